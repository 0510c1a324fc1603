package match_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/realconv/realconv/internal/align/flawed"
	"github.com/realconv/realconv/internal/testkit"
	"github.com/realconv/realconv/match"
)

// tally aligns a few pairs of each kind, of the sample picture and of stars. The
// table align-flaws of bench/ has many more, and other photographs.
func tally(t *testing.T, kinds []flawed.Kind) (total flawed.Tally) {
	scenes := []flawed.Scene{flawed.NewPhoto(samplePicture(t)), flawed.Stars{}}
	for i, kind := range kinds {
		var own flawed.Tally
		for seed := range testkit.Effort(4, 1) {
			p := kind.Pair(scenes[(i+seed)%2], 112, seed)
			s, err := match.Align(p.Reference, p.Moving, nil)
			testkit.NoError(t, kind.Name, err)
			own.Add(p, s.Rows, s.Cols, s.Reliable())
		}
		t.Logf("%s: %+v", kind.Name, own)
		total = total.Plus(own)
	}
	return total
}

func TestAlignFollowsTheScene(t *testing.T) {
	t.Parallel()
	if n := tally(t, flawed.Ordinary); 100*n.Right < 95*n.Pairs || n.Wrong > 0 {
		t.Errorf("%+v", n)
	}
}

func TestAlignOnUnusualFlaws(t *testing.T) {
	t.Parallel()
	if n := tally(t, flawed.Unusual); 100*n.Right < 85*n.Pairs || n.Wrong > 0 {
		t.Errorf("%+v", n)
	}
}

func TestReliableMeansRight(t *testing.T) {
	t.Parallel()
	if n := tally(t, flawed.Hard); 100*n.Wrong > 5*n.Pairs {
		t.Errorf("%+v", n)
	}
}

// These scenes look like a camera's flaws, but they have moved.
func TestAlignOfSinglePixelsAndOfAPlaid(t *testing.T) {
	t.Parallel()
	rng := testkit.Seeded(21)
	lines := testkit.RandomGrid(rng, testkit.Size(2, 90))
	for name, scene := range map[string]grid{
		"single pixels": paint(90, 90, func(int, int) float64 { return float64(rng.IntN(150) / 149) }),
		"a plaid":       paint(90, 90, func(r, c int) float64 { return lines.At(0, r) + lines.At(1, c) }),
	} {
		wantShift(t, name, align[float32](t, cut(scene, 12, 3, 70, 70), cut(scene, 5, 14, 70, 70)), 7, -11, 1e-3)
	}
}

// spot draws a Gaussian of height 1, some way from the middle of a noisy frame.
func spot(rng *rand.Rand, sigma, noise, down, right float64) grid {
	return paint(64, 64, func(r, c int) float64 {
		distance := math.Hypot(float64(r)-32-down, float64(c)-32-right) / sigma
		return math.Exp(-distance*distance/2) + noise*rng.NormFloat64()
	})
}

func TestAlignOfOneSharpSpot(t *testing.T) {
	t.Parallel()
	rng := testkit.Seeded(24)
	for _, d := range [][2]float64{{5, -7}, {1, 0}, {0, 0}} {
		wantShift(t, "an impulse", align[float64](t, spot(rng, 0.01, 0, 0, 0), spot(rng, 0.01, 0, d[0], d[1])), d[0], d[1], 1e-3)
	}
	for _, d := range [][2]float64{{5.3, -7.2}, {1.3, -0.6}} {
		wantShift(t, "a sharp star", align[float64](t, spot(rng, 0.7, 0.002, 0, 0), spot(rng, 0.7, 0.002, d[0], d[1])), d[0], d[1], 0.03)
	}
	// Amid noise, one bright pixel is a cosmic ray, or a hot pixel.
	for _, d := range [][2]float64{{5, -7}, {0, 0}} {
		if s := align[float64](t, spot(rng, 0.01, 1e-4, 0, 0), spot(rng, 0.01, 1e-4, d[0], d[1])); s.Reliable() {
			t.Errorf("a spike that moved by %v gave %+v", d, s)
		}
	}
}

func TestAlignOfOneBroadSpot(t *testing.T) {
	t.Parallel()
	rng := testkit.Seeded(25)
	for range testkit.Effort(24, 2) {
		if s := align[float64](t, spot(rng, 15, 0.002, 0, 0), spot(rng, 15, 0.002, 1, 2)); s.Reliable() && math.Hypot(s.Rows-1, s.Cols-2) > 0.5 {
			t.Errorf("got %+v, want 1, 2", s)
		}
	}
}

// The frames share nothing but the flanks of two stars.
func TestAlignByFeaturesAtTheEdges(t *testing.T) {
	t.Parallel()
	sky := paint(100, 100, func(r, c int) (v float64) {
		for _, star := range [][3]float64{{44.2, 11.8, 170}, {82, 17, 40}, {31, 8, 50}, {8, 20, 120}, {9, 55, 70}} {
			v += star[2] * math.Exp(-math.Pow(math.Hypot(float64(r)-star[0], float64(c)-star[1]), 2)/8)
		}
		return math.Round(v)
	})
	wantShift(t, "stars", align[float32](t, cut(sky, 9, 0, 80, 80), cut(sky, 0, 14, 80, 80)), 9, -14, 0.01)
}

func TestAlignBesideAHugeHotPixel(t *testing.T) {
	t.Parallel()
	s, w := testkit.Size(48, 48), newWaves(testkit.Seeded(22))
	a, b := w.moved(s, 0, 0), w.moved(s, 5.5, -3.25)
	a.Set(20, 20, 3e38)
	b.Set(20, 20, 3e38)
	wantShift(t, "float32", align[float32](t, a, b), 5.5, -3.25, 0.02)
}

func TestAlignTakesLittleMemory(t *testing.T) {
	if testing.Short() {
		t.Skip("it needs large frames")
	}
	const side, perPixel = 512, 120
	rng, s := testkit.Seeded(23), testkit.Size(side, side)
	// Unrelated frames take every step that there is.
	a, b := testkit.Dense[float32](testkit.RandomGrid(rng, s)), testkit.Dense[float32](testkit.RandomGrid(rng, s))
	a.Data[77], b.Data[9999] = float32(math.NaN()), float32(math.NaN())
	var err error
	if bytes := allocatedBy(func() { _, err = match.Align(a, b, &match.Options{Workers: 1}) }); err != nil || bytes > perPixel*s.Area() {
		t.Errorf("allocated %d bytes a pixel, %v", bytes/s.Area(), err)
	}
}
