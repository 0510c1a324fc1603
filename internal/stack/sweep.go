package stack

import (
	"github.com/realconv/realconv/internal/arith"
	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/engine/simd"
)

type (
	keeping[T Float] = simd.KeepParams[T]
	marking[T Float] = simd.MarkParams[T]
)

// A sweeper runs, on one thread, the codelets that take one element at a time. It
// holds their parameters, which would otherwise be allocated for every call.
type sweeper[T Float] struct {
	set     *simd.Set[T]
	keeping keeping[T]
	marking marking[T]
	ratio   simd.RatioParams[T]
	bounds  simd.Bounds[T]
	state   [3 * simd.MaxLanes]T
	folds   []int // of gather: where the samples of the border's columns are held
}

// each calls run for runs of whole vectors that cover x exactly, with the elements
// of x and of y at which each starts. y has the size of x. Narrower instruction sets
// finish each row.
func (s *sweeper[T]) each(x, y plane.View[T], run func(set *simd.Set[T], x, y *T, vectors int)) {
	rows, cols := x.Rows, x.Cols
	if x.Stride == cols && y.Stride == cols {
		rows, cols = 1, rows*cols
	}
	for r := range rows {
		for c := 0; c < cols; {
			set := s.set.Fitting(cols - c)
			vectors := simd.Portion((cols-c)/set.Lanes, 2)
			run(set, &x.Data[r*x.Stride+c], &y.Data[r*y.Stride+c], vectors)
			c += vectors * set.Lanes
		}
	}
}

func (s *sweeper[T]) keep(x plane.View[T], p keeping[T]) {
	s.keeping = p
	s.each(x, x, func(set *simd.Set[T], x, _ *T, n int) { set.Keep(x, x, &s.keeping, n) })
}

func (s *sweeper[T]) mark(x plane.View[T], p marking[T]) {
	s.marking = p
	s.each(x, x, func(set *simd.Set[T], x, _ *T, n int) { set.Mark(x, x, &s.marking, n) })
}

// add adds y to x.
func (s *sweeper[T]) add(x, y plane.View[T]) {
	s.each(x, y, func(set *simd.Set[T], x, y *T, n int) { set.Sum2(x, x, y, n) })
}

// divide sets x to factor·x/y where |y| > least, and elsewhere to NaN.
func (s *sweeper[T]) divide(x, y plane.View[T], factor, least T) {
	s.ratio = simd.RatioParams[T]{Factor: factor, Least: least}
	s.each(x, y, func(set *simd.Set[T], x, y *T, n int) { set.Ratio(x, x, y, &s.ratio, n) })
}

// copyClamped copies src to dst, and brings each element within low to high. NaN stays.
func (s *sweeper[T]) copyClamped(dst, src plane.View[T], low, high T) {
	s.bounds = simd.Bounds[T]{Low: low, High: high}
	s.each(dst, src, func(set *simd.Set[T], dst, src *T, n int) {
		set.Clamp(dst, 0, src, 0, &s.bounds, 1, (n-1)/4, (n-1)%4, (n-1)*set.Lanes)
	})
}

// A minMax is the least and the greatest of some finite samples. With none, low > high.
type minMax[T Float] struct {
	low, high T
	missing   bool // there are other samples, which are not finite
}

func emptyMinMax[T Float]() minMax[T] { return minMax[T]{low: inf[T](), high: -inf[T]()} }

// peak returns the greatest size of a sample.
func (e minMax[T]) peak() float64 { return max(0, float64(e.high), -float64(e.low)) }

func (e minMax[T]) union(f minMax[T]) minMax[T] {
	return minMax[T]{min(e.low, f.low), max(e.high, f.high), e.missing || f.missing}
}

// minMax returns that of x.
func (s *sweeper[T]) minMax(x plane.View[T]) minMax[T] {
	e := s.scan(x, func(set *simd.Set[T]) simd.Scan[T] { return set.MinMax })
	if e.missing { // and then the quicker codelet says no more
		e = s.scan(x, func(set *simd.Set[T]) simd.Scan[T] { return set.PresentMinMax })
		e.missing = true
	}
	return e
}

func (s *sweeper[T]) scan(x plane.View[T], codelet func(*simd.Set[T]) simd.Scan[T]) minMax[T] {
	e := emptyMinMax[T]()
	s.bounds = simd.Bounds[T]{Low: e.low, High: e.high}
	s.each(x, x, func(set *simd.Set[T], x, _ *T, n int) {
		lanes := set.Lanes
		codelet(set)(&s.state[0], x, 0, &s.bounds, 1, (n-1)/4, (n-1)%4, (n-1)*lanes)
		for i := range lanes {
			e = e.union(minMax[T]{s.state[i], s.state[lanes+i], s.state[2*lanes+i] != 0})
		}
	})
	return e
}

// bounds returns the range of the outputs whose samples have that range. Round-off
// may overstep it, so that an average of samples that are not negative would be.
// There is none if the kernel has a negative weight, unless the samples are all equal.
func (k *kernel[T]) bounds(e minMax[T]) (low, high T) {
	if e.low > e.high || k.negative && e.low < e.high || !arith.Finite(k.sum) {
		return -inf[T](), inf[T]()
	}
	return T(k.sum * float64(e.low)), T(k.sum * float64(e.high))
}
