package apitest

import (
	"context"
	"math"
	"runtime"
	"testing"

	"github.com/realconv/realconv"
	. "github.com/realconv/realconv/internal/testkit"
)

// memoryJob has a dense 63×63 kernel, and the two workers that the limits are for.
func memoryJob(border realconv.Border) job {
	s := Size(63, 63)
	return job{k: RandomGrid(s.Random(), s), opt: realconv.Options{Mode: realconv.Same, Border: border, Workers: 2}}
}

func TestFilterInPlaceMemory(t *testing.T) {
	skipUnlessLarge(t)
	BothPrecisions(t, testFilterInPlaceMemory[float32], testFilterInPlaceMemory[float64])
}

func testFilterInPlaceMemory[T realconv.Float](t *testing.T) {
	s := Size(4096, 4096)
	x := realconv.NewMatrix[T](s.Rows, s.Cols)
	for i, border := range []realconv.Border{realconv.Mirror, realconv.Wrap} {
		j := memoryJob(border)
		j.opt.Transform = Transforms[i]
		name := Describe[T]("%v, NewFilter and Apply in place at %v", border, s)
		wantAllocatedUnder(t, name, bytesOf[T](s)/5, func() { NoError(t, name, newFilter[T](t, j).Apply(x, x)) })
		x.Set(2000, 2000, T(math.NaN())) // The second run also needs the scratch for missing data.
	}
}

func TestStreamMemory(t *testing.T) {
	skipUnlessLarge(t)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1)) // Workers keep their scratch even if they outnumber the CPUs.
	measure := func(s Shape, limit int64) int64 {
		name := "NewFilter and Stream at " + s.String()
		blank := func(_ int, b realconv.Matrix[float64]) error {
			clear(b.Data)
			return nil
		}
		return wantAllocatedUnder(t, name, limit, func() {
			NoError(t, name, newFilter[float64](t, memoryJob(realconv.Mirror)).Stream(context.Background(), s.Rows, s.Cols, blank, blank))
		})
	}
	once := measure(Size(4096, 4096), 48*megabyte)
	// Starting the workers of each band leaves a little garbage.
	measure(Size(40960, 4096), min(once+once/50, 48*megabyte))
}

func TestWarmApplyAllocatesNothing(t *testing.T) {
	skipUnderRace(t)
	BothPrecisions(t, testWarmApply[float32], testWarmApply[float64])
}

func testWarmApply[T realconv.Float](t *testing.T) {
	for i, s := range []sizing{{Size(3, 3), Size(5, 5)}, {Size(90, 70), Size(5, 4)}, {Size(1, 3000), Size(1, 20)}, {Size(3000, 1), Size(20, 1)}} {
		clean := RandomGrid(s.x.Random(), s.x)
		damaged := clean.Clone()
		damaged.V[1], damaged.V[len(damaged.V)-1] = math.NaN(), -largest[T]()
		for n, x := range []Grid{clean, damaged, damaged} {
			j := job{"warm", x, cornerKernel(s.k), false, realconv.Options{Mode: realconv.Same, Border: borders[(i+n)%5], Missing: realconv.Missing(n / 2)}}
			src, dst := Dense[T](x), Dense[T](x)
			for _, set := range Sets {
				for _, q := range techniques {
					name, f := Describe[T]("%v, %s, %v", j, set, q), newFilter[T](t, j.using(q, 1).on(set))
					wantNoAllocations(t, name, func() error { return f.Apply(dst, src) })
					wantNoAllocations(t, name+", in place", func() error {
						copy(dst.Data, src.Data)
						return f.Apply(dst, dst)
					})
				}
			}
		}
	}
}

func TestFilterKeepsBoundedState(t *testing.T) {
	skipUnlessLarge(t)
	j := job{k: cornerKernel(Size(101, 101)), opt: realconv.Options{Mode: realconv.Same, Method: realconv.Spectral}}
	f := newFilter[float64](t, j)
	data := make([]float64, 400*400)
	rng := Seeded(1)
	wantBounded(t, "one Filter", 400, func(i int) {
		if i >= 360 { // Both halves end on the same sizes, so only a leak tells them apart.
			rng = Seeded(i / 2)
		}
		x := realconv.Matrix[float64]{Rows: 1 + rng.IntN(400), Cols: 1 + rng.IntN(400), Data: data}
		NoError(t, "Apply", f.Apply(x, x))
	})
}

// Long kernels have long tables, and direct sums keep several copies of the weights.
func TestFilterKeepsWhatItPromises(t *testing.T) {
	skipUnlessLarge(t)
	for method, s := range map[realconv.Method]sizing{
		realconv.Spectral: {Size(1, 60000), Size(1, 10001)},
		realconv.Direct:   {Size(4, 4), Size(400, 400)},
	} {
		k := cornerKernel(s.k)
		k.V[1] = 1e-40
		f := newFilter[float32](t, job{k: k, opt: realconv.Options{Mode: realconv.Same, Method: method, Workers: 1}})
		start := liveBytes()
		for i := range 16 {
			x := realconv.NewMatrix[float32](s.x.Rows, s.x.Cols+i)
			x.Data[0] = float32(math.NaN())
			NoError(t, "Apply", f.Apply(x, x))
		}
		if kept := liveBytes() - start; kept > 36*megabyte {
			t.Errorf("%v: a Filter keeps %d bytes", method, kept)
		}
		runtime.KeepAlive(f)
	}
}

func TestSingleCallsShareBoundedScratch(t *testing.T) {
	skipUnlessLarge(t)
	opt := &realconv.Options{Mode: realconv.Same, Border: realconv.Mirror, Workers: 1}
	s := Size(64, 64)
	x, k := Dense[float32](RandomGrid(s.Random(), s)), Dense[float32](cornerKernel(Size(3, 3)))
	convolve := func() { NoError(t, "Convolve", ErrorOf(realconv.Convolve(x, k, opt))) }
	convolve()
	wantAllocatedUnder(t, "a second Convolve", bytesOf[float32](s)+4<<10, convolve)

	start := liveBytes()
	large := Dense[float32](cornerKernel(Size(1200, 1200)))
	Concurrently(4, func(int) {
		if _, err := realconv.Convolve(large, large, opt); err != nil {
			t.Error(err)
		}
	})
	if kept := liveBytes() - start; kept > 17*megabyte {
		t.Errorf("single calls keep %d bytes", kept)
	}
}
