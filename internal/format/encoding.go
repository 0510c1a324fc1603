package format

import (
	"encoding/binary"
	"errors"
	"fmt"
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

// ErrMissing is wrapped by Encode's error for a value that it cannot store.
var ErrMissing = errors.New("a value is missing")

// Encode stores the values of src in raw. NaN becomes NoData, if the type holds
// that. Integers are rounded and clamped. A sample that would then be taken for
// missing moves to its neighbour.
func (e Encoding) Encode(raw []byte, at Steps, src Grid) error {
	if e.Type == Float16 || e.Type == Bool {
		return fmt.Errorf("%v samples cannot be written", e.Type)
	}
	if src.Float32 != nil {
		return encode(e, raw, at, src, src.Float32)
	}
	return encode(e, raw, at, src, src.Float64)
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

func encode[T Float](e Encoding, raw []byte, at Steps, src Grid, data []T) error {
	noData, declared := e.NoData.Bits(e.Type)
	var buffer [runLength]uint64
	var samples [runLength]float64
	for r := range src.Rows {
		for c := 0; c < src.Cols; c += runLength {
			values := rowOf(src, data, r)[c:min(c+runLength, src.Cols)]
			words := buffer[:len(values)]
			switch {
			case e.unsigned64():
				wordsOf(Uint64, words, values)
				for i := range words {
					words[i] ^= 1 << 63
				}
			case e.Scaled():
				for i, v := range values {
					samples[i] = (float64(v) - e.Zero) / e.scale()
				}
				wordsOf(e.Type, words, samples[:len(values)])
			default:
				wordsOf(e.Type, words, values)
			}
			if declared {
				storeMissing(e, words, values, noData)
			} else if e.Type.Kind() != 'f' {
				for _, v := range values {
					if v != v {
						return fmt.Errorf("%w, but %v has no NaN and there is no no-data value", ErrMissing, e.Type)
					}
				}
			}
			e.store(raw[r*at.Row+c*at.Col:], at.Col, words)
		}
	}
	return nil
}

// limits returns the words of the least and the greatest value of an integer type.
func (t Type) limits() (least, greatest uint64) {
	greatest = math.MaxUint64 >> (64 - 8*t.Size())
	if t.Kind() == 'i' {
		return greatest/2 + 1, greatest / 2
	}
	return 0, greatest
}

func wordsOf[T Float](t Type, words []uint64, values []T) {
	words = words[:len(values)]
	switch t {
	case Float64:
		for i, v := range values {
			words[i] = math.Float64bits(float64(v))
		}
	case Float32:
		for i, v := range values {
			words[i] = uint64(math.Float32bits(float32(v)))
		}
	default:
		least, greatest := t.limits()
		low, high, mask := -float64(least), float64(greatest), least|greatest
		for i, v := range values {
			switch whole := math.RoundToEven(float64(v)); {
			case whole >= high:
				words[i] = greatest
			case whole >= 0:
				words[i] = uint64(whole)
			case whole > low:
				words[i] = uint64(int64(whole)) & mask
			default:
				words[i] = least
			}
		}
	}
}

func storeMissing[T Float](e Encoding, words []uint64, values []T, noData uint64) {
	other := e.Type.twin(noData)
	for i, v := range values {
		if v != v {
			words[i] = noData
		} else if words[i] == noData || words[i] == other {
			words[i] = e.neighbour(noData, float64(v))
		}
	}
}

// neighbour returns the word to store for a value that would be stored as noData.
func (e Encoding) neighbour(noData uint64, value float64) uint64 {
	switch {
	case e.Type.twin(noData) != noData && e.Type == Float32: // for zero, a float that is not subnormal
		return uint64(math.Float32bits(0x1p-126))
	case e.Type.twin(noData) != noData:
		return math.Float64bits(0x1p-126)
	case e.Type.Kind() == 'f':
		return noData - 1 // towards zero
	}
	least, greatest := e.Type.limits()
	if below := (value-e.Zero)/e.scale() < e.NoData.Float(); noData == greatest || below && noData != least {
		return (noData - 1) & (least | greatest)
	}
	return (noData + 1) & (least | greatest)
}

func (e Encoding) store(raw []byte, step int, words []uint64) {
	e.reorder(words)
	switch e.Type.Size() {
	case 1:
		for i, w := range words {
			raw[i*step] = byte(w)
		}
	case 2:
		for i, w := range words {
			binary.LittleEndian.PutUint16(raw[i*step:i*step+2], uint16(w))
		}
	case 4:
		for i, w := range words {
			binary.LittleEndian.PutUint32(raw[i*step:i*step+4], uint32(w))
		}
	default:
		for i, w := range words {
			binary.LittleEndian.PutUint64(raw[i*step:i*step+8], w)
		}
	}
}
