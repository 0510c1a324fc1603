package realconv_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/realconv/realconv"
)

var nonFinite = []float64{math.NaN(), math.Inf(1), math.Inf(-1)}

func TestMissingWorkedValues(t *testing.T) {
	type options = realconv.Options
	const same, valid, interpolate = realconv.Same, realconv.Valid, realconv.Interpolate
	nan, inf := math.NaN(), math.Inf(1)
	for _, c := range []struct {
		name       string
		x, k, want grid
		opt        options
	}{
		{"NaN", rowOf(1, nan, 3, 4, 5), rowOf(1, 1), rowOf(1, nan, nan, 7, 9, 5), options{}},
		{"Inf gives NaN", rowOf(1, -inf, 3, 4, 5), rowOf(1, 1), rowOf(1, nan, nan, 7, 9, 5), options{}},
		{"zero weights count", rowOf(1, 2, nan, 4, 5), rowOf(0, 1, 0), rowOf(1, nan, nan, nan, 5), options{Mode: same}},
		{"the border counts", rowOf(nan, 2, 3, 4, 5), rowOf(1, 1, 1), rowOf(nan, nan, 9, 12, nan), options{Mode: same, Border: realconv.Wrap}},
		{"Fill counts", rowOf(1, 2, 3, 4), rowOf(1, 1, 1), rowOf(nan, 6, 9, nan), options{Mode: same, Fill: inf}},
		{"Valid has no Fill", rowOf(1, 2, 3), rowOf(1, 1), rowOf(3, 5), options{Mode: valid, Fill: nan}},
		{"Nearest has no Fill", rowOf(1, 2, 3), rowOf(1, 1), rowOf(2, 3, 5, 6), options{Border: realconv.Nearest, Fill: nan}},

		{"finite Fill is present", rowOf(2, nan, 4, 6), rowOf(1, 1, 1), rowOf(3, 9, 15, 10), options{Mode: same, Missing: interpolate}},
		{"NaN Fill renormalises", rowOf(2, inf, 4, 6), rowOf(1, 1, 1), rowOf(6, 9, 15, 15), options{Mode: same, Missing: interpolate, Fill: nan}},
		{"nothing present", rowOf(1, nan, nan, 4), rowOf(1, 3), rowOf(4, nan, 16), options{Mode: valid, Missing: interpolate}},
		{"only zero weights present", rowOf(1, nan, 3, 4), rowOf(0, 2, 0), rowOf(nan, 6), options{Mode: valid, Missing: interpolate}},
		{"present weights cancel", rowOf(1, 2, nan, 4), rowOf(3, 1, -1), rowOf(nan, 15), options{Mode: valid, Missing: interpolate}},
		{"negative sum", rowOf(2, nan, 4), rowOf(-1, -1, -1), rowOf(-9), options{Mode: valid, Missing: interpolate}},
	} {
		checkValues(t, job{c.name, c.x, c.k, false, c.opt}, c.want)
	}
}

// scatter overwrites about that share of g, and at least one element.
func scatter(rng *rand.Rand, g grid, share float64, values ...float64) {
	for range 1 + int(share*float64(len(g.v))) {
		g.v[rng.IntN(len(g.v))] = pick(rng, values...)
	}
}

// blank overwrites the part of a rectangle that lies in g.
func blank(g grid, top, left int, s shape, v float64) {
	for r := top; r < min(top+s.rows, g.rows); r++ {
		for c := left; c < min(left+s.cols, g.cols); c++ {
			g.set(r, c, v)
		}
	}
}

func TestMissingEqualsDefinition(t *testing.T) {
	for seed := range effort(500, 100) {
		j, rng := randomJob(1000+seed), seeded(seed)
		switch seed % 5 {
		case 0: // Only the border can be missing.
		case 1:
			j.x.set(pick(rng, 0, j.x.rows-1), pick(rng, 0, j.x.cols-1), pick(rng, nonFinite...))
		case 2:
			blank(j.x, rng.IntN(j.x.rows), rng.IntN(j.x.cols), shape{j.k.rows + 1, j.k.cols + 1}, math.NaN())
		default:
			scatter(rng, j.x, pick(rng, 0, 0.02, 0.7, 20), nonFinite...)
		}
		j.opt.Fill = pick(rng, j.opt.Fill, math.NaN(), pick(rng, nonFinite...))
		if seed%2 == 0 {
			// Mostly positive weights keep Σk clear of zero.
			j.opt.Missing = realconv.Interpolate
			j.k = mapped(j.k, math.Abs)
			j.k.v[0] += 2
			j.k.v[len(j.k.v)/2] -= 0.5 * float64(rng.IntN(3))
		}
		checkJob(t, j, effort(16, 4))
	}
}

