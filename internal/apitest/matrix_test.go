package apitest

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"
	"unsafe"

	"github.com/realconv/realconv"
	. "github.com/realconv/realconv/internal/testkit"
	"gonum.org/v1/gonum/blas/blas32"
	"gonum.org/v1/gonum/blas/blas64"
)

func TestNewMatrix(t *testing.T) { BothPrecisions(t, testNewMatrix[float32], testNewMatrix[float64]) }

func testNewMatrix[T realconv.Float](t *testing.T) {
	for _, s := range append(SmallShapes(), Size(300, 451)) {
		m := realconv.NewMatrix[T](s.Rows, s.Cols)
		WantDense(t, "NewMatrix", m)
		WantWithin(t, "NewMatrix "+s.String(), m, NewGrid(s), 0)
		if off := uintptr(unsafe.Pointer(&m.Data[0])) % 64; off != 0 {
			t.Fatalf("NewMatrix %v is %d bytes past a 64-byte boundary", s, off)
		}
	}
	for _, s := range []Shape{Size(0, 0), Size(0, 3), Size(3, 0)} {
		if m := realconv.NewMatrix[T](s.Rows, s.Cols); len(m.Data) != 0 {
			t.Errorf("NewMatrix %v has %d elements", s, len(m.Data))
		}
	}
	for _, s := range []Shape{Size(-1, 3), Size(3, -1), Size(-2, -2), Size(math.MaxInt, 1), Size(math.MaxInt, math.MaxInt), Size(math.MaxInt/2+1, 4)} {
		WantPanic(t, "NewMatrix "+s.String(), func() { realconv.NewMatrix[T](s.Rows, s.Cols) })
	}
}

func TestFromRows(t *testing.T) { BothPrecisions(t, testFromRows[float32], testFromRows[float64]) }

func testFromRows[T realconv.Float](t *testing.T) {
	for _, rows := range [][][]T{{{1, 2, 3}, {4, 5, 6}}, {{1, 2, 3}}} {
		want := Grid{Shape: Size(len(rows), 3), V: Counting[float64](3 * len(rows))}
		m, err := realconv.FromRows(rows)
		NoError(t, "FromRows", err)
		rows[0][0] = 99
		WantDense(t, "FromRows", m)
		WantWithin(t, "FromRows, after its argument changed", m, want, 0)
	}
	for _, rows := range [][][]T{nil, {}, {{}}, {nil, nil}, {{1, 2}, {3}}, {{1}, {2, 3}}, {{}, {1}}, {{1}, {2}, nil}} {
		WantError(t, fmt.Sprint("FromRows ", rows), ErrorOf(realconv.FromRows(rows)), realconv.ErrShape)
	}
}

func TestElements(t *testing.T) { BothPrecisions(t, testElements[float32], testElements[float64]) }

func testElements[T realconv.Float](t *testing.T) {
	g := Grid{Shape: Size(3, 4), V: Counting[float64](12)}
	for _, l := range Layouts {
		m := Place[T](g, l)
		for r := range g.Rows {
			row := m.Row(r)
			if len(row) != g.Cols || cap(row) != g.Cols {
				t.Fatalf("%s: Row(%d) has length %d and capacity %d, want %d", l.Name, r, len(row), cap(row), g.Cols)
			}
			for c, want := range g.Row(r) {
				if got := m.At(r, c); got != T(want) {
					t.Errorf("%s: At(%d, %d) = %v, want %v", l.Name, r, c, got, want)
				}
				m.Set(r, c, T(-want))
				row[c] *= 2
			}
		}
		WantWithin(t, l.Name+": Set, then a write through Row", m.Matrix, g.Scaled(-2), 0)

		// Most of these fall inside Data, so the slice's own check is not enough.
		for _, at := range [][2]int{{-1, 0}, {0, -1}, {1, -1}, {3, 0}, {0, 4}, {2, 4}, {-1, 20}, {math.MinInt, 0}} {
			WantPanic(t, fmt.Sprint(l.Name, ": At ", at), func() { m.At(at[0], at[1]) })
			WantPanic(t, fmt.Sprint(l.Name, ": Set ", at), func() { m.Set(at[0], at[1], 1) })
		}
		for _, r := range []int{-1, 3, math.MinInt} {
			WantPanic(t, fmt.Sprint(l.Name, ": Row ", r), func() { m.Row(r) })
		}
		m.WantGuards(t, "Set")
	}
}

