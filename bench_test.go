package realconv_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"unsafe"

	"github.com/realconv/realconv"
)

// Benchmarks use one worker unless their name says otherwise. MB/s counts the
// bytes of one input. The comparisons with other libraries are in bench/.

type benchSize struct{ rows, cols int }

func (s benchSize) String() string { return fmt.Sprintf("%dx%d", s.rows, s.cols) }

var (
	benchImage = benchSize{1080, 1920}
	benchSizes = []benchSize{
		{64, 64}, {256, 256}, {512, 512}, {1024, 1024}, {2048, 2048},
		{480, 640}, {1000, 1000}, {1080, 1920}, {300, 451}, {1009, 1013},
		{1, 65536}, {65536, 1}, {3, 65536},
	}
)

// benchEach runs the two precisions of one benchmark for each value of a parameter.
func benchEach[V comparable](b *testing.B, key string, values []V, double, single func(*testing.B, V)) {
	for _, v := range values {
		b.Run(fmt.Sprintf("type=float64/%s=%v", key, v), func(b *testing.B) { double(b, v) })
	}
	for _, v := range values {
		b.Run(fmt.Sprintf("type=float32/%s=%v", key, v), func(b *testing.B) { single(b, v) })
	}
}

// benchNoise is uniform between 1 and 2.
func benchNoise[T realconv.Float](s benchSize) realconv.Matrix[T] {
	rng := rand.New(rand.NewPCG(1, 2))
	m := realconv.NewMatrix[T](s.rows, s.cols)
	for i := range m.Data {
		m.Data[i] = T(1 + rng.Float64())
	}
	return m
}

func benchCheck(b *testing.B, err error) {
	if err != nil {
		b.Helper()
		b.Fatal(err)
	}
}

// benchLoop times warm calls of f on an input of n elements.
func benchLoop[T realconv.Float](b *testing.B, n int, f func() error) {
	b.ReportAllocs()
	b.SetBytes(int64(n) * int64(unsafe.Sizeof(T(0))))
	benchCheck(b, f())
	for b.Loop() {
		benchCheck(b, f())
	}
}

func benchPlan[T realconv.Float](b *testing.B, s benchSize, opt realconv.PlanOptions) *realconv.Plan[T] {
	p, err := realconv.NewPlan[T](s.rows, s.cols, &opt)
	benchCheck(b, err)
	return p
}

func benchKernel[T realconv.Float](b *testing.B, s benchSize, opt realconv.PlanOptions) {
	// The spectrum of a shift has modulus 1, so y neither overflows nor fades.
	shift := realconv.NewMatrix[T](s.rows, s.cols)
	shift.Set(1%s.rows, 1%s.cols, 1)
	k, err := benchPlan[T](b, s, opt).Prepare(shift)
	benchCheck(b, err)
	y := benchNoise[T](s)
	benchLoop[T](b, len(y.Data), func() error { return k.Convolve(y) })
}

func benchKernelBy[T realconv.Float](transform realconv.Transform) func(*testing.B, benchSize) {
	return func(b *testing.B, s benchSize) {
		benchKernel[T](b, s, realconv.PlanOptions{Transform: transform, Workers: 1})
	}
}

func BenchmarkKernelConvolve(b *testing.B) {
	benchEach(b, "size", benchSizes, benchKernelBy[float64](realconv.Hermitian), benchKernelBy[float32](realconv.Hermitian))
}

func BenchmarkKernelConvolveHartley(b *testing.B) {
	benchEach(b, "size", benchSizes, benchKernelBy[float64](realconv.Hartley), benchKernelBy[float32](realconv.Hartley))
}

func BenchmarkKernelConvolveWorkers(b *testing.B) {
	for _, s := range []benchSize{{128, 128}, {512, 512}, {2048, 2048}} {
		for _, workers := range []int{1, 2, 0} {
			b.Run(fmt.Sprintf("type=float64/size=%v/workers=%d", s, workers), func(b *testing.B) {
				benchKernel[float64](b, s, realconv.PlanOptions{Workers: workers})
			})
		}
	}
}

