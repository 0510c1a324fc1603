package zarr

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/realconv/realconv/internal/format"
)

const historyKey = "history"

// A plan is all that an output has besides its samples: what it carries of its input,
// and what it cannot. Making one writes nothing.
type plan struct {
	out   format.Output
	axes  format.Axes
	input *variable // nil unless the input is Zarr

	dimensions  []string
	attributes  object
	coordinates []*coordinate
	losses      []string
}

func planOf(out format.Output) (*plan, error) {
	p := &plan{out: out, axes: out.Header.Axes, attributes: object{}}
	if p.axes.IsVector() {
		p.axes = format.Stack(1, p.axes.Cols())
	}
	var own []string
	if p.input, _ = out.Header.Extra.(*variable); p.input != nil {
		own, p.attributes = p.input.dimensions, maps.Clone(p.input.attributes)
	}
	p.dimensions = dimensionNames(p.axes, own, p.inGroup())
	spacings := p.addDimensionCoordinates()
	p.addOtherCoordinates()
	s := p.addSystem()
	p.dropBrokenReferences()
	p.describeValues()
	var err error
	p.attributes[recordKey], err = newRecord(out, s, spacings)
	return p, err
}

func losses(out format.Output) []string {
	p, _ := planOf(out) // Create reports the error
	if p.inGroup() {
		p.losses = append(p.losses, p.surprisesInGroup()...)
	}
	return p.losses
}

func (p *plan) inGroup() bool { return p.out.Group != "" }

func (p *plan) lose(message string, args ...any) {
	p.losses = append(p.losses, fmt.Sprintf(message, args...))
}

// coordinate returns the output's coordinate of that name, or nil.
func (p *plan) coordinate(name string) *coordinate {
	if i := slices.IndexFunc(p.coordinates, func(c *coordinate) bool { return c.name == name }); i >= 0 {
		return p.coordinates[i]
	}
	return nil
}

// addDimensionCoordinates adds the coordinate that is named after each dimension. It
// returns the spacing of the dimensions that get none.
func (p *plan) addDimensionCoordinates() map[string]spacing {
	spacings, place := map[string]spacing{}, p.out.Header.Place
	for d, axis := range p.axes {
		name := p.dimensions[d]
		var old *node
		var c *coordinate
		var err error
		if p.input != nil {
			old = p.input.companion(name)
		}
		if old != nil {
			c, err = p.carry(old)
		}
		isMapped := axis.Role != format.CountsPlanes && place != nil
		switch {
		case isMapped && !isUpright(place):
			c = nil
		case isMapped && (c == nil || !p.inGroup() || !p.followsInput()):
			c = scaleAlong(place, axis.Role).coordinate(name, axis.Len, mapAttributes(old, axis.Role, p.inGroup()))
		case err != nil:
			p.lose("the coordinates in %s are not kept: %v", name, err)
		case old == nil && axis.Role == format.CountsPlanes && axis.Step > 0 && isFinite(axis.Step) && p.inGroup():
			attributes := object{}
			if axis.Unit != "" {
				attributes[unitsKey] = jsonOf(axis.Unit)
			}
			c = scale{-axis.Step / 2, axis.Step}.coordinate(name, axis.Len, attributes)
		}
		if c != nil {
			p.coordinates = append(p.coordinates, c)
		} else if axis.Step > 0 && isFinite(axis.Step) && !isMapped {
			spacings[name] = spacing{axis.Step, axis.Unit}
		}
	}
	if place != nil && (!isUpright(place) || min(p.axes.Rows(), p.axes.Cols()) < 2 || p.axes.HasPlanesLast()) {
		p.lose("its place on the map is kept for realconv alone: GDAL needs a Zarr array that is not rotated, is at least 2×2 and has its planes first")
	}
	return spacings
}

// followsInput reports whether the output lies on the input's own grid.
func (p *plan) followsInput() bool {
	moved, place := p.input.place.From(p.out.Row, p.out.Col), p.out.Header.Place
	return moved == nil && place == nil && (p.out.Frame == nil || p.out.Frame == p.out.Header.Extra) ||
		moved != nil && place != nil && moved.X == place.X && moved.Y == place.Y && moved.XPerCol == place.XPerCol && moved.YPerRow == place.YPerRow
}

// mapAttributes returns the attributes of a coordinate that is made from the place.
func mapAttributes(old *node, role format.Role, inGroup bool) object {
	if old != nil {
		return unpacked(old.attributes)
	} else if !inGroup {
		return object{}
	}
	return object{"axis": jsonOf(map[format.Role]string{format.CountsRows: "Y", format.CountsCols: "X"}[role])}
}

