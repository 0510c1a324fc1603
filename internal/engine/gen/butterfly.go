package main

// A pair is two real vectors that a butterfly treats as re + i·im.
type pair struct{ re, im value }

func (g *graph) addPairs(a, b pair) pair { return pair{g.add(a.re, b.re), g.add(a.im, b.im)} }
func (g *graph) subPairs(a, b pair) pair { return pair{g.sub(a.re, b.re), g.sub(a.im, b.im)} }

func (z pair) times(c number) pair { return pair{z.re.times(c), z.im.times(c)} }

// rotate returns z·(c + i·s).
func (g *graph) rotate(z pair, c, s value) pair {
	return pair{
		g.sub(g.mul(c, z.re), g.mul(s, z.im)),
		g.add(g.mul(c, z.im), g.mul(s, z.re)),
	}
}

// timesRoot returns z·exp(−2πik/n).
func (g *graph) timesRoot(z pair, k, n int) pair {
	c, s := cosSin(k, n)
	return pair{g.add(z.re.times(c), z.im.times(s)), g.sub(z.im.times(c), z.re.times(s))}
}

// dft returns the DFT of x(0) … x(n−1). It asks for each input once, and as
// late as it can, so that few vectors are live at a time.
func (g *graph) dft(n int, x func(j int) pair) []pair {
	if n == 1 {
		return []pair{x(0)}
	}
	p := 2
	for n%p != 0 {
		p++
	}
	power := p
	for n/power%p == 0 {
		power *= p
	}
	switch {
	case n == p:
		return g.primeDFT(n, x)
	case n == power:
		return g.cooleyTukey(p, n/p, x)
	}
	return g.primeFactor(power, n/power, x)
}

func (g *graph) primeDFT(n int, x func(int) pair) []pair {
	if n == 2 {
		a, b := x(0), x(1)
		return []pair{g.addPairs(a, b), g.subPairs(a, b)}
	}
	sums, diffs := make([]pair, n/2+1), make([]pair, n/2+1)
	for j := 1; j <= n/2; j++ {
		a, b := x(j), x(n-j)
		sums[j], diffs[j] = g.addPairs(a, b), g.subPairs(a, b)
	}
	out := make([]pair, n)
	x0 := x(0)
	out[0] = x0
	for j := 1; j <= n/2; j++ {
		out[0] = g.addPairs(out[0], sums[j])
	}
	for q := 1; q <= n/2; q++ {
		even, odd := x0, pair{}
		for j := 1; j <= n/2; j++ {
			c, s := cosSin(j*q, n)
			even, odd = g.addPairs(even, sums[j].times(c)), g.addPairs(odd, diffs[j].times(s))
		}
		odd = pair{odd.im, odd.re.neg()}
		out[q], out[n-q] = g.addPairs(even, odd), g.subPairs(even, odd)
	}
	return out
}

func (g *graph) cooleyTukey(r, m int, x func(int) pair) []pair {
	parts := make([][]pair, r)
	for j := range parts {
		parts[j] = g.dft(m, func(i int) pair { return x(j + i*r) })
	}
	out := make([]pair, r*m)
	for k := range m {
		for q, z := range g.dft(r, func(j int) pair { return g.timesRoot(parts[j][k], j*k, r*m) }) {
			out[k+q*m] = z
		}
	}
	return out
}

// primeFactor is Good's algorithm for coprime r and m, which needs no twiddles.
func (g *graph) primeFactor(r, m int, x func(int) pair) []pair {
	n := r * m
	parts := make([][]pair, r)
	for j := range parts {
		parts[j] = g.dft(m, func(i int) pair { return x((j*m + i*r) % n) })
	}
	out := make([]pair, n)
	for k := range m {
		z := g.dft(r, func(j int) pair { return parts[j][k] })
		for t := k; t < n; t += m {
			out[t] = z[t%r]
		}
	}
	return out
}

// A kind is one of the two real transforms.
type kind string

const (
	hermitian kind = "Hermitian"
	hartley   kind = "Hartley"
)

var kinds = []kind{hermitian, hartley}

// lift turns a real sample into a pair. The Hartley transform carries a factor
// 1 + i throughout, since H[k] + i·H[−k] = (1+i)·X[k].
func (k kind) lift(x value) pair {
	if k == hartley {
		return pair{x, x}
	}
	return pair{re: x}
}

// element returns element t of a real transform whose pairs are z.
func (k kind) element(z []pair, t int) value {
	if k == hermitian && 2*t > len(z) {
		return z[len(z)-t].im
	}
	return z[t].re
}

// whole is the real transform of its inputs: a leaf, or a stage's butterfly 0.
func (g *graph) whole(k kind) network {
	return func(in []value) []value {
		z := g.dft(len(in), func(j int) pair { return k.lift(in[j]) })
		out := make([]value, len(in))
		for t := range out {
			out[t] = k.element(z, t)
		}
		return out
	}
}

// half is a stage's butterfly m/2: the odd elements of the transform of its
// inputs padded to twice their length.
func (g *graph) half(k kind) network {
	return func(in []value) []value {
		z := g.dft(2*len(in), func(j int) pair {
			if j >= len(in) {
				return pair{}
			}
			return k.lift(in[j])
		})
		out := make([]value, len(in))
		for q := range out {
			out[q] = k.element(z, 2*q+1)
		}
		return out
	}
}

// general is a stage's butterfly k, for 0 < k < m/2. Its 2r places are k + j·m
// for each j, then m − k + j·m. Twiddles 1 … r−1 are at tw, as re and im.
func (g *graph) general(k kind, tw *variable) network {
	return func(in []value) []value {
		r := len(in) / 2
		z := g.dft(r, func(j int) pair {
			x := pair{in[j], in[r+j]}
			if j == 0 {
				return x
			}
			return g.rotate(x, g.broadcast(tw.element(2*j-2)), g.broadcast(tw.element(2*j-1)))
		})
		return k.spread(z)
	}
}

// spread returns what goes in each of the 2r places of a general butterfly, given
// its r complex outputs.
func (k kind) spread(z []pair) []value {
	r := len(z)
	out := make([]value, 2*r)
	for q, zq := range z {
		if k == hermitian && 2*q >= r { // above n/2, the RVFFT holds the conjugate's parts, swapped
			zq = pair{zq.im.neg(), zq.re}
		}
		out[q], out[2*r-1-q] = zq.re, zq.im
	}
	return out
}
