package main

import "fmt"

// These codelets blur the planes of a picture. Their contracts are with simd.BlurCodelets.

func blurCodelets() []*codelet {
	all := []*codelet{reduce(), expand()}
	for _, radius := range symmetricRadii {
		all = append(all, symmetric(radius))
	}
	return all
}

// Each radius has a codelet of its own, in which neighbouring outputs share their loads.
var symmetricRadii = []int{1, 2, 3, 4, 6, 8, 10, 12, 16, 20, 24, 32}

// symmetricOutputs is simd.SymmetricOutputs.
const symmetricOutputs = 4

func symmetric(radius int) *codelet {
	c := &codelet{name: fmt.Sprint("symmetric", radius), field: fmt.Sprintf("Pixels.Symmetric[%d]", radius)}
	c.doc = fmt.Sprintf("sums four neighbouring windows of %d lines, whose weights are symmetric.", 2*radius+1)
	dst, dstStride, src, offsets := c.param("dst", pointer), c.param("dstStride", stride), c.param("src", pointer), c.param("offsets", table)
	weights := c.param("weights", pointer)
	c.repeat(c.param("count", count), func() {
		c.block(func(g *graph) {
			lines := make([]value, 2*radius+symmetricOutputs)
			for i := range lines {
				lines[i] = g.weight(src.via(offsets, i))
			}
			term := func(i, j int) value {
				if j == 0 {
					return lines[radius+i]
				}
				return g.add(lines[radius+i-j], lines[radius+i+j])
			}
			// From the outside in, so that the small terms are added first.
			var sums [symmetricOutputs]value
			for j := radius; j >= 0; j-- {
				w := g.broadcast(weights.element(j))
				for i := range sums {
					sums[i] = g.add(sums[i], g.mul(w, term(i, j)))
				}
			}
			for i, sum := range sums {
				g.store(dst.leg(dstStride, i), sum)
			}
		})
		c.skipVectors(1, dst, src)
	})
	return c
}

// A cubic spline ties each fine line to splineLines coarse ones. A block is
// splineVectors wide, which is simd.SplineVectors.
const splineLines, splineVectors = 4, 2

// splineCodelet holds a block of the coarse lines in its accumulators, while body
// works on that block of each fine line. It then stores them, if they have changed.
func splineCodelet(c *codelet, changes bool, body func(g *graph, fine *variable, weight func(line int) value)) *codelet {
	coarse, coarseStride, fine, fineStride := c.param("coarse", pointer), c.param("coarseStride", stride), c.param("fine", pointer), c.param("fineStride", stride)
	weights, rows := c.param("weights", pointer), c.param("rows", count)
	c.accumulators = splineLines * splineVectors
	place := func(acc int) address { return coarse.leg(coarseStride, acc/splineVectors).plus(acc % splineVectors) }
	c.repeat(c.param("count", count), func() {
		c.lanes(func() {
			c.block(func(g *graph) {
				for acc := range c.accumulators {
					g.assign(acc, g.load(place(acc)))
				}
			})
			row, w := c.local("row", fine), c.local("w", weights)
			c.repeat(c.local("i", rows), func() {
				c.block(func(g *graph) { body(g, row, func(line int) value { return g.broadcast(w.element(line)) }) })
				c.step(row, fineStride, 1)
				c.skipElements(splineLines, w)
			})
			if changes {
				c.block(func(g *graph) {
					for acc := range c.accumulators {
						g.store(place(acc), g.accumulator(acc))
					}
				})
			}
		})
		c.skipVectors(splineVectors, coarse, fine)
	})
	return c
}

func reduce() *codelet {
	c := &codelet{name: "reduce", field: "Pixels.Reduce", doc: "adds some fine lines to four coarse ones, with weights."}
	return splineCodelet(c, true, func(g *graph, fine *variable, weight func(int) value) {
		var x [splineVectors]value
		for v := range x {
			x[v] = g.load(fine.vector(v))
		}
		for line := range splineLines {
			w := weight(line)
			for v := range x {
				g.accumulate(line*splineVectors+v, w, x[v])
			}
		}
	})
}

func expand() *codelet {
	c := &codelet{name: "expand", field: "Pixels.Expand", doc: "interpolates some fine lines from four coarse ones."}
	return splineCodelet(c, false, func(g *graph, fine *variable, weight func(int) value) {
		var sums [splineVectors]value
		for line := range splineLines {
			w := weight(line)
			for v := range sums {
				sums[v] = g.add(sums[v], g.mul(w, g.accumulator(line*splineVectors+v)))
			}
		}
		for v, sum := range sums {
			g.store(fine.vector(v), sum)
		}
	})
}
