// Package grid reads and writes the ASCII grids of ESRI, and reads those of GRASS.
// Either is a header of keys and values, and then the rows from north to south,
// with lines broken anywhere.
//
//	ncols 3                 north: 60
//	nrows 2                 south: 0
//	xllcorner 0             east: 90
//	yllcorner 0             west: 0
//	cellsize 30             rows: 2
//	NODATA_value -9999      cols: 3
//	1 2 3 4 -9999 6         1 2 3 4 * 6
package grid

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/sysmem"
)

// Format is the ASCII grid.
var Format = &format.Format{
	Name:       "ESRI ASCII grid",
	Extensions: []string{".asc"},
	Traits:     format.HoldsNoData | format.HoldsMask | format.HoldsPlace,
	Detect:     detect,
	Open:       open,
	Create:     create,
	Losses:     losses,
}

func detect(prefix []byte) bool {
	h := readHeader(newScanner(prefix))
	return h.has("ncols", "nrows") || h.has("rows:", "cols:", "north:")
}

// A scanner cuts text into words.
type scanner struct {
	text []byte
	at   int
}

func newScanner(text []byte) *scanner {
	const byteOrderMark = "\xef\xbb\xbf"
	return &scanner{text: bytes.TrimPrefix(text, []byte(byteOrderMark))}
}

// word returns the next word, which is empty at the end. Every control character
// parts words, such as the one with which DOS ended a file.
func (s *scanner) word() []byte {
	for s.at < len(s.text) && s.text[s.at] <= ' ' {
		s.at++
	}
	start := s.at
	for s.at < len(s.text) && s.text[s.at] > ' ' {
		s.at++
	}
	return s.text[start:s.at]
}

func (s *scanner) line() int { return 1 + bytes.Count(s.text[:s.at], []byte("\n")) }

// number returns the value of a word, which may have a decimal comma.
func number(word string) (v float64, ok bool) {
	// ParseFloat also takes Go's hexadecimal and underscores.
	if strings.ContainsAny(word, "xX_") {
		return 0, false
	}
	if v, err := strconv.ParseFloat(strings.Replace(word, ",", ".", 1), 64); err == nil {
		return v, true
	}
	switch strings.ToLower(word) {
	case "*", "null", "na", "-nan", "-nan(ind)", "1.#qnan", "-1.#qnan", "-1.#ind":
		return math.NaN(), true
	}
	return 0, false
}

func open(in format.Input) (format.Reader, error) {
	text, err := in.All()
	if err != nil {
		return nil, err
	}
	s := newScanner(text)
	keys := readHeader(s)
	h, err := keys.describe()
	if err != nil {
		return nil, err
	}
	null := cmp.Or(keys["nodata_value"], keys["nodata"], keys["null:"])
	if v, ok := number(null); ok {
		h.NoData, null = format.NoDataOf(v), ""
	}
	readSideFiles(&h, in.Name)
	h.NoData = cmp.Or(in.NoData, h.NoData)
	values, err := readValues(s, &h, null)
	if err != nil {
		return nil, err
	}
	return format.Hold(h, values), nil
}

// readValues reads the cells, of which those spelled as null are missing. It sets
// the type of h, which is Int32 if they all fit that, as GDAL has it.
func readValues(s *scanner, h *format.Header, null string) ([]float64, error) {
	// Each value takes a byte, and a space before it.
	count, left := float64(h.Rows())*float64(h.Cols()), len(s.text)-s.at
	if 2*count > float64(left) {
		return nil, fmt.Errorf("truncated: the header promises %d×%d values, but only %d bytes follow it", h.Rows(), h.Cols(), left)
	}
	if err := sysmem.Check(8 * count); err != nil {
		return nil, fmt.Errorf("the grid %w", err)
	}
	values := make([]float64, int(count))
	noData, whole := h.NoData.Float(), true
	// A limit of float32 is often printed with more digits in one place than in another.
	const huge, digits = 1e30, 1e-6
	slack := 0.0
	if size := math.Abs(noData); size > huge && size <= math.MaxFloat64 {
		slack = size * digits
	}
	for i := range values {
		word := s.word()
		v, ok := number(string(word))
		switch {
		case len(word) == 0:
			return nil, fmt.Errorf("truncated: the header promises %d×%d values, but the file holds %d", h.Rows(), h.Cols(), i)
		case string(word) == null, ok && math.Abs(v-noData) <= slack:
			v = math.NaN()
		case !ok:
			return nil, fmt.Errorf("line %d: %.40q is not a number", s.line(), word)
		case whole && v == v:
			whole = math.Abs(v) <= math.MaxInt32 && !bytes.ContainsAny(word, ".,eE")
		}
		values[i] = v
	}
	if word := s.word(); len(word) > 0 {
		return nil, fmt.Errorf("line %d: the header promises %d×%d values, but more follow, from %.40q on", s.line(), h.Rows(), h.Cols(), word)
	}
	if h.Type = format.Float64; whole && (h.NoData == "" || h.NoData.Fits(format.Int32)) {
		h.Type = format.Int32
	}
	return values, nil
}
