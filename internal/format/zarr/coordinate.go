package zarr

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/blocks"
	"github.com/realconv/realconv/internal/format/deflate"
)

// The attributes that name other arrays.
const (
	coordinatesKey = "coordinates"  // those besides the ones that are named after the dimensions
	mappingKey     = "grid_mapping" // one whose attributes give the coordinate system
	boundsKey      = "bounds"       // of a coordinate: the edges of its cells
	climatologyKey = "climatology"  // the same for a time that recurs
)

const unitsKey = "units"

// mappingNames returns the grid mappings of an array. The attribute is one name, or
// a list such as "crsA: x y crsB: lat lon".
func mappingNames(attributes object) (names []string) {
	words := strings.Fields(attributes.text(mappingKey))
	for _, word := range words {
		if name, found := strings.CutSuffix(word, ":"); found || len(words) == 1 {
			names = append(names, name)
		}
	}
	return names
}

// references returns the names of the arrays that some attributes refer to.
func references(attributes object) []string {
	names := mappingNames(attributes)
	for _, key := range []string{coordinatesKey, boundsKey, climatologyKey} {
		names = append(names, strings.Fields(attributes.text(key))...)
	}
	return names
}

const mostCompanions = 256

// findCompanions looks in the array's own folder, where a bare output has them, and then beside it.
func (r *reader) findCompanions() {
	folders := []string{r.folder, filepath.Join(r.folder, "..")}
	if parent := r.parent(); parent != nil {
		r.group = parent.attributes
	}
	wanted := slices.Concat(r.dimensions, references(r.attributes))
	for i := 0; i < min(len(wanted), mostCompanions); i++ {
		name := wanted[i]
		if name == "" || slices.Contains(wanted[:i], name) {
			continue
		} else if !isPlain(name) {
			r.warn("no coordinates are looked for under the name %.40q, which cannot be a folder's", name)
			continue
		}
		for _, folder := range folders {
			n, err := readNode(filepath.Join(folder, name))
			if isAbsent(err) {
				continue
			} else if err != nil {
				r.warn("the coordinates in %s are not read: %v", name, err)
			} else if !n.isGroup && !sameFile(n.folder, r.folder) {
				if n.dimensions == nil && len(n.shape) == 1 && slices.Contains(r.dimensions, name) {
					n.dimensions = []string{name}
				}
				r.companions, wanted = append(r.companions, n), append(wanted, references(n.attributes)...)
			}
			break
		}
	}
}

func sameFile(a, b string) bool {
	first, err := os.Stat(a)
	second, otherErr := os.Stat(b)
	return err == nil && otherErr == nil && os.SameFile(first, second)
}

// companion returns the one with the given name, or nil.
func (v *variable) companion(name string) *node {
	if i := slices.IndexFunc(v.companions, func(n *node) bool { return n.name() == name }); i >= 0 {
		return v.companions[i]
	}
	return nil
}

// A coordinate is a companion in a form that either version can hold: its elements
// have a fixed size, and are numbers or padded strings. They are copied bit for bit,
// so a date in nanoseconds is not rounded.
type coordinate struct {
	name string
	description
	// box returns the elements from index first up to but not including end, in C order.
	box func(first, end []int) ([]byte, error)
	// source is the folder of an array that it is an unchanged copy of, or "".
	source string
}

// dateUnits has CF's names for NumPy's.
var dateUnits = map[string]string{
	"D": "days", "h": "hours", "m": "minutes", "s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds",
}

func (n *node) coordinate() (*coordinate, error) {
	a, err := n.array()
	if err != nil {
		return nil, err
	}
	if len(a.dimensions) != len(a.side) {
		return nil, errors.New("its dimensions have no names")
	}
	c := &coordinate{name: n.name(), source: n.folder}
	c.description = description{dtype: a.dtype, shape: a.side, dimensions: a.dimensions, attributes: maps.Clone(a.attributes)}
	delete(c.attributes, fillKey)
	e, isNumber := a.dtype.encoding()
	switch kind := a.dtype.kind; {
	case isNumber:
		missing := n.attributes[fillKey]
		if missing == nil && n.version == 2 {
			missing = n.metadata["fill_value"]
		}
		if e.NoData, _ = parseNumber(missing, a.dtype); e.NoData != "" && kind != 'b' {
			c.missing = missingJSON(e)
		}
	case kind == 'M' && a.dtype.size == 8 && dateUnits[a.dtype.unit] != "":
		c.dtype.kind, c.dtype.unit = 'i', ""
		c.attributes[unitsKey], c.attributes["calendar"] = jsonOf(dateUnits[a.dtype.unit]+" since 1970-01-01"), jsonOf("proleptic_gregorian")
	case kind == 'O':
		return c, c.readStrings(a)
	case kind != 'U' && kind != 'S' || a.dtype.size == 0:
		return nil, errNotNumbers(a.dtype.String())
	}
	across := 1
	if len(a.count) > 0 {
		across = product(a.count[1:])
	}
	cache := blocks.NewCache(a.bytes, across, int(a.chunks), 1)
	c.box = func(first, end []int) ([]byte, error) { return a.box(cache, first, end) }
	return c, nil
}

