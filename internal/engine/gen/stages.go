package main

import (
	"fmt"
	"slices"
)

// What each codelet must do is documented at its field in simd.Set.

// A direction is forward, or its transpose.
type direction string

const (
	forward  direction = "Forward"
	backward direction = "Backward"
)

var directions = []direction{forward, backward}

func (g *graph) directed(d direction, f network) network {
	if d == backward {
		return g.transposed(f)
	}
	return f
}

func (g *graph) loadAll(places []address) []value {
	in := make([]value, len(places))
	for i, at := range places {
		in[i] = g.load(at)
	}
	return in
}

func (g *graph) storeAll(places []address, out []value) {
	for i, at := range places {
		g.store(at, out[i])
	}
}

func legs(s *variable, r int, bases ...*variable) []address {
	var places []address
	for _, base := range bases {
		for j := range r {
			places = append(places, base.leg(s, j))
		}
	}
	return places
}

func leaf(k kind, d direction, r int) *codelet {
	c := &codelet{name: fmt.Sprint("leaf", k, d, r), field: fmt.Sprintf("Leaves[%s][%s][%d]", k, d, r)}
	c.doc = fmt.Sprintf("applies the %s transform of length %d, %s, between scattered vectors and a buffer.", k, r, d)
	return leafLoop(c, k, d, r, false)
}

// mirror is a leaf of one element that reverses the lanes.
func mirror(d direction) *codelet {
	c := &codelet{name: fmt.Sprint("mirror", d), field: fmt.Sprintf("Mirror[%s]", d)}
	c.doc = "copies vectors between scattered places and a buffer, and reverses their lanes."
	return leafLoop(c, hermitian, d, 1, true)
}

func leafLoop(c *codelet, k kind, d direction, r int, reversed bool) *codelet {
	buf, data, index, n := c.param("buf", pointer), c.param("data", pointer), c.param("index", table), c.param("count", count)
	next := c.param("next", ahead)
	var from, to []address
	for j := range r {
		at := data.via(index, j)
		at.reversed = reversed
		from, to = append(from, at), append(to, buf.vector(j))
	}
	if d == backward {
		from, to = to, from
	}
	c.repeat(n, func() {
		if r > 1 {
			c.prefetch(next, r)
		}
		g := c.block(func(g *graph) { g.storeAll(to, g.directed(d, g.whole(k))(g.loadAll(from))) })
		if !reversed {
			c.hot, c.hotElements = g, r
		}
		c.skipVectors(r, buf)
		c.skipElements(r, index)
	})
	return c
}

// butterflyParams declares the parameters that say which butterflies to do.
// They are the fields of simd.Butterflies.
func butterflyParams(c *codelet) (gap, zero, pairs, half *variable) {
	return c.param("gap", stride), c.param("zero", count), c.param("pairs", count), c.param("half", count)
}

func stage(k kind, d direction, r int) *codelet {
	c := &codelet{name: fmt.Sprint("stage", k, d, r), field: fmt.Sprintf("Stages[%s][%s][%d]", k, d, r)}
	c.doc = fmt.Sprintf("applies a stage of radix %d of the %s transform, %s, in place.", r, k, d)
	buf, twiddles, s := c.param("buf", pointer), c.param("twiddles", pointer), c.param("span", stride)
	gap, zero, pairs, half := butterflyParams(c)
	blocks, next := c.param("blocks", count), c.param("next", ahead)
	run := func(f func(*graph) network, bases ...*variable) *graph {
		places := legs(s, r, bases...)
		return c.block(func(g *graph) { g.storeAll(places, g.directed(d, f(g))(g.loadAll(places))) })
	}
	c.repeat(blocks, func() {
		up, down, tw := c.local("up", buf), c.local("down", buf), c.local("tw", twiddles)
		c.step(down, gap, 1)
		c.when(zero, func() { run(func(g *graph) network { return g.whole(k) }, up) })
		c.repeat(c.local("k", pairs), func() {
			c.skipVectors(1, up)
			c.skipVectors(-1, down)
			c.prefetch(next, 2*r)
			c.hot, c.hotElements = run(func(g *graph) network { return g.general(k, tw) }, up, down), 2*r
			c.skipElements(2*(r-1), tw)
		})
		c.when(half, func() {
			c.skipVectors(1, up)
			run(func(g *graph) network { return g.half(k) }, up)
		})
		c.step(buf, s, r)
	})
	return c
}

