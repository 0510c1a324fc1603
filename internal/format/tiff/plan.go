package tiff

import (
	"fmt"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/blocks"
	"github.com/realconv/realconv/internal/format/deflate"
	"github.com/realconv/realconv/internal/sysmem"
)

// This file decides the form of an output before any of it is written: its pages, its
// types, how it marks gaps, and its tiles.

// newWriter decides what the file will say.
func newWriter(out format.Output) *writer {
	w := &writer{out: out, extra: extraOfPicture(out.Header), masks: map[int]*mask{}}
	h := &w.out.Header
	h.Order, h.Scale, h.Zero = format.LittleEndian, 0, 0
	switch h.Type {
	case format.Float16:
		h.Type = format.Float32
	case format.Bool:
		h.Type = format.Uint8
	}
	if e, ok := h.Extra.(*extra); ok {
		w.extra = e
	}
	if !w.isPicture() && h.Look != format.OtherColour {
		h.Look = format.Measurements
	}
	// A stack of pages stays one.
	w.samples, w.same = h.Planes(), w.extra.fits(h.Planes())
	if w.same && !w.isPicture() {
		w.samples = w.extra.samples
	} else if h.Planes() > maxSamples {
		w.samples = 1
	}
	w.queue.typ, w.queue.interleaved = h.Type, 1
	if w.keepsSigns() {
		w.queue.typ = w.extra.stored
	}
	kind, stack := chooseStack(&w.out, w.extra)
	var sideBySide bool
	if stack != nil {
		_, w.strips = kind.(*imageJ)
		o, isOME := kind.(*ome)
		w.samples, sideBySide = stack.samples, w.strips || isOME && o.interleaved && stack.pages > 1
	}
	// Many viewers of pictures read only interleaved samples. Every tile of a page
	// then stays open until its last plane comes.
	if h.Look != format.Measurements || sideBySide {
		w.queue.interleaved = w.samples
	}
	if stack != nil {
		w.stackFields, stack.interleaved = fields{}, w.queue.interleaved > 1
		kind.describe(w.stackFields, stack)
	}
	return w
}

func losses(out format.Output) (warnings []string) {
	w := newWriter(out)
	h, e := &w.out.Header, w.extra
	if p := h.Place; p.HasSystem() && keysOf(p) == nil {
		warnings = append(warnings, "GeoTIFF cannot name the input's coordinate system, which is not kept")
	}
	if w.same && e.mixesSigns() && !w.keepsSigns() {
		warnings = append(warnings, "its CIELab values are in the units of the input's integers, which viewers do not expect of another type")
	}
	if len(w.stackFields) > 0 && w.mayNeedMasks() {
		warnings = append(warnings, "its gaps need masks, which a stack cannot have, so its axes are not kept; give a no-data value or a type of floats")
	}
	if out.Original != "" && e.overviews {
		warnings = append(warnings, "its overviews showed the old samples, and are gone; gdaladdo makes new ones")
	}
	for _, name := range e.placeFiles {
		if out.Original != "" && (out.Row != 0 || out.Col != 0) {
			warnings = append(warnings, fmt.Sprintf("%s no longer fits the pixels; remove it, since the TIFF now says the same, correctly moved", name))
		}
	}
	return warnings
}

// isPicture reports whether the header's Look is Grey or Colour, and holds for its planes and type.
func (w *writer) isPicture() bool {
	h := &w.out.Header
	channels, ok := map[format.Look]int{format.Grey: 1, format.Colour: 3}[h.Look]
	if h.Alpha {
		channels++
	}
	return ok && h.Planes() == channels && (h.Type == format.Uint8 || h.Type == format.Uint16)
}

// keepsSigns reports whether CIELab goes back into the integers that it came from.
func (w *writer) keepsSigns() bool {
	return w.same && w.extra.mixesSigns() && w.out.Header.Type == w.extra.valueType()
}

// encoding returns how a plane is stored. A page has one no-data value, that of its first plane.
func (w *writer) encoding(plane int) format.Encoding {
	h := &w.out.Header
	e := format.Encoding{Type: h.Type, NoData: h.Plane(plane - plane%w.samples).NoData, Margin: true}
	if w.keepsSigns() {
		e.Type = w.extra.storedType(plane % w.samples)
	}
	if h.Alpha && plane == h.Planes()-1 {
		e.NoData = ""
	}
	return e
}

// zeroesGaps reports whether the gaps of a plane are stored as 0, for a mask or the alpha to mark.
func (w *writer) zeroesGaps(plane int) bool {
	e := w.encoding(plane)
	return w.out.Header.Masked && e.Type.Kind() != 'f' && !e.NoData.Fits(e.Type)
}

// alphaMarksGaps reports whether GDAL takes the last plane as the mask.
func (w *writer) alphaMarksGaps() bool {
	h := &w.out.Header
	return h.Alpha && h.Planes() == w.samples && (w.samples == 2 || w.samples == 4) && gdalHonoursAlpha(h.Type)
}

// mayNeedMasks reports whether any page gets a mask if it has a gap.
func (w *writer) mayNeedMasks() bool {
	for plane := 0; plane < w.out.Header.Planes() && !w.alphaMarksGaps(); plane += w.samples {
		if w.zeroesGaps(plane) {
			return true
		}
	}
	return false
}

func (w *writer) chooseTiles() error {
	h, q := &w.out.Header, &w.queue
	q.stream, q.compression, q.predictor = w.out.Stream, zlib, horizontal
	q.workers, q.packed = make([]deflate.Compressor, w.out.Workers), make([][]byte, tilesPerWorker*w.out.Workers)
	if w.out.File == nil {
		q.compression, q.predictor = uncompressed, noPredictor
	} else if h.Type.Kind() == 'f' {
		// The floating predictor would save room, but tifffile needs another package to undo it.
		q.predictor = noPredictor
	}
	side := func(n int) int { return blocks.Count(max(1, min(n, tileSide)), tileUnit) * tileUnit }
	count := func() float64 { // of the tiles in a page
		return float64(w.samples/q.interleaved) * float64(blocks.Count(h.Rows(), q.shape.Rows)) * float64(blocks.Count(h.Cols(), q.shape.Cols))
	}
	for _, bandBytes := range []int{mostBandBytes, 2 * mostBandBytes} {
		if q.shape = (blocks.Shape{Rows: side(min(h.Rows(), bandBytes/h.Type.Size()/h.Cols())), Cols: side(h.Cols())}); count() <= mostTiles {
			break
		}
	}
	if w.strips {
		q.shape = blocks.Shape{Rows: max(1, min(h.Rows(), stripBytes/q.typ.Size()/q.interleaved/h.Cols())), Cols: h.Cols()}
	}
	w.down, w.across = blocks.Count(h.Rows(), q.shape.Rows), blocks.Count(h.Cols(), q.shape.Cols)

	held := float64(w.across)
	if q.interleaved > 1 {
		held *= float64(w.down)
	}
	if tiles := count(); tiles > mostTiles {
		return fmt.Errorf("a TIFF of %d×%d×%d would have %.0f tiles, and the limit is %d", h.Planes(), h.Rows(), h.Cols(), tiles, mostTiles)
	}
	if err := sysmem.Check(held * float64(q.shape.Rows) * float64(q.shape.Cols) * float64(q.interleaved*q.typ.Size())); err != nil {
		return fmt.Errorf("writing a TIFF of %d×%d %w", h.Rows(), h.Cols(), err)
	}
	w.open = make([][][]byte, w.down)
	return nil
}
