package main

import "fmt"

// matching lists the codelets of package match. Their contracts are in
// simd.Matching.
func matching() []*codelet {
	return []*codelet{centre(), leastStep(), slide(), addSquares(), scoreWindows(), taps("Smooth", 1), taps("SmoothAndSlope", 2), dots()}
}

// matchingCodelet starts the codelet for a field of simd.Matching.
func matchingCodelet(field, doc string, accumulators int) *codelet {
	return &codelet{name: "match" + field, field: "Matching." + field, doc: doc, accumulators: accumulators}
}

// keeping runs body with the accumulators loaded from the vectors at totals,
// and then stores them there again.
func (c *codelet) keeping(totals *variable, body func()) {
	c.lanes(func() {
		c.block(func(g *graph) {
			for i := range c.accumulators {
				g.assign(i, g.load(totals.vector(i)))
			}
		})
		body()
		c.block(func(g *graph) {
			for i := range c.accumulators {
				g.store(totals.vector(i), g.accumulator(i))
			}
		})
	})
}

// raise sets an accumulator to x where that is greater, and so never to NaN.
func (g *graph) raise(acc int, x value) {
	old := g.accumulator(acc)
	g.assign(acc, g.apply(opSelect, old, x, x, old))
}

func centre() *codelet {
	c := matchingCodelet("Centre", "subtracts a level from an array, and measures what is left.", 2)
	data, totals, level := c.param("data", pointer), c.param("totals", pointer), c.param("level", pointer)
	n := c.param("count", count)
	c.keeping(totals, func() {
		x := c.local("x", data)
		c.repeat(c.local("n", n), func() {
			c.block(func(g *graph) {
				u := g.sub(g.load(x.vector(0)), g.broadcast(level.element(0)))
				g.store(x.vector(0), u)
				g.assign(0, g.max(g.abs(u), g.accumulator(0)))
				g.accumulate(1, u, u)
			})
			c.skipVectors(1, x)
		})
	})
	return c
}

func leastStep() *codelet {
	c := matchingCodelet("LeastStep", "keeps the least difference between two arrays that is not 0.", 1)
	least, left, right := c.param("least", pointer), c.param("left", pointer), c.param("right", pointer)
	n := c.param("count", count)
	c.keeping(least, func() {
		a, b := c.local("a", left), c.local("b", right)
		c.repeat(c.local("n", n), func() {
			c.block(func(g *graph) {
				step := g.abs(g.sub(g.load(a.vector(0)), g.load(b.vector(0))))
				// Where there is no step, the value on entry changes nothing.
				step = g.apply(opSelect, g.constant(num(0)), step, step, g.weight(least.vector(0)))
				g.assign(0, g.min(step, g.accumulator(0)))
			})
			c.skipVectors(1, a, b)
		})
	})
	return c
}

func slide() *codelet {
	c := matchingCodelet("Slide", "moves the sums of columns, and of their squares, down a row.", 0)
	sums, squares := c.param("sums", pointer), c.param("squares", pointer)
	enter, leave := c.param("enter", pointer), c.param("leave", pointer)
	c.repeat(c.param("count", count), func() {
		c.block(func(g *graph) {
			e, l := g.load(enter.vector(0)), g.load(leave.vector(0))
			change := g.sub(e, l)
			g.store(sums.vector(0), g.add(g.load(sums.vector(0)), change))
			g.store(squares.vector(0), g.add(g.load(squares.vector(0)), g.mul(change, g.add(e, l))))
		})
		c.skipVectors(1, sums, squares, enter, leave)
	})
	return c
}

func addSquares() *codelet {
	c := matchingCodelet("AddSquares", "adds a multiple of the squares of one array to another.", 0)
	dst, src, factor := c.param("dst", pointer), c.param("src", pointer), c.param("factor", pointer)
	c.repeat(c.param("count", count), func() {
		c.block(func(g *graph) {
			x := g.load(src.vector(0))
			g.store(dst.vector(0), g.add(g.load(dst.vector(0)), g.mul(g.mul(g.broadcast(factor.element(0)), x), x)))
		})
		c.skipVectors(1, dst, src)
	})
	return c
}

func scoreWindows() *codelet {
	c := matchingCodelet("Score", "turns correlations into scores, and keeps the greatest.", 1)
	products, spreads, peak := c.param("products", pointer), c.param("spreads", pointer), c.param("peak", pointer)
	params, n := c.structParam("params", structOf("ScoreParams", "Flat", "Doubtful", "Mark")), c.param("count", count)
	c.keeping(peak, func() {
		x, v := c.local("x", products), c.local("v", spreads)
		c.repeat(c.local("n", n), func() {
			c.block(func(g *graph) {
				spread := g.load(v.vector(0))
				score := g.apply(opDiv, g.load(x.vector(0)), g.sqrt(spread))
				score = g.apply(opSelect, spread, g.field(params, "Doubtful"), g.field(params, "Mark"), score)
				score = g.apply(opSelect, spread, g.field(params, "Flat"), g.constant(num(0)), score)
				g.store(x.vector(0), score)
				g.raise(0, score)
			})
			c.skipVectors(1, x, v)
		})
	})
	return c
}

// A block of taps has tapVectors vectors, which share each weight's broadcast.
const tapCount, tapVectors = 9, 4

func taps(field string, outputs int) *codelet {
	c := matchingCodelet(field, fmt.Sprintf("makes %d weighted sum(s) of %d arrays that lie a step apart.", outputs, tapCount), 0)
	var dsts []*variable
	for _, name := range []string{"smooth", "slope"}[:outputs] {
		dsts = append(dsts, c.param(name, pointer))
	}
	src, step, weights := c.param("src", pointer), c.param("step", stride), c.param("weights", pointer)
	c.repeat(c.param("count", count), func() {
		c.block(func(g *graph) {
			sums := make([][tapVectors]value, outputs)
			for tap := range tapCount {
				w := make([]value, outputs)
				for o := range w {
					w[o] = g.broadcast(weights.element(o*tapCount + tap))
				}
				for v := range tapVectors {
					x := g.weight(src.leg(step, tap).plus(v))
					for o := range w {
						sums[o][v] = g.add(sums[o][v], g.mul(w[o], x))
					}
				}
			}
			for o, dst := range dsts {
				for v, sum := range sums[o] {
					g.store(dst.vector(v), sum)
				}
			}
		})
		c.skipVectors(tapVectors, src)
		c.skipVectors(tapVectors, dsts...)
	})
	return c
}

func dots() *codelet {
	const side = 3
	c := matchingCodelet("Dots", "sums the weighted products of three arrays with three others.", side*side)
	sums, left, right := c.param("sums", pointer), c.param("left", pointer), c.param("right", pointer)
	step, weights, n := c.param("step", stride), c.param("weights", pointer), c.param("count", count)
	c.keeping(sums, func() {
		a, b, w := c.local("a", left), c.local("b", right), c.local("w", weights)
		c.repeat(c.local("n", n), func() {
			c.block(func(g *graph) {
				weight := g.weight(w.vector(0))
				var others [side]value
				for j := range others {
					others[j] = g.weight(b.leg(step, j))
				}
				for i := range side {
					x := g.mul(weight, g.weight(a.leg(step, i)))
					for j, y := range others {
						g.accumulate(i*side+j, x, y)
					}
				}
			})
			c.skipVectors(1, a, b, w)
		})
	})
	return c
}
