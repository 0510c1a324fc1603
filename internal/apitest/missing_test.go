package apitest

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/realconv/realconv"
	. "github.com/realconv/realconv/internal/testkit"
)

var nonFinite = []float64{math.NaN(), math.Inf(1), math.Inf(-1)}

func TestMissingWorkedValues(t *testing.T) {
	t.Parallel()
	type options = realconv.Options
	const same, valid, interpolate = realconv.Same, realconv.Valid, realconv.Interpolate
	nan, inf := math.NaN(), math.Inf(1)
	for _, c := range []struct {
		name       string
		x, k, want Grid
		opt        options
	}{
		{"NaN", RowOf(1, nan, 3, 4, 5), RowOf(1, 1), RowOf(1, nan, nan, 7, 9, 5), options{}},
		{"Inf gives NaN", RowOf(1, -inf, 3, 4, 5), RowOf(1, 1), RowOf(1, nan, nan, 7, 9, 5), options{}},
		{"zero weights count", RowOf(1, 2, nan, 4, 5), RowOf(0, 1, 0), RowOf(1, nan, nan, nan, 5), options{Mode: same}},
		{"the border counts", RowOf(nan, 2, 3, 4, 5), RowOf(1, 1, 1), RowOf(nan, nan, 9, 12, nan), options{Mode: same, Border: realconv.Wrap}},
		{"Fill counts", RowOf(1, 2, 3, 4), RowOf(1, 1, 1), RowOf(nan, 6, 9, nan), options{Mode: same, Fill: inf}},
		{"Valid has no Fill", RowOf(1, 2, 3), RowOf(1, 1), RowOf(3, 5), options{Mode: valid, Fill: nan}},
		{"Nearest has no Fill", RowOf(1, 2, 3), RowOf(1, 1), RowOf(2, 3, 5, 6), options{Border: realconv.Nearest, Fill: nan}},

		{"finite Fill is present", RowOf(2, nan, 4, 6), RowOf(1, 1, 1), RowOf(3, 9, 15, 10), options{Mode: same, Missing: interpolate}},
		{"Preserve", RowOf(2, nan, 4, 6), RowOf(1, 1, 1), RowOf(3, nan, 15, 10), options{Mode: same, Missing: realconv.Preserve}},
		{"Preserve follows the anchor", RowOf(2, inf, 4, 6), RowOf(1, 1, 1), RowOf(2, nan, 9, 15), options{Mode: same, Missing: realconv.Preserve, Anchor: &realconv.Index{}}},
		{"NaN Fill renormalises", RowOf(2, inf, 4, 6), RowOf(1, 1, 1), RowOf(6, 9, 15, 15), options{Mode: same, Missing: interpolate, Fill: nan}},
		{"nothing present", RowOf(1, nan, nan, 4), RowOf(1, 3), RowOf(4, nan, 16), options{Mode: valid, Missing: interpolate}},
		{"only zero weights present", RowOf(1, nan, 3, 4), RowOf(0, 2, 0), RowOf(nan, 6), options{Mode: valid, Missing: interpolate}},
		{"present weights cancel", RowOf(1, 2, nan, 4), RowOf(3, 1, -1), RowOf(nan, 15), options{Mode: valid, Missing: interpolate}},
		{"negative sum", RowOf(2, nan, 4), RowOf(-1, -1, -1), RowOf(-9), options{Mode: valid, Missing: interpolate}},
	} {
		checkValues(t, job{c.name, c.x, c.k, false, c.opt}, c.want)
	}
}

// scatter overwrites about that share of g, and at least one element.
func scatter(rng *rand.Rand, g Grid, share float64, values ...float64) {
	for range 1 + int(share*float64(len(g.V))) {
		g.V[rng.IntN(len(g.V))] = pick(rng, values...)
	}
}

// blank overwrites the part of a rectangle that lies in g.
func blank(g Grid, top, left int, s Shape, v float64) {
	for r := top; r < min(top+s.Rows, g.Rows); r++ {
		for c := left; c < min(left+s.Cols, g.Cols); c++ {
			g.Set(r, c, v)
		}
	}
}

func TestMissingEqualsDefinition(t *testing.T) {
	t.Parallel()
	for seed := range Effort(500, 100) {
		j, rng := randomJob(1000+seed), Seeded(seed)
		switch seed % 5 {
		case 0: // Only the border can be missing.
		case 1:
			j.x.Set(pick(rng, 0, j.x.Rows-1), pick(rng, 0, j.x.Cols-1), pick(rng, nonFinite...))
		case 2:
			blank(j.x, rng.IntN(j.x.Rows), rng.IntN(j.x.Cols), Size(j.k.Rows+1, j.k.Cols+1), math.NaN())
		default:
			scatter(rng, j.x, pick(rng, 0, 0.02, 0.7, 20), nonFinite...)
		}
		j.opt.Fill = pick(rng, j.opt.Fill, math.NaN(), pick(rng, nonFinite...))
		if seed%2 == 0 {
			// Mostly positive weights keep Σk clear of zero.
			j.opt.Missing = realconv.Interpolate
			if j.opt.Mode == realconv.Same {
				j.opt.Missing = pick(rng, realconv.Interpolate, realconv.Preserve)
			}
			j.k = mapped(j.k, math.Abs)
			j.k.V[0] += 2
			j.k.V[len(j.k.V)/2] -= 0.5 * float64(rng.IntN(3))
		}
		checkJob(t, j, Effort(16, 4))
	}
}

