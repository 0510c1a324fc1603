package imageconv_test

import (
	"context"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/color/palette"
	"image/draw"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/imageconv"
	"github.com/realconv/realconv/internal/testkit"
	"github.com/realconv/realconv/kernels"
)

func must[V any](v V, err error) V {
	if err != nil {
		panic(err)
	}
	return v
}

func apply(t *testing.T, f *imageconv.Filter, dst, src image.Image) {
	t.Helper()
	if err := f.Apply(context.Background(), dst, src); err != nil {
		t.Fatal(err)
	}
}

func kindNamed(name string) kind {
	for _, k := range allKinds() {
		if k.name == name {
			return k
		}
	}
	panic(name)
}

// foreignCanvas hides the type of an image that can be drawn on.
type foreignCanvas struct{ draw.Image }

// destinations returns the kinds that Apply writes without loss.
func destinations() (kinds []kind) {
	for _, k := range allKinds() {
		switch {
		case k.name == "foreignRGBA" || k.name == "foreignGray16":
			inner := kindNamed(strings.TrimPrefix(k.name, "foreign"))
			k.paint = func(r image.Rectangle, at painter) image.Image { return foreignCanvas{inner.paint(r, at).(draw.Image)} }
		case strings.HasPrefix(k.name, "foreign") || k.name == "Paletted" || k.name == "CMYK" || k.name == "NYCbCrA":
			continue
		}
		kinds = append(kinds, k)
	}
	return kinds
}

// blocks paints squares of black and white, or of full colours, some of which may be transparent.
func blocks(seed uint64, side int, coloured, translucent bool) painter {
	return func(x, y int) color.NRGBA64 {
		bits := rand.NewPCG(seed<<32+uint64((x+1000)/side), uint64((y+1000)/side)).Uint64()
		level := func(i int) uint16 {
			if !coloured {
				i = 0
			}
			return uint16(bits>>i&1) * 0xffff
		}
		c := color.NRGBA64{R: level(0), G: level(1), B: level(2), A: 0xffff}
		if translucent {
			c.A = [...]uint16{0xffff, 0xffff, 0, 0x8080}[bits>>62]
		}
		return c
	}
}

// A limit is how many levels a result may be off.
type limit struct {
	plain, deep float64
	// overAlpha/alpha is added for straight colour of 8 bits.
	overAlpha float64
}

// limitFor allows half a level for rounding, and the round-off that compare does.
func limitFor(size float64, opt imageconv.Options) limit {
	l := limit{plain: 0.5 + 0.001*max(size, 1), deep: 0.5 + 0.07*max(size, 1), overAlpha: 0.0003 * max(size, 1)}
	if opt.LinearLight {
		l.plain, l.deep = 0.51, 0.51
	}
	return l
}

// ycbcrOf returns the unrounded levels of color.RGBToYCbCr, for a straight colour.
func ycbcrOf(p [4]float64) [3]float64 {
	r, g, b := 0xff*p[0]*p[3]/65536, 0xff*p[1]*p[3]/65536, 0xff*p[2]*p[3]/65536
	return [3]float64{19595*r + 38470*g + 7471*b, 128 - 11056*r - 21712*g + 32768*b, 128 + 32768*r - 27440*g - 5328*b}
}

