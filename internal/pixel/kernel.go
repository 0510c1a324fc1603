package pixel

import (
	"image"
	"math"
	"slices"

	"github.com/realconv/realconv/internal/engine/linear"
	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/front"
)

// A Kernel is the finite weights of a convolution: dense, or as two factors.
type Kernel struct {
	rows, cols  int
	dense       []float32 // row by row; nil if it was given as factors
	column, row []float64 // nil if it is dense

	// scale multiplies every weight of dense. It is 1 unless they could overflow or underflow
	// float32. Such a kernel still saturates or blackens the colours once it is scaled.
	scale float64
	totals

	// For a Gaussian that may be computed on a coarse grid, these are its standard deviations.
	sigmaX, sigmaY float64
}

// totals are sums over some weights.
type totals struct {
	sum, size          float64 // Σk and Σ|k|
	positive, negative bool    // some weight is
}

func totalsOf[T simd.Float](weights []T) (t totals) {
	for _, w := range weights {
		t.sum += float64(w)
		t.size += math.Abs(float64(w))
		t.positive, t.negative = t.positive || w > 0, t.negative || w < 0
	}
	return t
}

// filtersAlpha reports whether the sum of the weights is clearly positive. That of an
// edge filter is 0 only to within round-off, and within the tails that were cut off.
func (t totals) filtersAlpha() bool { return t.sum > t.size/1024 }

// keepsLevels reports whether the weights sum to 1, as nearly as 8 bits can tell.
func (t totals) keepsLevels() bool { return math.Abs(t.sum-1) <= 1e-6 }

// scaleFor returns the factor that brings Σ|k| within 2^±50.
func scaleFor(size float64) float64 {
	if size == 0 {
		return 1
	}
	return min(max(size, 0x1p-50), 0x1p50) / size
}

// Dense checks and copies a matrix of weights.
func Dense(m front.Matrix[float32]) (*Kernel, error) {
	if err := front.CheckMatrix(check, "k", m); err != nil {
		return nil, err
	}
	weights := plane.Dense(m.Rows, m.Cols, make([]float32, m.Rows*m.Cols))
	plane.Copy(weights, plane.View[float32](front.Trim(m)))
	if i := slices.IndexFunc(weights.Data, func(w float32) bool { return w-w != 0 }); i >= 0 {
		return nil, check.Fail(front.ErrKernel, "k has %v at (%d, %d), but must be finite", weights.Data[i], i/m.Cols, i%m.Cols)
	}
	return denseKernel(m.Rows, m.Cols, weights.Data), nil
}

func denseKernel(rows, cols int, weights []float32) *Kernel {
	k := &Kernel{rows: rows, cols: cols, dense: weights, totals: totalsOf(weights)}
	k.multiply(scaleFor(k.size))
	return k
}

// multiply scales a dense kernel that has not been scaled yet.
func (k *Kernel) multiply(by float64) { k.scale, k.sum, k.size = by, k.sum*by, k.size*by }

// Separable checks and copies the kernel whose weight (i, j) is column[i]·row[j].
func Separable[T simd.Float](column, row []T) (*Kernel, error) {
	if len(column) == 0 || len(row) == 0 {
		return nil, check.Fail(front.ErrShape, "the factors of k have %d and %d weights, but neither may be empty", len(column), len(row))
	}
	if !(totalsOf(column).size*totalsOf(row).size <= math.MaxFloat64) {
		return nil, check.Fail(front.ErrKernel, "the factors of k must be finite, and so must their product")
	}
	return separableKernel(column, row), nil
}

func separableKernel[T simd.Float](column, row []T) *Kernel {
	down, across := totalsOf(column), totalsOf(row)
	size := down.size * across.size
	k := &Kernel{rows: len(column), cols: len(row)}
	k.sum, k.size = down.sum*across.sum*scaleFor(size), size*scaleFor(size)
	k.negative = down.positive && across.negative || down.negative && across.positive
	// Each factor takes the square root of Σ|k|, so that float32 can hold it.
	root := math.Sqrt(k.size)
	k.column, k.row = withSize(column, down.size, root), withSize(row, across.size, root)
	return k
}

// withSize returns a multiple of weights whose sizes sum to want, not to have.
func withSize[T simd.Float](weights []T, have, want float64) []float64 {
	scaled := make([]float64, len(weights))
	if have != 0 {
		for i, w := range weights {
			scaled[i] = float64(w) / have * want
		}
	}
	return scaled
}

