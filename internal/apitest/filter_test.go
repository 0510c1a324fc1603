package apitest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/realconv/realconv"
	. "github.com/realconv/realconv/internal/testkit"
)

func TestFilterWorkedValues(t *testing.T) {
	t.Parallel()
	type options = realconv.Options
	const full, same, valid = realconv.Full, realconv.Same, realconv.Valid
	short := func(correlate bool, opt options) job {
		return job{"worked", RowOf(1, 2, 3), RowOf(1, 10), correlate, opt}
	}
	long := func(border realconv.Border) job {
		return job{"worked", RowOf(1, 2, 3, 4), RowOf(1, 10, 100, 1000, 10000), false, options{Mode: same, Border: border}}
	}
	for _, c := range []struct {
		job
		want Grid
	}{
		{short(false, options{Mode: full}), RowOf(1, 12, 23, 30)},
		{short(false, options{Mode: same}), RowOf(1, 12, 23)},
		{short(false, options{Mode: same, Anchor: &realconv.Index{Col: 1}}), RowOf(12, 23, 30)},
		{short(false, options{Mode: valid}), RowOf(12, 23)},
		{short(false, options{Mode: full, Fill: 5}), RowOf(51, 12, 23, 35)},
		{short(true, options{Mode: full}), RowOf(10, 21, 32, 3)},
		{short(true, options{Mode: same}), RowOf(10, 21, 32)},
		{short(true, options{Mode: same, Anchor: &realconv.Index{}}), RowOf(21, 32, 3)},
		{short(true, options{Mode: valid}), RowOf(21, 32)},
		{long(realconv.Nearest), RowOf(11123, 11234, 12344, 23444)},
		{long(realconv.Reflect), RowOf(21123, 11234, 12344, 23443)},
		{long(realconv.Mirror), RowOf(32123, 21234, 12343, 23432)},
		{long(realconv.Wrap), RowOf(34123, 41234, 12341, 23412)},
	} {
		checkValues(t, c.job, c.want)
	}
}

func pick[V any](rng *rand.Rand, from ...V) V { return from[rng.IntN(len(from))] }

// randomJob draws finite data and every option but Missing. It favours sides of
// 1, sides near the vector widths, and kernels larger than the input.
func randomJob(seed int) job {
	rng := Seeded(seed)
	side := func() int {
		return pick(rng, 1, 2, 1+rng.IntN(9), 1+rng.IntN(20), 15+rng.IntN(3), 31+rng.IntN(3), 1+rng.IntN(70))
	}
	kernelSide := func() int { return pick(rng, 1, 2, 3, 1+rng.IntN(8), 1+rng.IntN(8), 1+rng.IntN(24)) }
	j := job{name: fmt.Sprint("seed ", seed), correlate: rng.IntN(2) == 0}
	j.opt.Mode = pick(rng, realconv.Full, realconv.Same, realconv.Same, realconv.Valid)
	j.opt.Border = pick(rng, borders...)
	j.opt.Fill = pick(rng, 0.0, 0, 1, -3)
	x, k := Size(side(), side()), Size(kernelSide(), kernelSide())
	if j.opt.Mode == realconv.Valid {
		x = Size(max(x.Rows, k.Rows), max(x.Cols, k.Cols))
	}
	if j.opt.Mode == realconv.Same && rng.IntN(2) == 0 {
		j.opt.Anchor = &realconv.Index{Row: rng.IntN(k.Rows), Col: rng.IntN(k.Cols)}
	}
	if rng.IntN(2) == 0 {
		j.x, j.k = WholeGrid(rng, x, 100), WholeGrid(rng, k, 9) // Direct must be exact.
	} else {
		j.x, j.k = RandomGrid(rng, x), RandomGrid(rng, k)
	}
	if seed%3 == 1 {
		j.opt.ColBorder = &borders[rng.IntN(len(borders))]
	}
	return j
}

