package format

import (
	"math"
	"strconv"
	"strings"
)

// A Type is a kind of stored sample.
type Type int

// The types, named as NumPy names them. Bool and Float16 are only read.
const (
	Float64 Type = iota
	Float32
	Float16
	Int8
	Int16
	Int32
	Int64
	Uint8
	Uint16
	Uint32
	Uint64
	Bool
)

var types = [...]struct {
	name string
	size int
}{
	Float64: {"float64", 8}, Float32: {"float32", 4}, Float16: {"float16", 2},
	Int8: {"int8", 1}, Int16: {"int16", 2}, Int32: {"int32", 4}, Int64: {"int64", 8},
	Uint8: {"uint8", 1}, Uint16: {"uint16", 2}, Uint32: {"uint32", 4}, Uint64: {"uint64", 8},
	Bool: {"bool", 1},
}

func (t Type) String() string { return types[t].name }

// Size returns the bytes in a sample.
func (t Type) Size() int { return types[t].size }

// Kind returns NumPy's letter for t: 'f', 'i', 'u' or 'b'.
func (t Type) Kind() byte { return types[t].name[0] }

// TypeOf returns the type with the given Kind and Size, if there is one.
func TypeOf(kind byte, size int) (Type, bool) {
	for t := range Type(len(types)) {
		if t.Kind() == kind && t.Size() == size {
			return t, true
		}
	}
	return 0, false
}

// NoData is the stored value that stands for a missing one, or empty if none
// does. It is decimal text, since no one Go type holds every such value exactly.
type NoData string

// NoDataOf returns the shortest text for v.
func NoDataOf(v float64) NoData {
	if v == math.Trunc(v) && math.Abs(v) < 1e20 {
		return NoData(strconv.FormatFloat(v, 'f', 0, 64))
	}
	return NoData(strconv.FormatFloat(v, 'g', -1, 64))
}

// Float returns the value, or NaN if n is not a number.
func (n NoData) Float() float64 {
	v, err := strconv.ParseFloat(string(n), 64)
	if err != nil {
		return math.NaN()
	}
	return v
}

// Fits reports whether a sample of type t can equal n: exactly for an integer,
// and after rounding for a float.
func (n NoData) Fits(t Type) bool {
	_, ok := n.Bits(t)
	return ok
}

// Bits returns n as it is stored in t, in the low bits, if it Fits.
func (n NoData) Bits(t Type) (uint64, bool) {
	if n == "" {
		return 0, false
	}
	v := n.Float()
	switch t {
	case Float64:
		return math.Float64bits(v), v == v
	case Float32:
		// The greatest float32 is often printed rounded up.
		if size := math.Abs(v); size > math.MaxFloat32 && !math.IsInf(v, 0) {
			return uint64(math.Float32bits(float32(math.Copysign(math.MaxFloat32, v)))), size < math.MaxFloat32*(1+1e-6)
		}
		return uint64(math.Float32bits(float32(v))), v == v
	case Float16:
		return nearestHalf(v)
	}
	text := string(n)
	if v == 0 {
		text = "0"
	} else if strings.ContainsAny(text, ".eE+") {
		text = string(NoDataOf(v)) // from "-9999.0" or "1e3"
	}
	width := 8 * t.Size()
	if t.Kind() == 'i' {
		i, err := strconv.ParseInt(text, 10, width)
		return uint64(i) << (64 - width) >> (64 - width), err == nil
	}
	u, err := strconv.ParseUint(text, 10, width)
	return u, err == nil
}

// half returns the value of an IEEE 754 binary16.
func half(bits uint16) float32 {
	const exponent = 0x7c00
	sign, rest := uint32(bits>>15)<<31, uint32(bits&0x7fff)<<13
	if bits&exponent == exponent {
		return math.Float32frombits(sign | 0x7f800000 | rest)
	}
	// Scaling by the difference of the biases also normalises a subnormal.
	return math.Float32frombits(sign|rest) * 0x1p112
}

// nearestHalf returns the finite binary16 that is nearest to v.
func nearestHalf(v float64) (bits uint64, ok bool) {
	const firstTooLarge, leastExponent, fractionBits = 65520, -14, 10
	size := math.Abs(v)
	if !(size < firstTooLarge) {
		return 0, false
	}
	exponent := max(math.Ilogb(size), leastExponent)
	bits = uint64(exponent-leastExponent)<<fractionBits + uint64(math.RoundToEven(math.Ldexp(size, fractionBits-exponent)))
	return bits | math.Float64bits(v)>>63<<15, true
}
