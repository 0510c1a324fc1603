package main

import (
	"fmt"
	"slices"
)

// lower turns a graph into operations that t has, in the order of execution.
// Leaves appear only as operands. doc.go follows an example through it.
func lower(g *graph, t *target) []*node {
	l := &lowering{
		g:         g,
		negAddend: t.negAddend,
		uses:      map[*node]int{},
		fused:     map[*node]bool{},
		wantNeg:   map[*node]bool{},
		done:      map[*node]signed{},
	}
	l.countUses()
	l.fuse()
	l.chooseSigns()
	if !t.negAddend {
		l.searchSigns()
	}
	l.schedule()
	l.checkAccumulators()
	return l.code
}

// signed is a machine operation that computes a node, or its negative.
type signed struct {
	n   *node
	neg bool
}

type lowering struct {
	g         *graph
	negAddend bool             // whether a multiply-add can negate its addend
	uses      map[*node]int    // 0 for a node that no store or accumulator needs
	fused     map[*node]bool   // products that become part of a multiply-add
	wantNeg   map[*node]bool   // has an entry where the sign of the result matters
	done      map[*node]signed // what computes each node that has been scheduled
	code      []*node
	unread    int // loads that no operation has used yet
}

// countUses counts backwards from the stores and accumulators, so a dead node gets no uses.
func (l *lowering) countUses() {
	for _, o := range l.g.outputs {
		l.uses[o.v.n]++
	}
	for _, n := range slices.Backward(l.g.nodes) {
		if n.isEffect() {
			l.uses[n]++
		}
		if l.uses[n] == 0 {
			continue
		}
		if n.op == opLoad {
			l.unread++
		}
		for _, in := range n.in {
			l.uses[in]++
		}
	}
}

// fuse finds the sums x ± p·q whose product has no other use. Each becomes one
// multiply-add. If both terms are such products, the second is fused.
func (l *lowering) fuse() {
	for _, n := range l.g.nodes {
		if n.op != opLinear || l.uses[n] == 0 || !n.c.isUnit() {
			continue
		}
		for _, in := range slices.Backward(n.in) {
			if l.fusable(in) {
				l.fused[in] = true
				break
			}
		}
	}
}

func (l *lowering) fusable(n *node) bool { return n.op == opMul && l.uses[n] == 1 }

// schedule keeps the order of creation. A store follows its value at once,
// but never comes before the last load, since blocks work in place.
func (l *lowering) schedule() {
	pending := slices.Clone(l.g.outputs)
	for _, o := range pending {
		if o.v.n.isLeaf() && o.v.n.op != opAccumulator {
			l.operand(o.v.n)
		}
	}
	flush := func() {
		pending = slices.DeleteFunc(pending, func(o output) bool {
			if _, ok := l.done[o.v.n]; !ok || l.unread > 0 {
				return false
			}
			v := l.scaled(o.v)
			l.readCopies(v)
			l.emit(node{op: opStore, at: o.at, in: []*node{v}})
			return true
		})
	}
	for _, n := range l.g.nodes {
		if l.uses[n] == 0 || n.isLeaf() && n.op != opAccumulator || l.fused[n] {
			continue
		}
		switch n.op {
		case opAccumulator: // which may be stored from here on
			l.operand(n)
		case opLinear:
			l.done[n] = l.linear(n)
		case opNegate:
			l.done[n] = l.term(signed{n.in[0], true})
		case opMul: // (±a)·(±b) = ±(a·b), negated if just one is
			a, b := l.operand(n.in[0]), l.operand(n.in[1])
			l.done[n] = signed{l.emit(node{op: opMul, in: []*node{a.n, b.n}}), a.neg != b.neg}
		default:
			m := node{op: n.op, acc: n.acc, shift: n.shift, instruction: n.instruction}
			for _, in := range n.in {
				m.in = append(m.in, l.scaled(value{in, one}))
			}
			l.done[n] = signed{n: l.emit(m)}
		}
		flush()
	}
	flush()
}

