package line

import (
	"math"
	"slices"

	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/mem"
)

// largestRadix is the largest prime that has codelets in every set.
const largestRadix = 13

// The planner's costs are in instructions for each vector, as in simd.Radix.
const (
	passCost     = 1.5 // of any stage: its loop, and one more trip through the cache
	leastCost    = 6   // of any butterfly: with fewer instructions, it only waits for its stores
	farCost      = 3   // of a stage that does not fit the first-level cache
	conflictCost = 8   // of one with more legs in a cache set than the set has ways
	endCost      = 8   // of butterflies 0 and m/2 and the loop round them, shared among m vectors

	raderCost        = 12 // of reordering a large prime's samples and outputs
	raderProductCost = 6  // of its product, for each vector of the convolution
	wideCost         = 12 // of a wide stage's twiddles and its combining
)

// paddings is how many lengths, after the least, a padded convolution tries.
const paddings = 8

// largeFactors splits n into its prime factors above largestRadix, largest
// first, and the rest.
func largeFactors(n int) (primes []int, smooth int) {
	smooth = 1
	for p := 2; n > 1; p++ {
		if p > n/p {
			p = n
		}
		for ; n%p == 0; n /= p {
			if p > largestRadix {
				primes = append(primes, p)
			} else {
				smooth *= p
			}
		}
	}
	slices.Reverse(primes)
	return primes, smooth
}

// NextSmooth returns the least number ≥ max(n, 1) with no prime factor above 7,
// or n if that would overflow.
func NextSmooth(n int) int {
	want, best := uint64(max(n, 1)), uint64(math.MaxUint64)
	// times multiplies without overflow, by stopping at a value that is too large.
	times := func(x, p uint64) uint64 {
		if x > math.MaxInt/p {
			return math.MaxUint64
		}
		return x * p
	}
	for a := uint64(1); a < best; a = times(a, 7) {
		for b := a; b < best; b = times(b, 5) {
			for c := b; c < best; c = times(c, 3) {
				d := c
				for d < want {
					d = times(d, 2)
				}
				best = min(best, d)
			}
		}
	}
	if best > math.MaxInt {
		return n
	}
	return int(best)
}

// A Planner finds the cheapest radices for lengths, and remembers them.
type Planner[T Float] struct {
	set  *simd.Set[T]
	best map[int]choice
}

// A choice is the last radix of a length, and the cost of the whole transform.
type choice struct {
	radix int
	cost  float32
}

// NewPlanner returns a Planner for the codelets of set.
func NewPlanner[T Float](set *simd.Set[T]) *Planner[T] {
	return &Planner[T]{set: set, best: map[int]choice{}}
}

// Cost returns the instructions for each vector of a transform of length n.
func (p *Planner[T]) Cost(n int) float32 { return p.choose(n).cost }

func (p *Planner[T]) choose(n int) choice {
	best, ok := p.best[n]
	if ok {
		return best
	}
	best.cost = math.MaxFloat32
	if n <= simd.MaxRadix {
		if leaf := p.set.Leaves[simd.Hermitian][simd.Forward][n]; leaf.Run != nil {
			best = choice{n, leaf.Cost + passCost}
		}
	}
	for r, stage := range p.set.Stages[simd.Hermitian][simd.Forward][:min(n, simd.MaxRadix)] {
		if stage.Run != nil && n%r == 0 {
			if cost := p.Cost(n/r) + max(stage.Cost, leastCost) + p.memoryCost(r, r, n/r); cost < best.cost {
				best = choice{r, cost}
			}
		}
	}
	if best.radix == 0 {
		// Only large primes are left. They come first in the transform, so m is odd
		// in all of their stages.
		primes, _ := largeFactors(n)
		r := primes[len(primes)-1]
		length := p.raderLength(r)
		best = choice{r, raderCost + (2*p.Cost(length)+raderProductCost)*float32(length)/float32(r)}
		if r < n {
			best.cost += p.Cost(n/r) + wideCost
		}
	}
	p.best[n] = best
	return best
}

// memoryCost returns what a stage of radix r on transforms of length m costs beyond
// its butterflies. legs is how many places in memory, a stride apart, each of them
// reads. The weights of a Middle count as one leg.
func (p *Planner[T]) memoryCost(r, legs, m int) float32 {
	cache := p.set.Tuning
	span := int64(m) * int64(p.set.Lanes*mem.Size[T]())
	cost := passCost + endCost/float32(m)
	if span*int64(r) > int64(cache.L1Bytes) {
		cost += farCost
	}
	if legs > cache.L1Ways && span%int64(cache.L1Bytes/cache.L1Ways) == 0 {
		cost += conflictCost
	}
	return cost
}

// fusedRadix returns the last radix of a transform whose last stage may be part
// of a simd.Middle, and whether it should be.
func (p *Planner[T]) fusedRadix(n int) (radix int, fused bool) {
	middles := &p.set.Middles[simd.Hermitian]
	best := p.choose(n)
	best.cost = 2*best.cost + middles[1].Cost + p.memoryCost(1, 2, n)
	for r := 2; r < min(n, simd.MaxRadix); r++ {
		if middles[r].Run != nil && n%r == 0 {
			if cost := 2*p.Cost(n/r) + middles[r].Cost + p.memoryCost(r, r+1, n/r); cost < best.cost {
				best, fused = choice{r, cost}, true
			}
		}
	}
	return best.radix, fused
}

// raderLength returns the length of the convolution that transforms a prime:
// p − 1 if that has codelets, and else a cheap length with room for padding.
func (p *Planner[T]) raderLength(prime int) int {
	if large, _ := largeFactors(prime - 1); len(large) == 0 {
		return prime - 1
	}
	best := NextSmooth(2*prime - 3)
	for n, tries := best, 0; tries < paddings; tries++ {
		n = NextSmooth(n + 1)
		if p.Cost(n)*float32(n) < p.Cost(best)*float32(best) {
			best = n
		}
	}
	return best
}
