package fits

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/blocks"
)

// bufferBytes is how much is encoded between one write and the next.
const bufferBytes = 4 << 20

// A writer makes a primary image, and after it any tables of its coordinates; or it
// replaces the image in a copy of its input (original.go).
type writer struct {
	stream   io.Writer
	gzip     *gzipWriter // also the stream, or nil
	encoding format.Encoding
	workers  int
	buffer   []byte

	written, size int64 // of the image
	tables        []extension
	shift         shift
	extra         *extra
	original      string // the file whose other units are copied, or empty
}

func create(out format.Output) (format.Writer, error) {
	h := out.Header
	switch h.Type {
	case format.Float16:
		h.Type = format.Float32
	case format.Bool:
		h.Type = format.Uint8
	}
	if h.NoData = plus(h.NoData, 0); h.Type.Kind() == 'f' || !h.NoData.Fits(h.Type) {
		h.NoData = "" // a float that is missing is NaN
	}
	e, ok := h.Extra.(*extra)
	if !ok {
		e = new(extra)
	}
	w := &writer{
		stream: out.Stream, encoding: stored(h.Encoding), workers: out.Workers,
		size:  int64(h.Planes()) * int64(h.Rows()) * int64(h.Cols()) * int64(h.Type.Size()),
		extra: e, tables: e.tables, shift: shift{"1": out.Col, "2": out.Row},
	}
	for i, start := range out.Starts {
		w.shift[fmt.Sprint(2+len(out.Starts)-i)] = float64(start)
	}
	if strings.HasSuffix(out.Extension, ".gz") {
		var err error
		if w.gzip, err = newGzipWriter(out.Stream, out.Workers); err != nil {
			return nil, err
		}
		w.stream = w.gzip
	}
	cards, axes := e.cards, axesOf(h, e.axes)
	if e.keepsStructure(&out) {
		cards, w.original, w.tables = e.ownCards, out.Original, nil
	}
	cards = moved(cards, w.shift)
	if n := min(2, len(axes), len(e.axes)); !w.shift.none() || !slices.Equal(axes[:n], e.axes[:n]) {
		cards = without(cards, func(c card) bool { return sectionKeys.MatchString(c.key()) })
	}
	if frame, ok := out.Frame.(*extra); ok && hasCoordinates(frame.cards) {
		if w.original != "" && len(frame.tables) > 0 {
			return nil, errors.New("it is the input too, and its extensions cannot be mixed with the reference's tables of coordinates; name another output")
		}
		cards, w.tables, w.shift = framed(cards, frame.cards), frame.tables, nil
	}
	if w.original != "" {
		if err := e.checkStructure(w.shift); err != nil {
			return nil, err
		}
		if err := w.copyOriginal(0, e.entries[e.number].offset); err != nil {
			return nil, err
		}
	}
	return w, w.writeHeader(slices.Concat(w.structure(axes), w.completed(cards, axes, h.Unit), commentary("HISTORY", out.History)))
}

func losses(out format.Output) (warnings []string) {
	e, ok := out.Header.Extra.(*extra)
	if !ok {
		e = new(extra)
	}
	if stale := beamWarning(e.cards, out.Header.Unit); stale != "" && out.Kernel != nil && !out.Kernel.Identity {
		warnings = append(warnings, stale)
	}
	if e.keepsStructure(&out) && e.hasOtherImages() && (out.Row != 0 || out.Col != 0) {
		warnings = append(warnings, "its other images are copied as they were, and no longer match this one pixel for pixel")
	}
	return warnings
}

// axesOf returns the axes of h. Planes keep those that they had, if they can.
func axesOf(h format.Header, old []int64) []int64 {
	axes := []int64{int64(h.Cols()), int64(h.Rows())}
	rest, planes := old[min(2, len(old)):], int64(1)
	for _, n := range rest {
		planes *= n
	}
	switch {
	case h.IsVector():
		return axes[:1]
	case planes == int64(h.Planes()):
		return append(axes, rest...)
	case h.Planes() > 1:
		return append(axes, int64(h.Planes()))
	}
	return axes
}

// structure returns the cards that say how the image is stored.
func (w *writer) structure(axes []int64) []card {
	e := w.encoding
	bitpix := 8 * e.Type.Size()
	if e.Type.Kind() == 'f' {
		bitpix = -bitpix
	}
	cards := []card{newCard("SIMPLE", "T", ""), newCard("BITPIX", fmt.Sprint(bitpix), ""), newCard("NAXIS", fmt.Sprint(len(axes)), "")}
	for i, n := range axes {
		cards = append(cards, newCard(fmt.Sprint("NAXIS", i+1), fmt.Sprint(n), ""))
	}
	if w.original != "" && w.extra.number > 0 {
		cards[0] = newCard("XTENSION", spellText("IMAGE"), "")
		cards = append(cards, newCard("PCOUNT", "0", ""), newCard("GCOUNT", "1", ""))
	} else if len(w.tables) > 0 || w.original != "" {
		cards = append(cards, newCard("EXTEND", "T", ""))
	}
	if e.Scaled() {
		// Readers know an unsigned type by a BZERO that is spelled as an integer.
		spell := func(v float64) string {
			if digits := format.NoDataOf(v); !strings.ContainsAny(string(digits), ".e") {
				return string(digits)
			}
			return spellReal(v)
		}
		cards = append(cards, newCard("BSCALE", spell(e.Scale), ""), newCard("BZERO", spell(e.Zero), ""))
	}
	if e.NoData != "" {
		cards = append(cards, newCard("BLANK", string(e.NoData), ""))
	}
	return cards
}

