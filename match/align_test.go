package match_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/testkit"
	"github.com/realconv/realconv/match"
)

// waves is an endless picture that is known between its pixels too.
type waves [24]struct{ down, across, phase, height float64 }

func newWaves(rng *rand.Rand) (w waves) {
	for i := range w {
		frequency, angle := 0.05+0.9*rng.Float64(), 2*math.Pi*rng.Float64()
		w[i].down, w[i].across = frequency*math.Sin(angle), frequency*math.Cos(angle)
		w[i].phase, w[i].height = 2*math.Pi*rng.Float64(), 0.1/frequency
	}
	return w
}

// moved returns a part of the picture, with its content moved down and right.
func (w waves) moved(s testkit.Shape, down, right float64) grid {
	g := testkit.NewGrid(s)
	sines, cosines := make([]float64, s.Cols), make([]float64, s.Cols)
	for _, wave := range w {
		for c := range sines {
			sines[c], cosines[c] = math.Sincos(wave.across * (float64(c) - right))
		}
		for r := range s.Rows {
			sin, cos := math.Sincos(wave.down*(float64(r)-down) + wave.phase)
			for c := range sines {
				g.V[r*s.Cols+c] += wave.height * (sin*cosines[c] + cos*sines[c])
			}
		}
	}
	return g
}

func align[T realconv.Float](t *testing.T, a, b grid) match.Shift {
	t.Helper()
	return alignOn[T](t, 0, a, b)
}

func alignOn[T realconv.Float](t *testing.T, set simd.Choice, a, b grid) match.Shift {
	t.Helper()
	x, y := testkit.Place[T](a, testkit.NthLayout(a.Rows)), testkit.Place[T](b, testkit.NthLayout(a.Rows+1))
	s, err := match.Align(x.Matrix, y.Matrix, testkit.On(set, &match.Options{}))
	testkit.NoError(t, "Align", err)
	x.WantUnchanged(t, "reference")
	y.WantUnchanged(t, "moving")
	return s
}

func wantShift(t *testing.T, name string, got match.Shift, down, right, within float64) {
	t.Helper()
	if !(math.Hypot(got.Rows-down, got.Cols-right) <= within) || !got.Reliable() {
		t.Errorf("%s: got %+v, want a reliable %.4f, %.4f to within %v", name, got, down, right, within)
	}
}

func TestAlignFindsAFraction(t *testing.T) {
	t.Parallel()
	testkit.BothPrecisions(t, testAlign[float32], testAlign[float64])
}

func testAlign[T realconv.Float](t *testing.T) {
	t.Parallel()
	shapes := []testkit.Shape{{Rows: 64, Cols: 64}, {Rows: 101, Cols: 75}, {Rows: 40, Cols: 700}, {Rows: 333, Cols: 48}}
	for _, s := range shapes[:testkit.Effort(len(shapes), 1)] {
		rng := s.Random()
		for range testkit.Effort(3, 1) {
			w := newWaves(rng)
			down, right := (rng.Float64()-0.5)*0.98*float64(s.Rows), (rng.Float64()-0.5)*0.98*float64(s.Cols)
			a, moved := w.moved(s, 0, 0), w.moved(s, down, right)
			b := paint(s.Rows, s.Cols, func(r, c int) float64 {
				y, x := float64(r)/float64(s.Rows), float64(c)/float64(s.Cols)
				return 0.6*moved.At(r, c) + 100 + 5*x - 3*y*y + 2*x*y
			})
			for _, set := range testkit.Sets {
				got := alignOn[T](t, set, a, b)
				wantShift(t, testkit.Describe[T]("%v, %s", s, set), got, down, right, 1e-3)
				if got.Score < 0.9999 || got.Score > 1 {
					t.Errorf("%v, %s: the score is %v", s, set, got.Score)
				}
			}
		}
	}
}

func TestAlignOfAPictureWithItselfIsZero(t *testing.T) {
	t.Parallel()
	sample := channelsOf(samplePicture(t), nil)[0]
	for _, s := range []testkit.Shape{{Rows: 16, Cols: 16}, {Rows: 17, Cols: 31}, {Rows: 101, Cols: 75}, {Rows: 64, Cols: testkit.Effort(401, 18)}} {
		whole := cut(sample, 170, 40, s.Rows, s.Cols)
		gapped := whole.Clone()
		gapped.Set(3, 5, math.NaN())
		for _, set := range testkit.Sets {
			for _, x := range []grid{whole, gapped} {
				if got := alignOn[float32](t, set, x, x); got != (match.Shift{Score: 1}) || math.Signbit(got.Rows) || math.Signbit(got.Cols) {
					t.Errorf("%v, %s: got %+v", s, set, got)
				}
			}
		}
	}
}

