// Package find is the working code of match.Find, Scores, FindImage and Finder. The
// command calls it too, so that it can refuse a search that would not fit in memory.
//
//	source.go, picture.go   the matrix or picture that is searched, as channels of numbers
//	pattern.go, template.go what is searched for: a template at one scale
//	search.go               groups patterns, and cuts the source into tiles
//	tile.go, spectra.go     estimates the score of every window of a tile, by transforms
//	spread.go               the windows' sums of squares
//	flat.go, doubt.go       settles the windows whose estimates cannot be trusted
//	shortlist.go, ties.go   keeps the windows that may be matches
//	rank.go, gauge.go       measures the best of those directly, and puts them in order
package find

import (
	"context"
	"image"
	"iter"
	"math"
	"sync/atomic"

	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/mem"
)

const check = front.Checker("match")

// Options are those of match.Options, already checked, and Room.
type Options struct {
	Limit, Workers int
	MaxRMS         float64
	Gray           bool
	Set            simd.Choice

	// Room, unless it is nil, is asked before each large allocation whether so many
	// more bytes fit. Its error ends the call.
	Room func(bytes float64) error
}

func (o *Options) room(bytes float64) error {
	if o.Room == nil {
		return nil
	}
	return o.Room(bytes)
}

// A Hit has the fields of a match.Hit. Scale is an index into the scales.
type Hit struct {
	Bounds          image.Rectangle
	Score, RMS      float64
	Template, Scale int
}

// Hits are the result of a search. They stay compact until the caller has made room
// for them, since there may be millions.
type Hits struct {
	origin    image.Point
	templates []found
}

// A found has the matches of one template, in order.
type found struct {
	patterns []*pattern
	blocks   [][]match // all but the last are full
}

// A match is a measured candidate, with its RMS on a scale of 0 to 1 for pictures.
type match struct {
	candidate
	variant int32
}

// matchBytes is the memory of a match, and of the caller's copy of it.
const matchBytes = 32 + 64

func (f *found) len() int {
	if len(f.blocks) == 0 {
		return 0
	}
	return (len(f.blocks)-1)*runLength + len(f.blocks[len(f.blocks)-1])
}

func (f *found) at(i int) match { return f.blocks[i/runLength][i%runLength] }

// Len returns the number of hits.
func (h Hits) Len() (n int) {
	for i := range h.templates {
		n += h.templates[i].len()
	}
	return n
}

// All yields the hits, best first. Of two that tie in everything, the earlier
// template comes first.
func (h Hits) All() iter.Seq[Hit] {
	return func(yield func(Hit) bool) {
		next := make([]int, len(h.templates))
		before := func(a, b int) bool {
			order := compare(h.templates[a].at(next[a]).candidate, h.templates[b].at(next[b]).candidate)
			return order < 0 || order == 0 && a < b
		}
		var queue []int // a heap of templates
		for t := range h.templates {
			if h.templates[t].len() > 0 {
				queue = append(queue, t)
				siftUp(queue, before)
			}
		}
		for len(queue) > 0 {
			t := queue[0]
			m := h.templates[t].at(next[t])
			p, corner := h.templates[t].patterns[m.variant], h.origin.Add(image.Pt(int(m.at.col), int(m.at.row)))
			if !yield(Hit{image.Rectangle{corner, corner.Add(image.Pt(p.cols, p.rows))}, m.score, m.rms, t, p.scale}) {
				return
			}
			if next[t]++; next[t] == h.templates[t].len() {
				queue[0], queue = queue[len(queue)-1], queue[:len(queue)-1]
			}
			siftDown(queue, before)
		}
	}
}

// A call is one search under way. It ends early if its context is cancelled, or if
// its candidates outgrow Options.Room.
type call struct {
	ctx     context.Context
	options *Options
	taken   atomic.Int64 // bytes
	full    atomic.Pointer[TooManyError]
}

// err returns the reason to stop, if there is one.
func (c *call) err() error {
	if full := c.full.Load(); full != nil {
		return *full
	}
	return c.ctx.Err()
}

