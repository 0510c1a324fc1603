package realconv_test

import (
	"errors"
	"math"
	"math/bits"
	"testing"

	"github.com/realconv/realconv"
)

// wantFilterRefused checks that every call that takes a kernel and options
// refuses these.
func wantFilterRefused[T realconv.Float](t *testing.T, name string, k realconv.Matrix[T], opt realconv.Options, want error, words ...string) {
	t.Helper()
	x := realconv.Matrix[T]{Rows: 8, Cols: 8, Data: counting[T](64)}
	unchanged := watch(t, x.Data, k.Data)
	wantError(t, name+", NewFilter", errorOf(realconv.NewFilter(k, &opt)), want, words...)
	wantError(t, name+", NewCorrelationFilter", errorOf(realconv.NewCorrelationFilter(k, &opt)), want, words...)
	wantError(t, name+", Convolve", errorOf(realconv.Convolve(x, k, &opt)), want, words...)
	wantError(t, name+", Correlate", errorOf(realconv.Correlate(x, k, &opt)), want, words...)
	unchanged(name)
}

func TestFilterBadOperands(t *testing.T) {
	bothPrecisions(t, testFilterBadOperands[float32], testFilterBadOperands[float64])
}

func testFilterBadOperands[T realconv.Float](t *testing.T) {
	data := counting[T](40)
	good := realconv.Matrix[T]{Rows: 4, Cols: 5, Data: counting[T](20)}
	unchanged := watch(t, data, good.Data)
	for _, method := range methods {
		opt := realconv.Options{Mode: realconv.Same, Method: method}
		f := newFilter[T](t, job{k: workedX, opt: opt})
		for _, bad := range malformedMatrices(data) {
			wantFilterRefused(t, "k with "+bad.name, bad.Matrix, opt, realconv.ErrShape, " k")
			wantError(t, "Convolve, x with "+bad.name, errorOf(realconv.Convolve(bad.Matrix, good, &opt)), realconv.ErrShape, " x")
			wantError(t, "Correlate, x with "+bad.name, errorOf(realconv.Correlate(bad.Matrix, good, &opt)), realconv.ErrShape, " x")
			wantError(t, "dst with "+bad.name, f.Apply(bad.Matrix, good), realconv.ErrShape, "dst")
			wantError(t, "src with "+bad.name, f.Apply(good, bad.Matrix), realconv.ErrShape, "src")
			unchanged(bad.name)
		}
		for _, s := range []shape{{5, 4}, {3, 5}, {4, 6}, {1, 20}} {
			wantError(t, "dst of "+s.String(), f.Apply(windowOf(data, s, window{}), good), realconv.ErrShape, "dst", s.String(), "4×5")
			unchanged("dst of " + s.String())
		}
		full := newFilter[T](t, job{k: workedX, opt: realconv.Options{Method: method}})
		wantError(t, "Full in place", full.Apply(good, good), realconv.ErrShape, "4×5", "7×8")
		unchanged("Full in place")
	}
}

func TestNonFiniteKernels(t *testing.T) {
	for _, v := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
		for _, at := range []int{0, 6, 15} {
			k := workedX.clone()
			k.v[at] = v
			for _, method := range methods {
				opt := realconv.Options{Method: method, Missing: realconv.Missing(at % 2)}
				wantFilterRefused(t, describe[float32]("%v at %d", v, at), dense[float32](k), opt, realconv.ErrKernel)
				wantFilterRefused(t, describe[float64]("%v at %d", v, at), dense[float64](k), opt, realconv.ErrKernel)
			}
		}
	}
}

func TestValidRefusesALargerKernel(t *testing.T) {
	opt := realconv.Options{Mode: realconv.Valid}
	f := newFilter[float64](t, job{k: workedX, opt: opt})
	dst := dense[float64](rowOf(7))
	unchanged := watch(t, dst.Data)
	for _, s := range []shape{{3, 3}, {3, 4}, {4, 3}, {9, 2}} {
		x, k := dense[float64](newGrid(s)), dense[float64](workedX)
		_, _, sizeErr := f.OutputSize(s.rows, s.cols)
		for call, err := range map[string]error{
			"OutputSize": sizeErr,
			"Apply":      f.Apply(dst, x),
			"Convolve":   errorOf(realconv.Convolve(x, k, &opt)),
			"Correlate":  errorOf(realconv.Correlate(x, k, &opt)),
		} {
			words := []string{s.String(), "4×4"}
			if s.rows <= 4 { // Otherwise swapping would not help.
				words = append(words, "swap")
			}
			wantError(t, call+" on "+s.String(), err, realconv.ErrShape, words...)
		}
		unchanged(s.String())
	}
}

