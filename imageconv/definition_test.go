package imageconv_test

import (
	"fmt"
	"image"
	"image/color"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/imageconv"
	"github.com/realconv/realconv/internal/testkit"
	"github.com/realconv/realconv/kernels"
)

var (
	borders = []realconv.Border{realconv.Constant, realconv.Nearest, realconv.Reflect, realconv.Mirror, realconv.Wrap}
	methods = []realconv.Method{realconv.Auto, realconv.Direct, realconv.Spectral}
)

func toLinear(v float64) float64 {
	if v <= 0.04045 {
		return v / 12.92
	}
	return math.Pow((v+0.055)/1.055, 2.4)
}

func toSRGB(v float64) float64 {
	if math.Abs(v) <= 0.0031308 {
		return v * 12.92
	}
	return math.Copysign(1.055*math.Pow(math.Abs(v), 1/2.4)-0.055, v)
}

// fold returns the index within n that the border puts at i, or -1 for none.
func fold(i, n int, border realconv.Border) int {
	for i < 0 || i >= n {
		switch {
		case border == realconv.Constant:
			return -1
		case border == realconv.Nearest || n == 1:
			return min(max(i, 0), n-1)
		case border == realconv.Wrap:
			return (i%n + n) % n
		case border == realconv.Reflect && i < 0:
			i = -1 - i
		case border == realconv.Reflect:
			i = 2*n - 1 - i
		case i < 0:
			i = -i
		default:
			i = 2*n - 2 - i
		}
	}
	return i
}

// A picture is the colour and the alpha of each pixel, row by row.
type picture [][4]float64

// summed convolves a picture of that size by the weights, which are row by row.
func (p picture) summed(size image.Point, weights []float64, cols int, border realconv.Border, fill [4]float64) picture {
	rows, sums := len(weights)/cols, make(picture, len(p))
	for at, w := range weights {
		if w == 0 {
			continue
		}
		from := make([]int, size.X)
		for x := range from {
			from[x] = fold(x+(cols-1)/2-at%cols, size.X, border)
		}
		for y := range size.Y {
			row := fold(y+(rows-1)/2-at/cols, size.Y, border)
			for x, col := range from {
				v, sum := &fill, &sums[y*size.X+x]
				if col >= 0 && row >= 0 {
					v = &p[row*size.X+col]
				}
				sum[0], sum[1], sum[2], sum[3] = sum[0]+w*v[0], sum[1]+w*v[1], sum[2]+w*v[2], sum[3]+w*v[3]
			}
		}
	}
	return sums
}

// define sums the documented result directly. Its colours are straight, and clamped but unrounded.
func define(src image.Image, k realconv.Matrix[float32], border realconv.Border, opt imageconv.Options) picture {
	var weights []float64
	sum := 0.0
	for _, w := range k.Clone().Data {
		weights, sum = append(weights, float64(w)), sum+float64(w)
	}
	if sum <= sizeOf(k)/1024 {
		sum = 0
	}
	return defineBy(src, sum, opt, func(p picture, fill [4]float64) picture {
		return p.summed(src.Bounds().Size(), weights, k.Cols, border, fill)
	})
}

// defineBlur is define for Blur.
func defineBlur(t *testing.T, src image.Image, sigma float64, opt imageconv.Options) picture {
	line, err := kernels.GaussianLine[float64](sigma, 0)
	if err != nil {
		t.Fatal(err)
	}
	size := src.Bounds().Size()
	return defineBy(src, 1, opt, func(p picture, fill [4]float64) picture {
		return p.summed(size, line, 1, realconv.Mirror, fill).summed(size, line, len(line), realconv.Mirror, fill)
	})
}

