package main

import "slices"

// pixelFamilies lists all the codelets for pictures. Few have assembly in float64.
func (t *target) pixelFamilies(size int) []family {
	if size == float64Size {
		return []family{{"pixels", colourCodelets()}}
	}
	return []family{
		{"pixels", slices.Concat(colourCodelets(), pixelCodelets())},
		{"blurs", slices.Concat(blurCodelets(), t.byteCodelets())},
	}
}

// The codelets of this file convert between pixels and planes of samples from 0 to
// 1. Their contracts are with simd.PixelCodelets.

func pixelCodelets() []*codelet {
	return []*codelet{
		unpackGray(), unpackOpaque(), unpackStraight(), unpackPremultiplied(),
		unpackYCbCr("unpackYCbCr", "UnpackYCbCr", byteLanes), unpackYCbCr("unpackHalfChroma", "UnpackHalfChroma", sharedLanes),
		unpackQuads(), unpackPairs(),
		packGray(), packOpaque(), packTranslucent(), packPremultiplied(), packQuads(), packPairs(),
		decodeCurve(), encodeCurve(),
	}
}

const (
	topLevel     = 0xff
	topWord      = 0xffff
	alphaChannel = 3
)

// A rectangle is a codelet that walks several arrays together, row by row.
type rectangle struct {
	*codelet
	starts, skips       []*variable
	rows, vectors, lead *variable
	fours               *variable // nil unless a row starts with so many blocks of four vectors
}

func newRectangle(name, field, doc string) *rectangle {
	return &rectangle{codelet: &codelet{name: name, field: "Pixels." + field, doc: doc}}
}

// arrays declares a pointer for each name, and the skip from the end of a row to the next.
func (r *rectangle) arrays(kind varKind, names ...string) {
	strideKind := stride
	if kind.toBytes() {
		strideKind = byteStride
	}
	for _, name := range names {
		r.starts = append(r.starts, r.param(name, kind))
		r.skips = append(r.skips, r.param(name+"Skip", strideKind))
	}
}

// size declares the height, the width, and how far ahead the first array is prefetched.
func (r *rectangle) size() {
	r.rows, r.vectors, r.lead = r.param("rows", count), r.param("vectors", count), r.param("lead", byteStride)
}

// sizeInFours is size for a codelet that does so little to a vector that its loop would dominate.
func (r *rectangle) sizeInFours() {
	r.fours = r.param("fours", count)
	r.size()
}

// sweep runs body on each vector of the arrays, whose places it gets in the
// order of their declaration.
func (r *rectangle) sweep(body func(g *graph, at []address)) {
	var pointers []*variable
	for _, p := range r.starts {
		if r.accumulators > 0 { // in Go, such a codelet sweeps once for each lane
			p = r.local(p.name+"Next", p)
		}
		pointers = append(pointers, p)
	}
	r.repeat(r.local("i", r.rows), func() {
		loop := func(times *variable, vectors int) {
			r.repeat(r.local("j", times), func() {
				r.hint(pointers[0], r.lead)
				r.block(func(g *graph) {
					for v := range vectors {
						var places []address
						for _, p := range pointers {
							places = append(places, p.vector(v))
						}
						body(g, places)
					}
				})
				r.skipVectors(vectors, pointers...)
			})
		}
		if r.fours != nil {
			loop(r.fours, 4)
		}
		loop(r.vectors, 1)
		for i, p := range pointers {
			r.step(p, r.skips[i], 1)
		}
	})
}

// timesConstant returns c·x as one multiplication, which no sum will rearrange.
func (g *graph) timesConstant(c float64, x value) value { return g.mul(g.constant(num(c)), x) }

// channel returns one byte of each pixel, from 0 to 1. A colour is masked where
// it lies, and the factor makes up for its place. Alpha would be in the sign bit.
func (g *graph) channel(pixels value, i int) value {
	if i == alphaChannel {
		return g.timesConstant(1.0/topLevel, g.toFloat(g.shiftRight(pixels, 8*i)))
	}
	mask := uint32(topLevel) << (8 * i)
	return g.timesConstant(1/float64(mask), g.toFloat(g.and(pixels, g.integer(mask))))
}

func (g *graph) clamp(x value, top float64) value {
	return g.min(g.max(x, g.constant(num(0))), g.constant(num(top)))
}

// level returns ⌊gain·x + offset⌋, clamped to a byte.
func (g *graph) level(x, gain, offset value) value {
	return g.toInteger(g.clamp(g.add(g.mul(gain, x), offset), topLevel))
}

// withColours returns pixels with the levels of three planes in its low bytes.
func (g *graph) withColours(pixels value, planes []address, gain, offset value) value {
	for i, at := range planes {
		pixels = g.or(pixels, g.shiftLeft(g.level(g.load(at), gain, offset), 8*i))
	}
	return pixels
}

func unpackGray() *codelet {
	r := newRectangle("unpackGray", "UnpackGray", "turns pixels of one byte into a plane.")
	r.arrays(byteLanes, "pix")
	r.arrays(pointer, "gray")
	r.sizeInFours()
	r.sweep(func(g *graph, at []address) {
		g.store(at[1], g.timesConstant(1.0/topLevel, g.toFloat(g.load(at[0]))))
	})
	return r.codelet
}

