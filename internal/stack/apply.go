package stack

import (
	"context"
	"slices"

	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/front"
)

func (f *filter[T]) Apply(ctx context.Context, dst, src []plane.View[T]) error {
	p, err := f.plan(scope{in: sizeOf(src), out: sizeOf(dst)})
	if err != nil {
		return err
	}
	c := p.calls.Get()
	defer p.calls.Put(c)
	return p.compute(ctx, c, dst, Size{}, &source[T]{planes: src})
}

func (f *filter[T]) ApplyInPlace(ctx context.Context, x []plane.View[T]) error {
	// A plane is in the window of its own output, so it is copied before it is overwritten.
	return f.slide(ctx, sizeOf(x), func(i int, held plane.View[T]) error {
		plane.Copy(held, x[i])
		return nil
	}, func(p *plan[T], c *call[T], first, count int, src *source[T]) error {
		return p.compute(ctx, c, x[first:first+count], Size{Planes: first}, src)
	})
}

func (f *filter[T]) Stream(ctx context.Context, in Size, read, write PlaneFunc[T]) error {
	return f.slide(ctx, in, read, func(p *plan[T], c *call[T], first, count int, src *source[T]) error {
		dst := c.region.resize(Size{count, p.out.Rows, p.out.Cols})
		err := p.compute(ctx, c, dst, Size{Planes: first}, src)
		for i := 0; i < count && err == nil; i++ {
			err = write(first+i, dst[i])
		}
		return err
	})
}

// slide goes through the output a layer of blocks at a time. It reads each plane of
// the input before the first layer that needs it, and holds it until the last.
func (f *filter[T]) slide(ctx context.Context, in Size, read PlaneFunc[T], layer func(p *plan[T], c *call[T], first, count int, src *source[T]) error) error {
	p, err := f.plan(scope{in, f.outputSize(in), true})
	if err != nil {
		return err
	}
	c := p.calls.Get()
	defer p.calls.Put(c)

	// needs returns the planes of the input that a layer needs, in order.
	needs := func(first int) (planes []int) {
		for i := range min(p.block.Planes, p.out.Planes-first) + p.depth.Weights - 1 {
			if j := p.depth.Border.Fold(first-p.depth.Before+i, in.Planes); j != front.Outside {
				planes = append(planes, j)
			}
		}
		slices.Sort(planes)
		return slices.Compact(planes)
	}
	lastLayer := make([]int, in.Planes)
	for first := 0; first < p.out.Planes; first += p.block.Planes {
		for _, j := range needs(first) {
			lastLayer[j] = first
		}
	}
	src := &source[T]{planes: make([]plane.View[T], in.Planes)}
	for first := 0; first < p.out.Planes; first += p.block.Planes {
		needed := needs(first)
		for _, j := range needed {
			if err := ctx.Err(); err != nil {
				return err
			}
			if src.planes[j].Data != nil {
				continue
			}
			var memory []T
			if n := len(c.idle); n > 0 {
				memory, c.idle = c.idle[n-1], c.idle[:n-1]
			}
			src.planes[j] = dense(&memory, in.Rows, in.Cols)
			if err := read(j, src.planes[j]); err != nil {
				return err
			}
		}
		if err := layer(p, c, first, min(p.block.Planes, p.out.Planes-first), src); err != nil {
			return err
		}
		for _, j := range needed {
			if lastLayer[j] == first {
				c.idle, src.planes[j] = append(c.idle, src.planes[j].Data), plane.View[T]{}
			}
		}
	}
	return nil
}

func (f *filter[T]) ApplyRegion(ctx context.Context, dst []plane.View[T], at, in Size, read PartFunc[T]) error {
	p, err := f.plan(scope{in: in, out: sizeOf(dst)})
	if err != nil {
		return err
	}
	c := p.calls.Get()
	defer p.calls.Put(c)

	planes := needOf(p.depth, in.Planes, at.Planes, p.out.Planes)
	rows, cols := needOf(p.rows, in.Rows, at.Rows, p.out.Rows), needOf(p.cols, in.Cols, at.Cols, p.out.Cols)
	src := &source[T]{planes: c.region.resize(Size{planes.count, rows.count, cols.count}), first: Size{planes.first, rows.first, cols.first}}
	var spare []T
	for i, held := range src.planes {
		if err := ctx.Err(); err != nil {
			return err
		}
		top := 0
		for _, down := range rows.parts(in.Rows) {
			left := 0
			for _, across := range cols.parts(in.Cols) {
				to := held.Sub(top, left, down.count, across.count)
				part := to
				if to.Cols < held.Cols {
					part = dense(&spare, to.Rows, to.Cols)
				}
				if err := read(Size{front.Wrap.Fold(planes.first+i, in.Planes), down.first, across.first}, part); err != nil {
					return err
				}
				if to.Cols < held.Cols {
					plane.Copy(to, part)
				}
				left += across.count
			}
			top += down.count
		}
	}
	return p.compute(ctx, c, dst, at, src)
}

// A span is some neighbouring samples of a line. Under Wrap, it may run past the end.
type span struct{ first, count int }

// needOf returns the samples of a line of n that so many outputs need, from at on.
func needOf(a front.Axis, n, at, outputs int) span {
	start, length := at-a.Before, outputs+a.Weights-1
	if a.Border == front.Wrap && length < n {
		return span{front.Wrap.Fold(start, n), length}
	}
	first, last := n, 0
	for i := range length {
		if j := a.Border.Fold(start+i, n); j != front.Outside {
			first, last = min(first, j), max(last, j)
		}
	}
	return span{first, last - first + 1}
}

// parts cuts s where it passes the end of a line of n.
func (s span) parts(n int) []span {
	if over := s.count - (n - s.first); over > 0 {
		return []span{{s.first, s.count - over}, {0, over}}
	}
	return []span{s}
}