// Tile sizes are private, so the holes lie along a diagonal, which crosses every
// seam. A block of them leaves whole tiles with nothing present, and the last
// third of the input has none, which leaves whole tiles clean.
func TestMissingAcrossTilesAndBands(t *testing.T) {
	for i, s := range largeSizings() {
		x := randomGrid(s.x.random(), s.x)
		long := max(s.x.rows, s.x.cols)
		step := 1
		if min(s.x.rows, s.x.cols) <= 3 {
			step = 2*max(s.k.rows, s.k.cols) + 1
		}
		for n := 0; n < long*2/3; n += step {
			x.set(int(int64(n)*int64(x.rows)/int64(long)), int(int64(n)*int64(x.cols)/int64(long)), nonFinite[n%3])
		}
		blank(x, x.rows/3, 0, shape{x.rows/3 + 1, x.cols/3 + 1}, math.NaN())
		x.v[len(x.v)-1] = math.NaN()
		for m, missing := range []realconv.Missing{realconv.Propagate, realconv.Interpolate} {
			opt := realconv.Options{Mode: realconv.Same, Border: borders[(i+3*m)%5], Fill: math.NaN(), Missing: missing}
			if s.k.rows > s.x.rows || s.k.cols > s.x.cols {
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
	clean := randomGrid(seeded(1), shape{5, 67})
	for c := 0; c < clean.cols; c += effort(1, 3) {
		x := clean.clone()
		x.set(c%x.rows, c, nonFinite[c/3%3])
		opt := realconv.Options{Mode: modes[c/2%3], Missing: realconv.Missing(c % 2)}
		checkJob(t, job{"lone hole", x, cornerKernel(shape{2, 3}), false, opt}, effort(16, 4))
	}
}

// Direct sums look for holes in only some rows of their output. The input is wide
// enough to be summed where it lies, and the outer weights are zero.
func TestLoneHoleInEveryRow(t *testing.T) {
	for _, kernelRows := range []int{1, 2, 3, 5} {
		k := newGrid(shape{kernelRows, 3})
		k.set(kernelRows/2, 1, 2)
		for rows := kernelRows; rows <= 3*kernelRows+1; rows += effort(1, 3) {
			for r := range rows {
				x := randomGrid(seeded(r), shape{rows, 203})
				x.set(r, []int{0, 100, x.cols - 1, 1}[(r+rows)%4], nonFinite[r%3])
				opt := realconv.Options{Mode: realconv.Valid, Missing: realconv.Interpolate}
				checkJob(t, job{"lone hole in a wide input", x, k, true, opt}, effort(8, 4))
			}
		}
	}
}

// After meeting holes, a Filter looks for the next ones in another way.
func TestEarlierHolesChangeNoBit(t *testing.T) {
	bothPrecisions(t, testEarlierHoles[float32], testEarlierHoles[float64])
}

func testEarlierHoles[T realconv.Float](t *testing.T) {
	s, rng := shape{12, 203}, seeded(1)
	holes := randomGrid(rng, s)
	scatter(rng, holes, 0.5, math.NaN())
	k := mapped(randomGrid(rng, shape{3, 3}), math.Abs)
	opt := realconv.Options{Mode: realconv.Valid, Missing: realconv.Interpolate, Method: realconv.Direct, Workers: 1}
	// The last two have squares that overflow, and sums that do.
	for _, scale := range []float64{1, largest[T]() / 0x1p20, largest[T]() / 4} {
		x := randomGrid(rng, s)
		j := job{"earlier holes", x.scaled(scale / x.peak()), k.scaled(3 / k.peak()), false, opt}
		f, name := newFilter[T](t, j), describe[T]("%v, scale %g", j, scale)
		want, got := realconv.NewMatrix[T](s.rows-2, s.cols-2), realconv.NewMatrix[T](s.rows-2, s.cols-2)
		noError(t, name, f.Apply(want, dense[T](j.x)))
		noError(t, name, f.Apply(got, dense[T](holes)))
		noError(t, name, f.Apply(got, dense[T](j.x)))
		wantIdentical(t, name, got, want)
	}
}

func TestHugeValuesStayInTheirWindows(t *testing.T) {
	bothPrecisions(t, testHugeValues[float32], testHugeValues[float64])
}

func testHugeValues[T realconv.Float](t *testing.T) {
	noData, bright := -largest[T](), byPrecision[T](1e25, 1e280)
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
	sizings := effort([]sizing{{shape{50, 70}, shape{5, 6}}, {shape{1, 5000}, shape{1, 20}}, {shape{260, 200}, shape{9, 9}}},
		[]sizing{{shape{30, 50}, shape{5, 6}}})
	for i, c := range cases {
		for n, s := range sizings {
			rng := seeded(i)
			x := randomGrid(rng, s.x).scaled(c.scale)
			scatter(rng, x, c.share, c.values...)
			for _, missing := range []realconv.Missing{realconv.Propagate, realconv.Interpolate} {
				j := job{c.name, x, cornerKernel(s.k), false, realconv.Options{Mode: realconv.Same, Fill: c.fill, Missing: missing}}
				checkJobIn[T](t, j, effort(16>>n, 4), routes)
				if n == 0 {
					// Here the sums that cover a huge value overflow, and the rest must not care.
					j.name, j.k = c.name+", large weights", j.k.scaled(1024)
					checkJobIn[T](t, j, effort(8, 4), routes)
				}
			}
		}
	}
}

func TestInterpolateThreshold(t *testing.T) {
	bothPrecisions(t, testInterpolateThreshold[float32], testInterpolateThreshold[float64])
}

func testInterpolateThreshold[T realconv.Float](t *testing.T) {
	root := math.Sqrt(epsilon[T]())
	opt := realconv.Options{Mode: realconv.Valid, Missing: realconv.Interpolate}
	for _, scale := range []float64{1, -0x1p-40, 0x1p40} {
		// Only the small weight has a sample, and Σ|k| is close to 1.
		for _, weight := range []float64{0.9 * root, 1.1 * root} {
			j := job{"threshold", rowOf(3, math.NaN()), rowOf(weight, 1).scaled(scale), true, opt}
			if e := expect[T](j); math.IsNaN(e.want.v[0]) != (weight < root) || math.IsInf(e.spectral[0], 1) {
				t.Fatalf("the oracle gives %v within %v for a weight of %v", e.want.v[0], e.spectral[0], weight)
			}
			checkJobIn[T](t, j, effort(everyWay, 4), routes)
		}

		// Σ|k| is close to 2.
		for _, k := range []grid{rowOf(0), rowOf(1, -2, 1), rowOf(1, -1, 1.8*root)} {
			wantFilterRefused(t, describe[T]("Interpolate with %v", k.v), dense[T](k.scaled(scale)), opt, realconv.ErrKernel)
		}
		noError(t, "Σk just over the bound", errorOf(realconv.NewFilter(dense[T](rowOf(1, -1, 2.2*root).scaled(scale)), &opt)))
	}
}

// A running sum of many equal weights drifts, and Σk multiplies every output.
func TestInterpolateSumsALargeKernelAccurately(t *testing.T) {
	x, k := newGrid(shape{8, 8}), newGrid(shape{201, 201})
	for i := range x.v {
		x.v[i] = 1
	}
	for i := range k.v {
		k.v[i] = 1 / float64(len(k.v))
	}
	want := x.clone()
	x.set(3, 4, math.NaN())
	got, err := realconv.Convolve(dense[float64](x), dense[float64](k), &realconv.Options{
		Mode: realconv.Same, Border: realconv.Mirror, Missing: realconv.Interpolate, Method: realconv.Spectral,
	})
	noError(t, "Convolve", err)
	wantClose(t, "a constant with a hole", got, want)
}
