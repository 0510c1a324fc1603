package blur

import (
	"context"
	"image"

	"github.com/realconv/realconv/internal/arith"
	"github.com/realconv/realconv/internal/engine/linear"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/mem"
)

// A Wide is a Gaussian with the border Mirror, for pictures of one size. It is safe for
// concurrent use.
//
// A wide Gaussian leaves no fine detail, so its result can be computed on a coarse grid
// and interpolated. That takes about eight multiply-adds a sample, whatever σ is:
//
//	picture ──Reduce──▶ grid ──a small Gaussian──▶ grid ──Expand──▶ picture
//
// Reducing averages by a cubic B-spline, which lets very little alias, and expanding
// interpolates by the same spline. Codelets do both down the columns. For the rows, a band
// of the result is transposed, so the grid is kept transposed: its rows are columns.
type Wide struct {
	rows, cols *axis
	grid       linear.Filter[float32]
	set        *simd.Set[float32]
	workers    int
}

const (
	// The spacing of the points is at most maxSpacing, at which the grid costs next to nothing.
	maxSpacing = 16
	// A spacing that is not whole lets fine stripes alias, unless it is at least
	// anySpacing, or is nearly whole because the line has manyCells.
	anySpacing, manyCells = 8, 16
)

// The coarse grid has so many points to each σ. With the first, no picture is off by a
// tenth of a level. The second is for where the sRGB curve, or a division by alpha,
// magnifies the error in the tails.
const PointsPerSigma, FinePointsPerSigma = 3, 6.5

// Spacing returns the distance between points that leaves so many of them to each σ,
// on a line of n pixels. It returns 0 if there is no coarse grid for that line.
func Spacing(n int, sigma, pointsPerSigma float64) int {
	spacing := int(min(sigma/pointsPerSigma, maxSpacing))
	if spacing < 2 || min(spacing, n-1) < anySpacing && n-1 < manyCells*spacing {
		return 0
	}
	return spacing
}

// NewWide returns the Gaussian with a standard deviation along x and along y. Each
// spacing comes from Spacing, and is not 0.
func NewWide(check front.Checker, size, spacing image.Point, sigmaX, sigmaY float64, o front.Options) (*Wide, error) {
	w := &Wide{rows: newAxis(size.Y, spacing.Y, sigmaY), cols: newAxis(size.X, spacing.X, sigmaX), set: simd.For[float32](o.Set), workers: o.Workers}
	o.Method, o.RowBorder, o.ColBorder = front.Separable, front.Mirror, front.Mirror
	var err error
	w.grid, err = linear.New(check, &linear.Weights[float32]{Column: w.cols.kernel, Row: w.rows.kernel}, &o)
	return w, err
}

// Bytes returns roughly the memory that w keeps.
func (w *Wide) Bytes() int64 {
	return 1<<20 + 8*int64(len(w.rows.reduce)+len(w.cols.reduce)+len(w.rows.kernel)+len(w.cols.kernel))
}

// band is how many coarse rows are transposed together. It is whole blocks of every set.
const band = simd.SplineVectors * simd.MaxLanes

// wideTiles holds the grid between Reduce and Expand, and is the par.Job of both.
type wideTiles struct {
	*Scratch
	*Wide
	expanding  bool
	xs, ys     span // the points that are reduced, or else the cells that are expanded
	tileCells  int  // along x
	gridX      span // the points of the grid
	gridY      span
	gridStride int
	grids      [linear.MaxPlanes][]float32
}

// at returns plane p of the grid from a point on. Round the grid are zeros, for the points
// that have no weight.
func (t *wideTiles) at(p, x, y int) []float32 {
	return t.grids[p][(x-t.gridX.first+1)*t.gridStride+y-t.gridY.first+simd.MaxLanes:]
}

