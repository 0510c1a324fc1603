package realconv_test

import (
	"math"
	"runtime"
	"sync"
	"testing"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/engine/simd"
	. "github.com/realconv/realconv/internal/testkit"
	"gonum.org/v1/gonum/dsp/fourier"
)

// checkSignal checks that the row x and its spectrum turn into each other.
func checkSignal(t *testing.T, transform realconv.Transform, x, spectrum Grid) {
	t.Helper()
	for _, set := range Sets {
		checkSignalIn[float32](t, Engine{Set: set, Transform: transform}, x, spectrum)
		checkSignalIn[float64](t, Engine{Set: set, Transform: transform}, x, spectrum)
	}
}

func checkSignalIn[T realconv.Float](t *testing.T, e Engine, x, spectrum Grid) {
	t.Helper()
	forward, inverse := SignalFuncs[T](e.Transform)
	if plainRadix2 := x.Cols <= 16 && x.Cols&(x.Cols-1) == 0; e.Set != Sets[0] && !plainRadix2 {
		forward = func(x []T) { realconv.SignalOn(e.Set, e.Transform, simd.Forward, x) }
		inverse = func(x []T) { realconv.SignalOn(e.Set, e.Transform, simd.Backward, x) }
	}
	name := Describe[T]("%v, length %d", e, x.Cols)
	m := Place[T](x, NthLayout(x.Cols))
	forward(m.Data[:x.Cols])
	m.WantResult(t, name+", forward", spectrum)
	m = Place[T](spectrum, NthLayout(x.Cols+1))
	inverse(m.Data[:x.Cols])
	m.WantResult(t, name+", inverse", x)
}

// signalCases holds a signal of every length to 1,000, and some longer ones,
// with their spectra.
var signalCases = sync.OnceValue(func() (cases []signalCase) {
	var lengths []int
	for n := 1; n <= Effort(1000, 70); n++ {
		lengths = append(lengths, n)
	}
	lengths = append(lengths, Effort(
		[]int{1009, 1013, 1024, 2026, 2048, 4096, 4913, 10007, 19683, 20014, 65536, 65537, 70000},
		[]int{107, 128, 289, 323, 646, 945, 1013, 1024, 2026, 4913})...)
	for _, n := range lengths {
		x := AffordableGrid(Size(1, n), n, Effort(5000, 1100))
		cases = append(cases, signalCase{x, RowSpectra(x)})
	}
	return cases
})

type signalCase struct {
	x       Grid
	spectra [2]Grid
}

// gonumDFT returns a signal of length n and the first half of its DFT.
func gonumDFT(n int) (Grid, []complex128) {
	x := RandomGrid(Seeded(n), Size(1, n))
	return x, fourier.NewFFT(n).Coefficients(nil, x.V)
}

// gonumLengths have small factors only: gonum loses digits on large primes.
var gonumLengths = []int{2, 3, 4, 5, 6, 8, 12, 15, 16, 30, 64, 100, 128, 360, 1024, 4096}

func TestEmptySignal(t *testing.T) {
	t.Parallel()
	BothPrecisions(t, testEmptySignal[float32], testEmptySignal[float64])
}

func testEmptySignal[T realconv.Float](t *testing.T) {
	data := Counting[T](4)
	unchanged := Watch(t, data)
	for _, transform := range Transforms {
		forward, inverse := SignalFuncs[T](transform)
		for _, f := range []func([]T){forward, inverse} {
			f(nil)
			f(data[:0])
			unchanged(transform.String())
		}
	}
}

// The 1-D functions and Cyclic share what they cache with every goroutine.
func TestCachedCallsAreConcurrent(t *testing.T) {
	t.Parallel()
	run := func(n int) realconv.Matrix[float64] {
		x := Dense[float64](RandomGrid(Seeded(n), Size(3, n)))
		realconv.FHT(x.Row(0))
		realconv.RVFFT(x.Row(1))
		realconv.InverseRVFFT(x.Row(2))
		z, err := realconv.Cyclic(x, x)
		if err != nil {
			t.Error(err)
			return x
		}
		return z
	}
	const first, lengths = 170, 12
	var results [6][lengths]realconv.Matrix[float64]
	Concurrently(len(results), func(g int) {
		for i := range lengths {
			results[g][i] = run(first + i)
		}
	})
	for i := range lengths {
		want := run(first + i)
		for g := range results {
			WantIdentical(t, Describe[float64]("length %d", first+i), results[g][i], want)
		}
	}
}

func TestRadix2EqualsDefinition(t *testing.T) {
	t.Parallel()
	for n := 1; n <= 1024; n *= 2 {
		x := RandomGrid(Seeded(n), Size(1, n))
		spectra, name := RowSpectra(x), Describe[float64]("length %d", n)
		z := Dense[float64](x)
		realconv.Radix2FHT(z.Data)
		WantClose(t, name+", FHT", z, spectra[realconv.Hartley])
		z = Dense[float64](x)
		realconv.Radix2RVFFT(z.Data)
		WantClose(t, name+", RVFFT", z, spectra[realconv.Hermitian])
		realconv.Radix2InverseRVFFT(z.Data)
		WantClose(t, name+", its inverse", z, x)
	}
}

// A long signal is transformed in place, with small tables that are kept.
func TestVeryLongSignal(t *testing.T) {
	if testing.Short() {
		t.Skip("needs a large operand")
	}
	const n, at = 1 << 22, 1234567
	impulse, spectra := NewGrid(Size(1, n)), [2]Grid{NewGrid(Size(1, n)), NewGrid(Size(1, n))}
	impulse.V[at] = 1
	for k := range n {
		sin, cos := math.Sincos(2 * math.Pi / n * float64(int64(k)*at%n))
		spectra[realconv.Hermitian].V[k], spectra[realconv.Hartley].V[k] = cos, cos+sin
		if 2*k > n {
			spectra[realconv.Hermitian].V[k] = sin
		}
	}
	for _, transform := range Transforms {
		forward, inverse := SignalFuncs[float64](transform)
		x := Dense[float64](impulse)
		if got, limit := allocatedBy(func() { forward(x.Data) }), uint64(8*n/25); got > limit {
			t.Errorf("%v: the first call allocates %d bytes, limit %d", transform, got, limit)
		}
		WantClose(t, transform.String()+", forward", x, spectra[transform])
		if got, limit := allocatedBy(func() { inverse(x.Data) }), uint64(32<<10); got > limit {
			t.Errorf("%v: the second call allocates %d bytes, limit %d", transform, got, limit)
		}
		WantClose(t, transform.String()+", inverse", x, impulse)
	}
}

func allocatedBy(f func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}
