package linear

import (
	"math"

	"github.com/realconv/realconv/internal/engine/line"
	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/engine/tuning"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/mem"
)

// spectral is overlap-save: it correlates a tile cyclically, by the paper's
// transforms, and keeps the outputs whose windows do not wrap around.
type spectral[T Float] struct{}

var spectralTraits = traits{
	name: front.Spectral, overwrites: true, least: -12, most: 20,
}

func (spectral[T]) Traits() *traits { return &spectralTraits }

const (
	// gatherCost and productCost are the instructions for each vector of those steps.
	gatherCost, productCost = 12.5, 12.5

	// leastCost is below the instructions for each vector of any tile that could
	// win, and leastLines below its lines.
	leastCost, leastLines = 80, 32

	freeTileBytes = 512 << 10 // is allowed for any kernel
	maxTileBytes  = 16 << 20  // is exceeded only where the kernel needs it
	freeTileSide  = 1024

	// signalRows is the most windows of a signal in a tile. With fewer, a strip is
	// so short that calling its codelets takes longer than they do.
	signalRows = 16

	// A tile is at most so many kernels high, wide, and in area. A larger one saves
	// little, whatever the rates say, and memory must not depend on them.
	kernelsHigh, kernelsWide, kernelsInArea = 4, 8, 32
	kernelsNeeded                           = 5 // in area, to be efficient
)

func (spectral[T]) Offer(s *search[T]) {
	set, p, kernel := s.set, &s.problem, s.problem.kernel.size
	rates := &set.Tuning.Rates.Spectral
	// The search takes longer than a small job does.
	vectors := p.out.windowOf(kernel).area() / float64(set.Lanes)
	if !s.beats(vectors*leastCost*rates.Instructions + rates.Tiles + leastLines*rates.Lines) {
		return
	}
	element := float64(mem.Size[T]())
	area := size{max(kernel.rows, set.Lanes), max(kernel.cols, 2*set.Lanes)}.area()
	// Factors whose product would need huge tiles are summed as they are, unless
	// missing samples need such tiles anyway.
	if s.task.method == front.Auto && !p.kernel.dense && !s.task.missing.Interpolates() &&
		min(kernel.rows, kernel.cols) > columnPart && kernelsNeeded*area*element > maxTileBytes {
		return
	}
	maxArea := max(min(max(kernelsInArea*area, freeTileBytes/element), maxTileBytes/element), kernelsNeeded*area)
	times := func(n, side int) int { return n * min(side, 1<<27) }
	heights := tileSides(set.Lanes, p.out.rows, kernel.rows, max(min(p.maxRows, freeTileSide), times(kernelsHigh, kernel.rows)))
	if p.out.rows == 1 && kernel.rows == 1 {
		heights = tileSides(set.Lanes, signalRows, 1, signalRows)
	}
	widths := tileSides(2*set.Lanes, p.out.cols, kernel.cols, max(freeTileSide, times(kernelsWide, kernel.cols)))
	planner := line.NewPlanner(set)
	for _, rows := range heights {
		for _, cols := range widths {
			c := tiling{tile: size{rows, cols}}
			if c.tile.area() > maxArea {
				break
			}
			c.piece = size{min(p.out.rows, rows-kernel.rows+1), min(p.out.cols, cols-kernel.cols+1)}
			// Where the input has few rows, successive windows fill the tile.
			c.stack = rows / (c.piece.rows + kernel.rows - 1)
			w := spectralWork(set, planner, p.out, kernel, &c)
			consider(s, &c, &w, rates)
		}
	}
}

// tileSides returns the fast multiples of unit that a tile might have along an
// axis with n outputs, up to the first that holds the whole axis.
func tileSides(unit, n, kernel, limit int) []int {
	const spacing = 32 // neighbours differ by at least one part in so many
	var sides []int
	for m := line.NextSmooth(ceilDiv(kernel, unit)); ; m = line.NextSmooth(m + 1 + m/spacing) {
		side := m * unit
		sides = append(sides, side)
		if side-kernel >= n-1 || side >= limit || side > 1<<30 {
			return sides
		}
	}
}

func spectralWork[T Float](set *simd.Set[T], planner *line.Planner[T], out, kernel size, c *tiling) (w tuning.Spectral) {
	tile, lanes := c.tile, float64(set.Lanes)
	tiles := math.Ceil(out.count(c.piece) / float64(c.stack))
	// Rows that hold no results are not transformed back.
	kept := 1.0
	if c.stack == 1 {
		kept = float64(out.rows) / (float64(ceilDiv(out.rows, c.piece.rows)) * float64(tile.rows))
	}
	vectors := tiles * tile.area() / lanes
	w.Instructions = vectors * (float64(plane.RowCost(set, planner, tile.cols))*(1+kept) + gatherCost + productCost)
	w.FarVectors = vectors * doublingsBeyond[T](tile, float64(set.Tuning.L2TileBytes), 4)
	w.Tiles = tiles
	w.Lines = tiles * float64(tile.rows) * (1 + 4/lanes)
	if kernel.rows > 1 { // else the columns are not transformed
		w.Instructions += vectors * 2 * float64(planner.Cost(tile.rows))
		w.Lines += tiles * 4 * float64(tile.cols) / lanes
	}
	return w
}

func (spectral[T]) Bytes(set *simd.Set[T], kernel size, s *tiling) (shared, perThread float64) {
	// Tables and bundles grow with the sides of the tile: so many bytes for each
	// element of a side, and so many bundles.
	const tableBytes, bundles = 128, 3
	sides := float64(s.tile.rows) + float64(s.tile.cols)
	spectrum := bytesOf[T](size{s.tile.rows + 2, s.tile.cols})
	if kernel.rows == 1 {
		spectrum = bytesOf[T](size{1, s.tile.cols})
	}
	return bytesOf[T](kernel) + spectrum + tableBytes*sides, bundles * bytesOf[T](size{max(s.tile.rows, s.tile.cols) + 64, set.Lanes})
}

// spectrum is the correlator of Spectral.
type spectrum[T Float] struct {
	kernel interface { // a plane.Kernel or a plane.RowKernel
		Convolve(dst, x plane.View[T], op plane.Operation, workers int, next *simd.Ahead)
	}
}

func (spectral[T]) Prepare(o *request[T]) correlator[T] {
	// Weights that all together are far below round-off would only be slow denormals.
	negligible := 0x1p-64 * o.kernel.totals.size / o.size().area()
	tiles := plane.New(o.set, o.kind, o.tiling.tile.rows, o.tiling.tile.cols)
	tiles.Share(o.calls)
	weights := o.kernel.weights(o.tiling.orientation, o.gain, negligible)
	if weights.Rows == 1 {
		return spectrum[T]{tiles.PrepareRow(weights.Data)}
	}
	return spectrum[T]{tiles.Prepare(weights, o.threads)}
}

func (k spectrum[T]) Correlate(dst plane.View[T], src window[T], s *scratch[T]) {
	k.kernel.Convolve(dst, src.inner(), plane.Correlation, s.threads, &s.next)
}
