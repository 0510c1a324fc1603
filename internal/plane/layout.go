package plane

import "math/bits"

// Between the passes of the fused path, the matrix holds the spectra of its
// rows in a private order. A row is cut into blocks of one vector: block 2s has
// the columns b = s·Lanes, s·Lanes + 1, …, and block 2s + 1 has their mirrors −b
// in the same lanes. Column N/2 takes the place of the mirror of column 0.

// A geometry says where block j of row i is:
//
//	(i / lanes)·bandStep + (i % lanes)·rowStep + j·blockStep
//
// The rows from plainFrom on, if any, are at i·stride + j·lanes instead.
type geometry struct {
	lanes                        int
	bandStep, rowStep, blockStep int
	plainFrom, stride            int
}

// A layout is a geometry with its memory.
type layout[T Float] struct {
	geometry
	data []T
}

// plainLayout leaves each row where it is.
func plainLayout[T Float](x View[T], lanes int) layout[T] {
	return layout[T]{geometry{lanes, lanes * x.Stride, x.Stride, lanes, x.Rows, x.Stride}, x.Data}
}

// tiledLayout makes each band's part of a strip contiguous, where the band
// itself is. A strip then touches a page for each band, not for each row.
func tiledLayout[T Float](x View[T], lanes int) layout[T] {
	if x.Stride != x.Cols || x.Rows < lanes {
		return plainLayout(x, lanes)
	}
	return layout[T]{geometry{lanes, lanes * x.Cols, lanes, lanes * lanes, x.Rows &^ (lanes - 1), x.Cols}, x.Data}
}

// stripLayout makes each strip contiguous, and pitch elements long.
func stripLayout[T Float](data []T, rows, pitch, lanes int) layout[T] {
	return layout[T]{geometry{lanes, lanes * lanes, lanes, pitch / 2, rows, 0}, data}
}

func (g *geometry) row(i int) int {
	if i >= g.plainFrom {
		return i * g.stride
	}
	return (i>>bits.TrailingZeros(uint(g.lanes)))*g.bandStep + i&(g.lanes-1)*g.rowStep
}

// step returns the distance between the blocks of a band.
func (g *geometry) step(band int) int {
	if band*g.lanes >= g.plainFrom {
		return g.lanes
	}
	return g.blockStep
}

// band returns the offset of each row of a band. Lanes past the given number of
// rows repeat the last row, so that they are harmless to read and to write.
func (w *worker[T]) band(l layout[T], band, rows int) []int {
	offsets := w.rows[:l.lanes]
	first := band * l.lanes
	at, step := l.row(first), l.rowStep
	if first >= l.plainFrom {
		step = l.stride
	}
	for i := range offsets {
		offsets[i] = at
		if first+i+1 < rows {
			at += step
		}
	}
	return offsets
}

// A rowIndex is the Index of a bundle of columns, kept while it stays valid.
type rowIndex struct {
	geometry geometry
	flip     bool
	offsets  []int
}

// of returns the offsets of the rows of g in the given order, counting them
// from the last if flip is set.
func (x *rowIndex) of(g geometry, order []int, flip bool) []int {
	if x.offsets == nil {
		x.offsets = make([]int, len(order))
	} else if x.geometry == g && x.flip == flip {
		return x.offsets
	}
	x.geometry, x.flip = g, flip
	for i, r := range order {
		if flip {
			r = len(order) - 1 - r
		}
		x.offsets[i] = g.row(r)
	}
	return x.offsets
}
