package kernels

import (
	"math"

	"github.com/realconv/realconv"
)

// Disk returns the blur of a lens out of focus. Each element is a unit square,
// weighted by how much of its area lies within radius of the kernel's centre.
// The sides are the least odd number that holds the disk, so a radius of up to
// 0.5 gives the 1×1 identity.
func Disk[T realconv.Float](radius float64) (realconv.Matrix[T], error) {
	if err := checkPositive("disk radius", radius); err != nil {
		return realconv.Matrix[T]{}, err
	}
	side := sideFor(radius)
	k, err := allocate[T](side, side, "a disk of radius %g", radius)
	if err != nil {
		return k, err
	}
	if side == 1 {
		k.Data[0] = 1
		return k, nil
	}
	mid, area := k.Rows/2, math.Pi*radius*radius
	for y := 0; y <= mid; y++ {
		above, below := k.Row(mid-y), k.Row(mid+y)
		for x := 0; x <= mid; x++ {
			// Ordering the coordinates makes the kernel its own transpose exactly.
			w := T(diskCover(float64(min(x, y)), float64(max(x, y)), radius) / area)
			above[mid-x], above[mid+x], below[mid-x], below[mid+x] = w, w, w, w
		}
	}
	return k, nil
}

// diskCover returns the area that the disk of radius r about the origin shares
// with the unit square about (x, y), for whole x, y ≥ 0.
func diskCover(x, y, r float64) float64 {
	// A square that straddles an axis is two mirrored halves.
	x0, x1, y0, y1 := max(x-0.5, 0), x+0.5, max(y-0.5, 0), y+0.5
	if x1*x1+y1*y1 <= r*r {
		return 1
	}
	if x0*x0+y0*y0 >= r*r {
		return 0
	}
	// The arc comes in at (xa, ya), by the top or the left side, and leaves at
	// (xb, yb), by the bottom or the right.
	across := func(v float64) float64 { return math.Sqrt(max(0, (r-v)*(r+v))) }
	xa, ya := max(x0, across(y1)), min(y1, across(x0))
	xb, yb := min(x1, across(y0)), max(y0, across(x1))
	rectangle := (xa - x0) * (y1 - y0)
	trapezium := (xb - xa) * ((ya - y0) + (yb - y0)) / 2
	angle := 2 * math.Asin(math.Hypot(xb-xa, ya-yb)/(2*r))
	segment := r * r * (angle - math.Sin(angle)) / 2
	return max(0, rectangle+trapezium+segment) / ((x1 - x0) * (y1 - y0))
}
