package imageconv

import (
	"bytes"
	"encoding/binary"
	"image"

	"github.com/realconv/realconv"
)

// A target is the result of a job, filled one plane at a time: alpha first,
// unless the source is opaque, and then the colours in order.
type target[T realconv.Float] struct {
	interleaved
	image  image.Image
	linear bool
	bias   float64

	// inRange says that filtered colour needs nothing but rounding: it is straight,
	// encoded, and cannot leave the range by more than round-off.
	inRange bool

	// gain undoes the premultiplication. It is 1/alpha, from before rounding, and
	// 0 where alpha rounds to 0: there the quotient may be nothing but round-off.
	// It is empty for an opaque image.
	gain realconv.Matrix[T]
}

func newTarget[T realconv.Float](j *job, w weights) *target[T] {
	t := &target[T]{linear: j.LinearLight, bias: j.Bias}
	t.inRange = j.src.opaque && !j.LinearLight && j.Bias == 0 && w.averages && w.sum < 1.001
	b := j.src.bounds
	switch j.format {
	case format{gray: true}:
		t.image = image.NewGray(b)
	case format{gray: true, deep: true}:
		t.image = image.NewGray16(b)
	case format{deep: true}:
		t.image = image.NewNRGBA64(b)
	default:
		t.image = image.NewNRGBA(b)
	}
	t.interleaved, _ = interleavedOf(t.image)
	adviseHugePages(t.pix)
	if !j.src.opaque {
		t.gain = realconv.NewMatrix[T](b.Dy(), b.Dx())
	}
	return t
}

// alphaWriter returns the writer of the alpha plane, which it multiplies by scale.
func (t *target[T]) alphaWriter(scale T) rowFunc[T] {
	table := plainBytes()
	return func(row []T, y int) {
		pix, gain := t.row(y, len(row)), t.gain.Row(y)
		for i, a := range row {
			a *= scale
			var level uint16
			if t.deep {
				level = wordLevel(float64(a))
				binary.BigEndian.PutUint16(pix[8*i+2*alpha:], level)
			} else {
				level = uint16(table.level(float32(a)))
				pix[4*i+alpha] = byte(level)
			}
			if level != 0 {
				gain[i] = 1 / a
			}
		}
	}
}

// colourWriter returns the writer of a plane of filtered, premultiplied colour.
func (t *target[T]) colourWriter(channel int) rowFunc[T] {
	var table *byteTable
	encodeFirst := t.linear
	switch {
	case t.deep:
	case t.linear && t.bias == 0:
		table, encodeFirst = srgbBytes(), false
	default:
		table = plainBytes()
	}
	var white []byte // a row of opaque pixels, to go under the first colour
	if channel == 0 && !t.gray && t.gain.Data == nil {
		white = bytes.Repeat([]byte{0xff}, t.stride)
	}
	return func(row []T, y int) {
		pix := t.row(y, len(row))
		copy(pix, white)
		if t.gain.Data != nil {
			multiply(row, t.gain.Row(y))
		}
		if encodeFirst {
			encodeRow(row)
		}
		switch {
		case t.deep:
			packWords(pix, t.step, 2*channel, row, t.bias)
		case t.gray:
			packBytes(pix, row, T(t.bias), table)
		case t.inRange:
			packQuadsInRange(pix, channel, row)
		default:
			packQuads(pix, channel, row, T(t.bias), table)
		}
	}
}

// packBytes writes pixels of one byte.
func packBytes[T realconv.Float](pix []byte, row []T, bias T, table *byteTable) {
	pix = pix[:len(row)]
	for i, v := range row {
		pix[i] = table.level(float32(v + bias))
	}
}

// packQuads writes one channel of pixels of four bytes.
func packQuads[T realconv.Float](pix []byte, channel int, row []T, bias T, table *byteTable) {
	pix = pix[channel:]
	for ; len(row) > 8 && len(pix) > 32; row, pix = row[8:], pix[32:] {
		pix[0] = table.level(float32(row[0] + bias))
		pix[4] = table.level(float32(row[1] + bias))
		pix[8] = table.level(float32(row[2] + bias))
		pix[12] = table.level(float32(row[3] + bias))
		pix[16] = table.level(float32(row[4] + bias))
		pix[20] = table.level(float32(row[5] + bias))
		pix[24] = table.level(float32(row[6] + bias))
		pix[28] = table.level(float32(row[7] + bias))
	}
	for i, v := range row {
		pix[4*i] = table.level(float32(v + bias))
	}
}

// packQuadsInRange is packQuads with nothing to add or clamp, and nearly twice
// as fast.
func packQuadsInRange[T realconv.Float](pix []byte, channel int, row []T) {
	pix = pix[channel:]
	for ; len(row) > 8 && len(pix) > 32; row, pix = row[8:], pix[32:] {
		pix[0] = unclampedLevel(float32(row[0]))
		pix[4] = unclampedLevel(float32(row[1]))
		pix[8] = unclampedLevel(float32(row[2]))
		pix[12] = unclampedLevel(float32(row[3]))
		pix[16] = unclampedLevel(float32(row[4]))
		pix[20] = unclampedLevel(float32(row[5]))
		pix[24] = unclampedLevel(float32(row[6]))
		pix[28] = unclampedLevel(float32(row[7]))
	}
	for i, v := range row {
		pix[4*i] = unclampedLevel(float32(v))
	}
}

// packWords writes the 16-bit level at offset in each pixel of step bytes.
func packWords[T realconv.Float](pix []byte, step, offset int, row []T, bias float64) {
	for _, v := range row {
		binary.BigEndian.PutUint16(pix[offset:offset+2:offset+2], wordLevel(float64(v)+bias))
		offset += step
	}
}
