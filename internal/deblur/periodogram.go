package deblur

import (
	"math"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/par"
)

// The balances that are tried are powers of ten, in steps of a twentieth.
// With a lower one, even data that has no noise would lose more at the border than it gained.
const (
	leastDecade, mostDecade = -5, 8
	triesPerDecade          = 20
	tries                   = (mostDecade-leastDecade)*triesPerDecade + 1
)

// A histogram groups frequencies by their strength |H|²/L², on which alone
// their misfit depends, so that a balance is scored without a pass over the grid.
// A bin is the strengths that share an exponent and the first binBits of the fraction.
type histogram [(mostOctave - leastOctave) << binBits]bin

// A bin is some frequencies, and sums over them of their power P.
type bin struct {
	count float64
	power float64 // Σ P
	sharp float64 // Σ P/|H|²: the power once the blur is wholly undone
	lost  float64 // Σ P·(1/|H| − 1)²: the power of the error that the blur made
}

func (b *bin) add(other bin) {
	b.count, b.power, b.sharp, b.lost = b.count+other.count, b.power+other.power, b.sharp+other.sharp, b.lost+other.lost
}

const (
	// No balance restores frequencies weaker than 2^leastOctave, so they are left out.
	// Under a wide blur, nearly all frequencies are that weak, and would alone set the
	// level of the noise. But rounding and compression leave less noise there than at the
	// frequencies where it does harm.
	leastOctave = -20
	mostOctave  = 40 // every balance restores these in full
	binBits     = 3

	fractionBits, exponentBias = 52, 1023 // of a float64
	binShift                   = fractionBits - binBits
	firstBin                   = (exponentBias + leastOctave) << binBits
)

// binOf is negative for a strength that is left out.
func binOf(strength float64) int {
	return min(int(math.Float64bits(strength)>>binShift)-firstBin, len(histogram{})-1)
}

func middleOf(bin int) float64 {
	return math.Float64frombits(uint64(firstBin+bin)<<binShift | 1<<(binShift-1))
}

func (h *histogram) add(other *histogram) {
	for i, bin := range other {
		h[i].add(bin)
	}
}

// leastGroup is the number of frequencies that it takes to measure the power of noise.
const leastGroup = 256

// whiten divides the power of each bin by the mean power of noise there. Bins
// with few frequencies share a mean with their neighbours.
func (h *histogram) whiten(noise *histogram) {
	var count, power float64
	first := 0
	for i, bin := range noise {
		count, power = count+bin.count, power+bin.power
		if power == 0 || count < leastGroup && i+1 < len(noise) {
			continue
		}
		for ; first <= i; first++ {
			h[first].power *= count / power
		}
		count, power = 0, 0
	}
}

// crossValidate returns the balance λ that generalised cross-validation prefers:
// the one whose scene would best predict a sample that was left out. With ρ the
// misfit of each frequency, and P its power, that minimises
//
//	Σ ρ²·P / (Σ ρ)²,   ρ = λ/(strength + λ)
func (h *histogram) crossValidate() float64 {
	best, leastScore := math.Pow10(leastDecade), math.Inf(1)
	for i := range tries {
		var missed, freedom float64
		balance := tried(i)
		for i, bin := range h {
			if bin.count > 0 {
				misfit := balance / (middleOf(i) + balance)
				missed += misfit * misfit * bin.power
				freedom += misfit * bin.count
			}
		}
		if score := missed / (freedom * freedom); score < leastScore {
			best, leastScore = balance, score
		}
	}
	return best
}

// tried returns one of the balances that are tried, from the least up.
func tried(i int) float64 { return math.Pow10(leastDecade) * math.Pow(10, float64(i)/triesPerDecade) }

// A periodogram is the power spectrum of x, but for its constant term. It has a
// histogram for each ring of frequencies round 0.
type periodogram struct {
	rings   [len(ringLimits)]histogram
	weakest bin // the frequencies that are too weak for any histogram
}

// all returns the histogram of every frequency, with the weakest in its first bin.
func (p *periodogram) all() *histogram {
	sum := histogram{p.weakest}
	for ring := range p.rings {
		sum.add(&p.rings[ring])
	}
	return &sum
}

// ringLimits has the L² at which each ring ends. The first three are about
// 0.15, 0.2 and 0.27 cycles per sample.
var ringLimits = [...]float64{0.7, 2, 6, math.Inf(1)}

// Noise shows by itself at the frequencies that the blur has all but erased.
const (
	erasedStrength = 1e-4
	enoughErased   = 0.03 // as a share of the frequencies
)

// lowest returns the sum of the fewest rings in which enough frequencies are
// erased to measure the noise. JPEG removes the noise at high frequencies and
// adds to it at low ones, so the higher rings would make it seem too faint.
// The rings depend on the blur alone, not on the power.
func (p *periodogram) lowest() *histogram {
	var sum histogram
	for ring := range p.rings {
		sum.add(&p.rings[ring])
		var erased, all float64
		for i, bin := range &sum {
			all += bin.count
			if middleOf(i) < erasedStrength {
				erased += bin.count
			}
		}
		if erased >= max(enoughErased*all, leastGroup) {
			break
		}
	}
	return &sum
}

// Each band of the spectrum has a periodogram of its own, so that the sums do
// not depend on the number of workers.
const (
	mostBands     = 64
	leastBandSize = 1 << 18 // in elements of the grid
)

// measure returns the periodogram of the array src.
// work is scratch, and may be src.
func (h *response[T]) measure(work, src []T) (*periodogram, error) {
	h.taper(work, src)
	spectrum := h.matrix(work)
	if err := h.plan.Forward(spectrum); err != nil {
		return nil, err
	}
	rows := h.rows/2 + 1
	bands := make([]periodogram, min(1+h.length/leastBandSize, mostBands, rows))
	height := (rows + len(bands) - 1) / len(bands)
	par.Do(h.workers, len(bands), items(func(band int) {
		for a := band * height; a < min((band+1)*height, rows); a++ {
			h.addRow(&bands[band], spectrum, a)
		}
	}))
	for band := 1; band < len(bands); band++ {
		for ring := range ringLimits {
			bands[0].rings[ring].add(&bands[band].rings[ring])
		}
		bands[0].weakest.add(bands[band].weakest)
	}
	return &bands[0], nil
}

// addRow adds rows a and −a of a spectrum to p. Their power is the same.
func (h *response[T]) addRow(p *periodogram, spectrum realconv.Matrix[T], a int) {
	copies := 2.0
	if a == 0 || 2*a == h.rows {
		copies = 1
	}
	blur, data := mirrorRows(h.spectrum, a), mirrorRows(spectrum, a)
	for b, across := range h.across {
		roughness := square(h.down[a] + across)
		negB := mirror(b, h.cols)
		if roughness == 0 {
			continue
		}
		response, own := power(blur.coefficient(b, negB)), copies*power(data.coefficient(b, negB))
		i := binOf(response / roughness)
		if i < 0 {
			p.weakest.add(bin{count: copies, power: own})
			continue
		}
		ring := 0
		for roughness >= ringLimits[ring] {
			ring++
		}
		sharp := own / response
		p.rings[ring][i].add(bin{copies, own, sharp, sharp * square(1-math.Sqrt(response))})
	}
}