// Tile sizes are private, so the holes lie along a diagonal, which crosses every
// seam. A block of them leaves whole tiles with nothing present, and the last
// third of the input has none, which leaves whole tiles clean.
func TestMissingAcrossTilesAndBands(t *testing.T) {
	t.Parallel()
	for i, s := range largeSizings() {
		x := RandomGrid(s.x.Random(), s.x)
		long := max(s.x.Rows, s.x.Cols)
		step := 1
		if min(s.x.Rows, s.x.Cols) <= 3 {
			step = 2*max(s.k.Rows, s.k.Cols) + 1
		}
		for n := 0; n < long*2/3; n += step {
			x.Set(int(int64(n)*int64(x.Rows)/int64(long)), int(int64(n)*int64(x.Cols)/int64(long)), nonFinite[n%3])
		}
		blank(x, x.Rows/3, 0, Size(x.Rows/3+1, x.Cols/3+1), math.NaN())
		x.V[len(x.V)-1] = math.NaN()
		for m, missing := range []realconv.Missing{realconv.Propagate, realconv.Interpolate} {
			opt := realconv.Options{Mode: realconv.Same, Border: borders[(i+3*m)%5], Fill: math.NaN(), Missing: missing}
			if s.k.Rows > s.x.Rows || s.k.Cols > s.x.Cols {
				opt.Fill = 1 // Every window covers it.
			}
			j := job{"large with holes", x, cornerKernel(s.k), i%2 == 0, opt}
			if (i+m)%2 == 0 {
				checkJobIn[float32](t, j, 4, routes)
			} else {
				checkJobIn[float64](t, j, 4, routes)
			}
		}
	}
}

// A lone hole must be found wherever it is: in any lane, tail or seam.
func TestLoneHole(t *testing.T) {
	t.Parallel()
	clean := RandomGrid(Seeded(1), Size(5, 67))
	for c := 0; c < clean.Cols; c += Effort(1, 3) {
		x := clean.Clone()
		x.Set(c%x.Rows, c, nonFinite[c/3%3])
		opt := realconv.Options{Mode: modes[c/2%3], Missing: realconv.Missing(c % 2)}
		checkJob(t, job{"lone hole", x, cornerKernel(Size(2, 3)), false, opt}, Effort(16, 4))
	}
}

// Direct sums look for holes in only some rows of their output. The input is wide
// enough to be summed where it lies, and the outer weights are zero.
func TestLoneHoleInEveryRow(t *testing.T) {
	t.Parallel()
	for _, kernelRows := range []int{1, 2, 3, 5} {
		k := NewGrid(Size(kernelRows, 3))
		k.Set(kernelRows/2, 1, 2)
		for rows := kernelRows; rows <= 3*kernelRows+1; rows += Effort(1, 3) {
			for r := range rows {
				x := RandomGrid(Seeded(r), Size(rows, 203))
				x.Set(r, []int{0, 100, x.Cols - 1, 1}[(r+rows)%4], nonFinite[r%3])
				opt := realconv.Options{Mode: realconv.Valid, Missing: realconv.Interpolate}
				checkJob(t, job{"lone hole in a wide input", x, k, true, opt}, Effort(8, 4))
			}
		}
	}
}

// After meeting holes, a Filter looks for the next ones in another way.
func TestEarlierHolesChangeNoBit(t *testing.T) {
	t.Parallel()
	BothPrecisions(t, testEarlierHoles[float32], testEarlierHoles[float64])
}

func testEarlierHoles[T realconv.Float](t *testing.T) {
	s, rng := Size(12, 203), Seeded(1)
	holes := RandomGrid(rng, s)
	scatter(rng, holes, 0.5, math.NaN())
	k := mapped(RandomGrid(rng, Size(3, 3)), math.Abs)
	opt := realconv.Options{Mode: realconv.Valid, Missing: realconv.Interpolate, Method: realconv.Direct, Workers: 1}
	// The last two have squares that overflow, and sums that do.
	for _, scale := range []float64{1, largest[T]() / 0x1p20, largest[T]() / 4} {
		x := RandomGrid(rng, s)
		j := job{"earlier holes", x.Scaled(scale / x.Peak()), k.Scaled(3 / k.Peak()), false, opt}
		f, name := newFilter[T](t, j), Describe[T]("%v, scale %g", j, scale)
		want, got := realconv.NewMatrix[T](s.Rows-2, s.Cols-2), realconv.NewMatrix[T](s.Rows-2, s.Cols-2)
		NoError(t, name, f.Apply(want, Dense[T](j.x)))
		NoError(t, name, f.Apply(got, Dense[T](holes)))
		NoError(t, name, f.Apply(got, Dense[T](j.x)))
		WantIdentical(t, name, got, want)
	}
}

