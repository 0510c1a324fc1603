package imageconv

import (
	"context"
	"image"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/pixel"
)

// A Filter is a kernel with its border and options, for pictures of any size and type.
// It keeps its scratch, so with Workers of 1 a repeated call on the standard library's
// types allocates nothing. It is safe for concurrent use.
type Filter struct{ filter *pixel.Filter }

// NewFilter returns the Filter that does what [Convolve] does. It copies k and opt.
func NewFilter(k realconv.Matrix[float32], border realconv.Border, opt *Options) (*Filter, error) {
	kernel, err := pixel.Dense(front.Matrix[float32](k))
	if err != nil {
		return nil, err
	}
	return newFilter(kernel, opt.internal(border))
}

// NewBlur returns the Filter that does what [Blur] does.
//
// From a sigma of 6, a result of 8 bits is computed on a coarse grid. Its time and
// memory then do not grow with sigma, and it is within 0.6 of a level of the exact
// one. A Method other than Auto turns that off.
func NewBlur(sigma float64, opt *Options) (*Filter, error) {
	kernel, err := gaussian(sigma)
	if err != nil {
		return nil, err
	}
	return newFilter(kernel, opt.internal(realconv.Mirror))
}

func newFilter(k *pixel.Kernel, opt pixel.Options) (*Filter, error) {
	f, err := pixel.NewFilter(k, opt)
	if err != nil {
		return nil, err
	}
	return &Filter{f}, nil
}

// Apply sets the pixels of dst to what filtering the whole of src gives there. The
// bounds of dst must lie within those of src, or it returns [realconv.ErrShape]. So a
// SubImage filters one part of a picture, from its true surroundings, at the cost of its
// own area. dst may be src or a SubImage of it. Any other sharing of memory is
// [realconv.ErrOverlap].
//
// dst is a Gray, Gray16, Alpha, Alpha16, RGBA, RGBA64, NRGBA, NRGBA64 or YCbCr of package
// image. Any other [image/draw.Image] is written by its Set, on the calling goroutine, and
// anything else is [realconv.ErrOption]. Colours are converted as the colour model of dst
// would, but are rounded only once.
//
// A sample of chroma that several pixels share gets the mean of those within dst. From
// YCbCr to YCbCr of the same ratio, a kernel that sums to 1 filters the three planes as
// they are stored, unless there is a Bias or LinearLight. That matches going through RGB
// except where RGB would be clamped, and where the kernel reaches past the edge.
//
// If ctx is cancelled, Apply soon returns its error, and may have written part of dst.
// It writes nothing if it returns any other error.
func (f *Filter) Apply(ctx context.Context, dst, src image.Image) error {
	if f == nil || f.filter == nil {
		return check.Fail(realconv.ErrOption, "the Filter was not made by NewFilter or NewBlur")
	}
	return f.filter.Apply(ctx, dst, src)
}
