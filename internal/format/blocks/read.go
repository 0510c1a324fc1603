package blocks

import (
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/sysmem"
)

// ReadFull fills dst from offset on.
func ReadFull(r io.ReaderAt, dst []byte, offset int64) error {
	n, err := r.ReadAt(dst, offset)
	if n == len(dst) {
		return nil
	}
	if errors.Is(err, io.EOF) {
		return fmt.Errorf("truncated: the file ends before offset %d", offset+int64(len(dst)))
	}
	return err
}

var buffers = sync.Pool{New: func() any { return new([]byte) }}

// Borrow calls f with n bytes of scratch.
func Borrow(n int64, f func(scratch []byte) error) error {
	b := buffers.Get().(*[]byte)
	defer buffers.Put(b)
	if int64(len(*b)) < n {
		room := n + n/8 // compressed blocks differ a little in size
		if err := sysmem.Check(float64(room)); err != nil {
			return fmt.Errorf("reading it %w", err)
		}
		*b = make([]byte, room)
	}
	return f((*b)[:n])
}

// WithBytes calls f with the n bytes from offset on, which it may change.
func WithBytes(r io.ReaderAt, offset, n int64, f func(src []byte) error) error {
	return Borrow(n, func(src []byte) error {
		if err := ReadFull(r, src, offset); err != nil {
			return err
		}
		return f(src)
	})
}

// PlainBytes is the most that ReadPlain reads at once.
const PlainBytes = 256 << 10

// pageBytes is the widest gap between rows that is cheaper to read than to skip.
const pageBytes = 4096

// ReadPlain fills dst from samples that are not compressed, and so need no cache.
// Its sample (r, c) is at offset + r·rowStep + c·colStep.
func ReadPlain(dst format.Grid, e format.Encoding, r io.ReaderAt, offset, rowStep int64, colStep int) error {
	return ReadInterleaved([]format.Grid{dst}, e, r, offset, rowStep, colStep)
}

// ReadInterleaved is ReadPlain for planes of one size whose samples lie side by side.
// It reads their bytes once.
func ReadInterleaved(planes []format.Grid, e format.Encoding, r io.ReaderAt, offset, rowStep int64, colStep int) error {
	dst, size := planes[0], e.Type.Size()
	cols := max(1, min(dst.Cols, PlainBytes/colStep))
	at, rows := format.Steps{Row: cols * colStep, Col: colStep}, 1
	if rowStep <= PlainBytes && rowStep-int64(at.Row) <= pageBytes {
		at.Row = int(rowStep)
		rows = PlainBytes / at.Row
	}
	for row := 0; row < dst.Rows; row += rows {
		for col := 0; col < dst.Cols; col += cols {
			part := dst.Part(row, col, min(rows, dst.Rows-row), min(cols, dst.Cols-col))
			n := (part.Rows-1)*at.Row + (part.Cols-1)*colStep + len(planes)*size
			err := WithBytes(r, offset+int64(row)*rowStep+int64(col)*int64(colStep), int64(n), func(src []byte) error {
				for p, plane := range planes {
					e.Decode(plane.Part(row, col, part.Rows, part.Cols), src[p*size:], at)
				}
				return nil
			})
			if err != nil {
				return err
			}
		}
	}
	return nil
}
