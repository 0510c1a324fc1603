package find

import (
	"math"

	"github.com/realconv/realconv/internal/front"
)

// A sink receives one worker's scores for one pattern. Each window reaches it once:
// through flat or measured, or else as an estimate. It may have been an estimate of
// NaN first.
type sink interface {
	// floor returns the score below which estimates are no longer wanted.
	floor() float64
	// estimates takes some windows of a tile. flush follows the last of them.
	estimates(t *samples, row *estimates)
	flush(t *samples)
	flat(at place, level colour)
	measured(at place, score, rms float64)
}

// estimates are what the transforms say about some windows along a row.
type estimates struct {
	at              place // of the first, within the tile
	scores, spreads []float64
	sums            [maxChannels][]float64 // of u, by channel; only under a MaxRMS
	precision
}

// A precision says how u was made, and how far estimates from it can be trusted.
type precision struct {
	level colour // u is (sample − level)·scale
	scale float64

	noise        float64 // the most that a spread is off by
	productNoise float64 // the most that a product is off by
	flatBelow    float64 // a window with less spread is flat
}

// scoreError bounds the error of the score of a window with that spread.
func (p *precision) scoreError(spread float64) float64 {
	return p.noise/spread + p.productNoise/math.Sqrt(spread)
}

// worstError bounds the error of any score that is not doubtful.
func (p *precision) worstError() float64 {
	if p.productNoise == 0 {
		return tolerance
	}
	return tolerance + p.productNoise/math.Sqrt(max(p.flatBelow, p.noise/tolerance))
}

// A scoreMap is the sink of Scores.
type scoreMap[T front.Float] front.Matrix[T]

func (m scoreMap[T]) floor() float64 { return math.Inf(-1) }
func (m scoreMap[T]) flush(*samples) {}

func (m scoreMap[T]) from(at place) []T { return m.Data[int(at.row)*m.Stride+int(at.col):] }

func (m scoreMap[T]) estimates(t *samples, row *estimates) {
	to := m.from(t.origin.plus(row.at))[:len(row.scores)]
	for i, score := range row.scores {
		if math.Abs(score) > 1 {
			score = math.Copysign(1, score)
		}
		to[i] = T(score)
	}
}

func (m scoreMap[T]) flat(at place, _ colour)             { m.from(at)[0] = 0 }
func (m scoreMap[T]) measured(at place, score, _ float64) { m.from(at)[0] = T(score) }
