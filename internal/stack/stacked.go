package stack

import (
	"math"

	"github.com/realconv/realconv/internal/engine/linear"
	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/par"
)

// stacked is the route for a large kernel. Each plane of the window is laid out, row
// after row, as one long row of a matrix. The kernel's planes are laid out with the
// same spacing. For windows of 3×4 and weights of 2×2:
//
//	window   plane 0   a b c d | e f g h | i j k l
//	         plane 1   m n o p | q r s t | u v w x
//	kernel   plane 0   1 2 . . | 3 4 . . | . . . .
//	         plane 1   5 6 . . | 7 8 . . | . . . .
//
// A step down the matrix is then a step in depth, and a step of 4 along it is a step
// down a plane. So the cyclic correlation of the two matrices holds the correlation
// in three dimensions, wherever a window does not run off the end of a row.
type stacked[T Float] struct {
	spectrum linear.Cyclic[T]
	exponent int // the weights were divided by 2^exponent
}

func newStacked[T Float](p *plan[T]) route[T] {
	// Weights far from 1 would overflow the transform, or make it denormal and slow.
	k, route := &p.kernel, stacked[T]{}
	_, peak := math.Frexp(float64(k.weights[largest(k.weights)]))
	if peak < -32 || peak > 8 {
		route.exponent = peak
	}
	negligible, cols := math.Ldexp(1, peak-64), (k.Rows-1)*p.padded.Cols+k.Cols
	weights := plane.Dense(k.Planes, cols, make([]T, k.Planes*cols))
	for j := range k.Planes {
		for i, w := range k.plane(j).Data {
			if math.Abs(float64(w)) > negligible {
				weights.Row(j)[i/k.Cols*p.padded.Cols+i%k.Cols] = T(math.Ldexp(float64(w), -route.exponent))
			}
		}
	}
	route.spectrum = linear.NewCyclic(p.options.Set, weights, p.padded.Planes, p.width, p.blockThreads, p.innerThreads)
	return route
}

// A transform spreads the round-off of its largest sample over the whole block, so
// a no-data value such as −2^31 or 1e30 would drown the others. As in package linear,
// huge samples are sorted into classes by size. The transform is repeated without
// each class, for the outputs whose windows do not hold one of that class.
const (
	hugeSample = 1 << 30
	// The classes next to overflow are narrower, since rasters keep several no-data values there.
	classRatio, extremeClassRatio = 1 << 16, 8
)

func (r stacked[T]) Correlate(w *worker[T], dst []plane.View[T], at Size, src *source[T]) error {
	out := sizeOf(dst)
	e := w.stack(out, at, src)
	if e.missing {
		w.stack(out, at, src.below(inf[T]()))
	}
	r.transform(w, dst, e)
	if err := r.confineHuge(w, dst, at, src, e); err != nil || !e.missing {
		return err
	}
	covered, err := w.cover(out, at, src.marked(0, 0, nan[T]()))
	for p := range covered {
		w.sweepers[0].add(dst[p], covered[p])
	}
	return err
}

// cover takes a source of 0 and NaN, and returns a block that is NaN where a window holds one.
func (w *worker[T]) cover(out, at Size, marks *source[T]) ([]plane.View[T], error) {
	reach, err := w.reach()
	if err != nil {
		return nil, err
	}
	covered := w.marks.resize(out)
	return covered, reach.Correlate(w, covered, at, marks)
}

// confineHuge replaces the outputs that a huge sample outside their window has spoilt.
func (r stacked[T]) confineHuge(w *worker[T], dst []plane.View[T], at Size, src *source[T], e minMax[T]) error {
	for out := sizeOf(dst); e.peak() >= hugeSample; {
		limit := T(e.peak() / classRatio)
		if e.peak() > byPrecision[T](0x1p118, 0x1p1014) {
			limit = T(e.peak() / extremeClassRatio)
		}
		covered, err := w.cover(out, at, src.marked(limit, nan[T](), 0))
		if err != nil {
			return err
		}
		if left := w.minMaxOf(covered); left.low > left.high {
			return nil
		}
		spare := w.spare.resize(out)
		e = w.stack(out, at, src.below(limit))
		r.transform(w, spare, e)
		for p, m := range dst {
			for row := range m.Rows {
				to, from := m.Row(row), spare[p].Row(row)
				for c, mark := range covered[p].Row(row) {
					if mark == 0 {
						to[c] = from[c]
					}
				}
			}
		}
	}
	return nil
}