func TestHugeValuesStayInTheirWindows(t *testing.T) {
	t.Parallel()
	BothPrecisions(t, testHugeValues[float32], testHugeValues[float64])
}

func testHugeValues[T realconv.Float](t *testing.T) {
	noData, bright := -largest[T](), ByPrecision[T](1e25, 1e280)
	cases := []struct {
		name        string
		scale, fill float64
		share       float64
		values      []float64
	}{
		{"one no-data value", 1, 0, 0, []float64{noData}},
		{"no-data in bright data", bright, 0, 0.003, []float64{noData}},
		{"no-data in faint data", 1e-20, 0, 0.003, []float64{noData}},
		{"several magnitudes", 1, 0, 0.005, []float64{noData, -noData, noData / 30, noData / -1000}},
		{"no-data and NaN", 1, math.NaN(), 0.005, []float64{noData, math.NaN(), math.Inf(1)}},
		{"mostly no-data", 1, 0, 2, []float64{noData}},
		{"no-data as Fill", 1, noData, 0, []float64{0}},
		{"no-data as Fill of bright data", bright, noData, 0, []float64{-noData / 2}},
	}
	sizings := Effort([]sizing{{Size(50, 70), Size(5, 6)}, {Size(1, 5000), Size(1, 20)}, {Size(260, 200), Size(9, 9)}},
		[]sizing{{Size(30, 50), Size(5, 6)}})
	for i, c := range cases {
		for n, s := range sizings {
			rng := Seeded(i)
			x := RandomGrid(rng, s.x).Scaled(c.scale)
			scatter(rng, x, c.share, c.values...)
			for _, missing := range []realconv.Missing{realconv.Propagate, realconv.Interpolate} {
				j := job{c.name, x, cornerKernel(s.k), false, realconv.Options{Mode: realconv.Same, Fill: c.fill, Missing: missing}}
				checkJobIn[T](t, j, Effort(16>>n, 4), routes)
				if n == 0 {
					// Here the sums that cover a huge value overflow, and the rest must not care.
					j.name, j.k = c.name+", large weights", j.k.Scaled(1024)
					checkJobIn[T](t, j, Effort(8, 4), routes)
				}
			}
		}
	}
}

func TestInterpolateThreshold(t *testing.T) {
	t.Parallel()
	BothPrecisions(t, testInterpolateThreshold[float32], testInterpolateThreshold[float64])
}

func testInterpolateThreshold[T realconv.Float](t *testing.T) {
	root := math.Sqrt(Epsilon[T]())
	opt := realconv.Options{Mode: realconv.Valid, Missing: realconv.Interpolate}
	for _, scale := range []float64{1, -0x1p-40, 0x1p40} {
		// Only the small weight has a sample, and Σ|k| is close to 1.
		for _, weight := range []float64{0.9 * root, 1.1 * root} {
			j := job{"threshold", RowOf(3, math.NaN()), RowOf(weight, 1).Scaled(scale), true, opt}
			if e := expect[T](j); math.IsNaN(e.want.V[0]) != (weight < root) || math.IsInf(e.spectral[0], 1) {
				t.Fatalf("the oracle gives %v within %v for a weight of %v", e.want.V[0], e.spectral[0], weight)
			}
			checkJobIn[T](t, j, Effort(everyWay, 4), routes)
		}

		// Σ|k| is close to 2.
		for _, k := range []Grid{RowOf(0), RowOf(1, -2, 1), RowOf(1, -1, 1.8*root)} {
			wantFilterRefused(t, Describe[T]("Interpolate with %v", k.V), Dense[T](k.Scaled(scale)), opt, realconv.ErrKernel)
		}
		NoError(t, "Σk just over the bound", ErrorOf(realconv.NewFilter(Dense[T](RowOf(1, -1, 2.2*root).Scaled(scale)), &opt)))
	}
}

// A running sum of many equal weights drifts, and Σk multiplies every output.
func TestInterpolateSumsALargeKernelAccurately(t *testing.T) {
	t.Parallel()
	x, k := NewGrid(Size(8, 8)), NewGrid(Size(201, 201))
	for i := range x.V {
		x.V[i] = 1
	}
	for i := range k.V {
		k.V[i] = 1 / float64(len(k.V))
	}
	want := x.Clone()
	x.Set(3, 4, math.NaN())
	got, err := realconv.Convolve(Dense[float64](x), Dense[float64](k), &realconv.Options{
		Mode: realconv.Same, Border: realconv.Mirror, Missing: realconv.Interpolate, Method: realconv.Spectral,
	})
	NoError(t, "Convolve", err)
	WantClose(t, "a constant with a hole", got, want)
}
