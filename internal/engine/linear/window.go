package linear

import (
	"math"

	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/mem"
)

// A rect is a part of the output, or of the input continued by its border.
type rect struct{ row, col, rows, cols int }

func (r rect) size() size { return size{r.rows, r.cols} }

// A source is an input with its border, and the part of it that is in memory.
type source[T Float] struct {
	size    size
	borders borders
	fill    T

	// held starts at (top, left), and has every sample that the windows in hand
	// need. Under Wrap it may reach into the border.
	held      plane.View[T]
	top, left int

	// Wrap in place also needs the first rows, which were saved, and the last,
	// which are still untouched in the input.
	head, input plane.View[T]
}

// hold makes s the source that is all of m, and returns all of it.
func (s *source[T]) hold(m plane.View[T]) window[T] {
	*s = source[T]{size: size{m.Rows, m.Cols}, held: m}
	return window[T]{s, rect{0, 0, m.Rows, m.Cols}}
}

// place finds place i of a line of n among the count samples that are held from
// first on. It returns outside for the fill, and for a sample that is not held.
func place(b front.Border, i, n, first, count int) int {
	if uint(i-first) >= uint(count) {
		if i = b.Fold(i, n); i == outside || uint(i-first) >= uint(count) {
			return outside
		}
	}
	return i - first
}

// row returns the held columns of any row, or nil if it is all fill.
func (s *source[T]) row(i int) []T {
	if uint(i-s.top) < uint(s.held.Rows) {
		return s.held.Row(i - s.top)
	}
	switch i = s.borders.rows.Fold(i, s.size.rows); {
	case i == outside:
		return nil
	case uint(i-s.top) < uint(s.held.Rows):
		return s.held.Row(i - s.top)
	case i < s.head.Rows:
		return s.head.Row(i)
	}
	return s.input.Row(i)
}

// A window is a rectangle of a source. Its inner columns can be read straight from memory.
// The others, its margins, come from the border. folds lists the column that each shows.
//
//	          margin      inner       margin
//	Mirror:   c b    │  a b c d e  │  d c        folds = [2 1 3 2]
type window[T Float] struct {
	source *source[T]
	rect
}

// sub returns the rows×cols window that starts at (r, c) of w.
func (w window[T]) sub(r, c, rows, cols int) window[T] {
	return window[T]{w.source, rect{w.row + r, w.col + c, rows, cols}}
}

// innerRows and innerCols return the parts of w that can be read straight from memory.
func (w window[T]) innerRows() span { return inside(w.row-w.source.top, w.rows, w.source.held.Rows) }
func (w window[T]) innerCols() span { return inside(w.col-w.source.left, w.cols, w.source.held.Cols) }

// inner returns the memory of the inner rows and columns, which may be empty.
func (w window[T]) inner() plane.View[T] {
	s, rows, cols := w.source, w.innerRows(), w.innerCols()
	if rows.len() == 0 || cols.len() == 0 {
		return plane.View[T]{}
	}
	return s.held.Sub(w.row+rows.first-s.top, w.col+cols.first-s.left, rows.len(), cols.len())
}

// view returns the memory of w, if none of it comes from the border.
func (w window[T]) view() (v plane.View[T], ok bool) {
	v = w.inner()
	return v, v.Rows == w.rows && v.Cols == w.cols
}

// folds returns the held column that each column of the margins shows, or
// outside. They are valid until the next call.
func (w window[T]) folds(s *scratch[T]) []int {
	src, inner := w.source, w.innerCols()
	s.folds = s.folds[:0]
	for _, margin := range [2]span{{0, inner.first}, {inner.end, w.cols}} {
		for c := margin.first; c < margin.end; c++ {
			s.folds = append(s.folds, place(src.borders.cols, w.col+c, src.size.cols, src.left, src.held.Cols))
		}
	}
	return s.folds
}

func fill[T Float](x []T, v T) {
	if math.Float64bits(float64(v)) == 0 {
		simd.Clear(x)
		return
	}
	const byLoop = 32
	n := min(len(x), byLoop)
	for i := range x[:n] {
		x[i] = v
	}
	for n < len(x) {
		n += copy(x[n:], x[:min(n, fillRun)])
		simd.Yield()
	}
}

// fillRun is how much of itself fill copies at a time, which stays in the first-level cache.
const fillRun = 2 << 10

// extend sets the margins of a line, on either side of inner, to from[folds[i]],
// or under Constant to v.
func extend[T Float](line []T, inner span, from []T, folds []int, v T, s *scratch[T]) {
	left, right := line[:inner.first], line[inner.end:]
	if len(folds) > 0 && folds[0] == outside {
		fill(left, v)
		fill(right, v)
		return
	}
	leftFolds, rightFolds := folds[:len(left)], folds[len(left):][:len(right)]
	if len(folds) >= longMargins {
		left, leftFolds = mirrorVectors(left, from, leftFolds, s)
		right, rightFolds = mirrorVectors(right, from, rightFolds, s)
	}
	for c, at := range leftFolds {
		left[c] = from[at]
	}
	for c, at := range rightFolds {
		right[c] = from[at]
	}
}

// longMargins is how many samples of margin pay for calls of a codelet.
const longMargins = 48

