package imageconv

import (
	"fmt"
	"image"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/pixel"
)

// EachPlane applies any operation on matrices to a picture. It hands f the grey
// plane of src, or its red, green and blue in turn, to change in place, and
// returns them as a new image, typed, rounded and clamped as by [Convolve].
// NaN becomes 0. Alpha is unchanged.
//
// A plane is dense, with element (0, 0) at src.Bounds().Min. Its samples are
// straight, not premultiplied, and run from 0 to 1. Those of a fully transparent
// pixel are the colour that it hides, if the image stores one. LinearLight, Bias
// and Workers apply as for Convolve.
//
// f runs on the calling goroutine, and must not keep the plane. EachPlane
// returns its first error, wrapped. A nil f is [realconv.ErrOption], and images
// and options are refused as by Convolve.
func EachPlane(src image.Image, opt *Options, f func(plane realconv.Matrix[float32]) error) (image.Image, error) {
	if f == nil {
		return nil, check.Fail(realconv.ErrOption, "f is nil, but must be the operation on a plane")
	}
	planes, err := pixel.Separate(src, opt.internal(realconv.Constant))
	if err != nil {
		return nil, err
	}
	for i, plane := range planes.Colours {
		if err := f(realconv.Matrix[float32](plane)); err != nil {
			return nil, fmt.Errorf("imageconv: plane %d: %w", i, err)
		}
	}
	return planes.Join(), nil
}
