package front

import (
	"cmp"
	"math"
	"reflect"
	"unsafe"

	"github.com/realconv/realconv/internal/engine/simd"
)

// An Index is the place of an element in a matrix.
type Index struct{ Row, Col int }

// Options are realconv.Options as the engine takes them.
type Options struct {
	Mode Mode
	// RowBorder continues the input above and below, and ColBorder to the left and right.
	RowBorder, ColBorder Border
	Fill                 float64
	// Anchor is used only if Anchored is set. Otherwise the anchor is the centre.
	Anchor    Index
	Anchored  bool
	Missing   Missing
	Method    Method
	Transform Transform
	Workers   int
	Set       simd.Choice
}

// OptionsOf translates a *realconv.Options, which may be nil. Package realconv
// sets it, so that the translation exists once. The parameter cannot have that
// type, because that package imports this one.
var OptionsOf func(realconvOptions any) Options

// CheckOptions checks the options of a filter in T whose kernel has that size.
func CheckOptions[T Float](c Checker, o *Options, kernelRows, kernelCols int) error {
	if o.HasFill() && math.IsInf(float64(T(o.Fill)), 0) && !math.IsInf(o.Fill, 0) {
		return c.Fail(ErrOption, "Fill is %g, which is too large for %T", o.Fill, T(0))
	}
	return o.check(c, kernelRows, kernelCols)
}

func (o *Options) check(c Checker, kernelRows, kernelCols int) error {
	if err := cmp.Or(
		Modes.Check(c, o.Mode), Borders.Check(c, o.RowBorder), colBorders.Check(c, o.ColBorder), Missings.Check(c, o.Missing),
		Methods.Check(c, o.Method), Transforms.Check(c, o.Transform), c.Workers(o.Workers),
	); err != nil {
		return err
	}
	switch a := o.Anchor; {
	case o.Missing == Preserve && o.Mode != Same:
		return c.Fail(ErrOption, "Missing preserve needs Mode same, but Mode is %v", o.Mode)
	case !o.Anchored:
	case o.Mode != Same:
		return c.Fail(ErrOption, "an Anchor needs Mode same, but Mode is %v", o.Mode)
	case a.Row < 0 || a.Row >= kernelRows || a.Col < 0 || a.Col >= kernelCols:
		return c.Fail(ErrOption, "Anchor (%d, %d) is outside k, which is %d×%d", a.Row, a.Col, kernelRows, kernelCols)
	}
	return nil
}

// HasFill reports whether either border is Constant.
func (o *Options) HasFill() bool { return o.RowBorder == Constant || o.ColBorder == Constant }

// Axes returns the geometry of a job with these options and a kernel of that size.
func (o *Options) Axes(op Operation, kernelRows, kernelCols int) (rows, cols Axis) {
	rows, cols = NewAxis(o.Mode, o.RowBorder, kernelRows), NewAxis(o.Mode, o.ColBorder, kernelCols)
	if o.Anchored {
		return rows.Anchored(op, o.Anchor.Row), cols.Anchored(op, o.Anchor.Col)
	}
	return rows, cols
}

// OutputSize returns the size of the output for a rows×cols input with the given name.
func (c Checker) OutputSize(name string, mode Mode, rows, cols, kernelRows, kernelCols int) (outRows, outCols int, err error) {
	if err := c.Size(name, rows, cols); err != nil {
		return 0, 0, err
	}
	outRows, outCols = rows+mode.Growth(kernelRows), cols+mode.Growth(kernelCols)
	if outRows < 1 || outCols < 1 {
		return 0, 0, c.Fail(ErrShape, "k is %d×%d but %s is only %d×%d, so Mode valid has no outputs: swap the operands, or use another mode",
			kernelRows, kernelCols, name, rows, cols)
	}
	if err := c.Size("the output", outRows, outCols); err != nil {
		return 0, 0, err
	}
	return outRows, outCols, nil
}

// Inject makes the calls that take opt use the instruction set c. opt points to any
// options struct of the module, each of which has the unexported field
//
//	set simd.Choice
//
// Tests use it to choose a set, and a package to pass its own on to another.
func Inject[O any](opt *O, c simd.Choice) {
	if c == 0 {
		return
	}
	field, ok := reflect.TypeFor[O]().FieldByName("set")
	if !ok || field.Type != reflect.TypeFor[simd.Choice]() {
		panic("front: " + reflect.TypeFor[O]().String() + " has no field for an instruction set")
	}
	*(*simd.Choice)(unsafe.Add(unsafe.Pointer(opt), field.Offset)) = c
}
