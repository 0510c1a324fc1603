package stack

import (
	"math"

	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/front"
)

// A source is the input, or the part of it that is in memory, continued by its borders.
type source[T Float] struct {
	// planes[0] starts at the place first of the input. Under Wrap, the part that is
	// held may run past the end of an axis and on from its start.
	planes []plane.View[T]
	first  Size

	// What is done to the samples as they are gathered. At most one is set.
	keep *keeping[T]
	mark *marking[T]
}

// below returns s with 0 for each sample whose size is not below limit, missing ones included.
func (s source[T]) below(limit T) *source[T] {
	s.keep, s.mark = &keeping[T]{Limit: limit, Scale: 1}, nil
	return &s
}

// marked returns s with yes for each sample whose size is from low up to but not
// including +Inf, and no for the others.
func (s source[T]) marked(low, yes, no T) *source[T] {
	s.keep, s.mark = nil, &marking[T]{Low: low, Limit: inf[T](), Yes: yes, No: no}
	return &s
}

func inf[T Float]() T { return T(math.Inf(1)) }
func nan[T Float]() T { return T(math.NaN()) }

// heldIndex returns where the sample at a place of a line of n is held, or front.Outside.
func heldIndex(b front.Border, place, n, first int) int {
	i := b.Fold(place, n)
	if i == front.Outside {
		return i
	}
	return front.Wrap.Fold(i-first, n)
}

// corner returns the place in the input at which the window of an output starts.
func (l *layout[T]) corner(at Size) Size {
	return Size{at.Planes - l.depth.Before, at.Rows - l.rows.Before, at.Cols - l.cols.Before}
}

// gather fills dst with one plane of the input, from a place on that may lie in the border.
func (p *plan[T]) gather(s *sweeper[T], dst plane.View[T], from Size, src *source[T]) {
	value := T(p.options.Fill)
	held := heldIndex(p.depth.Border, from.Planes, p.in.Planes, src.first.Planes)
	// Columns left to right−1 of dst are inside the input.
	left := min(max(-from.Cols, 0), dst.Cols)
	right := max(left, min(dst.Cols, p.in.Cols-max(from.Cols, -dst.Cols)))
	inner := front.Wrap.Fold(from.Cols+left-src.first.Cols, p.in.Cols)
	s.folds = s.folds[:0]
	if p.cols.Border != front.Constant {
		for i := range dst.Cols - (right - left) {
			if i >= left {
				i += right - left
			}
			s.folds = append(s.folds, heldIndex(p.cols.Border, from.Cols+i, p.in.Cols, src.first.Cols))
		}
	}
	for r := range dst.Rows {
		to, row := dst.Row(r), heldIndex(p.rows.Border, from.Rows+r, p.in.Rows, src.first.Rows)
		if held == front.Outside || row == front.Outside {
			fill(to, value)
			continue
		}
		samples := src.planes[held].Row(row)
		if left < right {
			copy(to[left:right], samples[inner:])
		}
		if p.cols.Border == front.Constant {
			fill(to[:left], value)
			fill(to[right:], value)
			continue
		}
		for c, at := range s.folds[:left] {
			to[c] = samples[at]
		}
		for c, at := range s.folds[left:] {
			to[right+c] = samples[at]
		}
	}
	s.convert(dst, src)
}

// convert does to raw samples what src asks.
func (s *sweeper[T]) convert(x plane.View[T], src *source[T]) {
	switch {
	case src.keep != nil:
		s.keep(x, *src.keep)
	case src.mark != nil:
		s.mark(x, *src.mark)
	}
}

func fill[T Float](s []T, v T) {
	if math.Float64bits(float64(v)) == 0 {
		clear(s)
		return
	}
	const short = 32
	for i := range s[:min(short, len(s))] {
		s[i] = v
	}
	for n := short; n < len(s); n *= 2 {
		copy(s[n:], s[:n])
	}
}
