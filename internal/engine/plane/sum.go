package plane

import (
	"github.com/realconv/realconv/internal/engine/line"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/par"
)

// NewSumming is New for a Plan whose Kernels also suit CorrelateSum. No stage of
// its columns is fused with the product, so that products can be added before
// any is transformed back.
func NewSumming[T Float](set *simd.Set[T], kind simd.Kind, rows, cols int) *Plan[T] {
	planner := line.NewPlanner(set.Fitting(cols))
	return newPlan(planner, planner.New(kind, rows), cols)
}

// CorrelateSum sets dst to the top left of the sum of the cyclic correlations of
// each kernel with its own x. It adds the spectra, and so transforms back once.
// The kernels share one Plan, from NewSumming. It destroys xs, and dst may be
// the first of them. dst is at least a vector wide.
func CorrelateSum[T Float](dst View[T], kernels []*Kernel[T], xs []View[T], workers int) {
	dst.NoteWrite()
	p := kernels[0].plan
	terms := make(summation[T], len(xs))
	for i, x := range xs {
		x.NoteWrite()
		c := p.begin(workers)
		c.kernel, c.op = kernels[i], Correlation
		p.overlay(&c.y, x)
		c.doBands(rowsToStrips, simd.Forward, x)
		terms[i] = c
	}
	par.Do(workers, p.strips, terms)
	terms[0].doBands(rowsToStrips, simd.Backward, widened(dst, xs[0]))
	for _, c := range terms {
		c.end()
	}
}

// A summation is the pass of CorrelateSum down the columns. It has a call for
// each term, and leaves the sum in the matrix of the first.
type summation[T Float] []*call[T]

// Run does one strip.
func (s summation[T]) Run(id, strip int, _ bool) {
	p, total := s[0].plan, s[0].stripProduct(id, strip)
	for _, c := range s[1:] {
		term := c.stripProduct(id, strip)
		for row, n := 0, 0; row < p.Rows; row += n {
			n = simd.Portion(p.Rows-row, 4)
			left, right := &total.left.Buf[row*p.Set.Lanes], &total.right.Buf[row*p.Set.Lanes]
			p.Set.Sum2(left, left, &term.left.Buf[row*p.Set.Lanes], n)
			p.Set.Sum2(right, right, &term.right.Buf[row*p.Set.Lanes], n)
		}
	}
	p.down.RunBoth(simd.Backward, &total.left, &total.right)
}

// stripProduct leaves the spectrum of a strip, times the kernel's, in the
// buffers of the worker that it returns.
func (c *call[T]) stripProduct(id, strip int) *worker[T] {
	w, down := c.worker(id), c.plan.down
	w.next, w.stored.Data = simd.Ahead{}, c.kernel.strip(strip)
	c.aimStrip(w, &c.y, strip)
	down.RunBoth(simd.Forward, &w.left, &w.right)
	if strip == 0 {
		down.MultiplyFirst(w.left.Buf, w.right.Buf, &w.stored, c.kernel.edge)
	} else {
		down.Multiply(w.left.Buf, w.right.Buf, &w.stored, &w.next)
	}
	return w
}
