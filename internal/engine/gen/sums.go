package main

import (
	"fmt"
	"slices"
)

// The codelets of the methods of package linear that sum. Each keeps a block of
// outputs in accumulators, and does count blocks side by side. Their contracts
// are in simd/filters.go.

// boxGroup is how many outputs boxRows makes at once.
const boxGroup = 8

// unrolledWidths are the widths of kernel that have direct sums of their own.
// Wider kernels are bound by their multiply-adds, and gain under a twentieth.
var unrolledWidths = []int{3, 5}

// combVectors is how many vectors of outputs comb makes at once.
const combVectors = 8

const cacheLine = 64 // bytes

var gainStruct = structOf("Gain", "Factor", "Inverse")

// sumCodelets lists them.
func (t *target) sumCodelets() []*codelet {
	codelets := []*codelet{
		direct("DirectBlock", directRows, t.directVectors), direct("DirectRow", 1, directRowVectors),
		direct("DirectColumn", directRows, 1), direct("DirectVector", 1, 1),
		down("DownBlock", directRows, t.directVectors), down("DownRow", 1, directRowVectors), down("DownVector", 1, 1),
		t.along("AlongRow", directRowVectors), t.along("AlongVector", 1),
		t.terms("TermsRow", directRowVectors), t.terms("TermsVector", 1), boxRows(), comb(),
	}
	if t.arch != "" {
		for _, cols := range unrolledWidths {
			codelets = append(codelets, unrolled(cols, t.directVectors))
		}
	}
	return codelets
}

func (c *codelet) clearAccumulators() {
	c.block(func(g *graph) {
		for i := range c.accumulators {
			g.assign(i, g.constant(num(0)))
		}
	})
}

// nanUnlessFinite returns x + 0·x, which turns ±Inf into NaN and changes nothing else.
func (g *graph) nanUnlessFinite(x, zero value) value { return g.add(x, g.mul(zero, x)) }

// addRow adds the vectors at x to output rows first to last of a block. The weight
// of output row r lies r·pitch elements before w, since its window starts r rows
// lower. Each vector is loaded once for all the rows.
func (g *graph) addRow(x, w address, pitch, first, last, vectors int) {
	in := make([]value, vectors)
	for v := range in {
		in[v] = g.weight(x.plus(v))
	}
	for r := first; r <= last; r++ {
		k := g.broadcast(w.base.element(w.elements - r*pitch))
		for v := range in {
			g.accumulate(r*vectors+v, k, in[v])
		}
	}
}

// eachInputRow calls sweep for each row that a block of so many rows reads, with
// the output rows that it reaches: more and more of them, all of them steady
// times, and then fewer and fewer.
func (c *codelet) eachInputRow(rows int, steady *variable, sweep func(first, last int)) {
	for r := range rows - 1 {
		sweep(0, r)
	}
	c.repeat(c.local("i", steady), func() { sweep(0, rows-1) })
	for r := 1; r < rows; r++ {
		sweep(r, rows-1)
	}
}

func direct(field string, rows, vectors int) *codelet {
	c := &codelet{name: fmt.Sprintf("direct%dx%d", rows, vectors), field: field, accumulators: rows * vectors}
	c.doc = fmt.Sprintf("correlates by direct sums, in blocks of %d × %d vectors.", rows, vectors)
	dst, dstStride := c.param("dst", pointer), c.param("dstStride", stride)
	src, srcSkip := c.param("src", pointer), c.param("srcSkip", stride)
	weights, weightsStride, weightsSkip := c.param("weights", pointer), c.param("weightsStride", stride), c.param("weightsSkip", stride)
	gain := c.structParam("gain", gainStruct)
	steady, cols, onto := c.param("steady", count), c.param("cols", count), c.param("onto", count)
	blocks, next := c.param("count", count), c.param("next", ahead)
	output := func(i int) address { return dst.leg(dstStride, i/vectors).plus(i % vectors) }
	// Locals have registers, which the innermost loops need for these.
	nextColumn, nextRow, nextWeights := c.local("nextColumn", weightsStride), c.local("nextRow", srcSkip), c.local("nextWeights", weightsSkip)

	c.repeat(blocks, func() {
		c.prefetch(next, rows*vectors)
		c.lanes(func() {
			c.clearAccumulators()
			x, w := c.local("x", src), c.local("w", weights)
			c.eachInputRow(rows, steady, func(first, last int) {
				c.repeat(c.local("j", cols), func() {
					c.block(func(g *graph) { g.addRow(x.element(0), w.element(0), 1, first, last, vectors) })
					c.skipElements(1, x)
					c.step(w, nextColumn, 1)
				})
				c.step(x, nextRow, 1)
				c.step(w, nextWeights, 1)
			})
			c.when(onto, func() {
				c.block(func(g *graph) {
					inverse := g.field(gain, "Inverse")
					for i := range c.accumulators {
						g.accumulate(i, inverse, g.weight(output(i)))
					}
				})
			})
			c.block(func(g *graph) {
				k, zero := g.field(gain, "Factor"), g.constant(num(0))
				for i := range c.accumulators {
					g.store(output(i), g.nanUnlessFinite(g.mul(k, g.accumulator(i)), zero))
				}
			})
		})
		c.skipVectors(vectors, dst, src)
	})
	return c
}