// unpacked returns attributes less those that hold only for the stored elements.
func unpacked(attributes object) object {
	attributes = maps.Clone(attributes)
	for _, key := range slices.Concat(packingKeys, []string{rangeKey, minKey, maxKey, actualRangeKey}) {
		delete(attributes, key)
	}
	return attributes
}

// addOtherCoordinates adds the input's companions that are not named after a dimension.
func (p *plan) addOtherCoordinates() {
	if p.input == nil {
		return
	}
	for _, old := range p.input.companions {
		if slices.Contains(p.dimensions, old.name()) {
			continue
		}
		c, err := p.carry(old)
		if err != nil {
			p.lose("the coordinates in %s are not kept: %v", old.name(), err)
			continue
		}
		// GDAL's copy of the place, which rioxarray writes in a grid mapping.
		const transformKey = "GeoTransform"
		if g := p.out.Header.Place; c.attributes[transformKey] != nil && (p.out.Row != 0 || p.out.Col != 0 || !p.followsInput()) {
			if delete(c.attributes, transformKey); g != nil {
				c.attributes[transformKey] = jsonOf(fmt.Sprint(g.X, g.XPerCol, g.XPerRow, g.Y, g.YPerCol, g.YPerRow))
			}
		}
		p.coordinates = append(p.coordinates, c)
	}
}

// carry returns a companion of the input as the output needs it: cut to the output's
// rows and columns, or continued beyond the input's if it is evenly spaced.
func (p *plan) carry(old *node) (*coordinate, error) {
	c, err := old.coordinate()
	if err != nil {
		return nil, err
	}
	start, shape := make([]int, len(c.shape)), slices.Clone(c.shape)
	const mostExtra = 1 << 16 // or a few bytes of metadata could ask for an endless copy
	extra := int64(1)
	for d, name := range c.dimensions {
		from, to := slices.Index(p.input.dimensions, name), slices.Index(p.dimensions, name)
		switch {
		case from < 0 || slices.Contains(c.dimensions[:d], name): // its own, such as the two ends of a bound
			if extra *= int64(c.shape[d]); extra > mostExtra {
				return nil, fmt.Errorf("they have more than %d elements along dimensions that the array lacks", mostExtra)
			}
			continue
		case c.shape[d] != p.input.side[from]:
			return nil, fmt.Errorf("they have %d elements along %s, and the array has %d", c.shape[d], name, p.input.side[from])
		case to < 0:
			return nil, fmt.Errorf("the output has no dimension %s", name)
		}
		axis := p.axes[to]
		first := [...]float64{0, p.out.Row, p.out.Col}[axis.Role]
		if axis.Role == format.CountsPlanes && p.out.Starts != nil {
			first = float64(p.out.Starts[min(to, len(p.out.Starts)-1)]) // an axis that comes last is the only one
		}
		if axis.Role != format.CountsPlanes && !p.followsInput() {
			return nil, errors.New("the output is on another grid")
		}
		if first == math.Trunc(first) && first >= 0 && first+float64(axis.Len) <= float64(c.shape[d]) {
			start[d], shape[d] = int(first), axis.Len
			continue
		}
		if len(shape) == 1 && shape[0] > 1 && c.name == name {
			if s, err := c.scale(shape[0]); err == nil {
				return scale{s.edge + first*s.step, s.step}.coordinate(name, axis.Len, unpacked(c.attributes)), nil
			}
		}
		return nil, errors.New("the output has samples that they do not cover")
	}
	if slices.Equal(shape, c.shape) {
		return c, nil
	}
	whole, moved := c.box, func(index []int) []int {
		index = slices.Clone(index)
		for d := range index {
			index[d] += start[d]
		}
		return index
	}
	c.shape, c.source = shape, ""
	c.box = func(first, end []int) ([]byte, error) { return whole(moved(first), moved(end)) }
	delete(c.attributes, actualRangeKey)
	return c, nil
}

