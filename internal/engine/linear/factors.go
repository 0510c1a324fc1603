package linear

import (
	"math"

	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/front"
)

// separates reports whether k has factors, to within the round-off of its weights. The
// candidates are its column q and its row p, which cross at its largest weight.
//
// Four weights enter each comparison, and each may have been rounded twice, which makes
// 4ε. A weight that was computed as exp(−x) also carries x times the rounding of x.
func separates[T Float](k plane.View[T], p, q int, unit power) bool {
	const roundings = 4
	l, row := limitsOf[T](), k.Row(p)
	pivot := unit.times(float64(row[q]))
	if pivot == 0 {
		return false
	}
	for i := range k.Rows {
		share := unit.times(float64(k.Row(i)[q])) / pivot
		for j, weight := range k.Row(i) {
			w := unit.times(float64(weight))
			off, ulp := math.Abs(w-share*unit.times(float64(row[j]))), l.epsilon*math.Abs(w)
			if off > roundings*ulp && off > (roundings+2*math.Log(math.Abs(pivot/w)))*ulp {
				return false
			}
			// Zeros must be the factors' own, and tiny weights would make denormal ones.
			if w == 0 && off > 0 || w != 0 && math.Abs(w) < l.tiny {
				return false
			}
		}
	}
	return true
}

// factorsOf returns the factors of a kernel that separates. Those of small whole
// numbers are whole numbers, but for the unit, so that their sums stay exact:
// [6 24 36 24 6] becomes [1 4 6 4 1], and not [1/6 2/3 1 2/3 1/6].
func factorsOf[T Float](k plane.View[T], p, q int, unit power) (column, row []float64) {
	both := make([]float64, k.Rows+k.Cols)
	column, row = both[:k.Rows], both[k.Rows:]
	for i := range column {
		column[i] = unit.times(float64(k.Row(i)[q]))
	}
	divisor := math.Copysign(commonDivisor(column), column[p])
	for i := range column {
		column[i] /= divisor
	}
	for j, w := range k.Row(p) {
		row[j] = unit.times(float64(w)) / column[p]
	}
	return column, row
}

// commonDivisor returns the greatest number of which all of x, which are below
// 1 in size, are small whole multiples, or else 1.
func commonDivisor(x []float64) float64 {
	const bits = 24 // of the whole numbers that float32 holds
	var divisor uint32
	for _, v := range x {
		v = math.Abs(v) * (1 << bits)
		if v != math.Trunc(v) {
			return 1
		}
		for rest := uint32(v); rest != 0; {
			divisor, rest = rest, divisor%rest
		}
	}
	return float64(divisor) / (1 << bits)
}

// foldedLength returns how many weights are enough on a line of n samples with n outputs.
// Under a periodic border, weights that are a period apart always meet the same sample.
// Under any other, so do all the weights that are n or more from the anchor on one side.
func foldedLength(b front.Border, n, weights int) int {
	if period := b.Period(n); period > 0 {
		return int(min(int64(weights), period))
	}
	return int(min(int64(weights), 2*int64(n)+1))
}

// foldFactor adds up the weights that always meet the same sample, and returns
// them with the new place of the anchor. Under Wrap, on 3 samples,
//
//	a b c [d] e f g   becomes   c+f [a+d+g] b+e
func foldFactor(b front.Border, factor []float64, anchor, n int) ([]float64, int) {
	length := foldedLength(b, n, len(factor))
	if length == len(factor) {
		return factor, anchor
	}
	// The folded weights lie within the old ones, so that they cover no more.
	centre := min(anchor, max(length/2, length-len(factor)+anchor))
	folded, lost := make([]float64, length), make([]float64, length)
	place := front.Nearest
	if b.Period(n) > 0 {
		place = front.Wrap
	}
	for j, w := range factor {
		i := place.Fold(j-anchor+centre, length)
		w += lost[i]
		sum := folded[i] + w
		folded[i], lost[i] = sum, w-(sum-folded[i])
	}
	return folded, centre
}

// folds reports whether the kernel may be shortened to fit its input. That turns it into
// factors, so it is not done if a method was asked for by name and needs the matrix or the box.
func (t *task) folds() bool {
	return t.kernel.factored && t.grow == size{} && (t.method == front.Auto || !t.kernel.dense && t.method != front.Box)
}

// fold shortens the factors of c to what an input of that size needs.
func (c *config[T]) fold(in size) {
	k := &c.kernel
	k.column, k.row = foldAxis(&c.rows, k.column, in.rows), foldAxis(&c.cols, k.row, in.cols)
	k.Rows, k.Cols, k.matrix, k.uniform = len(k.column), len(k.row), nil, false
}

// foldAxis folds the factor of one axis, and gives the axis its shorter reach.
func foldAxis(a *front.Axis, factor []float64, n int) []float64 {
	folded, anchor := foldFactor(a.Border, factor, a.Before, n)
	*a = front.NewAxis(front.Same, a.Border, len(folded)).Anchored(front.Correlation, anchor)
	return folded
}
