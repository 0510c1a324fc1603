package dataset

import (
	"errors"
	"fmt"
	"os"
	"unsafe"

	"github.com/realconv/realconv/internal/format"
)

// A scratch is a temporary file of values, in the machine's own form. It lasts only as
// long as the process: where the system allows, it has no name from the start.
type scratch struct {
	file   *os.File
	named  bool
	single bool // it holds float32
	buffer format.Grid
}

// scratchBufferValues is the most that is read at once into a scratch's own buffer.
const scratchBufferValues = 1 << 16

// newScratch makes the file in dir, or failing that in the system's folder.
func newScratch(dir string, single bool) (*scratch, error) {
	const pattern = ".realconv-*.scratch"
	file, err := os.CreateTemp(dir, pattern)
	if err != nil {
		if file, err = os.CreateTemp("", pattern); err != nil {
			return nil, fmt.Errorf("making a temporary file in %s: %w", os.TempDir(), format.Cause(err))
		}
	}
	return &scratch{file: file, named: os.Remove(file.Name()) != nil, single: single, buffer: newGrid(1, scratchBufferValues, single)}, nil
}

func (s *scratch) close() error {
	if s == nil {
		return nil
	}
	err := s.file.Close()
	if s.named {
		err = errors.Join(err, os.Remove(s.file.Name()))
	}
	return err
}

// newGrid returns a dense grid of float32 or of float64.
func newGrid(rows, cols int, single bool) format.Grid {
	if single {
		return format.GridOf(rows, cols, cols, make([]float32, rows*cols))
	}
	return format.GridOf(rows, cols, cols, make([]float64, rows*cols))
}

// reshaped returns a dense grid of the given sides over the values of g from the first on.
func reshaped(g format.Grid, first, rows, cols int) format.Grid {
	if g.Float32 != nil {
		return format.GridOf(rows, cols, cols, g.Float32[first:][:rows*cols])
	}
	return format.GridOf(rows, cols, cols, g.Float64[first:][:rows*cols])
}

// bytesOf returns the memory of a dense grid.
func bytesOf(g format.Grid) []byte {
	if g.Float32 != nil {
		return unsafe.Slice((*byte)(unsafe.Pointer(&g.Float32[0])), 4*g.Rows*g.Cols)
	}
	return unsafe.Slice((*byte)(unsafe.Pointer(&g.Float64[0])), 8*g.Rows*g.Cols)
}

func valueBytes(single bool) int64 {
	if single {
		return 4
	}
	return 8
}

// put stores src row after row, from the given index of a value in the file on.
func (s *scratch) put(src format.Grid, index int64) error {
	write := func(dense format.Grid, index int64) error {
		_, err := s.file.WriteAt(bytesOf(dense), index*valueBytes(s.single))
		return err
	}
	if src.Stride == src.Cols && (src.Float32 != nil) == s.single {
		return write(src, index)
	}
	return s.inPieces(src, index, src.Cols, func(piece, buffer format.Grid, index int64) error {
		buffer.Copy(piece)
		return write(buffer, index)
	})
}

// get fills dst from the file, in which its rows are stride values apart.
func (s *scratch) get(dst format.Grid, index int64, stride int) error {
	return s.inPieces(dst, index, stride, func(piece, buffer format.Grid, index int64) error {
		span := reshaped(buffer, 0, 1, (piece.Rows-1)*buffer.Cols+piece.Cols)
		if _, err := s.file.ReadAt(bytesOf(span), index*valueBytes(s.single)); err != nil {
			return fmt.Errorf("reading a temporary file: %w", format.Cause(err))
		}
		piece.Copy(buffer.Part(0, 0, piece.Rows, piece.Cols))
		return nil
	})
}

// inPieces cuts g into pieces that the buffer holds with the gaps between their rows.
// It calls f with each, the buffer in the file's shape, and the piece's index in the file.
func (s *scratch) inPieces(g format.Grid, index int64, stride int, f func(piece, buffer format.Grid, index int64) error) error {
	const cheapGap = 1024 // values that it is faster to read than to skip
	rows, cols, pitch := 1, min(g.Cols, scratchBufferValues), 0
	if stride <= scratchBufferValues && stride-g.Cols <= cheapGap {
		rows, pitch = scratchBufferValues/stride, stride
	}
	for r := 0; r < g.Rows; r += rows {
		for c := 0; c < g.Cols; c += cols {
			piece := g.Part(r, c, min(rows, g.Rows-r), min(cols, g.Cols-c))
			if err := f(piece, reshaped(s.buffer, 0, piece.Rows, max(pitch, piece.Cols)), index+int64(r)*int64(stride)+int64(c)); err != nil {
				return err
			}
		}
	}
	return nil
}