func unpackOpaque() *codelet {
	r := newRectangle("unpackOpaque", "UnpackOpaque", "turns pixels of four bytes into three planes, and finds the bits that all share.")
	r.arrays(wordLanes, "pix")
	r.arrays(pointer, "red", "green", "blue")
	r.size()
	common := r.param("common", wordLanes)
	r.accumulators, r.integers = 1, true
	r.lanes(func() {
		r.block(func(g *graph) { g.assign(0, g.load(common.vector(0))) })
		r.sweep(func(g *graph, at []address) {
			pixels := g.load(at[0])
			g.assign(0, g.and(g.accumulator(0), pixels))
			for i, plane := range at[1:] {
				g.store(plane, g.channel(pixels, i))
			}
		})
		r.block(func(g *graph) { g.store(common.vector(0), g.accumulator(0)) })
	})
	return r.codelet
}

func unpackStraight() *codelet {
	r := newRectangle("unpackStraight", "UnpackStraight", "turns pixels of straight colour into four planes, premultiplied.")
	return unpackTranslucent(r, func(g *graph, colour, alpha value) value { return g.mul(alpha, colour) })
}

func unpackPremultiplied() *codelet {
	r := newRectangle("unpackPremultiplied", "UnpackPremultiplied", "turns premultiplied pixels into four planes, black where alpha is 0.")
	return unpackTranslucent(r, func(g *graph, colour, alpha value) value {
		zero := g.constant(num(0))
		return g.apply(opSelect, zero, alpha, colour, zero)
	})
}

func unpackQuads() *codelet {
	r := newRectangle("unpackQuads", "UnpackQuads", "turns pixels of four bytes into four planes, as they are.")
	return unpackTranslucent(r, func(_ *graph, colour, _ value) value { return colour })
}

// swapBytes turns each half of a lane from big-endian, or to it.
func (g *graph) swapBytes(x value) value {
	mask := g.integer(evenBytes)
	return g.or(g.and(g.shiftRight(x, 8), mask), g.shiftLeft(g.and(x, mask), 8))
}

func unpackPairs() *codelet {
	r := newRectangle("unpackPairs", "UnpackPairs", "turns pairs of 16-bit levels into two planes.")
	r.arrays(wordLanes, "pix")
	r.arrays(pointer, "first", "second")
	r.size()
	r.sweep(func(g *graph, at []address) {
		levels := g.swapBytes(g.load(at[0]))
		g.store(at[1], g.timesConstant(1.0/topWord, g.toFloat(g.and(levels, g.integer(topWord)))))
		g.store(at[2], g.timesConstant(1.0/topWord, g.toFloat(g.shiftRight(levels, 16))))
	})
	return r.codelet
}

func unpackTranslucent(r *rectangle, premultiply func(g *graph, colour, alpha value) value) *codelet {
	r.arrays(wordLanes, "pix")
	r.arrays(pointer, "red", "green", "blue", "alpha")
	r.size()
	r.sweep(func(g *graph, at []address) {
		pixels, planes := g.load(at[0]), at[1:]
		alpha := g.channel(pixels, alphaChannel)
		for i := range alphaChannel {
			g.store(planes[i], premultiply(g, g.channel(pixels, i), alpha))
		}
		g.store(planes[alphaChannel], alpha)
	})
	return r.codelet
}

// unpackYCbCr gives the 16-bit levels of color.YCbCr.RGBA, whose fixed-point
// weights these are. A sum that is not clamped is a multiple of 2^−8 below 2^16,
// as is each of its terms, so float32 holds them all exactly.
func unpackYCbCr(name, field string, chroma varKind) *codelet {
	const (
		lumaWeight           = 0x10101 / 256.0
		crToRed, cbToBlue    = 91881 / 256.0, 116130 / 256.0
		cbToGreen, crToGreen = -22554 / 256.0, -46802 / 256.0
		noChroma             = 128
	)
	r := newRectangle(name, field, "turns planes of Y, Cb and Cr bytes into planes of red, green and blue.")
	r.arrays(byteLanes, "luma")
	r.arrays(chroma, "cb", "cr")
	r.arrays(pointer, "red", "green", "blue")
	r.size()
	r.sweep(func(g *graph, at []address) {
		luma := g.timesConstant(lumaWeight, g.toFloat(g.load(at[0])))
		cb := g.sub(g.toFloat(g.load(at[1])), g.constant(num(noChroma)))
		cr := g.sub(g.toFloat(g.load(at[2])), g.constant(num(noChroma)))
		for i, tint := range []value{
			g.timesConstant(crToRed, cr),
			g.add(g.timesConstant(cbToGreen, cb), g.timesConstant(crToGreen, cr)),
			g.timesConstant(cbToBlue, cb),
		} {
			level := g.toFloat(g.toInteger(g.clamp(g.add(luma, tint), topWord)))
			g.store(at[3+i], g.timesConstant(1.0/topWord, level))
		}
	})
	return r.codelet
}

