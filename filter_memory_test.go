package realconv_test

import (
	"context"
	"math"
	"runtime"
	"testing"

	"github.com/realconv/realconv"
)

// memoryJob has a dense 63×63 kernel, and the two workers that the limits are for.
func memoryJob(border realconv.Border) job {
	s := shape{63, 63}
	return job{k: randomGrid(s.random(), s), opt: realconv.Options{Mode: realconv.Same, Border: border, Workers: 2}}
}

func TestFilterInPlaceMemory(t *testing.T) {
	skipUnlessLarge(t)
	bothPrecisions(t, testFilterInPlaceMemory[float32], testFilterInPlaceMemory[float64])
}

func testFilterInPlaceMemory[T realconv.Float](t *testing.T) {
	s := shape{4096, 4096}
	x := realconv.NewMatrix[T](s.rows, s.cols)
	for i, border := range []realconv.Border{realconv.Mirror, realconv.Wrap} {
		j := memoryJob(border)
		j.opt.Transform = transforms[i]
		name := describe[T]("%v, NewFilter and Apply in place at %v", border, s)
		wantAllocatedUnder(t, name, bytesOf[T](s)/5, func() { noError(t, name, newFilter[T](t, j).Apply(x, x)) })
		x.Set(2000, 2000, T(math.NaN())) // The second run also needs the scratch for missing data.
	}
}

func TestStreamMemory(t *testing.T) {
	skipUnlessLarge(t)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1)) // Workers keep their scratch even if they outnumber the CPUs.
	measure := func(s shape, limit int64) int64 {
		name := "NewFilter and Stream at " + s.String()
		blank := func(_ int, b realconv.Matrix[float64]) error {
			clear(b.Data)
			return nil
		}
		return wantAllocatedUnder(t, name, limit, func() {
			noError(t, name, newFilter[float64](t, memoryJob(realconv.Mirror)).Stream(context.Background(), s.rows, s.cols, blank, blank))
		})
	}
	once := measure(shape{4096, 4096}, 48*megabyte)
	// Starting the workers of each band leaves a little garbage.
	measure(shape{40960, 4096}, min(once+once/50, 48*megabyte))
}

func TestWarmApplyAllocatesNothing(t *testing.T) {
	skipUnderRace(t)
	bothPrecisions(t, testWarmApply[float32], testWarmApply[float64])
}

func testWarmApply[T realconv.Float](t *testing.T) {
	for i, s := range []sizing{{shape{3, 3}, shape{5, 5}}, {shape{90, 70}, shape{5, 4}}, {shape{1, 3000}, shape{1, 20}}, {shape{3000, 1}, shape{20, 1}}} {
		clean := randomGrid(s.x.random(), s.x)
		damaged := clean.clone()
		damaged.v[1], damaged.v[len(damaged.v)-1] = math.NaN(), -largest[T]()
		for n, x := range []grid{clean, damaged, damaged} {
			j := job{"warm", x, cornerKernel(s.k), false, realconv.Options{Mode: realconv.Same, Border: borders[(i+n)%5], Missing: realconv.Missing(n / 2)}}
			src, dst := dense[T](x), dense[T](x)
			eachSet(func(set string) {
				for _, q := range techniques {
					name, f := describe[T]("%v, %s, %v", j, set, q), newFilter[T](t, j.using(q, 1))
					wantNoAllocations(t, name, func() error { return f.Apply(dst, src) })
					wantNoAllocations(t, name+", in place", func() error {
						copy(dst.Data, src.Data)
						return f.Apply(dst, dst)
					})
				}
			})
		}
	}
}

func TestFilterKeepsBoundedState(t *testing.T) {
	skipUnlessLarge(t)
	j := job{k: cornerKernel(shape{101, 101}), opt: realconv.Options{Mode: realconv.Same, Method: realconv.Spectral}}
	f := newFilter[float64](t, j)
	data := make([]float64, 400*400)
	rng := seeded(1)
	wantBounded(t, "one Filter", 400, func(i int) {
		if i >= 360 { // Both halves end on the same sizes, so only a leak tells them apart.
			rng = seeded(i / 2)
		}
		x := realconv.Matrix[float64]{Rows: 1 + rng.IntN(400), Cols: 1 + rng.IntN(400), Data: data}
		noError(t, "Apply", f.Apply(x, x))
	})
}

// Long kernels have long tables, and direct sums keep several copies of the weights.
func TestFilterKeepsWhatItPromises(t *testing.T) {
	skipUnlessLarge(t)
	for method, s := range map[realconv.Method]sizing{
		realconv.Spectral: {shape{1, 60000}, shape{1, 10001}},
		realconv.Direct:   {shape{4, 4}, shape{400, 400}},
	} {
		k := cornerKernel(s.k)
		k.v[1] = 1e-40
		f := newFilter[float32](t, job{k: k, opt: realconv.Options{Mode: realconv.Same, Method: method, Workers: 1}})
		start := liveBytes()
		for i := range 16 {
			x := realconv.NewMatrix[float32](s.x.rows, s.x.cols+i)
			x.Data[0] = float32(math.NaN())
			noError(t, "Apply", f.Apply(x, x))
		}
		if kept := liveBytes() - start; kept > 36*megabyte {
			t.Errorf("%v: a Filter keeps %d bytes", method, kept)
		}
		runtime.KeepAlive(f)
	}
}
