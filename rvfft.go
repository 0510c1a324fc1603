package realconv

import "github.com/realconv/realconv/internal/engine/simd"

// RVFFT replaces x by its real-valued Fourier transform, unscaled. With X the
// DFT of x, element k is Re X[k] for k ≤ n/2 and Im X[n−k] above: the order that
// FFTW calls halfcomplex. It takes any length up to 2^30 in O(n log n), and
// leaves an empty slice alone.
func RVFFT[T Float](x []T) {
	if plainRadix2(len(x)) {
		radix2RVFFT(x)
	} else {
		signal(x, simd.Forward, PlanOptions{Transform: Hermitian})
	}
}

// InverseRVFFT undoes RVFFT, scale included.
func InverseRVFFT[T Float](x []T) {
	if plainRadix2(len(x)) {
		radix2InverseRVFFT(x)
	} else {
		signal(x, simd.Backward, PlanOptions{Transform: Hermitian})
	}
}

// radix2RVFFT joins the transforms E and O of the even and odd samples, each of
// length m, by X[k] = E[k] + w·O[k] and X[m−k] = conj(E[k] − w·O[k]), where
// w = exp(−πik/m).
func radix2RVFFT[T Float](x []T) {
	reverseBits(x)
	var table [twiddleRun][2]T
	for m := 1; m < len(x); m *= 2 {
		for b := x; len(b) > 0; b = b[2*m:] {
			b[0], b[m] = b[0]+b[m], b[0]-b[m]
			if k := m / 2; k > 0 {
				b[m+k] = -b[m+k]
			}
		}
		for first := 1; 2*first < m; first += twiddleRun {
			run := twiddles(&table, first, m)
			for b := x; len(b) > 0; b = b[2*m:] {
				for i, w := range run {
					k := first + i
					re, im := w[0]*b[m+k]-w[1]*b[2*m-k], w[0]*b[2*m-k]+w[1]*b[m+k]
					b[k], b[2*m-k], b[m-k], b[m+k] = b[k]+re, b[m-k]+im, b[k]-re, im-b[m-k]
				}
			}
		}
	}
}

// radix2InverseRVFFT runs those stages backwards. Each doubles its result.
func radix2InverseRVFFT[T Float](x []T) {
	divideByLength(x)
	var table [twiddleRun][2]T
	for m := len(x) / 2; m >= 1; m /= 2 {
		for b := x; len(b) > 0; b = b[2*m:] {
			b[0], b[m] = b[0]+b[m], b[0]-b[m]
			if k := m / 2; k > 0 {
				b[k], b[m+k] = 2*b[k], -2*b[m+k]
			}
		}
		for first := 1; 2*first < m; first += twiddleRun {
			run := twiddles(&table, first, m)
			for b := x; len(b) > 0; b = b[2*m:] {
				for i, w := range run {
					k := first + i
					re, im := b[k]-b[m-k], b[2*m-k]+b[m+k]
					b[k], b[m-k] = b[k]+b[m-k], b[2*m-k]-b[m+k]
					b[m+k], b[2*m-k] = w[0]*re+w[1]*im, w[0]*im-w[1]*re
				}
			}
		}
	}
	reverseBits(x)
}
