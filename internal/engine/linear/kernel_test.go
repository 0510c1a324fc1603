package linear

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/front"
)

// gaussian is rounded as a user's would be: each weight from its own exponential,
// and again as they are normalised.
func gaussian[T Float](sigma float64) plane.View[T] {
	radius := int(4*sigma + 0.5)
	k := plane.Dense(2*radius+1, 2*radius+1, make([]T, (2*radius+1)*(2*radius+1)))
	var sum T
	for i := range k.Data {
		r, c := float64(i/k.Cols-radius), float64(i%k.Cols-radius)
		k.Data[i] = T(math.Exp(-(r*r + c*c) / (2 * sigma * sigma)))
		sum += k.Data[i]
	}
	for i := range k.Data {
		k.Data[i] /= sum
	}
	return k
}

func TestFactorsAreFound(t *testing.T) {
	testFactorsAreFound[float32](t)
	testFactorsAreFound[float64](t)
}

func testFactorsAreFound[T Float](t *testing.T) {
	for _, sigma := range []float64{0.5, 0.7, 1, 1.3, 3} {
		k := gaussian[T](sigma)
		if f := denseKernel(k); f.column == nil || f.uniform {
			t.Errorf("%T: a Gaussian of sigma %g has the structure %+v", T(0), sigma, f.structure())
		}
		for i, w := range k.Data {
			for _, k.Data[i] = range []T{w * T(1+128*limitsOf[T]().epsilon), -w, 0} {
				if denseKernel(k).column != nil {
					t.Fatalf("%T, sigma %g: weight %d as %g, not %g, was not noticed", T(0), sigma, i, k.Data[i], w)
				}
			}
			k.Data[i] = w
		}
	}
	box := plane.Dense(3, 4, slices.Repeat([]T{-0.1}, 12))
	if !denseKernel(box).uniform {
		t.Errorf("%T: a box was not found", T(0))
	}
	if box.Data[7] *= T(1 + limitsOf[T]().epsilon); denseKernel(box).uniform {
		t.Errorf("%T: a kernel with one other weight was taken for a box", T(0))
	}
}

func TestFoldFactorWorkedCase(t *testing.T) {
	const a, b, c, d, e, f, g = 1, 2, 4, 8, 16, 32, 64
	for _, test := range []struct {
		border    front.Border
		n, anchor int
		want      []float64
	}{
		{front.Wrap, 3, 1, []float64{c + f, a + d + g, b + e}},
		{front.Nearest, 1, 1, []float64{a + b + c, d, e + f + g}},
		{front.Reflect, 4, 3, []float64{a, b, c, d, e, f, g}},
	} {
		if got, anchor := foldFactor(test.border, []float64{a, b, c, d, e, f, g}, 3, test.n); anchor != test.anchor || !slices.Equal(got, test.want) {
			t.Errorf("border %d on %d samples: got %v with anchor %d, want %v with %d", test.border, test.n, got, anchor, test.want, test.anchor)
		}
	}
}

// Each constant of package front must be a method, and no other value may pass for one.
func TestMethodsByName(t *testing.T) {
	x := plane.Dense(1, 1, []float32{2})
	for _, m := range []front.Method{front.Auto, front.Direct, front.Spectral, front.Separable, front.Box, -1, front.Box + 1} {
		c := configOf(denseKernel(plane.Dense(1, 1, []float32{3})), front.Options{Mode: front.Same, Method: m})
		dst := plane.Dense(1, 1, []float32{0})
		known := front.Auto <= m && m <= front.Box
		if err := c.applyOnce(dst, x); (err == nil) != known || known && dst.Data[0] != 6 {
			t.Errorf("method %q gave %v and %v", m, dst.Data, err)
		}
	}
}

func TestAutoChoosesByStructure(t *testing.T) {
	lumpy := gaussian[float32](8)
	lumpy.Data[0] = 1
	for want, k := range map[front.Method]plane.View[float32]{
		front.Direct:    plane.Dense(2, 2, []float32{1, 2, 3, 5}),
		front.Separable: gaussian[float32](1),
		front.Box:       plane.Dense(63, 63, slices.Repeat([]float32{1}, 63*63)),
		front.Spectral:  lumpy,
	} {
		for _, set := range simd.Choices() {
			c := configOf(denseKernel(k), front.Options{Mode: front.Same, Set: set})
			if l, err := newBlueprint(c.set, c.taskOf(c.whole(1080, 1920)), 1); err != nil || l.traits.name != want {
				t.Errorf("%s: Auto chose %s, not %s: %v", set, l.traits.name, want, err)
			}
		}
	}
}

// A running sum would carry the round-off, the NaN and the 1e30 of the start of
// the line to its end.
func TestLongLinesDoNotDrift(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("needs ten million samples")
	}
	const n, taps = 10_000_000, 101
	rng := rand.New(rand.NewPCG(1, 1))
	x, y := make([]float32, n), make([]float32, n-taps+1)
	for i := range x {
		x[i] = 1000 + rng.Float32()
	}
	x[10], x[500], x[1000] = float32(math.NaN()), 1e30, float32(math.Inf(-1))
	for _, m := range []front.Method{front.Separable, front.Box} {
		for _, o := range []orientation{upright, transposed} {
			view := func(data []float32) plane.View[float32] {
				s := o.of(size{1, len(data)})
				return plane.Dense(s.rows, s.cols, data)
			}
			k := view(slices.Repeat([]float32{1.0 / 128}, taps))
			c := configOf(denseKernel(k), front.Options{Mode: front.Valid, Method: m})
			clear(y)
			if err := c.applyOnce(view(y), view(x)); err != nil {
				t.Fatal(err)
			}
			for i := 0; i < len(y); i += 1 + i/2000 {
				var want float64
				for _, v := range x[i:][:taps] {
					want += float64(v) / 128
				}
				if got := float64(y[i]); !(math.Abs(got/want-1) <= 16*0x1p-23) && !(math.IsNaN(got) && math.IsNaN(0*want)) {
					t.Fatalf("%s, %d×%d: output %d is %v, want %v", m, k.Rows, k.Cols, i, got, want)
				}
			}
		}
	}
}
