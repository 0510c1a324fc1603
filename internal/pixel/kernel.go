package pixel

import (
	"math"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/engine/linear"
	"github.com/realconv/realconv/internal/engine/plane"
)

// A kernel is the finite weights of a convolution: dense, or as two factors.
type kernel struct {
	rows, cols  int
	dense       realconv.Matrix[float32]
	column, row []float64 // nil if it is dense

	// scale multiplies every weight. It is 1 unless they could overflow or
	// underflow float32. Such a kernel still saturates or blackens the colours
	// once it is scaled.
	scale    float64
	sum      float64 // Σk, times scale
	negative bool    // some weight is
}

// averages reports whether alpha is to be filtered.
func (k kernel) averages() bool { return !k.negative && k.sum > 0 }

// totals are sums over some weights.
type totals struct {
	sum, size          float64 // Σk and Σ|k|
	positive, negative bool    // some weight is
}

func tally[T realconv.Float](t *totals, weights []T) {
	for _, w := range weights {
		t.sum += float64(w)
		t.size += math.Abs(float64(w))
		t.positive, t.negative = t.positive || w > 0, t.negative || w < 0
	}
}

// scaleFor returns the factor that brings Σ|k| within 2^±50.
func scaleFor(size float64) float64 {
	if size == 0 {
		return 1
	}
	return min(max(size, 0x1p-50), 0x1p50) / size
}

func denseKernel(m realconv.Matrix[float32]) kernel {
	var t totals
	for r := range m.Rows {
		tally(&t, m.Row(r))
	}
	scale := scaleFor(t.size)
	return kernel{rows: m.Rows, cols: m.Cols, dense: m, scale: scale, sum: t.sum * scale, negative: t.negative}
}

func separableKernel[T realconv.Float](column, row []T) (kernel, error) {
	var down, across totals
	tally(&down, column)
	tally(&across, row)
	size := down.size * across.size
	switch {
	case len(column) == 0 || len(row) == 0:
		return kernel{}, refuse(realconv.ErrShape, "the factors of k have %d and %d weights, but neither may be empty", len(column), len(row))
	case !(size <= math.MaxFloat64):
		return kernel{}, refuse(realconv.ErrKernel, "the factors of k must be finite, and so must their product")
	}
	k := kernel{
		rows: len(column), cols: len(row), scale: scaleFor(size),
		negative: down.positive && across.negative || down.negative && across.positive,
	}
	k.sum = down.sum * across.sum * k.scale
	// Each factor takes the square root of Σ|k|, so that float32 can hold it.
	root := math.Sqrt(size * k.scale)
	k.column, k.row = withSize(column, down.size, root), withSize(row, across.size, root)
	return k, nil
}

// withSize returns a multiple of weights whose sizes sum to want, not to have.
func withSize[T realconv.Float](weights []T, have, want float64) []float64 {
	scaled := make([]float64, len(weights))
	if have != 0 {
		for i, w := range weights {
			scaled[i] = float64(w) / have * want
		}
	}
	return scaled
}

// weightsOf returns k, scaled, as the engine takes it.
func weightsOf[T realconv.Float](k kernel) *linear.Weights[T] {
	if k.column != nil {
		return &linear.Weights[T]{Column: converted[T](k.column), Row: converted[T](k.row)}
	}
	weights := make([]T, 0, k.rows*k.cols)
	for r := range k.rows {
		for _, w := range k.dense.Row(r) {
			weights = append(weights, T(float64(w)*k.scale))
		}
	}
	return &linear.Weights[T]{Matrix: plane.Dense(k.rows, k.cols, weights)}
}

func converted[T realconv.Float](factor []float64) []T {
	weights := make([]T, len(factor))
	for i, w := range factor {
		weights[i] = T(w)
	}
	return weights
}
