package realconv_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"unsafe"

	"github.com/realconv/realconv"
)

type shape struct{ rows, cols int }

func (s shape) String() string { return fmt.Sprintf("%d×%d", s.rows, s.cols) }
func (s shape) size() int      { return s.rows * s.cols }

// random returns a generator seeded by the shape, so that the size printed by
// a failure is also its seed.
func (s shape) random() *rand.Rand { return rand.New(rand.NewPCG(uint64(s.rows), uint64(s.cols))) }

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 0)) }

// A grid is the oracles' dense matrix. It shares no code with the library.
type grid struct {
	shape
	v []float64
}

func newGrid(s shape) grid { return grid{s, make([]float64, s.size())} }

func gridOf(rows ...[]float64) grid {
	return grid{shape{len(rows), len(rows[0])}, slices.Concat(rows...)}
}

func rowOf(v ...float64) grid { return gridOf(v) }

func (g grid) row(r int) []float64     { return g.v[r*g.cols : (r+1)*g.cols] }
func (g grid) at(r, c int) float64     { return g.v[r*g.cols+c] }
func (g grid) set(r, c int, v float64) { g.v[r*g.cols+c] = v }
func (g grid) clone() grid             { return grid{g.shape, slices.Clone(g.v)} }

func (g grid) transposed() grid {
	out := newGrid(shape{g.cols, g.rows})
	for r := range g.rows {
		for c, v := range g.row(r) {
			out.set(c, r, v)
		}
	}
	return out
}

func (g grid) scaled(factor float64) grid {
	out := newGrid(g.shape)
	for i, v := range g.v {
		out.v[i] = v * factor
	}
	return out
}

// peak is the largest magnitude in g.
func (g grid) peak() float64 {
	peak := 0.0
	for _, v := range g.v {
		if a := math.Abs(v); a > peak {
			peak = a
		}
	}
	return peak
}

// wholeGrid holds whole numbers from -limit to limit.
func wholeGrid(rng *rand.Rand, s shape, limit int) grid {
	g := newGrid(s)
	for i := range g.v {
		g.v[i] = float64(rng.IntN(2*limit+1) - limit)
	}
	return g
}

// randomGrid holds multiples of 2^-16 from -1 to 1. They are the same in both
// precisions, and float64 sums their products exactly.
func randomGrid(rng *rand.Rand, s shape) grid { return wholeGrid(rng, s, 1<<16).scaled(0x1p-16) }

// sparseGrid is zero but for about n elements. The oracles skip zeros, which
// makes large cases cheap, and the transforms do not.
func sparseGrid(rng *rand.Rand, s shape, n int) grid {
	g := newGrid(s)
	for range n {
		g.v[rng.IntN(len(g.v))] = float64((1+rng.IntN(16))*(1-2*rng.IntN(2))) / 16
	}
	return g
}

// dense returns g in precision T.
func dense[T realconv.Float](g grid) realconv.Matrix[T] {
	m := realconv.Matrix[T]{Rows: g.rows, Cols: g.cols, Data: make([]T, len(g.v)), Stride: g.cols}
	for i, v := range g.v {
		m.Data[i] = T(v)
	}
	return m
}

func rowAt[T realconv.Float](m realconv.Matrix[T], r int) []T {
	return m.Data[r*max(m.Stride, m.Cols):][:m.Cols]
}

func toGrid[T realconv.Float](m realconv.Matrix[T]) grid {
	g := newGrid(shape{m.Rows, m.Cols})
	for r := range m.Rows {
		row := g.row(r)
		for c, v := range rowAt(m, r) {
			row[c] = float64(v)
		}
	}
	return g
}

// byPrecision returns single for float32 and double for float64.
func byPrecision[T realconv.Float](single, double float64) float64 {
	if unsafe.Sizeof(T(0)) == 4 {
		return single
	}
	return double
}

func epsilon[T realconv.Float]() float64 { return byPrecision[T](0x1p-23, 0x1p-52) }

// roundOff bounds the error in any element of a transform or cyclic convolution
// whose exact result has this shape and peak. Elements that cancel to below 1,
// the size of the test data, still carry the error of their terms.
func roundOff[T realconv.Float](s shape, peak float64) float64 {
	return 2 * epsilon[T]() * (2 + math.Log2(float64(s.size()))) * max(peak, 1)
}

func wantShape[T realconv.Float](t *testing.T, name string, got realconv.Matrix[T], want shape) {
	t.Helper()
	if s := (shape{got.Rows, got.Cols}); s != want {
		t.Fatalf("%s: the result is %v, want %v", name, s, want)
	}
}

// wantWithin checks every element. A NaN in want asks for a NaN.
func wantWithin[T realconv.Float](t *testing.T, name string, got realconv.Matrix[T], want grid, tolerance float64) {
	t.Helper()
	wantShape(t, name, got, want.shape)
	for r := range want.rows {
		row := want.row(r)
		for c, v := range rowAt(got, r) {
			if g, w := float64(v), row[c]; !(math.Abs(g-w) <= tolerance) && !(math.IsNaN(g) && math.IsNaN(w)) {
				t.Fatalf("%s: element (%d, %d) is %v, want %v within %.3g", name, r, c, v, w, tolerance)
			}
		}
	}
}

func wantClose[T realconv.Float](t *testing.T, name string, got realconv.Matrix[T], want grid) {
	t.Helper()
	wantWithin(t, name, got, want, roundOff[T](want.shape, want.peak()))
}

// firstDifference returns the first index at which the bits of a and b differ, or -1.
func firstDifference[T realconv.Float](a, b []T) int {
	for i := range a {
		if math.Float64bits(float64(a[i])) != math.Float64bits(float64(b[i])) {
			return i
		}
	}
	return -1
}

// wantIdentical compares bit for bit. Unlike the other checks it may be called
// from any goroutine.
func wantIdentical[T realconv.Float](t *testing.T, name string, got, want realconv.Matrix[T]) {
	t.Helper()
	for r := range want.Rows {
		g, w := rowAt(got, r), rowAt(want, r)
		if c := firstDifference(g, w); c >= 0 {
			t.Errorf("%s: element (%d, %d) is %v, want the very bits of %v", name, r, c, g[c], w[c])
			return
		}
	}
}
