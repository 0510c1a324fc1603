package zarr

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"

	"github.com/realconv/realconv/internal/format"
)

// Zarr itself has no georeferencing. GDAL and xarray look for an array that is
// named after each dimension, and holds the coordinates of the samples' centres.
// Theirs lie beside the array, in a group. Ours lie inside its folder, where GDAL
// finds them too, so that the output is an array and nothing else.

// A system is GDAL's attribute for the coordinate system.
type system struct {
	URL string `json:"url,omitempty"`
	WKT string `json:"wkt,omitempty"`
}

const epsgURL = "http://www.opengis.net/def/crs/EPSG/0/" // a name, never fetched

// epsgCode matches the code at the end of such a URL, or of well-known text.
var epsgCode = regexp.MustCompile(`/EPSG/0/(\d{1,9})$|\["EPSG", ?"?(\d{1,9})"?\]\]\s*$`)

func systemOf(p *format.Place) system {
	s := system{WKT: p.WKT}
	if p.EPSG != 0 {
		s.URL = epsgURL + strconv.Itoa(p.EPSG)
	}
	return s
}

// hasCoordinates reports whether arrays of coordinates can give h's place.
func hasCoordinates(h format.Header) bool {
	return h.Place != nil && h.Place.XPerRow == 0 && h.Place.YPerCol == 0
}

func losses(out format.Output) []string {
	if h := out.Header; h.Place != nil && (!hasCoordinates(h) || min(h.Rows(), h.Cols()) < 2 || h.HasPlanesLast()) {
		return []string{"its place on the map is kept for realconv alone: GDAL needs a Zarr array that is not rotated, is at least 2×2 and has its planes first"}
	}
	return nil
}

// neighbour returns the folder of the named array that goes with r's, or "".
func (r *reader) neighbour(name string) string {
	for _, parent := range []string{r.folder, filepath.Join(r.folder, "..")} {
		folder := filepath.Join(parent, name)
		if _, err := os.Stat(filepath.Join(folder, arrayFile)); plainName.MatchString(name) && !errors.Is(err, fs.ErrNotExist) {
			return folder
		}
	}
	return ""
}

// A scale is evenly spaced coordinates: sample i is from edge + i·step to edge + (i+1)·step.
type scale struct{ edge, step float64 }

func (s scale) centre(i int) float64 { return s.edge + float64((float64(i)+0.5)*s.step) }

// coordinatesAtOnce is the length of a chunk of coordinates.
const coordinatesAtOnce = 1 << 16

// readScale reads n coordinates, at least 2, from an array.
func readScale(folder string, n int) (s scale, err error) {
	r, err := openArray(folder, format.Input{Name: folder, Workers: 1})
	if err != nil {
		return s, err
	}
	if !r.header.IsVector() || r.header.Cols() != n {
		return s, fmt.Errorf("it is not a row of %d", n)
	}
	values := make([]float64, min(n, coordinatesAtOnce))
	row := format.GridOf(1, len(values), len(values), values)
	if err := cmp.Or(r.Read(row.Part(0, 0, 1, 1), 0, 0, 0), r.Read(row.Part(0, 1, 1, 1), 0, 0, n-1)); err != nil {
		return s, err
	}
	s.step = (values[1] - values[0]) / float64(n-1)
	s.edge = values[0] - s.step/2
	const mostError = 0.01 // of a step
	tolerance := mostError * math.Abs(s.step)
	if r.header.Type == format.Float32 {
		tolerance += 0x1p-23 * max(math.Abs(values[0]), math.Abs(values[1]))
	}
	for first := 0; first < n; first += len(values) {
		part := row.Part(0, 0, 1, min(len(values), n-first))
		if err := r.Read(part, 0, 0, first); err != nil {
			return s, err
		}
		for i, v := range part.Float64 {
			if s.step == 0 || !(math.Abs(v-s.centre(first+i)) <= tolerance) {
				return s, errors.New("they are not evenly spaced")
			}
		}
	}
	return s, nil
}

func (r *reader) readPlace() {
	var p format.Place
	if own := r.attributes.record(); own.Version == recordVersion && own.Transform != nil {
		t := own.Transform
		p = format.Place{X: t[0], XPerCol: t[1], XPerRow: t[2], Y: t[3], YPerCol: t[4], YPerRow: t[5]}
	}
	// Coordinates overrule the record, which another program may have copied to a part of the array.
	for i, name := range r.attributes.dimensions(len(r.layout.roles)) {
		role, folder := r.layout.roles[i], r.neighbour(name)
		n := r.layout.side[role]
		if role == planeAxis || folder == "" || n < 2 {
			continue
		}
		found, err := readScale(folder, n)
		if err != nil {
			r.warn("the coordinates in %s are not kept: %v", name, err)
			return
		}
		edge, step := &p.X, &p.XPerCol
		if role == rowAxis {
			edge, step = &p.Y, &p.YPerRow
		}
		const roundOff = 1e-6 // of a step
		recorded := scale{*edge, *step}
		if max(math.Abs(recorded.centre(0)-found.centre(0)), math.Abs(recorded.centre(n-1)-found.centre(n-1))) > roundOff*math.Abs(found.step) {
			*edge, *step = found.edge, found.step
		}
	}
	if p.XPerCol*p.YPerRow == p.XPerRow*p.YPerCol {
		return
	}

	s := get[system](r.attributes, systemKey)
	var mapping attributes
	if folder := r.neighbour(r.attributes.text(mappingKey)); s == (system{}) && folder != "" && readJSON(folder, attributesFile, &mapping) == nil {
		s.WKT = cmp.Or(mapping.text("crs_wkt"), mapping.text("spatial_ref"))
	}
	if code := epsgCode.FindStringSubmatch(cmp.Or(s.URL, s.WKT)); code != nil {
		p.EPSG, _ = strconv.Atoi(code[1] + code[2]) // at most 9 digits
	}
	p.WKT = s.WKT
	r.header.Place = &p
}

// writeCoordinates writes the arrays that give the place of w's, whose dimensions
// have the given names.
func (w *writer) writeCoordinates(names []string) error {
	p := w.header.Place
	for i, role := range w.layout.roles {
		if role == planeAxis {
			continue
		}
		s, n := scale{p.X, p.XPerCol}, w.layout.side[role]
		if role == rowAxis {
			s = scale{p.Y, p.YPerRow}
		}
		folder := filepath.Join(w.folder, names[i])
		line, err := newWriter(format.Output{Header: format.Header{Axes: format.Sized(1, 1, n)}, Folder: folder, ChunkCols: coordinatesAtOnce, Workers: 1}, 1)
		if err != nil {
			return err
		}
		a := attributes{}
		if err := cmp.Or(set(a, dimensionsKey, names[i:i+1]), os.Mkdir(folder, 0o777), line.writeMetadata(a)); err != nil {
			return err
		}
		values := make([]float64, min(n, coordinatesAtOnce))
		for index := range line.Chunks() {
			chunk := line.Chunk(index)
			for c := range chunk.Cols {
				values[c] = s.centre(chunk.Col + c)
			}
			if err := line.Put(index, format.GridOf(1, chunk.Cols, chunk.Cols, values)); err != nil {
				return err
			}
		}
		if err := line.Close(); err != nil {
			return err
		}
	}
	return nil
}
