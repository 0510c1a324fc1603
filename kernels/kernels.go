// Package kernels makes the common kernels for package realconv: blurs,
// derivatives, sharpening and shifts. [Measured] makes one from a picture of a
// star or a bead.
//
// Every kernel is new and dense, and holds the weights for convolution, centred
// on its middle element. They are computed in float64 whatever the element type.
//
// The blurs are [Gaussian], [EllipticalGaussian], [Box], [Disk] and [Motion].
// A blur has no negative weight, and sums to 1, so it keeps the mean of what it
// filters. It is also unchanged by a half turn, so it serves convolution and
// correlation alike.
//
// A size that is not finite and positive is [realconv.ErrKernel], as is any other
// argument that is not finite or that makes a weight overflow. A kernel of more
// than 2^26 elements is [realconv.ErrTooLarge], and nothing is allocated for it.
package kernels

import (
	"fmt"
	"math"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/arith"
	"github.com/realconv/realconv/internal/front"
)

const (
	check       = front.Checker("kernels")
	maxElements = 1 << 26
)

// Box returns the rows×cols kernel of equal weights: a moving average.
func Box[T realconv.Float](rows, cols int) (realconv.Matrix[T], error) {
	if rows < 1 || cols < 1 {
		return realconv.Matrix[T]{}, check.Fail(realconv.ErrKernel, "a box is %d×%d but its sides must be at least 1", rows, cols)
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
	if err := checkElements(rows*cols, format, args...); err != nil {
		return realconv.Matrix[T]{}, err
	}
	return realconv.NewMatrix[T](int(rows), int(cols)), nil
}

func checkElements(elements float64, format string, args ...any) error {
	if elements > maxElements {
		return check.Fail(realconv.ErrTooLarge, format+" has more than the 2^26 elements allowed", args...)
	}
	return nil
}

// fill sets each element of k to weight(row, column).
func fill[T realconv.Float](k realconv.Matrix[T], weight func(r, c int) float64) {
	for r := range k.Rows {
		row := k.Row(r)
		for c := range row {
			row[c] = T(weight(r, c))
		}
	}
}

// sideFor returns the least odd number of elements that reach the given
// distance from the centre. A sliver no thicker than round-off adds none.
func sideFor(reach float64) float64 {
	return 2*max(0, math.Ceil(reach-0.5-1e-9)) + 1
}

func checkPositive(name string, v float64) error {
	if v > 0 && arith.Finite(v) {
		return nil
	}
	return check.Fail(realconv.ErrKernel, "%s is %g but must be finite and positive", name, v)
}

func checkFinite(name string, v float64) error {
	if arith.Finite(v) {
		return nil
	}
	return check.Fail(realconv.ErrKernel, "%s is %g but must be finite", name, v)
}

// checkWeights refuses weights that overflowed. The format and its arguments
// name the kernel in the error.
func checkWeights[T realconv.Float](weights []T, format string, args ...any) error {
	for _, w := range weights {
		if !arith.Finite(float64(w)) {
			return check.Fail(realconv.ErrKernel, "%s has weights too large for %T", fmt.Sprintf(format, args...), w)
		}
	}
	return nil
}
