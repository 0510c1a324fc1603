// Package line transforms lines: a bundle of them at once, one to each lane of
// a vector (Plan), or a single long one (Single).
//
// Forward is the RVFFT or the FHT, unscaled and in the paper's order. Backward
// is its transpose. For the FHT that is n times the inverse. For the RVFFT it is
// n times the inverse if the paired elements, all but 0 and n/2, are first doubled.
package line

import (
	"slices"
	"strconv"
	"strings"

	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/mem"
)

// Float is the element of a line.
type Float = simd.Float

// A Plan transforms bundles of lines of one length, by decimation in time. It
// holds no scratch and never changes, so threads can share it.
//
// The first level, the leaf, gathers short transforms into a buffer. Each later
// level, a stage, joins them there in place. For length 6, as 3·2, on 4 lanes:
//
//	vector of the buffer    0  1  2  3  4  5
//	Order                   0  2  4  1  3  5    the sample that starts there
//	after the leaf          E0 E1 E2 O0 O1 O2   the even samples' spectrum, and the odd ones'
//	after the stage         X0 X1 X2 X3 X4 X5
//
//	Place    0 12  4 16  8 20
//	Natural  0  4  8 12 16 20
type Plan[T Float] struct {
	Set  *simd.Set[T]
	Kind simd.Kind
	Len  int

	// Order[i] is the sample that starts in vector i of the buffer. Place[j] is
	// the offset in the buffer where sample j starts. Natural[i] is that of
	// vector i, which is where element i of the spectrum ends.
	Order, Place, Natural []int

	// Work is the elements of scratch that a call needs.
	Work int

	levels []level[T] // the leaf, then the stages
	near   int        // the vectors that fit the first-level cache
	turn   int        // the vectors of one bundle of a strip that run before the other's

	// The last stage may be fused with what follows it: a simd.Middle or a
	// simd.Last. If it is not, they run as one more level, of radix 1.
	final level[T]
	below int // the levels before final

	firstLane [simd.MaxLanes]T // the mask of simd.Set.FirstStrip
}

// A level makes transforms of length radix·m out of those of length m.
type level[T Float] struct {
	radix, m int
	portion  int              // the most butterflies for one call of a codelet
	inverse  uint64           // 2^32/(radix·m), rounded up, since dividing by that is slow
	leaf     [2]simd.Leaf[T]  // by Direction, if the level has these codelets
	stage    [2]simd.Stage[T] // likewise
	twiddles []T
	prime    *rader[T] // for a radix with no codelet
	legs     []int     // for a stage with no codelet: the offset of each j·m
}

// New returns the Plan for length n.
func (p *Planner[T]) New(kind simd.Kind, n int) *Plan[T] {
	return p.build(kind, n, p.choose(n).radix, nil)
}

// NewFused is New with radices that favour Convolve.
func (p *Planner[T]) NewFused(kind simd.Kind, n int) *Plan[T] {
	last, fused := p.fusedRadix(n)
	plan := p.build(kind, n, last, nil)
	if fused {
		plan.fuse()
	}
	return plan
}

