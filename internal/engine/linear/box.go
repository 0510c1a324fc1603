package linear

import (
	"math"
	"math/bits"

	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/engine/tuning"
	"github.com/realconv/realconv/internal/front"
)

// box sums a kernel of equal weights in a time that hardly grows with its size.
// It only ever adds. A running sum that subtracts the sample which leaves would
// drift, and one NaN or 1e30 would spoil the rest of its line.
//
// Down the columns it takes 8 outputs at a time. Their windows share a core, and
// differ by the 7 rows that leave and the 7 that enter. The core is whole groups
// of 8 rows, whose sums are kept in a ring, and a rest. With 25 rows:
//
//	row        0 ┄ 6     7 ┄ 14    15 ┄ 22    23 24    25 ┄ 31
//	           leaving   group     group      rest     entering
//	output 0   0 ┄ 6   + ──────────── core ─────────
//	output 3     3 ┄ 6 + ──────────── core ───────── + 25 ┄ 27
//	output 7             ──────────── core ───────── + 25 ┄ 31
//
// Along a line it sums runs of 4 samples, runs of 4 of those, and so on, and puts
// a window together from the digits of its length in base 4. With sₙ the runs of n:
//
//	25 = 16 + 2·4 + 1      output c = s₁₆[c] + s₄[c + 16] + s₄[c + 20] + s₁[c + 24]
//
// Most of those loads are not aligned, and each costs about twice as much as one that
// is. So a wide window is taken as L interleaved combs, whose teeth are a vector of L
// apart. Neighbouring vectors of combs share their sums as the rows above do, from
// aligned loads. With L = 8, and with cₙ[c] the sum of n teeth from c on:
//
//	59 = 7·8 + 3           output c = c₈[c] + c₈[c + 1] + c₈[c + 2] + c₇[c + 3] + … + c₇[c + 7]
type box[T Float] struct{}

var boxTraits = traits{
	name: front.Box, local: true, least: -60, most: 60,
}

func (box[T]) Traits() *traits { return &boxTraits }

const (
	boxGroup = simd.BoxGroup
	runBase  = 4

	// maxBoxRows keeps the sum of the ring as short as a patch of Direct.
	maxBoxRows = boxGroup * patchWeights
)

// A boxCore is the rows that the windows of a group of outputs share.
type boxCore struct{ groups, rest int }

// coreOf returns the core of a kernel. One of under boxGroup rows has none.
func coreOf(rows int) boxCore {
	shared := max(0, rows-(boxGroup-1))
	return boxCore{shared / boxGroup, shared % boxGroup}
}

// runLevels returns how many levels of runs, s₄, s₁₆, …, a window of n samples
// uses. The top digit may reach 7, where a further level would cost more than it saves.
func runLevels(n int) int { return max(0, bits.Len(uint(n))-2) / 2 }

// runDigit returns how many runs of a level a window of n samples has.
func runDigit(n, level int) int {
	if level < runLevels(n) {
		return n >> (2 * level) % runBase
	}
	return n >> (2 * level)
}

// runLoads returns the loads and stores for each vector of output, when a window of n
// samples is put together from runs.
func runLoads(n int) int {
	levels := runLevels(n)
	loads := levels * (runBase + 1)
	for level := range levels + 1 {
		loads += runDigit(n, level)
	}
	return loads + 1
}

// combLoads is runLoads for combs. It counts an aligned load as half of one.
func combLoads(n, lanes int) int { return (n/lanes+simd.CombVectors)/(2*simd.CombVectors) + lanes + 4 }

// combs reports whether a line of outputs, with windows of n samples, is better summed by combs.
func combs(outputs, n, lanes int) bool {
	teeth := n / lanes
	return teeth >= simd.CombVectors-1 && outputs >= simd.CombVectors*lanes && combLoads(n, lanes) < runLoads(n)
}

