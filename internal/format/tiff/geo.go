package tiff

import (
	"math"
	"slices"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/sidecar"
)

const (
	tiepointValues = 6 // column, row, 0, x, y, z
	matrixValues   = 16
	rpcValues      = 92
	rpcRowOffset   = 2
	rpcColOffset   = 3
)

// geo is the georeferencing of a page.
type geo struct {
	place *format.Place
	// negativeY says that the pixel scale has a negative Y. The specification then
	// has south at the top, but GDAL has north, and so has place.
	negativeY bool

	keys          *format.GeoKeys // written only where there is no place, which has its own
	controlPoints []float64       // tiepoints, where there is no place
	rpc           []float64       // the rational polynomials of a satellite's camera
}

func finite(values ...float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return math.IsNaN(v - v) })
}

func (r *reader) readGeo(d *directory) (g geo) {
	g.keys = readKeys(d)
	if rpc := d.floats(tagRPC); len(rpc) == rpcValues {
		g.rpc = rpc
	}
	scale, ties, m := d.floats(tagPixelScale), d.floats(tagTiepoints), d.floats(tagTransformation)
	var p format.Place
	switch {
	case !finite(slices.Concat(scale, ties, m)...):
		r.warn("its place on the map is ignored, since it has a number that is not finite")
		return g
	case len(scale) >= 2 && scale[0] != 0 && scale[1] != 0 && len(ties) >= tiepointValues:
		p.XPerCol, p.YPerRow = scale[0], -math.Abs(scale[1])
		p.X, p.Y = ties[3]-ties[0]*p.XPerCol, ties[4]-ties[1]*p.YPerRow
		if len(scale) > 2 && g.keys != nil {
			g.keys.ZScale, g.keys.ZOffset = scale[2], ties[5]-ties[2]*scale[2]
		}
		if g.negativeY = scale[1] < 0; g.negativeY {
			r.warn("its ScaleY is negative: north is taken to be at the top, as in GDAL, though other programs have south there; a TIFF output keeps the sign")
		}
	case len(m) == matrixValues:
		p = format.Place{XPerCol: m[0], XPerRow: m[1], X: m[3], YPerCol: m[4], YPerRow: m[5], Y: m[7]}
	default:
		g.controlPoints = ties[:len(ties)/tiepointValues*tiepointValues]
		return g
	}
	g.place = p.From(-anchor(g.keys), -anchor(g.keys))
	setKeys(g.place, g.keys)
	return g
}

// anchor returns how far the point that a file places is from the corner of its
// first pixel, along each side. It is the centre if pixels are points.
func anchor(k *format.GeoKeys) float64 {
	if keyValue(k, keyRaster) == pixelIsPoint {
		return 0.5
	}
	return 0
}

func (g *geo) empty() bool {
	return g.place == nil && g.keys == nil && len(g.controlPoints)+len(g.rpc) == 0
}

// heights returns the scale and the offset that the third axis gives the samples.
// Like GDAL, it takes them only for one band with a vertical coordinate system.
func heights(k *format.GeoKeys, samples int) (c format.Calibration, ok bool) {
	if samples != 1 || keyValue(k, keyVertical) == 0 || k.ZScale == 0 {
		return c, false
	}
	return format.Calibration{Scale: k.ZScale, Offset: k.ZOffset}, true
}