// A pairing is one kind of butterfly of a last stage, and the pairs of rows ±a
// among its places, in rising order of a. A row may be its own mirror.
type pairing struct {
	butterfly func(*graph) network
	pairs     [][2]int
}

// pairings returns those of butterfly 0, of a general one, and of butterfly m/2.
func pairings(k kind, r int, twiddles *variable) (zero, general, half pairing) {
	zero.butterfly = func(g *graph) network { return g.whole(k) }
	general.butterfly = func(g *graph) network { return g.general(k, twiddles) }
	half.butterfly = func(g *graph) network { return g.half(k) }
	for i := range r {
		if 2*i <= r {
			zero.pairs = append(zero.pairs, [2]int{i, (r - i) % r})
		}
		if 2*i < r {
			half.pairs = append(half.pairs, [2]int{i, r - 1 - i})
		}
		place := i/2 + i%2*r // up and down in turn
		general.pairs = append(general.pairs, [2]int{place, 2*r - 1 - place})
	}
	return zero, general, half
}

// middle fuses the last stage of two bundles, their product with a prepared
// kernel, and the first stage back. With r = 1 it is the product alone.
func middle(k kind, r int) *codelet {
	c := &codelet{name: fmt.Sprint("middle", k, r), field: fmt.Sprintf("Middles[%s][%d]", k, r)}
	c.doc = fmt.Sprintf("applies a %s stage of radix %d, the product with a prepared kernel, and the stage back.", k, r)
	left, right, twiddles := c.param("left", pointer), c.param("right", pointer), c.param("twiddles", pointer)
	w, s := c.param("weights", pointer), c.param("span", stride)
	gap, zero, pairs, half := butterflyParams(c)
	next := c.param("next", ahead)

	run := func(p pairing, lefts, rights []address) *graph {
		g := c.block(func(g *graph) {
			u, v := p.butterfly(g)(g.loadAll(lefts)), p.butterfly(g)(g.loadAll(rights))
			for n, rows := range p.pairs {
				weights := g.weights(w, 4*n)
				if i, j := rows[0], rows[1]; j == i {
					u[i], v[i] = g.twoByTwo(weights, u[i], v[i])
				} else {
					z := g.product(weights, quad{u[i], v[i], u[j], v[j]})
					u[i], v[i], u[j], v[j] = z[0], z[1], z[2], z[3]
				}
			}
			g.storeAll(rights, g.transposed(p.butterfly(g))(v))
			g.storeAll(lefts, g.transposed(p.butterfly(g))(u))
		})
		c.skipVectors(4*len(p.pairs), w)
		return g
	}

	zeroRows, generalRows, halfRows := pairings(k, r, twiddles)
	leftDown, rightDown := c.local("leftDown", left), c.local("rightDown", right)
	c.step(leftDown, gap, 1)
	c.step(rightDown, gap, 1)
	lefts, rights := legs(s, r, left), legs(s, r, right)
	c.when(zero, func() { run(zeroRows, lefts, rights) })
	c.repeat(pairs, func() {
		c.skipVectors(1, left, right)
		c.skipVectors(-1, leftDown, rightDown)
		c.prefetch(next, 8*r) // two stages of two bundles
		c.hot = run(generalRows, slices.Concat(lefts, legs(s, r, leftDown)), slices.Concat(rights, legs(s, r, rightDown)))
		c.hotElements = 4 * r
		c.skipElements(2*(r-1), twiddles)
	})
	c.when(half, func() {
		c.skipVectors(1, left, right)
		run(halfRows, lefts, rights)
	})
	return c
}