func (box[T]) Offer(s *search[T]) {
	set, p, kernel := s.set, &s.problem, s.problem.kernel.size
	if !p.kernel.uniform || kernel.rows > maxBoxRows {
		return
	}
	// Each piece fills the ring again, and sums its margins again.
	least := size{max(min(4*kernel.rows, p.maxRows-kernel.rows), kernel.rows), 8 * min(kernel.cols, 1<<26)}
	if p.copied || s.task.missing.Interpolates() {
		least.cols /= 4
	}
	c := s.summedTiling(size{boxGroup, simd.DirectRowVectors * set.Lanes}, least)
	var w tuning.Box
	columns := float64(ceilDiv(p.out.cols, c.piece.cols))
	count := float64(p.out.rows) * columns
	inner := min(c.piece.cols+kernel.cols-1, p.out.cols+max(0, -s.orientation.of(s.task.grow).cols))
	width := columns * vectorsAcross(set, set.Fitting(inner), inner, 1)

	if core := coreOf(kernel.rows); core == (boxCore{}) {
		w.DownTerms = width * float64(p.out.rows) * float64(kernel.rows)
	} else {
		pieces := float64(ceilDiv(p.out.rows, c.piece.rows))
		groups := pieces * float64(ceilDiv(c.piece.rows, boxGroup))
		w.GroupedVectors = width * groups * boxGroup
		w.RingTerms = width * groups * float64(core.groups+1)
		w.DownTerms = width * (groups*float64(min(core.groups, 1)*boxGroup+core.rest) + pieces*float64(core.groups*boxGroup))
	}

	fit, term := set.Fitting(c.piece.cols), &w.SlowRunTerms
	if c.piece.cols >= simd.DirectRowVectors*fit.Lanes {
		term = &w.RunTerms
	}
	loads, passes := runLoads(kernel.cols), runLevels(kernel.cols)+1
	vectors := vectorsAcross(set, fit, c.piece.cols+kernel.cols/2, 1) // the early passes cover the halo too
	if combs(c.piece.cols, kernel.cols, set.Lanes) {
		loads, passes, vectors = combLoads(kernel.cols, set.Lanes), 2, vectorsAcross(set, fit, c.piece.cols, 1)
	}
	*term = count * vectors * float64(loads)
	w.Lines = count * float64(passes)
	w.BorderSamples = float64(p.out.rows) * float64(kernel.cols-1)
	consider(s, &c, &w, &set.Tuning.Rates.Box)
}

// The lines of a box are those of a group of outputs, then these.
type boxLayout struct{ core, runs, ring, count int }

func boxLayoutOf(kernel size) (b boxLayout) {
	b.core = boxGroup
	b.runs = b.core + 1
	b.ring = b.runs + max(2, runLevels(kernel.cols))  // combs take two
	b.count = b.ring + coreOf(kernel.rows).groups + 1 // and the rest
	return b
}

func (box[T]) Bytes(_ *simd.Set[T], kernel size, s *tiling) (shared, perThread float64) {
	return 0, linesBytes[T](s.tile, boxLayoutOf(kernel).count, 2*boxGroup)
}

// boxSums is the correlator of Box.
type boxSums[T Float] struct {
	set    *simd.Set[T]
	kernel size
	lines  boxLayout

	// Samples are multiplied by a power of two as they are read, so that no sum
	// overflows before the result does, and the result by the rest of the weight.
	shrink     [boxGroup]T
	unit, gain simd.Gain[T]
}

func (box[T]) Prepare(o *request[T]) correlator[T] {
	column, row, exponent := o.factors()
	b := &boxSums[T]{set: o.set, kernel: o.size(), lines: boxLayoutOf(o.size()), unit: simd.NewGain[T](1)}
	e := exponentOf(b.kernel.area())
	fill(b.shrink[:], T(math.Ldexp(1, -e)))
	b.gain = simd.NewGain(T(math.Ldexp(column[0]*row[0], exponent+e)))
	return b
}

func (b *boxSums[T]) Correlate(dst plane.View[T], src window[T], s *scratch[T]) {
	dst.NoteWrite()
	l := newLines(src.sub(0, 0, dst.Rows+b.kernel.rows-1, dst.Cols+b.kernel.cols-1), b.lines.count, s)
	fillSum := l.src.source.fill * b.shrink[0] * T(b.kernel.rows)
	for r := 0; r < dst.Rows; r += boxGroup {
		n := min(boxGroup, dst.Rows-r)
		b.down(&l, r, n, s)
		for i := range n {
			l.extend(i, fillSum, s)
			b.along(dst.Row(r+i), &l, i, l.upcomingAt(dst, r+i, boxGroup, b.kernel.rows, s), s)
		}
	}
}

