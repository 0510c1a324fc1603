package stack

import (
	"github.com/realconv/realconv/internal/engine/linear"
	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/front"
)

// sums is the route for a shallow or a small kernel: the two-dimensional filter of
// each of its planes. Output plane p is the sum over j of filter j on plane p + j of
// the window.
type sums[T Float] []linear.Filter[T]

func newSums[T Float](p *plan[T], method front.Method) (route[T], error) {
	filters := make(sums[T], p.kernel.Planes)
	for j := range filters {
		var err error
		if filters[j], err = p.planeFilter(linear.Weights[T]{Matrix: p.kernel.plane(j)}, method); err != nil {
			return nil, err
		}
	}
	return filters, nil
}

func (filters sums[T]) Correlate(w *worker[T], dst []plane.View[T], at Size, src *source[T]) error {
	s, out, from := &w.sweepers[0], sizeOf(dst), w.corner(at)
	in := out.window(w.kernel.Size)
	window, term := dense(&w.window, in.Rows, in.Cols), dense(&w.results, out.Rows, out.Cols)
	for i := range in.Planes {
		w.gather(s, window, Size{from.Planes + i, from.Rows, from.Cols}, src)
		for j := max(0, i-out.Planes+1); j <= min(i, len(filters)-1); j++ {
			to := term
			if j == 0 {
				to = dst[i]
			}
			if err := filters[j].Apply(to, window); err != nil {
				return err
			}
			if j > 0 {
				s.add(dst[i-j], term)
			}
		}
	}
	return nil
}
