package imageconv

import (
	"encoding/binary"

	"github.com/realconv/realconv"
)

// alphaReader returns the reader of the alpha plane of a translucent source.
func alphaReader[T realconv.Float](s *source) rowFunc[T] {
	return channelReader[T](s, alpha, false)
}

// colourReader returns the reader of a colour plane as it is filtered: in
// linear light if asked, and then premultiplied.
func colourReader[T realconv.Float](s *source, channel int, linear bool) rowFunc[T] {
	if s.opaque {
		return channelReader[T](s, channel, linear)
	}
	if s.paletted != nil {
		return paletteReader(s, colourReader[T](s.palette, channel, linear))
	}
	read := channelReader[T](s, channel, linear && !s.premultiplied)
	levels := byteLevels[T](false)
	return func(row []T, y int) {
		read(row, y)
		pix := s.row(y, len(row))
		var buffer [256]T
		for len(row) > 0 {
			n := min(len(row), len(buffer))
			colours, alphas := row[:n], buffer[:n]
			if s.deep {
				unpackWords(alphas, pix, s.step, 2*alpha, nil)
			} else {
				unpackQuads(alphas, pix, alpha, levels)
			}
			switch {
			case !s.premultiplied:
				multiply(colours, alphas)
			case linear:
				decodePremultiplied(colours, alphas)
			default:
				hideTransparent(colours, alphas)
			}
			row, pix = row[n:], pix[n*s.step:]
		}
	}
}

// channelReader returns the reader of a channel as it is stored, from 0 to 1,
// with the sRGB curve undone if linear is set.
func channelReader[T realconv.Float](s *source, channel int, linear bool) rowFunc[T] {
	switch {
	case s.ycbcr != nil:
		return ycbcrReader[T](s.ycbcr, channel, linear)
	case s.paletted != nil:
		return paletteReader(s, channelReader[T](s.palette, channel, linear))
	case s.deep:
		var curve *decodeTable
		if linear {
			curve = decoding()
		}
		return func(row []T, y int) { unpackWords(row, s.row(y, len(row)), s.step, 2*channel, curve) }
	}
	levels := byteLevels[T](linear)
	if s.gray {
		return func(row []T, y int) { unpackBytes(row, s.row(y, len(row)), levels) }
	}
	return func(row []T, y int) { unpackQuads(row, s.row(y, len(row)), channel, levels) }
}

// paletteReader turns a reader of a palette into one of its image.
func paletteReader[T realconv.Float](s *source, read rowFunc[T]) rowFunc[T] {
	levels := new([256]T)
	read(levels[:], 0)
	return func(row []T, y int) { unpackBytes(row, s.paletted.Pix[y*s.paletted.Stride:], levels) }
}

// byteLevels returns the value of each 8-bit level.
func byteLevels[T realconv.Float](linear bool) *[256]T {
	levels := new([256]T)
	for i := range levels {
		v := float64(i) / 0xff
		if linear {
			v = decode(v)
		}
		levels[i] = T(v)
	}
	return levels
}

// unpackBytes reads pixels of one byte.
func unpackBytes[T realconv.Float](row []T, pix []byte, levels *[256]T) {
	for i, b := range pix[:len(row)] {
		row[i] = levels[b]
	}
}

// unpackQuads reads one channel of pixels of four bytes.
func unpackQuads[T realconv.Float](row []T, pix []byte, channel int, levels *[256]T) {
	pix = pix[channel:]
	for ; len(row) > 8 && len(pix) > 32; row, pix = row[8:], pix[32:] {
		row[0], row[1], row[2], row[3] = levels[pix[0]], levels[pix[4]], levels[pix[8]], levels[pix[12]]
		row[4], row[5], row[6], row[7] = levels[pix[16]], levels[pix[20]], levels[pix[24]], levels[pix[28]]
	}
	for i := range row {
		row[i] = levels[pix[4*i]]
	}
}

// unpackWords reads the 16-bit level at offset in each pixel of step bytes,
// through curve unless that is nil.
func unpackWords[T realconv.Float](row []T, pix []byte, step, offset int, curve *decodeTable) {
	for i := range row {
		level := binary.BigEndian.Uint16(pix[offset : offset+2 : offset+2])
		if curve != nil {
			row[i] = T(curve[level])
		} else {
			row[i] = T(level) / 0xffff
		}
		offset += step
	}
}

func multiply[T realconv.Float](row, by []T) {
	for i, v := range by[:len(row)] {
		row[i] *= v
	}
}

// hideTransparent clears premultiplied colour that has been left under an
// alpha of zero.
func hideTransparent[T realconv.Float](colours, alphas []T) {
	for i, a := range alphas[:len(colours)] {
		if a == 0 {
			colours[i] = 0
		}
	}
}

// decodePremultiplied undoes the sRGB curve on the straight colour.
func decodePremultiplied[T realconv.Float](colours, alphas []T) {
	curve := decoding()
	for i, a := range alphas[:len(colours)] {
		if c := colours[i]; c < a {
			colours[i] = a * T(curve.at(float64(c)/float64(a)))
		} else {
			colours[i] = a
		}
	}
}
