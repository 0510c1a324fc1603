package main

import (
	"fmt"
	"math"
)

// sweepCodelets lists the codelets that take one element at a time, for the
// steps around a method of package linear. Their contracts are in simd/filters.go.
func sweepCodelets() []*codelet {
	return []*codelet{minMax(), copyMinMax(), presentMinMax(), clamp(), keep(), mark(), pick(), ratio(), sum("a", "b"), sum("a", "b", "c", "d")}
}

// A block of a matrix is swept so many vectors at a time.
const sweepUnroll = 4

// A matrix is a pointer, and the stride of its rows.
type matrix struct{ first, rowStep *variable }

func (c *codelet) matrixParams(name, strideName string) matrix {
	return matrix{c.param(name, pointer), c.param(strideName, stride)}
}

// overBlock adds the parameters that give the size of a block, and returns the
// function that runs body on each of its vectors, at that place in each matrix. The
// last vector of a row overlaps the one before, so running body twice on an element must do no harm.
func (c *codelet) overBlock(matrices ...matrix) func(body func(g *graph, at []address, i int)) {
	rows, fours, ones, last := c.param("rows", count), c.param("fours", count), c.param("ones", count), c.param("last", stride)
	places := func(pointers []*variable, place func(*variable) address) (at []address) {
		for _, p := range pointers {
			at = append(at, place(p))
		}
		return at
	}
	return func(body func(g *graph, at []address, i int)) {
		var starts []*variable
		for _, m := range matrices {
			starts = append(starts, c.local(m.first.name+"Row", m.first))
		}
		c.repeat(rows, func() {
			var moving []*variable
			for i, m := range matrices {
				moving = append(moving, c.local(m.first.name+"At", starts[i]))
			}
			take := func(n int) {
				c.block(func(g *graph) {
					for i := range n {
						body(g, places(moving, func(p *variable) address { return p.vector(i) }), i)
					}
				})
				c.skipVectors(n, moving...)
			}
			c.repeat(c.local("n", fours), func() { take(sweepUnroll) })
			c.repeat(c.local("n", ones), func() { take(1) })
			c.block(func(g *graph) {
				body(g, places(starts, func(p *variable) address { return p.leg(last, 1) }), sweepUnroll-1)
			})
			for i, m := range matrices {
				c.step(starts[i], m.rowStep, 1)
			}
		})
	}
}

// A scan has three sets of accumulators, with one for each unrolled vector.
const (
	scanLow = sweepUnroll * iota
	scanHigh
	scanCheck
	scanAccumulators
)

var boundsStruct = structOf("Bounds", "Low", "High")

// scan makes a simd.Scan, which has take update accumulators i of each set by x.
// One that copies takes the matrix to copy to as well.
func scan(name, field, doc string, copies bool, take func(g *graph, x value, i int)) *codelet {
	c := &codelet{name: name, field: field, doc: doc, accumulators: scanAccumulators}
	state, matrices := c.param("state", pointer), []matrix{c.matrixParams("x", "stride")}
	if copies {
		matrices = append(matrices, c.matrixParams("dst", "dstStride"))
	}
	start := c.structParam("start", boundsStruct)
	each := c.overBlock(matrices...)
	c.lanes(func() {
		c.block(func(g *graph) {
			low, high := g.field(start, "Low"), g.field(start, "High")
			for i := range sweepUnroll {
				g.assign(scanLow+i, low)
				g.assign(scanHigh+i, high)
				g.assign(scanCheck+i, g.constant(num(0)))
			}
		})
		each(func(g *graph, at []address, i int) {
			x := g.weight(at[0])
			take(g, x, i)
			if copies {
				g.store(at[1], x)
			}
		})
		c.block(func(g *graph) {
			for set, combine := range []func(a, b value) value{g.min, g.max, g.add} {
				all := g.accumulator(set * sweepUnroll)
				for i := 1; i < sweepUnroll; i++ {
					all = combine(all, g.accumulator(set*sweepUnroll+i))
				}
				g.store(state.vector(set), all)
			}
		})
	})
	return c
}

func minMax() *codelet {
	const doc = "finds the least and the greatest of a block, lane by lane, and whether all of it is finite."
	return scan("minMax", "MinMax", doc, false, widenMinMax)
}

func copyMinMax() *codelet {
	return scan("copyMinMax", "CopyMinMax", "copies a block, and finds its minimum and maximum on the way.", true, widenMinMax)
}

func widenMinMax(g *graph, x value, i int) {
	g.assign(scanLow+i, g.min(x, g.accumulator(scanLow+i)))
	g.assign(scanHigh+i, g.max(x, g.accumulator(scanHigh+i)))
	g.accumulate(scanCheck+i, g.constant(num(0)), x)
}

