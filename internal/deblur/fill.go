package deblur

import (
	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/par"
)

// fill gives a first value to each element of f where missing is not 0. It interpolates
// linearly between the nearest samples in the same row, and fills a row that has none
// from the nearest rows that have. Both wrap round, so the
// padding leads from each edge to the opposite one. f has at least one sample.
func fill[T realconv.Float](f, missing realconv.Matrix[T], workers int) {
	emptyRows := make([]T, f.Rows)
	par.Do(workers, f.Rows, items(func(r int) {
		row := f.Row(r)
		if !eachGap(missing.Row(r), func(at, before, after int, share T) {
			row[at] = row[before] + share*(row[after]-row[before])
		}) {
			emptyRows[r] = 1
		}
	}))
	eachGap(emptyRows, func(at, before, after int, share T) {
		row, from, to := f.Row(at), f.Row(before), f.Row(after)
		for c := range row {
			row[c] = from[c] + share*(to[c]-from[c])
		}
	})
}

// eachGap calls bridge for each place on a cyclic line where missing is not 0,
// with the nearest samples on either side, and the share of the way from one to the
// other. It reports whether the line has any sample.
func eachGap[T realconv.Float](missing []T, bridge func(at, before, after int, share T)) bool {
	n := len(missing)
	last := n - 1
	for last >= 0 && missing[last] != 0 {
		last--
	}
	if last < 0 {
		return false
	}
	before := last - n // the first gap may begin before the line does
	for after, m := range missing {
		if m != 0 {
			continue
		}
		for at := before + 1; at < after; at++ {
			bridge(wrap(at, n), wrap(before, n), after, T(at-before)/T(after-before))
		}
		before = after
	}
	return true
}

// wrap returns i mod n, for −n ≤ i < n.
func wrap(i, n int) int {
	if i < 0 {
		return i + n
	}
	return i
}
