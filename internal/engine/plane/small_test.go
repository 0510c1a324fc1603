package plane

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/realconv/realconv/internal/engine/simd"
)

// The shapes have empty lanes, an overlapping last band, several groups of bands and
// of strips, and long columns, which Prepare joins. One Plan meets two strides in turn.
func TestSmallPlanAgreesWithTheGeneralOne(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(7, 8))
	for _, choice := range simd.Choices() {
		set := simd.For[float64](choice)
		for _, s := range [][2]int{{2, 3}, {8, 8}, {9, 11}, {18, 13}, {47, 45}, {204, 9}} {
			for _, kind := range []simd.Kind{simd.Hermitian, simd.Hartley} {
				p, k := NewSmall(set, kind, s[0], s[1]), noise[float64](rng, 2, 3, 0)
				for gap := range 2 {
					name := fmt.Sprintf("%s, %d×%d, kind %d, gap %d", set.Name, s[0], s[1], kind, gap)
					x := noise[float64](rng, s[0], s[1], gap)
					spectrum, y := clone(x), clone(x)
					New(set, kind, s[0], s[1]).Forward(spectrum, 1)
					p.Forward(y, 1)
					checkNear(t, name+": Forward", y, spectrum)
					p.Inverse(y, Unscaled, 1)
					checkNear(t, name+": Inverse", y, x)

					y = clone(x)
					p.Prepare(k, 1).Apply(&y, Correlation, 1)
					checkNear(t, name+": Correlation", y, summed(k, x, Correlation))

					y, z := Dense(s[0], s[1], make([]float64, s[0]*s[1])), clone(x)
					Copy(y, k)
					steps := p.InPlace(y, z, 1)
					steps.Forward()
					steps.Multiply()
					steps.Inverse()
					checkNear(t, name+": y of InPlace", y, summed(k, x, Convolution))
					checkNear(t, name+": x of InPlace", z, spectrum)
				}
			}
		}
	}
}
