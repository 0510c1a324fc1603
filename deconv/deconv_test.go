package deconv_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"runtime/debug"
	"strings"
	"testing"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/deconv"
	"github.com/realconv/realconv/internal/deblur"
	"github.com/realconv/realconv/internal/stack"
	"github.com/realconv/realconv/internal/testkit"
	"github.com/realconv/realconv/kernels"
)

type matrix = realconv.Matrix[float32]

func dense(g testkit.Grid) matrix { return testkit.Dense[float32](g) }

// blurredNoise returns an input of the given size, and its 15×15 psf.
func blurredNoise(s testkit.Shape) (x, psf matrix) {
	disk := must(kernels.Disk[float64](7))
	blurred, _ := photograph(positive(s.Random(), testkit.Size(s.Rows+14, s.Cols+14)), disk)
	return dense(noisy(blurred, 0.001)), dense(disk)
}

func TestErrors(t *testing.T) {
	t.Parallel()
	type failure struct {
		only   string // the method, if not both
		x, psf matrix
		opt    deconv.Options
		want   error
		words  string
	}
	x, psf := dense(constant(testkit.Size(4, 5), 1)), dense(testkit.RowOf(1, 2, 1))
	row := func(v ...float64) matrix { return dense(testkit.RowOf(v...)) }
	failures := []failure{
		{"", row(math.NaN(), math.Inf(1)), psf, deconv.Options{}, realconv.ErrShape, "all 1×2 samples"},
		{"", matrix{Rows: 1<<30 + 1, Cols: 1}, psf, deconv.Options{}, realconv.ErrTooLarge, "x is 1073741825×1"},
		{"", x, row(0, 0), deconv.Options{}, realconv.ErrKernel, "sum to zero"},
		{"", x, row(0.1, 0.2, -0.3), deconv.Options{}, realconv.ErrKernel, "sum to zero"},
		{"", x, row(1, math.NaN()), deconv.Options{}, realconv.ErrKernel, "NaN at (0, 1)"},
		{"", x, row(math.Inf(1)), deconv.Options{}, realconv.ErrKernel, "+Inf at (0, 0)"},
		{"", x, psf, deconv.Options{Anchor: &realconv.Index{Row: 1}}, realconv.ErrOption, "Anchor (1, 0)"},
		{"", x, psf, deconv.Options{Anchor: &realconv.Index{Col: -1}}, realconv.ErrOption, "Anchor (0, -1)"},
		{"", x, psf, deconv.Options{Workers: -1}, realconv.ErrOption, "Workers is -1"},
		{"", x, psf, deconv.Options{Iterations: -1}, realconv.ErrOption, "Iterations is -1"},
		{"", x, psf, deconv.Options{Balance: -1}, realconv.ErrOption, "Balance is -1"},
		{"", x, psf, deconv.Options{Balance: math.NaN()}, realconv.ErrOption, "Balance is NaN"},
		{"", x, psf, deconv.Options{Balance: math.Inf(1)}, realconv.ErrOption, "Balance is +Inf"},
		{"", x, psf, deconv.Options{Background: math.NaN()}, realconv.ErrOption, "Background is NaN"},
		{"", x, psf, deconv.Options{Background: math.Inf(1)}, realconv.ErrOption, "Background is +Inf"},
		{"Wiener", x, psf, deconv.Options{Background: 5}, realconv.ErrOption, "Background is 5"},
		{"RichardsonLucy", x, psf, deconv.Options{Background: 1e100}, realconv.ErrOption, "too large for float32"},
		{"RichardsonLucy", x, row(1, -0.1), deconv.Options{}, realconv.ErrKernel, "kernels.Measured"},
		{"Wiener", x, psf, deconv.Options{Iterations: 5}, realconv.ErrOption, "Iterations is 5"},
		{"RichardsonLucy", x, psf, deconv.Options{Balance: 0.5}, realconv.ErrOption, "Balance is 0.5"},
		{"RichardsonLucy", x, row(1, -0.002), deconv.Options{}, realconv.ErrKernel, "-0.002 at (0, 1)"},
		{"RichardsonLucy", x, row(-1, -2), deconv.Options{}, realconv.ErrKernel, "-1 at (0, 0)"},
	}
	for _, bad := range testkit.MalformedMatrices(testkit.Counting[float32](40)) {
		failures = append(failures,
			failure{"", bad.Matrix, psf, deconv.Options{}, realconv.ErrShape, "x "},
			failure{"", x, bad.Matrix, deconv.Options{}, realconv.ErrShape, "psf "})
	}
	for _, m := range methods[float32]() {
		for _, f := range failures {
			if f.only != "" && f.only != m.name {
				continue
			}
			y, err := m.call(t.Context(), f.x, f.psf, &f.opt)
			if !errors.Is(err, f.want) || !strings.HasPrefix(err.Error(), "deconv: ") || !strings.Contains(err.Error(), f.words) || y.Data != nil {
				t.Errorf("%s: got %v and %v, want no result and %q with %q", m.name, y, err, f.want, f.words)
			}
		}
		var none context.Context
		if _, err := m.call(none, x, psf, nil); !errors.Is(err, realconv.ErrOption) {
			t.Errorf("%s with a nil context: got %v", m.name, err)
		}
	}
}

