package line

import (
	"math"

	"github.com/realconv/realconv/internal/engine/simd"
)

// A gridded is a split whose grid is in scratch, so that the butterflies can
// write their outputs straight to the line. In both steps the last bundle
// overlaps the one before, and repeats its results.
type gridded[T Float] struct {
	split[T]
	pitch            int   // of the rows of the grid
	outputs          []int // q·m: where a butterfly's outputs are, from its first
	upRows, downRows []int // the offsets of a bundle of rows, rising and falling
}

// minSplit is the shortest line for which a grid is faster than one lane.
const minSplit = 128

// What a grid costs beyond its transforms, in the units of Planner.Cost.
const (
	columnCost, columnCallCost = 8, 200  // for each vector, and for each bundle
	rowCost, rowCallCost       = 14, 300 // likewise
	endsCost                   = 60      // for each element of a row
)

// gridRadix returns the cheapest r for a gridded, or 0 if none fills the lanes.
func (p *Planner[T]) gridRadix(n int) (best int) {
	if n < minSplit {
		return 0
	}
	lanes := p.set.Lanes
	padding := func(k int) float32 { return float32(p.set.Vectors(k)*lanes) / float32(k) }
	least := float32(math.MaxFloat32)
	for d := lanes; d <= n/d; d++ {
		if n%d != 0 {
			continue
		}
		for _, r := range [2]int{d, n / d} {
			m := n / r
			if (m-1)/2 < lanes {
				continue
			}
			cost := (p.Cost(m)+columnCost+columnCallCost/float32(m))*padding(r) +
				(p.Cost(r)+rowCost+rowCallCost/float32(r))*padding((m-1)/2) + float32(endsCost*lanes)/float32(m)
			if cost < least {
				best, least = r, cost
			}
		}
	}
	return best
}

func newGridded[T Float](planner *Planner[T], kind simd.Kind, r, m int, how twiddling) *gridded[T] {
	s := &gridded[T]{split: newSplit(planner, kind, r, m, how), outputs: offsets(r, m)}
	lanes := s.set.Lanes
	s.pitch = (s.set.Vectors(r) | 1) * lanes // an odd number of vectors spreads the rows over the cache
	s.upRows = offsets(lanes, s.pitch)
	s.downRows = Reversed(s.upRows)
	return s
}

func (s *gridded[T]) bufLen() int  { return max(s.m, 3*s.r) * s.set.Lanes }
func (s *gridded[T]) Work() int    { return s.m*s.pitch + s.bufLen() + unitsLen + s.innerWork() }
func (s *gridded[T]) Bytes() int64 { return s.split.Bytes() + tableBytes[T](len(s.outputs), 0) }

// divide cuts the scratch of a call into its parts.
func (s *gridded[T]) divide(work []T, scale T) (grid, buf []T, factors units[T], rest []T) {
	grid, buf = carve(&work, s.m*s.pitch), carve(&work, s.bufLen())
	factors = newUnits(carve(&work, unitsLen), scale)
	return grid, buf, factors, work
}

func (s *gridded[T]) Forward(x, work []T) {
	grid, buf, factors, work := s.divide(work, 1)
	s.runColumns(simd.Forward, x[:s.r*s.m], grid, buf, work)
	s.runButterflies(simd.Forward, x, grid, buf, factors, work)
	y, step := buf[:s.endsLen()], s.r*s.m/s.endsLen()
	s.forwardEnds(y, grid, grid[s.m/2*s.pitch:], work)
	for q, v := range y {
		x[q*step] = v
	}
}

func (s *gridded[T]) Backward(x []T, scale T, work []T) {
	grid, buf, factors, work := s.divide(work, scale)
	s.runButterflies(simd.Backward, x[:s.r*s.m], grid, buf, factors, work)
	y, step := buf[:s.endsLen()], s.r*s.m/s.endsLen()
	for q := range y {
		y[q] = x[q*step]
	}
	s.backwardEnds(y, grid, grid[s.m/2*s.pitch:], scale, work)
	s.runColumns(simd.Backward, x, grid, buf, work)
}

// runColumns is the first step, from x to grid.
func (s *gridded[T]) runColumns(d simd.Direction, x, grid, buf, work []T) {
	lanes := s.set.Lanes
	for done := 0; done < s.r; done += lanes {
		j := min(done, s.r-lanes)
		b := Bundle[T]{Buf: buf, Data: x[j:], Index: s.samples, Work: work, Next: &idle}
		if d == simd.Forward {
			s.columns.Forward(&b)
		}
		s.twiddle(d, rail[T]{grid, j, s.pitch}, rail[T]{buf, 0, lanes}, j, work)
		for k := 0; k <= s.m/2; k += (s.m + 1) / 2 { // the ends
			if row, spectrum := grid[k*s.pitch+j:][:lanes], buf[k*lanes:][:lanes]; d == simd.Forward {
				copy(row, spectrum)
			} else {
				copy(spectrum, row)
			}
		}
		if d == simd.Backward {
			s.columns.Backward(&b)
		}
	}
}

// runButterflies is the second step, from grid to x.
func (s *gridded[T]) runButterflies(d simd.Direction, x, grid, buf []T, factors units[T], work []T) {
	set, lanes, r, m := s.set, s.set.Lanes, s.r, s.m
	u, v, down := rail[T]{buf, 0, lanes}, rail[T]{buf[r*lanes:], 0, lanes}, rail[T]{buf[2*r*lanes:], 0, lanes}
	for done := 0; done < s.pairs(); done += lanes {
		k := 1 + min(done, s.pairs()-lanes)
		lowest := m - k - (lanes - 1) // of the mirrors m − k
		up := rail[T]{x, k, m}
		if d == simd.Backward {
			set.MoveMirrored(simd.Forward, down.data, x[lowest:], s.outputs)
			factors.combine(set, s.kind, d, up, down, u, v, r)
		}
		s.transformRows(d, u.data, grid[k*s.pitch:], s.upRows, work, &idle)
		s.transformRows(d, v.data, grid[lowest*s.pitch:], s.downRows, work, &idle)
		if d == simd.Forward {
			factors.combine(set, s.kind, d, up, down, u, v, r)
			set.MoveMirrored(simd.Backward, down.data, x[lowest:], s.outputs)
		}
	}
}
