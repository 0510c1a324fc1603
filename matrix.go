package realconv

import (
	"fmt"
	"math"

	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/mem"
)

// Float is the element of a Matrix.
type Float interface{ float32 | float64 }

// A Matrix is a view of a slice as rows and columns. Copies of it share their
// elements. With float64 it converts to and from gonum's blas64.General.
type Matrix[T Float] struct {
	Rows, Cols int
	// Data holds element (r, c) at r*Stride+c. The last row needs only Cols elements.
	Data []T
	// Stride is the distance between rows. 0 is read as Cols, which gonum does
	// not do; the matrices that this package returns have it set.
	Stride int
}

// NewMatrix returns a dense matrix of zeros, aligned to 64 bytes. Like make, it
// panics if a size is negative or the whole is too large.
func NewMatrix[T Float](rows, cols int) Matrix[T] {
	if rows < 0 || cols < 0 || cols > 0 && rows > math.MaxInt/cols {
		panic(fmt.Sprintf("realconv: NewMatrix: size %d×%d out of range", rows, cols))
	}
	return Matrix[T]{rows, cols, mem.Aligned[T](rows * cols), max(cols, 1)}
}

// FromRows returns a new matrix with the given rows. Ragged or empty input is ErrShape.
func FromRows[T Float](rows [][]T) (Matrix[T], error) {
	if len(rows) == 0 {
		return Matrix[T]{}, check.Fail(ErrShape, "there are no rows")
	}
	cols := len(rows[0])
	for r, row := range rows {
		if len(row) != cols {
			return Matrix[T]{}, check.Fail(ErrShape, "row %d has %d elements but row 0 has %d", r, len(row), cols)
		}
	}
	if err := front.CheckAllocation[T](check, "the matrix", len(rows), cols); err != nil {
		return Matrix[T]{}, err
	}
	m := NewMatrix[T](len(rows), cols)
	for r, row := range rows {
		copy(m.Row(r), row)
	}
	return m, nil
}

func (m Matrix[T]) stride() int {
	if m.Stride == 0 {
		return m.Cols
	}
	return m.Stride
}

func (m Matrix[T]) index(r, c int) int {
	if r < 0 || r >= m.Rows || c < 0 || c >= m.Cols {
		panic(fmt.Sprintf("realconv: element (%d, %d) is outside a %d×%d matrix", r, c, m.Rows, m.Cols))
	}
	return r*m.stride() + c
}

// At returns element (r, c). It panics out of range.
func (m Matrix[T]) At(r, c int) T { return m.Data[m.index(r, c)] }

// Set sets element (r, c). It panics out of range.
func (m Matrix[T]) Set(r, c int, v T) { m.Data[m.index(r, c)] = v }

// Row returns row r, which shares the matrix's memory. Its length and capacity
// are Cols. It panics out of range.
func (m Matrix[T]) Row(r int) []T {
	if r < 0 || r >= m.Rows {
		panic(fmt.Sprintf("realconv: row %d is outside a %d×%d matrix", r, m.Rows, m.Cols))
	}
	if m.Cols == 0 {
		return nil
	}
	return m.part(r*m.stride(), m.Cols)
}

// part returns n elements of Data, and panics if they are past its length.
func (m Matrix[T]) part(first, n int) []T { return m.Data[:len(m.Data):len(m.Data)][first:][:n:n] }

// View returns the rows×cols part whose first element is (r, c), which shares
// the matrix's memory. It panics out of range.
func (m Matrix[T]) View(r, c, rows, cols int) Matrix[T] {
	if min(r, c, rows, cols) < 0 || rows > m.Rows-r || cols > m.Cols-c {
		panic(fmt.Sprintf("realconv: a %d×%d view at (%d, %d) is outside a %d×%d matrix", rows, cols, r, c, m.Rows, m.Cols))
	}
	v := Matrix[T]{Rows: rows, Cols: cols, Stride: max(m.stride(), 1)}
	if rows > 0 && cols > 0 {
		v.Data = m.part(r*v.Stride+c, (rows-1)*v.Stride+cols)
	}
	return v
}

// Clone returns a dense copy.
func (m Matrix[T]) Clone() Matrix[T] {
	clone := NewMatrix[T](m.Rows, m.Cols)
	for r := range m.Rows {
		copy(clone.Row(r), m.Row(r))
	}
	return clone
}

// view returns a checked matrix as the engine takes it.
func (m Matrix[T]) view() plane.View[T] { return plane.View[T](front.Trim(front.Matrix[T](m))) }
