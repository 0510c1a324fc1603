package stack

import (
	"context"
	"sync"

	"github.com/realconv/realconv/internal/engine/linear"
	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/lru"
	"github.com/realconv/realconv/internal/mem"
	"github.com/realconv/realconv/internal/par"
)

// A filter is a kernel and its options, with the plans for the sizes that it met last.
type filter[T Float] struct {
	kernel  kernel[T]
	options front.Options

	planning sync.Mutex
	plans    lru.Cache[scope, *plan[T]]
}

func newFilter[T Float](w *Weights[T], o *front.Options) (Filter[T], error) {
	k, err := newKernel(w)
	if err != nil {
		return nil, err
	}
	if err := front.CheckOptions[T](check, o, k.Rows, k.Cols); err != nil {
		return nil, err
	}
	if o.Missing.Interpolates() && !(max(k.sum, -k.sum) > k.leastWeight()) {
		return nil, check.Fail(front.ErrKernel, "the weights of k sum to zero, or nearly, so Interpolate cannot renormalise them")
	}
	return &filter[T]{kernel: k, options: *o}, nil
}

func (f *filter[T]) KernelSize() Size { return f.kernel.Size }

func (f *filter[T]) OutputSize(name string, in Size) (Size, error) {
	if min(in.Planes, in.Rows, in.Cols) < 1 {
		return Size{}, check.Fail(front.ErrShape, "%s is %d×%d×%d, but a side must be at least 1", name, in.Planes, in.Rows, in.Cols)
	}
	out, k := f.outputSize(in), f.kernel.Size
	if max(in.Planes, in.Rows, in.Cols, out.Planes, out.Rows, out.Cols) > front.MaxSide {
		return Size{}, check.Fail(front.ErrTooLarge, "%s is %v and k is %v, but a side of the input or the output may be at most %d", name, in, k, front.MaxSide)
	}
	if min(out.Planes, out.Rows, out.Cols) < 1 {
		return Size{}, check.Fail(front.ErrShape, "k is %d×%d×%d but %s is only %d×%d×%d, so Mode valid has no outputs: swap the operands, or use another mode",
			k.Planes, k.Rows, k.Cols, name, in.Planes, in.Rows, in.Cols)
	}
	return out, nil
}

func (f *filter[T]) outputSize(in Size) Size {
	mode, k := f.options.Mode, f.kernel.Size
	return Size{in.Planes + mode.Growth(k.Planes), in.Rows + mode.Growth(k.Rows), in.Cols + mode.Growth(k.Cols)}
}

// A route turns a window into its block.
type route[T Float] interface {
	// Correlate fills dst, which is at most a block, with the outputs from at on. An
	// output is NaN where its window holds a sample that is not finite.
	Correlate(w *worker[T], dst []plane.View[T], at Size, src *source[T]) error
}

// A plan is a layout with its kernel prepared, and with the scratch of past calls.
type plan[T Float] struct {
	*layout[T]
	set   *simd.Set[T]
	route route[T]

	// These are made when missing or huge samples first need them.
	reach  func() (route[T], error) // sums each window, and so finds those that hold a NaN
	direct func() (route[T], error) // sums the terms as written

	blockThreads, innerThreads int
	calls                      mem.Pool[call[T]]
}

// plan returns the plan for s, which it keeps.
func (f *filter[T]) plan(s scope) (*plan[T], error) {
	f.planning.Lock()
	defer f.planning.Unlock()
	if p, ok := f.plans.Get(s); ok {
		return p, nil
	}
	l := f.layout(s)
	bytes := l.bytes()
	if bytes > mem.MaxBytes {
		return nil, check.Fail(front.ErrTooLarge, "a %v k on a %v input needs more than %d bytes of scratch", f.kernel.Size, s.in, int64(mem.MaxBytes))
	}
	p, err := newPlan(l)
	if err != nil {
		return nil, err
	}
	f.plans.Put(s, p, int64(bytes))
	return p, nil
}

func newPlan[T Float](l *layout[T]) (p *plan[T], err error) {
	p = &plan[T]{layout: l, set: simd.For[T](l.options.Set)}
	p.blockThreads, p.innerThreads = p.threads()
	p.reach = sync.OnceValues(func() (route[T], error) { return newReach(p) })
	p.direct = sync.OnceValues(func() (route[T], error) { return newSums(p, front.Direct) })
	switch p.kind {
	case bySums:
		p.route, err = newSums(p, p.planeMethod())
	case bySeparable:
		p.route, err = newSeparable(p, &p.kernel, p.planeMethod())
	case byStacking:
		p.route = newStacked(p)
	}
	return p, err
}

