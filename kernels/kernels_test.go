package kernels_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/kernels"
)

func must[T realconv.Float](k realconv.Matrix[T], err error) realconv.Matrix[T] {
	if err != nil {
		panic(err)
	}
	return k
}

func TestEveryBlurIsASymmetricAverage(t *testing.T) {
	t.Parallel()
	t.Run("float32", func(t *testing.T) { testAverages[float32](t, 0x1p-23) })
	t.Run("float64", func(t *testing.T) { testAverages[float64](t, 1e-12) })
}

func testAverages[T realconv.Float](t *testing.T, tolerance float64) {
	check := func(name string, k realconv.Matrix[T], odd bool) {
		t.Helper()
		if k.Stride != k.Cols || len(k.Data) != k.Rows*k.Cols || odd && k.Rows*k.Cols%2 == 0 {
			t.Fatalf("%s is %d×%d with stride %d and %d elements", name, k.Rows, k.Cols, k.Stride, len(k.Data))
		}
		sum := 0.0
		for i, w := range k.Data {
			if opposite := k.Data[len(k.Data)-1-i]; !(w >= 0) || w != opposite {
				t.Fatalf("%s: element %d is %g, opposite %g", name, i, w, opposite)
			}
			sum += float64(w)
		}
		if math.Abs(sum-1) > tolerance {
			t.Errorf("%s sums to 1%+g", name, sum-1)
		}
	}
	rng := rand.New(rand.NewPCG(1, 2))
	sizes := []float64{5e-324, 1e-200, 1e-9, 0.125, 0.5, 0.5 + 1e-10, 0.500001, math.Sqrt2 / 2, 1, math.Sqrt2, 1.5, 2, 2.5, 12}
	for range 30 {
		sizes = append(sizes, 15*rng.Float64())
	}
	for _, size := range sizes {
		check(fmt.Sprint("Gaussian ", size), must(kernels.Gaussian[T](size)), true)
		check(fmt.Sprint("Disk ", size), must(kernels.Disk[T](size)), true)
		for _, degrees := range []float64{0, 1e-7, 30, 45, 90, -90, 135, 1e300, 720*rng.Float64() - 360} {
			check(fmt.Sprint("Motion ", size, degrees), must(kernels.Motion[T](size, degrees)), true)
			check(fmt.Sprint("EllipticalGaussian ", size, degrees), must(kernels.EllipticalGaussian[T](size/4+0.1, min(size, 1), degrees)), true)
		}
		check(fmt.Sprint("GaussianLine ", size), must(asRow(kernels.GaussianLine[T](size, 0))), true)
		rows, cols := 1+rng.IntN(20), 1+rng.IntN(20)
		check(fmt.Sprint("Box ", rows, cols), must(kernels.Box[T](rows, cols)), false)
	}
}

func TestSizes(t *testing.T) {
	t.Parallel()
	for i, test := range []struct {
		k          realconv.Matrix[float64]
		rows, cols int
	}{
		{must(kernels.Gaussian[float64](0.124)), 1, 1},
		{must(kernels.Gaussian[float64](0.125)), 3, 3},
		{must(kernels.Gaussian[float64](1.1)), 9, 9},
		{must(kernels.Gaussian[float64](20)), 161, 161},
		{must(kernels.Box[float64](2, 5)), 2, 5},
		{must(kernels.Disk[float64](0.5)), 1, 1},
		{must(kernels.Disk[float64](1.5)), 3, 3},
		{must(kernels.Disk[float64](1.51)), 5, 5},
		{must(kernels.Disk[float64](12)), 25, 25},
		{must(kernels.Motion[float64](1, 0)), 1, 1},
		{must(kernels.Motion[float64](9, 180)), 1, 9},
		{must(kernels.Motion[float64](100001, 270)), 100001, 1},
		{must(kernels.Motion[float64](9, 45)), 9, 9},
		{must(kernels.Motion[float64](9, 30)), 7, 9},
		{must(asRow(kernels.GaussianLine[float64](0, 0))), 1, 1},
		{must(asRow(kernels.GaussianLine[float64](2000, 3))), 1, 16001},
		{must(kernels.EllipticalGaussian[float64](3, 1, 0)), 9, 25},
		{must(kernels.EllipticalGaussian[float64](3, 1, 45)), 19, 19},
		{must(kernels.EllipticalGaussian[float64](1.125, 1.125, 10)), 11, 11},
		{must(kernels.Shift[float64](0, 0)), 1, 1},
		{must(kernels.Shift[float64](-2, 0.5)), 5, 7},
		{must(kernels.Shift[float64](0, -1000.1)), 1, 2007},
	} {
		if test.k.Rows != test.rows || test.k.Cols != test.cols {
			t.Errorf("kernel %d is %d×%d, want %d×%d", i, test.k.Rows, test.k.Cols, test.rows, test.cols)
		}
	}
}