// down sums the columns for n rows of output from row r on, into the first lines.
func (b *boxSums[T]) down(l *lines[T], r, n int, s *scratch[T]) {
	// sumRows sums so many rows of the window into a line.
	sumRows := func(line, first, rows int) {
		sumDown(b.set, l.innerOf(line, 1), l.rows(first, rows, &s.copies[0]), b.shrink[:rows])
	}
	core := coreOf(b.kernel.rows)
	if core == (boxCore{}) {
		sumDown(b.set, l.innerOf(0, n), l.rows(r, n+b.kernel.rows-1, &s.copies[0]), b.shrink[:b.kernel.rows])
		return
	}

	// Group g starts at row 8g + 7. Only the last one of the core is new, except at the top.
	end := r/boxGroup + core.groups
	for g := r / boxGroup; g < end; g++ {
		if r == 0 || g == end-1 {
			sumRows(b.lines.ring+g%core.groups, g*boxGroup+boxGroup-1, boxGroup)
		}
	}
	terms := core.groups
	if core.rest > 0 {
		sumRows(b.lines.ring+terms, end*boxGroup+boxGroup-1, core.rest)
		terms++
	}
	shared := l.innerOf(b.lines.ring, 1).Row(0)
	if terms > 1 {
		s.offsets = s.offsets[:0]
		for i := range terms {
			s.offsets = append(s.offsets, i*l.pitch)
		}
		ring := l.innerOf(b.lines.ring, terms).Data
		shared = l.innerOf(b.lines.core, 1).Row(0)
		b.sumTerms(shared, ring, &b.unit, upcoming{}, s)
	}

	leaving, entering := l.rows(r, boxGroup-1, &s.copies[0]), stridedRows[T]{first: shared}
	switch {
	case n == boxGroup:
		entering = l.rows(r+b.kernel.rows, boxGroup-1, &s.copies[1])
	case n > 1: // The window ends among them, and what BoxRows reads after that goes unused.
		v := alignedView(&s.copies[1], size{boxGroup - 1, len(shared)})
		l.src.sub(r+b.kernel.rows, l.inner.first, n-1, len(shared)).gatherInner(v)
		entering = stridedRows[T]{v.Data, v.Stride}
	}
	set, sums := b.set.Fitting(len(shared)), l.innerOf(0, boxGroup)
	across(len(shared), set.Lanes, 3*boxGroup, func(c, count int) {
		set.BoxRows(&sums.Data[c], sums.Stride, &shared[c], leaving.at(0, c), leaving.stride, entering.at(0, c), entering.stride, &b.shrink[0], count)
	})
}

// along sums line i into dst.
func (b *boxSums[T]) along(dst []T, l *lines[T], i int, u upcoming, s *scratch[T]) {
	if combs(len(dst), b.kernel.cols, b.set.Lanes) {
		b.alongByCombs(dst, l, i, u, s)
	} else {
		b.alongByRuns(dst, l, i, u, s)
	}
}

func (b *boxSums[T]) alongByCombs(dst []T, l *lines[T], i int, u upcoming, s *scratch[T]) {
	lanes := b.set.Lanes
	teeth, longer := b.kernel.cols/lanes, b.kernel.cols%lanes
	// The combs start on the vector that holds the line's first sample, and end on a
	// whole vector. Those that take in scratch from beyond the line go unused.
	early := l.lead % lanes
	src, short, long := l.memory[l.offset(i)-early:], b.lines.runs*l.pitch, (b.lines.runs+1)*l.pitch
	core := teeth - (simd.CombVectors - 1)
	across(roundUp(early+len(dst)+lanes-1, lanes), simd.CombVectors*lanes, teeth+3*simd.CombVectors, func(c, count int) {
		b.set.Comb(&l.memory[short+c], &l.memory[long+c], &src[c], core/4, core%4, count)
	})
	s.offsets = s.offsets[:0]
	for j := range lanes {
		if j < longer {
			s.offsets = append(s.offsets, long+early+j)
		} else {
			s.offsets = append(s.offsets, short+early+j)
		}
	}
	b.sumTerms(dst, l.memory, &b.gain, u, s)
}

func (b *boxSums[T]) alongByRuns(dst []T, l *lines[T], i int, u upcoming, s *scratch[T]) {
	levels := runLevels(b.kernel.cols)
	// start returns where the runs of a level are in memory.
	start := func(level int) int {
		if level == 0 {
			return l.offset(i)
		}
		return (b.lines.runs + level - 1) * l.pitch
	}
	for level := range levels {
		length := 1 << (2 * level)
		s.offsets = append(s.offsets[:0], 0, length, 2*length, 3*length)
		b.sumTerms(l.memory[start(level+1):][:l.src.cols-runBase*length+1], l.memory[start(level):], &b.unit, upcoming{}, s)
	}
	s.offsets = s.offsets[:0]
	for level, at := levels, 0; level >= 0; level-- {
		for range runDigit(b.kernel.cols, level) {
			s.offsets = append(s.offsets, start(level)+at)
			at += 1 << (2 * level)
		}
	}
	b.sumTerms(dst, l.memory, &b.gain, u, s)
}

// sumTerms sets dst[c] to the gain times Σ src[c + s.offsets[j]].
func (b *boxSums[T]) sumTerms(dst, src []T, gain *simd.Gain[T], u upcoming, s *scratch[T]) {
	set := b.set.Fitting(len(dst))
	sum, vectors := set.TermsVector, 1
	if len(dst) >= simd.DirectRowVectors*set.Lanes {
		sum, vectors = set.TermsRow, simd.DirectRowVectors
	}
	across(len(dst), vectors*set.Lanes, vectors*len(s.offsets), func(c, count int) {
		sum(&dst[c], &src[c], &s.offsets[0], gain, len(s.offsets)-1, count, u.read, u.written)
	})
}