// build makes a Plan whose last radix is given. If the planner's set has one lane,
// wide may be a set with more, on which the transforms of large primes then run.
func (p *Planner[T]) build(kind simd.Kind, n, last int, wide *simd.Set[T]) *Plan[T] {
	radices := []int{last}
	for m := n / last; m > 1; m /= radices[0] {
		radices = slices.Insert(radices, 0, p.choose(m).radix)
	}
	lanes := p.set.Lanes
	plan := &Plan[T]{Set: p.set, Kind: kind, Len: n, Order: make([]int, n), Place: make([]int, n), Natural: offsets(n, lanes)}
	plan.near = p.set.Tuning.L1Bytes / (lanes * mem.Size[T]())
	plan.turn = p.set.Tuning.Transform.TurnBytes / (lanes * mem.Size[T]())
	plan.firstLane[0] = 1
	m := 1
	for i, r := range radices {
		l := level[T]{radix: r, m: m, portion: simd.MaxPortion / (2 * r), inverse: (1<<32-1)/uint64(r*m) + 1}
		if large, _ := largeFactors(r); len(large) > 0 {
			if i > 0 && r == radices[i-1] {
				l.prime = plan.levels[i-1].prime
			} else {
				l.prime = p.newRader(r, wide)
			}
			work := l.prime.work
			if i > 0 {
				l.twiddles, l.legs = wideTwiddles[T](kind, r, m), offsets(r, m*lanes)
				work += 2 * r * lanes
			}
			plan.Work = max(plan.Work, work)
		} else if i > 0 {
			l.twiddles = twiddles[T](r, m)
			l.stage = [2]simd.Stage[T]{p.set.Stages[kind][simd.Forward][r].Run, p.set.Stages[kind][simd.Backward][r].Run}
		} else {
			l.leaf = [2]simd.Leaf[T]{p.set.Leaves[kind][simd.Forward][r].Run, p.set.Leaves[kind][simd.Backward][r].Run}
		}
		plan.levels = append(plan.levels, l)
		for j := r - 1; j >= 0; j-- {
			for k, sample := range plan.Order[:m] {
				plan.Order[j*m+k] = j + r*sample
			}
		}
		m *= r
	}
	for i, sample := range plan.Order {
		plan.Place[sample] = i * lanes
	}
	plan.final, plan.below = level[T]{radix: 1, m: n, portion: simd.MaxPortion / 2, twiddles: make([]T, 1)}, len(plan.levels)
	return plan
}

// fuse makes the last stage the final level.
func (p *Plan[T]) fuse() {
	p.below--
	p.final = p.levels[p.below]
}

// Fused reports whether the last stage is fused with the product. If it is not,
// ProductOrder is simply 0, 1, 2, ….
func (p *Plan[T]) Fused() bool { return p.below < len(p.levels) }

// Index returns the Index of a Bundle whose samples are step apart.
func (p *Plan[T]) Index(step int) []int {
	index := make([]int, p.Len)
	for i, sample := range p.Order {
		index[i] = sample * step
	}
	return index
}

// Bytes returns the memory of the tables.
func (p *Plan[T]) Bytes() int64 {
	bytes := tableBytes[T](len(p.Order), 0) + tableBytes[T](len(p.Place), 0) + tableBytes[T](len(p.Natural), 0)
	for i, l := range p.levels {
		bytes += tableBytes[T](len(l.legs), len(l.twiddles))
		if l.prime != nil && (i == 0 || l.prime != p.levels[i-1].prime) {
			bytes += l.prime.bytes()
		}
	}
	return bytes
}

// IsLeaf reports whether the whole transform is one simd.Leaf.
func (p *Plan[T]) IsLeaf() bool { return len(p.levels) == 1 && p.levels[0].prime == nil }

// Passes returns how many times a transform goes through its buffer.
func (p *Plan[T]) Passes() int { return len(p.levels) }

// A Bundle is the memory of one transform.
type Bundle[T Float] struct {
	Buf   []T   // the spectrum: Len vectors
	Data  []T   // the samples: sample Order[i] is the vector at Data[Index[i]]
	Index []int // may be Natural, with Data the same as Buf
	Work  []T
	Next  *simd.Ahead // is prefetched meanwhile
}

// Forward transforms the samples of b into b.Buf.
func (p *Plan[T]) Forward(b *Bundle[T]) { p.blocks(simd.Forward, b, len(p.levels)-1, 0, p.Len) }

// Backward turns the spectrum in b.Buf, which it destroys, into samples.
func (p *Plan[T]) Backward(b *Bundle[T]) { p.blocks(simd.Backward, b, len(p.levels)-1, 0, p.Len) }

// Run is Forward or Backward.
func (p *Plan[T]) Run(d simd.Direction, b *Bundle[T]) { p.blocks(d, b, len(p.levels)-1, 0, p.Len) }

// RunMany is Run for count bundles, from the first on, of those that follow one
// another in Buf and in Index.
func (p *Plan[T]) RunMany(d simd.Direction, b *Bundle[T], first, count int) {
	p.blocks(d, b, len(p.levels)-1, first*p.Len, (first+count)*p.Len)
}

