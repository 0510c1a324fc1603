package linear

import (
	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/front"
)

// methods lists every method. The quick searches come first, so that a slow one can
// be skipped when it cannot beat the best time so far.
func methods[T Float]() []method[T] {
	return []method[T]{direct[T]{}, separable[T]{}, box[T]{}, spectral[T]{}}
}

// A method is one way to correlate a window with a kernel. Its sizes are those of the
// tile, which may be transposed. It knows nothing of missing samples, bands or routes.
type method[T Float] interface {
	Traits() *traits

	// Offer calls consider with each tiling that may be the fastest for s.problem, and
	// with its work. It offers none if it cannot use a kernel of that structure.
	Offer(s *search[T])

	// Prepare returns the correlator for a tiling that Offer gave.
	Prepare(o *request[T]) correlator[T]

	// Bytes returns upper bounds on the memory of that correlator, and on what it takes
	// from the scratch of each thread.
	Bytes(set *simd.Set[T], kernel size, s *tiling) (shared, perThread float64)
}

// A correlator is a method with its kernel prepared. Threads share it.
type correlator[T Float] interface {
	// Correlate fills dst with the valid outputs at the top left of src. src may be larger
	// than those outputs need, and may reach into the border.
	Correlate(dst plane.View[T], src window[T], s *scratch[T])
}

// traits tell the shared code how to handle a tile for a method.
type traits struct {
	name front.Method

	// local says that an output depends on its own window alone, round-off included. The
	// output is NaN, never ±Inf, if that window has a missing sample. A method that is not
	// local is never given a missing sample, and its huge ones are dealt with by huge.go.
	local bool

	// overwrites says that the method overwrites src, which must be a full tile. dst may
	// be the top left of that tile, and is at least a vector wide.
	overwrites bool

	// least and most bound the binary exponent of Σ|k|. A kernel beyond them is
	// scaled to about 1 for the method, and the results are scaled back, which is slow.
	// Plain sums need no bounds, and have math.MinInt and math.MaxInt.
	least, most int
}

// A request describes the correlator that a method is to prepare.
type request[T Float] struct {
	set    *simd.Set[T]
	kind   simd.Kind
	kernel *kernel[T]
	gain   int // the weights are to be divided by 2^gain
	tiling *tiling

	calls   int // how many threads may each be correlating a tile
	threads int // how many may share one tile
}

// size returns the size of the kernel as it lies in a tile.
func (o *request[T]) size() size { return o.tiling.orientation.of(size{o.kernel.Rows, o.kernel.Cols}) }

// factors returns the kernel's factors as they lie in a tile. Their product is in units of 2^exponent.
func (o *request[T]) factors() (column, row []float64, exponent int) {
	column, row = o.kernel.column, o.kernel.row
	if o.tiling.orientation == transposed {
		column, row = row, column
	}
	return column, row, o.kernel.exponent - o.gain
}

// scratch is what a correlator may use on one thread.
type scratch[T Float] struct {
	sweeper sweeper[T]
	far     bool       // whether the input and the output are beyond the caches
	threads int        // how many threads may share the tile in hand
	next    simd.Ahead // memory to prefetch meanwhile
	starts  []uintptr  // for the runs of next

	lines     []T       // of newLines
	copies    [2][]T    // of parts of the window
	offsets   []int     // for a codelet's table
	folds     []int     // of window.folds
	enclosed  []T       // a whole window, for newLines,
	enclosure source[T] // and the source that holds it
}
