package line

import (
	"fmt"
	"maps"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/mem"
)

func init() { mem.Poison = true }

// basis is the weight of sample j in element k, by equations 1.2 and 1.4.
func basis(kind simd.Kind, j, k, n int) float64 {
	sin, cos := math.Sincos(2 * math.Pi * float64(int64(j)*int64(k)%int64(n)) / float64(n))
	switch {
	case kind == simd.Hartley:
		return cos + sin
	case 2*k > n:
		return sin
	}
	return cos
}

// tolerance bounds the error of a transform of n samples from −1 to 1.
func tolerance[T Float](n int) float64 {
	limit := 2e-15 * math.Sqrt(float64(n)) * math.Log2(float64(2*n))
	if mem.Size[T]() == 4 {
		limit *= 1 << 27
	}
	return limit
}

// check compares some elements of got with the transform of x, or its transpose.
func check[T Float](t *testing.T, set *simd.Set[T], kind simd.Kind, d simd.Direction, x, got []T, rng *rand.Rand) {
	t.Helper()
	n := len(x)
	for range 8 {
		k, want := rng.IntN(n), 0.0
		for j, v := range x {
			if d == simd.Forward {
				want += float64(v) * basis(kind, j, k, n)
			} else {
				want += float64(v) * basis(kind, k, j, n)
			}
		}
		if !(math.Abs(float64(got[k])-want) <= tolerance[T](n)) {
			t.Fatalf("%s %T, kind %d, direction %d, length %d: element %d is %g, want %g", set.Name, x, kind, d, n, k, got[k], want)
		}
	}
}

func random[T Float](rng *rand.Rand, n int) []T {
	x := make([]T, n)
	for i := range x {
		x[i] = T(2*rng.Float64() - 1)
	}
	return x
}

func forEach(t *testing.T, f32 func(*testing.T, *simd.Set[float32], simd.Kind, simd.Direction), f64 func(*testing.T, *simd.Set[float64], simd.Kind, simd.Direction)) {
	t.Parallel()
	for _, choice := range simd.Choices() {
		for _, kind := range []simd.Kind{simd.Hermitian, simd.Hartley} {
			t.Run(fmt.Sprintf("%v/kind=%d", choice, kind), func(t *testing.T) {
				t.Parallel()
				for _, d := range []simd.Direction{simd.Forward, simd.Backward} {
					f32(t, simd.For[float32](choice), kind, d)
					f64(t, simd.For[float64](choice), kind, d)
					if choice.String() == "go" { // every set falls back on the same one with one lane
						f32(t, simd.For[float32](choice).Fitting(1), kind, d)
						f64(t, simd.For[float64](choice).Fitting(1), kind, d)
					}
				}
			})
		}
	}
}

// TestEveryRadix forces each stage to be last, after an odd and an even m, so
// that no codelet is untested because the planner does not favour it.
func TestEveryRadix(t *testing.T) { forEach(t, everyRadix[float32], everyRadix[float64]) }

func everyRadix[T Float](t *testing.T, set *simd.Set[T], kind simd.Kind, d simd.Direction) {
	rng, planner := rand.New(rand.NewPCG(1, 1)), NewPlanner(set)
	var plans []*Plan[T]
	for r := 1; r <= simd.MaxRadix; r++ {
		if set.Leaves[kind][d][r].Run != nil {
			plans = append(plans, planner.build(kind, r, r, nil))
		}
		if set.Stages[kind][d][r].Run != nil {
			plans = append(plans, planner.build(kind, 5*r, r, nil), planner.build(kind, 6*r, r, nil))
		}
	}
	plans = append(plans, planner.New(kind, 17), planner.New(kind, 47), planner.New(kind, 2*17*19))
	for _, p := range plans {
		n, lanes := p.Len, set.Lanes
		in := random[T](rng, n*lanes)
		b := Bundle[T]{Buf: mem.Scratch[T](len(in)), Data: mem.Scratch[T](len(in)), Index: p.Index(lanes), Work: mem.Scratch[T](p.Work), Next: &idle}
		from, to := b.Data, b.Buf
		if d == simd.Backward {
			from, to = to, from
		}
		copy(from, in)
		p.Run(d, &b)
		for _, lane := range []int{0, lanes - 1} {
			x, got := make([]T, n), make([]T, n)
			for i := range x {
				x[i], got[i] = in[i*lanes+lane], to[i*lanes+lane]
			}
			check(t, set, kind, d, x, got, rng)
		}
	}
}

