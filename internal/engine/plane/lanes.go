package plane

import (
	"github.com/realconv/realconv/internal/engine/line"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/mem"
)

// A rowsInLanes is the rowMethod for any length. It transposes the band into the
// left buffer, so that each lane has a row, and transforms that as a bundle.
// Every reordering is then free: it is a table of where the transposes put
// each column. For a Correlation, the tables take the samples last to first.
type rowsInLanes[T Float] struct {
	plan *Plan[T]
	rows *line.Plan[T]

	// By Operation: the offsets at which a band's columns enter the buffer as
	// samples, and those from which they leave it as samples.
	entries, exits [2][]int
	// If the entries are not where the transform starts from, they are in the
	// right buffer, and sources is the Index that finds them.
	sources []int

	// The offset in the buffer of the column that each lane of each strip has,
	// on its left and on its right. An empty lane has the vector after the last.
	slots [2][]int

	strays []stray // what simd.Set.Zip leaves to copy: column N/2, and the side
}

func newRowsInLanes[T Float](planner *line.Planner[T], p *Plan[T]) *rowsInLanes[T] {
	lanes, n := p.Set.Lanes, p.Cols
	r := &rowsInLanes[T]{plan: p, rows: planner.New(p.Kind, n)}
	r.exits = [2][]int{r.rows.Place, line.Reversed(r.rows.Place)}
	r.entries = r.exits
	// At this distance, the stores of a transpose would evict one another.
	if alias := p.Set.Tuning.L1Bytes / 2 / mem.Size[T](); n > 1 && r.rows.Place[1]%alias == 0 {
		r.entries, r.sources = [2][]int{r.rows.Natural, line.Reversed(r.rows.Natural)}, r.rows.Index(lanes)
	}
	r.slots = [2][]int{make([]int, lanes*p.strips), make([]int, lanes*p.strips)}
	for b := range lanes * p.strips {
		left, right := r.Columns(b/lanes, b%lanes)
		r.slots[0][b], r.slots[1][b] = left*lanes, right*lanes
		if b == 0 || b/lanes == n/(2*lanes) {
			r.strays = append(r.strays, straysOf(r, lanes, b/lanes, b%lanes)...)
		}
	}
	return r
}

func (r *rowsInLanes[T]) Columns(strip, lane int) (left, right int) {
	switch n, b := r.plan.Cols, strip*r.plan.Set.Lanes+lane; {
	case 2*b >= n:
		return n, n
	case b == 0 && n%2 == 0:
		return 0, n / 2
	default:
		return b, n - b
	}
}

func (r *rowsInLanes[T]) Passes() int                  { return r.rows.Passes() + 2 }
func (r *rowsInLanes[T]) Scratch() (vectors, work int) { return r.plan.Cols, r.rows.Work }

func (r *rowsInLanes[T]) Bytes() int64 {
	return r.rows.Bytes() + word*(2*int64(len(r.exits[Correlation]))+2*int64(len(r.sources)))
}

func (r *rowsInLanes[T]) InPlace(w *worker[T], d simd.Direction, band *View[T]) {
	if d == simd.Forward {
		r.transform(w, Convolution, band)
		r.moveRows(w, simd.Backward, w.left.Buf, r.rows.Natural, band)
	} else {
		r.moveRows(w, simd.Forward, w.left.Buf, r.rows.Natural, band)
		r.transformBack(w, Convolution, band)
	}
}

func (r *rowsInLanes[T]) Forward(w *worker[T], op Operation, m *private[T], i int, band *View[T]) {
	lanes, n := r.plan.Set.Lanes, r.plan.Cols
	if band.Cols < n {
		// The padded rows go in whichever buffer they will not be transposed into.
		memory := w.right.Buf
		if r.sources != nil {
			memory = w.left.Buf
		}
		padded := Dense(band.Rows, n, memory)
		simd.Clear(padded.Data)
		copyRows(&padded, band)
		*band = padded
	}
	r.transform(w, op, band)
	clear(w.left.Buf[n*lanes:][:lanes]) // for the empty lanes
	r.moveStrips(w, simd.Backward, m, i, band.Rows)
}

func (r *rowsInLanes[T]) Backward(w *worker[T], op Operation, m *private[T], i int, band *View[T]) {
	r.moveStrips(w, simd.Forward, m, i, band.Rows)
	r.transformBack(w, op, band)
}

