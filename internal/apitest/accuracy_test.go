package apitest

import (
	"math"
	"math/big"
	"testing"

	"github.com/realconv/realconv"
	. "github.com/realconv/realconv/internal/testkit"
)

// The limits are 1.2 times pocketfft's error on the same kind of data.
func TestAccuracy(t *testing.T) {
	t.Parallel()
	cases := []struct {
		Shape
		single, double float64
	}{
		{Size(1024, 1024), 3.6e-7, 6.5e-16},
		{Size(1080, 1920), 3.8e-7, 7.7e-16},
		{Size(1009, 1013), 7.5e-7, 1.6e-15},
	}
	for _, c := range Effort(cases, cases[:1]) {
		t.Run(c.String(), func(t *testing.T) {
			rng := c.Random()
			x, y := WholeGrid(rng, c.Shape, 1024), WholeGrid(rng, c.Shape, 1024)
			exact := exactConvolution(t, x, y)
			EachEngine(func(e Engine) {
				if testing.Short() && e.Set != Sets[0] {
					return
				}
				checkAccuracy[float32](t, e, x, y, exact, c.single)
				checkAccuracy[float64](t, e, x, y, exact, c.double)
			})
		})
	}
}

func checkAccuracy[T realconv.Float](t *testing.T, e Engine, x, y, exact Grid, limit float64) {
	check := func(call string, got realconv.Matrix[T]) {
		var errorSquared, normSquared float64
		for i, want := range exact.V {
			d := float64(got.Data[i]) - want
			errorSquared += d * d
			normSquared += want * want
		}
		relative := math.Sqrt(errorSquared / normSquared)
		report := t.Logf
		if !(relative <= limit) {
			report = t.Errorf
		}
		report("%s: relative L2 error %.3g, limit %.3g", Describe[T]("%v, %s", e, call), relative, limit)
	}
	plan := NewPlan[T](t, x.Shape, e, 0)
	k, m := Dense[T](x), Dense[T](y)
	kernel, err := plan.Prepare(k)
	NoError(t, "Prepare", err)
	NoError(t, "Convolve", kernel.Convolve(m))
	check("Kernel.Convolve", m)
	if !testing.Short() {
		m = Dense[T](y)
		NoError(t, "ConvolveInPlace", plan.ConvolveInPlace(m, k))
		check("ConvolveInPlace", m)
	}
}

// exactConvolution returns the cyclic convolution of whole numbers. Summing it
// would take hours, so it rounds the float64 result, whose error is near 1e-6,
// and verifies that in integers in two ways. The convolution theorem modulo a
// prime involves every element, so it catches errors in a few places. Direct
// sums of sampled elements catch errors at a few frequencies, which are spread
// over all places.
func exactConvolution(t *testing.T, x, y Grid) Grid {
	m, err := realconv.Cyclic(Dense[float64](x), Dense[float64](y))
	NoError(t, "Cyclic", err)
	z := ToGrid(m)
	for i, v := range z.V {
		if z.V[i] = math.Round(v); !(math.Abs(v-z.V[i]) < 1e-3) {
			t.Fatalf("element %d is %v, which is far from a whole number", i, v)
		}
	}

	// With p ≡ 1 modulo both sides, there are roots of unity of both orders.
	step := int64(x.Area())
	p := (1<<29/step)*step + 1
	for !big.NewInt(p).ProbablyPrime(0) {
		p += step
	}
	rng := Seeded(1)
	root := func(order int) int64 {
		return new(big.Int).Exp(big.NewInt(2+rng.Int64N(p-2)), big.NewInt((p-1)/int64(order)), big.NewInt(p)).Int64()
	}
	for range Effort(3, 1) {
		u, v := root(x.Rows), root(x.Cols)
		if (evaluate(x, u, v, p)*evaluate(y, u, v, p)-evaluate(z, u, v, p))%p != 0 {
			t.Fatalf("the rounded result breaks the convolution theorem at (%d, %d) modulo %d", u, v, p)
		}
	}

	for range Effort(8, 2) {
		r, c := rng.IntN(x.Rows), rng.IntN(x.Cols)
		var sum int64
		for i := range x.Rows {
			from, at := y.Row(Mod(r-i, x.Rows)), c
			for _, v := range x.Row(i) {
				sum += int64(v) * int64(from[at])
				if at--; at < 0 {
					at = x.Cols - 1
				}
			}
		}
		if z.At(r, c) != float64(sum) {
			t.Fatalf("element (%d, %d) rounds to %v, want %d", r, c, z.At(r, c), sum)
		}
	}
	return z
}

// evaluate returns g as a polynomial at (u, v), modulo p, by Horner's rule.
func evaluate(g Grid, u, v, p int64) int64 {
	var total int64
	for r := g.Rows - 1; r >= 0; r-- {
		var sum int64
		for c := g.Cols - 1; c >= 0; c-- {
			sum = (sum*v + int64(g.At(r, c))) % p
		}
		total = (total*u + sum) % p
	}
	return total
}
