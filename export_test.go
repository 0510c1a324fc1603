package realconv

import "github.com/realconv/realconv/internal/engine/simd"

// Callers reach these only at lengths that are tiny or too long to test.
var (
	Radix2RVFFT        = radix2RVFFT[float64]
	Radix2InverseRVFFT = radix2InverseRVFFT[float64]
	Radix2FHT          = radix2FHT[float64]
)

// These are the calls that take no options, on a chosen instruction set.

func CyclicOn[T Float](set simd.Choice, x, y Matrix[T]) (Matrix[T], error) { return cyclic(x, y, set) }

func SignalOn[T Float](set simd.Choice, t Transform, d simd.Direction, x []T) {
	signal(x, d, PlanOptions{Transform: t, set: set})
}
