package volume_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/testkit"
	"github.com/realconv/realconv/kernels"
	"github.com/realconv/realconv/volume"
)

// The tests of package stack compare every route with the definition.

func TestMain(m *testing.M) { testkit.Main(m) }

type stack = []realconv.Matrix[float32]

func build[T realconv.Float](planes, rows, cols int, value func(p, r, c int) float64) (v []realconv.Matrix[T]) {
	for p := range planes {
		m := realconv.NewMatrix[T](rows, cols)
		for i := range m.Data {
			m.Data[i] = T(value(p, i/cols, i%cols))
		}
		v = append(v, m)
	}
	return v
}

func random[T realconv.Float](planes, rows, cols int) []realconv.Matrix[T] {
	rng := testkit.Seeded(planes + rows + cols)
	return build[T](planes, rows, cols, func(_, _, _ int) float64 { return float64(rng.Float32()) })
}

func nested[T realconv.Float](v [][][]float64) []realconv.Matrix[T] {
	return build[T](len(v), len(v[0]), len(v[0][0]), func(p, r, c int) float64 { return v[p][r][c] })
}

func like[T realconv.Float](x []realconv.Matrix[T]) []realconv.Matrix[T] {
	return build[T](len(x), x[0].Rows, x[0].Cols, func(p, r, c int) float64 { return float64(x[p].At(r, c)) })
}

func convolve[T realconv.Float](t *testing.T, x, k []realconv.Matrix[T], opt *volume.Options) []realconv.Matrix[T] {
	t.Helper()
	y, err := volume.Convolve(t.Context(), x, k, opt)
	testkit.NoError(t, "Convolve", err)
	return y
}

func wantWithin[T, U realconv.Float](t *testing.T, name string, got []realconv.Matrix[T], want []realconv.Matrix[U], tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s: got %d planes, want %d", name, len(got), len(want))
	}
	for p := range got {
		testkit.WantWithin(t, fmt.Sprintf("%s, plane %d", name, p), got[p], testkit.ToGrid(want[p]), tolerance)
	}
}

func TestSciPyAnswers(t *testing.T) {
	t.Parallel()
	testkit.BothPrecisions(t, sciPyAnswers[float32], sciPyAnswers[float64])
}

func sciPyAnswers[T realconv.Float](t *testing.T) {
	var answers struct {
		X     [][][]float64
		Cases []struct {
			Call    string
			Mode    realconv.Mode
			Border  realconv.Border
			Fill    float64
			Sigmas  []float64
			K, Want [][][]float64
		}
	}
	file, err := os.ReadFile("testdata/answers.json")
	testkit.NoError(t, "reading the answers", errors.Join(err, json.Unmarshal(file, &answers)))
	if len(answers.Cases) == 0 {
		t.Fatal("there are no answers")
	}
	for _, c := range answers.Cases {
		for _, set := range testkit.Sets {
			name := fmt.Sprintf("%s, %v, %v, %v", c.Call, c.Mode, c.Border, set)
			x, opt := nested[T](answers.X), testkit.On(set, &volume.Options{Mode: c.Mode, Border: c.Border, Fill: c.Fill})
			if c.K != nil {
				wantWithin(t, name, convolve(t, x, nested[T](c.K), opt), nested[float64](c.Want), 2000*testkit.Epsilon[T]())
				continue
			}
			var lines [3][]T
			for axis, sigma := range c.Sigmas {
				lines[axis], err = kernels.GaussianLine[T](sigma, 0)
				testkit.NoError(t, name, err)
			}
			f, err := volume.NewSeparableFilter(lines[0], lines[1], lines[2], opt)
			testkit.NoError(t, name, errors.Join(err, f.Apply(t.Context(), x, x)))
			wantWithin(t, name, x, nested[float64](c.Want), 1e-14+10*testkit.Epsilon[T]())
		}
	}
}

func TestOnePlaneIsPackageRealconv(t *testing.T) {
	t.Parallel()
	x := random[float64](1, 40, 50)
	x[0].Set(20, 30, math.NaN())
	for _, k := range [][]realconv.Matrix[float64]{random[float64](1, 2, 3), random[float64](1, 20, 17)} {
		for _, o := range []volume.Options{
			{Fill: 3}, {Mode: realconv.Valid, Missing: realconv.Interpolate}, {Mode: realconv.Same, Border: realconv.Mirror, Missing: realconv.Preserve},
		} {
			want, err := realconv.Convolve(x[0], k[0], &realconv.Options{Mode: o.Mode, Border: o.Border, Fill: o.Fill, Missing: o.Missing})
			testkit.NoError(t, "in two dimensions", err)
			wantWithin(t, fmt.Sprintf("%+v", o), convolve(t, x, k, &o), []realconv.Matrix[float64]{want}, 1e-11)
		}
	}
}

