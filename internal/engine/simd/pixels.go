package simd

// PixelCodelets convert between pixels and planes of samples from 0 to 1. In
// float64, the sets of assembly have only the ColourCodelets.
//
// Each covers a rectangle of so many rows and vectors. Every array comes with
// a skip: the bytes or elements from the end of one row to the start of the next.
// The first array is prefetched lead bytes ahead, which may be past its end.
// The loops below give the work on one pixel, whose bytes are p[0] to p[3].
type PixelCodelets[T Float] struct {
	// For UnpackGray and PackGray, a row has 4·fours + vectors vectors.
	//
	//	gray = p[0]/255
	UnpackGray func(pix *byte, pixSkip int, gray *T, graySkip, fours, rows, vectors, lead int)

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

	//	red, green, blue, alpha = p[0]/255, p[1]/255, p[2]/255, p[3]/255
	UnpackQuads UnpackTranslucent[T]

	//	first = (256*p[0] + p[1]) / 65535
	//	second = (256*p[2] + p[3]) / 65535
	UnpackPairs func(pix *byte, pixSkip int, first *T, firstSkip int, second *T, secondSkip, rows, vectors, lead int)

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
	PackGray func(pix *byte, pixSkip int, gray *T, graySkip, fours, rows, vectors, lead int, rounding *Rounding[T])

	//	p[0] = level(255*red + Offset) // and so on
	//	p[3] = 255
	PackOpaque func(pix *byte, pixSkip int, red *T, redSkip int, green *T, greenSkip int, blue *T, blueSkip,
		rows, vectors, lead int, rounding *Rounding[T])

	//	a := AlphaGain * alpha
	//	p[3] = level(255*a + AlphaOffset)
	//	gain := 255/a, or 0 if p[3] == 0
	//	p[0] = level(gain*red + Offset) // and so on
	PackTranslucent PackTranslucent[T]

	// PackPremultiplied has the same a and p[3]. No colour exceeds its alpha.
	//
	//	offset := (Offset-AlphaOffset)*min(max(a, 0), 1) + AlphaOffset
	//	p[0] = min(level(255/max(a, 1)*red + offset), p[3]) // and so on
	PackPremultiplied PackTranslucent[T]

	// PackQuads has the same p[3].
	//
	//	p[0] = level(255*red + Offset) // and so on
	PackQuads PackTranslucent[T]

	// PackPairs makes two big-endian levels, clamped to 65535.
	//
	//	p[0], p[1] = level16(65535*first + Offset)
	//	p[2], p[3] = level16(65535*AlphaGain*second + AlphaOffset)
	PackPairs func(pix *byte, pixSkip int, first *T, firstSkip int, second *T, secondSkip, rows, vectors, lead int, rounding *Rounding[T])

	// Decode undoes the sRGB curve on blocks·CurveVectors + singles vectors, in place, to
	// within 6·10⁻⁷. Encode applies it, to within 1.3·10⁻⁵. Both take a sample above 1
	// for 1, and leave a negative one negative.
	Decode, Encode func(x *T, blocks, singles int)

	ColourCodelets[T]
	BlurCodelets[T]

	// Bytes is empty for AVX-512, which takes those of its Narrower set.
	Bytes ByteCodelets[T]
}

// CurveVectors is the size of a block of Decode and Encode.
const CurveVectors = 6

// ColourCodelets equal a statement for each element of count vectors. The capitalised
// names are fields of params, and unit(x) is min(max(x, 0), 1).
type ColourCodelets[T Float] struct {
	//	if a := AlphaGain * alpha; a < Least { colour = 0 } else { colour /= a }
	Straighten func(colour, alpha *T, params *StraightenParams[T], count int)

	//	colour = unit(colour + Bias) * unit(AlphaGain * alpha)
	Premultiply func(colour, alpha *T, params *PremultiplyParams[T], count int)

	//	dst = Red*unit(red + Bias) + Green*unit(green + Bias) + Blue*unit(blue + Bias)
	Mix func(dst, red, green, blue *T, params *MixParams[T], count int)
}

// The parameters of the ColourCodelets.
type (
	StraightenParams[T Float]  struct{ AlphaGain, Least T }
	PremultiplyParams[T Float] struct{ AlphaGain, Bias T }
	MixParams[T Float]         struct{ Red, Green, Blue, Bias T }
)

// A PackTranslucent turns four planes into pixels of four bytes.
type PackTranslucent[T Float] func(pix *byte, pixSkip int, red *T, redSkip int, green *T, greenSkip int, blue *T, blueSkip int,
	alpha *T, alphaSkip, rows, vectors, lead int, rounding *Rounding[T])

// An UnpackTranslucent turns pixels of four bytes into four planes.
type UnpackTranslucent[T Float] func(pix *byte, pixSkip int, red *T, redSkip int, green *T, greenSkip int,
	blue *T, blueSkip int, alpha *T, alphaSkip, rows, vectors, lead int)

// A Rounding is the parameters of the codelets that pack pixels.
type Rounding[T Float] struct {
	Offset      T // in levels: ½ rounds colour to nearest
	AlphaGain   T
	AlphaOffset T
}
