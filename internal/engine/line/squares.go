package line

import (
	"math"

	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/mem"
)

// A squares is a split whose grid is the line itself. Each butterfly puts its
// outputs back in its two rows, so that row k ends with the elements k, k + m,
// k + 2m, … of the spectrum: the transpose of the order that is wanted.
//
// A rectangle is hard to transpose in place, but m is c·r, and the first step may
// put the rows of the grid where it likes. It deals them out so that they form c
// interleaved squares, each of which is transposed by itself. With r = 3, c = 2:
//
//	row of the line   row k of the grid   after the butterflies   transposed
//	      0                  0                  0   6  12          0   1   2
//	      1                  3                  3   9  15          3   4   5
//	      2                  1                  1   7  13          6   7   8
//	      3                  4                  4  10  16          9  10  11
//	      4                  2                  2   8  14         12  13  14
//	      5                  5                  5  11  17         15  16  17
//
// The even rows of the line are one square, and the odd rows the other.
type squares[T Float] struct {
	split[T]
	rowAt    []int // the offset in the line of each row of the grid
	reversed []int // rows.Natural, last to first
	sweeps   mem.Pool[sweep]
}

// A sweep is a call's scratch for addresses: the prefetches, and the offsets of rows.
type sweep struct {
	next     simd.Ahead
	starts   []uintptr // of the runs of next
	up, down [simd.MaxLanes]int
}

const (
	// blockSide is the side of the blocks in which a square is transposed.
	blockSide = 64
	// groupBytes is how much of each row is prefetched at once for the columns.
	groupBytes = 512
)

// squareSide returns the r of a squares for length n, or 0 if n has no square
// factor that makes the buffers of m vectors a small part of the line.
func squareSide[T Float](set *simd.Set[T], n int) int {
	for r := int(math.Sqrt(float64(n))); r >= 8*set.Lanes && n/r/r <= r; r-- {
		if n%(r*r) == 0 {
			return r
		}
	}
	return 0
}

func newSquares[T Float](planner *Planner[T], kind simd.Kind, r, m int) *squares[T] {
	s := &squares[T]{split: newSplit(planner, kind, r, m, computed), rowAt: make([]int, m)}
	for k := range s.rowAt {
		s.rowAt[k] = k%r*m + k/r*r
	}
	s.reversed = Reversed(s.rows.Natural)
	return s
}

// bufLen is room for two bundles of columns or of rows, or for the largest block.
func (s *squares[T]) bufLen() int {
	return max(2*(s.m+Skew)*s.set.Lanes, 4*blockSide*blockSide)
}

func (s *squares[T]) Work() int { return s.bufLen() + unitsLen + s.innerWork() }

func (s *squares[T]) Bytes() int64 {
	return s.split.Bytes() + tableBytes[T](2*len(s.rowAt)+len(s.reversed), 0) // with a sweep's starts
}

func (s *squares[T]) Forward(x, work []T) {
	x, w := x[:s.r*s.m], s.sweeps.Get()
	buf := carve(&work, s.bufLen())
	factors := newUnits(carve(&work, unitsLen), 1)
	s.runColumns(simd.Forward, w, x, buf, work)
	s.runButterflies(simd.Forward, w, x, buf, factors, work)
	y, first, half := buf[:s.endsLen()], x, x[s.rowAt[s.m/2]:]
	s.forwardEnds(y, first, half, work)
	for q := range s.r {
		if s.m%2 == 1 {
			first[q] = y[q]
		} else {
			first[q], half[q] = y[2*q], y[2*q+1]
		}
	}
	s.transpose(w, x, buf)
	s.sweeps.Put(w)
}

func (s *squares[T]) Backward(x []T, scale T, work []T) {
	x, w := x[:s.r*s.m], s.sweeps.Get()
	buf := carve(&work, s.bufLen())
	factors := newUnits(carve(&work, unitsLen), scale)
	s.transpose(w, x, buf)
	y, first, half := buf[:s.endsLen()], x, x[s.rowAt[s.m/2]:]
	for q := range s.r {
		if s.m%2 == 1 {
			y[q] = first[q]
		} else {
			y[2*q], y[2*q+1] = first[q], half[q]
		}
	}
	s.backwardEnds(y, first, half, scale, work)
	s.runButterflies(simd.Backward, w, x, buf, factors, work)
	s.runColumns(simd.Backward, w, x, buf, work)
	s.sweeps.Put(w)
}

// runColumns is the first step. If the last bundle overlaps the one before, it
// is read before any is written, and waits in a buffer of its own.
func (s *squares[T]) runColumns(d simd.Direction, w *sweep, x, buf, work []T) {
	lanes, group := s.set.Lanes, groupBytes/mem.Size[T]()
	read := func(buf []T, j int) {
		if d == simd.Forward {
			s.columns.Forward(&Bundle[T]{Buf: buf, Data: x[j:], Index: s.samples, Work: work, Next: &w.next})
		} else {
			s.set.Move(simd.Forward, buf, x[j:], s.rowAt)
		}
		s.twiddle(d, rail[T]{buf, 0, lanes}, rail[T]{buf, 0, lanes}, j, work)
	}
	write := func(buf []T, j int) {
		if d == simd.Forward {
			s.set.Move(simd.Backward, buf, x[j:], s.rowAt)
		} else {
			s.columns.Backward(&Bundle[T]{Buf: buf, Data: x[j:], Index: s.samples, Work: work, Next: &w.next})
		}
	}
	w.next = simd.Ahead{}
	last := buf[len(buf)/2:]
	if s.r%lanes != 0 {
		read(last, s.r-lanes)
	}
	for j := 0; j+lanes <= s.r; j += lanes {
		if j%group == 0 && j+group < s.r {
			starts := simd.RunStarts(&w.starts, s.m)
			for row := range starts {
				starts[row] = simd.Address(&x[row*s.r+j+group])
			}
			w.next = s.set.Runs(starts, groupBytes/simd.CacheLine, simd.CacheLine)
			w.next.Spread(group / lanes * s.m * s.columns.Passes())
		}
		read(buf, j)
		write(buf, j)
	}
	if s.r%lanes != 0 {
		write(last, s.r-lanes)
	}
}

