package plane

import (
	"github.com/realconv/realconv/internal/line"
	"github.com/realconv/realconv/internal/simd"
)

// TransformRows transforms every row of x in place. With scaled, it first
// multiplies each element by its InverseScale.
func (p *Plan[T]) TransformRows(d simd.Direction, x View[T], scaled bool, workers int) {
	c := p.begin(workers)
	c.x, c.scaled = x, scaled
	items := p.bands(p.Rows)
	if p.Thin() {
		items = p.Rows
	}
	c.do(workers, plainRows, d, items)
	c.end()
}

// TransformColumns transforms every column of x in place.
func (p *Plan[T]) TransformColumns(d simd.Direction, x View[T], workers int) {
	if p.Rows == 1 {
		return
	}
	c := p.begin(workers)
	c.x = x
	c.do(workers, plainColumns, d, (p.bands(p.Cols)+1)/2)
	c.end()
}

func (c *call[T]) plainBand(w *worker[T], band int) {
	if c.Thin() {
		c.scaleRows(band, band+1)
		c.single.Run(c.dir, c.x.Row(band), w.left.Work)
		return
	}
	lanes := c.Set.Lanes
	c.scaleRows(band*lanes, min((band+1)*lanes, c.Rows))
	c.prefetchBand(w, c.x, band+1)
	rows := w.band(plainLayout(c.x, lanes), band, c.Rows)
	b := w.inPlace(c.across)
	from, to := c.across.Place, c.across.Natural
	if c.dir == simd.Backward {
		from, to = to, from
	}
	line.Transpose(c.Set, simd.Forward, b.Buf, from, c.x.Data, rows)
	c.across.Run(c.dir, b)
	line.Transpose(c.Set, simd.Backward, b.Buf, to, c.x.Data, rows)
}

// inPlace returns the left bundle, with its samples in its own buffer.
func (w *worker[T]) inPlace(p *line.Plan[T]) *line.Bundle[T] {
	w.left.Data, w.left.Index = w.left.Buf, p.Natural
	return &w.left
}

func (c *call[T]) prefetchBand(w *worker[T], x View[T], band int) {
	first := band * c.Set.Lanes
	if !c.far || first >= x.Rows {
		return
	}
	rows := min(c.Set.Lanes, x.Rows-first)
	w.next = c.Set.Runs(&x.Data[first*x.Stride], x.Cols, x.Stride, rows)
}

func (c *call[T]) scaleRows(first, end int) {
	if !c.scaled {
		return
	}
	for a := first; a < end; a++ {
		mirrors := 1
		if a == 0 || 2*a == c.Rows {
			mirrors = 0
		}
		row, own := c.x.Row(a), T(c.InverseScale(mirrors))
		zero, half := row[0], row[c.Cols/2]
		Scale(c.Set, row, c.scale[mirrors][:])
		row[0] = zero * own
		if c.Cols%2 == 0 {
			row[c.Cols/2] = half * own
		}
	}
}

// plainStrip transforms two bundles of neighbouring columns. They are paired
// from the right, because the last may overlap the one before, and both must
// be read before either is written.
func (c *call[T]) plainStrip(w *worker[T], strip int) {
	lanes, x := c.Set.Lanes, c.x
	second := 2*strip + 1 - c.bands(c.Cols)%2
	bundles := []*line.Bundle[T]{&w.left, &w.right}
	w.left.Data, w.right.Data = x.Data[min(second*lanes, c.Cols-lanes):], x.Data[max(second-1, 0)*lanes:]
	if second == 0 {
		bundles = bundles[:1]
	}
	if ahead := (second + 1) * lanes; c.far && ahead < c.Cols {
		w.next = c.Set.Runs(&x.Data[ahead], 2*lanes, x.Stride, c.Rows)
	}
	index := w.indexes[0].of(plainLayout(x, lanes).geometry, c.down.Order, false)
	for _, b := range bundles {
		b.Index = index
		_ = b.Data[(c.Rows-1)*x.Stride+lanes-1]
		if c.dir == simd.Forward {
			c.down.Forward(b)
		} else {
			c.Set.Scale(&b.Buf[0], lanes, &b.Data[0], x.Stride, &c.ones[0], c.Rows)
		}
	}
	for _, b := range bundles {
		if c.dir == simd.Forward {
			c.Set.Scale(&b.Data[0], x.Stride, &b.Buf[0], lanes, &c.ones[0], c.Rows)
		} else {
			c.down.Backward(b)
		}
	}
}
