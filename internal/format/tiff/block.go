package tiff

import (
	"fmt"
	"math/bits"
	"slices"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/blocks"
)

// blockOf returns the number of the block that holds a piece of a sample.
func (p *page) blockOf(piece blocks.Piece, sample int) int {
	return (sample/p.interleaved*p.down+piece.Down)*p.across + piece.Across
}

// read fills dst with a sample of p as it is stored, on one thread. A sparse block is 0.
func (p *page) read(dst format.Grid, e format.Encoding, sample, row, col int) error {
	return p.block.Each(dst, row, col, 1, func(piece blocks.Piece) error {
		if p.sparse(p.blockOf(piece, sample)) {
			piece.Dst.Fill(0)
			return nil
		}
		return p.readPiece([]format.Grid{piece.Dst}, []format.Encoding{e}, piece, sample)
	})
}

// readPiece reads a piece of a block that is not sparse: a grid for each of its
// interleaved samples from first on. It supplies the order of the encodings.
func (p *page) readPiece(dst []format.Grid, encodings []format.Encoding, piece blocks.Piece, first int) (err error) {
	i, pixelBits := p.blockOf(piece, first), p.interleaved*p.bits
	// start is the byte of the block in which the piece starts, and bit where in it.
	bit := int64(piece.Col)*int64(pixelBits) + int64(first%p.interleaved*p.bits)
	start := int64(piece.Row)*p.rowBytes() + bit/8
	bit %= 8
	ordered := func(k int) format.Encoding {
		e := encodings[k]
		if p.bigEndian() {
			e.Order = format.BigEndian
		}
		return e
	}
	// decode fills rows of every grid from bytes that start as the piece does.
	decode := func(raw []byte, row, rows int) {
		for k, g := range dst {
			if g = g.Part(row, 0, rows, g.Cols); p.packed() {
				p.unpack(g, encodings[k], raw, bit+int64(k*p.bits))
			} else {
				ordered(k).Decode(g, raw[k*p.bits/8:], format.Steps{Row: int(p.rowBytes()), Col: pixelBits / 8})
			}
		}
	}

	switch offset := int64(p.offsets[i]+p.shift) + start; {
	case p.codec != nil:
		err = p.cache.Use(p.firstBlock+i,
			func(block []byte) error { return p.expand(block, i) },
			func(block []byte) { decode(block[start:], 0, dst[0].Rows) })
	case p.packed() || slices.ContainsFunc(encodings, func(e format.Encoding) bool { return e != encodings[0] }):
		n := (bit + int64(dst[0].Cols-1)*int64(pixelBits) + int64(len(dst)*p.bits) + 7) / 8
		for row := 0; row < dst[0].Rows && err == nil; row++ {
			err = p.withBytes(offset+int64(row)*p.rowBytes(), n, func(raw []byte) error {
				decode(raw, row, 1)
				return nil
			})
		}
	default:
		err = blocks.ReadInterleaved(dst, ordered(0), p.file.r, offset, p.rowBytes(), pixelBits/8)
	}
	if err != nil {
		return fmt.Errorf("%s %d: %w", p.kind, i, err)
	}
	return nil
}

// bigEndian reports whether the samples of a block are, once any predictor is undone.
func (p *page) bigEndian() bool { return p.file.order != le && p.predictor == noPredictor }

// withBytes calls f with bytes of the file, whose first bit is the highest.
func (p *page) withBytes(offset, n int64, f func(raw []byte) error) error {
	return blocks.WithBytes(p.file.r, offset, n, func(raw []byte) error {
		if p.reversed {
			for k, b := range raw {
				raw[k] = bits.Reverse8(b)
			}
		}
		return f(raw)
	})
}

// expand fills dst with block i of a compressed page.
func (p *page) expand(dst []byte, i int) error {
	dst = dst[:p.blockBytes()]
	// No codec makes a block this much larger, so the rest of such a count is padding.
	count := min(p.counts[i], 4*uint64(len(dst))+1<<16)
	err := p.withBytes(int64(p.offsets[i]), int64(count), func(src []byte) error {
		n, err := p.codec.Expand(dst, src)
		if err == nil && uint64(n) < p.usedBytes(i) {
			err = fmt.Errorf("it expands to %d bytes of %d", n, p.usedBytes(i))
		}
		if err != nil {
			return fmt.Errorf("damaged: %w", err)
		}
		return nil
	})
	if err != nil {
		return err
	}
	used, size := dst[:p.usedBytes(i)], p.bits/8
	switch p.predictor {
	case horizontal:
		if p.file.order != le {
			reverseEach(used, size)
		}
		for row := range slices.Chunk(used, int(p.rowBytes())) {
			undoHorizontal(row, size, p.interleaved)
		}
	case floating:
		return blocks.Borrow(p.rowBytes(), func(scratch []byte) error {
			for row := range slices.Chunk(used, len(scratch)) {
				undoFloating(row, scratch, size, p.interleaved)
			}
			return nil
		})
	}
	return nil
}
