package find

import (
	"cmp"
	"math"
	"slices"
	"sync"
)

// A candidate is a window that may be a match. Until it is measured, its score is an
// upper bound, and its rms is a lower bound with the sign bit set. So it ranks no
// later than it truly does.
type candidate struct {
	score, rms float64
	at         place
}

const candidateBytes = 24

func (c candidate) measured() bool { return !math.Signbit(c.rms) }

// compare orders candidates best first.
func compare(a, b candidate) int {
	switch x, y := math.Abs(a.rms), math.Abs(b.rms); {
	case a.score > b.score:
		return -1
	case a.score < b.score:
		return 1
	case x < y:
		return -1
	case x > y:
		return 1
	case a.at.row != b.at.row:
		return cmp.Compare(a.at.row, b.at.row)
	}
	return cmp.Compare(a.at.col, b.at.col)
}

// better reports whether compare(a, b) < 0. It is small enough to be inlined.
func better(a, b candidate) bool {
	if a.score != b.score {
		return a.score > b.score
	}
	if x, y := math.Float64bits(a.rms)<<1, math.Float64bits(b.rms)<<1; x != y {
		return x < y
	}
	return a.at.row < b.at.row || a.at.row == b.at.row && a.at.col < b.at.col
}

// mergeRoom is scratch for sortRun.
var mergeRoom = sync.Pool{New: func() any { return new([]candidate) }}

// sortRun merges the stretches that are in order already, or in reverse. On a ramp or
// on stripes each row of a tile is one, and this is then far quicker than slices.Sort.
func sortRun(run []candidate) {
	room := mergeRoom.Get().(*[]candidate)
	defer mergeRoom.Put(room)
	*room = withRoom((*room)[:0], len(run))

	var ends []int
	for start, end := 0, 0; start < len(run); start = end {
		falling := start+1 < len(run) && better(run[start+1], run[start])
		for end = start + 1; end < len(run) && better(run[end], run[end-1]) == falling; {
			end++
		}
		if falling {
			slices.Reverse(run[start:end])
		}
		// A stretch waits while it is much longer than the next, which keeps merges balanced.
		ends = append(ends, end)
		for n := len(ends); n >= 2; n = len(ends) {
			first := 0
			if n > 2 {
				first = ends[n-3]
			}
			if middle := ends[n-2]; end < len(run) && middle-first > 2*(end-middle) {
				break
			}
			merge(run[first:end], append(*room, run[first:ends[n-2]]...))
			ends = append(ends[:n-2], end)
		}
	}
}

// merge merges the two sorted parts of run, given a copy of the first.
func merge(run, first []candidate) {
	to, next := 0, len(first)
	for _, c := range first {
		for ; next < len(run) && better(run[next], c); next, to = next+1, to+1 {
			run[to] = run[next]
		}
		run[to] = c
		to++
	}
}

// A contest is the search for one template, which has a pattern for each scale.
// Their matches hide one another.
type contest struct {
	*call
	patterns []*pattern
	minScore float64
	lists    []*shortlist // of each worker and each pattern
}

// rank gives choose the best candidates of some lists, measured and in order, up to
// the Limit. It passes over any that is in the zone of one that it has chosen.
//
// Only a candidate that comes to the front is measured. It then waits until no other
// can be better. The runs keep their candidates, but not their order.
func (c *contest) rank(lists []*shortlist, zone func(chosen, other size) zone, choose func(candidate, *shortlist)) {
	var queue []*cursor // a heap
	for _, l := range lists {
		l.endRun()
		for _, run := range l.runs {
			queue = append(queue, &cursor{list: l, run: run, head: run[0]})
			siftUp(queue, (*cursor).before)
		}
	}
	taken := make([]territory, len(c.patterns))
	for chosen, steps := 0, 0; len(queue) > 0 && (c.options.Limit == 0 || chosen < c.options.Limit); steps++ {
		if steps%1024 == 0 && c.err() != nil {
			return
		}
		first := queue[0]
		l, hidden := first.list, &taken[first.list.variant]
		switch head := first.head; {
		case hidden.has(head.at):
			first.drop()
		case !head.measured():
			head.score, head.rms = l.gauge.measure(head.at)
			first.replace(head, l.wants(head))
		default:
			choose(head, l)
			chosen++
			for variant, p := range c.patterns {
				if len(lists) > 1 || variant == l.variant {
					taken[variant].add(head.at, zone(l.gauge.pattern.size, p.size))
				}
			}
			first.drop()
		}
		for !first.done() && hidden.has(first.head.at) {
			first.drop()
		}
		if first.done() {
			queue[0], queue = queue[len(queue)-1], queue[:len(queue)-1]
		}
		siftDown(queue, (*cursor).before)
	}
}

// A cursor gives out the candidates of a sorted run, best first. Those that have been
// measured on the way wait in a heap, in the room of those that are finished with:
//
//	│ waiting, as a heap │ finished with │ not yet reached │
//	0                    waiting         next
type cursor struct {
	list          *shortlist
	run           []candidate
	waiting, next int
	head          candidate // the better of the first that waits and the next
}

func (c *cursor) done() bool { return c.waiting == 0 && c.next == len(c.run) }

func (c *cursor) before(other *cursor) bool {
	order := compare(c.head, other.head)
	return order < 0 || order == 0 && c.list.variant < other.list.variant
}

// drop passes over the head.
func (c *cursor) drop() {
	if c.waiting > 0 && c.run[0].at == c.head.at {
		c.waiting--
		c.run[0], c.run[c.waiting] = c.run[c.waiting], c.run[0]
		siftDown(c.run[:c.waiting], better)
	} else {
		c.next++
	}
	c.findHead()
}

// replace records the measurement of the head, which then waits if it is wanted.
func (c *cursor) replace(measured candidate, wanted bool) {
	c.run[c.next] = measured
	if wanted {
		c.run[c.next], c.run[c.waiting] = c.run[c.waiting], measured
		c.waiting++
		siftUp(c.run[:c.waiting], better)
	}
	c.next++
	c.findHead()
}

func (c *cursor) findHead() {
	if c.next < len(c.run) {
		c.head = c.run[c.next]
	}
	if c.waiting > 0 && (c.next == len(c.run) || better(c.run[0], c.head)) {
		c.head = c.run[0]
	}
}

// siftUp puts the last element of a heap in its place.
func siftUp[E any](heap []E, before func(a, b E) bool) {
	for i := len(heap) - 1; i > 0 && before(heap[i], heap[(i-1)/2]); i = (i - 1) / 2 {
		heap[i], heap[(i-1)/2] = heap[(i-1)/2], heap[i]
	}
}

// siftDown puts the first element of a heap in its place.
func siftDown[E any](heap []E, before func(a, b E) bool) {
	for i, child := 0, 1; child < len(heap); i, child = child, 2*child+1 {
		if child+1 < len(heap) && before(heap[child+1], heap[child]) {
			child++
		}
		if !before(heap[child], heap[i]) {
			return
		}
		heap[i], heap[child] = heap[child], heap[i]
	}
}