func TestFilterEqualsDefinition(t *testing.T) {
	t.Parallel()
	for seed := range Effort(500, 100) {
		checkJob(t, randomJob(seed), Effort(16, 4))
	}
}

// Direct blocks its outputs in registers, so each width has its own tail.
func TestFilterEveryWidth(t *testing.T) {
	t.Parallel()
	for cols := 1; cols <= Effort(140, 70); cols++ {
		rng := Seeded(cols)
		x, k := WholeGrid(rng, Size(1+cols%11, cols), 100), WholeGrid(rng, Size(1+cols%5, 1+cols%7), 9)
		checkJob(t, job{"widths", x, k, false, realconv.Options{Mode: realconv.Same, Border: borders[cols%4]}}, Effort(16, 4))
	}
}

func TestKernelReachesRoundTheInput(t *testing.T) {
	t.Parallel()
	for i, s := range []sizing{
		{Size(1, 1), Size(6, 7)}, {Size(2, 3), Size(21, 32)}, {Size(1, 4), Size(2, 45)},
		{Size(3, 1), Size(40, 3)}, {Size(2, 40), Size(19, 3)}, {Size(40, 2), Size(4, 19)},
	} {
		rng := Seeded(i)
		x, k := WholeGrid(rng, s.x, 100), WholeGrid(rng, s.k, 9)
		for _, border := range borders {
			for _, opt := range []realconv.Options{
				{Mode: realconv.Full},
				{Mode: realconv.Same},
				{Mode: realconv.Same, Anchor: &realconv.Index{}},
				{Mode: realconv.Same, Anchor: &realconv.Index{Row: k.Rows - 1, Col: k.Cols - 1}},
			} {
				opt.Border, opt.Fill = border, 7
				checkJob(t, job{"oversized", x, k, i%2 == 0, opt}, Effort(16, 4))
			}
		}
	}
}