// unrolled is direct for kernels of one width. The loop along a row of the kernel is
// written out, which saves a quarter of the instructions at 5×5.
func unrolled(cols, vectors int) *codelet {
	const rows = directRows
	c := &codelet{name: fmt.Sprint("unrolled", cols), field: fmt.Sprintf("Unrolled[%d]", cols), accumulators: rows * vectors}
	c.doc = fmt.Sprintf("correlates with a kernel of %d columns, in blocks of %d × %d vectors.", cols, rows, vectors)
	dst, dstStride := c.param("dst", pointer), c.param("dstStride", stride)
	src, srcStride := c.param("src", pointer), c.param("srcStride", stride)
	weights, steady := c.param("weights", pointer), c.param("steady", count)
	blocks, next := c.param("count", count), c.param("next", ahead)

	c.repeat(blocks, func() {
		c.prefetch(next, rows*vectors)
		c.lanes(func() {
			c.clearAccumulators()
			x, w := c.local("x", src), c.local("w", weights)
			c.eachInputRow(rows, steady, func(first, last int) {
				for j := range cols {
					c.block(func(g *graph) { g.addRow(x.element(j), w.element(j), cols, first, last, vectors) })
				}
				c.step(x, srcStride, 1)
				c.skipElements(cols, w)
			})
			c.block(func(g *graph) {
				for i := range c.accumulators {
					g.store(dst.leg(dstStride, i/vectors).plus(i%vectors), g.nanUnlessFinite(g.accumulator(i), g.constant(num(0))))
				}
			})
		})
		c.skipVectors(vectors, dst, src)
	})
	return c
}

func down(field string, rows, vectors int) *codelet {
	c := &codelet{name: fmt.Sprintf("down%dx%d", rows, vectors), field: field, accumulators: rows * vectors}
	c.doc = fmt.Sprintf("correlates with a column of weights, in blocks of %d × %d vectors.", rows, vectors)
	dst, dstStride := c.param("dst", pointer), c.param("dstStride", stride)
	src, srcStride := c.param("src", pointer), c.param("srcStride", stride)
	weights, steady := c.param("weights", pointer), c.param("steady", count)

	c.repeat(c.param("count", count), func() {
		c.lanes(func() {
			c.clearAccumulators()
			x, w := c.local("x", src), c.local("w", weights)
			c.eachInputRow(rows, steady, func(first, last int) {
				c.block(func(g *graph) { g.addRow(x.element(0), w.element(0), 1, first, last, vectors) })
				c.step(x, srcStride, 1)
				c.skipElements(1, w)
			})
			c.block(func(g *graph) {
				for i := range c.accumulators {
					g.store(dst.leg(dstStride, i/vectors).plus(i%vectors), g.accumulator(i))
				}
			})
		})
		c.skipVectors(vectors, dst, src)
	})
	return c
}

