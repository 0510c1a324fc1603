package find

import (
	"fmt"
	"math"

	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/mem"
)

// A grid is a matrix in the precision in which all scores are worked out.
type grid = plane.View[float64]

// A size is the sides of a rectangle.
type size struct{ rows, cols int }

func (s size) area() int      { return s.rows * s.cols }
func (s size) String() string { return fmt.Sprintf("%d×%d", s.rows, s.cols) }

func (s size) fitsIn(outer size) bool { return s.rows <= outer.rows && s.cols <= outer.cols }

// windows returns how many places a rectangle of size w has within s.
func (s size) windows(w size) size { return size{s.rows - w.rows + 1, s.cols - w.cols + 1} }

// A place is the top left of a rectangle. No side is longer than int32 holds.
type place struct{ row, col int32 }

func placeAt(row, col int) place   { return place{int32(row), int32(col)} }
func (p place) plus(q place) place { return place{p.row + q.row, p.col + q.col} }

// maxChannels is red, green and blue.
const maxChannels = 3

// A source is a matrix or a picture, as channels of numbers.
type source struct {
	size
	channels int
	whole    bool    // whether every sample is a whole number
	white    float64 // the sample that RMS counts as 1

	// read fills the grid of each channel with the rectangle that starts at a
	// place. It is safe for concurrent use.
	read func(dst []grid, at place)
}

// matrixSource takes a trimmed matrix.
func matrixSource[T front.Float](m front.Matrix[T]) *source {
	return &source{size: size{m.Rows, m.Cols}, channels: 1, white: 1, read: func(dst []grid, at place) {
		for r := range dst[0].Rows {
			convert(dst[0].Row(r), m.Data[(int(at.row)+r)*m.Stride+int(at.col):][:dst[0].Cols])
		}
	}}
}

// A stack is a grid for each channel, with the memory to make them again.
type stack struct {
	grids  [maxChannels]grid
	memory [maxChannels][]float64
}

// shape returns that many dense grids, of no particular values.
func (s *stack) shape(channels int, of size) []grid {
	for c := range channels {
		s.grids[c] = plane.Dense(of.rows, of.cols, mem.Grow(&s.memory[c], of.area()))
	}
	return s.grids[:channels]
}

// load returns a rectangle of src.
func (s *stack) load(src *source, at place, of size) []grid {
	grids := s.shape(src.channels, of)
	src.read(grids, at)
	return grids
}

// unitScale returns a power of two that brings a positive x near enough to 1
// for its square to be a normal number.
func unitScale(x float64) float64 {
	const widest = 1000 // so that the scale is a normal number too
	_, exponent := math.Frexp(min(x, math.MaxFloat64))
	return math.Ldexp(1, -min(max(exponent, -widest), widest))
}