// eachRoute calls f with kernels that take each route by themselves. None has a negative weight.
func eachRoute(f func(name string, k stack)) {
	f("small", random[float32](3, 2, 3))
	f("large", random[float32](9, 10, 11))
	f("factored", build[float32](7, 5, 6, func(p, r, c int) float64 { return float64((1 + p) * (2 + r) * (9 - c)) }))
}

func TestWorkersAndPlaceChangeNothing(t *testing.T) {
	t.Parallel()
	if testing.Short() && runtime.GOARCH != "amd64" {
		t.Skip("threads need an input that is too large to emulate")
	}
	x := random[float32](testkit.Effort(50, 12), 150, 200)
	x[7].Set(100, 100, float32(math.NaN()))
	eachRoute(func(name string, k stack) {
		opt := volume.Options{Mode: realconv.Same, Border: realconv.Wrap, Workers: 1}
		want := convolve(t, x, k, &opt)
		opt.Workers = 3
		f, err := volume.NewFilter(k, &opt)
		testkit.NoError(t, name, err)
		results := [2]stack{like(x), like(x)}
		testkit.Concurrently(2, func(i int) {
			if err := f.Apply(t.Context(), results[i], [2]stack{x, results[1]}[i]); err != nil {
				t.Error(err)
			}
		})
		for p := range want {
			testkit.WantIdentical(t, name+" on three workers", results[0][p], want[p])
		}
		wantWithin(t, name+" in place", results[1], want, 1e-6*float64(want[0].Data[0]))
	})
}

func TestAveragesKeepTheirPromises(t *testing.T) {
	t.Parallel()
	eachRoute(func(name string, k stack) {
		point := build[float32](20, 24, 30, func(_, _, _ int) float64 { return 0 })
		point[9].Set(9, 9, 1e6)
		for _, m := range convolve(t, point, k, nil) {
			if least := slices.Min(m.Data); least < 0 {
				t.Fatalf("%s: an output is %g", name, least)
			}
		}
		for _, missing := range []realconv.Missing{realconv.Propagate, realconv.Interpolate} {
			flat := build[float32](20, 24, 30, func(p, r, c int) float64 {
				if missing == realconv.Interpolate && (p+3*r+c)%7 == 0 {
					return math.NaN()
				}
				return 0.1
			})
			y := convolve(t, flat, k, &volume.Options{Mode: realconv.Same, Border: realconv.Mirror, Missing: missing})
			wantWithin(t, name+" of a constant", y, build[float32](20, 24, 30, func(_, _, _ int) float64 { return float64(y[0].Data[0]) }), 0)
		}
	})
}

func TestExtremeScales(t *testing.T) {
	t.Parallel()
	scaled := func(v stack, by float64) stack {
		return build[float32](len(v), v[0].Rows, v[0].Cols, func(p, r, c int) float64 { return by * float64(v[p].At(r, c)) })
	}
	x := random[float32](12, 20, 24)
	eachRoute(func(name string, k stack) {
		want := convolve(t, x, k, nil)
		for _, scale := range []float64{0x1p100, 0x1p-100} {
			got := convolve(t, scaled(x, scale), scaled(k, 1/scale), nil)
			wantWithin(t, fmt.Sprintf("%s, by %g", name, scale), got, want, 2e-6*float64(slices.Max(want[9].Data)))
		}
	})
	f, err := volume.NewSeparableFilter([]float32{0x1p-120}, []float32{0x1p100}, []float32{0x1p100, 0}, &volume.Options{Mode: realconv.Same})
	y := like(x)
	testkit.NoError(t, "factors", errors.Join(err, f.Apply(t.Context(), y, x)))
	wantWithin(t, "factors", y, scaled(x, 0x1p80), 0)
}

func TestAHugeSigmaGivesTheMean(t *testing.T) {
	t.Parallel()
	line, err := kernels.GaussianLine[float64](2000, 0)
	testkit.NoError(t, "the line", err)
	x := build[float64](4, 5, 6, func(p, r, c int) float64 { return float64(p + r + c) })
	f, err := volume.NewSeparableFilter(line, line, line, &volume.Options{Mode: realconv.Same, Border: realconv.Reflect})
	testkit.NoError(t, "the filter", errors.Join(err, f.Apply(t.Context(), x, x)))
	wantWithin(t, "the mean", x, build[float64](4, 5, 6, func(_, _, _ int) float64 { return 6 }), 1e-5)
}

func TestPlanesMayInterleave(t *testing.T) {
	t.Parallel()
	// Eight planes side by side in one matrix: their spans overlap, but no elements do.
	all := random[float32](1, 5, 8*6)[0]
	var planes stack
	for p := range 8 {
		planes = append(planes, all.View(0, 6*p, 5, 6))
	}
	src, k, opt := stack{planes[0], planes[2], planes[2], planes[6]}, random[float32](3, 3, 3), &volume.Options{Mode: realconv.Same}
	want := convolve(t, src, k, opt)
	f, err := volume.NewFilter(k, opt)
	dst := stack{planes[1], planes[3], planes[5], planes[7]}
	testkit.NoError(t, "Apply", errors.Join(err, f.Apply(t.Context(), dst, src)))
	wantWithin(t, "interleaved", dst, want, 0)
}

