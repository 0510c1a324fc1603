package simd

// PixelCodelets convert between 8-bit pixels and planes of samples from 0 to 1.
// Only sets of float32 are sure to have them.
//
// Each covers a rectangle of so many rows and vectors. Every array comes with
// a skip: the bytes or elements from the end of one row to the start of the next.
// The first array is prefetched lead bytes ahead, which may be past its end.
// The loops below give the work on one pixel, whose bytes are p[0] to p[3].
type PixelCodelets[T Float] struct {
	//	gray = p[0]/255
	UnpackGray func(pix *byte, pixSkip int, gray *T, graySkip, rows, vectors, lead int)

	// UnpackOpaque ignores alpha, but lets the caller check it. common is a
	// vector of pixels.
	//
	//	red, green, blue = p[0]/255, p[1]/255, p[2]/255
	//	common[lane] &= p
	UnpackOpaque func(pix *byte, pixSkip int, red *T, redSkip int, green *T, greenSkip int, blue *T, blueSkip,
		rows, vectors, lead int, common *byte)

	//	alpha = p[3]/255
	//	red = p[0]/255 * alpha // and so on
	UnpackStraight UnpackTranslucent[T]

	//	alpha = p[3]/255
	//	red = p[0]/255, or 0 if alpha == 0 // and so on
	UnpackPremultiplied UnpackTranslucent[T]

	// For UnpackHalfChroma, which needs at least two lanes, each byte of cb and
	// cr serves two pixels of a row.
	//
	//	r, g, b, _ := color.YCbCr{luma, cb, cr}.RGBA()
	//	red, green, blue = r/65535, g/65535, b/65535
	UnpackYCbCr, UnpackHalfChroma func(luma *byte, lumaSkip int, cb *byte, cbSkip int, cr *byte, crSkip int,
		red *T, redSkip int, green *T, greenSkip int, blue *T, blueSkip, rows, vectors, lead int)

	// In the rest, the capitalised names are fields of rounding, no sample may be NaN,
	// and level(x) is byte(min(max(x, 0), 255)).
	//
	//	p[0] = level(255*gray + Offset)
	PackGray func(pix *byte, pixSkip int, gray *T, graySkip, rows, vectors, lead int, rounding *Rounding[T])

	//	p[0] = level(255*red + Offset) // and so on
	//	p[3] = 255
	PackOpaque func(pix *byte, pixSkip int, red *T, redSkip int, green *T, greenSkip int, blue *T, blueSkip,
		rows, vectors, lead int, rounding *Rounding[T])

	//	a := AlphaGain * alpha
	//	p[3] = level(255*a + AlphaOffset)
	//	gain := 255/a, or 0 if p[3] == 0
	//	p[0] = level(gain*red + Offset) // and so on
	PackTranslucent func(pix *byte, pixSkip int, red *T, redSkip int, green *T, greenSkip int, blue *T, blueSkip int,
		alpha *T, alphaSkip, rows, vectors, lead int, rounding *Rounding[T])
}

// An UnpackTranslucent turns pixels of four bytes into premultiplied planes.
type UnpackTranslucent[T Float] func(pix *byte, pixSkip int, red *T, redSkip int, green *T, greenSkip int,
	blue *T, blueSkip int, alpha *T, alphaSkip, rows, vectors, lead int)

// A Rounding is the parameters of the codelets that pack pixels.
type Rounding[T Float] struct {
	Offset      T // in levels: ½ rounds colour to nearest
	AlphaGain   T
	AlphaOffset T
}
