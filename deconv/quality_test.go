package deconv_test

import (
	"bytes"
	"image"
	"image/jpeg"
	"math"
	"slices"
	"testing"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/deconv"
	"github.com/realconv/realconv/internal/testkit"
	"github.com/realconv/realconv/kernels"
)

// eachPhotograph calls f with the project's picture under some common blurs.
func eachPhotograph(t *testing.T, f func(blur string, x, psf, truth testkit.Grid)) {
	if testing.Short() {
		t.Skip("it restores whole pictures")
	}
	scene := sample(t)
	for blur, psf := range map[string]testkit.Grid{
		"Gaussian":      must(kernels.Gaussian[float64](2)),
		"wide Gaussian": must(kernels.Gaussian[float64](5)),
		"disk":          must(kernels.Disk[float64](5)),
		"motion":        must(kernels.Box[float64](1, 15)),
	} {
		x, truth := photograph(scene, psf)
		f(blur, x, psf, truth)
	}
}

func compressed(t *testing.T, x testkit.Grid) testkit.Grid {
	img := image.NewGray(image.Rect(0, 0, x.Cols, x.Rows))
	for i, v := range x.V {
		img.Pix[i] = uint8(math.Round(255 * v))
	}
	var file bytes.Buffer
	testkit.NoError(t, "encoding", jpeg.Encode(&file, img, &jpeg.Options{Quality: 75}))
	decoded, err := jpeg.Decode(&file)
	testkit.NoError(t, "decoding", err)
	out := testkit.NewGrid(x.Shape)
	for i := range out.V {
		out.V[i] = float64(decoded.(*image.Gray).GrayAt(i%x.Cols, i/x.Cols).Y) / 255
	}
	return out
}

func TestPicturesImproveUpToTheEdge(t *testing.T) {
	t.Parallel()
	const leastGain = 0.5 // dB
	eachPhotograph(t, func(blur string, clean, psf, truth testkit.Grid) {
		for noise, x := range map[string]testkit.Grid{
			"no noise": clean,
			"8 bits":   mapped(clean, func(v float64) float64 { return math.Round(255*v) / 255 }),
			"JPEG":     compressed(t, clean),
			"1% noise": noisy(clean, 0.01),
		} {
			for _, m := range methods[float32]() {
				y := m.restore(t, x, psf, nil)
				for part, counts := range map[string]func(r, c int) bool{"picture": everywhere, "rim": rim(x.Shape)} {
					if before, after := psnr(x, truth, counts), psnr(y, truth, counts); after < before+leastGain {
						t.Errorf("%s, %s, %s: the %s goes from %.2f to %.2f dB", m.name, blur, noise, part, before, after)
					}
				}
			}
		}
	})
}

func TestChosenBalanceIsNearlyTheBest(t *testing.T) {
	t.Parallel()
	eachPhotograph(t, func(blur string, clean, psf, truth testkit.Grid) {
		x := noisy(clean, 0.01)
		y, balance, err := deconv.Wiener(t.Context(), testkit.Dense[float32](x), testkit.Dense[float32](psf), nil)
		testkit.NoError(t, blur, err)
		with := func(balance float64) testkit.Grid {
			return wiener[float32]().restore(t, x, psf, &deconv.Options{Balance: balance})
		}
		testkit.WantIdentical(t, blur+", given the balance that it chose", testkit.Dense[float32](with(balance)), y)
		chosen := psnr(testkit.ToGrid(y), truth, everywhere)
		for _, factor := range []float64{0.1, 0.3, 3, 10} {
			if other := psnr(with(factor*balance), truth, everywhere); other > chosen+0.2 {
				t.Errorf("%s: %g gives %.2f dB, but %g times that gives %.2f", blur, balance, chosen, factor, other)
			}
		}
	})
}

func TestMissingSamplesCostLittle(t *testing.T) {
	t.Parallel()
	eachPhotograph(t, func(blur string, clean, psf, truth testkit.Grid) {
		x, rng := noisy(clean, 0.01), testkit.Seeded(2)
		inLake := func(radius float64) func(r, c int) bool {
			return func(r, c int) bool { return math.Hypot(float64(r-150), float64(c-200)) < radius }
		}
		for _, m := range methods[float32]() {
			whole := m.restore(t, x, psf, nil)
			for _, test := range []struct {
				name            string
				missing, counts func(r, c int) bool
				cost            float64 // dB
			}{
				{"5% and a column", func(_, c int) bool { return rng.Float64() < 0.05 || c == 200 }, everywhere, 0.3},
				{"half", func(_, _ int) bool { return rng.Float64() < 0.5 }, everywhere, 2},
				{"a lake", inLake(120), func(r, c int) bool { return !inLake(135)(r, c) }, 0.3},
			} {
				y := m.restore(t, punched(x, test.missing), psf, nil)
				if cost := psnr(whole, truth, test.counts) - psnr(y, truth, test.counts); cost > test.cost {
					t.Errorf("%s, %s: to miss %s costs %.2f dB, want at most %g", m.name, blur, test.name, cost, test.cost)
				}
			}
		}
	})
}