// checkResult compares every pixel of dst with want, which has the given bounds.
func checkResult(t *testing.T, call string, dst image.Image, want picture, bounds image.Rectangle, l limit) {
	t.Helper()
	near := func(x, y int, what string, got, want, tolerance float64) {
		if !(math.Abs(got-want) <= tolerance) {
			t.Helper()
			t.Fatalf("%s: %s at (%d, %d) is level %.0f, want %.3f", call, what, x, y, got, want)
		}
	}
	chroma := map[int][3]float64{} // the count, and the sums of Cb and Cr
	each(dst.Bounds(), func(x, y int) {
		w := want[(y-bounds.Min.Y)*bounds.Dx()+x-bounds.Min.X]
		four := func(top, tolerance float64, straight bool, levels ...float64) {
			near(x, y, "alpha", levels[3], top*w[3], tolerance)
			for c, level := range levels[:3] {
				switch {
				case !straight && level > levels[3]:
					t.Fatalf("%s: a colour at (%d, %d) exceeds its alpha: %v", call, x, y, levels)
				case !straight && levels[3] > 0:
					near(x, y, "a colour", level, top*w[c]*w[3], tolerance)
				case levels[3] == top || levels[3] > 0 && top > 0xff:
					near(x, y, "a colour", level, top*w[c], tolerance)
				case levels[3] > 0:
					near(x, y, "a colour", level, top*w[c], tolerance+0.01+l.overAlpha/w[3])
				}
			}
		}
		switch c := dst.At(x, y).(type) {
		case color.Gray:
			near(x, y, "grey", float64(c.Y), ycbcrOf(w)[0], l.plain)
		case color.Gray16:
			near(x, y, "grey", float64(c.Y), 0x101*ycbcrOf(w)[0], l.deep)
		case color.Alpha:
			near(x, y, "alpha", float64(c.A), 0xff*w[3], l.plain)
		case color.Alpha16:
			near(x, y, "alpha", float64(c.A), 0xffff*w[3], max(l.deep, 0.57)) // LinearLight does not make it float64
		case color.RGBA:
			four(0xff, l.plain, false, float64(c.R), float64(c.G), float64(c.B), float64(c.A))
		case color.NRGBA:
			four(0xff, l.plain, true, float64(c.R), float64(c.G), float64(c.B), float64(c.A))
		case color.RGBA64:
			four(0xffff, l.deep, false, float64(c.R), float64(c.G), float64(c.B), float64(c.A))
		case color.NRGBA64:
			four(0xffff, l.deep, true, float64(c.R), float64(c.G), float64(c.B), float64(c.A))
		case color.YCbCr:
			levels, i := ycbcrOf(w), dst.(*image.YCbCr).COffset(x, y)
			near(x, y, "luma", float64(c.Y), levels[0], l.plain)
			chroma[i] = [3]float64{chroma[i][0] + 1, chroma[i][1] + levels[1], chroma[i][2] + levels[2]}
		default:
			t.Fatalf("%s: got a %T", call, c)
		}
	})
	if m, ok := dst.(*image.YCbCr); ok { // chroma is averaged with 8 bits of fraction
		each(m.Rect, func(x, y int) {
			i := m.COffset(x, y)
			near(x, y, "Cb", float64(m.Cb[i]), min(chroma[i][1]/chroma[i][0], 0xff), l.plain+0x1p-8)
			near(x, y, "Cr", float64(m.Cr[i]), min(chroma[i][2]/chroma[i][0], 0xff), l.plain+0x1p-8)
		})
	}
}

// filtersPlanes reports whether Apply may filter Y, Cb and Cr as they are stored.
func filtersPlanes(dst, src image.Image) bool {
	to, _ := dst.(*image.YCbCr)
	from, _ := src.(*image.YCbCr)
	return to != nil && from != nil && to.SubsampleRatio == from.SubsampleRatio && min(from.Rect.Min.X, from.Rect.Min.Y) >= 0
}

// everydayKernels together take every route.
func everydayKernels() []realconv.Matrix[float32] {
	sobel, _ := kernels.Sobel[float32]()
	return []realconv.Matrix[float32]{
		must(realconv.FromRows([][]float32{{0, -1, 0}, {-1, 5, -1}, {0, -1, 0}})),
		must(realconv.FromRows([][]float32{{1.0 / 8, 2.0 / 8}, {0, 3.0 / 8}, {1.0 / 8, 1.0 / 8}})),
		sobel,
		must(kernels.Box[float32](3, 3)), must(kernels.Box[float32](4, 7)), must(kernels.Box[float32](1, 18)),
		must(kernels.Gaussian[float32](0.7)), must(kernels.Gaussian[float32](1.2)),
		must(kernels.Unsharp[float32](0.6, 1)), must(kernels.Disk[float32](2)), must(kernels.Shift[float32](0.5, -2.25)),
	}
}

var fills = []color.Color{nil, nil, color.White, color.Transparent, color.NRGBA{R: 200, G: 30, B: 90, A: 255}, color.NRGBA64{R: 0xffff, G: 0x1234, A: 0x7000}}

func randomPart(rng *rand.Rand, r image.Rectangle) image.Rectangle {
	if rng.IntN(2) == 0 {
		return r
	}
	corner := r.Min.Add(image.Pt(rng.IntN(r.Dx()), rng.IntN(r.Dy())))
	return image.Rectangle{corner, corner.Add(image.Pt(1+rng.IntN(r.Max.X-corner.X), 1+rng.IntN(r.Max.Y-corner.Y)))}
}

