package kernels_test

import (
	"math"
	"testing"

	"github.com/realconv/realconv/kernels"
)

// Lanczos' window moves the centroid to within a few hundredths of where it is asked.
func TestShiftMovesTheCentroid(t *testing.T) {
	t.Parallel()
	distances := []float64{0, 5e-324, -1e-20, 1e-9, 0.25, -0.5, 1 - 0x1p-53, 1, -7, 12.8, -12.8}
	for _, rows := range distances {
		for _, cols := range distances {
			k := must(kernels.Shift[float64](rows, cols))
			var sum, down, right float64
			for i, w := range k.Data {
				sum += w
				down += w * float64(i/k.Cols-k.Rows/2)
				right += w * float64(i%k.Cols-k.Cols/2)
			}
			if k.Rows*k.Cols%2 == 0 || !(math.Abs(sum-1) < 1e-14 && math.Abs(down-rows) < 0.025 && math.Abs(right-cols) < 0.025) {
				t.Errorf("Shift(%g, %g) is %d×%d, sums to %g and moves by %g, %g", rows, cols, k.Rows, k.Cols, sum, down, right)
			}
		}
	}
}
