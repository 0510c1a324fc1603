package format

import (
	"encoding/binary"
	"math"
	"math/bits"
)

// An Order is the order of the bytes in a sample.
type Order int

const (
	LittleEndian Order = iota
	BigEndian
)

// An Encoding says how values are stored as samples.
type Encoding struct {
	Type  Type
	Order Order
	// A value is Zero + Scale·sample. A Scale of 0 stands for 1.
	Scale, Zero float64
	NoData      NoData // compared with the sample, before it is scaled
	// Margin makes Encode keep floats clear of NoData, and not only different from it.
	// GDAL takes a float of either size for missing if it is within 2^-21 of that, relatively.
	Margin bool
}

// Scaled reports whether values differ from samples.
func (e Encoding) Scaled() bool { return e.Zero != 0 || e.scale() != 1 }

func (e Encoding) scale() float64 {
	if e.Scale == 0 {
		return 1
	}
	return e.Scale
}

// ExactInFloat32 reports whether float32 holds every value exactly.
func (e Encoding) ExactInFloat32() bool {
	if e.Type.Kind() == 'f' {
		return e.Type != Float64 && !e.Scaled()
	}
	return e.Type.Size() <= 2 && e.scale() == 1 && e.Zero == math.Trunc(e.Zero) && math.Abs(e.Zero) <= 1<<23
}

// Steps says where samples lie among bytes: sample (r, c) starts at byte
// r·Row + c·Col. For n interleaved planes Col is n samples, and in Fortran order
// Row is one sample.
type Steps struct{ Row, Col int }

// Dense returns the steps of rows of cols samples with nothing between them.
func (e Encoding) Dense(cols int) Steps { return Steps{Row: cols * e.Type.Size(), Col: e.Type.Size()} }

// Decode fills dst with the values of the samples in raw, which it does not change.
func (e Encoding) Decode(dst Grid, raw []byte, at Steps) {
	if dst.Float32 != nil {
		decode(e, dst, dst.Float32, raw, at)
	} else {
		decode(e, dst, dst.Float64, raw, at)
	}
}

// Samples go between bytes and values by way of words: the bits of each, in the
// low end of a uint64. A run of them stays in the first-level cache, and each of
// the two steps has one tight loop for each of its own cases.
const runLength = 128

func decode[T Float](e Encoding, dst Grid, data []T, raw []byte, at Steps) {
	noData, declared := e.NoData.Bits(e.Type)
	var buffer [runLength]uint64
	// Runs go down a strip, so that the cache lines of Fortran order are used whole.
	width := dst.Cols
	if at.Col > at.Row {
		width = runLength
	}
	for left := 0; left < dst.Cols; left += width {
		for r := range dst.Rows {
			for c, end := left, min(left+width, dst.Cols); c < end; c += runLength {
				values := rowOf(dst, data, r)[c:min(c+runLength, end)]
				words := buffer[:len(values)]
				e.load(words, raw[r*at.Row+c*at.Col:], at.Col)
				if e.Scaled() {
					scaleWords(e, values, words)
				} else {
					valuesOf(e.Type, values, words)
				}
				if declared {
					markMissing(e.Type, values, words, noData)
				}
			}
		}
	}
}

func (e Encoding) load(words []uint64, raw []byte, step int) {
	switch e.Type.Size() {
	case 1:
		for i := range words {
			words[i] = uint64(raw[i*step])
		}
	case 2:
		for i := range words {
			words[i] = uint64(binary.LittleEndian.Uint16(raw[i*step : i*step+2]))
		}
	case 4:
		for i := range words {
			words[i] = uint64(binary.LittleEndian.Uint32(raw[i*step : i*step+4]))
		}
	default:
		for i := range words {
			words[i] = binary.LittleEndian.Uint64(raw[i*step : i*step+8])
		}
	}
	e.reorder(words)
}

// reorder turns words between e's order and little-endian.
func (e Encoding) reorder(words []uint64) {
	if spare := uint(64-8*e.Type.Size()) % 64; e.Order == BigEndian {
		for i, w := range words {
			words[i] = bits.ReverseBytes64(w) >> spare
		}
	}
}

func valuesOf[T Float](t Type, values []T, words []uint64) {
	values = values[:len(words)]
	switch t {
	case Float64:
		for i, w := range words {
			values[i] = T(math.Float64frombits(w))
		}
	case Float32:
		for i, w := range words {
			values[i] = T(math.Float32frombits(uint32(w)))
		}
	case Float16:
		for i, w := range words {
			values[i] = T(half(uint16(w)))
		}
	case Int8, Int16, Int32, Int64:
		spare := uint(64-8*t.Size()) % 64
		for i, w := range words {
			values[i] = T(int64(w<<spare) >> spare)
		}
	case Uint8, Uint16, Uint32:
		for i, w := range words {
			values[i] = T(int64(w))
		}
	case Uint64:
		for i, w := range words {
			values[i] = T(w)
		}
	case Bool:
		for i, w := range words {
			values[i] = T(min(w, 1))
		}
	}
}

// unsigned64 reports whether e is how FITS stores a uint64. Adding Zero in
// float64 would round its small values to multiples of 1024.
func (e Encoding) unsigned64() bool { return e.Type == Int64 && e.Zero == 1<<63 && e.scale() == 1 }

func scaleWords[T Float](e Encoding, values []T, words []uint64) {
	if e.unsigned64() {
		for i, w := range words {
			values[i] = T(w ^ 1<<63)
		}
		return
	}
	var samples [runLength]float64
	valuesOf(e.Type, samples[:], words)
	scale := e.scale()
	for i := range values {
		values[i] = T(e.Zero + float64(scale*samples[i])) // never fused, so that all machines agree
	}
}

// twin returns the other word that equals the given one, or else that one. A float
// has two zeros, which differ in the sign bit.
func (t Type) twin(word uint64) uint64 {
	if sign := uint64(1) << (8*t.Size() - 1); t.Kind() == 'f' && word&^sign == 0 {
		return word ^ sign
	}
	return word
}

func markMissing[T Float](t Type, values []T, words []uint64, noData uint64) {
	other, missing := t.twin(noData), T(math.NaN())
	for i, w := range words {
		if w == noData || w == other {
			values[i] = missing
		}
	}
}
