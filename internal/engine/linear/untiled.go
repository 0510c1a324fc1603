package linear

import (
	"math"

	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/front"
)

// filterUntiled computes the one piece in hand by a local method, straight from the
// input. It uses a tile only where there are missing samples to interpolate.
func (w *worker[T]) filterUntiled() {
	p, piece := w.plan, w.pieces[0]
	win := w.window(piece)
	if !p.config.missing.Interpolates() {
		w.correlate(w.output(piece), win)
		return
	}
	// With a missing fill, only the sides of the piece need a tile.
	parts := [3]span{{0, piece.cols}}
	if (p.config.rows.Border == front.Constant || p.config.cols.Border == front.Constant) && !(math.Abs(float64(p.config.fill)) <= math.MaxFloat64) {
		inner, side := win.innerCols(), p.set.DirectVectors*p.set.Lanes
		middle := span{roundUp(inner.first, side), piece.cols - roundUp(win.cols-inner.end, side)}
		if middle.len() >= side && win.innerRows().len() == win.rows {
			parts = [3]span{middle, {0, middle.first}, {middle.end, piece.cols}}
		}
	}
	for i, part := range parts {
		outputs := rect{piece.row, piece.col + part.first, piece.rows, part.len()}
		if part.len() > 0 && (i > 0 || !w.correlateIfComplete(w.output(outputs), w.window(outputs))) {
			w.pieces[0] = outputs
			w.filterTile()
		}
	}
}

// After a missing sample, windows are scanned before they are correlated, until
// cleanWindows in a row have none.
const cleanWindows = 8

// correlateIfComplete fills dst and returns true if src has no missing sample. It
// usually correlates first and looks for NaN in a few rows of the results, which is
// cheaper than scanning src. While missing samples keep turning up, it scans first, so
// as not to waste the correlation. The answer is the same either way.
func (w *worker[T]) correlateIfComplete(dst plane.View[T], src window[T]) bool {
	s := &w.scratch.sweeper
	if inner := src.inner(); w.windowsToScan > 0 && inner.Rows > 0 {
		if !s.minMax(inner).finite {
			w.windowsToScan = cleanWindows
			return false
		}
		w.windowsToScan--
	}
	w.correlate(dst, src)
	// The windows of these rows cover src.
	step := min(w.plan.kernelSize().rows, dst.Rows)
	spaced := plane.View[T]{Rows: ceilDiv(dst.Rows-1, step), Cols: dst.Cols, Data: dst.Data, Stride: step * dst.Stride}
	if s.minMax(dst.Sub(dst.Rows-1, 0, 1, dst.Cols)).finite && s.minMax(spaced).finite {
		return true
	}
	w.windowsToScan = cleanWindows
	return false
}
