package line

import "github.com/realconv/realconv/internal/engine/simd"

// A stage is wide if its radix r is too large for a codelet. Butterfly k is a
// complex DFT of length r, and a wide stage makes it of two real ones:
//
//  1. It twiddles the 2r inputs into u + i·v.
//  2. It takes the real transform of u, and that of v.
//  3. It combines the two into the outputs: up at k + q·m, down at m − k + q·m.
//
// Both large primes and long lines use this.

// A rail is a sequence of vectors, a fixed step apart.
type rail[T Float] struct {
	data        []T
	start, step int
}

// from returns the rail that starts at vector i, and runs on (+1) or back (−1).
func (r rail[T]) from(i, direction int) rail[T] {
	return rail[T]{r.data, r.start + i*r.step, direction * r.step}
}

// at returns vector i, having checked that count vectors exist from it on.
func (r *rail[T]) at(i, count int) *T {
	_ = r.data[r.start+(i+count-1)*r.step]
	return &r.data[r.start+i*r.step]
}

// rails are complex vectors: their real parts and their imaginary parts.
type rails[T Float] struct{ re, im rail[T] }

// mirrored pairs vectors k and n − k, for k from 1 on.
func (r rail[T]) mirrored(n int) rails[T] { return rails[T]{r.from(1, 1), r.from(n-1, -1)} }

// directed returns the destination and the source of a rotation. Its transpose
// goes the other way and multiplies by the conjugate, which is what swapping
// the real and imaginary parts on both sides does.
func directed[T Float](d simd.Direction, to, from rails[T]) (dst, src rails[T]) {
	if d == simd.Backward {
		return rails[T]{from.im, from.re}, rails[T]{to.im, to.re}
	}
	return to, from
}

// rotate sets count vectors of to to those of from times complex factors, which
// are step apart. Backward it applies the transpose, and sets from.
func rotate[T Float](codelet simd.Rotation[T], d simd.Direction, to, from rails[T], factors []T, step, count int) {
	toRe, toIm, fromRe, fromIm := &to.re, &to.im, &from.re, &from.im
	if d == simd.Backward { // as in directed, without its copies
		toRe, toIm, fromRe, fromIm = fromIm, fromRe, toIm, toRe
	}
	for i, n := 0, 0; i < count; i += n {
		n = simd.Portion(count-i, 4)
		codelet(toRe.at(i, n), toRe.step, toIm.at(i, n), toIm.step,
			fromRe.at(i, n), fromRe.step, fromIm.at(i, n), fromIm.step, &factors[i*step], step, n)
	}
}

// units holds the constants 1, i and 1 + i, each as re and im, times a scale.
type units[T Float] []T

// unitsLen is the scratch for the units, padded so that what follows stays aligned.
const unitsLen = simd.MaxLanes

func newUnits[T Float](memory []T, scale T) units[T] {
	copy(memory, []T{scale, 0, 0, scale, scale, scale})
	return memory
}

func (c units[T]) one() []T      { return c[0:2] }
func (c units[T]) i() []T        { return c[2:4] }
func (c units[T]) onePlusI() []T { return c[4:6] }

// combine is the third step, for the transforms u and v. Each output q pairs
// with output r − 1 − q of the other side.
func (c units[T]) combine(set *simd.Set[T], kind simd.Kind, d simd.Direction, up, down, u, v rail[T], r int) {
	mix := func(up, down, u, v rail[T], factor []T, count int) {
		rotate(set.Rotate, d, rails[T]{up, down}, rails[T]{u, v}, factor, 0, count)
	}
	if kind == simd.Hartley { // up[q], down[q−1] = u[q] ∓ v[−q]
		mix(up, down.from(r-1, 1), u, v, c.onePlusI(), 1)
		mix(up.from(1, 1), down, u.from(1, 1), v.from(r-1, -1), c.onePlusI(), r-1)
		return
	}
	// The same, but elements 0 and r/2 of an RVFFT have no imaginary part.
	pairs := (r - 1) / 2
	mix(up, down.from(r-1, 1), u, v, c.one(), 1)
	mix(up.from(1, 1), down, u.from(1, 1), v.from(r-1, -1), c.onePlusI(), pairs)
	mix(up.from(r-1, -1), down.from(r-2, -1), u.from(r-1, -1), v.from(1, 1), c.onePlusI(), pairs)
	mix(up.from(r/2, 1), down.from(r/2-1, 1), u.from(r/2, 1), v.from(r/2, 1), c.i(), 1-r%2)
}

// primeStage runs one block of a stage whose radix is a large prime. m is odd.
func (p *Plan[T]) primeStage(d simd.Direction, l *level[T], block, work []T) {
	set, lanes, r, m := p.Set, p.Set.Lanes, l.radix, l.m
	u, v := rail[T]{carve(&work, r*lanes), 0, lanes}, rail[T]{carve(&work, r*lanes), 0, lanes}

	// Butterfly 0 is one real transform.
	if d == simd.Backward {
		set.Move(simd.Forward, u.data, block, l.legs)
	}
	l.prime.leaf(p.Kind, d, u.data, block, l.legs, work)
	if d == simd.Forward {
		set.Move(simd.Backward, u.data, block, l.legs)
	}

	for k := 1; 2*k < m; k++ {
		up, down := rail[T]{block, k * lanes, m * lanes}, rail[T]{block, (m - k) * lanes, m * lanes}
		twiddles := l.twiddles[(k-1)*2*r:][:2*r]
		if d == simd.Forward {
			rotate(set.Rotate, d, rails[T]{u, v}, rails[T]{up, down}, twiddles, 2, r)
		} else {
			l.prime.units.combine(set, p.Kind, d, up, down, u, v, r)
		}
		l.prime.leaf(p.Kind, d, u.data, u.data, p.Natural[:r], work)
		l.prime.leaf(p.Kind, d, v.data, v.data, p.Natural[:r], work)
		if d == simd.Forward {
			l.prime.units.combine(set, p.Kind, d, up, down, u, v, r)
		} else {
			rotate(set.Rotate, d, rails[T]{u, v}, rails[T]{up, down}, twiddles, 2, r)
		}
	}
}
