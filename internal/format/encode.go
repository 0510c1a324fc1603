package format

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
)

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
				if e.Margin && e.Type.Kind() == 'f' {
					keepMargin(e.Type, words, values, noData)
				}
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

// keepMargin moves each float that GDAL would take for noData just out of its reach, towards zero.
func keepMargin[T Float](t Type, words []uint64, values []T, noData uint64) {
	// Floats of one sign are in the order of their bits. In float32, 2^-21 is 4 to 8 steps.
	margin, infinity := uint64(9), uint64(math.Float32bits(float32(math.Inf(1))))
	if t == Float64 {
		margin, infinity = margin<<(53-24), math.Float64bits(math.Inf(1))
	}
	if magnitude := noData &^ (1 << (8*t.Size() - 1)); magnitude <= margin || magnitude+margin >= infinity {
		return
	}
	for i, w := range words {
		if w-(noData-margin) < 2*margin && values[i] == values[i] {
			words[i] = noData - margin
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
