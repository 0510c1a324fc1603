package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/deconv"
	"github.com/realconv/realconv/internal/stack"
	"github.com/realconv/realconv/internal/testkit"
)

// starOn returns a Gaussian of σ 2 and of the given height, on a level sky.
func starOn(sky, height float64, s stack.Size, centre stack.Size) []float64 {
	values := make([]float64, int(s.Count()))
	for i := range values {
		p, r, c := i/s.Cols/s.Rows-centre.Planes, i/s.Cols%s.Rows-centre.Rows, i%s.Cols-centre.Cols
		values[i] = sky + height*math.Exp(-float64(p*p+r*r+c*c)/8)
	}
	return values
}

func flatStar(sky, height float64, side, centre int) string {
	return array(fmt.Sprintf("%d, %d", side, side), starOn(sky, height, stack.Size{Planes: 1, Rows: side, Cols: side}, stack.Size{Rows: centre, Cols: centre})...)
}

func TestDeblurWarnsOfARawPSF(t *testing.T) {
	noisy := starOn(0, 1, stack.Size{Planes: 1, Rows: 17, Cols: 17}, stack.Size{Rows: 8, Cols: 8})
	noisy[0] = -0.01
	inDir(t, map[string]string{
		"x.npy": flatStar(0, 1000, 40, 20), "even.npy": flatStar(0, 1, 16, 8), "sky.npy": flatStar(0.05, 1, 21, 10), "both.npy": flatStar(0.05, 1, 22, 11),
		"good.npy": flatStar(0, 1, 17, 8), "cut.npy": flatStar(0, 1, 7, 3), "box.npy": flatStar(1, 0, 6, 0), "ring": "1,1,1\n1,0,1\n1,1,1\n",
		"noisy.npy": array("17, 17", noisy...),
	})
	const centre, moved = 20*40 + 20, 19*40 + 19
	for _, test := range []struct {
		kernel, note string
		peak         int
	}{
		{"even.npy", "even.npy: its peak is at 8,8, off the anchor at 7,7, which may move the result; if it is a picture of a star or a bead, give -kernel measured:even.npy", moved},
		{"sky.npy", "sky.npy: its rim stands on a background, which is 47% of its sum", centre},
		{"both.npy", "move the result, and its rim stands on a background", moved},
		{"even.npy -anchor 8,8", "", centre},
		{"measured:both.npy", "", centre}, {"measured:noisy.npy", "", centre},
		{"good.npy", "", centre}, {"cut.npy", "", centre}, {"ring", "", centre}, {"box.npy", "", -1},
	} {
		succeed(t, "deblur -with lucy x.npy out.npy -kernel "+test.kernel, test.note)
		y := samplesOf(t, "out.npy")
		if peak := slices.Index(y, slices.Max(y)); peak != test.peak && test.peak >= 0 {
			t.Errorf("-kernel %s leaves the star at (%d, %d)", test.kernel, peak/40, peak%40)
		}
	}
	wantRefusal(t, "deblur -with lucy x.npy out.npy -kernel noisy.npy", 1, "; if it is a picture of a star or a bead, give -kernel measured:noisy.npy")
	wantRefusal(t, "deblur x.npy out.npy -kernel even.npy -anchor 16,0", 2, "-anchor 16,0 is outside")

	// The filter takes a measured kernel too, which keeps the flux where it was.
	succeed(t, "x.npy out.npy -kernel measured:both.npy", "")
	if y := samplesOf(t, "out.npy"); math.Abs(y[centre]-500) > 1 {
		t.Errorf("a star of 1000 under its own shape has a peak of %g, want 500", y[centre])
	}
}

