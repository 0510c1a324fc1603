// Package volume convolves data of three dimensions, such as a stack from a
// microscope or a CT scan.
//
// A volume is a slice of planes of one size, as raster.Load returns it. Each plane
// has its own memory and stride. Every option means along all three axes what it
// means along two in package realconv, and that package's rules for every call
// hold. A cancelled context stops a call within a block of outputs, and its error
// is returned; the outputs are then partly written.
//
// To undo a blur in three dimensions, use deconv.RichardsonLucyVolume.
package volume

import (
	"context"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/mem"
	"github.com/realconv/realconv/internal/stack"
)

const check = front.Checker("volume")

// Options are those of realconv.Options that apply to a volume. The zero value
// is that of scipy.signal.convolve: Full, with zeros outside.
type Options struct {
	Mode   realconv.Mode
	Border realconv.Border
	// Fill is the value outside, for Constant. Under Interpolate a finite Fill
	// is present, and NaN makes the outside missing, which renormalises the edges.
	Fill    float64
	Missing realconv.Missing
	Workers int // the most threads that a call may use; 0 means GOMAXPROCS

	set simd.Choice // see front.Inject
	_   struct{}
}

func (o *Options) translate() *front.Options {
	if o == nil {
		return &front.Options{}
	}
	flat := &realconv.Options{Mode: o.Mode, Border: o.Border, Fill: o.Fill, Missing: o.Missing, Workers: o.Workers}
	front.Inject(flat, o.set)
	options := front.OptionsOf(flat)
	return &options
}

// Convolve returns the linear convolution of x with the kernel k, in new planes.
// Both are only read. Along each axis, with K weights and x continued by the
// border, output i is
//
//	Full   Σ k[j]·x[i − j]
//	Same   Σ k[j]·x[i + (K−1)/2 − j]
//	Valid  Σ k[j]·x[i + (K−1) − j]
//
// k may be larger than x, except in Valid, and must be finite. For more than one
// volume, a [Filter] is quicker, since it prepares the kernel once.
func Convolve[T realconv.Float](ctx context.Context, x, k []realconv.Matrix[T], opt *Options) ([]realconv.Matrix[T], error) {
	src, err := views("x", x)
	if err != nil {
		return nil, err
	}
	f, err := NewFilter(k, opt)
	if err != nil {
		return nil, err
	}
	out, err := f.engine.OutputSize("x", sizeOf(x))
	if err != nil {
		return nil, err
	}
	if out.Count()*float64(mem.Size[T]()) > mem.MaxBytes {
		return nil, check.Fail(realconv.ErrTooLarge, "the output is %v, which as %T is more than %d bytes", out, T(0), int64(mem.MaxBytes))
	}
	if err := checkContext(ctx); err != nil {
		return nil, err
	}
	y, dst := make([]realconv.Matrix[T], out.Planes), make([]plane.View[T], out.Planes)
	for p := range y {
		y[p] = realconv.NewMatrix[T](out.Rows, out.Cols)
		dst[p] = plane.View[T](y[p])
	}
	if err := f.engine.Apply(ctx, dst, src); err != nil {
		return nil, err
	}
	return y, nil
}

// A Filter is a kernel with its options, for volumes of any size. It is safe for
// concurrent use. It keeps the kernel's spectrum and its scratch for the sizes that
// it met last. Their size follows the kernel and one block, not the volume.
type Filter[T realconv.Float] struct{ engine stack.Filter[T] }

// NewFilter returns the Filter that does what Convolve does. It copies k and opt.
func NewFilter[T realconv.Float](k []realconv.Matrix[T], opt *Options) (*Filter[T], error) {
	planes, err := views("k", k)
	if err != nil {
		return nil, err
	}
	return newFilter(&stack.Weights[T]{Planes: planes}, opt)
}

// NewSeparableFilter is NewFilter of the kernel whose weight (i, j) in plane p is
// depth[p]·column[i]·row[j], such as a Gaussian. NewFilter finds the factors of any
// kernel that has them, but here their product is never formed. It copies all three, and opt.
func NewSeparableFilter[T realconv.Float](depth, column, row []T, opt *Options) (*Filter[T], error) {
	if min(len(depth), len(column), len(row)) < 1 {
		return nil, check.Fail(realconv.ErrShape, "depth, column and row have %d, %d and %d weights, but each needs at least 1", len(depth), len(column), len(row))
	}
	if longest := max(len(depth), len(column), len(row)); longest > front.MaxSide {
		return nil, check.Fail(realconv.ErrTooLarge, "a factor has %d weights, but may have at most %d", longest, front.MaxSide)
	}
	return newFilter(&stack.Weights[T]{Depth: depth, Column: column, Row: row}, opt)
}

func newFilter[T realconv.Float](k *stack.Weights[T], opt *Options) (*Filter[T], error) {
	engine, err := stack.New(k, opt.translate())
	if err != nil {
		return nil, err
	}
	return &Filter[T]{engine}, nil
}

// OutputSize returns the size of the result for an input of the given size.
func (f *Filter[T]) OutputSize(planes, rows, cols int) (outPlanes, outRows, outCols int, err error) {
	out, err := f.outputSize("the input", stack.Size{Planes: planes, Rows: rows, Cols: cols})
	return out.Planes, out.Rows, out.Cols, err
}

func (f *Filter[T]) outputSize(name string, in stack.Size) (stack.Size, error) {
	if f == nil || f.engine == nil {
		return stack.Size{}, check.Fail(realconv.ErrKernel, "the filter has no kernel: make it with NewFilter")
	}
	return f.engine.OutputSize(name, in)
}

// Apply filters src into dst, which has the OutputSize.
//
// dst may be src, plane for plane. The call then holds copies of some planes, about
// three times as many as the kernel has. Any other element that a plane of dst shares
// with src, or with another plane of dst, is [realconv.ErrOverlap].
func (f *Filter[T]) Apply(ctx context.Context, dst, src []realconv.Matrix[T]) error {
	from, err := views("src", src)
	if err != nil {
		return err
	}
	to, err := views("dst", dst)
	if err != nil {
		return err
	}
	out, err := f.outputSize("src", sizeOf(src))
	if err != nil {
		return err
	}
	if got := sizeOf(dst); got != out {
		return check.Fail(realconv.ErrShape, "dst is %d×%d×%d but the output is %d×%d×%d", got.Planes, got.Rows, got.Cols, out.Planes, out.Rows, out.Cols)
	}
	inPlace, err := checkSharing(to, from)
	if err != nil {
		return err
	}
	if err := checkContext(ctx); err != nil {
		return err
	}
	if inPlace {
		return f.engine.ApplyInPlace(ctx, to)
	}
	return f.engine.Apply(ctx, to, from)
}
