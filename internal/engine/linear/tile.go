package linear

import (
	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/mem"
)

// tilesPerWorker returns how many tiles a worker needs at most, which is when samples are
// missing or huge. Otherwise it needs one or none.
func (l *blueprint[T]) tilesPerWorker() float64 {
	switch {
	case l.traits.overwrites:
		return 4 // all but results
	case l.traits.local && !l.task.missing.Interpolates():
		return 2 // input and results
	}
	return 5
}

// A worker is the state and the scratch of one thread. Its memory is allocated
// when it is first needed.
type worker[T Float] struct {
	plan   *plan[T]
	src    *source[T]
	dst    plane.View[T] // the memory of
	origin rect          // these outputs

	pieces        []rect // of the tile in hand
	upcoming      rect   // the first piece of the next tile, if this worker has it
	flats         []flat[T]
	windowsToScan int // how many more windows are scanned before they are correlated in place

	// The tiles.
	input   []T // the windows, as they were gathered
	values  []T // the samples that are to be correlated, and then the results
	marks   []T // of the samples that are missing or huge, and then of the windows that have them
	spare   []T // for a second set of results
	results []T // where a method that does not overwrite its source writes

	tileSource source[T] // holds the tile that is being correlated
	scratch    scratch[T]
	planar     planar[T]
}

// bytes returns the memory that w holds.
func (w *worker[T]) bytes() int {
	s := &w.scratch
	elements := cap(w.input) + cap(w.values) + cap(w.marks) + cap(w.spare) + cap(w.results) +
		cap(s.lines) + cap(s.copies[0]) + cap(s.copies[1]) + cap(s.enclosed)
	for _, p := range w.planar.planes {
		elements += cap(p)
	}
	return elements*mem.Size[T]() + 8*(cap(s.folds)+cap(s.starts)+cap(s.offsets))
}

// tile returns the tile in *memory, which goes on for a vector past its end.
func (w *worker[T]) tile(memory *[]T) plane.View[T] {
	t := w.plan.tiling.tile
	return plane.Dense(t.rows, t.cols, mem.Grow(memory, t.rows*t.cols+simd.MaxLanes))
}

// windowOf returns the inputs that some outputs need.
func (p *plan[T]) windowOf(outputs rect) rect {
	s := outputs.size().windowOf(p.kernelSize())
	return rect{outputs.row - p.config.rows.Before, outputs.col - p.config.cols.Before, s.rows, s.cols}
}

func (w *worker[T]) window(outputs rect) window[T] { return window[T]{w.src, w.plan.windowOf(outputs)} }

// output returns the memory of some outputs.
func (w *worker[T]) output(r rect) plane.View[T] {
	return w.dst.Sub(r.row-w.origin.row, r.col-w.origin.col, r.rows, r.cols)
}

// outputs returns those of all the pieces in hand. Stacked pieces lie in a line.
func (w *worker[T]) outputs() rect {
	first, last := &w.pieces[0], &w.pieces[len(w.pieces)-1]
	return rect{first.row, first.col, last.row + last.rows - first.row, last.col + last.cols - first.col}
}

// tileKernel returns the size of the kernel as it lies in a tile.
func (l *blueprint[T]) tileKernel() size { return l.tiling.orientation.of(l.kernelSize()) }

// slotRows is the distance between the windows in a tile.
func (l *blueprint[T]) slotRows() int { return l.tiling.piece.rows + l.tileKernel().rows - 1 }

// windowIn returns the part of a tile that holds the window of piece i.
func (w *worker[T]) windowIn(t plane.View[T], i int) plane.View[T] {
	s := w.plan.tiling.orientation.of(w.pieces[i].size()).windowOf(w.plan.tileKernel())
	return t.Sub(i*w.plan.slotRows(), 0, s.rows, s.cols)
}

