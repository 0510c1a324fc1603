package plane

import (
	"math/bits"

	"github.com/realconv/realconv/internal/line"
	"github.com/realconv/realconv/internal/mem"
	"github.com/realconv/realconv/internal/simd"
)

// Between a pass along the rows and one down the columns, a matrix may be in a
// private layout. Each row is cut into blocks of one vector, two to a strip,
// and each band keeps its blocks within its own memory.

// A geometry says where block j of row i is. With band = i / lanes, that is
//
//	band·bandStep + (i mod lanes)·rowStep + ((j + turn(band)) mod blocks)·blockStep
//
// The rows from plainFrom on, if any, are at i·stride + j·lanes instead.
type geometry struct {
	lanes, blocks                int
	bandStep, rowStep, blockStep int
	plainFrom, stride            int
	turned                       bool
}

// A layout is a geometry with its memory.
type layout[T Float] struct {
	geometry
	data []T
}

// plainLayout leaves each row where it is.
func plainLayout[T Float](x View[T], lanes int) layout[T] {
	blocks := x.Cols >> bits.TrailingZeros(uint(lanes)) &^ 1
	return layout[T]{geometry{lanes, blocks, lanes * x.Stride, x.Stride, lanes, x.Rows, x.Stride, false}, x.Data}
}

// tiledLayout suits a pass down the columns. If the bands are contiguous, so is
// each band's part of a strip, which then touches a page for each band and not
// for each row.
func tiledLayout[T Float](x View[T], lanes int) layout[T] {
	l := plainLayout(x, lanes)
	if x.Rows >= lanes {
		l.plainFrom = x.Rows &^ (lanes - 1)
		l.turned = x.Rows*x.Cols*mem.Size[T]() > 64<<10
		if x.Stride == x.Cols {
			l.rowStep, l.blockStep = lanes, lanes*lanes
		}
	}
	return l
}

// stripLayout makes each strip contiguous, and pitch elements long.
func stripLayout[T Float](data []T, rows, pitch, lanes int) layout[T] {
	return layout[T]{geometry{lanes, len(data) / pitch * 2, lanes * lanes, lanes, pitch / 2, rows, 0, false}, data}
}

// turn returns how many blocks a band is rotated by. Bands are often a power of
// two apart, and a strip would then fall into a few sets of the cache and evict
// itself. Steps of the golden ratio spread it evenly, whatever the stride.
func (g *geometry) turn(band int) int {
	if !g.turned {
		return 0
	}
	return 2 * int(uint64(uint32(band)*0x9e3779b9)*uint64(g.blocks/2)>>32)
}

// A stretch is successive blocks of a band that are evenly spaced in memory.
type stretch struct{ block, count, offset, step int }

// stretches returns the blocks of a band. Offsets count from those of band.
func (g *geometry) stretches(band int) [2]stretch {
	if band*g.lanes >= g.plainFrom {
		return [2]stretch{{0, g.blocks, 0, g.lanes}}
	}
	turn := g.turn(band)
	return [2]stretch{{0, g.blocks - turn, turn * g.blockStep, g.blockStep}, {g.blocks - turn, turn, 0, g.blockStep}}
}

// band returns the offset of each row of a band. Lanes past the given number of
// rows repeat the last row, so that they are harmless to read and to write.
func (w *worker[T]) band(g *geometry, band, rows int) []int {
	offsets := w.rows[:g.lanes]
	first := band * g.lanes
	at, step := band*g.bandStep, g.rowStep
	if first >= g.plainFrom {
		step = g.stride
	}
	for i := range offsets {
		offsets[i] = at
		if first+i+1 < rows {
			at += step
		}
	}
	return offsets
}

// moveBlocks transposes the blocks of a band of l into the worker's buffer, or
// Backward out of it. Lane i of block j is the vector at slots[j·lanes+i].
func (c *call[T]) moveBlocks(w *worker[T], d simd.Direction, l *layout[T], slots []int, band, rows int) {
	offsets := w.band(&l.geometry, band, rows)
	for _, s := range l.stretches(band) {
		if s.count > 0 {
			line.TransposeBlocks(c.Set, d, w.left.Buf, slots[s.block*l.lanes:], l.data[s.offset:], offsets, s.step, s.count)
		}
	}
}