func TestView(t *testing.T) { BothPrecisions(t, testView[float32], testView[float64]) }

func testView[T realconv.Float](t *testing.T) {
	g := Grid{Shape: Size(4, 5), V: Counting[float64](20)}
	for _, l := range Layouts {
		m := Place[T](g, l)
		for _, v := range [][4]int{{0, 0, 4, 5}, {1, 2, 2, 3}, {3, 4, 1, 1}, {0, 4, 4, 1}, {3, 0, 1, 5}} {
			name := fmt.Sprint(l.Name, ": View ", v)
			view := m.View(v[0], v[1], v[2], v[3])
			WantShape(t, name, view, Size(v[2], v[3]))
			if view.Stride < view.Cols {
				t.Fatalf("%s has stride %d", name, view.Stride)
			}
			for r := range view.Rows {
				if &RowAt(view, r)[0] != &RowAt(m.Matrix, v[0]+r)[v[1]] {
					t.Errorf("%s: row %d is not the parent's", name, r)
				}
			}
		}
		inner := m.View(1, 1, 3, 3)
		WantWithin(t, l.Name+": a view of a view", inner.View(1, 1, 2, 2), GridOf([]float64{13, 14}, []float64{18, 19}), 0)
		for _, v := range [][4]int{
			{-1, 0, 1, 1}, {1, -1, 1, 1}, {0, 0, 4, 1}, {0, 0, 1, 4}, {2, 0, 2, 1}, {0, 2, 1, 2}, {3, 0, 1, 1},
			{0, 0, -1, 1}, {0, 0, 1, -1}, {1, 0, math.MaxInt, 1}, {0, 1, 1, math.MaxInt},
		} {
			WantPanic(t, fmt.Sprint(l.Name, ": View of 3×3 ", v), func() { inner.View(v[0], v[1], v[2], v[3]) })
		}
	}
}

func TestClone(t *testing.T) { BothPrecisions(t, testClone[float32], testClone[float64]) }

func testClone[T realconv.Float](t *testing.T) {
	g := Grid{Shape: Size(3, 4), V: Counting[float64](12)}
	for _, l := range Layouts {
		m := Place[T](g, l)
		clone := m.Clone()
		WantDense(t, l.Name, clone)
		WantWithin(t, l.Name, clone, g, 0)
		clear(clone.Data)
		m.WantUnchanged(t, "a write to a clone")
	}
}

func TestMatrixConvertsToAndFromGonum(t *testing.T) {
	t.Parallel()
	double := blas64.General(realconv.NewMatrix[float64](4, 4))
	copy(double.Data, WorkedX.V)
	WantWithin(t, "blas64", realconv.Matrix[float64](double), WorkedX, 0)

	// gonum refuses a stride of 0, which a view must not inherit.
	parent := realconv.Matrix[float32]{Rows: 2, Cols: 3, Data: Counting[float32](6)}
	view := parent.View(0, 1, 2, 2)
	// blas32.General has Stride before Data, so it takes a literal and not a conversion.
	single := blas32.General{Rows: view.Rows, Cols: view.Cols, Data: view.Data, Stride: view.Stride}
	sums := blas32.Vector{N: 2, Inc: 1, Data: make([]float32, 2)}
	blas32.Gemv('N', 1, single, blas32.Vector{N: 2, Inc: 1, Data: []float32{1, 1}}, 0, sums)
	if want := []float32{5, 11}; !slices.Equal(sums.Data, want) {
		t.Errorf("gonum sums the rows of a view to %v, want %v", sums.Data, want)
	}
}

// wantKeyedLiterals checks that other packages must name the fields of V.
func wantKeyedLiterals[V any](t *testing.T) {
	t.Helper()
	typ := reflect.TypeFor[V]()
	if !slices.ContainsFunc(reflect.VisibleFields(typ), func(f reflect.StructField) bool { return f.Name == "_" }) {
		t.Errorf("%v has no blank field, so a new option would break its callers", typ)
	}
}
