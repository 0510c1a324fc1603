package linear

import (
	"math"

	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/mem"
)

// A size is the sides of a matrix.
type size struct{ rows, cols int }

func (s size) area() float64 { return float64(s.rows) * float64(s.cols) }

// windowOf returns the size of the window that s outputs need.
func (s size) windowOf(kernel size) size {
	return size{s.rows + kernel.rows - 1, s.cols + kernel.cols - 1}
}

// count returns how many parts of at most that size cover s.
func (s size) count(part size) float64 {
	return size{ceilDiv(s.rows, part.rows), ceilDiv(s.cols, part.cols)}.area()
}

func ceilDiv(a, b int) int { return int((uint(a) + uint(b) - 1) / uint(b)) }
func roundUp(a, b int) int { return ceilDiv(a, b) * b }

// evenly cuts n into the fewest parts of at most limit, as equal as can be, and returns
// the size of the largest.
func evenly(n, limit int) int { return ceilDiv(n, ceilDiv(n, limit)) }

// An orientation says how a window lies in a tile.
type orientation int

const (
	upright    orientation = iota
	transposed             // for narrow inputs, whose columns fill the vectors better
)

// of swaps the sides of s if o is transposed. That converts a size to or from that in a tile.
func (o orientation) of(s size) size {
	if o == transposed {
		return size{s.cols, s.rows}
	}
	return s
}

// A structure is what the choice of a method needs to know of a kernel.
type structure struct {
	size     size
	dense    bool // it is held as a matrix
	factored bool // it is held as two factors
	uniform  bool
}

// A task is a config and a scope, without the weights. A tiling depends on the
// task and the instruction set, never on Workers or on the data.
type task struct {
	scope   scope
	kernel  structure
	grow    size
	borders borders
	missing front.Missing
	method  front.Method
}

// A tiling says how an output is cut up, and which method computes it. Its sizes are those
// in a tile, so they are swapped if the tile is transposed.
type tiling struct {
	method      int // its place in methods
	orientation orientation

	piece, tile size
	stack       int // a tile holds so many windows, one below another
	bandRows    int // of output, when the input is not held whole

	work work    // for calibration
	time float64 // the estimate for the whole output, in nanoseconds
}

// A problem is what a method offers tilings for. Its sizes are as in a tile.
type problem struct {
	out     size
	kernel  structure
	maxRows int // of a tile, to keep a band within maxBandBytes

	// copied says that windows will often be copied, which favours tilings with small halos.
	copied bool
}

const (
	minBandBytes = 2 << 20 // gives the threads of a band enough to share
	maxBandBytes = 6 << 20 // is exceeded only where the kernel needs it

	// Beyond so many rows an input is planned as if it were no taller, so that
	// the memory of a stream does not depend on its length.
	plannedRows       = 4096
	plannedNarrowRows = 1 << 21
	plannedKernels    = 64 // or so many times the kernel's rows

	// An output is also tried transposed if it is under narrowVectors wide, and
	// over narrowRatio times as tall.
	narrowVectors, narrowRatio = 8, 4
)

// A search finds the fastest tiling for a task, by the cost model.
type search[T Float] struct {
	set     *simd.Set[T]
	task    task
	problem problem
	best    tiling
	observe func(tiling) // if not nil, sees every tiling

	// Of the tilings being offered:
	method      int
	orientation orientation
}

// run sets s.best, whose time stays +Inf if the method of the task cannot use its kernel.
func (s *search[T]) run() {
	out := s.task.scope.out
	s.best.time = math.Inf(1)
	narrow := out.cols < narrowVectors*s.set.Lanes && out.rows > narrowRatio*out.cols
	for i, m := range methods[T]() {
		t := m.Traits()
		if s.task.method != front.Auto && s.task.method != t.name {
			continue
		}
		s.method = i
		s.pose(upright, plannedRows, int(maxBandBytes/s.rowBytes()))
		m.Offer(s)
		if narrow {
			s.pose(transposed, plannedNarrowRows, math.MaxInt)
			m.Offer(s)
		}
	}
}

