package imageconv_test

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/imageconv"
	"github.com/realconv/realconv/internal/testkit"
	"github.com/realconv/realconv/kernels"
)

var (
	small = image.Rect(-2, 1, 11, 7)
	white = color.NRGBA64{R: 0xffff, G: 0xffff, B: 0xffff, A: 0xffff}
)

func TestMain(m *testing.M) { testkit.Main(m) }

func row(weights ...float32) realconv.Matrix[float32] {
	return realconv.Matrix[float32]{Rows: 1, Cols: len(weights), Data: weights}
}

// checkLevels compares the first channels of a pixel with unrounded values.
func checkLevels(t *testing.T, kind kind, got color.Color, want ...float64) {
	t.Helper()
	for c, w := range want {
		if g := values(got)[c]; !(math.Abs(g-w)*kind.top() <= 0.51) {
			t.Fatalf("channel %d of %v is level %.0f, want %.2f", c, got, g*kind.top(), w*kind.top())
		}
	}
}

func TestIdentityGivesANewImageWithTheSamePixels(t *testing.T) {
	eachKind(t, func(t *testing.T, kind kind) {
		for _, linear := range []bool{false, true} {
			for _, translucent := range []bool{false, true} {
				src := kind.paint(small, noise(1, translucent))
				got := convolve(t, src, row(1), realconv.Mirror, imageconv.Options{LinearLight: linear})
				if got == src || !reflect.DeepEqual(imageconv.Luma[float64](src), imageconv.Luma[float64](kind.paint(small, noise(1, translucent)))) {
					t.Fatal("src was written to")
				}
				each(small, func(x, y int) {
					want := values(src.At(x, y))
					if want[3] == 0 {
						want = [4]float64{}
					}
					checkLevels(t, kind, got.At(x, y), want[:]...)
				})
			}
		}
	})
}

func TestOpaqueStaysOpaque(t *testing.T) {
	eachKind(t, func(t *testing.T, kind kind) {
		src := kind.paint(small, noise(1, false))
		for _, k := range []realconv.Matrix[float32]{row(0), row(-1), row(1, -1), row(0.1, 0.1, 0.1), row(3e38, 3e38, -3e38)} {
			for _, border := range borders {
				if border == realconv.Constant && strings.HasPrefix(kind.name, "Alpha") { // a mask is transparent outside
					continue
				}
				if !convolve(t, src, k, border, imageconv.Options{}).(interface{ Opaque() bool }).Opaque() {
					t.Errorf("kernel %v, border %v: not opaque", k.Data, border)
				}
			}
		}
	})
}

// One pixel that is not quite opaque, anywhere, turns the border transparent.
func TestConstantBorder(t *testing.T) {
	eachKind(t, func(t *testing.T, kind kind) {
		r, k := image.Rect(0, 0, 11, 2), row(0.25, 0.5, 0.25)
		got := convolve(t, kind.paint(r, flat(white)), k, realconv.Constant, imageconv.Options{})
		if strings.HasPrefix(kind.name, "Alpha") { // a mask is always transparent outside
			checkLevels(t, kind, got.At(0, 0), 1, 1, 1, 0.75)
		} else {
			checkLevels(t, kind, got.At(0, 0), 0.75, 0.75, 0.75, 1)
		}
		if !kind.hasAlpha {
			return
		}
		each(r, func(px, py int) {
			src := kind.paint(r, func(x, y int) color.NRGBA64 {
				c := white
				if x == px && y == py {
					c.A -= uint16(0xffff / kind.top())
				}
				return c
			})
			got := convolve(t, src, k, realconv.Constant, imageconv.Options{})
			checkLevels(t, kind, got.At(0, 1-py), 1, 1, 1, 0.75)
		})
	})
}

// A blur fades a white patch out through every level of alpha. Neither the red
// under the transparent pixels nor round-off may tint it. The bias keeps
// clamping from hiding an error.
func TestTransparentColourNeverShows(t *testing.T) {
	eachKind(t, func(t *testing.T, kind kind) {
		if !kind.hasAlpha {
			return
		}
		r := image.Rect(0, 0, 15, 15)
		src := kind.paint(r, func(x, y int) color.NRGBA64 {
			if x < 4 && y < 4 {
				return white
			}
			return color.NRGBA64{R: 0xffff}
		})
		switch m := src.(type) { // premultiplied memory can hide colour too
		case *image.RGBA:
			m.SetRGBA(4, 0, color.RGBA{R: 0xff})
		case *image.RGBA64:
			m.SetRGBA64(4, 0, color.RGBA64{R: 0xffff})
		}
		for _, linear := range []bool{false, true} {
			got, err := imageconv.Blur(src, 1.5, &imageconv.Options{LinearLight: linear, Method: realconv.Spectral, Bias: -0.25})
			if err != nil {
				t.Fatal(err)
			}
			each(r, func(x, y int) {
				want := 0.75
				if values(got.At(x, y))[3] == 0 {
					want = 0
				}
				checkLevels(t, kind, got.At(x, y), want, want, want)
			})
			checkLevels(t, kind, got.At(14, 14), 0, 0, 0, 0)
		}
	})
}