func (w *worker[T]) minMaxOf(planes []plane.View[T]) minMax[T] {
	e := emptyMinMax[T]()
	for _, m := range planes {
		e = e.union(w.sweepers[0].minMax(m))
	}
	return e
}

// matrix returns the stacked matrix.
func (w *worker[T]) matrix() plane.View[T] { return dense(&w.layers, w.padded.Planes, w.width) }

// planeOf returns the top left of the plane that a row of the stacked matrix holds.
func (l *layout[T]) planeOf(row []T, rows, cols int) plane.View[T] {
	return plane.Dense(l.padded.Rows, l.padded.Cols, row).Sub(0, 0, rows, cols)
}

// stack gathers the window of a block into the stacked matrix, and returns its range.
func (w *worker[T]) stack(out, at Size, src *source[T]) minMax[T] {
	matrix, from := w.matrix(), w.corner(at)
	in := out.window(w.kernel.Size)
	in = Size{min(in.Planes, w.padded.Planes), min(in.Rows, w.padded.Rows), min(in.Cols, w.padded.Cols)}
	// The rest of the matrix repeats the window's first sample, which leaves the range as
	// it is. Where one stretch of the fill serves both ends of an axis, that is the fill.
	var corner [1]T
	w.gather(&w.sweepers[0], plane.Dense(1, 1, corner[:]), from, src)
	ranges := make([]minMax[T], matrix.Rows)
	par.Do(w.innerThreads, matrix.Rows, items(func(thread, p int) {
		s, row := &w.sweepers[thread], matrix.Row(p)
		if p >= in.Planes {
			fill(row, corner[0])
			ranges[p] = emptyMinMax[T]()
			return
		}
		w.gather(s, w.planeOf(row, in.Rows, in.Cols), Size{from.Planes + p, from.Rows, from.Cols}, src)
		if in.Cols < w.padded.Cols {
			for r := range in.Rows {
				fill(row[r*w.padded.Cols:][in.Cols:w.padded.Cols], corner[0])
			}
		}
		fill(row[in.Rows*w.padded.Cols:], corner[0])
		ranges[p] = s.minMax(plane.Dense(1, len(row), row))
	}))
	e := emptyMinMax[T]()
	for _, part := range ranges {
		e = e.union(part)
	}
	return e
}

// transform correlates the stacked matrix, whose samples are finite and have that
// range or are 0, and copies the block to dst.
func (r stacked[T]) transform(w *worker[T], dst []plane.View[T], e minMax[T]) {
	matrix, exponent := w.matrix(), r.exponent
	if large := byPrecision[T](0x1p64, 0x1p512); e.peak() > large {
		w.sweepers[0].keep(matrix, keeping[T]{Limit: inf[T](), Scale: T(1 / large)})
		exponent += math.Ilogb(large)
	}
	rows := len(dst)
	if w.options.Missing.Interpolates() {
		rows = matrix.Rows // for doubtfulWeight
	}
	r.spectrum.Correlate(matrix, rows, w.innerThreads)
	low, high := w.kernel.bounds(e)
	par.Do(w.innerThreads, len(dst), items(func(thread, p int) {
		row := matrix.Row(p)
		if exponent != 0 {
			for i, v := range row {
				row[i] = T(math.Ldexp(float64(v), exponent))
			}
		}
		w.sweepers[thread].copyClamped(dst[p], w.planeOf(row, dst[p].Rows, dst[p].Cols), low, high)
	}))
}
