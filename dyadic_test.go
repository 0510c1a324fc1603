package realconv_test

import (
	"testing"

	"github.com/realconv/realconv"
)

// A product holds two spectra and their products, each indexed by Transform.
// The products are the spectra of convolutions summed directly, so they owe
// nothing to the formulas under test.
type product struct {
	y, x          [2]grid
	plain, conj   [2]grid
	square, power [2]grid // y ⊗ y and y ⊗ conj(y)
	peak          float64 // of the products
}

func newProduct(s shape) product {
	y, x := affordableGrid(s, 1, 1200), affordableGrid(s, 2, 1200)
	p := product{
		spectraOf(y), spectraOf(x),
		spectraOf(convolved(y, x)), spectraOf(correlated(y, x)),
		spectraOf(convolved(y, y)), spectraOf(correlated(y, y)), 0,
	}
	for _, spectra := range [][2]grid{p.plain, p.conj, p.square, p.power} {
		p.peak = max(p.peak, spectra[0].peak(), spectra[1].peak())
	}
	return p
}

func TestMultiplyEqualsDefinition(t *testing.T) {
	shapes := append(smallShapes(), laneShapes()[:20]...)
	shapes = append(shapes, shape{1, 200}, shape{200, 1}, shape{2, 131}, shape{131, 2}, shape{3, 1024}, shape{66, 130})
	for _, s := range shapes {
		p := newProduct(s)
		eachEngine(func(e engine) {
			checkProduct[float32](t, e, p)
			checkProduct[float64](t, e, p)
		})
	}
}

func checkProduct[T realconv.Float](t *testing.T, e engine, p product) {
	i := e.transform
	s := p.y[i].shape
	plan, tolerance := newPlan[T](t, s, e.transform, 1), roundOff[T](s, p.peak)
	for j, c := range []struct {
		name         string
		multiply     func(y, x realconv.Matrix[T]) error
		want, itself grid
	}{
		{"Multiply", plan.Multiply, p.plain[i], p.square[i]},
		{"MultiplyConj", plan.MultiplyConj, p.conj[i], p.power[i]},
	} {
		name := describe[T]("%v, %v, %s", e, s, c.name)
		y, x := place[T](p.y[i], nthLayout(s.rows+j)), place[T](p.x[i], nthLayout(s.cols))
		noError(t, name, c.multiply(y.Matrix, x.Matrix))
		y.wantGuards(t, name)
		wantWithin(t, name, y.Matrix, c.want, tolerance)
		x.wantUnchanged(t, name)

		y = place[T](p.y[i], nthLayout(s.cols+j))
		noError(t, name, c.multiply(y.Matrix, y.Matrix))
		y.wantGuards(t, name)
		wantWithin(t, name+" by itself", y.Matrix, c.itself, tolerance)
	}
}

// An element of a product depends only on the elements at (±a, ±b), so spectra
// that are zero outside one region try that region's formula alone.
func TestMultiplyByRegion(t *testing.T) {
	for _, region := range []struct {
		name             string
		realRow, realCol bool // whether the index is its own mirror image
	}{
		{"region 1", true, true},
		{"region 2, rows", true, false},
		{"region 2, columns", false, true},
		{"region 3", false, false},
	} {
		t.Run(region.name, func(t *testing.T) {
			for _, s := range []shape{{4, 4}, {5, 7}, {6, 9}, {9, 6}, {8, 70}, {7, 67}} {
				p := newProduct(s)
				for _, spectra := range [][2]grid{p.y, p.x, p.plain, p.conj, p.square, p.power} {
					for _, g := range spectra {
						for i := range g.v {
							a, b := i/s.cols, i%s.cols
							if (2*a%s.rows == 0) != region.realRow || (2*b%s.cols == 0) != region.realCol {
								g.v[i] = 0
							}
						}
						if g.peak() < 0.01 {
							t.Fatalf("%v: the region holds nothing to test", s)
						}
					}
				}
				eachEngine(func(e engine) {
					checkProduct[float32](t, e, p)
					checkProduct[float64](t, e, p)
				})
			}
		})
	}
}
