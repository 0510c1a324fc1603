package find

import (
	"math"

	"github.com/realconv/realconv/internal/arith"
	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/mem"
)

// findSpreads sets the spreads of the shape in hand, and under a MaxRMS its sums.
func (t *tile[T]) findSpreads() {
	t.spreads, t.sums = t.wholeGrid(&t.spreadMemory), nil
	if t.search.options.MaxRMS > 0 {
		t.sums = t.sumStack.shape(len(t.u), t.bank.size)
	}
	if t.shape.masked() {
		t.maskedSpreads()
	} else {
		t.boxSpreads()
	}
}

// boxSpreads finds the spreads of a pattern with no mask. It keeps sums down
// each column over the rows of a window, and runs along them.
func (t *tile[T]) boxSpreads() {
	set, p := t.exact, t.shape

	// The lines are: zeros, the columns' Σu², their Σu for each channel, and the
	// windows' Σu for each channel.
	width, channels := t.bank.cols, len(t.u)
	lines := mem.Grow(&t.lines, (2+2*channels)*width)
	clear(lines)
	line := func(i int) []float64 { return lines[i*width:][:width] }
	zeros, columnSquares := line(0), line(1)
	columnSums := func(c int) []float64 { return line(2 + c) }
	windowSums := func(c int) []float64 { return line(2 + channels + c) }

	n, factor := t.windows.cols, -1/float64(p.area())
	for r := range t.windows.rows + p.rows - 1 {
		for c, u := range t.u {
			leave := zeros
			if r >= p.rows {
				leave = u.Row(r - p.rows)
			}
			set.Matching.Slide(&columnSums(c)[0], &columnSquares[0], &u.Row(r)[0], &leave[0], width/set.Lanes)
		}
		if r < p.rows-1 {
			continue
		}
		spreads := t.spreads.Row(r - (p.rows - 1))
		runningSums(spreads[:n], windowSums(0), columnSquares, columnSums(0), p.cols)
		if channels == maxChannels {
			runningSums(windowSums(1)[:n], windowSums(2), columnSums(1), columnSums(2), p.cols)
		}
		for c := range channels {
			set.Matching.AddSquares(&spreads[0], &windowSums(c)[0], &factor, arith.CeilDiv(n, set.Lanes))
			if t.sums != nil {
				copy(t.sums[c].Row(r-(p.rows-1)), windowSums(c))
			}
		}
	}
}

// runningSums sets each element of sumsA to the sum of width elements of a from
// there on, and as many of sumsB likewise. Two at once hide the wait for each addition.
func runningSums(sumsA, sumsB, a, b []float64, width int) {
	var sumA, sumB float64
	for i := range width {
		sumA, sumB = sumA+a[i], sumB+b[i]
	}
	sumsA[0], sumsB[0] = sumA, sumB
	sumsA = sumsA[1:]
	n := len(sumsA)
	sumsB, enterA, enterB, leaveA, leaveB := sumsB[1:][:n], a[width:][:n], b[width:][:n], a[:n], b[:n]
	for i := range sumsA {
		sumA += enterA[i] - leaveA[i]
		sumB += enterB[i] - leaveB[i]
		sumsA[i], sumsB[i] = sumA, sumB
	}
}

// maskedSpreads finds the spreads by correlating u and u² with the mask.
func (t *tile[T]) maskedSpreads() {
	if !t.hasSquares {
		squares := t.wholeGrid(&t.squareMemory)
		simd.Clear(squares.Data)
		for _, u := range t.u {
			addSquares(t.exact, squares, u, 1, t.size.rows)
		}
		t.bank.load(&t.ofSquares, []grid{squares}, t.work, t.search.tileWorkers)
		t.hasSquares = true
	}
	plane.Copy(t.spreads, t.sumWindows(&t.ofSquares, 0))
	for c := range t.u {
		sums := t.sumWindows(&t.ofU, c)
		addSquares(t.exact, t.spreads, sums, -1/float64(len(t.shape.kept)), t.windows.rows)
		if t.sums != nil {
			plane.Copy(t.sums[c], sums)
		}
	}
}

// sumWindows returns the sum of one channel over each window. Only a tile in float64
// has masks or gaps, and so needs it.
func (t *tile[T]) sumWindows(x *spectrum[T], channel int) grid {
	t.bank.correlate(t.work, t.shape.mask(), x, channel, t.windows.rows, t.search.tileWorkers)
	return any(t.work.Sub(0, 0, t.windows.rows, t.work.Cols)).(grid)
}

// blankGaps makes NaN the spread of each window that covers a sample that is not finite.
func (t *tile[T]) blankGaps() {
	gaps, x := t.wholeGrid(&t.squareMemory), t.raw()[0]
	simd.Clear(gaps.Data)
	for r := range x.Rows {
		row := gaps.Row(r)
		for i, v := range x.Row(r) {
			if !arith.Finite(v) {
				row[i] = 1
			}
		}
	}
	t.bank.load(&t.ofSquares, []grid{gaps}, t.work, t.search.tileWorkers)
	t.hasSquares = false
	counts := t.sumWindows(&t.ofSquares, 0)
	for r := range t.windows.rows {
		spreads := t.spreads.Row(r)
		for i, count := range counts.Row(r)[:t.windows.cols] {
			if count > 0.5 {
				spreads[i] = math.NaN()
			}
		}
	}
}

// addSquares adds factor·src² to the first rows of dst.
func addSquares[T simd.Float](set *simd.Set[T], dst, src plane.View[T], factor T, rows int) {
	for r := range rows {
		set.Matching.AddSquares(&dst.Row(r)[0], &src.Row(r)[0], &factor, dst.Cols/set.Lanes)
	}
}
