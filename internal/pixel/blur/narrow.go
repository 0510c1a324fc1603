// Package blur has two methods that beat the general engine on the commonest filters of
// pictures. Like the engine, they read and write planes through linear.Pixels.
//
//   - Narrow sums a short, symmetric column and row.
//   - Wide computes a Gaussian of any width on a coarse grid.
//
// With no negative weight, the round-off of both is relative to each output.
package blur

import (
	"context"
	"image"
	"unsafe"

	"github.com/realconv/realconv/internal/arith"
	"github.com/realconv/realconv/internal/engine/linear"
	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/mem"
	"github.com/realconv/realconv/internal/par"
	"github.com/realconv/realconv/internal/pixel/bytewise"
)

// A Job is one call of either method.
type Job struct {
	Pixels linear.Pixels[float32]
	Size   image.Point     // of the picture, which starts at (0, 0)
	Region image.Rectangle // the outputs to compute
	Planes int
	Fill   [linear.MaxPlanes]float32 // for each plane, under the border Constant
}

type view = plane.View[float32]

// A Narrow is a filter whose column and row are symmetric and short. It is safe for
// concurrent use.
//
// It adds the two samples that share a weight before it multiplies, and computes four
// neighbouring outputs at once, so that each sample that it loads serves eight terms.
// Down the columns those are four rows. Along a row they are four columns, so the row is
// first dealt out to four lines, and the same codelet serves:
//
//	row   0 1 2 3 4 5 6 7 8 …      lines   0 4 8 …      the window of outputs 4i to 4i+3 is
//	                                       1 5 9 …      then elements i, i+1 and so on of
//	                                       2 6 …        each line, which are whole vectors
//	                                       3 7 …
type Narrow struct {
	down, along          bytewise.Factor
	rowBorder, colBorder front.Border
	set, shuffles        *simd.Set[float32]
	workers              int
}

// NewNarrow returns nil for rows that wrap round.
func NewNarrow(down, along bytewise.Factor, o *front.Options) *Narrow {
	if o.ColBorder == front.Wrap {
		return nil
	}
	return &Narrow{down, along, o.RowBorder, o.ColBorder, simd.For[float32](o.Set), bytewise.Codelets(o.Set), o.Workers}
}

// Reach returns how far beyond its region a job reads.
func (n *Narrow) Reach() image.Point { return image.Pt(n.along.Radius(), n.down.Radius()) }

// Scratch is the memory of one call at a time. Its zero value is ready for use.
type Scratch struct {
	ctx     context.Context
	job     *Job
	workers []*worker

	narrow narrowTiles
	wide   wideTiles
}

// A worker is the scratch of one thread.
type worker struct {
	lines   [linear.MaxPlanes][]float32 // what is read, or else written
	sums    [linear.MaxPlanes][]float32
	a, b    []float32 // these serve each plane in turn
	spare   []float32 // for Read and Write
	views   [linear.MaxPlanes]view
	offsets [2][]int
	nothing simd.Ahead // to prefetch
}

// run shares so many tiles among threads, if they take about time nanoseconds in all.
func (s *Scratch) run(ctx context.Context, job *Job, workers int, time float64, tiles int, work par.Job) error {
	threads := min(tiles, par.Workers(workers, time))
	for len(s.workers) < threads {
		s.workers = append(s.workers, new(worker))
	}
	s.ctx, s.job = ctx, job
	par.Do(threads, tiles, work)
	s.ctx, s.job = nil, nil
	return ctx.Err()
}

// narrowTiles is the par.Job of a Narrow.
type narrowTiles struct {
	*Scratch
	*Narrow
	tile image.Point
}

// outputs is how many rows, or columns, a codelet computes at once.
const outputs = simd.SymmetricOutputs

// tileCols is about the width of a tile. The time hardly changes from half to four times that.
const tileCols = 512

// Apply runs a job.
func (n *Narrow) Apply(ctx context.Context, job *Job, s *Scratch) error {
	size := job.Region.Size()
	strips := arith.CeilDiv(size.X, tileCols)
	s.narrow = narrowTiles{s, n, image.Pt(arith.RoundUp(arith.CeilDiv(size.X, strips), 32), max(128, 32*n.down.Radius()))}
	time := (0.3 + 0.03*float64(n.down.Radius()+n.along.Radius())) * samplesOf(job)
	return s.run(ctx, job, n.workers, time, arith.CeilDiv(size.X, s.narrow.tile.X)*arith.CeilDiv(size.Y, s.narrow.tile.Y), &s.narrow)
}

func samplesOf(job *Job) float64 {
	return float64(job.Planes) * float64(job.Region.Dx()) * float64(job.Region.Dy())
}

// A strip is the geometry of the lines of one tile.
type strip struct {
	out          image.Rectangle
	first, end   int // the columns of the window that are within the picture
	origin       int // the column of element 0 of a line, which leaves column first aligned
	width, pitch int // the elements of a line, and from one line of a ring to the next
}

