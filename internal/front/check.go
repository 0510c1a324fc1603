// Package front is the front end that every package of the module shares: the
// errors, the checks of matrices and options, the enums, and the geometry of a
// linear convolution along one axis. The engine takes its types as they are.
//
//	realconv.Options ──▶ front.Options ──▶ two Axes ──▶ package linear
//	                        Check            NewAxis
package front

import (
	"errors"
	"fmt"
	"unsafe"

	"github.com/realconv/realconv/internal/fault"
	"github.com/realconv/realconv/internal/mem"
)

// The causes of errors. Package realconv exports and documents them.
var (
	ErrShape    = errors.New("realconv: bad shape")
	ErrOverlap  = errors.New("realconv: operands overlap")
	ErrOption   = errors.New("realconv: bad option")
	ErrKernel   = errors.New("realconv: bad kernel")
	ErrTooLarge = errors.New("realconv: too large")
)

// MaxSide is the most rows or columns of a matrix.
const MaxSide = 1 << 30

// Float is the element of a matrix.
type Float interface{ float32 | float64 }

// A Checker checks the arguments of one package. It is that package's name,
// with which its errors begin:
//
//	const check = front.Checker("match")
type Checker string

// Fail returns an error that wraps cause.
func (c Checker) Fail(cause error, format string, args ...any) error {
	return fault.New(cause, string(c)+": "+fmt.Sprintf(format, args...))
}

// Size checks that both sides are from 1 to MaxSide.
func (c Checker) Size(name string, rows, cols int) error {
	if uint(rows-1) < MaxSide && uint(cols-1) < MaxSide {
		return nil
	}
	return c.badSize(name, rows, cols)
}

func (c Checker) badSize(name string, rows, cols int) error {
	if rows < 1 || cols < 1 {
		return c.Fail(ErrShape, "%s is %d×%d, but a side must be at least 1", name, rows, cols)
	}
	return c.Fail(ErrTooLarge, "%s is %d×%d, but a side may be at most %d", name, rows, cols, MaxSide)
}

// Workers checks a limit on threads.
func (c Checker) Workers(workers int) error {
	if workers < 0 {
		return c.Fail(ErrOption, "Workers is %d, but must not be negative", workers)
	}
	return nil
}

// CheckAllocation is Checker.Size for a matrix that must fit in memory.
func CheckAllocation[T Float](c Checker, name string, rows, cols int) error {
	if err := c.Size(name, rows, cols); err != nil {
		return err
	}
	if !mem.Fits[T](int64(rows), int64(cols)) {
		return c.Fail(ErrTooLarge, "%s is %d×%d, which as %T is more than %d bytes", name, rows, cols, T(0), mem.MaxBytes)
	}
	return nil
}

// A Matrix has the fields of realconv.Matrix and of plane.View, so either can be
// converted to it. A Stride of 0 means Cols.
type Matrix[T Float] struct {
	Rows, Cols int
	Data       []T
	Stride     int
}

// CheckMatrix checks the size of m, and that its Data holds all its elements.
func CheckMatrix[T Float](c Checker, name string, m Matrix[T]) error {
	return c.layout(name, m.Rows, m.Cols, m.Stride, len(m.Data))
}

func (c Checker) layout(name string, rows, cols, stride, length int) error {
	if err := c.Size(name, rows, cols); err != nil {
		return err
	}
	if stride == 0 {
		stride = cols
	}
	if stride < cols {
		return c.Fail(ErrShape, "%s has stride %d, which is less than its %d columns", name, stride, cols)
	}
	if length < cols || rows-1 > (length-cols)/stride {
		return c.Fail(ErrShape, "%s is %d×%d with stride %d, but its Data has only %d elements", name, rows, cols, stride, length)
	}
	return nil
}

// Trim returns a checked matrix as the engine takes it: its Stride is set, and its
// Data ends with its last element. A single row is dense, whatever its Stride was.
func Trim[T Float](m Matrix[T]) Matrix[T] {
	if m.Rows == 1 || m.Stride == 0 {
		m.Stride = m.Cols
	}
	n := (m.Rows-1)*m.Stride + m.Cols
	m.Data = m.Data[:n:n]
	return m
}

// Identical reports whether two trimmed matrices are the very same elements.
func Identical[T Float](a, b Matrix[T]) bool {
	return &a.Data[0] == &b.Data[0] && a.Rows == b.Rows && a.Cols == b.Cols && a.Stride == b.Stride
}

// CheckOverlap refuses two trimmed matrices that share an element without being the same.
func CheckOverlap[T Float](c Checker, aName string, a Matrix[T], bName string, b Matrix[T]) error {
	if Identical(a, b) {
		return nil
	}
	size := int64(mem.Size[T]())
	aStart, bStart := uintptr(unsafe.Pointer(&a.Data[0])), uintptr(unsafe.Pointer(&b.Data[0]))
	// first is where the current row of a starts, in bytes from the start of b.
	first := int64(uint64(aStart) - uint64(bStart))
	if first >= int64(len(b.Data))*size || first <= -int64(len(a.Data))*size {
		return nil
	}
	width, stride := int64(b.Cols)*size, int64(b.Stride)*size
	for r := range a.Rows {
		// Only the first row of b that ends after this one starts can meet it.
		var other int64
		if first >= width {
			other = (first-width)/stride + 1
		}
		if other < int64(b.Rows) && other*stride < first+int64(a.Cols)*size {
			return c.Fail(ErrOverlap, "row %d of %s shares elements with row %d of %s, but they are not the same matrix", r, aName, other, bName)
		}
		first += int64(a.Stride) * size
	}
	return nil
}
