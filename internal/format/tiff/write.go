package tiff

import (
	"fmt"
	"math"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/blocks"
)

const (
	tileSide = 256
	tileUnit = 16 // the sides of a tile are multiples of it
	// mostBandBytes bounds a row of tiles: those of a wider raster are less tall. The bound
	// is doubled for a raster that would otherwise have more than mostTiles.
	mostBandBytes = 32 << 20
	mostTiles     = maxFieldBytes / 8
	// stripBytes is the size of a strip, unless one row has more.
	stripBytes = 256 << 10
	// headerBytes is room for the header of either kind of TIFF.
	headerBytes = 16
)

// classicBytes is the most that a file may have and not be a BigTIFF. Tests lower it.
var classicBytes uint64 = math.MaxUint32

// A writer writes the header, the tiles, and then the directories. The header
// points to those, so it is written at the end, when it is also known
// whether the file must be a BigTIFF. A pipe cannot go back, and so gets tiles
// that are not compressed, whose size is known at the start.
//
// ImageJ reads no tiles, so its stacks have strips, which count as tiles here.
type writer struct {
	out     format.Output
	extra   *extra
	queue   tileQueue
	samples int  // of a page
	same    bool // the pages and their samples are those of extra
	strips  bool

	stackFields fields // of the first page, if the output is a stack

	down, across int
	open         [][][]byte // for each row of tiles, those that are being filled
	plane, row   int        // the next to be written
	sawNaN       bool
	word         int

	masks  map[int]*mask // by page, for those that have gaps and need one
	filled []float64     // scratch for a row with 0 at its gaps
}

func create(out format.Output) (format.Writer, error) {
	w := newWriter(out)
	if w.mayNeedMasks() { // which would be taken for pages of a stack
		w.stackFields, w.strips = nil, false
	}
	if err := w.chooseTiles(); err != nil {
		return nil, err
	}
	h, q := &w.out.Header, &w.queue
	if out.File != nil { // Close writes the header
		return w, q.write(make([]byte, headerBytes))
	}
	planes, rows := uint64(h.Planes()/q.interleaved), w.down*q.shape.Rows
	if w.strips {
		rows = h.Rows()
	}
	size := planes * uint64(rows) * uint64(w.across) * uint64(q.rowBytes())
	return w, q.write(w.header(headerBytes + size + size%2))
}

// header returns the header of a file whose directories start at an offset, and
// sets the size of a word to suit them.
func (w *writer) header(offset uint64) []byte {
	const classicWord, bigWord = 4, 8
	const lateFields = 128 // room for the lists of tiles and for tagGDALNoData
	h, tiles := &w.out.Header, uint64(w.down)*uint64(w.across)
	pages := h.Planes() / w.samples
	end := offset + uint64(h.Planes()/w.queue.interleaved)*tiles*2*classicWord
	for page := range pages {
		directory, _ := w.describe(page).encode(0, classicWord)
		end += uint64(len(directory) + lateFields)
	}
	if w.mayNeedMasks() { // of which a tile, with its entries, has less than two bits a pixel
		end += uint64(pages) * (tiles*uint64(w.queue.shape.Rows*w.queue.shape.Cols/4) + 2*lateFields)
	}
	b := appendUint([]byte("II"), classicMagic, 2)
	if w.word = classicWord; end > classicBytes {
		b, w.word = appendUint(appendUint([]byte("II"), bigMagic, 2), bigWord, 4), bigWord
	}
	b = appendUint(b, offset, w.word)
	return append(b, make([]byte, headerBytes-len(b))...)
}