func TestEveryPairOfTypesFollowsTheDefinition(t *testing.T) {
	all := everydayKernels()
	eachKind(t, func(t *testing.T, from kind) {
		rng := rand.New(rand.NewPCG(7, uint64(len(from.name))<<8+uint64(from.name[len(from.name)-1])))
		for seed := range testkit.Effort(uint64(len(all)), 1) {
			r := image.Rect(0, 0, 1+rng.IntN(45), 1+rng.IntN(7)).Add(image.Pt(rng.IntN(40)-25, rng.IntN(12)-6))
			paint := []painter{noise(seed, rng.IntN(2) == 0), blocks(seed, 3, rng.IntN(2) == 0, rng.IntN(2) == 0)}[rng.IntN(2)]
			src, k, border := crop(from.paint(r.Inset(-1), paint), r), all[(int(seed)+len(from.name))%len(all)], borders[max(0, rng.IntN(7)-2)]
			opt := imageconv.Options{LinearLight: rng.IntN(3) == 0, Bias: []float64{0, 0, 0, 0.5, -0.2}[rng.IntN(5)], Fill: fills[rng.IntN(len(fills))]}
			want, l := define(src, k, border, opt), limitFor(sizeOf(k), opt)
			if strings.HasSuffix(from.name, "Paletted") { // a palette is held as straight colours of 16 bits
				l.deep += 2 * sizeOf(k)
			}
			for _, set := range testkit.Sets {
				f := must(imageconv.NewFilter(k, border, testkit.On(set, &opt)))
				for _, to := range destinations() {
					if dst := to.paint(randomPart(rng, r), flat(color.NRGBA64{G: 0x5a5a, A: 0x5a5a})); !filtersPlanes(dst, src) {
						apply(t, f, dst, src)
						call := fmt.Sprintf("%v, %v of %v to %s, kernel %v, border %v, %+v", set, dst.Bounds(), r, to.name, k, border, opt)
						checkResult(t, call, dst, want, r, l)
					}
				}
			}
		}
	})
}

// These pictures are large enough for several tiles of the integer routes and of the narrow blur.
func TestBytesFilteredAsTheyAreStored(t *testing.T) {
	t.Parallel()
	all := append(everydayKernels()[:8], must(kernels.Box[float32](15, 15)), must(kernels.Box[float32](65, 4)))
	for i, test := range []struct {
		name        string
		translucent bool
		size        image.Point
	}{
		{"Gray", false, image.Pt(2301, 5)}, {"Gray", false, image.Pt(139, 135)}, {"Alpha", true, image.Pt(300, 9)},
		{"NRGBA", false, image.Pt(599, 7)}, {"RGBA", false, image.Pt(41, 133)}, {"RGBA", true, image.Pt(161, 21)},
	} {
		t.Run(fmt.Sprint(test), func(t *testing.T) {
			t.Parallel()
			rng, kind := rand.New(rand.NewPCG(8, uint64(i))), kindNamed(test.name)
			r := image.Rectangle{Max: test.size}.Add(image.Pt(-3, 5))
			src := kind.paint(r, blocks(1, 5, true, test.translucent))
			for j, k := range all {
				if testing.Short() && (i+j)%5 != 0 {
					continue
				}
				border, opt := borders[(i+j)%len(borders)], imageconv.Options{Fill: fills[rng.IntN(5)]}
				want := define(src, k, border, opt)
				for _, set := range testkit.Sets {
					dst := kind.paint(randomPart(rng, r), flat(white))
					apply(t, must(imageconv.NewFilter(k, border, testkit.On(set, &opt))), dst, src)
					checkResult(t, fmt.Sprintf("%v, %v, kernel %d, border %v, %+v", set, dst.Bounds(), j, border, opt), dst, want, r, limit{plain: 0.501, overAlpha: 0.0003})
				}
			}
		})
	}
}

func TestBlursOfEveryWidthFollowTheDefinition(t *testing.T) {
	t.Parallel()
	for i, test := range []struct {
		from, to string
		sigma    float64
		size     image.Point
		linear   bool
	}{
		{"Gray", "Gray", 0.3, image.Pt(70, 9), false}, {"Gray16", "Gray16", 3, image.Pt(1100, 11), false},
		{"RGBA", "RGBA", 2.2, image.Pt(37, 300), true}, {"NRGBA", "NRGBA64", 4.9, image.Pt(50, 31), false},
		{"YCbCrSubsampleRatio420", "RGBA", 5.9, image.Pt(19, 60), false}, {"Gray", "Gray16", 7.9, image.Pt(90, 70), false},
		{"Gray", "Gray", 6, image.Pt(620, 77), false}, {"Alpha", "Alpha", 12.5, image.Pt(50, 231), false},
		{"RGBA", "RGBA", 20, image.Pt(131, 97), false}, {"NRGBA", "NRGBA", 17, image.Pt(100, 64), false},
		{"RGBA", "YCbCrSubsampleRatio420", 24, image.Pt(121, 67), true}, {"foreignNRGBA", "RGBA", 9, image.Pt(260, 40), false},
		{"Gray", "Gray", 70, image.Pt(203, 9), false}, {"Paletted", "NRGBA", 150, image.Pt(30, 45), false},
		{"Gray16", "Gray16", 10, image.Pt(60, 50), false}, {"Gray", "Gray", 30, image.Pt(3, 200), false},
		{"Gray", "Gray", 3000, image.Pt(12, 10), false}, {"RGBA", "NRGBA", 2, image.Pt(1, 1), false},
	} {
		if testing.Short() && i%4 != 1 && i != 7 {
			continue
		}
		t.Run(fmt.Sprint(test), func(t *testing.T) {
			t.Parallel()
			rng, r := rand.New(rand.NewPCG(9, uint64(i))), image.Rectangle{Max: test.size}.Add(image.Pt(7, -5))
			src := kindNamed(test.from).paint(r, blocks(2, 1+int(2*test.sigma)%40, true, true))
			opt := imageconv.Options{LinearLight: test.linear}
			want, l := defineBlur(t, src, test.sigma, opt), limitFor(1, opt)
			if test.sigma >= 6 {
				l.plain, l.overAlpha = 0.6, 0.002
			}
			for _, set := range testkit.Sets {
				f := must(imageconv.NewBlur(test.sigma, testkit.On(set, &opt)))
				for _, part := range []image.Rectangle{r, randomPart(rng, r), randomPart(rng, r), image.Rect(0, 0, 1, 1).Add(r.Min.Add(r.Size().Div(2)))} {
					dst := kindNamed(test.to).paint(part, flat(white))
					apply(t, f, dst, src)
					checkResult(t, fmt.Sprint(set, ", ", part), dst, want, r, l)
				}
			}
		})
	}
}

