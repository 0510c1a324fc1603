package blur

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/testkit"
	"github.com/realconv/realconv/kernels"
)

// weightsAt returns the weight of every pixel in output x, by way of the coarse line.
func (a *axis) weightsAt(x int) []float64 {
	points, cell := make([]float64, a.cells()+3), a.cellsOf(span{x, x + 1}).first // from point −1 on
	for q, w := range a.expand[4*x:][:4] {
		for j, g := range a.kernel {
			points[1+front.Mirror.Fold(cell-1+q+j-len(a.kernel)/2, a.cells()+1)] += float64(w) * float64(g)
		}
	}
	weights := make([]float64, a.starts[a.cells()])
	a.eachPixel(func(x, cell int) {
		for q, w := range a.reduce[4*x:][:4] {
			weights[x] += points[cell+q] * float64(w)
		}
	})
	return weights
}

// worstError returns the most levels by which any line of black and white can be off, once
// curve has been applied. The worst lines are white where a weight is most too large, or too small.
func worstError(got, want []float64, curve func(float64) float64) (worst float64) {
	order := make([]int, len(got))
	for i := range order {
		order[i] = i
	}
	excess := func(i int) float64 { return (got[i] + 1e-30) / (want[i] + 1e-30) }
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(excess(i), excess(j)) })
	for range 2 {
		var a, b float64
		for _, i := range order {
			a, b = a+got[i], b+want[i]
			worst = max(worst, 0xff*math.Abs(curve(a)-curve(b)))
		}
		slices.Reverse(order)
	}
	return worst
}

func sRGB(v float64) float64 {
	if v <= 0.0031308 {
		return v * 12.92
	}
	return 1.055*math.Pow(v, 1/2.4) - 0.055
}

// The errors of the two axes add, so each may have half of the tenth of a level.
func TestNoLineIsOffByATwentiethOfALevel(t *testing.T) {
	t.Parallel()
	for _, test := range []struct {
		points float64
		curve  func(float64) float64
	}{{PointsPerSigma, func(v float64) float64 { return v }}, {FinePointsPerSigma, sRGB}} {
		for _, spacing := range testkit.Effort([]float64{2, 2.03, 2.99, 3, 4, 5, 7, 8, 11, 16, 40}, []float64{2, 8}) {
			sigma := spacing * test.points
			line, err := kernels.GaussianLine[float64](sigma, 0)
			if err != nil {
				t.Fatal(err)
			}
			d := int(min(spacing, maxSpacing))
			for _, n := range []int{9, 2 * d, 4*d - 1, manyCells*d + 1, manyCells*d + d, manyCells*d + d/2 + 1, 8*int(sigma) + 3*d} {
				if Spacing(n, sigma, test.points) == 0 {
					continue
				}
				a := newAxis(n, d, sigma)
				for _, x := range []int{0, 1, d, n / 3, n / 2, n/2 + 1, n - 1} {
					want := make([]float64, n)
					for j, w := range line {
						want[front.Mirror.Fold(min(x, n-1)+j-len(line)/2, n)] += w
					}
					if e := worstError(a.weightsAt(min(x, n-1)), want, test.curve); e > 0.05 {
						t.Errorf("sigma %g, %g points to it: pixel %d of %d can be %.3f of a level off", sigma, test.points, x, n, e)
					}
				}
			}
		}
	}
}
