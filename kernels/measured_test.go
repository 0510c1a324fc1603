package kernels_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/kernels"
)

type stack = []realconv.Matrix[float64]

// draw returns a stack whose value at each place is f of its distances from centre.
func draw(sides [3]int, centre [3]float64, f func(z, y, x float64) float64) (s stack) {
	for p := range sides[0] {
		m := realconv.NewMatrix[float64](sides[1], sides[2])
		for i := range m.Data {
			m.Data[i] = f(float64(p)-centre[0], float64(i/m.Cols)-centre[1], float64(i%m.Cols)-centre[2])
		}
		s = append(s, m)
	}
	return s
}

func star(z, y, x float64) float64 { return math.Exp(-z*z/12 - y*y/8 - x*x/5) }
func ring(_, y, x float64) float64 {
	if r := math.Hypot(y, x); r > 3 && r < 6 {
		return 1
	}
	return 0
}

// wantPSF checks the promises of Measured, and that psf is shape over its sum to
// within a total error. shape is centred on 0.
func wantPSF(t *testing.T, name string, psf stack, shape func(z, y, x float64) float64, tolerance float64) {
	t.Helper()
	sides := [3]int{len(psf), psf[0].Rows, psf[0].Cols}
	middle := [3]float64{float64(sides[0] / 2), float64(sides[1] / 2), float64(sides[2] / 2)}
	var sum float64
	var centroid [3]float64
	for p, m := range psf {
		for i, w := range m.Data {
			if !(w >= 0) {
				t.Fatalf("%s: a weight is %g", name, w)
			}
			sum += w
			for axis, at := range [3]int{p, i / m.Cols, i % m.Cols} {
				centroid[axis] += w * float64(at)
			}
		}
	}
	for axis, n := range sides {
		if n%2 == 0 || math.Abs(centroid[axis]-middle[axis]) > 0.5+1e-9 || math.Abs(sum-1) > 1e-12 {
			t.Fatalf("%s: the sides are %v, the centroid is %v and the sum is %g", name, sides, centroid, sum)
		}
	}
	want := draw(sides, middle, shape)
	var total, off float64
	for _, m := range want {
		for _, w := range m.Data {
			total += w
		}
	}
	for p, m := range want {
		for i, w := range m.Data {
			off += math.Abs(w/total - psf[p].Data[i])
		}
	}
	if off > tolerance {
		t.Errorf("%s: the weights are off by %.3g in all, want at most %g", name, off, tolerance)
	}
}

// Noise of 0.1% is, over the elements of the star, about 1% of its sum, and 2% of a bead's.
func TestMeasuredRecoversThePoint(t *testing.T) {
	t.Parallel()
	for _, test := range []struct {
		name                              string
		sides                             [3]int
		centre                            [3]float64
		shape                             func(z, y, x float64) float64
		scale, pedestal, noise, tolerance float64
	}{
		{"clean", [3]int{1, 25, 25}, [3]float64{0, 12, 12}, star, 1, 0, 0, 1e-6},
		{"even, on a pedestal", [3]int{1, 32, 32}, [3]float64{0, 16, 16}, star, 1, 0.05, 0.001, 0.015},
		{"off centre", [3]int{1, 40, 31}, [3]float64{0, 11, 20}, star, 6e4, 0.05, 0.001, 0.015},
		{"faint", [3]int{1, 40, 40}, [3]float64{0, 20, 20}, star, 1, 3, 0.03, 0.2},
		{"a negative background", [3]int{1, 32, 32}, [3]float64{0, 15, 15}, star, 1e-300, -2, 0.001, 0.015},
		{"huge values", [3]int{1, 32, 32}, [3]float64{0, 15, 15}, star, 1e308, 0.5, 0.001, 0.015},
		{"a ring", [3]int{1, 30, 30}, [3]float64{0, 14, 17}, ring, 1, 0.05, 0.001, 0.015},
		{"a row", [3]int{1, 1, 40}, [3]float64{0, 0, 25}, star, 1, 0.05, 0, 1e-6},
		{"along the depth alone", [3]int{40, 1, 1}, [3]float64{18, 0, 0}, star, 1, 0.05, 0, 1e-6},
		{"one element", [3]int{1, 1, 1}, [3]float64{}, star, 7, 0, 0, 0},
		{"a bead", [3]int{24, 22, 20}, [3]float64{10, 12, 9}, star, 1, 0.05, 0.001, 0.03},
	} {
		rng := rand.New(rand.NewPCG(1, 2))
		psf, err := kernels.MeasuredVolume(draw(test.sides, test.centre, func(z, y, x float64) float64 {
			return test.scale * (test.shape(z, y, x) + test.pedestal + test.noise*rng.NormFloat64())
		}))
		if err != nil {
			t.Fatalf("%s: %v", test.name, err)
		}
		wantPSF(t, test.name, psf, test.shape, test.tolerance)
	}
}

func TestMeasuredUnwrapsACorner(t *testing.T) {
	t.Parallel()
	for _, sides := range [][3]int{{1, 24, 25}, {26, 24, 21}} {
		psf, err := kernels.MeasuredVolume(draw(sides, [3]float64{}, func(z, y, x float64) float64 {
			return 0.1 + star(math.Remainder(z, float64(sides[0])), math.Remainder(y, float64(sides[1])), math.Remainder(x, float64(sides[2])))
		}))
		if err != nil {
			t.Fatal(err)
		}
		wantPSF(t, "a wrapped star", psf, star, 1e-5)
	}
}

