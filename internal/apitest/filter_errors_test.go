package apitest

import (
	"errors"
	"math"
	"math/bits"
	"testing"

	"github.com/realconv/realconv"
	. "github.com/realconv/realconv/internal/testkit"
)

// wantFilterRefused checks that every call that takes a kernel and options
// refuses these.
func wantFilterRefused[T realconv.Float](t *testing.T, name string, k realconv.Matrix[T], opt realconv.Options, want error, words ...string) {
	t.Helper()
	x := realconv.Matrix[T]{Rows: 8, Cols: 8, Data: Counting[T](64)}
	unchanged := Watch(t, x.Data, k.Data)
	WantError(t, name+", NewFilter", ErrorOf(realconv.NewFilter(k, &opt)), want, words...)
	WantError(t, name+", NewCorrelationFilter", ErrorOf(realconv.NewCorrelationFilter(k, &opt)), want, words...)
	WantError(t, name+", Convolve", ErrorOf(realconv.Convolve(x, k, &opt)), want, words...)
	WantError(t, name+", Correlate", ErrorOf(realconv.Correlate(x, k, &opt)), want, words...)
	unchanged(name)
}

func TestFilterBadOperands(t *testing.T) {
	t.Parallel()
	BothPrecisions(t, testFilterBadOperands[float32], testFilterBadOperands[float64])
}

func testFilterBadOperands[T realconv.Float](t *testing.T) {
	data := Counting[T](40)
	good := realconv.Matrix[T]{Rows: 4, Cols: 5, Data: Counting[T](20)}
	unchanged := Watch(t, data, good.Data)
	for _, method := range methods {
		opt := realconv.Options{Mode: realconv.Same, Method: method}
		f := newFilter[T](t, job{k: WorkedX, opt: opt})
		for _, bad := range MalformedMatrices(data) {
			wantFilterRefused(t, "k with "+bad.Name, bad.Matrix, opt, realconv.ErrShape, " k")
			WantError(t, "Convolve, x with "+bad.Name, ErrorOf(realconv.Convolve(bad.Matrix, good, &opt)), realconv.ErrShape, " x")
			WantError(t, "Correlate, x with "+bad.Name, ErrorOf(realconv.Correlate(bad.Matrix, good, &opt)), realconv.ErrShape, " x")
			WantError(t, "dst with "+bad.Name, f.Apply(bad.Matrix, good), realconv.ErrShape, "dst")
			WantError(t, "src with "+bad.Name, f.Apply(good, bad.Matrix), realconv.ErrShape, "src")
			unchanged(bad.Name)
		}
		for _, s := range []Shape{Size(5, 4), Size(3, 5), Size(4, 6), Size(1, 20)} {
			WantError(t, "dst of "+s.String(), f.Apply(WindowOf(data, s, Window{}), good), realconv.ErrShape, "dst", s.String(), "4×5")
			unchanged("dst of " + s.String())
		}
		full := newFilter[T](t, job{k: WorkedX, opt: realconv.Options{Method: method}})
		WantError(t, "Full in place", full.Apply(good, good), realconv.ErrShape, "4×5", "7×8")
		unchanged("Full in place")
	}
}

func TestNonFiniteKernels(t *testing.T) {
	t.Parallel()
	for _, v := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
		for _, at := range []int{0, 6, 15} {
			k := WorkedX.Clone()
			k.V[at] = v
			for _, method := range methods {
				opt := realconv.Options{Method: method, Missing: realconv.Missing(at % 2)}
				wantFilterRefused(t, Describe[float32]("%v at %d", v, at), Dense[float32](k), opt, realconv.ErrKernel)
				wantFilterRefused(t, Describe[float64]("%v at %d", v, at), Dense[float64](k), opt, realconv.ErrKernel)
			}
		}
	}
}

func TestValidRefusesALargerKernel(t *testing.T) {
	t.Parallel()
	opt := realconv.Options{Mode: realconv.Valid}
	f := newFilter[float64](t, job{k: WorkedX, opt: opt})
	dst := Dense[float64](RowOf(7))
	unchanged := Watch(t, dst.Data)
	for _, s := range []Shape{Size(3, 3), Size(3, 4), Size(4, 3), Size(9, 2)} {
		x, k := Dense[float64](NewGrid(s)), Dense[float64](WorkedX)
		_, _, sizeErr := f.OutputSize(s.Rows, s.Cols)
		for call, err := range map[string]error{
			"OutputSize": sizeErr,
			"Apply":      f.Apply(dst, x),
			"Convolve":   ErrorOf(realconv.Convolve(x, k, &opt)),
			"Correlate":  ErrorOf(realconv.Correlate(x, k, &opt)),
		} {
			words := []string{s.String(), "4×4"}
			if s.Rows <= 4 { // Otherwise swapping would not help.
				words = append(words, "swap")
			}
			WantError(t, call+" on "+s.String(), err, realconv.ErrShape, words...)
		}
		unchanged(s.String())
	}
}