// completed returns the cards of the input as the standard wants them, with the unit.
func (w *writer) completed(cards []card, axes []int64, unit string) []card {
	has := func(key string) bool { return hasKey(cards, key) }
	if len(axes) < len(w.extra.axes) && hasCoordinates(cards) && !has("WCSAXES") {
		cards = slices.Insert(cards, 0, newCard("WCSAXES", fmt.Sprint(len(w.extra.axes)), ""))
	}
	isCount := func(c card) bool { return axisCountKeys.MatchString(c.key()) }
	counts := slices.DeleteFunc(slices.Clone(cards), func(c card) bool { return !isCount(c) })
	cards = append(counts, slices.DeleteFunc(cards, isCount)...)
	// EPOCH is the old name of EQUINOX.
	if i := slices.IndexFunc(cards, func(c card) bool { return c.key() == "EPOCH" }); i >= 0 && has("EQUINOX") {
		cards[i] = padded("COMMENT " + string(cards[i]))
	} else if i >= 0 {
		cards[i] = "EQUINOX " + cards[i][keyBytes:]
	}
	if unit != "" && !has("BUNIT") {
		cards = append(cards, newCard("BUNIT", spellText(unit), ""))
	}
	if has("CONTINUE") && !has("LONGSTRN") {
		cards = append(cards, newCard("LONGSTRN", spellText("OGIP 1.0"), "long texts go on in CONTINUE cards"))
	}
	// Blank cards at the end are only room for more.
	for len(cards) > 0 && cards[len(cards)-1] == padded("") {
		cards = cards[:len(cards)-1]
	}
	return cards
}

func (w *writer) writeHeader(cards []card) error {
	var text []byte
	for _, c := range append(cards, padded("END")) {
		text = append(text, c.mended()...)
	}
	if _, err := w.stream.Write(text); err != nil {
		return err
	}
	return w.pad(int64(len(text)), ' ')
}

// pad fills the last record of something of the given size.
func (w *writer) pad(size int64, with byte) error {
	_, err := w.stream.Write(slices.Repeat([]byte{with}, int(paddedSize(size)-size)))
	return err
}

func (w *writer) Write(rows format.Grid) error {
	size := w.encoding.Type.Size()
	// A row that is longer than the buffer goes in parts.
	cols := min(rows.Cols, bufferBytes/size)
	at := w.encoding.Dense(cols)
	height := bufferBytes / at.Row
	shares := blocks.Shape{Rows: max(1, blocks.PlainBytes/at.Row), Cols: cols}
	for row := 0; row < rows.Rows; row += height {
		for col := 0; col < rows.Cols; col += cols {
			part := rows.Part(row, col, min(height, rows.Rows-row), min(cols, rows.Cols-col))
			n := part.Rows * part.Cols * size
			w.buffer = slices.Grow(w.buffer[:0], n)[:n]
			err := shares.Each(part, 0, 0, w.workers, func(p blocks.Piece) error {
				return w.encoding.Encode(w.buffer[p.Down*shares.Rows*at.Row:], at, p.Dst)
			})
			if err != nil {
				return err
			}
			if _, err := w.stream.Write(w.buffer); err != nil {
				return err
			}
			w.written += int64(n)
		}
	}
	return nil
}

func (w *writer) Close() error {
	if w.written != w.size {
		return fmt.Errorf("the FITS image was closed after %d bytes of %d", w.written, w.size)
	}
	if err := w.pad(w.size, 0); err != nil {
		return err
	}
	if w.original != "" {
		if err := w.copyOriginal(w.extra.entries[w.extra.number].end, maxOffset); err != nil {
			return err
		}
	}
	for _, t := range w.tables {
		if err := w.writeTable(t); err != nil {
			return err
		}
	}
	if w.gzip != nil {
		return w.gzip.Close()
	}
	return nil
}

func (w *writer) writeTable(t extension) error {
	if err := w.writeHeader(t.moved(w.shift)); err != nil {
		return err
	}
	if _, err := w.stream.Write(t.data); err != nil {
		return err
	}
	return w.pad(int64(len(t.data)), 0)
}
