package realconv

import (
	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/front"
)

// ConvolveInPlace is the paper's algorithm: it transforms both matrices where
// they are, multiplies, and transforms y back. y becomes the cyclic convolution
// y ⊛ x, and x is left as its spectrum. x may be y, which then holds y ⊛ y.
//
// To convolve with one matrix many times, Prepare it instead.
func (p *Plan[T]) ConvolveInPlace(y, x Matrix[T]) error {
	if !p.made() {
		return noPlan()
	}
	return p.impl.ConvolveInPlace(y, x)
}

func (p *plan[T]) ConvolveInPlace(y, x Matrix[T]) error {
	yv, xv, err := p.operands(y, x)
	if err != nil {
		return err
	}
	if p.fused != nil && !same(yv, xv) {
		// Each strip of columns is transformed just before its product, and
		// back just after, while it is in cache.
		steps := p.fused.InPlace(yv, xv, p.threads())
		steps.Forward()
		steps.Multiply()
		steps.Inverse()
		return nil
	}
	if !same(yv, xv) {
		p.upright(xv, p.forward)
	}
	p.upright(yv, p.forward)
	p.multiply(yv, xv, plane.Convolution, plane.Divided)
	p.upright(yv, p.inverseOfProduct)
	return nil
}

// A Kernel is a matrix prepared for cyclic convolution. It holds the spectrum,
// which is about the size of one of the plan's matrices.
type Kernel[T Float] struct{ impl multiplier[T] }

// A kernel does the work of a Kernel.
type kernel[T Float] struct {
	public Kernel[T] // the Kernel whose impl this is

	plan     *plan[T]
	fused    *plane.Kernel[T]
	spectrum plane.View[T] // in place of fused, for a thin plan; as the engine takes it
}

// Prepare returns the Kernel of k, which it only reads. A k smaller than the
// plan is padded with zeros below and to the right. Element (0, 0) is the origin.
func (p *Plan[T]) Prepare(k Matrix[T]) (*Kernel[T], error) {
	if !p.made() {
		return nil, noPlan()
	}
	return p.impl.Prepare(k, Index{})
}

// PrepareCentered is Prepare with the origin at element ((Rows−1)/2, (Cols−1)/2)
// of k. The Kernel's Convolve then equals a linear one with Mode Same and Border
// Wrap, so a simulation on a torus does not drift. While it runs it takes one more
// matrix of the plan's size.
func (p *Plan[T]) PrepareCentered(k Matrix[T]) (*Kernel[T], error) {
	if !p.made() {
		return nil, noPlan()
	}
	return p.impl.Prepare(k, Index{(k.Rows - 1) / 2, (k.Cols - 1) / 2})
}

func (p *plan[T]) Prepare(k Matrix[T], origin Index) (*Kernel[T], error) {
	if err := k.check("k"); err != nil {
		return nil, err
	}
	if k.Rows > p.rows || k.Cols > p.cols {
		return nil, check.Fail(ErrShape, "k is %d×%d but the plan is only %d×%d", k.Rows, k.Cols, p.rows, p.cols)
	}
	if origin != (Index{}) {
		k = p.rolled(k, origin)
	}
	prepared := p.newKernel()
	if p.fused != nil {
		prepared.fused = p.fused.Prepare(k.view(), p.threads())
		return &prepared.public, nil
	}
	prepared.spectrum = NewMatrix[T](p.spectrum.Rows, p.spectrum.Cols).view()
	if p.tall {
		plane.CopyTransposed(prepared.spectrum, k.view())
	} else {
		plane.Copy(prepared.spectrum, k.view())
	}
	p.forward(prepared.spectrum)
	return &prepared.public, nil
}

// newKernel returns a kernel that has no spectrum yet.
func (p *plan[T]) newKernel() *kernel[T] {
	k := &kernel[T]{plan: p}
	k.public.impl = k
	return k
}

// rolled returns k padded to the plan's size, and moved cyclically so that its
// element at origin is at (0, 0).
func (p *plan[T]) rolled(k Matrix[T], origin Index) Matrix[T] {
	m := NewMatrix[T](p.rows, p.cols)
	for r := range k.Rows {
		to, from := m.Row(front.Wrap.Fold(r-origin.Row, p.rows)), k.Row(r)
		copy(to, from[origin.Col:])
		copy(to[p.cols-origin.Col:], from[:origin.Col])
	}
	return m
}

// Convolve sets y to the cyclic convolution k ⊛ y. It is the fastest path:
// three passes over y, with the multiply done while the columns are in cache.
func (k *Kernel[T]) Convolve(y Matrix[T]) error { return k.apply(y, plane.Convolution) }

// Correlate sets y to the cyclic correlation y[i] = Σ k[j]·y[i+j].
func (k *Kernel[T]) Correlate(y Matrix[T]) error { return k.apply(y, plane.Correlation) }

func (k *Kernel[T]) apply(y Matrix[T], op plane.Operation) error {
	if k == nil || k.impl == nil {
		return check.Fail(ErrShape, "the kernel has no size: make it with Plan.Prepare")
	}
	return k.impl.Apply(y, op)
}

func (k *kernel[T]) Apply(y Matrix[T], op plane.Operation) error {
	p := k.plan
	var v plane.View[T]
	if p.fits(&y) {
		v.Rows, v.Cols, v.Data, v.Stride = y.Rows, y.Cols, y.Data[:y.Rows*y.Cols], y.Cols
	} else {
		var err error
		if v, err = p.operand("y", y); err != nil {
			return err
		}
	}
	if k.fused != nil {
		k.fused.Apply(&v, op, p.threads())
		return nil
	}
	p.upright(v, func(y plane.View[T]) {
		p.forward(y)
		p.multiply(y, k.spectrum, op, plane.Divided)
		p.inverseOfProduct(y)
	})
	return nil
}

// Cyclic returns the cyclic convolution x ⊛ y in a new matrix. x and y have the
// same size, and are only read.
func Cyclic[T Float](x, y Matrix[T]) (Matrix[T], error) { return cyclic(x, y, 0) }

func cyclic[T Float](x, y Matrix[T], set simd.Choice) (Matrix[T], error) {
	if err := x.check("x"); err != nil {
		return Matrix[T]{}, err
	}
	if err := y.check("y"); err != nil {
		return Matrix[T]{}, err
	}
	if x.Rows != y.Rows || x.Cols != y.Cols {
		return Matrix[T]{}, check.Fail(ErrShape, "x is %d×%d but y is %d×%d", x.Rows, x.Cols, y.Rows, y.Cols)
	}
	p, err := planFor[T](x.Rows, x.Cols, PlanOptions{set: set}, shared)
	if err != nil {
		return Matrix[T]{}, err
	}
	k, err := p.Prepare(y)
	if err != nil {
		return Matrix[T]{}, err
	}
	z := x.Clone()
	return z, k.Convolve(z)
}
