// Package exact convolves integers with no round-off, by a number-theoretic transform.
package exact

import "math/bits"

const (
	prime     = 29<<57 + 1
	generator = 3 // a primitive root of prime
)

// Cyclic returns the cyclic convolution of two dense rows×cols matrices.
// Every element of the result must be below 2^60 in size.
func Cyclic(x, y []int64, rows, cols int) []int64 {
	// With rows this far apart, the 1-D linear convolution is the 2-D one.
	stride := 2*cols - 1
	length := (2*rows - 1) * stride
	n := 1 << bits.Len(uint(length-1))
	roots := make([]uint64, n/2)
	root := pow(generator, (prime-1)/uint64(n))
	for i, w := 0, uint64(1); i < len(roots); i, w = i+1, mul(w, root) {
		roots[i] = w
	}
	spectrum := func(m []int64) []uint64 {
		a := make([]uint64, n)
		for i, v := range m {
			a[i/cols*stride+i%cols] = uint64(v%prime+prime) % prime
		}
		transform(a, roots)
		return a
	}
	a, b := spectrum(x), spectrum(y)
	scale := pow(uint64(n), prime-2)
	for i := range a {
		a[i] = mul(mul(a[i], b[i]), scale)
	}
	transform(a, roots) // the inverse, with its indices negated

	z := make([]int64, rows*cols)
	for i := range length {
		at := i/stride%rows*cols + i%stride%cols
		z[at] = (z[at] + int64(a[(n-i)%n])) % prime
	}
	for i, v := range z {
		if v > prime/2 {
			z[i] = v - prime
		}
	}
	return z
}

// transform is the radix-2 DFT modulo prime. roots holds the first len(a)/2
// powers of a root of unity of order len(a).
func transform(a, roots []uint64) {
	n := len(a)
	for i := range a {
		if j := int(bits.Reverse64(uint64(i)) >> (64 - bits.TrailingZeros(uint(n)))); i < j {
			a[i], a[j] = a[j], a[i]
		}
	}
	twiddles := make([]uint64, n/2)
	for half := 1; half < n; half *= 2 {
		for k := range half {
			twiddles[k] = roots[k*(n/2/half)]
		}
		for start := 0; start < n; start += 2 * half {
			lo, hi := a[start:][:half], a[start+half:][:half]
			for k, u := range lo {
				v := mul(hi[k], twiddles[k])
				lo[k], hi[k] = (u+v)%prime, (u+prime-v)%prime
			}
		}
	}
}

func mul(a, b uint64) uint64 {
	hi, lo := bits.Mul64(a, b)
	_, rem := bits.Div64(hi, lo, prime)
	return rem
}

func pow(a, e uint64) uint64 {
	p := uint64(1)
	for ; e > 0; e, a = e/2, mul(a, a) {
		if e%2 == 1 {
			p = mul(p, a)
		}
	}
	return p
}
