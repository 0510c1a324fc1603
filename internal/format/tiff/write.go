package tiff

import (
	"fmt"
	"math"
	"slices"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/blocks"
	"github.com/realconv/realconv/internal/format/deflate"
	"github.com/realconv/realconv/internal/sysmem"
)

const (
	tileSide = 256
	tileUnit = 16 // the sides of a tile are multiples of it
	// mostBandBytes bounds a row of tiles: those of a wider raster are less tall.
	mostBandBytes = 64 << 20
	// headerBytes is room for the header of either kind of TIFF.
	headerBytes = 16
)

// classicBytes is the most that a file may have and not be a BigTIFF. Tests lower it.
var classicBytes uint64 = math.MaxUint32

// A writer writes the header, the tiles, and then the directories. The header
// points to those, so it is written again at the end, when it is also known
// whether the file must be a BigTIFF. A pipe cannot go back, and so gets tiles
// that are not compressed, whose size is known at the start.
type writer struct {
	out     format.Output
	extra   *extra
	queue   tileQueue
	samples int // of a page

	down, across int
	open         [][][]byte // for each row of tiles, those that are being filled
	plane, row   int        // the next to be written
	sawNaN       bool
	word         int
}

func create(out format.Output) (format.Writer, error) {
	w := &writer{out: out, extra: extraOfPicture(out.Header)}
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
	// A stack of pages stays one.
	if w.samples = h.Planes(); w.extra.fits(h.Planes()) && !w.isPicture() {
		w.samples = w.extra.samples
	} else if h.Planes() > maxSamples {
		w.samples = 1
	}
	if err := w.chooseTiles(); err != nil {
		return nil, err
	}
	tiles := uint64(h.Planes()/w.queue.interleaved) * uint64(w.down) * uint64(w.across)
	return w, w.queue.write(w.header(headerBytes+tiles*uint64(w.queue.tileBytes()), tiles))
}

// isPicture reports whether the header's Look holds for its planes and type.
func (w *writer) isPicture() bool {
	h := &w.out.Header
	channels := map[format.Look]int{format.Grey: 1, format.Colour: 3}[h.Look]
	if h.Alpha {
		channels++
	}
	return h.Look != format.Measurements && h.Planes() == channels && (h.Type == format.Uint8 || h.Type == format.Uint16)
}

func (w *writer) chooseTiles() error {
	h, q := &w.out.Header, &w.queue
	*q = tileQueue{
		stream: w.out.Stream, compression: zlib, predictor: horizontal, typ: h.Type, interleaved: 1,
		workers: make([]deflate.Compressor, w.out.Workers), packed: make([][]byte, tilesPerWorker*w.out.Workers),
	}
	if w.out.File == nil {
		q.compression, q.predictor = uncompressed, noPredictor
	} else if h.Type.Kind() == 'f' {
		// The floating predictor would save room, but tifffile needs another package to undo it.
		q.predictor = noPredictor
	}
	// Many viewers of pictures read only interleaved samples. Every tile then
	// stays open until the last plane comes.
	if w.isPicture() {
		q.interleaved = h.Planes()
	}
	side := func(n int) int { return blocks.Count(max(1, min(n, tileSide)), tileUnit) * tileUnit }
	q.shape = blocks.Shape{Rows: side(min(h.Rows(), mostBandBytes/h.Type.Size()/h.Cols())), Cols: side(h.Cols())}
	w.down, w.across = blocks.Count(h.Rows(), q.shape.Rows), blocks.Count(h.Cols(), q.shape.Cols)

	held := float64(w.across)
	if q.interleaved > 1 {
		held *= float64(w.down)
	}
	if tiles := float64(w.samples/q.interleaved) * float64(w.down) * float64(w.across); tiles > maxFieldBytes/8 {
		return fmt.Errorf("a TIFF of %d×%d×%d would have %.0f tiles, and the limit is %d", h.Planes(), h.Rows(), h.Cols(), tiles, maxFieldBytes/8)
	}
	if err := sysmem.Check(held * float64(q.tileBytes())); err != nil {
		return fmt.Errorf("writing a TIFF of %d×%d %w", h.Rows(), h.Cols(), err)
	}
	w.open = make([][][]byte, w.down)
	return nil
}

// header returns the header of a file whose directories list so many tiles and
// start at an offset, and sets the size of a word to suit them.
func (w *writer) header(offset, tiles uint64) []byte {
	const classicWord, bigWord = 4, 8
	const lateFields = 128 // room for the lists of tiles and for tagGDALNoData
	first, _ := w.describe().encode(0, classicWord)
	pages := uint64(w.out.Header.Planes() / w.samples)
	b := appendUint([]byte("II"), classicMagic, 2)
	if w.word = classicWord; offset+pages*uint64(len(first)+lateFields)+tiles*2*classicWord > classicBytes {
		b, w.word = appendUint(appendUint([]byte("II"), bigMagic, 2), bigWord, 4), bigWord
	}
	b = appendUint(b, offset, w.word)
	return append(b, make([]byte, headerBytes-len(b))...)
}

