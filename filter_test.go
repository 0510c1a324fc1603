package realconv_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/realconv/realconv"
)

func TestFilterWorkedValues(t *testing.T) {
	type options = realconv.Options
	const full, same, valid = realconv.Full, realconv.Same, realconv.Valid
	short := func(correlate bool, opt options) job {
		return job{"worked", rowOf(1, 2, 3), rowOf(1, 10), correlate, opt}
	}
	long := func(border realconv.Border) job {
		return job{"worked", rowOf(1, 2, 3, 4), rowOf(1, 10, 100, 1000, 10000), false, options{Mode: same, Border: border}}
	}
	for _, c := range []struct {
		job
		want grid
	}{
		{short(false, options{Mode: full}), rowOf(1, 12, 23, 30)},
		{short(false, options{Mode: same}), rowOf(1, 12, 23)},
		{short(false, options{Mode: same, Anchor: &realconv.Index{Col: 1}}), rowOf(12, 23, 30)},
		{short(false, options{Mode: valid}), rowOf(12, 23)},
		{short(false, options{Mode: full, Fill: 5}), rowOf(51, 12, 23, 35)},
		{short(true, options{Mode: full}), rowOf(10, 21, 32, 3)},
		{short(true, options{Mode: same}), rowOf(10, 21, 32)},
		{short(true, options{Mode: same, Anchor: &realconv.Index{}}), rowOf(21, 32, 3)},
		{short(true, options{Mode: valid}), rowOf(21, 32)},
		{long(realconv.Nearest), rowOf(11123, 11234, 12344, 23444)},
		{long(realconv.Reflect), rowOf(21123, 11234, 12344, 23443)},
		{long(realconv.Mirror), rowOf(32123, 21234, 12343, 23432)},
		{long(realconv.Wrap), rowOf(34123, 41234, 12341, 23412)},
	} {
		checkValues(t, c.job, c.want)
	}
}

func pick[V any](rng *rand.Rand, from ...V) V { return from[rng.IntN(len(from))] }

// randomJob draws finite data and every option but Missing. It favours sides of
// 1, sides near the vector widths, and kernels larger than the input.
func randomJob(seed int) job {
	rng := seeded(seed)
	side := func() int {
		return pick(rng, 1, 2, 1+rng.IntN(9), 1+rng.IntN(20), 15+rng.IntN(3), 31+rng.IntN(3), 1+rng.IntN(70))
	}
	kernelSide := func() int { return pick(rng, 1, 2, 3, 1+rng.IntN(8), 1+rng.IntN(8), 1+rng.IntN(24)) }
	j := job{name: fmt.Sprint("seed ", seed), correlate: rng.IntN(2) == 0}
	j.opt.Mode = pick(rng, realconv.Full, realconv.Same, realconv.Same, realconv.Valid)
	j.opt.Border = pick(rng, borders...)
	j.opt.Fill = pick(rng, 0.0, 0, 1, -3)
	x, k := shape{side(), side()}, shape{kernelSide(), kernelSide()}
	if j.opt.Mode == realconv.Valid {
		x = shape{max(x.rows, k.rows), max(x.cols, k.cols)}
	}
	if j.opt.Mode == realconv.Same && rng.IntN(2) == 0 {
		j.opt.Anchor = &realconv.Index{Row: rng.IntN(k.rows), Col: rng.IntN(k.cols)}
	}
	if rng.IntN(2) == 0 {
		j.x, j.k = wholeGrid(rng, x, 100), wholeGrid(rng, k, 9) // Direct must be exact.
	} else {
		j.x, j.k = randomGrid(rng, x), randomGrid(rng, k)
	}
	return j
}

func TestFilterEqualsDefinition(t *testing.T) {
	for seed := range effort(500, 100) {
		checkJob(t, randomJob(seed), effort(16, 4))
	}
}

