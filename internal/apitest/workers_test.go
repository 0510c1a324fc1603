package apitest

import (
	"runtime"
	"testing"
	"time"

	"github.com/realconv/realconv"
	. "github.com/realconv/realconv/internal/testkit"
)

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
	NoError(t, "Prepare", err)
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
	shapes := Effort([]Shape{Size(640, 768), Size(607, 646), Size(3, 131072), Size(131072, 3)}, []Shape{Size(612, 630)})
	turn := 0
	for i, s := range shapes {
		rng := s.Random()
		y, x := RandomGrid(rng, s), RandomGrid(rng, s)
		// The engines take turns at precisions, layouts and numbers of workers.
		EachEngine(func(e Engine) {
			turn++
			if (testing.Short() || i > 1) && e.Set != Sets[0] {
				return
			}
			l, workers := Layouts[turn/2%2], []int{2, 3, 0, 64, 5}[turn%5]
			if (turn+i)%2 == 0 {
				checkPlanWorkers[float32](t, e, y, x, l, workers)
			} else {
				checkPlanWorkers[float64](t, e, y, x, l, workers)
			}
		})
	}
}

func checkPlanWorkers[T realconv.Float](t *testing.T, e Engine, y, x Grid, l Layout, workers int) {
	alone := planCalls(t, NewPlan[T](t, y.Shape, e, 1), Dense[T](x))
	for i, call := range planCalls(t, NewPlan[T](t, y.Shape, e, workers), Dense[T](x)) {
		name := Describe[T]("%v, %v, %s, %s with Workers %d", e, y.Shape, l.Name, call.name, workers)
		wantY, wantX, gotY, gotX := Place[T](y, l), Dense[T](x), Place[T](y, l), Dense[T](x)
		NoError(t, name, alone[i].run(wantY.Matrix, wantX))
		NoError(t, name, call.run(gotY.Matrix, gotX))
		WantIdentical(t, name+", y", gotY.Matrix, wantY.Matrix)
		WantIdentical(t, name+", x", gotX, wantX)
		gotY.WantGuards(t, name)
	}
}

func TestPlanServesManyGoroutines(t *testing.T) {
	BothPrecisions(t, testPlanServesMany[float32], testPlanServesMany[float64])
}

func testPlanServesMany[T realconv.Float](t *testing.T) {
	allowThreads(t)
	for _, s := range []Shape{Size(32, 64), Size(34, 47), Size(1, 2026)} {
		x := RandomGrid(s.Random(), s)
		EachEngine(func(e Engine) {
			// The shared plan is fresh, so that whatever it builds on first use is raced for.
			plan := NewPlan[T](t, s, e, 0)
			shared := planCalls(t, plan, Dense[T](x))
			own := planCalls(t, NewPlan[T](t, s, e, 0), Dense[T](x))
			const goroutines = 4
			var inputs [goroutines]Grid
			var want [goroutines][]realconv.Matrix[T]
			for g := range goroutines {
				inputs[g] = RandomGrid(Seeded(g), s)
				for _, call := range own {
					y := Dense[T](inputs[g])
					NoError(t, call.name, call.run(y, Dense[T](x)))
					want[g] = append(want[g], y)
				}
			}
			Concurrently(goroutines, func(g int) {
				if _, err := plan.Prepare(Dense[T](inputs[g])); err != nil {
					t.Error(err)
				}
				for i, call := range shared {
					y := Dense[T](inputs[g])
					if err := call.run(y, Dense[T](x)); err != nil {
						t.Error(err)
					}
					WantIdentical(t, Describe[T]("%v, %v, %s", e, s, call.name), y, want[g][i])
				}
			})
		})
	}
}
