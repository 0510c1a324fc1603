package zarr

import (
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/realconv/realconv/internal/format"
)

// A node is the metadata of an array or a group of either version. It need not be
// one whose elements can be read.
type node struct {
	folder     string
	version    int
	isGroup    bool
	metadata   object // the .zarray, .zgroup or zarr.json
	attributes object // less the names of the dimensions
	shape      []int64
	dimensions []string // their names, some of which may be empty, or nil
}

// dimensionsKey is the attribute that names the dimensions in version 2.
const dimensionsKey = "_ARRAY_DIMENSIONS"

// readNode returns an error that isAbsent for a folder that is not Zarr.
func readNode(folder string) (n *node, err error) {
	n = &node{folder: folder, version: 2}
	switch {
	case exists(folder, arrayFile):
	case exists(folder, version3File):
		n.version = 3
	case exists(folder, groupFile):
		n.isGroup = true
	default:
		return nil, fmt.Errorf("%s: %w", arrayFile, fs.ErrNotExist)
	}
	if n.metadata, err = readObject(folder, n.file()); err != nil {
		return nil, err
	}
	if n.version == 3 {
		n.isGroup = n.metadata.text("node_type") == "group"
		n.attributes, n.dimensions = get[object](n.metadata, "attributes"), get[[]string](n.metadata, "dimension_names")
	} else if n.attributes, err = readObject(folder, attributesFile); err != nil && !isAbsent(err) {
		return nil, err
	}
	if n.attributes == nil {
		n.attributes = object{}
	}
	if n.dimensions == nil {
		n.dimensions = get[[]string](n.attributes, dimensionsKey)
	}
	delete(n.attributes, dimensionsKey)
	if n.shape = get[[]int64](n.metadata, "shape"); len(n.dimensions) != len(n.shape) {
		n.dimensions = nil
	}
	return n, nil
}

// file returns the name of the file that makes the folder a node.
func (n *node) file() string {
	switch {
	case n.version == 3:
		return version3File
	case n.isGroup:
		return groupFile
	}
	return arrayFile
}

func (n *node) name() string { return filepath.Base(n.folder) }

func (n *node) damaged(message string, args ...any) error {
	return fmt.Errorf("damaged %s: %s", n.file(), fmt.Sprintf(message, args...))
}

// members returns the nodes in a group, by name. Hidden folders are not members.
func (n *node) members() (members []*node, err error) {
	entries, err := os.ReadDir(n.folder)
	if err != nil {
		return nil, err
	}
	for _, entry := range entries {
		if entry.Type()&(fs.ModeDir|fs.ModeSymlink) == 0 || strings.Contains(entry.Name(), litterMark) {
			continue
		}
		switch member, err := readNode(filepath.Join(n.folder, entry.Name())); {
		case err == nil:
			members = append(members, member)
		case !isAbsent(err):
			return nil, fmt.Errorf("its member %q: %w", entry.Name(), err)
		}
	}
	return members, nil
}

// parent returns the group that holds n, or nil.
func (n *node) parent() *node {
	folder, err := filepath.Abs(n.folder)
	if err != nil || filepath.Dir(folder) == folder {
		return nil
	}
	if parent, err := readNode(filepath.Dir(folder)); err == nil && parent.isGroup {
		return parent
	}
	return nil
}

// A description is what an array that this package writes has of its own. All else
// is fixed: C order, Deflate, and chunks that are files in the array's folder.
type description struct {
	dtype        dtype
	shape, chunk []int
	dimensions   []string
	attributes   object
	missing      json.RawMessage // the value that stands for a missing one, or nil
}

// newArray returns the array that d describes, and touches no file.
func newArray(folder string, version int, d description) (*array, error) {
	n := &node{folder: folder, version: version, dimensions: d.dimensions, attributes: d.attributes}
	for _, side := range d.shape {
		n.shape = append(n.shape, int64(side))
	}
	if n.metadata = d.version2(); version == 3 {
		n.metadata = d.version3()
	}
	return n.array()
}

// writeMetadata writes the files of a new array into a folder.
func (n *node) writeMetadata(folder string) error {
	if n.version == 2 {
		attributes := with(n.attributes, dimensionsKey, jsonOf(append([]string{}, n.dimensions...)))
		if err := writeBytes(filepath.Join(folder, attributesFile), attributes.fileText()); err != nil {
			return err
		}
	}
	return writeBytes(filepath.Join(folder, n.file()), n.metadata.fileText())
}

// with returns a copy of o that has one more value.
func with(o object, key string, value json.RawMessage) object {
	more := object{key: value}
	for k, v := range o {
		if k != key {
			more[k] = v
		}
	}
	return more
}

// A dtype is the type of an array's elements, in NumPy's terms.
type dtype struct {
	// kind is 'f', 'i', 'u' or 'b' for a number, 'U' for UTF-32 and 'S' for bytes that
	// are padded to size, 'O' for UTF-8 of any length, or 'M' for a date.
	kind  byte
	size  int // in bytes
	order format.Order
	unit  string // of a date, such as "ns"
}

func dtypeOf(t format.Type) dtype { return dtype{kind: t.Kind(), size: t.Size()} }

// encoding returns how the elements are stored, if they are real numbers.
func (t dtype) encoding() (e format.Encoding, ok bool) {
	e.Type, ok = format.TypeOf(t.kind, t.size)
	e.Order = t.order
	return e, ok
}

// String returns NumPy's spelling, such as "<f4".
func (t dtype) String() string {
	order, size := "<", t.size
	if t.size == 1 || t.kind == 'S' || t.kind == 'O' {
		order = "|"
	} else if t.order == format.BigEndian {
		order = ">"
	}
	if t.kind == 'U' {
		size /= 4
	}
	return fmt.Sprintf("%s%c%d", order, t.kind, size)
}

func errNotNumbers(name string) error {
	return fmt.Errorf("dtype %.30q cannot be read: only real floats, integers and bool can", name)
}

var errNotNumber = errors.New("it is not a number")

// parseNumber returns a fill value or a numeric attribute, or "" for null or none.
// In a string, a float may also be given by its bits in hexadecimal, as version 3
// allows, or by the bytes of a float64 in base 64, as xarray writes _FillValue.
func parseNumber(raw json.RawMessage, t dtype) (format.NoData, error) {
	text := string(raw)
	var quoted string
	if json.Unmarshal(raw, &quoted) == nil && quoted != "" {
		text = quoted
	}
	switch text {
	case "", "null":
		return "", nil
	case "false":
		return "0", nil
	case "true":
		return "1", nil
	}
	digits, isHex := strings.CutPrefix(text, "0x")
	v, err := strconv.ParseFloat(text, 64)
	e, _ := dtype{kind: t.kind, size: t.size}.encoding()
	if bits, hexErr := strconv.ParseUint(digits, 16, 64); isHex && hexErr == nil {
		v = valuesOf(e, binary.LittleEndian.AppendUint64(nil, bits)[:e.Type.Size()])[0]
	} else if err == nil && v == v {
		return format.NoData(text), nil
	} else if b, _ := base64.StdEncoding.DecodeString(text); err != nil && len(b) == 8 {
		v = math.Float64frombits(binary.LittleEndian.Uint64(b))
	} else if err != nil {
		return "", errNotNumber
	}
	if v != v {
		return "nan", nil
	}
	return format.NoDataOf(v), nil
}

// valuesOf decodes samples that lie side by side.
func valuesOf(e format.Encoding, samples []byte) []float64 {
	values := make([]float64, len(samples)/e.Type.Size())
	e.Decode(format.GridOf(1, len(values), len(values), values), samples, e.Dense(len(values)))
	return values
}
