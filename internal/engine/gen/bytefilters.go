package main

// These codelets work on rows of 8-bit samples, mostly in integers. Their
// contracts are with simd.ByteCodelets. They take the bytes of a row four to a lane,
// and part them with masks and shifts, which is quicker than widening them in order.

// byteCodelets returns none for AVX-512, which borrows those of AVX2.
func (t *target) byteCodelets() []*codelet {
	if t.bytes > 32 {
		return nil
	}
	all := []*codelet{commonBits(), excess(), widen(), weigh(t), average("Average", 1<<31, wordSums), average("AverageHalves", 1<<16, halfSums),
		splitBytes(3), splitBytes(4), joinBytes(3), joinBytes(4), averageChroma()}
	if t.arch != "" { // their Go is written by hand
		all = append(all, slideGray(), slideColours(), slideHalves(),
			deal(2), deal(4), interleave(2), interleave(4))
	}
	return all
}

const (
	bytesPerLane = 4
	evenBytes    = 0x00ff00ff
)

func newByteCodelet(name, field, doc string) *codelet {
	return &codelet{name: name, field: "Pixels.Bytes." + field, doc: doc, integers: true}
}

// byteOf returns byte i of each lane.
func (g *graph) byteOf(words value, i int) value {
	if words = g.shiftRight(words, 8*i); i == bytesPerLane-1 {
		return words
	}
	return g.and(words, g.integer(topLevel))
}

// foldRow folds every vector of a row into the one at state.
func foldRow(c *codelet, fold func(g *graph, state, pixels value) value) *codelet {
	state, pix, n := c.param("state", wordLanes), c.param("pix", wordLanes), c.param("count", count)
	c.accumulators = 1
	c.lanes(func() {
		c.block(func(g *graph) { g.assign(0, g.load(state.vector(0))) })
		next := c.local("next", pix)
		c.repeat(c.local("i", n), func() {
			c.block(func(g *graph) { g.assign(0, fold(g, g.accumulator(0), g.load(next.vector(0)))) })
			c.skipVectors(1, next)
		})
		c.block(func(g *graph) { g.store(state.vector(0), g.accumulator(0)) })
	})
	return c
}

func commonBits() *codelet {
	c := newByteCodelet("commonBits", "CommonBits", "finds the bits that all the vectors of a row share.")
	return foldRow(c, (*graph).and)
}

func excess() *codelet {
	c := newByteCodelet("excess", "Excess", "finds whether any colour exceeds its alpha.")
	return foldRow(c, func(g *graph, state, pixels value) value {
		alpha := g.byteOf(pixels, alphaChannel)
		alpha = g.or(alpha, g.shiftLeft(alpha, 8))
		alpha = g.or(alpha, g.shiftLeft(alpha, 16))
		return g.or(state, g.run(differentBits, g.run(maxBytes, pixels, alpha), alpha))
	})
}

func widen() *codelet {
	c := newByteCodelet("widen", "Widen", "parts the even and the odd bytes of a row into lines of 16 bits, and finds the bits that all its vectors share.")
	state, evens, odds, pix := c.param("state", wordLanes), c.param("evens", wordLanes), c.param("odds", wordLanes), c.param("pix", wordLanes)
	n := c.param("count", count)
	c.accumulators = 1
	c.lanes(func() {
		c.block(func(g *graph) { g.assign(0, g.load(state.vector(0))) })
		even, odd, next := c.local("even", evens), c.local("odd", odds), c.local("next", pix)
		c.repeat(c.local("i", n), func() {
			c.block(func(g *graph) {
				common := g.accumulator(0)
				for v := range wordVectors {
					words := g.load(next.vector(v))
					common = g.and(common, words)
					g.store(even.vector(v), g.and(words, g.integer(evenBytes)))
					g.store(odd.vector(v), g.and(g.shiftRight(words, 8), g.integer(evenBytes)))
				}
				g.assign(0, common)
			})
			c.skipVectors(wordVectors, even, odd, next)
		})
		c.block(func(g *graph) { g.store(state.vector(0), g.accumulator(0)) })
	})
	return c
}

// weighVectors is simd.WeighVectors, and the words below are those of a simd.Weighing.
const (
	weighVectors                             = 4
	weighOffset, weighFraction, weighSetBits = 0, 1, 2
)

