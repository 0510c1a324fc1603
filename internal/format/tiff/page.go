package tiff

import (
	"fmt"
	"math/bits"
	"slices"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/blocks"
	"github.com/realconv/realconv/internal/format/codec"
)

// A shape is what the pages of one raster have in common.
type shape struct {
	rows, cols int
	samples    int // of a pixel
	typ        format.Type
	bits       int // of a sample in the file
}

// A page is one image of the file, and where its blocks are. They are listed row
// by row, and if the samples are separate, for one sample after another. A strip
// is a block as wide as the page.
type page struct {
	shape
	file      *file
	directory int // its number in the file, from 0
	metadata  *metadata
	mask      *page // nil if there is none

	block        blocks.Shape
	kind         string // "strip" or "tile"
	down, across int    // the blocks that cover the page
	interleaved  int    // the samples of a pixel that a block holds: all, or 1

	codec     *codec.Codec // nil if the page is not compressed
	jpeg      *jpegCodec   // what codec calls, or nil
	predictor predictor
	reversed  bool // the bits of each byte in the file are in reverse order

	offsets, counts []uint64
	shift           uint64        // added to the offsets, for a page that has no directory of its own
	cache           *blocks.Cache // nil if the page is not compressed
	firstBlock      int           // the number by which the cache knows block 0
}

func readShape(d *directory) (s shape, err error) {
	rows, cols, samples := d.uint(tagLength, 0), d.uint(tagWidth, 0), d.uint(tagSamplesPerPixel, 1)
	widths, formats := slices.Compact(d.uints(tagBitsPerSample)), slices.Compact(d.uints(tagSampleFormat))
	width, sampleFormat := d.uint(tagBitsPerSample, 1), d.uint(tagSampleFormat, formatUnsigned)
	switch {
	case d.err != nil:
		return s, d.err
	case rows == 0 || cols == 0 || samples == 0 || samples > maxSamples:
		return s, fmt.Errorf("damaged: the image has %d×%d pixels of %d samples", rows, cols, samples)
	case max(rows, cols) > format.MaxSide:
		return s, fmt.Errorf("the image is %d×%d, and the limit of a side is %d", rows, cols, format.MaxSide)
	case len(widths) > 1 || len(formats) > 1:
		return s, &refusal{"samples of different types in one pixel", byTifffile}
	case sampleFormat == formatComplexInt || sampleFormat == formatComplexFloat:
		return s, &refusal{"complex samples", toRealPart}
	}
	kind := map[uint64]byte{formatUnsigned: 'u', formatUndefined: 'u', formatSigned: 'i', formatFloat: 'f'}[sampleFormat]
	if kind == 0 {
		return s, fmt.Errorf("damaged: there is no sample format %d", sampleFormat)
	}
	// A depth that no type has is read into the next that is wider.
	size := 1 << bits.Len64((max(1, min(width, 64))-1)/8)
	typ, ok := format.TypeOf(kind, size)
	if packed := uint64(8*size) != width; !ok || packed && (width == 0 || width > 32 || kind == 'f' && width != 24) {
		return s, fmt.Errorf("TIFF with %d-bit samples of format %d is not read", width, sampleFormat)
	}
	return shape{int(rows), int(cols), int(samples), typ, int(width)}, nil
}

func readPage(d *directory, s shape) (*page, error) {
	p := &page{shape: s, file: d.file, interleaved: s.samples, predictor: noPredictor}
	if d.uint(tagPlanar, chunky) == separate {
		p.interleaved = 1
	}
	for _, step := range []func(*directory) error{p.readCompression, p.readLayout, p.checkBlocks} {
		if err := step(d); d.err != nil {
			return nil, d.err
		} else if err != nil {
			return nil, err
		}
	}
	return p, nil
}

func (p *page) readCompression(d *directory) error {
	c := compression(d.uint(tagCompression, uint64(uncompressed)))
	p.codec, p.reversed = codecs[c], d.uint(tagFillOrder, 1) == lowBitFirst
	if c.predicts() {
		p.predictor = predictor(d.uint(tagPredictor, uint64(noPredictor)))
	}
	switch {
	case d.uint(tagImageDepth, 1) != 1:
		return &refusal{"three-dimensional tiles", byTifffile}
	case c == newJPEG:
		err := p.readJPEG(d)
		p.codec, p.reversed = &codec.Codec{Name: "JPEG", Expand: p.jpeg.expand, Ratio: jpegRatio}, false
		return err
	case p.codec == nil && c != uncompressed:
		return c.refusal()
	case p.predictor < noPredictor || p.predictor > floating:
		return &refusal{fmt.Sprint("predictor ", p.predictor), byTifffile}
	case p.packed() && p.predictor != noPredictor && (p.predictor != floating || p.typ != format.Float32):
		return &refusal{fmt.Sprintf("a predictor for %d-bit samples", p.bits), byTifffile}
	case p.reversed && p.codec == nil && !p.packed():
		return &refusal{"reversed bits", byGDAL}
	case d.uint(tagPhotometric, blackIsZero) == yCbCr && p.samples > 1:
		return &refusal{"YCbCr colour that is not in JPEG", byGDAL}
	}
	return nil
}