func TestNegativeWeights(t *testing.T) {
	t.Parallel()
	x := positive(testkit.Seeded(1), testkit.Size(1, 30))
	same := func(m method[float32], a, b testkit.Grid) {
		testkit.WantIdentical(t, m.name, dense(m.restore(t, x, a, nil)), dense(m.restore(t, x, b, nil)))
	}
	same(lucy[float32](), testkit.RowOf(1, 2, -0.0019), testkit.RowOf(1, 2, 0))
	same(wiener[float32](), testkit.RowOf(-1, -4, 1), testkit.RowOf(1, 4, -1))
}

func TestProgressAndCancellation(t *testing.T) {
	t.Parallel()
	x, psf := dense(positive(testkit.Seeded(1), testkit.Size(1, 40))), dense(testkit.RowOf(1, 2, 1))
	for _, m := range methods[float32]() {
		for _, stopAt := range []int{0, 2, math.MaxInt} {
			ctx, cancel := context.WithCancel(t.Context())
			if stopAt == 0 {
				cancel()
			}
			steps := 0
			y, err := m.call(ctx, x, psf, &deconv.Options{Progress: func(done, most int) {
				if steps++; done != steps || done > most {
					t.Errorf("%s: call %d of Progress says %d of %d", m.name, steps, done, most)
				}
				if done == stopAt {
					cancel()
				}
			}})
			cancel()
			if stopAt == math.MaxInt {
				if err != nil || steps < 3 || m.name == "RichardsonLucy" && steps != 10 {
					t.Errorf("%s: got %v after %d steps", m.name, err, steps)
				}
			} else if !errors.Is(err, context.Canceled) || steps != stopAt || y.Data != nil {
				t.Errorf("%s, cancelled after step %d: got %v after %d", m.name, stopAt, err, steps)
			}
		}
	}
}

func TestWorkersGiveTheSameBits(t *testing.T) {
	t.Parallel()
	if testing.Short() && runtime.GOARCH != "amd64" {
		t.Skip("threads need an input that is too large to emulate")
	}
	// The sweeps take three workers at the first size, and two at the second.
	s := testkit.Effort(testkit.Size(1500, 1800), testkit.Size(1200, 1500))
	x, psf := dense(positive(s.Random(), s)), dense(constant(testkit.Size(3, 4), 1))
	for i := 0; i < len(x.Data); i += 23 {
		x.Data[i] = float32(math.NaN())
	}
	for _, m := range methods[float32]() {
		var want matrix
		for _, workers := range testkit.Effort([]int{1, 7}, []int{1, 2}) {
			got, err := m.call(t.Context(), x, psf, &deconv.Options{Workers: workers, Iterations: map[string]int{"RichardsonLucy": 3}[m.name]})
			testkit.NoError(t, m.name, err)
			if workers == 1 {
				want = got
			}
			testkit.WantIdentical(t, m.name, got, want)
		}
	}
}

// It is not parallel, since it reads the whole heap.
func TestMemory(t *testing.T) {
	if testing.Short() {
		t.Skip("it needs a large input")
	}
	// The counts are the whole process's, so keep the runtime's own goroutines still.
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	x, psf := blurredNoise(testkit.Size(512, 512))
	holed := x.Clone()
	for i := range 20 * holed.Cols {
		holed.Data[i] = float32(math.NaN())
	}
	for _, m := range methods[float32]() {
		limit := map[string]float64{"Wiener": 12, "RichardsonLucy": 8}[m.name]
		for _, x := range []matrix{x, holed} {
			var start, first, last runtime.MemStats
			opt := &deconv.Options{Workers: 1, Progress: func(done, _ int) {
				if done == 1 {
					runtime.ReadMemStats(&first)
				}
			}}
			runtime.ReadMemStats(&start)
			_, err := m.call(t.Context(), x, psf, opt)
			runtime.ReadMemStats(&last)
			testkit.NoError(t, m.name, err)
			if multiple := float64(last.TotalAlloc-start.TotalAlloc) / float64(4*len(x.Data)); multiple > limit {
				t.Errorf("%s allocates %.2f times its input, want at most %g", m.name, multiple, limit)
			}
			bytes := map[string]func(x, psf stack.Size, element int) float64{"Wiener": deblur.WienerBytes, "RichardsonLucy": deblur.LucyBytes}[m.name]
			got, stated := float64(last.TotalAlloc-start.TotalAlloc), bytes(stack.Size{Planes: 1, Rows: 512, Cols: 512}, stack.Size{Planes: 1, Rows: 15, Cols: 15}, 4)
			if got > stated || stated > 1.6*got {
				t.Errorf("%s allocates %.0f bytes, but tells the command %.0f", m.name, got, stated)
			}
			if n := last.Mallocs - first.Mallocs; n > 0 {
				t.Errorf("%s allocates %d times after its first step", m.name, n)
			}
		}
	}
}

// Benchmark has an input that is large enough for threads.
func Benchmark(b *testing.B) {
	x, psf := blurredNoise(testkit.Size(2048, 2048))
	for _, m := range methods[float32]() {
		for _, workers := range []int{1, 2} {
			b.Run(fmt.Sprintf("%s/workers=%d", m.name, workers), func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					if _, err := m.call(b.Context(), x, psf, &deconv.Options{Workers: workers}); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