func TestOutputSize(t *testing.T) {
	t.Parallel()
	const limit = 1 << 30
	for _, c := range []struct {
		mode    realconv.Mode
		in, out Shape
		want    error
	}{
		{realconv.Full, Size(10, 20), Size(12, 23), nil},
		{realconv.Full, Size(1, 1), Size(3, 4), nil},
		{realconv.Same, Size(10, 20), Size(10, 20), nil},
		{realconv.Same, Size(1, 2), Size(1, 2), nil},
		{realconv.Valid, Size(10, 20), Size(8, 17), nil},
		{realconv.Valid, Size(3, 4), Size(1, 1), nil},
		// It allocates nothing, and sizes the output of Stream, so only sides are limited.
		{realconv.Same, Size(limit, limit), Size(limit, limit), nil},
		{realconv.Full, Size(limit-2, 1), Size(limit, 4), nil},
		{mode: realconv.Full, in: Size(0, 5), want: realconv.ErrShape},
		{mode: realconv.Same, in: Size(5, -1), want: realconv.ErrShape},
		{mode: realconv.Full, in: Size(limit-1, 1), want: realconv.ErrTooLarge},
		{mode: realconv.Full, in: Size(1, limit-2), want: realconv.ErrTooLarge},
		{mode: realconv.Full, in: Size(math.MaxInt, math.MaxInt), want: realconv.ErrTooLarge},
		{mode: realconv.Same, in: Size(1, limit+1), want: realconv.ErrTooLarge},
		{mode: realconv.Valid, in: Size(limit+1, 9), want: realconv.ErrTooLarge},
	} {
		name := c.mode.String() + " of " + c.in.String()
		f := newFilter[float32](t, job{k: NewGrid(Size(3, 4)), opt: realconv.Options{Mode: c.mode}})
		rows, cols, err := f.OutputSize(c.in.Rows, c.in.Cols)
		if c.want != nil {
			WantError(t, name, err, c.want)
		} else if got := (Size(rows, cols)); got != c.out || err != nil {
			t.Errorf("%s: got %v, %v; want %v", name, got, err, c.out)
		}
	}
}

// A column convolved with a row makes an output far larger than either.
func TestOutputTooLargeToAllocate(t *testing.T) {
	n := 1 << 20
	if bits.UintSize == 32 {
		n = 1 << 15
	}
	data := make([]float32, n)
	data[0] = 1
	column, row := WindowOf(data, Size(n, 1), Window{}), WindowOf(data, Size(1, n), Window{})
	wantRefusedAtOnce(t, "Convolve", func() error { return ErrorOf(realconv.Convolve(column, row, nil)) })
	wantRefusedAtOnce(t, "Correlate", func() error { return ErrorOf(realconv.Correlate(row, column, nil)) })
}

func TestApplySharedElements(t *testing.T) {
	t.Parallel()
	BothPrecisions(t, testApplySharedElements[float32], testApplySharedElements[float64])
}

func testApplySharedElements[T realconv.Float](t *testing.T) {
	for i, c := range []struct {
		mode     realconv.Mode
		dst, src Shape
	}{
		{realconv.Same, Size(3, 3), Size(3, 3)},
		{realconv.Same, Size(1, 3), Size(1, 3)},
		{realconv.Full, Size(3, 4), Size(2, 3)},
		{realconv.Valid, Size(2, 2), Size(3, 3)},
	} {
		j := job{k: cornerKernel(Size(2, 2)), opt: realconv.Options{Mode: c.mode}}.using(techniques[i], 0)
		CheckSharing(t, "Apply", c.dst, c.src, false, newFilter[T](t, j).Apply, func(_, src Grid) Grid {
			j.x = src
			return expect[T](j).want
		})
	}
}

// Convolve only reads, so the kernel may be a part of the input.
func TestKernelMayShareTheInput(t *testing.T) {
	t.Parallel()
	x := Dense[float64](RandomGrid(Seeded(1), Size(9, 12)))
	for _, k := range []realconv.Matrix[float64]{x, x.View(2, 3, 4, 5)} {
		want := expect[float64](job{x: ToGrid(x), k: ToGrid(k), correlate: true})
		got, err := realconv.Correlate(x, k, nil)
		NoError(t, "Correlate", err)
		wantExpected(t, "Correlate", got, want, realconv.Auto)
	}
}

// A finite Fill must not turn into Inf, which would count as missing.
func TestFillBeyondFloat32(t *testing.T) {
	t.Parallel()
	opt := &realconv.Options{Fill: -1e39}
	if _, err := realconv.NewFilter(realconv.NewMatrix[float32](2, 2), opt); !errors.Is(err, realconv.ErrOption) {
		t.Errorf("float32: got %v, want ErrOption", err)
	}
	if _, err := realconv.NewFilter(realconv.NewMatrix[float64](2, 2), opt); err != nil {
		t.Errorf("float64: %v", err)
	}
}
