package realconv_test

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"
	"unsafe"

	"gonum.org/v1/gonum/blas/blas32"
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/realconv/realconv"
)

func wantDense[T realconv.Float](t *testing.T, name string, m realconv.Matrix[T]) {
	t.Helper()
	if m.Stride != m.Cols || len(m.Data) != m.Rows*m.Cols {
		t.Fatalf("%s: %d×%d with stride %d and %d elements is not dense", name, m.Rows, m.Cols, m.Stride, len(m.Data))
	}
}

func TestNewMatrix(t *testing.T) { bothPrecisions(t, testNewMatrix[float32], testNewMatrix[float64]) }

func testNewMatrix[T realconv.Float](t *testing.T) {
	for _, s := range append(smallShapes(), shape{300, 451}) {
		m := realconv.NewMatrix[T](s.rows, s.cols)
		wantDense(t, "NewMatrix", m)
		wantWithin(t, "NewMatrix "+s.String(), m, newGrid(s), 0)
		if off := uintptr(unsafe.Pointer(&m.Data[0])) % 64; off != 0 {
			t.Fatalf("NewMatrix %v is %d bytes past a 64-byte boundary", s, off)
		}
	}
	for _, s := range []shape{{0, 0}, {0, 3}, {3, 0}} {
		if m := realconv.NewMatrix[T](s.rows, s.cols); len(m.Data) != 0 {
			t.Errorf("NewMatrix %v has %d elements", s, len(m.Data))
		}
	}
	for _, s := range []shape{{-1, 3}, {3, -1}, {-2, -2}, {math.MaxInt, 1}, {math.MaxInt, math.MaxInt}, {math.MaxInt/2 + 1, 4}} {
		wantPanic(t, "NewMatrix "+s.String(), func() { realconv.NewMatrix[T](s.rows, s.cols) })
	}
}

func TestFromRows(t *testing.T) { bothPrecisions(t, testFromRows[float32], testFromRows[float64]) }

func testFromRows[T realconv.Float](t *testing.T) {
	for _, rows := range [][][]T{{{1, 2, 3}, {4, 5, 6}}, {{1, 2, 3}}} {
		want := grid{shape{len(rows), 3}, counting[float64](3 * len(rows))}
		m, err := realconv.FromRows(rows)
		noError(t, "FromRows", err)
		rows[0][0] = 99
		wantDense(t, "FromRows", m)
		wantWithin(t, "FromRows, after its argument changed", m, want, 0)
	}
	for _, rows := range [][][]T{nil, {}, {{}}, {nil, nil}, {{1, 2}, {3}}, {{1}, {2, 3}}, {{}, {1}}, {{1}, {2}, nil}} {
		wantError(t, fmt.Sprint("FromRows ", rows), errorOf(realconv.FromRows(rows)), realconv.ErrShape)
	}
}

func TestElements(t *testing.T) { bothPrecisions(t, testElements[float32], testElements[float64]) }

func testElements[T realconv.Float](t *testing.T) {
	g := grid{shape{3, 4}, counting[float64](12)}
	for _, l := range layouts {
		m := place[T](g, l)
		for r := range g.rows {
			row := m.Row(r)
			if len(row) != g.cols || cap(row) != g.cols {
				t.Fatalf("%s: Row(%d) has length %d and capacity %d, want %d", l.name, r, len(row), cap(row), g.cols)
			}
			for c, want := range g.row(r) {
				if got := m.At(r, c); got != T(want) {
					t.Errorf("%s: At(%d, %d) = %v, want %v", l.name, r, c, got, want)
				}
				m.Set(r, c, T(-want))
				row[c] *= 2
			}
		}
		wantWithin(t, l.name+": Set, then a write through Row", m.Matrix, g.scaled(-2), 0)

		// Most of these fall inside Data, so the slice's own check is not enough.
		for _, at := range [][2]int{{-1, 0}, {0, -1}, {1, -1}, {3, 0}, {0, 4}, {2, 4}, {-1, 20}, {math.MinInt, 0}} {
			wantPanic(t, fmt.Sprint(l.name, ": At ", at), func() { m.At(at[0], at[1]) })
			wantPanic(t, fmt.Sprint(l.name, ": Set ", at), func() { m.Set(at[0], at[1], 1) })
		}
		for _, r := range []int{-1, 3, math.MinInt} {
			wantPanic(t, fmt.Sprint(l.name, ": Row ", r), func() { m.Row(r) })
		}
		m.wantGuards(t, "Set")
	}
}

func TestView(t *testing.T) { bothPrecisions(t, testView[float32], testView[float64]) }

func testView[T realconv.Float](t *testing.T) {
	g := grid{shape{4, 5}, counting[float64](20)}
	for _, l := range layouts {
		m := place[T](g, l)
		for _, v := range [][4]int{{0, 0, 4, 5}, {1, 2, 2, 3}, {3, 4, 1, 1}, {0, 4, 4, 1}, {3, 0, 1, 5}} {
			name := fmt.Sprint(l.name, ": View ", v)
			view := m.View(v[0], v[1], v[2], v[3])
			wantShape(t, name, view, shape{v[2], v[3]})
			if view.Stride < view.Cols {
				t.Fatalf("%s has stride %d", name, view.Stride)
			}
			for r := range view.Rows {
				if &rowAt(view, r)[0] != &rowAt(m.Matrix, v[0]+r)[v[1]] {
					t.Errorf("%s: row %d is not the parent's", name, r)
				}
			}
		}
		inner := m.View(1, 1, 3, 3)
		wantWithin(t, l.name+": a view of a view", inner.View(1, 1, 2, 2), gridOf([]float64{13, 14}, []float64{18, 19}), 0)
		for _, v := range [][4]int{
			{-1, 0, 1, 1}, {1, -1, 1, 1}, {0, 0, 4, 1}, {0, 0, 1, 4}, {2, 0, 2, 1}, {0, 2, 1, 2}, {3, 0, 1, 1},
			{0, 0, -1, 1}, {0, 0, 1, -1}, {1, 0, math.MaxInt, 1}, {0, 1, 1, math.MaxInt},
		} {
			wantPanic(t, fmt.Sprint(l.name, ": View of 3×3 ", v), func() { inner.View(v[0], v[1], v[2], v[3]) })
		}
	}
}

func TestClone(t *testing.T) { bothPrecisions(t, testClone[float32], testClone[float64]) }

func testClone[T realconv.Float](t *testing.T) {
	g := grid{shape{3, 4}, counting[float64](12)}
	for _, l := range layouts {
		m := place[T](g, l)
		clone := m.Clone()
		wantDense(t, l.name, clone)
		wantWithin(t, l.name, clone, g, 0)
		clear(clone.Data)
		m.wantUnchanged(t, "a write to a clone")
	}
}

func TestMatrixConvertsToAndFromGonum(t *testing.T) {
	double := blas64.General(realconv.NewMatrix[float64](4, 4))
	copy(double.Data, workedX.v)
	wantWithin(t, "blas64", realconv.Matrix[float64](double), workedX, 0)

	// gonum refuses a stride of 0, which a view must not inherit.
	parent := realconv.Matrix[float32]{Rows: 2, Cols: 3, Data: counting[float32](6)}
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
