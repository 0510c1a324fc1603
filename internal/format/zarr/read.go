package zarr

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/blocks"
)

// A variable is an array of samples with all that is said about it. It is the format's Extra.
type variable struct {
	*array
	roles      roles
	packing    format.Encoding
	place      *format.Place
	companions []*node // the arrays that go with it: coordinates, their bounds, grid mappings
	group      object  // the attributes of its group
}

// Describe implements format.Extra. It names what bears on the meaning of the samples
// and has no place in another format. None is expected to keep other attributes.
func (v *variable) Describe() string {
	var lost, coordinates []string
	for _, c := range v.companions {
		alongRows, alongCols := slices.Contains(c.dimensions, v.dimension(v.roles.row)), slices.Contains(c.dimensions, v.dimension(v.roles.col))
		// Latitudes and longitudes for each sample follow from the place only if that has a system.
		isPlaced := v.place != nil && (alongRows != alongCols || alongRows && v.place.HasSystem())
		if !slices.Contains(mappingNames(v.attributes), c.name()) && !isPlaced {
			coordinates = append(coordinates, c.name())
		}
	}
	if coordinates != nil {
		lost = append(lost, "coordinates ("+strings.Join(coordinates, ", ")+")")
	}
	if v.attributes[mappingKey] != nil && !v.place.HasSystem() {
		lost = append(lost, "grid mapping")
	}
	if unit := v.foreignUnit(); unit != "" {
		lost = append(lost, "unit of position ("+unit+"), without which its place on the map is wrong")
	}
	if v.attributes[rangeKey] != nil || v.attributes[minKey] != nil || v.attributes[maxKey] != nil {
		lost = append(lost, "valid range")
	}
	return strings.Join(lost, " and ")
}

// foreignUnit returns the unit of the coordinates, if it is not that of the coordinate system.
// Polar grids are often in kilometres, and those of geostationary satellites in radians.
func (v *variable) foreignUnit() string {
	c := v.companion(v.dimension(v.roles.col))
	if c == nil || !v.place.HasSystem() {
		return ""
	}
	switch unit := strings.ToLower(c.attributes.text(unitsKey)); {
	case (unit == "km" || strings.HasPrefix(unit, "kilomet")) && !strings.Contains(strings.ToLower(v.place.WKT), "kilomet"):
		return "km"
	case unit == "rad" || strings.HasPrefix(unit, "radian"):
		return "radians"
	}
	return ""
}

// dimension returns the name of a dimension, or "".
func (n *node) dimension(d int) string {
	if n.dimensions == nil {
		return ""
	}
	return n.dimensions[d]
}

type reader struct {
	*variable
	header format.Header
	absent float64            // the value of the samples of an absent chunk
	loaded func(chunk []byte) // nil unless several samples stand for a missing one
	cache  *blocks.Cache
}

func open(in format.Input) (format.Reader, error) {
	n, err := readNode(in.Name)
	if err == nil {
		n, err = findArray(n, 0)
	}
	if err != nil {
		return nil, err
	}
	a, err := n.array()
	if err != nil {
		return nil, n.offerConversion(err)
	}
	if _, isNumber := a.dtype.encoding(); !isNumber {
		return nil, errNotNumbers(a.dtype.String())
	}
	if len(a.side) < 2 {
		return nil, fmt.Errorf("the array has %s, but 2 or more are needed", [...]string{"no dimensions", "1 dimension"}[len(a.side)])
	}
	r := &reader{variable: &variable{array: a}}
	h := &r.header
	ome := a.omeAxes()
	if ome != nil { // which always end in y and x
		in.Order = cmp.Or(in.Order, format.PlanesFirst)
	}
	if r.roles, err = a.findRoles(in.Order, r.warn); err != nil {
		return nil, err
	}
	if h.Axes, err = a.axes(r.roles); err != nil {
		return nil, err
	}
	r.readPacking(in.NoData)
	r.findCompanions()
	r.readPlace()
	r.addOMEAxes(ome)
	r.prepareCache(in)
	h.Extra, h.Unit = r.variable, a.attributes.text(unitsKey)
	if recordOf(a.attributes).Job != nil && a.separator == "." && a.shards == nil {
		if absent, err := a.remaining(); err == nil && absent > 0 {
			r.warn("it is unfinished: %d of its %d chunks are absent, and read as missing", absent, a.chunks)
		}
	}
	return r, nil
}

