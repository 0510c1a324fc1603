package linear

import (
	"context"

	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/mem"
)

// keptRegionBytes is the most input that a job keeps the memory of after ApplyRegion.
const keptRegionBytes = 8 << 20

// applyRegion fills dst with the outputs from (row, col) on, of a rows×cols input
// of which read supplies dense parts. It returns the errors of read and of the
// context as they are.
func (f *filter[T]) applyRegion(ctx context.Context, dst plane.View[T], row, col, rows, cols int, read func(row, col int, part plane.View[T]) error) error {
	j, err := f.begin(ctx, scope{in: size{rows, cols}, out: size{dst.Rows, dst.Cols}})
	if err != nil {
		return err
	}
	defer j.end()
	need := j.src.needOf(j.plan.windowOf(rect{row, col, dst.Rows, dst.Cols}))
	if !mem.Fits[T](int64(need.rows), int64(need.cols)) {
		return f.tooLarge(rows, cols)
	}
	memory, spare := &j.held, &j.out
	if 2*bytesOf[T](need.size()) > keptRegionBytes {
		memory, spare = new([]T), new([]T)
	}
	held := plane.Dense(need.rows, need.cols, mem.Grow(memory, need.rows*need.cols))
	parts, n := j.src.partsOf(need)
	for _, part := range parts[:n] {
		to := held.Sub(part.at.row, part.at.col, part.at.rows, part.at.cols)
		dense := to
		if to.Cols < held.Cols {
			dense = plane.Dense(to.Rows, to.Cols, mem.Grow(spare, to.Rows*to.Cols))
		}
		if err := read(part.row, part.col, dense); err != nil {
			return err
		}
		if to.Cols < held.Cols {
			plane.Copy(to, dense)
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	j.src.held, j.src.top, j.src.left = held, need.row, need.col
	j.compute(row, col, dst)
	return ctx.Err()
}

// needOf returns the smallest rectangle that s must hold to have every sample of a window.
func (s *source[T]) needOf(win rect) rect {
	rows := reach(s.borders.rows, span{win.row, win.row + win.rows}, s.size.rows)
	cols := reach(s.borders.cols, span{win.col, win.col + win.cols}, s.size.cols)
	return rect{rows.first, cols.first, rows.len(), cols.len()}
}

// reach returns the range of samples that the given places show, on a line of n samples.
// At least one of the places is inside the line. Under Wrap the samples may lie at both
// ends, so it returns the places themselves, unless they cover the whole line.
func reach(b front.Border, places span, n int) span {
	if b == front.Wrap {
		if places.len() < n {
			return places
		}
		return span{0, n}
	}
	s := span{max(places.first, 0), min(places.end, n)}
	if b == front.Reflect || b == front.Mirror {
		// Place −i shows sample i − 1 or i, and the far end is alike.
		edge := 0
		if b == front.Mirror {
			edge = 1
		}
		if places.first < 0 {
			s.end = max(s.end, min(n, edge-places.first))
		}
		if places.end > n {
			s.first = min(s.first, max(0, n-edge-(places.end-n)))
		}
	}
	return s
}

// A part is a rectangle of the input, from (row, col) on, and where it is held.
type part struct {
	row, col int
	at       rect
}

// partsOf cuts what needOf returned where it wraps around the input.
func (s *source[T]) partsOf(need rect) (parts [4]part, n int) {
	cut := func(first, count, length int) [2]span {
		before := min(count, length-front.Wrap.Fold(first, length))
		return [2]span{{0, before}, {before, count}}
	}
	for _, rows := range cut(need.row, need.rows, s.size.rows) {
		for _, cols := range cut(need.col, need.cols, s.size.cols) {
			if rows.len() > 0 && cols.len() > 0 {
				parts[n] = part{
					row: front.Wrap.Fold(need.row+rows.first, s.size.rows), col: front.Wrap.Fold(need.col+cols.first, s.size.cols),
					at: rect{rows.first, cols.first, rows.len(), cols.len()},
				}
				n++
			}
		}
	}
	return parts, n
}
