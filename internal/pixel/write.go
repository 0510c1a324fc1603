package pixel

import (
	"encoding/binary"
	"unsafe"

	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/mem"
)

// roundUp is the fraction of a level from which a value rounds up. It is a
// little under one half so that round-off cannot speckle a flat area that lies
// on a tie, as every flat area does under an edge filter with a bias of 0.5.
const roundUp = 0.5 - 0x1p-12

// A target is the memory that a writer fills.
type target struct {
	bitmap
	// For a YCbCr, bitmap is the luma, and chroma has a Cb and a Cr for every pixel: two
	// big-endian levels with 8 bits of fraction. Otherwise chroma is empty.
	chroma bitmap
}

// premultiplies reports whether the target's colour model takes colour times alpha.
// Those without alpha do.
func (t *target) premultiplies() bool { return t.premultiplied || t.channels == grayOnly }

// A writer fills a target from planes. It may serve several goroutines at once, each
// with pixels of its own.
type writer[T simd.Float] struct {
	codelets[T]
	dst  *target
	form form
	kept *reader[T] // of alpha, if the form keeps it

	// fused says that the codelets that pack also do all that is needed of alpha.
	fused    bool
	divide   simd.StraightenParams[T]
	multiply simd.PremultiplyParams[T]
	mixes    [3]simd.MixParams[T] // for luma, Cb and Cr

	// These are for colour and alpha, for two colours, and for Cb and Cr.
	rounding, pairRounding, chromaRounding simd.Rounding[T]
}

// start readies w. alphaGain multiplies the plane of alpha.
func (w *writer[T]) start(dst *target, f form, bias, alphaGain float64, set simd.Choice) {
	w.codelets, w.dst, w.form = codeletsFor[T](set), dst, f
	w.fused = dst.step() == 4 && !f.linear && !f.straight

	// Where alpha rounds to 0, colour over alpha may be nothing but round-off.
	least := roundUp / dst.top() * (1 - 0x1p-20)
	if dst.channels == grayOnly {
		least = 0x1p-20
	}
	w.divide = simd.StraightenParams[T]{AlphaGain: T(alphaGain), Least: T(least)}

	// The bias is added by the first step that clamps.
	w.multiply = simd.PremultiplyParams[T]{AlphaGain: T(alphaGain), Bias: T(bias)}
	if f.alpha && !w.fused && dst.premultiplies() {
		bias = 0
	}
	for i, m := range ycbcrWeights {
		scale := 1.0
		if i > 0 {
			scale = 0xff * 0x100 / float64(0xffff) // PackPairs then gives 8 bits of fraction
		}
		w.mixes[i] = simd.MixParams[T]{Red: T(scale * m[0]), Green: T(scale * m[1]), Blue: T(scale * m[2]), Bias: T(bias)}
	}
	if dst.channels == grayOnly && f.colours == 3 {
		bias = 0
	}
	offset := T(dst.top()*bias + 1 - roundUp)
	w.rounding = simd.Rounding[T]{Offset: offset, AlphaGain: T(alphaGain), AlphaOffset: 1 - roundUp}
	w.pairRounding = simd.Rounding[T]{Offset: offset, AlphaGain: 1, AlphaOffset: offset}
	w.chromaRounding = simd.Rounding[T]{Offset: 0x8000, AlphaGain: 1, AlphaOffset: 0x8000}
	if !f.alpha { // any plane can then stand for alpha
		w.rounding.AlphaGain, w.rounding.AlphaOffset = 0, 0xffff
	}
}

// Write sets the pixels from (row, col) on. It may overwrite the planes, which must hold no NaN.
func (w *writer[T]) Write(planes []plane.View[T], row, col int, spare *[]T) {
	w.writeWith(planes, row, col, mem.Grow(spare, chunkElements))
}

func (w *writer[T]) writeWith(planes []plane.View[T], row, col int, memory []T) {
	var c chunk[T]
	for c.start(planes, w.form, col, row, memory); c.next(); {
		w.write(&c)
	}
}

