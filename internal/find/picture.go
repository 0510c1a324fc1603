package find

import (
	"image"
	"image/color"
	"math"

	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/pixel"
)

// A reading is how two pictures are turned into numbers that can be compared:
// as straight colour or its luma, in whole numbers of 8 or 16 bits.
type reading struct{ grey, deep bool }

// readingOf knows a colour model by the colours that it makes, and so knows
// wrappers of the standard models too.
func readingOf(img image.Image) reading {
	model := img.ColorModel()
	if _, palette := model.(color.Palette); palette || model == nil {
		return reading{}
	}
	switch model.Convert(color.White).(type) {
	case color.Gray:
		return reading{grey: true}
	case color.Gray16:
		return reading{grey: true, deep: true}
	case color.RGBA64, color.NRGBA64:
		return reading{deep: true}
	}
	return reading{}
}

// with returns the reading that serves two pictures.
func (r reading) with(other reading) reading {
	return reading{r.grey || other.grey, r.deep || other.deep}
}

func (r reading) channels() int {
	if r.grey {
		return 1
	}
	return maxChannels
}

// source returns img as numbers, given its pixelReader. Its alpha is ignored.
func (r reading) source(img image.Image, pixelAt func(x, y int) color.NRGBA64) *source {
	s := &source{size: size{img.Bounds().Dy(), img.Bounds().Dx()}, channels: r.channels(), whole: true, white: math.MaxUint8}
	if r.deep {
		s.white = math.MaxUint16
	}
	origin := img.Bounds().Min
	s.read = func(dst []grid, at place) {
		var rows [maxChannels][]float64
		for i := range dst[0].Rows {
			for c := range dst {
				rows[c] = dst[c].Row(i)
			}
			x, y := origin.X+int(at.col), origin.Y+int(at.row)+i
			if !r.deep && readBytes(rows[:len(dst)], img, x, y) {
				continue
			}
			for j := range rows[0] {
				r.store(&rows, j, pixelAt(x+j, y))
			}
		}
	}
	return s
}

// template is source with NaN wherever alpha is below a half. img is at the origin.
func (r reading) template(img *image.NRGBA64) *source {
	s := r.source(img, img.NRGBA64At)
	read := s.read
	s.read = func(dst []grid, at place) {
		read(dst, at)
		for i := range dst[0].Rows {
			row := dst[0].Row(i)
			for j := range row {
				if img.NRGBA64At(int(at.col)+j, int(at.row)+i).A <= math.MaxUint16/2 {
					row[j] = math.NaN()
				}
			}
		}
	}
	return s
}

func (r reading) store(rows *[maxChannels][]float64, j int, p color.NRGBA64) {
	shift := 8
	if r.deep {
		shift = 0
	}
	if r.grey {
		rows[0][j] = float64(luma(uint32(p.R), uint32(p.G), uint32(p.B)) >> shift)
		return
	}
	rows[0][j], rows[1][j], rows[2][j] = float64(p.R>>shift), float64(p.G>>shift), float64(p.B>>shift)
}

// luma is that of color.Gray16Model, so that a grey copy of part of a picture
// is an exact copy.
func luma(r, g, b uint32) uint32 { return (19595*r + 38470*g + 7471*b + 1<<15) >> 16 }

// widen turns 8 bits into 16.
func widen(v uint8) uint16 { return uint16(v) * 0x101 }

// levels is float64(i), which is faster to look up than to convert.
var levels = func() (table [256]float64) {
	for i := range table {
		table[i] = float64(i)
	}
	return table
}()

// readBytes reads a row at 8 bits from the commonest types of image. It reports
// whether it could.
func readBytes(rows [][]float64, img image.Image, x, y int) bool {
	n := len(rows[0])
	switch m := img.(type) {
	case *image.Gray:
		to := rows[0]
		for i, v := range m.Pix[m.PixOffset(x, y):][:n] {
			to[i] = levels[v]
		}
	case *image.NRGBA:
		splitBytes(rows, m.Pix[m.PixOffset(x, y):][:4*n])
	case *image.RGBA: // which is straight only where it is opaque
		return splitBytes(rows, m.Pix[m.PixOffset(x, y):][:4*n])
	case *image.YCbCr:
		if len(rows) != maxChannels {
			return false
		}
		red, green, blue := rows[0], rows[1][:n], rows[2][:n]
		for i, luma := range m.Y[m.YOffset(x, y):][:n] {
			at := m.COffset(x+i, y)
			r, g, b := color.YCbCrToRGB(luma, m.Cb[at], m.Cr[at])
			red[i], green[i], blue[i] = levels[r], levels[g], levels[b]
		}
	default:
		return false
	}
	return true
}

