package linear

import (
	"context"

	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/mem"
)

// ApplyInPlace filters x, whose output has its size, into itself.
func (f *filter[T]) ApplyInPlace(x plane.View[T]) error {
	j, err := f.begin(context.Background(), f.config.whole(x.Rows, x.Cols))
	if err != nil {
		return err
	}
	defer j.end()
	if n := min(j.plan.config.rows.After, x.Rows); j.src.borders.rows == front.Wrap {
		j.src.head, j.src.input = plane.Dense(n, x.Cols, mem.Grow(&j.head, n*x.Cols)), x
		if n > 0 {
			plane.Copy(j.src.head, x.Sub(0, 0, n, x.Cols))
		}
	}
	return j.slide(
		func(row int, band plane.View[T]) error {
			plane.Copy(band, x.Sub(row, 0, band.Rows, band.Cols))
			return nil
		},
		func(row, rows int) error {
			j.compute(row, 0, x.Sub(row, 0, rows, x.Cols))
			return nil
		})
}

// stream filters an input that read supplies and write takes, in dense bands.
// It returns their errors and the context's as they are. The border of the rows is not Wrap.
func (f *filter[T]) stream(ctx context.Context, rows, cols int, read, write func(row int, band plane.View[T]) error) error {
	j, err := f.begin(ctx, f.config.whole(rows, cols))
	if err != nil {
		return err
	}
	defer j.end()
	bandRows, outCols := j.plan.tiling.bandRows, j.plan.task.scope.out.cols
	if !mem.Fits[T](int64(j.plan.heldRows()), int64(cols)) || !mem.Fits[T](int64(bandRows), int64(outCols)) {
		return f.tooLarge(rows, cols)
	}
	out := mem.Grow(&j.out, bandRows*outCols)
	return j.slide(read, func(row, rows int) error {
		band := plane.Dense(rows, outCols, out)
		j.compute(row, 0, band)
		if err := ctx.Err(); err != nil {
			return err
		}
		return write(row, band)
	})
}

// heldRows is the most rows of input that slide holds.
func (l *blueprint[T]) heldRows() int {
	return min(l.task.scope.in.rows, l.tiling.bandRows+l.kernelSize().rows-1)
}

// slide goes down the output a band at a time. It keeps in memory the input
// rows that are still needed, has read add the new ones, and calls filter.
func (j *job[T]) slide(read func(row int, band plane.View[T]) error, filter func(row, rows int) error) error {
	p := j.plan
	in, out, top := p.task.scope.in, p.task.scope.out, p.config.rows.Before
	memory := mem.Grow(&j.held, p.heldRows()*in.cols)
	var held span
	for row := 0; row < out.rows; row += p.tiling.bandRows {
		if err := j.ctx.Err(); err != nil {
			return err
		}
		rows := min(p.tiling.bandRows, out.rows-row)
		// A reflection may reach further than the windows do, at either end.
		keep := max(0, min(row-top, in.rows-1-p.config.rows.After))
		need := min(in.rows, max(row+rows+p.kernelSize().rows-1-top, top+1))
		simd.Copy(memory, memory[(keep-held.first)*in.cols:held.len()*in.cols])
		held.first = keep
		if need > held.end {
			if err := read(held.end, plane.Dense(need-held.end, in.cols, memory[held.len()*in.cols:])); err != nil {
				return err
			}
			held.end = need
		}
		j.src.held, j.src.top = plane.Dense(held.len(), in.cols, memory), held.first
		if err := filter(row, rows); err != nil {
			return err
		}
	}
	return nil
}