// box returns the elements from index first up to but not including end, in C order.
func (a *array) box(cache *blocks.Cache, first, end []int) ([]byte, error) {
	n, size := len(first), a.dtype.size
	firstChunk, endChunk, step, total := make([]int, n), make([]int, n), make([]int, n), size
	for d := n - 1; d >= 0; d-- {
		firstChunk[d], endChunk[d] = first[d]/a.chunk[d], blocks.Count(end[d], a.chunk[d])
		step[d], total = total, total*(end[d]-first[d])
	}
	dst, absent := make([]byte, total), a.absentElement()
	return dst, eachIndex(firstChunk, endChunk, func(p []int) error {
		from, to := make([]int, n), make([]int, n)
		for d := range p {
			from[d], to[d] = max(first[d], p[d]*a.chunk[d]), min(end[d], (p[d]+1)*a.chunk[d])
		}
		return a.use(cache, p, nil, func(chunk []byte) {
			_ = eachIndex(from, to, func(index []int) error {
				inBox, inChunk, element := 0, 0, absent
				for d, i := range index {
					inBox, inChunk = inBox+(i-first[d])*step[d], inChunk+(i-p[d]*a.chunk[d])*a.step[d]
				}
				if chunk != nil {
					element = chunk[inChunk:][:size]
				}
				copy(dst[inBox:], element)
				return nil
			})
		})
	})
}

// maxTextBytes bounds a coordinate of strings, which is held whole.
const maxTextBytes = 16 << 20

var errTooMuchText = fmt.Errorf("its strings take more than the %d bytes allowed", maxTextBytes)

// readStrings reads a list of strings of any length, and pads them to UTF-32 of one
// length. A chunk has their number, and then the length and the UTF-8 of each.
func (c *coordinate) readStrings(a *array) error {
	if len(a.side) > 1 {
		return errors.New("its strings have more than one dimension")
	}
	count, each, longest := product(a.side), product(a.chunk), 1
	if count > maxTextBytes/4 {
		return errTooMuchText
	}
	texts := make([][]rune, count)
	err := blocks.Borrow(maxTextBytes, func(scratch []byte) error {
		return eachIndex(make([]int, len(a.count)), a.count, func(p []int) error {
			chunk, err := a.expandAll(scratch, p)
			if err != nil || chunk == nil {
				return a.explain(p, err)
			}
			first := int(a.index(p)) * each
			chunk = chunk[min(4, len(chunk)):]
			for i := first; i < min(count, first+each); i++ {
				if len(chunk) < 4 || int64(binary.LittleEndian.Uint32(chunk)) > int64(len(chunk)-4) {
					return a.explain(p, errors.New("truncated: it ends before its last string"))
				}
				text := chunk[4:][:binary.LittleEndian.Uint32(chunk)]
				texts[i], chunk = bytes.Runes(text), chunk[4+len(text):]
				if longest = max(longest, len(texts[i])); longest > min(maxTextBytes/count, mostPaddedBytes)/4 {
					return errTooMuchText
				}
			}
			return nil
		})
	})
	if err != nil {
		return err
	}
	c.dtype = dtype{kind: 'U', size: 4 * longest}
	padded := make([]byte, count*c.dtype.size)
	for i, text := range texts {
		for j, r := range text {
			binary.LittleEndian.PutUint32(padded[i*c.dtype.size+4*j:], uint32(r))
		}
	}
	c.box = func(first, end []int) ([]byte, error) {
		if len(first) == 0 {
			return padded, nil
		}
		return padded[first[0]*c.dtype.size : end[0]*c.dtype.size], nil
	}
	return nil
}

// mostPaddedBytes is the longest padded string that both versions' metadata are read with.
const mostPaddedBytes = 4 * 9999

// expandAll decodes a chunk whose size is not known into scratch. It returns nil for one that is absent.
func (a *array) expandAll(scratch []byte, p position) (chunk []byte, err error) {
	e, err := a.locate(p)
	if err != nil || e == nil {
		return nil, err
	} else if e.size > int64(len(scratch)) {
		return nil, errTooMuchText
	}
	err = withFile(a.folder, e.key, func(file *os.File) error {
		return blocks.WithBytes(file, e.offset, e.size, func(src []byte) error {
			n, err := cmp.Or(a.codec, plain).Expand(scratch, src)
			chunk = scratch[:n]
			return err
		})
	})
	if errors.Is(err, deflate.ErrOverlong) {
		err = errTooMuchText
	}
	return chunk, err
}

