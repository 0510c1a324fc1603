package blur

import "math"

// An axis ties a line of pixels to a coarse line, whose first and last points lie on
// the first and last pixels. A line that is mirrored about those pixels then has a
// coarse line that is mirrored too, so no pixel beyond the ends is ever read.
//
//	pixels   0 1 2 3 4 5 6 7 8 9 10
//	points   0      1      2      3        the spacing is 10/3
//	cells    [  0   )[  1  )[  2  ]
//
// A cubic B-spline ties each pixel of cell c to the four points from c − 1 to c + 2.
type axis struct {
	starts []int // the first pixel of each cell, and then the length of the line

	// These have four weights for each pixel. A point beyond an end has given its weight
	// to its mirror image. Each point's weights in reduce sum to 1, as do each pixel's in expand.
	reduce, expand []float32

	kernel []float32 // the Gaussian for the coarse line
}

func (a *axis) cells() int { return len(a.starts) - 1 }

// newAxis returns the axis of n pixels whose points are at least spacing apart.
func newAxis(n, spacing int, sigma float64) *axis {
	cells := max(1, (n-1)/spacing)
	a := &axis{starts: make([]int, cells+1), reduce: make([]float32, 4*n), expand: make([]float32, 4*n)}
	for c := range cells {
		a.starts[c] = int((int64(c)*int64(n-1) + int64(cells) - 1) / int64(cells))
	}
	a.starts[cells] = n
	h := float64(n-1) / float64(cells)

	totals := make([]float64, cells+3) // of the points from −1 on
	a.eachPixel(func(x, cell int) {
		weights := spline(float64(x)/h - float64(cell))
		if cell == 0 {
			weights[0], weights[2] = 0, weights[2]+weights[0]
		}
		if cell == cells-1 {
			weights[3], weights[1] = 0, weights[1]+weights[3]
		}
		for q, w := range weights {
			a.expand[4*x+q] = float32(w)
			if x == 0 || x == n-1 { // the only pixels that the mirror does not repeat
				w /= 2
			}
			a.reduce[4*x+q] = float32(w)
			totals[cell+q] += w
		}
	})
	a.eachPixel(func(x, cell int) {
		for q := range 4 {
			if w := &a.reduce[4*x+q]; *w != 0 {
				*w = float32(float64(*w) / totals[cell+q])
			}
		}
	})

	// Each of the two splines has blurred by a variance of h²/3 already.
	a.kernel = gaussian(math.Sqrt(sigma*sigma/(h*h)-2.0/3), (math.Floor(4*sigma+0.5)+0.5)/sigma)
	return a
}

func (a *axis) eachPixel(f func(x, cell int)) {
	for cell := range a.cells() {
		for x := a.starts[cell]; x < a.starts[cell+1]; x++ {
			f(x, cell)
		}
	}
}

// spline returns the cubic B-spline at 1 + t, t, 1 − t and 2 − t, for t from 0 to 1.
// A weight so small that its products could be denormal is 0.
func spline(t float64) [4]float64 {
	t = min(max(math.Round(t*0x1p20)/0x1p20, 0), 1)
	u := 1 - t
	return [4]float64{u * u * u / 6, 2.0/3 - t*t*(1-t/2), 2.0/3 - u*u*(1-u/2), t * t * t / 6}
}

// gaussian returns one that is cut off at so many standard deviations, as that of
// package kernels is. The cut may fall within the last weights, which are then partial.
func gaussian(sigma, cut float64) []float32 {
	edge := cut * sigma
	radius := int(edge + 0.5)
	weight := func(i int) float64 {
		x := math.Abs(float64(i - radius))
		return math.Exp(-x*x/(2*sigma*sigma)) * min(edge+0.5-x, 1)
	}
	weights := make([]float32, 2*radius+1)
	var sum float64
	for i := range weights {
		sum += weight(i)
	}
	for i := range weights {
		weights[i] = float32(weight(i) / sum)
	}
	return weights
}

// A span is the pixels, cells or points from first to end−1.
type span struct{ first, end int }

func (s span) len() int { return s.end - s.first }

func (s span) within(o span) span { return span{max(s.first, o.first), min(s.end, o.end)} }

// part returns the nth part of s, if each is so long.
func (s span) part(n, length int) span {
	return span{s.first + n*length, s.first + (n+1)*length}.within(s)
}

// cellsOf returns the cells that hold some pixels.
func (a *axis) cellsOf(pixels span) span {
	cell := func(x int) int {
		return min(int(int64(x)*int64(a.cells())/int64(a.starts[a.cells()]-1)), a.cells()-1)
	}
	return span{cell(pixels.first), cell(pixels.end-1) + 1}
}

func (a *axis) pixelsOf(cells span) span { return span{a.starts[cells.first], a.starts[cells.end]} }

// pointsFor returns the points that must be reduced, so that some pixels can be expanded.
func (a *axis) pointsFor(pixels span) span {
	cells, radius := a.cellsOf(pixels), len(a.kernel)/2
	return span{cells.first - 1 - radius, cells.end + 2 + radius}.within(span{0, a.cells() + 1})
}

// cellsFor returns the cells that some points are reduced from.
func (a *axis) cellsFor(points span) span {
	return span{points.first - 2, points.end + 1}.within(span{0, a.cells()})
}
