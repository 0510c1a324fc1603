package find

import "math"

// A doubtful window varies very little beside the rest of its tile: it is flat,
// or nearly so, or the tile has a hot pixel. Direct sums settle any of them, but
// there may be many. Two shortcuts come first.
//
// A scan for runs of equal pixels finds the windows that are flat (flat.go).
//
// Windows at about the same level are then transformed again, with that level as
// zero and with every sample far from it, which none of them covers, left out.
// Say a tile has noise of 1 and a hot pixel of 1e7, and n is 64. Spreads are
// about 64, the noise is 7, and every window that misses the pixel is doubtful.
// Their spreads are below 7e4, so their samples lie within 530 of each other.
// Without the hot pixel the noise is 1e-10, and no doubt is left.

const (
	// maxRepeats is how often one window may be transformed again. Each time
	// shrinks the range of the samples some hundreds of times at the least.
	maxRepeats = 8

	// maxSmallGroups is how many levels in a row may prove not worth a transform
	// before the search for one that is, is given up.
	maxSmallGroups = 8
)

// worthATile reports whether direct sums for so many windows would take longer
// than a pass over the tile. Each takes about as long for a sample.
func (t *tile[T]) worthATile(windows int) bool {
	return windows > t.bank.area()/t.shape.area()
}

// settle gives the sink the doubtful windows of a tile. blur is the square root
// of the noise that made them so, in the units of the source.
func (t *tile[T]) settle(doubts []place, blur float64) {
	if t.worthATile(len(doubts)) {
		doubts = t.dropFlat(doubts, t.shape.footprint, t.sink)
	}
	t.settleByLevel(doubts, blur, maxRepeats)
}

func (t *tile[T]) settleByLevel(doubts []place, blur float64, repeats int) {
	// Two samples that differ by d give a window a spread of at least d²/2. So
	// this is more than the range of any doubtful window.
	span := 2 * blur / math.Sqrt(tolerance)
	for small := 0; small < maxSmallGroups && repeats > 0 && t.worthATile(len(doubts)); {
		level := t.pivotOf(t.shape.footprint, doubts[len(doubts)/2])
		var group []place
		group, doubts = t.splitByLevel(doubts, level, span)
		if t.worthATile(len(group)) {
			group, blur := t.repeat(group, level, 2*span)
			t.settleByLevel(group, blur, repeats-1)
			small = 0
		} else {
			t.measure(group)
			small++
		}
	}
	t.measure(doubts)
}

func (t *tile[T]) measure(windows []place) {
	for _, w := range windows {
		at := t.origin.plus(w)
		score, rms := t.gauge.measure(at)
		t.sink.measured(at, score, rms)
	}
}

// splitByLevel reorders windows into those whose pivot is within span of a
// level, and the others.
func (t *tile[T]) splitByLevel(windows []place, level colour, span float64) (near, others []place) {
	n := 0
	for i, w := range windows {
		p := t.pivotOf(t.shape.footprint, w)
		if math.Abs(p[0]-level[0]) <= span && math.Abs(p[1]-level[1]) <= span && math.Abs(p[2]-level[2]) <= span {
			windows[n], windows[i] = w, windows[n]
			n++
		}
	}
	return windows[:n], windows[n:]
}

// repeat transforms the tile again for windows whose samples are all within
// limit of a level. It returns those that are still doubtful, and their blur.
func (t *tile[T]) repeat(windows []place, level colour, limit float64) (doubts []place, blur float64) {
	t.screen(level, limit)
	t.intact = false
	if t.extent.peak == 0 {
		for _, w := range windows {
			t.sink.flat(t.origin.plus(w), level)
		}
		return nil, 0
	}
	t.transform()
	t.findSpreads()
	products := t.products()
	var score [1]float64
	row := &estimates{precision: t.precision(0), scores: score[:]}
	row.flatBelow = math.Inf(-1)
	doubts = windows[:0]
	for _, w := range windows {
		if t.aim(row, w, 1); row.spreads[0] < row.noise/tolerance {
			doubts = append(doubts, w)
			continue
		}
		score[0] = float64(products.Row(int(w.row))[w.col]) / math.Sqrt(row.spreads[0])
		t.sink.estimates(&t.samples, row)
	}
	t.sink.flush(&t.samples)
	return doubts, math.Sqrt(row.noise) / t.scale
}
