package pixel

import (
	"math"
	"sync"

	"github.com/realconv/realconv/internal/engine/simd"
)

// decode undoes the sRGB curve.
func decode(v float64) float64 {
	if v <= 0.04045 {
		return v / 12.92
	}
	return math.Pow((v+0.055)/1.055, 2.4)
}

// encode applies the sRGB curve to v ≥ 0.
func encode(v float64) float64 {
	if v <= 0.0031308 {
		return v * 12.92
	}
	return 1.055*math.Pow(v, 1/2.4) - 0.055
}

// A decodeTable holds decode at every 16-bit level, and at one more so that
// each has a successor.
type decodeTable [1<<16 + 1]float64

var decoding = sync.OnceValue(func() *decodeTable {
	t := new(decodeTable)
	for i := range t {
		t[i] = decode(float64(i) / 0xffff)
	}
	return t
})

// decodingBytes holds decode at every 8-bit level.
var decodingBytes = sync.OnceValue(func() *[256]float64 {
	t := new([256]float64)
	for i := range t {
		t[i] = decode(float64(i) / 0xff)
	}
	return t
})

// at interpolates decode at 0 ≤ v ≤ 1.
func (t *decodeTable) at(v float64) float64 {
	v *= 0xffff
	i := int(uint16(v))
	return t[i] + (v-float64(i))*(t[i+1]-t[i])
}

// decodeLevels undoes the sRGB curve on samples that are whole 16-bit levels.
func decodeLevels[T simd.Float](row []T) {
	t := decoding()
	for i, v := range row {
		row[i] = T(t[wholeLevel(v)])
	}
}

// decodeRow undoes the sRGB curve on samples that are not negative. One above 1 counts as 1.
func decodeRow[T simd.Float](row []T) {
	t := decoding()
	for i, v := range row {
		row[i] = T(t.at(float64(min(v, 1))))
	}
}

// wholeLevel returns the 16-bit level that a sample was read from.
func wholeLevel[T simd.Float](v T) uint16 { return uint16(int32(v*0xffff + 0.5)) }

// An encodeTable holds chords of encode, 2^chordBits to each octave from 2^-9
// to 2, so that the leading bits of a float64 select one. The first is on the
// straight part of the curve, and so serves every smaller value too. The error
// is under 0.005 of a 16-bit level.
type encodeTable [10 << chordBits]struct{ slope, intercept float64 }

const (
	chordBits  = 11
	chordShift = 52 - chordBits
	firstChord = (1023 - 9) << chordBits // the leading bits of 2^-9
)

var encoding = sync.OnceValue(func() *encodeTable {
	t := new(encodeTable)
	for i := range t {
		from := math.Float64frombits(uint64(firstChord+i) << chordShift)
		to := math.Float64frombits(uint64(firstChord+i+1) << chordShift)
		start := encode(from)
		t[i].slope = (encode(to) - start) / (to - from)
		t[i].intercept = start - t[i].slope*from
	}
	return t
})

// encodeRow applies the sRGB curve, continued above 1 and mirrored below 0, as
// a bias may bring such values into range.
func encodeRow[T simd.Float](row []T) {
	t := encoding()
	for i, v := range row {
		bits := math.Float64bits(float64(v))
		sign := bits & (1 << 63)
		size := math.Float64frombits(bits ^ sign)
		chord := int((bits^sign)>>chordShift) - firstChord
		chord &^= chord >> 31 // max(chord, 0), which as an index compiles to a branch
		if uint(chord) < uint(len(t)) {
			size = t[chord].slope*size + t[chord].intercept
		} else {
			size = encode(size)
		}
		row[i] = T(math.Float64frombits(math.Float64bits(size) ^ sign))
	}
}