func TestGaussianFollowsItsDefinition(t *testing.T) {
	t.Parallel()
	for _, sigma := range []float64{0.3, 1, 2.7} {
		k := must(kernels.Gaussian[float64](sigma))
		mid := k.Rows / 2
		for i, got := range k.Data {
			x, y := float64(i%k.Cols-mid), float64(i/k.Cols-mid)
			want := k.At(mid, mid) * math.Exp(-(x*x+y*y)/(2*sigma*sigma))
			if math.Abs(got-want) > 1e-14*want {
				t.Fatalf("sigma %g at (%g, %g): got %g, want %g", sigma, x, y, got, want)
			}
		}
	}
}

// checkCover compares k with a count of the points inside a shape of the given
// area, with y upwards. It looks one element beyond k, so a cropped shape fails.
func checkCover(t *testing.T, name string, k realconv.Matrix[float64], area float64, inside func(x, y float64) bool) {
	t.Helper()
	const n = 100 // points along an element's side; the count is right to about 1/n
	for r := -1; r <= k.Rows; r++ {
		for c := -1; c <= k.Cols; c++ {
			count := 0
			for i := range n * n {
				x := float64(c-k.Cols/2) + (float64(i%n)+0.5)/n - 0.5
				y := float64(k.Rows/2-r) + (float64(i/n)+0.5)/n - 0.5
				if inside(x, y) {
					count++
				}
			}
			got := 0.0
			if r >= 0 && r < k.Rows && c >= 0 && c < k.Cols {
				got = k.At(r, c) * area
			}
			if want := float64(count) / (n * n); math.Abs(got-want) > 1.0/n {
				t.Fatalf("%s covers %g of element (%d, %d), want %g", name, got, r, c, want)
			}
		}
	}
}

func TestDiskWeighsByArea(t *testing.T) {
	t.Parallel()
	for _, radius := range []float64{0.6, 0.8, 1, 1.55, 2.5, 4.3} {
		checkCover(t, fmt.Sprint("Disk ", radius), must(kernels.Disk[float64](radius)), math.Pi*radius*radius,
			func(x, y float64) bool { return x*x+y*y < radius*radius })
	}
}

func TestMotionWeighsByArea(t *testing.T) {
	t.Parallel()
	for _, length := range []float64{0.7, 2, 7.3} {
		for _, degrees := range []float64{0, 3, 30, 45, 90, 110, -20, 585} {
			sin, cos := math.Sincos(degrees * math.Pi / 180)
			checkCover(t, fmt.Sprint("Motion ", length, degrees), must(kernels.Motion[float64](length, degrees)), length,
				func(x, y float64) bool { return math.Abs(x*cos+y*sin) < length/2 && math.Abs(y*cos-x*sin) < 0.5 })
		}
	}
}

func TestMotionAlongAnAxisIsABox(t *testing.T) {
	t.Parallel()
	want := must(kernels.Box[float64](1, 7)).Data
	for _, degrees := range []float64{0, 90, 180, -90, 450} {
		if got := must(kernels.Motion[float64](7, degrees)).Data; !slices.Equal(got, want) {
			t.Errorf("%g degrees: got %v, want %v", degrees, got, want)
		}
	}
}