// readCopies is called before v is stored. A load that is only copied to a store is not
// fetched by any arithmetic, so this fetches it now, before the store can overwrite it.
func (l *lowering) readCopies(v *node) {
	for _, o := range l.g.outputs {
		n := o.v.n
		if n.op == opLoad && n != v && !slices.ContainsFunc(l.code, func(m *node) bool { return slices.Contains(m.in, n) }) {
			l.emit(node{op: opRead, in: []*node{n}})
		}
	}
}

// checkAccumulators panics if an operation would find an accumulator changed
// since the description read it.
func (l *lowering) checkAccumulators() {
	writes := func(n *node) bool { return n.op == opAssign || n.op == opSlide || n.op == opAccumulate }
	described, executed, seen := map[int]int{}, map[int]int{}, map[*node]int{} // counts of writes
	for _, n := range l.g.nodes {
		if writes(n) {
			described[n.acc]++
		}
		if n.op == opAccumulator {
			seen[n] = described[n.acc]
		}
	}
	for _, n := range l.code {
		for _, in := range n.in {
			if in.op == opAccumulator && seen[in] != executed[in.acc] {
				panic(fmt.Sprintf("accumulator %d changes before its value is used: end the block first", in.acc))
			}
		}
		if writes(n) {
			executed[n.acc]++
		}
	}
}

func (l *lowering) emit(n node) *node {
	l.code = append(l.code, &n)
	return &n
}

// operand returns what computes n. A leaf stands for itself.
func (l *lowering) operand(n *node) signed {
	if _, ok := l.done[n]; !ok {
		l.done[n] = signed{n: n}
		if n.op == opLoad {
			l.unread--
		}
	}
	return l.done[n]
}

// scaled returns an operation that computes v exactly, factor and sign included.
func (l *lowering) scaled(v value) *node {
	s, c := l.operand(v.n), v.c
	if s.neg {
		c = c.neg()
	}
	if c.float() == 1 {
		return s.n
	}
	return l.emit(node{op: opMul, in: []*node{s.n, l.g.constant(c).n}})
}

// term is operand for s.n, negated if s is.
func (l *lowering) term(s signed) signed {
	t := l.operand(s.n)
	t.neg = t.neg != s.neg
	return t
}

// linear emits the sum n, which is x + c·y.
func (l *lowering) linear(n *node) signed {
	x, y := signed{n: n.in[0]}, signed{n.in[1], n.c.negative()}
	if l.fused[x.n] { // so that any product is in y
		x, y = y, x
	}
	addend := l.term(x)
	switch {
	case l.fused[y.n]: // −(p·q) = (−p)·q
		return l.multiplyAdd(n, l.term(signed{y.n.in[0], y.neg}), l.operand(y.n.in[1]), addend)
	case !n.c.isUnit():
		return l.multiplyAdd(n, l.term(y), signed{n: l.g.constant(n.c.abs()).n}, addend)
	}
	return l.addOrSubtract(n, addend, l.term(y))
}

// addOrSubtract emits the sum n, which is a + b.
func (l *lowering) addOrSubtract(n *node, a, b signed) signed {
	if a.neg == b.neg { // −a − b = −(a + b)
		return signed{l.emit(node{op: opAdd, in: []*node{a.n, b.n}}), a.neg}
	}
	neg := l.wantNeg[n]
	if a.neg != neg { // −a + b = b − a = −(a − b)
		a, b = b, a
	}
	return signed{l.emit(node{op: opSub, in: []*node{a.n, b.n}}), neg}
}

// multiplyAdd emits the sum n, which is p·q + addend.
func (l *lowering) multiplyAdd(n *node, p, q, addend signed) signed {
	neg, matters := l.wantNeg[n]
	if !matters || !l.negAddend {
		neg = addend.neg // which leaves the instruction a plain addend
	}
	// −(p·q + a) = −(p·q) − a: negating the result flips the sign of both terms.
	productNeg := p.neg != q.neg
	return signed{l.emit(node{
		op:         opFMA,
		in:         []*node{p.n, q.n, addend.n},
		negProduct: productNeg != neg,
		negAddend:  addend.neg != neg,
	}), neg}
}
