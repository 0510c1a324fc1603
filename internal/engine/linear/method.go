package linear

import (
	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/front"
)

// methods lists every method. Those that are quick to search come first, so
// that the others can see whether they stand a chance.
func methods[T Float]() []method[T] {
	return []method[T]{direct[T]{}, separable[T]{}, box[T]{}, spectral[T]{}}
}

// A method is one way to correlate a window with a kernel. It sees everything as
// a tile holds it, transposed or not, and knows nothing of missing samples,
// bands or routes.
type method[T Float] interface {
	Traits() *traits

	// Offer passes to consider each shape that may be the fastest for s.problem,
	// with its work. It passes none for a kernel of a form that it cannot use.
	Offer(s *search[T])

	// Prepare returns the correlator for a shape that Offer gave.
	Prepare(o *order[T]) correlator[T]

	// Bytes returns the memory of such a correlator, and what it takes from the
	// scratch of each thread, at most.
	Bytes(set *simd.Set[T], kernel size, s *shape) (shared, perThread float64)
}

// A correlator is a method with its kernel prepared. Threads share it.
type correlator[T Float] interface {
	// Correlate fills dst, which is pieces or a whole tile, with the first valid
	// outputs of src. That may be larger than they need, and reach into the border.
	Correlate(dst plane.View[T], src window[T], s *scratch[T])
}

// traits are what the steps round a method need to know of it.
type traits struct {
	name front.Method

	// confines says that an output depends on its own window alone, round-off
	// included, and is NaN, never ±Inf, where that holds a missing sample. A method
	// that does not is given ordinary samples only.
	confines bool

	// destroys says that src must be a whole tile, which is lost, and that dst
	// may be its top left. dst is then at least a vector wide.
	destroys bool

	// least and most bound the binary exponent of Σ|k|. A kernel beyond them is
	// scaled to about 1 for the method, and the results are scaled back, which is slow.
	// Plain sums need no bounds, and have math.MinInt and math.MaxInt.
	least, most int
}

// An order is what a method is asked to prepare.
type order[T Float] struct {
	set    *simd.Set[T]
	kind   simd.Kind
	kernel *kernel[T]
	gain   int // the weights are to be divided by 2^gain
	shape  *shape

	calls   int // how many threads may each be correlating a tile
	threads int // how many may share one tile
}

// size returns that of the kernel.
func (o *order[T]) size() size { return o.shape.orientation.of(size{o.kernel.Rows, o.kernel.Cols}) }

// factors returns those of the kernel, whose product is in units of 2^exponent.
func (o *order[T]) factors() (column, row []float64, exponent int) {
	column, row = o.kernel.column, o.kernel.row
	if o.shape.orientation == transposed {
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
