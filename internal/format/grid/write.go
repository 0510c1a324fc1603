package grid

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/realconv/realconv/internal/format"
)

// usualNoData stands for missing values where no other number does.
const usualNoData = -9999

type writer struct {
	out  format.Output
	text *bufio.Writer
	raw  []byte      // a row as samples, which rounds it
	row  format.Grid // and as values again
	rows int         // written so far

	noData string
	// The header comes before it is known whether a value is missing. If the input
	// has no no-data value, the usual one is declared, and blanked if none is.
	guessed          bool
	noDataAt         int // where that declaration starts
	sawNaN, sawUsual bool
	// GDAL and ArcGIS take every value for an int32 unless one of them is spelled as a float.
	sawFloat bool
}

const noDataKey = "\nNODATA_value "

func losses(out format.Output) (warnings []string) {
	if out.Header.Place.HasSystem() {
		warnings = append(warnings, "a grid does not keep the input's coordinate system, and no .prj file is written")
	}
	if unit := out.Header.Unit; unit != "" {
		warnings = append(warnings, fmt.Sprintf("a grid does not keep the input's unit (%s)", unit))
	}
	return warnings
}

func create(out format.Output) (format.Writer, error) {
	w := &writer{out: out, text: bufio.NewWriterSize(out.Stream, 1<<16)}
	h := &w.out.Header
	if h.Scaled() || h.Type == format.Float16 || h.Type == format.Bool {
		h.Encoding = format.Encoding{Type: format.Float64}
	}
	h.Margin = true
	p := format.Place{XPerCol: 1, Y: float64(h.Rows()), YPerRow: -1}
	if h.Place != nil {
		p = *h.Place
	}
	if p.XPerRow != 0 || p.YPerCol != 0 || !(p.XPerCol > 0 && p.YPerRow < 0) {
		return nil, errors.New("an ASCII grid has north at the top, and this raster is turned or mirrored; write a .tif instead")
	}
	spell := func(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }
	head := fmt.Sprintf("ncols %d\nnrows %d\nxllcorner %s\nyllcorner %s\n", h.Cols(), h.Rows(), spell(p.X), spell(p.Y+float64(h.Rows())*p.YPerRow))
	// Cells that differ only by round-off are square: ArcGIS reads no others.
	const roundOff = 1e-12
	if math.Abs(p.XPerCol+p.YPerRow) <= roundOff*p.XPerCol {
		head += "cellsize " + spell(p.XPerCol)
	} else {
		head += "dx " + spell(p.XPerCol) + "\ndy " + spell(-p.YPerRow)
	}
	v := h.NoData.Float()
	if w.guessed = !h.NoData.Fits(h.Type) || math.IsInf(v, 0); w.guessed {
		v, h.NoData = usualNoData, ""
	}
	w.noData, w.noDataAt = string(format.NoDataOf(v)), len(head)
	_, err := w.text.WriteString(head + noDataKey + w.noData + "\n")
	return w, err
}

func (w *writer) Write(rows format.Grid) error {
	const mostCols = 1 << 12
	h := &w.out.Header
	if w.raw == nil {
		w.raw, w.row = make([]byte, mostCols*h.Type.Size()), format.GridOf(1, mostCols, mostCols, make([]float64, mostCols))
	}
	for r := range rows.Rows {
		for left := 0; left < rows.Cols; left += mostCols {
			if err := w.writePart(rows.Part(r, left, 1, min(mostCols, rows.Cols-left)), left); err != nil {
				return err
			}
		}
		w.rows++
	}
	return nil
}

// writePart writes part of a row, from column left on.
func (w *writer) writePart(part format.Grid, left int) error {
	h, rounded := &w.out.Header, w.row.Part(0, 0, 1, part.Cols)
	for c := range part.Cols {
		if rounded.Float64[c] = part.At(0, c); math.IsNaN(rounded.Float64[c]) {
			rounded.Float64[c] = 0 // which every type holds
		}
	}
	if err := h.Encode(w.raw, h.Dense(part.Cols), rounded); err != nil {
		return err
	}
	h.Decode(rounded, w.raw, h.Dense(part.Cols))
	for c, v := range rounded.Float64 {
		b := w.text.AvailableBuffer()
		switch {
		case math.IsNaN(v) || math.IsNaN(part.At(0, c)):
			b, w.sawNaN = append(b, w.noData...), true
		case h.Type.Kind() == 'f':
			b = strconv.AppendFloat(b, v, 'g', -1, 8*h.Type.Size())
		default:
			b = strconv.AppendFloat(b, v, 'f', 0, 64)
		}
		if !w.sawFloat && (h.Type.Kind() == 'f' || math.Abs(v) > math.MaxInt32) && !math.IsInf(v, 0) {
			if w.sawFloat = true; !bytes.ContainsAny(b, ".e") {
				b = append(b, ".0"...)
			}
		}
		w.sawUsual = w.sawUsual || v == usualNoData
		if b = append(b, ' '); left+c == h.Cols()-1 {
			b[len(b)-1] = '\n'
		}
		if _, err := w.text.Write(b); err != nil {
			return err
		}
	}
	return nil
}

func (w *writer) Close() error {
	if w.rows != w.out.Header.Rows() {
		return fmt.Errorf("the grid was closed after %d rows of %d", w.rows, w.out.Header.Rows())
	}
	if err := w.text.Flush(); err != nil {
		return err
	}
	switch {
	case w.guessed && !w.sawNaN && w.out.File != nil:
		_, err := w.out.File.WriteAt([]byte(strings.Repeat(" ", len(noDataKey+w.noData))), int64(w.noDataAt))
		return err
	case w.guessed && w.sawUsual:
		return fmt.Errorf("a value is %d, which the grid's header declares to be missing; choose a no-data value", usualNoData)
	}
	return nil
}
