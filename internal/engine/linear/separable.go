package linear

import (
	"math"

	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/engine/tuning"
	"github.com/realconv/realconv/internal/front"
)

// separable sums a kernel that is a column times a row in two passes: down the
// columns into a few lines, which stay in the first-level cache, and along those.
type separable[T Float] struct{}

var separableTraits = traits{
	name: front.Separable, local: true, least: -60, most: 60,
}

func (separable[T]) Traits() *traits { return &separableTraits }

func (separable[T]) Offer(s *search[T]) {
	set, p, kernel := s.set, &s.problem, s.problem.kernel.size
	if !p.kernel.factored {
		return
	}
	// Up to 3×3, one direct pass is limited only by memory. A linear model cannot express that.
	if s.task.method == front.Auto && max(kernel.rows, kernel.cols) <= 3 {
		return
	}
	// Each piece sums its margins down again.
	least := size{0, 4 * min(kernel.cols, 1<<27)}
	if p.copied || s.task.missing.Interpolates() {
		least.rows = kernel.rows
	}
	c := s.summedTiling(size{simd.DirectRows, simd.DirectRowVectors * set.Lanes}, least)
	var w tuning.Separable
	count := float64(p.out.rows) * float64(ceilDiv(p.out.cols, c.piece.cols))
	inner := min(c.piece.cols+kernel.cols-1, p.out.cols+max(0, -s.orientation.of(s.task.grow).cols))

	fit := set.Fitting(inner)
	term, vectors := &w.SlowDownTerms, 1
	if c.piece.rows >= simd.DirectRows && kernel.rows >= simd.DirectRows-1 && inner >= fit.DirectVectors*fit.Lanes {
		term, vectors = &w.DownTerms, fit.DirectVectors
	}
	*term = count * vectorsAcross(set, fit, inner, vectors) * float64(kernel.rows)

	fit = set.Fitting(c.piece.cols)
	if c.piece.cols >= simd.DirectRowVectors*fit.Lanes {
		covered, t := count*vectorsAcross(set, fit, c.piece.cols, simd.DirectRowVectors), tapsOf(kernel.cols, fit.Lanes)
		w.AlongLoads = covered * float64(t.groups*fit.Lanes+t.pairs+t.singles)
		w.AlongTerms = covered * float64(kernel.cols)
	} else {
		w.SlowAlongTerms = count * vectorsAcross(set, fit, c.piece.cols, 1) * float64(kernel.cols)
	}
	w.OutputVectors = p.out.area() / float64(set.Lanes)
	w.Lines = count
	w.BorderSamples = float64(p.out.rows) * float64(kernel.cols-1)
	consider(s, &c, &w, &set.Tuning.Rates.Separable)
}

// A long factor is summed in parts, and then the parts are, as Direct sums
// patches. Those of the column are short, since a border may have its rows copied.
const (
	columnPart = 128
	rowPart    = patchWeights
)

// The lines of a block, and after them those that take a further part.
const separableLineCount = 2 * simd.DirectRows

func (separable[T]) Bytes(_ *simd.Set[T], kernel size, s *tiling) (shared, perThread float64) {
	return factorBytes(kernel), linesBytes[T](s.tile, separableLineCount, min(kernel.rows, columnPart)+simd.DirectRows)
}

// separableSums is the correlator of Separable.
type separableSums[T Float] struct {
	set         *simd.Set[T]
	column, row []T // Σ|column| is at most 1, so that no line overflows
	columnSum   T
	one         [1]T
}

func (separable[T]) Prepare(o *request[T]) correlator[T] {
	column, row, exponent := o.factors()
	totals := totalsOf(column, newPower(0))
	e, lone := exponentOf(totals.size), 1.0
	if len(column) == 1 { // The row takes its weight, so that the pass down only copies.
		column, lone, totals.sum, e = []float64{1}, column[0], 1, 0
	}
	both := make([]T, len(column)+len(row))
	p := &separableSums[T]{
		set: o.set, column: both[:len(column)], row: both[len(column):],
		columnSum: T(math.Ldexp(totals.sum, -e)), one: [1]T{1},
	}
	down, up := newPower(-e), newPower(exponent+e)
	for i, w := range column {
		p.column[i] = T(down.times(w))
	}
	for i, w := range row {
		p.row[i] = T(up.times(lone * w))
	}
	return p
}