func TestErrors(t *testing.T) {
	t.Parallel()
	ctx := t.Context()
	cancelled, cancel := context.WithCancel(ctx)
	cancel()
	x, y, k, one := random[float32](4, 5, 6), random[float32](4, 5, 6), random[float32](2, 2, 2), []float32{1}
	before := like(y)
	same, err := volume.NewFilter(k, &volume.Options{Mode: realconv.Same})
	testkit.NoError(t, "NewFilter", err)
	once := func(x, k stack, opt volume.Options) error { return testkit.ErrorOf(volume.Convolve(ctx, x, k, &opt)) }
	factors := func(depth, column, row []float32) error {
		return testkit.ErrorOf(volume.NewSeparableFilter(depth, column, row, nil))
	}
	size := func(f *volume.Filter[float32], planes, rows, cols int) error {
		_, _, _, err := f.OutputSize(planes, rows, cols)
		return err
	}
	line := func(v ...float64) stack {
		return build[float32](len(v), 1, 1, func(p, _, _ int) float64 { return v[p] })
	}
	var none context.Context
	for _, test := range []struct {
		got, want error
		words     string
	}{
		{once(nil, k, volume.Options{}), realconv.ErrShape, "x has no planes"},
		{once(x, stack{}, volume.Options{}), realconv.ErrShape, "k has no planes"},
		{once(stack{x[0], k[0]}, k, volume.Options{}), realconv.ErrShape, "plane 1 of x is 2×2, but plane 0 is 5×6"},
		{once(stack{x[0], {Rows: 5, Cols: 6}}, k, volume.Options{}), realconv.ErrShape, "plane 1 of x is 5×6 with stride 6"},
		{once(x[:1], k, volume.Options{Mode: realconv.Valid}), realconv.ErrShape, "k is 2×2×2 but x is only 1×5×6"},
		{once(x, line(1, math.NaN()), volume.Options{}), realconv.ErrKernel, "NaN at (0, 0) of plane 1"},
		{once(x, line(1, -1), volume.Options{Missing: realconv.Interpolate}), realconv.ErrKernel, "sum to zero"},
		{once(x, k, volume.Options{Missing: realconv.Preserve}), realconv.ErrOption, "needs Mode same"},
		{once(x, k, volume.Options{Border: 9}), realconv.ErrOption, "Border 9"},
		{once(x, k, volume.Options{Workers: -1}), realconv.ErrOption, "Workers is -1"},
		{once(x, k, volume.Options{Fill: 1e100}), realconv.ErrOption, "too large for float32"},
		{factors(one, nil, one), realconv.ErrShape, "1, 0 and 1 weights"},
		{factors([]float32{1, float32(math.Inf(1))}, one, one), realconv.ErrKernel, "depth has +Inf at 1"},
		{factors([]float32{1e30}, one, []float32{1e30}), realconv.ErrKernel, "too large for float32"},
		{size(same, 0, 1, 1), realconv.ErrShape, "0×1×1"},
		{size(same, 1<<30+1, 1, 1), realconv.ErrTooLarge, "at most"},
		{size(nil, 1, 1, 1), realconv.ErrKernel, "make it with NewFilter"},
		{new(volume.Filter[float32]).Apply(ctx, y, x), realconv.ErrKernel, "make it with NewFilter"},
		{same.Apply(ctx, y[:3], x), realconv.ErrShape, "dst is 3×5×6 but the output is 4×5×6"},
		{same.Apply(ctx, y[1:], y[:3]), realconv.ErrOverlap, "plane 0 of dst shares elements with plane 1 of src"},
		{same.Apply(ctx, stack{y[0], y[0]}, x[:2]), realconv.ErrOverlap, "plane 0 of dst shares elements with plane 1 of dst"},
		{same.Apply(ctx, stack{y[0], y[0]}, stack{y[0], y[0]}), realconv.ErrOverlap, "plane 1 of dst"},
		{same.Apply(ctx, stack{y[0].View(1, 1, 3, 3)}, stack{y[0].View(0, 0, 3, 3)}), realconv.ErrOverlap, "plane 0 of src"},
		{same.Apply(none, y, x), realconv.ErrOption, "ctx is nil"},
	} {
		if err := test.got; !errors.Is(err, test.want) || !strings.HasPrefix(err.Error(), "volume: ") || !strings.Contains(err.Error(), test.words) {
			t.Errorf("got %v, want %q with %q", err, test.want, test.words)
		}
	}
	if a, b := same.Apply(cancelled, y, x), testkit.ErrorOf(volume.Convolve(cancelled, x, k, nil)); a != context.Canceled || b != context.Canceled {
		t.Errorf("once cancelled: got %v and %v", a, b)
	}
	wantWithin(t, "dst after the errors", y, before, 0)
}
