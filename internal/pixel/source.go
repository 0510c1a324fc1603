package pixel

import (
	"context"
	"encoding/binary"
	"image"
	"image/color"
	"math"
	"sync/atomic"

	"github.com/realconv/realconv/internal/front"
)

// A source is a picture to read, in coordinates that start at (0, 0).
type source struct {
	size image.Point
	kind sourceKind

	// bitmap is the pixels of the kinds stored and copied, the indexes of paletted, the
	// inks of cmyk, and the alpha of a ycbcr that has one.
	bitmap  bitmap
	ycbcr   *image.YCbCr
	palette color.Palette
	foreign image.Image

	sourceMemory
}

// sourceMemory is kept from one source to the next.
type sourceMemory struct {
	copy    bitmap
	colours *[256][8]byte // the palette, as nrgba64
	scan    alphaScan
}

type sourceKind int

const (
	stored sourceKind = iota // one bitmap
	ycbcr
	paletted
	cmyk
	copied // any other type, of which load makes a bitmap
)

// open makes s the source of an image that has passed Check. Its pixels cannot be read
// until they are loaded.
func (s *source) open(img image.Image) {
	origin, memory := img.Bounds().Min, storeOf(img)
	*s = source{size: img.Bounds().Size(), bitmap: memory.bitmaps[0].from(origin), sourceMemory: s.sourceMemory}
	switch m := img.(type) {
	case *image.YCbCr:
		s.kind, s.ycbcr, s.bitmap = ycbcr, m, bitmap{}
	case *image.NYCbCrA:
		s.kind, s.ycbcr, s.bitmap = ycbcr, &m.YCbCr, memory.bitmaps[alpha].from(origin)
	case *image.Paletted:
		s.kind, s.palette = paletted, m.Palette
	case *image.CMYK:
		s.kind = cmyk
	default:
		if memory.n == 0 {
			s.kind, s.foreign, s.bitmap.format = copied, img, copyFormat(img)
		}
	}
}

// openBitmap is open for a bitmap.
func (s *source) openBitmap(b bitmap) {
	*s = source{size: b.rect.Size(), bitmap: b.from(b.rect.Min), sourceMemory: s.sourceMemory}
}

// close lets go of the picture.
func (s *source) close() { *s = source{sourceMemory: s.sourceMemory} }

func (s *source) bounds() image.Rectangle { return image.Rectangle{Max: s.size} }

// format returns that of the pixels as they are unpacked.
func (s *source) format() format {
	if s.kind == stored || s.kind == copied {
		return s.bitmap.format
	}
	return nrgba64
}

// copyFormat returns the format that holds the pixels of a foreign image without loss.
func copyFormat(img image.Image) format {
	f, known := formatOf(img.ColorModel())
	if f.channels != colourAndAlpha {
		f.deep = true
		return f
	}
	// Going between straight and premultiplied colour would cost a 16-bit result
	// its last bit, and more where alpha is low.
	corner := img.Bounds().Min
	if _, isStraight := img.At(corner.X, corner.Y).(color.NRGBA64); known && (f.deep || f.premultiplied) && !isStraight {
		return rgba64
	}
	return nrgba64
}

// An opacity is what is known of the alpha of some pixels.
type opacity int

const (
	translucent    opacity = iota // or at least, to be treated so
	opaque                        // every pixel is
	probablyOpaque                // every pixel of a sample is, and the reader must check the rest
)

// load makes the pixels of r ready to read, and looks at their alpha. Unless it has to be
// certain, it looks only at a sample of the rows of a source whose reader can check the rest.
func (s *source) load(ctx context.Context, r image.Rectangle, certain bool, workers int) (opacity, error) {
	switch s.kind {
	case paletted:
		return s.loadPalette(r)
	case copied:
		if err := s.loadCopy(ctx, r); err != nil {
			return 0, err
		}
	}
	b := &s.bitmap
	switch {
	case s.kind == cmyk || b.pix == nil || b.channels == grayOnly:
		return opaque, nil
	case b.channels == alphaOnly && s.kind != ycbcr: // a mask is transparent outside, whatever it holds
		return translucent, nil
	case !certain && b.step() == 4:
		if s.scan.isOpaque(b, r, sampleStep, workers) {
			return probablyOpaque, nil
		}
	case s.scan.isOpaque(b, r, 1, workers):
		return opaque, nil
	}
	return translucent, nil
}

// A scan of every alpha would be a fifth of a small blur. One row in sampleStep costs next to nothing.
const sampleStep = 32

