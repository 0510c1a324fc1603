package realconv_test

import (
	"math"
	"math/bits"
	"testing"

	"github.com/realconv/realconv"
)

// checkSpectra checks that Forward turns x into its spectrum, and Inverse the
// spectrum into x, on dense and strided operands.
func checkSpectra(t *testing.T, x grid, spectra [2]grid) {
	eachEngine(func(e engine) {
		checkSpectrum[float32](t, e, x, spectra[e.transform])
		checkSpectrum[float64](t, e, x, spectra[e.transform])
	})
}

func checkSpectrum[T realconv.Float](t *testing.T, e engine, x, spectrum grid) {
	name := describe[T]("%v, %v", e, x.shape)
	plan := newPlan[T](t, x.shape, e.transform, 1)
	for _, l := range layoutsFor(x.shape) {
		m := place[T](x, l)
		noError(t, name, plan.Forward(m.Matrix))
		m.wantResult(t, name+", Forward", spectrum)
		m = place[T](spectrum, l)
		noError(t, name, plan.Inverse(m.Matrix))
		m.wantResult(t, name+", Inverse", x)
	}
}

// layoutsFor returns one layout without gaps and one with, which the engine
// treats differently. The pair varies with the shape.
func layoutsFor(s shape) []layout {
	return []layout{layouts[2*((s.rows+s.cols/2)%2)], layouts[[]int{1, 3, 4}[(s.rows+s.cols)%3]]}
}

func TestForwardAndInverseEqualDefinition(t *testing.T) {
	eachShapeGroup(t, func(t *testing.T, s shape) {
		x := affordableGrid(s, s.size(), effort(5000, 1200))
		checkSpectra(t, x, spectraOf(x))
	})
}

// Callers store spectra, so their order and scale can never change.
func TestSpectraAreFrozen(t *testing.T) {
	checkSpectra(t, workedX, [2]grid{
		realconv.Hermitian: gridOf([]float64{19, 1, 3, 6}, []float64{-1, 5, -5, -6}, []float64{-9, -7, 7, -6}, []float64{2, 0, -6, 2}),
		realconv.Hartley:   gridOf([]float64{19, -5, 3, 7}, []float64{-3, 13, 1, -3}, []float64{-9, -1, 7, -13}, []float64{1, 9, -11, 1}),
	})

	// The Hartley spectrum is the product cas·cas. The cas of the summed angle
	// would put -1 at (1, 1).
	impulse := newGrid(shape{4, 4})
	impulse.set(1, 1, 1)
	checkSpectra(t, impulse, [2]grid{
		realconv.Hermitian: gridOf([]float64{1, 0, -1, -1}, []float64{0, 0, 0, 0}, []float64{-1, 0, 1, 1}, []float64{-1, 0, 1, 1}),
		realconv.Hartley:   gridOf([]float64{1, 1, -1, -1}, []float64{1, 1, -1, -1}, []float64{-1, -1, 1, 1}, []float64{-1, -1, 1, 1}),
	})

	h := math.Sqrt(3) / 2
	odd := [2]grid{realconv.Hermitian: rowOf(7, -2, 2*h), realconv.Hartley: rowOf(7, -2-2*h, -2+2*h)}
	checkSpectra(t, rowOf(1, 2, 4), odd)
	checkSpectra(t, rowOf(1, 2, 4).transposed(), [2]grid{odd[0].transposed(), odd[1].transposed()})
}

func TestPlanOptions(t *testing.T) {
	wantKeyedLiterals[realconv.PlanOptions](t)
	changed := &realconv.PlanOptions{}
	for _, opt := range []*realconv.PlanOptions{nil, {}, changed, {Workers: math.MaxInt}} {
		plan, err := realconv.NewPlan[float64](4, 4, opt)
		noError(t, "NewPlan", err)
		if opt == changed {
			changed.Transform = realconv.Hartley
		}
		x := dense[float64](workedX)
		noError(t, "Forward", plan.Forward(x))
		wantClose(t, "the default transform", x, spectraOf(workedX)[realconv.Hermitian])
	}
}

func TestNewPlanErrors(t *testing.T) {
	bothPrecisions(t, testNewPlanErrors[float32], testNewPlanErrors[float64])
}

func testNewPlanErrors[T realconv.Float](t *testing.T) {
	for _, c := range []struct {
		shape
		opt  realconv.PlanOptions
		want error
		word string
	}{
		{shape: shape{0, 4}, want: realconv.ErrShape, word: "0×4"},
		{shape: shape{4, 0}, want: realconv.ErrShape, word: "4×0"},
		{shape: shape{-3, -4}, want: realconv.ErrShape, word: "-3"},
		{shape: shape{4, math.MinInt}, want: realconv.ErrShape},
		{shape{4, 4}, realconv.PlanOptions{Transform: 2}, realconv.ErrOption, "2"},
		{shape{4, 4}, realconv.PlanOptions{Transform: -1}, realconv.ErrOption, "-1"},
		{shape{4, 4}, realconv.PlanOptions{Workers: -7}, realconv.ErrOption, "-7"},
	} {
		name := describe[T]("NewPlan %v, %+v", c.shape, c.opt)
		plan, err := realconv.NewPlan[T](c.rows, c.cols, &c.opt)
		wantError(t, name, err, c.want, c.word)
		if plan != nil {
			t.Errorf("%s: got a plan with the error", name)
		}
	}

	tooLarge := []shape{{1<<30 + 1, 1}, {1, 1<<30 + 1}, {math.MaxInt, math.MaxInt}, {1 << 30, 1 << 30}, {1<<30 - 35, 1 << 20}, {1 << 20, 1<<18 + 1}}
	if bits.UintSize == 32 {
		tooLarge = append(tooLarge, shape{1 << 16, 1 << 16}, shape{1 << 15, 1 << 14}, shape{1, 1 << 30})
	}
	for _, s := range tooLarge {
		wantRefusedAtOnce(t, "NewPlan "+s.String(), func() error { return errorOf(realconv.NewPlan[T](s.rows, s.cols, nil)) })
	}
}

