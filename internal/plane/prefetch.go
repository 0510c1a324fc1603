package plane

import (
	"github.com/realconv/realconv/internal/mem"
	"github.com/realconv/realconv/internal/simd"
)

// stripAhead returns the Ahead of blocks block and block + 1 of the whole bands of l.
func (c *call[T]) stripAhead(w *worker[T], l *layout[T], block int) simd.Ahead {
	if block >= l.blocks {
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

// prefetchBand has the transform of one band prefetch another, of the rows at data.
func (c *call[T]) prefetchBand(w *worker[T], data []T, stride, band int) {
	first := band * c.Set.Lanes
	if !c.far || first >= c.x.Rows {
		return
	}
	rows := min(c.Set.Lanes, c.x.Rows-first)
	if stride == c.Cols {
		w.next = c.Set.Contiguous(data[first*stride:][:rows*stride])
	} else {
		starts := w.runStarts(rows)
		for r := range starts {
			starts[r] = simd.Address(&data[(first+r)*stride])
		}
		w.next = c.Set.Runs(starts, c.Cols*mem.Size[T]()/simd.CacheLine+1, simd.CacheLine)
	}
	w.next.Spread(c.Cols * (c.across.Passes() + 2))
}

func (w *worker[T]) runStarts(n int) []uintptr {
	if len(w.starts) <= n {
		w.starts = make([]uintptr, n+1)
	}
	return w.starts[:n]
}
