package plane

import (
	"github.com/realconv/realconv/internal/engine/line"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/mem"
)

// A rowMethod transforms the rows of a band. There are two: joinedRows for most
// lengths that are a multiple of the lanes, and rowsInLanes for every other.
//
// For a Correlation, it conjugates the spectra on their way into the strips and
// again on their way out, or reverses the rows, which has the same effect.
type rowMethod[T Float] interface {
	// InPlace transforms the band in the paper's order.
	InPlace(w *worker[T], d simd.Direction, band *View[T])
	// Forward transforms the band, padded with zeros, into band i of m.
	Forward(w *worker[T], op Operation, m *private[T], i int, band *View[T])
	// Backward is the transpose of Forward. It drops the columns that band has no room for.
	Backward(w *worker[T], op Operation, m *private[T], i int, band *View[T])
	// Zip copies the spectra x, in the paper's order, into band i of m, or Backward out of it.
	Zip(w *worker[T], d simd.Direction, m *private[T], i int, x *View[T])
	// Columns returns the two columns in a lane of a strip, or Cols where there is none.
	Columns(strip, lane int) (left, right int)

	// Passes returns how many times a transform goes through the band.
	Passes() int
	// Scratch returns the vectors that it needs in each buffer, and its Work.
	Scratch() (vectors, work int)
	Bytes() int64
}

// joins reports whether rows of n elements are better joined than transposed.
func joins[T Float](set *simd.Set[T], n int) bool {
	return canJoin(set, n) && n >= set.Tuning.Transform.JoinSquares*set.Lanes*set.Lanes
}

// chooseRowMethod sets the rowMethod of p, and the height of its bands.
func (p *Plan[T]) chooseRowMethod(planner *line.Planner[T]) {
	if p.height, p.cycle = p.Set.Lanes, 1; !joins(p.Set, p.Cols) {
		p.across = newRowsInLanes(planner, p)
		return
	}
	for p.height <= p.Rows/4 && p.Cols <= p.Set.Tuning.Transform.BandBytes/mem.Size[T]()/(2*p.height) {
		p.height *= 2
	}
	p.across, p.cycle = newJoinedRows(planner, p), p.cycleLength()
}

// aimBand sets band to band i of x.
func (p *Plan[T]) aimBand(band, x *View[T], i int) {
	first := i * p.height
	band.Rows, band.Cols, band.Data, band.Stride = min(p.height, x.Rows-first), x.Cols, x.Data[first*x.Stride:], x.Stride
}

// bandOf returns band i of x, which is empty if x has no such band.
func (p *Plan[T]) bandOf(x *View[T], i int) (band View[T]) {
	if i*p.height < x.Rows {
		p.aimBand(&band, x, i)
	}
	return band
}

// band returns band i of the pass's plain matrix. If the worker has the next,
// it is prefetched meanwhile.
func (c *call[T]) band(w *worker[T], i int) *View[T] {
	p, x := c.plan, &c.plain
	if w.more {
		next, written, passes := p.bandOf(x, i+1), View[T]{}, p.across.Passes()
		switch l := &c.private.main; {
		case c.pass == rowProduct:
			passes *= 2
		case c.pass == rowsToStrips && c.dir == simd.Backward: // x may be elsewhere
			if &x.Data[0] != &l.data[0] {
				written = next
			}
			next.Cols, next.Data, next.Stride = p.Cols, l.data[(i+1)*l.bandStep:], l.stride
		}
		w.next = RowsAhead(p.Set, &w.starts, next, written)
		w.next.Spread(p.Set.Vectors(p.height*p.Cols) * passes)
	}
	p.aimBand(&w.band, x, i)
	return &w.band
}

func (c *call[T]) rowsToStrips(w *worker[T], i int) {
	if across := c.plan.across; c.dir == simd.Forward {
		across.Forward(w, c.op, c.private, i, c.band(w, i))
	} else {
		across.Backward(w, c.op, c.private, i, c.band(w, i))
	}
}

// RowCost returns the instructions for each vector of one transform along rows of n
// elements, into the strips. planner is for set.
func RowCost[T Float](set *simd.Set[T], planner *line.Planner[T], n int) float32 {
	// The first group of a join has about half as much again to do.
	const transposes, join, firstGroup = 12.5, 5.5, 6
	if !joins(set, n) {
		return planner.Cost(n) + transposes
	}
	m := n / set.Lanes
	tail, stage := (m+1)/2-m/2&-set.Lanes, set.Stages[simd.Hermitian][simd.Forward][set.Lanes].Cost
	return planner.Cost(m) + stage + join + (firstGroup*float32(set.Lanes)+transposes*float32(tail))/float32(m/2)
}