func presentMinMax() *codelet {
	const doc = "finds the least and the greatest of the finite elements of a block, lane by lane."
	return scan("presentMinMax", "PresentMinMax", doc, false, func(g *graph, x value, i int) {
		x = g.nanUnlessFinite(x, g.accumulator(scanCheck)) // which stays 0
		low, high := g.accumulator(scanLow+i), g.accumulator(scanHigh+i)
		g.assign(scanLow+i, g.apply(opSelect, x, low, x, low))
		g.assign(scanHigh+i, g.apply(opSelect, high, x, x, high))
	})
}

func clamp() *codelet {
	c := &codelet{name: "clamp", field: "Clamp", doc: "copies a block, and brings each element but NaN within two bounds.", accumulators: 2}
	dst, x, bounds := c.matrixParams("dst", "dstStride"), c.matrixParams("x", "stride"), c.structParam("bounds", boundsStruct)
	each := c.overBlock(dst, x)
	c.lanes(func() {
		c.block(func(g *graph) {
			g.assign(0, g.field(bounds, "Low"))
			g.assign(1, g.field(bounds, "High"))
		})
		each(func(g *graph, at []address, _ int) {
			g.store(at[0], g.min(g.max(g.load(at[1]), g.accumulator(0)), g.accumulator(1)))
		})
	})
	return c
}

// elementwise makes a codelet that runs body on successive vectors of some
// arrays. Unless scalars is nil, the codelet also takes that struct, whose fields
// body gets by name.
func elementwise(name, field, doc string, arrays []string, scalars *structType, body func(g *graph, at []address, scalar func(string) value)) *codelet {
	c := &codelet{name: name, field: field, doc: doc}
	var pointers []*variable
	var places []address
	for _, name := range arrays {
		p := c.param(name, pointer)
		pointers, places = append(pointers, p), append(places, p.vector(0))
	}
	var params *variable
	if scalars != nil {
		params = c.structParam("params", scalars)
	}
	c.repeat(c.param("count", count), func() {
		c.block(func(g *graph) {
			body(g, places, func(name string) value { return g.field(params, name) })
		})
		c.skipVectors(1, pointers...)
	})
	return c
}

func (g *graph) abs(x value) value {
	return g.apply(opAbs, x, g.constant(num(math.Copysign(0, -1))))
}

func keep() *codelet {
	const doc = "scales the elements that are below a limit in size, and zeroes the rest."
	scalars := structOf("KeepParams", "Limit", "Scale")
	return elementwise("keep", "Keep", doc, []string{"dst", "x"}, scalars, func(g *graph, at []address, param func(string) value) {
		x := g.load(at[1])
		g.store(at[0], g.apply(opSelect, g.abs(x), param("Limit"), g.mul(param("Scale"), x), g.constant(num(0))))
	})
}

func mark() *codelet {
	const doc = "marks the elements whose size is within a range."
	scalars := structOf("MarkParams", "Low", "Limit", "Yes", "No")
	return elementwise("mark", "Mark", doc, []string{"dst", "x"}, scalars, func(g *graph, at []address, param func(string) value) {
		size, no := g.abs(g.load(at[1])), param("No")
		g.store(at[0], g.apply(opSelect, size, param("Limit"), g.apply(opSelect, size, param("Low"), no, param("Yes")), no))
	})
}

func pick() *codelet {
	const doc = "takes each element from one of two arrays, as its mark says."
	return elementwise("pick", "Pick", doc, []string{"dst", "marks", "yes", "no"}, nil, func(g *graph, at []address, _ func(string) value) {
		g.store(at[0], g.apply(opSelect, g.constant(num(0)), g.load(at[1]), g.load(at[2]), g.load(at[3])))
	})
}

func ratio() *codelet {
	const doc = "divides one array by another, and gives NaN where the divisor is too small."
	scalars := structOf("RatioParams", "Factor", "Least")
	return elementwise("ratio", "Ratio", doc, []string{"dst", "num", "den"}, scalars, func(g *graph, at []address, param func(string) value) {
		den := g.load(at[2])
		q := g.mul(g.apply(opDiv, param("Factor"), den), g.load(at[1]))
		q = g.apply(opSelect, param("Least"), g.abs(den), q, g.infinity(1))
		g.store(at[0], g.nanUnlessFinite(q, g.constant(num(0))))
	})
}

func sum(terms ...string) *codelet {
	n := len(terms)
	doc := fmt.Sprintf("adds %d arrays.", n)
	return elementwise(fmt.Sprint("sum", n), fmt.Sprint("Sum", n), doc, append([]string{"dst"}, terms...), nil, func(g *graph, at []address, _ func(string) value) {
		var total value
		for _, x := range g.loadAll(at[1:]) {
			total = g.add(total, x)
		}
		g.store(at[0], total)
	})
}
