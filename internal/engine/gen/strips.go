package main

import (
	"fmt"
	"slices"
)

// These codelets take the rows of a band into the strips of package plane, and
// out of them. They work on groups of as many butterflies as there are lanes.

// stripPlaces returns the address in the strips of each of the 2r outputs of a
// general butterfly. Outputs q and 2r−1−q are mirrors, so they share strip q,
// and the lower column of the two is on the left.
func stripPlaces(r int, left, right address, strips *variable) []address {
	places := make([]address, 2*r)
	left.table, right.table = strips, strips
	for q := range r {
		left.entry, right.entry = q, q
		places[q], places[2*r-1-q] = left, right
		if 2*q >= r {
			places[q], places[2*r-1-q] = right, left
		}
	}
	return places
}

// across is a general butterfly whose twiddles differ from lane to lane.
func (g *graph) across(k kind, twiddles address) network {
	return func(in []value) []value {
		r := len(in) / 2
		return k.spread(g.dft(r, func(j int) pair {
			x := pair{in[j], in[r+j]}
			if j == 0 {
				return x
			}
			return g.rotate(x, g.weight(twiddles.plus(2*j-2)), g.weight(twiddles.plus(2*j-1)))
		}))
	}
}

// acrossWithEnds is across for the first group, whose lane 0 holds butterflies 0
// and m/2. Every lane computes both kinds, and masks keep the right one: the two
// vectors at masks, and the twiddles after them, which are zero in lane 0.
func (g *graph) acrossWithEnds(k kind, masks address) network {
	return func(in []value) []value {
		r := len(in) / 2
		first, others := g.weight(masks), g.weight(masks.plus(1))
		zero, half := g.whole(k)(in[:r]), g.half(k)(in[r:])
		masked := slices.Clone(in)
		masked[0], masked[r] = g.mul(others, in[0]), g.mul(others, in[r])
		out := g.across(k, masks.plus(2))(masked)
		for q := range r {
			var up, down value
			switch {
			case q == 0:
				up, down = zero[0], zero[r/2]
			case 2*q < r:
				up, down = zero[q], zero[r-q]
			default:
				up, down = half[q], half[r-1-q]
			}
			out[q], out[2*r-1-q] = g.add(out[q], g.mul(first, up)), g.add(out[2*r-1-q], g.mul(first, down))
		}
		return out
	}
}

// joinStrips is join with its outputs in strips. Those want each vector beside
// its mirrors lane by lane, which is how the butterfly makes them.
func joinStrips(k kind, d direction, v vectorShape) *codelet {
	c := &codelet{name: fmt.Sprint("joinStrips", k, d), field: fmt.Sprintf("JoinStrips[%s][%s]", k, d)}
	c.doc = fmt.Sprintf("applies the stage of the %s transform that runs across the lanes, %s, between rows in a buffer and strips.", k, d)
	r := v.lanes()
	left, right, strips, rowStep := c.param("left", pointer), c.param("right", pointer), c.param("strips", table), c.param("rowStep", stride)
	up, down, pitch := c.param("up", pointer), c.param("down", pointer), c.param("pitch", stride)
	middle, middlePitch := c.param("middle", pointer), c.param("middlePitch", stride)
	twiddles, height := c.param("twiddles", pointer), c.param("height", count)
	zero, n, next := c.param("zero", count), c.param("count", count), c.param("next", ahead)

	group := func(first bool) {
		rowLeft, rowRight := c.local("rowLeft", left), c.local("rowRight", right)
		rowUp, rowDown := c.local("rowUp", up), c.local("rowDown", down)
		places := stripPlaces(r, rowLeft.vector(0), rowRight.vector(0), strips)
		var ups, downs []address
		for i := range r {
			ups, downs = append(ups, rowUp.vector(i)), append(downs, rowDown.vector(-i))
		}
		butterfly := (*graph).across
		if first {
			butterfly, downs[0] = (*graph).acrossWithEnds, middle.vector(0)
		}
		c.repeat(c.local("row", height), func() {
			c.prefetch(next, 2*r)
			c.block(func(g *graph) {
				f := butterfly(g, k, twiddles.vector(0))
				if d == forward {
					re := g.transpose(v, func(i int) value { return g.load(ups[i]) })
					im := g.transpose(v, func(i int) value { return g.load(downs[i]) })
					g.storeAll(places, f(append(re, im...)))
					return
				}
				z := g.transposed(f)(g.loadAll(places))
				g.storeAll(ups, g.transpose(v, func(i int) value { return g.plain(z[i]) }))
				g.storeAll(downs, g.transpose(v, func(i int) value { return g.plain(z[r+i]) }))
			})
			c.step(rowLeft, rowStep, 1)
			c.step(rowRight, rowStep, 1)
			c.step(rowUp, pitch, 1)
			c.step(rowDown, pitch, 1)
			if first {
				c.step(middle, middlePitch, 1)
			}
		})
		c.skipElements(r, strips)
		c.skipVectors(r, up)
		c.skipVectors(-r, down)
		c.skipVectors(2*(r-1), twiddles)
	}
	c.when(zero, func() {
		group(true)
		c.skipVectors(2, twiddles)
	})
	c.repeat(n, func() { group(false) })
	return c
}

// zipStrips is zip for the order in which joinStrips leaves the columns.
func zipStrips(d direction, v vectorShape) *codelet {
	c := &codelet{name: fmt.Sprint("zipStrips", d), field: fmt.Sprintf("ZipStrips[%s]", d)}
	c.doc = fmt.Sprintf("copies, %s, between rows in the paper's order and strips in that of JoinStrips.", d)
	r := v.lanes()
	data, strips, rowStep := c.param("data", pointer), c.param("strips", table), c.param("rowStep", stride)
	up, down, span, pitch := c.param("up", pointer), c.param("down", pointer), c.param("span", stride), c.param("pitch", stride)
	height, zero, n, next := c.param("height", count), c.param("zero", count), c.param("count", count), c.param("next", ahead)
	c.repeat(height, func() {
		index, rowUp, rowDown := c.local("index", strips), c.local("rowUp", up), c.local("rowDown", down)
		places := stripPlaces(r, data.vector(0), data.vector(1), index)
		group := func(first bool) {
			// The lower strips come last, since only theirs is the right lane 0 in the first group.
			for q := r - 1; q >= 0; q-- {
				from := []address{rowUp.leg(span, q), rowDown.leg(span, r-1-q).reverse()}
				to := []address{places[q], places[2*r-1-q]}
				if first && q == 0 { // this vector of mirrors would run past the row
					from, to = from[:1], to[:1]
				}
				if d == backward {
					from, to = to, from
				}
				c.block(func(g *graph) { g.storeAll(to, g.loadAll(from)) })
			}
			c.skipElements(r, index)
			c.skipVectors(1, rowUp)
			c.skipVectors(-1, rowDown)
		}
		c.when(zero, func() { group(true) })
		c.repeat(c.local("group", n), func() {
			c.prefetch(next, 2*r)
			group(false)
		})
		c.step(data, rowStep, 1)
		c.step(up, pitch, 1)
		c.step(down, pitch, 1)
	})
	return c
}
