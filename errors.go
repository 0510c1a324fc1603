package realconv

import (
	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/front"
)

// The causes of errors, for errors.Is. The error itself names the operand and the numbers.
var (
	// ErrShape is a size below 1, a stride below Cols, Data that is too short,
	// or sizes that do not match.
	ErrShape = front.ErrShape
	// ErrOverlap is a matrix that is written and shares elements with another operand.
	ErrOverlap = front.ErrOverlap
	// ErrOption is an unknown constant, negative Workers, or options that do not go together.
	ErrOption = front.ErrOption
	// ErrKernel is a kernel that is not finite, or that the options cannot use.
	ErrKernel = front.ErrKernel
	// ErrTooLarge is a side above 2^30, or an allocation whose bytes overflow
	// int or exceed 2^40.
	ErrTooLarge = front.ErrTooLarge
)

const check = front.Checker("realconv")

func (m Matrix[T]) check(name string) error {
	return front.CheckMatrix(check, name, front.Matrix[T](m))
}

// same reports whether two matrices are the very same elements.
func same[T Float](a, b plane.View[T]) bool {
	return front.Identical(front.Matrix[T](a), front.Matrix[T](b))
}

// checkOverlap refuses two matrices that share an element without being the same.
func checkOverlap[T Float](aName string, a plane.View[T], bName string, b plane.View[T]) error {
	return front.CheckOverlap(check, aName, front.Matrix[T](a), bName, front.Matrix[T](b))
}