func (p *separableSums[T]) Correlate(dst plane.View[T], src window[T], s *scratch[T]) {
	dst.NoteWrite()
	src = src.sub(0, 0, dst.Rows+len(p.column)-1, dst.Cols+len(p.row)-1)
	if len(p.column) == 1 && len(p.row) <= rowPart {
		if rows, ok := src.view(); ok { // They are their own lines.
			rows.NoteRead()
			for r := range dst.Rows {
				p.sumAlong(dst.Row(r), rows.Row(r), p.row, upcoming{})
			}
			return
		}
	}
	l := newLines(src, separableLineCount, s)
	for r := 0; r < dst.Rows; r += simd.DirectRows {
		n := min(simd.DirectRows, dst.Rows-r)
		p.down(&l, r, n, s)
		for i := range n {
			l.extend(i, p.columnSum*l.src.source.fill, s)
			p.along(dst.Row(r+i), &l, i, l.upcomingAt(dst, r+i, simd.DirectRows, len(p.column), s), s)
		}
	}
}

// down sums the columns for n rows of output from row r on, into the first lines.
func (p *separableSums[T]) down(l *lines[T], r, n int, s *scratch[T]) {
	sums := l.innerOf(0, n)
	for first, step := 0, evenly(len(p.column), columnPart); first < len(p.column); first += step {
		weights := p.column[first:min(first+step, len(p.column))]
		rows := l.rows(r+first, n+len(weights)-1, &s.copies[0])
		if first == 0 {
			sumDown(p.set, sums, rows, weights)
			continue
		}
		part := l.innerOf(simd.DirectRows, n)
		sumDown(p.set, part, rows, weights)
		for i := range n {
			s.sweeper.add(sums.Row(i), part.Row(i))
		}
	}
}

// along sums line i into dst.
func (p *separableSums[T]) along(dst []T, l *lines[T], i int, u upcoming, s *scratch[T]) {
	line := l.line(i)
	if len(p.row) <= rowPart {
		p.sumAlong(dst, line, p.row, u)
		return
	}
	sums, part := l.line(simd.DirectRows)[:len(dst)], l.line(simd.DirectRows + 1)[:len(dst)]
	p.sumAlong(sums, line, p.row[:rowPart], upcoming{})
	for first := rowPart; first < len(p.row); first += rowPart {
		p.sumAlong(part, line[first:], p.row[first:min(first+rowPart, len(p.row))], upcoming{})
		s.sweeper.add(sums, part)
	}
	p.sumAlong(dst, sums, p.one[:], u) // a copy, with NaN for ±Inf
}

// taps say how simd.Along takes its weights.
type taps struct{ groups, pairs, singles int }

func tapsOf(weights, lanes int) taps {
	rest := weights % (2 * lanes)
	pairs := max(0, rest-lanes)
	return taps{groups: weights / (2 * lanes), pairs: pairs, singles: rest - 2*pairs}
}

// sumAlong sets dst[c] to Σ weights[j]·src[c + j], or NaN if that is not finite.
func (p *separableSums[T]) sumAlong(dst, src, weights []T, u upcoming) {
	set := p.set.Fitting(len(dst))
	sum, vectors := set.AlongVector, 1
	if len(dst) >= simd.DirectRowVectors*set.Lanes {
		sum, vectors = set.AlongRow, simd.DirectRowVectors
	}
	t := tapsOf(len(weights), set.Lanes)
	_ = src[len(dst)+len(weights)-2]
	across(len(dst), vectors*set.Lanes, vectors*len(weights), func(c, count int) {
		sum(&dst[c], &src[c], &weights[0], t.groups, set.Lanes, t.pairs, t.singles, count, u.read, u.written)
	})
}
