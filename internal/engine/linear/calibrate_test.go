package linear

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/engine/tuning"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/mem"
)

var (
	calibrate = flag.String("calibrate", "", "measure the cost model's rates for this instruction set, or for the best, and rewrite its tuning table")
	cpuName   = flag.String("processor", "", "the name of this CPU, for the table; by default, what Linux calls it")
)

// A sample is one tiling at work on one input.
type sample struct {
	work work
	run  func()
	time float64 // in nanoseconds
}

// TestCalibrate times many tilings on an idle machine, finds the rates that fit
// them best, and writes those to the instruction set's file in package tuning:
//
//	go test ./internal/engine/linear -run Calibrate -calibrate best -v
func TestCalibrate(t *testing.T) {
	if *calibrate == "" {
		t.Skip("needs -calibrate")
	}
	i := slices.IndexFunc(simd.Choices(), func(c simd.Choice) bool { return c.String() == *calibrate || *calibrate == "best" })
	if i < 0 {
		t.Fatalf("this CPU has %v, and not %s", simd.Choices(), *calibrate)
	}
	set := simd.Choices()[i]
	table := *tuning.For(set.String())
	if table.CPU = cmp.Or(*cpuName, linuxCPU()); table.CPU == "" {
		t.Fatal("give the name of this CPU with -processor")
	}

	const each = 150 // for each method and precision
	rng := rand.New(rand.NewPCG(1, 2))
	single, double := newBench[float32](rng, set), newBench[float64](rng, set)
	var samples [][]sample
	for _, m := range methods[float32]() {
		name := m.Traits().name
		samples = append(samples, append(single.draw(rng, name, each), double.draw(rng, name, each)...))
	}
	measure(samples)
	remarks := map[string]string{}
	for i, m := range methods[float32]() {
		field := ratesField(m.Traits().name)
		rates := fit(samples[i])
		setTerms(reflect.ValueOf(&table.Rates).Elem().FieldByName(field), rates[:])
		remarks[field] = describeFit(samples[i], &rates)
		t.Logf("%s: %s", field, remarks[field])
	}
	if err := os.WriteFile(tableFile(set.String()), tableSource(t, set.String(), &table, remarks), 0o666); err != nil {
		t.Fatal(err)
	}
}

// measure sets the time of each sample. Each round goes through all the samples, so a
// sample's timings are spread over the whole run. The least of them counts, since a
// neighbour on a shared machine can only add to a time.
func measure(samples [][]sample) {
	const rounds = 15
	for n := range rounds * len(samples[0]) {
		for _, ofMethod := range samples {
			s := &ofMethod[n%len(ofMethod)]
			s.run()
			start, runs := time.Now(), 0
			for ; time.Since(start) < time.Millisecond/2; runs++ {
				s.run()
			}
			if each := float64(time.Since(start)) / float64(runs); s.time == 0 || each < s.time {
				s.time = each
			}
		}
	}
}

// describeFit says how far the model is from the times.
func describeFit(samples []sample, rates *work) string {
	var errors []float64
	for _, s := range samples {
		errors = append(errors, math.Abs(s.work.dot(rates)/s.time-1))
	}
	slices.Sort(errors)
	return fmt.Sprintf("error: median %.0f%%, ninth decile %.0f%%", 100*errors[len(errors)/2], 100*errors[len(errors)*9/10])
}

// A bench is the memory that samples work on.
type bench[T Float] struct {
	set      simd.Choice
	src, dst []T
}

func newBench[T Float](rng *rand.Rand, set simd.Choice) bench[T] {
	const most = 1 << 21
	b := bench[T]{set, mem.Aligned[T](most), mem.Aligned[T](most)}
	for i := range b.src {
		b.src[i] = T(rng.Float64())
	}
	return b
}

// draw returns tilings of a method for random sizes: any that the model puts
// within half again of the method's best.
func (b bench[T]) draw(rng *rand.Rand, m front.Method, n int) (samples []sample) {
	const longest = 1e7 // nanoseconds
	upTo := func(n int) int { return int(math.Pow(float64(n), rng.Float64())) }
	for len(samples) < n {
		rows, cols := 32*upTo(64)+rng.IntN(32), 32*upTo(64)+rng.IntN(32)
		if rng.IntN(2) == 0 { // as pictures mostly are
			cols = roundUp(cols, 32)
		}
		if rng.IntN(4) == 0 {
			rows = upTo(len(b.src) / 16)
			cols = upTo(len(b.src) / rows)
		}
		kernel := size{upTo(40), upTo(40)}
		if m != front.Direct {
			kernel = size{kernel.rows * upTo(6), kernel.cols * upTo(6)}
		}
		if rows*cols > len(b.src) || kernel.rows > 4*rows || kernel.cols > 4*cols {
			continue
		}
		box := plane.Dense(kernel.rows, kernel.cols, slices.Repeat([]T{0.01}, kernel.rows*kernel.cols)) // every method takes one
		c := configOf(denseKernel(box), front.Options{Mode: front.Same, RowBorder: front.Mirror, ColBorder: front.Mirror, Method: m, Workers: 1, Set: b.set})
		s, tilings := tilingsOf(&c, c.whole(rows, cols))
		if len(tilings) == 0 {
			panic("to be calibrated, a method must take a box, and " + m.String() + " does not")
		}
		if s.best.time > longest {
			continue
		}
		tilings = slices.DeleteFunc(tilings, func(c tiling) bool { return c.time > 1.5*s.best.time })
		l, j := blueprintOf(s.set, s.task, tilings[rng.IntN(len(tilings))], 1), new(job[T])
		j.start(context.Background(), l.prepare(&c))
		j.src.held = plane.Dense(rows, cols, b.src)
		samples = append(samples, sample{work: l.tiling.work, run: func() { j.compute(0, 0, plane.Dense(rows, cols, b.dst)) }})
	}
	return samples
}

// fit returns the non-negative rates with the least squared relative error, by
// coordinate descent.
func fit(samples []sample) (rates work) {
	for range 5000 {
		for i := range rates {
			var slope, curve float64
			for _, s := range samples {
				x := s.work[i] / s.time
				slope += x * (1 - s.work.dot(&rates)/s.time)
				curve += x * x
			}
			if curve > 0 {
				rates[i] = max(0, rates[i]+slope/curve)
			}
		}
	}
	return rates
}

func TestFitRecoversRates(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	want := workOf(&tuning.For("avx2").Rates.Separable)
	samples := make([]sample, 3*maxTerms)
	for i := range samples {
		s := &samples[i]
		for j := range s.work {
			s.work[j] = rng.Float64() / (want[j] + 1)
		}
		s.time = s.work.dot(&want)
	}
	for i, got := range fit(samples) {
		if math.Abs(got-want[i]) > 1e-6*(want[i]+1) {
			t.Errorf("rate %d is %g, want %g", i, got, want[i])
		}
	}
}