// runButterflies is the second step. The spare lanes of the last bundle repeat
// its last butterfly.
func (s *squares[T]) runButterflies(d simd.Direction, w *sweep, x, buf []T, factors units[T], work []T) {
	set, lanes, r := s.set, s.set.Lanes, s.r
	u, v := rail[T]{buf, 0, lanes}, rail[T]{buf[len(buf)/2:], 0, lanes}
	upRows, downRows := w.up[:lanes], w.down[:lanes]
	for first := 1; first <= s.pairs(); first += lanes {
		starts := simd.RunStarts(&w.starts, 2*lanes)
		for i := range lanes {
			k, next := min(first+i, s.pairs()), min(first+lanes+i, s.pairs())
			upRows[i], downRows[i] = s.rowAt[k], s.rowAt[s.m-k]
			starts[i], starts[lanes+i] = simd.Address(&x[s.rowAt[next]]), simd.Address(&x[s.rowAt[s.m-next]])
		}
		w.next = set.Runs(starts, simd.Lines[T](r), simd.CacheLine)
		w.next.Spread(2 * r * (s.rows.Passes() + 2))

		// combine works in place if the outputs that go down are last to first.
		if d == simd.Backward {
			Transpose(set, simd.Forward, u.data, s.rows.Natural, x, upRows, &w.next)
			Transpose(set, simd.Forward, v.data, s.reversed, x, downRows, &w.next)
			factors.combine(set, s.kind, d, u, v.from(r-1, -1), u, v, r)
		}
		s.transformRows(d, u.data, x, upRows, work, &w.next)
		s.transformRows(d, v.data, x, downRows, work, &w.next)
		if d == simd.Forward {
			factors.combine(set, s.kind, d, u, v.from(r-1, -1), u, v, r)
			Transpose(set, simd.Backward, u.data, s.rows.Natural, x, upRows, &w.next)
			Transpose(set, simd.Backward, v.data, s.reversed, x, downRows, &w.next)
		}
	}
}

// transpose transposes each square, by swapping its blocks through buf. The last
// block along each side takes in what is left over.
func (s *squares[T]) transpose(w *sweep, x, buf []T) {
	r, stride := s.r, s.m
	side := func(at int) int {
		if r-at < 2*blockSide {
			return r - at
		}
		return blockSide
	}
	for first := 0; first < stride; first += r {
		square := x[first:]
		for i := 0; i < r; i += side(i) {
			for j := i; j < r; j += side(j) {
				s.prefetchBlocks(w, square, i, j+side(j))
				rows, cols := side(i), side(j)
				upper, lower := square[i*stride+j:], square[j*stride+i:]
				for row := range rows {
					copy(buf[row*cols:][:cols], upper[row*stride:])
				}
				if i != j {
					s.transposeBlock(w, upper, stride, lower, stride, cols, rows)
				}
				s.transposeBlock(w, lower, stride, buf, cols, rows, cols)
			}
		}
	}
}

// prefetchBlocks aims w.next at the blocks of a square at (i, j) and (j, i).
func (s *squares[T]) prefetchBlocks(w *sweep, square []T, i, j int) {
	w.next = simd.Ahead{}
	if j+blockSide > s.r {
		return
	}
	starts := simd.RunStarts(&w.starts, 2*blockSide)
	for row := range blockSide {
		starts[row], starts[blockSide+row] = simd.Address(&square[(i+row)*s.m+j]), simd.Address(&square[(j+row)*s.m+i])
	}
	w.next = s.set.Runs(starts, simd.Lines[T](blockSide), simd.CacheLine)
	w.next.Spread(2 * blockSide * blockSide / s.set.Lanes)
}

// transposeBlock sets dst to the transpose of src, which is rows×cols. Both are
// at least a vector.
func (s *squares[T]) transposeBlock(w *sweep, dst []T, dstStride int, src []T, srcStride, rows, cols int) {
	lanes := s.set.Lanes
	_, _ = dst[(cols-1)*dstStride+rows-1], src[(rows-1)*srcStride+cols-1]
	for i := range lanes {
		w.up[i], w.down[i] = i*dstStride, i*srcStride
	}
	for done := 0; done < cols; done += lanes {
		j := min(done, cols-lanes)
		s.set.Transpose(&dst[j*dstStride], lanes, &w.up[0], 0, &src[j], lanes*srcStride, &w.down[0], 0, rows/lanes, &w.next)
		if i := rows - lanes; rows%lanes != 0 {
			s.set.Transpose(&dst[j*dstStride+i], 0, &w.up[0], 0, &src[i*srcStride+j], 0, &w.down[0], 0, 1, &w.next)
		}
	}
	simd.Yield()
}