// Luma is filtered as a grey picture. Chroma is as if each pixel had its own, and each cell
// took their mean. Only at the edges does it differ, since a border repeats whole cells.
func TestYCbCrIsFilteredAsItIsStored(t *testing.T) {
	t.Parallel()
	all := everydayKernels()
	for ratio := range image.YCbCrSubsampleRatio410 + 1 {
		for i, k := range []realconv.Matrix[float32]{all[0], all[1], all[4], all[7], all[10], must(kernels.Gaussian[float32](0.2))} {
			r, border := image.Rect(3, 1, 60, 28), borders[(i+int(ratio))%len(borders)]
			src, dst := image.NewYCbCr(r, ratio), image.NewYCbCr(r, ratio)
			paintYCbCr(src, blocks(3, 4, true, false))
			apply(t, must(imageconv.NewFilter(k, border, &imageconv.Options{Fill: color.Gray{Y: 128}})), dst, src)
			for c, get := range []func(color.YCbCr) byte{
				func(c color.YCbCr) byte { return c.Y }, func(c color.YCbCr) byte { return c.Cb }, func(c color.YCbCr) byte { return c.Cr },
			} {
				plane, inner := image.NewGray(r), r
				each(r, func(x, y int) { plane.SetGray(x, y, color.Gray{Y: get(src.YCbCrAt(x, y))}) })
				if c > 0 && ratio != image.YCbCrSubsampleRatio444 {
					inner = image.Rect(12, 8, 52, 22)
				}
				// The bias and the gain keep the sharpened levels from being clamped before their mean is taken.
				faint := k.Clone()
				for i := range faint.Data {
					faint.Data[i] /= 16
				}
				want := define(plane, faint, border, imageconv.Options{Bias: 0.4, Fill: color.Gray{Y: 128}})
				sums := map[int][2]float64{}
				place := func(x, y int) int { return []int{src.YOffset(x, y), src.COffset(x, y), src.COffset(x, y)}[c] }
				each(inner, func(x, y int) {
					sum := sums[place(x, y)]
					sums[place(x, y)] = [2]float64{sum[0] + 1, sum[1] + 16*0xff*(want[(y-r.Min.Y)*r.Dx()+x-r.Min.X][0]-0.4)}
				})
				each(inner, func(x, y int) {
					sum := sums[place(x, y)]
					if got, want := float64(get(dst.YCbCrAt(x, y))), min(max(sum[1]/sum[0], 0), 0xff); math.Abs(got-want) > 0.501 {
						t.Fatalf("%v, kernel %d, border %v: plane %d at (%d, %d) is %g, want %g", ratio, i, border, c, x, y, got, want)
					}
				})
			}
		}
	}
}

// The coarse grid serves chroma too.
func TestWideBlurOfYCbCrIsCloseToGoingThroughRGB(t *testing.T) {
	t.Parallel()
	r := image.Rect(0, 0, 200, 180)
	src, planes := image.NewYCbCr(r, image.YCbCrSubsampleRatio420), image.NewYCbCr(r, image.YCbCrSubsampleRatio420)
	paintYCbCr(src, func(x, y int) color.NRGBA64 {
		c := blocks(4, 30, true, false)(x, y)
		return color.NRGBA64{R: 0x2000 + c.R/2, G: 0x2000 + c.G/2, B: 0x2000 + c.B/2, A: 0xffff}
	})
	f, throughRGB := must(imageconv.NewBlur(16, nil)), image.NewYCbCr(r, image.YCbCrSubsampleRatio420)
	apply(t, f, planes, src)
	apply(t, f, throughRGB, &foreign{Image: src})
	each(r, func(x, y int) {
		a, b := planes.YCbCrAt(x, y), throughRGB.YCbCrAt(x, y)
		most := byte(1)
		if !image.Pt(x, y).In(r.Inset(32)) { // chroma is mirrored about its first cell, not the first pixel
			most = 3
		}
		if distance := func(a, b byte) byte { return max(a, b) - min(a, b) }; max(distance(a.Y, b.Y), distance(a.Cb, b.Cb), distance(a.Cr, b.Cr)) > most {
			t.Fatalf("at (%d, %d): %v by planes, but %v through RGB", x, y, a, b)
		}
	})
}