// mirrorVectors fills the whole vectors of a margin that is one mirror image, and
// returns what is left to do.
func mirrorVectors[T Float](margin, from []T, folds []int, s *scratch[T]) ([]T, []int) {
	set, last := s.sweeper.set, len(folds)-1
	if last < set.Lanes || folds[1] != folds[0]-1 || folds[last] != folds[0]-last {
		return margin, folds
	}
	s.offsets = s.offsets[:0]
	for c := set.Lanes - 1; c <= last; c += set.Lanes {
		s.offsets = append(s.offsets, folds[c])
	}
	set.MoveMirrored(simd.Forward, margin, from, s.offsets)
	done := len(s.offsets) * set.Lanes
	return margin[done:], folds[done:]
}

// gather copies w, border included, to the top left of dst.
func (w window[T]) gather(dst plane.View[T], s *scratch[T]) { w.gatherBy(w.folds(s), dst, s) }

// gatherBy is gather for a caller that has the folds.
func (w window[T]) gatherBy(folds []int, dst plane.View[T], s *scratch[T]) {
	src, inner := w.source, w.innerCols()
	held, top := src.held, w.row-src.top
	for r := range w.rows {
		to := dst.Data[r*dst.Stride:][:w.cols]
		var from []T
		if uint(top+r) < uint(held.Rows) {
			from = held.Data[(top+r)*held.Stride:]
		} else if from = src.row(w.row + r); from == nil {
			fill(to, src.fill)
			continue
		}
		if inner.len() > 0 {
			copy(to[inner.first:inner.end], from[w.col+inner.first-src.left:])
		}
		if len(folds) > 0 {
			extend(to, inner, from, folds, src.fill, s)
		}
	}
}

// gatherMinMax is gather that also returns the range of w. It scans the inner columns as
// it copies them, and the margins a few rows at a time, while they are in the cache.
func (w window[T]) gatherMinMax(dst plane.View[T], s *scratch[T]) minMax[T] {
	if v, ok := w.view(); ok {
		return s.sweeper.copyMinMax(dst, v)
	}
	e, rows, cols, folds := emptyMinMax[T](), w.innerRows(), w.innerCols(), w.folds(s)
	step, lanes := max(1, s.sweeper.set.Tuning.L2TileBytes/mem.Size[T]()/w.cols), s.sweeper.set.Lanes
	for _, part := range [3]span{{0, rows.first}, rows, {rows.end, w.rows}} {
		for r := part.first; r < part.end; r += step {
			n := min(step, part.end-r)
			from, to := w.sub(r, 0, n, w.cols), dst.Sub(r, 0, n, w.cols)
			if part != rows || cols.len() < 4*lanes {
				from.gatherBy(folds, to, s)
				e = e.union(s.sweeper.minMax(to))
				continue
			}
			e = e.union(s.sweeper.copyMinMax(to.Sub(0, cols.first, n, cols.len()), from.inner()))
			for i := 0; i < n && len(folds) > 0; i++ {
				extend(to.Row(i), cols, w.source.row(from.row+i), folds, w.source.fill, s)
			}
			// The scans of the margins take whole vectors.
			if left := roundUp(cols.first, lanes); left > 0 {
				e = e.union(s.sweeper.minMax(to.Sub(0, 0, n, left)))
			}
			if right := roundUp(w.cols-cols.end, lanes); right > 0 {
				e = e.union(s.sweeper.minMax(to.Sub(0, w.cols-right, n, right)))
			}
		}
	}
	return e
}

// gatherTransposed is gather for a narrow window, whose columns become rows.
func (w window[T]) gatherTransposed(dst plane.View[T]) {
	src, inner := w.source, w.innerRows()
	for c := range w.cols {
		to := dst.Row(c)[:w.rows]
		col := place(src.borders.cols, w.col+c, src.size.cols, src.left, src.held.Cols)
		if col == outside {
			fill(to, src.fill)
			continue
		}
		if inner.len() > 0 {
			plane.CopyTransposed(dst.Sub(c, inner.first, 1, inner.len()), src.held.Sub(w.row+inner.first-src.top, col, inner.len(), 1))
		}
		for _, margin := range [2]span{{0, inner.first}, {inner.end, w.rows}} {
			for r := margin.first; r < margin.end; r++ {
				to[r] = src.fill
				if from := src.row(w.row + r); from != nil {
					to[r] = from[col]
				}
			}
		}
	}
}

// copy returns a copy of w whose rows are aligned. It is valid until the next call.
func (w window[T]) copy(s *scratch[T]) plane.View[T] {
	v := alignedView(&s.copies[0], w.size())
	w.gather(v, s)
	return v
}

// alignedCols returns n, or if that is more than a few cache lines, the whole lines that hold it.
func alignedCols[T Float](n int) int {
	if line := 64 / mem.Size[T](); n > 2*line {
		return roundUp(n, line)
	}
	return n
}

// alignedView returns a matrix in *memory, which it grows, whose rows start on
// cache lines unless they are short.
func alignedView[T Float](memory *[]T, s size) plane.View[T] {
	stride := alignedCols[T](s.cols)
	return plane.View[T]{Rows: s.rows, Cols: s.cols, Data: mem.Grow(memory, s.rows*stride), Stride: stride}
}
