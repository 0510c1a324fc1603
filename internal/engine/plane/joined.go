package plane

import (
	"github.com/realconv/realconv/internal/engine/line"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/mem"
)

// A joinedRows is the rowMethod for rows of n = L·m elements, on L lanes. It
// transforms each row as m vectors, as a line.Joined does, which leaves one stage
// of radix L. That stage writes straight into the strips, so no pass only moves data.
//
// Butterfly k of the stage makes columns k + q·m for q < L, and their mirrors. The
// strips take the columns in the order in which they are made, since the product
// does not care. With L = 4 and m = 10, the left vectors hold these columns:
//
//	         butterfly 0  1  2  3
//	strip 0            0  1  2  3
//	strip 1           10 11 12 13     A group: L butterflies, one to each lane.
//	strip 2           15 19 18 17     Lane 0 of the first holds butterflies 0 and m/2.
//	strip 3            5  9  8  7
//
//	strip 4            4 14 16  6     The tail: a strip for each butterfly left over.
//
// If m is odd there is no butterfly m/2, and its lanes are empty.
type joinedRows[T Float] struct {
	plan *Plan[T]
	row  *line.Joined[T]

	m, groups int
	twiddles  []T // of simd.JoinStrips

	// These hold the offset of each strip in a band, twice over, so that a band
	// that is rolled only starts further on. There is one for each stripStep: of
	// rows with gaps, of blocks, and of a Kernel.
	strips [3][]int

	tail joinTail[T]

	strays []stray // what simd.ZipStrips leaves to copy
}

// A joinTail does the butterflies that do not fill a group. It transposes their
// inputs so that each lane has a row, runs an ordinary stage, and transposes back.
type joinTail[T Float] struct {
	count    int
	twiddles []T
	legs     []int // the offset in scratch of each leg of the first butterfly
	slots    []int // that of each lane of the tail's strips: left, right, and on to the next
}

// canJoin reports whether a joinedRows can transform rows of n elements.
func canJoin[T Float](set *simd.Set[T], n int) bool {
	return set.JoinStrips[simd.Hermitian][simd.Forward] != nil && n%set.Lanes == 0 && n/set.Lanes/2 >= set.Lanes
}

func newJoinedRows[T Float](planner *line.Planner[T], p *Plan[T]) *joinedRows[T] {
	lanes, n := p.Set.Lanes, p.Cols
	// A last strip that does not fit in the matrix is always in the tail.
	r := &joinedRows[T]{plan: p, row: planner.NewJoined(p.Kind, n), m: n / lanes, groups: n / lanes / 2 / lanes}
	r.twiddles = mem.Aligned[T]((2 + 2*(lanes-1)*r.groups) * lanes)
	r.twiddles[0] = 1
	for lane := 1; lane < lanes; lane++ {
		r.twiddles[lanes+lane] = 1
	}
	for k := 1; k < r.groups*lanes; k++ {
		for j := 1; j < lanes; j++ {
			re, im := line.Root(int64(j*k), int64(n))
			at := (k/lanes*2*(lanes-1)+2*j)*lanes + k%lanes
			r.twiddles[at], r.twiddles[at+lanes] = T(re), T(im)
		}
	}
	for i, step := range [3]int{2 * lanes, 2 * lanes * p.height, p.kernelPitch()} {
		turns := 2
		if i == 2 { // a Kernel is never rolled
			turns = 1
		}
		r.strips[i] = make([]int, r.m/2*turns)
		for s := range r.strips[i] {
			r.strips[i][s] = s % (r.m / 2) * step
		}
	}
	r.tail = newJoinTail[T](lanes, n, r.groups*lanes, p.strips)
	for strip := range p.strips {
		for lane := range lanes {
			switch {
			case strip == 0:
				r.strays = append(r.strays, straysOf(r, lanes, strip, lane)[1])
			case strip >= r.groups*lanes, lane == 0 && strip < lanes && 2*strip >= lanes:
				r.strays = append(r.strays, straysOf(r, lanes, strip, lane)...)
			}
		}
	}
	return r
}

// newJoinTail returns the tail of butterflies first to end−1. In scratch, each leg
// has their vectors k in rising order, and then their vectors m−k likewise. One
// spare vector comes first, since a simd.Stage starts before its first butterfly.
func newJoinTail[T Float](lanes, n, first, end int) joinTail[T] {
	t := joinTail[T]{count: end - first}
	if t.count == 0 {
		return t
	}
	for j := range lanes {
		t.legs = append(t.legs, (1+2*t.count*j)*lanes)
	}
	t.slots = make([]int, 2*lanes*t.count)
	for i := range t.count {
		for q := range lanes {
			left, right := t.legs[q]+i*lanes, t.legs[lanes-1-q]+(2*t.count-1-i)*lanes
			if 2*q >= lanes {
				left, right = right, left
			}
			t.slots[2*i*lanes+q], t.slots[(2*i+1)*lanes+q] = left, right
			if q > 0 {
				re, im := line.Root(int64(q*(first+i)), int64(n))
				t.twiddles = append(t.twiddles, T(re), T(im))
			}
		}
	}
	return t
}