// blocks runs levels 0 to top on vectors first to end−1. It goes depth first,
// so that the lower levels finish a part while it is in the nearest cache.
func (p *Plan[T]) blocks(d simd.Direction, b *Bundle[T], top, first, end int) {
	if top == 0 || end-first <= p.near {
		for i := 0; i <= top; i++ {
			l := i
			if d == simd.Backward {
				l = top - i
			}
			p.pass(d, b, &p.levels[l], first, end-first)
		}
		return
	}
	l := &p.levels[top]
	for size := l.radix * l.m; first < end; first += size {
		if d == simd.Backward {
			p.pass(d, b, l, first, size)
		}
		p.blocks(d, b, top-1, first, first+size)
		if d == simd.Forward {
			p.pass(d, b, l, first, size)
		}
	}
}

// RunBoth is Run for the two bundles of a strip.
func (p *Plan[T]) RunBoth(d simd.Direction, left, right *Bundle[T]) {
	p.blocksOfBoth(d, left, right, len(p.levels)-1, 0, p.Len)
}

// blocksOfBoth is blocks for two bundles whose samples share cache lines. They
// take turns, so that the second finds those lines still in the nearest cache.
func (p *Plan[T]) blocksOfBoth(d simd.Direction, a, b *Bundle[T], top, first, end int) {
	l := &p.levels[top]
	size := l.radix * l.m
	if size > p.turn && top > 0 {
		for ; first < end; first += size {
			if d == simd.Backward {
				p.pass(d, b, l, first, size)
				p.pass(d, a, l, first, size)
			}
			p.blocksOfBoth(d, a, b, top-1, first, first+size)
			if d == simd.Forward {
				p.pass(d, b, l, first, size)
				p.pass(d, a, l, first, size)
			}
		}
		return
	}
	if size = end - first; size > p.turn {
		size = max(1, l.blocks(p.turn)) * l.radix * l.m
	}
	for ; first < end; first += size {
		for i := 0; i <= top; i++ {
			if l = &p.levels[i]; d == simd.Backward {
				l = &p.levels[top-i]
			}
			p.pass(d, a, l, first, min(size, end-first))
			p.pass(d, b, l, first, min(size, end-first))
		}
	}
}

// blocks returns how many of the level's transforms fit in so many vectors. It is
// exact for a multiple of their length, and for any count that fits a cache.
func (l *level[T]) blocks(vectors int) int { return int(uint64(vectors) * l.inverse >> 32) }

// pass runs one level on size vectors.
func (p *Plan[T]) pass(d simd.Direction, b *Bundle[T], l *level[T], first, size int) {
	lanes := p.Set.Lanes
	buf := b.Buf[first*lanes : (first+size)*lanes]
	switch pairs := (l.m - 1) >> 1; {
	case l.leaf[d&1] != nil:
		l.leaf[d&1](&buf[0], &b.Data[0], &b.Index[first : first+size][0], l.blocks(size), b.Next)
	case l.stage[d&1] != nil && pairs <= l.portion:
		l.stage[d&1](&buf[0], &l.twiddles[0], l.m*lanes, l.m*lanes, 1, pairs, 1-l.m&1, l.blocks(size), b.Next)
	default:
		p.longPass(d, b, l, first, size)
	}
}

// longPass is pass for a level that takes more than one call of a codelet.
func (p *Plan[T]) longPass(d simd.Direction, b *Bundle[T], l *level[T], first, size int) {
	lanes, r, m := p.Set.Lanes, l.radix, l.m
	buf := b.Buf[first*lanes:][:size*lanes]
	switch {
	case l.prime == nil:
		stage, blocks := l.stage[d], size/(r*m)
		var k simd.Butterflies
		for k.Start(m, lanes, l.portion); k.Next(); {
			stage(&buf[k.First*lanes], &l.twiddles[k.First*2*(r-1)], m*lanes, k.Gap, k.Zero, k.Pairs, k.Half, blocks, b.Next)
		}
	case m == 1:
		for i := 0; i < size; i += r {
			l.prime.leaf(p.Kind, d, buf[i*lanes:], b.Data, b.Index[first+i:][:r], b.Work)
		}
	default:
		for i := 0; i < size; i += r * m {
			p.primeStage(d, l, buf[i*lanes:], b.Work)
		}
	}
}

// String lists the radices, leaf first. A star marks a stage that Convolve fuses.
func (p *Plan[T]) String() string {
	var radices []string
	for _, l := range p.levels {
		radices = append(radices, strconv.Itoa(l.radix))
	}
	if p.Fused() {
		radices[len(radices)-1] += "*"
	}
	return strings.Join(radices, "·")
}
