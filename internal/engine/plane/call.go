package plane

import (
	"github.com/realconv/realconv/internal/engine/line"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/mem"
	"github.com/realconv/realconv/internal/par"
)

// A pass is one sweep over the matrix. Its items are bands or strips.
type pass int

const (
	plainRows     pass = iota // transforms bands where they are
	plainColumns              // transforms columns where they are
	rowsToStrips              // transforms bands into the private layout, or Backward out of it
	reorder                   // copies cycles of bands of spectra likewise
	finish                    // reorders those of x Backward, and transforms the bands of y back
	stripColumns              // transforms strips
	kernelColumns             // transforms strips into a Kernel's weights
	kernelProduct             // convolves strips with a Kernel
	matrixProduct             // convolves them with those of a second matrix
	rowProduct                // convolves bands with a RowKernel
)

// A call is the state of one call, and the par.Job of each of its passes.
type call[T Float] struct {
	plan    *Plan[T]
	threads int
	workers []*worker[T]

	// The current pass:
	pass    pass
	dir     simd.Direction
	cold    bool        // whether it is the first to read a matrix that may be in no cache
	plain   View[T]     // the matrix in the paper's layout that it reads or writes
	private *private[T] // the matrix in the private layout; one of the two below

	y, x         private[T] // the matrix that receives the result, and the second of ConvolveInPlace
	kernel       *Kernel[T]
	rowKernel    *RowKernel[T]
	result       View[T] // where rowProduct and finish put the result
	op           Operation
	inverseScale *[3]float64 // by region

	storesSpectra bool // whether this call or an earlier one has needed rowIndex.pairs

	small smallScratch[T]
}

// A worker is the scratch of one thread.
type worker[T Float] struct {
	left, right line.Bundle[T]
	both        []T // the two buffers as one

	// The current band, and room for its spectra. They are set field by field and
	// passed by pointer, since copying a struct that was just written stalls the CPU.
	band, spectra View[T]

	plainRows, privateRows, bufferRows laneOffsets
	indexes                            struct{ y, x, side rowIndex }

	stored       line.StoredWeights[T]
	weigher      *weigher[T]
	naturalPairs []int // for bufferPairs
	factors      [simd.MaxLanes]T

	next   simd.Ahead
	more   bool      // whether this pass prefetches, and this worker will do the next item
	starts []uintptr // of the runs of an Ahead
}

// scratchLen returns the length of each of a worker's two buffers, and of its
// Work. A pass has no more workers than items, so few of them need room for the
// long lines of a narrow matrix.
func (p *Plan[T]) scratchLen(id int) (buffer, work int) {
	vectors := 0
	if id < p.strips {
		vectors, work = p.Rows, p.down.Work
	}
	if id < p.bands(p.Rows) {
		rowVectors, rowWork := p.across.Scratch()
		vectors, work = max(vectors, rowVectors), max(work, rowWork)
	}
	return (vectors + line.Skew) * p.Set.Lanes, work
}

// begin starts a call on that many threads. The caller must end it.
func (p *Plan[T]) begin(threads int) *call[T] {
	c := p.calls.Get()
	c.plan, c.threads, c.op, c.private, c.cold = p, threads, Convolution, &c.y, p.large
	for len(c.workers) < threads {
		c.workers = append(c.workers, nil)
	}
	return c
}

// end drops every pointer to the caller's memory, and keeps the scratch for the next call.
func (c *call[T]) end() {
	c.plain, c.kernel, c.y.main.data, c.x.main.data = View[T]{}, nil, nil, nil
	c.rowKernel, c.result.Data = nil, nil
	for _, w := range c.workers {
		if w == nil {
			continue
		}
		w.left.Data, w.right.Data, w.band.Data, w.stored.Data, w.next, w.more = nil, nil, nil, nil, simd.Ahead{}, false
		if w.weigher != nil {
			w.weigher.source.data = nil
		}
	}
	c.plan.calls.Put(c)
}

// doBands runs a pass over the bands of x.
func (c *call[T]) doBands(pass pass, d simd.Direction, x View[T]) {
	c.pass, c.dir, c.plain = pass, d, x
	par.Do(c.threads, c.plan.bands(x.Rows), c)
	c.cold = false
}

// doCycles runs a pass over the cycles of bands of x.
func (c *call[T]) doCycles(pass pass, d simd.Direction, x View[T]) {
	c.pass, c.dir, c.plain = pass, d, x
	par.Do(c.threads, c.plan.cycles(), c)
	c.cold = false
}

// doStrips runs a pass over the strips.
func (c *call[T]) doStrips(pass pass, d simd.Direction) {
	c.pass, c.dir = pass, d
	par.Do(c.threads, c.plan.strips, c)
	c.cold = false
}

func (c *call[T]) worker(id int) *worker[T] {
	if c.workers[id] == nil {
		w := new(worker[T])
		n, work := c.plan.scratchLen(id)
		gap := line.Skew * c.plan.Set.Lanes
		scratch := mem.Scratch[T](gap + 2*n + work)[gap:]
		w.both, w.stored.Lanes = scratch[:2*n], c.plan.Set.Lanes
		w.left = line.Bundle[T]{Buf: scratch[:n], Work: scratch[2*n:], Next: &w.next}
		w.right = line.Bundle[T]{Buf: scratch[n : 2*n], Work: scratch[2*n:], Next: &w.next}
		// The stride leaves a spare element after each row, and is an odd number
		// of vectors, which spreads the rows over the cache.
		w.spectra = View[T]{Cols: c.plan.Cols, Data: w.both, Stride: (c.plan.Set.Vectors(c.plan.Cols+1) | 1) * c.plan.Set.Lanes}
		c.workers[id] = w
	}
	return c.workers[id]
}

// Run does item i of the pass.
func (c *call[T]) Run(id, i int, more bool) {
	w := c.worker(id)
	if c.plan.far || c.cold {
		w.next, w.more = simd.Ahead{}, more
	} else if w.more { // from a cold pass
		w.next, w.more = simd.Ahead{}, false
	}
	switch c.pass {
	case plainRows:
		c.plan.across.InPlace(w, c.dir, c.band(w, i))
	case plainColumns:
		c.plainColumns(w, i)
	case rowsToStrips:
		c.rowsToStrips(w, i)
	case reorder:
		c.reorder(w, i)
	case finish:
		c.finish(w, i)
	case stripColumns:
		c.stripColumns(w, i)
	case kernelColumns:
		c.kernelColumns(w, i)
	case kernelProduct:
		c.kernelProduct(w, i)
	case matrixProduct:
		c.matrixProduct(w, i)
	case rowProduct:
		c.rowProduct(w, i)
	}
}
