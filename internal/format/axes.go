package format

import (
	"errors"
	"fmt"
	"slices"
)

// An Axis is one dimension of a raster.
type Axis struct {
	Name string // one of the names below, or the file's own, or empty
	Len  int
	Step float64 // the distance between neighbours in Unit, or 0 if it is unknown
	Unit string
	Role Role
}

// The names of the axes whose meaning is known, unless the file has its own.
const (
	TimeAxis    = "time"
	DepthAxis   = "depth"
	ChannelAxis = "channel"
	RowAxis     = "row"
	ColAxis     = "col"
)

// A Role says what an axis counts.
type Role int

const (
	CountsPlanes Role = iota
	CountsRows
	CountsCols
)

// Axes are the dimensions of a raster, slowest first. They have one of three forms:
//
//	cols                      a vector, which is one row
//	planes…, rows, cols       any number of leading axes, whose last varies fastest
//	rows, cols, planes        an array with its planes last
//
// Headers share their Axes, so only the code that made a list may change it.
type Axes []Axis

// Vector returns the axes of an array of one dimension.
func Vector(cols int) Axes { return Axes{{Name: ColAxis, Len: cols, Role: CountsCols}} }

// Stack returns the axes of planes that the leading axes count. With none, there is one plane.
func Stack(rows, cols int, leading ...Axis) Axes {
	return slices.Concat(leading, Axes{{Name: RowAxis, Len: rows, Role: CountsRows}}, Vector(cols))
}

// Sized is Stack with an unnamed leading axis if there are several planes.
func Sized(planes, rows, cols int) Axes {
	if planes == 1 {
		return Stack(rows, cols)
	}
	return Stack(rows, cols, Axis{Len: planes})
}

func (a Axes) count(role Role) int {
	n := 1
	for i := range a {
		if a[i].Role == role {
			n *= a[i].Len
		}
	}
	return n
}

// Planes returns the number of planes.
func (a Axes) Planes() int { return a.count(CountsPlanes) }

// Rows returns the height of a plane.
func (a Axes) Rows() int { return a.count(CountsRows) }

// Cols returns the width of a plane.
func (a Axes) Cols() int { return a.count(CountsCols) }

// IsVector reports whether there is just one dimension.
func (a Axes) IsVector() bool { return len(a) == 1 }

// HasPlanesLast reports whether the planes of each pixel lie side by side.
func (a Axes) HasPlanesLast() bool { return len(a) > 0 && a[len(a)-1].Role == CountsPlanes }

// PlaneAxes returns a copy of the axes that count the planes.
func (a Axes) PlaneAxes() []Axis {
	return slices.DeleteFunc(slices.Clone(a), func(axis Axis) bool { return axis.Role != CountsPlanes })
}

// RowAndCol returns the two axes of a plane. A vector has a row axis of length 1.
func (a Axes) RowAndCol() (row, col Axis) {
	plane := Stack(1, 1)
	for _, axis := range a {
		if axis.Role != CountsPlanes {
			plane[axis.Role-CountsRows] = axis
		}
	}
	return plane[0], plane[1]
}

// Resized returns the axes of a raster that is like a's but has the given size. It
// keeps the axes of the planes if their number is the same.
func (a Axes) Resized(planes, rows, cols int) Axes {
	row, col := a.RowAndCol()
	row.Len, col.Len = rows, cols
	leading := a.PlaneAxes()
	switch {
	case planes == 1 && rows == 1 && a.IsVector():
		return Axes{col}
	case planes == a.Planes():
	case planes == 1:
		leading = nil
	default:
		leading = []Axis{{Len: planes}}
	}
	return Axes(append(leading, row, col)).InOrder(a.PlaneOrder())
}

// Flattened returns a with at most one axis for the planes.
func (a Axes) Flattened() Axes {
	if len(a.PlaneAxes()) <= 1 {
		return a
	}
	row, col := a.RowAndCol()
	return Axes{{Len: a.Planes()}, row, col}
}

// A PlaneOrder says whether an array counts its planes before its rows and columns or after them.
type PlaneOrder int

const (
	NoOrder     PlaneOrder = iota // not said, or no axis counts planes
	PlanesFirst                   // planes × rows × cols
	PlanesLast                    // rows × cols × planes
)

// PlaneOrder returns where a counts its planes.
func (a Axes) PlaneOrder() PlaneOrder {
	switch {
	case a.HasPlanesLast():
		return PlanesLast
	case len(a) > 2:
		return PlanesFirst
	}
	return NoOrder
}

// InOrder returns a with the axes of its planes, if it has any, moved to one end.
// At the last end they are merged into one.
func (a Axes) InOrder(order PlaneOrder) Axes {
	row, col := a.RowAndCol()
	switch {
	case len(a) <= 2 || order == NoOrder:
		return a
	case order == PlanesLast:
		return append(Axes{row, col}, a.Flattened().PlaneAxes()...)
	}
	return append(a.PlaneAxes(), row, col)
}

// ErrAxis is wrapped by the error for a shape whose planes could be on either axis.
var ErrAxis = errors.New("its planes could be on the first axis or the last")

// AxesOfCube returns the axes of an array of three dimensions. If no order is given,
// the planes are on whichever end axis has a length of 4 or less.
func AxesOfCube(shape [3]int, given PlaneOrder) (Axes, error) {
	const mostChannels = 4
	first, last := shape[0] <= mostChannels, shape[2] <= mostChannels
	switch {
	case given == PlanesFirst, given == NoOrder && first && !last:
		return Stack(shape[1], shape[2], Axis{Len: shape[0]}), nil
	case given == PlanesLast, last && !first:
		return append(Stack(shape[0], shape[1]), Axis{Len: shape[2]}), nil
	}
	return nil, fmt.Errorf("the array has shape (%d, %d, %d), and %w", shape[0], shape[1], shape[2], ErrAxis)
}
