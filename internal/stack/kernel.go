package stack

import (
	"math"
	"slices"

	"github.com/realconv/realconv/internal/arith"
	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/mem"
)

// A kernel is finite weights for correlation, in one of three forms:
//
//	depth, column and row   weight (p, r, c) is depth[p]·column[r]·row[c]
//	depth and weights       it is depth[p]·weights[r·Cols + c]
//	weights alone           they hold it all, plane after plane
type kernel[T Float] struct {
	Size
	depth, column, row []T
	weights            []T

	sum, norm float64 // Σk and Σ|k|
	negative  bool    // some weight is below 0
}

// newKernel checks the weights, flips them, and finds any factors that they have.
func newKernel[T Float](w *Weights[T]) (k kernel[T], err error) {
	if w.Planes == nil {
		err = k.setFactors(w)
	} else {
		err = k.setPlanes(w.Planes)
	}
	k.sum, k.norm = 1, 1
	for _, part := range [][]T{k.depth, k.column, k.row, k.weights} {
		if part != nil {
			sum, norm := totals(part)
			k.sum, k.norm = k.sum*sum, k.norm*norm
		}
	}
	return k, err
}

func (k *kernel[T]) setFactors(w *Weights[T]) error {
	k.Size = Size{len(w.Depth), len(w.Column), len(w.Row)}
	factors, exponent := [3][]T{w.Depth, w.Column, w.Row}, 0
	for axis, factor := range factors {
		if i := slices.IndexFunc(factor, func(w T) bool { return !arith.Finite(w) }); i >= 0 {
			return check.Fail(front.ErrKernel, "%s has %v at %d, but must be finite", [...]string{"depth", "column", "row"}[axis], factor[i], i)
		}
		k.negative = k.negative || slices.Min(factor) < 0
		// The whole scale moves to the last factor, so no pass overflows on the way to a result that does not.
		_, shift := math.Frexp(float64(factor[largest(factor)]))
		if exponent += shift; axis == 2 {
			shift -= exponent
		}
		factors[axis] = make([]T, len(factor))
		for i, w := range factor {
			factors[axis][len(factor)-1-i] = T(math.Ldexp(float64(w), -shift))
		}
	}
	k.depth, k.column, k.row = factors[0], factors[1], factors[2]
	if !arith.Finite(k.row[largest(k.row)]) {
		return check.Fail(front.ErrKernel, "depth times column times row is too large for %T, but k must be finite", T(0))
	}
	return nil
}

func (k *kernel[T]) setPlanes(planes []plane.View[T]) error {
	k.Size = sizeOf(planes)
	if k.Count()*float64(mem.Size[T]()) > mem.MaxBytes {
		return check.Fail(front.ErrTooLarge, "k is %v, which as %T is more than %d bytes", k.Size, T(0), int64(mem.MaxBytes))
	}
	k.weights = make([]T, 0, int(k.Count()))
	for p, m := range planes {
		for r := range m.Rows {
			if c := slices.IndexFunc(m.Row(r), func(w T) bool { return !arith.Finite(w) }); c >= 0 {
				return check.Fail(front.ErrKernel, "k has %v at (%d, %d) of plane %d, but must be finite", m.Row(r)[c], r, c, p)
			}
			k.weights = append(k.weights, m.Row(r)...)
		}
	}
	slices.Reverse(k.weights)
	k.negative = slices.Min(k.weights) < 0
	if depth, rest := factorise(k.weights, k.Planes); depth != nil {
		k.depth, k.weights = depth, rest
		if k.column, k.row = factorise(rest, k.Rows); k.column != nil {
			k.weights = nil
		}
	}
	return nil
}

// factorise returns the column and the row whose product is a matrix with so many
// rows, to within the round-off of its weights, or nil if there are none. The row is
// the one that holds the largest weight.
func factorise[T Float](matrix []T, rows int) (column, row []T) {
	cols, at := len(matrix)/rows, largest(matrix)
	pivot := float64(matrix[at])
	if pivot == 0 {
		return nil, nil
	}
	column, row = make([]T, rows), matrix[at-at%cols:][:cols]
	for r := range column {
		column[r] = T(float64(matrix[r*cols+at%cols]) / pivot)
		for c, weight := range matrix[r*cols:][:cols] {
			// Four weights enter the comparison, and each may be a product of three that were
			// rounded. A weight that is exp(−x) also carries the rounding of x, times x.
			const roundings = 6
			w := float64(weight)
			off, ulp := math.Abs(w-float64(column[r])*float64(row[c])), epsilon[T]()*math.Abs(w)
			if off > roundings*ulp && !(off <= (roundings+2*math.Log(math.Abs(pivot/w)))*ulp) {
				return nil, nil
			}
		}
	}
	return column, slices.Clone(row)
}

// totals returns Σw and Σ|w|. The first is a compensated sum, since a running sum
// of many equal weights drifts.
func totals[T Float](weights []T) (sum, norm float64) {
	var lost float64
	for _, weight := range weights {
		w := float64(weight)
		next := sum + w
		added := next - sum
		lost += (sum - (next - added)) + (w - added)
		sum, norm = next, norm+math.Abs(w)
	}
	return sum + lost, norm
}

// largest returns the index of the weight of greatest size.
func largest[T Float](weights []T) (at int) {
	for i, w := range weights {
		if math.Abs(float64(w)) > math.Abs(float64(weights[at])) {
			at = i
		}
	}
	return at
}

// leastWeight returns the weight at or below which an interpolated output is NaN.
func (k *kernel[T]) leastWeight() float64 { return math.Sqrt(epsilon[T]()) * k.norm }

// plane returns plane p of a kernel that does not have all three factors.
func (k *kernel[T]) plane(p int) plane.View[T] {
	n := k.Rows * k.Cols
	if k.depth == nil {
		return plane.Dense(k.Rows, k.Cols, k.weights[p*n:])
	}
	product := make([]T, n)
	for i, w := range k.weights {
		product[i] = k.depth[p] * w
	}
	return plane.Dense(k.Rows, k.Cols, product)
}

// shorten adds up the weights of a factor that always meet the same sample of a line
// of n, so that a huge sigma on a small volume is quick. It returns them with their
// new axis. Under Wrap, on 3 samples,
//
//	a b c [d] e f g   becomes   c+f [a+d+g] b+e
func shorten[T Float](factor []T, a front.Axis, n int) ([]T, front.Axis) {
	// A periodic border puts one sample under weights a period apart. Any other puts
	// one under all the weights that are n or more away.
	length, place := a.Border.Period(n), front.Wrap
	if length == 0 {
		length, place = 2*int64(n)+1, front.Nearest
	}
	if a.Growth() != 0 || length >= int64(len(factor)) {
		return factor, a
	}
	short := front.Axis{Weights: int(length), Border: a.Border}
	short.Before = min(a.Before, max(short.Weights/2, short.Weights-1-a.After))
	short.After = short.Weights - 1 - short.Before
	sums, lost := make([]float64, length), make([]float64, length)
	for j, weight := range factor {
		i := place.Fold(j-a.Before+short.Before, short.Weights)
		w := float64(weight) + lost[i]
		next := sums[i] + w
		sums[i], lost[i] = next, w-(next-sums[i])
	}
	factor = make([]T, length)
	for i, w := range sums {
		factor[i] = T(w)
	}
	return factor, short
}

func epsilon[T Float]() float64 { return byPrecision[T](0x1p-23, 0x1p-52) }

func byPrecision[T Float](single, double float64) float64 {
	if mem.Size[T]() == 4 {
		return single
	}
	return double
}
