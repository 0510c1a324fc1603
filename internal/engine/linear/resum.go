package linear

import (
	"math"

	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/mem"
)

// Interpolate divides one correlation by another. An FFT leaves about 3ε of error in
// each, relative to the greatest weight that is present anywhere in the tile. So the
// quotient is off by 6ε divided by the output's own share of that weight. Outputs with
// less than lowShare are summed again by a local method. They line the edges of large holes.
const lowShare = 1.0 / 12

// resumRows is the height of the blocks that are summed again. They are a vector wide.
const resumRows = 2 * simd.DirectRows

// weighPresent correlates w.marks by the FFT. It returns the weight below which an
// output must be summed again, or 0 if none must.
func (w *worker[T]) weighPresent() T {
	p, s := w.plan, &w.scratch.sweeper
	greatest := p.scaled(p.config.kernel.totals.size)
	w.correlateTile(&w.marks)
	t := w.tile(&w.marks)
	weights := w.minMaxOf(t, s.minMax, w.pieceIn)
	if float64(weights.low) >= lowShare*greatest {
		return 0
	}
	// Where samples are sparse throughout, the error is as small as the weights. But
	// the rim of the window may be dense, which only the rest of the tile would show.
	if !p.config.kernel.totals.negative && p.traits.overwrites && weights.peak() < greatest/2 {
		s.mark(t.Data, w.tile(&w.input).Data, 0, T(math.Inf(1)), marking[T]{yes: 1, no: 0})
		w.correlate(t, w.tileSource.hold(t))
		greatest = s.minMax(t).peak()
	}
	return T(lowShare * greatest)
}

// resumMethod returns the local method that sums outputs of low weight again.
func (l *blueprint[T]) resumMethod() method[T] {
	if l.task.kernel.factored {
		return separable[T]{}
	}
	return direct[T]{}
}

func (l *blueprint[T]) resumBytes(kernel size) (shared, perThread float64) {
	// Its windows are in a tile, so none is ever copied.
	shared, _ = l.resumMethod().Bytes(l.set, kernel, &l.tiling)
	perThread = bytesOf[T](size{2 * resumRows, linePitch(l.tiling.piece.cols)})
	if l.task.kernel.factored {
		perThread += bytesOf[T](size{separableLineCount, linePitch(l.tiling.tile.cols)})
	}
	return shared, perThread
}

// resum sums again the elements of w.values whose weight, in w.marks, is below lowWeight.
func (w *worker[T]) resum(lowWeight T) {
	p, s := w.plan, &w.scratch.sweeper
	chosen := w.tile(&w.spare)
	s.mark(w.resultRows(&w.spare), w.resultRows(&w.marks), p.leastWeight(), lowWeight, marking[T]{yes: 1, no: 0})
	some := func(x plane.View[T]) bool { return s.minMax(x).high > 0 }

	split := false
	for i := range w.pieces {
		piece := w.pieceIn(chosen, i)
		for r := 0; r < piece.Rows; r += resumRows {
			band := piece.Sub(r, 0, min(resumRows, piece.Rows-r), piece.Cols)
			if !some(band) {
				continue
			}
			if !split {
				w.splitInput()
				split = true
			}
			// Neighbouring blocks are summed together.
			lanes, first := p.set.Lanes, 0
			for c := 0; c < band.Cols+lanes; c += lanes {
				if c < band.Cols && some(band.Sub(0, c, band.Rows, min(lanes, band.Cols-c))) {
					continue
				}
				if first < c {
					w.resumBlock(rect{i*p.slotRows() + r, first, band.Rows, min(c, band.Cols) - first})
				}
				first = c + lanes
			}
		}
	}
}

// splitInput marks the samples of w.input that are present in w.marks, and zeroes the others.
func (w *worker[T]) splitInput() {
	p, s, inf := w.plan, &w.scratch.sweeper, T(math.Inf(1))
	p.resummerOnce.Do(func() { p.resummer = p.resumMethod().Prepare(p.request()) })
	input := w.tile(&w.input).Data
	s.mark(w.tile(&w.marks).Data, input, 0, inf, marking[T]{yes: 1, no: 0})
	s.keep(input, input, inf, 1)
}

// resumBlock sums a block again, and replaces those of its elements in w.values that w.spare marks.
func (w *worker[T]) resumBlock(block rect) {
	p, s, kernel := w.plan, &w.scratch, w.plan.tileKernel()
	lanes := p.set.Lanes
	// A block narrower than a vector would be slow, and the tile may have room for more.
	cols := max(block.cols, min(lanes, p.tiling.tile.cols-kernel.cols+1-block.col))
	stride := roundUp(cols, lanes)
	memory := mem.Grow(&w.results, 2*resumRows*stride)
	sums := plane.View[T]{Rows: block.rows, Cols: cols, Data: memory[:resumRows*stride], Stride: stride}
	weights := plane.View[T]{Rows: block.rows, Cols: cols, Data: memory[resumRows*stride:], Stride: stride}
	win := size{block.rows, cols}.windowOf(kernel)
	samples := w.tile(&w.input).Sub(block.row, block.col, win.rows, win.cols)
	present := w.tile(&w.marks).Sub(block.row, block.col, win.rows, win.cols)

	if d, ok := p.resummer.(*directSums[T]); ok {
		// Most of such a window is missing, and the weights over that part can be left out.
		held := w.boundingBox(present)
		top, left := max(0, held.row-block.rows+1), max(0, held.col-cols+1)
		part := rect{top, left, min(kernel.rows, held.row+held.rows) - top, min(kernel.cols, held.col+held.cols) - left}
		d.sum(sums, samples, part, s)
		d.sum(weights, present, part, s)
	} else {
		p.resummer.Correlate(sums, w.tileSource.hold(samples), s)
		p.resummer.Correlate(weights, w.tileSource.hold(present), s)
	}

	values, chosen := w.tile(&w.values), w.tile(&w.spare)
	for r := range block.rows {
		again := sums.Row(r)[:block.cols]
		w.renormalise(again, again, weights.Row(r))
		to := values.Row(block.row + r)[block.col:]
		for c, mark := range chosen.Row(block.row + r)[block.col:][:block.cols] {
			if mark > 0 {
				to[c] = again[c]
			}
		}
	}
}

// boundingBox returns a small rectangle of marks, outside which they are all 0.
func (w *worker[T]) boundingBox(marks plane.View[T]) rect {
	b := rect{0, 0, marks.Rows, marks.Cols}
	blank := func(r, c, rows, cols int) bool {
		return w.scratch.sweeper.minMax(marks.Sub(r, c, rows, cols)).high == 0
	}
	const rows = simd.DirectRows
	for b.rows > rows && blank(b.row, b.col, rows, b.cols) {
		b.row, b.rows = b.row+rows, b.rows-rows
	}
	for b.rows > rows && blank(b.row+b.rows-rows, b.col, rows, b.cols) {
		b.rows -= rows
	}
	cols := w.plan.set.Lanes
	for b.cols > cols && blank(b.row, b.col, b.rows, cols) {
		b.col, b.cols = b.col+cols, b.cols-cols
	}
	for b.cols > cols && blank(b.row, b.col+b.cols-cols, b.rows, cols) {
		b.cols -= cols
	}
	return b
}
