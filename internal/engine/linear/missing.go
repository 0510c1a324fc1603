package linear

import (
	"math"

	"github.com/realconv/realconv/internal/front"
)

// correlateIrregular correlates an input tile that has missing or huge samples, and leaves
// the results in w.values. e is what the scan of its windows found. It returns the range of
// the samples that are present, or an empty one if the results need no clamp.
func (w *worker[T]) correlateIrregular(e minMax[T]) minMax[T] {
	p, s := w.plan, &w.scratch.sweeper
	input, nan, inf := w.tile(&w.input), T(math.NaN()), T(math.Inf(1))
	complete := e.finite
	w.pad(input, nan)
	if p.traits.local {
		// A local method needs the range only to keep a constant input exact. One row is
		// usually enough to show that the input is not constant.
		if first := w.windowIn(input, 0); s.presentMinMax(first.Sub(0, 0, 1, first.Cols)).varies() {
			w.prefetch(rect{}, w.upcoming)
			w.correlateBelow(&w.values, inf, math.Inf(1))
			w.interpolate()
			return emptyMinMax[T]()
		}
	}
	if !complete {
		e = w.minMaxOf(input, s.presentMinMax, w.windowIn)
	}
	if e.empty() {
		fill(w.tile(&w.values).Data, nan)
		return e
	}

	w.prefetch(rect{}, w.upcoming)
	w.correlateBelow(&w.values, inf, e.peak())
	if !p.traits.local {
		w.isolateHuge(e.peak())
	}
	switch {
	case complete:
	case p.config.missing.Interpolates():
		w.interpolate()
	default:
		marks := w.tile(&w.marks)
		s.mark(marks.Data, input.Data, 0, inf, marking[T]{yes: 0, no: nan})
		s.dilate(marks, p.tileKernel())
		s.add(w.resultRows(&w.values), marks.Data)
	}
	return e
}

// resultRows returns a tile down to the last of its results.
func (w *worker[T]) resultRows(memory *[]T) []T { return w.resultsIn(w.tile(memory)).Data }

// interpolate divides w.values by the share of the weights that lay on samples
// which are present.
func (w *worker[T]) interpolate() {
	p, s := w.plan, &w.scratch.sweeper
	input, nan, inf := w.tile(&w.input), T(math.NaN()), T(math.Inf(1))
	s.mark(w.tile(&w.marks).Data, input.Data, 0, inf, marking[T]{yes: 1, no: 0})
	w.prefetch(w.pieces[0], rect{})
	var lowWeight T
	if p.traits.local {
		w.correlateTile(&w.marks)
	} else {
		lowWeight = w.weighPresent()
	}

	weights := w.resultRows(&w.marks)
	if p.config.missing == front.Preserve {
		// An output's own sample lies under the anchor.
		anchor := p.tiling.orientation.of(size{p.config.rows.Before, p.config.cols.Before})
		absent := w.resultRows(&w.spare)
		s.mark(absent, input.Data[anchor.rows*input.Cols+anchor.cols:], 0, inf, marking[T]{yes: 0, no: nan})
		s.add(weights, absent)
	}
	values := w.resultRows(&w.values)
	w.renormalise(values, values, weights)
	if lowWeight > 0 {
		w.resum(lowWeight)
	}
}

// leastWeight returns the weight at or below which an output is NaN.
func (p *plan[T]) leastWeight() T {
	return T(limitsOf[T]().rootEpsilon * p.scaled(p.config.kernel.totals.size))
}

// renormalise sets dst to Σk·sums/weights.
func (w *worker[T]) renormalise(dst, sums, weights []T) {
	p := w.plan
	w.scratch.sweeper.ratio(dst, sums, weights, T(p.scaled(p.config.kernel.totals.sum)), p.leastWeight())
}
