package match_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/testkit"
	"github.com/realconv/realconv/match"
)

// screenshot has flat panels, and a few specks like text. Its values are not whole.
func screenshot(rows, cols int) grid {
	rng := testkit.Seeded(1)
	return paint(rows, cols, func(r, c int) float64 {
		if r%40 > 33 && c%60 < 25 && rng.IntN(3) == 0 {
			return 0.1
		}
		return []float64{0.93, 0.2, 0.55}[(r/45+c/70)%3]
	})
}

// rounded returns g as T holds it.
func rounded[T realconv.Float](g grid) grid { return testkit.ToGrid(testkit.Dense[T](g)) }

func nextUp[T realconv.Float](v float64) float64 {
	return testkit.ByPrecision[T](float64(math.Nextafter32(float32(v), 2)), math.Nextafter(v, 2))
}

// withMask leaves out the corners of a template, and some scattered elements.
func withMask(template grid) grid {
	return paint(template.Rows, template.Cols, func(r, c int) float64 {
		if r+c == 0 || r+c > (template.Rows+template.Cols)*3/4 || (7*r+3*c)%11 == 5 {
			return math.NaN()
		}
		return template.At(r, c)
	})
}

type scene struct {
	name string
	x    grid
}

// hardScenes are those on which sums of squares lose their digits.
func hardScenes[T realconv.Float](t *testing.T, rows, cols int) []scene {
	rng := testkit.Seeded(2)
	screen := screenshot(rows, cols)
	noise := func(level float64) grid {
		return paint(rows, cols, func(int, int) float64 { return level + rng.NormFloat64() })
	}
	hot, hotter, gapped := noise(0), noise(0), screen.Clone()
	speck := screen.Clone()
	speck.Set(rows-1, cols-1, nextUp[T](speck.At(rows-1, cols-1)))
	hot.Set(rows/2, cols/2, 1e7)
	hotter.Set(3, 4, 1e30)
	hotter.Set(rows/2, cols/3, -1e15)
	hotter.Set(rows-5, cols-9, 1e7)
	gapped.Set(rows/2, cols/2, math.NaN())
	gapped.Set(0, 0, math.Inf(1))
	gapped.Set(rows-1, cols/3, math.Inf(-1))
	return []scene{
		{"sample", cut(channelsOf(samplePicture(t), nil)[1], 120, 60, rows, cols)},
		{"screenshot", screen},
		{"screenshot off by an ulp", paint(rows, cols, func(r, c int) float64 {
			if rng.IntN(100) == 0 {
				return nextUp[T](screen.At(r, c))
			}
			return screen.At(r, c)
		})},
		{"one sample off by an ulp", speck},
		{"1e4 plus noise", noise(1e4)},
		{"a hot pixel", hot},
		{"three hot pixels", hotter},
		{"a cliff", paint(rows, cols, func(r, c int) float64 { return float64(c/50)*1e6 + rng.NormFloat64() })},
		{"many terraces", paint(rows, cols, func(r, c int) float64 { return float64(r/9*40+c/12)*1e4 + rng.NormFloat64() })},
		{"gaps", gapped},
		{"flat", paint(rows, cols, func(int, int) float64 { return 0.3 })},
		{"no samples", paint(rows, cols, func(int, int) float64 { return math.NaN() })},
	}
}

// checkScores compares Scores with the definition on every instruction set.
func checkScores[T realconv.Float](t *testing.T, name string, x, template grid) {
	t.Helper()
	x, template = rounded[T](x), rounded[T](template)
	want, n := definedScores([]grid{x}, []grid{template}), 0
	for _, set := range testkit.Sets {
		name := testkit.Describe[T]("%s, %v in %v, %s", name, template.Shape, x.Shape, set)
		n++
		a, b := testkit.Place[T](x, testkit.NthLayout(n)), testkit.Place[T](template, testkit.NthLayout(n+1))
		got, err := match.Scores(a.Matrix, b.Matrix, testkit.On(set, &match.Options{}))
		testkit.NoError(t, name, err)
		testkit.WantWithin(t, name, got, want, 1e-4)
		for _, score := range got.Data {
			if score < -1 || score > 1 {
				t.Fatalf("%s: a score is %v", name, score)
			}
		}
		a.WantUnchanged(t, name)
		b.WantUnchanged(t, name)
	}
}

func TestScoresOnHardScenes(t *testing.T) {
	t.Parallel()
	testkit.BothPrecisions(t, testHardScenes[float32], testHardScenes[float64])
}

