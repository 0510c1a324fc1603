package realconv_test

import (
	"math"
	"testing"

	"github.com/realconv/realconv"
)

// A convolution holds two operands and what the cyclic calls make of them.
type convolution struct {
	y, k                  grid
	convolved, correlated grid
	kSpectra              [2]grid
	kSquared              grid
}

func checkConvolution(t *testing.T, y, k grid) {
	c := convolution{y, k, convolved(y, k), correlated(y, k), spectraOf(k), convolved(k, k)}
	eachEngine(func(e engine) {
		checkConvolutionIn[float32](t, e, c)
		checkConvolutionIn[float64](t, e, c)
	})
}

func checkConvolutionIn[T realconv.Float](t *testing.T, e engine, c convolution) {
	s := c.y.shape
	name := describe[T]("%v, %v", e, s)
	plan := newPlan[T](t, s, e.transform, 1)
	k := place[T](c.k, nthLayout(s.rows+s.cols))
	kernel, err := plan.Prepare(k.Matrix)
	noError(t, name, err)
	k.wantUnchanged(t, name+", Prepare")
	clear(k.buffer) // The Kernel must not depend on it.

	pair := layoutsFor(s)
	for i, l := range pair {
		y := place[T](c.y, l)
		noError(t, name, kernel.Convolve(y.Matrix))
		y.wantResult(t, name+", Kernel.Convolve", c.convolved)

		// On large shapes the other calls take one layout for each transform.
		if s.size() > 2000 && i != int(e.transform) {
			continue
		}
		y = place[T](c.y, l)
		noError(t, name, kernel.Correlate(y.Matrix))
		y.wantResult(t, name+", Kernel.Correlate", c.correlated)

		y, x := place[T](c.y, l), place[T](c.k, pair[(i+s.rows)%2])
		noError(t, name, plan.ConvolveInPlace(y.Matrix, x.Matrix))
		y.wantResult(t, name+", y of ConvolveInPlace", c.convolved)
		x.wantResult(t, name+", x of ConvolveInPlace", c.kSpectra[e.transform])

		y = place[T](c.k, l)
		noError(t, name, plan.ConvolveInPlace(y.Matrix, y.Matrix))
		y.wantResult(t, name+", ConvolveInPlace with itself", c.kSquared)
	}

	if e.transform == realconv.Hermitian { // Cyclic takes no options.
		x, y := place[T](c.k, pair[0]), place[T](c.y, pair[1])
		z, err := realconv.Cyclic(x.Matrix, y.Matrix)
		noError(t, name, err)
		wantDense(t, name+", Cyclic", z)
		wantClose(t, name+", Cyclic", z, c.convolved)
		clear(z.Data)
		x.wantUnchanged(t, name+", Cyclic")
		y.wantUnchanged(t, name+", Cyclic")
	}
}

func TestConvolutionEqualsDefinition(t *testing.T) {
	eachShapeGroup(t, func(t *testing.T, s shape) {
		checkConvolution(t, randomGrid(s.random(), s), affordableGrid(s, s.size(), effort(1200, 400)))
	})
}

func TestConvolutionWorkedValues(t *testing.T) {
	wantWithin(t, "the oracle", dense[float64](convolved(workedX, workedY)), workedZ, 0)
	checkConvolution(t, workedX, workedY)
}

func TestPreparePadsSmallKernels(t *testing.T) {
	bothPrecisions(t, testPreparePads[float32], testPreparePads[float64])
}

func testPreparePads[T realconv.Float](t *testing.T) {
	for i, c := range []struct{ plan, kernel shape }{
		{shape{4, 4}, shape{1, 1}}, {shape{5, 7}, shape{5, 2}}, {shape{5, 7}, shape{2, 7}},
		{shape{33, 40}, shape{3, 5}}, {shape{64, 64}, shape{17, 9}}, {shape{47, 34}, shape{46, 1}},
		{shape{1, 1000}, shape{1, 31}}, {shape{1000, 1}, shape{31, 1}}, {shape{3, 1024}, shape{2, 9}},
	} {
		rng := seeded(i)
		y, k := randomGrid(rng, c.plan), randomGrid(rng, c.kernel)
		wantConvolved, wantCorrelated := convolved(y, k), correlated(y, k)
		eachEngine(func(e engine) {
			name := describe[T]("%v, %v in %v", e, c.kernel, c.plan)
			kernel, err := newPlan[T](t, c.plan, e.transform, 1).Prepare(place[T](k, nthLayout(i)).Matrix)
			noError(t, name, err)
			m := dense[T](y)
			noError(t, name, kernel.Convolve(m))
			wantClose(t, name+", Convolve", m, wantConvolved)
			m = dense[T](y)
			noError(t, name, kernel.Correlate(m))
			wantClose(t, name+", Correlate", m, wantCorrelated)
		})
	}
}

// Cyclic only reads, so its operands may share any elements.
func TestCyclicOfOverlappingOperands(t *testing.T) {
	parent := dense[float64](randomGrid(seeded(1), shape{7, 9}))
	x := parent.View(0, 0, 6, 8)
	for _, y := range []realconv.Matrix[float64]{x, parent.View(1, 1, 6, 8)} {
		want := convolved(toGrid(x), toGrid(y))
		z, err := realconv.Cyclic(x, y)
		noError(t, "Cyclic", err)
		wantClose(t, "Cyclic", z, want)
	}
}

// A NaN is no error, reaches every output, and leaves no trace in the next call.
func TestCyclicCallsPassNaNThrough(t *testing.T) {
	for _, s := range []shape{{1, 1}, {6, 7}, {34, 47}, {1, 1000}} {
		y, k := randomGrid(s.random(), s), affordableGrid(s, 1, 100)
		want := convolved(y, k)
		eachEngine(func(e engine) {
			name := describe[float64]("%v, %v", e, s)
			kernel, err := newPlan[float64](t, s, e.transform, 1).Prepare(dense[float64](k))
			noError(t, name, err)
			m := dense[float64](y)
			m.Data[len(m.Data)/3] = math.NaN()
			noError(t, name, kernel.Convolve(m))
			wantWithin(t, name+", with a NaN", m, y.scaled(math.NaN()), 0)
			m = dense[float64](y)
			noError(t, name, kernel.Convolve(m))
			wantClose(t, name+", after a NaN", m, want)
		})
	}
}
