package front

import "fmt"

// CheckVolume checks that a volume has at least one plane, and that all its planes
// are well formed and of one size. M is realconv.Matrix[T], or a type like it.
func CheckVolume[T Float, M ~struct {
	Rows, Cols int
	Data       []T
	Stride     int
}](c Checker, name string, planes []M) error {
	if len(planes) == 0 {
		return c.Fail(ErrShape, "%s has no planes", name)
	}
	if len(planes) > MaxSide {
		return c.Fail(ErrTooLarge, "%s has %d planes, but may have at most %d", name, len(planes), MaxSide)
	}
	first := Matrix[T](planes[0])
	for p := range planes {
		m := Matrix[T](planes[p])
		if CheckMatrix(c, name, m) != nil {
			return CheckMatrix(c, fmt.Sprintf("plane %d of %s", p, name), m)
		}
		if m.Rows != first.Rows || m.Cols != first.Cols {
			return c.Fail(ErrShape, "plane %d of %s is %d×%d, but plane 0 is %d×%d", p, name, m.Rows, m.Cols, first.Rows, first.Cols)
		}
	}
	return nil
}
