package table

import (
	"io"
	"math"
	"strconv"

	"github.com/realconv/realconv/internal/format"
)

// A writer writes a matrix as text that Read takes back unchanged and with no
// warning. Each number has the fewest digits that identify it in its type.
type writer struct {
	stream    io.Writer
	encoding  format.Encoding
	separator byte
	rows      int // in all
	started   bool
	text      []byte // not yet written
}

func create(out format.Output) (format.Writer, error) {
	h := out.Header
	w := &writer{stream: out.Stream, encoding: format.Encoding{Type: h.Type}, separator: ',', rows: h.Rows()}
	if h.NoData.Fits(h.Type) {
		w.encoding.NoData = h.NoData
	}
	switch out.Extension {
	case ".tsv":
		w.separator = '\t'
	case ".txt":
		w.separator = ' '
	}
	return w, nil
}

func (w *writer) Write(rows format.Grid) error {
	const flushAt = 1 << 16
	for row := range rows.Rows {
		// A first row such as 0, 1, 2 would look like a header, but 0.0 does not.
		disguise := !w.started && w.looksLikeHeader(rows)
		w.started = true
		for col := range rows.Cols {
			start := len(w.text)
			if w.text = w.appendValue(w.text, rows.At(row, col)); disguise && isWhole(string(w.text[start:])) {
				w.text = append(w.text, ".0"...)
			}
			end := w.separator
			if col == rows.Cols-1 {
				end = '\n'
			}
			if w.text = append(w.text, end); len(w.text) >= flushAt {
				if err := w.flush(); err != nil {
					return err
				}
			}
		}
	}
	return w.flush()
}

// looksLikeHeader reports whether Read could warn of the first of rows.
func (w *writer) looksLikeHeader(rows format.Grid) bool {
	cell := func(row, col int) string { return string(w.appendValue(nil, rows.At(row, col))) }
	var first []string
	for col := range rows.Cols {
		if first = append(first, cell(0, col)); !isWhole(first[col]) && rows.Cols > longestSizeHeader {
			return false
		}
	}
	if countsFrom(0, first) || w.separator != ',' && sizeHeader(first, w.rows-1, rows.Cols) {
		return true
	}
	for col := 0; col < rows.Cols && rows.Rows > 1; col++ {
		if isWhole(cell(1, col)) {
			return false
		}
	}
	return w.encoding.Type.Kind() == 'f' && min(w.rows-1, rows.Cols) >= enoughToTell && wholeInOrder(first)
}

func (w *writer) flush() error {
	_, err := w.stream.Write(w.text)
	w.text = w.text[:0]
	return err
}

func (w *writer) Close() error { return nil }

func (w *writer) appendValue(dst []byte, v float64) []byte {
	switch e := w.encoding; {
	case v != v && e.NoData != "":
		return append(dst, e.NoData...)
	case v != v || e.Type == format.Float64:
		return appendNumber(dst, v, 64)
	case e.Type.Kind() == 'f':
		return appendNumber(dst, float64(float32(v)), 32)
	}
	return strconv.AppendFloat(dst, w.whole(v), 'f', 0, 64)
}

// whole returns v as the integer type stores it: rounded, clamped, and kept
// apart from the no-data value.
func (w *writer) whole(v float64) float64 {
	var raw [8]byte
	value := [1]float64{v}
	sample := format.Grid{Rows: 1, Cols: 1, Float64: value[:]}
	if err := w.encoding.Encode(raw[:], format.Steps{}, sample); err != nil {
		return math.RoundToEven(v) // the type is one that is only read
	}
	format.Encoding{Type: w.encoding.Type}.Decode(sample, raw[:], format.Steps{})
	return value[0]
}

func appendNumber(dst []byte, v float64, bits int) []byte {
	switch size := math.Abs(v); {
	case math.IsInf(v, 1):
		return append(dst, "Inf"...)
	case v == 0 || 1e-4 <= size && size < 1e16:
		return strconv.AppendFloat(dst, v, 'f', -1, bits)
	}
	return strconv.AppendFloat(dst, v, 'e', -1, bits)
}
