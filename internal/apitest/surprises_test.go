package apitest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/realconv/realconv"
	. "github.com/realconv/realconv/internal/testkit"
	"github.com/realconv/realconv/kernels"
)

// blurJob draws a blur of zeros, whose input takes several tiles. Its kernel is
// one that Auto sums as a box, by factors, or neither.
func blurJob(t *testing.T, seed int) (job, *rand.Rand) {
	rng := Seeded(seed)
	var k realconv.Matrix[float64]
	var err error
	switch seed % 3 {
	case 0:
		k, err = kernels.Gaussian[float64](pick(rng, 0.7, 2, 3))
	case 1:
		k, err = kernels.Box[float64](1+rng.IntN(30), 1+rng.IntN(30))
	default:
		k, err = kernels.Disk[float64](2 + 8*rng.Float64())
	}
	NoError(t, "the kernel", err)
	s := pick(rng, Size(70, 90), Size(40, 400), Size(1, 3000), Size(900, 5), Effort(Size(260, 330), Size(30, 30)))
	opt := realconv.Options{Mode: realconv.Same, Border: pick(rng, borders...)}
	return job{fmt.Sprint("seed ", seed), NewGrid(s), ToGrid(k), rng.IntN(2) == 0, opt}, rng
}

// eachResult runs a job by every technique, on routes and instruction sets that
// vary with the seed.
func eachResult[T realconv.Float](t *testing.T, j job, seed int, check func(name string, got Grid)) {
	for i, q := range techniques {
		turn := seed/3 + i
		set, via := Sets[(turn+seed/7)%len(Sets)], routes[turn%len(routes)]
		name := Describe[T]("%v, %s, %v, %s", j, set, q, via)
		check(name, ToGrid(run[T](t, name, j.using(q, turn%3).on(set), via, turn)))
	}
}

// onSeams calls f for some elements: a corner, and some of a diagonal, which
// crosses every seam between tiles.
func onSeams(rng *rand.Rand, g Grid, f func(r, c int)) {
	f(pick(rng, 0, g.Rows-1), pick(rng, 0, g.Cols-1))
	long := max(g.Rows, g.Cols)
	for n, step := rng.IntN(long), pick(rng, 1, 40, long); n < long; n += step {
		f(n*g.Rows/long, n*g.Cols/long)
	}
}

func TestNoDataStaysLocal(t *testing.T) {
	t.Parallel()
	BothPrecisions(t, testNoDataStaysLocal[float32], testNoDataStaysLocal[float64])
}

func testNoDataStaysLocal[T realconv.Float](t *testing.T) {
	noData := []float64{
		math.MaxFloat32, -math.MaxFloat32, largest[T](), -largest[T](),
		9.96921e36, 1e30, 1e20, -1e19, 1<<31 - 1, -(1 << 31),
	}
	for seed := range Effort(45, 6) {
		j, rng := blurJob(t, seed)
		j.opt.Missing = realconv.Missing(rng.IntN(3))
		peak := pick(rng, 1.0, 100, 10000)
		for i := range j.x.V {
			j.x.V[i] = peak * (1 - rng.Float64()*float64(seed%2))
		}
		values := []float64{noData[seed%len(noData)], pick(rng, noData...), math.NaN()}[:1+rng.IntN(3)]
		onSeams(rng, j.x, func(r, c int) { j.x.Set(r, c, pick(rng, values...)) })
		if rng.IntN(3) == 0 {
			blank(j.x, 0, 0, Size(j.x.Rows, j.x.Cols*3/4), values[0])
		}

		want := expect[T](j)
		covered := mapped(j.padded(), func(v float64) float64 {
			if finite(v) {
				return math.Abs(v)
			}
			return 0
		})
		windowPeaks(covered, j.k.Shape)
		eachResult[T](t, j, seed, func(name string, got Grid) {
			for i, g := range got.V {
				w, open := want.want.V[i], math.IsInf(want.direct[i], 1)
				if !open && covered.At(i/got.Cols, i%got.Cols) <= peak && !(math.Abs(g-w) <= 100*Epsilon[T]()*peak) && !(math.IsNaN(g) && math.IsNaN(w)) {
					t.Fatalf("%s, no-data %g: element (%d, %d) is %v, want %v", name, values, i/got.Cols, i%got.Cols, g, w)
				}
			}
		})
	}
}

func TestDataThatIsLargeThroughout(t *testing.T) {
	t.Parallel()
	for seed := range Effort(12, 3) {
		j, rng := blurJob(t, seed)
		j.x = RandomGrid(rng, j.x.Shape).Scaled(pick(rng, 1e10, 1e20, 1e34))
		checkJob(t, j, 4)
	}
}

func TestAveragesAreNotNegative(t *testing.T) {
	t.Parallel()
	BothPrecisions(t, testAveragesAreNotNegative[float32], testAveragesAreNotNegative[float64])
}

