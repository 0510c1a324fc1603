package realconv_test

import (
	"math"
	"testing"

	"github.com/realconv/realconv"
	. "github.com/realconv/realconv/internal/testkit"
)

func TestMain(m *testing.M) { Main(m) }

// A convolution holds two operands and what the cyclic calls make of them.
type convolution struct {
	y, k                  Grid
	convolved, correlated Grid
	kSpectra              [2]Grid
	kSquared              Grid
}

func checkConvolution(t *testing.T, y, k Grid) {
	c := convolution{y, k, Convolved(y, k), Correlated(y, k), SpectraOf(k), Convolved(k, k)}
	EachEngine(func(e Engine) {
		checkConvolutionIn[float32](t, e, c)
		checkConvolutionIn[float64](t, e, c)
	})
}

func checkConvolutionIn[T realconv.Float](t *testing.T, e Engine, c convolution) {
	s := c.y.Shape
	name := Describe[T]("%v, %v", e, s)
	plan := NewPlan[T](t, s, e, 1)
	k := Place[T](c.k, NthLayout(s.Rows+s.Cols))
	kernel, err := plan.Prepare(k.Matrix)
	NoError(t, name, err)
	k.WantUnchanged(t, name+", Prepare")
	clear(k.Buffer) // The Kernel must not depend on it.

	pair := LayoutsFor(s)
	for i, l := range pair {
		y := Place[T](c.y, l)
		NoError(t, name, kernel.Convolve(y.Matrix))
		y.WantResult(t, name+", Kernel.Convolve", c.convolved)

		// On large shapes the other calls take one layout for each transform.
		if s.Area() > 2000 && i != int(e.Transform) {
			continue
		}
		y = Place[T](c.y, l)
		NoError(t, name, kernel.Correlate(y.Matrix))
		y.WantResult(t, name+", Kernel.Correlate", c.correlated)

		y, x := Place[T](c.y, l), Place[T](c.k, pair[(i+s.Rows)%2])
		NoError(t, name, plan.ConvolveInPlace(y.Matrix, x.Matrix))
		y.WantResult(t, name+", y of ConvolveInPlace", c.convolved)
		x.WantResult(t, name+", x of ConvolveInPlace", c.kSpectra[e.Transform])

		y = Place[T](c.k, l)
		NoError(t, name, plan.ConvolveInPlace(y.Matrix, y.Matrix))
		y.WantResult(t, name+", ConvolveInPlace with itself", c.kSquared)
	}

	if e.Transform == realconv.Hermitian { // Cyclic takes no options.
		x, y := Place[T](c.k, pair[0]), Place[T](c.y, pair[1])
		z, err := realconv.CyclicOn(e.Set, x.Matrix, y.Matrix)
		NoError(t, name, err)
		WantDense(t, name+", Cyclic", z)
		WantClose(t, name+", Cyclic", z, c.convolved)
		clear(z.Data)
		x.WantUnchanged(t, name+", Cyclic")
		y.WantUnchanged(t, name+", Cyclic")
	}
}

func TestConvolutionEqualsDefinition(t *testing.T) {
	t.Parallel()
	EachShapeGroup(t, func(t *testing.T, s Shape) {
		checkConvolution(t, RandomGrid(s.Random(), s), AffordableGrid(s, s.Area(), Effort(1200, 400)))
	})
}

func TestConvolutionWorkedValues(t *testing.T) {
	t.Parallel()
	WantWithin(t, "the oracle", Dense[float64](Convolved(WorkedX, WorkedY)), WorkedZ, 0)
	checkConvolution(t, WorkedX, WorkedY)
}

func TestPreparePadsSmallKernels(t *testing.T) {
	t.Parallel()
	BothPrecisions(t, testPreparePads[float32], testPreparePads[float64])
}

func testPreparePads[T realconv.Float](t *testing.T) {
	for i, c := range []struct{ plan, kernel Shape }{
		{Size(4, 4), Size(1, 1)}, {Size(5, 7), Size(5, 2)}, {Size(5, 7), Size(2, 7)},
		{Size(33, 40), Size(3, 5)}, {Size(64, 64), Size(17, 9)}, {Size(47, 34), Size(46, 1)},
		{Size(1, 1000), Size(1, 31)}, {Size(1000, 1), Size(31, 1)}, {Size(3, 1024), Size(2, 9)},
	} {
		rng := Seeded(i)
		y, k := RandomGrid(rng, c.plan), RandomGrid(rng, c.kernel)
		wantConvolved, wantCorrelated := Convolved(y, k), Correlated(y, k)
		EachEngine(func(e Engine) {
			name := Describe[T]("%v, %v in %v", e, c.kernel, c.plan)
			kernel, err := NewPlan[T](t, c.plan, e, 1).Prepare(Place[T](k, NthLayout(i)).Matrix)
			NoError(t, name, err)
			m := Dense[T](y)
			NoError(t, name, kernel.Convolve(m))
			WantClose(t, name+", Convolve", m, wantConvolved)
			m = Dense[T](y)
			NoError(t, name, kernel.Correlate(m))
			WantClose(t, name+", Correlate", m, wantCorrelated)
		})
	}
}

// Cyclic only reads, so its operands may share any elements.
func TestCyclicOfOverlappingOperands(t *testing.T) {
	t.Parallel()
	parent := Dense[float64](RandomGrid(Seeded(1), Size(7, 9)))
	x := parent.View(0, 0, 6, 8)
	for _, y := range []realconv.Matrix[float64]{x, parent.View(1, 1, 6, 8)} {
		want := Convolved(ToGrid(x), ToGrid(y))
		z, err := realconv.Cyclic(x, y)
		NoError(t, "Cyclic", err)
		WantClose(t, "Cyclic", z, want)
	}
}

// A NaN is no error, reaches every output, and leaves no trace in the next call.
func TestCyclicCallsPassNaNThrough(t *testing.T) {
	t.Parallel()
	for _, s := range []Shape{Size(1, 1), Size(6, 7), Size(34, 47), Size(1, 1000)} {
		y, k := RandomGrid(s.Random(), s), AffordableGrid(s, 1, 100)
		want := Convolved(y, k)
		EachEngine(func(e Engine) {
			name := Describe[float64]("%v, %v", e, s)
			kernel, err := NewPlan[float64](t, s, e, 1).Prepare(Dense[float64](k))
			NoError(t, name, err)
			m := Dense[float64](y)
			m.Data[len(m.Data)/3] = math.NaN()
			NoError(t, name, kernel.Convolve(m))
			WantWithin(t, name+", with a NaN", m, y.Scaled(math.NaN()), 0)
			m = Dense[float64](y)
			NoError(t, name, kernel.Convolve(m))
			WantClose(t, name+", after a NaN", m, want)
		})
	}
}
