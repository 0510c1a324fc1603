package plane

import (
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/mem"
)

// A RowKernel is a kernel of one row. It mixes no rows, so the columns need no
// transform, and each band goes there and back while it is in cache.
type RowKernel[T Float] struct {
	plan *Plan[T]

	// factors has a complex number for each lane of each strip: a vector of real
	// parts and one of imaginary parts. Columns 0 and N/2 have 1 there, and ends instead.
	factors []T
	ends    [2]T
}

// PrepareRow returns the RowKernel of k, padded with zeros.
func (p *Plan[T]) PrepareRow(k []T) *RowKernel[T] {
	lanes := p.Set.Lanes
	factors := mem.Aligned[T](2 * lanes * p.strips)
	c := p.begin(1)
	c.y.main = p.scratchLayout(factors, p.strips, 2*lanes)
	c.doBands(rowsToStrips, simd.Forward, Dense(1, len(k), k))
	c.end()

	n := float64(p.Cols)
	ends := [2]T{T(float64(factors[0]) / n), T(float64(factors[lanes]) / n)}
	for strip := factors; len(strip) > 0; strip = strip[2*lanes:] {
		for lane := range lanes {
			strip[lane], strip[lanes+lane] = p.factor(strip[lane], strip[lanes+lane], p.inverseScales[Divided][1]/n)
		}
	}
	factors[0], factors[lanes] = 1, 0
	return &RowKernel[T]{p, factors, ends}
}

// Convolve does what Kernel.Convolve does, in one pass.
func (k *RowKernel[T]) Convolve(dst, x View[T], op Operation, workers int, next *simd.Ahead) {
	dst.NoteWrite()
	x.NoteWrite()
	p := k.plan
	c := p.begin(workers)
	c.rowKernel, c.op, c.result = k, op, widened(dst, x)
	p.overlay(&c.y, x)
	c.y.main.rolled = false
	c.prefetch(next, 2*p.across.Passes()+1)
	x.Rows = dst.Rows
	c.doBands(rowProduct, simd.Forward, x)
	c.end()
}

// rowProduct convolves band i.
func (c *call[T]) rowProduct(w *worker[T], i int) {
	p, k, m, band := c.plan, c.rowKernel, &c.y, c.band(w, i)
	lanes, rows := p.Set.Lanes, band.Rows
	p.across.Forward(w, c.op, m, i, band)

	var run blockRun
	if m.main.firstRun(&run, i); run.count > 0 {
		k.multiply(m.main.data, &run, rows)
	}
	if m.main.strips < p.strips {
		m.side.firstRun(&run, i)
		run.first = m.main.strips
		k.multiply(m.side.data, &run, rows)
	}
	block, rowStep := m.block(i, 0, rows)
	for row := range rows {
		block[row*rowStep] *= k.ends[0]
		block[row*rowStep+lanes] *= k.ends[1]
	}

	band.Cols, band.Data, band.Stride = c.result.Cols, c.result.Data[i*p.height*c.result.Stride:], c.result.Stride
	p.across.Backward(w, c.op, m, i, band)
}

// multiply multiplies so many rows of a run of blocks by their factors.
func (k *RowKernel[T]) multiply(data []T, run *blockRun, rows int) {
	set, step := k.plan.Set, run.stripStep
	_ = data[run.start+(run.count-1)*step+(rows-1)*run.rowStep+2*set.Lanes-1]
	for s := 0; s < run.count; s += nearBlocks {
		if s > 0 {
			simd.Yield()
		}
		factors, count := &k.factors[2*(run.first+s)*set.Lanes], min(nearBlocks, run.count-s)
		for row := range rows {
			at := run.start + s*step + row*run.rowStep
			left, right := &data[at], &data[at+set.Lanes]
			set.RotateLanes(left, step, right, step, left, step, right, step, factors, 2*set.Lanes, count)
		}
	}
}