// take reports whether so many more bytes may be allocated.
func (c *call) take(bytes int64) bool {
	const portion, margin = 2 << 20, 24 << 20
	if total := c.taken.Add(bytes); total/portion != (total-bytes)/portion && c.full.Load() == nil {
		// The collector needs room too, and the matches have yet to be copied.
		if err := c.options.room(margin + float64(total)/2); err != nil {
			c.full.Store(&TooManyError{err})
		}
	}
	return c.full.Load() == nil
}

// A TooManyError says that the places which may match do not fit in memory. It wraps
// the error of Options.Room.
type TooManyError struct{ Err error }

func (e TooManyError) Error() string { return "keeping every place that may match " + e.Err.Error() }
func (e TooManyError) Unwrap() error { return e.Err }

// A job is some groups of patterns, each with the source as it reads it.
type job struct {
	templates [][]*pattern // the patterns of each template, by scale
	groups    []*group
	sources   []*source
}

// aboveFlat is a score that no flat window reaches, with all its tolerance.
const aboveFlat = 3 * tolerance

func (j *job) find(ctx context.Context, minScore float64, opt *Options) (Hits, error) {
	this := &call{ctx: ctx, options: opt}

	// Flat windows all tie, and are slow to rank. A few best matches are nearly
	// always better than they are, so a first round leaves them out.
	rounds := []float64{minScore}
	if opt.Limit > 0 && minScore < aboveFlat {
		rounds = []float64{aboveFlat, minScore}
	}
	hits := Hits{templates: make([]found, len(j.templates))}
	for round, least := range rounds {
		contests := make([]*contest, len(j.templates))
		for t, patterns := range j.templates {
			if round == 0 || hits.templates[t].len() < opt.Limit {
				contests[t] = &contest{call: this, patterns: patterns, minScore: least}
			}
		}
		err := j.search(this, contests)
		for t, c := range contests {
			if c != nil && err == nil {
				hits.templates[t], err = c.winners(), this.err()
			}
		}
		if err != nil {
			return Hits{}, err
		}
	}
	return hits, nil
}

// search fills the shortlists of the contests that are not nil.
func (j *job) search(this *call, contests []*contest) error {
	for i, g := range j.groups {
		err := g.search(this, j.sources[i], func(pattern int) sink {
			p := g.patterns[pattern]
			if c := contests[p.template]; c != nil {
				return c.newShortlist(j.sources[i], p.variant)
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return this.err()
}

// winners ranks the shortlists, and lets go of them.
func (c *contest) winners() found {
	f := found{patterns: c.patterns}
	c.rank(c.lists, overlapping, func(chosen candidate, l *shortlist) {
		if len(f.blocks) == 0 {
			f.blocks = append(f.blocks, nil)
		} else if len(f.blocks[len(f.blocks)-1]) == runLength {
			c.take(runLength * matchBytes)
			f.blocks = append(f.blocks, make([]match, 0, runLength))
		}
		chosen.rms /= l.gauge.src.white
		last := &f.blocks[len(f.blocks)-1]
		*last = append(*last, match{chosen, int32(l.variant)})
	})
	c.lists = nil
	return f
}

func checkMinScore(minScore float64) error {
	if math.IsNaN(minScore) {
		return check.Fail(front.ErrOption, "minScore is NaN, but scores run from -1 to 1")
	}
	return nil
}

// checkScratch refuses a template whose scratch cannot be allocated. No one
// allocation is more than three channels of twice its rows by twice its columns.
func checkScratch(name string, s size, opt *Options) error {
	if !mem.Fits[float64](2*int64(max(s.rows, minTile.rows)), 2*maxChannels*int64(max(s.cols, 2*minTile.cols))) {
		return check.Fail(front.ErrTooLarge, "%s is %v, and its transforms would take more than %d bytes", name, s, int64(mem.MaxBytes))
	}
	const patternBytes = 100 // for each element
	return opt.room(patternBytes * float64(s.area()))
}
