package line

import "github.com/realconv/realconv/internal/engine/simd"

// Weights are what a simd.Middle multiplies by: four vectors for each pair of
// rows ±a. They are asked for a portion at a time, in order, so that they can be
// made as they are needed.
type Weights[T Float] interface {
	// Pairs returns the weights of count pairs of rows, from the first on.
	Pairs(first, count int) []T
	// Portion returns about how many pairs to ask for at once. A call may ask for
	// up to PortionSlack more.
	Portion() int
}

// PortionSlack is the most pairs of rows that butterflies 0 and m/2 multiply.
const PortionSlack = simd.MaxRadix + 1

// Convolve transforms two bundles, columns b and −b, multiplies them by weights
// in ProductOrder, and transforms them back. If then is not nil, it replaces the
// bundles' Next from the product onwards.
func (p *Plan[T]) Convolve(left, right *Bundle[T], weights Weights[T], then *simd.Ahead) {
	p.RunBelow(simd.Forward, left, right)
	if then != nil {
		*left.Next = *then
	}
	p.Multiply(left.Buf, right.Buf, weights, left.Next)
	p.RunBelow(simd.Backward, left, right)
}

// Multiply is the middle step of Convolve. Unless the Plan is Fused, that is the
// product alone, of finished spectra.
func (p *Plan[T]) Multiply(left, right []T, weights Weights[T], next *simd.Ahead) {
	r, m, lanes := p.final.radix, p.final.m, p.Set.Lanes
	codelet, done := p.Set.Middles[p.Kind][r].Run, 0
	_, _ = left[p.Len*lanes-1], right[p.Len*lanes-1]
	var k simd.Butterflies
	for k.Start(m, lanes, int(uint32(weights.Portion())/uint32(r))); k.Next(); {
		count := pairsOfRows(&k, r)
		w := weights.Pairs(done, count)[:4*count*lanes]
		codelet(&left[k.First*lanes], &right[k.First*lanes], &p.final.twiddles[k.First*2*(r-1)], &w[0], m*lanes, k.Gap, k.Zero, k.Pairs, k.Half, next)
		done += count
	}
}

// MultiplySmall is Multiply, or MultiplyFirst if edge is not nil, for bundles so short
// that one call of a codelet may do it all. The Plan is not Fused.
func (p *Plan[T]) MultiplySmall(left, right, weights, edge []T) {
	n := p.Len
	gap, pairs, half := n*p.Set.Lanes, (n-1)>>1, 1-n&1
	_, _, _ = left[gap-1], right[gap-1], weights[(n>>1+1)*4*p.Set.Lanes-1]
	if edge == nil {
		p.Set.Middles[p.Kind][1].Run(&left[0], &right[0], &p.final.twiddles[0], &weights[0], gap, gap, 1, pairs, half, &idle)
		return
	}
	_ = edge[4*pairs]
	p.Set.FirstStrip(&left[0], &right[0], &weights[0], &p.firstLane[0], &edge[0], gap, 1, pairs, half)
}

// pairsOfRows returns how many pairs of rows ±a the butterflies of radix r finish.
func pairsOfRows(k *simd.Butterflies, r int) int {
	return k.Zero*(r/2+1) + k.Pairs*r + k.Half*((r+1)/2)
}

// RunBelow is RunBoth without the last stage, if that is fused. RunLast does the
// rest. right may be nil.
func (p *Plan[T]) RunBelow(d simd.Direction, left, right *Bundle[T]) {
	if right == nil {
		p.blocks(d, left, p.below-1, 0, p.Len)
	} else {
		p.blocksOfBoth(d, left, right, p.below-1, 0, p.Len)
	}
}

// RunLast follows a Forward RunBelow, or precedes a Backward one. The spectrum is
// in b.Data, where pairs has the offsets of rows a and −a, for a in ProductOrder.
// Backward, it is scaled as by a simd.Last. Forward, factors is not read.
func (p *Plan[T]) RunLast(d simd.Direction, b *Bundle[T], pairs []int, factors *[simd.MaxLanes]T) {
	r, m, lanes := p.final.radix, p.final.m, p.Set.Lanes
	codelet, done := p.Set.Lasts[p.Kind][d][r], 0
	_, _ = b.Buf[p.Len*lanes-1], pairs[p.Len/2*2+1]
	var k simd.Butterflies
	for k.Start(m, lanes, p.final.portion); k.Next(); done += pairsOfRows(&k, r) {
		codelet(&b.Buf[k.First*lanes], &p.final.twiddles[k.First*2*(r-1)], &b.Data[0], &pairs[2*done], &factors[0], m*lanes, k.Gap, k.Zero, k.Pairs, k.Half, b.Next)
	}
}

// MultiplyFirst multiplies the finished spectra of the strip whose lane 0 has
// columns 0 and N/2, by weights in rising order of a.
// edge goes to simd.Set.FirstStrip. Its entries for a pair of rows are read only
// after that pair's weights have been asked for, so they can be made together.
func (p *Plan[T]) MultiplyFirst(left, right []T, weights Weights[T], edge []T) {
	lanes := p.Set.Lanes
	_, _, _ = left[p.Len*lanes-1], right[p.Len*lanes-1], edge[4*((p.Len-1)/2)]
	var k simd.Butterflies
	done := 0
	for k.Start(p.Len, lanes, weights.Portion()); k.Next(); {
		count := pairsOfRows(&k, 1)
		w := weights.Pairs(done, count)[:4*count*lanes]
		p.Set.FirstStrip(&left[k.First*lanes], &right[k.First*lanes], &w[0], &p.firstLane[0], &edge[4*k.First], k.Gap, k.Zero, k.Pairs, k.Half)
		done += count
	}
}

// ProductOrder returns 0 … Len/2 in the order in which Convolve multiplies rows ±a.
func (p *Plan[T]) ProductOrder() []int {
	order := make([]int, 0, p.Len/2+1)
	m := p.final.m
	for k := 0; 2*k <= m; k++ {
		for base := 0; 2*(base+k) <= p.Len; base += m {
			order = append(order, base+k)
			if a := base + m - k; k > 0 && 2*k < m && 2*a <= p.Len {
				order = append(order, a)
			}
		}
	}
	return order
}

// StoredWeights are Weights that are all in memory.
type StoredWeights[T Float] struct {
	Data  []T
	Lanes int
}

func (s *StoredWeights[T]) Pairs(first, _ int) []T { return s.Data[4*first*s.Lanes:] }

// Portion counts a pair as its four weights and the four vectors that they multiply.
func (s *StoredWeights[T]) Portion() int { return simd.MaxPortion / 8 }