// TestEveryMiddle does the same for the fused stages. Each must equal its Stage
// followed by the Middle of radix 1, which every prime length uses.
func TestEveryMiddle(t *testing.T) { forEach(t, everyMiddle[float32], everyMiddle[float64]) }

func everyMiddle[T Float](t *testing.T, set *simd.Set[T], kind simd.Kind, d simd.Direction) {
	if d == simd.Backward { // a Middle goes both ways
		return
	}
	rng, planner, lanes := rand.New(rand.NewPCG(3, 3)), NewPlanner(set), set.Lanes
	for r := 2; r <= simd.MaxRadix; r++ {
		if set.Middles[kind][r].Run == nil {
			continue
		}
		for _, m := range []int{2, 3, 5, 6, 300} {
			n := r * m
			in, weights := random[T](rng, 2*n*lanes), random[T](rng, (n/2+1)*4*lanes)
			convolve := func(fused bool) []T {
				p, data := planner.build(kind, n, r, nil), slices.Clone(in)
				if fused {
					p.fuse()
				}
				var ordered []T
				for _, a := range p.ProductOrder() {
					ordered = append(ordered, weights[4*a*lanes:][:4*lanes]...)
				}
				bundle := func(data []T) *Bundle[T] {
					return &Bundle[T]{Buf: mem.Scratch[T](n * lanes), Data: data, Index: p.Index(lanes), Work: mem.Scratch[T](p.Work), Next: &idle}
				}
				p.Convolve(bundle(data), bundle(data[n*lanes:]), &StoredWeights[T]{ordered, lanes}, nil)
				return data
			}
			got, want := convolve(true), convolve(false)
			for i := range want {
				if !(math.Abs(float64(got[i]-want[i])) <= tolerance[T](n)*math.Sqrt(float64(n))) {
					t.Fatalf("%s %T, kind %d, radix %d after %d: element %d is %g, want %g", set.Name, in, kind, r, m, i, got[i], want[i])
				}
			}
		}
	}
}

// everySingle returns each way that can transform length n.
func everySingle[T Float](set *simd.Set[T], kind simd.Kind, n int) map[string]Single[T] {
	ways, planner := map[string]Single[T]{"chosen": NewSingle(set, kind, n)}, NewPlanner(set)
	if CanJoin(set, n) {
		ways["joined"] = planner.NewJoined(kind, n)
	}
	if r := planner.gridRadix(n); r > 0 {
		ways["tabled"] = newGridded(planner, kind, r, n/r, tabled)
		ways["computed"] = newGridded(planner, kind, r, n/r, computed)
	}
	if r := squareSide(set, n); r > 0 {
		ways["squares"] = newSquares(planner, kind, r, n/r)
	}
	return ways
}

func TestSingle(t *testing.T) { forEach(t, single[float32], single[float64]) }

