package find

import (
	"math"
	"math/bits"

	"github.com/realconv/realconv/internal/arith"
)

// Estimates cannot rank windows that tie, so each of those must be measured. On
// stripes, a tiling or a ramp, that is nearly every window. But they tie because they
// are alike, and a rolling hash tells which are, in a time that does not depend on the
// template's size. One window of each kind is measured, and the others follow from it.
//
// Windows are alike if they differ by a constant in each channel. They then have one
// score, and with Δ for the constant and d for window − template,
//
//	Σ(d + Δ)² = Σd² + 2Δ·Σd + n·Δ²
//
// For pictures all this is exact. For matrices, the steps between neighbours need
// agree only to stepBits bits, or a ramp's rounding would make every window its own
// kind. Where that error would show, near an RMS of 0, only identical windows count.

const (
	stepBits = 34

	// mostHeld is how many candidates a tile holds back at once.
	mostHeld = 4096
)

// A kinds sorts the windows of a tile by a hash.
type kinds struct {
	ready  bool     // whether the rest is for the present tile and shape
	hashes []uint64 // of each window, at the tile's pitch
	counts []uint16 // of the windows, by the top bits of their hashes

	// These have only the kinds that are common.
	index  map[uint64]int
	common []commonKind
}

// A commonKind is a kind of window, and how its first one compares with a pattern.
type commonKind struct {
	first   place
	pattern *pattern // nil until it is measured
	measurement
}

// commonCount is how many windows make a kind common. Measuring them all would take
// about as long as hashing the tile.
func (t *samples) commonCount(p *footprint) int {
	return min(max(2*t.size.area()/p.area(), 64), mostHeld)
}

// settleTies measures the held candidates that are of a common kind.
func (t *samples) settleTies(g *gauge) {
	p := g.pattern
	if !t.alike.ready && len(t.held) < t.commonCount(p.footprint) {
		return
	}
	t.sort(&t.alike, p.footprint, stepsHash)
	if len(t.alike.common) == 0 {
		return
	}
	x, pivot := t.raw(), p.kept[0]/p.cols*t.size.cols+p.kept[0]%p.cols
	var k *commonKind
	var last uint64 // its hash; neighbours are often of one kind
	for i := range t.held {
		c := &t.held[i]
		if hash := t.alike.hashes[t.offset(c.at)]; k == nil || hash != last {
			k, last = t.kindOf(&t.alike, c.at, g), hash
		}
		if k == nil {
			continue
		}
		rms := k.rmsAt(x, t.offset(k.first)+pivot, t.offset(c.at)+pivot)
		switch slack := 1e-6 * (p.sigma + k.rms); {
		case !arith.Finite(rms):
			continue
		case t.src.whole || rms > 0.1*k.rms+1e3*slack:
			c.score, c.rms = k.score, t.src.roundRMS(rms)
			continue
		case rms > 2*slack: // it has lost digits, but is still a bound
			c.score, c.rms = k.score, slack-rms
			continue
		}
		t.sort(&t.identical, p.footprint, samplesHash)
		if k := t.kindOf(&t.identical, c.at, g); k != nil {
			c.score, c.rms = k.score, k.rms
		}
	}
}

// kindOf returns the measured kind of a window, or nil if that is not common.
func (t *samples) kindOf(all *kinds, window place, g *gauge) *commonKind {
	i, ok := all.index[all.hashes[t.offset(window)]]
	if !ok {
		return nil
	}
	k := &all.common[i]
	if k.pattern != g.pattern {
		k.pattern, k.measurement = g.pattern, g.measurement(t.origin.plus(k.first))
	}
	return k
}

// rmsAt returns the RMS of a window that is like the measured one, given the offset of
// the same pixel of each.
func (m *measurement) rmsAt(x []grid, measured, other int) float64 {
	squares, same := m.squares, true
	for c := range x {
		change := x[c].Data[other]*m.scale - x[c].Data[measured]*m.scale
		squares, same = squares+change*(2*m.sums[c]+m.pixels*change), same && change == 0
	}
	if same {
		return m.rms
	}
	return math.Sqrt(max(squares, 0)/m.terms) / m.scale
}

