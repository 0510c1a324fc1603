package main

import "fmt"

// These codelets copy, transpose or scale vectors.

func scale() *codelet {
	c := &codelet{name: "scale", field: "Scale"}
	c.doc = "multiplies vectors by one vector of factors."
	dst, dstStep, src, srcStep := c.param("dst", pointer), c.param("dstStep", stride), c.param("src", pointer), c.param("srcStep", stride)
	factors := c.param("factors", pointer)
	c.repeat(c.param("count", count), func() {
		c.block(func(g *graph) { g.store(dst.vector(0), g.mul(g.weight(factors.vector(0)), g.load(src.vector(0)))) })
		c.step(dst, dstStep, 1)
		c.step(src, srcStep, 1)
	})
	return c
}

// zip pairs each vector of a band's spectra with the vector of its mirrors.
func zip(d direction) *codelet {
	c := &codelet{name: fmt.Sprint("zip", d), field: fmt.Sprintf("Zip[%s]", d)}
	c.doc = fmt.Sprintf("copies, %s, between rows in the paper's order and strips.", d)
	left, right, step, rows := c.param("left", pointer), c.param("right", pointer), c.param("step", stride), c.param("rows", table)
	up, down, bufRows := c.param("up", pointer), c.param("down", pointer), c.param("bufRows", table)
	height, n, next := c.param("height", count), c.param("count", count), c.param("next", ahead)
	c.repeat(n, func() {
		c.prefetch(next, zipWork)
		row, bufRow := c.local("row", rows), c.local("bufRow", bufRows)
		c.repeat(c.local("i", height), func() {
			from := []address{up.via(bufRow, 0), down.via(bufRow, 0).reverse()}
			to := []address{left.via(row, 0), right.via(row, 0)}
			if d == backward {
				from, to = to, from
			}
			c.block(func(g *graph) { g.storeAll(to, g.loadAll(from)) })
			c.skipElements(1, row)
			c.skipElements(1, bufRow)
		})
		c.step(left, step, 1)
		c.step(right, step, 1)
		c.skipVectors(1, up)
		c.skipVectors(-1, down)
	})
	return c
}

// zipWork is the vectors of work that a strip of a band counts as, for prefetching.
const zipWork = 16

// A vectorShape is the bytes of a vector, and of each of its elements.
type vectorShape struct{ bytes, size int }

func (v vectorShape) lanes() int { return v.bytes / v.size }

// transpose returns the columns of the square block that has the given rows.
func (g *graph) transpose(shape vectorShape, row func(i int) value) []value {
	perGroup, groups := 16/shape.size, shape.bytes/16

	// First transpose within each group of 128 bits.
	var v []value
	for first := 0; first < shape.lanes(); first += perGroup {
		a, b := row(first), row(first+1)
		if shape.size == 4 {
			x, y := row(first+2), row(first+3)
			low, lowXY := g.apply(opZipLow32, a, b), g.apply(opZipLow32, x, y)
			v = append(v, g.apply(opZipLow64, low, lowXY), g.apply(opZipHigh64, low, lowXY))
			a, b = g.apply(opZipHigh32, a, b), g.apply(opZipHigh32, x, y)
		}
		v = append(v, g.apply(opZipLow64, a, b), g.apply(opZipHigh64, a, b))
	}

	// Then transpose the groups themselves.
	columns := make([]value, shape.lanes())
	for e := range perGroup {
		var u []value
		for i := range groups {
			u = append(u, v[i*perGroup+e])
		}
		for round := 1; round < groups; round *= 2 {
			next := make([]value, groups)
			for i := range groups / 2 {
				next[i], next[groups/2+i] = g.apply(opEvenGroups, u[2*i], u[2*i+1]), g.apply(opOddGroups, u[2*i], u[2*i+1])
			}
			u = next
		}
		for i, column := range u {
			columns[i*perGroup+e] = column
		}
	}
	return columns
}

func transpose(shape vectorShape) *codelet {
	c := &codelet{name: "transpose", field: "Transpose"}
	c.doc = "transposes square blocks of vectors."
	var base, step, index, indexStep [2]*variable
	for i, side := range []string{"dst", "src"} {
		base[i], step[i] = c.param(side, pointer), c.param(side+"Step", stride)
		index[i], indexStep[i] = c.param(side+"Index", table), c.param(side+"IndexStep", entries)
	}
	n, next := c.param("count", count), c.param("next", ahead)
	c.repeat(n, func() {
		c.prefetch(next, shape.lanes())
		c.block(func(g *graph) {
			for i, column := range g.transpose(shape, func(i int) value { return g.load(base[1].via(index[1], i)) }) {
				g.store(base[0].via(index[0], i), column)
			}
		})
		for i := range base {
			c.step(base[i], step[i], 1)
			c.step(index[i], indexStep[i], 1)
		}
	})
	return c
}
