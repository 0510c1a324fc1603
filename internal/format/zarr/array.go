package zarr

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/blocks"
)

// maxMetadata is the most bytes in a .zarray or a .zattrs.
const maxMetadata = 16 << 20

// metadata is a .zarray.
type metadata struct {
	Chunks     []int64         `json:"chunks"`
	Compressor *codec          `json:"compressor"`
	Separator  string          `json:"dimension_separator,omitempty"`
	Dtype      json.RawMessage `json:"dtype"`
	Fill       json.RawMessage `json:"fill_value"`
	Filters    []codec         `json:"filters"`
	Order      string          `json:"order"`
	Shape      []int64         `json:"shape"`
	Version    int             `json:"zarr_format"`
}

// A codec is a compressor or a filter.
type codec struct {
	ID    string `json:"id"`
	Level int    `json:"level"`
	Inner string `json:"cname,omitempty"` // Blosc's
}

// An unsupported error names what is valid Zarr but is not read.
type unsupported string

func (u unsupported) Error() string { return string(u) + " cannot be read" }

// openRegular opens a file, and refuses a pipe, whose opening would never end.
func openRegular(name string) (*os.File, int64, error) {
	info, err := os.Stat(name)
	if err == nil && !info.Mode().IsRegular() {
		err = errors.New("it is not a regular file")
	}
	if err != nil {
		return nil, 0, format.Cause(err)
	}
	file, err := os.Open(name)
	return file, info.Size(), format.Cause(err)
}

// pythonToken matches a JSON string, or what Python writes for a number that JSON lacks.
var pythonToken = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|NaN|-?Infinity`)

func readJSON[T metadata | attributes](folder, name string, dst *T) error {
	file, size, err := openRegular(filepath.Join(folder, name))
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	defer file.Close()
	if size > maxMetadata {
		return fmt.Errorf("%s has %d bytes, more than the %d allowed", name, size, maxMetadata)
	}
	text, err := io.ReadAll(io.LimitReader(file, maxMetadata))
	if err != nil {
		return fmt.Errorf("%s: %w", name, format.Cause(err))
	}
	text = pythonToken.ReplaceAllFunc(text, func(token []byte) []byte {
		if token[0] == '"' {
			return token
		}
		return strconv.AppendQuote(nil, string(token))
	})
	if err := json.Unmarshal(text, dst); err != nil {
		return fmt.Errorf("damaged %s: %w", name, err)
	}
	return nil
}

// The roles of an array's dimensions.
const (
	planeAxis = iota
	rowAxis
	colAxis
	axes
)

// A layout says where the samples of an array are, by the role of each dimension.
type layout struct {
	roles     []int // of the dimensions, in their order
	separator string
	side      [axes]int // 1 for a role that no dimension has
	chunk     [axes]int
	step      [axes]int // in bytes, within a chunk
	bytes     int       // in a chunk
}

// rolesOf returns the roles of one, two or three dimensions.
func rolesOf(dimensions int, axis format.PlaneOrder) []int {
	if dimensions == axes && axis == format.PlanesLast {
		return []int{rowAxis, colAxis, planeAxis}
	}
	return []int{planeAxis, rowAxis, colAxis}[axes-dimensions:]
}

// maxChunks keeps the number of a chunk, and a share of them, within an int64.
const maxChunks = 1 << 48

// layout returns the layout of a checked array whose samples have the given size.
func (m *metadata) layout(axis format.PlaneOrder, sampleBytes int) (layout, error) {
	l := layout{roles: rolesOf(len(m.Shape), axis), separator: ".", side: [axes]int{1, 1, 1}, chunk: [axes]int{1, 1, 1}}
	if m.Separator != "" {
		l.separator = m.Separator
	}
	bytes, chunks := int64(sampleBytes), 1.0
	for i := range l.roles {
		if m.Order == "C" { // the last dimension varies fastest
			i = len(l.roles) - 1 - i
		}
		role := l.roles[i]
		l.side[role], l.chunk[role], l.step[role] = int(m.Shape[i]), int(m.Chunks[i]), int(bytes)
		if bytes *= m.Chunks[i]; bytes > blocks.MaxBytes {
			return l, fmt.Errorf("a chunk of shape %v would hold 2 GiB or more", m.Chunks)
		}
		chunks *= float64(l.count(role))
	}
	if l.bytes = int(bytes); chunks > min(maxChunks, math.MaxInt) {
		return l, fmt.Errorf("shape %v in chunks of %v makes too many chunks", m.Shape, m.Chunks)
	}
	return l, nil
}

// A position counts chunks along each axis.
type position [axes]int

func (l *layout) count(axis int) int { return blocks.Count(l.side[axis], l.chunk[axis]) }

func (l *layout) chunks() int64 {
	return int64(l.count(planeAxis)) * int64(l.count(rowAxis)) * int64(l.count(colAxis))
}

func (l *layout) index(p position) int64 {
	return (int64(p[planeAxis])*int64(l.count(rowAxis))+int64(p[rowAxis]))*int64(l.count(colAxis)) + int64(p[colAxis])
}

func (l *layout) position(index int64) position {
	down, across := int64(l.count(rowAxis)), int64(l.count(colAxis))
	return position{int(index / across / down), int(index / across % down), int(index % across)}
}

// key returns the name of a chunk's file, such as "1.2".
func (l *layout) key(p position) string {
	numbers := make([]string, len(l.roles))
	for i, role := range l.roles {
		numbers[i] = strconv.Itoa(p[role])
	}
	return strings.Join(numbers, l.separator)
}

// parseKey returns the number of the chunk with the given key, if there is one.
func (l *layout) parseKey(key string) (index int64, ok bool) {
	numbers := strings.Split(key, l.separator)
	if len(numbers) != len(l.roles) {
		return 0, false
	}
	var p position
	for i, role := range l.roles {
		n, err := strconv.Atoi(numbers[i])
		if err != nil || n < 0 || n >= l.count(role) || strconv.Itoa(n) != numbers[i] {
			return 0, false
		}
		p[role] = n
	}
	return l.index(p), true
}

// remaining counts the absent chunks of an array whose separator is ".".
func (l *layout) remaining(folder string) (int64, error) {
	n := l.chunks()
	err := eachName(folder, func(name string) error {
		if _, ok := l.parseKey(name); ok {
			n--
		}
		return nil
	})
	return n, err
}

// eachName calls f with each name in a folder, which may hold millions.
func eachName(folder string, f func(name string) error) error {
	dir, err := os.Open(folder)
	if err != nil {
		return err
	}
	defer dir.Close()
	for {
		names, err := dir.Readdirnames(1024)
		if err == io.EOF {
			return nil
		} else if err != nil {
			return err
		}
		for _, name := range names {
			if err := f(name); err != nil {
				return err
			}
		}
	}
}

// check refuses what cannot be read, and returns how the samples are stored.
func (m *metadata) check() (e format.Encoding, err error) {
	switch {
	case m.Version != 2:
		return e, unsupported(fmt.Sprint("Zarr version ", m.Version))
	case len(m.Shape) < 1 || len(m.Shape) > axes:
		return e, fmt.Errorf("the array has %d dimensions, but only 2 or 3 are supported", len(m.Shape))
	case len(m.Chunks) != len(m.Shape) || slices.Min(m.Chunks) < 1 || slices.Max(m.Chunks) > format.MaxSide:
		return e, fmt.Errorf("damaged %s: its chunks do not suit shape %v", arrayFile, m.Shape)
	case slices.Min(m.Shape) < 1 || slices.Max(m.Shape) > format.MaxSide:
		return e, fmt.Errorf("the array has shape %v, but a side must be from 1 to 2^30", m.Shape)
	case m.Order != "C" && m.Order != "F":
		return e, fmt.Errorf("damaged %s: the order is %.20q", arrayFile, m.Order)
	case m.Separator != "" && m.Separator != "." && m.Separator != "/":
		return e, fmt.Errorf("damaged %s: the separator is %.20q", arrayFile, m.Separator)
	case len(m.Filters) > 0:
		return e, unsupported(fmt.Sprintf("the filter %.20q", m.Filters[0].ID))
	}
	var dtype string
	if json.Unmarshal(m.Dtype, &dtype) != nil || len(dtype) < 3 {
		return e, errors.New("the array is structured or has no type; only numbers can be read")
	}
	size, _ := strconv.Atoi(dtype[2:])
	var ok bool
	if e.Type, ok = format.TypeOf(dtype[1], size); !ok || !strings.Contains("<>|", dtype[:1]) {
		return e, fmt.Errorf("dtype %.20q cannot be read: only real floats, integers and bool can", dtype)
	}
	if dtype[0] == '>' {
		e.Order = format.BigEndian
	}
	return e, nil
}

// parseNumber returns a fill value or a numeric attribute, or "" for null or none.
func parseNumber(raw json.RawMessage) (_ format.NoData, ok bool) {
	switch text := strings.Trim(string(raw), `"`); text {
	case "", "null":
		return "", true
	case "false":
		return "0", true
	case "true":
		return "1", true
	case "NaN":
		return "nan", true
	default:
		_, err := strconv.ParseFloat(text, 64)
		return format.NoData(text), err == nil
	}
}

