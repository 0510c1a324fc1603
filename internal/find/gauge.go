package find

import (
	"math"

	"github.com/realconv/realconv/internal/arith"
)

// A gauge compares single windows with a pattern by direct sums. It is the
// authority on scores: the transforms only say where to look.
type gauge struct {
	src     *source
	pattern *pattern
	window  stack
}

// scoreStep is what a measured score is a multiple of. Windows that differ only
// in brightness and contrast then tie, and are not ranked by their round-off.
const scoreStep = 0x1p-40

// A measurement is how one window compares with a pattern.
type measurement struct {
	score, rms float64

	// With d for (window − template)·scale, these are Σd of each channel and Σd² of all.
	// They have so many terms: pixels of one channel, and terms in all.
	scale         float64
	sums          colour
	squares       float64
	pixels, terms float64
}

// measure returns the score and the RMS of a window of finite samples.
func (g *gauge) measure(at place) (score, rms float64) {
	m := g.measurement(at)
	return m.score, m.rms
}

func (g *gauge) measurement(at place) measurement {
	var room [maxChannels][]float64
	m := g.pattern.compare(g.pattern.keep(room[:0], g.window.load(g.src, at, g.pattern.size)))
	m.rms = g.src.roundRMS(m.rms)
	return m
}

// roundRMS rounds to 12 digits, so that equal windows of a matrix tie however their
// RMS was summed. The sums of a picture are exact.
func (s *source) roundRMS(rms float64) float64 {
	const dropped = 12 // bits
	if rounded := math.Float64frombits((math.Float64bits(rms) + 1<<(dropped-1)) >> dropped << dropped); !s.whole && arith.Finite(rounded) && rounded > 0 {
		return rounded
	}
	return rms
}

// compare takes the kept samples of a window, and destroys them.
func (p *pattern) compare(x [][]float64) (m measurement) {
	if p.kind == glyphPattern {
		return p.compareGlyph(x)
	}
	m = difference(x, p.samples)
	switch {
	case p.kind == flatPattern:
		if means, sigma := standardise(x); sigma == 0 {
			m.rms = p.flatRMS(means)
		}
	case m.squares == 0:
		m.score = 1
	default:
		// 1 − ½‖x̂ − t̂‖² equals x̂·t̂, and keeps its digits near 1.
		if means, sigma := standardise(x); sigma == 0 {
			m.rms = p.flatRMS(means) // to the last bit what a shortlist gives a flat window
		} else {
			m.score = max(1-scoreStep*math.Round(squaredDistance(x, p.unit)/2/scoreStep), -1)
		}
	}
	return m
}

// difference fills in all of a measurement but its score.
func difference(x, template [][]float64) measurement {
	var reach float64
	for c := range x {
		for i, v := range template[c] {
			if d := math.Abs(x[c][i] - v); d > reach {
				reach = d
			}
		}
	}
	pixels := float64(len(template[0]))
	m := measurement{scale: unitScale(reach), pixels: pixels, terms: pixels * float64(len(x))}
	for c := range x {
		var sum, squares float64
		for i, v := range template[c] {
			d := x[c][i]*m.scale - v*m.scale
			sum, squares = sum+d, squares+d*d
		}
		m.sums[c], m.squares = sum, m.squares+squares
	}
	m.rms = math.Sqrt(m.squares/m.terms) / m.scale
	return m
}

// squaredDistance returns Σ(a − b)².
func squaredDistance(a, b [][]float64) (sum float64) {
	for c, x := range a {
		y := b[c][:len(x)]
		for i := range x {
			d := x[i] - y[i]
			sum += d * d
		}
	}
	return sum
}

// compareGlyph takes the channels of a whole window, and destroys them.
func (p *pattern) compareGlyph(x [][]float64) (m measurement) {
	m = measurement{scale: 1, pixels: float64(len(p.opaque)), terms: float64(len(p.opaque) * len(x))}
	for c, channel := range x {
		for _, i := range p.opaque {
			d := channel[i] - p.means[c]
			m.sums[c] += d
			m.squares += d * d
		}
	}
	m.rms = math.Sqrt(m.squares / m.terms)
	means, sigma := standardise(x)
	if sigma == 0 {
		m.rms = p.flatRMS(means)
		return m
	}
	var squares float64
	for _, channel := range x {
		var product float64
		for i, weight := range p.unit[0] {
			product += weight * channel[i]
		}
		squares += product * product
	}
	m.score = min(scoreStep*math.Round(math.Sqrt(squares)/scoreStep), 1)
	return m
}

// flatRMS is the RMS of a window that is one pixel throughout, less the pattern.
func (p *pattern) flatRMS(level colour) float64 {
	rms, weight := p.sigma, 1/math.Sqrt(float64(p.channels))
	for c := range p.channels {
		rms = math.Hypot(rms, (level[c]-p.means[c])*weight)
	}
	return rms
}

// leastRMS returns a lower bound on the RMS of window i of a row. With n pixels, and
// with s and t for the roots of the spreads of the window and of the pattern,
//
//	Σ(x − t)² = s² + t² − 2·score·s·t + n·Σ (the difference of a channel's means)²
func (p *pattern) leastRMS(row *estimates, i int) float64 {
	n, spread := float64(len(p.kept)), row.spreads[i]
	terms := n * float64(p.channels)
	t := p.sigma * row.scale * math.Sqrt(terms)
	squares := spread + t*t
	for c := range p.channels {
		d := row.sums[c][i]/n - (p.means[c]*row.scale - row.level[c]*row.scale)
		squares += n * d * d
	}
	const slack = 1e-9
	squares = squares*(1-slack) - 4*row.noise
	if t > 0 {
		squares -= 2 * (row.scores[i] + row.scoreError(spread)) * math.Sqrt(spread) * t
	}
	if !(squares > 0 && arith.Finite(squares)) {
		return 0
	}
	// The pattern's means were rounded too.
	return max(math.Sqrt(squares/terms)/row.scale-4*roundOff*math.Abs(p.means[0]), 0)
}