func TestConstantStaysConstant(t *testing.T) {
	t.Parallel()
	testkit.BothPrecisions(t, constantStaysConstant[float32], constantStaysConstant[float64])
}

func constantStaysConstant[T realconv.Float](t *testing.T) {
	for _, s := range some(testkit.Size(1, 1), testkit.Size(1, 9), testkit.Size(9, 1), testkit.Size(2, 3), testkit.Size(21, 37)) {
		psf := positive(s.Random(), testkit.Size(4, 5))
		for _, level := range some(0, 3e7, 0.1) {
			want := constant(s, level)
			for _, x := range []testkit.Grid{want, punched(want, func(r, c int) bool { return (r+c)%4 == 1 })} {
				for _, m := range methods[T]() {
					got := testkit.Dense[T](m.restore(t, x, psf, nil))
					testkit.WantWithin(t, m.name+" of "+s.String(), got, want, 100*testkit.Epsilon[T]()*level)
				}
			}
		}
	}
}

func TestPointComesBackWhereItWas(t *testing.T) {
	t.Parallel()
	scene := testkit.NewGrid(testkit.Size(24, 31))
	scene.Set(11, 17, 1)
	for _, psf := range some(
		constant(testkit.Size(2, 2), 1),
		constant(testkit.Size(4, 6), 3),
		testkit.RowOf(1, 2, 3, 4, 5, 6),
		testkit.GridOf([]float64{5, 0, 0}, []float64{3, 0, 0}, []float64{1, 1, 2}),
	) {
		for _, anchor := range some(&realconv.Index{}, &realconv.Index{Row: psf.Rows - 1, Col: psf.Cols - 1}, nil) {
			x := must(realconv.Convolve(testkit.Dense[float64](scene), testkit.Dense[float64](psf.Scaled(1/total(psf))),
				&realconv.Options{Mode: realconv.Same, Anchor: anchor}))
			for _, m := range methods[float32]() {
				y := m.restore(t, x, psf, &deconv.Options{Anchor: anchor})
				if peak := slices.Max(y.V); y.At(11, 17) != peak || peak < 1.5*x.Peak() {
					t.Errorf("%s, %v at %v: the point has %g, and the peak went from %g to %g", m.name, psf.Shape, anchor, y.At(11, 17), x.Peak(), peak)
				}
			}
		}
	}
}

func skipManySteps(t *testing.T) {
	if testing.Short() {
		t.Skip("Wiener takes thousands of steps")
	}
}

func TestResultScalesWithTheData(t *testing.T) {
	t.Parallel()
	testkit.BothPrecisions(t, resultScales[float32], resultScales[float64])
}

func resultScales[T realconv.Float](t *testing.T) {
	skipManySteps(t)
	psf := must(kernels.Gaussian[float64](1))
	x, _ := photograph(positive(testkit.Seeded(1), testkit.Size(40, 50)), psf)
	x = noisy(x, 0.01)
	extreme := testkit.ByPrecision[T](1e37, 1e307)
	for _, m := range methods[T]() {
		want := m.restore(t, x, psf, nil)
		for _, scale := range []float64{1e6, 1e-6, extreme, 1 / extreme} {
			got := m.restore(t, x.Scaled(scale), psf.Scaled(math.Sqrt(scale)), nil).Scaled(1 / scale)
			testkit.WantWithin(t, testkit.Describe[T]("%s, times %g", m.name, scale), testkit.Dense[float64](got), want, 1e-4)
		}
	}
}

func TestRichardsonLucyKeepsTheFluxOfStars(t *testing.T) {
	t.Parallel()
	psf, rng := must(kernels.Gaussian[float64](1.5)), testkit.Seeded(3)
	for _, sky := range some(0.0, 20) {
		scene := constant(testkit.Size(80, 96), sky)
		for range 30 {
			scene.Set(12+rng.IntN(56), 12+rng.IntN(72), sky+math.Pow(10, 2+3*rng.Float64()))
		}
		x, truth := photograph(scene, psf)
		// Read noise makes some of the sky negative.
		x = mapped(x, func(v float64) float64 { return v + math.Sqrt(max(v, 0)+0.1)*rng.NormFloat64() })
		skyFlux := sky * float64(x.Area())
		for _, iterations := range some(1, 300, 10) {
			y := lucy[float32]().restore(t, x, psf, &deconv.Options{Iterations: iterations})
			if least, flux := slices.Min(y.V), (total(y)-skyFlux)/(total(truth)-skyFlux); least < 0 || math.Abs(flux-1) > 0.01 {
				t.Errorf("sky %g, %d steps: the least value is %g, and the flux is %g of the truth", sky, iterations, least, flux)
			}
		}
	}
}