// local reports whether the route of a job that interpolates leaves in each output
// only the round-off of its own window. Transforms do not.
func (l *layout[T]) local() bool {
	return l.kind != byStacking && (l.kernel.column != nil || l.kernel.smallPlanes())
}

// planeMethod returns the method that filters each plane. It is the engine's choice,
// unless the route must be local.
func (l *layout[T]) planeMethod() front.Method {
	switch {
	case !l.options.Missing.Interpolates() || !l.local():
		return front.Auto
	case l.kernel.column != nil:
		return front.Separable
	}
	return front.Direct
}

// planeOptions returns those of the two-dimensional filters, which are given whole windows.
func (l *layout[T]) planeOptions(method front.Method) *front.Options {
	return &front.Options{Mode: front.Valid, Method: method, Workers: 1, Set: l.options.Set}
}

func (l *layout[T]) planeFilter(k linear.Weights[T], method front.Method) (linear.Filter[T], error) {
	k.Operation = front.Correlation
	return linear.New(check, &k, l.planeOptions(method))
}

// A worker is the scratch of one block at a time. Each part is allocated when first needed.
type worker[T Float] struct {
	*plan[T]
	ctx      context.Context
	sweepers []sweeper[T] // one for each thread that shares the block
	outputs  []plane.View[T]
	err      error

	window, results []T // one plane of a window, and the outputs of a two-dimensional filter
	layers          []T // all the planes of a window: filtered, or stacked
	last            lastBlock[T]

	weights, marks, spare volume[T] // each the size of a block
	patch                 [2]volume[T]
}

// A volume is scratch in dense planes.
type volume[T Float] struct {
	memory []T
	planes []plane.View[T]
}

func (v *volume[T]) resize(s Size) []plane.View[T] {
	n := s.Rows * s.Cols
	memory := mem.Grow(&v.memory, s.Planes*n)
	v.planes = v.planes[:0]
	for p := range s.Planes {
		v.planes = append(v.planes, plane.Dense(s.Rows, s.Cols, memory[p*n:]))
	}
	return v.planes
}

// dense returns a rows×cols matrix in *memory, which it grows if need be.
func dense[T Float](memory *[]T, rows, cols int) plane.View[T] {
	return plane.Dense(rows, cols, mem.Grow(memory, rows*cols))
}

// A call is the scratch of one call.
type call[T Float] struct {
	workers []worker[T]
	idle    [][]T     // planes that a sliding call held
	region  volume[T] // the input of ApplyRegion, or the output of Stream
}

// compute fills dst with the outputs from at on, block by block.
func (p *plan[T]) compute(ctx context.Context, c *call[T], dst []plane.View[T], at Size, src *source[T]) error {
	if c.workers == nil {
		c.workers = make([]worker[T], p.blockThreads)
		for i := range c.workers {
			c.workers[i].plan = p
			for range p.innerThreads {
				c.workers[i].sweepers = append(c.workers[i].sweepers, sweeper[T]{set: p.set})
			}
		}
	}
	s, block := sizeOf(dst), p.block
	count := s.blocks(block)
	par.Do(p.blockThreads, count.Planes*count.Rows*count.Cols, items(func(thread, i int) {
		w := &c.workers[thread]
		if w.err != nil || ctx.Err() != nil {
			return
		}
		// Blocks follow one another along the depth, where they have most in common.
		tile := i / count.Planes
		first := Size{i % count.Planes * block.Planes, tile / count.Cols * block.Rows, tile % count.Cols * block.Cols}
		w.ctx, w.outputs = ctx, w.outputs[:0]
		for _, m := range dst[first.Planes:min(s.Planes, first.Planes+block.Planes)] {
			w.outputs = append(w.outputs, m.Sub(first.Rows, first.Cols, min(block.Rows, s.Rows-first.Rows), min(block.Cols, s.Cols-first.Cols)))
		}
		first = Size{at.Planes + first.Planes, at.Rows + first.Rows, at.Cols + first.Cols}
		if p.options.Missing.Interpolates() {
			w.err = w.interpolate(w.outputs, first, src)
		} else {
			w.err = p.route.Correlate(w, w.outputs, first, src)
		}
		clear(w.outputs) // the scratch must not keep the caller's memory alive
	}))
	err := ctx.Err()
	for i := range c.workers {
		if w := &c.workers[i]; w.err != nil {
			err, w.err = w.err, nil
		}
		c.workers[i].ctx, c.workers[i].last = nil, lastBlock[T]{}
	}
	return err
}

// items is a par.Job.
type items func(thread, item int)

func (f items) Run(thread, item int, _ bool) { f(thread, item) }