// BenchmarkForward includes a copy of the input, without which the values
// would overflow. Stopping the timer would cost more than a small transform.
// BenchmarkCopy gives the time to subtract.
func BenchmarkForward(b *testing.B) {
	benchEach(b, "size", benchSizes, benchForward[float64], benchForward[float32])
}

func benchForward[T realconv.Float](b *testing.B, s benchSize) {
	p := benchPlan[T](b, s, realconv.PlanOptions{Workers: 1})
	fresh, x := benchNoise[T](s), benchNoise[T](s)
	benchLoop[T](b, len(x.Data), func() error {
		copy(x.Data, fresh.Data)
		return p.Forward(x)
	})
}

// BenchmarkConvolveInPlace includes a copy of each input, as BenchmarkForward does.
func BenchmarkConvolveInPlace(b *testing.B) {
	benchEach(b, "size", benchSizes, benchConvolveInPlace[float64], benchConvolveInPlace[float32])
}

func benchConvolveInPlace[T realconv.Float](b *testing.B, s benchSize) {
	p := benchPlan[T](b, s, realconv.PlanOptions{Workers: 1})
	fresh, y, x := benchNoise[T](s), benchNoise[T](s), benchNoise[T](s)
	benchLoop[T](b, len(y.Data), func() error {
		copy(y.Data, fresh.Data)
		copy(x.Data, fresh.Data)
		return p.ConvolveInPlace(y, x)
	})
}

func BenchmarkCopy(b *testing.B) {
	benchEach(b, "size", benchSizes, benchCopy[float64], benchCopy[float32])
}

func benchCopy[T realconv.Float](b *testing.B, s benchSize) {
	fresh, x := benchNoise[T](s), benchNoise[T](s)
	benchLoop[T](b, len(x.Data), func() error {
		copy(x.Data, fresh.Data)
		return nil
	})
}

func BenchmarkNewPlan(b *testing.B) {
	sizes := []benchSize{{64, 64}, {1024, 1024}, {1080, 1920}, {1009, 1013}, {1, 65536}}
	benchEach(b, "size", sizes, benchNewPlan[float64], benchNewPlan[float32])
}

func benchNewPlan[T realconv.Float](b *testing.B, s benchSize) {
	b.ReportAllocs()
	for b.Loop() {
		benchPlan[T](b, s, realconv.PlanOptions{})
	}
}

var benchLengths = []int{64, 1000, 1009, 1024, 65536}

func BenchmarkFHTAndInverse(b *testing.B) {
	benchEach(b, "n", benchLengths,
		benchRoundTrip(realconv.FHT[float64], realconv.InverseFHT[float64]),
		benchRoundTrip(realconv.FHT[float32], realconv.InverseFHT[float32]))
}

func BenchmarkRVFFTAndInverse(b *testing.B) {
	benchEach(b, "n", benchLengths,
		benchRoundTrip(realconv.RVFFT[float64], realconv.InverseRVFFT[float64]),
		benchRoundTrip(realconv.RVFFT[float32], realconv.InverseRVFFT[float32]))
}

func benchRoundTrip[T realconv.Float](forward, inverse func([]T)) func(*testing.B, int) {
	return func(b *testing.B, n int) {
		x := benchNoise[T](benchSize{1, n}).Data
		benchLoop[T](b, n, func() error {
			forward(x)
			inverse(x)
			return nil
		})
	}
}

// benchNewFilter returns a Same, Mirror filter whose weights are dense and sum
// to 1, so that an image can be filtered again and again.
func benchNewFilter[T realconv.Float](b *testing.B, s benchSize, opt realconv.Options) *realconv.Filter[T] {
	k := benchNoise[T](s)
	var sum float64
	for _, v := range k.Data {
		sum += float64(v)
	}
	for i, v := range k.Data {
		k.Data[i] = T(float64(v) / sum)
	}
	opt.Mode, opt.Border, opt.Workers = realconv.Same, realconv.Mirror, 1
	f, err := realconv.NewFilter(k, &opt)
	benchCheck(b, err)
	return f
}

