package apitest

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/engine/simd"
	. "github.com/realconv/realconv/internal/testkit"
)

// Each output of this kernel is the sample above and to the left of its own place.
func TestColBorderWorkedValues(t *testing.T) {
	t.Parallel()
	x, k := GridOf([]float64{1, 2, 3}, []float64{4, 5, 6}), NewGrid(Size(3, 3))
	k.Set(2, 2, 1)
	for _, c := range []struct {
		rows, cols realconv.Border
		want       Grid
	}{
		{realconv.Nearest, realconv.Wrap, GridOf([]float64{3, 1, 2}, []float64{3, 1, 2})},
		{realconv.Wrap, realconv.Nearest, GridOf([]float64{4, 4, 5}, []float64{1, 1, 2})},
		{realconv.Constant, realconv.Mirror, GridOf([]float64{9, 9, 9}, []float64{2, 1, 2})},
		{realconv.Mirror, realconv.Constant, GridOf([]float64{9, 4, 5}, []float64{9, 1, 2})},
	} {
		checkValues(t, job{"worked", x, k, false, realconv.Options{Mode: realconv.Same, Border: c.rows, ColBorder: &c.cols, Fill: 9}}, c.want)
	}
}

// The inputs take several tiles and bands. The flat one has outputs that are found
// without any method, up to the edges of only those axes that have no fill.
func TestEveryPairOfBorders(t *testing.T) {
	t.Parallel()
	s := Effort(Size(150, 300), Size(20, 40))
	varied, flat := RandomGrid(s.Random(), s), mapped(NewGrid(s), func(float64) float64 { return 3 })
	varied.Set(0, 5, math.NaN())
	varied.Set(9, s.Cols-1, math.NaN())
	kernels := []Grid{cornerKernel(Size(9, 12)), outer([]float64{1, 2, 4, 2, 1}, []float64{1, 3, 5, 7}), mapped(NewGrid(Size(10, 7)), math.Cos)}
	for i, rows := range borders {
		for n, cols := range borders {
			for m, x := range []Grid{varied, flat} {
				opt := realconv.Options{Mode: modes[(i+n)%2], Border: rows, ColBorder: &cols, Fill: 2}
				if (i+m)%2 == 0 {
					opt.Missing, opt.Fill = realconv.Interpolate, math.NaN()
				}
				checkJob(t, job{"borders", x, kernels[(i+n+m)%3], false, opt}, Effort(8, 2))
			}
		}
	}
}

func TestColBorderIsCheckedAndCopied(t *testing.T) {
	t.Parallel()
	x, k := Dense[float32](RowOf(1, 2, 3)), Dense[float32](RowOf(0, 0, 1))
	border := realconv.Border(7)
	opt := &realconv.Options{Mode: realconv.Same, Border: realconv.Nearest, ColBorder: &border, Fill: 1e300}
	WantError(t, "an unknown border", ErrorOf(realconv.NewFilter(k, opt)), realconv.ErrOption, "ColBorder 7")
	border = realconv.Constant
	WantError(t, "a fill beyond float32", ErrorOf(realconv.NewFilter(k, opt)), realconv.ErrOption, "Fill")

	border = realconv.Wrap
	f, err := realconv.NewFilter(k, opt)
	NoError(t, "NewFilter", err)
	border = realconv.Mirror
	WantWithin(t, "Stream", stream(t, "Stream", f, x, Size(1, 3)), RowOf(3, 1, 2), 0)
}

func TestPrepareCenteredEqualsSameWithWrap(t *testing.T) {
	t.Parallel()
	for i, s := range []sizing{
		{Size(1, 1), Size(1, 1)}, {Size(5, 7), Size(5, 7)}, {Size(6, 8), Size(6, 8)}, {Size(33, 40), Size(4, 5)},
		{Size(64, 64), Size(3, 2)}, {Size(1, 1000), Size(1, 31)}, {Size(1000, 2), Size(30, 2)},
	} {
		j := job{"centred", RandomGrid(Seeded(i), s.x), RandomGrid(Seeded(i+1), s.k), false, realconv.Options{Mode: realconv.Same, Border: realconv.Wrap}}
		convolved := expect[float64](j).want
		j.correlate, j.opt.Anchor = true, &realconv.Index{Row: (s.k.Rows - 1) / 2, Col: (s.k.Cols - 1) / 2}
		correlated := expect[float64](j).want
		EachEngine(func(e Engine) {
			name, k := fmt.Sprintf("%v, %v", e, j), Place[float64](j.k, NthLayout(i))
			kernel, err := NewPlan[float64](t, s.x, e, 1).PrepareCentered(k.Matrix)
			NoError(t, name, err)
			k.WantUnchanged(t, name)
			y, z := Dense[float64](j.x), Dense[float64](j.x)
			NoError(t, name, errors.Join(kernel.Convolve(y), kernel.Correlate(z)))
			WantClose(t, name+", Convolve", y, convolved)
			WantClose(t, name+", Correlate", z, correlated)
		})
	}
	plan := NewPlan[float32](t, Size(4, 4), Engine{}, 1)
	WantError(t, "too large", ErrorOf(plan.PrepareCentered(realconv.NewMatrix[float32](5, 1))), realconv.ErrShape, "5×1")
	WantError(t, "empty", ErrorOf(plan.PrepareCentered(realconv.Matrix[float32]{})), realconv.ErrShape, "0×0")
}

// If the choice did not reach the engine, every test would run one set several times.
func TestInjectedSetReachesTheEngine(t *testing.T) {
	s := Size(40, 200)
	j := job{"injected", RandomGrid(s.Random(), s), mapped(RandomGrid(s.Random(), Size(5, 5)), math.Exp), false, realconv.Options{Method: realconv.Spectral}}
	results := func(set simd.Choice) []float32 {
		x := Dense[float32](j.x)
		NoError(t, "Forward", NewPlan[float32](t, s, Engine{Set: set}, 1).Forward(x))
		return append(x.Data, run[float32](t, j.name, j.on(set), byApply, 0).Data...)
	}
	for _, set := range Sets {
		injected := results(set)
		restore := simd.Use(set.String())
		byDefault := results(0)
		restore()
		if i := FirstDifference(injected, byDefault); i >= 0 {
			t.Errorf("%v: element %d is %v when the set is injected, and %v when it is the default", set, i, injected[i], byDefault[i])
		}
	}
}