func single[T Float](t *testing.T, set *simd.Set[T], kind simd.Kind, d simd.Direction) {
	rng, lanes := rand.New(rand.NewPCG(2, 2)), set.Lanes
	lengths := []int{1, 2, 100, 128, 257, 2 * 263, 1024, 1125, 37 * 37}
	for _, m := range []int{2 * lanes, 2*lanes + 1, 2*lanes + 2, 4*lanes - 1, 47} { // for Joined
		lengths = append(lengths, m*lanes)
	}
	lengths = append(lengths, 64*lanes*lanes, 3*(8*lanes+1)*(8*lanes+1)) // for squares
	if !testing.Short() {
		lengths = append(lengths, 2*135*135, 210*210)
	}
	for _, n := range lengths {
		x, scale := random[T](rng, n), T(1)
		if d == simd.Backward {
			scale = 0.25
		}
		// The definition checks one way at a few elements, and that way the others at all.
		want, one := slices.Clone(x), newScalar(set, kind, n)
		runSingle(one, d, want, 1)
		check(t, set, kind, d, x, want, rng)
		for name, s := range everySingle(set, kind, n) {
			got := slices.Clone(x)
			runSingle(s, d, got, scale)
			for k := range got {
				if !(math.Abs(float64(got[k]/scale-want[k])) <= tolerance[T](n)) {
					t.Fatalf("%s %T on %d lanes, kind %d, direction %d, %s, length %d: element %d is %g, want %g",
						set.Name, x, lanes, kind, d, name, n, k, got[k]/scale, want[k])
				}
			}
		}
	}
}

func runSingle[T Float](s Single[T], d simd.Direction, x []T, scale T) {
	if work := mem.Scratch[T](s.Work()); d == simd.Forward {
		s.Forward(x, work)
	} else {
		s.Backward(x, scale, work)
	}
}

// BenchmarkSingle times each way there and back, to set longBytes.
func BenchmarkSingle(b *testing.B) {
	for _, n := range []int{256, 1024, 2048, 4096, 900, 4900, 44100, 1 << 16, 1 << 18, 1 << 19, 1 << 20, 1 << 22} {
		set := simd.For[float64](0)
		ways := everySingle(set, simd.Hermitian, n)
		if narrow := set.Narrower; narrow != nil && !CanJoin(set, n) && CanJoin(narrow, n) {
			ways["narrow"] = NewPlanner(narrow).NewJoined(simd.Hermitian, n)
		}
		delete(ways, "chosen")
		for _, name := range slices.Sorted(maps.Keys(ways)) {
			b.Run(fmt.Sprintf("n=%d/way=%s", n, name), func(b *testing.B) {
				s := ways[name]
				x, work := mem.Aligned[float64](n), mem.Scratch[float64](s.Work())
				s.Forward(x, work)
				for b.Loop() {
					s.Forward(x, work)
					s.Backward(x, 1, work)
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N*n), "ns/sample")
			})
		}
	}
}

func TestString(t *testing.T) {
	p := NewPlanner(simd.For[float64](0)).build(simd.Hermitian, 2*17, 2, nil)
	p.fuse()
	if got := p.String(); got != "17·2*" {
		t.Errorf("the plan prints as %q", got)
	}
}

func TestRootIsExactOnTheAxes(t *testing.T) {
	const h = math.Sqrt2 / 2
	for k, want := range [][2]float64{{1, 0}, {h, -h}, {0, -1}, {-h, -h}, {-1, 0}, {-h, h}, {0, 1}, {h, h}} {
		if re, im := Root(int64(3*k), 24); re != want[0] || im != want[1] {
			t.Errorf("Root(%d, 24) = %g, %g, want %v", 3*k, re, im, want)
		}
	}
}

func TestNextSmoothNearOverflow(t *testing.T) {
	for _, n := range []int{math.MaxInt / 3, math.MaxInt/2 + 2} {
		got := NextSmooth(n)
		power := new(big.Int).Exp(big.NewInt(210), big.NewInt(64), big.NewInt(int64(got)))
		if got < n || got-n > n/100 || power.Sign() != 0 {
			t.Errorf("NextSmooth(%d) = %d", n, got)
		}
	}
	if got := NextSmooth(math.MaxInt); got != math.MaxInt {
		t.Errorf("NextSmooth(MaxInt) = %d, want it unchanged", got)
	}
}
