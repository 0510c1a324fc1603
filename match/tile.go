package match

import (
	"math"
	"sync"

	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/mem"
)

// With t̂ the standardised template, u the samples less some level, and sums
// over the n elements of a window that the mask keeps and over the channels:
//
//	product = Σ t̂·u        spread = Σu² − (Σu)²/n        score = product/√spread
//
// The product is a correlation. The spread comes from running sums or, with a
// mask, from two more correlations. All are in float64.
//
// The spread is a difference, so its round-off follows the greatest Σu² of any
// window in the tile, not its own. That round-off is the tile's noise. A window
// whose spread is not well above the noise is doubtful, and doubt.go settles it.
// The product's round-off grows only as the square root, and needs no test.

const (
	roundOff = 0x1p-53

	// fixedRoundings stands for the transforms in the noise. A running sum adds
	// one for each row and column of the tile.
	fixedRoundings = 64

	// tolerance is the most that noise/spread may be. A score is off by half of it.
	tolerance = 1e-4

	// doubtMark is the score that marks a doubtful window.
	doubtMark = 2

	// Samples that differ by less than 1/safeReach, or more than safeReach, are
	// scaled before they are squared.
	safeReach = 1e100
)

// A tile is one worker's part of a search.
type tile struct {
	*scratch
	search *search
	sink   sink
	gauge  gauge

	origin  place // of the rectangle of the source in hand
	size    size  // of that rectangle
	windows size  // within it

	u       []grid // the size of a transform. The products replace the first.
	spreads grid   // a row for each row of windows
	samples []grid // the rectangle as it was read, or nil until that is needed
}

// scratch is the memory of a tile, which outlives the search.
type scratch struct {
	uStack, sampleStack stack
	spreadMemory, spare []float64
	lines               []float64 // for running sums
	doubts              []place   // within the tile
}

var scratches = sync.Pool{New: func() any { return new(scratch) }}

func newTile(s *search, to sink) *tile {
	t := &tile{scratch: scratches.Get().(*scratch), search: s, sink: to, gauge: gauge{src: s.src, pattern: s.pattern}}
	t.u = t.uStack.shape(s.src.channels, s.tile)
	return t
}

func (t *tile) release() { scratches.Put(t.scratch) }

// score gives the sink the windows of the tile at origin.
func (t *tile) score(origin place) {
	s := t.search
	t.origin, t.samples, t.doubts = origin, nil, t.doubts[:0]
	t.size = size{min(s.tile.rows, s.src.rows-int(origin.row)), min(s.tile.cols, s.src.cols-int(origin.col))}
	t.windows = t.size.windows(s.pattern.size)

	level, step := t.read()
	reach, scale, complete := t.centre(level), 1.0, true
	if !reach.safe() {
		reach, scale, complete = t.screen(level, math.Inf(1))
	}
	t.correlate()
	if !complete {
		t.blankGaps()
	}
	noise := t.noise(reach)
	t.report(precision{noise, flatBelow(noise, step*scale)})
	t.settle(t.doubts, math.Sqrt(noise)/scale)
}

// read fills the top left of u. It returns a finite level that is typical of
// it, and its leastStep.
func (t *tile) read() (level colour, step float64) {
	var room [maxChannels]grid
	parts := room[:len(t.u)]
	for c, u := range t.u {
		parts[c] = u.Sub(0, 0, t.size.rows, t.size.cols)
	}
	t.search.src.read(parts, t.origin)
	step = t.search.leastStep(parts)
	for c := range t.size.cols {
		if level := pixelAt(parts, placeAt(t.size.rows/2, (t.size.cols/2+c)%t.size.cols)); finite(level[0]) {
			return level, step
		}
	}
	return colour{}, step
}

// raw returns the tile's samples as they were read.
func (t *tile) raw() []grid {
	if t.samples == nil {
		t.samples = t.sampleStack.load(t.search.src, t.origin, t.size)
	}
	return t.samples
}

// pivotOf returns one pixel of the window at a place in the tile.
func (t *tile) pivotOf(window place) colour {
	return pixelAt(t.raw(), window.plus(t.search.pattern.pivot()))
}

// An extent measures u.
type extent struct {
	peak   float64 // the greatest |u|
	energy float64 // Σu²
}

// safe reports whether u is finite, and can be squared.
func (e extent) safe() bool {
	return finite(e.energy) && (e.peak == 0 || 1/safeReach < e.peak && e.peak < safeReach)
}

// centre subtracts level from what read left in u, and makes the rest 0.
func (t *tile) centre(level colour) (e extent) {
	set := t.search.set
	var totals [2 * simd.MaxLanes]float64
	for c, u := range t.u {
		for r := range t.size.rows {
			row := u.Row(r)
			for i := t.size.cols; i < len(row); i++ {
				row[i] = level[c]
			}
			set.Matching.Centre(&row[0], &totals[0], &level[c], len(row)/set.Lanes)
		}
		simd.Clear(u.Data[t.size.rows*u.Stride:])
	}
	for lane := range set.Lanes {
		e.peak, e.energy = max(e.peak, totals[lane]), e.energy+totals[set.Lanes+lane]
	}
	return e
}