// defineBy takes the convolution as a function. sum is that of its weights, or 0 if it leaves alpha alone.
func defineBy(src image.Image, sum float64, opt imageconv.Options, convolve func(p picture, fill [4]float64) picture) picture {
	premultiplied := func(c color.Color) [4]float64 {
		p := values(c)
		for c := range 3 {
			if opt.LinearLight {
				p[c] = toLinear(p[c])
			}
			p[c] *= p[3]
		}
		return p
	}
	var pixels picture
	_, isAlpha := src.At(src.Bounds().Min.X, src.Bounds().Min.Y).(color.Alpha)
	_, isAlpha16 := src.At(src.Bounds().Min.X, src.Bounds().Min.Y).(color.Alpha16)
	opaque := !isAlpha && !isAlpha16
	each(src.Bounds(), func(x, y int) {
		p := premultiplied(src.At(x, y))
		pixels, opaque = append(pixels, p), opaque && p[3] == 1
	})
	var fill [4]float64
	if opt.Fill != nil {
		fill = premultiplied(opt.Fill)
	} else if opaque {
		fill[3] = 1
	}
	result := convolve(pixels, fill)
	for i := range result {
		p := &result[i]
		if p[3] /= sum; sum == 0 {
			p[3] = pixels[i][3]
		}
		for c := range 3 {
			if p[c] /= p[3]; p[3] <= 0 {
				p[c] = 0
			}
			if opt.LinearLight {
				p[c] = toSRGB(p[c])
			}
			p[c] = min(max(p[c]+opt.Bias, 0), 1)
		}
		p[3] = min(max(p[3], 0), 1)
	}
	return result
}

// sizeOf returns Σ|k|.
func sizeOf(k realconv.Matrix[float32]) (size float64) {
	for _, w := range k.Clone().Data {
		size += math.Abs(float64(w))
	}
	return size
}

func convolve(t *testing.T, src image.Image, k realconv.Matrix[float32], border realconv.Border, opt imageconv.Options) image.Image {
	t.Helper()
	got, err := imageconv.Convolve(src, k, border, &opt)
	if err != nil {
		t.Fatal(err)
	}
	return got
}

func blur(t *testing.T, src image.Image, sigma float64, opt imageconv.Options) image.Image {
	t.Helper()
	got, err := imageconv.Blur(src, sigma, &opt)
	if err != nil {
		t.Fatal(err)
	}
	return got
}

// checkDefinition checks one call under every instruction set.
func checkDefinition(t *testing.T, kind kind, src image.Image, k realconv.Matrix[float32], border realconv.Border, opt imageconv.Options) {
	t.Helper()
	want := define(src, k, border, opt)
	for _, set := range testkit.Sets {
		got := convolve(t, src, k, border, *testkit.On(set, &opt))
		call := fmt.Sprintf("%s, bounds %v, kernel %v, border %v, %+v", set, src.Bounds(), k, border, opt)
		if got.Bounds() != src.Bounds() {
			t.Fatalf("%s: got the bounds %v", call, got.Bounds())
		}
		compare(t, call, kind, got, want, k, opt)
	}
}

// compare allows half a level for rounding, and a little for round-off: more
// at 16 bits, and where the sRGB curve or a division by alpha magnifies it.
func compare(t *testing.T, call string, kind kind, got image.Image, want [][4]float64, k realconv.Matrix[float32], opt imageconv.Options) {
	t.Helper()
	if got.ColorModel() != kind.result {
		t.Fatalf("%s: got a %T", call, got)
	}
	size := sizeOf(k)
	each(got.Bounds(), func(x, y int) {
		g, w := values(got.At(x, y)), want[0]
		want = want[1:]
		tolerance := 0.501
		switch {
		case kind.top() == 0xff && g[3] < 1:
			tolerance = 0.5 + (0.01+0.0003/g[3])*max(size, 1)
		case kind.top() > 0xff && !opt.LinearLight:
			tolerance = 0.5 + 0.07*max(size, 1)
		case opt.LinearLight:
			tolerance = 0.51
		}
		if g[3] == 0 {
			v := min(max(opt.Bias, 0), 1)
			w, tolerance = [4]float64{v, v, v, w[3]}, 0.501
		}
		for c := range g {
			if !(math.Abs(g[c]-w[c])*kind.top() <= tolerance) {
				t.Fatalf("%s: channel %d at (%d, %d) is level %.0f, want %.3f (alpha %g)", call, c, x, y, g[c]*kind.top(), w[c]*kind.top(), w[3])
			}
		}
	})
}

// randomKernel returns a strided kernel: an average, a brightening or darkening
// one, or one of mixed signs.
func randomKernel(rng *rand.Rand) realconv.Matrix[float32] {
	k := realconv.NewMatrix[float32](8, 9).View(1, 2, 1+rng.IntN(5), 1+rng.IntN(6))
	style, sum := rng.IntN(4), float32(0)
	cells := image.Rect(0, 0, k.Cols, k.Rows)
	each(cells, func(c, r int) {
		k.Set(r, c, 0.01+rng.Float32())
		sum += k.At(r, c)
	})
	each(cells, func(c, r int) {
		k.Set(r, c, k.At(r, c)/sum*[]float32{1, 1.5, 0.6, 3*rng.Float32() - 1.2}[style])
	})
	return k
}

