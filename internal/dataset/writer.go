package dataset

import (
	"fmt"
	"math"
	"sync/atomic"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/blocks"
)

// A Writer takes the values of an output in one of four ways: by Write, by WriteAt, by
// WriteAcross, or as chunks. None of them changes or keeps the values that it is given.
type Writer struct {
	format.Header          // of the output
	Warnings      []string // what it does not keep of the input

	to         format.Writer      // nil for a folder
	folder     format.ChunkWriter // nil for a file
	spec       Spec
	scratchDir string
	plane, row int // the next for Write and WriteAcross
	// spool gathers what Write is given until it can be stored: all of an array with its
	// planes last, or a row of chunks.
	spool atomic.Pointer[scratch]
	chunk format.Grid // for a chunk on its way from the spool
}

// Written returns how many rows Write has taken, in all planes together.
func (w *Writer) Written() int64 { return int64(w.plane)*int64(w.Rows()) + int64(w.row) }

func (w *Writer) interleaves() bool { return w.HasPlanesLast() && w.Planes() > 1 }

// Write takes the next whole rows, plane after plane. They may run on from one plane into
// the next, but the caller has checked that they do not run past the last.
func (w *Writer) Write(rows format.Grid) error {
	height := w.Rows() // of the rows that are stored together
	if w.folder != nil {
		height = w.folder.Chunk(0).Rows
	}
	for top := 0; top < rows.Rows; {
		n := min(rows.Rows-top, w.Rows()-w.row, height-w.row%height)
		part, err := w.restoreAlpha(rows.Part(top, 0, n, rows.Cols), w.plane, w.row, 0)
		switch {
		case err != nil:
		case w.folder != nil:
			err = w.toChunks(part)
		case w.interleaves():
			err = w.toSpool(part, w.Written())
		default:
			err = w.to.Write(part)
		}
		if err != nil {
			return err
		}
		top += part.Rows
		if w.row += part.Rows; w.row == w.Rows() {
			w.plane, w.row = w.plane+1, 0
		}
	}
	return nil
}

// WriteAll writes a grid for each plane, and closes w.
func (w *Writer) WriteAll(planes []format.Grid) (err error) {
	if w.interleaves() && w.folder == nil {
		err = w.WriteAcross(planes)
	}
	for p := w.plane; p < len(planes) && err == nil; p++ {
		err = w.Write(planes[p])
	}
	if err != nil {
		return err
	}
	return w.Close()
}

// WriteAt takes any rectangle once, if the format WritesRegions, the output is a file
// and its planes are not last.
func (w *Writer) WriteAt(src format.Grid, plane, row, col int) error {
	src, err := w.restoreAlpha(src, plane, row, col)
	if err != nil {
		return err
	}
	return w.to.(format.RegionWriter).WriteAt(src, plane, row, col)
}

// WriteAcross takes the next whole rows of every plane, if the output is a file with its planes last.
func (w *Writer) WriteAcross(planes []format.Grid) error {
	last := len(planes) - 1
	alpha, err := w.restoreAlpha(planes[last], last, w.row, 0)
	if err != nil {
		return err
	}
	if w.row += alpha.Rows; w.row == w.Rows() {
		w.plane, w.row = w.Planes(), 0
	}
	return w.interleave(append(planes[:last:last], alpha))
}

// valuesAtOnce is how many values are interleaved at a time, unless a row has more.
const valuesAtOnce = 1 << 15

func (w *Writer) interleave(planes []format.Grid) error {
	n, rows, cols := len(planes), planes[0].Rows, planes[0].Cols
	height := min(rows, max(1, valuesAtOnce/(n*cols)))
	values := make([]float64, height*n*cols)
	run := max(1, valuesAtOnce/n) // columns whose values stay in the cache while the planes go by
	for top := 0; top < rows; top += height {
		height := min(height, rows-top)
		for r := range height {
			for left := 0; left < cols; left += run {
				for p, plane := range planes {
					for c := left; c < min(left+run, cols); c++ {
						values[(r*cols+c)*n+p] = plane.At(top+r, c)
					}
				}
			}
		}
		if err := w.to.Write(format.GridOf(height, n*cols, n*cols, values[:height*n*cols])); err != nil {
			return err
		}
	}
	return nil
}

