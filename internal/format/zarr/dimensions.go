package zarr

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/realconv/realconv/internal/format"
)

// Names of dimensions, in lower case, that say what they count.
var (
	northNames = []string{"y", "lat", "latitude", "rlat", "northing"}
	eastNames  = []string{"x", "lon", "longitude", "rlon", "easting"}
	planeNames = []string{"time", "t", "band", "channel", "c", "depth", "z", "level"}
)

func isOneOf(names []string, name string) bool { return slices.Contains(names, strings.ToLower(name)) }

func isSpatial(name string) bool {
	return isOneOf(northNames, name) || isOneOf(eastNames, name) || isOneOf([]string{format.RowAxis, format.ColAxis}, name)
}

// unsafeName matches what some file system refuses or hides, or would take for a path or a chunk's key.
var unsafeName = regexp.MustCompile(`[/\\:*?"<>|\pC]|^[. ]|[. ]$|^[\d.]*$`)

// isPlain reports whether a name can be that of an array's folder, in a group or in another array.
func isPlain(name string) bool {
	const mostBytes = 128
	return len(name) <= mostBytes && name != version3File && !unsafeName.MatchString(name)
}

// roles says what each dimension of an array counts.
type roles struct {
	row, col int
	planes   []int // the other dimensions, slowest first
}

func rolesOf(dimensions, row, col int) roles {
	return roles{row, col, slices.DeleteFunc(inOrder(dimensions), func(d int) bool { return d == row || d == col })}
}

// place sets the entries of index that count the planes, given the sides.
func (r *roles) place(index, sides []int, plane int) {
	for _, d := range slices.Backward(r.planes) {
		index[d], plane = plane%sides[d], plane/sides[d]
	}
}

// findRoles chooses the rows and the columns of an array of two or more dimensions.
func (a *array) findRoles(given format.PlaneOrder, warn func(string, ...any)) (roles, error) {
	n := len(a.side)
	var spatial []int
	for d, name := range a.dimensions {
		if isSpatial(name) {
			spatial = append(spatial, d)
		}
	}
	if len(spatial) == 2 && (n != 3 || given == format.NoOrder) {
		return rolesOf(n, spatial[0], spatial[1]), nil
	}
	const mostChannels = 4
	if n > 3 && a.side[n-1] <= mostChannels && len(spatial) == 0 {
		warn("its last two dimensions, of %d×%d, are taken for the rows and the columns", a.side[n-2], a.side[n-1])
	}
	if n != 3 {
		return rolesOf(n, n-2, n-1), nil
	}
	var named format.PlaneOrder
	switch names := a.dimensions; {
	case names == nil:
	case len(spatial) == 3, isOneOf(planeNames, names[0]) && !isOneOf(planeNames, names[2]):
		named = format.PlanesFirst
	case isOneOf(planeNames, names[2]) && !isOneOf(planeNames, names[0]):
		named = format.PlanesLast
	}
	axes, err := format.AxesOfCube([3]int(a.side), cmp.Or(given, named))
	if axes.HasPlanesLast() {
		return rolesOf(n, 0, 1), err
	}
	return rolesOf(n, 1, 2), err
}

// order returns the dimension that each axis of the header stands for. The planes come
// first, whatever their place in the array, unless they are the last of three.
func (r *roles) order() []int {
	if slices.Equal(r.planes, []int{2}) {
		return inOrder(3)
	}
	return append(slices.Clone(r.planes), r.row, r.col)
}

func (a *array) axes(r roles) (axes format.Axes, err error) {
	planes := 1.0
	for _, d := range r.order() {
		axis := format.Axis{Len: a.side[d]}
		switch d {
		case r.row:
			axis.Name, axis.Role = format.RowAxis, format.CountsRows
		case r.col:
			axis.Name, axis.Role = format.ColAxis, format.CountsCols
		default:
			planes *= float64(axis.Len)
		}
		if a.dimensions != nil {
			axis.Name = cmp.Or(a.dimensions[d], axis.Name)
		}
		axes = append(axes, axis)
	}
	if planes > format.MaxSide {
		return nil, fmt.Errorf("the array has shape %v, which is more than 2^30 planes", a.side)
	}
	return axes, nil
}

// dimensionNames names the axes of an output. One that came from Zarr keeps its name,
// and so does one of another format's planes in a group. The others have the names
// that GDAL gives them, but in a group the rows and the columns have xarray's.
func dimensionNames(axes format.Axes, own []string, inGroup bool) (names []string) {
	for _, axis := range axes {
		name := axis.Name
		if !isPlain(name) || !slices.Contains(own, name) && (!inGroup || axis.Role != format.CountsPlanes) {
			if name = [...]string{"band", "Y", "X"}[axis.Role]; inGroup {
				name = strings.ToLower(name)
			}
		}
		for base, i := name, 2; slices.Contains(names, name); i++ {
			name = fmt.Sprint(base, "_", i)
		}
		names = append(names, name)
	}
	return names
}
