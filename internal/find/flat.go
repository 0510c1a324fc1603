package find

import (
	"math"
	"slices"

	"github.com/realconv/realconv/internal/engine/simd"
)

// The computed spread of a flat window is round-off, not 0. But screenshots are
// mostly flat, so such windows must be known cheaply. Two samples that differ by
// d give a window a spread of at least d²/2. Where d is known to be large, then,
// any small spread is a flat window's. Failing that, dropFlat looks at the samples.

// flatBelow returns the spread below which a window is surely flat, if any
// other window has two samples that differ by step or more.
func flatBelow(noise, step float64) float64 {
	if noise == 0 { // u is 0 throughout
		return math.SmallestNonzeroFloat64
	}
	if halfway := step * step / 4; noise < halfway {
		return halfway
	}
	return math.Inf(-1)
}

// leastStep returns a step, possibly 0, for the flatBelow of a footprint. It takes a
// step between neighbours, which is 0 if that was not measured.
func (s *source) leastStep(f *footprint, neighbours float64) float64 {
	switch {
	case f.connected && neighbours > 0: // a window that is not flat has two that differ
		return neighbours
	case s.whole:
		return 1
	}
	return 0
}

// leastNeighbourStep returns the least difference between neighbours that is not 0.
func leastNeighbourStep(set *simd.Set[float64], channels []grid) float64 {
	var least [simd.MaxLanes]float64
	for i := range least {
		least[i] = math.MaxFloat64
	}
	between := func(a, b []float64) {
		vectors := len(a) / set.Lanes
		if vectors > 0 {
			set.Matching.LeastStep(&least[0], &a[0], &b[0], vectors)
		}
		for i := vectors * set.Lanes; i < len(a); i++ {
			if step := math.Abs(a[i] - b[i]); step > 0 && step < least[0] {
				least[0] = step
			}
		}
	}
	for _, x := range channels {
		for r := range x.Rows {
			row := x.Row(r)
			between(row[1:], row)
			if r > 0 {
				between(row, x.Row(r-1))
			}
		}
	}
	return slices.Min(least[:])
}

// isConnected reports whether each kept element can be reached from every other by
// steps up, down, left and right onto kept elements.
func (p *footprint) isConnected() bool {
	if !p.masked() {
		return true
	}
	open := make([]bool, p.area())
	for _, i := range p.kept {
		open[i] = true
	}
	reached := make([]int, 0, len(p.kept))
	visit := func(i int, inside bool) {
		if inside && open[i] {
			open[i], reached = false, append(reached, i)
		}
	}
	visit(p.kept[0], true)
	for next := 0; next < len(reached); next++ {
		i := reached[next]
		visit(i-1, i%p.cols > 0)
		visit(i+1, i%p.cols < p.cols-1)
		visit(i-p.cols, i >= p.cols)
		visit(i+p.cols, i+p.cols < len(open))
	}
	return len(reached) == len(p.kept)
}

// dropFlat gives the sink the windows whose whole rectangle is flat, and returns
// the others. They are in reading order.
func (t *samples) dropFlat(windows []place, p *footprint, to sink) []place {
	x := t.raw()
	same := func(i, j int) bool {
		for _, channel := range x {
			if channel.Data[i] != channel.Data[j] {
				return false
			}
		}
		return true
	}
	// heights[c] counts the rows, up from the last one scanned, that are one and
	// the same pixel for a window's width from column c.
	heights, scanned := make([]int, t.size.cols), int(windows[0].row)
	others := windows[:0]
	for _, w := range windows {
		for ; scanned < int(w.row)+p.rows; scanned++ {
			run := 0 // of equal pixels, from c rightwards
			for c := t.size.cols - 1; c >= 0; c-- {
				i := scanned*t.size.cols + c
				if run > 0 && !same(i, i+1) {
					run = 0
				}
				switch run++; {
				case run < p.cols:
					heights[c] = 0
				case heights[c] > 0 && same(i, i-t.size.cols):
					heights[c]++
				default:
					heights[c] = 1
				}
			}
		}
		if heights[w.col] >= p.rows {
			to.flat(t.origin.plus(w), pixelAt(x, w))
		} else {
			others = append(others, w)
		}
	}
	return others
}
