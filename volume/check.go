package volume

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"unsafe"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/stack"
)

func sizeOf[T realconv.Float](planes []realconv.Matrix[T]) stack.Size {
	return stack.Size{Planes: len(planes), Rows: planes[0].Rows, Cols: planes[0].Cols}
}

// views checks a volume, and returns its planes as the engine takes them.
func views[T realconv.Float](name string, planes []realconv.Matrix[T]) ([]plane.View[T], error) {
	if err := front.CheckVolume[T](check, name, planes); err != nil {
		return nil, err
	}
	trimmed := make([]plane.View[T], len(planes))
	for p, m := range planes {
		trimmed[p] = plane.View[T](front.Trim(front.Matrix[T](m)))
	}
	return trimmed, nil
}

func checkContext(ctx context.Context) error {
	if ctx == nil {
		return check.Fail(realconv.ErrOption, "ctx is nil")
	}
	return ctx.Err()
}

// An operand is one plane of dst or src, with the addresses that it spans.
type operand struct {
	written    bool
	index      int
	start, end uintptr
}

func (o operand) String() string {
	if o.written {
		return fmt.Sprintf("plane %d of dst", o.index)
	}
	return fmt.Sprintf("plane %d of src", o.index)
}

// checkSharing reports whether dst is src, and refuses any other sharing of an element
// that is written. In order of address, each plane is compared only with the earlier
// ones that reach it.
func checkSharing[T realconv.Float](dst, src []plane.View[T]) (inPlace bool, err error) {
	inPlace = slices.EqualFunc(dst, src, func(a, b plane.View[T]) bool { return front.Identical(front.Matrix[T](a), front.Matrix[T](b)) })
	if inPlace {
		src = nil
	}
	all := slices.Concat(dst, src)
	operands := make([]operand, len(all))
	for i, m := range all {
		start := uintptr(unsafe.Pointer(&m.Data[0]))
		operands[i] = operand{i < len(dst), i, start, start + uintptr(len(m.Data))*unsafe.Sizeof(m.Data[0])}
		if i >= len(dst) {
			operands[i].index -= len(dst)
		}
	}
	return inPlace, firstOverlap(operands, func(a, b operand) bool {
		matrix := func(o operand) front.Matrix[T] {
			if o.written {
				return front.Matrix[T](dst[o.index])
			}
			return front.Matrix[T](src[o.index])
		}
		return front.Identical(matrix(a), matrix(b)) || front.CheckOverlap(check, "", matrix(a), "", matrix(b)) != nil
	})
}

func firstOverlap(operands []operand, share func(a, b operand) bool) error {
	slices.SortStableFunc(operands, func(a, b operand) int { return cmp.Compare(a.start, b.start) })
	var open []operand
	for _, b := range operands {
		open = slices.DeleteFunc(open, func(a operand) bool { return a.end <= b.start })
		for _, a := range open {
			if (a.written || b.written) && share(a, b) {
				return check.Fail(realconv.ErrOverlap, "%v shares elements with %v, but only the whole of dst may be the whole of src", a, b)
			}
		}
		open = append(open, b)
	}
	return nil
}