// Gaussian returns the kernel that has line for both factors. The line is a Gaussian of
// that sigma, so a result of 8 bits may be computed on a coarse grid.
func Gaussian(line []float64, sigma float64) *Kernel {
	k := separableKernel(line, line)
	k.sigmaX, k.sigmaY = sigma, sigma
	return k
}

// at returns weight (i, j).
func (k *Kernel) at(i, j int) float64 {
	if k.dense == nil {
		return k.column[i] * k.row[j]
	}
	return float64(k.dense[i*k.cols+j]) * k.scale
}

// weightsOf returns k as the engine takes it.
func weightsOf[T simd.Float](k *Kernel) *linear.Weights[T] {
	if k.dense == nil {
		return &linear.Weights[T]{Column: convertAll[T](k.column, 1), Row: convertAll[T](k.row, 1)}
	}
	weights, same := any(k.dense).([]T)
	if !same || k.scale != 1 {
		weights = convertAll[T](k.dense, k.scale)
	}
	return &linear.Weights[T]{Matrix: plane.Dense(k.rows, k.cols, weights)}
}

func convertAll[To, From simd.Float](weights []From, scale float64) []To {
	converted := make([]To, len(weights))
	for i, w := range weights {
		converted[i] = To(float64(w) * scale)
	}
	return converted
}

// factors returns a column and a row whose product is k, to the precision of float32, or nil.
func (k *Kernel) factors() (column, row []float64) {
	if k.dense == nil || !k.filtersAlpha() {
		return k.column, k.row
	}
	column, row = make([]float64, k.rows), make([]float64, k.cols)
	for i := range column {
		for j := range row {
			column[i] += k.at(i, j) / k.sum
			row[j] += k.at(i, j)
		}
	}
	for i := range column {
		for j := range row {
			if math.Abs(k.at(i, j)-column[i]*row[j]) > 0x1p-22*math.Abs(k.at(i, j)) {
				return nil, nil
			}
		}
	}
	return column, row
}

// isMean reports whether k takes the plain mean of its window.
func (k *Kernel) isMean() bool {
	return k.keepsLevels() && allEqual(k.dense) && allEqual(k.column) && allEqual(k.row)
}

func allEqual[T simd.Float](x []T) bool {
	return !slices.ContainsFunc(x, func(v T) bool { return v != x[0] })
}

// forAlpha returns the kernel that gives the new alpha, or nil if alpha is left as it is.
func (k *Kernel) forAlpha() *Kernel {
	scaled := *k
	switch {
	case !k.filtersAlpha():
		return nil
	case k.dense != nil:
		scaled.scale /= k.sum
	default:
		scaled.row = convertAll[float64](k.row, 1/k.sum)
	}
	scaled.sum, scaled.size = 1, k.size/k.sum
	return &scaled
}

// forCells returns the kernel for a plane with one sample to each cell of pixels. It has
// the effect of giving each pixel its cell's sample, filtering by k, and averaging each cell.
func (k *Kernel) forCells(cell image.Point) *Kernel {
	length := func(n, side int) int { return 2*((n/2+side-1)/side) + 1 }
	// each calls f with every weight of a line, each place that it goes to, and the share that does.
	each := func(n, side int, f func(from, to int, share float64)) {
		for from := range n {
			for pixel := range side {
				f(from, (from-(n-1)/2+pixel+length(n, side)/2*side)/side, 1/float64(side))
			}
		}
	}
	rows, cols := length(k.rows, cell.Y), length(k.cols, cell.X)
	if k.dense != nil {
		weights := make([]float64, rows*cols)
		each(k.rows, cell.Y, func(i, toRow int, down float64) {
			each(k.cols, cell.X, func(j, toCol int, across float64) { weights[toRow*cols+toCol] += down * across * k.at(i, j) })
		})
		return denseKernel(rows, cols, convertAll[float32](weights, 1))
	}
	column, row := make([]float64, rows), make([]float64, cols)
	each(k.rows, cell.Y, func(from, to int, share float64) { column[to] += share * k.column[from] })
	each(k.cols, cell.X, func(from, to int, share float64) { row[to] += share * k.row[from] })
	reduced := separableKernel(column, row)
	if k.sigmaX > 0 { // spreading and averaging each add the variance of a box
		sigma := func(s float64, side int) float64 { return math.Sqrt(s*s+float64(side*side-1)/6) / float64(side) }
		reduced.sigmaX, reduced.sigmaY = sigma(k.sigmaX, cell.X), sigma(k.sigmaY, cell.Y)
	}
	return reduced
}
