package linear

import (
	"math"
	"math/bits"

	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/mem"
)

// A sweeper runs the codelets that take one element at a time. It has the memory
// of their parameters, which would otherwise be allocated for every call.
//
// The methods that take slices work on whole vectors, so each slice has room for
// one more after its end. Their dst may be any of their other operands.
type sweeper[T Float] struct {
	set         *simd.Set[T]
	bounds      simd.Bounds[T]
	keepParams  simd.KeepParams[T]
	markParams  simd.MarkParams[T]
	ratioParams simd.RatioParams[T]
	state       [3 * simd.MaxLanes]T
}

// sweepVectors is the most that one call sweeps, for the sake of preemption, and
// so that the lanes of Go, which take turns, find them in the cache.
const sweepVectors = 1 << 11

// each calls run for count vectors from element at on, until n elements are done.
func (s *sweeper[T]) each(n int, run func(at, count int)) {
	lanes := s.set.Lanes
	across(ceilDiv(n, lanes), 1, callLimit/sweepVectors, func(first, count int) { run(first*lanes, count) })
}

// eachBlock calls run for parts of x, with the set whose vectors fit a row. It
// stops when run returns false. Parts may overlap.
//
//go:noinline
func (s *sweeper[T]) eachBlock(x plane.View[T], run func(set *simd.Set[T], block rect) bool) {
	set := s.set.Fitting(x.Cols)
	lanes := set.Lanes
	most := sweepVectors * lanes
	// A vector that straddles two cache lines costs twice as much, so those at the
	// start of long rows are a part of their own.
	var aligned int
	if x.Cols >= 8*lanes && x.Stride&(lanes-1) == 0 {
		aligned = int(-simd.Address(&x.Data[0])/uintptr(mem.Size[T]())) & (lanes - 1)
	}
	rows := max(1, most/x.Cols)
	for r := 0; r < x.Rows; r += rows {
		n := min(rows, x.Rows-r)
		for c := aligned; c < x.Cols; c += most {
			first := min(c, x.Cols-lanes)
			if !run(set, rect{r, first, n, min(most, x.Cols-first)}) {
				return
			}
		}
		if aligned > 0 && !run(set, rect{r, 0, n, lanes}) {
			return
		}
	}
}

// A minMax is the range of some samples. If there are none, low > high.
type minMax[T Float] struct {
	low, high T
	finite    bool // no sample is missing
}

func emptyMinMax[T Float]() minMax[T] { return minMax[T]{T(math.Inf(1)), T(math.Inf(-1)), true} }

func (e minMax[T]) empty() bool { return e.low > e.high }

func (e minMax[T]) varies() bool { return e.low < e.high }

// peak returns the greatest magnitude of a sample.
func (e minMax[T]) peak() float64 { return max(0, float64(e.high), -float64(e.low)) }

func (e minMax[T]) union(f minMax[T]) minMax[T] {
	return minMax[T]{min(e.low, f.low), max(e.high, f.high), e.finite && f.finite}
}

// minMax returns the range of x. If a sample is missing, only the field finite is valid.
func (s *sweeper[T]) minMax(x plane.View[T]) minMax[T] {
	return s.scan(x, func(set *simd.Set[T]) simd.Scan[T] { return set.MinMax })
}

// presentMinMax returns the range of the samples of x that are not missing.
func (s *sweeper[T]) presentMinMax(x plane.View[T]) minMax[T] {
	return s.scan(x, func(set *simd.Set[T]) simd.Scan[T] { return set.PresentMinMax })
}

func (s *sweeper[T]) scan(x plane.View[T], codelet func(*simd.Set[T]) simd.Scan[T]) minMax[T] {
	e := emptyMinMax[T]()
	s.bounds = simd.Bounds[T]{Low: e.low, High: e.high}
	s.eachBlock(x, func(set *simd.Set[T], b rect) bool {
		fours, ones, last := b.vectors(set.Lanes)
		codelet(set)(&s.state[0], cornerOf(&x, b), x.Stride, &s.bounds, b.rows, fours, ones, last)
		s.widen(&e, set.Lanes)
		return e.finite
	})
	return e
}

// copyMinMax copies x to the top left of dst, and returns its range.
func (s *sweeper[T]) copyMinMax(dst, x plane.View[T]) minMax[T] {
	e, dst := emptyMinMax[T](), dst.Sub(0, 0, x.Rows, x.Cols)
	x.NoteRead()
	s.bounds = simd.Bounds[T]{Low: e.low, High: e.high}
	s.eachBlock(dst, func(set *simd.Set[T], b rect) bool {
		fours, ones, last := b.vectors(set.Lanes)
		set.CopyMinMax(&s.state[0], cornerOf(&x, b), x.Stride, cornerOf(&dst, b), dst.Stride, &s.bounds, b.rows, fours, ones, last)
		s.widen(&e, set.Lanes)
		return true
	})
	return e
}

