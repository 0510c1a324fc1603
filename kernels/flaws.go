package kernels

import (
	"math"
	"slices"
)

// This file finds the flaws of a real exposure that would mislead Measured: a sloping
// background, and pixels that are hot or dead.

// removeSlope levels the background along the rows and the columns, and returns how far
// it rose in all. It changes nothing unless a slope explains much of the rim's spread.
func (f field) removeSlope() (rise float64) {
	const leastSide, mostSpreadLeft = 5, 2.0 / 3
	if min(f.sides[1], f.sides[2]) < leastSide {
		return 0
	}
	var rises [3]float64
	for axis := 1; axis < 3; axis++ {
		var first, last []float64
		for i, v := range f.values {
			switch f.place(i)[axis] {
			case 0:
				first = append(first, v)
			case f.sides[axis] - 1:
				last = append(last, v)
			}
		}
		from, _ := levelAndNoise(first)
		to, _ := levelAndNoise(last)
		rises[axis] = to - from
	}
	level := field{f.sides, slices.Clone(f.values)}
	for i := range level.values {
		at := f.place(i)
		for axis := 1; axis < 3; axis++ {
			level.values[i] -= rises[axis] * (float64(at[axis])/float64(f.sides[axis]-1) - 0.5)
		}
	}
	_, before := levelAndNoise(f.rim())
	if _, after := levelAndNoise(level.rim()); after >= mostSpreadLeft*before {
		return 0
	}
	copy(f.values, level.values)
	return math.Abs(rises[1]) + math.Abs(rises[2])
}

// withoutBadPixels returns a copy of f in which its bad pixels are background, if it has any.
// A bad pixel stands alone, which blurred light does not, and is further from the background
// than the peak of all that do not stand alone.
func (f field) withoutBadPixels() (mended field, found bool) {
	if max(f.sides[1], f.sides[2]) <= 2 {
		return f, false
	}
	background, noise := levelAndNoise(f.rim())
	var lone []int
	var height float64 // of the other pixels
	for i, v := range f.values {
		if math.Abs(v-background) > clearPeak*noise && f.standsAlone(i, background, faintest*noise) {
			lone = append(lone, i)
		} else {
			height = max(height, v-background)
		}
	}
	lone = slices.DeleteFunc(lone, func(i int) bool { return math.Abs(f.values[i]-background) <= height })
	if len(lone) == 0 {
		return f, false
	}
	mended = field{f.sides, slices.Clone(f.values)}
	for _, i := range lone {
		mended.values[i] = background
	}
	return mended, true
}

// standsAlone reports whether the mean of the neighbours of element i in its plane is at
// most margin from the background, or else on the other side of it.
func (f field) standsAlone(i int, background, margin float64) bool {
	var sum, neighbours float64
	for axis := 1; axis < 3; axis++ {
		n := f.sides[axis]
		if n == 1 {
			continue
		}
		for _, step := range [2]int{1, n - 1} {
			at := f.place(i)
			at[axis] = (at[axis] + step) % n
			sum, neighbours = sum+f.values[f.index(at)]-background, neighbours+1
		}
	}
	return math.Copysign(1, f.values[i]-background)*sum <= margin*neighbours
}