func (w *writer) Write(rows format.Grid) error {
	h, q := &w.out.Header, &w.queue
	for done := 0; done < rows.Rows; {
		down, sample := w.row/q.shape.Rows, w.plane%q.interleaved
		n := min(rows.Rows-done, q.shape.Rows-w.row%q.shape.Rows, h.Rows()-w.row)
		for len(w.open[down]) < w.across {
			w.open[down] = append(w.open[down], q.blank())
		}
		if err := w.writeBand(rows.Part(done, 0, n, h.Cols())); err != nil {
			return err
		}
		done, w.row = done+n, w.row+n
		if w.row%q.shape.Rows != 0 && w.row != h.Rows() {
			continue
		}
		if m := w.masks[w.plane/w.samples]; m != nil {
			m.pack()
		}
		if sample == q.interleaved-1 {
			if w.strips { // the last has only the rows that are left
				w.open[down][0] = w.open[down][0][:(w.row-down*q.shape.Rows)*q.rowBytes()]
			}
			if err := q.add(w.open[down]); err != nil {
				return err
			}
			w.open[down] = nil
		}
		if w.row == h.Rows() {
			w.plane, w.row = w.plane+1, 0
		}
	}
	return nil
}

// writeBand encodes the next rows, which lie in one row of tiles.
func (w *writer) writeBand(band format.Grid) error {
	if e := w.encoding(w.plane); e.Type.Kind() == 'f' && !w.sawNaN && !e.NoData.Fits(e.Type) {
		w.sawNaN = hasNaN(band)
	}
	if !w.zeroesGaps(w.plane) || !hasNaN(band) {
		return w.encode(band, w.row)
	}
	if page := w.plane / w.samples; w.zeroesGaps(page*w.samples) && !w.alphaMarksGaps() {
		if w.masks[page] == nil {
			w.masks[page] = newMask(w.queue.shape, w.down, w.across)
		}
		if err := w.masks[page].take(band, w.row); err != nil {
			return err
		}
	}
	if w.filled == nil {
		w.filled = make([]float64, band.Cols)
	}
	line := format.GridOf(1, band.Cols, band.Cols, w.filled)
	for r := range band.Rows {
		line.Copy(band.Part(r, 0, 1, band.Cols))
		for c, v := range w.filled {
			if v != v {
				w.filled[c] = 0
			}
		}
		if err := w.encode(line, w.row+r); err != nil {
			return err
		}
	}
	return nil
}

// encode puts rows of the present plane into the open tiles.
func (w *writer) encode(band format.Grid, row int) error {
	q, e := &w.queue, w.encoding(w.plane)
	at := format.Steps{Row: q.rowBytes(), Col: q.interleaved * q.typ.Size()}
	tiles, start := w.open[row/q.shape.Rows], row%q.shape.Rows*at.Row+w.plane%q.interleaved*q.typ.Size()
	workers := min(w.out.Workers, band.Rows)
	return q.shape.Each(band, row%q.shape.Rows, 0, workers, func(p blocks.Piece) error {
		return e.Encode(tiles[p.Across][start:], at, p.Dst)
	})
}

func hasNaN(g format.Grid) bool { return anyNaN(g, g.Float32) || anyNaN(g, g.Float64) }

// anyNaN looks through data, which is one of the slices of g.
func anyNaN[T format.Float](g format.Grid, data []T) bool {
	for r := 0; data != nil && r < g.Rows; r++ {
		for _, v := range data[r*g.Stride:][:g.Cols] {
			if v != v {
				return true
			}
		}
	}
	return false
}

// offsetType returns the type of an offset that fills a word.
func offsetType(word int) fieldType {
	if word == typeLong8.size() {
		return typeLong8
	}
	return typeLong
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
		if _, err := w.out.File.WriteAt(w.header(q.end), 0); err != nil {
			return err
		}
	}
	offsets, counts := tagTileOffsets, tagTileByteCounts
	if w.strips {
		offsets, counts = tagStripOffsets, tagStripByteCounts
	}
	pages := h.Planes() / w.samples
	for page, n := 0, len(q.offsets)/pages; page < pages; page++ {
		f := w.describe(page)
		f.uints(offsets, offsetType(w.word), q.offsets[page*n:][:n]...)
		f.uints(counts, typeLong, q.counts[page*n:][:n]...)
		b, link := f.encode(q.end, w.word)
		if m := w.masks[page]; m != nil {
			directory, within := m.encode(h.Rows(), h.Cols(), q.end+uint64(len(b)), w.word)
			b, link = append(b, directory...), len(b)+within
		}
		if page == pages-1 {
			clear(b[link:][:w.word])
		}
		if err := q.write(b); err != nil {
			return err
		}
	}
	return nil
}
