package pixel

import (
	"encoding/binary"
	"sync/atomic"

	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/mem"
)

// A reader fills planes from a source. It may serve several goroutines at once.
type reader[T simd.Float] struct {
	codelets[T]
	src  *source
	form form

	divide         simd.StraightenParams[T]
	multiply, clip simd.PremultiplyParams[T]

	// sawAlpha is set on meeting an 8-bit pixel that is not opaque, in a form without alpha.
	sawAlpha atomic.Bool
}

func (r *reader[T]) start(src *source, f form, set simd.Choice) {
	r.codelets, r.src, r.form = codeletsFor[T](set), src, f
	r.divide = simd.StraightenParams[T]{AlphaGain: 1, Least: 0x1p-20}
	r.multiply, r.clip = simd.PremultiplyParams[T]{AlphaGain: 1}, simd.PremultiplyParams[T]{AlphaGain: 0x1p20}
	r.sawAlpha.Store(false)
}

// Read fills the planes with the pixels from (row, col) on.
func (r *reader[T]) Read(planes []plane.View[T], row, col int, spare *[]T) {
	var c chunk[T]
	for c.start(planes, r.form, col, row, mem.Grow(spare, chunkElements)); c.next(); {
		r.read(&c)
	}
}

func (r *reader[T]) read(c *chunk[T]) {
	f, stored := r.form, r.src.format()
	if r.unpack(c) || f.colours == 0 {
		return
	}
	colours := max(1, stored.colours())
	switch {
	case stored.channels == alphaOnly: // it is white, whatever the curve
		plane.Copy(c.channels[0], c.channels[alpha])
		if f.straight {
			r.straighten(c, 1, &r.divide)
		}
	case !f.alpha:
		r.decode(c, colours, true)
	default:
		if stored.premultiplied { // this also clears any colour that is left under an alpha of 0
			r.straighten(c, colours, &r.divide)
			if f.straight {
				r.premultiply(c, colours, &r.clip)
			}
		}
		r.decode(c, colours, !stored.premultiplied)
		if !f.straight {
			r.premultiply(c, colours, &r.multiply)
		}
	}
	for i := colours; i < f.colours; i++ { // grey, under a Fill of some colour
		plane.Copy(c.channels[i], c.channels[0])
	}
}

// decode undoes the sRGB curve, if the form asks. whole says that each sample is a 16-bit level.
func (r *reader[T]) decode(c *chunk[T], colours int, whole bool) {
	switch {
	case !r.form.linear:
	case !r.form.exact:
		r.curve(c, colours, false)
	case whole:
		c.eachRow(colours, decodeLevels[T])
	default:
		c.eachRow(colours, decodeRow[T])
	}
}

// unpack fills the channels that the source has with its samples as they are stored, and
// alpha if the form has it. It reports whether it went on, and has left them in their form.
func (r *reader[T]) unpack(c *chunk[T]) (done bool) {
	s := r.src
	hasAlpha := true
	switch b := &s.bitmap; {
	case s.kind == ycbcr:
		if r.form.colours > 0 {
			r.unpackYCbCr(c)
		}
		if hasAlpha = b.pix != nil; hasAlpha && r.form.alpha {
			r.unpackSingle(c, &c.channels[alpha], b)
		}
	case s.kind == paletted || s.kind == cmyk:
		for row := range c.rows {
			line := c.line[8*chunkPixels:]
			s.expand(line, c.x, c.y+row, c.cols)
			r.unpackDeep(c, row, line)
		}
	case b.channels == grayOnly:
		r.unpackSingle(c, &c.channels[0], b)
		hasAlpha = false
	case b.channels == alphaOnly:
		r.unpackSingle(c, &c.channels[alpha], b)
	case b.deep:
		for row := range c.rows {
			r.unpackDeep(c, row, b.run(c.x, c.y+row, c.cols))
		}
	case r.form.exact && r.form.linear && r.form.alpha && !r.form.straight && !b.premultiplied:
		unpackLinear(c, b)
		return true
	default:
		return r.unpackQuads(c, b)
	}
	if !hasAlpha && r.form.alpha {
		for row := range c.rows {
			line := c.channels[alpha].Row(row)
			for i := range line {
				line[i] = 1
			}
		}
	}
	return false
}