// A rowIndex is the Index of a bundle of columns. Its offsets count from where
// the block would be in row 0 with no turn, so few change between strips.
type rowIndex struct {
	geometry geometry
	flip     bool
	offsets  []int // in the Order of the transform
	natural  []int // by row
	shifts   []int // by band: what its rows' offsets have for the turn and the block
}

// aim points b at one block of every row of l, last row first if c.flip is set.
func (c *call[T]) aim(b *line.Bundle[T], x *rowIndex, l *layout[T], block int) {
	if x.offsets == nil {
		x.offsets, x.natural, x.shifts = make([]int, c.Rows), make([]int, c.Rows), make([]int, c.bands(c.Rows))
	}
	b.Data, b.Index = l.data[block*l.blockStep:], x.offsets
	fresh := x.geometry != l.geometry || x.flip != c.flip
	x.geometry, x.flip = l.geometry, c.flip
	first := 0
	if !fresh && !l.turned {
		first = c.bands(l.plainFrom)
	}
	lanes, log := l.lanes, bits.TrailingZeros(uint(l.lanes))
	for band := first; band < len(x.shifts); band++ {
		shift, step := l.turn(band), l.rowStep
		if block+shift >= l.blocks && l.turned {
			shift -= l.blocks
		}
		shift *= l.blockStep
		if band*lanes >= l.plainFrom {
			shift, step = block*(lanes-l.blockStep), l.stride
		}
		if !fresh && shift == x.shifts[band] {
			continue
		}
		x.shifts[band] = shift
		at := band*l.bandStep + shift
		for r := band * lanes; r < min((band+1)*lanes, c.Rows); r++ {
			sample := r
			if c.flip {
				sample = c.Rows - 1 - r
			}
			x.offsets[c.down.Place[sample]>>log], x.natural[r] = at, at
			at += step
		}
	}
}

// stripAhead returns the Ahead of blocks block and block + 1 of the whole bands of l.
func (c *call[T]) stripAhead(w *worker[T], l *layout[T], block int) simd.Ahead {
	if !c.far || block >= l.blocks {
		return simd.Ahead{}
	}
	size, bands := mem.Size[T](), l.plainFrom/l.lanes
	// A tile is one run. Otherwise each line of a row starts a run down its band.
	runs, lines, pitch := 1, (2*l.blockStep*size+simd.CacheLine-1)/simd.CacheLine, simd.CacheLine
	if l.blockStep == l.lanes {
		runs, lines, pitch = lines, l.lanes, l.stride*size
	}
	starts := w.runStarts(bands * runs)
	origin := simd.Address(&l.data[0])
	for band := range bands {
		j := block + l.turn(band)
		if j >= l.blocks {
			j -= l.blocks
		}
		for i := range runs {
			starts[band*runs+i] = origin + uintptr((band*l.bandStep+j*l.blockStep)*size+i*simd.CacheLine)
		}
	}
	return c.Set.Runs(starts, lines, pitch)
}

// bandAhead returns the Ahead of a band of x.
func (c *call[T]) bandAhead(w *worker[T], x View[T], band int) simd.Ahead {
	first := band * c.Set.Lanes
	if !c.far || first >= x.Rows {
		return simd.Ahead{}
	}
	x = x.Sub(first, 0, min(c.Set.Lanes, x.Rows-first), x.Cols)
	if x.Stride == x.Cols {
		return c.Set.Contiguous(x.Data)
	}
	starts := w.runStarts(x.Rows)
	for r := range starts {
		starts[r] = simd.Address(&x.Data[r*x.Stride])
	}
	return c.Set.Runs(starts, x.Cols*mem.Size[T]()/simd.CacheLine+1, simd.CacheLine)
}

func (w *worker[T]) runStarts(n int) []uintptr {
	if len(w.starts) <= n {
		w.starts = make([]uintptr, n+1)
	}
	return w.starts[:n]
}
