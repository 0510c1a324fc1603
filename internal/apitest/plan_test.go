package apitest

import (
	"math"
	"math/bits"
	"testing"

	"github.com/realconv/realconv"
	. "github.com/realconv/realconv/internal/testkit"
)

// checkSpectra checks that Forward turns x into its spectrum, and Inverse the
// spectrum into x, on dense and strided operands.
func checkSpectra(t *testing.T, x Grid, spectra [2]Grid) {
	EachEngine(func(e Engine) {
		checkSpectrum[float32](t, e, x, spectra[e.Transform])
		checkSpectrum[float64](t, e, x, spectra[e.Transform])
	})
}

func checkSpectrum[T realconv.Float](t *testing.T, e Engine, x, spectrum Grid) {
	name := Describe[T]("%v, %v", e, x.Shape)
	plan := NewPlan[T](t, x.Shape, e, 1)
	for _, l := range LayoutsFor(x.Shape) {
		m := Place[T](x, l)
		NoError(t, name, plan.Forward(m.Matrix))
		m.WantResult(t, name+", Forward", spectrum)
		m = Place[T](spectrum, l)
		NoError(t, name, plan.Inverse(m.Matrix))
		m.WantResult(t, name+", Inverse", x)
	}
}

func TestForwardAndInverseEqualDefinition(t *testing.T) {
	t.Parallel()
	EachShapeGroup(t, func(t *testing.T, s Shape) {
		x := AffordableGrid(s, s.Area(), Effort(5000, 1200))
		checkSpectra(t, x, SpectraOf(x))
	})
}

// Callers store spectra, so their order and scale can never change.
func TestSpectraAreFrozen(t *testing.T) {
	t.Parallel()
	checkSpectra(t, WorkedX, [2]Grid{
		realconv.Hermitian: GridOf([]float64{19, 1, 3, 6}, []float64{-1, 5, -5, -6}, []float64{-9, -7, 7, -6}, []float64{2, 0, -6, 2}),
		realconv.Hartley:   GridOf([]float64{19, -5, 3, 7}, []float64{-3, 13, 1, -3}, []float64{-9, -1, 7, -13}, []float64{1, 9, -11, 1}),
	})

	// The Hartley spectrum is the product cas·cas. The cas of the summed angle
	// would put -1 at (1, 1).
	impulse := NewGrid(Size(4, 4))
	impulse.Set(1, 1, 1)
	checkSpectra(t, impulse, [2]Grid{
		realconv.Hermitian: GridOf([]float64{1, 0, -1, -1}, []float64{0, 0, 0, 0}, []float64{-1, 0, 1, 1}, []float64{-1, 0, 1, 1}),
		realconv.Hartley:   GridOf([]float64{1, 1, -1, -1}, []float64{1, 1, -1, -1}, []float64{-1, -1, 1, 1}, []float64{-1, -1, 1, 1}),
	})

	h := math.Sqrt(3) / 2
	odd := [2]Grid{realconv.Hermitian: RowOf(7, -2, 2*h), realconv.Hartley: RowOf(7, -2-2*h, -2+2*h)}
	checkSpectra(t, RowOf(1, 2, 4), odd)
	checkSpectra(t, RowOf(1, 2, 4).Transposed(), [2]Grid{odd[0].Transposed(), odd[1].Transposed()})
}

func TestPlanOptions(t *testing.T) {
	t.Parallel()
	wantKeyedLiterals[realconv.PlanOptions](t)
	changed := &realconv.PlanOptions{}
	for _, opt := range []*realconv.PlanOptions{nil, {}, changed, {Workers: math.MaxInt}} {
		plan, err := realconv.NewPlan[float64](4, 4, opt)
		NoError(t, "NewPlan", err)
		if opt == changed {
			changed.Transform = realconv.Hartley
		}
		x := Dense[float64](WorkedX)
		NoError(t, "Forward", plan.Forward(x))
		WantClose(t, "the default transform", x, SpectraOf(WorkedX)[realconv.Hermitian])
	}
}

func TestNewPlanErrors(t *testing.T) {
	BothPrecisions(t, testNewPlanErrors[float32], testNewPlanErrors[float64])
}

