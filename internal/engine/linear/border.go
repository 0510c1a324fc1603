package linear

import "github.com/realconv/realconv/internal/front"

// outside is the index of a sample that is the fill.
const outside = front.Outside

// borders are those of the two axes: rows continues an input above and below, and
// cols to the left and right.
type borders struct{ rows, cols front.Border }

// A span is the places first to end−1 of a line.
type span struct{ first, end int }

func (s span) len() int { return s.end - s.first }

// inside returns which of the n places from start on are in a line of the given
// length, counted from start.
func inside(start, n, length int) span {
	first := min(max(-start, 0), n)
	return span{first, int(min(max(int64(length)-int64(start), int64(first)), int64(n)))}
}
