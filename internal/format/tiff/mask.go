package tiff

import (
	"bytes"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/blocks"
	"github.com/realconv/realconv/internal/format/deflate"
)

// A mask marks the gaps of a page whose integers have no no-data value, as GDAL's
// internal masks do: a bit for each pixel, which is 0 where any band has a gap. It
// has the page's tiles. They are kept compressed until the file is closed, but for
// the row of them that is being written.
type mask struct {
	shape      blocks.Shape
	across     int
	packed     [][]byte       // for each tile; nil if it has no gap
	open       map[int][]byte // tiles that have changed since they were packed
	compressor deflate.Compressor
}

func newMask(shape blocks.Shape, down, across int) *mask {
	return &mask{shape: shape, across: across, packed: make([][]byte, down*across), open: map[int][]byte{}}
}

func (m *mask) rowBytes() int { return blocks.Count(m.shape.Cols, 8) }

// full returns a tile with no gap.
func (m *mask) full() []byte { return bytes.Repeat([]byte{0xff}, m.shape.Rows*m.rowBytes()) }

// take marks the NaNs of band, which lies in one row of tiles and starts at a row of the page.
func (m *mask) take(band format.Grid, row int) error {
	for left := 0; left < band.Cols; left += m.shape.Cols {
		part, i := band.Part(0, left, band.Rows, min(m.shape.Cols, band.Cols-left)), row/m.shape.Rows*m.across+left/m.shape.Cols
		if !hasNaN(part) {
			continue
		}
		tile := m.open[i]
		if tile == nil {
			if tile = m.full(); m.packed[i] != nil { // by another band
				if _, err := deflate.ExpandZlib(tile, m.packed[i]); err != nil {
					return err
				}
			}
			m.open[i] = tile
		}
		for r := range part.Rows {
			bits := tile[(row%m.shape.Rows+r)*m.rowBytes():]
			for c := range part.Cols {
				if v := part.At(r, c); v != v {
					bits[c/8] &^= 0x80 >> (c % 8)
				}
			}
		}
	}
	return nil
}

// pack compresses the open tiles.
func (m *mask) pack() {
	for i, tile := range m.open {
		m.packed[i] = m.compressor.AppendZlib(nil, tile)
	}
	clear(m.open)
}

// encode returns the mask's directory for a file that has it at an even offset,
// followed by its tiles. link is as for fields.encode.
func (m *mask) encode(rows, cols int, offset uint64, word int) (b []byte, link int) {
	f := fields{}
	for t, v := range map[tag]int{tagNewSubfileType: subfileMask, tagWidth: cols, tagLength: rows, tagTileWidth: m.shape.Cols, tagTileLength: m.shape.Rows} {
		f.uints(t, typeLong, uint64(v))
	}
	for t, v := range map[tag]uint64{tagBitsPerSample: 1, tagSamplesPerPixel: 1, tagCompression: uint64(zlib), tagPhotometric: transparencyMask} {
		f.uints(t, typeShort, v)
	}
	// The first pass finds the size of the directory, and so where the tiles start.
	full := m.compressor.AppendZlib(nil, m.full())
	var tiles []byte
	for range 2 {
		var offsets, counts []uint64
		tiles = tiles[:0]
		for _, tile := range m.packed {
			if tile == nil {
				tile = full
			}
			offsets, counts = append(offsets, offset+uint64(len(b)+len(tiles))), append(counts, uint64(len(tile)))
			tiles = append(tiles, tile...)
		}
		f.uints(tagTileOffsets, offsetType(word), offsets...)
		f.uints(tagTileByteCounts, typeLong, counts...)
		b, link = f.encode(offset, word)
	}
	b = append(append(b, tiles...), make([]byte, len(tiles)%2)...)
	copy(b[link:], appendUint(nil, offset+uint64(len(b)), word))
	return b, link
}