func TestWhichKernelsFilterAlpha(t *testing.T) {
	eachKind(t, func(t *testing.T, kind kind) {
		if !kind.hasAlpha {
			return
		}
		src := kind.paint(image.Rect(0, 0, 2, 1), func(x, _ int) color.NRGBA64 {
			return []color.NRGBA64{white, {}}[x]
		})
		for _, test := range []struct {
			k    realconv.Matrix[float32]
			want float64
		}{
			{row(0.75, 0.25), 0.75}, {row(6, 2), 0.75}, {row(0x3p126, 0x1p126), 0.75}, {row(0x3p-149, 0x1p-149), 0.75},
			{row(0.25, 0.75, -0.125, 0.125), 0.875}, {row(0.75, -0.75), 1}, {row(1, -0.9995), 1}, {row(-3, -1), 1}, {row(0, 0), 1},
		} {
			got := convolve(t, src, test.k, realconv.Wrap, imageconv.Options{Method: realconv.Spectral})
			if a, b := values(got.At(0, 0))[3], values(got.At(1, 0))[3]; max(math.Abs(a-test.want), math.Abs(1-b-test.want))*kind.top() > 0.5 {
				t.Errorf("kernel %v: alpha is %g, %g, want %g, %g", test.k.Data, a, b, test.want, 1-test.want)
			}
		}
	})
}

func TestLinearLightBiasAndClamping(t *testing.T) {
	eachKind(t, func(t *testing.T, kind kind) {
		for _, a := range []uint16{0xffff, 0x3333} {
			if a != 0xffff && !kind.hasAlpha {
				continue
			}
			src := kind.paint(small, flat(color.NRGBA64{R: 0xffff, G: 0xffff, B: 0xffff, A: a}))
			for _, test := range []struct {
				gain       float32
				linear     bool
				bias, want float64
			}{
				{0.5, true, 0, 0.735356983}, {0.5, true, 0.1, 0.835356983}, {-0.5, true, 1, 0.264643017}, {4, true, -1, 0.824796295},
				{0.25, false, 0.125, 0.375}, {-0.25, false, 0.5, 0.25}, {1, false, 1e300, 1}, {1, false, -1e300, 0},
				{1.003, false, 0, 1}, {3e38, false, 0, 1}, {3e38, true, 0, 1}, {-1, false, 0, 0}, {-3e38, true, 0, 0},
			} {
				got := convolve(t, src, row(test.gain), realconv.Mirror, imageconv.Options{LinearLight: test.linear, Bias: test.bias})
				checkLevels(t, kind, got.At(0, 2), test.want, test.want, test.want, float64(a)/0xffff)
			}
		}
	})
}

func TestFlatAreaOnATieIsNotSpeckled(t *testing.T) {
	t.Parallel()
	src := paintNRGBA(small, flat(white))
	for _, method := range methods {
		got := convolve(t, src, row(0.1, -0.2, 0.1), realconv.Mirror, imageconv.Options{Bias: 0.5, Method: method})
		each(small, func(x, y int) {
			if c := got.At(x, y); c != (color.NRGBA{R: 128, G: 128, B: 128, A: 255}) {
				t.Fatalf("method %v: (%d, %d) is %v", method, x, y, c)
			}
		})
	}
}

func TestBlurIsAMirroredGaussian(t *testing.T) {
	k, err := kernels.Gaussian[float32](1.2)
	if err != nil {
		t.Fatal(err)
	}
	eachKind(t, func(t *testing.T, kind kind) {
		for _, translucent := range []bool{false, true} {
			src := kind.paint(small, noise(1, translucent))
			want := define(src, k, realconv.Mirror, imageconv.Options{})
			for _, method := range methods {
				got := blur(t, src, 1.2, imageconv.Options{Method: method})
				compare(t, fmt.Sprint("Blur by ", method), kind, got, want, k, imageconv.Options{})
			}
		}
	})
}