// Every image is cut from a larger one that is translucent round it, so pixels
// outside the bounds would show in the colours and in the opacity.
func TestConvolveFollowsItsDefinition(t *testing.T) {
	eachKind(t, func(t *testing.T, kind kind) {
		rng := rand.New(rand.NewPCG(3, 4))
		for seed := range testkit.Effort[uint64](60, 6) {
			r := image.Rect(0, 0, 1+rng.IntN(36), 1+rng.IntN(5)).Add(image.Pt(rng.IntN(40)-25, rng.IntN(12)-6))
			inside, outside := noise(seed, rng.IntN(2) == 0), noise(seed, true)
			src := crop(kind.paint(r.Inset(-rng.IntN(3)), func(x, y int) color.NRGBA64 {
				if image.Pt(x, y).In(r) {
					return inside(x, y)
				}
				return outside(x, y)
			}), r)
			checkDefinition(t, kind, src, randomKernel(rng), borders[rng.IntN(len(borders))], imageconv.Options{
				LinearLight: rng.IntN(2) == 0,
				Bias:        []float64{0, 0, 0.5, -0.2}[rng.IntN(4)],
				Method:      methods[rng.IntN(len(methods))],
				Transform:   realconv.Transform(rng.IntN(2)),
			})
		}
	})
}

func TestWideAndTallImagesFollowTheDefinition(t *testing.T) {
	eachKind(t, func(t *testing.T, kind kind) {
		rng := rand.New(rand.NewPCG(5, 6))
		long := testkit.Effort(530, 70)
		for _, r := range []image.Rectangle{image.Rect(-3, 0, long, 2), image.Rect(0, -3, 2, long)} {
			for _, translucent := range []bool{false, true} {
				checkDefinition(t, kind, kind.paint(r, noise(1, translucent)), randomKernel(rng), realconv.Mirror, imageconv.Options{})
			}
		}
	})
}

// These pictures span several tiles, whose seams fall on odd and even pixels.
func TestLargeImagesFollowTheDefinition(t *testing.T) {
	if testing.Short() {
		t.Skip("the definition is slow under emulation and the race detector")
	}
	gaussian, err := kernels.Gaussian[float32](0.4)
	if err != nil {
		t.Fatal(err)
	}
	r := image.Rect(1, 3, 2104, 40)
	eachKind(t, func(t *testing.T, kind kind) {
		if slices.Contains([]string{"Gray", "RGBA", "YCbCrSubsampleRatio420"}, kind.name) {
			checkDefinition(t, kind, kind.paint(r, noise(1, false)), gaussian, realconv.Wrap, imageconv.Options{Workers: 3})
			checkDefinition(t, kind, kind.paint(r, noise(2, true)), row(-0.25, 1.5, 0, -0.25), realconv.Constant, imageconv.Options{Workers: 3})
		}
	})
}

func TestLuma(t *testing.T) {
	eachKind(t, func(t *testing.T, kind kind) {
		r := image.Rect(-11, 3, 26, 8)
		for _, translucent := range []bool{false, true} {
			src := crop(kind.paint(r.Inset(-2), noise(2, translucent)), r)
			double, single := imageconv.Luma[float64](src), imageconv.Luma[float32](src)
			if double.Rows != r.Dy() || double.Cols != r.Dx() || single.Rows != r.Dy() || single.Cols != r.Dx() {
				t.Fatalf("got %d×%d and %d×%d for %v", double.Rows, double.Cols, single.Rows, single.Cols, r)
			}
			each(r, func(x, y int) {
				red, green, blue, _ := src.At(x, y).RGBA()
				want := (0.299*float64(red) + 0.587*float64(green) + 0.114*float64(blue)) / 0xffff
				d, s := double.At(y-r.Min.Y, x-r.Min.X), float64(single.At(y-r.Min.Y, x-r.Min.X))
				if math.Abs(d-want) > 1e-15 || math.Abs(s-want) > 0x1p-24 {
					t.Fatalf("at (%d, %d): got %v and %v, want %v", x, y, d, s, want)
				}
			})
		}
		white := kind.paint(r, flat(color.NRGBA64{R: 0xffff, G: 0xffff, B: 0xffff, A: 0xffff}))
		if got := imageconv.Luma[float64](white).At(0, 0); got != 1 {
			t.Errorf("white is %v", got)
		}
	})
}
