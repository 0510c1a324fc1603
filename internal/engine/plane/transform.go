package plane

import (
	"github.com/realconv/realconv/internal/engine/line"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/mem"
)

// Forward implements Transformer. It takes two passes in the paper's layout. If the
// stride would crowd the cache it uses the private layout, and a third pass to leave it.
func (p *Plan[T]) Forward(x View[T], workers int) {
	x.NoteWrite()
	if p.small != nil {
		c := p.calls.Get()
		c.small.forward(p, &x)
		p.calls.Put(c)
		return
	}
	if p.crowds(x) {
		p.forwardByStrips(x, workers)
		return
	}
	c := p.begin(workers)
	c.storesSpectra, c.y.main = true, p.plainLayout(x)
	c.doBands(plainRows, simd.Forward, x)
	c.doStrips(plainColumns, simd.Forward)
	c.end()
}

func (p *Plan[T]) forwardByStrips(x View[T], workers int) {
	c := p.begin(workers)
	c.storesSpectra = true
	p.overlay(&c.y, x)
	c.doBands(rowsToStrips, simd.Forward, x)
	c.doStrips(stripColumns, simd.Forward)
	c.doCycles(reorder, simd.Backward, x)
	c.end()
}

// Inverse implements Transformer, by the passes of Forward, last to first. It
// scales before it adds anything, so it overflows only if the result does.
func (p *Plan[T]) Inverse(x View[T], scale Scale, workers int) {
	x.NoteWrite()
	if p.small != nil {
		c := p.calls.Get()
		c.small.inverse(p, &x, &p.inverseScales[scale])
		p.calls.Put(c)
		return
	}
	if p.crowds(x) {
		p.inverseByStrips(x, scale, workers)
		return
	}
	c := p.begin(workers)
	c.inverseScale, c.storesSpectra, c.y.main = &p.inverseScales[scale], true, p.plainLayout(x)
	c.doStrips(plainColumns, simd.Backward)
	c.doBands(plainRows, simd.Backward, x)
	c.end()
}

func (p *Plan[T]) inverseByStrips(x View[T], scale Scale, workers int) {
	c := p.begin(workers)
	c.inverseScale, c.storesSpectra = &p.inverseScales[scale], true
	p.overlay(&c.y, x)
	c.doCycles(reorder, simd.Forward, x)
	c.doStrips(stripColumns, simd.Backward)
	c.doBands(rowsToStrips, simd.Backward, x)
	c.end()
}

// crowds reports whether a column of x overflows the sets of a cache that it falls
// into. If the stride is a multiple of 2^k bytes, the column has the use of only one
// cache line in each 2^k bytes. The private layout is the cure, unless the rows are so
// short that a strip is a good part of the matrix.
func (p *Plan[T]) crowds(x View[T]) bool {
	cache, stride := p.Set.Tuning, int64(x.Stride)*int64(mem.Size[T]())
	spacing, way := min(stride&-stride, int64(cache.L2WayBytes)), int64(cache.L1Bytes/cache.L1Ways)
	limit := int64(cache.Transform.CrowdedBytes)
	if spacing >= way/8 && joins(p.Set, p.Cols) { // the cure is cheap, so it pays for the first level too
		limit = 2 * int64(cache.L1Bytes)
	}
	return spacing*int64(x.Rows) >= limit && x.Rows >= 4*cache.L2Ways && stride >= way/8
}

// stripColumns transforms a strip of the private layout.
func (c *call[T]) stripColumns(w *worker[T], strip int) {
	p := c.plan
	x := c.aimStrip(w, &c.y, strip)
	if w.more {
		w.next = c.stripAhead(w, &c.y.main, strip+1)
		w.next.Spread(2 * p.Rows * p.down.Passes())
	}
	var ownMirrors uint // both columns in lane 0 of the first strip are their own mirrors
	if strip == 0 {
		ownMirrors = 1
	}
	c.transformColumns(w, x, &w.left, &w.right, [2]uint{ownMirrors, ownMirrors})
}

// plainColumns transforms two bundles of neighbouring columns. They are paired
// from the right, because the last may overlap the one before, and both must
// be read before either is written.
func (c *call[T]) plainColumns(w *worker[T], pair int) {
	p, l, x := c.plan, &c.y.main, &w.indexes.y
	lanes, odd := p.Set.Lanes, p.Set.Vectors(p.Cols)%2
	second := 2*pair + 1 - odd
	c.aim(w, x, l, 0)
	if w.more {
		ahead := *l
		ahead.data = l.data[odd*lanes:]
		w.next = c.stripAhead(w, &ahead, pair+1-odd)
		w.next.Spread(2 * p.Rows * p.down.Passes())
	}
	bundles := [2]*line.Bundle[T]{&w.right, &w.left}
	var ownMirrors [2]uint
	for i, b := range bundles {
		if second < i {
			bundles[i] = nil
			break
		}
		col := min((second-i)*lanes, p.Cols-lanes)
		if col == 0 {
			ownMirrors[i] = 1
		}
		if lane := p.Cols/2 - col; p.Cols%2 == 0 && uint(lane) < uint(lanes) {
			ownMirrors[i] |= 1 << lane
		}
		b.Data = l.data[col:]
	}
	c.transformColumns(w, x, bundles[0], bundles[1], ownMirrors)
}

// transformColumns transforms two bundles where they are, or one if b is nil. It
// reads both before it writes either. For each bundle, ownMirrors has a bit for
// each lane whose column is its own mirror.
func (c *call[T]) transformColumns(w *worker[T], x *rowIndex, a, b *line.Bundle[T], ownMirrors [2]uint) {
	p := c.plan
	if c.dir == simd.Forward {
		p.down.RunBelow(simd.Forward, a, b)
	}
	for i, bundle := range [2]*line.Bundle[T]{a, b} {
		if bundle == nil {
			break
		}
		for lane := 0; c.dir == simd.Backward && lane < p.Set.Lanes; lane++ {
			w.factors[lane] = T(c.inverseScale[2-ownMirrors[i]>>lane&1])
		}
		p.down.RunLast(c.dir, bundle, x.pairs, &w.factors)
	}
	if c.dir == simd.Backward {
		p.down.RunBelow(simd.Backward, a, b)
	}
}
