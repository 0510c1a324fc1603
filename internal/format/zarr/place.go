package zarr

import (
	"cmp"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/realconv/realconv/internal/format"
)

// Zarr itself has no georeferencing. GDAL and xarray look for an array that is
// named after each dimension, and holds the coordinates of the samples' centres.
// In a group it lies beside the array. In a bare output it lies inside the array's
// folder, where GDAL finds it too, so that the output is an array and nothing else.

// systemKey is GDAL's attribute for the coordinate system, and a system is its value.
const systemKey = "_CRS"

type system struct {
	URL string `json:"url,omitempty"`
	WKT string `json:"wkt,omitempty"`
}

const epsgURL = "http://www.opengis.net/def/crs/EPSG/0/" // a name, never fetched

// epsgCode matches the code at the end of such a URL, or of well-known text.
var epsgCode = regexp.MustCompile(`/EPSG/0/(\d{1,9})$|\["EPSG", ?"?(\d{1,9})"?\]\]\s*$`)

func systemOf(p *format.Place) (s system) {
	if p != nil && p.EPSG != 0 {
		s.URL = epsgURL + strconv.Itoa(p.EPSG)
	}
	if p != nil {
		s.WKT = p.WKT
	}
	return s
}

// systemIn returns the system that the attributes of a grid mapping give, or those of
// an array under the proj convention. Each may hold well-known text or "EPSG:" and a code.
func systemIn(attributes object) (s system) {
	for _, key := range []string{"crs_wkt", "spatial_ref", "proj:wkt2", "proj:code"} {
		if code, isCode := strings.CutPrefix(attributes.text(key), "EPSG:"); isCode {
			s.URL = cmp.Or(s.URL, epsgURL+code)
		} else if strings.Contains(code, "[") {
			s.WKT = cmp.Or(s.WKT, code)
		}
	}
	return s
}

// epsg returns the code of a system, or 0.
func (s system) epsg() (code int) {
	if found := epsgCode.FindStringSubmatch(cmp.Or(s.URL, s.WKT)); found != nil {
		code, _ = strconv.Atoi(found[1] + found[2]) // at most 9 digits
	}
	return code
}

func (v *variable) system() system {
	s := cmp.Or(get[system](v.attributes, systemKey), systemIn(v.attributes))
	if names := mappingNames(v.attributes); len(names) > 0 && v.companion(names[0]) != nil {
		s = cmp.Or(s, systemIn(v.companion(names[0]).attributes))
	}
	return s
}

// isUpright reports whether there is a place that lists of coordinates can give.
func isUpright(p *format.Place) bool { return p != nil && p.XPerRow == 0 && p.YPerCol == 0 }

// scaleAlong returns the coordinates of an upright place's rows or columns.
func scaleAlong(p *format.Place, role format.Role) scale {
	if role == format.CountsRows {
		return scale{p.Y, p.YPerRow}
	}
	return scale{p.X, p.XPerCol}
}

// runsEast reports whether a coordinate says that it is a longitude or an easting.
func runsEast(n *node) bool {
	standard := n.attributes.text("standard_name")
	return isOneOf(eastNames, n.name()) || n.attributes.text("axis") == "X" || n.attributes.text(unitsKey) == "degrees_east" ||
		strings.HasSuffix(standard, "longitude") || standard == "projection_x_coordinate"
}

// readPlace sets the Place, and the Step and Unit of each axis.
func (r *reader) readPlace() {
	var p format.Place
	own := recordOf(r.attributes)
	if t := own.Transform; own.Version == recordVersion && t != nil {
		p = format.Place{X: t[0], XPerCol: t[1], XPerRow: t[2], Y: t[3], YPerCol: t[4], YPerRow: t[5]}
	} else if own.Version > recordVersion || own.Added != nil && own.Added.Version > additionsVersion {
		r.warn("its attribute %s is from a later realconv, and is not all read", recordKey)
	}
	isPlaced := true
	for i, d := range r.roles.order() {
		axis, name := &r.header.Axes[i], r.dimension(d)
		axis.Step, axis.Unit = own.added().Spacing[name].Step, own.added().Spacing[name].Unit
		n := r.companion(name)
		if n == nil || axis.Len < 2 {
			continue
		}
		var found scale
		c, err := n.coordinate()
		if err == nil {
			found, err = c.scale(axis.Len)
		}
		if err == nil {
			unit, _, _ := strings.Cut(c.attributes.text(unitsKey), " since ")
			axis.Step, axis.Unit = math.Abs(found.step), unit
		}
		switch {
		case axis.Role == format.CountsPlanes || !isPlaced:
		case err != nil:
			isPlaced = false
			r.warn("the coordinates in %s give it no place on the map: %v", name, err)
		case axis.Role == format.CountsRows && runsEast(n):
			isPlaced = false
			r.warn("it has no place on the map, since its rows are counted by %s, which runs east; only a Zarr output keeps its coordinates", name)
		case axis.Role == format.CountsRows:
			overrule(&p.Y, &p.YPerRow, found, axis.Len)
		default:
			overrule(&p.X, &p.XPerCol, found, axis.Len)
		}
	}
	if !isPlaced || p.XPerCol*p.YPerRow == p.XPerRow*p.YPerCol {
		return
	}
	s := r.system()
	p.EPSG, p.WKT, p.Keys = s.epsg(), s.WKT, own.added().keys(s)
	r.place, r.header.Place = &p, &p
}

// overrule replaces the recorded scale of n samples by the one that the coordinates
// give, unless they differ by round-off alone. Another program may have copied the
// record to a part of the array.
func overrule(edge, step *float64, found scale, n int) {
	const roundOff = 1e-6 // of a step
	recorded := scale{*edge, *step}
	if max(math.Abs(recorded.centre(0)-found.centre(0)), math.Abs(recorded.centre(n-1)-found.centre(n-1))) > roundOff*math.Abs(found.step) {
		*edge, *step = found.edge, found.step
	}
}
