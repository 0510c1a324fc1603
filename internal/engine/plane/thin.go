package plane

import (
	"github.com/realconv/realconv/internal/engine/line"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/mem"
	"github.com/realconv/realconv/internal/par"
)

// A Thin is the Transformer for a matrix of a few rows. Each row is a
// line.Single, so no lane is empty and there is no buffer of a whole band.
type Thin[T Float] struct {
	Spectrum
	set           *simd.Set[T]
	across        line.Single[T]
	down          *line.Plan[T]
	inverseScales [2][3]float64
	calls         mem.Pool[thinCall[T]]
}

const (
	// maxLongRows is the most rows that are Thin if they are line.IsLong. With
	// more, the buffers of a band are a small part of the matrix.
	maxLongRows = 512

	// batch is how many bundles of columns share each call to a codelet, since
	// one alone is less work than the call.
	batch = 32
)

// IsThin reports whether a matrix suits a Thin better than a Plan.
func IsThin[T Float](set *simd.Set[T], rows, cols int) bool {
	set = set.Fitting(cols)
	switch {
	case rows == 1:
		return true
	case rows <= set.Lanes/4:
		return cols >= set.Tuning.Transform.QuarterFullCols
	case rows <= set.Lanes/2:
		return cols >= set.Tuning.Transform.HalfFullCols
	}
	return rows <= maxLongRows && line.IsLong(set, cols)
}

// NewThin returns the Thin for rows×cols matrices.
func NewThin[T Float](set *simd.Set[T], kind simd.Kind, rows, cols int) *Thin[T] {
	p := &Thin[T]{Spectrum: Spectrum{kind, rows, cols}, set: set.Fitting(cols), across: line.NewSingle(set, kind, cols)}
	p.down = line.NewPlanner(p.set).New(kind, rows)
	p.inverseScales = p.newInverseScales()
	return p
}

// A thinCall is the state of one call, and the par.Job of its two passes.
type thinCall[T Float] struct {
	plan    *Thin[T]
	workers []*thinWorker[T]
	x       View[T]
	dir     simd.Direction
	scale   Scale
}

type thinWorker[T Float] struct {
	bundles line.Bundle[T] // a batch; the rows use its Work too
	byRow   []int
	idle    simd.Ahead
}

func (p *Thin[T]) Forward(x View[T], workers int) { p.run(simd.Forward, &x, Unscaled, workers) }

func (p *Thin[T]) Inverse(x View[T], scale Scale, workers int) {
	p.run(simd.Backward, &x, scale, workers)
}

// run takes the rows first in both directions, since the two passes commute.
func (p *Thin[T]) run(d simd.Direction, x *View[T], scale Scale, workers int) {
	x.NoteWrite()
	c := p.begin(d, scale, workers)
	c.x = *x
	par.Do(workers, p.Rows, (*thinRows[T])(c))
	if p.Rows > 1 {
		par.Do(workers, (p.set.Vectors(p.Cols)+batch-1)/batch, (*thinColumns[T])(c))
	}
	c.x.Data = nil
	p.calls.Put(c)
}

// Signal is Forward or Inverse for a Thin of one row. It skips the threads and the columns.
func (p *Thin[T]) Signal(d simd.Direction, x []T) {
	noteWrite(x)
	c := p.begin(d, Unscaled, 1)
	c.row(c.worker(0), 0, x)
	p.calls.Put(c)
}

func (p *Thin[T]) begin(d simd.Direction, scale Scale, workers int) *thinCall[T] {
	c := p.calls.Get()
	c.plan, c.dir, c.scale = p, d, scale
	for len(c.workers) < workers {
		c.workers = append(c.workers, nil)
	}
	return c
}

// scratchLen returns the vectors of a worker's batch, and the elements of its Work.
func (p *Thin[T]) scratchLen(id int) (vectors, work int) {
	if p.Rows > 1 {
		vectors, work = p.Rows*batch, p.down.Work
	}
	if id < p.Rows {
		work = max(work, p.across.Work())
	}
	return vectors, work
}

func (c *thinCall[T]) worker(id int) *thinWorker[T] {
	if c.workers[id] == nil {
		vectors, work := c.plan.scratchLen(id)
		gap, n := line.Skew*c.plan.set.Lanes, vectors*c.plan.set.Lanes
		scratch := mem.Scratch[T](gap + n + work)[gap:]
		w := &thinWorker[T]{byRow: make([]int, vectors)}
		w.bundles = line.Bundle[T]{Buf: scratch[:n], Index: make([]int, vectors), Work: scratch[n:], Next: &w.idle}
		c.workers[id] = w
	}
	return c.workers[id]
}

func (p *Thin[T]) Bytes(workers int) int64 {
	bytes := p.across.Bytes() + p.down.Bytes()
	for id := range workers {
		vectors, work := p.scratchLen(id)
		bytes += (int64(vectors*p.set.Lanes)+int64(work))*int64(mem.Size[T]()) + 2*word*int64(vectors)
	}
	return bytes
}

// The two passes.
type (
	thinRows[T Float]    thinCall[T]
	thinColumns[T Float] thinCall[T]
)

func (pass *thinRows[T]) Run(id, a int, _ bool) {
	c := (*thinCall[T])(pass)
	c.row(c.worker(id), a, c.x.Row(a))
}

// row transforms row a.
func (c *thinCall[T]) row(w *thinWorker[T], a int, row []T) {
	p := c.plan
	if c.dir == simd.Forward {
		p.across.Forward(row, w.bundles.Work)
		return
	}
	mirrors := 2
	if a == 0 || 2*a == p.Rows {
		mirrors = 1
	}
	// That scale is for columns that have a mirror. In the RVFFT, columns 0 and N/2 take half of it.
	for b := 0; p.Kind == simd.Hermitian && b <= p.Cols/2; b += (p.Cols + 1) / 2 {
		row[b] /= 2
	}
	p.across.Backward(row, T(p.inverseScales[c.scale][mirrors]), w.bundles.Work)
}

// Run transforms a batch of bundles of columns. Batches are counted from the
// right, because the last bundle may overlap the one before.
func (pass *thinColumns[T]) Run(id, i int, _ bool) {
	c := (*thinCall[T])(pass)
	p, w := c.plan, c.worker(id)
	lanes, b := p.set.Lanes, &w.bundles
	end := p.set.Vectors(p.Cols) - i*batch
	count, n := min(end, batch), 0
	for bundle := end - count; bundle < end; bundle++ {
		col := min(bundle*lanes, p.Cols-lanes)
		for row, sample := range p.down.Order {
			b.Index[n], w.byRow[n] = sample*c.x.Stride+col, row*c.x.Stride+col
			n++
		}
	}
	b.Data = c.x.Data
	if c.dir == simd.Backward {
		p.set.Move(simd.Forward, b.Buf, b.Data, w.byRow[:n])
	}
	p.down.RunMany(c.dir, b, 0, count)
	if c.dir == simd.Forward {
		p.set.Move(simd.Backward, b.Buf, b.Data, w.byRow[:n])
	}
	b.Data = nil
}
