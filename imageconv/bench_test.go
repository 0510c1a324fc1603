package imageconv

import (
	"image"
	"math/rand/v2"
	"testing"

	"github.com/realconv/realconv"
)

// The benchmarks work on 12 megapixels of noise, which is hard on tables and
// branches, and on one thread where there is a choice.
const benchRows, benchCols = 3000, 4000

func benchImages(b *testing.B, bench func(b *testing.B, src image.Image)) {
	r := image.Rect(0, 0, benchCols, benchRows)
	noise := func(pix []byte) { rand.NewChaCha8([32]byte{}).Read(pix) }
	ycbcr := func(ratio image.YCbCrSubsampleRatio) image.Image {
		m := image.NewYCbCr(r, ratio)
		random := rand.NewChaCha8([32]byte{})
		for _, plane := range [][]byte{m.Y, m.Cb, m.Cr} {
			random.Read(plane)
		}
		return m
	}
	opaque := func(pix []byte, step int) {
		noise(pix)
		for i := range pix {
			if i%step >= step*3/4 {
				pix[i] = 0xff
			}
		}
	}
	for _, test := range []struct {
		name string
		make func() image.Image
	}{
		{"Gray", func() image.Image { m := image.NewGray(r); noise(m.Pix); return m }},
		{"RGBA", func() image.Image { m := image.NewRGBA(r); opaque(m.Pix, 4); return m }},
		{"NRGBA", func() image.Image { m := image.NewNRGBA(r); opaque(m.Pix, 4); return m }},
		{"YCbCr420", func() image.Image { return ycbcr(image.YCbCrSubsampleRatio420) }},
		{"YCbCr444", func() image.Image { return ycbcr(image.YCbCrSubsampleRatio444) }},
		{"RGBA64", func() image.Image { m := image.NewRGBA64(r); opaque(m.Pix, 8); return m }},
		{"translucent", func() image.Image { m := image.NewNRGBA(r); noise(m.Pix); return m }},
	} {
		b.Run("image="+test.name, func(b *testing.B) {
			bench(b, test.make())
			reportPerPixel(b)
		})
	}
}

func reportPerPixel(b *testing.B) {
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/(benchRows*benchCols), "ns/pixel")
}

func benchLights(b *testing.B, bench func(b *testing.B, src image.Image, opt Options)) {
	for _, light := range []string{"encoded", "linear"} {
		b.Run("light="+light, func(b *testing.B) {
			benchImages(b, func(b *testing.B, src image.Image) {
				bench(b, src, Options{LinearLight: light == "linear", Workers: 1})
			})
		})
	}
}

func BenchmarkBlur(b *testing.B) {
	benchLights(b, func(b *testing.B, src image.Image, opt Options) {
		b.ReportAllocs()
		for b.Loop() {
			if _, err := Blur(src, 20, &opt); err != nil {
				b.Fatal(err)
			}
		}
	})
}

// BenchmarkConvert is BenchmarkBlur with next to no filtering.
func BenchmarkConvert(b *testing.B) {
	identity := realconv.Matrix[float32]{Rows: 1, Cols: 1, Data: []float32{1}}
	benchLights(b, func(b *testing.B, src image.Image, opt Options) {
		for b.Loop() {
			if _, err := Convolve(src, identity, realconv.Mirror, &opt); err != nil {
				b.Fatal(err)
			}
		}
	})
}

func BenchmarkLuma(b *testing.B) {
	benchImages(b, func(b *testing.B, src image.Image) {
		for b.Loop() {
			Luma[float32](src)
		}
	})
}