func (w *writer[T]) write(c *chunk[T]) {
	f, dst := w.form, w.dst
	if f.colours == 0 {
		w.packSingle(c, &c.channels[alpha])
		return
	}
	if f.kept {
		w.readAlpha(c)
	}
	if !w.fused {
		if f.alpha && !f.straight {
			w.straighten(c, f.colours, &w.divide)
		}
		switch {
		case !f.linear:
		case f.exact || w.multiply.Bias != 0: // the polynomial stops at black and white, which a bias moves
			c.eachRow(f.colours, encodeRow[T])
		default:
			w.curve(c, f.colours, true)
		}
		if f.alpha && dst.premultiplies() {
			w.premultiply(c, f.colours, &w.multiply)
		}
	}
	if dst.channels == grayOnly && f.colours == 1 && dst.chroma.pix == nil {
		w.packSingle(c, &c.channels[0])
		return
	}
	if f.colours == 1 {
		c.channels[1], c.channels[2] = c.channels[0], c.channels[0]
	}
	switch {
	case dst.channels == grayOnly:
		w.packMixes(c)
	case dst.deep:
		w.packDeep(c)
	default:
		w.packQuads(c)
	}
}

// readAlpha fills the alpha of a chunk from the source. The colours go to scratch.
func (w *writer[T]) readAlpha(c *chunk[T]) {
	scratch := *c
	for i := range alpha {
		scratch.channels[i] = c.extra[1]
	}
	w.kept.unpack(&scratch)
}

// packMixes writes grey, or else luma and chroma, from red, green and blue.
func (w *writer[T]) packMixes(c *chunk[T]) {
	mix := func(to *plane.View[T], params *simd.MixParams[T]) {
		eachRun(w.colours, c.rows, c.cols, func(codelets *simd.PixelCodelets[T], row, col, vectors int) {
			codelets.Mix(at(to, row, col), at(&c.channels[0], row, col), at(&c.channels[1], row, col), at(&c.channels[2], row, col), params, vectors)
		})
	}
	if w.form.colours == 1 {
		w.packSingle(c, &c.channels[0])
	} else {
		mix(&c.extra[1], &w.mixes[0])
		w.packSingle(c, &c.extra[1])
	}
	if w.dst.chroma.pix == nil {
		return
	}
	mix(&c.extra[0], &w.mixes[1])
	mix(&c.extra[1], &w.mixes[2])
	eachPatch(w.pixels, c.cols, func(codelets *simd.PixelCodelets[T], p patch) {
		pix, pixSkip, lead := w.dst.chroma.pixels(c.x, c.y, c.rows, p)
		cb, cbSkip := samples(&c.extra[0], p)
		cr, crSkip := samples(&c.extra[1], p)
		codelets.PackPairs(pix, pixSkip, cb, cbSkip, cr, crSkip, c.rows, p.vectors, lead, &w.chromaRounding)
	})
}

// packSingle writes a bitmap of one channel.
func (w *writer[T]) packSingle(c *chunk[T], from *plane.View[T]) {
	b := &w.dst.bitmap
	if !b.deep {
		eachPatch(w.pixels, c.cols, func(codelets *simd.PixelCodelets[T], p patch) {
			pix, pixSkip, lead := b.pixels(c.x, c.y, c.rows, p)
			first, skip := samples(from, p)
			codelets.PackGray(pix, pixSkip, first, skip, p.vectors/4, c.rows, p.vectors%4, lead, &w.rounding)
		})
		return
	}
	n := w.wholeBlocks(c.cols)
	for row := range c.rows {
		run, line := b.run(c.x, c.y+row, c.cols), from.Row(row)
		if pairs := c.extra[0].Data; n > 0 {
			w.shuffles.Pixels.Bytes.Deal2(&bytesOf(pairs)[0], 2*n, &bytesOf(line)[0], n/2/w.shuffles.Lanes)
			w.pixels.Pixels.PackPairs(&run[0], 0, &pairs[0], 0, &pairs[n/2], 0, 1, n/2/w.pixels.Lanes, leadOf(b.stride, c.rows, len(run)), &w.pairRounding)
		}
		packWords(run[2*n:], 2, 0, line[n:], 1, w.rounding.Offset)
	}
}

