package deblur

import (
	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/stack"
)

// A layout is the matrix that holds a grid. For a single plane it is that plane,
// padded. For a volume it is stacked, as package stack explains: each row of the
// matrix holds one padded plane, row after row.
type layout struct {
	rows, cols int64
	stacked    bool
	rowStep    int64 // the distance between the rows of a plane
}

// layoutOf returns the layout for an x and a psf of those sizes, with at least
// slack more rows and columns than they need. Its sides may be beyond any limit.
func layoutOf(x, psf stack.Size, slack int) layout {
	padded := func(samples, weights int) int64 {
		if samples == 1 && weights == 1 {
			return 1 // a signal stays one-dimensional
		}
		return int64(samples) + int64(weights) - 1 + int64(slack)
	}
	fast := func(least int64, round func(int) int) int64 {
		if least > front.MaxSide {
			return least
		}
		return int64(round(int(least)))
	}
	planes, rows, cols := padded(x.Planes, psf.Planes), padded(x.Rows, psf.Rows), padded(x.Cols, psf.Cols)
	if planes > 1 {
		return layout{fast(planes, realconv.NextFastLen), fast(rows*cols, stack.FastWidth), true, cols}
	}
	cols = fast(cols, realconv.NextFastLen)
	return layout{fast(rows, realconv.NextFastLen), cols, false, cols}
}

// LucyBytes returns the most that Richardson–Lucy allocates, its result included,
// for an x and a psf of those sizes whose elements have so many bytes.
func LucyBytes(x, psf stack.Size, element int) float64 {
	const arrays = 6 // the five of a lucy, and the spectrum of the psf
	return layoutOf(x, psf, 0).bytes(arrays, psf, element)
}

// WienerBytes is LucyBytes for Wiener.
func WienerBytes(x, psf stack.Size, element int) float64 {
	const arrays = 9 // the five of a wiener, two spectra, and two more to choose a balance round holes
	const histograms = 1 << 20
	return layoutOf(x, psf, wienerSlack).bytes(arrays, psf, element) + histograms
}

func (l layout) bytes(arrays float64, psf stack.Size, element int) float64 {
	const (
		bookkeeping = 0.1       // of an array: the sums of each stretch, and histograms
		lines       = 64        // rows and columns, for the tables and the scratch of the transforms
		fixed       = 256 << 10 // bytes
	)
	rows, cols := float64(l.rows), float64(l.cols)
	return float64(element)*((arrays+bookkeeping)*rows*cols+min(lines, 8*rows)*cols+min(lines, 8*cols)*rows+2*psf.Count()) + fixed
}