// addSystem names the coordinate system for GDAL, and in a group for xarray too. It
// returns the system that a reader will find.
func (p *plan) addSystem() system {
	place := p.out.Header.Place
	s := systemOf(place)
	if p.input != nil && place != nil && s != systemOf(p.input.place) { // the input's own names for it are stale
		for _, name := range mappingNames(p.attributes) {
			p.coordinates = slices.DeleteFunc(p.coordinates, func(c *coordinate) bool { return c.name == name })
		}
		maps.DeleteFunc(p.attributes, func(key string, _ json.RawMessage) bool {
			return key == systemKey || key == mappingKey || strings.HasPrefix(key, "proj:")
		})
	}
	if s == (system{}) {
		if place.HasSystem() {
			p.lose("its coordinate system has no EPSG code, so it is kept for realconv alone, which restores it in a GeoTIFF")
		}
		return s
	}
	if p.attributes[systemKey] == nil {
		p.attributes[systemKey] = jsonOf(s)
	}
	// The name and the attributes are rioxarray's. It takes a code where there is no text.
	const name = "spatial_ref"
	hasMapping := slices.ContainsFunc(mappingNames(p.attributes), func(name string) bool { return p.coordinate(name) != nil })
	if p.inGroup() && !hasMapping && p.coordinate(name) == nil {
		attributes := object{name: jsonOf(cmp.Or(s.WKT, fmt.Sprint("EPSG:", place.EPSG)))}
		if s.WKT != "" {
			attributes["crs_wkt"] = jsonOf(s.WKT)
		}
		p.coordinates = append(p.coordinates, &coordinate{
			name: name, description: description{dtype: dtypeOf(format.Int32), attributes: attributes},
			box: func(_, _ []int) ([]byte, error) { return make([]byte, format.Int32.Size()), nil },
		})
		p.attributes[mappingKey], p.attributes[coordinatesKey] = jsonOf(name), jsonOf(p.attributes.text(coordinatesKey)+" "+name)
	}
	return get[system](p.attributes, systemKey)
}

// dropBrokenReferences removes the names of the arrays that the output does not have.
func (p *plan) dropBrokenReferences() {
	isLost := func(name string) bool { return p.coordinate(strings.TrimSuffix(name, ":")) == nil }
	all := []object{p.attributes}
	for _, c := range p.coordinates {
		all = append(all, c.attributes)
	}
	for _, attributes := range all {
		for _, key := range []string{coordinatesKey, mappingKey, boundsKey, climatologyKey} {
			names := strings.Fields(attributes.text(key))
			kept := slices.DeleteFunc(slices.Clone(names), isLost)
			if delete(attributes, key); len(kept) > 0 && (key == coordinatesKey || len(kept) == len(names)) {
				attributes[key] = jsonOf(strings.Join(kept, " "))
			}
		}
	}
}

// calibrationOf returns the calibration of all planes, if they have the same one and CF can express it.
func calibrationOf(h format.Header) (_ format.Calibration, ok bool) {
	first := h.Calibration(0)
	differs := func(c format.Calibration) bool { return c != first }
	return first, !slices.ContainsFunc(h.Calibrations, differs) && first.Scale != 0 && isFinite(first.Scale) && isFinite(first.Offset)
}

const actualRangeKey = "actual_range"

// describeValues rewrites the attributes that speak of the samples.
func (p *plan) describeValues() {
	h, kernel := p.out.Header, p.out.Kernel
	isUnchanged := kernel == nil || kernel.Identity
	p.attributes = unpacked(p.attributes)
	maps.DeleteFunc(p.attributes, func(key string, _ json.RawMessage) bool {
		return strings.HasPrefix(key, "STATISTICS_") || strings.HasPrefix(key, "flag_") && !isUnchanged ||
			key == "spatial:transform" || key == "spatial:shape" || key == "spatial:bbox" // the coordinates give the place
	})

	// GDAL's scale and offset become CF's, which every reader of Zarr applies.
	packing := h.Encoding
	if calibration, ok := calibrationOf(h); !ok {
		p.lose("Zarr records only one scale and offset for all planes, so its values are not physical ones; -unscale applies the input's")
	} else {
		packing.Scale, packing.Zero = calibration.Scale*cmp.Or(h.Scale, 1), calibration.Offset+float64(calibration.Scale*h.Zero)
	}
	if packing.Scaled() {
		p.attributes[scaleKey], p.attributes[zeroKey] = numberJSON(cmp.Or(packing.Scale, 1), format.Float64), numberJSON(packing.Zero, format.Float64)
	}
	if p.input != nil && (isUnchanged || kernel.Averages) {
		maps.Copy(p.attributes, p.input.validRange(p.input.packing, packing))
	}
	if h.Unit != "" {
		p.attributes[unitsKey] = jsonOf(h.Unit)
	}
	if before := p.attributes.text(historyKey); p.out.History != "" && (before != "" || p.attributes[historyKey] == nil) {
		p.attributes[historyKey] = jsonOf(strings.TrimPrefix(before+"\n"+p.out.History, "\n"))
	}
}