// Run computes one tile. Each plane has a ring of the rows that the next four outputs need.
func (t *narrowTiles) Run(id, tile int, _ bool) {
	if t.ctx.Err() != nil {
		return
	}
	job, w, lanes, reach := t.job, t.Scratch.workers[id], t.set.Lanes, t.Reach()
	strips := arith.CeilDiv(job.Region.Dx(), t.tile.X)
	corner := job.Region.Min.Add(image.Pt(tile%strips*t.tile.X, tile/strips*t.tile.Y))
	s := strip{out: image.Rectangle{corner, corner.Add(t.tile)}.Intersect(job.Region)}
	left, right := s.out.Min.X-reach.X, s.out.Max.X+reach.X
	s.first, s.end = max(left, 0), min(right, job.Size.X)
	s.origin = s.first - arith.RoundUp(s.first-left, lanes)
	s.width = arith.RoundUp(right-s.origin, outputs*lanes)
	s.pitch = s.width | simd.MaxLanes // which spreads the lines over the sets of the cache

	ring := arith.RoundUp(2*reach.Y+outputs, outputs)
	for p := range job.Planes {
		mem.Grow(&w.lines[p], ring*s.pitch)
		mem.Grow(&w.sums[p], outputs*s.width)
	}
	dealt := s.width + arith.RoundUp(reach.X+lanes, simd.MaxLanes) // with room for the last windows
	mem.Grow(&w.a, outputs*dealt)
	down, along := w.offsets[0][:0], w.offsets[1][:0]
	for i := range 2 * ring {
		down = append(down, i%ring*s.pitch)
	}
	for i := left - s.origin; i < left-s.origin+2*reach.X+outputs; i++ {
		along = append(along, i%outputs*dealt+i/outputs)
	}
	w.offsets[0], w.offsets[1] = down, along
	mem.Grow(&w.b, outputs*s.width)

	sumDown, sumAlong, shuffles := t.set.Pixels.Symmetric[reach.Y], t.set.Pixels.Symmetric[reach.X], &t.shuffles.Pixels.Bytes
	top, read := s.out.Min.Y-reach.Y, 0
	for y := s.out.Min.Y; y < s.out.Max.Y; y += outputs {
		done := y - s.out.Min.Y
		for ; read < done+ring; read += outputs {
			t.read(w, &s, read%ring, top+read, min(outputs, s.out.Max.Y+reach.Y-top-read))
		}
		for p := range job.Planes {
			// The four rows are dealt and summed as one long one.
			sums := w.sums[p]
			sumDown(&w.b[0], s.width, &w.lines[p][0], &down[done%ring], &t.down[0], s.width/lanes)
			t.extend(w.b, &s, left, right, job.Fill[p]*t.down.Sum())
			shuffles.Deal4(bytesOf(w.a), 4*dealt, bytesOf(w.b), s.width/t.shuffles.Lanes)
			sumAlong(&w.b[0], s.width, &w.a[0], &along[0], &t.along[0], s.width/lanes)
			shuffles.Interleave4(bytesOf(w.b), 4*s.width, bytesOf(sums), s.width/t.shuffles.Lanes)
			w.views[p] = view{Rows: min(outputs, s.out.Max.Y-y), Cols: s.out.Dx(), Data: sums, Stride: s.width}
		}
		job.Pixels.Write(w.views[:job.Planes], y, s.out.Min.X, &w.spare)
	}
}

// read fills n lines of each ring, from the given slot on, with the rows from y on.
func (t *narrowTiles) read(w *worker, s *strip, slot, y, n int) {
	job := t.job
	for rows := 0; n > 0; slot, y, n = slot+rows, y+rows, n-rows {
		from := t.rowBorder.Fold(y, job.Size.Y)
		if rows = 1; from == y && y >= 0 {
			rows = min(n, job.Size.Y-y)
		}
		for p := range job.Planes {
			w.views[p] = view{Rows: rows, Cols: s.end - s.first, Data: w.lines[p][slot*s.pitch+s.first-s.origin:], Stride: s.pitch}
		}
		if from != front.Outside {
			job.Pixels.Read(w.views[:job.Planes], from, s.first, &w.spare)
			continue
		}
		for p, v := range w.views[:job.Planes] {
			for i := range v.Cols {
				v.Data[i] = job.Fill[p]
			}
		}
	}
}

// extend continues four lines to the columns from left to right−1.
func (t *narrowTiles) extend(lines []float32, s *strip, left, right int, fill float32) {
	for _, side := range [2][2]int{{left, s.first}, {s.end, right}} {
		for x := side[0]; x < side[1]; x++ {
			from := t.colBorder.Fold(x, t.job.Size.X)
			for i := range outputs {
				v := fill
				if from != front.Outside {
					v = lines[i*s.width+from-s.origin]
				}
				lines[i*s.width+x-s.origin] = v
			}
		}
	}
}

func bytesOf(x []float32) *byte { return (*byte)(unsafe.Pointer(&x[0])) }
