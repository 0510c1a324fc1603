package kernels

import (
	"cmp"
	"math"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/arith"
)

// maxOrder is the highest derivative that GaussianLine makes.
const maxOrder = 3

// Gaussian returns a Gaussian of standard deviation sigma, sampled at the
// centres of the elements. It is square, with radius int(4·sigma + 0.5) and so
// side 2·radius + 1, as in scipy.ndimage.gaussian_filter.
func Gaussian[T realconv.Float](sigma float64) (realconv.Matrix[T], error) {
	k, err := allocateGaussian[T](sigma)
	if err != nil {
		return k, err
	}
	line := sampleGaussian[float64](sigma, 0)
	fill(k, func(r, c int) float64 { return line[r] * line[c] })
	return k, nil
}

// GaussianLine returns one factor of [Gaussian], or for an order of 1 to 3 that
// derivative of it: the weights of scipy.ndimage.gaussian_filter1d. Two lines
// make a separable filter, with a sigma and an order for each axis.
//
// With order 0 the weights sum to 1, and a sigma of 0 gives the identity, [1].
// Order 1 turns a ramp that rises by 1 per sample into about 1.
func GaussianLine[T realconv.Float](sigma float64, order int) ([]T, error) {
	if order < 0 || order > maxOrder {
		return nil, check.Fail(realconv.ErrKernel, "Gaussian order is %d but must be from 0 to %d", order, maxOrder)
	}
	if sigma == 0 && order == 0 {
		return []T{1}, nil
	}
	if order == 0 && !(sigma > 0 && arith.Finite(sigma)) {
		return nil, check.Fail(realconv.ErrKernel, "Gaussian sigma is %g but must be finite and not negative", sigma)
	}
	if err := checkPositive("Gaussian sigma", sigma); err != nil {
		return nil, err
	}
	if err := checkElements(gaussianSide(sigma), "a Gaussian of sigma %g", sigma); err != nil {
		return nil, err
	}
	line := sampleGaussian[T](sigma, order)
	if err := checkWeights(line, "derivative %d of a Gaussian of sigma %g", order, sigma); err != nil {
		return nil, err
	}
	return line, nil
}

// EllipticalGaussian returns a Gaussian of standard deviation major along the
// direction degrees, which is measured as for [Motion], and minor across it.
// Either may be the larger. It is sampled at the centres of the elements, out to
// four standard deviations of its projection on each axis.
//
// Sampling cannot draw a slanted line much thinner than an element. For a minor
// below about 0.5, use Motion.
func EllipticalGaussian[T realconv.Float](major, minor, degrees float64) (realconv.Matrix[T], error) {
	err := cmp.Or(checkPositive("major sigma", major), checkPositive("minor sigma", minor), checkFinite("Gaussian angle", degrees))
	if err != nil {
		return realconv.Matrix[T]{}, err
	}
	if major == minor { // so that round-off in the angle cannot change the size
		return Gaussian[T](major)
	}
	sin, cos := direction(degrees)
	rows, cols := gaussianSide(math.Hypot(major*sin, minor*cos)), gaussianSide(math.Hypot(major*cos, minor*sin))
	k, err := allocate[T](rows, cols, "a Gaussian of sigmas %g and %g at %g degrees", major, minor, degrees)
	if err != nil {
		return k, err
	}
	height := func(r, c int) float64 {
		x, y := float64(c-k.Cols/2), float64(k.Rows/2-r)
		return bell((x*cos+y*sin)/major) * bell((y*cos-x*sin)/minor)
	}
	sum := 0.0
	for r := range k.Rows {
		rowSum := 0.0
		for c := range k.Cols {
			rowSum += height(r, c)
		}
		sum += rowSum
	}
	fill(k, func(r, c int) float64 { return height(r, c) / sum })
	return k, nil
}

// LaplacianOfGaussian returns the sum of the second derivatives of [Gaussian]
// along both axes, as in scipy.ndimage.gaussian_laplace. A bright blob of radius
// about √2·sigma gives a negative peak. As in SciPy, the tails that are cut off
// leave a sum that is small, but not 0.
func LaplacianOfGaussian[T realconv.Float](sigma float64) (realconv.Matrix[T], error) {
	k, err := allocateGaussian[T](sigma)
	if err != nil {
		return k, err
	}
	line, second := sampleGaussian[float64](sigma, 0), sampleGaussian[float64](sigma, 2)
	// The conversions forbid a fused multiply-add, which would spoil the symmetry.
	fill(k, func(r, c int) float64 { return float64(second[r]*line[c]) + float64(line[r]*second[c]) })
	if err := checkWeights(k.Data, "the Laplacian of a Gaussian of sigma %g", sigma); err != nil {
		return realconv.Matrix[T]{}, err
	}
	return k, nil
}

// Unsharp returns the unsharp mask, which sharpens x to x + amount·(x − blurred),
// where blurred is x under [Gaussian]. It sums to 1. The amount may be any finite
// number: 0 changes nothing, and −1 gives the blur.
func Unsharp[T realconv.Float](sigma, amount float64) (realconv.Matrix[T], error) {
	if err := checkFinite("unsharp amount", amount); err != nil {
		return realconv.Matrix[T]{}, err
	}
	k, err := allocateGaussian[T](sigma)
	if err != nil {
		return k, err
	}
	line, mid := sampleGaussian[float64](sigma, 0), k.Rows/2
	fill(k, func(r, c int) float64 { return -amount * (line[r] * line[c]) })
	k.Set(mid, mid, T(1+amount*(1-line[mid]*line[mid])))
	if err := checkWeights(k.Data, "an unsharp mask of amount %g", amount); err != nil {
		return realconv.Matrix[T]{}, err
	}
	return k, nil
}

// allocateGaussian checks sigma, and returns a zeroed kernel of Gaussian's size.
func allocateGaussian[T realconv.Float](sigma float64) (realconv.Matrix[T], error) {
	if err := checkPositive("Gaussian sigma", sigma); err != nil {
		return realconv.Matrix[T]{}, err
	}
	side := gaussianSide(sigma)
	return allocate[T](side, side, "a Gaussian of sigma %g", sigma)
}

func gaussianSide(sigma float64) float64 { return 2*math.Floor(4*sigma+0.5) + 1 }

func bell(z float64) float64 { return math.Exp(-z * z / 2) }

// sampleGaussian is GaussianLine for arguments that have been checked. With
// z = x/sigma, derivative n of bell(z) is He_n(z)·bell(z)/(−sigma)^n, where He_n
// is Hermite's polynomial. Every order is divided by the sum of order 0.
func sampleGaussian[T realconv.Float](sigma float64, order int) []T {
	line := make([]T, int(gaussianSide(sigma)))
	mid, sum := len(line)/2, 0.0
	for i := range line {
		sum += bell(float64(i-mid) / sigma)
	}
	for i := range line {
		z := float64(i-mid) / sigma
		hermite := [maxOrder + 1]float64{1, z, z*z - 1, z * (z*z - 3)}
		w := hermite[order] * bell(z) / sum
		for range order {
			w /= -sigma
		}
		if w != 0 { // which leaves no −0
			line[i] = T(w)
		}
	}
	return line
}
