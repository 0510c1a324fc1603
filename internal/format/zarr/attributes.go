package zarr

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/realconv/realconv/internal/format"
)

// attributes is a .zattrs, and the format's Extra.
type attributes map[string]json.RawMessage

// The attributes that GDAL, xarray and the CF conventions give a meaning.
const (
	dimensionsKey  = "_ARRAY_DIMENSIONS"
	systemKey      = "_CRS"
	mappingKey     = "grid_mapping" // names an array whose attributes have the coordinate system
	coordinatesKey = "coordinates"  // names more such arrays
	scaleKey       = "scale_factor"
	zeroKey        = "add_offset"
	fillKey        = "_FillValue"
	missingKey     = "missing_value"
	unitsKey       = "units"
	historyKey     = "history"
	recordKey      = "realconv"
)

// A record is the attribute that is this package's own.
type record struct {
	Version int               `json:"version"`
	Job     map[string]string `json:"job,omitempty"`
	// Transform is the place exactly, and with any rotation, in GDAL's order.
	Transform *[6]float64 `json:"transform,omitempty"`
}

const recordVersion = 1

// Describe implements format.Extra. No other format is expected to keep attributes.
func (attributes) Describe() string { return "" }

// get returns an attribute, or the zero T if it is absent or of another type.
func get[T string | float64 | []string | record | system](a attributes, key string) T {
	var value, zero T
	if json.Unmarshal(a[key], &value) != nil {
		return zero
	}
	return value
}

func set[T string | float64 | []string | record | system](a attributes, key string, value T) (err error) {
	if a[key], err = json.Marshal(value); err != nil {
		return fmt.Errorf("the attribute %s: %w", key, err)
	}
	return nil
}

func (a attributes) text(key string) string { return get[string](a, key) }
func (a attributes) record() record         { return get[record](a, recordKey) }

// plainName matches the name of a dimension that is safe as a folder's, and is no chunk's.
var plainName = regexp.MustCompile(`^[A-Za-z_][\w-]{0,63}$`)

// dimensions returns the names of n dimensions, or nil.
func (a attributes) dimensions(n int) []string {
	names := get[[]string](a, dimensionsKey)
	for i, name := range names {
		if !plainName.MatchString(name) || slices.Contains(names[:i], name) {
			return nil
		}
	}
	if len(names) != n {
		return nil
	}
	return names
}

// axis returns where the names of three dimensions put the planes, if they do.
func (a attributes) axis() format.PlaneOrder {
	isSpatial := func(name string) bool {
		return slices.Contains([]string{"x", "y", "lat", "lon", "latitude", "longitude", "row", "col"}, strings.ToLower(name))
	}
	switch names := a.dimensions(axes); {
	case names == nil || !isSpatial(names[1]):
	case isSpatial(names[2]):
		return format.PlanesFirst
	case isSpatial(names[0]):
		return format.PlanesLast
	}
	return format.NoOrder
}

// describe sets the scale and the no-data value. To GDAL and xarray, which name
// their dimensions, the fill value is no-data. To zarr-python it is just a value,
// and 0 by default.
func (a attributes) describe(e *format.Encoding, fill format.NoData) {
	e.Scale, e.Zero = get[float64](a, scaleKey), get[float64](a, zeroKey)
	if a[dimensionsKey] != nil {
		e.NoData = fill
	}
	for _, key := range []string{fillKey, missingKey} {
		if declared, ok := parseNumber(a[key]); ok && declared != "" && !e.NoData.Fits(e.Type) {
			e.NoData = declared
		}
	}
}

// attributesOf returns those of an output: the input's, less what no longer holds.
func attributesOf(out format.Output, roles []int) (attributes, error) {
	h, a := out.Header, attributes{}
	old, _ := h.Extra.(attributes)
	maps.Copy(a, old)
	for _, key := range []string{mappingKey, coordinatesKey, scaleKey, zeroKey, fillKey, missingKey} {
		delete(a, key)
	}
	names := old.dimensions(len(roles))
	if names == nil || len(roles) == axes && old.axis() != h.PlaneOrder() {
		names = nil
		for _, role := range roles {
			names = append(names, [axes]string{"band", "Y", "X"}[role])
		}
	}
	own := record{Version: recordVersion, Job: out.Job}
	errs := []error{set(a, dimensionsKey, names)}
	if p := h.Place; p != nil {
		own.Transform = &[6]float64{p.X, p.XPerCol, p.XPerRow, p.Y, p.YPerCol, p.YPerRow}
		if s := systemOf(p); a[systemKey] == nil && s != (system{}) {
			errs = append(errs, set(a, systemKey, s))
		}
	}
	if h.Scaled() {
		errs = append(errs, set(a, scaleKey, cmp.Or(h.Scale, 1)), set(a, zeroKey, h.Zero))
	}
	if h.Unit != "" {
		errs = append(errs, set(a, unitsKey, h.Unit))
	}
	if before := a.text(historyKey); out.History != "" && (before != "" || a[historyKey] == nil) {
		errs = append(errs, set(a, historyKey, strings.TrimPrefix(before+"\n"+out.History, "\n")))
	}
	return a, cmp.Or(append(errs, set(a, recordKey, own))...)
}