// Direct blocks its outputs in registers, so each width has its own tail.
func TestFilterEveryWidth(t *testing.T) {
	for cols := 1; cols <= effort(140, 70); cols++ {
		rng := seeded(cols)
		x, k := wholeGrid(rng, shape{1 + cols%11, cols}, 100), wholeGrid(rng, shape{1 + cols%5, 1 + cols%7}, 9)
		checkJob(t, job{"widths", x, k, false, realconv.Options{Mode: realconv.Same, Border: borders[cols%4]}}, effort(16, 4))
	}
}

func TestKernelReachesRoundTheInput(t *testing.T) {
	for i, s := range []sizing{
		{shape{1, 1}, shape{6, 7}}, {shape{2, 3}, shape{21, 32}}, {shape{1, 4}, shape{2, 45}},
		{shape{3, 1}, shape{40, 3}}, {shape{2, 40}, shape{19, 3}}, {shape{40, 2}, shape{4, 19}},
	} {
		rng := seeded(i)
		x, k := wholeGrid(rng, s.x, 100), wholeGrid(rng, s.k, 9)
		for _, border := range borders {
			for _, opt := range []realconv.Options{
				{Mode: realconv.Full},
				{Mode: realconv.Same},
				{Mode: realconv.Same, Anchor: &realconv.Index{}},
				{Mode: realconv.Same, Anchor: &realconv.Index{Row: k.rows - 1, Col: k.cols - 1}},
			} {
				opt.Border, opt.Fill = border, 7
				checkJob(t, job{"oversized", x, k, i%2 == 0, opt}, effort(16, 4))
			}
		}
	}
}

func TestFilterAcrossTilesAndBands(t *testing.T) {
	for i, s := range largeSizings() {
		x, k := randomGrid(s.x.random(), s.x), cornerKernel(s.k)
		for m, mode := range modes {
			if mode == realconv.Valid && (s.k.rows > s.x.rows || s.k.cols > s.x.cols) {
				continue
			}
			j := job{"large", x, k, (i+m)%2 == 0, realconv.Options{Mode: mode, Border: borders[(i+2*m)%5], Fill: 0.5}}
			switch {
			case mode == realconv.Same:
				checkJob(t, j, effort(8, 4))
			case (i+m/2)%2 == 0:
				checkJobIn[float32](t, j, 4, routes)
			default:
				checkJobIn[float64](t, j, 4, routes)
			}
		}
	}
}

// Direct would take minutes on these, so only the transforms run.
func TestLargeKernels(t *testing.T) {
	for i, s := range effort(
		[]sizing{{shape{700, 900}, shape{130, 255}}, {shape{300, 310}, shape{290, 301}}, {shape{1, 100000}, shape{1, 20001}}, {shape{60000, 1}, shape{9000, 1}}},
		[]sizing{{shape{150, 160}, shape{130, 101}}},
	) {
		j := job{"large kernel", randomGrid(s.x.random(), s.x), cornerKernel(s.k), false, realconv.Options{Mode: realconv.Same, Border: borders[3-i]}}
		j.x.v[0] = math.NaN()
		single, double := expect[float32](j), expect[float64](j)
		turn := i
		eachEngine(func(e engine) {
			turn++
			spectral, via := j.using(technique{realconv.Spectral, e.transform}, 0), routes[turn%len(routes)]
			if name := fmt.Sprintf("%v, %v, %s", j, e, via); turn/2%2 == 0 {
				wantExpected(t, "float32, "+name, run[float32](t, name, spectral, via, turn), single, realconv.Spectral)
			} else {
				wantExpected(t, "float64, "+name, run[float64](t, name, spectral, via, turn), double, realconv.Spectral)
			}
		})
	}
}

func TestDenseKernels(t *testing.T) {
	for i, s := range effort(
		[]sizing{{shape{200, 260}, shape{15, 15}}, {shape{90, 100}, shape{63, 63}}, {shape{64, 64}, shape{64, 64}}, {shape{1, 9000}, shape{1, 2500}}},
		[]sizing{{shape{40, 50}, shape{33, 31}}},
	) {
		rng := seeded(i)
		opt := realconv.Options{Mode: realconv.Same, Border: realconv.Mirror}
		checkJob(t, job{"dense", randomGrid(rng, s.x), randomGrid(rng, s.k), false, opt}, effort(12, 4))
	}
}

