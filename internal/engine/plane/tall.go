package plane

import (
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/mem"
)

// Tall reports whether a matrix is better transformed as its transpose: it is
// long and fills at most half a strip, or only its transpose fills any vector.
func Tall[T Float](set *simd.Set[T], rows, cols int) bool {
	return rows >= 8*set.Lanes && cols <= set.Lanes || set.Fitting(cols).Lanes == 1 && rows >= 2*set.Lanes
}

// A Transposer transposes a Tall matrix, and later puts it back. The zero value is
// ready for use, and keeps its scratch.
//
// A large matrix with no gaps between its rows is transposed within its own memory.
// It is cut into chunks of chunkRows rows. With 3 chunks of columns a and b:
//
//	as given                    abab… abab… abab… ab
//	each chunk is transposed    a0 b0 a1 b1 a2 b2 ab    a0 is chunk 0 of column a
//	the pieces change places    a0 a1 a2 b0 b1 b2 ab
//	the last rows are put in    a0 a1 a2 a b0 b1 b2 b
//
// Any other matrix is copied.
type Transposer[T Float] struct {
	scratch []T
	moved   []bool // by piece
}

const (
	// chunkRows makes a piece long enough to move quickly, and keeps a chunk in cache.
	chunkRows = 512
	// With fewer chunks than this, a copy takes at most a few megabytes, and is quicker.
	leastChunks = 256
)

func inOwnMemory[T Float](x View[T]) bool {
	return x.Stride == x.Cols && x.Rows >= leastChunks*chunkRows
}

// TransposerBytes returns the scratch of a Transposer for a matrix with no gaps.
func TransposerBytes[T Float](rows, cols int) int64 {
	if inOwnMemory(View[T]{Rows: rows, Cols: cols, Stride: cols}) {
		return int64(cols) * int64(chunkRows*mem.Size[T]()+rows/chunkRows)
	}
	return int64(rows) * int64(cols) * int64(mem.Size[T]())
}

// Transpose returns the transpose of x. x has no meaning until Restore.
func (t *Transposer[T]) Transpose(x View[T]) View[T] {
	switch {
	case x.Stride == 1:
		return Dense(1, x.Rows, x.Data)
	case !inOwnMemory(x):
		wide := Dense(x.Cols, x.Rows, mem.Grow(&t.scratch, x.Rows*x.Cols))
		CopyTransposed(wide, x)
		return wide
	}
	chunks, rest := x.Rows/chunkRows, x.Rows%chunkRows
	chunk, wide := Dense(x.Cols, chunkRows, mem.Grow(&t.scratch, x.Cols*chunkRows)), Dense(x.Cols, x.Rows, x.Data)
	for i := range chunks {
		part := x.Sub(i*chunkRows, 0, chunkRows, x.Cols)
		CopyTransposed(chunk, part)
		copy(part.Data, chunk.Data)
	}
	t.movePieces(x.Data, chunks, x.Cols)
	if whole := x.Rows - rest; rest > 0 {
		CopyTransposed(chunk, x.Sub(whole, 0, rest, x.Cols))
		for c := x.Cols - 1; c >= 0; c-- {
			for at := whole - chunkRows; c > 0 && at >= 0; at -= chunkRows { // last to first, since they overlap
				simd.Copy(wide.Row(c)[at:], x.Data[c*whole+at:][:chunkRows])
			}
			copy(wide.Row(c)[whole:], chunk.Row(c))
		}
	}
	return wide
}

// Restore sets x to the transpose of what Transpose returned for it.
func (t *Transposer[T]) Restore(x View[T]) {
	switch {
	case x.Stride == 1:
		return
	case !inOwnMemory(x):
		CopyTransposed(x, Dense(x.Cols, x.Rows, t.scratch))
		return
	}
	chunks, rest := x.Rows/chunkRows, x.Rows%chunkRows
	chunk, wide := Dense(x.Cols, chunkRows, t.scratch), Dense(x.Cols, x.Rows, x.Data)
	if whole := x.Rows - rest; rest > 0 {
		for c := range x.Cols {
			copy(chunk.Row(c), wide.Row(c)[whole:])
			simd.Copy(x.Data[c*whole:], wide.Row(c)[:whole])
		}
		CopyTransposed(x.Sub(whole, 0, rest, x.Cols), chunk.Sub(0, 0, x.Cols, rest))
	}
	t.movePieces(x.Data, x.Cols, chunks)
	for i := range chunks {
		part := x.Sub(i*chunkRows, 0, chunkRows, x.Cols)
		copy(chunk.Data, part.Data)
		CopyTransposed(part, chunk)
	}
}

// movePieces transposes a rows×cols matrix of pieces, by following each cycle of the
// permutation. Each piece moves once.
func (t *Transposer[T]) movePieces(data []T, rows, cols int) {
	if len(t.moved) != rows*cols {
		t.moved = make([]bool, rows*cols)
	}
	clear(t.moved)
	piece := func(i int) []T { return data[i*chunkRows:][:chunkRows] }
	source := func(i int) int { return i%rows*cols + i/rows }
	for first := range t.moved {
		if t.moved[first] {
			continue
		}
		copy(t.scratch, piece(first))
		i := first
		for ; source(i) != first; i = source(i) {
			simd.Yield()
			copy(piece(i), piece(source(i)))
			t.moved[i] = true
		}
		copy(piece(i), t.scratch)
		t.moved[i] = true
	}
}