func (p *page) readLayout(d *directory) error {
	p.kind = "strip"
	rows, cols := min(d.uint(tagRowsPerStrip, uint64(p.rows)), uint64(p.rows)), uint64(p.cols)
	if d.has(tagTileWidth) {
		p.kind, rows, cols = "tile", d.uint(tagTileLength, 0), d.uint(tagTileWidth, 0)
	}
	if min(rows, cols) == 0 || max(rows, cols) > format.MaxSide {
		return fmt.Errorf("damaged: a %s is %d×%d", p.kind, rows, cols)
	}
	p.block = blocks.Shape{Rows: int(rows), Cols: int(cols)}
	p.down, p.across = blocks.Count(p.rows, p.block.Rows), blocks.Count(p.cols, p.block.Cols)
	if p.jpeg != nil {
		p.jpeg.block = p.block
	}
	limit := float64(1 << 60) // more than any file, and no overflow
	if p.codec != nil {
		limit = blocks.MaxBytes
	}
	if bytes := float64(rows) * float64(p.rowBytes()); bytes > limit {
		return &refusal{fmt.Sprintf("%ss of %.3g GB, over the limit of 2 GB,", p.kind, bytes/1e9), toTiles}
	}

	// Old files list their tiles under the tags of strips.
	offsets, counts := tagStripOffsets, tagStripByteCounts
	if d.has(tagTileOffsets) {
		offsets, counts = tagTileOffsets, tagTileByteCounts
	}
	p.offsets, p.counts = d.uints(offsets), d.uints(counts)
	need := float64(p.down) * float64(p.across) * float64(p.samples/p.interleaved)
	if p.codec == nil && need <= float64(len(p.offsets)) && (p.counts == nil || need == 1 && p.offsets[0] != 0) {
		// Some writers leave these counts out or get them wrong, and the sides give them.
		p.counts = make([]uint64, int(need))
		for i := range p.counts {
			p.counts[i] = p.usedBytes(i)
		}
	}
	if listed := min(len(p.offsets), len(p.counts)); need > float64(listed) {
		return fmt.Errorf("damaged: the header promises %d×%d pixels in %.0f %ss, but lists %d", p.rows, p.cols, need, p.kind, listed)
	}
	p.offsets, p.counts = p.offsets[:int(need)], p.counts[:int(need)]
	return nil
}

// checkBlocks finds a file that cannot hold what it promises, before any memory
// or time is spent on it.
func (p *page) checkBlocks(d *directory) error {
	ratio := uint64(1)
	if p.codec != nil {
		ratio = p.codec.Ratio
	}
	for i, offset := range p.offsets {
		switch count, used := p.counts[i], p.usedBytes(i); {
		case p.sparse(i) && used <= blocks.MaxBytes:
		case !d.file.holds(offset, count):
			return fmt.Errorf("truncated: %s %d needs %d bytes at offset %d, but the file has %d", p.kind, i, count, offset, d.file.size)
		case offset == 0 || count < (used+ratio-1)/ratio:
			return fmt.Errorf("damaged: %s %d should hold %d bytes of samples, but is %d bytes at offset %d", p.kind, i, used, count, offset)
		}
	}
	return nil
}

// sparse reports whether block i was left out for having no data, as GDAL does.
func (p *page) sparse(i int) bool { return p.offsets[i] == 0 && p.counts[i] == 0 }

// rowBytes is the size of a row of a decoded block.
func (p *page) rowBytes() int64 { return (int64(p.block.Cols)*int64(p.interleaved*p.bits) + 7) / 8 }

// blockBytes is the size of a decoded block, if the page is compressed.
func (p *page) blockBytes() int { return p.block.Rows * int(p.rowBytes()) }

// usedBytes is the size of those rows of block i that are inside the page.
func (p *page) usedBytes(i int) uint64 {
	top := i / p.across % p.down * p.block.Rows
	return uint64(min(p.block.Rows, p.rows-top)) * uint64(p.rowBytes())
}
