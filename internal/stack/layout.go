package stack

import (
	"math"
	"math/bits"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/mem"
	"github.com/realconv/realconv/internal/par"
)

// A scope is what a layout depends on, besides the filter.
type scope struct {
	in, out Size // out is a region's, where only that is computed
	sliding bool // whole planes are held for each layer of blocks, so blocks should be shallow
}

// A routeKind names one of the routes.
type routeKind int

const (
	bySums routeKind = iota
	bySeparable
	byStacking
)

// A layout is the route and the sizes that a job uses. It has no memory of its own.
type layout[T Float] struct {
	scope
	options           *front.Options
	kernel            kernel[T]
	depth, rows, cols front.Axis

	kind  routeKind
	block Size    // the outputs of one block; the last along each axis may have fewer
	time  float64 // of the whole job on one thread, in nanoseconds, roughly

	// For byStacking: the padded block, and the columns of the matrix that holds it.
	padded Size
	width  int
}

func (f *filter[T]) layout(s scope) *layout[T] {
	l := &layout[T]{scope: s, options: &f.options, kernel: f.kernel}
	k := &l.kernel
	l.depth = front.NewAxis(f.options.Mode, f.options.RowBorder, k.Planes)
	l.rows, l.cols = f.options.Axes(front.Convolution, k.Rows, k.Cols)
	if k.column != nil {
		k.depth, l.depth = shorten(k.depth, l.depth, s.in.Planes)
		k.column, l.rows = shorten(k.column, l.rows, s.in.Rows)
		k.row, l.cols = shorten(k.row, l.cols, s.in.Cols)
		k.Size = Size{len(k.depth), len(k.column), len(k.row)}
	}
	l.choosePlanewise()
	if k.column == nil {
		l.tryStacking()
	}
	return l
}

// These are nanoseconds for each element, in float32 with AVX2 on an AMD Zen 3. They
// only choose between routes, which other precisions and CPUs speed or slow alike.
const (
	copyTime     = 0.3   // to gather, to add or to store it
	weightTime   = 0.022 // for each weight of a direct sum
	spectralTime = 2.2   // to filter a plane by transforms

	// To convolve a stacked matrix that stays in the second-level cache, how much more for
	// each doubling of it, and how much more for each doubling of a row that does not stay.
	stackTime, stackGrowth, rowGrowth = 1.85, 0.2, 1.0
	// A row stays if it is at most this share of a tile.
	rowShare = 0.8
)

// These are nanoseconds too: to start on a row of the caller's, and on a block.
const rowTime, blockTime = 25, 2000

// smallPlanes reports whether a plane of the kernel is quickest summed directly.
func (k *kernel[T]) smallPlanes() bool {
	return weightTime*float64(k.Rows)*float64(k.Cols) < spectralTime
}

// tileElements returns the size of a matrix of which about four fit in the second-level cache.
func (l *layout[T]) tileElements() int {
	return simd.For[T](l.options.Set).Tuning.L2TileBytes / mem.Size[T]()
}

// choosePlanewise chooses one of the two routes that filter plane by plane.
func (l *layout[T]) choosePlanewise() {
	k := &l.kernel
	times := func(n, weights int) int { return n * min(weights, front.MaxSide/8) }
	l.block.Cols = evenPart(l.out.Cols, max(512, times(4, k.Cols)))
	l.block.Rows = evenPart(l.out.Rows, max(l.tileElements()/2/l.block.Cols, times(4, k.Rows)))
	if l.block.Planes = times(3, k.Planes); l.sliding {
		l.block.Planes = times(2, k.Planes)
	}
	l.block.Planes = min(l.out.Planes, max(16, l.block.Planes))

	planeTime := min(weightTime*float64(k.Rows)*float64(k.Cols), spectralTime)
	if k.column != nil {
		planeTime = weightTime * float64(k.Rows+k.Cols)
	}
	if k.depth != nil && (k.column != nil || k.Planes > 1) {
		overlap := 1 + float64(k.Planes-1)/float64(l.block.Planes)
		l.kind, l.time = bySeparable, (copyTime+planeTime)*overlap+copyTime+weightTime*float64(k.Planes)
	} else {
		l.kind, l.time = bySums, (copyTime+planeTime)*float64(k.Planes)
	}
	l.time *= l.out.Count()
}

// evenPart returns the length of the fewest equal parts of n that are at most limit.
func evenPart(n, limit int) int { return ceilDiv(n, ceilDiv(n, limit)) }

func ceilDiv(a, b int) int { return (a-1)/b + 1 }

const (
	// A stacked matrix has at most so many elements, or so many times the kernel's.
	stackElements, stackKernels = 8 << 20, 8
	// Its rows are whole bands, and at most about stackDepth kernels or leastStackDepth planes.
	stackBand, stackDepth, leastStackDepth = 8, 3, 32
)