// screen is centre for any samples at all. It makes u from those that are
// finite and within limit of the level, times a scale, and 0 from the others.
// complete says that there were no others.
func (t *tile) screen(level colour, limit float64) (e extent, scale float64, complete bool) {
	var reach float64
	for c, x := range t.raw() {
		for _, v := range x.Data {
			if d := math.Abs(v - level[c]); d > reach && d <= limit && finite(v) {
				reach = d
			}
		}
	}
	scale, complete = 1, true
	if reach > 0 {
		scale = unitScale(reach)
	}
	for c, x := range t.raw() {
		simd.Clear(t.u[c].Data)
		for r := range x.Rows {
			u := t.u[c].Row(r)
			for i, v := range x.Row(r) {
				if math.Abs(v-level[c]) <= limit && finite(v) {
					u[i] = v*scale - level[c]*scale
				} else {
					complete = false
				}
			}
		}
	}
	return t.centre(colour{}), scale, complete
}

// A precision says how far spreads, and so scores, can be trusted.
type precision struct {
	noise     float64 // a score is off by at most this over its spread
	flatBelow float64 // a window with less spread is flat
}

// noise bounds the error of a spread.
func (t *tile) noise(e extent) float64 {
	s := t.search
	greatest := min(e.energy, float64(len(t.u)*len(s.pattern.kept))*e.peak*e.peak)
	return roundOff * float64(fixedRoundings+s.tile.rows+s.tile.cols) * greatest
}

// correlate finds the spreads, and then turns u into the products.
func (t *tile) correlate() {
	s := t.search
	if s.pattern.masked() {
		t.maskedSpreads()
	} else {
		t.boxSpreads()
	}
	if products := t.windowRows(t.u[0]); len(t.u) == 1 {
		s.kernels[0].Convolve(products, t.u[0], plane.Correlation, s.tileWorkers, nil)
	} else {
		plane.CorrelateSum(products, s.kernels, t.u, s.tileWorkers)
	}
}

// windowRows returns the rows of g in which windows start.
func (t *tile) windowRows(g grid) grid { return g.Sub(0, 0, t.windows.rows, g.Cols) }

// wholeGrid returns scratch of the size of a transform.
func (t *tile) wholeGrid(memory *[]float64) grid {
	s := t.search.tile
	return plane.Dense(s.rows, s.cols, mem.Grow(memory, s.area()))
}

// sumWindows replaces each element of g by its sum over the window there.
func (t *tile) sumWindows(g grid) {
	t.search.mask().Convolve(t.windowRows(g), g, plane.Correlation, t.search.tileWorkers, nil)
}

// blankGaps makes NaN the spread of each window that covers a sample that is not finite.
func (t *tile) blankGaps() {
	gaps, x := t.wholeGrid(&t.spare), t.raw()[0]
	simd.Clear(gaps.Data)
	for r := range x.Rows {
		row := gaps.Row(r)
		for i, v := range x.Row(r) {
			if !finite(v) {
				row[i] = 1
			}
		}
	}
	t.sumWindows(gaps)
	for r := range t.windows.rows {
		spreads := t.spreads.Row(r)
		for i, count := range gaps.Row(r)[:t.windows.cols] {
			if count > 0.5 {
				spreads[i] = math.NaN()
			}
		}
	}
}

// report turns the products into scores. It adds the doubtful windows to
// t.doubts, and gives the sink the rest.
func (t *tile) report(p precision) {
	set, n := t.search.set, t.windows.cols
	params := simd.ScoreParams[float64]{Flat: p.flatBelow, Doubtful: p.noise / tolerance, Mark: doubtMark}
	vectors := ceilDiv(n, set.Lanes)
	var peaks [simd.MaxLanes]float64
	for r := range t.windows.rows {
		scores, spreads := t.u[0].Row(r), t.spreads.Row(r)
		for i := n; i < vectors*set.Lanes; i++ {
			spreads[i] = math.NaN() // no window starts here
		}
		for lane := range set.Lanes {
			peaks[lane] = -doubtMark
		}
		set.Matching.Score(&scores[0], &spreads[0], &peaks[0], &params, vectors)
		peak := peaks[0]
		for _, v := range peaks[1:set.Lanes] {
			if v > peak {
				peak = v
			}
		}
		if peak == doubtMark {
			for i, score := range scores[:n] {
				if score == doubtMark {
					t.doubts, scores[i] = append(t.doubts, placeAt(r, i)), math.NaN()
				}
			}
		}
		if peak+tolerance >= t.sink.floor() {
			t.sink.estimates(t, t.origin.plus(placeAt(r, 0)), scores[:n], spreads[:n], p)
		}
	}
}