func TestOutputSize(t *testing.T) {
	const limit = 1 << 30
	for _, c := range []struct {
		mode    realconv.Mode
		in, out shape
		want    error
	}{
		{realconv.Full, shape{10, 20}, shape{12, 23}, nil},
		{realconv.Full, shape{1, 1}, shape{3, 4}, nil},
		{realconv.Same, shape{10, 20}, shape{10, 20}, nil},
		{realconv.Same, shape{1, 2}, shape{1, 2}, nil},
		{realconv.Valid, shape{10, 20}, shape{8, 17}, nil},
		{realconv.Valid, shape{3, 4}, shape{1, 1}, nil},
		// It allocates nothing, and sizes the output of Stream, so only sides are limited.
		{realconv.Same, shape{limit, limit}, shape{limit, limit}, nil},
		{realconv.Full, shape{limit - 2, 1}, shape{limit, 4}, nil},
		{mode: realconv.Full, in: shape{0, 5}, want: realconv.ErrShape},
		{mode: realconv.Same, in: shape{5, -1}, want: realconv.ErrShape},
		{mode: realconv.Full, in: shape{limit - 1, 1}, want: realconv.ErrTooLarge},
		{mode: realconv.Full, in: shape{1, limit - 2}, want: realconv.ErrTooLarge},
		{mode: realconv.Full, in: shape{math.MaxInt, math.MaxInt}, want: realconv.ErrTooLarge},
		{mode: realconv.Same, in: shape{1, limit + 1}, want: realconv.ErrTooLarge},
		{mode: realconv.Valid, in: shape{limit + 1, 9}, want: realconv.ErrTooLarge},
	} {
		name := c.mode.String() + " of " + c.in.String()
		f := newFilter[float32](t, job{k: newGrid(shape{3, 4}), opt: realconv.Options{Mode: c.mode}})
		rows, cols, err := f.OutputSize(c.in.rows, c.in.cols)
		if c.want != nil {
			wantError(t, name, err, c.want)
		} else if got := (shape{rows, cols}); got != c.out || err != nil {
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
	column, row := windowOf(data, shape{n, 1}, window{}), windowOf(data, shape{1, n}, window{})
	wantRefusedAtOnce(t, "Convolve", func() error { return errorOf(realconv.Convolve(column, row, nil)) })
	wantRefusedAtOnce(t, "Correlate", func() error { return errorOf(realconv.Correlate(row, column, nil)) })
}

func TestApplySharedElements(t *testing.T) {
	bothPrecisions(t, testApplySharedElements[float32], testApplySharedElements[float64])
}

func testApplySharedElements[T realconv.Float](t *testing.T) {
	for i, c := range []struct {
		mode     realconv.Mode
		dst, src shape
	}{
		{realconv.Same, shape{3, 3}, shape{3, 3}},
		{realconv.Same, shape{1, 3}, shape{1, 3}},
		{realconv.Full, shape{3, 4}, shape{2, 3}},
		{realconv.Valid, shape{2, 2}, shape{3, 3}},
	} {
		j := job{k: cornerKernel(shape{2, 2}), opt: realconv.Options{Mode: c.mode}}.using(techniques[i], 0)
		checkSharing(t, "Apply", c.dst, c.src, false, newFilter[T](t, j).Apply, func(_, src grid) grid {
			j.x = src
			return expect[T](j).want
		})
	}
}

// Convolve only reads, so the kernel may be a part of the input.
func TestKernelMayShareTheInput(t *testing.T) {
	x := dense[float64](randomGrid(seeded(1), shape{9, 12}))
	for _, k := range []realconv.Matrix[float64]{x, x.View(2, 3, 4, 5)} {
		want := expect[float64](job{x: toGrid(x), k: toGrid(k), correlate: true})
		got, err := realconv.Correlate(x, k, nil)
		noError(t, "Correlate", err)
		wantExpected(t, "Correlate", got, want, realconv.Auto)
	}
}

// A finite Fill must not turn into Inf, which would count as missing.
func TestFillBeyondFloat32(t *testing.T) {
	opt := &realconv.Options{Fill: -1e39}
	if _, err := realconv.NewFilter(realconv.NewMatrix[float32](2, 2), opt); !errors.Is(err, realconv.ErrOption) {
		t.Errorf("float32: got %v, want ErrOption", err)
	}
	if _, err := realconv.NewFilter(realconv.NewMatrix[float64](2, 2), opt); err != nil {
		t.Errorf("float64: %v", err)
	}
}
