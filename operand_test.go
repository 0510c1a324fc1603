package realconv_test

import (
	"math"
	"slices"
	"testing"
	"unsafe"

	"github.com/realconv/realconv"
)

// A layout is a way to put a matrix in memory.
type layout struct {
	name       string
	offset     int     // elements past a 64-byte boundary
	gap        int     // elements between rows
	zeroStride bool    // Stride is left 0
	longData   bool    // Data runs on past the last element
	guard      float64 // the value of everything that is not an element
}

// A NaN guard spoils any result that reads it. A finite one also shows a write
// of something computed from it, which would leave a NaN as it was.
var layouts = []layout{
	{name: "dense", guard: math.NaN()},
	{name: "strided", offset: 1, gap: 3, guard: math.NaN()},
	{name: "misaligned", offset: 3, zeroStride: true, longData: true, guard: 0x1p70},
	{name: "widely strided", gap: 16, longData: true, guard: -0x1p70},
	{name: "barely strided", offset: 7, gap: 1, longData: true, guard: math.NaN()},
}

func nthLayout(i int) layout { return layouts[i%len(layouts)] }

// An operand is a matrix with guards on all sides.
type operand[T realconv.Float] struct {
	realconv.Matrix[T]
	layout layout
	buffer []T
	start  int // the index in buffer of Data[0]
	source grid
}

func place[T realconv.Float](g grid, l layout) operand[T] {
	const margin = 64
	stride := g.cols + l.gap
	span := (g.rows-1)*stride + g.cols
	buffer := make([]T, span+3*margin)
	for i := range buffer {
		buffer[i] = T(l.guard)
	}
	start := margin + l.offset + int(-uintptr(unsafe.Pointer(&buffer[0]))%64/unsafe.Sizeof(T(0)))
	m := realconv.Matrix[T]{Rows: g.rows, Cols: g.cols, Data: buffer[start:], Stride: stride}
	if !l.longData {
		m.Data = m.Data[:span:span]
	}
	if l.zeroStride {
		m.Stride = 0
	}
	for r := range g.rows {
		row := rowAt(m, r)
		for c, v := range g.row(r) {
			row[c] = T(v)
		}
	}
	return operand[T]{m, l, buffer, start, g}
}

// wantGuards checks that nothing outside the matrix was written.
func (o operand[T]) wantGuards(t *testing.T, name string) {
	t.Helper()
	guard := T(o.layout.guard)
	from := 0
	for r := range o.Rows + 1 {
		to := o.start + r*(o.Cols+o.layout.gap)
		if r == o.Rows {
			to = len(o.buffer)
		}
		for i := from; i < to; i++ {
			if v := o.buffer[i]; v != guard && !(math.IsNaN(float64(v)) && math.IsNaN(o.layout.guard)) {
				t.Fatalf("%s, %s: %v was written outside the matrix, at Data[%d]", name, o.layout.name, v, i-o.start)
			}
		}
		from = to + o.Cols
	}
}

// wantResult checks that the operand holds want, and only it was written.
func (o operand[T]) wantResult(t *testing.T, name string, want grid) {
	t.Helper()
	o.wantGuards(t, name)
	wantClose(t, name+", "+o.layout.name, o.Matrix, want)
}

// wantUnchanged checks that the operand was only read.
func (o operand[T]) wantUnchanged(t *testing.T, name string) {
	t.Helper()
	o.wantGuards(t, name)
	wantIdentical(t, name+": an operand that is only read", o.Matrix, dense[T](o.source))
}

// A malformed is a matrix that every call refuses with ErrShape.
type malformed[T realconv.Float] struct {
	name string
	realconv.Matrix[T]
}

