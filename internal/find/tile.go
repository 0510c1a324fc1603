package find

import (
	"math"
	"sync"

	"github.com/realconv/realconv/internal/arith"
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
// mask, from more correlations. For a glyph, t̂ is its coverage, and the product is
// the root of the sum of the squares of each channel's.
//
// The spread is a difference, so its round-off follows the greatest Σu² of any
// window in the tile, not its own. That round-off is the tile's noise. A window
// whose spread is not well above the noise is doubtful, and doubt.go settles it.
//
// The product's round-off grows only as the square root. So spreads are always in
// float64, but the products of an 8-bit picture can be in float32.

const (
	roundOff = 0x1p-53

	// fixedRoundings stands for the transforms in the noise. A running sum adds
	// one for each row and column of the tile.
	fixedRoundings = 64

	// productRoundOff bounds the error of a product in float32, as a share of the
	// greatest that there could be in the tile.
	productRoundOff = 12 * 0x1p-24

	// tolerance is the most that noise/spread may be. A score is off by half of it.
	tolerance = 1e-4

	// doubtMark is the score that marks a doubtful window.
	doubtMark = 2

	// Samples that differ by less than 1/safeReach, or more than safeReach, are
	// scaled before they are squared.
	safeReach = 1e100
)

// samples is the rectangle of the source that a worker has in hand.
type samples struct {
	src    *source
	origin place
	size   size

	grids  []grid // as they were read, or nil until they are needed
	memory stack

	held             []candidate // at places within the rectangle
	alike, identical kinds
}

// raw returns the samples as they were read.
func (t *samples) raw() []grid {
	if t.grids == nil {
		t.grids = t.memory.load(t.src, t.origin, t.size)
	}
	return t.grids
}

// pivotOf returns one pixel of the window at a place in the rectangle.
func (t *samples) pivotOf(f *footprint, window place) colour {
	return pixelAt(t.raw(), window.plus(f.pivot()))
}

// A tile is one worker's part of a search.
type tile[T simd.Float] struct {
	*scratch[T]
	search *search
	bank   *bank[T]
	exact  *simd.Set[float64]
	sinks  []sink // by pattern

	u      []grid // (samples − level)·scale, at the size of a transform
	level  colour
	scale  float64
	extent extent
	work   plane.View[T]

	intact     bool    // whether u and its spectrum are those of all the samples
	complete   bool    // whether the samples are all finite
	step       float64 // their leastNeighbourStep, or 0
	hasSquares bool    // whether ofSquares is that of u²

	// The shape in hand:
	shape   *shape[T]
	windows size          // how many of them the tile is to score
	spreads grid          // a row for each row of windows
	rounded plane.View[T] // the same in T
	sums    []grid        // of u over each window, by channel

	// The member in hand:
	member member[T]
	sink   sink
	gauge  gauge
}

// scratch is the memory of a tile, which outlives the search.
type scratch[T simd.Float] struct {
	samples
	uStack, sumStack                       stack
	spreadMemory, squareMemory             []float64
	workMemory, roundedMemory, glyphMemory []T
	ofU, ofSquares                         spectrum[T]
	lines, scores                          []float64 // for running sums, and a row
	doubts                                 []place   // within the tile
}

// scratches has a pool for each precision.
var scratches [2]sync.Pool

func poolOf[T simd.Float]() *sync.Pool { return &scratches[mem.Size[T]()/8] }

func newTile[T simd.Float](s *search, b *bank[T], sinks []sink) *tile[T] {
	kept, ok := poolOf[T]().Get().(*scratch[T])
	if !ok {
		kept = new(scratch[T])
	}
	t := &tile[T]{scratch: kept, search: s, bank: b, exact: simd.For[float64](s.options.Set), sinks: sinks, gauge: gauge{src: s.src}}
	t.src, t.u, t.work = s.src, t.uStack.shape(s.src.channels, b.size), b.newWork(&t.workMemory)
	return t
}

func (t *tile[T]) release() {
	t.src, t.alike.common, t.identical.common = nil, nil, nil
	poolOf[T]().Put(t.scratch)
}

// score gives each sink the windows of the tile at origin.
func (t *tile[T]) score(origin place) {
	s := t.search
	t.origin, t.grids, t.intact = origin, nil, false
	t.size = size{min(t.bank.rows, s.src.rows-int(origin.row)), min(t.bank.cols, s.src.cols-int(origin.col))}
	for _, t.shape = range t.bank.shapes {
		// Tiles step by the largest pattern, so the last has more windows of a smaller one.
		t.windows = t.size.windows(t.shape.size)
		if int(origin.row)/s.step.rows < s.tiles.rows-1 {
			t.windows.rows = s.step.rows
		}
		if int(origin.col)/s.step.cols < s.tiles.cols-1 {
			t.windows.cols = s.step.cols
		}
		t.alike.ready, t.identical.ready = false, false
		hasSpreads := false
		for _, t.member = range t.shape.members {
			if t.sink = t.sinks[t.member.index]; t.sink == nil || s.err() != nil {
				continue
			}
			if !t.intact {
				t.read()
				t.transform()
				hasSpreads = false
			}
			if !hasSpreads {
				t.prepareSpreads()
				hasSpreads = true
			}
			t.gauge.pattern = t.member.pattern
			p := t.precision(s.src.leastStep(t.shape.footprint, t.step))
			t.report(t.products(), p)
			t.settle(t.doubts, math.Sqrt(p.noise)/p.scale)
		}
	}
}

// read makes u from all the samples, about a level that is typical of them.
func (t *tile[T]) read() {
	var room [maxChannels]grid
	parts := room[:len(t.u)]
	for c, u := range t.u {
		parts[c] = u.Sub(0, 0, t.size.rows, t.size.cols)
	}
	t.src.read(parts, t.origin)
	if t.step = 0; t.src.white != math.MaxUint8 { // at 8 bits, a step of 1 is plenty
		t.step = leastNeighbourStep(t.exact, parts)
	}
	t.level = colour{}
	for c := range t.size.cols {
		if level := pixelAt(parts, placeAt(t.size.rows/2, (t.size.cols/2+c)%t.size.cols)); arith.Finite(level[0]) {
			t.level = level
			break
		}
	}
	t.extent, t.scale, t.complete, t.intact = t.centre(t.level), 1, true, true
	if !t.extent.safe() {
		t.complete = t.screen(t.level, math.Inf(1))
	}
}

func (t *tile[T]) transform() {
	t.bank.load(&t.ofU, t.u, t.work, t.search.tileWorkers)
	t.hasSquares = false
}

// An extent measures u.
type extent struct {
	peak   float64 // the greatest |u|
	energy float64 // Σu²
}

// safe reports whether u is finite, and can be squared.
func (e extent) safe() bool {
	return arith.Finite(e.energy) && (e.peak == 0 || 1/safeReach < e.peak && e.peak < safeReach)
}

// centre subtracts level from what read left in u, and makes the rest 0.
func (t *tile[T]) centre(level colour) (e extent) {
	set := t.exact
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
// It reports whether there were no others.
func (t *tile[T]) screen(level colour, limit float64) (complete bool) {
	var reach float64
	for c, x := range t.raw() {
		for _, v := range x.Data {
			if d := math.Abs(v - level[c]); d > reach && d <= limit && arith.Finite(v) {
				reach = d
			}
		}
	}
	scale := 1.0
	complete = true
	if reach > 0 {
		scale = unitScale(reach)
	}
	for c, x := range t.raw() {
		simd.Clear(t.u[c].Data)
		for r := range x.Rows {
			u := t.u[c].Row(r)
			for i, v := range x.Row(r) {
				if math.Abs(v-level[c]) <= limit && arith.Finite(v) {
					u[i] = v*scale - level[c]*scale
				} else {
					complete = false
				}
			}
		}
	}
	t.level, t.scale, t.extent = level, scale, t.centre(colour{})
	return complete
}

// precision bounds the errors for the shape in hand. Any window that is not flat has
// two samples that differ by step or more.
func (t *tile[T]) precision(step float64) precision {
	e := t.extent
	greatest := min(e.energy, float64(len(t.u)*len(t.shape.kept))*e.peak*e.peak)
	p := precision{level: t.level, scale: t.scale, noise: roundOff * float64(fixedRoundings+t.bank.rows+t.bank.cols) * greatest}
	if mem.Size[T]() < mem.Size[float64]() {
		p.productNoise = productRoundOff * math.Sqrt(greatest)
	}
	p.flatBelow = flatBelow(p.noise, step*t.scale)
	return p
}

// wholeGrid returns scratch of the size of a transform.
func (t *tile[T]) wholeGrid(memory *[]float64) grid {
	return plane.Dense(t.bank.rows, t.bank.cols, mem.Grow(memory, t.bank.area()))
}

// prepareSpreads finds the spreads, and puts them as the codelet that scores wants them.
func (t *tile[T]) prepareSpreads() {
	t.findSpreads()
	if !t.complete {
		t.blankGaps()
	}
	var same bool
	if t.rounded, same = any(t.spreads).(plane.View[T]); !same {
		t.rounded = plane.Dense(t.bank.rows, t.bank.cols, mem.Grow(&t.roundedMemory, t.bank.area()))
	}
	n, lanes := t.windows.cols, t.bank.set.Lanes
	for r := range t.windows.rows {
		row := t.rounded.Row(r)
		if !same {
			convert(row, t.spreads.Row(r)[:n])
		}
		for i := n; i%lanes != 0; i++ {
			row[i] = T(math.NaN()) // no window starts here
		}
	}
}

// products returns those of the member in hand.
func (t *tile[T]) products() plane.View[T] {
	b, rows, workers := t.bank, t.windows.rows, t.search.tileWorkers
	switch t.member.kind {
	case flatPattern:
		simd.Clear(t.work.Data)
	case glyphPattern:
		total := plane.Dense(rows, b.cols, mem.Grow(&t.glyphMemory, rows*b.cols))
		simd.Clear(total.Data)
		for c := range t.u {
			b.correlate(t.work, t.member.kernel, &t.ofU, c, rows, workers)
			addSquares(b.set, total, t.work, 1, rows)
		}
		for r := range rows {
			b.set.Matching.Roots(&total.Row(r)[0], b.cols/b.set.Lanes)
		}
		return total
	default:
		b.correlate(t.work, t.member.kernel, &t.ofU, 0, rows, workers)
	}
	return t.work
}

// aim points a row of estimates at n windows from a place in the tile.
func (t *tile[T]) aim(row *estimates, at place, n int) {
	row.at, row.spreads = at, t.spreads.Row(int(at.row))[at.col:][:n]
	for c, sums := range t.sums {
		row.sums[c] = sums.Row(int(at.row))[at.col:][:n]
	}
}

// report turns the products into scores. It lists the doubtful windows in t.doubts,
// and gives the sink the rest.
func (t *tile[T]) report(products plane.View[T], p precision) {
	set, n := t.bank.set, t.windows.cols
	params := simd.ScoreParams[T]{Flat: T(p.flatBelow), Doubtful: T(p.noise / tolerance), Mark: doubtMark}
	if p.flatBelow > 0 && params.Flat == 0 {
		params.Flat = math.SmallestNonzeroFloat32
	}
	row, slack := &estimates{precision: p}, 2*p.worstError()
	t.doubts = t.doubts[:0]
	var peaks [simd.MaxLanes]T
	for r := range t.windows.rows {
		scores := products.Row(r)[:n]
		for lane := range set.Lanes {
			peaks[lane] = -doubtMark
		}
		set.Matching.Score(&scores[0], &t.rounded.Row(r)[0], &peaks[0], &params, set.Vectors(n))
		peak := peaks[0]
		for _, v := range peaks[1:set.Lanes] {
			if v > peak {
				peak = v
			}
		}
		if peak >= doubtMark {
			for i, score := range scores {
				if score == doubtMark {
					t.doubts, scores[i] = append(t.doubts, placeAt(r, i)), T(math.NaN())
				}
			}
		}
		if float64(peak)+slack < t.sink.floor() {
			continue
		}
		var same bool
		if row.scores, same = any(scores).([]float64); !same {
			row.scores = mem.Grow(&t.scores, n)
			convert(row.scores, scores)
		}
		t.aim(row, placeAt(r, 0), n)
		t.sink.estimates(&t.samples, row)
	}
	t.sink.flush(&t.samples)
}
