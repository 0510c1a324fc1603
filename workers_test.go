package realconv_test

import (
	"runtime"
	"sync"
	"testing"
	"time"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/simd"
)

// concurrently runs f(0) … f(n-1) at once and waits for them.
func concurrently(n int, f func(int)) {
	var wg sync.WaitGroup
	for i := range n {
		wg.Add(1)
		go func() {
			defer wg.Done()
			f(i)
		}()
	}
	wg.Wait()
}

// allowThreads raises GOMAXPROCS for the rest of the test, so that work is
// split as it would be on a larger machine. It also fails the test if that
// leaves a goroutine behind.
func allowThreads(t *testing.T) {
	procs := runtime.GOMAXPROCS(5)
	before := runtime.NumGoroutine()
	t.Cleanup(func() {
		defer runtime.GOMAXPROCS(procs)
		// A goroutine is still counted for a moment after it has signalled its end.
		for deadline := time.Now().Add(10 * time.Second); runtime.NumGoroutine() > before; time.Sleep(time.Millisecond) {
			if time.Now().After(deadline) {
				t.Errorf("%d goroutines outlived their calls", runtime.NumGoroutine()-before)
				return
			}
		}
	})
}

// A planCall is one use of a Plan. It overwrites y, and perhaps x.
type planCall[T realconv.Float] struct {
	name string
	run  func(y, x realconv.Matrix[T]) error
}

// planCalls returns every call of the plan and of the kernel k.
func planCalls[T realconv.Float](t *testing.T, plan *realconv.Plan[T], k realconv.Matrix[T]) []planCall[T] {
	kernel, err := plan.Prepare(k)
	noError(t, "Prepare", err)
	return []planCall[T]{
		{"Forward", func(y, _ realconv.Matrix[T]) error { return plan.Forward(y) }},
		{"Inverse", func(y, _ realconv.Matrix[T]) error { return plan.Inverse(y) }},
		{"Multiply", plan.Multiply},
		{"MultiplyConj", plan.MultiplyConj},
		{"ConvolveInPlace", plan.ConvolveInPlace},
		{"Kernel.Convolve", func(y, _ realconv.Matrix[T]) error { return kernel.Convolve(y) }},
		{"Kernel.Correlate", func(y, _ realconv.Matrix[T]) error { return kernel.Correlate(y) }},
	}
}

func TestPlanWorkersChangeNoBit(t *testing.T) {
	allowThreads(t)
	shapes := effort([]shape{{640, 768}, {607, 646}, {3, 131072}, {131072, 3}}, []shape{{612, 630}})
	turn := 0
	for i, s := range shapes {
		rng := s.random()
		y, x := randomGrid(rng, s), randomGrid(rng, s)
		// The engines take turns at precisions, layouts and numbers of workers.
		eachEngine(func(e engine) {
			turn++
			if (testing.Short() || i > 1) && e.set != simd.Available()[0] {
				return
			}
			l, workers := layouts[turn/2%2], []int{2, 3, 0, 64, 5}[turn%5]
			if (turn+i)%2 == 0 {
				checkPlanWorkers[float32](t, e, y, x, l, workers)
			} else {
				checkPlanWorkers[float64](t, e, y, x, l, workers)
			}
		})
	}
}

func checkPlanWorkers[T realconv.Float](t *testing.T, e engine, y, x grid, l layout, workers int) {
	alone := planCalls(t, newPlan[T](t, y.shape, e.transform, 1), dense[T](x))
	for i, call := range planCalls(t, newPlan[T](t, y.shape, e.transform, workers), dense[T](x)) {
		name := describe[T]("%v, %v, %s, %s with Workers %d", e, y.shape, l.name, call.name, workers)
		wantY, wantX, gotY, gotX := place[T](y, l), dense[T](x), place[T](y, l), dense[T](x)
		noError(t, name, alone[i].run(wantY.Matrix, wantX))
		noError(t, name, call.run(gotY.Matrix, gotX))
		wantIdentical(t, name+", y", gotY.Matrix, wantY.Matrix)
		wantIdentical(t, name+", x", gotX, wantX)
		gotY.wantGuards(t, name)
	}
}

func TestPlanServesManyGoroutines(t *testing.T) {
	bothPrecisions(t, testPlanServesMany[float32], testPlanServesMany[float64])
}

func testPlanServesMany[T realconv.Float](t *testing.T) {
	allowThreads(t)
	for _, s := range []shape{{32, 64}, {34, 47}, {1, 2026}} {
		x := randomGrid(s.random(), s)
		eachEngine(func(e engine) {
			// The shared plan is fresh, so that whatever it builds on first use is raced for.
			plan := newPlan[T](t, s, e.transform, 0)
			shared := planCalls(t, plan, dense[T](x))
			own := planCalls(t, newPlan[T](t, s, e.transform, 0), dense[T](x))
			const goroutines = 4
			var inputs [goroutines]grid
			var want [goroutines][]realconv.Matrix[T]
			for g := range goroutines {
				inputs[g] = randomGrid(seeded(g), s)
				for _, call := range own {
					y := dense[T](inputs[g])
					noError(t, call.name, call.run(y, dense[T](x)))
					want[g] = append(want[g], y)
				}
			}
			concurrently(goroutines, func(g int) {
				if _, err := plan.Prepare(dense[T](inputs[g])); err != nil {
					t.Error(err)
				}
				for i, call := range shared {
					y := dense[T](inputs[g])
					if err := call.run(y, dense[T](x)); err != nil {
						t.Error(err)
					}
					wantIdentical(t, describe[T]("%v, %v, %s", e, s, call.name), y, want[g][i])
				}
			})
		})
	}
}