func weigh(t *target) *codelet {
	c := newByteCodelet("weigh", "Weigh", "sums lines of 16 bits with whole weights, and rounds and clamps the sums to bytes.")
	dst, lines, offsets, weights := c.param("dst", wordLanes), c.param("lines", wordLanes), c.param("offsets", table), c.param("weights", wordLanes)
	finish := c.param("finish", wordLanes)
	ones, minusOnes := c.param("ones", count), c.param("minusOnes", count)
	terms, divides, n := c.param("terms", count), c.param("divides", count), c.param("count", count)
	read, written := c.param("read", byteStride), c.param("written", byteStride)
	c.accumulators = 2 * weighVectors // of the even outputs, and then of the odd
	c.repeat(n, func() {
		c.hintVectors(t, weighVectors, dst, read, written)
		c.lanes(func() {
			c.block(func(g *graph) {
				offset := g.broadcast(finish.element(weighOffset))
				for acc := range c.accumulators {
					g.assign(acc, offset)
				}
			})
			pair, weight := c.local("pair", offsets), c.local("weight", weights)
			samples := func(g *graph, acc int) value {
				return g.weight(lines.via(pair, acc/weighVectors).plus(acc % weighVectors))
			}
			for i, times := range []*variable{ones, minusOnes} {
				c.repeat(c.local("j", times), func() {
					c.block(func(g *graph) {
						for acc := range c.accumulators {
							g.runOnto(acc, []*instruction{addHalves, subtractHalves}[i], samples(g, acc))
						}
					})
					c.skipElements(2, pair)
				})
			}
			c.repeat(c.local("j", terms), func() {
				c.block(func(g *graph) {
					w := g.broadcast(weight.element(0))
					for acc := range c.accumulators {
						g.runOnto(acc, addHalves, g.run(scaleHalves, w, samples(g, acc)))
					}
				})
				c.skipElements(2, pair)
				c.skipElements(1, weight)
			})
			c.block(func(g *graph) {
				for acc := range c.accumulators {
					g.assign(acc, g.run(maxHalves, g.accumulator(acc), g.integer(0)))
				}
			})
			c.when(divides, func() {
				c.block(func(g *graph) {
					fraction := g.broadcast(finish.element(weighFraction))
					for acc := range c.accumulators {
						g.assign(acc, g.fractionOf(t, g.accumulator(acc), fraction))
					}
				})
			})
			c.block(func(g *graph) {
				set := g.broadcast(finish.element(weighSetBits))
				level := func(acc int) value { return g.run(minHalves, g.accumulator(acc), g.integer(evenBytes)) }
				for v := range weighVectors {
					g.store(dst.vector(v), g.or(g.or(level(v), set), g.shiftLeft(level(weighVectors+v), 8)))
				}
			})
		})
		c.skipVectors(weighVectors, dst, lines)
	})
	return c
}

// hintVectors prefetches so many vectors at each distance beyond v, which then
// is where it was.
func (c *codelet) hintVectors(t *target, vectors int, v *variable, distances ...*variable) {
	const lineBytes = 64
	lines := max(1, vectors*t.bytes/lineBytes)
	for line := range lines {
		if line > 0 {
			c.skipVectors(vectors/lines, v)
		}
		for _, d := range distances {
			c.hint(v, d)
		}
	}
	if lines > 1 {
		c.skipVectors(-(lines-1)*vectors/lines, v)
	}
}

// slideSums adds the running sums of one row less another to some lines of sums. running
// returns those of one vector, and keeps their totals so far in the accumulators.
func slideSums(name string, totals int, add *instruction, running func(g *graph, in, out value) []value) *codelet {
	c := newByteCodelet("slide"+name, "Slide"+name, "adds the running sums of one row to a table of sums, and subtracts those of another.")
	sums, step := c.param("sums", wordLanes), c.param("step", byteStride)
	entering, leaving, n := c.param("entering", wordLanes), c.param("leaving", wordLanes), c.param("count", count)
	read := c.param("read", byteStride)
	c.accumulators = totals
	c.lanes(func() {
		c.block(func(g *graph) {
			for acc := range c.accumulators {
				g.assign(acc, g.integer(0))
			}
		})
		c.repeat(n, func() {
			c.hint(entering, read)
			c.block(func(g *graph) {
				for i, x := range running(g, g.load(entering.vector(0)), g.load(leaving.vector(0))) {
					g.store(sums.leg(step, i), g.run(add, x, g.load(sums.leg(step, i))))
				}
			})
			c.skipVectors(1, sums, entering, leaving)
		})
	})
	return c
}

