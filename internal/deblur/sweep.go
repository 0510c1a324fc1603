package deblur

import (
	"math/bits"
	"slices"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/par"
)

// stretchLength is the number of elements that a worker takes at a time. It is a
// whole number of vectors, and small enough that their sum stays accurate in float32.
const stretchLength = 4096

// sums holds what one stretch adds to an inner product, lane by lane. The stretches are
// the same for any number of workers, and are added up in order, so the total is the same too.
type sums[T realconv.Float] [simd.MaxLanes]T

// A sweep is one pass over the grid's arrays, between two convolutions. It is
// called for each stretch, which is a whole number of vectors, and may add to sums.
type sweep[T realconv.Float] func(s stretch, sums *sums[T])

// A sweeper is the par.Job of a sweep.
type sweeper[T realconv.Float] struct {
	length int
	sweep  sweep[T]
	sums   []sums[T] // by stretch
}

func (s *sweeper[T]) Run(_, i int, _ bool) {
	first := i * stretchLength
	s.sums[i] = sums[T]{}
	s.sweep(stretch{first, first + min(stretchLength, s.length-first)}, &s.sums[i])
}

// run does a sweep, and returns the total of its sums. Turning a method into a sweep
// allocates a closure, so the iterations do that once, before their loops.
func (g *grid[T]) run(sweep sweep[T]) (total float64) {
	g.sweeper.sweep = sweep
	par.Do(g.workers, len(g.sweeper.sums), &g.sweeper)
	for i := range g.sweeper.sums {
		for _, v := range g.sweeper.sums[i][:g.set.Lanes] {
			total += float64(v)
		}
	}
	return total
}

// vectors returns the number of vectors in a stretch of a sweep.
func (g *grid[T]) vectors(s stretch) int { return (s.end - s.first) / g.set.Lanes }

// A stretch has 64 blocks, each of whole vectors, so that a set of them fits the bits of a uint64.
const blockLength = stretchLength / 64

// nonZeroBlocks returns the blocks of a stretch's elements that are not all 0.
func nonZeroBlocks[T realconv.Float](elements []T) (blocks uint64) {
	for first := 0; first < len(elements); first += blockLength {
		if slices.ContainsFunc(elements[first:min(first+blockLength, len(elements))], func(v T) bool { return v != 0 }) {
			blocks |= 1 << (first / blockLength)
		}
	}
	return blocks
}

// eachBlockRun calls f for each run of neighbours among some blocks of s.
func eachBlockRun(s stretch, blocks uint64, f func(run stretch)) {
	for blocks != 0 {
		first := bits.TrailingZeros64(blocks)
		end := first + bits.TrailingZeros64(^(blocks >> first))
		f(stretch{s.first + first*blockLength, min(s.first+end*blockLength, s.end)})
		blocks = blocks >> end << end
	}
}

// items is a par.Job for work that is done once, where a closure costs nothing.
type items func(item int)

func (f items) Run(_, item int, _ bool) { f(item) }