// With the anchor in a corner all of the kernel's reach is on one side, and the
// border reads rows that were overwritten, or streamed past, long before.
func TestExtremeAnchorsInPlaceAndStreamed(t *testing.T) {
	via := []route{inPlace, byStream}
	sizings := effort([]sizing{
		{shape{1100, 70}, shape{24, 9}}, {shape{330, 40}, shape{300, 3}}, {shape{9000, 2}, shape{40, 1}}, {shape{2, 9000}, shape{2, 40}},
	}, []sizing{{shape{700, 20}, shape{24, 5}}})
	for i, s := range sizings {
		x, k := randomGrid(s.x.random(), s.x), cornerKernel(s.k)
		for b, border := range borders {
			for a, row := range []int{0, k.rows - 1} {
				anchor := &realconv.Index{Row: row, Col: (a + b) % 2 * (k.cols - 1)}
				j := job{"anchors", x, k, b%2 == 0, realconv.Options{Mode: realconv.Same, Border: border, Fill: -2, Anchor: anchor}}
				if (i+a+b)%2 == 0 {
					checkJobIn[float32](t, j, 8, via)
				} else {
					checkJobIn[float64](t, j, 8, via)
				}
			}
		}
	}
}

func TestKernelMagnitudes(t *testing.T) {
	bothPrecisions(t, testKernelMagnitudes[float32], testKernelMagnitudes[float64])
}

func testKernelMagnitudes[T realconv.Float](t *testing.T) {
	rng := seeded(1)
	x, k := randomGrid(rng, shape{40, 70}), randomGrid(rng, shape{7, 6})
	positive := mapped(k, math.Abs)
	big, denormal := byPrecision[T](1e30, 1e300), byPrecision[T](0x1p-130, 0x1p-1026)

	// The tails of a narrow Gaussian run through the denormal numbers to zero.
	gaussian := newGrid(shape{15, 15})
	for i := range gaussian.v {
		r, c := float64(i/15-7), float64(i%15-7)
		gaussian.v[i] = math.Exp(-(r*r + c*c) * byPrecision[T](1.4, 10))
	}

	for _, j := range []job{
		{name: "tiny kernel", x: x, k: positive.scaled(1 / big)},
		{name: "huge kernel", x: x, k: positive.scaled(big)},
		{name: "tiny kernel, huge data", x: x.scaled(big), k: positive.scaled(1 / big)},
		{name: "huge kernel, tiny data", x: x.scaled(1 / big), k: positive.scaled(big)},
		{name: "results near overflow", x: x.scaled(largest[T]() / big / 64), k: positive.scaled(big)},
		{name: "kernel near overflow", x: x.scaled(0x1p-20), k: positive.scaled(largest[T]() / 64)},
		{name: "all weights denormal", x: x.scaled(big), k: positive.scaled(denormal)},
		{name: "denormal tails", x: x, k: gaussian},
	} {
		j.opt = realconv.Options{Mode: realconv.Same, Border: realconv.Reflect}
		if j.name == "all weights denormal" || j.name == "denormal tails" {
			j.x = grid{shape{6, 20}, j.x.v[:120]} // Arithmetic on denormals is slow.
		}
		checkJobIn[T](t, j, effort(16, 4), routes)

		j.x = j.x.clone()
		j.x.set(3, 11, math.NaN())
		for _, j.opt.Missing = range []realconv.Missing{realconv.Propagate, realconv.Interpolate} {
			checkJobIn[T](t, j, effort(16, 4), routes)
		}
	}
}

func TestZeroKernel(t *testing.T) {
	x := randomGrid(seeded(1), shape{20, 37})
	holed := x.clone()
	holed.set(9, 9, math.Inf(1))
	for _, s := range []shape{{1, 1}, {4, 5}} {
		for _, mode := range modes {
			checkJob(t, job{"zero kernel", x, newGrid(s), false, realconv.Options{Mode: mode, Fill: 3}}, 8)
			checkJob(t, job{"zero kernel on Inf", holed, newGrid(s), false, realconv.Options{Mode: mode}}, 8)
		}
	}
}