// transform leaves the spectra of the band in the left buffer.
func (r *rowsInLanes[T]) transform(w *worker[T], op Operation, band *View[T]) {
	b := &w.left
	b.Data, b.Index = b.Buf, r.rows.Natural
	if r.sources != nil {
		b.Data, b.Index = w.right.Buf, r.sources
	}
	r.moveRows(w, simd.Forward, b.Data, r.entries[op], band)
	r.rows.Forward(b)
}

// transformBack is its transpose.
func (r *rowsInLanes[T]) transformBack(w *worker[T], op Operation, band *View[T]) {
	b := &w.left
	b.Data, b.Index = b.Buf, r.rows.Natural
	r.rows.Backward(b)
	r.moveRows(w, simd.Backward, b.Buf, r.exits[op], band)
}

// moveRows transposes the band into buf, or Backward out of it. Column j is the
// vector at place[j].
func (r *rowsInLanes[T]) moveRows(w *worker[T], d simd.Direction, buf []T, place []int, band *View[T]) {
	set := r.plan.Set
	line.Transpose(set, d, buf, place[:band.Cols], band.Data, w.plainRows.of(band.Stride, band.Rows, set.Lanes), &w.next)
}

// moveStrips is moveRows for the left buffer and so many rows of band i of m.
func (r *rowsInLanes[T]) moveStrips(w *worker[T], d simd.Direction, m *private[T], i, rows int) {
	var run blockRun
	for m.main.firstRun(&run, i); run.count > 0; m.main.nextRun(&run, i) {
		r.moveBlocks(w, d, m.main.data, &run, rows)
	}
	if m.main.strips < r.plan.strips {
		m.side.firstRun(&run, i)
		run.first = m.main.strips
		r.moveBlocks(w, d, m.side.data, &run, rows)
	}
}

// nearBlocks is how many blocks have their left halves moved before their right
// ones, which may share cache lines with them. It is well within simd.MaxPortion.
const nearBlocks = 32

func (r *rowsInLanes[T]) moveBlocks(w *worker[T], d simd.Direction, data []T, run *blockRun, rows int) {
	set, buf, step := r.plan.Set, &w.left.Buf[0], run.stripStep
	lanes := set.Lanes
	offsets := w.privateRows.of(run.rowStep, rows, lanes)
	_ = data[run.start+(run.count-1)*step+offsets[lanes-1]+2*lanes-1]
	for s := 0; s < run.count; s += nearBlocks {
		if s > 0 {
			simd.Yield()
		}
		for half := range r.slots {
			block, slots, count := &data[run.start+s*step+half*lanes], &r.slots[half][(run.first+s)*lanes], min(nearBlocks, run.count-s)
			if d == simd.Forward {
				set.Transpose(buf, 0, slots, lanes, block, step, &offsets[0], 0, count, &w.next)
			} else {
				set.Transpose(block, step, &offsets[0], 0, buf, 0, slots, lanes, count, &w.next)
			}
		}
	}
}

// Zip needs a spare element after each row of x, where column 0 would have its mirror.
func (r *rowsInLanes[T]) Zip(w *worker[T], d simd.Direction, m *private[T], i int, x *View[T]) {
	set, n := r.plan.Set, r.plan.Cols
	lanes := set.Lanes
	bufRows := w.bufferRows.of(x.Stride, x.Rows, lanes)
	var run blockRun
	for m.main.firstRun(&run, i); run.count > 0; m.main.nextRun(&run, i) {
		rows := w.privateRows.of(run.rowStep, x.Rows, lanes)
		_ = m.main.data[run.start+(run.count-1)*run.stripStep+rows[lanes-1]+2*lanes-1]
		for s, count := 0, 0; s < run.count; s += count {
			count = simd.Portion(run.count-s, 4*lanes)
			block, b := m.main.data[run.start+s*run.stripStep:], (run.first+s)*lanes
			set.Zip[d](&block[0], &block[lanes], run.stripStep, &rows[0], &x.Data[b], &x.Data[n-b-(lanes-1)], &bufRows[0], x.Rows, count, &w.next)
		}
	}
	for _, s := range r.strays {
		block, rowStep := m.block(i, s.strip, x.Rows)
		zipStray(d, block[s.offset:], rowStep, x, s.column)
	}
}