// memoryOf returns the slices of bytes of one of the standard library's images.
func memoryOf(m image.Image) (slices [][]byte) {
	fields := reflect.ValueOf(m).Elem()
	for _, name := range []string{"Pix", "Y", "Cb", "Cr"} {
		if f := fields.FieldByName(name); f.IsValid() {
			slices = append(slices, f.Bytes())
		}
	}
	return slices
}

// randomImage fills memory directly, which is quick. An RGBA is opaque.
func randomImage(name string, r image.Rectangle) (m image.Image) {
	switch name {
	case "Gray":
		m = image.NewGray(r)
	case "Gray16":
		m = image.NewGray16(r)
	case "Alpha":
		m = image.NewAlpha(r)
	case "RGBA":
		m = image.NewRGBA(r)
	case "NRGBA":
		m = image.NewNRGBA(r)
	case "NRGBA64":
		m = image.NewNRGBA64(r)
	case "Paletted":
		m = image.NewPaletted(r, palette.Plan9)
	case "CMYK":
		m = image.NewCMYK(r)
	default:
		m = image.NewYCbCr(r, image.YCbCrSubsampleRatio420)
	}
	random := rand.NewChaCha8([32]byte{})
	for _, pix := range memoryOf(m) {
		random.Read(pix)
		for i := 3; name == "RGBA" && i < len(pix); i += 4 {
			pix[i] = 0xff
		}
	}
	return m
}

// The large pictures take three bands. Comparing all the memory also shows that nothing
// outside dst is written.
func TestInPlaceEqualsIntoACopy(t *testing.T) {
	t.Parallel()
	all := everydayKernels()
	filters := map[string]*imageconv.Filter{
		"sharpen": must(imageconv.NewFilter(all[0], realconv.Wrap, nil)), "box": must(imageconv.NewFilter(all[4], realconv.Reflect, nil)),
		"narrow": must(imageconv.NewBlur(1, nil)), "wide": must(imageconv.NewBlur(20, nil)),
		"shift": must(imageconv.NewFilter(all[10], realconv.Wrap, &imageconv.Options{LinearLight: true, Method: realconv.Direct})),
		"edges": must(imageconv.NewFilter(all[2], realconv.Constant, &imageconv.Options{Bias: 0.5})),
	}
	for _, name := range []string{"Gray", "RGBA", "NRGBA", "YCbCr"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := image.Rect(1, 3, 90, 88)
			if !testing.Short() && name != "NRGBA" {
				r = image.Rect(1, 3, 1200, 900)
			}
			original, got, want := randomImage(name, r), randomImage(name, r), randomImage(name, r)
			if m, ok := original.(*image.RGBA); ok { // which is found only when some bands have been stored
				m.SetRGBA(50, r.Max.Y-3, color.RGBA{})
			}
			for filter, f := range filters {
				for _, part := range []image.Rectangle{r, image.Rect(20, 4, 71, 60)} {
					for i, pix := range memoryOf(original) {
						copy(memoryOf(got)[i], pix)
						copy(memoryOf(want)[i], pix)
					}
					apply(t, f, crop(want, part), original)
					apply(t, f, crop(got, part), got)
					for i, pix := range memoryOf(got) {
						for j, level := range memoryOf(want)[i] {
							// Those bands were taken to be opaque, which may change the round-off.
							if d := max(level, pix[j]) - min(level, pix[j]); d > 1 || d > 0 && name != "RGBA" {
								t.Fatalf("%s, %v: byte %d of slice %d is %d, want %d", filter, part, j, i, pix[j], level)
							}
						}
					}
				}
			}
		})
	}
}

// A YCbCr is written in bands, and a Gray is not. The odd origin puts the end of a band within a cell.
func TestBandsLeaveNoSeams(t *testing.T) {
	if testing.Short() {
		t.Skip("a large picture is slow under emulation and the race detector")
	}
	t.Parallel()
	r := image.Rect(0, 1, 1100, 1000)
	src := randomImage("RGBA", r)
	for _, sigma := range []float64{1, 10} {
		f := must(imageconv.NewBlur(sigma, &imageconv.Options{Workers: 3}))
		banded, gray := image.NewYCbCr(r, image.YCbCrSubsampleRatio420), image.NewGray(r)
		strip := image.NewYCbCr(image.Rect(0, 1, 64, 1000), image.YCbCrSubsampleRatio420) // which is one band
		for _, dst := range []image.Image{banded, gray, strip} {
			apply(t, f, dst, src)
		}
		if !reflect.DeepEqual(banded.Y, gray.Pix) {
			t.Errorf("sigma %g: luma differs from grey", sigma)
		}
		each(strip.Rect, func(x, y int) {
			a, b := banded.YCbCrAt(x, y), strip.YCbCrAt(x, y)
			if max(a.Cb, b.Cb)-min(a.Cb, b.Cb) > 1 || max(a.Cr, b.Cr)-min(a.Cr, b.Cr) > 1 {
				t.Fatalf("sigma %g: (%d, %d) is %v in bands, and %v in one", sigma, x, y, a, b)
			}
		})
	}
}

