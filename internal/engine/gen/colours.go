package main

// These codelets change the meaning of a picture's samples, in place. Their contracts
// are with simd.ColourCodelets.

func colourCodelets() []*codelet { return []*codelet{straighten(), premultiply(), mix()} }

func straighten() *codelet {
	const doc = "divides colour by alpha, or clears it where alpha is too small to show."
	scalars := structOf("StraightenParams", "AlphaGain", "Least")
	return elementwise("straighten", "Pixels.Straighten", doc, []string{"colour", "alpha"}, scalars, func(g *graph, at []address, param func(string) value) {
		alpha := g.mul(param("AlphaGain"), g.load(at[1]))
		g.store(at[0], g.apply(opSelect, alpha, param("Least"), g.constant(num(0)), g.apply(opDiv, g.load(at[0]), alpha)))
	})
}

func premultiply() *codelet {
	const doc = "clamps colour and alpha, and multiplies the first by the second."
	scalars := structOf("PremultiplyParams", "AlphaGain", "Bias")
	return elementwise("premultiply", "Pixels.Premultiply", doc, []string{"colour", "alpha"}, scalars, func(g *graph, at []address, param func(string) value) {
		alpha := g.clamp(g.mul(param("AlphaGain"), g.load(at[1])), 1)
		g.store(at[0], g.mul(alpha, g.clamp(g.add(g.load(at[0]), param("Bias")), 1)))
	})
}

func mix() *codelet {
	const doc = "clamps red, green and blue, and sums them with weights."
	scalars := structOf("MixParams", "Red", "Green", "Blue", "Bias")
	return elementwise("mix", "Pixels.Mix", doc, []string{"dst", "red", "green", "blue"}, scalars, func(g *graph, at []address, param func(string) value) {
		var sum value
		bias := param("Bias")
		for i, weight := range []string{"Red", "Green", "Blue"} {
			sum = g.add(sum, g.mul(param(weight), g.clamp(g.add(g.load(at[1+i]), bias), 1)))
		}
		g.store(at[0], sum)
	})
}

// The sRGB curve is a line up to its knee, and beyond that a power, for which these
// polynomials stand. They interpolate it at Chebyshev points. Their variable is
// centred, so that float32 loses little: it is v − ½ to decode v, and √y − ½ to encode y.
const (
	encodedKnee, linearKnee = 0.04045, 0.0031308
	darkSlope               = 12.92
)

var (
	// The error is under 4·10⁻⁷.
	decodeTerms = []float64{0.21404102, 0.92558235, 1.1674302, 0.28049916, -0.07678486, 0.043565977, -0.022455167, 0.025798606, -0.08320412, 0.081870236}
	// The error is under 1.2·10⁻⁵, or 0.003 of an 8-bit level.
	encodeTerms = []float64{0.5371003, 0.9868629, -0.16504125, 0.12531245, -0.10638773, 0.22306436, -0.8772801, 0.26463994, 4.620485, -2.141984, -17.322279, 19.32319}
)

// polynomials evaluates one polynomial at each x − ½, side by side, so that no step
// waits for the one before.
func (g *graph) polynomials(terms []float64, x []value) []value {
	sums, centred := make([]value, len(x)), make([]value, len(x))
	for i := range x {
		sums[i], centred[i] = g.constant(num(terms[len(terms)-1])), g.sub(x[i], g.constant(num(0.5)))
	}
	for j := len(terms) - 2; j >= 0; j-- {
		for i := range x {
			sums[i] = g.add(g.constant(num(terms[j])), g.mul(centred[i], sums[i]))
		}
	}
	return sums
}

// curveVectors is simd.CurveVectors.
const curveVectors = 6

// curve maps an array in place: whole blocks first, and then single vectors. f gets a
// function that reads vector i afresh, which spares a register while the polynomials run.
func curve(c *codelet, f func(g *graph, n int, read func(i int) value) []value) *codelet {
	x := c.param("x", pointer)
	for i, loop := range []*variable{c.param("blocks", count), c.param("singles", count)} {
		n := []int{curveVectors, 1}[i]
		c.repeat(loop, func() {
			c.block(func(g *graph) {
				for i, y := range f(g, n, func(i int) value { return g.load(x.vector(i)) }) {
					g.store(x.vector(i), y)
				}
			})
			c.skipVectors(n, x)
		})
	}
	return c
}

func decodeCurve() *codelet {
	c := &codelet{name: "decode", field: "Pixels.Decode", doc: "undoes the sRGB curve."}
	return curve(c, func(g *graph, n int, read func(int) value) []value {
		v := make([]value, n)
		for i := range v {
			v[i] = g.min(read(i), g.constant(one))
		}
		y := g.polynomials(decodeTerms, v)
		for i := range y {
			v := read(i)
			y[i] = g.apply(opSelect, v, g.constant(num(encodedKnee)), g.timesConstant(1/darkSlope, v), g.plain(y[i]))
		}
		return y
	})
}

// Below the knee the polynomial is held at its value there, so the line is the lesser
// of the two. Above it the curve is.
func encodeCurve() *codelet {
	c := &codelet{name: "encode", field: "Pixels.Encode", doc: "applies the sRGB curve."}
	return curve(c, func(g *graph, n int, read func(int) value) []value {
		roots := make([]value, n)
		for i := range roots {
			roots[i] = g.sqrt(g.min(g.max(read(i), g.constant(num(linearKnee))), g.constant(one)))
		}
		v := g.polynomials(encodeTerms, roots)
		for i := range v {
			v[i] = g.min(g.timesConstant(darkSlope, read(i)), v[i])
		}
		return v
	})
}
