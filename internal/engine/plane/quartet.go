package plane

import "github.com/realconv/realconv/internal/engine/simd"

// A Quartet is the four elements of a spectrum that the product mixes, for
// 0 ≤ a ≤ Rows/2 and 0 ≤ b ≤ Cols/2.
type Quartet[T Float] struct {
	Own      T // at (a, b)
	Across   T // at (a, −b)
	Down     T // at (−a, b)
	Opposite T // at (−a, −b)
}

// Transposed returns the Quartet (b, a) of the transposed spectrum.
func (q Quartet[T]) Transposed() Quartet[T] {
	q.Across, q.Down = q.Down, q.Across
	return q
}

// Store writes q to its four places. Where an index is its own mirror, places
// coincide, and each keeps the element that comes first in a Quartet.
func (q Quartet[T]) Store(own, across, down, opposite *T) {
	*opposite, *down, *across, *own = q.Opposite, q.Down, q.Across, q.Own
}

// PrepareSpectrum returns the Kernel of a spectrum, of which it asks for each
// Quartet once, on the calling goroutine.
func (p *Plan[T]) PrepareSpectrum(quartet func(a, b int) Quartet[T]) *Kernel[T] {
	if upright := quartet; p.small != nil {
		quartet = func(a, b int) Quartet[T] { return upright(b, a).Transposed() }
	}
	kernel, lanes := p.newKernel(), p.Set.Lanes
	c := p.begin(1)
	w := c.worker(0)
	left, right := w.left.Buf[:p.Rows*lanes], w.right.Buf[:p.Rows*lanes]
	for strip := range p.strips {
		var columns [simd.MaxLanes]int
		for lane := range lanes {
			if columns[lane], _ = p.across.Columns(strip, lane); columns[lane]%p.Cols == 0 {
				simd.Clear(left)
				simd.Clear(right)
			}
		}
		for a := 0; 2*a <= p.Rows; a++ {
			up, down := a*lanes, (p.Rows-a)%p.Rows*lanes
			for lane, b := range columns[:lanes] {
				switch i, j := up+lane, down+lane; b {
				case p.Cols: // an empty lane
				case 0: // columns 0 and Cols/2 are their own mirrors, and share a lane
					quartet(a, 0).Store(&left[i], &left[i], &left[j], &left[j])
					if p.Cols%2 == 0 {
						quartet(a, p.Cols/2).Store(&right[i], &right[i], &right[j], &right[j])
					}
				default:
					quartet(a, b).Store(&left[i], &right[i], &left[j], &right[j])
				}
			}
		}
		kernel.store(w, strip, w.both, len(w.left.Buf))
	}
	c.end()
	return kernel
}