// The dense kernel would have 6·10¹¹ weights. Under it a mirrored picture tends to
// its mean, in which the pixels of an edge count half.
func TestBlurFarWiderThanThePicture(t *testing.T) {
	t.Parallel()
	src := image.NewGray(image.Rect(0, 0, 3, 2))
	copy(src.Pix, []byte{200, 100, 40, 0, 20, 240})
	got := blur(t, src, testkit.Effort(1e5, 500), imageconv.Options{}).(*image.Gray)
	if want := bytes.Repeat([]byte{(200 + 2*100 + 40 + 0 + 2*20 + 240) / 8}, 6); !bytes.Equal(got.Pix, want) {
		t.Errorf("got %v, want %v", got.Pix, want)
	}
}

// A long sum of equal weights drifts in float32, by several 16-bit levels. The
// engine does not sum a tile that is flat throughout, so one pixel differs.
func TestFlatStaysFlat(t *testing.T) {
	t.Parallel()
	for _, side := range testkit.Effort([]int{5, 11, 31, 101}, []int{13}) {
		box, boxErr := kernels.Box[float32](side, side)
		disk, diskErr := kernels.Disk[float32](float64(side / 2))
		if err := errors.Join(boxErr, diskErr); err != nil {
			t.Fatal(err)
		}
		r := image.Rect(0, 0, side+19, 3)
		unreached := image.Rect(side/2+2, 0, r.Max.X, r.Max.Y)
		for _, kind := range allKinds() {
			if !slices.Contains([]string{"Gray", "Gray16", "NRGBA", "NRGBA64"}, kind.name) {
				continue
			}
			for _, c := range []color.NRGBA64{white, {R: 0xfefe, G: 0x8181, B: 0x0101, A: 0xffff}, {R: 0xffff, G: 0xffff, B: 0xffff, A: 0x7f7f}} {
				src := kind.paint(r, flat(c))
				src.(draw.Image).Set(0, 0, color.Black)
				for _, opt := range []imageconv.Options{{}, {LinearLight: true}, {Method: realconv.Direct}, {Method: realconv.Spectral}} {
					for name, got := range map[string]image.Image{
						"box": convolve(t, src, box, realconv.Nearest, opt), "disk": convolve(t, src, disk, realconv.Mirror, opt),
						"Gaussian": blur(t, src, float64(side)/8, opt),
					} {
						each(unreached, func(x, y int) {
							if got.At(x, y) != src.At(x, y) {
								t.Fatalf("%s, %s of side %d, %+v: %v at (%d, %d) became %v", kind.name, name, side, opt, src.At(x, y), x, y, got.At(x, y))
							}
						})
					}
				}
			}
		}
	}
}

// Only a sample of the rows is looked at beforehand, so the filter itself must
// notice such a pixel, in any lane and whatever the weight on it.
func TestOneTranslucentPixelIsFound(t *testing.T) {
	t.Parallel()
	r := image.Rect(0, 0, 37, 3)
	for _, set := range testkit.Sets {
		for x := range r.Max.X {
			src := paintNRGBA(r, flat(white)).(*image.NRGBA)
			src.SetNRGBA(x, 2, color.NRGBA{A: 0xff &^ (1 << (x % 8))})
			for _, k := range []realconv.Matrix[float32]{row(0), row(0, 0, 1), row(0, 1, 0), row(0.001, 0.998, 0.001), row(0, 0.999, 0.001)} {
				for _, border := range []realconv.Border{realconv.Constant, realconv.Wrap} {
					if convolve(t, src, k, border, *testkit.On(set, &imageconv.Options{})).(*image.NRGBA).Opaque() {
						t.Fatalf("%s, kernel %v, border %v: the pixel at x = %d was missed", set, k.Data, border, x)
					}
				}
			}
		}
	}
}

func TestWorkersDoNotChangeTheResult(t *testing.T) {
	t.Parallel()
	r := image.Rect(-1, -1, 500, testkit.Effort(400, 40))
	ycbcr := image.NewYCbCr(r, image.YCbCrSubsampleRatio420)
	paintYCbCr(ycbcr, noise(1, false))
	lastPixelClear := paintNRGBA(r, noise(1, false)).(*image.NRGBA)
	lastPixelClear.SetNRGBA(r.Max.X-1, r.Max.Y-1, color.NRGBA{})
	for _, src := range []image.Image{ycbcr, lastPixelClear, &foreign{Image: lastPixelClear}} {
		for border, k := range map[realconv.Border]realconv.Matrix[float32]{realconv.Constant: row(0.25, 0.75), realconv.Wrap: row(2, -1)} {
			want := convolve(t, src, k, border, imageconv.Options{Workers: 1})
			for _, workers := range []int{0, 3, math.MaxInt} {
				if !reflect.DeepEqual(convolve(t, src, k, border, imageconv.Options{Workers: workers}), want) {
					t.Errorf("%T, border %v: Workers %d differs from 1", src, border, workers)
				}
			}
		}
	}
}

