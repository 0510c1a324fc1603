package plane

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/realconv/realconv/internal/engine/simd"
)

func TestCorrelateSumIsTheSumOfCorrelations(t *testing.T) {
	t.Parallel()
	const terms, kernelSide = 3, 3
	rng := rand.New(rand.NewPCG(1, 2))
	random := func(rows, cols int) View[float64] {
		v := Dense(rows, cols, make([]float64, rows*cols))
		for i := range v.Data {
			v.Data[i] = rng.NormFloat64()
		}
		return v
	}
	for _, choice := range simd.Choices() {
		for _, size := range [][2]int{{8, 16}, {9, 21}, {30, 40}, {96, 112}} {
			rows, cols := size[0], size[1]
			p := NewSumming(simd.For[float64](choice), simd.Hermitian, rows, cols)
			want := make([]float64, rows*cols)
			var kernels []*Kernel[float64]
			var xs []View[float64]
			for range terms {
				k, x := random(kernelSide, kernelSide), random(rows, cols)
				kernels, xs = append(kernels, p.Prepare(k, 1)), append(xs, x)
				for i := range want {
					for j, weight := range k.Data {
						want[i] += weight * x.Row((i/cols + j/kernelSide) % rows)[(i%cols+j%kernelSide)%cols]
					}
				}
			}
			CorrelateSum(xs[0], kernels, xs, 2)
			for i, got := range xs[0].Data {
				if !(math.Abs(got-want[i]) < 1e-13) {
					t.Fatalf("%s, %d×%d: element %d is %v, want %v", choice, rows, cols, i, got, want[i])
				}
			}
		}
	}
}