// splitBytes reads pixels of red, green, blue and alpha, and reports whether
// all are opaque.
func splitBytes(rows [][]float64, pix []byte) (opaque bool) {
	alpha := uint8(math.MaxUint8)
	if len(rows) == 1 {
		for i := range rows[0] {
			p := (*[4]byte)(pix[4*i:])
			rows[0][i] = levels[uint8(luma(uint32(widen(p[0])), uint32(widen(p[1])), uint32(widen(p[2])))>>8)]
			alpha &= p[3]
		}
		return alpha == math.MaxUint8
	}
	red := rows[0]
	green, blue := rows[1][:len(red)], rows[2][:len(red)]
	for i := range red {
		p := (*[4]byte)(pix[4*i : 4*i+4])
		red[i], green[i], blue[i] = levels[p[0]], levels[p[1]], levels[p[2]]
		alpha &= p[3]
	}
	return alpha == math.MaxUint8
}

// pixelReader returns the straight colours of img, by a function that is safe
// for concurrent use. At need not be, so an image of an unknown type is copied.
func pixelReader(img image.Image) func(x, y int) color.NRGBA64 {
	switch m := img.(type) {
	case *image.NRGBA:
		return func(x, y int) color.NRGBA64 { return widened(m.NRGBAAt(x, y)) }
	case *image.NRGBA64:
		return m.NRGBA64At
	case *image.YCbCr:
		return func(x, y int) color.NRGBA64 { return color.NRGBA64(m.RGBA64At(x, y)) }
	case *image.Gray, *image.Gray16, *image.RGBA, *image.RGBA64, *image.CMYK:
		at := m.(image.RGBA64Image).RGBA64At
		return func(x, y int) color.NRGBA64 { return unmultiplied(at(x, y)) }
	case *image.Paletted:
		var palette [256]color.NRGBA64
		for i, c := range m.Palette[:min(len(m.Palette), len(palette))] {
			if c != nil {
				palette[i] = straight(c)
			}
		}
		return func(x, y int) color.NRGBA64 { return palette[m.ColorIndexAt(x, y)] }
	}
	b := img.Bounds()
	clone := image.NewNRGBA64(b)
	for y := b.Min.Y; y < b.Max.Y; y++ {
		for x := b.Min.X; x < b.Max.X; x++ {
			clone.SetNRGBA64(x, y, straight(img.At(x, y)))
		}
	}
	return clone.NRGBA64At
}

// straight is color.NRGBA64Model, except that a colour which is straight
// already loses nothing.
func straight(c color.Color) color.NRGBA64 {
	if c, ok := c.(color.NRGBA); ok {
		return widened(c)
	}
	return color.NRGBA64Model.Convert(c).(color.NRGBA64)
}

func widened(c color.NRGBA) color.NRGBA64 {
	return color.NRGBA64{R: widen(c.R), G: widen(c.G), B: widen(c.B), A: widen(c.A)}
}

func unmultiplied(c color.RGBA64) color.NRGBA64 {
	if c.A == math.MaxUint16 || c.A == 0 {
		return color.NRGBA64(c)
	}
	divide := func(v uint16) uint16 { return uint16(uint32(v) * math.MaxUint16 / uint32(c.A)) }
	return color.NRGBA64{R: divide(c.R), G: divide(c.G), B: divide(c.B), A: c.A}
}

// checkImage also vouches that a palette has every colour that is used.
func checkImage(name string, img image.Image) error {
	if err := pixel.Check("match", name, img); err != nil {
		return err
	}
	m, ok := img.(*image.Paletted)
	if !ok {
		return nil
	}
	for y := range m.Rect.Dy() {
		for _, i := range m.Pix[y*m.Stride:][:m.Rect.Dx()] {
			if int(i) >= len(m.Palette) || m.Palette[i] == nil {
				return check.Fail(front.ErrShape, "%s uses colour %d, which is missing from its palette of %d", name, i, len(m.Palette))
			}
		}
	}
	return nil
}