var roundingStruct = structOf("Rounding", "Offset", "AlphaGain", "AlphaOffset")

func packGray() *codelet {
	r := newRectangle("packGray", "PackGray", "rounds and clamps a plane to pixels of one byte.")
	r.arrays(byteLanes, "pix")
	r.arrays(pointer, "gray")
	r.sizeInFours()
	rounding := r.structParam("rounding", roundingStruct)
	r.sweep(func(g *graph, at []address) {
		g.storeBytes(at[0], g.level(g.load(at[1]), g.constant(num(topLevel)), g.field(rounding, "Offset")))
	})
	return r.codelet
}

func packOpaque() *codelet {
	r := newRectangle("packOpaque", "PackOpaque", "rounds and clamps three planes to opaque pixels of four bytes.")
	r.arrays(wordLanes, "pix")
	r.arrays(pointer, "red", "green", "blue")
	r.size()
	rounding := r.structParam("rounding", roundingStruct)
	r.sweep(func(g *graph, at []address) {
		opaque := g.integer(topLevel << (8 * alphaChannel))
		g.store(at[0], g.withColours(opaque, at[1:], g.constant(num(topLevel)), g.field(rounding, "Offset")))
	})
	return r.codelet
}

// packFour makes pixels of four planes. colour gets the new alpha, and its level before
// the fraction is cut off. It returns the function that makes the level of a colour.
func packFour(r *rectangle, colour func(g *graph, alpha, alphaLevel value, param func(string) value) func(value) value) *codelet {
	r.arrays(wordLanes, "pix")
	r.arrays(pointer, "red", "green", "blue", "alpha")
	r.size()
	rounding := r.structParam("rounding", roundingStruct)
	r.sweep(func(g *graph, at []address) {
		param := func(name string) value { return g.field(rounding, name) }
		planes := at[1:]
		alpha := g.mul(param("AlphaGain"), g.load(planes[alphaChannel]))
		alphaLevel := g.clamp(g.add(g.timesConstant(topLevel, alpha), param("AlphaOffset")), topLevel)
		level := colour(g, alpha, alphaLevel, param)
		pixels := g.shiftLeft(g.toInteger(alphaLevel), 8*alphaChannel)
		for i := range alphaChannel {
			pixels = g.or(pixels, g.shiftLeft(level(g.load(planes[i])), 8*i))
		}
		g.store(at[0], pixels)
	})
	return r.codelet
}

// straightGain returns 255/alpha, or 0 where alpha rounds to 0.
func (g *graph) straightGain(alpha, alphaLevel value) value {
	return g.apply(opSelect, alphaLevel, g.constant(one), g.constant(num(0)), g.apply(opDiv, g.constant(num(topLevel)), alpha))
}

func packTranslucent() *codelet {
	r := newRectangle("packTranslucent", "PackTranslucent", "rounds and clamps four premultiplied planes to pixels of straight colour.")
	return packFour(r, func(g *graph, alpha, alphaLevel value, param func(string) value) func(value) value {
		gain, offset := g.straightGain(alpha, alphaLevel), param("Offset")
		return func(x value) value { return g.level(x, gain, offset) }
	})
}

func packPremultiplied() *codelet {
	r := newRectangle("packPremultiplied", "PackPremultiplied", "rounds and clamps four premultiplied planes to premultiplied pixels.")
	return packFour(r, func(g *graph, alpha, alphaLevel value, param func(string) value) func(value) value {
		// Colour is divided by alpha and multiplied by it again, clamped. That cancels unless alpha is above 1.
		gain := g.apply(opDiv, g.constant(num(topLevel)), g.max(alpha, g.constant(one)))
		half := param("AlphaOffset")
		offset := g.add(g.mul(g.sub(param("Offset"), half), g.clamp(alpha, 1)), half)
		return func(x value) value {
			return g.toInteger(g.min(g.max(g.add(g.mul(gain, x), offset), g.constant(num(0))), alphaLevel))
		}
	})
}

func packQuads() *codelet {
	r := newRectangle("packQuads", "PackQuads", "rounds and clamps four planes to pixels of four bytes, as they are.")
	return packFour(r, func(g *graph, _, _ value, param func(string) value) func(value) value {
		offset := param("Offset")
		return func(x value) value { return g.level(x, g.constant(num(topLevel)), offset) }
	})
}

func packPairs() *codelet {
	r := newRectangle("packPairs", "PackPairs", "rounds and clamps two planes to pairs of 16-bit levels.")
	r.arrays(wordLanes, "pix")
	r.arrays(pointer, "first", "second")
	r.size()
	rounding := r.structParam("rounding", roundingStruct)
	r.sweep(func(g *graph, at []address) {
		level := func(x, offset value) value {
			return g.toInteger(g.clamp(g.add(g.timesConstant(topWord, x), offset), topWord))
		}
		first := level(g.load(at[1]), g.field(rounding, "Offset"))
		second := level(g.mul(g.field(rounding, "AlphaGain"), g.load(at[2])), g.field(rounding, "AlphaOffset"))
		g.store(at[0], g.swapBytes(g.or(first, g.shiftLeft(second, 16))))
	})
	return r.codelet
}
