package kernels

import (
	"math"
	"slices"
)

// A field is a dense array of planes, rows and columns, on which Measured works.
// A picture has one plane.
type field struct {
	sides  [3]int
	values []float64
}

// newField returns a field with no values yet, and room for all of them.
func newField(sides [3]int) (field, error) {
	elements := float64(sides[0]) * float64(sides[1]) * float64(sides[2])
	if err := checkElements(elements, "a point of %d×%d×%d", sides[0], sides[1], sides[2]); err != nil {
		return field{}, err
	}
	return field{sides, make([]float64, 0, int(elements))}, nil
}

// steps returns the distance between neighbours along each axis.
func (f field) steps() [3]int { return [3]int{f.sides[1] * f.sides[2], f.sides[2], 1} }

func (f field) index(at [3]int) int { return (at[0]*f.sides[1]+at[1])*f.sides[2] + at[2] }

func (f field) place(i int) [3]int {
	row := i / f.sides[2]
	return [3]int{row / f.sides[1], row % f.sides[1], i % f.sides[2]}
}

// peak returns the index of the greatest value. Of several, it takes the middle one.
func (f field) peak() int {
	greatest := slices.Max(f.values)
	var ties []int
	for i, v := range f.values {
		if v == greatest {
			ties = append(ties, i)
		}
	}
	return ties[len(ties)/2]
}

// onCorner reports whether element i is at an end of every axis.
func (f field) onCorner(i int) bool {
	for axis, at := range f.place(i) {
		if at != 0 && at != f.sides[axis]-1 {
			return false
		}
	}
	return true
}

// rolled returns f moved round cyclically, so that its corners meet in the middle.
// An axis of two elements has no middle, and stays as it is.
func (f field) rolled() field {
	out := field{f.sides, make([]float64, len(f.values))}
	for i, v := range f.values {
		at := f.place(i)
		for axis, n := range f.sides {
			if n > 2 {
				at[axis] = (at[axis] + n/2) % n
			}
		}
		out.values[out.index(at)] = v
	}
	return out
}

// rim returns the values at the ends of the rows and of the columns. The first
// and last planes count only if there is nothing else, since a microscope spreads
// a point's light over them. An axis of one or two elements has no rim.
func (f field) rim() (values []float64) {
	axes := []int{1, 2}
	if f.sides[1] <= 2 && f.sides[2] <= 2 {
		axes = []int{0}
	}
	for i, v := range f.values {
		at := f.place(i)
		if slices.ContainsFunc(axes, func(axis int) bool { return f.sides[axis] > 2 && at[axis]%(f.sides[axis]-1) == 0 }) {
			values = append(values, v)
		}
	}
	return values
}

// smoothed returns f under a cyclic Gaussian of σ 1, and the factor by which that
// lowers the standard deviation of white noise.
func (f field) smoothed() (smooth field, noiseLeft float64) {
	gaussian := sampleGaussian[float64](1, 0)
	reach := len(gaussian) / 2
	from, to := slices.Clone(f.values), make([]float64, len(f.values))
	variance := 1.0
	for axis, step := range f.steps() {
		// On a short axis, several weights meet the same element.
		n := f.sides[axis]
		weights := make([]float64, min(n, len(gaussian)))
		for j, w := range gaussian {
			weights[j%n] += w
		}
		clear(to)
		var squares float64
		for j, w := range weights {
			squares += w * w
			shift := ((j-reach)%n + n) % n * step
			for first := 0; first < len(to); first += n * step {
				dst, src := to[first:][:n*step], from[first:][:n*step]
				addScaled(dst, src[shift:], w)
				addScaled(dst[len(dst)-shift:], src[:shift], w)
			}
		}
		from, to, variance = to, from, variance*squares
	}
	return field{f.sides, from}, math.Sqrt(variance)
}

func addScaled(dst, src []float64, weight float64) {
	for i, v := range src {
		dst[i] += weight * v
	}
}

// flood calls visit for each element above level that is joined to the seed by
// others above it.
func (f field) flood(seed int, level float64, visit func(i int)) {
	met := make([]bool, len(f.values))
	var pending []int
	meet := func(i int) {
		if !met[i] && f.values[i] > level {
			met[i], pending = true, append(pending, i)
		}
	}
	for meet(seed); len(pending) > 0; {
		i := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		visit(i)
		at := f.place(i)
		for axis, step := range f.steps() {
			if at[axis] > 0 {
				meet(i - step)
			}
			if at[axis]+1 < f.sides[axis] {
				meet(i + step)
			}
		}
	}
}