func checkRefused(t *testing.T, src image.Image, want error, mention string) {
	t.Helper()
	got, err := imageconv.Convolve(src, row(1), realconv.Mirror, nil)
	if got != nil || !errors.Is(err, want) || !strings.Contains(err.Error(), mention) {
		t.Errorf("%T: got %T and error %v, want %v that mentions %q", src, got, err, want, mention)
	}
	if m := imageconv.Luma[float32](src); m.Rows != 0 || m.Cols != 0 || len(m.Data) != 0 {
		t.Errorf("%T: Luma is %d×%d, want it empty", src, m.Rows, m.Cols)
	}
}

func TestBadImages(t *testing.T) {
	eachKind(t, func(t *testing.T, kind kind) {
		checkRefused(t, kind.paint(image.Rect(2, 2, 2, 6), flat(white)), realconv.ErrShape, "empty")

		src := kind.paint(small, flat(white))
		fields := reflect.ValueOf(src).Elem()
		for _, name := range []string{"Pix", "Y", "Cb", "Cr", "A"} {
			if field := fields.FieldByName(name); field.IsValid() {
				whole := field.Bytes()
				field.SetBytes(whole[:len(whole)/4])
				checkRefused(t, src, realconv.ErrShape, "src."+name)
				field.SetBytes(whole)
			}
		}
	})
}

func TestImagesThatCannotBeRead(t *testing.T) {
	t.Parallel()
	checkRefused(t, nil, realconv.ErrShape, "nil")
	checkRefused(t, (*image.RGBA)(nil), realconv.ErrShape, "nil")
	checkRefused(t, image.NewPaletted(small, nil), realconv.ErrShape, "palette")
	checkRefused(t, image.White, realconv.ErrTooLarge, "2000000000")
	checkRefused(t, image.Rect(0, 0, 1<<20, 1<<20), realconv.ErrTooLarge, "1048576")
	checkRefused(t, image.Rect(math.MinInt, 0, math.MaxInt, 1), realconv.ErrTooLarge, "too large")
}

func TestBadArguments(t *testing.T) {
	t.Parallel()
	src := image.NewGray(small)
	for i, test := range []struct {
		k      realconv.Matrix[float32]
		border realconv.Border
		opt    imageconv.Options
		want   error
	}{
		{k: row(), want: realconv.ErrShape},
		{k: realconv.Matrix[float32]{Rows: 2, Cols: 2, Data: []float32{1}}, want: realconv.ErrShape},
		{k: row(float32(math.NaN())), want: realconv.ErrKernel},
		{k: row(1), border: 99, want: realconv.ErrOption},
		{k: row(1), opt: imageconv.Options{Bias: math.NaN()}, want: realconv.ErrOption},
		{k: row(1), opt: imageconv.Options{Bias: math.Inf(-1)}, want: realconv.ErrOption},
		{k: row(1), opt: imageconv.Options{Fill: (*color.RGBA)(nil)}, want: realconv.ErrOption},
		{k: row(1), opt: imageconv.Options{Method: 99}, want: realconv.ErrOption},
		{k: row(1), opt: imageconv.Options{Transform: 99}, want: realconv.ErrOption},
		{k: row(1), opt: imageconv.Options{Workers: -1}, want: realconv.ErrOption},
	} {
		if got, err := imageconv.Convolve(src, test.k, test.border, &test.opt); got != nil || !errors.Is(err, test.want) {
			t.Errorf("call %d: got %T and error %v, want %v", i, got, err, test.want)
		}
	}
	for sigma, want := range map[float64]error{0: realconv.ErrKernel, -1: realconv.ErrKernel, math.NaN(): realconv.ErrKernel, math.Inf(1): realconv.ErrKernel, 1e9: realconv.ErrTooLarge} {
		if got, err := imageconv.Blur(src, sigma, nil); got != nil || !errors.Is(err, want) {
			t.Errorf("sigma %g: got %T and error %v, want %v", sigma, got, err, want)
		}
	}
}
