package format

import "reflect"

// A Place puts a raster on a map. The outer corner of sample (row, col) is at
//
//	x = X + col·XPerCol + row·XPerRow
//	y = Y + col·YPerCol + row·YPerRow
//
// The first six fields are in the order of GDAL's geotransform.
type Place struct {
	X, XPerCol, XPerRow float64
	Y, YPerCol, YPerRow float64

	EPSG int    // the code of the coordinate system, or 0
	WKT  string // the same as well-known text, or empty
	// Keys is the same as a GeoTIFF gave it, or nil. It says more than a code can, so
	// a GeoTIFF is written from it where there is one.
	Keys *GeoKeys
}

// GeoKeys are the fields of a GeoTIFF that give its coordinate system, with its units
// and vertical datum. Other formats carry them whole, and never interpret them.
type GeoKeys struct {
	Directory []uint16  `json:"directory"`
	Doubles   []float64 `json:"doubles,omitempty"`
	Text      string    `json:"text,omitempty"`
	// ZScale and ZOffset are the third axis of the pixel scale and the tiepoint.
	ZScale  float64 `json:"z_scale,omitempty"`
	ZOffset float64 `json:"z_offset,omitempty"`
}

// From returns the place of a raster whose first sample is (row, col) of p's.
// It returns nil for nil.
func (p *Place) From(row, col float64) *Place {
	if p == nil {
		return nil
	}
	moved := *p
	moved.X += col*p.XPerCol + row*p.XPerRow
	moved.Y += col*p.YPerCol + row*p.YPerRow
	return &moved
}

// HasSystem reports whether p, which may be nil, names a coordinate system.
func (p *Place) HasSystem() bool { return p != nil && (p.EPSG != 0 || p.WKT != "" || p.Keys != nil) }

// Equal reports whether two places, either of which may be nil, say the same.
func (p *Place) Equal(q *Place) bool { return reflect.DeepEqual(p, q) }