func testNewPlanErrors[T realconv.Float](t *testing.T) {
	for _, c := range []struct {
		Shape
		opt  realconv.PlanOptions
		want error
		word string
	}{
		{Shape: Size(0, 4), want: realconv.ErrShape, word: "0×4"},
		{Shape: Size(4, 0), want: realconv.ErrShape, word: "4×0"},
		{Shape: Size(-3, -4), want: realconv.ErrShape, word: "-3"},
		{Shape: Size(4, math.MinInt), want: realconv.ErrShape},
		{Size(4, 4), realconv.PlanOptions{Transform: 2}, realconv.ErrOption, "2"},
		{Size(4, 4), realconv.PlanOptions{Transform: -1}, realconv.ErrOption, "-1"},
		{Size(4, 4), realconv.PlanOptions{Workers: -7}, realconv.ErrOption, "-7"},
	} {
		name := Describe[T]("NewPlan %v, %+v", c.Shape, c.opt)
		plan, err := realconv.NewPlan[T](c.Rows, c.Cols, &c.opt)
		WantError(t, name, err, c.want, c.word)
		if plan != nil {
			t.Errorf("%s: got a plan with the error", name)
		}
	}

	tooLarge := []Shape{Size(1<<30+1, 1), Size(1, 1<<30+1), Size(math.MaxInt, math.MaxInt), Size(1<<30, 1<<30), Size(1<<30-35, 1<<20), Size(1<<20, 1<<18+1)}
	if bits.UintSize == 32 {
		tooLarge = append(tooLarge, Size(1<<16, 1<<16), Size(1<<15, 1<<14), Size(1, 1<<30))
	}
	for _, s := range tooLarge {
		wantRefusedAtOnce(t, "NewPlan "+s.String(), func() error { return ErrorOf(realconv.NewPlan[T](s.Rows, s.Cols, nil)) })
	}
}

func TestBadOperands(t *testing.T) {
	t.Parallel()
	BothPrecisions(t, testBadOperands[float32], testBadOperands[float64])
}

func testBadOperands[T realconv.Float](t *testing.T) {
	type matrix = realconv.Matrix[T]
	data := Counting[T](40)
	good := matrix{Rows: 4, Cols: 5, Data: Counting[T](20)}
	unchanged := Watch(t, data, good.Data)
	for _, transform := range Transforms {
		plan := NewPlan[T](t, Size(4, 5), Engine{Transform: transform}, 0)
		kernel, err := plan.Prepare(good)
		NoError(t, "Prepare", err)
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
			{"Prepare", "k", func(m matrix) error { return ErrorOf(plan.Prepare(m)) }},
			{"Kernel.Convolve", "y", kernel.Convolve},
			{"Kernel.Correlate", "y", kernel.Correlate},
			{"Cyclic", "x", func(m matrix) error { return ErrorOf(realconv.Cyclic(m, good)) }},
			{"Cyclic", "y", func(m matrix) error { return ErrorOf(realconv.Cyclic(good, m)) }},
		} {
			for _, bad := range MalformedMatrices(data) {
				name := call.name + ", " + call.operand + " with " + bad.Name
				WantError(t, name, call.run(bad.Matrix), realconv.ErrShape, " "+call.operand)
				unchanged(name)
			}
			mismatches := []Shape{Size(5, 4), Size(5, 5), Size(4, 6), Size(1, 20)}
			if call.name != "Prepare" {
				mismatches = append(mismatches, Size(3, 5), Size(4, 4))
			}
			for _, s := range mismatches {
				name := call.name + ", " + call.operand + " of " + s.String()
				WantError(t, name, call.run(WindowOf(data, s, Window{})), realconv.ErrShape, " "+call.operand+" ", s.String(), "4×5")
				unchanged(name)
			}
		}
	}
}

func TestSharedElements(t *testing.T) {
	t.Parallel()
	BothPrecisions(t, testSharedElements[float32], testSharedElements[float64])
}

func testSharedElements[T realconv.Float](t *testing.T) {
	for _, s := range []Shape{Size(3, 3), Size(1, 3), Size(3, 1)} {
		plan := NewPlan[T](t, s, Engine{}, 0)
		apart := func(f func(y, x realconv.Matrix[T]) error) func(y, x Grid) Grid {
			return func(y, x Grid) Grid {
				m := Dense[T](y)
				NoError(t, "separate operands", f(m, Dense[T](x)))
				return ToGrid(m)
			}
		}
		CheckSharing(t, "ConvolveInPlace", s, s, true, plan.ConvolveInPlace, Convolved)
		CheckSharing(t, "Multiply", s, s, false, plan.Multiply, apart(plan.Multiply))
		CheckSharing(t, "MultiplyConj", s, s, false, plan.MultiplyConj, apart(plan.MultiplyConj))
	}
}

func TestNextFastLen(t *testing.T) {
	t.Parallel()
	smooth := func(n int) bool {
		for _, p := range []int{2, 3, 5, 7} {
			for n%p == 0 {
				n /= p
			}
		}
		return n == 1
	}
	want := 1
	for n := -3; n <= Effort(20000, 2000); n++ {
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
