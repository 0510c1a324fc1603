package linear

import (
	"math"

	"github.com/realconv/realconv/internal/engine/plane"
)

// A kernel is finite weights: a matrix, the product of two factors, or both.
//
// Its factors and totals are in units of 2^exponent, in which the largest weight
// is near 1, so that nothing overflows on the way to a result that does not.
type kernel[T Float] struct {
	Rows, Cols int

	matrix      []T       // row by row; nil if only the factors were given
	column, row []float64 // weight (i, j) is column[i]·row[j]; nil if there are none
	uniform     bool      // every weight is the same, and not 0
	exponent    int
	totals      totals
}

// totals are sums over the weights.
type totals struct {
	sum, size float64 // Σk and Σ|k|
	negative  bool    // some weight is
}

// totalsOf sums the weights times unit. It keeps what rounding loses, since a
// running sum of many equal weights drifts, and outputs are multiplied by Σk.
func totalsOf[T Float](weights []T, unit power) (t totals) {
	var lost float64
	for _, w := range weights {
		x := unit.times(float64(w))
		sum := t.sum + x
		added := sum - t.sum
		lost += (t.sum - (sum - added)) + (x - added)
		t.sum, t.size, t.negative = sum, t.size+math.Abs(x), t.negative || w < 0
	}
	t.sum += lost
	return t
}

// largest returns the index of the weight of greatest size.
func largest[T Float](weights []T) (at int) {
	var peak float64
	for i, w := range weights {
		if size := math.Abs(float64(w)); size > peak {
			at, peak = i, size
		}
	}
	return at
}

// denseKernel returns the kernel of k, which has no gaps between its rows, and
// which it keeps. It finds the factors, if there are any.
func denseKernel[T Float](k plane.View[T]) kernel[T] {
	pivot := largest(k.Data)
	d := kernel[T]{Rows: k.Rows, Cols: k.Cols, matrix: k.Data, exponent: exponentOf(float64(k.Data[pivot]))}
	unit := newPower(-d.exponent)
	d.totals = totalsOf(k.Data, unit)
	if i, j := pivot/k.Cols, pivot%k.Cols; separates(k, i, j, unit) {
		d.column, d.row = factorsOf(k, i, j, unit)
		d.uniform = allEqual(k.Data)
	}
	return d
}

// separableKernel returns the kernel whose weight (i, j) is column[i]·row[j].
// It copies both.
func separableKernel[T Float](column, row []T) kernel[T] {
	k := kernel[T]{Rows: len(column), Cols: len(row)}
	// With the largest element of the column positive, both factors of a kernel
	// with no negative weight have none either.
	sign := math.Copysign(1, float64(column[largest(column)]))
	normalise := func(weights []T) ([]float64, totals) {
		e := exponentOf(float64(weights[largest(weights)]))
		k.exponent += e
		unit, factor := newPower(-e), make([]float64, len(weights))
		for i, w := range weights {
			factor[i] = sign * unit.times(float64(w))
		}
		return factor, totalsOf(factor, newPower(0))
	}
	var down, across totals
	k.column, down = normalise(column)
	k.row, across = normalise(row)
	k.totals = totals{sum: down.sum * across.sum, size: down.size * across.size, negative: down.negative || across.negative}
	k.uniform = k.totals.size > 0 && allEqual(column) && allEqual(row)
	return k
}

func allEqual[T Float](x []T) bool {
	for _, v := range x {
		if v != x[0] {
			return false
		}
	}
	return true
}

// cancels reports whether the weights sum to too little for Interpolate.
func (k *kernel[T]) cancels() bool {
	return math.Abs(k.totals.sum) <= limitsOf[T]().rootEpsilon*k.totals.size
}

// structure returns what the choice of a method depends on.
func (k *kernel[T]) structure() structure {
	return structure{size: size{k.Rows, k.Cols}, dense: k.matrix != nil, factored: k.column != nil, uniform: k.uniform}
}

// weights returns a new matrix of the weights over 2^gain. Those whose size is
// at most negligible, in the units of the totals, are 0.
func (k *kernel[T]) weights(o orientation, gain int, negligible float64) plane.View[T] {
	s := o.of(size{k.Rows, k.Cols})
	m := plane.Dense(s.rows, s.cols, make([]T, k.Rows*k.Cols))
	step := o.of(size{s.cols, 1}) // in m, from a weight to the one below it and to the one on its right
	scale := newPower(k.exponent - gain)
	if k.matrix != nil {
		scale, negligible = newPower(-gain), newPower(k.exponent).times(negligible)
	}
	for i := range k.Rows {
		for j := range k.Cols {
			var w float64
			if k.matrix != nil {
				w = float64(k.matrix[i*k.Cols+j])
			} else {
				w = k.column[i] * k.row[j]
			}
			if math.Abs(w) > negligible {
				m.Data[i*step.rows+j*step.cols] = T(scale.times(w))
			}
		}
	}
	return m
}