func TestAPartReadsOnlyItsSurroundings(t *testing.T) {
	t.Parallel()
	src := &foreign{Image: randomImage("Gray", image.Rect(0, 0, 1000, 1000))}
	for _, f := range []*imageconv.Filter{
		must(imageconv.NewBlur(2, nil)), must(imageconv.NewBlur(7, nil)),
		must(imageconv.NewFilter(everydayKernels()[9], realconv.Constant, &imageconv.Options{Fill: color.Black})),
	} {
		for _, corner := range []image.Point{{0, 0}, {500, 400}, {990, 990}} {
			src.calls = 0
			if apply(t, f, image.NewGray(image.Rect(0, 0, 10, 10).Add(corner)), src); src.calls > 120*120 {
				t.Errorf("10×10 pixels at %v read %d", corner, src.calls)
			}
		}
	}
}

func TestOnlyTheBoundsOfDstAreWritten(t *testing.T) {
	t.Parallel()
	r, all := image.Rect(0, 0, 200, 44), everydayKernels()
	filters := []*imageconv.Filter{
		must(imageconv.NewFilter(all[0], realconv.Wrap, nil)), must(imageconv.NewFilter(all[4], realconv.Mirror, nil)),
		must(imageconv.NewFilter(all[9], realconv.Mirror, nil)), must(imageconv.NewBlur(1, nil)), must(imageconv.NewBlur(8, nil)),
	}
	for _, name := range []string{"Gray", "Gray16", "RGBA", "NRGBA64", "YCbCr"} {
		src, before, dst := randomImage(name, r), randomImage(name, r), randomImage(name, r)
		for i, f := range filters {
			part := image.Rect(2, 2, 140+14*i, 8)
			apply(t, f, crop(dst, part), src)
			each(image.Rect(0, 0, 200, 10), func(x, y int) {
				if !image.Pt(x, y).In(part) && dst.At(x, y) != before.At(x, y) {
					t.Fatalf("%s, filter %d: (%d, %d) was written, outside %v", name, i, x, y, part)
				}
			})
		}
	}
}

func TestOtherDestinationsAreWrittenBySet(t *testing.T) {
	t.Parallel()
	f, src := must(imageconv.NewBlur(1, nil)), randomImage("RGBA", small)
	rounded, deep := image.NewRGBA(small), image.NewRGBA64(small)
	apply(t, f, rounded, src)
	apply(t, f, deep, src)
	for dst, from := range map[draw.Image]image.Image{image.NewCMYK(small): rounded, image.NewPaletted(small, palette.WebSafe): deep} {
		apply(t, f, dst, src)
		each(small, func(x, y int) {
			if want := dst.ColorModel().Convert(from.At(x, y)); dst.At(x, y) != want {
				t.Fatalf("%T at (%d, %d) is %v, want %v", dst, x, y, dst.At(x, y), want)
			}
		})
	}
	apply(t, f, foreignCanvas{src.(draw.Image)}, src)
	if !reflect.DeepEqual(src, rounded) {
		t.Error("a dst that wraps src gave another result")
	}
}

func TestAShapeOfOneColourKeepsIt(t *testing.T) {
	t.Parallel()
	r := image.Rect(0, 0, 30, 24)
	logo := image.NewNRGBA(r)
	draw.Draw(logo, r.Inset(8), image.NewUniform(color.Gray{Y: 100}), image.Point{}, draw.Src)
	for _, k := range []realconv.Matrix[float32]{must(kernels.Unsharp[float32](1, 1)), must(kernels.Shift[float32](0, 3.5)), everydayKernels()[0]} {
		got := convolve(t, logo, k, realconv.Constant, imageconv.Options{}).(*image.NRGBA)
		each(r, func(x, y int) {
			if c := got.NRGBAAt(x, y); c.A > 0 && (c.R != 100 || c.G != 100 || c.B != 100) {
				t.Fatalf("%d×%d kernel: (%d, %d) is %v", k.Rows, k.Cols, x, y, c)
			}
		})
	}
	moved := convolve(t, logo, must(kernels.Shift[float32](0, 3.5)), realconv.Constant, imageconv.Options{}).(*image.NRGBA)
	if left, arrived := moved.NRGBAAt(8, 12).A, moved.NRGBAAt(23, 12).A; left > 8 || arrived < 240 {
		t.Errorf("after a shift, alpha is %d where the shape left, and %d where it arrived", left, arrived)
	}
}

