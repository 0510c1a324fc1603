package realconv_test

import (
	"math"
	"testing"

	"github.com/realconv/realconv"
)

// A Plan keeps its workers' tables of offsets, which depend on the stride and
// on the call. The larger shapes have a partial band, and are large enough for
// the turned layout, for rows that the leaves reorder, and for prefetching.
func TestOnePlanServesEveryLayoutInTurn(t *testing.T) {
	bothPrecisions(t, testEveryLayoutInTurn[float32], testEveryLayoutInTurn[float64])
}

func testEveryLayoutInTurn[T realconv.Float](t *testing.T) {
	shapes := []shape{{70, 64}}
	if !testing.Short() {
		far := int(byPrecision[T](900, 450))
		shapes = append(shapes, shape{3, 1100}, shape{130, 160}, shape{19, 4096}, shape{far, 875})
	}
	for i, s := range shapes {
		rng := s.random()
		y, k := randomGrid(rng, s), sparseGrid(rng, s, 3)
		convolution, correlation := convolved(y, k), correlated(y, k)
		// At this stride the columns crowd the cache, even for Forward.
		crowded := layout{name: "a power of two apart", gap: 1<<11 - s.cols%(1<<11), guard: math.NaN()}
		turns := effort([]layout{layouts[0], crowded, layouts[1], layouts[0]}, []layout{layouts[0], crowded})
		eachSet(func(set string) {
			e := engine{set, transforms[i%2]}
			p, name := newPlan[T](t, s, e.transform, 1+2*(i/4)), describe[T]("%v, %v", e, s)
			for _, l := range turns {
				kernel, err := p.Prepare(dense[T](k))
				noError(t, name, err)
				m := place[T](y, l)
				noError(t, name, kernel.Correlate(m.Matrix))
				m.wantResult(t, name+", Correlate", correlation)
				m = place[T](y, l)
				noError(t, name, p.ConvolveInPlace(m.Matrix, dense[T](k)))
				m.wantResult(t, name+", ConvolveInPlace", convolution)
				m = place[T](y, l)
				noError(t, name, kernel.Convolve(m.Matrix))
				m.wantResult(t, name+", Convolve", convolution)
			}
		})
	}
}

func TestZeroValuesAreErrors(t *testing.T) {
	x := realconv.NewMatrix[float64](2, 2)
	for _, p := range []*realconv.Plan[float64]{nil, {}} {
		wantError(t, "Forward", p.Forward(x), realconv.ErrShape, "NewPlan")
		wantError(t, "Prepare", errorOf(p.Prepare(x)), realconv.ErrShape, "NewPlan")
	}
	for _, k := range []*realconv.Kernel[float64]{nil, {}} {
		wantError(t, "Convolve", k.Convolve(x), realconv.ErrShape, "Prepare")
	}
	for _, f := range []*realconv.Filter[float64]{nil, {}} {
		wantError(t, "Apply", f.Apply(x, x), realconv.ErrKernel, "NewFilter")
	}
}