// unpackQuads is unpack for pixels of four bytes.
func (r *reader[T]) unpackQuads(c *chunk[T], b *bitmap) (done bool) {
	done = !r.form.linear && !(r.form.alpha && r.form.straight)
	eachPatch(r.pixels, c.cols, func(codelets *simd.PixelCodelets[T], p patch) {
		pix, pixSkip, lead := b.pixels(c.x, c.y, c.rows, p)
		red, redSkip := samples(&c.channels[0], p)
		green, greenSkip := samples(&c.channels[1], p)
		blue, blueSkip := samples(&c.channels[2], p)
		if !r.form.alpha {
			common := c.line[:4*simd.MaxLanes]
			copy(common, white[:])
			codelets.UnpackOpaque(pix, pixSkip, red, redSkip, green, greenSkip, blue, blueSkip, c.rows, p.vectors, lead, &common[0])
			if !b.opaqueRun(common) {
				r.sawAlpha.Store(true)
			}
			return
		}
		unpack := codelets.UnpackQuads
		if done && b.premultiplied {
			unpack = codelets.UnpackPremultiplied
		} else if done {
			unpack = codelets.UnpackStraight
		}
		alphas, alphaSkip := samples(&c.channels[alpha], p)
		unpack(pix, pixSkip, red, redSkip, green, greenSkip, blue, blueSkip, alphas, alphaSkip, c.rows, p.vectors, lead)
	})
	return done
}

// unpackLinear fills all four channels from an nrgba, in linear light and premultiplied. It
// does so in one pass, since in float64 there are no codelets to make several passes cheap.
func unpackLinear[T simd.Float](c *chunk[T], b *bitmap) {
	curve := decodingBytes()
	for row := range c.rows {
		run, alphas := b.run(c.x, c.y+row, c.cols), c.channels[alpha].Row(row)
		reds, greens, blues := c.channels[0].Row(row)[:len(alphas)], c.channels[1].Row(row)[:len(alphas)], c.channels[2].Row(row)[:len(alphas)]
		for i := range alphas {
			p := (*[4]byte)(run[4*i:])
			a := float64(p[alpha]) * (1.0 / 0xff)
			reds[i], greens[i], blues[i], alphas[i] = T(a*curve[p[0]]), T(a*curve[p[1]]), T(a*curve[p[2]]), T(a)
		}
	}
}

// white is the widest vector of opaque white pixels.
var white = func() (v [4 * simd.MaxLanes]byte) {
	for i := range v {
		v[i] = 0xff
	}
	return v
}()

// unpackSingle fills a plane from a bitmap of one channel.
func (r *reader[T]) unpackSingle(c *chunk[T], to *plane.View[T], b *bitmap) {
	if !b.deep {
		eachPatch(r.pixels, c.cols, func(codelets *simd.PixelCodelets[T], p patch) {
			pix, pixSkip, lead := b.pixels(c.x, c.y, c.rows, p)
			first, skip := samples(to, p)
			codelets.UnpackGray(pix, pixSkip, first, skip, p.vectors/4, c.rows, p.vectors%4, lead)
		})
		return
	}
	n := r.wholeBlocks(c.cols)
	for row := range c.rows {
		run, line := b.run(c.x, c.y+row, c.cols), to.Row(row)
		if pairs := c.extra[0].Data; n > 0 {
			r.pixels.Pixels.UnpackPairs(&run[0], 0, &pairs[0], 0, &pairs[n/2], 0, 1, n/2/r.pixels.Lanes, leadOf(b.stride, c.rows, len(run)))
			r.shuffles.Pixels.Bytes.Interleave2(&bytesOf(pairs)[0], 2*n, &bytesOf(line)[0], n/2/r.shuffles.Lanes)
		}
		unpackWords(line[n:], run[2*n:], 2, 0)
	}
}

// unpackDeep fills one row of all four channels from pixels of eight bytes.
func (r *reader[T]) unpackDeep(c *chunk[T], row int, run []byte) {
	n := r.wholeBlocks(c.cols)
	if n > 0 {
		r.shuffles.Pixels.Bytes.Deal2(&c.line[0], 4*n, &run[:8*n][0], n/r.shuffles.Lanes)
		for i := range 2 {
			r.pixels.Pixels.UnpackPairs(&c.line[4*n*i], 0, at(&c.channels[2*i], row, 0), 0, at(&c.channels[2*i+1], row, 0), 0, 1, n/r.pixels.Lanes, 0)
		}
	}
	for i := range c.channels {
		unpackWords(c.channels[i].Row(row)[n:], run[8*n:], 8, 2*i)
	}
}

// unpackWords reads the 16-bit level at offset in each pixel of step bytes.
func unpackWords[T simd.Float](row []T, pix []byte, step, offset int) {
	for i := range row {
		row[i] = T(binary.BigEndian.Uint16(pix[offset:offset+2:offset+2])) * (1.0 / 0xffff)
		offset += step
	}
}
