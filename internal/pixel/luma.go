package pixel

import (
	"image"

	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/mem"
)

// Luma32 and Luma64 are imageconv.Luma. They are not generic, so that their callers do
// not compile the readers again.
//
//go:noinline
func Luma32(img image.Image) front.Matrix[float32] { return luma[float32](img) }

//go:noinline
func Luma64(img image.Image) front.Matrix[float64] { return luma[float64](img) }

// luma works in whole 16-bit levels, and so weighs just what the RGBA method of each
// colour gives.
func luma[T simd.Float](img image.Image) front.Matrix[T] {
	r, err := openWhole(img, Options{})
	if err != nil {
		return front.Matrix[T]{}
	}
	// Colour that is stored premultiplied is read as it is, whatever its alpha.
	if r.src.format().premultiplied {
		r.form.alpha = false
	}
	rows, cols := r.src.size.Y, r.src.size.X
	m := plane.Dense(rows, cols, mem.Aligned[T](rows*cols))
	if r.src.kind == paletted || r.src.format() == gray8 {
		levels := lumaTable[T](r.src)
		eachBand(0, rows, cols, func(from, to int, _ *[]float32) {
			for y := from; y < to; y++ {
				row := m.Row(y)
				for x, b := range r.src.bitmap.run(0, y, cols)[:len(row)] {
					row[x] = levels[b]
				}
			}
		})
		return front.Matrix[T](m)
	}
	eachBand(0, rows, cols, func(from, to int, spare *[]float32) {
		planes := make([]plane.View[float32], r.form.planes())
		for c := range planes {
			planes[c] = plane.Dense(1, cols, make([]float32, cols))
		}
		for y := from; y < to; y++ {
			r.Read(planes, y, 0, spare)
			weigh(m.Row(y), planes)
		}
	})
	return front.Matrix[T](m)
}

// weigh fills a row with the luma of one, three or four planes of straight colour.
func weigh[T simd.Float](row []T, planes []plane.View[float32]) {
	if len(planes) == 1 {
		for i, v := range planes[0].Data {
			row[i] = T(float64(wholeLevel(v)) / 0xffff)
		}
		return
	}
	reds, greens, blues, alphas := planes[0].Data, planes[1].Data, planes[2].Data, planes[len(planes)-1].Data
	for i := range row {
		red, green, blue := uint32(wholeLevel(reds[i])), uint32(wholeLevel(greens[i])), uint32(wholeLevel(blues[i]))
		if len(planes) > alpha {
			a := uint32(wholeLevel(alphas[i]))
			red, green, blue = red*a/0xffff, green*a/0xffff, blue*a/0xffff
		}
		row[i] = lumaOf[T](red, green, blue)
	}
}

// lumaOf takes premultiplied levels of 16 bits.
func lumaOf[T simd.Float](red, green, blue uint32) T {
	return T(float64(299*red+587*green+114*blue) / (1000 * 0xffff))
}

// lumaTable returns the luma of each byte of a grey or paletted source.
func lumaTable[T simd.Float](s *source) *[256]T {
	levels := new([256]T)
	for i := range levels {
		if s.kind != paletted {
			levels[i] = T(float64(i) / 0xff)
		} else if i < len(s.palette) && s.palette[i] != nil {
			red, green, blue, _ := s.palette[i].RGBA()
			levels[i] = lumaOf[T](red, green, blue)
		}
	}
	return levels
}
