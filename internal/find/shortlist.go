package find

import (
	"math"
	"math/bits"
	"slices"
)

// A shortlist is the sink of Find. It keeps the windows that may be returned.
type shortlist struct {
	*contest
	variant int // the place of its pattern among the contest's
	gauge   gauge
	worst   candidate // nothing that ranks after it is wanted

	runs    [][]candidate // each is sorted
	pending []candidate   // the next run
	count   int           // of both
	pruneAt int           // a count

	lastFlat    colour // flat windows come in stretches of one level
	lastFlatRMS float64
}

const (
	// runLength is the most candidates in a run. No list is ever copied to grow
	// beyond it, so a candidate takes its own 24 bytes and no more.
	runLength = 1 << 14

	// minPrune is the least number of candidates that is worth pruning.
	minPrune = 256
)

func (c *contest) newShortlist(src *source, variant int) *shortlist {
	p := c.patterns[variant]
	l := &shortlist{
		contest: c, variant: variant, gauge: gauge{src: src, pattern: p},
		worst:   candidate{score: c.minScore, rms: math.Inf(1), at: place{math.MaxInt32, math.MaxInt32}},
		pruneAt: minPrune, lastFlatRMS: src.roundRMS(p.flatRMS(colour{})),
	}
	if p.kind == flatPattern {
		l.worst.score = 0
	}
	if c.options.Limit == 0 {
		l.pruneAt = math.MaxInt
	}
	c.lists = append(c.lists, l)
	return l
}

func (l *shortlist) floor() float64 { return l.worst.score }

// wants reports whether c may be a match.
func (l *shortlist) wants(c candidate) bool {
	if limit := l.options.MaxRMS; limit > 0 && math.Abs(c.rms)/l.gauge.src.white > limit {
		return false
	}
	return c.score > l.worst.score || compare(c, l.worst) <= 0
}

// estimates holds the windows back in the tile, until it is known whether they tie.
func (l *shortlist) estimates(t *samples, row *estimates) {
	p := l.gauge.pattern
	// The gauge has round-off too.
	gaugeError := scoreStep + roundOff*float64(fixedRoundings+len(p.kept)*l.gauge.src.channels)
	least, maxRMS := l.worst.score-2*row.worstError(), l.options.MaxRMS*l.gauge.src.white
	for i, score := range row.scores {
		if !(score >= least) {
			continue
		}
		window, spread := row.at.plus(placeAt(0, i)), row.spreads[i]
		if spread < row.flatBelow {
			if l.worst.score <= 0 {
				l.flat(t.origin.plus(window), t.pivotOf(p.footprint, window))
			}
			continue
		}
		// Windows that tie have estimates within twice the error of each other. All of
		// them are held or none, whatever this worker has seen before.
		off := row.scoreError(spread) + gaugeError
		if score+3*off < l.worst.score {
			continue
		}
		c := candidate{score: min(score+off, 1), rms: math.Copysign(0, -1), at: window}
		if p.kind == flatPattern {
			c.score = 0
		}
		if maxRMS > 0 && p.kind != glyphPattern {
			if c.rms = -p.leastRMS(row, i); -c.rms > maxRMS {
				continue
			}
		}
		if t.held = append(withRoom(t.held, len(t.held)+1), c); len(t.held) == mostHeld {
			l.flush(t)
		}
	}
}

func (l *shortlist) flush(t *samples) {
	t.settleTies(&l.gauge)
	for _, c := range t.held {
		c.at = t.origin.plus(c.at)
		l.add(c)
	}
	t.held = t.held[:0]
}

func (l *shortlist) flat(at place, level colour) {
	if l.worst.score > 0 {
		return
	}
	if level != l.lastFlat {
		l.lastFlat, l.lastFlatRMS = level, l.gauge.src.roundRMS(l.gauge.pattern.flatRMS(level))
	}
	l.measured(at, 0, l.lastFlatRMS)
}

func (l *shortlist) measured(at place, score, rms float64) { l.add(candidate{score, rms, at}) }

func (l *shortlist) add(c candidate) {
	if !l.wants(c) {
		return
	}
	if len(l.pending) == runLength {
		if !l.take(runLength * candidateBytes) {
			return
		}
		l.endRun()
		l.pending = make([]candidate, 0, runLength)
	}
	l.pending = append(withRoom(l.pending, len(l.pending)+1), c)
	if l.count++; l.count >= l.pruneAt {
		l.prune()
	}
}

// withRoom returns run with room for n candidates. It grows by doubling, which wastes
// less in all than append's smaller steps.
func withRoom(run []candidate, n int) []candidate {
	if n <= cap(run) {
		return run
	}
	return append(make([]candidate, 0, min(1<<bits.Len(uint(n-1)), runLength)), run...)
}

func (l *shortlist) endRun() {
	if len(l.pending) > 0 {
		sortRun(l.pending)
		l.runs, l.pending = append(l.runs, l.pending), nil
	}
}

// prune drops the candidates that cannot be among the first Limit matches.
//
// Take Limit candidates so far apart that no window overlaps two of them. In the
// end each is a match, or gives way to a better match of its own. So there will be
// Limit matches that rank no later than the last of them.
func (l *shortlist) prune() {
	apart := 0
	l.rank([]*shortlist{l}, l.neighbourhood, func(c candidate, _ *shortlist) {
		if apart++; apart == l.options.Limit {
			l.worst = c
		}
	})
	runs := l.runs
	l.runs, l.count = nil, 0
	for _, run := range runs {
		run = slices.DeleteFunc(run, func(c candidate) bool { return !l.wants(c) })
		l.count += len(run)
		if l.pending != nil && len(l.pending)+len(run) <= runLength {
			run = append(withRoom(l.pending, len(l.pending)+len(run)), run...)
		} else {
			l.endRun()
		}
		l.pending = run
	}
	l.pruneAt = max(minPrune, 2*l.count)
}