// malformedMatrices returns near misses of a 4×5 matrix, all backed by data,
// which has at least 40 elements.
func malformedMatrices[T realconv.Float](data []T) []malformed[T] {
	m := func(name string, rows, cols, length, stride int) malformed[T] {
		return malformed[T]{name, realconv.Matrix[T]{Rows: rows, Cols: cols, Data: data[:length], Stride: stride}}
	}
	return []malformed[T]{
		{name: "the zero Matrix"},
		{"nil Data", realconv.Matrix[T]{Rows: 4, Cols: 5}},
		m("no rows", 0, 5, 40, 5),
		m("no columns", 4, 0, 40, 5),
		m("negative rows", -4, 5, 40, 5),
		m("negative columns", 4, -5, 40, 5),
		m("both sides negative", -4, -5, 40, 0),
		m("a stride below Cols", 4, 5, 40, 4),
		m("a negative stride", 4, 5, 40, -5),
		m("dense Data one short", 4, 5, 19, 5),
		m("Data one short at stride 0", 4, 5, 19, 0),
		m("strided Data one short", 4, 5, 25, 7),
		m("the largest stride", 4, 5, 40, math.MaxInt),
		m("a stride whose span wraps round to 7", 4, 5, 40, math.MaxUint/3+1),
	}
}

// counting returns 1, 2, … n.
func counting[T realconv.Float](n int) []T {
	s := make([]T, n)
	for i := range s {
		s[i] = T(i + 1)
	}
	return s
}

// watch returns a check that none of the slices has changed since this call.
func watch[T realconv.Float](t *testing.T, data ...[]T) func(name string) {
	before := slices.Concat(data...)
	return func(name string) {
		t.Helper()
		if i := firstDifference(slices.Concat(data...), before); i >= 0 {
			t.Fatalf("%s: a call that failed wrote to its operands", name)
		}
	}
}

// A window is a matrix of a known shape somewhere in a slice.
type window struct{ start, stride int }

func windowOf[T realconv.Float](data []T, s shape, w window) realconv.Matrix[T] {
	return realconv.Matrix[T]{Rows: s.rows, Cols: s.cols, Data: data[w.start:], Stride: w.stride}
}

// indices lists where in the slice the window's elements are.
func (w window) indices(s shape) []int {
	var list []int
	for r := range s.rows {
		for c := range s.cols {
			list = append(list, w.start+r*max(w.stride, s.cols)+c)
		}
	}
	return list
}

// checkSharing calls f on pairs of matrices in one slice, at every small offset
// and stride, and works out by listing their elements whether they share any.
// A pair that is disjoint or the very same matrix must leave want(dst, src) in
// dst and nothing else changed. Any other must get ErrOverlap. f may write to
// src only if writesSrc.
func checkSharing[T realconv.Float](t *testing.T, name string, dstShape, srcShape shape, writesSrc bool,
	f func(dst, src realconv.Matrix[T]) error, want func(dst, src grid) grid) {
	t.Helper()
	windows := func(s shape, starts ...int) (list []window) {
		for _, start := range starts {
			for _, stride := range []int{0, s.cols, s.cols + 1, 6, 7, 12} {
				list = append(list, window{start, stride})
			}
		}
		return list
	}
	pristine := dense[T](randomGrid(seeded(1), shape{1, 96})).Data
	for _, d := range windows(dstShape, 12) {
		for _, s := range windows(srcShape, 0, 3, 6, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 20, 21, 24, 26, 27, 38, 39) {
			name := describe[T]("%s on %v at %+v and %v at %+v", name, dstShape, d, srcShape, s)
			data := slices.Clone(pristine)
			dst, src := windowOf(data, dstShape, d), windowOf(data, srcShape, s)
			written, read := d.indices(dstShape), s.indices(srcShape)
			same := dstShape == srcShape && slices.Equal(written, read)
			if !same && slices.ContainsFunc(read, func(i int) bool { return slices.Contains(written, i) }) {
				unchanged := watch(t, data)
				wantError(t, name, f(dst, src), realconv.ErrOverlap)
				unchanged(name)
				continue
			}
			result := want(toGrid(dst), toGrid(src))
			noError(t, name, f(dst, src))
			wantClose(t, name, dst, result)
			for i := range data {
				if data[i] != pristine[i] && !slices.Contains(written, i) && !(writesSrc && slices.Contains(read, i)) {
					t.Fatalf("%s: element %d of the slice was written", name, i)
				}
			}
		}
	}
}
