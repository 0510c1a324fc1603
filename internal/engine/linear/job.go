package linear

import (
	"context"

	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/mem"
	"github.com/realconv/realconv/internal/par"
)

// A job is the state of one call, and the par.Job of the tiles of each band.
type job[T Float] struct {
	plan *plan[T]
	ctx  context.Context

	src    source[T]
	band   rect          // the outputs in hand
	dst    plane.View[T] // and their memory,
	pixels *PixelJob[T]  // or what takes them instead

	tileThreads int  // how many threads share each tile
	far         bool // whether the band is worth prefetching

	workers         []*worker[T]
	held, head, out []T // the memory of src and dst, where the caller has none
}

// begin returns a job of the plan for a scope, which the caller must end.
func (f *filter[T]) begin(ctx context.Context, s scope) (*job[T], error) {
	p, err := f.plan(s)
	if err != nil {
		return nil, err
	}
	j := p.jobs.Get()
	j.start(ctx, p)
	return j, nil
}

func (j *job[T]) start(ctx context.Context, p *plan[T]) {
	j.plan, j.ctx = p, ctx
	j.src = source[T]{size: p.task.scope.in, borders: p.config.borders(), fill: p.config.fill}
}

// release lets go of the plan and of the caller's memory, and keeps the scratch.
func (j *job[T]) release() {
	j.plan, j.ctx, j.src, j.dst, j.pixels = nil, nil, source[T]{}, plane.View[T]{}, nil
	for _, w := range j.workers {
		w.plan, w.src, w.dst = nil, nil, plane.View[T]{}
	}
}

// end gives the scratch back to the plan.
func (j *job[T]) end() {
	p := j.plan
	j.release()
	p.jobs.Put(j)
}

// Apply filters src into dst, which shares no element with it.
func (f *filter[T]) Apply(dst, src plane.View[T]) error {
	j, err := f.begin(context.Background(), f.config.whole(src.Rows, src.Cols))
	if err != nil {
		return err
	}
	defer j.end()
	j.src.held = src
	j.compute(0, 0, dst)
	return nil
}

// The scratch of Once, which serves any plan.
var (
	onceJobs32 mem.Pool[job[float32]]
	onceJobs64 mem.Pool[job[float64]]
)

// maxOnceBytes is the most scratch that Once keeps, in each precision.
const maxOnceBytes = 16 << 20

// applyOnce is filter.Apply for a config that is used once. It keeps no plan, and
// shares its scratch with other such calls.
func (c *config[T]) applyOnce(dst, src plane.View[T]) error {
	p, err := newPlan(c, c.whole(src.Rows, src.Cols))
	if err != nil {
		return err
	}
	j := onceJobs[T]().Get()
	j.start(context.Background(), p)
	j.src.held = src
	j.compute(0, 0, dst)
	j.endOnce()
	return nil
}

func onceJobs[T Float]() *mem.Pool[job[T]] {
	if pool, ok := any(&onceJobs32).(*mem.Pool[job[T]]); ok {
		return pool
	}
	return any(&onceJobs64).(*mem.Pool[job[T]])
}

// endOnce gives the scratch to later single calls, unless it is too large to keep.
func (j *job[T]) endOnce() {
	j.release()
	var bytes int
	for i, w := range j.workers {
		if bytes += w.bytes(); bytes > maxOnceBytes {
			clear(j.workers[i:])
			j.workers = j.workers[:i]
			break
		}
	}
	onceJobs[T]().Put(j)
}

// compute fills dst with the outputs from (row, col) on.
func (j *job[T]) compute(row, col int, dst plane.View[T]) {
	j.dst = dst
	j.computeBand(rect{row, col, dst.Rows, dst.Cols})
}

// tilesPerThread is how many tiles for each thread keep them evenly busy. If a band has
// fewer, the threads work together on one tile at a time.
const tilesPerThread = 4

func (j *job[T]) computeBand(band rect) {
	p := j.plan
	tiles, threads := p.tiles(band.size()), p.threads(band.rows)
	j.band, j.tileThreads, j.far = band, 1, bytesOf[T](band.size()) > float64(p.set.Tuning.PrefetchBytes/2)
	if inner := p.tileThreads(); inner > 1 && tiles < tilesPerThread*threads {
		threads, j.tileThreads = 1, inner
	}
	for len(j.workers) < min(threads, tiles) {
		j.workers = append(j.workers, new(worker[T]))
	}
	par.Do(threads, tiles, j)
}

// Run computes one tile of the band.
func (j *job[T]) Run(id, tile int, more bool) {
	if j.ctx.Err() != nil {
		return
	}
	p, w, band := j.plan, j.workers[id], j.band
	whole, stack := p.pieceSize(), p.tiling.stack
	columns := ceilDiv(band.cols, whole.cols)
	piece := func(i int) rect {
		r, c := i/columns*whole.rows, i%columns*whole.cols
		return rect{band.row + r, band.col + c, min(whole.rows, band.rows-r), min(whole.cols, band.cols-c)}
	}
	w.plan, w.scratch.sweeper.set, w.scratch.threads = p, p.set, j.tileThreads
	w.pieces, w.upcoming = w.pieces[:0], rect{}
	for i := tile * stack; i < min((tile+1)*stack, columns*ceilDiv(band.rows, whole.rows)); i++ {
		w.pieces = append(w.pieces, piece(i))
	}
	if j.pixels != nil {
		w.filterPixels(j.pixels, j.src)
		return
	}
	w.src, w.dst, w.origin, w.scratch.far = &j.src, j.dst, band, j.far
	if more {
		w.upcoming = piece((tile + 1) * stack)
	}
	w.filter()
}