func TestFillDoesNotDependOnAlpha(t *testing.T) {
	t.Parallel()
	for _, a := range []byte{255, 254} {
		src := paintNRGBA(small, flat(white)).(*image.NRGBA)
		src.SetNRGBA(5, 5, color.NRGBA{A: a})
		for fill, want := range map[color.Color]color.NRGBA{
			color.Black: {191, 191, 191, 255}, color.Transparent: {255, 255, 255, 191}, color.RGBA{R: 255, A: 255}: {255, 191, 191, 255},
		} {
			if got := convolve(t, src, row(0.25, 0.5, 0.25), realconv.Constant, imageconv.Options{Fill: fill}).At(-2, 1); got != want {
				t.Errorf("alpha %d, Fill %v: the corner is %v, want %v", a, fill, got, want)
			}
		}
	}
}

// The integer routes filter premultiplied bytes as they are, unless some are not valid.
func TestHiddenPremultipliedColourNeverShows(t *testing.T) {
	t.Parallel()
	r := image.Rect(0, 0, 70, 3)
	for _, set := range testkit.Sets {
		f := must(imageconv.NewFilter(must(kernels.Box[float32](3, 5)), realconv.Wrap, testkit.On[imageconv.Options](set, nil)))
		for x := range r.Max.X {
			src, dst := image.NewRGBA(r), image.NewRGBA(r)
			src.Pix[src.PixOffset(x, 1)+x%3] = 0xff
			apply(t, f, dst, src)
			if !reflect.DeepEqual(dst, image.NewRGBA(r)) {
				t.Fatalf("%v: the colour at x = %d shows", set, x)
			}
		}
	}
}

func TestBadPairs(t *testing.T) {
	t.Parallel()
	f, src := must(imageconv.NewBlur(1, nil)), randomImage("RGBA", small).(*image.RGBA)
	moved := *src.SubImage(image.Rect(0, 2, 9, 6)).(*image.RGBA)
	moved.Rect = moved.Rect.Add(image.Pt(1, 0))
	photo := image.NewYCbCr(image.Rect(0, 0, 8, 8), image.YCbCrSubsampleRatio444)
	swapped := *photo
	swapped.Cb, swapped.Cr = photo.Cr, photo.Cb
	for i, test := range []struct {
		dst, src image.Image
		want     error
		mention  string
	}{
		{nil, src, realconv.ErrShape, "dst is nil"},
		{(*image.Gray)(nil), src, realconv.ErrShape, "dst is nil"},
		{src, nil, realconv.ErrShape, "src is nil"},
		{image.NewGray(small.Add(image.Pt(1, 0))), src, realconv.ErrShape, "not within"},
		{src.SubImage(image.Rect(50, 50, 60, 60)), src, realconv.ErrShape, "empty"},
		{&image.Gray{Pix: make([]byte, 20), Stride: 13, Rect: small}, src, realconv.ErrShape, "dst.Pix"},
		{&image.Gray{Pix: make([]byte, 200), Stride: 2, Rect: small}, src, realconv.ErrShape, "stride 2"},
		{image.White, src, realconv.ErrOption, "image.Uniform"},
		{image.NewNYCbCrA(small, image.YCbCrSubsampleRatio444), src, realconv.ErrOption, "NYCbCrA"},
		{&moved, src, realconv.ErrOverlap, "dst.Pix"},
		{&image.NRGBA{Pix: src.Pix, Stride: src.Stride, Rect: small}, src, realconv.ErrOverlap, "src.Pix"},
		{&image.Gray{Pix: photo.Y, Stride: 8, Rect: photo.Rect}, photo, realconv.ErrOverlap, "src.Y"},
		{&swapped, photo, realconv.ErrOverlap, "src.Cr"},
	} {
		if err := f.Apply(context.Background(), test.dst, test.src); !errors.Is(err, test.want) || !strings.Contains(err.Error(), test.mention) {
			t.Errorf("call %d: got error %v, want %v that mentions %q", i, err, test.want, test.mention)
		}
	}
	if !reflect.DeepEqual(src, randomImage("RGBA", small)) {
		t.Error("a call that was refused wrote something")
	}
	if err := new(imageconv.Filter).Apply(context.Background(), src, src); !errors.Is(err, realconv.ErrOption) {
		t.Errorf("the zero Filter: got error %v", err)
	}

	// The two halves of one picture interleave in memory, but share none of it.
	left, right := src.SubImage(image.Rect(-2, 1, 4, 7)), *src.SubImage(image.Rect(4, 1, 10, 7)).(*image.RGBA)
	right.Rect = left.Bounds()
	apply(t, f, &right, left)
}

