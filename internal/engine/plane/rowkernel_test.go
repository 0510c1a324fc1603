package plane

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/realconv/realconv/internal/engine/simd"
)

// The widths take both row methods, with and without a strip in the side.
func TestRowKernel(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(5, 6))
	for _, choice := range simd.Choices() {
		set := simd.For[float64](choice)
		for i, s := range [][2]int{{1, 16}, {3, 11}, {21, 45}, {37, 64}, {9, 268}, {18, 512}} {
			for _, kind := range []simd.Kind{simd.Hermitian, simd.Hartley} {
				for _, op := range []Operation{Convolution, Correlation} {
					name := fmt.Sprintf("%s, %d×%d, kind %d, operation %d", set.Name, s[0], s[1], kind, op)
					k, x := noise[float64](rng, 1, 5, 0), noise[float64](rng, s[0], s[1], (i+int(op))%2)
					kernel, want := New(set, kind, s[0], s[1]).PrepareRow(k.Data), summed(k, x, op)
					dst := noise[float64](rng, max(1, s[0]-2), s[1]-3, 2)
					kernel.Convolve(dst, clone(x), op, 2, nil)
					checkNear(t, name, dst, want)
					kernel.Convolve(x, x, op, 1, nil)
					checkNear(t, name+", in place", x, want)
				}
			}
		}
	}
}
