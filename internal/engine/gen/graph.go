package main

import (
	"math"
	"slices"
)

// An op is what a node does. The methods of node rely on the order of the groups below.
type op int

const (
	// Leaves. They are fetched when first needed.
	opLoad      op = iota // a vector that the block may overwrite
	opWeight              // a vector that the block never overwrites
	opBroadcast           // one element, in every lane
	opConst
	opElements // on NEON, neighbouring scalars in one register
	opAccumulator
	opUnknown // stands for an input while a network is transposed

	opLinear // in[0] + c·in[1]; lowering turns it into one of the next three
	opAdd
	opSub
	opNegate // lowering absorbs it if it can
	opFMA    // ±in[0]·in[1] ± in[2]
	opMul
	opDiv
	opMin // the lesser of in[0] and in[1]; in[0] if that is NaN
	opMax // the greater, likewise
	opSqrt
	opAbs    // in[1], where present, is the sign bit
	opSelect // in[0] < in[1] ? in[2] : in[3]

	// Operations on lanes of 32-bit integers: see integer.go.
	opToFloat
	opToInteger // rounds towards zero
	opAnd
	opOr
	opShiftLeft
	opShiftRight  // brings in zeros
	opNarrow      // gathers the lanes, each from 0 to 255, into the first bytes
	opInstruction // one of those in instructions.go

	// Shuffles. The zips work within each 128 bits; the last two pick
	// whole groups of 128 bits from in[0], then from in[1].
	opZipLow32
	opZipHigh32
	opZipLow64
	opZipHigh64
	opEvenGroups
	opOddGroups
	opReverse // on NEON: the lanes of one register, last to first

	// Effects.
	opStore
	opRead       // no instruction: only brings in[0] from memory, before a store can overwrite it
	opAssign     // accumulator = in[0]
	opSlide      // accumulator = its lanes from 1 on, and then lane 0 of in[0]
	opAccumulate // accumulator += in[0]·in[1]
)

// A node is one operation on vectors.
type node struct {
	id         int
	op         op
	in         []*node
	c          number  // opConst, opLinear
	integer    bool    // opConst: the lanes hold c as an integer
	shift      int     // opShiftLeft, opShiftRight: in bits
	at         address // leaves in memory, opStore
	acc        int     // opAccumulator, opAssign, opAccumulate
	negProduct bool    // opFMA
	negAddend  bool    // opFMA

	instruction *instruction // opInstruction; and opAccumulate, which then does this in place of a multiply-add
	elements    int          // opElements: how many there are
	constants   []uint64     // opElements: their bits, unless they are at an address
	element     int          // a product by opElements: which one it takes
	inPlace     bool         // the result goes straight into the accumulator
}

func (n *node) isLeaf() bool { return n.op <= opUnknown }

// isEffect reports whether n changes memory or an accumulator, and has no result.
func (n *node) isEffect() bool { return n.op >= opStore || n.inPlace }

// needsPlainOperands reports whether n is neither a leaf, a sum nor a product,
// so that no sign or factor can pass through it.
func (n *node) needsPlainOperands() bool { return n.op > opMul }

// A value is a node times a constant, or zero if the node is nil. A constant
// factor is not applied at once. It is kept until the next addition, which
// applies it for free as a multiply-add.
type value struct {
	n *node
	c number
}

func (v value) times(c number) value {
	if v.n == nil || c.isZero() {
		return value{}
	}
	return value{v.n, v.c.mul(c)}
}

func (v value) neg() value { return v.times(one.neg()) }

// Nodes that compute the same thing have equal nodeKeys.
type nodeKey struct {
	op   op
	a, b *node
	c    uint64
}

// An output is a store. Lowering chooses its place in the order.
type output struct {
	at address
	v  value
}

// A graph is straight-line arithmetic on vectors. Equal expressions are one
// node, which is how a complex DFT of real input shrinks to a real transform.
type graph struct {
	nodes   []*node // in order of creation, which is also the order of execution
	known   map[nodeKey]*node
	outputs []output
}

func newGraph() *graph { return &graph{known: map[nodeKey]*node{}} }

func (g *graph) append(n node) *node {
	n.id = len(g.nodes)
	g.nodes = append(g.nodes, &n)
	return &n
}

// shared appends n, unless a node with the same key exists.
func (g *graph) shared(key nodeKey, n node) *node {
	if g.known[key] == nil {
		g.known[key] = g.append(n)
	}
	return g.known[key]
}

func (g *graph) load(at address) value   { return value{g.append(node{op: opLoad, at: at}), one} }
func (g *graph) weight(at address) value { return value{g.append(node{op: opWeight, at: at}), one} }

func (g *graph) broadcast(at address) value {
	return value{g.append(node{op: opBroadcast, at: at}), one}
}

func (g *graph) constant(c number) value {
	return value{g.shared(nodeKey{op: opConst, c: math.Float64bits(c.float())}, node{op: opConst, c: c}), one}
}

