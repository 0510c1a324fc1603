// Package imageconv filters pictures with package realconv. It takes any
// [image.Image], and sees to channels, alpha, the sRGB curve and rounding.
//
// The standard library's Gray, Gray16, RGBA, RGBA64, NRGBA, NRGBA64, YCbCr and
// Paletted images are read straight from memory. Any other image is copied
// first, one pixel at a time, on the calling goroutine.
package imageconv

import (
	"context"
	"image"
	"math"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/kernels"
)

// Options adjusts Convolve and Blur. A nil pointer means the zero value.
type Options struct {
	// LinearLight undoes the sRGB curve before premultiplying and filtering,
	// and redoes it after, so that colours mix as light does.
	LinearLight bool

	// Bias is added last, to each straight, encoded colour value, on a scale of
	// 0 to 1. A Bias of 0.5 shows the negative half of an edge filter. With
	// LinearLight, a negative value is encoded as minus the code of its size.
	// Bias must be finite.
	Bias float64

	// Method, Transform and Workers are as in [realconv.Options]. Workers also
	// limits the goroutines that convert pixels.
	Method    realconv.Method
	Transform realconv.Transform
	Workers   int

	_ struct{}
}

// Convolve returns src convolved with k, centred as in [realconv.Same], as a
// new image with the bounds of src. Pixels outside those bounds play no part:
// border says how the picture continues. [realconv.Constant] is opaque black
// round an opaque image, and transparent round any other.
//
// The result is an [*image.Gray] or [*image.Gray16] for those colour models, an
// [*image.NRGBA64] for other 16-bit models, and otherwise an [*image.NRGBA].
// Values are rounded to nearest and clamped.
//
// An image whose every pixel is opaque stays opaque. In any other, colour is
// filtered premultiplied, so that of a fully transparent pixel never shows.
// Where k has no negative weight and Σk > 0, alpha is filtered by k/Σk. Any
// other kernel leaves alpha as it is.
//
// An image that is nil, empty or short of pixels is [realconv.ErrShape], one
// too large to filter is [realconv.ErrTooLarge], and a Bias that is not finite
// is [realconv.ErrOption]. The other errors are those of [realconv.NewFilter].
func Convolve(src image.Image, k realconv.Matrix[float32], border realconv.Border, opt *Options) (image.Image, error) {
	j := job{border: border}
	if opt != nil {
		j.Options = *opt
	}
	if math.IsNaN(j.Bias) || math.IsInf(j.Bias, 0) {
		return nil, refuse(realconv.ErrOption, "Bias is %g but must be finite", j.Bias)
	}
	if err := checkImage(src); err != nil {
		return nil, err
	}
	// This also vouches for k and the options before anything else reads them.
	filter, err := realconv.NewFilter(k, j.filterOptions())
	if err != nil {
		return nil, err
	}
	j.format = formatOf(src.ColorModel())
	if j.src, err = newSource(src, j.format, j.Workers); err != nil {
		return nil, err
	}
	w := weigh(k)
	switch {
	case j.needsFloat64():
		return runScaled[float64](&j, k, w)
	case w.scale != 1:
		return runScaled[float32](&j, k, w)
	}
	return run(&j, filter, w)
}

// Blur returns src convolved with [kernels.Gaussian] of sigma pixels, with the
// border [realconv.Mirror]. See [Convolve] for the result.
func Blur(src image.Image, sigma float64, opt *Options) (image.Image, error) {
	k, err := kernels.Gaussian[float32](sigma)
	if err != nil {
		return nil, err
	}
	return Convolve(src, k, realconv.Mirror, opt)
}

// A job is one call of Convolve, its arguments checked.
type job struct {
	Options
	border realconv.Border
	src    *source
	format format
}

func (j *job) filterOptions() *realconv.Options {
	return &realconv.Options{Mode: realconv.Same, Border: j.border, Method: j.Method, Transform: j.Transform, Workers: j.Workers}
}