// An alphaScan looks for a pixel that is not opaque.
type alphaScan struct {
	bitmap       *bitmap
	rect         image.Rectangle
	step, height int    // it looks at one row in every step, and at height such rows in a band
	found        uint32 // atomic
}

func (a *alphaScan) isOpaque(b *bitmap, r image.Rectangle, step, workers int) bool {
	rows := (r.Dy() + step - 1) / step
	*a = alphaScan{bitmap: b, rect: r, step: step, height: bandHeight(r.Dx())}
	runBands(workers, rows, r.Dx(), scanTime, a)
	return a.found == 0
}

// Run looks at one band of rows.
func (a *alphaScan) Run(_, band int, _ bool) {
	first := a.rect.Min.Y + band*a.height*a.step
	for y := first; y < min(first+a.height*a.step, a.rect.Max.Y) && atomic.LoadUint32(&a.found) == 0; y += a.step {
		if !a.bitmap.opaqueRun(a.bitmap.run(a.rect.Min.X, y, a.rect.Dx())) {
			atomic.StoreUint32(&a.found, 1)
		}
	}
}

// opaqueRun reports whether each of some pixels has full alpha. It finds the bits that
// all share, eight bytes at a time.
func (f format) opaqueRun(run []byte) bool {
	all := uint64(math.MaxUint64)
	for ; len(run) >= 32; run = run[32:] {
		all &= binary.LittleEndian.Uint64(run) & binary.LittleEndian.Uint64(run[8:]) &
			binary.LittleEndian.Uint64(run[16:]) & binary.LittleEndian.Uint64(run[24:])
	}
	for i, b := range run {
		all &^= uint64(^b) << (i % 8 * 8)
	}
	switch {
	case f.channels == alphaOnly:
		return all == math.MaxUint64
	case f.deep:
		return all>>48 == 0xffff
	}
	return all>>56 == 0xff && byte(all>>24) == 0xff
}

// loadPalette looks only at the colours in use within r.
func (s *source) loadPalette(r image.Rectangle) (opacity, error) {
	var used [256]bool
	for y := r.Min.Y; y < r.Max.Y; y++ {
		for _, i := range s.bitmap.run(r.Min.X, y, r.Dx()) {
			used[i] = true
		}
	}
	if s.colours == nil {
		s.colours = new([256][8]byte)
	}
	found := opaque
	for i := range used {
		if !used[i] {
			continue
		}
		if i >= len(s.palette) || s.palette[i] == nil {
			return 0, check.Fail(front.ErrShape, "src uses colour %d, which is missing from its palette of %d", i, len(s.palette))
		}
		c := straight(s.palette[i])
		if s.colours[i] = deepPixel(c.R, c.G, c.B, c.A); c.A != 0xffff {
			found = translucent
		}
	}
	return found, nil
}

// loadCopy copies r of a foreign image. It uses one goroutine, since At need not be safe for more.
func (s *source) loadCopy(ctx context.Context, r image.Rectangle) error {
	f, origin := s.bitmap.format, s.foreign.Bounds().Min
	s.copy.resize(f, r)
	s.bitmap = s.copy
	for y := r.Min.Y; y < r.Max.Y; y++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		run := s.copy.run(r.Min.X, y, r.Dx())
		for i := range r.Dx() {
			switch c := s.foreign.At(origin.X+r.Min.X+i, origin.Y+y); f {
			case gray16:
				binary.BigEndian.PutUint16(run[2*i:], color.Gray16Model.Convert(c).(color.Gray16).Y)
			case alpha16:
				_, _, _, a := c.RGBA()
				binary.BigEndian.PutUint16(run[2*i:], uint16(a))
			case rgba64:
				r, g, b, a := c.RGBA()
				*(*[8]byte)(run[8*i:]) = deepPixel(uint16(r), uint16(g), uint16(b), uint16(a))
			default:
				c := straight(c)
				*(*[8]byte)(run[8*i:]) = deepPixel(c.R, c.G, c.B, c.A)
			}
		}
	}
	return nil
}

// expand puts n pixels of a paletted or cmyk source into line, as nrgba64.
func (s *source) expand(line []byte, x, y, n int) {
	run := s.bitmap.run(x, y, n)
	if s.kind == paletted {
		for i, index := range run {
			*(*[8]byte)(line[8*i:]) = s.colours[index]
		}
		return
	}
	for i := range n {
		inks := run[4*i:][:4]
		r, g, b, a := color.CMYK{C: inks[0], M: inks[1], Y: inks[2], K: inks[3]}.RGBA()
		*(*[8]byte)(line[8*i:]) = deepPixel(uint16(r), uint16(g), uint16(b), uint16(a))
	}
}
