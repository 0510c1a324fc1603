package main

import "fmt"

// join is the last stage of a line whose r = lanes interleaved parts have been
// transformed side by side, one to each lane. It transposes r butterflies at a
// time, so that the lanes hold neighbouring butterflies and not the legs of one.
func join(k kind, d direction, v vectorShape) *codelet {
	c := &codelet{name: fmt.Sprint("join", k, d), field: fmt.Sprintf("Joins[%s][%s]", k, d)}
	c.doc = fmt.Sprintf("applies the stage of the %s transform that runs across the lanes, %s.", k, d)
	r := v.lanes()
	firstUp, firstDown, pitch := c.param("up", pointer), c.param("down", pointer), c.param("pitch", stride)
	firstBufUp, firstBufDown, bufPitch := c.param("bufUp", pointer), c.param("bufDown", pointer), c.param("bufPitch", stride)
	twiddles, scale, span := c.param("twiddles", pointer), c.param("scale", pointer), c.param("span", stride)
	height, zero, n, next := c.param("height", count), c.param("zero", count), c.param("count", count), c.param("next", ahead)
	c.repeat(height, func() {
		j := lineJoin{
			kind: k, dir: d, shape: v, scale: scale, span: span,
			up: c.local("lineUp", firstUp), down: c.local("lineDown", firstDown), twiddles: c.local("tw", twiddles),
			bufUp: c.local("vectorUp", firstBufUp), bufDown: c.local("vectorDown", firstBufDown),
		}
		c.when(zero, func() { c.block(j.butterflyZero) })
		c.repeat(c.local("group", n), func() {
			c.prefetch(next, 2*r)
			c.block(j.butterflies)
			c.skipVectors(1, j.up)
			c.skipVectors(-1, j.down)
			c.skipVectors(r, j.bufUp)
			c.skipVectors(-r, j.bufDown)
			c.skipVectors(2*r, j.twiddles)
		})
		c.step(firstUp, pitch, 1)
		c.step(firstDown, pitch, 1)
		c.step(firstBufUp, bufPitch, 1)
		c.step(firstBufDown, bufPitch, 1)
	})
	return c
}

// A lineJoin has the variables of join for one line.
type lineJoin struct {
	kind  kind
	dir   direction
	shape vectorShape

	up, down, bufUp, bufDown, twiddles, scale, span *variable
}

func (j lineJoin) loadScaled(g *graph, places []address) []value {
	in, factor := g.loadAll(places), g.broadcast(j.scale.element(0))
	for i := range in {
		in[i] = g.mul(factor, in[i])
	}
	return in
}

func (j lineJoin) transpose(g *graph, rows []value) []value {
	return g.transpose(j.shape, func(i int) value { return g.plain(rows[i]) })
}

// butterflyZero is one place before the others, and only its lane 0 counts.
// Forward, its other lanes fall on places that the next butterflies overwrite.
func (j lineJoin) butterflyZero(g *graph) {
	r := j.shape.lanes()
	places := legs(j.span, r, j.up)
	for i := range places {
		places[i].elements = -1
	}
	if j.dir == backward {
		g.store(j.bufUp.vector(-1), j.transpose(g, g.transposed(g.whole(j.kind))(j.loadScaled(g, places)))[0])
		return
	}
	in := make([]value, r)
	for i := range in {
		in[i] = g.broadcast(j.bufUp.element(i - r))
	}
	g.storeAll(places, g.whole(j.kind)(in))
}

// butterflies does as many as there are lanes.
func (j lineJoin) butterflies(g *graph) {
	r := j.shape.lanes()
	places := legs(j.span, r, j.up, j.down)
	for i := r; i < 2*r; i++ {
		places[i] = places[i].reverse()
	}
	twiddle := func(i int) (re, im value) {
		return g.weight(j.twiddles.vector(2 * i)), g.weight(j.twiddles.vector(2*i + 1))
	}
	butterfly := func(in []value) []value {
		return j.kind.spread(g.dft(r, func(i int) pair { return pair{in[i], in[r+i]} }))
	}
	if j.dir == backward {
		z := g.transposed(butterfly)(j.loadScaled(g, places))
		re, im := j.transpose(g, z[:r]), j.transpose(g, z[r:])
		for i := range r {
			cos, sin := twiddle(i)
			z := g.rotate(pair{re[i], im[i]}, cos, sin.neg())
			g.store(j.bufUp.vector(i), z.re)
			g.store(j.bufDown.vector(-i), z.im)
		}
		return
	}
	re, im := make([]value, r), make([]value, r)
	for i := range r {
		cos, sin := twiddle(i)
		z := g.rotate(pair{g.load(j.bufUp.vector(i)), g.load(j.bufDown.vector(-i))}, cos, sin)
		re[i], im[i] = z.re, z.im
	}
	g.storeAll(places, butterfly(append(j.transpose(g, re), j.transpose(g, im)...)))
}
