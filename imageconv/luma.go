package imageconv

import (
	"image"

	"github.com/realconv/realconv"
)

// Luma returns the brightness of src, from 0 to 1, with element (0, 0) at
// src.Bounds().Min. It is 0.299 R + 0.587 G + 0.114 B of the encoded,
// premultiplied values, as in [image/color.GrayModel], but unrounded.
//
// The matrix is empty if the bounds are, and for any other image that
// [Convolve] refuses.
func Luma[T realconv.Float](src image.Image) realconv.Matrix[T] {
	if checkImage(src) != nil {
		return realconv.Matrix[T]{}
	}
	s, err := newSource(src, formatOf(src.ColorModel()), 0)
	if err != nil {
		return realconv.Matrix[T]{}
	}
	m := realconv.NewMatrix[T](s.bounds.Dy(), s.bounds.Dx())
	split(0, m.Rows, m.Cols, func(from, to int) {
		read := lumaReader[T](s)
		for y := from; y < to; y++ {
			read(m.Row(y), y)
		}
	})
	return m
}

// lumaReader returns a reader that owns scratch, and so serves one goroutine.
func lumaReader[T realconv.Float](s *source) rowFunc[T] {
	switch {
	case s.gray:
		return channelReader[T](s, 0, false)
	case s.paletted != nil:
		return paletteReader(s, lumaReader[T](s.palette))
	}
	premultiply := !s.opaque && !s.premultiplied
	channels := 3
	if premultiply {
		channels = 4
	}
	readers, scratch := make([]rowFunc[float64], channels), realconv.NewMatrix[float64](channels, s.bounds.Dx())
	for c := range readers {
		readers[c] = channelReader[float64](s, c, false)
	}
	// Whole 16-bit levels give just what the RGBA method of the colour gives.
	level := func(v float64) uint32 { return uint32(int32(v*0xffff + 0.5)) }
	return func(row []T, y int) {
		for c, read := range readers {
			read(scratch.Row(c), y)
		}
		red, green, blue, alphas := scratch.Row(0), scratch.Row(1), scratch.Row(2), scratch.Row(channels-1)
		for i := range row {
			r, g, b := level(red[i]), level(green[i]), level(blue[i])
			if premultiply {
				a := level(alphas[i])
				r, g, b = r*a/0xffff, g*a/0xffff, b*a/0xffff
			}
			row[i] = T(float64(299*r+587*g+114*b) / (1000 * 0xffff))
		}
	}
}
