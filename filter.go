package realconv

import (
	"github.com/realconv/realconv/internal/engine/linear"
	"github.com/realconv/realconv/internal/front"
)

// Convolve returns the linear convolution of x with the kernel k, in a new
// matrix. Both are only read. Along each axis, with K weights, anchor a, and x
// continued by the border, output i is
//
//	Full   Σ k[j]·x[i − j]
//	Same   Σ k[j]·x[i + a − j]
//	Valid  Σ k[j]·x[i + (K−1) − j]
//
// k may be larger than x, except in Valid, and must be finite.
func Convolve[T Float](x, k Matrix[T], opt *Options) (Matrix[T], error) {
	return filterOnce(x, k, opt, front.Convolution)
}

// Correlate is Convolve without the flip of the kernel. Output i is
//
//	Full   Σ k[j]·x[i − (K−1) + j]
//	Same   Σ k[j]·x[i − a + j]
//	Valid  Σ k[j]·x[i + j]
func Correlate[T Float](x, k Matrix[T], opt *Options) (Matrix[T], error) {
	return filterOnce(x, k, opt, front.Correlation)
}

func filterOnce[T Float](x, k Matrix[T], opt *Options, op front.Operation) (Matrix[T], error) {
	if err := x.check("x"); err != nil {
		return Matrix[T]{}, err
	}
	if err := k.check("k"); err != nil {
		return Matrix[T]{}, err
	}
	o := opt.translate()
	if err := front.CheckOptions[T](check, &o, k.Rows, k.Cols); err != nil {
		return Matrix[T]{}, err
	}
	rows, cols, err := check.OutputSize("x", o.Mode, x.Rows, x.Cols, k.Rows, k.Cols)
	if err != nil {
		return Matrix[T]{}, err
	}
	if err := front.CheckAllocation[T](check, "the output", rows, cols); err != nil {
		return Matrix[T]{}, err
	}
	z, err := linear.Once(check, x.view(), &linear.Weights[T]{Matrix: k.view(), Operation: op}, &o)
	return Matrix[T](z), err
}

// A Filter is a kernel with its options, for inputs of any size. It keeps the
// kernel's spectrum and its scratch for the sizes that it met last, up to about
// 32 MB or what the latest size needs.
type Filter[T Float] struct {
	engine     linear.Filter[T]
	mode       front.Mode
	rows, cols front.Axis
}

// NewFilter returns the Filter that does what Convolve does. It copies k and opt.
func NewFilter[T Float](k Matrix[T], opt *Options) (*Filter[T], error) {
	return newDenseFilter(k, opt, front.Convolution)
}

// NewCorrelationFilter returns the Filter that does what Correlate does. It
// copies k and opt.
func NewCorrelationFilter[T Float](k Matrix[T], opt *Options) (*Filter[T], error) {
	return newDenseFilter(k, opt, front.Correlation)
}

func newDenseFilter[T Float](k Matrix[T], opt *Options, op front.Operation) (*Filter[T], error) {
	if err := k.check("k"); err != nil {
		return nil, err
	}
	return newFilter(&linear.Weights[T]{Matrix: k.view(), Operation: op}, k.Rows, k.Cols, opt)
}

// NewSeparableFilter is NewFilter of the kernel k[i][j] = column[i]·row[j], such
// as a Gaussian. Auto finds the factors of any kernel that has them, so this is
// no faster to apply. But its set-up and its memory follow the lengths of the
// factors, not their product, wherever the job allows. It copies both, and opt.
func NewSeparableFilter[T Float](column, row []T, opt *Options) (*Filter[T], error) {
	if err := check.Size("k, which is column times row,", len(column), len(row)); err != nil {
		return nil, err
	}
	return newFilter(&linear.Weights[T]{Column: column, Row: row, Operation: front.Convolution}, len(column), len(row), opt)
}

func newFilter[T Float](k *linear.Weights[T], rows, cols int, opt *Options) (*Filter[T], error) {
	o := opt.translate()
	if err := front.CheckOptions[T](check, &o, rows, cols); err != nil {
		return nil, err
	}
	engine, err := linear.New(check, k, &o)
	if err != nil {
		return nil, err
	}
	f := &Filter[T]{engine: engine, mode: o.Mode}
	f.rows, f.cols = o.Axes(k.Operation, rows, cols)
	return f, nil
}

// OutputSize returns the size of the result for a rows×cols input.
func (f *Filter[T]) OutputSize(rows, cols int) (outRows, outCols int, err error) {
	return f.outputSize("the input", rows, cols)
}

func (f *Filter[T]) outputSize(name string, rows, cols int) (outRows, outCols int, err error) {
	if f == nil || f.engine == nil {
		return 0, 0, check.Fail(ErrKernel, "the filter has no kernel: make it with NewFilter")
	}
	return check.OutputSize(name, f.mode, rows, cols, f.rows.Weights, f.cols.Weights)
}

// Apply filters src into dst, which has the OutputSize. dst may be src: the
// call then holds one band of rows aside, not a copy of the whole.
func (f *Filter[T]) Apply(dst, src Matrix[T]) error {
	if err := src.check("src"); err != nil {
		return err
	}
	if err := dst.check("dst"); err != nil {
		return err
	}
	rows, cols, err := f.outputSize("src", src.Rows, src.Cols)
	if err != nil {
		return err
	}
	if dst.Rows != rows || dst.Cols != cols {
		return check.Fail(ErrShape, "dst is %d×%d but the output is %d×%d, for a %d×%d src in Mode %v", dst.Rows, dst.Cols, rows, cols, src.Rows, src.Cols, f.mode)
	}
	to, from := dst.view(), src.view()
	if err := checkOverlap("dst", to, "src", from); err != nil {
		return err
	}
	if same(to, from) {
		return f.engine.ApplyInPlace(to)
	}
	return f.engine.Apply(to, from)
}
