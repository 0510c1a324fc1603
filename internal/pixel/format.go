package pixel

import (
	"encoding/binary"
	"image"
	"image/color"
	"unsafe"
)

// alpha is the number of the alpha channel; red, green and blue are 0, 1 and 2.
const alpha = 3

// The channels of a pixel.
type channels int

const (
	colourAndAlpha channels = iota
	grayOnly
	alphaOnly
)

// A format is how a pixel is stored. Its channels lie side by side, as bytes or as
// big-endian pairs of bytes.
type format struct {
	channels      channels
	deep          bool // 16 bits
	premultiplied bool // for colourAndAlpha
}

// The formats of the standard library's images.
var (
	gray8, gray16   = format{channels: grayOnly}, format{channels: grayOnly, deep: true}
	alpha8, alpha16 = format{channels: alphaOnly}, format{channels: alphaOnly, deep: true}
	nrgba, nrgba64  = format{}, format{deep: true}
	rgba, rgba64    = format{premultiplied: true}, format{deep: true, premultiplied: true}
)

// step returns the bytes in a pixel.
func (f format) step() int {
	n := 1
	if f.channels == colourAndAlpha {
		n = 4
	}
	if f.deep {
		n *= 2
	}
	return n
}

// colours returns how many channels of colour it has.
func (f format) colours() int {
	return [...]int{colourAndAlpha: 3, grayOnly: 1, alphaOnly: 0}[f.channels]
}

// top returns the level of white.
func (f format) top() float64 {
	if f.deep {
		return 0xffff
	}
	return 0xff
}

// formatOf returns the format that holds the colours of a model. It knows a model by
// the colours that it makes, and so recognises wrappers of the standard models too.
// For any other it returns rgba64 and false.
func formatOf(model color.Model) (f format, known bool) {
	if _, palette := model.(color.Palette); palette || model == nil {
		return rgba64, false
	}
	switch model.Convert(color.White).(type) {
	case color.Gray:
		return gray8, true
	case color.Gray16:
		return gray16, true
	case color.Alpha:
		return alpha8, true
	case color.Alpha16:
		return alpha16, true
	case color.NRGBA:
		return nrgba, true
	case color.NRGBA64:
		return nrgba64, true
	case color.RGBA, color.CMYK, color.YCbCr:
		return rgba, true
	case color.RGBA64:
		return rgba64, true
	}
	return rgba64, false
}

// newResult returns the image that Convolve makes for a source.
func newResult(src image.Image) image.Image {
	switch f, known := formatOf(src.ColorModel()); {
	case f == gray8:
		return image.NewGray(src.Bounds())
	case f == gray16:
		return image.NewGray16(src.Bounds())
	case f.deep && known:
		return image.NewNRGBA64(src.Bounds())
	}
	return image.NewNRGBA(src.Bounds())
}

// A bitmap is the memory of a rectangle of pixels.
type bitmap struct {
	format
	pix    []byte
	stride int
	rect   image.Rectangle
}

// bitmapOf returns the memory of an image that is one bitmap.
func bitmapOf(img image.Image) (b bitmap, ok bool) {
	switch m := img.(type) {
	case *image.Gray:
		return bitmap{gray8, m.Pix, m.Stride, m.Rect}, true
	case *image.Gray16:
		return bitmap{gray16, m.Pix, m.Stride, m.Rect}, true
	case *image.Alpha:
		return bitmap{alpha8, m.Pix, m.Stride, m.Rect}, true
	case *image.Alpha16:
		return bitmap{alpha16, m.Pix, m.Stride, m.Rect}, true
	case *image.RGBA:
		return bitmap{rgba, m.Pix, m.Stride, m.Rect}, true
	case *image.NRGBA:
		return bitmap{nrgba, m.Pix, m.Stride, m.Rect}, true
	case *image.RGBA64:
		return bitmap{rgba64, m.Pix, m.Stride, m.Rect}, true
	case *image.NRGBA64:
		return bitmap{nrgba64, m.Pix, m.Stride, m.Rect}, true
	}
	return bitmap{}, false
}

// A store is all the memory of one of the standard library's images, as bitmaps. Their
// formats give only the size of a pixel.
type store struct {
	n       int
	bitmaps [4]bitmap
	fields  [4]string // the names of their slices
}

