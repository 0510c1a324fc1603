package stack

import (
	"slices"

	"github.com/realconv/realconv/internal/engine/linear"
	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/mem"
)

// separable is the route for a kernel that is a line along the depth times a plane.
// It filters each plane of the window into one row of a matrix, the layers. The
// filter along the depth is then a filter down the columns of that matrix.
type separable[T Float] struct{ plane, depth linear.Filter[T] }

func newSeparable[T Float](p *plan[T], k *kernel[T], method front.Method) (route[T], error) {
	weights := linear.Weights[T]{Column: k.column, Row: k.row}
	if k.column == nil {
		weights = linear.Weights[T]{Matrix: plane.Dense(k.Rows, k.Cols, k.weights)}
	}
	within, err := p.planeFilter(weights, method)
	if err != nil {
		return nil, err
	}
	if method != front.Auto {
		method = front.Direct
	}
	across, err := p.planeFilter(linear.Weights[T]{Matrix: plane.Dense(k.Planes, 1, k.depth)}, method)
	return separable[T]{within, across}, err
}

// newReach returns the route that sums each window.
func newReach[T Float](p *plan[T]) (route[T], error) {
	k, one := &kernel[T]{Size: p.kernel.Size}, []T{1}
	k.depth, k.column, k.row = slices.Repeat(one, k.Planes), slices.Repeat(one, k.Rows), slices.Repeat(one, k.Cols)
	return newSeparable(p, k, front.Auto)
}

// layerStride returns the distance between the layers of planes of n elements. It is
// an odd number of cache lines, so that a column does not crowd a few sets of the cache.
func layerStride(n int) int { return (ceilDiv(n, simd.MaxLanes) | 1) * simd.MaxLanes }

// resultRows returns how many rows of a block's planes are filtered along the depth at a
// time. The results stay in the second-level cache until they are copied to their planes.
func (l *layout[T]) resultRows(out Size) int {
	return min(out.Rows, max(1, 2*l.tileElements()/out.Planes/out.Cols))
}

// A lastBlock says what a worker's layers hold: the window of so many planes of outputs,
// which end where the block at next starts.
type lastBlock[T Float] struct {
	src    *source[T]
	next   Size
	planes int
}

func (f separable[T]) Correlate(w *worker[T], dst []plane.View[T], at Size, src *source[T]) error {
	out, from := sizeOf(dst), w.corner(at)
	in, n := out.window(w.kernel.Size), out.Rows*out.Cols
	layers := plane.View[T]{Rows: in.Planes, Cols: n, Stride: layerStride(n)}
	layers.Data = mem.Grow(&w.layers, layers.Rows*layers.Stride)
	window := dense(&w.window, in.Rows, in.Cols)

	// The window of the block before may end with the planes that this one starts with.
	kept := 0
	if last := w.last; last.src == src && last.next == at {
		kept = w.kernel.Planes - 1
		copy(layers.Data, layers.Data[last.planes*layers.Stride:(last.planes+kept)*layers.Stride])
	}
	w.last = lastBlock[T]{src, Size{at.Planes + out.Planes, at.Rows, at.Cols}, out.Planes}

	// A plane of the border repeats one of the input, or the fill, and is not filtered twice.
	inside := func(place int) bool { return 0 <= place && place < w.in.Planes }
	original := func(i int) int {
		if j := w.depth.Border.Fold(from.Planes+i, w.in.Planes); j != front.Outside && j >= from.Planes && j-from.Planes < in.Planes {
			return j - from.Planes
		}
		if w.depth.Border == front.Constant && i > 0 && !inside(from.Planes+i-1) {
			return i - 1
		}
		return i
	}
	for i := kept; i < in.Planes; i++ {
		if original(i) == i {
			w.gather(&w.sweepers[0], window, Size{from.Planes + i, from.Rows, from.Cols}, src)
			if err := f.plane.Apply(plane.Dense(out.Rows, out.Cols, layers.Row(i)), window); err != nil {
				return err
			}
		}
	}
	for i := kept; i < in.Planes; i++ {
		if j := original(i); j != i {
			copy(layers.Row(i), layers.Row(j))
		}
	}

	for top := 0; top < out.Rows; top += w.resultRows(out) {
		rows := min(w.resultRows(out), out.Rows-top)
		results := plane.View[T]{Rows: out.Planes, Cols: rows * out.Cols, Stride: layerStride(rows * out.Cols)}
		results.Data = mem.Grow(&w.results, results.Rows*results.Stride)
		if err := f.depth.Apply(results.Sub(0, 0, results.Rows, results.Cols), layers.Sub(0, top*out.Cols, in.Planes, results.Cols)); err != nil {
			return err
		}
		for p, m := range dst {
			plane.Copy(m.Sub(top, 0, rows, out.Cols), plane.Dense(rows, out.Cols, results.Row(p)))
		}
	}
	return nil
}