func TestBadArguments(t *testing.T) {
	t.Parallel()
	refused := func(kind error, mention string) func(realconv.Matrix[float32], error) {
		return func(k realconv.Matrix[float32], err error) {
			t.Helper()
			if !errors.Is(err, kind) || !strings.Contains(err.Error(), mention) || k.Data != nil {
				t.Errorf("got a %d×%d kernel and error %v, want %v that mentions %q", k.Rows, k.Cols, err, kind, mention)
			}
		}
	}
	for _, v := range []float64{0, -1, math.NaN(), math.Inf(1), math.Inf(-1)} {
		refused(realconv.ErrKernel, fmt.Sprint("sigma is ", v))(kernels.Gaussian[float32](v))
		refused(realconv.ErrKernel, fmt.Sprint("radius is ", v))(kernels.Disk[float32](v))
		refused(realconv.ErrKernel, fmt.Sprint("length is ", v))(kernels.Motion[float32](v, 10))
		refused(realconv.ErrKernel, fmt.Sprint("sigma is ", v))(asRow(kernels.GaussianLine[float32](v, 1)))
		refused(realconv.ErrKernel, fmt.Sprint("major sigma is ", v))(kernels.EllipticalGaussian[float32](v, 1, 0))
		refused(realconv.ErrKernel, fmt.Sprint("minor sigma is ", v))(kernels.EllipticalGaussian[float32](1, v, 0))
		refused(realconv.ErrKernel, fmt.Sprint("sigma is ", v))(kernels.LaplacianOfGaussian[float32](v))
		refused(realconv.ErrKernel, fmt.Sprint("sigma is ", v))(kernels.Unsharp[float32](v, 1))
	}
	for _, v := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
		refused(realconv.ErrKernel, fmt.Sprint("angle is ", v))(kernels.Motion[float32](3, v))
		refused(realconv.ErrKernel, fmt.Sprint("angle is ", v))(kernels.EllipticalGaussian[float32](1, 1, v))
		refused(realconv.ErrKernel, fmt.Sprint("sigma is ", v))(asRow(kernels.GaussianLine[float32](v, 0)))
		refused(realconv.ErrKernel, fmt.Sprint("amount is ", v))(kernels.Unsharp[float32](1, v))
		refused(realconv.ErrKernel, fmt.Sprint("rows is ", v))(kernels.Shift[float32](v, 0))
		refused(realconv.ErrKernel, fmt.Sprint("columns is ", v))(kernels.Shift[float32](0, v))
	}
	refused(realconv.ErrKernel, "order is -1")(asRow(kernels.GaussianLine[float32](1, -1)))
	refused(realconv.ErrKernel, "order is 4")(asRow(kernels.GaussianLine[float32](1, 4)))
	refused(realconv.ErrKernel, "too large for float32")(asRow(kernels.GaussianLine[float32](1e-20, 2)))
	refused(realconv.ErrKernel, "too large for float32")(kernels.LaplacianOfGaussian[float32](1e-200))
	refused(realconv.ErrKernel, "too large for float32")(kernels.Unsharp[float32](1, 1e40))
	refused(realconv.ErrKernel, "0×3")(kernels.Box[float32](0, 3))
	refused(realconv.ErrKernel, "-3×-3")(kernels.Box[float32](-3, -3))

	for _, v := range []float64{1<<26 + 1, 1e19, math.MaxFloat64} {
		refused(realconv.ErrTooLarge, fmt.Sprint(v))(kernels.Gaussian[float32](v))
		refused(realconv.ErrTooLarge, fmt.Sprint(v))(kernels.Disk[float32](v))
		refused(realconv.ErrTooLarge, fmt.Sprint(v))(kernels.Motion[float32](v, 0))
		refused(realconv.ErrTooLarge, fmt.Sprint(v))(asRow(kernels.GaussianLine[float32](v, 0)))
		refused(realconv.ErrTooLarge, fmt.Sprint(v))(kernels.EllipticalGaussian[float32](v, 1, 30))
		refused(realconv.ErrTooLarge, fmt.Sprint(v))(kernels.LaplacianOfGaussian[float32](v))
		refused(realconv.ErrTooLarge, fmt.Sprint(v))(kernels.Unsharp[float32](v, 1))
		refused(realconv.ErrTooLarge, fmt.Sprint(v))(kernels.Shift[float32](0, -v))
	}
	refused(realconv.ErrTooLarge, "1023.875")(kernels.Gaussian[float32](1023.875))
	refused(realconv.ErrTooLarge, "4095.6")(kernels.Disk[float32](4095.6))
	refused(realconv.ErrTooLarge, "45 degrees")(kernels.Motion[float32](12000, 45))
	refused(realconv.ErrTooLarge, "8192×8193")(kernels.Box[float32](8192, 8193))
	refused(realconv.ErrTooLarge, "2^26")(kernels.Box[float32](math.MaxInt, math.MaxInt))
}