// pieceIn returns the part of a correlated tile that holds piece i.
func (w *worker[T]) pieceIn(t plane.View[T], i int) plane.View[T] {
	s := w.plan.tiling.orientation.of(w.pieces[i].size())
	return t.Sub(i*w.plan.slotRows(), 0, s.rows, s.cols)
}

// minMaxOf returns the range of the pieces in hand. part picks the region of t that
// belongs to a piece, and scan finds the range of a region.
func (w *worker[T]) minMaxOf(t plane.View[T], scan func(plane.View[T]) minMax[T], part func(plane.View[T], int) plane.View[T]) minMax[T] {
	last := len(w.pieces) - 1
	e := scan(part(t, last))
	// Only the last piece may be smaller, so parts that fill their slots are one matrix.
	if first := part(t, 0); last > 0 && first.Rows == w.plan.slotRows() {
		return e.union(scan(t.Sub(0, 0, last*first.Rows, first.Cols)))
	}
	for i := range last {
		e = e.union(scan(part(t, i)))
	}
	return e
}

// resultsIn returns the part of a tile that a correlator fills: all the pieces.
func (w *worker[T]) resultsIn(t plane.View[T]) plane.View[T] {
	last := len(w.pieces) - 1
	cols := w.pieceIn(t, 0).Cols
	if w.plan.traits.overwrites {
		cols = max(cols, w.plan.set.Lanes)
	}
	return t.Sub(0, 0, last*w.plan.slotRows()+w.pieceIn(t, last).Rows, cols)
}

// filter computes w.pieces.
func (w *worker[T]) filter() {
	p := w.plan
	switch {
	case w.findFlats():
	case p.traits.local && !p.traits.overwrites && p.tiling.orientation == upright && p.gain == 0 && len(w.pieces) == 1:
		w.filterUntiled()
	default:
		w.filterTile()
	}
	w.fillFlats()
}

// filterTile computes w.pieces by way of a tile.
func (w *worker[T]) filterTile() {
	p, t := w.plan, w.tile(&w.input)
	e := w.gatherWindows(t)
	if !e.finite || !p.traits.local && e.peak() >= hugeSample {
		e = w.correlateIrregular(e)
		w.store(w.tile(&w.values), e)
		return
	}
	if p.traits.local {
		e = emptyMinMax[T]() // A local method's results are not clamped, in a tile or outside one.
	}

	w.pad(t, 0)
	if piece := w.pieces[0]; len(w.pieces) == 1 && p.tiling.orientation == upright && p.gain == 0 && piece.cols >= p.set.Lanes {
		w.prefetch(piece, w.upcoming)
		w.correlate(w.output(piece), w.tileSource.hold(t))
		w.clamp(w.output(piece), e)
		return
	}
	w.correlateTile(&w.input)
	w.store(w.tile(&w.input), e)
}

// gatherWindows copies the windows into t, and returns their minimum and maximum. Under
// Propagate a local method needs neither, and the result is then empty.
func (w *worker[T]) gatherWindows(t plane.View[T]) minMax[T] {
	p, s, e := w.plan, &w.scratch, emptyMinMax[T]()
	needed := !p.traits.local || p.config.missing.Interpolates()
	if windows, ok := w.signalWindows(); ok && needed {
		return s.sweeper.copyMinMax(t, windows)
	}
	if needed && p.tiling.orientation == upright {
		for i, piece := range w.pieces {
			e = e.union(w.window(piece).gatherMinMax(w.windowIn(t, i), s))
		}
		return e
	}
	for i, piece := range w.pieces {
		if p.tiling.orientation == transposed {
			w.window(piece).gatherTransposed(w.windowIn(t, i))
		} else {
			w.window(piece).gather(w.windowIn(t, i), s)
		}
	}
	if needed {
		e = w.minMaxOf(t, s.sweeper.minMax, w.windowIn)
	}
	return e
}

