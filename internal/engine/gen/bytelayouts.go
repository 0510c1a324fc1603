package main

import "fmt"

// These codelets move samples between the layouts of a picture: interleaved pixels, lines of
// one channel, and subsampled chroma. byteCodelets, in bytefilters.go, lists them.

// eachWord declares the parameters of a codelet that moves between a row of words and a line
// of floats for each of their first bytes. body gets the places of one vector of each.
func eachWord(c *codelet, bytes int, body func(g *graph, word address, lines []address)) *codelet {
	lines, step, row := c.param("lines", pointer), c.param("step", stride), c.param("row", wordLanes)
	n, lead := c.param("count", count), c.param("lead", byteStride)
	c.repeat(n, func() {
		c.hint(row, lead)
		c.block(func(g *graph) {
			for v := range wordVectors {
				var places []address
				for i := range bytes {
					places = append(places, lines.leg(step, i).plus(v))
				}
				body(g, row.vector(v), places)
			}
		})
		c.skipVectors(wordVectors, lines, row)
	})
	return c
}

// wordVectors is simd.WordVectors, which make a cache line.
const wordVectors = 2

func splitBytes(bytes int) *codelet {
	c := newByteCodelet(fmt.Sprint("splitBytes", bytes), fmt.Sprint("Split", bytes), fmt.Sprintf("turns the first %d bytes of each word into lines of samples.", bytes))
	return eachWord(c, bytes, func(g *graph, word address, lines []address) {
		words := g.load(word)
		for i, line := range lines {
			g.store(line, g.channel(words, i))
		}
	})
}

func joinBytes(bytes int) *codelet {
	c := newByteCodelet(fmt.Sprint("joinBytes", bytes), fmt.Sprint("Join", bytes), fmt.Sprintf("rounds %d lines of samples to the first bytes of words.", bytes))
	const offset = 0.5 + 0x1p-12 // as in package pixel, which says why it is above one half
	return eachWord(c, bytes, func(g *graph, word address, lines []address) {
		var words value
		if bytes < bytesPerLane {
			words = g.integer(topLevel << (8 * alphaChannel))
		}
		for i, line := range lines {
			level := g.shiftLeft(g.toInteger(g.add(g.constant(num(offset)), g.timesConstant(topLevel, g.load(line)))), 8*i)
			if words.n != nil {
				level = g.or(words, level)
			}
			words = level
		}
		g.store(word, words)
	})
}

func averageChroma() *codelet {
	c := newByteCodelet("averageChroma", "AverageChroma", "rounds the sums of some lines of pairs of 16-bit levels to two rows of bytes.")
	cb, cr, lines, step := c.param("cb", byteLanes), c.param("cr", byteLanes), c.param("lines", wordLanes), c.param("step", byteStride)
	params := c.structParam("params", structOf("AverageParams", "Scale", "Offset").forExample(1.0/(1<<10), 0.5))
	terms := c.param("terms", count)
	c.accumulators = 2
	c.repeat(c.param("count", count), func() {
		c.lanes(func() {
			c.block(func(g *graph) {
				g.assign(0, g.integer(0))
				g.assign(1, g.integer(0))
			})
			line := c.local("line", lines)
			c.repeat(c.local("j", terms), func() {
				c.block(func(g *graph) {
					levels := g.swapBytes(g.load(line.vector(0)))
					g.runOnto(0, addWords, g.and(levels, g.integer(topWord)))
					g.runOnto(1, addWords, g.shiftRight(levels, 16))
				})
				c.step(line, step, 1)
			})
			c.block(func(g *graph) {
				for acc, to := range []*variable{cb, cr} {
					g.storeBytes(to.vector(0), g.level(g.toFloat(g.accumulator(acc)), g.field(params, "Scale"), g.field(params, "Offset")))
				}
			})
		})
		c.skipVectors(1, cb, cr, lines)
	})
	return c
}

// swapGroups transposes the 128-bit groups of two vectors.
func (g *graph) swapGroups(a, b value) (value, value) {
	return g.apply(opEvenGroups, a, b), g.apply(opOddGroups, a, b)
}

func (g *graph) zip32(a, b value) (low, high value) {
	return g.apply(opZipLow32, a, b), g.apply(opZipHigh32, a, b)
}

// transposeGroups transposes the words of four vectors within each 128 bits.
func (g *graph) transposeGroups(v []value) []value {
	a, b := g.zip32(v[0], v[1])
	x, y := g.zip32(v[2], v[3])
	return []value{g.apply(opZipLow64, a, x), g.apply(opZipHigh64, a, x), g.apply(opZipLow64, b, y), g.apply(opZipHigh64, b, y)}
}

func deal(ways int) *codelet {
	c := newByteCodelet(fmt.Sprint("deal", ways), fmt.Sprint("Deal", ways), fmt.Sprintf("deals the words of a row out to %d lines.", ways))
	lines, step, row := c.param("lines", wordLanes), c.param("step", byteStride), c.param("row", wordLanes)
	c.repeat(c.param("count", count), func() {
		c.block(func(g *graph) {
			v := make([]value, ways)
			for i := range v {
				v[i] = g.load(row.vector(i))
			}
			if ways == 2 {
				v[0], v[1] = g.zip32(g.zip32(g.swapGroups(v[0], v[1])))
			} else {
				a, b := g.swapGroups(v[0], v[2])
				x, y := g.swapGroups(v[1], v[3])
				v = g.transposeGroups([]value{a, b, x, y})
			}
			for i := range v {
				g.store(lines.leg(step, i), v[i])
			}
		})
		c.skipVectors(1, lines)
		c.skipVectors(ways, row)
	})
	return c
}

func interleave(ways int) *codelet {
	c := newByteCodelet(fmt.Sprint("interleave", ways), fmt.Sprint("Interleave", ways), fmt.Sprintf("takes the words of a row from %d lines in turn.", ways))
	lines, step, row := c.param("lines", wordLanes), c.param("step", byteStride), c.param("row", wordLanes)
	c.repeat(c.param("count", count), func() {
		c.block(func(g *graph) {
			v := make([]value, ways)
			for i := range v {
				v[i] = g.load(lines.leg(step, i))
			}
			if ways == 2 {
				low, high := g.zip32(v[0], v[1])
				v[0], v[1] = g.swapGroups(low, high)
			} else {
				u := g.transposeGroups(v)
				v[0], v[2] = g.swapGroups(u[0], u[1])
				v[1], v[3] = g.swapGroups(u[2], u[3])
			}
			for i := range v {
				g.store(row.vector(i), v[i])
			}
		})
		c.skipVectors(1, lines)
		c.skipVectors(ways, row)
	})
	return c
}