// Reduce reads all that the region of a job needs, and leaves its blurred grid in s.
// Since it writes nothing, the output may be the input.
func (w *Wide) Reduce(ctx context.Context, job *Job, s *Scratch) error {
	t, r := &s.wide, job.Region
	t.Scratch, t.Wide, t.expanding = s, w, false
	t.gridX, t.gridY = w.cols.pointsFor(span{r.Min.X, r.Max.X}), w.rows.pointsFor(span{r.Min.Y, r.Max.Y})
	t.gridStride = arith.RoundUp(t.gridY.len(), band) + simd.MaxLanes
	for p := range job.Planes {
		simd.Clear(mem.Grow(&t.grids[p], (t.gridX.len()+3)*t.gridStride+band))
	}
	t.xs, t.ys = t.gridX, t.gridY
	if err := t.runTiles(ctx, job, band); err != nil {
		return err
	}
	for p := range job.Planes {
		grid := view{Rows: t.gridX.len(), Cols: t.gridY.len(), Data: t.at(p, t.gridX.first, t.gridY.first), Stride: t.gridStride}
		if err := w.grid.ApplyInPlace(grid.Sub(0, 0, grid.Rows, grid.Cols)); err != nil {
			return err
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

// Expand writes the region of a job, which lies within that of the last Reduce on s.
func (w *Wide) Expand(ctx context.Context, job *Job, s *Scratch) error {
	t, r := &s.wide, job.Region
	t.expanding, t.xs, t.ys = true, w.cols.cellsOf(span{r.Min.X, r.Max.X}), w.rows.cellsOf(span{r.Min.Y, r.Max.Y})
	return t.runTiles(ctx, job, band-3)
}

// DropGrid frees the only part of s that grows with the picture.
func (s *Scratch) DropGrid() { s.wide = wideTiles{} }

func (t *wideTiles) runTiles(ctx context.Context, job *Job, height int) error {
	spacing := t.cols.starts[1]
	strips := arith.CeilDiv(t.xs.len(), max(tileCols/spacing, 48))
	t.tileCells = arith.CeilDiv(t.xs.len(), strips)
	samples := float64(job.Planes) * float64(t.xs.len()*spacing) * float64(t.ys.len()*t.rows.starts[1])
	return t.run(ctx, job, t.Wide.workers, 0.25*samples, arith.CeilDiv(t.xs.len(), t.tileCells)*arith.CeilDiv(t.ys.len(), height), t)
}

// Run reduces or expands one tile.
func (t *wideTiles) Run(id, tile int, _ bool) {
	if t.ctx.Err() != nil {
		return
	}
	w, strips := t.Scratch.workers[id], arith.CeilDiv(t.xs.len(), t.tileCells)
	if xs := t.xs.part(tile%strips, t.tileCells); t.expanding {
		t.expand(w, xs, t.ys.part(tile/strips, band-3))
	} else {
		t.reduce(w, xs, t.ys.part(tile/strips, band))
	}
}

// spill is how many points before those wanted, and after them, their cells add to.
const spill = 3

// reduce computes the points xs by ys of the grid.
func (t *wideTiles) reduce(w *worker, xs, ys span) {
	job, reduce, block := t.job, t.set.Pixels.Reduce, simd.SplineVectors*t.set.Lanes
	cellsX, cellsY := t.cols.cellsFor(xs), t.rows.cellsFor(ys)
	cols := t.cols.pixelsOf(cellsX)
	pitch := pitchOf(cols)
	for p := range job.Planes {
		simd.Clear(mem.Grow(&w.sums[p], (band+2*spill)*pitch))
	}
	for c := cellsY.first; c < cellsY.end; c++ {
		rows := t.rows.pixelsOf(span{c, c + 1})
		views := w.lineViews(job.Planes, rows, cols)
		job.Pixels.Read(views, rows.first, cols.first, &w.spare)
		for p, v := range views {
			reduce(&w.sums[p][(c-1-ys.first+spill)*pitch], pitch, &v.Data[0], pitch, &t.rows.reduce[4*rows.first], rows.len(), arith.CeilDiv(cols.len(), block))
		}
	}
	for p := range job.Planes {
		t.transpose(w, w.sums[p][spill*pitch:], cols, true)
		clear(mem.Grow(&w.b, (xs.len()+2*spill)*band))
		for c := cellsX.first; c < cellsX.end; c++ {
			x, end := t.cols.starts[c], t.cols.starts[c+1]
			reduce(&w.b[(c-1-xs.first+spill)*band], band, &w.a[(x-cols.first)*band], band, &t.cols.reduce[4*x], end-x, arith.CeilDiv(ys.len(), block))
		}
		for x := xs.first; x < xs.end; x++ {
			copy(t.at(p, x, ys.first), w.b[(x-xs.first+spill)*band:][:ys.len()])
		}
	}
}

// expand writes the pixels of the cells xs by ys that are within the region.
func (t *wideTiles) expand(w *worker, xs, ys span) {
	job, expand, block := t.job, t.set.Pixels.Expand, simd.SplineVectors*t.set.Lanes
	cols := t.cols.pixelsOf(xs).within(span{job.Region.Min.X, job.Region.Max.X})
	pitch := pitchOf(cols)
	mem.Grow(&w.a, pitch*band)
	for p := range job.Planes {
		for c := xs.first; c < xs.end; c++ {
			x := t.cols.pixelsOf(span{c, c + 1}).within(cols)
			expand(&t.at(p, c-1, ys.first-1)[0], t.gridStride, &w.a[(x.first-cols.first)*band], band, &t.cols.expand[4*x.first], x.len(), arith.CeilDiv(ys.len()+3, block))
		}
		t.transpose(w, mem.Grow(&w.sums[p], band*pitch), cols, false)
	}
	for c := ys.first; c < ys.end; c++ {
		rows := t.rows.pixelsOf(span{c, c + 1}).within(span{job.Region.Min.Y, job.Region.Max.Y})
		views := w.lineViews(job.Planes, rows, cols)
		for p, v := range views {
			expand(&w.sums[p][(c-ys.first)*pitch], pitch, &v.Data[0], pitch, &t.rows.expand[4*rows.first], rows.len(), arith.CeilDiv(cols.len(), block))
		}
		job.Pixels.Write(views, rows.first, cols.first, &w.spare)
	}
}

// pitchOf returns the elements from one line of a tile to the next: whole blocks, and
// then half of one, which spreads the lines over the sets of the cache.
func pitchOf(cols span) int { return arith.RoundUp(cols.len(), band) + band/2 }

// lineViews returns a plane of scratch of that size for each of so many.
func (w *worker) lineViews(planes int, rows, cols span) []view {
	for p := range planes {
		w.views[p] = view{Rows: rows.len(), Cols: cols.len(), Data: mem.Grow(&w.lines[p], rows.len()*pitchOf(cols)), Stride: pitchOf(cols)}
	}
	return w.views[:planes]
}

// transpose copies between a band of lines and w.a, in which each column is a row.
func (t *wideTiles) transpose(w *worker, lines []float32, cols span, fromLines bool) {
	lanes, pitch := t.set.Lanes, pitchOf(cols)
	inLines, inColumns := w.offsets[0][:0], w.offsets[1][:0]
	for i := range lanes {
		inLines, inColumns = append(inLines, i*pitch), append(inColumns, i*band)
	}
	w.offsets[0], w.offsets[1] = inLines, inColumns
	mem.Grow(&w.a, pitch*band)
	for i := 0; i < band; i += lanes {
		if blocks := arith.CeilDiv(cols.len(), lanes); fromLines {
			t.set.Transpose(&w.a[i], lanes*band, &inColumns[0], 0, &lines[i*pitch], lanes, &inLines[0], 0, blocks, &w.nothing)
		} else {
			t.set.Transpose(&lines[i*pitch], lanes, &inLines[0], 0, &w.a[i], lanes*band, &inColumns[0], 0, blocks, &w.nothing)
		}
	}
}