// rowBytes returns the size of a row of the input or the output, whichever is longer.
func (s *search[T]) rowBytes() int64 {
	return (int64(s.task.scope.out.cols) - int64(min(0, s.task.grow.cols))) * int64(mem.Size[T]())
}

// pose sets the problem.
func (s *search[T]) pose(o orientation, planned int64, maxRows int) {
	out, kernel := s.task.scope.out, s.task.kernel
	out.rows = int(min(int64(out.rows), max(planned, plannedKernels*int64(kernel.size.rows))))
	kernel.size = o.of(kernel.size)
	s.orientation = o
	s.problem = problem{out: o.of(out), kernel: kernel, maxRows: maxRows, copied: s.task.scope.planes > 0 || o == transposed}
}

// scale returns how many times larger the whole output is than the problem's.
func (s *search[T]) scale() float64 {
	return float64(s.task.scope.out.rows) / float64(s.orientation.of(s.problem.out).rows)
}

// beats reports whether a tiling that takes so long on the problem would be the best so far.
func (s *search[T]) beats(time float64) bool { return time*s.scale() < s.best.time }

// consider takes a tiling whose piece, tile and stack are set, with the amounts of
// its method's own terms of work and the rates of all of them.
func consider[T Float, S terms](s *search[T], c *tiling, amounts, rates *S) {
	c.work = workOf(amounts)
	s.weigh(c, workOf(rates))
}

// weigh completes a tiling, and keeps it if it is the fastest so far.
func (s *search[T]) weigh(c *tiling, rates work) {
	c.method, c.orientation = s.method, s.orientation
	shared := c.work.shared()
	shared.ColdVectors = coldVectorsOf(s.set, s.problem.out)
	if p := &s.problem; s.orientation == transposed && (p.out.rows > 1 || p.kernel.size.rows > 1) {
		shared.TransposedSamples = float64(2*p.out.rows+p.kernel.size.rows) * float64(p.out.cols)
	}
	if scale := s.scale(); scale != 1 {
		for i := range c.work {
			c.work[i] *= scale
		}
	}
	c.time = c.work.dot(&rates)
	if c.time >= s.best.time && s.observe == nil {
		return
	}
	piece, out := s.orientation.of(c.piece), s.task.scope.out
	pieces := max(int(minBandBytes/s.rowBytes())/piece.rows, ceilDiv(c.stack, ceilDiv(out.cols, piece.cols)))
	c.bandRows = int(min(int64(pieces)*int64(piece.rows), int64(out.rows)))
	if c.time < s.best.time {
		s.best = *c
	}
	if s.observe != nil {
		s.observe(*c)
	}
}

// summedTiling returns the tiling for a method that sums blocks of outputs of the given
// size. Its pieces are at least as large as least, unless the whole output is smaller.
func (s *search[T]) summedTiling(block, least size) tiling {
	// Long rows suit the processor's own prefetching, and spread the cost of a call.
	const rows = 16
	p, elements := &s.problem, s.set.Tuning.PieceBytes/mem.Size[T]()
	if p.copied {
		least.rows = max(least.rows, 2*rows)
	}
	var piece size
	piece.cols = evenly(p.out.cols, max(least.cols, elements/min(p.out.rows, rows)))
	piece.cols = min(p.out.cols, roundUp(piece.cols, block.cols))
	piece.rows = evenly(p.out.rows, max(least.rows, block.rows, min(elements/piece.cols, p.maxRows)))
	piece.rows = min(p.out.rows, roundUp(piece.rows, block.rows))
	tile := piece.windowOf(p.kernel.size)
	if piece.cols >= s.set.DirectVectors*s.set.Lanes { // so that every row is aligned
		tile.cols = roundUp(tile.cols, s.set.Lanes)
	}
	return tiling{piece: piece, tile: tile, stack: 1}
}