func TestAlignLeavesGapsOut(t *testing.T) {
	t.Parallel()
	s, rng := testkit.Size(96, 120), testkit.Seeded(10)
	for _, c := range []struct {
		name    string
		missing func(r, c int) bool
		within  float64
	}{
		{"a block in the same place", func(r, c int) bool { return r > 20 && r < 60 && c > 30 && c < 90 }, 0.005},
		{"a twentieth", func(int, int) bool { return rng.IntN(20) == 0 }, 0.02},
		{"half", func(int, int) bool { return rng.IntN(2) == 0 }, 0.1},
	} {
		w := newWaves(rng)
		a, b, whole := w.moved(s, 0, 0), w.moved(s, -17.3, 25.6), w.moved(s, 0, 0)
		for i := range a.V {
			if c.missing(i/s.Cols, i%s.Cols) {
				a.V[i] = math.NaN()
			}
			if c.missing(i/s.Cols, i%s.Cols) {
				b.V[i] = math.Inf(i%2 - 1)
			}
		}
		wantShift(t, c.name, align[float32](t, a, b), -17.3, 25.6, c.within)
		wantShift(t, c.name+", in one", align[float64](t, b, whole), 17.3, -25.6, c.within)
	}
}

func TestAlignAtEveryMagnitude(t *testing.T) {
	t.Parallel()
	s, w := testkit.Size(40, 50), newWaves(testkit.Seeded(11))
	for _, scale := range []float64{1e-310, 1e-200, 1e307} {
		wantShift(t, "scaled", align[float64](t, w.moved(s, 0, 0).Scaled(scale), w.moved(s, 2.5, -3.5)), 2.5, -3.5, 1e-3)
	}
}

func TestStdErrFollowsTheError(t *testing.T) {
	t.Parallel()
	s, rng, pairs := testkit.Size(64, 64), testkit.Seeded(12), testkit.Effort(40, 12)
	var errors, estimates float64
	for range pairs {
		w := newWaves(rng)
		a, b := w.moved(s, 0, 0), w.moved(s, 4.4, -7.7)
		for i := range a.V {
			a.V[i], b.V[i] = a.V[i]+0.5*rng.NormFloat64(), b.V[i]+0.5*rng.NormFloat64()
		}
		got := align[float32](t, a, b)
		errors += math.Pow(math.Hypot(got.Rows-4.4, got.Cols+7.7), 2)
		estimates += got.StdErr * got.StdErr
	}
	if ratio := math.Sqrt(estimates / errors); !(0.7 < ratio && ratio < 2) {
		t.Errorf("StdErr is %.2f times the error", ratio)
	}
}

func TestAlignKnowsWhenNothingFixesTheShift(t *testing.T) {
	t.Parallel()
	rng := testkit.Seeded(13)
	texture := newWaves(rng).moved(testkit.Size(48, 48), 0, 0)
	for name, f := range map[string]func(r, c int) float64{
		"flat":             func(int, int) float64 { return 0.7 },
		"no samples":       func(int, int) float64 { return math.NaN() },
		"a ramp":           func(r, c int) float64 { return 0.3*float64(r) + 0.1*float64(c) },
		"stripes":          func(_, c int) float64 { return texture.At(0, c) },
		"slanting stripes": func(r, c int) float64 { return texture.At(0, (r+c)/2) },
	} {
		x := paint(48, 48, f)
		if got := align[float32](t, x, x); !math.IsInf(got.StdErr, 1) || math.IsNaN(got.Rows+got.Cols+got.Score) {
			t.Errorf("%s: got %+v", name, got)
		}
		if got := align[float64](t, texture, x); got.Reliable() || math.IsNaN(got.Rows+got.Cols+got.Score+got.StdErr) {
			t.Errorf("a texture and %s: got %+v", name, got)
		}
	}
}