func (r *joinedRows[T]) Columns(strip, lane int) (left, right int) {
	lanes, n, m := r.plan.Set.Lanes, r.plan.Cols, r.m
	k, q := strip&-lanes+lane, strip&(lanes-1)
	if strip >= r.groups*lanes {
		k, q = strip, lane
	}
	b := k + q*m
	switch {
	case b == 0:
		return 0, n / 2
	case k == 0 && 2*q >= lanes && m%2 == 1:
		return n, n
	case k == 0 && 2*q >= lanes:
		b += m / 2
	}
	return min(b, n-b), max(b, n-b)
}

func (r *joinedRows[T]) Passes() int { return r.row.Passes() }

// Scratch holds the band in the two buffers together. Work has one row, or the tail.
func (r *joinedRows[T]) Scratch() (vectors, work int) {
	// As spectra, each row of the band has up to two vectors more than m.
	return max(r.m+2, r.plan.Set.Vectors(r.row.Pitch)) * r.plan.height / 2, max(r.row.Work(), (len(r.tail.slots)+1)*r.plan.Set.Lanes)
}

func (r *joinedRows[T]) Bytes() int64 {
	ints, elements := 2*len(r.strips[0])+len(r.strips[2])+len(r.tail.slots)+3*len(r.strays), len(r.twiddles)+len(r.tail.twiddles)
	return r.row.Bytes() + word*int64(ints) + int64(elements)*int64(mem.Size[T]())
}

func (r *joinedRows[T]) InPlace(w *worker[T], d simd.Direction, band *View[T]) {
	if d == simd.Forward {
		r.transform(w, d, band)
	}
	r.row.Join(d, w.both, band.Data, band.Stride, band.Rows, &w.next)
	if d == simd.Backward {
		r.transform(w, d, band)
	}
}

func (r *joinedRows[T]) Forward(w *worker[T], op Operation, m *private[T], i int, band *View[T]) {
	r.transform(w, simd.Forward, band)
	r.join(w, simd.Forward, op, m, i, band.Rows)
}

func (r *joinedRows[T]) Backward(w *worker[T], op Operation, m *private[T], i int, band *View[T]) {
	r.join(w, simd.Backward, op, m, i, band.Rows)
	r.transform(w, simd.Backward, band)
}

// transform does every level but the last, between the band and the worker's
// buffers. The rows wait there until the band's memory is free for the strips.
func (r *joinedRows[T]) transform(w *worker[T], d simd.Direction, band *View[T]) {
	n, work := r.plan.Cols, w.left.Work
	if band.Cols == n {
		r.row.Parts(d, w.both, band.Data, band.Stride, band.Rows, work, &w.next)
		return
	}
	padded, work := work[:n], work[n:]
	if d == simd.Forward {
		simd.Clear(padded[band.Cols:])
	}
	for i := range band.Rows {
		if d == simd.Forward {
			simd.Copy(padded, band.row(i))
		}
		r.row.Parts(d, w.both[i*r.row.Pitch:], padded, 0, 1, work, &w.next)
		if d == simd.Backward {
			simd.Copy(band.row(i), padded)
		}
	}
}

// locate returns the memory of band i of l, the offset there of each strip, and
// the distance between its rows. It checks that so many rows are all there.
func (r *joinedRows[T]) locate(l *layout[T], i, rows int) (data []T, strips []int, rowStep int) {
	stripStep, roll := 2*l.lanes, 0
	if rowStep = l.stride; i < l.wholeBands {
		rowStep, stripStep, roll = l.rowStep, l.stripStep, l.roll(i)
	}
	for _, strips = range &r.strips {
		if strips[1] == stripStep {
			break
		}
	}
	data = l.data[i*l.bandStep:][:(r.m/2-1)*stripStep+(rows-1)*rowStep+2*l.lanes]
	return data, strips[roll:][:r.m/2], rowStep
}

