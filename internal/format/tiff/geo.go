package tiff

import (
	"math"
	"slices"
	"strings"

	"github.com/realconv/realconv/internal/format"
)

// Keys of GeoTIFF, and their values.
const (
	keyModel             = 1024
	keyRaster            = 1025
	keyGeographic        = 2048
	keyProjected         = 3072
	keyProjectedCitation = 3073

	modelProjected  = 1
	modelGeographic = 2
	pixelIsArea     = 1
	pixelIsPoint    = 2
	userDefined     = 32767
)

// esriPrefix starts a citation that gives the coordinate system as well-known
// text. ArcGIS and GDAL both read it.
const esriPrefix = "ESRI PE String = "

const (
	keyWords       = 4 // key, the tag that holds its value or 0, count, and value or index
	tiepointValues = 6 // column, row, 0, x, y, z
	matrixValues   = 16
	rpcValues      = 92
	rpcRowOffset   = 2
	rpcColOffset   = 3
)

// geo is the georeferencing that a Place does not hold. The keys of the
// coordinate system are carried as they are, so nothing here knows a projection.
type geo struct {
	keys    []uint64
	doubles []float64
	text    string
	named   bool // the Place names the same system

	zScale, zOffset float64
	controlPoints   []float64 // tiepoints, where there is no Place
	rpc             []float64 // the rational polynomials of a satellite's camera
}

func readGeo(d *directory) (g geo, place *format.Place) {
	g = geo{keys: d.uints(tagGeoKeys), doubles: d.floats(tagGeoDoubles), text: d.text(tagGeoText)}
	if rpc := d.floats(tagRPC); len(rpc) == rpcValues {
		g.rpc = rpc
	}
	scale, ties, m := d.floats(tagPixelScale), d.floats(tagTiepoints), d.floats(tagTransformation)
	switch {
	case len(scale) >= 2 && scale[0] != 0 && scale[1] != 0 && len(ties) >= tiepointValues:
		// Like GDAL, take north to be up whatever the sign of the scale.
		place = &format.Place{XPerCol: scale[0], YPerRow: -math.Abs(scale[1])}
		place.X, place.Y = ties[3]-ties[0]*place.XPerCol, ties[4]-ties[1]*place.YPerRow
		if len(scale) > 2 {
			g.zScale, g.zOffset = scale[2], ties[5]-ties[2]*scale[2]
		}
	case len(m) == matrixValues:
		place = &format.Place{XPerCol: m[0], XPerRow: m[1], X: m[3], YPerCol: m[4], YPerRow: m[5], Y: m[7]}
	default:
		g.controlPoints = ties[:len(ties)/tiepointValues*tiepointValues]
		return g, nil
	}
	place.X, place.Y = g.toAnchor(place, -1)
	code := g.key(keyProjected)[3]
	if g.key(keyModel)[3] == modelGeographic {
		code = g.key(keyGeographic)[3]
	}
	if code < userDefined {
		place.EPSG = int(code)
	}
	if k := g.key(keyProjectedCitation); k[3] < uint64(len(g.text)) {
		citation, _, _ := strings.Cut(g.text[k[3]:], "|")
		if wkt, ok := strings.CutPrefix(citation, esriPrefix); ok {
			place.WKT = wkt
		}
	}
	g.named = place.EPSG != 0 || place.WKT != ""
	return g, place
}

// key returns the entry of a key, or zeros.
func (g *geo) key(id uint64) [keyWords]uint64 {
	for i := keyWords; i+keyWords <= len(g.keys); i += keyWords {
		if g.keys[i] == id {
			return [keyWords]uint64(g.keys[i:])
		}
	}
	return [keyWords]uint64{}
}

// toAnchor moves p's corner to the point that the file places, or with a sign of
// −1 back. That is the centre of the first pixel if pixels are points.
func (g *geo) toAnchor(p *format.Place, sign float64) (x, y float64) {
	if g.key(keyRaster)[3] != pixelIsPoint {
		return p.X, p.Y
	}
	return p.X + sign*(p.XPerCol+p.XPerRow)/2, p.Y + sign*(p.YPerCol+p.YPerRow)/2
}

func (g *geo) empty() bool { return len(g.keys)+len(g.controlPoints)+len(g.rpc) == 0 }

// nameSystem sets the keys from the coordinate system of another format.
func (g *geo) nameSystem(p *format.Place) {
	// The directory starts with its version, 1.1.0, and the number of keys.
	start := func(model uint64) []uint64 {
		return []uint64{1, 1, 0, 3, keyModel, 0, 1, model, keyRaster, 0, 1, pixelIsArea}
	}
	switch citation := esriPrefix + p.WKT + "|"; {
	case p.WKT != "" && len(citation) <= math.MaxUint16:
		g.keys = append(start(userDefined), keyProjectedCitation, uint64(tagGeoText), uint64(len(citation)), 0)
		g.text = citation
	case 4000 <= p.EPSG && p.EPSG < 5000: // the range that GeoTIFF 1.0 gives to geographic systems
		g.keys = append(start(modelGeographic), keyGeographic, 0, 1, uint64(p.EPSG))
	case 0 < p.EPSG && p.EPSG < userDefined:
		g.keys = append(start(modelProjected), keyProjected, 0, 1, uint64(p.EPSG))
	}
}

// write adds the georeferencing of out, whose Place is moved already, to f.
func (g geo) write(f fields, out *format.Output) {
	if p := out.Header.Place; p != nil {
		if g.keys == nil {
			g.nameSystem(p)
		}
		if x, y := g.toAnchor(p, +1); p.XPerRow == 0 && p.YPerCol == 0 && p.XPerCol > 0 && p.YPerRow < 0 {
			f.doubles(tagPixelScale, p.XPerCol, -p.YPerRow, g.zScale)
			f.doubles(tagTiepoints, 0, 0, 0, x, y, g.zOffset)
		} else {
			f.doubles(tagTransformation,
				p.XPerCol, p.XPerRow, 0, x,
				p.YPerCol, p.YPerRow, 0, y,
				0, 0, 0, 0,
				0, 0, 0, 1)
		}
	} else {
		points := slices.Clone(g.controlPoints)
		for point := range slices.Chunk(points, tiepointValues) {
			point[0] -= out.Col
			point[1] -= out.Row
		}
		f.doubles(tagTiepoints, points...)
	}
	if rpc := slices.Clone(g.rpc); rpc != nil {
		rpc[rpcRowOffset] -= out.Row
		rpc[rpcColOffset] -= out.Col
		f.doubles(tagRPC, rpc...)
	}
	f.uints(tagGeoKeys, typeShort, g.keys...)
	f.doubles(tagGeoDoubles, g.doubles...)
	f.text(tagGeoText, g.text)
}
