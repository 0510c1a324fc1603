// Package kernels makes the common blur kernels for package realconv.
//
// Every kernel is a new dense matrix with no negative weight, and sums to 1,
// so it keeps the mean of what it filters. Every kernel is also unchanged by a
// half turn, so it serves convolution and correlation alike. Weights are
// computed in float64 whatever the element type.
//
// A size that is not finite and positive is [realconv.ErrKernel]. A kernel of
// more than 2^26 elements is [realconv.ErrTooLarge], and nothing is allocated
// for it.
package kernels

import (
	"fmt"
	"math"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/fault"
)

const maxElements = 1 << 26

// Gaussian returns a Gaussian of standard deviation sigma, sampled at the
// centres of the elements. It is square, with radius int(4·sigma + 0.5) and so
// side 2·radius + 1, as in scipy.ndimage.gaussian_filter.
func Gaussian[T realconv.Float](sigma float64) (realconv.Matrix[T], error) {
	if err := checkPositive("Gaussian sigma", sigma); err != nil {
		return realconv.Matrix[T]{}, err
	}
	side := 2*math.Floor(4*sigma+0.5) + 1
	k, err := allocate[T](side, side, "a Gaussian of sigma %g", sigma)
	if err != nil {
		return k, err
	}
	line := make([]float64, k.Cols)
	sum := 0.0
	for i := range line {
		z := float64(i-k.Cols/2) / sigma
		line[i] = math.Exp(-z * z / 2)
		sum += line[i]
	}
	for i := range line {
		line[i] /= sum
	}
	for r, above := range line {
		row := k.Row(r)
		for c, beside := range line {
			row[c] = T(above * beside)
		}
	}
	return k, nil
}

// Box returns the rows×cols kernel of equal weights: a moving average.
func Box[T realconv.Float](rows, cols int) (realconv.Matrix[T], error) {
	if rows < 1 || cols < 1 {
		return realconv.Matrix[T]{}, refuse(realconv.ErrKernel, "a box is %d×%d but its sides must be at least 1", rows, cols)
	}
	k, err := allocate[T](float64(rows), float64(cols), "a box of %d×%d", rows, cols)
	if err != nil {
		return k, err
	}
	weight := T(1 / float64(rows*cols))
	for i := range k.Data {
		k.Data[i] = weight
	}
	return k, nil
}

// allocate returns a zeroed kernel, unless it would be too large. The sides
// are float64 so that no argument overflows before it is checked. The format
// and its arguments name the kernel in the error.
func allocate[T realconv.Float](rows, cols float64, format string, args ...any) (realconv.Matrix[T], error) {
	if rows*cols > maxElements {
		return realconv.Matrix[T]{}, refuse(realconv.ErrTooLarge, format+" has more than the 2^26 elements allowed", args...)
	}
	return realconv.NewMatrix[T](int(rows), int(cols)), nil
}

// sideFor returns the least odd number of elements that reach the given
// distance from the centre. A sliver no thicker than round-off adds none.
func sideFor(reach float64) float64 {
	return 2*max(0, math.Ceil(reach-0.5-1e-9)) + 1
}

func checkPositive(name string, v float64) error {
	if v > 0 && !math.IsInf(v, 0) {
		return nil
	}
	return refuse(realconv.ErrKernel, "%s is %g but must be finite and positive", name, v)
}

func refuse(kind error, format string, args ...any) error {
	return fault.New(kind, "kernels: "+fmt.Sprintf(format, args...))
}
