package linear

import (
	"unsafe"

	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/mem"
)

// lines serve the methods that sum down the columns of a window and then along
// the sums. Only the inner columns are summed, straight from the source. A sum
// over a column of a margin is that of the inner column which it shows.
//
//	window    . . │ a b c d e │ . .
//	          . . │ f g h i j │ . .      down
//	line      . . │ A B C D E │ . .      extend
//	          C B │ A B C D E │ D C      along, into the output
type lines[T Float] struct {
	src   window[T]
	inner span
	folds []int // into a line

	// Line i is memory[lead + i·pitch:][:src.cols], and its inner part is aligned.
	memory      []T
	lead, pitch int
}

// linePitch returns the distance between lines of n elements. It is an odd number
// of the widest vectors, so that lines do not compete for cache sets.
func linePitch(n int) int { return ((ceilDiv(n, simd.MaxLanes) + 1) | 1) * simd.MaxLanes }

// newLines returns so many lines for src, in s.lines.
func newLines[T Float](src window[T], count int, s *scratch[T]) lines[T] {
	l := lines[T]{src: src, inner: src.innerCols(), folds: src.folds(s), pitch: linePitch(src.cols)}
	for i, held := range l.folds {
		if held == outside {
			continue
		}
		l.folds[i] = held + src.source.left - src.col
		if l.folds[i] < l.inner.first || l.folds[i] >= l.inner.end {
			// A margin shows a column from elsewhere, as under Wrap.
			whole := alignedView(&s.enclosed, src.size())
			src.gather(whole, s)
			return newLines(s.enclosure.hold(whole), count, s)
		}
	}
	l.lead = roundUp(l.inner.first, simd.MaxLanes) - l.inner.first
	l.memory = mem.Grow(&s.lines, count*l.pitch)
	return l
}

// linesBytes returns the scratch of so many lines for a tile, and of copies of so many of its rows.
func linesBytes[T Float](tile size, count, copied int) float64 {
	line := bytesOf[T](size{1, tile.cols}) + bytesOf[T](size{3, simd.MaxLanes}) // at least its pitch
	return (float64(count) + float64(copied) + float64(tile.rows)) * line
}

// offset returns where line i is in memory.
func (l *lines[T]) offset(i int) int { return l.lead + i*l.pitch }

func (l *lines[T]) line(i int) []T { return l.memory[l.offset(i):][:l.src.cols] }

// innerOf returns the inner part of n lines from line i on.
func (l *lines[T]) innerOf(i, n int) plane.View[T] {
	return plane.View[T]{Rows: n, Cols: l.inner.len(), Data: l.memory[l.offset(i)+l.inner.first:], Stride: l.pitch}
}

// extend fills the margins of line i. A column of fill sums to fillSum.
func (l *lines[T]) extend(i int, fillSum T, s *scratch[T]) {
	if len(l.folds) > 0 {
		line := l.line(i)
		extend(line, l.inner, line, l.folds, fillSum, s)
	}
}

// stridedRows are rows that are evenly spaced in memory. The stride may be 0 or negative.
type stridedRows[T Float] struct {
	first  []T
	stride int
}

// at returns the address of column c of row r.
func (u stridedRows[T]) at(r, c int) *T {
	return (*T)(unsafe.Add(unsafe.Pointer(&u.first[c]), r*u.stride*mem.Size[T]()))
}

// rows returns the inner columns of n rows of the window from row r on. If the border
// makes their spacing uneven, it copies them to *spare.
func (l *lines[T]) rows(r, n int, spare *[]T) stridedRows[T] {
	w := l.src.sub(r, l.inner.first, n, l.inner.len())
	src := w.source
	first := place(src.borders.rows, w.row, src.size.rows, src.top, src.held.Rows)
	last := place(src.borders.rows, w.row+n-1, src.size.rows, src.top, src.held.Rows)
	rows := uint(src.held.Rows)
	beyond := w.row+n <= 0 || w.row >= src.size.rows
	if uint(first) < rows && uint(last) < rows {
		step, even := 0, beyond && src.borders.rows == front.Nearest
		switch {
		case last-first == n-1:
			step, even = 1, true
		case first-last == n-1 && src.borders.rows != front.Wrap:
			step, even = -1, true
		}
		if even {
			held := src.held.Sub(min(first, last), w.col-src.left, max(first, last)-min(first, last)+1, w.cols)
			held.NoteRead()
			return stridedRows[T]{src.held.Row(first)[w.col-src.left:], step * src.held.Stride}
		}
	}
	stride := 1
	if beyond && src.borders.rows == front.Constant {
		w.rows, stride = 1, 0
	}
	v := alignedView(spare, w.size())
	w.gatherInner(v)
	return stridedRows[T]{v.Data, stride * v.Stride}
}

// gatherInner is gather for a window with no margins.
func (w window[T]) gatherInner(dst plane.View[T]) {
	for r := range w.rows {
		if from := w.source.row(w.row + r); from != nil {
			copy(dst.Row(r), from[w.col-w.source.left:])
		} else {
			fill(dst.Row(r), w.source.fill)
		}
	}
}

// An upcoming holds two distances from a row of output: to a row that will be read a few
// rows later, and to one that will be written. 0 means none. The pass along a line works
// in the cache, so it prefetches those rows for the pass down the columns.
type upcoming struct{ read, written int }

// upcomingAt returns the upcoming of row r of dst, whose window has so many rows.
func (l *lines[T]) upcomingAt(dst plane.View[T], r, lead, kernelRows int, s *scratch[T]) (u upcoming) {
	if !s.far {
		return u
	}
	src := l.src.source
	if i := l.src.row + r + lead + kernelRows - 1 - src.top; uint(i) < uint(src.held.Rows) {
		next := simd.Address(&src.held.Row(i)[l.src.col+l.inner.first-src.left])
		u.read = int(next-simd.Address(&dst.Row(r)[0])) / mem.Size[T]()
	}
	u.written = dst.Stride
	return u
}

// callLimit bounds the multiply-adds of vectors in one call of a codelet, which
// cannot be preempted: about 50 µs.
const callLimit = 1 << 18

// across covers n columns with blocks of the given width, by calling run for count blocks
// from column c on. The last block overlaps the one before. terms is the multiply-adds of
// a block, which limits count, so that Go can preempt the goroutine between calls.
func across(n, width, terms int, run func(c, count int)) {
	most := max(1, callLimit/terms)
	for c := 0; c < n; {
		c = min(c, n-width)
		count := min((n-c)/width, most)
		run(c, count)
		c += count * width
	}
}

// sumDown sets each row r of dst to Σ weights[i]·(row r + i of src).
func sumDown[T Float](set *simd.Set[T], dst plane.View[T], src stridedRows[T], weights []T) {
	set = set.Fitting(dst.Cols)
	sum, rows, vectors := set.DownVector, 1, 1
	switch {
	case dst.Rows == simd.DirectRows && len(weights) >= simd.DirectRows-1 && dst.Cols >= set.DirectVectors*set.Lanes:
		sum, rows, vectors = set.DownBlock, simd.DirectRows, set.DirectVectors
	case dst.Cols >= simd.DirectRowVectors*set.Lanes:
		sum, vectors = set.DownRow, simd.DirectRowVectors
	}
	for r := 0; r < dst.Rows; r += rows {
		across(dst.Cols, vectors*set.Lanes, rows*vectors*len(weights), func(c, count int) {
			sum(&dst.Data[r*dst.Stride+c], dst.Stride, src.at(r, c), src.stride, &weights[0], len(weights)-rows+1, count)
		})
	}
}