// repeatAhead repeats a block of so many vectors at dst. It adds the parameters read
// and written, and prefetches as much at those distances as a block is long.
func (t *target) repeatAhead(c *codelet, blocks, dst *variable, vectors int, body func()) {
	read, written := c.param("read", stride), c.param("written", stride)
	c.repeat(blocks, func() {
		for _, distance := range []*variable{read, written} {
			if t.arch == "" || vectors == 1 {
				break
			}
			c.when(distance, func() {
				line := c.local("line", dst)
				for range vectors * t.bytes / cacheLine {
					c.hint(line, distance)
					c.skipVectors(cacheLine/t.bytes, line)
				}
			})
		}
		body()
	})
}

// along is bound by its loads, most of which straddle two cache lines. So it takes
// weights that are a vector apart in pairs, which share all their loads but one.
// Where the target slides, every other input stays in an accumulator of its own,
// and gets its next element from the input after it.
func (t *target) along(field string, vectors int) *codelet {
	var held []int // the inputs that slide; input v is in accumulator vectors + v/2
	for v := 0; t.slides && v+1 < vectors; v += 2 {
		held = append(held, v)
	}
	c := &codelet{name: fmt.Sprint("along", vectors), field: field, accumulators: vectors + len(held)}
	c.doc = fmt.Sprintf("correlates a line with a row of weights, in blocks of %d vectors.", vectors)
	dst, src, weights := c.param("dst", pointer), c.param("src", pointer), c.param("weights", pointer)
	groups, lanes, pairs, singles := c.param("groups", count), c.param("lanes", count), c.param("pairs", count), c.param("singles", count)
	blocks := c.param("count", count)

	t.repeatAhead(c, blocks, dst, vectors, func() {
		c.lanes(func() {
			c.clearAccumulators()
			x, w := c.local("x", src), c.local("w", weights)
			// take adds so many weights, each with the others that follow it at whole vectors.
			take := func(n *variable, together int) {
				c.when(n, func() {
					for _, v := range held {
						c.block(func(g *graph) { g.assign(vectors+v/2, g.weight(x.vector(v))) })
					}
					c.repeat(c.local("j", n), func() {
						c.block(func(g *graph) { g.addAlong(x, w, vectors, together, held) })
						c.skipElements(1, x)
						c.skipElements(1, w)
					})
				})
			}
			c.repeat(c.local("i", groups), func() {
				take(lanes, 2)
				c.skipVectors(1, x, w)
			})
			take(pairs, 2)
			take(singles, 1)
			c.block(func(g *graph) {
				for v := range vectors {
					g.store(dst.vector(v), g.nanUnlessFinite(g.accumulator(v), g.constant(num(0))))
				}
			})
		})
		c.skipVectors(vectors, dst, src)
	})
	return c
}

// addAlong adds so many weights, a vector apart, to a block of along's outputs.
func (g *graph) addAlong(x, w *variable, vectors, together int, held []int) {
	k := make([]value, together)
	for i := range k {
		k[i] = g.broadcast(w.vector(i))
	}
	for v := range vectors + together - 1 {
		in := g.weight(x.vector(v))
		if slices.Contains(held, v) {
			in = g.accumulator(vectors + v/2)
		}
		if slices.Contains(held, v-1) {
			g.slide(vectors+v/2, in)
		}
		for i := max(0, v-vectors+1); i <= min(v, together-1); i++ {
			g.accumulate(v-i, k[i], in)
		}
	}
}

func (t *target) terms(field string, vectors int) *codelet {
	c := &codelet{name: fmt.Sprint("terms", vectors), field: field, accumulators: vectors}
	c.doc = fmt.Sprintf("adds the parts of a line that a table of offsets names, in blocks of %d vectors.", vectors)
	dst, src, offsets, gain := c.param("dst", pointer), c.param("src", pointer), c.param("offsets", table), c.structParam("gain", gainStruct)
	more, blocks := c.param("more", count), c.param("count", count)

	t.repeatAhead(c, blocks, dst, vectors, func() {
		c.lanes(func() {
			c.block(func(g *graph) {
				for v := range vectors {
					g.assign(v, g.weight(src.via(offsets, 0).plus(v)))
				}
			})
			offset := c.local("offset", offsets)
			c.repeat(c.local("j", more), func() {
				c.skipElements(1, offset)
				c.block(func(g *graph) {
					for v := range vectors {
						g.assign(v, g.add(g.accumulator(v), g.weight(src.via(offset, 0).plus(v))))
					}
				})
			})
			c.block(func(g *graph) {
				k, zero := g.field(gain, "Factor"), g.constant(num(0))
				for v := range vectors {
					g.store(dst.vector(v), g.nanUnlessFinite(g.mul(k, g.accumulator(v)), zero))
				}
			})
		})
		c.skipVectors(vectors, dst, src)
	})
	return c
}

