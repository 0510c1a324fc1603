package main

// deblurring returns the codelets of simd.Deblur: the steps that package deconv
// takes between its convolutions.
func deblurring() []*codelet {
	return []*codelet{
		deblurTally(), deblurLoad(),
		deblurCompare(), deblurCorrect(), deblurExtrapolate(),
		deblurTurn(), deblurDot(), deblurDescend(),
	}
}

// summing is elementwise for a codelet that also adds a·b, as body returns
// them, to the vector at its first pointer, which does not move.
func summing(name, field, doc string, arrays []string, scalars *structType, body func(g *graph, at []address, scalar func(string) value) (a, b value)) *codelet {
	sums := &variable{name: "sums", kind: pointer}
	c := elementwise(name, field, doc, arrays, scalars, func(g *graph, at []address, scalar func(string) value) {
		a, b := body(g, at, scalar)
		// The sum stays in memory, which costs nothing in a loop that waits for several arrays.
		g.store(sums.vector(0), g.add(g.load(sums.vector(0)), g.mul(a, b)))
	})
	c.params = append([]*variable{sums}, c.params...)
	return c
}

// ifFinite returns then where x is finite, and otherwise elsewhere.
func (g *graph) ifFinite(x, then, otherwise value) value {
	return g.apply(opSelect, g.abs(x), g.infinity(1), g.plain(then), g.plain(otherwise))
}

func deblurTally() *codelet {
	c := &codelet{name: "deblurTally", field: "Deblur.Tally", doc: "finds the number, sum and range of the finite samples, lane by lane."}
	number, sum := c.param("number", pointer).vector(0), c.param("sum", pointer).vector(0)
	least, most := c.param("least", pointer).vector(0), c.param("most", pointer).vector(0)
	src, params := c.param("x", pointer), c.structParam("params", structOf("TallyParams", "Scale", "Floor"))
	c.repeat(c.param("count", count), func() {
		c.block(func(g *graph) {
			scale, floor := g.field(params, "Scale"), g.field(params, "Floor")
			x, low, high := g.load(src.vector(0)), g.load(least), g.load(most)
			v := g.mul(scale, g.max(x, floor))
			g.store(number, g.add(g.load(number), g.ifFinite(x, g.constant(one), value{})))
			g.store(sum, g.add(g.load(sum), g.ifFinite(x, v, value{})))
			g.store(least, g.min(g.ifFinite(x, v, g.infinity(1)), low))
			g.store(most, g.max(g.ifFinite(x, v, g.infinity(-1)), high))
		})
		c.skipVectors(1, src)
	})
	return c
}

func deblurLoad() *codelet {
	const doc = "scales and shifts the finite samples, and flags which they are."
	scalars := structOf("LoadParams", "Scale", "Offset", "Present", "Missing")
	return elementwise("deblurLoad", "Deblur.Load", doc, []string{"values", "flags", "x"}, scalars, func(g *graph, at []address, param func(string) value) {
		x, scale, offset := g.load(at[2]), param("Scale"), param("Offset")
		g.store(at[0], g.ifFinite(x, g.add(g.mul(scale, x), offset), offset))
		g.store(at[1], g.ifFinite(x, param("Present"), param("Missing")))
	})
}

func deblurCompare() *codelet {
	const doc = "gives the share by which each finite sample exceeds the blurred guess."
	scalars := structOf("CompareParams", "Scale", "Zero", "Background", "Least")
	return elementwise("deblurCompare", "Deblur.Compare", doc, []string{"work", "x"}, scalars, func(g *graph, at []address, param func(string) value) {
		blurred, x := g.load(at[0]), g.load(at[1])
		counts := g.max(g.sub(g.mul(param("Scale"), x), param("Zero")), value{})
		quotient := g.apply(opDiv, counts, g.max(g.add(blurred, param("Background")), param("Least")))
		g.store(at[0], g.ifFinite(x, g.sub(quotient, g.constant(one)), value{}))
	})
}

func deblurCorrect() *codelet {
	const doc = "takes a step of Richardson and Lucy's, and compares it with the last."
	arrays := []string{"guess", "change", "work", "seen"}
	scalars := structOf("CorrectParams", "LeastSeen", "Least")
	return summing("deblurCorrect", "Deblur.Correct", doc, arrays, scalars, func(g *graph, at []address, param func(string) value) (a, b value) {
		guess, lastChange, work, seen := g.load(at[0]), g.load(at[1]), g.load(at[2]), g.load(at[3])
		excess := g.apply(opDiv, work, g.max(seen, param("LeastSeen")))
		next := g.max(g.add(guess, g.mul(guess, excess)), param("Least"))
		change := g.sub(next, guess)
		g.store(at[0], next)
		g.store(at[1], change)
		return change, lastChange
	})
}

func deblurExtrapolate() *codelet {
	const doc = "carries an estimate further along its last step."
	arrays := []string{"guess", "work", "estimate", "change"}
	scalars := structOf("ExtrapolateParams", "Alpha", "LeastKept")
	return summing("deblurExtrapolate", "Deblur.Extrapolate", doc, arrays, scalars, func(g *graph, at []address, param func(string) value) (a, b value) {
		last, estimate, change := g.load(at[0]), g.load(at[2]), g.load(at[3])
		guess := g.max(g.add(estimate, g.mul(param("Alpha"), g.sub(estimate, last))), g.mul(param("LeastKept"), estimate))
		g.store(at[0], guess)
		g.store(at[1], guess)
		return change, change
	})
}

func deblurTurn() *codelet {
	const doc = "finds the next direction of conjugate gradients."
	arrays := []string{"direction", "work", "residual"}
	scalars := structOf("TurnParams", "Beta")
	return elementwise("deblurTurn", "Deblur.Turn", doc, arrays, scalars, func(g *graph, at []address, param func(string) value) {
		direction := g.add(g.load(at[2]), g.mul(param("Beta"), g.load(at[0])))
		g.store(at[0], direction)
		g.store(at[1], direction)
	})
}

func deblurDot() *codelet {
	const doc = "sums the products of two arrays, lane by lane."
	return summing("deblurDot", "Deblur.Dot", doc, []string{"a", "b"}, nil, func(g *graph, at []address, _ func(string) value) (a, b value) {
		return g.load(at[0]), g.load(at[1])
	})
}

func deblurDescend() *codelet {
	const doc = "takes a step of conjugate gradients on the elements that a mask selects."
	arrays := []string{"solution", "residual", "direction", "work", "mask"}
	scalars := structOf("DescendParams", "Alpha")
	return summing("deblurDescend", "Deblur.Descend", doc, arrays, scalars, func(g *graph, at []address, param func(string) value) (a, b value) {
		length := param("Alpha")
		g.store(at[0], g.add(g.load(at[0]), g.mul(length, g.load(at[2]))))
		residual := g.sub(g.load(at[1]), g.mul(length, g.mul(g.load(at[4]), g.load(at[3]))))
		g.store(at[1], residual)
		return residual, residual
	})
}