// last is a last stage that scatters the spectrum, or backward gathers and
// scales it. With r = 1 it does only that.
func last(k kind, d direction, r int) *codelet {
	c := &codelet{name: fmt.Sprint("last", k, d, r), field: fmt.Sprintf("Lasts[%s][%s][%d]", k, d, r)}
	c.doc = fmt.Sprintf("applies a stage of radix %d of the %s transform, %s, between a buffer and a scattered spectrum.", r, k, d)
	up, twiddles := c.param("buf", pointer), c.param("twiddles", pointer)
	data, index, factors := c.param("data", pointer), c.param("index", table), c.param("factors", pointer)
	s := c.param("span", stride)
	gap, zero, pairs, half := butterflyParams(c)
	next := c.param("next", ahead)

	run := func(p pairing, places []address) {
		spectrum := make([]address, len(places))
		for n, rows := range p.pairs {
			spectrum[rows[1]], spectrum[rows[0]] = data.via(index, 2*n+1), data.via(index, 2*n)
		}
		c.block(func(g *graph) {
			if d == forward {
				g.storeAll(spectrum, p.butterfly(g)(g.loadAll(places)))
				return
			}
			in, factor := g.loadAll(spectrum), g.weight(factors.vector(0))
			for i := range in {
				in[i] = g.mul(factor, in[i])
				if k == hermitian && slices.Contains(p.pairs, [2]int{i, i}) {
					in[i] = in[i].times(num(0.5))
				}
			}
			g.storeAll(places, g.transposed(p.butterfly(g))(in))
		})
		c.skipElements(2*len(p.pairs), index)
	}

	zeroRows, generalRows, halfRows := pairings(k, r, twiddles)
	down := c.local("down", up)
	c.step(down, gap, 1)
	c.when(zero, func() { run(zeroRows, legs(s, r, up)) })
	c.repeat(pairs, func() {
		c.skipVectors(1, up)
		c.skipVectors(-1, down)
		c.prefetch(next, 2*r)
		run(generalRows, legs(s, r, up, down))
		c.skipElements(2*(r-1), twiddles)
	})
	c.when(half, func() {
		c.skipVectors(1, up)
		run(halfRows, legs(s, r, up))
	})
	return c
}

// rotate multiplies pairs of vectors by a complex factor: one for all lanes,
// or one for each.
func rotate(name, field string, perLane bool) *codelet {
	c := &codelet{name: name, field: field}
	c.doc = "multiplies pairs of vectors by complex factors."
	var p, steps [5]*variable
	for i, name := range []string{"dstRe", "dstIm", "srcRe", "srcIm", "factors"} {
		p[i], steps[i] = c.param(name, pointer), c.param(name+"Step", stride)
	}
	c.repeat(c.param("count", count), func() {
		c.block(func(g *graph) {
			re, im := g.broadcast(p[4].element(0)), g.broadcast(p[4].element(1))
			if perLane {
				re, im = g.weight(p[4].vector(0)), g.weight(p[4].vector(1))
			}
			z := g.rotate(pair{g.load(p[2].vector(0)), g.load(p[3].vector(0))}, re, im)
			g.store(p[0].vector(0), z.re)
			g.store(p[1].vector(0), z.im)
		})
		for i := range p {
			c.step(p[i], steps[i], 1)
		}
	})
	return c
}

// rotateNear multiplies pairs of vectors by w·(1 + δ), where w is one complex
// number for all lanes and δ a small one for each.
func rotateNear() *codelet {
	c := &codelet{name: "rotateNear", field: "RotateNear"}
	c.doc = "multiplies pairs of vectors by complex factors that differ little from lane to lane."
	var p, steps [4]*variable
	for i, name := range []string{"dstRe", "dstIm", "srcRe", "srcIm"} {
		p[i], steps[i] = c.param(name, pointer), c.param(name+"Step", stride)
	}
	factors, deltas := c.param("factors", pointer), c.param("deltas", pointer)
	c.repeat(c.param("count", count), func() {
		c.block(func(g *graph) {
			w := pair{g.broadcast(factors.element(0)), g.broadcast(factors.element(1))}
			w = g.addPairs(w, g.rotate(w, g.weight(deltas.vector(0)), g.weight(deltas.vector(1))))
			z := g.rotate(pair{g.load(p[2].vector(0)), g.load(p[3].vector(0))}, w.re, w.im)
			g.store(p[0].vector(0), z.re)
			g.store(p[1].vector(0), z.im)
		})
		for i := range p {
			c.step(p[i], steps[i], 1)
		}
		c.skipElements(2, factors)
		c.skipVectors(2, deltas)
	})
	return c
}
