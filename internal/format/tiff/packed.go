package tiff

import (
	"math"
	"math/bits"

	"github.com/realconv/realconv/internal/format"
)

// Samples of any depth but 8, 16, 32 and 64 bits are packed. They follow each other
// with no gap, high bit first, and each row starts on a new byte. Three of 10 bits:
//
//	AAAAAAAA AABBBBBB BBBBCCCC CCCCCC00

// packed reports whether the samples are narrower than their type.
func (s shape) packed() bool { return s.bits != 8*s.typ.Size() }

// unpack fills dst with the samples of which the first starts at a bit of raw. The
// rows and the pixels are as far apart as in a block.
func (p *page) unpack(dst format.Grid, e format.Encoding, raw []byte, firstBit int64) {
	const runLength, wordBytes = 256, 4
	var run [runLength * wordBytes]byte // little-endian, so that any narrower type can read it
	step, spare := int64(p.interleaved*p.bits), uint(32-p.bits)
	// Samples of three whole bytes are in the order of the file if they are floats.
	// libtiff also turns integers round in a big-endian file, after GDAL has packed them.
	turned := p.bits == 24 && p.bigEndian() != (p.typ == format.Float32)
	signed, isFloat := e.Type.Kind() == 'i', e.Type.Kind() == 'f'
	for row := range dst.Rows {
		line, bit := raw[int64(row)*p.rowBytes():], firstBit
		for col := 0; col < dst.Cols; col += runLength {
			n := min(runLength, dst.Cols-col)
			for i := range n {
				v := bitsAt(line, bit) >> spare
				if turned {
					v = bits.ReverseBytes32(v) >> spare
				}
				if signed {
					v = uint32(int32(v<<spare) >> spare)
				} else if isFloat {
					v = math.Float32bits(float24(v))
				}
				le.PutUint32(run[i*wordBytes:], v)
				bit += step
			}
			e.Decode(dst.Part(row, col, 1, n), run[:], format.Steps{Col: wordBytes})
		}
	}
}

// bitsAt returns the 32 bits that start at a bit of b, with zeros past its end.
func bitsAt(b []byte, bit int64) uint32 {
	if b = b[bit>>3:]; len(b) < 8 {
		var padded [8]byte
		copy(padded[:], b)
		b = padded[:]
	}
	return uint32(bits.ReverseBytes64(le.Uint64(b)) << (bit & 7) >> 32)
}

// float24 returns the value of Adobe's float of a sign, 7 bits of exponent with a
// bias of 63, and 16 of fraction.
func float24(v uint32) float32 {
	const exponent = 0x7f0000
	sign, rest := v>>23<<31, v&0x7fffff<<7
	if v&exponent == exponent {
		return math.Float32frombits(sign | 0x7f800000 | rest)
	}
	// Scaling by the difference of the biases also normalises a subnormal.
	return math.Float32frombits(sign|rest) * 0x1p64
}