// carried adds the total in an accumulator to the running sums of a vector, whose last is the new total.
func (g *graph) carried(acc int, add *instruction, running value) value {
	running = g.run(add, running, g.accumulator(acc))
	g.assign(acc, g.lastLane(running))
	return running
}

// runningPairs returns the running sums of in − out within a vector, for bytes i and i + 2
// of each lane, in its halves.
func (g *graph) runningPairs(in, out value, i int) value {
	pair := func(words value) value { return g.and(g.shiftRight(words, 8*i), g.integer(evenBytes)) }
	return g.runningSums(addHalves, g.run(subtractHalves, pair(in), pair(out)))
}

// In grey, one running sum passes through the four bytes of each lane.
func slideGray() *codelet {
	return slideSums("Gray", 1, addWords, func(g *graph, in, out value) []value {
		var change [bytesPerLane]value
		for i := range change {
			change[i] = g.run(subtractWords, g.byteOf(in, i), g.byteOf(out, i))
		}
		all := g.run(addWords, g.run(addWords, change[0], change[1]), g.run(addWords, change[2], change[3]))
		running := []value{3: g.carried(0, addWords, g.runningSums(addWords, all))}
		for i := 2; i >= 0; i-- {
			running[i] = g.run(subtractWords, running[i+1], change[i+1])
		}
		return running
	})
}

func slideColours() *codelet {
	return slideSums("Colours", bytesPerLane, addWords, func(g *graph, in, out value) []value {
		running := make([]value, bytesPerLane)
		for i := range 2 {
			both := g.runningPairs(in, out, i)
			running[i] = g.carried(i, addWords, g.run(highHalf, g.shiftLeft(both, 16)))
			running[i+2] = g.carried(i+2, addWords, g.run(highHalf, both))
		}
		return running
	})
}

func slideHalves() *codelet {
	return slideSums("Halves", 2, addHalves, func(g *graph, in, out value) []value {
		return []value{g.carried(0, addHalves, g.runningPairs(in, out, 0)), g.carried(1, addHalves, g.runningPairs(in, out, 1))}
	})
}

// wordSums and halfSums return the sum for each byte of a lane. difference subtracts two places in a line.
func wordSums(_ *graph, difference func(line int, subtract *instruction) value) (sums [bytesPerLane]value) {
	for i := range sums {
		sums[i] = difference(i, subtractWords)
	}
	return sums
}

func halfSums(g *graph, difference func(line int, subtract *instruction) value) (sums [bytesPerLane]value) {
	for i := range 2 {
		both := difference(i, subtractHalves)
		sums[i], sums[i+2] = g.and(both, g.integer(topWord)), g.shiftRight(both, 16)
	}
	return sums
}

// No sum is larger than largest, from which the tests take a Scale that fits.
func average(field string, largest float64, sumsOf func(*graph, func(int, *instruction) value) [bytesPerLane]value) *codelet {
	c := newByteCodelet("a"+field[1:], field, "rounds the differences of running sums, scaled, to bytes.")
	dst, sums, offsets := c.param("dst", wordLanes), c.param("sums", wordLanes), c.param("offsets", table)
	params := c.structParam("params", structOf("AverageParams", "Scale", "Offset").forExample(127/largest, 128))
	n, written := c.param("count", count), c.param("written", byteStride)
	c.repeat(n, func() {
		c.hint(dst, written)
		c.block(func(g *graph) {
			scale, offset := g.field(params, "Scale"), g.field(params, "Offset")
			var words value
			for i, sum := range sumsOf(g, func(line int, subtract *instruction) value {
				return g.run(subtract, g.load(sums.via(offsets, 2*line+1)), g.load(sums.via(offsets, 2*line)))
			}) {
				level := g.shiftLeft(g.toInteger(g.add(g.mul(scale, g.toFloat(sum)), offset)), 8*i)
				if i > 0 {
					level = g.or(words, level)
				}
				words = level
			}
			g.store(dst.vector(0), words)
		})
		c.skipVectors(1, dst, sums)
	})
	return c
}
