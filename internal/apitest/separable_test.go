package apitest

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/realconv/realconv"
	. "github.com/realconv/realconv/internal/testkit"
	"github.com/realconv/realconv/kernels"
)

func outer(column, row []float64) Grid {
	k := NewGrid(Size(len(column), len(row)))
	for i := range k.V {
		k.V[i] = column[i/k.Cols] * row[i%k.Cols]
	}
	return k
}

// separableJob is randomJob with a kernel that has these factors, and with missing and huge samples.
func separableJob(seed int) (j job, column, row []float64) {
	j, rng := randomJob(seed), Seeded(seed)
	// Factors of 11 bits have an exact product in either precision.
	draw := func(n int) []float64 { return WholeGrid(rng, Size(1, n), 1<<11).Scaled(0x1p-11).V }
	column, row = draw(j.k.Rows), draw(j.k.Cols)
	if seed%3 == 0 {
		column, row = slices.Repeat([]float64{0.75}, j.k.Rows), slices.Repeat([]float64{-0.375}, j.k.Cols)
	}
	if seed%2 == 0 {
		for _, factor := range [][]float64{column, row} {
			for i, w := range factor {
				factor[i] = math.Abs(w) + 0x1p-11
			}
		}
		j.opt.Missing = realconv.Interpolate
		if j.opt.Mode == realconv.Same && rng.IntN(2) == 0 {
			j.opt.Missing = realconv.Preserve
		}
	}
	if rng.IntN(2) == 0 {
		scatter(rng, j.x, pick(rng, 0, 0.02, 0.7), append(nonFinite, -math.MaxFloat32)...)
		j.opt.Fill = pick(rng, j.opt.Fill, math.NaN())
	}
	j.k, j.correlate = outer(column, row), false
	return j, column, row
}

func TestSeparableEqualsDefinition(t *testing.T) {
	t.Parallel()
	BothPrecisions(t, testSeparable[float32], testSeparable[float64])
}

func testSeparable[T realconv.Float](t *testing.T) {
	for seed := range Effort(200, 30) {
		j, column, row := separableJob(seed)
		e := expect[T](j)
		for _, set := range Sets {
			for _, method := range methods {
				opt, name := j.on(set).opt, Describe[T]("%v, %s, %v", j, set, method)
				opt.Method = method
				f, err := realconv.NewSeparableFilter(Dense[T](RowOf(column...)).Data, Dense[T](RowOf(row...)).Data, &opt)
				NoError(t, name, err)
				got := regions(t, name, f, Dense[T](j.x), e.want.Shape, seed)
				wantExpected(t, name+", by regions", got, e, realconv.Auto)
				NoError(t, name, f.Apply(got, Dense[T](j.x)))
				wantExpected(t, name, got, e, realconv.Auto)
			}
		}
		checkJobIn[T](t, j, 4, routes) // the same kernel, given as a matrix
	}
}

func TestSeparableFilterCopiesItsFactors(t *testing.T) {
	t.Parallel()
	column, row := []float64{1, 2}, []float64{1, 10}
	f, err := realconv.NewSeparableFilter(column, row, nil)
	NoError(t, "NewSeparableFilter", err)
	clear(column)
	clear(row)
	got := realconv.NewMatrix[float64](2, 3)
	NoError(t, "Apply", f.Apply(got, Dense[float64](RowOf(1, 2))))
	WantWithin(t, "Apply", got, GridOf([]float64{1, 12, 20}, []float64{2, 24, 40}), 0)
}

func TestSeparableFilterErrors(t *testing.T) {
	t.Parallel()
	type factor = []float32
	nan := float32(math.NaN())
	for _, c := range []struct {
		column, row factor
		opt         realconv.Options
		want        error
		word        string
	}{
		{nil, factor{1}, realconv.Options{}, realconv.ErrShape, "0×1"},
		{factor{1, 2}, factor{}, realconv.Options{}, realconv.ErrShape, "2×0"},
		{factor{1, nan}, factor{1}, realconv.Options{}, realconv.ErrKernel, "column"},
		{factor{1}, factor{nan}, realconv.Options{}, realconv.ErrKernel, "row"},
		{factor{1e30}, factor{-1e30}, realconv.Options{}, realconv.ErrKernel, "float32"},
		{factor{1, 1}, factor{1, -1}, realconv.Options{Missing: realconv.Interpolate}, realconv.ErrKernel, "zero"},
		{factor{1}, factor{1}, realconv.Options{Missing: realconv.Preserve}, realconv.ErrOption, "same"},
		{factor{1}, factor{1, 1}, realconv.Options{Mode: realconv.Same, Anchor: &realconv.Index{Row: 1}}, realconv.ErrOption, "1×2"},
	} {
		WantError(t, fmt.Sprint(c.column, c.row), ErrorOf(realconv.NewSeparableFilter(c.column, c.row, &c.opt)), c.want, c.word)
	}
}

// The product of these factors would be 6.4e9 weights.
func TestLongFactorsOnASmallInput(t *testing.T) {
	line, err := kernels.GaussianLine[float64](10000, 0)
	NoError(t, "GaussianLine", err)
	x := RandomGrid(Seeded(1), Size(12, 20))
	for _, border := range borders {
		opt := realconv.Options{Mode: realconv.Same, Border: border, Fill: 2}
		got, name := Dense[float64](x), border.String()
		used := allocatedBy(func() {
			f, err := realconv.NewSeparableFilter(line, line, &opt)
			NoError(t, name, err)
			NoError(t, name, f.Apply(got, got))
		})
		if limit := int64(8 * 8 * len(line)); used > limit {
			t.Errorf("%s: allocated %d bytes, limit %d", name, used, limit)
		}
		want := x
		for range 2 {
			next := NewGrid(want.Shape)
			for c := range want.Cols {
				// The weight on each sample of a row, and last that on the fill.
				weights := make([]float64, want.Cols+1)
				for j, w := range line {
					weights[(continuedFar(border, c+j-len(line)/2, want.Cols)+len(weights))%len(weights)] += w
				}
				for r := range want.Rows {
					for i, v := range append(slices.Clone(want.Row(r)), opt.Fill) {
						next.Row(r)[c] += weights[i] * v
					}
				}
			}
			want = next.Transposed()
		}
		WantWithin(t, name, got, want, 1e-12)
		if testing.Short() {
			break
		}
	}
}

// continuedFar is continued for an index that is many periods away.
func continuedFar(border realconv.Border, i, n int) int {
	if border >= realconv.Reflect {
		i %= 2 * n * (n - 1) // a whole number of each border's periods
	}
	return continued(border, i, n)
}

// Auto must not trade the exact sums of a small whole kernel for its factors.
func TestWholeFactorsStayExact(t *testing.T) {
	t.Parallel()
	x := WholeGrid(Seeded(1), Size(60, 300), 255)
	for _, k := range []Grid{
		outer([]float64{1, 4, 6, 4, 1}, []float64{1, 4, 6, 4, 1}),
		outer([]float64{1, 6, 15, 20, 15, 6, 1}, []float64{-1, -4, -5, 0, 5, 4, 1}),
		outer([]float64{3, 3, 3, 3, 3}, []float64{1, 1, 1, 1, 1, 1, 1}),
	} {
		j := job{"whole", x, k, false, realconv.Options{Mode: realconv.Same, Border: realconv.Mirror}}
		want := expect[float32](j).want
		for _, set := range Sets {
			WantWithin(t, fmt.Sprint(set, ", ", j), run[float32](t, set.String(), j.on(set), byApply, 0), want, 0)
		}
	}
}
