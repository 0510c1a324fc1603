package realconv

import (
	"context"
	"fmt"
	"slices"

	"github.com/realconv/realconv/internal/engine/linear"
	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/front"
)

// Stream filters a rows×cols input that is never whole in memory. It calls read
// to have band filled with the input rows from row on, and write with finished
// output rows from row on. Each row is asked for once and delivered once, in
// order, on the calling goroutine, so both ends can be pipes.
//
// A band is dense, has at least one row, may be changed by the callback, and is
// valid only during the call.
//
// Stream returns the first error of a callback, wrapped, or the context's. Rows
// already written stay written. A Border of Wrap needs the last rows first, so it
// is ErrOption, except in Valid, which uses no border. ColBorder may be Wrap.
func (f *Filter[T]) Stream(ctx context.Context, rows, cols int, read, write func(row int, band Matrix[T]) error) error {
	if _, _, err := f.OutputSize(rows, cols); err != nil {
		return err
	}
	switch {
	case ctx == nil || read == nil || write == nil:
		return check.Fail(ErrOption, "Stream needs ctx, read and write, but one is nil")
	case f.rows.Border == front.Wrap && f.mode != front.Valid:
		return check.Fail(ErrOption, "Stream cannot use Border wrap, which needs the last rows first")
	case ctx.Err() != nil:
		return ctx.Err()
	}
	naming := func(verb string, callback func(int, Matrix[T]) error) func(int, plane.View[T]) error {
		return func(row int, band plane.View[T]) error {
			if err := callback(row, lend(band)); err != nil {
				return fmt.Errorf("realconv: %s rows %d to %d: %w", verb, row, row+band.Rows-1, err)
			}
			return nil
		}
	}
	return linear.Stream(ctx, f.engine, rows, cols, naming("reading", read), naming("writing", write))
}

// lend returns the engine's memory as a matrix that cannot reach beyond it.
func lend[T Float](v plane.View[T]) Matrix[T] {
	return Matrix[T]{v.Rows, v.Cols, slices.Clip(v.Data), v.Stride}
}

// ApplyRegion fills dst with the outputs from at on, as Apply would give them to
// round-off, for a rows×cols input that it sees only through read. That serves
// one tile of a map, or one chunk of a raster that many machines share. Its
// memory follows dst and the kernel, not the input.
//
// It calls read, on the calling goroutine, to have part filled with the inputs
// from at on. It asks only for rectangles inside the input that those outputs
// need, so every border works. A part is dense, and valid only during the call.
//
// A region that leaves the output is ErrShape. ApplyRegion returns the first
// error of read, wrapped, and then has not touched dst; or the context's.
func (f *Filter[T]) ApplyRegion(ctx context.Context, dst Matrix[T], at Index, rows, cols int, read func(at Index, part Matrix[T]) error) error {
	outRows, outCols, err := f.OutputSize(rows, cols)
	if err != nil {
		return err
	}
	if err := dst.check("dst"); err != nil {
		return err
	}
	switch {
	case at.Row < 0 || at.Col < 0 || at.Row > outRows-dst.Rows || at.Col > outCols-dst.Cols:
		return check.Fail(ErrShape, "dst is %d×%d at (%d, %d), which leaves the %d×%d output", dst.Rows, dst.Cols, at.Row, at.Col, outRows, outCols)
	case ctx == nil || read == nil:
		return check.Fail(ErrOption, "ApplyRegion needs ctx and read, but one is nil")
	case ctx.Err() != nil:
		return ctx.Err()
	}
	return linear.ApplyRegion(ctx, f.engine, dst.view(), front.Index(at), rows, cols, func(row, col int, part plane.View[T]) error {
		if err := read(Index{row, col}, lend(part)); err != nil {
			return fmt.Errorf("realconv: reading %d×%d at (%d, %d): %w", part.Rows, part.Cols, row, col, err)
		}
		return nil
	})
}