// tryStacking takes the stacked route if some size of block makes it the quickest.
func (l *layout[T]) tryStacking() {
	k, tile := &l.kernel, float64(l.tileElements())
	limit := min(max(stackElements, stackKernels*k.Count()), mem.MaxBytes/float64(mem.Size[T]()))
	depths, colCuts := l.depthCuts(), cutsOf(l.cols, l.in.Cols, l.out.Cols)
	for _, rows := range cutsOf(l.rows, l.in.Rows, l.out.Rows) {
		for _, cols := range colCuts {
			area := float64(rows.padded) * float64(cols.padded)
			if area > min(limit, front.MaxSide) {
				continue
			}
			width := FastWidth(int(area))
			for _, depth := range depths {
				elements := float64(depth.padded) * float64(width)
				if elements > limit {
					break
				}
				block := Size{depth.outputs, rows.outputs, cols.outputs}
				perElement := copyTime + stackTime + stackGrowth*doublings(elements/(4*tile)) + rowGrowth*doublings(float64(width)/(rowShare*tile))
				rowCount := float64(depth.padded)*float64(rows.padded) + float64(block.Planes)*float64(block.Rows)
				time := l.out.blocks(block).Count()*(blockTime+rowCount*rowTime+elements*perElement) + copyTime*l.out.Count()
				if time < l.time {
					l.kind, l.time, l.block = byStacking, time, block
					l.padded, l.width = Size{depth.padded, rows.padded, cols.padded}, width
				}
			}
		}
	}
}

// doublings returns how many times 1 must be doubled to reach a ratio.
func doublings(ratio float64) float64 { return math.Log2(max(1, ratio)) }

// blocks returns how many blocks of a size cover s.
func (s Size) blocks(block Size) Size {
	return Size{ceilDiv(s.Planes, block.Planes), ceilDiv(s.Rows, block.Rows), ceilDiv(s.Cols, block.Cols)}
}

// A cut is the length of a block along one axis, and the cyclic length that it needs.
type cut struct{ outputs, padded int }

// cutOf returns the cut with so many outputs of a line of n. Where those are the
// whole line under Constant, one stretch of the fill serves both its ends:
//
//	window    f f a b c d f f
//	cyclic    f f a b c d        the last outputs wrap round to the first fills
func cutOf(a front.Axis, n, outputs int) cut {
	if a.Border == front.Constant && outputs == n+a.Growth() {
		return cut{outputs, max(n+max(a.Before, a.After), a.Weights)}
	}
	return cut{outputs, outputs + a.Weights - 1}
}

// cutsOf returns cuts into ever more blocks, until their overlap is most of the work.
func cutsOf(a front.Axis, n, out int) (cuts []cut) {
	const least = 16 // outputs
	for parts := 1; ; parts += 1 + parts/4 {
		c := cutOf(a, n, ceilDiv(out, parts))
		if cuts = append(cuts, c); c.outputs <= max(least, a.Weights/2) {
			return cuts
		}
	}
}

// depthCuts returns the cuts along the depth, shallowest first. How deep they may
// be depends on the kernel alone, so that a deeper volume takes no more scratch.
func (l *layout[T]) depthCuts() (cuts []cut) {
	fast := func(n int) int {
		if n < stackBand {
			return n
		}
		return stackBand * realconv.NextFastLen(ceilDiv(n, stackBand))
	}
	weights, whole := l.depth.Weights, cutOf(l.depth, l.in.Planes, l.out.Planes)
	for padded := fast(weights); padded < whole.padded; padded = fast(padded + 1) {
		if cuts = append(cuts, cut{padded - weights + 1, padded}); padded >= leastStackDepth && padded/stackDepth >= weights {
			return cuts
		}
	}
	return append(cuts, cut{whole.outputs, fast(whole.padded)})
}

// FastWidth returns a number of columns, at least n, for a matrix whose rows each
// hold a plane. It has small prime factors, and most of them are 2.
func FastWidth(n int) int {
	if n == 1 {
		return 1
	}
	unit := max(32, 1<<max(0, bits.Len(uint(n))-7))
	units := realconv.NextFastLen(ceilDiv(n, unit))
	for units%7 == 0 { // which is slow on rows this long
		units = realconv.NextFastLen(units + 1)
	}
	return units * unit
}

// threads returns how many blocks are computed at once, and how many threads share
// each. A large stacked matrix is shared, so that more threads take no more scratch.
func (l *layout[T]) threads() (blocks, each int) {
	const largeStack = 1 << 20 // elements
	threads, count := par.Workers(l.options.Workers, l.time), l.out.blocks(l.block)
	if l.sliding {
		count.Planes = 1
	}
	if l.kind == byStacking && (l.padded.Count() > largeStack || count.Count() < float64(2*threads)) {
		return 1, threads
	}
	return int(min(float64(threads), count.Count())), 1
}