func TestMeasuredLeavesOutOtherPoints(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(3, 4))
	picture := draw([3]int{1, 48, 64}, [3]float64{0, 20, 18}, func(z, y, x float64) float64 {
		return 100 + 1000*star(z, y, x) + 300*star(z, y-10, x-30) + rng.NormFloat64()
	})[0]
	picture.Set(40, 5, 1500) // a hot pixel, which is brighter than the star
	psf := must(kernels.Measured(picture.View(1, 1, 46, 60)))
	wantPSF(t, "a star among others", stack{psf}, star, 0.015)

	single := realconv.NewMatrix[float32](picture.Rows, picture.Cols)
	for i, v := range picture.Data {
		single.Data[i] = float32(v)
	}
	narrow := must(kernels.Measured(single.View(1, 1, 46, 60)))
	for i, w := range psf.Data {
		if math.Abs(w-float64(narrow.Data[i])) > 1e-7 {
			t.Fatalf("weight %d is %g in float32, and %g in float64", i, narrow.Data[i], w)
		}
	}
}

func TestMeasuredSeesPastFlaws(t *testing.T) {
	t.Parallel()
	pixel := func(atY, atX, level float64) func(z, y, x float64) float64 {
		return func(_, y, x float64) float64 {
			if y == atY && x == atX {
				return level
			}
			return 0
		}
	}
	for _, test := range []struct {
		name  string
		flaw  func(z, y, x float64) float64
		noise float64
	}{
		{"a hot pixel on a corner", pixel(-15, -14, 3), 0.001},
		{"a hot pixel that outshines the star even when smoothed", pixel(12, 20, 100), 0.001},
		{"a dead pixel", pixel(12, 20, -50), 0.001},
		{"a sloping sky", func(_, y, x float64) float64 { return 0.001*x - 0.002*y }, 0.001},
		{"a second star, and no noise", func(z, y, x float64) float64 { return star(z, y-14, x-22) / 2 }, 0},
	} {
		for _, planes := range []int{1, 21} {
			rng := rand.New(rand.NewPCG(7, 8))
			psf, err := kernels.MeasuredVolume(draw([3]int{planes, 44, 48}, [3]float64{float64(planes / 2), 15, 14}, func(z, y, x float64) float64 {
				return 50 + star(z, y, x) + test.flaw(z, y, x) + test.noise*rng.NormFloat64()
			}))
			if err != nil {
				t.Errorf("%s, in %d planes: %v", test.name, planes, err)
				continue
			}
			wantPSF(t, test.name, psf, star, 0.03)
		}
	}

	rng := rand.New(rand.NewPCG(7, 8))
	sharp := pixel(0, 0, 1)
	psf := must(kernels.Measured(draw([3]int{1, 20, 20}, [3]float64{0, 8, 9}, func(z, y, x float64) float64 {
		return sharp(z, y, x) + 0.0001*rng.NormFloat64()
	})[0]))
	wantPSF(t, "a point of one pixel", stack{psf}, sharp, 0.015)
}

func TestMeasuredRefusals(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(5, 6))
	picture := func(f func(z, y, x float64) float64) stack { return draw([3]int{1, 31, 31}, [3]float64{0, 15, 15}, f) }
	good := picture(star)[0]
	for _, test := range []struct {
		point stack
		want  error
		words string
	}{
		{picture(func(_, _, _ float64) float64 { return 0 }), realconv.ErrKernel, "no clear point"},
		{picture(func(_, _, _ float64) float64 { return 0.1 }), realconv.ErrKernel, "no clear point"},
		{picture(func(_, _, _ float64) float64 { return 5 + rng.NormFloat64() }), realconv.ErrKernel, "no clear point"},
		{picture(func(_, _, _ float64) float64 { return rng.Float64() }), realconv.ErrKernel, "no clear point"},
		{picture(func(_, y, x float64) float64 { return y + 2*x }), realconv.ErrKernel, "no clear point"},
		{picture(func(z, y, x float64) float64 { return 1 - star(z, y, x) }), realconv.ErrKernel, "no clear point"},
		{picture(func(z, y, x float64) float64 { return 5 + star(z, y, x) - 5*star(0, 0, 9*(x-10)) }), realconv.ErrKernel, "dips 5 below"},
		{picture(func(_, y, x float64) float64 { return 1 / (y*y + x*x) }), realconv.ErrKernel, "+Inf at (15, 15)"},
		{nil, realconv.ErrShape, "no planes"},
		{stack{good, good.View(0, 0, 3, 3)}, realconv.ErrShape, "plane 1 of point is 3×3"},
		{stack{good, {Rows: 31, Cols: 31}}, realconv.ErrShape, "plane 1 of point"},
	} {
		psf, err := kernels.MeasuredVolume(test.point)
		if psf != nil || !errors.Is(err, test.want) || !strings.HasPrefix(err.Error(), "kernels: ") || !strings.Contains(err.Error(), test.words) {
			t.Errorf("got %d planes and %v, want %q with %q", len(psf), err, test.want, test.words)
		}
	}
	if _, err := kernels.Measured(realconv.Matrix[float32]{}); !errors.Is(err, realconv.ErrShape) {
		t.Errorf("an empty matrix: got %v", err)
	}
}
