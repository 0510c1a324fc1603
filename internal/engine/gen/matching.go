package main

import "fmt"

// matching lists the codelets of package match. Their contracts are in
// simd.Matching.
func matching() []*codelet {
	return []*codelet{
		centre(), leastStep(), slide(), addSquares(), roots(), scoreWindows(),
		packQuartets(), correlateQuartets("Correlate1", 1), correlateQuartets("Correlate3", 3),
		despike(), taps("Smooth", 1), taps("SmoothAndSlope", 2), dots(),
	}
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

func roots() *codelet {
	c := matchingCodelet("Roots", "takes the square root of each element.", 0)
	data := c.param("data", pointer)
	c.repeat(c.param("count", count), func() {
		c.block(func(g *graph) { g.store(data.vector(0), g.sqrt(g.load(data.vector(0)))) })
		c.skipVectors(1, data)
	})
	return c
}

// quartetPlaces declares the parameters that address a vector of quartets in the
// paper's order. It returns their four places, and a function that moves on.
func (c *codelet) quartetPlaces() (places []address, next func()) {
	left, right, gap := c.param("left", pointer), c.param("right", pointer), c.param("gap", stride)
	places = []address{left.leg(gap, 0), right.leg(gap, 0).reverse(), left.leg(gap, 1), right.leg(gap, 1).reverse()}
	return places, func() {
		c.skipVectors(1, left)
		c.skipVectors(-1, right)
	}
}

func packQuartets() *codelet {
	c := matchingCodelet("Pack", "turns each quartet of a spectrum into two complex numbers.", 0)
	packed := c.param("packed", pointer)
	places, next := c.quartetPlaces()
	c.repeat(c.param("count", count), func() {
		c.block(func(g *graph) {
			x := g.loadAll(places)
			own, across, down, opposite := x[0], x[1], x[2], x[3]
			for i, v := range []value{g.sub(own, opposite), g.add(down, across), g.add(own, opposite), g.sub(down, across)} {
				g.store(packed.vector(i), v)
			}
		})
		next()
		c.skipVectors(4, packed)
	})
	return c
}

func correlateQuartets(field string, channels int) *codelet {
	c := matchingCodelet(field, fmt.Sprintf("multiplies %d packed spectra by the conjugates of others, and unpacks the sum.", channels), 0)
	places, next := c.quartetPlaces()
	x, k, step := c.param("x", pointer), c.param("k", pointer), c.param("step", stride)
	c.repeat(c.param("count", count), func() {
		c.block(func(g *graph) {
			var z [4]value
			for channel := range channels {
				for i := 0; i < len(z); i += 2 {
					part := func(of *variable, j int) value { return g.weight(of.leg(step, channel).plus(i + j)) }
					xRe, xIm, kRe, kIm := part(x, 0), part(x, 1), part(k, 0), part(k, 1)
					z[i] = g.add(g.add(z[i], g.mul(kRe, xRe)), g.mul(kIm, xIm))
					z[i+1] = g.sub(g.add(z[i+1], g.mul(kRe, xIm)), g.mul(kIm, xRe))
				}
			}
			g.storeAll(places, []value{g.add(z[0], z[2]), g.sub(z[1], z[3]), g.add(z[1], z[3]), g.sub(z[2], z[0])})
		})
		next()
		c.skipVectors(4, x, k)
	})
	return c
}

func despike() *codelet {
	c := matchingCodelet("Despike", "replaces the elements that lie far outside the range of their neighbours.", 0)
	dst, src, step := c.param("dst", pointer), c.param("src", pointer), c.param("step", stride)
	params := c.structParam("params", structOf("DespikeParams", "Ranges", "Margin"))
	c.repeat(c.param("count", count), func() {
		c.block(func(g *graph) {
			sample := func(i int) value {
				at := src.leg(step, i/3)
				at.elements = i % 3
				return g.weight(at)
			}
			a, b := sample(0), sample(1)
			highest, lowest := g.max(a, b), g.min(a, b)
			high, low := lowest, highest // the second highest and the second lowest
			for _, i := range []int{2, 3, 5, 6, 7, 8} {
				v := sample(i)
				high, low = g.max(high, g.min(highest, v)), g.min(low, g.max(lowest, v))
				highest, lowest = g.max(highest, v), g.min(lowest, v)
			}
			x, middle := sample(4), g.plain(g.add(high, low).times(num(0.5)))
			limit := g.add(g.mul(g.field(params, "Ranges"), g.sub(high, low)), g.field(params, "Margin"))
			g.store(dst.vector(0), g.apply(opSelect, limit, g.abs(g.sub(x, middle)), middle, x))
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