func (r *reader) warn(message string, args ...any) {
	r.header.Warnings = append(r.header.Warnings, fmt.Sprintf(message, args...))
}

// readPacking sets the Encoding. The user's no-data value, if any, replaces all of the file's.
func (r *reader) readPacking(noData format.NoData) {
	r.packing = r.array.packing(r.warn)
	missing := []format.NoData{noData}
	if noData == "" {
		if declared := r.missingValues(r.packing.Type, r.warn); declared != nil {
			missing = declared
		}
	}
	h := &r.header
	h.Encoding = r.packing
	// What was GDAL's scale and offset becomes that again, so that a GeoTIFF gets both back.
	if c := recordOf(r.attributes).added().Calibration; c != nil && *c == [2]float64{h.Scale, h.Zero} {
		h.Scale, h.Zero, h.Calibrations = 0, 0, []format.Calibration{{Scale: c[0], Offset: c[1]}}
	} else {
		h.Valid = r.validValues(r.packing)
	}
	if h.NoData = missing[0]; len(missing) > 1 {
		var others [][]byte
		for _, other := range missing[1:] {
			others = append(others, sampleOf(h.Encoding, other))
		}
		first := sampleOf(h.Encoding, h.NoData)
		h.Masked, r.loaded = true, func(chunk []byte) { mergeMissing(chunk, first, others) }
	}
	sample := r.absentElement()
	if r.loaded != nil {
		r.loaded(sample)
	}
	r.absent = valuesOf(h.Encoding, sample)[0]
}

func (r *reader) prepareCache(in format.Input) {
	h := &r.header
	// A chunk that is deep in one leading dimension has planes that are as far apart as
	// the later ones make them. The block is then the least run of planes that holds them.
	h.BlockPlanes, h.BlockRows, h.BlockCols = 1, r.chunk[r.roles.row], r.chunk[r.roles.col]
	apart, chunks, inBlock := 1, 1, 1
	for _, d := range slices.Backward(r.roles.planes) {
		if depth := min(r.chunk[d], r.side[d]); depth > 1 {
			h.BlockPlanes, inBlock = depth*apart, chunks
		}
		apart, chunks = apart*r.side[d], chunks*r.count[d]
	}
	r.cache = blocks.NewCache(r.bytes, r.count[r.roles.col], int(r.chunks), in.Workers)
	if inBlock > 1 {
		r.cache.Hold(inBlock) // whatever the access
	} else {
		r.cache.For(in.Access)
	}
	h.CacheBytes, h.ReaderBytes = r.cache.Holds(), r.cache.Bytes()
	if r.shards != nil {
		h.ReaderBytes += r.shards.indexes.Bytes()
	}
}

func (r *reader) Header() format.Header { return r.header }

func (r *reader) Read(dst format.Grid, plane, row, col int) error {
	// The chunks are at p, but for their row and column, and the plane starts at byte first of each.
	p, first := make(position, len(r.side)), 0
	r.roles.place(p, r.side, plane)
	for d, i := range p {
		p[d], first = i/r.chunk[d], first+i%r.chunk[d]*r.step[d]
	}
	steps := format.Steps{Row: r.step[r.roles.row], Col: r.step[r.roles.col]}
	shape := blocks.Shape{Rows: r.chunk[r.roles.row], Cols: r.chunk[r.roles.col]}
	err := shape.Each(dst, row, col, r.cache.Workers(), func(piece blocks.Piece) error {
		p := slices.Clone(p)
		p[r.roles.row], p[r.roles.col] = piece.Down, piece.Across
		return r.use(r.cache, p, r.loaded, func(chunk []byte) {
			if chunk == nil {
				piece.Dst.Fill(r.absent)
			} else {
				r.header.Decode(piece.Dst, chunk[first+piece.Row*steps.Row+piece.Col*steps.Col:], steps)
			}
		})
	})
	return r.offerConversion(err)
}