func testHardScenes[T realconv.Float](t *testing.T) {
	t.Parallel()
	rows, cols := testkit.Effort(64, 48), testkit.Effort(110, 80)
	sizes := testkit.Effort([]testkit.Shape{{Rows: 3, Cols: 3}, {Rows: 8, Cols: 8}, {Rows: 13, Cols: 22}}, []testkit.Shape{{Rows: 4, Cols: 5}})
	for _, s := range hardScenes[T](t, rows, cols) {
		for _, size := range sizes {
			template := testkit.RandomGrid(size.Random(), size)
			checkScores[T](t, s.name, s.x, template)
			checkScores[T](t, s.name+", masked", s.x, withMask(template))
		}
	}
}

// The two halves of this mask lie on levels that are an ulp apart, and nowhere
// neighbours. Such a window is not flat.
func TestScoresUnderAMaskInTwoParts(t *testing.T) {
	t.Parallel()
	nan := math.NaN()
	x := paint(20, 40, func(_, c int) float64 { return []float64{0.3, 9, math.Nextafter(0.3, 1), -4}[c%4] })
	checkScores[float64](t, "across", x, testkit.GridOf([]float64{1, nan, 2}, []float64{1, nan, 3}))
	checkScores[float64](t, "down", x.Transposed(), testkit.GridOf([]float64{1, 1}, []float64{nan, nan}, []float64{2, 3}))
}

func TestScoresAtEverySize(t *testing.T) {
	t.Parallel()
	sample := channelsOf(samplePicture(t), nil)[0]
	cases := [][4]int{ // the rows and columns of x, and of the template
		{1, 2, 1, 2}, {2, 1, 2, 1}, {1, 700, 1, 9}, {700, 1, 9, 1}, {5, 7, 5, 2}, {17, 33, 1, 33}, {33, 17, 33, 17}, {40, 50, 39, 48},
	}
	if !testing.Short() {
		cases = append(cases, [][4]int{{320, 480, 3, 3}, {320, 480, 320, 480}, {320, 480, 316, 475}, {90, 110, 64, 64}, {3, 5000, 2, 600}}...)
	}
	for i, c := range cases {
		rng := testkit.Seeded(i)
		x := paint(c[0], c[1], func(r, c int) float64 { return sample.At((r+150)%320, c%480) + rng.Float64()/255 })
		template := cut(x, (c[0]-c[2])/2, (c[1]-c[3])/2, c[2], c[3])
		checkScores[float32](t, "sample", x, template)
		if template.Area() > 8 {
			checkScores[float64](t, "sample, masked", x, withMask(template))
		}
	}
}

// A score does not depend on the scale of either operand, though squares overflow.
func TestScoresAtEveryMagnitude(t *testing.T) {
	t.Parallel()
	x := testkit.WholeGrid(testkit.Seeded(3), testkit.Size(30, 40), 100)
	for _, template := range []grid{cut(x, 7, 9, 5, 6), withMask(cut(x, 7, 9, 5, 6))} {
		want := definedScores([]grid{x}, []grid{template})
		for _, scale := range []float64{0x1p-1074, 0x1p-600, 0x1p600, 0x1p1017} {
			name := fmt.Sprint("scale ", scale)
			a, b := testkit.Dense[float64](x.Scaled(scale)), testkit.Dense[float64](template.Scaled(scale))
			got, err := match.Scores(a, b, nil)
			testkit.NoError(t, name, err)
			testkit.WantWithin(t, name, got, want, 1e-12)
			found, err := match.Find(a, b, 1, nil)
			if err != nil || len(found) != 1 || found[0].Bounds.Min.X != 9 || found[0].RMS != 0 {
				t.Errorf("%s: found %v, %v", name, found, err)
			}
		}
	}
}

func TestScoresAreTheSameForEveryWorkers(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("only large jobs take threads")
	}
	x := screenshot(700, 900)
	x.Set(300, 300, 1e9)
	x.Set(500, 100, math.NaN())
	for _, template := range []grid{cut(x, 30, 0, 12, 20), withMask(cut(x, 30, 0, 12, 20)), cut(x, 0, 200, 690, 690)} {
		a, b := testkit.Dense[float64](x), testkit.Dense[float64](template)
		want, err := match.Scores(a, b, &match.Options{Workers: 1})
		testkit.NoError(t, "one worker", err)
		got, err := match.Scores(a, b, &match.Options{Workers: 3})
		testkit.NoError(t, "three workers", err)
		testkit.WantIdentical(t, template.String(), got, want)
	}
}