func TestBadOperands(t *testing.T) {
	bothPrecisions(t, testBadOperands[float32], testBadOperands[float64])
}

func testBadOperands[T realconv.Float](t *testing.T) {
	type matrix = realconv.Matrix[T]
	data := counting[T](40)
	good := matrix{Rows: 4, Cols: 5, Data: counting[T](20)}
	unchanged := watch(t, data, good.Data)
	for _, transform := range transforms {
		plan := newPlan[T](t, shape{4, 5}, transform, 0)
		kernel, err := plan.Prepare(good)
		noError(t, "Prepare", err)
		for _, call := range []struct {
			name, operand string
			run           func(m matrix) error
		}{
			{"Forward", "x", plan.Forward},
			{"Inverse", "x", plan.Inverse},
			{"Multiply", "y", func(m matrix) error { return plan.Multiply(m, good) }},
			{"Multiply", "x", func(m matrix) error { return plan.Multiply(good, m) }},
			{"MultiplyConj", "y", func(m matrix) error { return plan.MultiplyConj(m, good) }},
			{"MultiplyConj", "x", func(m matrix) error { return plan.MultiplyConj(good, m) }},
			{"ConvolveInPlace", "y", func(m matrix) error { return plan.ConvolveInPlace(m, good) }},
			{"ConvolveInPlace", "x", func(m matrix) error { return plan.ConvolveInPlace(good, m) }},
			{"Prepare", "k", func(m matrix) error { return errorOf(plan.Prepare(m)) }},
			{"Kernel.Convolve", "y", kernel.Convolve},
			{"Kernel.Correlate", "y", kernel.Correlate},
			{"Cyclic", "x", func(m matrix) error { return errorOf(realconv.Cyclic(m, good)) }},
			{"Cyclic", "y", func(m matrix) error { return errorOf(realconv.Cyclic(good, m)) }},
		} {
			for _, bad := range malformedMatrices(data) {
				name := call.name + ", " + call.operand + " with " + bad.name
				wantError(t, name, call.run(bad.Matrix), realconv.ErrShape, " "+call.operand)
				unchanged(name)
			}
			mismatches := []shape{{5, 4}, {5, 5}, {4, 6}, {1, 20}}
			if call.name != "Prepare" {
				mismatches = append(mismatches, shape{3, 5}, shape{4, 4})
			}
			for _, s := range mismatches {
				name := call.name + ", " + call.operand + " of " + s.String()
				wantError(t, name, call.run(windowOf(data, s, window{})), realconv.ErrShape, " "+call.operand+" ", s.String(), "4×5")
				unchanged(name)
			}
		}
	}
}

func TestSharedElements(t *testing.T) {
	bothPrecisions(t, testSharedElements[float32], testSharedElements[float64])
}

func testSharedElements[T realconv.Float](t *testing.T) {
	for _, s := range []shape{{3, 3}, {1, 3}, {3, 1}} {
		plan := newPlan[T](t, s, realconv.Hermitian, 0)
		apart := func(f func(y, x realconv.Matrix[T]) error) func(y, x grid) grid {
			return func(y, x grid) grid {
				m := dense[T](y)
				noError(t, "separate operands", f(m, dense[T](x)))
				return toGrid(m)
			}
		}
		checkSharing(t, "ConvolveInPlace", s, s, true, plan.ConvolveInPlace, convolved)
		checkSharing(t, "Multiply", s, s, false, plan.Multiply, apart(plan.Multiply))
		checkSharing(t, "MultiplyConj", s, s, false, plan.MultiplyConj, apart(plan.MultiplyConj))
	}
}

func TestNextFastLen(t *testing.T) {
	smooth := func(n int) bool {
		for _, p := range []int{2, 3, 5, 7} {
			for n%p == 0 {
				n /= p
			}
		}
		return n == 1
	}
	want := 1
	for n := -3; n <= effort(20000, 2000); n++ {
		for want < n || !smooth(want) {
			want++
		}
		if got := realconv.NextFastLen(n); got != want {
			t.Fatalf("NextFastLen(%d) = %d, want %d", n, got, want)
		}
	}
	for _, c := range [][2]int{{math.MinInt, 1}, {1000001, 1000188}, {1<<30 - 1, 1 << 30}, {1 << 30, 1 << 30}} {
		if got := realconv.NextFastLen(c[0]); got != c[1] {
			t.Errorf("NextFastLen(%d) = %d, want %d", c[0], got, c[1])
		}
	}
	for _, n := range []int{1<<30 + 1, math.MaxInt/2 + 2, math.MaxInt - 1, math.MaxInt} {
		if got := realconv.NextFastLen(n); got < n {
			t.Errorf("NextFastLen(%d) = %d, which is too short", n, got)
		}
	}
}