func TestAwkwardDataHasAFiniteAnswer(t *testing.T) {
	t.Parallel()
	skipManySteps(t)
	s, psf := testkit.Size(12, 20), constant(testkit.Size(2, 4), 1) // its response has zeros
	random := testkit.RandomGrid(s.Random(), s)
	spike := testkit.NewGrid(s)
	spike.V[30] = 1e30
	for _, x := range []testkit.Grid{
		random, constant(s, -1), spike, random.Scaled(1e-44),
		punched(random, func(r, c int) bool { return r != 5 || c != 7 }),
		punched(random, func(r, _ int) bool { return r%2 == 0 }),
	} {
		for _, balance := range []float64{0, math.SmallestNonzeroFloat64, 1e-20, math.MaxFloat64} {
			wiener[float64]().restore(t, x, psf, &deconv.Options{Balance: balance})
			if x.Peak() <= 1 || balance == 0 {
				wiener[float32]().restore(t, x, psf, &deconv.Options{Balance: balance})
			}
		}
		if y := lucy[float32]().restore(t, x, psf, nil); slices.Min(y.V) < 0 {
			t.Errorf("RichardsonLucy gave %g", slices.Min(y.V))
		}
	}
}

func TestBackgroundEndsTheRings(t *testing.T) {
	t.Parallel()
	psf := must(kernels.Gaussian[float64](2))
	for _, sky := range some(-50.0, 1000) {
		scene := constant(testkit.Size(64, 64), sky)
		scene.Set(30, 34, sky+1e5)
		x, _ := photograph(scene, psf)
		with := lucy[float32]().restore(t, x, psf, &deconv.Options{Iterations: 30, Background: sky})
		if least, flux := slices.Min(with.V), (total(with)-sky*float64(with.Area()))/1e5; least < sky || math.Abs(flux-1) > 0.05 {
			t.Errorf("on a sky of %g, the least value is %g, and the star has %g of its flux", sky, least, flux)
		}
		if without := lucy[float32]().restore(t, x, psf, &deconv.Options{Iterations: 30}); sky > 0 && (slices.Min(without.V) > sky/2 || with.Peak() < without.Peak()) {
			t.Errorf("without a Background, the least value is %g and the peak %g; with one, the peak is %g", slices.Min(without.V), without.Peak(), with.Peak())
		}
	}
	// A background above all of the data leaves nothing for the scene.
	for _, level := range []float64{0, 1} {
		y := lucy[float32]().restore(t, constant(testkit.Size(9, 9), level), psf, &deconv.Options{Background: 1e20})
		testkit.WantWithin(t, "under a bright background", dense(y), constant(y.Shape, 1e20), 1e14)
	}
}

func TestMeasuredPSFIsAsGoodAsTheTrueOne(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("it restores whole pictures")
	}
	psf := must(kernels.Gaussian[float64](2))
	x, truth := photograph(testkit.ToGrid(testkit.Dense[float64](sample(t)).View(100, 100, 200, 200)), psf)
	x = noisy(x, 0.003)
	star := constant(testkit.Size(32, 36), 0.05)
	for i, w := range psf.V {
		star.V[(3+i/psf.Cols)*star.Cols+12+i%psf.Cols] += w / psf.Peak()
	}
	measured := must(kernels.Measured(testkit.Dense[float64](noisy(star, 0.001))))
	for _, m := range methods[float32]() {
		if got, want := psnr(m.restore(t, x, measured, nil), truth, everywhere), psnr(m.restore(t, x, psf, nil), truth, everywhere); got < want-0.1 {
			t.Errorf("%s gives %.2f dB with the measured psf, and %.2f with the true one", m.name, got, want)
		}
	}
}

func TestWienerDoesNotSharpenRounding(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("it restores whole pictures")
	}
	light := func(v float64) float64 { return math.Pow((v+0.055)/1.055, 2.4) }
	for _, test := range []struct {
		name         string
		down, across float64 // levels for each pixel
		psf          testkit.Grid
		decode       func(float64) float64
		holes        bool
	}{
		{"gentle", 0, 0.1, must(kernels.Gaussian[float64](2)), func(v float64) float64 { return v }, false},
		{"slanted, in levels", 0.09, 0.17, must(kernels.Disk[float64](5)), func(v float64) float64 { return 255 * v }, false},
		{"in linear light", 0.1, 0, must(kernels.Gaussian[float64](1)), light, false},
		{"with holes", 0, 0.1, must(kernels.Gaussian[float64](2)), func(v float64) float64 { return v }, true},
	} {
		ramp := testkit.NewGrid(testkit.Size(160, 200))
		for i := range ramp.V {
			ramp.V[i] = (100 + test.down*float64(i/ramp.Cols) + test.across*float64(i%ramp.Cols)) / 255
		}
		truth, x := mapped(ramp, test.decode), mapped(ramp, func(v float64) float64 { return test.decode(math.Round(255*v) / 255) })
		y := wiener[float32]().restore(t, punched(x, func(r, c int) bool { return test.holes && r/30 == 2 && c/40 == 2 }), test.psf, nil)
		if before, after := psnr(x, truth, everywhere), psnr(y, truth, everywhere); after < before {
			t.Errorf("a gradient, %s, goes from %.1f to %.1f dB", test.name, before, after)
		}
	}
}