// pad sets all of a tile that holds no window to v.
func (w *worker[T]) pad(t plane.View[T], v T) {
	done := 0
	for i := range w.pieces {
		win, start := w.windowIn(t, i), i*w.plan.slotRows()*t.Cols
		fill(t.Data[done:start], v)
		if win.Cols < t.Cols {
			for r := range win.Rows {
				fill(t.Data[start+r*t.Cols:][win.Cols:t.Cols], v)
			}
		}
		done = start + win.Rows*t.Cols
	}
	fill(t.Data[done:], v)
}

func (w *worker[T]) correlate(dst plane.View[T], src window[T]) {
	w.plan.correlator.Correlate(dst, src, &w.scratch)
	w.scratch.next = simd.Ahead{}
}

// correlateTile replaces the tile in *memory by its results.
func (w *worker[T]) correlateTile(memory *[]T) {
	src := w.tileSource.hold(w.tile(memory))
	if !w.plan.traits.overwrites {
		*memory, w.results = w.results, *memory
	}
	w.correlate(w.resultsIn(w.tile(memory)), src)
}

// clamp corrects round-off that has taken a weighted average outside the range e of its
// samples. It does nothing if e is empty, or if a weight is negative.
func (w *worker[T]) clamp(results plane.View[T], e minMax[T]) {
	if low, high, ok := w.plan.clampBounds(e); ok {
		w.scratch.sweeper.clamp(results, low, high)
	}
}

// copyClamped is clamp that leaves the results in dst.
func (w *worker[T]) copyClamped(dst, results plane.View[T], e minMax[T]) {
	if low, high, ok := w.plan.clampBounds(e); ok {
		w.scratch.sweeper.copyClamped(dst, results, low, high)
	} else {
		plane.Copy(dst, results)
	}
}

// clampBounds returns the bounds of clamp, if there are any.
func (p *plan[T]) clampBounds(e minMax[T]) (low, high T, ok bool) {
	if p.config.kernel.totals.negative || e.empty() {
		return 0, 0, false
	}
	return p.weighted(e.low), p.weighted(e.high), true
}

// store clamps and scales the results in t, whose samples had the range e, and copies
// them to the output.
func (w *worker[T]) store(t plane.View[T], e minMax[T]) {
	p := w.plan
	if outputs, ok := w.signalOutputs(); ok && p.gain == 0 {
		w.copyClamped(outputs, t.Sub(0, 0, outputs.Rows, outputs.Cols), e)
		return
	}
	if p.tiling.orientation == upright && p.gain == 0 {
		for i, piece := range w.pieces {
			w.copyClamped(w.output(piece), w.pieceIn(t, i), e)
		}
		return
	}
	w.clamp(w.resultsIn(t), e)
	for i, piece := range w.pieces {
		results := w.pieceIn(t, i)
		if p.gain != 0 {
			gain := newPower(p.gain)
			for r := range results.Rows {
				row := results.Row(r)
				for c, x := range row {
					row[c] = T(gain.times(float64(x)))
				}
			}
		}
		if p.tiling.orientation == transposed {
			plane.CopyTransposed(w.output(piece), results)
		} else {
			plane.Copy(w.output(piece), results)
		}
	}
}

// prefetch has the next call of correlate fetch the output of one piece and the
// window of another. Either may be empty.
func (w *worker[T]) prefetch(written, read rect) {
	if !w.scratch.far || w.plan.tiling.orientation == transposed || len(w.pieces) > 1 || w.plan.traits.local && !w.plan.config.missing.Interpolates() {
		return
	}
	var output, input plane.View[T]
	if written.rows > 0 {
		output = w.output(written)
	}
	if read.rows > 0 {
		input = w.window(read).inner()
	}
	s := &w.scratch
	if most := 2*w.plan.tiling.tile.rows + 1; len(s.starts) < most {
		s.starts = make([]uintptr, most)
	}
	s.next = plane.RowsAhead(w.plan.set, &s.starts, output, input)
}
