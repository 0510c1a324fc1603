package realconv_test

import (
	"testing"

	"github.com/realconv/realconv"
	. "github.com/realconv/realconv/internal/testkit"
)

// A product holds two spectra and their products, each indexed by Transform.
// The products are the spectra of convolutions summed directly, so they owe
// nothing to the formulas under test.
type product struct {
	y, x          [2]Grid
	plain, conj   [2]Grid
	square, power [2]Grid // y ⊗ y and y ⊗ conj(y)
	peak          float64 // of the products
}

func newProduct(s Shape) product {
	y, x := AffordableGrid(s, 1, 1200), AffordableGrid(s, 2, 1200)
	p := product{
		SpectraOf(y), SpectraOf(x),
		SpectraOf(Convolved(y, x)), SpectraOf(Correlated(y, x)),
		SpectraOf(Convolved(y, y)), SpectraOf(Correlated(y, y)), 0,
	}
	for _, spectra := range [][2]Grid{p.plain, p.conj, p.square, p.power} {
		p.peak = max(p.peak, spectra[0].Peak(), spectra[1].Peak())
	}
	return p
}

func TestMultiplyEqualsDefinition(t *testing.T) {
	t.Parallel()
	shapes := append(SmallShapes(), LaneShapes()[:20]...)
	shapes = append(shapes, Size(1, 200), Size(200, 1), Size(2, 131), Size(131, 2), Size(3, 1024), Size(66, 130))
	for _, s := range shapes {
		p := newProduct(s)
		EachEngine(func(e Engine) {
			checkProduct[float32](t, e, p)
			checkProduct[float64](t, e, p)
		})
	}
}

func checkProduct[T realconv.Float](t *testing.T, e Engine, p product) {
	i := e.Transform
	s := p.y[i].Shape
	plan, tolerance := NewPlan[T](t, s, e, 1), RoundOff[T](s, p.peak)
	for j, c := range []struct {
		name         string
		multiply     func(y, x realconv.Matrix[T]) error
		want, itself Grid
	}{
		{"Multiply", plan.Multiply, p.plain[i], p.square[i]},
		{"MultiplyConj", plan.MultiplyConj, p.conj[i], p.power[i]},
	} {
		name := Describe[T]("%v, %v, %s", e, s, c.name)
		y, x := Place[T](p.y[i], NthLayout(s.Rows+j)), Place[T](p.x[i], NthLayout(s.Cols))
		NoError(t, name, c.multiply(y.Matrix, x.Matrix))
		y.WantGuards(t, name)
		WantWithin(t, name, y.Matrix, c.want, tolerance)
		x.WantUnchanged(t, name)

		y = Place[T](p.y[i], NthLayout(s.Cols+j))
		NoError(t, name, c.multiply(y.Matrix, y.Matrix))
		y.WantGuards(t, name)
		WantWithin(t, name+" by itself", y.Matrix, c.itself, tolerance)
	}
}

// An element of a product depends only on the elements at (±a, ±b), so spectra
// that are zero outside one region try that region's formula alone.
func TestMultiplyByRegion(t *testing.T) {
	t.Parallel()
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
			for _, s := range []Shape{Size(4, 4), Size(5, 7), Size(6, 9), Size(9, 6), Size(8, 70), Size(7, 67)} {
				p := newProduct(s)
				for _, spectra := range [][2]Grid{p.y, p.x, p.plain, p.conj, p.square, p.power} {
					for _, g := range spectra {
						for i := range g.V {
							a, b := i/s.Cols, i%s.Cols
							if (2*a%s.Rows == 0) != region.realRow || (2*b%s.Cols == 0) != region.realCol {
								g.V[i] = 0
							}
						}
						if g.Peak() < 0.01 {
							t.Fatalf("%v: the region holds nothing to test", s)
						}
					}
				}
				EachEngine(func(e Engine) {
					checkProduct[float32](t, e, p)
					checkProduct[float64](t, e, p)
				})
			}
		})
	}
}