// boxRows has an accumulator for each output, which takes the core and the rows
// that leave, and one more for the rows that enter.
func boxRows() *codelet {
	const entered = boxGroup
	c := &codelet{name: "boxRows", field: "BoxRows", accumulators: boxGroup + 1}
	c.doc = fmt.Sprintf("completes the sums of %d windows, one below another, from the rows that they share.", boxGroup)
	dst, dstStride, core := c.param("dst", pointer), c.param("dstStride", stride), c.param("core", pointer)
	leaving, leavingStride := c.param("leaving", pointer), c.param("leavingStride", stride)
	entering, enteringStride := c.param("entering", pointer), c.param("enteringStride", stride)
	scale := c.param("scale", pointer)

	c.repeat(c.param("count", count), func() {
		c.lanes(func() {
			x, y := c.local("x", entering), c.local("y", dst)
			c.block(func(g *graph) {
				k, sum := g.broadcast(scale.element(0)), g.weight(core.vector(0))
				g.assign(boxGroup-1, sum)
				for r := boxGroup - 2; r >= 0; r-- {
					sum = g.add(sum, g.mul(k, g.weight(leaving.leg(leavingStride, r))))
					g.assign(r, sum)
				}
				g.assign(entered, g.constant(num(0)))
			})
			c.block(func(g *graph) { g.store(y.vector(0), g.accumulator(0)) })
			for r := 1; r < boxGroup; r++ {
				c.step(y, dstStride, 1)
				c.block(func(g *graph) {
					g.accumulate(entered, g.broadcast(scale.element(0)), g.weight(x.vector(0)))
					g.store(y.vector(0), g.add(g.accumulator(r), g.accumulator(entered)))
				})
				c.step(x, enteringStride, 1)
			}
		})
		c.skipVectors(1, dst, core, leaving, entering)
	})
	return c
}

// comb shares sums as boxRows does, but between neighbouring vectors of one line.
// The accumulator takes the core: the vectors that all the outputs of a block have.
func comb() *codelet {
	const n = combVectors
	c := &codelet{name: "comb", field: "Comb", accumulators: 1}
	c.doc = fmt.Sprintf("sums the elements of a line that are whole vectors apart, in blocks of %d vectors.", n)
	short, long, src := c.param("short", pointer), c.param("long", pointer), c.param("src", pointer)
	fours, ones := c.param("fours", count), c.param("ones", count)

	c.repeat(c.param("count", count), func() {
		c.lanes(func() {
			c.clearAccumulators()
			x := c.local("x", src)
			c.skipVectors(n-1, x)
			c.repeat(c.local("i", fours), func() {
				c.block(func(g *graph) {
					pair := func(v int) value { return g.add(g.weight(x.vector(v)), g.weight(x.vector(v+1))) }
					g.assign(0, g.add(g.accumulator(0), g.add(pair(0), pair(2))))
				})
				c.skipVectors(4, x)
			})
			c.repeat(c.local("i", ones), func() {
				c.block(func(g *graph) { g.assign(0, g.add(g.accumulator(0), g.weight(x.vector(0)))) })
				c.skipVectors(1, x)
			})
			// x is now at the first vector that enters.
			c.block(func(g *graph) {
				var kept [n]value // the core, and the vectors that have yet to leave
				kept[n-1] = g.accumulator(0)
				for v := n - 2; v >= 0; v-- {
					kept[v] = g.add(kept[v+1], g.weight(src.vector(v)))
				}
				var entered value
				for v := range n {
					g.store(short.vector(v), g.add(kept[v], entered))
					entered = g.add(entered, g.weight(x.vector(v)))
					g.store(long.vector(v), g.add(kept[v], entered))
				}
			})
		})
		c.skipVectors(n, short, long, src)
	})
	return c
}
