package plane

import (
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/mem"
)

// prefetch makes a call that goes so many times through its matrix prefetch next,
// unless that is nil, or the call has threads or needs its own matrix prefetched.
func (c *call[T]) prefetch(next *simd.Ahead, passes int) {
	if p := c.plan; next != nil && !p.far && c.threads == 1 {
		c.cold = false // a caller that prefetches has just made the matrix
		w := c.worker(0)
		w.next = *next
		w.next.Spread(p.Set.Vectors(p.Rows*p.Cols) * passes)
	}
}

// stripAhead returns the Ahead that prefetches a strip of l, except for a short band.
// It is empty if l has no such strip. It is valid until the worker makes another.
func (c *call[T]) stripAhead(w *worker[T], l *layout[T], strip int) simd.Ahead {
	if strip >= l.strips {
		return simd.Ahead{}
	}
	set, size := c.plan.Set, mem.Size[T]()
	origin, stripStep := simd.Address(&l.data[0]), uintptr(l.stripStep*size)
	lines := simd.Lines[T](2 * l.lanes) // in a row of the strip
	switch {
	case l.rowStep == 2*l.lanes: // each block is a run
		starts := simd.RunStarts(&w.starts, l.wholeBands)
		l.findBlocks(starts, strip, origin, uintptr(l.bandStep*size), stripStep)
		return set.Runs(starts, simd.Lines[T](l.height*l.rowStep), simd.CacheLine)
	case !l.rolled: // each cache line of the first row starts a run down the matrix
		starts := simd.RunStarts(&w.starts, lines)
		for i := range starts {
			starts[i] = origin + uintptr(strip)*stripStep + uintptr(i*simd.CacheLine)
		}
		return set.Runs(starts, max(1, l.wholeBands*l.height), l.rowStep*size)
	}
	// Each cache line of a block's first row starts a run down its band.
	starts := simd.RunStarts(&w.starts, lines*l.wholeBands)
	for i := range lines {
		l.findBlocks(starts[i*l.wholeBands:][:l.wholeBands], strip, origin+uintptr(i*simd.CacheLine), uintptr(l.bandStep*size), stripStep)
	}
	return set.Runs(starts, l.height, l.rowStep*size)
}

// findBlocks sets starts to the address of a strip's block in each band. The steps
// are in bytes. This runs for every strip, so it has roll written out, with no branch.
func (g *geometry) findBlocks(starts []uintptr, strip int, at, bandStep, stripStep uintptr) {
	strips, step := uint64(g.strips), uint32(0)
	if g.rolled {
		step = goldenRatio
	}
	var turn uint32
	for band := range starts {
		s := uint64(turn)*strips>>32 + uint64(strip)
		starts[band] = at + uintptr(min(s, s-strips))*stripStep
		at, turn = at+bandStep, turn+step
	}
}

// RowsAhead returns the Ahead of the rows of a and then of b. Either may be
// empty. It keeps its table in starts.
func RowsAhead[T Float](set *simd.Set[T], starts *[]uintptr, a, b View[T]) simd.Ahead {
	runs := simd.RunStarts(starts, a.Rows+b.Rows)
	for r := range a.Rows {
		runs[r] = simd.Address(&a.Data[r*a.Stride])
	}
	for r := range b.Rows {
		runs[a.Rows+r] = simd.Address(&b.Data[r*b.Stride])
	}
	return set.Runs(runs, simd.Lines[T](max(a.Cols, b.Cols)), simd.CacheLine)
}