// slabBytes is about how much of a coordinate is in memory, and in a chunk of its copy.
const slabBytes = 512 << 10

// slab returns the shape of the pieces in which c is read and written.
func (c *coordinate) slab() []int {
	slab, room := make([]int, len(c.shape)), max(1, slabBytes/c.dtype.size)
	for d := len(slab) - 1; d >= 0; d-- {
		slab[d] = min(c.shape[d], room)
		if room /= slab[d]; slab[d] < c.shape[d] {
			room = 1
		}
	}
	return slab
}

// eachSlab calls f with the position of each slab, and the box that it covers.
func (c *coordinate) eachSlab(f func(p position, first, end []int) error) error {
	slab := c.slab()
	count, first, end := make([]int, len(slab)), make([]int, len(slab)), make([]int, len(slab))
	for d := range slab {
		count[d] = blocks.Count(c.shape[d], slab[d])
	}
	return eachIndex(make([]int, len(slab)), count, func(p []int) error {
		for d, i := range p {
			first[d], end[d] = i*slab[d], min(c.shape[d], (i+1)*slab[d])
		}
		return f(p, first, end)
	})
}

// packing returns how c's elements give its values, if they are numbers.
func (c *coordinate) packing() (format.Encoding, bool) {
	a := array{node: &node{attributes: c.attributes}, dtype: c.dtype}
	_, isNumber := c.dtype.encoding()
	return a.packing(func(string, ...any) {}), isNumber
}

// write makes c an array in a new folder.
func (c *coordinate) write(folder string, version int) error {
	d := c.description
	d.chunk = c.slab()
	a, err := newArray(folder, version, d)
	if err != nil {
		return err
	}
	if err := os.Mkdir(folder, 0o777); err != nil {
		return err
	}
	deflater := deflater{workers: 1, gzip: version == 3}
	err = c.eachSlab(func(p position, first, end []int) error {
		// A slab is short only along the slowest dimension that it is not 1 in, so its padding comes last.
		elements, err := c.box(first, end)
		if err != nil {
			return fmt.Errorf("reading the coordinates in %s: %w", c.name, err)
		}
		return writeFile(filepath.Join(folder, a.key(p)), func(file *os.File) error {
			return deflater.write(file, 1, a.bytes, func(dst []byte, _, _ int) error {
				copy(dst, elements)
				return nil
			})
		})
	})
	if err != nil {
		return err
	}
	return cmp.Or(a.writeMetadata(folder), format.SyncFolder(folder))
}

// A scale is evenly spaced coordinates: sample i is from edge + i·step to edge + (i+1)·step.
type scale struct{ edge, step float64 }

func (s scale) centre(i int) float64 { return s.edge + float64((float64(i)+0.5)*s.step) }

// coordinate returns the centres of n samples along the named dimension.
func (s scale) coordinate(name string, n int, attributes object) *coordinate {
	d := description{dtype: dtypeOf(format.Float64), shape: []int{n}, dimensions: []string{name}, attributes: attributes, missing: jsonOf("NaN")}
	return &coordinate{name: name, description: d, box: func(first, end []int) (elements []byte, _ error) {
		for i := first[0]; i < end[0]; i++ {
			elements = binary.LittleEndian.AppendUint64(elements, math.Float64bits(s.centre(i)))
		}
		return elements, nil
	}}
}

var errUneven = errors.New("they are not evenly spaced")

// scale returns the spacing of a list of n numbers, at least 2.
func (c *coordinate) scale(n int) (s scale, err error) {
	e, isNumber := c.packing()
	if !isNumber || !slices.Equal(c.shape, []int{n}) {
		return s, fmt.Errorf("they are not a list of %d numbers", n)
	}
	first, err := c.box([]int{0}, []int{1})
	last, lastErr := c.box([]int{n - 1}, []int{n})
	if err := cmp.Or(err, lastErr); err != nil {
		return s, err
	}
	ends := valuesOf(e, slices.Concat(first, last))
	s.step = (ends[1] - ends[0]) / float64(n-1)
	s.edge = ends[0] - s.step/2
	const mostError = 0.01 // of a step
	tolerance := mostError * math.Abs(s.step)
	if e.Type == format.Float32 {
		tolerance += 0x1p-23 * max(math.Abs(ends[0]), math.Abs(ends[1]))
	}
	return s, c.eachSlab(func(_ position, first, end []int) error {
		elements, err := c.box(first, end)
		if err != nil {
			return err
		}
		for i, v := range valuesOf(e, elements) {
			if s.step == 0 || !(math.Abs(v-s.centre(first[0]+i)) <= tolerance) {
				return errUneven
			}
		}
		return nil
	})
}
