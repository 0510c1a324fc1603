// Package imageconv filters pictures with package realconv. It takes any
// [image.Image], and sees to channels, alpha, the sRGB curve and rounding.
//
// [Blur] and [Convolve] return a new image. A [Filter] writes into one of yours,
// which may be the source or a part of it. It can be cancelled, and makes no garbage.
//
// The image types of the standard library are read straight from memory. Of any other,
// the part that is needed is copied first, one pixel at a time, on the calling goroutine.
package imageconv

import (
	"context"
	"image"
	"image/color"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/pixel"
	"github.com/realconv/realconv/kernels"
)

const check = front.Checker("imageconv")

// Options adjusts the filtering. A nil pointer means the zero value.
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

	// Fill is the colour outside the picture, under the border [realconv.Constant].
	// If it is nil, that is opaque black round a picture whose every pixel is opaque,
	// and transparent round any other, and round every Alpha or Alpha16. So one pixel
	// can then change the whole border, and every pixel has to be looked at.
	Fill color.Color

	set simd.Choice // see front.Inject
	_   struct{}
}

func (o *Options) internal(border realconv.Border) pixel.Options {
	if o == nil {
		o = new(Options)
	}
	engine := front.OptionsOf(&realconv.Options{Border: border, Method: o.Method, Transform: o.Transform, Workers: o.Workers})
	engine.Set = o.set
	return pixel.Options{LinearLight: o.LinearLight, Bias: o.Bias, Fill: o.Fill, Engine: engine}
}

// Convolve returns src convolved with k, centred as in [realconv.Same], as a
// new image with the bounds of src. Pixels outside those bounds play no part:
// border says how the picture continues.
//
// The result is an [*image.Gray] or [*image.Gray16] for those colour models, an
// [*image.NRGBA64] for other 16-bit models, and otherwise an [*image.NRGBA].
// Values are rounded to nearest and clamped.
//
// An image whose every pixel is opaque stays opaque, unless [Options.Fill] is not. In
// any other, colour is filtered premultiplied, so that of a fully transparent pixel
// never shows. Where Σk is clearly positive, alpha is filtered by k/Σk, and colour is
// divided by that alpha before either is clamped. So a shape of one colour keeps that
// colour under any kernel that sums to 1. Any other kernel leaves alpha as it is.
//
// An image that is nil, empty or short of pixels is [realconv.ErrShape], one
// too large to filter is [realconv.ErrTooLarge], and a Bias that is not finite
// is [realconv.ErrOption]. The other errors are those of [realconv.NewFilter].
func Convolve(src image.Image, k realconv.Matrix[float32], border realconv.Border, opt *Options) (image.Image, error) {
	kernel, err := pixel.Dense(front.Matrix[float32](k))
	if err != nil {
		return nil, err
	}
	return pixel.Convolve(context.Background(), src, kernel, opt.internal(border))
}

// Blur returns src convolved with [kernels.Gaussian] of sigma pixels, with the
// border [realconv.Mirror]. See [Convolve] for the result, and [NewBlur] for its
// precision. sigma may be far larger than the picture.
func Blur(src image.Image, sigma float64, opt *Options) (image.Image, error) {
	kernel, err := gaussian(sigma)
	if err != nil {
		return nil, err
	}
	return pixel.Convolve(context.Background(), src, kernel, opt.internal(realconv.Mirror))
}

func gaussian(sigma float64) (*pixel.Kernel, error) {
	if !(sigma > 0) { // a line may have a sigma of 0
		return nil, check.Fail(realconv.ErrKernel, "Gaussian sigma is %g but must be finite and positive", sigma)
	}
	line, err := kernels.GaussianLine[float64](sigma, 0)
	if err != nil {
		return nil, err
	}
	return pixel.Gaussian(line, sigma), nil
}

// Luma returns the brightness of src, from 0 to 1, with element (0, 0) at
// src.Bounds().Min. It is 0.299 R + 0.587 G + 0.114 B of the encoded,
// premultiplied values, as in [image/color.GrayModel], but unrounded.
//
// The matrix is empty if the bounds are, and for any other image that
// [Convolve] refuses.
func Luma[T realconv.Float](src image.Image) (m realconv.Matrix[T]) {
	switch result := any(&m).(type) {
	case *realconv.Matrix[float32]:
		*result = realconv.Matrix[float32](pixel.Luma32(src))
	case *realconv.Matrix[float64]:
		*result = realconv.Matrix[float64](pixel.Luma64(src))
	}
	return m
}