func testAveragesAreNotNegative[T realconv.Float](t *testing.T) {
	for seed := range Effort(30, 6) {
		j, rng := blurJob(t, seed)
		j.opt.Missing = realconv.Missing(rng.IntN(3))
		stars := []float64{65535, 0.01, math.NaN(), 1e30}[:1+rng.IntN(4)]
		onSeams(rng, j.x, func(r, c int) { j.x.Set(r, c, pick(rng, stars...)) })
		eachResult[T](t, j, seed, func(name string, got Grid) {
			if i := slices.IndexFunc(got.V, func(v float64) bool { return v < 0 }); i >= 0 {
				t.Fatalf("%s: element (%d, %d) is %v", name, i/got.Cols, i%got.Cols, got.V[i])
			}
		})
	}
}

func TestAConstantStaysOneConstant(t *testing.T) {
	t.Parallel()
	BothPrecisions(t, testConstant[float32], testConstant[float64])
}

func testConstant[T realconv.Float](t *testing.T) {
	for seed := range Effort(45, 9) {
		j, rng := blurJob(t, seed)
		level := float64(T(pick(rng, 65535, 3000, 0.1, -7.3, 1e20)))
		blank(j.x, 0, 0, j.x.Shape, level)
		j.opt.Missing, j.opt.Fill = realconv.Missing(rng.IntN(3)), pick(rng, 0, level, math.NaN())
		if j.opt.Missing != realconv.Propagate && rng.IntN(2) == 0 {
			j.opt.Fill = pick(rng, level, math.NaN())
			onSeams(rng, j.x, func(r, c int) { j.x.Set(r, c, math.NaN()) })
		}
		// Outputs whose windows reach another finite value are left out.
		changed := mapped(j.padded(), func(v float64) float64 {
			if v != level && finite(v) {
				return 1
			}
			return 0
		})
		windowPeaks(changed, j.k.Shape)
		eachResult[T](t, j, seed, func(name string, got Grid) {
			first := math.NaN()
			for i, g := range got.V {
				if changed.At(i/got.Cols, i%got.Cols) > 0 || math.IsNaN(g) {
					continue
				}
				if math.IsNaN(first) {
					first = g
				}
				if g != first || math.Abs(g/level-1) > 4*Epsilon[T]() {
					t.Fatalf("%s: element (%d, %d) of a field of %v is %v, and the first is %v", name, i/got.Cols, i%got.Cols, level, g, first)
				}
			}
		})
	}
}

// White with one dark pixel is no constant, so it takes the sums themselves.
func TestWhiteStaysWhite(t *testing.T) {
	t.Parallel()
	const white = 65535
	for i, side := range Effort([]int{15, 22, 31, 63, 101}, []int{31}) {
		k, err := kernels.Box[float64](side, side)
		NoError(t, "Box", err)
		j := job{"white", NewGrid(Size(side+8, side+70)), ToGrid(k), false, realconv.Options{Mode: realconv.Valid}}
		blank(j.x, 0, 0, j.x.Shape, white)
		j.x.V[0] = 0
		for seed := range 3 {
			eachResult[float32](t, j, 7*seed+i, func(name string, got Grid) {
				if low, high := slices.Min(got.V[1:]), slices.Max(got.V[1:]); math.Round(low) != white || math.Round(high) != white {
					t.Fatalf("%s: white became %v to %v", name, low, high)
				}
			})
		}
	}
}

func TestInterpolateIsAccurateInHoles(t *testing.T) {
	t.Parallel()
	BothPrecisions(t, testAccurateInHoles[float32], testAccurateInHoles[float64])
}

func testAccurateInHoles[T realconv.Float](t *testing.T) {
	const peak = 3000
	for seed := range Effort(45, 6) {
		j, rng := blurJob(t, seed)
		j.opt.Missing, j.opt.Fill = pick(rng, realconv.Interpolate, realconv.Interpolate, realconv.Preserve), math.NaN()
		j.x = RandomGrid(rng, j.x.Shape)
		floor := pick(rng, -1, 0.9)
		for i, v := range j.x.V {
			j.x.V[i] = peak * (floor + (1-floor)*(v+1)/2)
		}
		switch rng.IntN(3) {
		case 0:
			scatter(rng, j.x, 5, math.NaN())
		case 1:
			blank(j.x, j.x.Rows/3, j.x.Cols/3, j.x.Shape, math.NaN())
		}
		onSeams(rng, j.x, func(r, c int) { blank(j.x, r, c, j.k.Shape, math.NaN()) })

		want := expect[T](j)
		eachResult[T](t, j, seed, func(name string, got Grid) {
			for i, g := range got.V {
				w, open := want.want.V[i], math.IsInf(want.direct[i], 1)
				if math.IsNaN(g) != math.IsNaN(w) && !open || math.Abs(g-w) > 100*Epsilon[T]()*peak {
					t.Fatalf("%s: element (%d, %d) is %v, want %v", name, i/got.Cols, i%got.Cols, g, w)
				}
			}
		})
	}
}