// infinity returns +Inf for a sign of 1, and −Inf for −1.
func (g *graph) infinity(sign int) value { return g.constant(num(math.Inf(sign))) }

// accumulator returns what accumulator i holds at this point of the block. It
// makes no copy, so the value must be used before the accumulator next changes.
func (g *graph) accumulator(i int) value {
	return value{g.append(node{op: opAccumulator, acc: i}), one}
}

func (g *graph) store(at address, v value) { g.outputs = append(g.outputs, output{at, v}) }

func (g *graph) assign(acc int, v value) { g.apply(opAssign, v).n.acc = acc }

func (g *graph) accumulate(acc int, a, b value) { g.apply(opAccumulate, a, b).n.acc = acc }

// slide moves an accumulator one element on along an array, whose next vector is
// after. Only a target that slides has it.
func (g *graph) slide(acc int, after value) { g.apply(opSlide, after).n.acc = acc }

// apply adds an operation that is not linear. Its operands must have no pending factor.
func (g *graph) apply(o op, args ...value) value {
	n := node{op: o}
	for _, a := range args {
		if a.c.float() != 1 {
			panic("an operand has a constant factor: pass it through plain")
		}
		n.in = append(n.in, a.n)
	}
	return value{g.append(n), one}
}

// plain returns v with its constant factor applied, as apply needs it.
func (g *graph) plain(v value) value {
	switch {
	case v.n == nil:
		return g.constant(num(0))
	case v.c.float() == 1:
		return v
	case v.c.float() == -1 && v.n.op == opLinear:
		return value{g.shared(nodeKey{op: opNegate, a: v.n}, node{op: opNegate, in: []*node{v.n}}), one}
	}
	return g.mul(g.constant(v.c), value{v.n, one})
}

// min returns the lesser of x and bound, and x if x is NaN. bound must not be
// NaN. Of two zeros it may return either.
func (g *graph) min(x, bound value) value { return g.apply(opMin, g.plain(x), g.plain(bound)) }

// max is min for the greater.
func (g *graph) max(x, bound value) value { return g.apply(opMax, g.plain(x), g.plain(bound)) }

// sqrt returns the square root of x, correctly rounded.
func (g *graph) sqrt(x value) value { return g.apply(opSqrt, g.plain(x)) }

func (g *graph) sub(a, b value) value { return g.add(a, b.neg()) }

func (g *graph) add(a, b value) value {
	switch {
	case a.n == nil:
		return b
	case b.n == nil:
		return a
	case a.n == b.n:
		return value{a.n, one}.times(a.c.add(b.c))
	}
	// p·x + q·y = p·(x + (q/p)·y), which is one multiply-add and a pending factor p.
	// If either factor is ±1, that one is p, so that nothing is pending. Otherwise p is
	// the larger, so that |q/p| ≤ 1. In a tie the older node is x, so that x + y and
	// y + x become one node.
	var swap bool
	switch {
	case a.c.size() == b.c.size():
		swap = b.n.id < a.n.id
	case a.c.isUnit() || b.c.isUnit():
		swap = b.c.isUnit()
	default:
		swap = b.c.size() > a.c.size()
	}
	if swap {
		a, b = b, a
	}
	c := b.c.div(a.c)
	key := nodeKey{opLinear, a.n, b.n, math.Float64bits(c.float())}
	return value{g.shared(key, node{op: opLinear, in: []*node{a.n, b.n}, c: c}), a.c}
}

// mul multiplies x by w. Transposing a network treats w as a coefficient and x as the data.
func (g *graph) mul(w, x value) value {
	if x.n == nil {
		return x
	}
	n := g.shared(nodeKey{op: opMul, a: w.n, b: x.n}, node{op: opMul, in: []*node{w.n, x.n}})
	return value{n, w.c.mul(x.c)}
}

// A network is a square linear map.
type network func(in []value) []value

// transposed returns the transpose of f: the same graph with every edge
// reversed. All inverse codelets are made this way.
func (g *graph) transposed(f network) network {
	return func(in []value) []value {
		first := len(g.nodes)
		unknowns := make([]value, len(in))
		for i := range in {
			unknowns[i] = value{g.append(node{op: opUnknown}), one}
		}
		outs := f(unknowns)
		forward := g.nodes[first:]
		// adjoint[n] is the sum of what has flowed back to n from its users.
		adjoint := map[*node]value{}
		give := func(n *node, v value) { adjoint[n] = g.add(adjoint[n], v) }
		for i, o := range outs {
			give(o.n, in[i].times(o.c))
		}
		for _, n := range slices.Backward(forward) {
			switch v := adjoint[n]; n.op {
			case opLinear:
				give(n.in[0], v)
				give(n.in[1], v.times(n.c))
			case opNegate:
				give(n.in[0], v.neg())
			case opMul:
				give(n.in[1], g.mul(value{n.in[0], one}, v))
			}
		}
		result := make([]value, len(in))
		for i, u := range unknowns {
			result[i] = adjoint[u.n]
		}
		return result
	}
}
