package apitest

import (
	"math"
	"testing"

	"github.com/realconv/realconv"
	. "github.com/realconv/realconv/internal/testkit"
)

// A Plan keeps its workers' tables of offsets, which depend on the stride and
// on the call. The larger shapes have a partial band, and are large enough for
// the turned layout, for rows that the leaves reorder, and for prefetching.
func TestOnePlanServesEveryLayoutInTurn(t *testing.T) {
	t.Parallel()
	BothPrecisions(t, testEveryLayoutInTurn[float32], testEveryLayoutInTurn[float64])
}

func testEveryLayoutInTurn[T realconv.Float](t *testing.T) {
	shapes := []Shape{Size(70, 64)}
	if !testing.Short() {
		far := int(ByPrecision[T](900, 450))
		shapes = append(shapes, Size(3, 1100), Size(130, 160), Size(19, 4096), Size(far, 875))
	}
	for i, s := range shapes {
		rng := s.Random()
		y, k := RandomGrid(rng, s), SparseGrid(rng, s, 3)
		convolution, correlation := Convolved(y, k), Correlated(y, k)
		// At this stride the columns crowd the cache, even for Forward.
		crowded := Layout{Name: "a power of two apart", Gap: 1<<11 - s.Cols%(1<<11), Guard: math.NaN()}
		turns := Effort([]Layout{Layouts[0], crowded, Layouts[1], Layouts[0]}, []Layout{Layouts[0], crowded})
		for _, set := range Sets {
			e := Engine{Set: set, Transform: Transforms[i%2]}
			p, name := NewPlan[T](t, s, e, 1+2*(i/4)), Describe[T]("%v, %v", e, s)
			for _, l := range turns {
				kernel, err := p.Prepare(Dense[T](k))
				NoError(t, name, err)
				m := Place[T](y, l)
				NoError(t, name, kernel.Correlate(m.Matrix))
				m.WantResult(t, name+", Correlate", correlation)
				m = Place[T](y, l)
				NoError(t, name, p.ConvolveInPlace(m.Matrix, Dense[T](k)))
				m.WantResult(t, name+", ConvolveInPlace", convolution)
				m = Place[T](y, l)
				NoError(t, name, kernel.Convolve(m.Matrix))
				m.WantResult(t, name+", Convolve", convolution)
			}
		}
	}
}

func TestZeroValuesAreErrors(t *testing.T) {
	t.Parallel()
	x := realconv.NewMatrix[float64](2, 2)
	for _, p := range []*realconv.Plan[float64]{nil, {}} {
		WantError(t, "Forward", p.Forward(x), realconv.ErrShape, "NewPlan")
		WantError(t, "Prepare", ErrorOf(p.Prepare(x)), realconv.ErrShape, "NewPlan")
	}
	for _, k := range []*realconv.Kernel[float64]{nil, {}} {
		WantError(t, "Convolve", k.Convolve(x), realconv.ErrShape, "Prepare")
	}
	for _, f := range []*realconv.Filter[float64]{nil, {}} {
		WantError(t, "Apply", f.Apply(x, x), realconv.ErrKernel, "NewFilter")
	}
}