func benchApply[T realconv.Float](input benchSize, method realconv.Method) func(*testing.B, benchSize) {
	return func(b *testing.B, kernel benchSize) {
		f := benchNewFilter[T](b, kernel, realconv.Options{Method: method})
		dst, src := benchNoise[T](input), benchNoise[T](input)
		benchLoop[T](b, len(src.Data), func() error { return f.Apply(dst, src) })
	}
}

func BenchmarkFilterApply(b *testing.B) {
	all := []benchSize{{3, 3}, {5, 5}, {9, 9}, {15, 15}, {31, 31}, {63, 63}, {255, 255}}
	for _, method := range []realconv.Method{realconv.Auto, realconv.Direct, realconv.Spectral} {
		sizes := all
		if method == realconv.Direct {
			sizes = all[:5] // the rest take up to seconds a call
		}
		b.Run(fmt.Sprintf("method=%v", method), func(b *testing.B) {
			benchEach(b, "kernel", sizes, benchApply[float64](benchImage, method), benchApply[float32](benchImage, method))
		})
	}
}

func BenchmarkFilterSignal(b *testing.B) {
	signal := benchSize{1, 1 << 21}
	benchEach(b, "kernel", []benchSize{{1, 15}, {1, 255}, {1, 4095}},
		benchApply[float64](signal, realconv.Auto), benchApply[float32](signal, realconv.Auto))
}

var benchKernels = []benchSize{{5, 5}, {63, 63}}

func BenchmarkFilterInPlace(b *testing.B) {
	benchEach(b, "kernel", benchKernels, benchFilterInPlace[float64], benchFilterInPlace[float32])
}

func benchFilterInPlace[T realconv.Float](b *testing.B, kernel benchSize) {
	f, x := benchNewFilter[T](b, kernel, realconv.Options{}), benchNoise[T](benchImage)
	benchLoop[T](b, len(x.Data), func() error { return f.Apply(x, x) })
}

func BenchmarkFilterStream(b *testing.B) {
	benchEach(b, "kernel", benchKernels, benchFilterStream[float64], benchFilterStream[float32])
}

func benchFilterStream[T realconv.Float](b *testing.B, kernel benchSize) {
	f := benchNewFilter[T](b, kernel, realconv.Options{})
	dst, src := benchNoise[T](benchImage), benchNoise[T](benchImage)
	read := func(row int, band realconv.Matrix[T]) error {
		copy(band.Data, src.Data[row*src.Cols:])
		return nil
	}
	write := func(row int, band realconv.Matrix[T]) error {
		copy(dst.Data[row*dst.Cols:], band.Data)
		return nil
	}
	benchLoop[T](b, len(src.Data), func() error { return f.Stream(context.Background(), src.Rows, src.Cols, read, write) })
}

func BenchmarkFilterMissing(b *testing.B) {
	for _, missing := range []realconv.Missing{realconv.Propagate, realconv.Interpolate} {
		for _, share := range []float64{0, 0.001, 0.5} {
			b.Run(fmt.Sprintf("missing=%v/nan=%g", missing, share), func(b *testing.B) {
				benchEach(b, "kernel", benchKernels, benchMissing[float64](missing, share), benchMissing[float32](missing, share))
			})
		}
	}
}

func benchMissing[T realconv.Float](missing realconv.Missing, share float64) func(*testing.B, benchSize) {
	return func(b *testing.B, kernel benchSize) {
		f := benchNewFilter[T](b, kernel, realconv.Options{Missing: missing})
		dst, src := benchNoise[T](benchImage), benchNoise[T](benchImage)
		for i, v := range src.Data {
			if float64(v) < 1+share {
				src.Data[i] = T(math.NaN())
			}
		}
		benchLoop[T](b, len(src.Data), func() error { return f.Apply(dst, src) })
	}
}