func (w *writer) Write(rows format.Grid) error {
	h, q := &w.out.Header, &w.queue
	for done := 0; done < rows.Rows; {
		down, within := w.row/q.shape.Rows, w.row%q.shape.Rows
		n := min(rows.Rows-done, q.shape.Rows-within, h.Rows()-w.row)
		for len(w.open[down]) < w.across {
			w.open[down] = append(w.open[down], q.blank())
		}
		band, sample := rows.Part(done, 0, n, h.Cols()), w.plane%q.interleaved
		if h.Type.Kind() == 'f' && !w.sawNaN && !h.NoData.Fits(h.Type) {
			w.sawNaN = hasNaN(band, band.Float32) || hasNaN(band, band.Float64)
		}
		at := format.Steps{Row: q.rowBytes(), Col: q.interleaved * h.Type.Size()}
		err := q.shape.Each(band, within, 0, w.out.Workers, func(p blocks.Piece) error {
			return h.Encode(w.open[down][p.Across][within*at.Row+sample*h.Type.Size():], at, p.Dst)
		})
		if err != nil {
			return err
		}
		done += n
		if w.row += n; w.row == h.Rows() {
			w.plane, w.row = w.plane+1, 0
		}
		if w.row%q.shape.Rows == 0 && sample == q.interleaved-1 {
			if err := q.add(w.open[down]); err != nil {
				return err
			}
			w.open[down] = nil
		}
	}
	return nil
}

// hasNaN looks through data, which is one of the slices of g.
func hasNaN[T format.Float](g format.Grid, data []T) bool {
	for r := 0; data != nil && r < g.Rows; r++ {
		for _, v := range data[r*g.Stride:][:g.Cols] {
			if v != v {
				return true
			}
		}
	}
	return false
}

func (w *writer) Close() error {
	h, q := &w.out.Header, &w.queue
	if w.plane != h.Planes() {
		return fmt.Errorf("the TIFF was closed at row %d of plane %d, before its end", w.row, w.plane)
	}
	if err := q.flush(); err != nil {
		return err
	}
	if err := q.write(make([]byte, q.end%2)); err != nil {
		return err
	}
	if w.out.File != nil {
		if _, err := w.out.File.WriteAt(w.header(q.end, uint64(len(q.offsets))), 0); err != nil {
			return err
		}
	}
	offsetType := typeLong
	if w.word == typeLong8.size() {
		offsetType = typeLong8
	}
	f, pages := w.describe(), h.Planes()/w.samples
	for page, n := 0, len(q.offsets)/pages; page < pages; page++ {
		f.uints(tagTileOffsets, offsetType, q.offsets[page*n:][:n]...)
		f.uints(tagTileByteCounts, typeLong, q.counts[page*n:][:n]...)
		b, link := f.encode(q.end, w.word)
		if page == pages-1 {
			clear(b[link:][:w.word])
		}
		if err := q.write(b); err != nil {
			return err
		}
	}
	return nil
}

// describe returns the fields that every page has in common.
func (w *writer) describe() fields {
	h, q, f := &w.out.Header, &w.queue, fields{}
	each := func(v uint64) []uint64 { return slices.Repeat([]uint64{v}, w.samples) }
	f.uints(tagWidth, typeLong, uint64(h.Cols()))
	f.uints(tagLength, typeLong, uint64(h.Rows()))
	f.uints(tagTileWidth, typeShort, uint64(q.shape.Cols))
	f.uints(tagTileLength, typeShort, uint64(q.shape.Rows))
	f.uints(tagSamplesPerPixel, typeShort, uint64(w.samples))
	f.uints(tagBitsPerSample, typeShort, each(uint64(8*h.Type.Size()))...)
	f.uints(tagSampleFormat, typeShort, each(map[byte]uint64{'u': formatUnsigned, 'i': formatSigned, 'f': formatFloat}[h.Type.Kind()])...)
	f.uints(tagCompression, typeShort, uint64(q.compression))
	if q.predictor != noPredictor {
		f.uints(tagPredictor, typeShort, uint64(q.predictor))
	}
	if f.uints(tagPlanar, typeShort, chunky); q.interleaved < w.samples {
		f.uints(tagPlanar, typeShort, separate)
	}
	f.text(tagGDALNoData, w.noData())
	// A colour picture was turned upright as it was read.
	if o := w.extra.orientation; o > topLeft && !(w.isPicture() && h.Look == format.Colour) {
		f.uints(tagOrientation, typeShort, o)
	}
	w.describeColours(f)
	w.extra.geo.write(f, &w.out)
	w.extra.write(f, h.Planes(), w.samples, h.Unit)
	return f
}

// describeColours adds the fields that say what the samples of a pixel mean.
func (w *writer) describeColours(f fields) {
	h, e := &w.out.Header, w.extra
	photometric, channels := uint64(blackIsZero), 1
	switch kept := e.fits(h.Planes()); {
	case w.isPicture() && h.Look == format.Colour, kept && e.photometric == rgb && w.samples >= 3:
		photometric, channels = rgb, 3
	case kept && e.photometric == whiteIsZero && !w.isPicture():
		photometric = whiteIsZero
	}
	others := make([]uint64, w.samples-channels)
	if w.isPicture() && h.Alpha {
		others[0] = straightAlpha
	} else if e.fits(h.Planes()) && len(e.extraSamples) == len(others) {
		others = e.extraSamples
	}
	f.uints(tagPhotometric, typeShort, photometric)
	f.uints(tagExtraSamples, typeShort, others...)
	if photometric == e.photometric || photometric == rgb && e.photometric == palette {
		f.set(tagICCProfile, typeUndefined, e.profile)
	}
}

// noData returns the text of tagGDALNoData, or nothing.
func (w *writer) noData() string {
	h := &w.out.Header
	switch v := h.NoData.Float(); {
	case h.NoData.Fits(h.Type) && math.Abs(v) < 1<<53:
		return string(format.NoDataOf(v)) // "-9999.0" is no integer to some readers
	case h.NoData.Fits(h.Type):
		return string(h.NoData)
	case h.Type.Kind() == 'f' && (w.sawNaN || h.NoData != ""):
		return "nan"
	}
	return ""
}