// packQuads writes pixels of four bytes.
func (w *writer[T]) packQuads(c *chunk[T]) {
	eachPatch(w.pixels, c.cols, func(codelets *simd.PixelCodelets[T], p patch) {
		pix, pixSkip, lead := w.dst.pixels(c.x, c.y, c.rows, p)
		red, redSkip := samples(&c.channels[0], p)
		green, greenSkip := samples(&c.channels[1], p)
		blue, blueSkip := samples(&c.channels[2], p)
		if !w.form.alpha {
			codelets.PackOpaque(pix, pixSkip, red, redSkip, green, greenSkip, blue, blueSkip, c.rows, p.vectors, lead, &w.rounding)
			return
		}
		pack := codelets.PackQuads
		if w.fused && w.dst.premultiplied {
			pack = codelets.PackPremultiplied
		} else if w.fused {
			pack = codelets.PackTranslucent
		}
		alphas, alphaSkip := samples(&c.channels[alpha], p)
		pack(pix, pixSkip, red, redSkip, green, greenSkip, blue, blueSkip, alphas, alphaSkip, c.rows, p.vectors, lead, &w.rounding)
	})
}

// packDeep writes pixels of eight bytes.
func (w *writer[T]) packDeep(c *chunk[T]) {
	if !w.form.alpha {
		c.channels[alpha] = c.channels[0]
	}
	n := w.wholeBlocks(c.cols)
	for row := range c.rows {
		run := w.dst.run(c.x, c.y+row, c.cols)
		if n > 0 {
			for i, rounding := range [2]*simd.Rounding[T]{&w.pairRounding, &w.rounding} {
				w.pixels.Pixels.PackPairs(&c.line[4*n*i], 0, at(&c.channels[2*i], row, 0), 0, at(&c.channels[2*i+1], row, 0), 0, 1, n/w.pixels.Lanes, 0, rounding)
			}
			w.shuffles.Pixels.Bytes.Interleave2(&c.line[0], 4*n, &run[0], n/w.shuffles.Lanes)
		}
		for i := range alpha {
			packWords(run[8*n:], 8, 2*i, c.channels[i].Row(row)[n:], 1, w.rounding.Offset)
		}
		packWords(run[8*n:], 8, 2*alpha, c.channels[alpha].Row(row)[n:], w.rounding.AlphaGain, w.rounding.AlphaOffset)
	}
}

// packWords writes the 16-bit level at offset in each pixel of step bytes, as PackPairs does.
func packWords[T simd.Float](pix []byte, step, offset int, row []T, gain, rounding T) {
	for _, v := range row {
		var level uint16
		if x := float64(gain*v)*0xffff + float64(rounding); x >= 0xffff {
			level = 0xffff
		} else if x > 0 {
			level = uint16(x)
		}
		binary.BigEndian.PutUint16(pix[offset:offset+2:offset+2], level)
		offset += step
	}
}

// A narrowing reads planes in float64, and writes them by way of float32, for which there
// are codelets. What needed float64 was the sums, whose round-off is relative to white.
// Narrowing them adds only an error relative to each.
type narrowing struct {
	*reader[float64]
	writer *writer[float32]
}

// Write narrows each row into the first half of its own memory.
func (n *narrowing) Write(planes []plane.View[float64], row, col int, spare *[]float64) {
	var narrow [alpha + 1]plane.View[float32]
	for i, v := range planes {
		narrow[i] = plane.View[float32]{Rows: v.Rows, Cols: v.Cols, Data: asFloat32(v.Data), Stride: 2 * v.Stride}
		for r := range v.Rows {
			to := narrow[i].Row(r)
			for c, x := range v.Row(r)[:len(to)] {
				to[c] = float32(x)
			}
		}
	}
	n.writer.writeWith(narrow[:len(planes)], row, col, asFloat32(mem.Grow(spare, chunkElements)))
}

func asFloat32(x []float64) []float32 {
	return unsafe.Slice((*float32)(unsafe.Pointer(&x[0])), 2*len(x))
}