func TestFilterAcrossTilesAndBands(t *testing.T) {
	t.Parallel()
	for i, s := range largeSizings() {
		x, k := RandomGrid(s.x.Random(), s.x), cornerKernel(s.k)
		for m, mode := range modes {
			if mode == realconv.Valid && (s.k.Rows > s.x.Rows || s.k.Cols > s.x.Cols) {
				continue
			}
			j := job{"large", x, k, (i+m)%2 == 0, realconv.Options{Mode: mode, Border: borders[(i+2*m)%5], Fill: 0.5}}
			switch {
			case mode == realconv.Same:
				checkJob(t, j, Effort(8, 4))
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
	t.Parallel()
	for i, s := range Effort(
		[]sizing{{Size(700, 900), Size(130, 255)}, {Size(300, 310), Size(290, 301)}, {Size(1, 100000), Size(1, 20001)}, {Size(60000, 1), Size(9000, 1)}},
		[]sizing{{Size(150, 160), Size(130, 101)}},
	) {
		j := job{"large kernel", RandomGrid(s.x.Random(), s.x), cornerKernel(s.k), false, realconv.Options{Mode: realconv.Same, Border: borders[3-i]}}
		j.x.V[0] = math.NaN()
		single, double := expect[float32](j), expect[float64](j)
		turn := i
		EachEngine(func(e Engine) {
			turn++
			spectral, via := j.using(technique{realconv.Spectral, e.Transform}, 0).on(e.Set), routes[turn%len(routes)]
			if name := fmt.Sprintf("%v, %v, %s", j, e, via); turn/2%2 == 0 {
				wantExpected(t, "float32, "+name, run[float32](t, name, spectral, via, turn), single, realconv.Spectral)
			} else {
				wantExpected(t, "float64, "+name, run[float64](t, name, spectral, via, turn), double, realconv.Spectral)
			}
		})
	}
}

func TestDenseKernels(t *testing.T) {
	t.Parallel()
	for i, s := range Effort(
		[]sizing{{Size(200, 260), Size(15, 15)}, {Size(90, 100), Size(63, 63)}, {Size(64, 64), Size(64, 64)}, {Size(1, 9000), Size(1, 2500)}},
		[]sizing{{Size(40, 50), Size(33, 31)}},
	) {
		rng := Seeded(i)
		opt := realconv.Options{Mode: realconv.Same, Border: realconv.Mirror}
		checkJob(t, job{"dense", RandomGrid(rng, s.x), RandomGrid(rng, s.k), false, opt}, Effort(12, 4))
	}
}

// With the anchor in a corner all of the kernel's reach is on one side, and the
// border reads rows that were overwritten, or streamed past, long before.
func TestExtremeAnchorsInPlaceAndStreamed(t *testing.T) {
	t.Parallel()
	via := []route{inPlace, byStream}
	sizings := Effort([]sizing{
		{Size(1100, 70), Size(24, 9)}, {Size(330, 40), Size(300, 3)}, {Size(9000, 2), Size(40, 1)}, {Size(2, 9000), Size(2, 40)},
	}, []sizing{{Size(700, 20), Size(24, 5)}})
	for i, s := range sizings {
		x, k := RandomGrid(s.x.Random(), s.x), cornerKernel(s.k)
		for b, border := range borders {
			for a, row := range []int{0, k.Rows - 1} {
				anchor := &realconv.Index{Row: row, Col: (a + b) % 2 * (k.Cols - 1)}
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
	t.Parallel()
	BothPrecisions(t, testKernelMagnitudes[float32], testKernelMagnitudes[float64])
}

func testKernelMagnitudes[T realconv.Float](t *testing.T) {
	rng := Seeded(1)
	x, k := RandomGrid(rng, Size(40, 70)), RandomGrid(rng, Size(7, 6))
	positive := mapped(k, math.Abs)
	big, denormal := ByPrecision[T](1e30, 1e300), ByPrecision[T](0x1p-130, 0x1p-1026)

	// The tails of a narrow Gaussian run through the denormal numbers to zero.
	gaussian := NewGrid(Size(15, 15))
	for i := range gaussian.V {
		r, c := float64(i/15-7), float64(i%15-7)
		gaussian.V[i] = math.Exp(-(r*r + c*c) * ByPrecision[T](1.4, 10))
	}

	for _, j := range []job{
		{name: "tiny kernel", x: x, k: positive.Scaled(1 / big)},
		{name: "huge kernel", x: x, k: positive.Scaled(big)},
		{name: "tiny kernel, huge data", x: x.Scaled(big), k: positive.Scaled(1 / big)},
		{name: "huge kernel, tiny data", x: x.Scaled(1 / big), k: positive.Scaled(big)},
		{name: "results near overflow", x: x.Scaled(largest[T]() / big / 64), k: positive.Scaled(big)},
		{name: "kernel near overflow", x: x.Scaled(0x1p-20), k: positive.Scaled(largest[T]() / 64)},
		{name: "all weights denormal", x: x.Scaled(big), k: positive.Scaled(denormal)},
		{name: "denormal tails", x: x, k: gaussian},
	} {
		j.opt = realconv.Options{Mode: realconv.Same, Border: realconv.Reflect}
		if j.name == "all weights denormal" || j.name == "denormal tails" {
			j.x = Grid{Shape: Size(6, 20), V: j.x.V[:120]} // Arithmetic on denormals is slow.
		}
		checkJobIn[T](t, j, Effort(16, 4), routes)

		j.x = j.x.Clone()
		j.x.Set(3, 11, math.NaN())
		for _, j.opt.Missing = range []realconv.Missing{realconv.Propagate, realconv.Interpolate} {
			checkJobIn[T](t, j, Effort(16, 4), routes)
		}
	}
}

func TestZeroKernel(t *testing.T) {
	t.Parallel()
	x := RandomGrid(Seeded(1), Size(20, 37))
	holed := x.Clone()
	holed.Set(9, 9, math.Inf(1))
	for _, s := range []Shape{Size(1, 1), Size(4, 5)} {
		for _, mode := range modes {
			checkJob(t, job{"zero kernel", x, NewGrid(s), false, realconv.Options{Mode: mode, Fill: 3}}, 8)
			checkJob(t, job{"zero kernel on Inf", holed, NewGrid(s), false, realconv.Options{Mode: mode}}, 8)
		}
	}
}

// Direct's error is relative to the terms of each sum, so faint data keeps its
// digits beside bright data.
func TestDirectKeepsFaintDetail(t *testing.T) {
	t.Parallel()
	x := RandomGrid(Seeded(1), Size(30, 90)).Scaled(0x1p-60)
	x.Set(15, 45, 0x1p40)
	checkJob(t, job{"faint", x, RandomGrid(Seeded(2), Size(5, 5)), false, realconv.Options{Mode: realconv.Same}}, Effort(everyWay, 8))
}

func TestFilterServesInputsOfAnySize(t *testing.T) {
	BothPrecisions(t, testFilterServesAnySize[float32], testFilterServesAnySize[float64])
}

// Goroutines share a fresh Filter, and each goes through the sizes in its own order.
func testFilterServesAnySize[T realconv.Float](t *testing.T) {
	allowThreads(t)
	shapes := []Shape{Size(1, 1), Size(40, 50), Size(1, 900), Size(900, 1), Size(3, 3), Size(130, 70), Size(50, 40), Size(9, 300)}
	j := job{name: "shared", k: cornerKernel(Size(6, 5)), opt: realconv.Options{Mode: realconv.Same, Border: realconv.Mirror}}
	inputs := make([]Grid, len(shapes))
	for i, s := range shapes {
		inputs[i] = RandomGrid(s.Random(), s)
	}
	inputs[1].Set(20, 20, math.NaN())
	for _, q := range techniques {
		f := newFilter[T](t, j.using(q, 0))
		var got [4][]realconv.Matrix[T]
		Concurrently(len(got), func(g int) {
			got[g] = make([]realconv.Matrix[T], len(inputs))
			for n := range inputs {
				i := (n + g/2) % len(inputs)
				got[g][i] = Dense[T](inputs[i])
				if err := f.Apply(got[g][i], got[g][i]); err != nil {
					t.Error(err)
				}
			}
		})
		for i := range inputs {
			j.x = inputs[i]
			name := Describe[T]("%v, %v", j, q)
			want := run[T](t, name, j.using(q, 1), inPlace, 0)
			wantExpected(t, name, want, expect[T](j), q.method)
			for g := range got {
				WantIdentical(t, name, got[g][i], want)
			}
		}
	}
}

func TestFilterWorkersChangeNoBit(t *testing.T) {
	allowThreads(t)
	sizings := Effort([]sizing{
		{Size(700, 900), Size(13, 10)}, {Size(1, 400000), Size(1, 60)}, {Size(130000, 3), Size(20, 2)},
	}, []sizing{{Size(610, 620), Size(5, 4)}})
	for i, s := range sizings {
		rng := s.x.Random()
		j := job{name: "workers", x: RandomGrid(rng, s.x), k: mapped(RandomGrid(rng, s.k), math.Abs)}
		j.x.V[len(j.x.V)/3], j.x.V[len(j.x.V)/2] = math.NaN(), -math.MaxFloat32
		j.k = j.k.Scaled(1 / float64(len(j.k.V)))
		for n, q := range techniques {
			j.opt = realconv.Options{Mode: realconv.Same, Border: borders[(i+n)%4], Missing: realconv.Missing((i + n) % 2)}
			via := Effort(routes[1:], routes[1+n%3:][:1])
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
		name := Describe[T]("%v, %v, %s", j, q, r)
		want := run[T](t, name, j.using(q, 1), r, turn)
		for _, workers := range Effort([]int{2 + turn, 64 * (turn % 2)}, []int{3}) {
			WantIdentical(t, fmt.Sprint(name, ", Workers ", workers), run[T](t, name, j.using(q, workers), r, turn), want)
		}
	}
}