func TestDeblurOnASky(t *testing.T) {
	size, centre := stack.Size{Planes: 1, Rows: 48, Cols: 48}, stack.Size{Rows: 24, Cols: 24}
	clipped := starOn(500, 4000, size, centre)
	for i, v := range clipped {
		clipped[i] = min(v, 2500)
	}
	clipped[0] = math.NaN()
	inDir(t, map[string]string{
		"x.npy": flatStar(500, 4000, 48, 24), "clipped.npy": array("48, 48", clipped...), "p.png": encodePNG(t, greyRow(51, 51, 51, 51, 51, 51, 90, 255, 255, 255, 90, 51, 51, 51, 51, 51, 51)),
		"two.npy": array("2, 48, 48", slices.Concat(starOn(100, 50, size, centre), starOn(-3, 50, size, centre))...),
	})
	const lucy = "deblur -with lucy -iterations 30 -kernel gaussian:2 "
	result := func(args, note string) []float64 {
		t.Helper()
		succeed(t, lucy+args+" out.npy", note)
		return samplesOf(t, "out.npy")
	}
	ringed, given, found := result("x.npy", ""), result("-background 500 x.npy", ""), result("-background auto x.npy", "the background is 500")
	if slices.Min(ringed) > 250 || slices.Min(given) < 500 || slices.Min(found) < 500 {
		t.Errorf("on a sky of 500, the least values are %g, and with -background %g and %g", slices.Min(ringed), slices.Min(given), slices.Min(found))
	}
	result("-background 5000 x.npy", "no sample above -background, and becomes flat")
	result("-background auto two.npy", "the background is 100, -3")

	flux := func(y []float64) (sum float64) {
		for _, v := range y[1:] {
			sum += v - 500
		}
		return sum / (4000 * 8 * math.Pi)
	}
	burnt, left := result("-background 500 clipped.npy", ""), result("-background 500 -saturation 2500 clipped.npy", "")
	if flux(burnt) > 0.95 || math.Abs(flux(left)-1) > 0.1 || left[24*48+24] < 2*burnt[24*48+24] || !math.IsNaN(left[0]) {
		t.Errorf("a clipped star has %.2f of its flux and a peak of %g, and with -saturation %.2f and %g; the gap is %g", flux(burnt), burnt[24*48+24], flux(left), left[24*48+24], left[0])
	}
	wantSameSamples(t, "all clipped", result("-saturation 1 x.npy", "no samples below -saturation, and stays so"), samplesOf(t, "x.npy"), 0)

	for _, flags := range []string{"", "-linear-light"} {
		succeed(t, lucy+"-background auto -saturation 1 p.png out.png "+flags, "the background is 0.2")
	}
	for args, words := range map[string]string{
		lucy + "-background nan x.npy out.npy":             "want a finite number, or auto",
		lucy + "-background 1e999 x.npy out.npy":           "want a finite number, or auto",
		lucy + "-saturation nan x.npy out.npy":             "-saturation is NaN",
		lucy + "-saturation 5 -background 6 x.npy out.npy": "must be above -background",
		lucy + "-saturation 255 p.png out.png":             "run from 0 to 1",
		lucy + "-background 51 p.png out.png":              "run from 0 to 1",
		"deblur -kernel box:3 -background 5 x.npy out.npy": "applies only to -with lucy",
	} {
		wantRefusal(t, args, 2, words)
	}
}

func TestSkyLevelIgnoresTheStars(t *testing.T) {
	t.Parallel()
	rng, x := testkit.Seeded(1), realconv.NewMatrix[float32](300, 300)
	for i := range x.Data {
		// Light covers two fifths of the frame.
		if x.Data[i] = float32(1000 + 30*rng.NormFloat64()); i%5 < 2 {
			x.Data[i] += float32(2000 * rng.ExpFloat64())
		}
	}
	if level := skyLevel([]realconv.Matrix[float32]{x}, 300*300); math.Abs(level-1000) > 3 {
		t.Errorf("a sky of 1000 ± 30 is taken to be %g", level)
	}
}

func TestDeblurVolumes(t *testing.T) {
	size, bead := stack.Size{Planes: 14, Rows: 15, Cols: 16}, stack.Size{Planes: 20, Rows: 20, Cols: 22}
	values := slices.Concat(starOn(10, 100, size, stack.Size{Planes: 6, Rows: 7, Cols: 9}), starOn(20, 100, size, stack.Size{Planes: 8, Rows: 8, Cols: 5}))
	inDir(t, map[string]string{
		"bead.npy": array("20, 20, 22", starOn(0.05, 1, bead, stack.Size{Planes: 10, Rows: 9, Cols: 12})...),
	})
	writeHypercube(t, "x.zarr", "2, 14, 15, 16", values)
	const lucy = "deblur -with lucy -iterations 5 -depth-axis 1 x.zarr out.fits "
	succeed(t, lucy+"-kernel box:3x1x2 -background 5", "")
	var want []float64
	for i := range 2 {
		box := cube(slices.Repeat([]float64{1}, 6), stack.Size{Planes: 3, Rows: 1, Cols: 2}, 0, 1)
		y, err := deconv.RichardsonLucyVolume(t.Context(), cube(values, size, 14*i, 1), box, &deconv.Options{Iterations: 5, Background: 5})
		must(t, err)
		want = append(want, flatten(y)...)
	}
	wantSameSamples(t, "a box", samplesOf(t, "out.fits"), want, 1e-9)

	status, _, stderr := call(lucy+"-kernel measured:bead.npy -background auto", "")
	y := samplesOf(t, "out.fits")[:len(values)/2]
	if peak := slices.Max(y); status != 0 || !strings.Contains(stderr, "the background is 10, 20") || y[(6*15+7)*16+9] != peak || peak < 220 {
		t.Errorf("under a measured bead: status %d and %q, and a peak of %g at %d", status, stderr, peak, slices.Index(y, peak))
	}
	succeed(t, lucy+"-kernel bead.npy", "its peak is at 9,12 of plane 10, off the anchor at 9,10 of plane 9")
}