// impatient is cancelled once it has been asked a few times.
type impatient struct {
	context.Context
	asked int
}

func (c *impatient) Err() error {
	if c.asked++; c.asked > 2 {
		return context.Canceled
	}
	return nil
}

func TestCancellingStopsEveryRoute(t *testing.T) {
	t.Parallel()
	r, all, opt := image.Rect(0, 0, 1100, 600), everydayKernels(), &imageconv.Options{Workers: 1}
	src := randomImage("Gray", r)
	for i, f := range []*imageconv.Filter{
		must(imageconv.NewFilter(all[0], realconv.Wrap, opt)), must(imageconv.NewFilter(all[4], realconv.Mirror, opt)),
		must(imageconv.NewFilter(all[9], realconv.Mirror, opt)), must(imageconv.NewBlur(1, opt)), must(imageconv.NewBlur(9, opt)),
	} {
		for _, src := range []image.Image{src, &foreign{Image: src}} {
			dst := image.NewGray(r)
			if err := f.Apply(&impatient{Context: context.Background()}, dst, src); err != context.Canceled {
				t.Errorf("filter %d, %T: got error %v", i, src, err)
			}
			if last := dst.Pix[len(dst.Pix)-8:]; !reflect.DeepEqual(last, make([]byte, 8)) {
				t.Errorf("filter %d, %T: it went on to the end", i, src)
			}
		}
	}
}

func TestAFilterMayBeShared(t *testing.T) {
	t.Parallel()
	r := image.Rect(0, 0, 90, 70)
	for _, f := range []*imageconv.Filter{
		must(imageconv.NewBlur(1, nil)), must(imageconv.NewBlur(16, nil)), must(imageconv.NewFilter(everydayKernels()[4], realconv.Wrap, nil)),
	} {
		names := []string{"Gray", "RGBA", "NRGBA", "YCbCr"}
		got := make([]image.Image, len(names))
		testkit.Concurrently(len(names), func(i int) {
			got[i] = randomImage(names[i], r)
			if err := f.Apply(context.Background(), got[i], got[i]); err != nil {
				t.Error(err)
			}
		})
		for i, name := range names {
			want := randomImage(name, r)
			if apply(t, f, want, want); !reflect.DeepEqual(got[i], want) {
				t.Errorf("%s differs when the calls overlap", name)
			}
		}
	}
}

// This test and the next measure the heap, and so are not parallel.
func TestARepeatedCallAllocatesNothing(t *testing.T) {
	r, all := image.Rect(0, 0, 70, 66), everydayKernels()
	opt, linear := &imageconv.Options{Workers: 1}, &imageconv.Options{Workers: 1, LinearLight: true, Fill: color.White}
	for i, f := range []*imageconv.Filter{
		must(imageconv.NewFilter(all[0], realconv.Wrap, opt)), must(imageconv.NewFilter(all[4], realconv.Constant, opt)),
		must(imageconv.NewFilter(all[2], realconv.Constant, linear)), must(imageconv.NewBlur(1, opt)), must(imageconv.NewBlur(16, opt)),
	} {
		for _, pair := range testkit.Effort([][2]string{
			{"Gray", "Gray"}, {"Alpha", "Alpha"}, {"RGBA", "RGBA"}, {"NRGBA", "NRGBA"}, {"Gray16", "Gray16"}, {"NRGBA64", "NRGBA64"},
			{"YCbCr", "YCbCr"}, {"YCbCr", "RGBA"}, {"RGBA", "YCbCr"}, {"Paletted", "Gray"}, {"CMYK", "NRGBA"},
		}, [][2]string{{"RGBA", "RGBA"}}) {
			src, dst := randomImage(pair[0], r), randomImage(pair[1], r)
			sources := []image.Image{src}
			if pair[0] == pair[1] {
				sources = append(sources, dst)
			}
			for _, src := range sources {
				if n := testing.AllocsPerRun(2, func() { apply(t, f, dst, src) }); n != 0 {
					t.Errorf("filter %d, %v, in place %v: %g allocations", i, pair, src == dst, n)
				}
			}
		}
	}
}

func TestMemoryDoesNotGrowWithSigma(t *testing.T) {
	if testing.Short() {
		t.Skip("a large picture is slow under emulation and the race detector")
	}
	m := image.NewRGBA(image.Rect(0, 0, 2000, 1500))
	for _, sigma := range []float64{20, 100, 500, 5000} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		apply(t, must(imageconv.NewBlur(sigma, &imageconv.Options{Workers: 1})), m, m)
		runtime.ReadMemStats(&after)
		if bytes := after.TotalAlloc - before.TotalAlloc; bytes > uint64(len(m.Pix))/2 {
			t.Errorf("sigma %g allocated %d bytes, for a picture of %d", sigma, bytes, len(m.Pix))
		}
	}
}