// toChunks takes the next rows, which lie within one row of chunks. Unless they are the
// whole of it, they wait in the spool, so that memory does not follow the width.
func (w *Writer) toChunks(rows format.Grid) error {
	largest := w.folder.Chunk(0)
	across, down := blocks.Count(w.Cols(), largest.Cols), blocks.Count(w.Rows(), largest.Rows)
	first := (int64(w.plane)*int64(down) + int64(w.row/largest.Rows)) * int64(across)
	inRow, height := w.row%largest.Rows, w.folder.Chunk(first).Rows
	if rows.Rows < height {
		if err := w.toSpool(rows, int64(inRow)); err != nil || inRow+rows.Rows < height {
			return err
		}
	}
	for index := first; index < first+int64(across); index++ {
		c := w.folder.Chunk(index)
		values := rows.Part(0, c.Col, rows.Rows, c.Cols)
		if s := w.spool.Load(); rows.Rows < height {
			if w.chunk.Rows == 0 {
				w.chunk = newGrid(largest.Rows, largest.Cols, s.single)
			}
			values = w.chunk.Part(0, 0, c.Rows, c.Cols)
			if err := s.get(values, int64(c.Col), w.Cols()); err != nil {
				return err
			}
		}
		if err := w.folder.Put(index, values); err != nil {
			return err
		}
	}
	return nil
}

// toSpool stores whole rows in the spool, from the given one of its own rows on.
func (w *Writer) toSpool(rows format.Grid, first int64) error {
	if w.spool.Load() == nil {
		s, err := newScratch(w.scratchDir, w.Type == format.Float32)
		if err != nil {
			return err
		}
		w.spool.Store(s)
	}
	if err := w.spool.Load().put(rows, first*int64(w.Cols())); err != nil {
		return fmt.Errorf("writing a temporary file: %w", format.Cause(err))
	}
	return nil
}

// fromSpool interleaves the planes that Write has gathered.
func (w *Writer) fromSpool(s *scratch) error {
	const bandValues = 1 << 20
	n, rows, cols := w.Planes(), w.Rows(), w.Cols()
	height := min(rows, max(1, bandValues/n/cols))
	band, planes := newGrid(n*height, cols, s.single), make([]format.Grid, n)
	for top := 0; top < rows; top += height {
		for p := range planes {
			planes[p] = band.Part(p*height, 0, min(height, rows-top), cols)
			if err := s.get(planes[p], (int64(p)*int64(rows)+int64(top))*int64(cols), cols); err != nil {
				return err
			}
		}
		if err := w.interleave(planes); err != nil {
			return err
		}
	}
	return nil
}

// Chunks returns the writer of a format that is a folder.
func (w *Writer) Chunks() format.ChunkWriter { return chunks{w.folder, w} }

type chunks struct {
	format.ChunkWriter
	w *Writer
}

func (c chunks) Put(index int64, values format.Grid) error {
	chunk := c.Chunk(index)
	values, err := c.w.restoreAlpha(values, chunk.Plane, chunk.Row, chunk.Col)
	if err != nil {
		return err
	}
	return c.ChunkWriter.Put(index, values)
}

// Close completes the output after its last value.
func (w *Writer) Close() error {
	s := w.spool.Swap(nil)
	defer s.close()
	if w.folder != nil {
		return w.folder.Close()
	}
	if s != nil {
		if err := w.fromSpool(s); err != nil {
			return err
		}
	}
	return w.to.Close()
}

// restoreAlpha returns the values to store for a rectangle. They are the given ones,
// except in a shielded alpha plane. That is 0 where the filter left a gap, and elsewhere
// it is the input's alpha, or opaque where the input had none to give.
func (w *Writer) restoreAlpha(values format.Grid, plane, row, col int) (format.Grid, error) {
	in := w.spec.Like
	if in == nil || w.spec.Picture != nil || !w.Alpha || !in.IsShieldedAlpha(plane) {
		return values, nil
	}
	alpha := newGrid(values.Rows, values.Cols, true)
	row, col = row+int(math.Round(w.spec.Row)), col+int(math.Round(w.spec.Col))
	top, left := max(row, 0), max(col, 0)
	if rows, cols := min(row+values.Rows, in.Rows())-top, min(col+values.Cols, in.Cols())-left; rows > 0 && cols > 0 {
		if err := in.Read(alpha.Part(top-row, left-col, rows, cols), plane, top, left); err != nil {
			return values, err
		}
	}
	opaque := float64(math.MaxUint8)
	if in.stored.Type == format.Uint16 {
		opaque = math.MaxUint16
	}
	for r := range alpha.Rows {
		for c := range alpha.Cols {
			if math.IsNaN(values.At(r, c)) {
				alpha.Set(r, c, 0)
			} else if !(alpha.At(r, c) > 0) {
				alpha.Set(r, c, opaque)
			}
		}
	}
	return alpha, nil
}
