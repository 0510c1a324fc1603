package linear

import (
	"context"

	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/mem"
)

// This file is the only way into the package. Go compiles a generic function again
// in every package that calls it, with all that it calls and every type that it
// names. So the generic functions here are thin, and name no type of the engine's.
// Each passes its arguments to a plain function for its precision, and those
// instantiate the engine once, in this package:
//
//	caller's package       this package
//	New[T] ──────────┬──▶ new32 ──▶ newFilter[float32]
//	                 └──▶ new64 ──▶ newFilter[float64]
//
// The plain functions must not be inlined, or their bodies would reach the caller too.
// The test of the size is a constant, so the call for the other precision is dropped.
// The conversions through any cost no allocation. .ci/promises checks the size of a caller.

// Weights are a kernel as a user gave it: a matrix that has passed its checks, or
// else two factors, whose product is Column[i]·Row[j].
type Weights[T Float] struct {
	Matrix      plane.View[T]
	Column, Row []T
	Operation   front.Operation
}

// A Filter is a kernel with its options, for inputs of any size. It is safe for
// concurrent use. Its callers check the matrices and their sizes.
type Filter[T Float] interface {
	// Apply filters src into dst, which shares no element with it.
	Apply(dst, src plane.View[T]) error
	// ApplyInPlace filters x, whose output has its size, into itself.
	ApplyInPlace(x plane.View[T]) error
	// ApplyPixels filters each plane of an input, a tile at a time.
	ApplyPixels(ctx context.Context, px *PixelJob[T]) error
}

// New returns the Filter of k, which it copies. The options have passed
// front.CheckOptions. It checks the weights, and check words its errors.
func New[T Float](check front.Checker, k *Weights[T], o *front.Options) (f Filter[T], err error) {
	if mem.Size[T]() == 4 {
		*any(&f).(*Filter[float32]), err = new32(check, any(k).(*Weights[float32]), o)
	} else {
		*any(&f).(*Filter[float64]), err = new64(check, any(k).(*Weights[float64]), o)
	}
	return f, err
}

// Once is New and Apply into a new matrix, for a kernel that is used once. The
// output has passed front.CheckAllocation.
func Once[T Float](check front.Checker, x plane.View[T], k *Weights[T], o *front.Options) (z plane.View[T], err error) {
	if mem.Size[T]() == 4 {
		*any(&z).(*plane.View[float32]), err = once32(check, any(&x).(*plane.View[float32]), any(k).(*Weights[float32]), o)
	} else {
		*any(&z).(*plane.View[float64]), err = once64(check, any(&x).(*plane.View[float64]), any(k).(*Weights[float64]), o)
	}
	return z, err
}

// A BandFunc fills or takes a dense band of rows, from the given row on.
type BandFunc[T Float] func(row int, band plane.View[T]) error

// A PartFunc fills a dense rectangle of the input, from (row, col) on.
type PartFunc[T Float] func(row, col int, part plane.View[T]) error

// Stream filters a rows×cols input that read supplies, and hands the output to write.
// The border of the rows must not be Wrap.
//
// Stream and ApplyRegion are not methods of Filter, since callbacks that passed
// through an interface would be allocated on the heap.
func Stream[T Float](ctx context.Context, f Filter[T], rows, cols int, read, write BandFunc[T]) error {
	if mem.Size[T]() == 4 {
		return stream32(ctx, *any(&f).(*Filter[float32]), rows, cols, any(read).(BandFunc[float32]), any(write).(BandFunc[float32]))
	}
	return stream64(ctx, *any(&f).(*Filter[float64]), rows, cols, any(read).(BandFunc[float64]), any(write).(BandFunc[float64]))
}

// ApplyRegion fills dst with the outputs from at on, of a rows×cols input that read supplies.
func ApplyRegion[T Float](ctx context.Context, f Filter[T], dst plane.View[T], at front.Index, rows, cols int, read PartFunc[T]) error {
	if mem.Size[T]() == 4 {
		return region32(ctx, *any(&f).(*Filter[float32]), any(&dst).(*plane.View[float32]), at, rows, cols, any(read).(PartFunc[float32]))
	}
	return region64(ctx, *any(&f).(*Filter[float64]), any(&dst).(*plane.View[float64]), at, rows, cols, any(read).(PartFunc[float64]))
}

// Estimate returns the most bytes that a new Filter and one call of it allocate,
// its copy of the kernel included, whatever the weights and the samples are. It
// allocates next to nothing itself. Every side, the output's too, is from 1 to 2^30.
func Estimate[T Float](w Workload) float64 {
	if mem.Size[T]() == 4 {
		return estimate32(&w)
	}
	return estimate64(&w)
}

//go:noinline
func new32(check front.Checker, k *Weights[float32], o *front.Options) (Filter[float32], error) {
	return newFilter(check, k, o)
}

//go:noinline
func new64(check front.Checker, k *Weights[float64], o *front.Options) (Filter[float64], error) {
	return newFilter(check, k, o)
}

//go:noinline
func once32(check front.Checker, x *plane.View[float32], k *Weights[float32], o *front.Options) (plane.View[float32], error) {
	return once(check, x, k, o)
}

//go:noinline
func once64(check front.Checker, x *plane.View[float64], k *Weights[float64], o *front.Options) (plane.View[float64], error) {
	return once(check, x, k, o)
}

//go:noinline
func stream32(ctx context.Context, f Filter[float32], rows, cols int, read, write BandFunc[float32]) error {
	return f.(*filter[float32]).stream(ctx, rows, cols, read, write)
}

//go:noinline
func stream64(ctx context.Context, f Filter[float64], rows, cols int, read, write BandFunc[float64]) error {
	return f.(*filter[float64]).stream(ctx, rows, cols, read, write)
}

//go:noinline
func region32(ctx context.Context, f Filter[float32], dst *plane.View[float32], at front.Index, rows, cols int, read PartFunc[float32]) error {
	return f.(*filter[float32]).applyRegion(ctx, *dst, at.Row, at.Col, rows, cols, read)
}

//go:noinline
func region64(ctx context.Context, f Filter[float64], dst *plane.View[float64], at front.Index, rows, cols int, read PartFunc[float64]) error {
	return f.(*filter[float64]).applyRegion(ctx, *dst, at.Row, at.Col, rows, cols, read)
}

//go:noinline
func estimate32(w *Workload) float64 { return estimate[float32](w) }

//go:noinline
func estimate64(w *Workload) float64 { return estimate[float64](w) }
