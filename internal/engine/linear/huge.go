package linear

import "math"

// A transform spreads the round-off of its largest sample over the whole tile, so
// a no-data value such as −2^31 or 1e30 would drown its neighbours. Outputs whose
// windows have no such sample are taken from a transform that leaves them all out:
//
//	samples               1  2  1e30  3  4  2^31  5  6  7     windows of 2
//	with all of them      ·  ✓  ✓     ·  ·  ·     ·  ·
//	below 1e30/65536      ·           ·  ✓  ✓     ·  ·
//	below 2^31/65536      ✓           ✓           ✓  ✓
const (
	// hugeSample is below every no-data value that could do such harm.
	hugeSample = 1 << 30

	// Each repeat leaves out the samples within this ratio of the largest. That separates
	// 2^31 from values up to 10,000, yet treats data that is large throughout as one class.
	// Near overflow the ratio is smaller, since rasters keep several no-data values there.
	classRatio, extremeClassRatio = 1 << 16, 8
)

// correlateBelow correlates the input tile into *memory, with 0 in place of every sample
// whose magnitude is limit or more. peak is the largest magnitude that remains.
func (w *worker[T]) correlateBelow(memory *[]T, limit T, peak float64) {
	s, scale := &w.scratch.sweeper, T(1)
	if large := limitsOf[T]().rootLargest; peak > large && !w.plan.traits.local {
		scale = T(1 / large)
	}
	s.keep(w.tile(memory).Data, w.tile(&w.input).Data, limit, scale)
	if peak == 0 {
		return
	}
	w.correlateTile(memory)
	if results := w.resultRows(memory); scale != 1 {
		s.keep(results, results, T(math.Inf(1)), 1/scale)
	}
}

// isolateHuge replaces the results in w.values that were spoilt by a huge sample outside
// their own window. It repeats the FFT without the largest samples, for as long as
// the largest that remain are huge. peak is the largest magnitude in the tile.
func (w *worker[T]) isolateHuge(peak float64) {
	s, input, inf := &w.scratch.sweeper, w.tile(&w.input), T(math.Inf(1))
	for peak >= hugeSample {
		limit := T(peak / classRatio)
		if peak > limitsOf[T]().extreme {
			limit = T(peak / extremeClassRatio)
		}
		covered := w.tile(&w.marks)
		s.mark(covered.Data, input.Data, limit, inf, marking[T]{yes: 1, no: 0})
		s.dilate(covered, w.plan.tileKernel())
		if w.minMaxOf(covered, s.minMax, w.pieceIn).low > 0 {
			return
		}
		below := w.tile(&w.spare)
		s.keep(below.Data, input.Data, limit, 1)
		peak = s.minMax(below).peak()
		w.correlateBelow(&w.spare, limit, peak)
		values := w.resultRows(&w.values)
		s.pick(values, covered.Data, values, w.resultRows(&w.spare))
	}
}