// join is the last stage, between the worker's buffers and so many rows of band i.
//
// For a Correlation it swaps each column with its mirror. That reverses a row of
// the FHT. In the RVFFT it turns z into i·conj(z), and doing so before and after
// a product by k leaves conj(k)·z.
func (r *joinedRows[T]) join(w *worker[T], d simd.Direction, op Operation, m *private[T], i, rows int) {
	set, n, buf, pitch := r.plan.Set, r.plan.Cols, w.both, r.row.Pitch
	lanes, codelet := set.Lanes, set.JoinStrips[r.plan.Kind][d]
	data, strips, rowStep := r.locate(&m.main, i, rows)
	left, right := 0, lanes
	if op == Correlation {
		left, right = right, left
		if d == simd.Backward {
			swapEnds(data[strips[0]:], lanes, rowStep, rows)
		}
	}
	middle, middlePitch := buf[n/2:], pitch
	if r.m%2 == 1 {
		middle, middlePitch = buf[rows*pitch:][:lanes], 0
		clear(middle)
	}
	for group, zero := 0, 1; group < r.groups; zero = 0 {
		k, count := group*lanes, simd.Portion(r.groups-group, 4*lanes*rows)
		twiddles := &r.twiddles[2*(1-zero+group*(lanes-1))*lanes]
		codelet(&data[left], &data[right], &strips[k], rowStep, &buf[k*lanes], &buf[n-k*lanes], pitch, &middle[0], middlePitch, twiddles, rows, zero, count-zero, &w.next)
		group += count
	}
	for top := 0; r.tail.count > 0 && top < rows; top += lanes {
		r.joinTail(w, d, left, right, m, i, top, min(lanes, rows-top))
	}
	if op == Correlation && d == simd.Forward {
		swapEnds(data[strips[0]:], lanes, rowStep, rows)
	}
}

// swapEnds swaps columns 0 and N/2 in a block of the first strip. They share a
// lane but are not mirrors, so this undoes the swap of a Correlation.
func swapEnds[T Float](block []T, lanes, rowStep, rows int) {
	for at := 0; rows > 0; at, rows = at+rowStep, rows-1 {
		block[at], block[at+lanes] = block[at+lanes], block[at]
	}
}

// joinTail is join for the tail of at most L rows, from row top of the band on.
// left and right are the offsets of the two vectors in a row of a block.
func (r *joinedRows[T]) joinTail(w *worker[T], d simd.Direction, left, right int, m *private[T], i, top, rows int) {
	set, t, pitch := r.plan.Set, &r.tail, r.row.Pitch
	lanes, first := set.Lanes, r.plan.strips-t.count
	scratch := w.left.Work[:(len(t.slots)+1)*lanes]
	moveInputs := func() {
		offsets := &w.bufferRows.of(pitch, rows, lanes)[0]
		for half, k := range [2]int{first, r.m - first - t.count + 1} {
			legs, vectors := &scratch[half*t.count*lanes], &w.both[top*pitch+k*lanes]
			if d == simd.Forward {
				set.Transpose(legs, lanes, &t.legs[0], 0, vectors, lanes, offsets, 0, t.count, &w.next)
			} else {
				set.Transpose(vectors, lanes, offsets, 0, legs, lanes, &t.legs[0], 0, t.count, &w.next)
			}
		}
	}
	moveOutputs := func() {
		for j := range t.count {
			block, rowStep := m.block(i, first+j, top+rows)
			block = block[top*rowStep:]
			offsets, slots := &w.privateRows.of(rowStep, rows, lanes)[0], &t.slots[2*j*lanes]
			if d == simd.Forward {
				set.Transpose(&block[left], right-left, offsets, 0, &scratch[0], 0, slots, lanes, 2, &w.next)
			} else {
				set.Transpose(&scratch[0], 0, slots, lanes, &block[left], right-left, offsets, 0, 2, &w.next)
			}
		}
	}
	if d == simd.Forward {
		moveInputs()
	} else {
		moveOutputs()
	}
	set.Stages[r.plan.Kind][d][lanes].Run(&scratch[0], &t.twiddles[0], 2*t.count*lanes, (2*t.count+1)*lanes, 0, t.count, 0, 1, &w.next)
	if d == simd.Forward {
		moveOutputs()
	} else {
		moveInputs()
	}
}

// Zip touches nothing beyond the rows of x.
func (r *joinedRows[T]) Zip(w *worker[T], d simd.Direction, m *private[T], i int, x *View[T]) {
	set := r.plan.Set
	lanes := set.Lanes
	data, strips, rowStep := r.locate(&m.main, i, x.Rows)
	_ = x.Data[(x.Rows-1)*x.Stride+x.Cols-1]
	for group, zero := 0, 1; group < r.groups; zero = 0 {
		k, count := group*lanes, simd.Portion(r.groups-group, 4*lanes*x.Rows)
		set.ZipStrips[d](&data[0], &strips[k], rowStep, &x.Data[k], &x.Data[r.m-k-(lanes-1)], r.m, x.Stride, x.Rows, zero, count-zero, &w.next)
		group += count
	}
	for _, s := range r.strays {
		if s.strip < len(strips) {
			zipStray(d, data[strips[s.strip]+s.offset:], rowStep, x, s.column)
		} else {
			block, rowStep := m.block(i, s.strip, x.Rows)
			zipStray(d, block[s.offset:], rowStep, x, s.column)
		}
	}
}