// vectors returns the width of a block as a simd.Scan takes it.
func (r rect) vectors(lanes int) (fours, ones, last int) {
	before := (r.cols - 1) >> bits.TrailingZeros(uint(lanes))
	return before / 4, before % 4, r.cols - lanes
}

func cornerOf[T Float](x *plane.View[T], block rect) *T { return &x.Data[block.row*x.Stride+block.col] }

// widen extends e by the results that a scan has left in s.state.
func (s *sweeper[T]) widen(e *minMax[T], lanes int) {
	for i, check := range s.state[2*lanes : 3*lanes] {
		if low := s.state[i]; low < e.low {
			e.low = low
		}
		if high := s.state[lanes+i]; high > e.high {
			e.high = high
		}
		e.finite = e.finite && check == 0
	}
}

// clamp brings each element of x within low to high. NaN stays.
func (s *sweeper[T]) clamp(x plane.View[T], low, high T) {
	// Usually none is beyond them, which takes half as long to find.
	if e := s.minMax(x); !e.finite || e.low < low || high < e.high {
		s.copyClamped(x, x, low, high)
	}
}

// copyClamped is clamp that leaves its results in dst.
func (s *sweeper[T]) copyClamped(dst, x plane.View[T], low, high T) {
	dst.NoteWrite()
	s.bounds = simd.Bounds[T]{Low: low, High: high}
	s.eachBlock(dst, func(set *simd.Set[T], b rect) bool {
		fours, ones, last := b.vectors(set.Lanes)
		set.Clamp(cornerOf(&dst, b), dst.Stride, cornerOf(&x, b), x.Stride, &s.bounds, b.rows, fours, ones, last)
		return true
	})
}

// keep sets dst to scale·x where |x| < limit, and elsewhere to 0.
func (s *sweeper[T]) keep(dst, x []T, limit, scale T) {
	s.keepParams = simd.KeepParams[T]{Limit: limit, Scale: scale}
	s.each(len(dst), func(at, count int) { s.set.Keep(&dst[at], &x[at], &s.keepParams, count) })
}

// A marking is the values that stand for yes and for no.
type marking[T Float] struct{ yes, no T }

// mark sets dst to m.yes where low ≤ |x| < limit, and elsewhere to m.no.
func (s *sweeper[T]) mark(dst, x []T, low, limit T, m marking[T]) {
	s.markParams = simd.MarkParams[T]{Low: low, Limit: limit, Yes: m.yes, No: m.no}
	s.each(len(dst), func(at, count int) { s.set.Mark(&dst[at], &x[at], &s.markParams, count) })
}

// pick sets dst to yes where marks > 0, and elsewhere to no.
func (s *sweeper[T]) pick(dst, marks, yes, no []T) {
	s.each(len(dst), func(at, count int) { s.set.Pick(&dst[at], &marks[at], &yes[at], &no[at], count) })
}

// ratio sets dst to factor·num/den where |den| > least and that is finite, and elsewhere to NaN.
func (s *sweeper[T]) ratio(dst, num, den []T, factor, least T) {
	s.ratioParams = simd.RatioParams[T]{Factor: factor, Least: least}
	s.each(len(dst), func(at, count int) { s.set.Ratio(&dst[at], &num[at], &den[at], &s.ratioParams, count) })
}

// add adds x to dst.
func (s *sweeper[T]) add(dst, x []T) {
	s.each(len(dst), func(at, count int) { s.set.Sum2(&dst[at], &dst[at], &x[at], count) })
}

// dilate replaces each element of t, which is dense, by a sum over its window. Each pass
// quadruples the reach. Some elements are counted twice, so the sum tells only whether
// any of them is NaN, or whether any is positive.
func (s *sweeper[T]) dilate(t plane.View[T], kernel size) {
	x := t.Data
	for _, axis := range [2]struct{ length, step int }{{kernel.rows, t.Stride}, {kernel.cols, 1}} {
		for reach := 1; reach < axis.length; reach *= 4 {
			last := min(3*reach, axis.length-reach)
			n := len(x) - last*axis.step
			s.each(n, func(first, count int) {
				at := func(i int) *T { return &x[first+min(i*reach, last)*axis.step] }
				s.set.Sum4(at(0), at(0), at(1), at(2), at(3), count)
			})
			x = x[:n]
		}
	}
}
