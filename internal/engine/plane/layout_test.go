package plane

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/realconv/realconv/internal/engine/simd"
)

// The strips of the drawing in layout.go.
func TestColumnsOfTheDrawing(t *testing.T) {
	p := &rowsInLanes[float64]{plan: &Plan[float64]{Spectrum: Spectrum{Cols: 12}, Set: simd.Emulated[float64](2)}}
	var lefts, rights []int
	for b := range 6 {
		left, right := p.Columns(b/2, b%2)
		lefts, rights = append(lefts, left), append(rights, right)
	}
	if !slices.Equal(lefts, []int{0, 1, 2, 3, 4, 5}) || !slices.Equal(rights, []int{6, 11, 10, 9, 8, 7}) {
		t.Errorf("the left vectors hold %v and the right ones %v", lefts, rights)
	}
}

// Tiles of a linear filter keep only their top left, under either row method.
func TestConvolveIntoASmallerMatrix(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(1, 2))
	const rows, side = 21, 3
	for _, choice := range simd.Choices() {
		set := simd.For[float64](choice)
		for _, cols := range []int{45, 520} {
			for _, kind := range []simd.Kind{simd.Hermitian, simd.Hartley} {
				for _, op := range []Operation{Convolution, Correlation} {
					name := fmt.Sprintf("%s, %d columns, kind %d, operation %d", set.Name, cols, kind, op)
					k, x, dst := noise[float64](rng, side, side, 0), noise[float64](rng, rows, cols, 0), noise[float64](rng, rows-6, cols-5, 0)
					kernel, want := New(set, kind, rows, cols).Prepare(k, 1), summed(k, x, op)
					kernel.Convolve(dst, clone(x), op, 2, nil)
					checkNear(t, name, dst, want)
					kernel.Convolve(x.Sub(0, 0, dst.Rows, dst.Cols), x, op, 1, nil)
					Copy(dst, x.Sub(0, 0, dst.Rows, dst.Cols))
					checkNear(t, name+", in place", dst, want)
				}
			}
		}
	}
}