// offset returns that of a place in a dense grid of the samples.
func (t *samples) offset(at place) int { return int(at.row)*t.size.cols + int(at.col) }

// A rowHash mixes each pixel of a row of one channel into dst. above is the row before.
type rowHash func(dst []uint64, row, above []float64)

func mix(hash, x uint64) uint64 {
	high, low := bits.Mul64(hash^x^0x9e3779b97f4a7c15, 0xd1342543de82ef95)
	return high ^ low
}

func samplesHash(dst []uint64, row, _ []float64) {
	for i, v := range row[:len(dst)] {
		dst[i] = mix(dst[i], math.Float64bits(v))
	}
}

// stepsHash takes the steps from the left and from above.
func stepsHash(dst []uint64, row, above []float64) {
	const dropped = 52 - stepBits
	rounded := func(step float64) uint64 { return (math.Float64bits(step) + 1<<(dropped-1)) >> dropped }
	left := row[0]
	for i, v := range row[:len(dst)] {
		dst[i] = mix(mix(dst[i], rounded(v-left)), rounded(v-above[i]))
		left = v
	}
}

// sort makes k ready. A window's hash is a polynomial in those of its pixels.
func (t *samples) sort(k *kinds, p *footprint, hash rowHash) {
	if k.ready {
		return
	}
	const across, down = 0xa0761d6478bd642d, 0xe7037ed1a0b428db // odd, and of a long period
	pitch, windows := t.size.cols, t.size.windows(p.size)
	k.hashes = zeroed(k.hashes, t.size.area())
	for r := range t.size.rows {
		row := k.hashes[r*pitch:][:pitch]
		for _, x := range t.raw() {
			hash(row, x.Row(r), x.Row(max(r-1, 0)))
		}
		for c := pitch - 2; c >= 0; c-- {
			row[c] += across * row[c+1]
		}
		subtractTails(row[:pitch-p.cols], row[p.cols:], power(across, p.cols))
	}
	for i := len(k.hashes) - pitch - 1; i >= 0; i-- {
		k.hashes[i] += down * k.hashes[i+pitch]
	}
	subtractTails(k.hashes[:len(k.hashes)-p.rows*pitch], k.hashes[p.rows*pitch:], power(down, p.rows))

	shift := bits.LeadingZeros64(uint64(windows.area()))
	k.counts = zeroed(k.counts, 1<<(64-shift))
	least, crowded := uint16(t.commonCount(p)), false
	for r := range windows.rows {
		for _, h := range k.hashes[r*pitch:][:windows.cols] {
			if count := &k.counts[h>>shift]; *count < least {
				*count++
				crowded = crowded || *count == least
			}
		}
	}
	k.ready, k.common = true, k.common[:0]
	if k.index == nil {
		k.index = map[uint64]int{}
	}
	clear(k.index)
	for r := 0; crowded && r < windows.rows; r++ {
		row := k.hashes[r*pitch:][:windows.cols]
		for c, h := range row {
			if k.counts[h>>shift] < least || c > 0 && h == row[c-1] {
				continue
			}
			if _, known := k.index[h]; !known {
				k.index[h], k.common = len(k.common), append(k.common, commonKind{first: placeAt(r, c)})
			}
		}
	}
}

// subtractTails turns sums that run to the end of a line into sums over a window.
// tails lies that far on in the same memory.
func subtractTails(sums, tails []uint64, factor uint64) {
	for i := range sums {
		sums[i] -= factor * tails[i]
	}
}

func power(x uint64, n int) uint64 {
	result := uint64(1)
	for ; n > 0; n, x = n/2, x*x {
		if n%2 == 1 {
			result *= x
		}
	}
	return result
}

// zeroed returns n zeros, in the memory of s if that is enough.
func zeroed[E uint16 | uint64](s []E, n int) []E {
	if cap(s) < n {
		return make([]E, n)
	}
	clear(s[:n])
	return s[:n]
}
