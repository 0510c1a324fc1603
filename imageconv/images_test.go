package imageconv_test

import (
	"image"
	"image/color"
	"image/draw"
	"math/rand/v2"
	"testing"
)

// A kind is a type of image, with what the rules say about it.
type kind struct {
	name     string
	result   color.Model
	hasAlpha bool
	paint    func(r image.Rectangle, at painter) image.Image
}

// A painter gives the colour of each pixel, as nearly as the image can hold it.
type painter func(x, y int) color.NRGBA64

func (k kind) top() float64 {
	if k.result == color.Gray16Model || k.result == color.NRGBA64Model {
		return 0xffff
	}
	return 0xff
}

func each(r image.Rectangle, f func(x, y int)) {
	for y := r.Min.Y; y < r.Max.Y; y++ {
		for x := r.Min.X; x < r.Max.X; x++ {
			f(x, y)
		}
	}
}

func narrow(c color.NRGBA64) color.NRGBA {
	return color.NRGBA{R: byte(c.R >> 8), G: byte(c.G >> 8), B: byte(c.B >> 8), A: byte(c.A >> 8)}
}

func drawn[M draw.Image](create func(image.Rectangle) M) func(image.Rectangle, painter) image.Image {
	return func(r image.Rectangle, at painter) image.Image {
		m := create(r)
		each(r, func(x, y int) { m.Set(x, y, at(x, y)) })
		return m
	}
}

func paintNRGBA(r image.Rectangle, at painter) image.Image {
	m := image.NewNRGBA(r)
	each(r, func(x, y int) { m.SetNRGBA(x, y, narrow(at(x, y))) })
	return m
}

// paintPaletted gives each new colour an entry while there are any left. Entry
// 0 is transparent and unused, which must not make the image translucent.
func paintPaletted(r image.Rectangle, at painter) image.Image {
	m := image.NewPaletted(r, color.Palette{color.Transparent})
	each(r, func(x, y int) {
		var c color.Color = narrow(at(x, y))
		if (x+y)%2 == 0 {
			c = color.RGBAModel.Convert(c)
		}
		if len(m.Palette) < 256 {
			m.Palette = append(m.Palette, c)
			m.SetColorIndex(x, y, byte(len(m.Palette)-1))
		} else {
			m.SetColorIndex(x, y, byte(1+m.Palette[1:].Index(c)))
		}
	})
	return m
}

func paintYCbCr(m *image.YCbCr, at painter) {
	each(m.Rect, func(x, y int) {
		c, i := narrow(at(x, y)), m.COffset(x, y)
		m.Y[m.YOffset(x, y)], m.Cb[i], m.Cr[i] = color.RGBToYCbCr(c.R, c.G, c.B)
	})
}

// foreign hides the type of an image. It counts calls without a lock, so the
// race detector objects if At is called from two goroutines.
type foreign struct {
	image.Image
	calls int
}

func (f *foreign) At(x, y int) color.Color {
	f.calls++
	return f.Image.At(x, y)
}

func allKinds() []kind {
	kinds := []kind{
		{"Gray", color.GrayModel, false, drawn(image.NewGray)},
		{"Gray16", color.Gray16Model, false, drawn(image.NewGray16)},
		{"RGBA", color.NRGBAModel, true, drawn(image.NewRGBA)},
		{"RGBA64", color.NRGBA64Model, true, drawn(image.NewRGBA64)},
		{"NRGBA", color.NRGBAModel, true, paintNRGBA},
		{"NRGBA64", color.NRGBA64Model, true, drawn(image.NewNRGBA64)},
		{"Paletted", color.NRGBAModel, true, paintPaletted},
	}
	for _, k := range kinds {
		kinds = append(kinds, kind{"foreign" + k.name, k.result, k.hasAlpha, func(r image.Rectangle, at painter) image.Image {
			return &foreign{Image: k.paint(r, at)}
		}})
	}
	for ratio := range image.YCbCrSubsampleRatio410 + 1 {
		kinds = append(kinds, kind{ratio.String(), color.NRGBAModel, false, func(r image.Rectangle, at painter) image.Image {
			// NewYCbCr allocates too little chroma for some negative bounds.
			m := image.NewYCbCr(r.Union(image.Rect(0, 0, 1, 1)), ratio).SubImage(r).(*image.YCbCr)
			paintYCbCr(m, at)
			return m
		}})
	}
	return append(kinds,
		kind{"Alpha", color.NRGBAModel, true, drawn(image.NewAlpha)},
		kind{"Alpha16", color.NRGBA64Model, true, drawn(image.NewAlpha16)},
		kind{"CMYK", color.NRGBAModel, false, drawn(image.NewCMYK)},
		kind{"NYCbCrA", color.NRGBAModel, true, func(r image.Rectangle, at painter) image.Image {
			m := image.NewNYCbCrA(r, image.YCbCrSubsampleRatio444)
			paintYCbCr(&m.YCbCr, at)
			each(r, func(x, y int) { m.A[m.AOffset(x, y)] = byte(at(x, y).A >> 8) })
			return m
		}})
}

func eachKind(t *testing.T, test func(t *testing.T, k kind)) {
	t.Parallel()
	for _, k := range allKinds() {
		t.Run(k.name, func(t *testing.T) {
			t.Parallel()
			test(t, k)
		})
	}
}

func crop(m image.Image, r image.Rectangle) image.Image {
	if f, ok := m.(*foreign); ok {
		return &foreign{Image: crop(f.Image, r)}
	}
	return m.(interface {
		SubImage(image.Rectangle) image.Image
	}).SubImage(r)
}

// noise paints random colours. A translucent image has full, zero, very low and
// middling alpha in equal parts.
func noise(seed uint64, translucent bool) painter {
	return func(x, y int) color.NRGBA64 {
		bits := rand.NewPCG(seed<<32+uint64(x), uint64(y)).Uint64()
		c := color.NRGBA64{R: uint16(bits), G: uint16(bits >> 16), B: uint16(bits >> 32), A: 0xffff}
		if translucent {
			c.A = [...]uint16{0xffff, 0, 0x101, uint16(bits >> 46)}[bits>>62]
		}
		return c
	}
}

func flat(c color.NRGBA64) painter {
	return func(int, int) color.NRGBA64 { return c }
}

// values returns the straight colour and the alpha of c, from 0 to 1.
func values(c color.Color) [4]float64 {
	switch c := c.(type) {
	case color.NRGBA:
		return [4]float64{float64(c.R) / 0xff, float64(c.G) / 0xff, float64(c.B) / 0xff, float64(c.A) / 0xff}
	case color.NRGBA64:
		return [4]float64{float64(c.R) / 0xffff, float64(c.G) / 0xffff, float64(c.B) / 0xffff, float64(c.A) / 0xffff}
	case color.NYCbCrA:
		v := values(c.YCbCr)
		v[3] = float64(c.A) / 0xff
		return v
	}
	r, g, b, a := c.RGBA()
	if a == 0 {
		return [4]float64{}
	}
	return [4]float64{float64(r) / float64(a), float64(g) / float64(a), float64(b) / float64(a), float64(a) / 0xffff}
}
