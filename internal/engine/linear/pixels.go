package linear

import (
	"context"

	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/mem"
)

// MaxPlanes is the most planes that Pixels may have.
const MaxPlanes = 4

// Pixels are an input and an output of several planes, which are kept in some
// other form than matrices of T. Their methods are called on several threads at
// once. The views are valid only during the call. spare is scratch that belongs
// to the calling thread, which the method may grow.
type Pixels[T Float] interface {
	// Read fills each plane with the rectangle of the input from (row, col) on.
	Read(planes []plane.View[T], row, col int, spare *[]T)
	// Write takes each plane of the rectangle of the output from (row, col) on. It
	// may change them. Every output is written once.
	Write(planes []plane.View[T], row, col int, spare *[]T)
}

// A PixelJob is one call of ApplyPixels.
type PixelJob[T Float] struct {
	Pixels     Pixels[T]
	Rows, Cols int // of the input
	Planes     int
	Fill       [MaxPlanes]T // for each plane, in place of the Filter's

	// The outputs to compute are RegionRows×RegionCols, from At on.
	At                     front.Index
	RegionRows, RegionCols int

	// Once says that the Filter will not be used again. It then keeps no plan, and
	// shares its scratch with other such calls.
	Once bool
}

// ApplyPixels filters each plane of an input. Planes exist only a tile at a time, so
// they never leave the cache.
func (f *filter[T]) ApplyPixels(ctx context.Context, px *PixelJob[T]) error {
	s := scope{in: size{px.Rows, px.Cols}, out: size{px.RegionRows, px.RegionCols}, planes: px.Planes}
	var j *job[T]
	if px.Once {
		p, err := newPlan(&f.config, s)
		if err != nil {
			return f.config.explain(f.check, err, s.in)
		}
		j = onceJobs[T]().Get()
		j.start(ctx, p)
		defer j.endOnce()
	} else {
		var err error
		if j, err = f.begin(ctx, s); err != nil {
			return err
		}
		defer j.end()
	}
	j.pixels = px
	j.computeBand(rect{px.At.Row, px.At.Col, px.RegionRows, px.RegionCols})
	return ctx.Err()
}

// planar is a worker's scratch for Pixels.
type planar[T Float] struct {
	// Plane i is read into planes[i+1], and filtered into planes[i], which is
	// done with by then, and still in the cache.
	planes [MaxPlanes + 1][]T

	views  [MaxPlanes]plane.View[T] // for Read and Write
	spare  []T                      // likewise
	src    source[T]
	pieces []rect
}

// planeElements returns the most memory that one plane of a tile's input or output takes.
func (l *blueprint[T]) planeElements() float64 {
	s := l.task.scope
	out := l.tiling.orientation.of(size{l.tiling.piece.rows, int(min(int64(l.tiling.piece.cols)*int64(l.tiling.stack), 1<<30))})
	out = size{min(out.rows, s.out.rows), min(out.cols, s.out.cols)}
	in := out.windowOf(l.kernelSize())
	return max(size{min(in.rows, s.in.rows), alignedCols[T](min(in.cols, s.in.cols))}.area(), size{out.rows, alignedCols[T](out.cols)}.area())
}

// filterPixels reads what w.pieces need of src, which holds nothing, filters
// each plane, and writes the results.
func (w *worker[T]) filterPixels(px *PixelJob[T], src source[T]) {
	m := &w.planar
	views := m.views[:w.plan.task.scope.planes]
	for i := range len(views) + 1 {
		mem.Grow(&m.planes[i], int(w.plan.planeElements()))
	}
	all := w.outputs()
	need := src.needOf(w.plan.windowOf(all))
	parts, n := src.partsOf(need)
	for _, part := range parts[:n] {
		for i := range views {
			views[i] = alignedView(&m.planes[i+1], need.size()).Sub(part.at.row, part.at.col, part.at.rows, part.at.cols)
		}
		px.Pixels.Read(views, part.row, part.col, &m.spare)
	}

	m.src, m.pieces = src, append(m.pieces[:0], w.pieces...)
	m.src.top, m.src.left = need.row, need.col
	w.src, w.origin, w.scratch.far = &m.src, all, false
	for i := range views {
		views[i] = alignedView(&m.planes[i], all.size())
		m.src.held, w.dst, w.pieces = alignedView(&m.planes[i+1], need.size()), views[i], append(w.pieces[:0], m.pieces...)
		m.src.fill = px.Fill[i]
		w.filter()
	}
	px.Pixels.Write(views, all.row, all.col, &m.spare)
}
