package npy

import (
	"errors"
	"io"

	"github.com/realconv/realconv/internal/format"
)

// A writer writes an array in format 1.0, little-endian and in C order.
type writer struct {
	encoding format.Encoding
	stream   io.Writer
	file     io.WriterAt

	start      int64 // the offset of the first sample
	rows, cols int64 // of a plane; with the planes last there is one, that much wider
}

func create(out format.Output) (format.Writer, error) {
	h := out.Header
	w := &writer{
		encoding: format.Encoding{Type: h.Type, NoData: h.NoData},
		stream:   out.Stream, file: out.File,
		rows: int64(h.Rows()), cols: int64(h.Cols()),
	}
	d := dictionary{sample: h.Type}
	for _, axis := range h.Flattened() {
		d.shape = append(d.shape, axis.Len)
	}
	if h.HasPlanesLast() {
		w.cols *= int64(h.Planes())
	}
	header := d.header()
	w.start = int64(len(header))
	if _, err := w.stream.Write(header); err != nil {
		return nil, err
	}
	return w, nil
}

func (w *writer) Write(rows format.Grid) error {
	return w.encode(rows, func(raw []byte, _, _ int) error {
		_, err := w.stream.Write(raw)
		return err
	})
}

// WriteAt counts columns as Write does: with the planes last, there is one plane
// of Cols·Planes columns.
func (w *writer) WriteAt(src format.Grid, plane, row, col int) error {
	if w.file == nil {
		return errors.New("a pipe takes only whole rows, in order")
	}
	return w.encode(src, func(raw []byte, r, c int) error {
		index := (int64(plane)*w.rows+int64(row+r))*w.cols + int64(col+c)
		_, err := w.file.WriteAt(raw, w.start+index*int64(w.encoding.Type.Size()))
		return err
	})
}

// encode hands put the bytes of src in order, in runs that are unbroken in the
// file, each with the place of its first sample in src.
func (w *writer) encode(src format.Grid, put func(raw []byte, row, col int) error) error {
	buffer := buffers.Get().(*[bufferBytes]byte)
	defer buffers.Put(buffer)
	size := w.encoding.Type.Size()
	rows, cols := 1, min(src.Cols, bufferBytes/size)
	if int64(cols) == w.cols {
		rows = bufferBytes / size / cols
	}
	for row := 0; row < src.Rows; row += rows {
		for col := 0; col < src.Cols; col += cols {
			part := src.Part(row, col, min(rows, src.Rows-row), min(cols, src.Cols-col))
			raw := buffer[:part.Rows*part.Cols*size]
			if err := w.encoding.Encode(raw, w.encoding.Dense(part.Cols), part); err != nil {
				return err
			}
			if err := put(raw, row, col); err != nil {
				return err
			}
		}
	}
	return nil
}

func (w *writer) Close() error { return nil }
