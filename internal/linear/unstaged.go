package linear

import "github.com/realconv/realconv/internal/plane"

// sumFromSource computes a piece by direct sums, straight from the source where
// its windows need no border. Only the slivers at its sides go through a tile.
func (j *job[T]) sumFromSource(w *worker[T], piece rect) {
	win, sliver := j.window(piece), j.set.DirectVectors*j.set.Lanes
	first, end := inside(win.col, win.cols, j.cols)
	left, right := ceilDiv(first, sliver)*sliver, ceilDiv(win.cols-end, sliver)*sliver
	middle := rect{piece.row, piece.col + left, piece.rows, piece.cols - left - right}
	slivers := [2]rect{piece}
	if top, bottom := inside(win.row, win.rows, j.rows); bottom-top == win.rows && middle.cols >= sliver {
		if j.sumIfOrdinary(w, j.output(middle), j.heldPart(middle)) {
			slivers = [2]rect{{piece.row, piece.col, piece.rows, left}, {piece.row, middle.col + middle.cols, piece.rows, right}}
		}
	}
	for _, s := range slivers {
		if s.cols == 0 {
			continue
		}
		if s != piece {
			win := j.window(s)
			src := plane.Dense(win.rows, win.cols, j.tile(w, 0).Data)
			j.gather(w, src, win)
			if j.sumIfOrdinary(w, j.output(s), src) {
				continue
			}
		}
		w.pieces[0] = s
		j.filterTile(w)
	}
}

// sumIfOrdinary fills dst by direct sums, and reports whether they are the
// result: they are not if src has samples that Interpolate must leave out.
// The check is cheaper after the sums have brought src into the cache, so it
// comes first only while samples are being found missing.
func (j *job[T]) sumIfOrdinary(w *worker[T], dst, src plane.View[T]) bool {
	if !j.Interpolate {
		j.correlate(w, dst, src)
		return true
	}
	if w.wary == 0 {
		j.correlate(w, dst, src)
	}
	if !j.ordinary(w, src) {
		w.wary = 8
		return false
	}
	if w.wary > 0 {
		w.wary--
		j.correlate(w, dst, src)
	}
	return true
}