func TestUnrelatedPicturesAreNotReliable(t *testing.T) {
	t.Parallel()
	rng := testkit.Seeded(14)
	sample := channelsOf(samplePicture(t), nil)[1]
	for range testkit.Effort(30, 3) {
		a := cut(sample, rng.IntN(256), rng.IntN(416), 64, 64)
		if got := align[float32](t, a, newWaves(rng).moved(a.Shape, 0, 0)); got.Reliable() {
			t.Errorf("the sample and waves: got %+v", got)
		}
	}
	for _, side := range testkit.Effort([]int{16, 20, 24, 32, 64, 210}, []int{16, 32}) {
		reliable, pairs := 0, testkit.Effort(1000/side, 3)
		for range pairs {
			s := testkit.Size(side, side)
			if align[float32](t, testkit.RandomGrid(rng, s), testkit.RandomGrid(rng, s)).Reliable() {
				reliable++
			}
		}
		if reliable > pairs/200 {
			t.Errorf("%d of %d pairs of noise, %d square, are reliable", reliable, pairs, side)
		}
	}
}

// Any star can be laid on any other, and the empty sky then agrees too.
func TestUnrelatedStarFieldsAreNotReliable(t *testing.T) {
	t.Parallel()
	rng := testkit.Seeded(18)
	field := func() grid {
		g := paint(96, 96, func(int, int) float64 { return 0.01 * rng.NormFloat64() })
		for range 60 {
			row, col, height := 96*rng.Float64(), 96*rng.Float64(), math.Exp(-3*rng.Float64())
			for r := max(int(row)-5, 0); r < min(int(row)+6, 96); r++ {
				for c := max(int(col)-5, 0); c < min(int(col)+6, 96); c++ {
					g.V[r*96+c] += height * math.Exp(-math.Pow(math.Hypot(float64(r)-row, float64(c)-col), 2)/3)
				}
			}
		}
		return g
	}
	reliable, pairs := 0, testkit.Effort(30, 2)
	for range pairs {
		if align[float32](t, field(), field()).Reliable() {
			reliable++
		}
	}
	if reliable > pairs/200 {
		t.Errorf("%d of %d pairs are reliable", reliable, pairs)
	}
}

func TestAlignIsTheSameForEveryWorkers(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("only large jobs take threads")
	}
	s, w := testkit.Size(700, 800), newWaves(testkit.Seeded(15))
	a, b := testkit.Dense[float32](w.moved(s, 0, 0)), testkit.Dense[float32](w.moved(s, 30.2, -100.7))
	want, err := match.Align(a, b, &match.Options{Workers: 1})
	testkit.NoError(t, "one worker", err)
	wantShift(t, "one worker", want, 30.2, -100.7, 1e-3)
	if got, err := match.Align(a, b, &match.Options{Workers: 3}); got != want || err != nil {
		t.Errorf("three workers give %+v, %v; one gives %+v", got, err, want)
	}
}

// Large pictures are searched at half size first.
func TestAlignLargePictures(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("they are large")
	}
	s, rng := testkit.Size(401, 451), testkit.Seeded(17)
	w := newWaves(rng)
	a, b := w.moved(s, 0, 0), w.moved(s, -199.4, 224.3)
	wantShift(t, "far", align[float64](t, a, b), -199.4, 224.3, 1e-3)
	if got := align[float32](t, a, a); got != (match.Shift{Score: 1}) {
		t.Errorf("against itself: got %+v", got)
	}
	for range s.Area() / 20 {
		a.V[rng.IntN(s.Area())], b.V[rng.IntN(s.Area())] = math.NaN(), math.Inf(1)
	}
	wantShift(t, "with gaps", align[float32](t, a, b), -199.4, 224.3, 0.01)

	// Each 2×2 block of this sums to 0, so that only the full search can see it.
	blocks := testkit.RandomGrid(rng, s)
	fine := paint(440, 460, func(r, c int) float64 { return blocks.At(r/2, c/2) * float64(1-r%2*2) })
	wantShift(t, "fine", align[float32](t, cut(fine, 20, 30, 400, 400), cut(fine, 8, 51, 400, 400)), 12, -21, 1e-3)
}

func BenchmarkAlign(b *testing.B) {
	unpoisoned(b)
	s, w := testkit.Size(1024, 1024), newWaves(testkit.Seeded(16))
	x, y := testkit.Dense[float32](w.moved(s, 0, 0)), testkit.Dense[float32](w.moved(s, 10.3, -20.6))
	for b.Loop() {
		if _, err := match.Align(x, y, &match.Options{Workers: 1}); err != nil {
			b.Fatal(err)
		}
	}
}
