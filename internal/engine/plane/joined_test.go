package plane

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/realconv/realconv/internal/engine/line"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/mem"
)

func init() { mem.Poison = true }

// noise returns a matrix with gap elements of NaN after each row.
func noise[T Float](rng *rand.Rand, rows, cols, gap int) View[T] {
	v := View[T]{rows, cols, slices.Repeat([]T{T(math.NaN())}, rows*(cols+gap)), cols + gap}
	for r := range rows {
		for c := range cols {
			v.Row(r)[c] = T(rng.NormFloat64())
		}
	}
	return v
}

func clone[T Float](v View[T]) View[T] {
	v.Data = slices.Clone(v.Data)
	return v
}

// summed returns the cyclic Operation of k on x, by its definition.
func summed[T Float](k, x View[T], op Operation) View[T] {
	z, sign := clone(x), 2*int(op)-1
	for r := range x.Rows {
		for c := range x.Cols {
			var sum float64
			for i := range k.Rows {
				for j, weight := range k.Row(i) {
					sum += float64(weight) * float64(x.Row((x.Rows + r + sign*i) % x.Rows)[(x.Cols+c+sign*j)%x.Cols])
				}
			}
			z.Row(r)[c] = T(sum)
		}
	}
	return z
}

// checkNear compares got with the top left of want, and checks the gaps of got.
func checkNear[T Float](t *testing.T, what string, got, want View[T]) {
	t.Helper()
	epsilon, largest := 0x1p-52, 0.0
	if T(1+epsilon) == 1 {
		epsilon = 0x1p-23
	}
	for r := range want.Rows {
		for _, v := range want.Row(r) {
			largest = max(largest, math.Abs(float64(v)))
		}
	}
	for i, v := range got.Data {
		r, c := i/got.Stride, i%got.Stride
		if c >= got.Cols && v == v || c < got.Cols && !(math.Abs(float64(v-want.Row(r)[c])) <= 8*epsilon*largest) {
			t.Fatalf("%s: element (%d, %d) is %v", what, r, c, v)
		}
	}
}

// joinedPlan returns a Plan that joins its rows, however short they are.
func joinedPlan[T Float](set *simd.Set[T], kind simd.Kind, rows, cols int) *Plan[T] {
	p := New(set, kind, rows, cols)
	p.across, p.cycle = newJoinedRows(line.NewPlanner(set), p), p.cycleLength()
	return p
}

// The strips of the drawing in joined.go.
func TestColumnsOfJoinedRows(t *testing.T) {
	p := joinedPlan(simd.Emulated[float64](4), simd.Hermitian, 4, 40)
	for strip, want := range [][4]int{{0, 1, 2, 3}, {10, 11, 12, 13}, {15, 19, 18, 17}, {5, 9, 8, 7}, {4, 14, 16, 6}} {
		for lane, b := range want {
			if left, right := p.across.Columns(strip, lane); left != b || right != max(40-b, 20)%40 && b > 0 {
				t.Errorf("lane %d of strip %d has columns %d and %d, want %d and its mirror", lane, strip, left, right, b)
			}
		}
	}
}

func TestJoinedRows(t *testing.T) {
	t.Parallel()
	for _, choice := range simd.Choices() {
		if set := simd.For[float32](choice); canJoin(set, 1<<10) {
			testJoinedRows(t, set)
			testJoinedRows(t, simd.For[float64](choice))
		}
	}
	// These have the lanes of AVX-512, and the fewest that can be joined.
	testJoinedRows(t, simd.Emulated[float64](2))
	testJoinedRows(t, simd.Emulated[float64](8))
	testJoinedRows(t, simd.Emulated[float32](16))
}

// testJoinedRows tries every call on whole groups and tails, even and odd m, whole
// and short bands, gaps between rows, and matrices large enough to be rolled.
func testJoinedRows[T Float](t *testing.T, set *simd.Set[T]) {
	lanes, rng := set.Lanes, rand.New(rand.NewPCG(3, 4))
	shapes := [][2]int{{lanes + 1, 2 * lanes}, {2 * lanes, 4 * lanes}}
	if set.Stages[simd.Hermitian][simd.Forward][lanes].Run != nil { // for the tail
		shapes = append(shapes, [2]int{3, 2*lanes + 1}, [2]int{lanes, 4*lanes - 1}, [2]int{2*lanes + 3, 2*lanes + 2})
	}
	if set.Name != "go" {
		shapes = append(shapes, [2]int{9*lanes + 5, 4*lanes + 3})
	}
	if set.Name != "go" && !testing.Short() { // several cycles of bands, and several portions of a row
		shapes = append(shapes, [2]int{17*lanes + 2, 6*lanes + 59}, [2]int{2*lanes + 1, 1 << 13 / lanes})
	}
	for i, shape := range shapes {
		for _, kind := range []simd.Kind{simd.Hermitian, simd.Hartley} {
			rows, cols, gap, workers := shape[0], shape[1]*lanes, (i+int(kind))%2*3, 1+i%2
			name := fmt.Sprintf("%s, %d lanes, kind %d, %d×%d, gap %d", set.Name, lanes, kind, rows, cols, gap)
			p, k, x := joinedPlan(set, kind, rows, cols), noise[T](rng, 2, 3, 0), noise[T](rng, rows, cols, gap)
			kernel, want := p.Prepare(k, workers), summed(k, x, Convolution)

			y := clone(x)
			kernel.Convolve(y, y, Convolution, workers, nil)
			checkNear(t, name+": Convolution", y, want)
			y = noise[T](rng, rows-1, cols-3, 1)
			kernel.Convolve(y, clone(x), Correlation, workers, nil)
			checkNear(t, name+": Correlation", y, summed(k, x, Correlation))

			// The spectrum must be that of the other row method, in the paper's order.
			spectrum, other := clone(x), New(set, kind, rows, cols)
			other.height, other.cycle, other.byRoll = lanes, 1, bandsByRoll(rows/lanes)
			other.across = newRowsInLanes(line.NewPlanner(set), other)
			other.Forward(spectrum, 1)
			y, z := Dense(rows, cols, make([]T, rows*cols)), clone(x)
			Copy(y, k)
			steps := p.InPlace(y, z, workers)
			steps.Forward()
			steps.Multiply()
			steps.Inverse()
			checkNear(t, name+": y of InPlace", y, want)
			checkNear(t, name+": x of InPlace", z, spectrum)

			y = clone(x)
			p.forwardByStrips(y, workers)
			checkNear(t, name+": Forward", y, spectrum)
			p.inverseByStrips(y, Unscaled, workers)
			checkNear(t, name+": Inverse", y, x)
		}
	}
}
