package grid

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/realconv/realconv/internal/format"
)

// knownKeys are those of ESRI, GDAL's two for cells that are not square, and
// those of GRASS, which end in a colon.
var knownKeys = strings.Fields(`ncols nrows xllcorner yllcorner xllcenter yllcenter cellsize nodata_value nodata dx dy
	rows: cols: north: south: east: west: null: type: multiplier:`)

// A header has the values of the keys, which are in lower case.
type header map[string]string

// readHeader reads up to the first word that is no key.
func readHeader(s *scanner) header {
	const longest = 100
	h := header{}
	for {
		before := s.at
		word := s.word()
		key, value, hasColon := strings.Cut(string(word[:min(len(word), longest)]), ":")
		if key = strings.ToLower(key); hasColon {
			key += ":"
		}
		if !slices.Contains(knownKeys, key) || h.has(key) {
			s.at = before
			return h
		}
		if value == "" {
			value = string(s.word())
		}
		h[key] = value
	}
}

func (h header) has(keys ...string) bool {
	return !slices.ContainsFunc(keys, func(key string) bool { return h[key] == "" })
}

// describe returns the size and the place.
func (h header) describe() (d format.Header, err error) {
	// get returns the value of the first of the keys that is there, or else NaN.
	get := func(keys ...string) float64 {
		for _, key := range keys {
			if v, ok := number(h[key]); ok && v-v == 0 {
				return v
			} else if h.has(key) && err == nil {
				err = fmt.Errorf("its %s is %.40q, which is not a number", strings.TrimSuffix(key, ":"), h[key])
			}
		}
		return math.NaN()
	}
	rows, cols := get("nrows", "rows:"), get("ncols", "cols:")
	width, height := get("cellsize", "dx"), get("cellsize", "dy")
	west, south := get("xllcorner", "xllcenter", "west:"), get("yllcorner", "yllcenter", "south:")
	if !h.has("xllcorner") && h.has("xllcenter") {
		west -= width / 2
	}
	if !h.has("yllcorner") && h.has("yllcenter") {
		south -= height / 2
	}
	north := south + rows*height
	if h.has("north:") {
		north = get("north:")
		width, height = (get("east:")-west)/cols, (north-south)/rows
	}
	multiplier := get("multiplier:")
	switch {
	case err != nil:
		return d, err
	case !(min(rows, cols) >= 1 && max(rows, cols) <= format.MaxSide) || rows != math.Trunc(rows) || cols != math.Trunc(cols):
		return d, fmt.Errorf("the header promises %v×%v values, but a side must be a whole number from 1 to %d", rows, cols, format.MaxSide)
	case h.has("multiplier:") && multiplier != 1:
		d.Warnings = append(d.Warnings, fmt.Sprintf("its multiplier of %v is not applied", multiplier))
	}
	d.Axes = format.Stack(int(rows), int(cols))
	if sum := west + north + width + height; sum-sum == 0 && min(width, height) > 0 {
		d.Place = &format.Place{X: west, XPerCol: width, Y: north, YPerRow: -height}
	} else {
		d.Warnings = append(d.Warnings, "its header does not give a corner and a cell size above 0, so it has no place")
	}
	return d, nil
}