// Direct's error is relative to the terms of each sum, so faint data keeps its
// digits beside bright data.
func TestDirectKeepsFaintDetail(t *testing.T) {
	x := randomGrid(seeded(1), shape{30, 90}).scaled(0x1p-60)
	x.set(15, 45, 0x1p40)
	checkJob(t, job{"faint", x, randomGrid(seeded(2), shape{5, 5}), false, realconv.Options{Mode: realconv.Same}}, effort(everyWay, 8))
}

func TestFilterServesInputsOfAnySize(t *testing.T) {
	bothPrecisions(t, testFilterServesAnySize[float32], testFilterServesAnySize[float64])
}

// Goroutines share a fresh Filter, and each goes through the sizes in its own order.
func testFilterServesAnySize[T realconv.Float](t *testing.T) {
	allowThreads(t)
	shapes := []shape{{1, 1}, {40, 50}, {1, 900}, {900, 1}, {3, 3}, {130, 70}, {50, 40}, {9, 300}}
	j := job{name: "shared", k: cornerKernel(shape{6, 5}), opt: realconv.Options{Mode: realconv.Same, Border: realconv.Mirror}}
	inputs := make([]grid, len(shapes))
	for i, s := range shapes {
		inputs[i] = randomGrid(s.random(), s)
	}
	inputs[1].set(20, 20, math.NaN())
	for _, q := range techniques {
		f := newFilter[T](t, j.using(q, 0))
		var got [4][]realconv.Matrix[T]
		concurrently(len(got), func(g int) {
			got[g] = make([]realconv.Matrix[T], len(inputs))
			for n := range inputs {
				i := (n + g/2) % len(inputs)
				got[g][i] = dense[T](inputs[i])
				if err := f.Apply(got[g][i], got[g][i]); err != nil {
					t.Error(err)
				}
			}
		})
		for i := range inputs {
			j.x = inputs[i]
			name := describe[T]("%v, %v", j, q)
			want := run[T](t, name, j.using(q, 1), inPlace, 0)
			wantExpected(t, name, want, expect[T](j), q.method)
			for g := range got {
				wantIdentical(t, name, got[g][i], want)
			}
		}
	}
}

func TestFilterWorkersChangeNoBit(t *testing.T) {
	allowThreads(t)
	sizings := effort([]sizing{
		{shape{700, 900}, shape{13, 10}}, {shape{1, 400000}, shape{1, 60}}, {shape{130000, 3}, shape{20, 2}},
	}, []sizing{{shape{610, 620}, shape{5, 4}}})
	for i, s := range sizings {
		rng := s.x.random()
		j := job{name: "workers", x: randomGrid(rng, s.x), k: mapped(randomGrid(rng, s.k), math.Abs)}
		j.x.v[len(j.x.v)/3], j.x.v[len(j.x.v)/2] = math.NaN(), -math.MaxFloat32
		j.k = j.k.scaled(1 / float64(len(j.k.v)))
		for n, q := range techniques {
			j.opt = realconv.Options{Mode: realconv.Same, Border: borders[(i+n)%4], Missing: realconv.Missing((i + n) % 2)}
			via := effort(routes[1:], routes[1+n%3:][:1])
			if (i+n/2)%2 == 0 {
				checkFilterWorkers[float32](t, j, q, via)
			} else {
				checkFilterWorkers[float64](t, j, q, via)
			}
		}
	}
}

func checkFilterWorkers[T realconv.Float](t *testing.T, j job, q technique, via []route) {
	for turn, r := range via {
		name := describe[T]("%v, %v, %s", j, q, r)
		want := run[T](t, name, j.using(q, 1), r, turn)
		for _, workers := range effort([]int{2 + turn, 64 * (turn % 2)}, []int{3}) {
			wantIdentical(t, fmt.Sprint(name, ", Workers ", workers), run[T](t, name, j.using(q, workers), r, turn), want)
		}
	}
}
