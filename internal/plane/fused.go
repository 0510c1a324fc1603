package plane

import (
	"math/bits"
	"slices"

	"github.com/realconv/realconv/internal/line"
	"github.com/realconv/realconv/internal/mem"
	"github.com/realconv/realconv/internal/simd"
)

// planStrips lays out the blocks of a row, as layout.go describes. A lane with
// no column has the spare vector after the band's spectrum.
func (p *Plan[T]) planStrips() {
	lanes, n := p.Set.Lanes, p.Cols
	p.strips = p.bands((n + 1) / 2)
	p.slots = make([]int, 2*lanes*p.strips)
	for b := range lanes * p.strips {
		left, right := b, n-b
		switch {
		case 2*b >= n:
			left, right = n, n
		case b == 0 && n%2 == 0:
			right = n / 2
		}
		slot := b + b/lanes*lanes
		p.slots[slot], p.slots[slot+lanes] = left*lanes, right*lanes
	}
	p.flipped = slices.Clone(p.across.Place)
	slices.Reverse(p.flipped)
}

// wholeStrips is how many strips fit in the matrix. The last one, if it is part
// empty, does not, and lives on the side.
func (p *Plan[T]) wholeStrips() int { return p.Cols >> bits.TrailingZeros(uint(2*p.Set.Lanes)) }

// Convolve sets dst to the top left of k ⊛ x, or with flip of their
// correlation, in three passes: rows forward, columns there and back with the
// product between, rows back. It destroys x, which dst may be. dst is at least
// a vector wide.
func (k *Kernel[T]) Convolve(dst, x View[T], flip bool, workers int) {
	p := k.plan
	c := p.begin(workers)
	lanes := p.Set.Lanes
	c.kernel, c.flip, c.main = k, flip, tiledLayout(x, lanes)
	if p.wholeStrips() < p.strips {
		pitch := 2 * p.Rows * lanes
		c.side = stripLayout(mem.Grow(&c.sideData, pitch), p.Rows, pitch, lanes)
	}
	c.x = x
	c.do(workers, fusedRows, simd.Forward, p.bands(p.Rows))
	c.do(workers, fusedColumns, simd.Forward, p.strips)
	c.x = dst
	c.do(workers, fusedRows, simd.Backward, p.bands(dst.Rows))
	c.end()
}

func (c *call[T]) fusedBand(w *worker[T], band int) {
	lanes, b := c.Set.Lanes, w.inPlace(c.across)
	// To correlate is to convolve with the data reversed before and after.
	place := c.across.Place
	if c.flip {
		place = c.flipped
	}
	if c.dir == simd.Forward {
		c.prefetchBand(w, c.x, band+1)
		line.Transpose(c.Set, simd.Forward, b.Buf, place, c.x.Data, w.band(plainLayout(c.x, lanes), band, c.Rows))
		c.across.Forward(b)
		clear(b.Buf[c.Cols*lanes:][:lanes])
		c.moveBlocks(w, simd.Backward, band)
		return
	}
	c.prefetchBand(w, View[T]{c.x.Rows, c.Cols, c.main.data, c.main.stride}, band+1)
	c.moveBlocks(w, simd.Forward, band)
	c.across.Backward(b)
	line.Transpose(c.Set, simd.Backward, b.Buf, place[:c.x.Cols], c.x.Data, w.band(plainLayout(c.x, lanes), band, c.x.Rows))
}

// moveBlocks moves a band's blocks into the buffer, or Backward out of it.
func (c *call[T]) moveBlocks(w *worker[T], d simd.Direction, band int) {
	whole, buf := c.wholeStrips(), w.left.Buf
	if whole > 0 {
		line.TransposeBlocks(c.Set, d, buf, c.slots, c.main.data, w.band(c.main, band, c.x.Rows), c.main.step(band), 2*whole)
	}
	if whole < c.strips {
		line.TransposeBlocks(c.Set, d, buf, c.slots[2*whole*c.Set.Lanes:], c.side.data, w.band(c.side, band, c.x.Rows), c.side.blockStep, 2)
	}
}

func (c *call[T]) fusedStrip(w *worker[T], strip int) {
	lanes, weights := c.Set.Lanes, c.kernel.strip(strip)
	var then simd.Ahead
	if strip < c.wholeStrips() {
		c.aim(&w.left, &w.indexes[0], &c.main, 2*strip)
		c.aim(&w.right, &w.indexes[1], &c.main, 2*strip+1)
	} else {
		c.aim(&w.left, &w.indexes[2], &c.side, 0)
		c.aim(&w.right, &w.indexes[2], &c.side, 1)
	}
	if c.far {
		w.next = c.Set.Runs(&weights[0], len(weights), 0, 1)
		if m := &c.main; strip+1 < c.wholeStrips() {
			first := &m.data[2*(strip+1)*m.blockStep]
			if m.blockStep == lanes {
				then = c.Set.Runs(first, 2*lanes, m.stride, c.Rows)
			} else {
				then = c.Set.Runs(first, 2*m.blockStep, m.bandStep, m.plainFrom/lanes)
			}
		}
	}
	if strip > 0 {
		c.down.Convolve(&w.left, &w.right, weights, &then)
		return
	}
	c.down.Forward(&w.left)
	c.down.Forward(&w.right)
	c.Set.FirstStrip(&w.left.Buf[0], &w.right.Buf[0], &weights[0], &c.kernel.mask[0], &c.kernel.edge[0], c.Rows*lanes, (c.Rows-1)/2, 1-c.Rows%2)
	w.next = then
	c.down.Backward(&w.right)
	c.down.Backward(&w.left)
}

// aim points b at one block of every row of l.
func (c *call[T]) aim(b *line.Bundle[T], x *rowIndex, l *layout[T], block int) {
	b.Data, b.Index = l.data[block*l.blockStep:], x.of(l.geometry, c.down.Order, c.flip)
	// The blocks of the rows after the last whole band are closer together.
	for r := l.plainFrom; r < c.Rows; r++ {
		sample := r
		if c.flip {
			sample = c.Rows - 1 - r
		}
		b.Index[c.down.Place[sample]>>bits.TrailingZeros(uint(l.lanes))] = r*l.stride + block*(l.lanes-l.blockStep)
	}
}
