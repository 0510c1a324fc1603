package deconv_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/deconv"
	"github.com/realconv/realconv/internal/testkit"
	"github.com/realconv/realconv/kernels"
	"github.com/realconv/realconv/volume"
)

func planesOf[T realconv.Float](grids []testkit.Grid) (planes []realconv.Matrix[T]) {
	for p, g := range grids {
		planes = append(planes, testkit.Place[T](g, testkit.NthLayout(p)).Matrix)
	}
	return planes
}

// stacked returns the problem in two dimensions that is the same as one in three:
// the planes lie one above another, with missing rows between them for the padding.
// The first plane of the scene is at the top of the result.
func stacked(x, psf []testkit.Grid, anchor realconv.Index) (p problem, pitch int) {
	pitch = x[0].Rows + psf[0].Rows - 1
	pile := func(planes []testkit.Grid, gap float64) testkit.Grid {
		g := constant(testkit.Size((len(planes)-1)*pitch+planes[0].Rows, planes[0].Cols), gap)
		for i, plane := range planes {
			copy(g.V[i*pitch*g.Cols:], plane.V)
		}
		return g
	}
	anchor.Row += (len(psf) - 1) / 2 * pitch
	return problem{x: pile(x, math.NaN()), psf: pile(psf, 0), anchor: anchor}, pitch
}

func TestRichardsonLucyVolumeFollowsItsDefinition(t *testing.T) {
	t.Parallel()
	testkit.BothPrecisions(t, volumeFollowsItsDefinition[float32], volumeFollowsItsDefinition[float64])
}

func volumeFollowsItsDefinition[T realconv.Float](t *testing.T) {
	const steps = 4
	for _, test := range some([]struct {
		planes, weights int
		x, psf          testkit.Shape
		anchor          realconv.Index
		background      float64
	}{
		{9, 3, testkit.Size(1, 1), testkit.Size(1, 1), realconv.Index{}, 0},
		{1, 3, testkit.Size(5, 6), testkit.Size(2, 2), realconv.Index{Row: 1}, 0},
		{3, 1, testkit.Size(5, 6), testkit.Size(3, 3), realconv.Index{Row: 1, Col: 1}, 0},
		{2, 5, testkit.Size(3, 1), testkit.Size(4, 1), realconv.Index{Row: 2}, 0},
		{9, 3, testkit.Size(17, 35), testkit.Size(3, 2), realconv.Index{Col: 1}, 0}, // several stretches
		{6, 4, testkit.Size(7, 11), testkit.Size(2, 3), realconv.Index{Col: 2}, 0.25},
	}...) {
		var x, psf []testkit.Grid
		rng := test.x.Random()
		for range test.planes {
			x = append(x, positive(rng, test.x))
		}
		for range test.weights {
			psf = append(psf, positive(rng, test.psf))
		}
		x[0].V[0] = math.NaN()
		flat, pitch := stacked(x, psf, test.anchor)
		want := testkit.Dense[float64](flat.accelerated(steps, test.background))
		for _, set := range testkit.Sets {
			name := testkit.Describe[T]("%v: %+v", set, test)
			got, err := deconv.RichardsonLucyVolume(t.Context(), planesOf[T](x), planesOf[T](psf),
				testkit.On(set, &deconv.Options{Anchor: &test.anchor, Iterations: steps, Background: test.background}))
			if err != nil || len(got) != len(x) {
				t.Fatalf("%s: got %d planes and %v", name, len(got), err)
			}
			for p, m := range got {
				plane := testkit.ToGrid(want.View(p*pitch, 0, test.x.Rows, test.x.Cols))
				testkit.WantWithin(t, name, m, plane, 100*testkit.Epsilon[T]()*steps*plane.Peak())
			}
		}
	}
}

func TestBeadReturnsToItsPlane(t *testing.T) {
	t.Parallel()
	// A microscope's cone: the further from the focus, the wider the same light is spread.
	var psf []realconv.Matrix[float32]
	for p := range 9 {
		disk := must(kernels.Disk[float64](0.8 + math.Abs(float64(p-4))))
		psf = append(psf, realconv.NewMatrix[float32](11, 11))
		corner := (11 - disk.Rows) / 2
		for i, w := range disk.V {
			psf[p].Set(corner+i/disk.Cols, corner+i%disk.Cols, float32(w/9))
		}
	}
	x := make([]realconv.Matrix[float32], 14)
	for p := range x {
		x[p] = realconv.NewMatrix[float32](24, 28)
	}
	x[5].Set(10, 17, 1000)
	x, err := volume.Convolve(t.Context(), x, psf, &volume.Options{Mode: realconv.Same})
	testkit.NoError(t, "blurring", err)
	y, err := deconv.RichardsonLucyVolume(t.Context(), x, psf, &deconv.Options{Iterations: 12})
	testkit.NoError(t, "deblurring", err)
	if before, after := x[5].At(10, 17), y[5].At(10, 17); before > 60 || after < 900 || after > 1001 {
		t.Errorf("of 1000 counts, the bead's own element goes from %g to %g", before, after)
	}
}

func TestVolumeErrors(t *testing.T) {
	t.Parallel()
	plane, row := dense(constant(testkit.Size(4, 5), 1)), func(v ...float64) matrix { return dense(testkit.RowOf(v...)) }
	for _, test := range []struct {
		x, psf []matrix
		want   error
		words  string
	}{
		{nil, []matrix{plane}, realconv.ErrShape, "x has no planes"},
		{[]matrix{plane}, nil, realconv.ErrShape, "psf has no planes"},
		{[]matrix{plane, row(1)}, []matrix{plane}, realconv.ErrShape, "plane 1 of x is 1×1"},
		{[]matrix{row(math.NaN()), row(math.NaN())}, []matrix{plane}, realconv.ErrShape, "all 2×1×1 samples"},
		{[]matrix{plane}, []matrix{row(0), row(0)}, realconv.ErrKernel, "sum to zero"},
		{[]matrix{plane}, []matrix{row(1, 1), row(1, -0.1)}, realconv.ErrKernel, "-0.1 at (0, 1) of plane 1"},
	} {
		y, err := deconv.RichardsonLucyVolume(t.Context(), test.x, test.psf, nil)
		if y != nil || !errors.Is(err, test.want) || !strings.HasPrefix(err.Error(), "deconv: ") || !strings.Contains(err.Error(), test.words) {
			t.Errorf("got %v, want %q with %q", err, test.want, test.words)
		}
	}
}
