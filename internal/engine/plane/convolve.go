package plane

import (
	"github.com/realconv/realconv/internal/engine/line"
	"github.com/realconv/realconv/internal/engine/simd"
)

// An Operation is what a Kernel does to a matrix x.
type Operation int

const (
	Convolution Operation = iota // z[i] = Σ k[j]·x[i−j]
	Correlation                  // z[i] = Σ k[j]·x[i+j]
)

// Convolve sets dst to the top left of the cyclic Operation of k on x, in three
// passes: rows forward, columns there and back with the product between, rows
// back. It destroys x, which dst may be. dst is at least a vector wide. If next
// is not nil, and x itself needs no prefetching, next is prefetched meanwhile.
//
// A correlation is a convolution with the data reversed before and after, so both
// use the same weights.
func (k *Kernel[T]) Convolve(dst, x View[T], op Operation, workers int, next *simd.Ahead) {
	dst.NoteWrite()
	x.NoteWrite()
	p := k.plan
	c := p.begin(workers)
	c.kernel, c.op = k, op
	p.overlay(&c.y, x)
	c.prefetch(next, 2*p.across.Passes()+2*p.down.Passes()-1)
	c.doBands(rowsToStrips, simd.Forward, x)
	c.doStrips(kernelProduct, simd.Forward)
	c.doBands(rowsToStrips, simd.Backward, widened(dst, x))
	c.end()
}

// widened returns dst with the whole rows of x, if it is their start. They are lost
// anyway, and whole rows can be written without a copy.
func widened[T Float](dst, x View[T]) View[T] {
	if &dst.Data[0] == &x.Data[0] && dst.Stride == x.Stride {
		dst.Cols, dst.Data = x.Cols, x.Data
	}
	return dst
}

// Apply is Convolve in place, for a Kernel of any Plan.
func (k *Kernel[T]) Apply(x *View[T], op Operation, workers int) {
	if k.plan.small == nil {
		k.Convolve(*x, *x, op, workers, nil)
		return
	}
	x.NoteWrite()
	k.convolveSmall(x, op)
}

func (c *call[T]) kernelProduct(w *worker[T], strip int) {
	p := c.plan
	w.stored.Data = c.kernel.strip(strip)
	var then *simd.Ahead
	if p.far {
		var next simd.Ahead
		if w.more {
			next = c.stripAhead(w, &c.y.main, strip+1)
			next.Spread(2 * p.Rows * (p.down.Passes() + 1))
		}
		w.next, then = p.Set.Contiguous(w.stored.Data), &next
		w.next.Spread(2 * p.Rows * (p.down.Passes() - 1))
	}
	c.convolveStrip(w, strip, &w.stored, c.kernel.edge, then)
}

// convolveStrip transforms a strip of y, multiplies it, and transforms it back.
// If then is not nil, it is prefetched from the product onwards.
func (c *call[T]) convolveStrip(w *worker[T], strip int, weights line.Weights[T], edge []T, then *simd.Ahead) {
	down := c.plan.down
	c.aimStrip(w, &c.y, strip)
	if strip > 0 {
		down.Convolve(&w.left, &w.right, weights, then)
		return
	}
	down.RunBoth(simd.Forward, &w.left, &w.right)
	down.MultiplyFirst(w.left.Buf, w.right.Buf, weights, edge)
	if then != nil {
		w.next = *then
	}
	down.RunBoth(simd.Backward, &w.left, &w.right)
}

// An InPlace is one run of the paper's algorithm, on two matrices that share no
// element. Its three methods are called once each, in order, and in between the
// matrices are in the private layout. The columns are all transformed in the
// middle step, so that each strip is multiplied while it is in cache.
type InPlace[T Float] struct {
	call *call[T]
	y, x View[T]
}

// InPlace begins a run that sets y to y ⊛ x, and x to its spectrum.
func (p *Plan[T]) InPlace(y, x View[T], workers int) InPlace[T] {
	y.NoteWrite()
	x.NoteWrite()
	c := p.begin(workers)
	if p.small == nil {
		c.storesSpectra = true
		p.overlay(&c.y, y)
		p.overlay(&c.x, x)
	}
	return InPlace[T]{c, y, x}
}

// Forward transforms the rows of both matrices.
func (f *InPlace[T]) Forward() {
	c := f.call
	if c.plan.small != nil {
		c.forwardSmall(&f.y, &f.x)
		return
	}
	c.private = &c.x
	c.doBands(rowsToStrips, simd.Forward, f.x)
	c.private, c.cold = &c.y, c.plan.large
	c.doBands(rowsToStrips, simd.Forward, f.y)
}

// Multiply transforms the columns of both, multiplies y by x as equation 3.7 or
// 4.3 has it, and transforms the columns of y back.
func (f *InPlace[T]) Multiply() {
	if c := f.call; c.plan.small != nil {
		c.multiplySmall()
	} else {
		c.doStrips(matrixProduct, simd.Forward)
	}
}

// Inverse transforms the rows of y back, and in the same pass puts x in the paper's order.
func (f *InPlace[T]) Inverse() {
	c := f.call
	if c.plan.small != nil {
		c.inverseSmall()
	} else {
		c.private, c.result = &c.x, f.y
		c.doCycles(finish, simd.Backward, f.x)
	}
	c.end()
}

// matrixProduct finishes the spectrum of a strip of x and stores it. The weights
// are then made from there, a few at a time, as the product comes to them.
func (c *call[T]) matrixProduct(w *worker[T], strip int) {
	p := c.plan
	work := 2 * p.Rows * p.down.Passes()
	if p.far {
		w.next = c.stripAhead(w, &c.y.main, strip)
		w.next.Spread(work)
	}
	x := c.aimStrip(w, &c.x, strip)
	c.transformColumns(w, x, &w.left, &w.right, [2]uint{})
	l, s := c.x.find(strip)
	weights := w.weigh(p, strip, stripSpectrum[T]{l.data, s * l.stripStep, s*l.stripStep + l.lanes, x.pairs})
	if w.next = (simd.Ahead{}); w.more {
		w.next = c.stripAhead(w, &c.x.main, strip+1)
		w.next.Spread(2 * work)
	}
	c.convolveStrip(w, strip, weights, weights.edge, nil)
}