// addSideFiles takes in the files beside the TIFF, in GDAL's order: pam, which may
// be nil, overrules the TIFF, and that overrules a world file.
func (r *reader) addSideFiles(g *geo, name string, pam *sidecar.PAM) {
	if pam == nil {
		pam = new(sidecar.PAM)
	}
	switch {
	case pam.Place != nil:
		g.place, g.negativeY, g.controlPoints = pam.Place, false, nil
	case len(pam.ControlPoints) > 0:
		g.place, g.controlPoints = nil, nil
		for _, p := range pam.ControlPoints {
			g.controlPoints = append(g.controlPoints, p.Col-anchor(g.keys), p.Row-anchor(g.keys), 0, p.X, p.Y, p.Z)
		}
	case g.place == nil && len(g.controlPoints) == 0:
		place, names, err := sidecar.World(name)
		r.extra.placeFiles = append(r.extra.placeFiles, names[:min(1, len(names))]...)
		if g.place, r.header.SideFiles = place, append(r.header.SideFiles, names...); err != nil {
			r.warn("%v", err)
		} else if unread := sidecar.Unread(name); place == nil && unread != "" {
			r.warn("%s may give its place on the map, and is not read", unread)
		}
	}
	switch {
	case pam.WKT != "" && g.place != nil:
		g.place.Keys, g.place.WKT, g.place.EPSG = nil, pam.WKT, parseWKT(pam.WKT).code()
	case pam.WKT != "":
		for point := range slices.Chunk(g.controlPoints, tiepointValues) { // the new keys have pixels as areas
			point[0], point[1] = point[0]+anchor(g.keys), point[1]+anchor(g.keys)
		}
		g.keys = keysOf(&format.Place{WKT: pam.WKT})
	case g.place != nil && (g.place.WKT == "" || keyValue(g.keys, keyModel) != 0):
		setKeys(g.place, g.keys)
	}

	rpc, side, err := sidecar.Camera(name)
	switch {
	case err != nil:
		r.warn("%v", err)
	case rpc != nil:
		g.rpc, r.extra.placeFiles = rpc, append(r.extra.placeFiles, side)
		r.header.SideFiles = append(r.header.SideFiles, side)
	case pam.Camera != nil:
		g.rpc = pam.Camera
	}
}

// writePlace adds p, which is moved already, to f. Samples that are heights have
// the calibration c.
func (g *geo) writePlace(f fields, p *format.Place, out *format.Output, samples int, c format.Calibration) {
	keys := keysOf(p)
	z, isHeight := heights(keys, samples)
	if isHeight {
		z = c
	} else if keys != nil {
		z = format.Calibration{Scale: keys.ZScale, Offset: keys.ZOffset}
	}
	switch at := p.From(anchor(keys), anchor(keys)); {
	case p.XPerRow != 0 || p.YPerCol != 0 || p.XPerCol <= 0 || p.YPerRow >= 0:
		f.doubles(tagTransformation,
			p.XPerCol, p.XPerRow, 0, at.X,
			p.YPerCol, p.YPerRow, 0, at.Y,
			0, 0, 0, 0,
			0, 0, 0, 1)
	case g.negativeY:
		// Tie the input's first pixel, which is in the same place whichever way is up.
		at = at.From(-out.Row, -out.Col)
		f.doubles(tagPixelScale, p.XPerCol, p.YPerRow, z.Scale)
		f.doubles(tagTiepoints, 0-out.Col, 0-out.Row, 0, at.X, at.Y, z.Offset)
	default:
		f.doubles(tagPixelScale, p.XPerCol, -p.YPerRow, z.Scale)
		f.doubles(tagTiepoints, 0, 0, 0, at.X, at.Y, z.Offset)
	}
	writeKeys(f, keys)
}

// moved returns g with its control points and its camera made right for out.
func (g geo) moved(out *format.Output) geo {
	g.controlPoints, g.rpc = slices.Clone(g.controlPoints), slices.Clone(g.rpc)
	for point := range slices.Chunk(g.controlPoints, tiepointValues) {
		point[0] -= out.Col
		point[1] -= out.Row
	}
	if g.rpc != nil {
		g.rpc[rpcRowOffset] -= out.Row
		g.rpc[rpcColOffset] -= out.Col
	}
	if frame, ok := out.Frame.(*extra); ok {
		other := frame.pages[0].geo
		if len(other.controlPoints) > 0 {
			g.controlPoints, g.keys = other.controlPoints, other.keys
		}
		if other.rpc != nil {
			g.rpc = other.rpc
		}
	}
	return g
}

// write adds to f the georeferencing of a page of out, whose first plane is given.
func (g geo) write(f fields, out *format.Output, plane, samples int) {
	g = g.moved(out)
	if p := out.Header.Plane(plane).Place; p != nil {
		g.writePlace(f, p, out, samples, out.Header.Calibration(plane))
	} else {
		f.doubles(tagTiepoints, g.controlPoints...)
		writeKeys(f, g.keys)
	}
	f.doubles(tagRPC, g.rpc...)
}

func writeKeys(f fields, k *format.GeoKeys) {
	if k == nil {
		return
	}
	var words []byte
	for _, word := range k.Directory {
		words = le.AppendUint16(words, word)
	}
	f.set(tagGeoKeys, typeShort, words)
	f.doubles(tagGeoDoubles, k.Doubles...)
	f.text(tagGeoText, k.Text)
}
