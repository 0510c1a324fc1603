package realconv

import (
	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/mem"
)

// Go compiles a generic function again in every package that calls it, with all that
// it calls and every type that it names. If Plan named the engine's types, a user's
// program would compile the whole engine after every edit.
//
// So a Plan and a Kernel each hold only an interface, and the generic functions that
// users call reach the engine through the plain functions below, one for each
// precision. Those must not be inlined. Package linear does the same for a Filter.

// A planner is a *plan. Its methods have capitals only so that staticcheck sees their use.
type planner[T Float] interface {
	TransformMatrix(x Matrix[T], d simd.Direction) error
	MultiplyMatrices(y, x Matrix[T], op plane.Operation) error
	ConvolveInPlace(y, x Matrix[T]) error
	Coefficient(spectrum Matrix[T], a, b int) complex128
	Prepare(k Matrix[T], origin Index) (*Kernel[T], error)
	PrepareResponse(h func(rowFrequency, colFrequency float64) complex128) (*Kernel[T], error)
}

// A multiplier is a *kernel.
type multiplier[T Float] interface {
	Apply(y Matrix[T], op plane.Operation) error
}

// A sharing says whether a plan is the caller's own, or comes from the cache.
type sharing bool

const private, shared sharing = false, true

// planFor returns a new or a shared Plan.
func planFor[T Float](rows, cols int, opt PlanOptions, s sharing) (p *Plan[T], err error) {
	if mem.Size[T]() == 4 {
		*any(&p).(**Plan[float32]), err = plan32(rows, cols, opt, s)
	} else {
		*any(&p).(**Plan[float64]), err = plan64(rows, cols, opt, s)
	}
	return p, err
}

//go:noinline
func plan32(rows, cols int, opt PlanOptions, s sharing) (*Plan[float32], error) {
	return publicPlan[float32](rows, cols, opt, s)
}

//go:noinline
func plan64(rows, cols int, opt PlanOptions, s sharing) (*Plan[float64], error) {
	return publicPlan[float64](rows, cols, opt, s)
}

func publicPlan[T Float](rows, cols int, opt PlanOptions, s sharing) (*Plan[T], error) {
	get := newPlan[T]
	if s == shared {
		get = sharedPlan[T]
	}
	p, err := get(rows, cols, opt)
	if err != nil {
		return nil, err
	}
	return &p.public, nil
}

// signal calls transformSignal.
func signal[T Float](x []T, d simd.Direction, opt PlanOptions) {
	if mem.Size[T]() == 4 {
		signal32(*any(&x).(*[]float32), d, opt)
	} else {
		signal64(*any(&x).(*[]float64), d, opt)
	}
}

//go:noinline
func signal32(x []float32, d simd.Direction, opt PlanOptions) { transformSignal(x, d, opt) }

//go:noinline
func signal64(x []float64, d simd.Direction, opt PlanOptions) { transformSignal(x, d, opt) }
