// Package stack is the working code of package volume: linear convolution in three
// dimensions, made of the engine's convolutions in two.
//
// Every job is restated as a correlation. The output is cut into blocks, and a
// block's window is the inputs that it needs, border included. A route turns a
// window into its block:
//
//	stacked.go     any kernel       one cyclic convolution of the planes, stacked in a matrix
//	sums.go        a small kernel   each plane of the kernel filters a plane, and the results are added
//	separable.go   one with factors each plane is filtered, and then each line along the depth
//
// layout.go chooses the route and the size of a block. Every route makes an output
// NaN where its window holds a missing sample, and interpolate.go builds the other
// treatments of missing data on that. apply.go has the three ways to supply the input.
package stack

import (
	"context"
	"fmt"

	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/front"
)

// Float is the element of a volume.
type Float = front.Float

const check = front.Checker("volume")

// A Size is the sides of a volume, or a place in one.
type Size struct{ Planes, Rows, Cols int }

// Count returns the number of elements, as a float so that it cannot overflow.
func (s Size) Count() float64 { return float64(s.Planes) * float64(s.Rows) * float64(s.Cols) }

// String leaves out the number of planes if it is 1.
func (s Size) String() string {
	if s.Planes == 1 {
		return fmt.Sprintf("%d×%d", s.Rows, s.Cols)
	}
	return fmt.Sprintf("%d×%d×%d", s.Planes, s.Rows, s.Cols)
}

// window returns the size of the inputs that s outputs need.
func (s Size) window(kernel Size) Size {
	return Size{s.Planes + kernel.Planes - 1, s.Rows + kernel.Rows - 1, s.Cols + kernel.Cols - 1}
}

func sizeOf[T Float](planes []plane.View[T]) Size {
	return Size{len(planes), planes[0].Rows, planes[0].Cols}
}

// Weights are a kernel for convolution: planes that have passed their checks, or
// else three factors, none of them empty.
type Weights[T Float] struct {
	Planes             []plane.View[T]
	Depth, Column, Row []T
}

// A PlaneFunc fills or takes a dense plane, whose index it is given.
type PlaneFunc[T Float] func(index int, values plane.View[T]) error

// A PartFunc fills a dense rectangle of one plane of the input, from a place on.
type PartFunc[T Float] func(at Size, part plane.View[T]) error

// A Filter is a kernel with its options, for inputs of any size. It is safe for
// concurrent use. Its callers check the planes, and that OutputSize accepts their size.
// The errors of the context and of callbacks are returned as they are.
type Filter[T Float] interface {
	// KernelSize returns the size of the kernel.
	KernelSize() Size
	// OutputSize returns the size of the output, for an input with that name and size.
	OutputSize(name string, in Size) (Size, error)

	// Apply filters src into dst, which shares no element with it.
	Apply(ctx context.Context, dst, src []plane.View[T]) error
	// ApplyInPlace filters x, whose output has its size, into itself.
	ApplyInPlace(ctx context.Context, x []plane.View[T]) error
	// Stream reads each plane of the input once, and writes each plane of the output
	// in order. Unless the border is Wrap, it reads in order too.
	Stream(ctx context.Context, in Size, read, write PlaneFunc[T]) error
	// ApplyRegion fills dst with the outputs from at on, and reads only what they need.
	ApplyRegion(ctx context.Context, dst []plane.View[T], at, in Size, read PartFunc[T]) error

	// StreamBytes returns the most that a first call of Stream allocates, whatever
	// the samples are. RegionBytes does so for ApplyRegion with a dst of that size.
	StreamBytes(in Size) float64
	RegionBytes(in, region Size) float64
}

// New returns the Filter of k, which it copies. It checks the weights and the options.
// The planes are continued as the rows are, by RowBorder, and an Anchor applies
// within a plane. Method and Transform are ignored.
//
// Go compiles a generic function again in every package that calls it. So New is
// thin, and reaches the work through a plain function for each precision.
func New[T Float](k *Weights[T], o *front.Options) (f Filter[T], err error) {
	switch result := any(&f).(type) {
	case *Filter[float32]:
		*result, err = new32(any(k).(*Weights[float32]), o)
	case *Filter[float64]:
		*result, err = new64(any(k).(*Weights[float64]), o)
	}
	return f, err
}

//go:noinline
func new32(k *Weights[float32], o *front.Options) (Filter[float32], error) { return newFilter(k, o) }

//go:noinline
func new64(k *Weights[float64], o *front.Options) (Filter[float64], error) { return newFilter(k, o) }
