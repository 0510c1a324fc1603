package linear

import (
	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/front"
)

// A Cyclic is a kernel prepared for cyclic correlation with matrices of one size. It
// serves package stack, which cuts its own tiles. It is here because this package
// compiles the transforms already: entry.go says why that matters.
type Cyclic[T Float] interface {
	// Correlate overwrites x, and leaves the first rows of the result in it. The other
	// rows are not transformed back. So many threads share the work.
	Correlate(x plane.View[T], rows, threads int)
}

// NewCyclic returns the Cyclic of k, padded with zeros to rows×cols. So many calls of it
// may run at once, and so many threads prepare it.
func NewCyclic[T Float](set simd.Choice, k plane.View[T], rows, cols, calls, threads int) (c Cyclic[T]) {
	switch result := any(&c).(type) {
	case *Cyclic[float32]:
		*result = cyclic32(set, any(&k).(*plane.View[float32]), size{rows, cols}, calls, threads)
	case *Cyclic[float64]:
		*result = cyclic64(set, any(&k).(*plane.View[float64]), size{rows, cols}, calls, threads)
	}
	return c
}

//go:noinline
func cyclic32(set simd.Choice, k *plane.View[float32], s size, calls, threads int) Cyclic[float32] {
	return newCyclic(set, k, s, calls, threads)
}

//go:noinline
func cyclic64(set simd.Choice, k *plane.View[float64], s size, calls, threads int) Cyclic[float64] {
	return newCyclic(set, k, s, calls, threads)
}

type cyclic[T Float] struct{ kernel *plane.Kernel[T] }

func newCyclic[T Float](set simd.Choice, k *plane.View[T], s size, calls, threads int) cyclic[T] {
	p := plane.New(simd.For[T](set), front.Hermitian, s.rows, s.cols)
	p.Share(calls)
	return cyclic[T]{p.Prepare(*k, threads)}
}

func (c cyclic[T]) Correlate(x plane.View[T], rows, threads int) {
	c.kernel.Convolve(x.Sub(0, 0, rows, x.Cols), x, plane.Correlation, threads, nil)
}
