package realconv

import "github.com/realconv/realconv/internal/engine/simd"

// FHT replaces x by its Hartley transform, unscaled:
//
//	H[k] = Σ x[j]·cas(2πjk/n),  cas = cos + sin
//
// which is Re X[k] − Im X[k] for the DFT X. It takes any length up to 2^30 in
// O(n log n), and leaves an empty slice alone.
func FHT[T Float](x []T) {
	if plainRadix2(len(x)) {
		radix2FHT(x)
	} else {
		signal(x, simd.Forward, PlanOptions{Transform: Hartley})
	}
}

// InverseFHT undoes FHT. It is the same transform, divided by n.
func InverseFHT[T Float](x []T) {
	if plainRadix2(len(x)) {
		divideByLength(x)
		radix2FHT(x)
	} else {
		signal(x, simd.Backward, PlanOptions{Transform: Hartley})
	}
}

// radix2FHT joins the transforms E and O of the even and odd samples, each of
// length m, by H[k] = E[k] + cos(πk/m)·O[k] + sin(πk/m)·O[−k].
func radix2FHT[T Float](x []T) {
	reverseBits(x)
	var table [twiddleRun][2]T
	for m := 1; m < len(x); m *= 2 {
		for b := x; len(b) > 0; b = b[2*m:] {
			b[0], b[m] = b[0]+b[m], b[0]-b[m]
			if k := m / 2; k > 0 {
				b[k], b[m+k] = b[k]+b[m+k], b[k]-b[m+k]
			}
		}
		for first := 1; 2*first < m; first += twiddleRun {
			run := twiddles(&table, first, m)
			for b := x; len(b) > 0; b = b[2*m:] {
				for i, w := range run {
					k := first + i
					up, down := w[0]*b[m+k]-w[1]*b[2*m-k], w[0]*b[2*m-k]+w[1]*b[m+k]
					b[k], b[m+k] = b[k]+up, b[k]-up
					b[m-k], b[2*m-k] = b[m-k]-down, b[m-k]+down
				}
			}
		}
	}
}
