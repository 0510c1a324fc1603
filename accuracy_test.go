package realconv_test

import (
	"math"
	"math/big"
	"testing"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/simd"
)

// The limits are 1.2 times pocketfft's error on the same kind of data.
func TestAccuracy(t *testing.T) {
	cases := []struct {
		shape
		single, double float64
	}{
		{shape{1024, 1024}, 3.6e-7, 6.5e-16},
		{shape{1080, 1920}, 3.8e-7, 7.7e-16},
		{shape{1009, 1013}, 7.5e-7, 1.6e-15},
	}
	for _, c := range effort(cases, cases[:1]) {
		t.Run(c.String(), func(t *testing.T) {
			rng := c.random()
			x, y := wholeGrid(rng, c.shape, 1024), wholeGrid(rng, c.shape, 1024)
			exact := exactConvolution(t, x, y)
			eachEngine(func(e engine) {
				if testing.Short() && e.set != simd.Available()[0] {
					return
				}
				checkAccuracy[float32](t, e, x, y, exact, c.single)
				checkAccuracy[float64](t, e, x, y, exact, c.double)
			})
		})
	}
}

func checkAccuracy[T realconv.Float](t *testing.T, e engine, x, y, exact grid, limit float64) {
	check := func(call string, got realconv.Matrix[T]) {
		var errorSquared, normSquared float64
		for i, want := range exact.v {
			d := float64(got.Data[i]) - want
			errorSquared += d * d
			normSquared += want * want
		}
		relative := math.Sqrt(errorSquared / normSquared)
		report := t.Logf
		if !(relative <= limit) {
			report = t.Errorf
		}
		report("%s: relative L2 error %.3g, limit %.3g", describe[T]("%v, %s", e, call), relative, limit)
	}
	plan := newPlan[T](t, x.shape, e.transform, 0)
	k, m := dense[T](x), dense[T](y)
	kernel, err := plan.Prepare(k)
	noError(t, "Prepare", err)
	noError(t, "Convolve", kernel.Convolve(m))
	check("Kernel.Convolve", m)
	if !testing.Short() {
		m = dense[T](y)
		noError(t, "ConvolveInPlace", plan.ConvolveInPlace(m, k))
		check("ConvolveInPlace", m)
	}
}

// exactConvolution returns the cyclic convolution of whole numbers. Summing it
// would take hours, so it rounds the float64 result, whose error is near 1e-6,
// and verifies that in integers in two ways. The convolution theorem modulo a
// prime involves every element, so it catches errors in a few places. Direct
// sums of sampled elements catch errors at a few frequencies, which are spread
// over all places.
func exactConvolution(t *testing.T, x, y grid) grid {
	m, err := realconv.Cyclic(dense[float64](x), dense[float64](y))
	noError(t, "Cyclic", err)
	z := toGrid(m)
	for i, v := range z.v {
		if z.v[i] = math.Round(v); !(math.Abs(v-z.v[i]) < 1e-3) {
			t.Fatalf("element %d is %v, which is far from a whole number", i, v)
		}
	}

	// With p ≡ 1 modulo both sides, there are roots of unity of both orders.
	step := int64(x.size())
	p := (1<<29/step)*step + 1
	for !big.NewInt(p).ProbablyPrime(0) {
		p += step
	}
	rng := seeded(1)
	root := func(order int) int64 {
		return new(big.Int).Exp(big.NewInt(2+rng.Int64N(p-2)), big.NewInt((p-1)/int64(order)), big.NewInt(p)).Int64()
	}
	for range effort(3, 1) {
		u, v := root(x.rows), root(x.cols)
		if (evaluate(x, u, v, p)*evaluate(y, u, v, p)-evaluate(z, u, v, p))%p != 0 {
			t.Fatalf("the rounded result breaks the convolution theorem at (%d, %d) modulo %d", u, v, p)
		}
	}

	for range effort(8, 2) {
		r, c := rng.IntN(x.rows), rng.IntN(x.cols)
		var sum int64
		for i := range x.rows {
			from, at := y.row(mod(r-i, x.rows)), c
			for _, v := range x.row(i) {
				sum += int64(v) * int64(from[at])
				if at--; at < 0 {
					at = x.cols - 1
				}
			}
		}
		if z.at(r, c) != float64(sum) {
			t.Fatalf("element (%d, %d) rounds to %v, want %d", r, c, z.at(r, c), sum)
		}
	}
	return z
}

// evaluate returns g as a polynomial at (u, v), modulo p, by Horner's rule.
func evaluate(g grid, u, v, p int64) int64 {
	var total int64
	for r := g.rows - 1; r >= 0; r-- {
		var sum int64
		for c := g.cols - 1; c >= 0; c-- {
			sum = (sum*v + int64(g.at(r, c))) % p
		}
		total = (total*u + sum) % p
	}
	return total
}
