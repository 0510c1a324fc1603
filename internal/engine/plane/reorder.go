package plane

import (
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/mem"
)

// Restoring the paper's order
//
// A band of spectra cannot go from the private layout to the paper's order within
// its own memory without being copied twice, to scratch and back. But the pass down
// the columns scatters each strip through a table anyway, and so can put every row
// wherever it likes, at no cost. It stores each band's spectra in the memory of the
// next band, round a cycle of a few bands. Each then moves once, into the memory
// that the one before has left. For a cycle of four:
//
//	memory of band       0   1   2   3   scratch
//	after the columns    d   a   b   c               a to d are in the private layout,
//	step 0               ·   a   b   c   D           and A to D in the paper's order
//	step 1               A   ·   b   c   D
//	step 2               A   B   ·   c   D
//	step 3               A   B   C   ·   D
//	step 4               A   B   C   D
//
// Inverse takes the steps last to first. Cycles are independent, so threads share
// them. A short last band is a cycle by itself.

// cycleLength returns how many bands make a cycle: the more the fewer copies, but
// a large matrix must leave enough cycles for the threads.
func (p *Plan[T]) cycleLength() int {
	const longest, enough = 16, 8
	n := longest
	for n > 1 && p.Rows/p.height < enough*n && p.Cols > p.Set.Tuning.Transform.FirstPassBytes/mem.Size[T]()/p.Rows {
		n /= 2
	}
	return n
}

// wholeBands returns how many bands have all their rows.
func (p *Plan[T]) wholeBands() int { return p.bands(p.Rows+1) - 1 }

func (p *Plan[T]) cycles() int {
	return (p.wholeBands()+p.cycle-1)/p.cycle + p.bands(p.Rows) - p.wholeBands()
}

// bandsOfCycle returns the first band of cycle i, and the one after its last.
func (p *Plan[T]) bandsOfCycle(i int) (first, end int) {
	whole := p.wholeBands()
	if first = i * p.cycle; first >= whole {
		return whole, whole + 1
	}
	return first, min(first+p.cycle, whole)
}

// guestOf returns the band whose spectra are stored in the memory of this one.
func (p *Plan[T]) guestOf(band int) int {
	switch whole := p.wholeBands(); {
	case band >= whole:
		return band
	case band&(p.cycle-1) == 0:
		return min(band+p.cycle, whole) - 1
	}
	return band - 1
}

// reorder copies cycle i of the pass's plain matrix into the private layout, or
// Backward out of it.
func (c *call[T]) reorder(w *worker[T], i int) {
	p := c.plan
	first, end := p.bandsOfCycle(i)
	for n := range end - first + 1 {
		step, next := n, first+n+1 // next is the band that the step after this one reads
		if c.dir == simd.Forward {
			step, next = end-first-n, end-n-2
			if next < first {
				_, next = p.bandsOfCycle(i + 1)
				next--
			}
		}
		if w.next = (simd.Ahead{}); n < end-first && (p.far || c.cold) {
			w.next = RowsAhead(p.Set, &w.starts, p.bandOf(&c.plain, next), View[T]{})
			w.next.Spread(p.Set.Vectors(p.height * p.Cols))
		}
		c.reorderStep(w, first, end, step)
	}
}

// finish is the last pass of an InPlace. It transforms the bands of a cycle of y back,
// and reorders those of x. They are prefetched first, behind the arithmetic on y.
func (c *call[T]) finish(w *worker[T], i int) {
	p := c.plan
	first, end := p.bandsOfCycle(i)
	for band := first; band < end; band++ {
		if p.far {
			w.next = RowsAhead(p.Set, &w.starts, p.bandOf(&c.result, band+1), p.bandOf(&c.plain, band))
			w.next.Spread(p.Set.Vectors(p.height*p.Cols) * p.across.Passes())
		}
		p.aimBand(&w.band, &c.result, band)
		p.across.Backward(w, Convolution, &c.y, band, &w.band)
	}
	for step := range end - first + 1 {
		c.reorderStep(w, first, end, step)
	}
}

// reorderStep does one step of the drawing, for the cycle of bands first to end−1.
func (c *call[T]) reorderStep(w *worker[T], first, end, step int) {
	p, band := c.plan, &w.band
	if step == 0 {
		w.spectra.Rows = min(p.height, p.Rows-first*p.height)
		p.across.Zip(w, c.dir, c.private, first, &w.spectra)
		return
	}
	p.aimBand(band, &c.plain, first+step-1)
	switch w.spectra.Rows = band.Rows; {
	case first+step < end:
		p.across.Zip(w, c.dir, c.private, first+step, band)
	case c.dir == simd.Forward:
		copyRows(&w.spectra, band)
	default:
		copyRows(band, &w.spectra)
	}
}

// A stray is a column that is copied between the two orders an element at a time.
type stray struct {
	strip  int
	offset int // in a row of the strip
	column int // Cols for an empty lane
}

// straysOf returns the left and the right column of a lane.
func straysOf(r interface {
	Columns(strip, lane int) (int, int)
}, lanes, strip, lane int) []stray {
	left, right := r.Columns(strip, lane)
	return []stray{{strip, lane, left}, {strip, lanes + lane, right}}
}

// zipStray copies a column of x to every rowStep-th element of block, or Backward
// the other way.
func zipStray[T Float](d simd.Direction, block []T, rowStep int, x *View[T], column int) {
	data, stride := x.Data, uint(x.Stride)
	block = block[:(x.Rows-1)*rowStep+1]
	at, step, from := uint(0), uint(rowStep), uint(column)
	switch {
	case column == x.Cols:
		for ; at < uint(len(block)); at += step {
			block[at] = 0
		}
	case d == simd.Forward:
		for ; at < uint(len(block)); at, from = at+step, from+stride {
			block[at] = data[from]
		}
	default:
		for ; at < uint(len(block)); at, from = at+step, from+stride {
			data[from] = block[at]
		}
	}
}