// findArray returns the folder of the array that the named one is or stands for.
// Arrays of fewer than two dimensions, such as coordinates, do not count.
func findArray(folder string, depth int) (string, error) {
	const deepest = 8
	has := func(name string) bool {
		_, err := os.Stat(filepath.Join(folder, name))
		return !errors.Is(err, fs.ErrNotExist)
	}
	switch {
	case has(arrayFile):
		return folder, nil
	case has(version3File):
		return "", errors.New("it is Zarr version 3, which cannot be read; save it with zarr_format=2")
	case depth > deepest:
		return "", fmt.Errorf("its groups are nested more than %d deep", deepest)
	}
	entries, err := os.ReadDir(folder)
	if err != nil {
		return "", err
	}
	var members []string
	for _, entry := range entries {
		var m metadata
		err := readJSON(filepath.Join(folder, entry.Name()), arrayFile, &m)
		isArray := has(filepath.Join(entry.Name(), arrayFile)) && (err != nil || len(m.Shape) > 1)
		if entry.Type()&(fs.ModeDir|fs.ModeSymlink) != 0 && (isArray || has(filepath.Join(entry.Name(), groupFile))) {
			members = append(members, entry.Name())
		}
	}
	switch len(members) {
	case 0:
		return "", errors.New("it is a Zarr group with no array of two or three dimensions")
	case 1:
		return findArray(filepath.Join(folder, members[0]), depth+1)
	}
	return "", fmt.Errorf("it is a Zarr group of %d members (%.200s); name one, such as %s",
		len(members), strings.Join(members, ", "), filepath.Join(folder, members[0]))
}