// storeOf returns an empty store for any other type of image.
func storeOf(img image.Image) store {
	one := func(b bitmap) store { return store{1, [4]bitmap{b}, [4]string{"Pix"}} }
	switch m := img.(type) {
	case *image.Paletted:
		return one(bitmap{gray8, m.Pix, m.Stride, m.Rect})
	case *image.CMYK:
		return one(bitmap{nrgba, m.Pix, m.Stride, m.Rect})
	case *image.YCbCr:
		p := planesOf(m)
		return store{3, [4]bitmap{p[0], p[1], p[2]}, [4]string{"Y", "Cb", "Cr"}}
	case *image.NYCbCrA:
		p := planesOf(&m.YCbCr)
		return store{4, [4]bitmap{p[0], p[1], p[2], {alpha8, m.A, m.AStride, m.Rect}}, [4]string{"Y", "Cb", "Cr", "A"}}
	}
	if b, ok := bitmapOf(img); ok {
		return one(b)
	}
	return store{}
}

// from returns b in coordinates that start at the given origin.
func (b bitmap) from(origin image.Point) bitmap {
	b.rect = b.rect.Sub(origin)
	return b
}

// offset returns the index of the first byte of a pixel.
func (b *bitmap) offset(x, y int) int { return (y-b.rect.Min.Y)*b.stride + (x-b.rect.Min.X)*b.step() }

// run returns the bytes of n pixels, from (x, y) on.
func (b *bitmap) run(x, y, n int) []byte { return b.pix[b.offset(x, y):][:n*b.step()] }

// resize makes b scratch for a rectangle, in its own memory if that is enough.
func (b *bitmap) resize(f format, r image.Rectangle) {
	b.format, b.rect, b.stride = f, r, r.Dx()*f.step()
	if n := r.Dy() * b.stride; cap(b.pix) < n {
		b.pix = make([]byte, n)
	} else {
		b.pix = b.pix[:n]
	}
}

// at returns a pixel as the standard library's colour for the format.
func (b *bitmap) at(x, y int) color.Color {
	p := b.run(x, y, 1)
	word := func(i int) uint16 { return binary.BigEndian.Uint16(p[2*i:]) }
	switch b.format {
	case gray8:
		return color.Gray{Y: p[0]}
	case gray16:
		return color.Gray16{Y: word(0)}
	case alpha8:
		return color.Alpha{A: p[0]}
	case alpha16:
		return color.Alpha16{A: word(0)}
	case nrgba:
		return color.NRGBA{R: p[0], G: p[1], B: p[2], A: p[3]}
	case rgba:
		return color.RGBA{R: p[0], G: p[1], B: p[2], A: p[3]}
	case nrgba64:
		return color.NRGBA64{R: word(0), G: word(1), B: word(2), A: word(3)}
	}
	return color.RGBA64{R: word(0), G: word(1), B: word(2), A: word(3)}
}

// deepPixel returns the bytes of a pixel of four 16-bit channels.
func deepPixel(r, g, b, a uint16) (p [8]byte) {
	binary.BigEndian.PutUint64(p[:], uint64(r)<<48|uint64(g)<<32|uint64(b)<<16|uint64(a))
	return p
}

// straight is color.NRGBA64Model, except that a colour which is straight
// already loses nothing, and that RGBA gives the same values after as before.
func straight(c color.Color) color.NRGBA64 {
	switch c := c.(type) {
	case color.NRGBA64:
		return c
	case color.NRGBA:
		return color.NRGBA64{R: uint16(c.R) * 0x101, G: uint16(c.G) * 0x101, B: uint16(c.B) * 0x101, A: uint16(c.A) * 0x101}
	case color.NYCbCrA:
		r, g, b, _ := c.YCbCr.RGBA()
		return color.NRGBA64{R: uint16(r), G: uint16(g), B: uint16(b), A: uint16(c.A) * 0x101}
	}
	r, g, b, a := c.RGBA()
	if a == 0 {
		return color.NRGBA64{}
	}
	// This rounds up because premultiplying rounds down.
	divide := func(v uint32) uint16 { return uint16((min(v, a)*0xffff + a - 1) / a) }
	return color.NRGBA64{R: divide(r), G: divide(g), B: divide(b), A: uint16(a)}
}

// bytesOf returns the memory of some samples, to serve as scratch of bytes.
func bytesOf[T float32 | float64](x []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(&x[0])), len(x)*int(unsafe.Sizeof(x[0])))
}