// needsFloat64 reports whether float32 round-off could reach a whole level.
// That of a spectral filter is about 1e-6 of white, or 0.0003 of an 8-bit
// level. Three things magnify it: 16-bit levels, 257 times; the sRGB curve near
// black, 13 times; and division by the least alpha, 510 times or more. Only one
// of them at a time is harmless, and the last only at 8 bits.
func (j *job) needsFloat64() bool {
	if j.src.opaque {
		return j.format.deep && j.LinearLight
	}
	return j.format.deep || j.LinearLight
}

// run filters one plane after another, each from 0 to 1.
func run[T realconv.Float](j *job, filter *realconv.Filter[T], w weights) (image.Image, error) {
	p := planes[T]{job: j, filter: filter, rows: j.src.bounds.Dy(), cols: j.src.bounds.Dx()}
	dst := newTarget[T](j, w)
	if !j.src.opaque {
		read := alphaReader[T](j.src)
		if w.averages {
			if err := p.convolve(read, dst.alphaWriter(T(1/w.sum))); err != nil {
				return nil, err
			}
		} else {
			write := dst.alphaWriter(1)
			eachRow(j.Workers, p.rows, p.cols, func(row []T, y int) {
				read(row, y)
				write(row, y)
			})
		}
	}
	for channel := range j.format.colours() {
		if err := p.convolve(colourReader[T](j.src, channel, j.LinearLight), dst.colourWriter(channel)); err != nil {
			return nil, err
		}
	}
	return dst.image, nil
}

// runScaled is run with a filter of its own, for k times w.scale.
func runScaled[T realconv.Float](j *job, k realconv.Matrix[float32], w weights) (image.Image, error) {
	scaled := realconv.NewMatrix[T](k.Rows, k.Cols)
	for r := range k.Rows {
		row := scaled.Row(r)
		for c, v := range k.Row(r) {
			row[c] = T(float64(v) * w.scale)
		}
	}
	filter, err := realconv.NewFilter(scaled, j.filterOptions())
	if err != nil {
		return nil, err
	}
	return run(j, filter, w)
}

// weights describes a kernel.
type weights struct {
	// scale is 1 unless the kernel could overflow or underflow float32. Such a
	// kernel still saturates or blackens the colours once it is scaled.
	scale    float64
	sum      float64 // Σk, times scale
	averages bool    // no weight is negative and Σk > 0, so alpha is filtered
}

func weigh(k realconv.Matrix[float32]) weights {
	var sum, size float64
	negative := false
	for r := range k.Rows {
		for _, v := range k.Row(r) {
			sum += float64(v)
			size += math.Abs(float64(v))
			negative = negative || v < 0
		}
	}
	scale := 1.0
	if size > 0 {
		scale = min(max(size, 0x1p-50), 0x1p50) / size
	}
	return weights{scale: scale, sum: sum * scale, averages: !negative && sum > 0}
}

// A rowFunc fills or consumes row y of a plane, counted from the top of the
// image. It may overwrite the row, and may run on several rows at once.
type rowFunc[T realconv.Float] func(row []T, y int)

// planes passes the planes of one image through a filter.
type planes[T realconv.Float] struct {
	*job
	filter     *realconv.Filter[T]
	rows, cols int
	whole      realconv.Matrix[T] // for Wrap, shared by the planes
}

// convolve streams a plane where it can: the first touch of a whole plane of
// fresh memory costs as much as filtering it.
func (p *planes[T]) convolve(read, write rowFunc[T]) error {
	if p.border != realconv.Wrap {
		return p.filter.Stream(context.Background(), p.rows, p.cols,
			func(y int, band realconv.Matrix[T]) error { eachRowOf(p.Workers, band, y, read); return nil },
			func(y int, band realconv.Matrix[T]) error { eachRowOf(p.Workers, band, y, write); return nil })
	}
	if p.whole.Data == nil {
		p.whole = realconv.NewMatrix[T](p.rows, p.cols)
	}
	eachRowOf(p.Workers, p.whole, 0, read)
	if err := p.filter.Apply(p.whole, p.whole); err != nil {
		return err
	}
	eachRowOf(p.Workers, p.whole, 0, write)
	return nil
}
