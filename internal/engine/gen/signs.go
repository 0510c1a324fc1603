package main

import "slices"

// A minus sign seldom needs an instruction. Negating x − y is free, since it is y − x,
// and a later sum can absorb the sign. But no instruction computes −x − y, and a
// value that reaches a store with the wrong sign costs a negation. These functions
// choose which sums to compute negated, so that this seldom happens.

// chooseSigns works back from the stores. A sum that must be −x − y asks for x or y to
// be computed negated, and so on. A request that fails costs a multiplication by −1.
func (l *lowering) chooseSigns() {
	for _, o := range l.g.outputs {
		if o.v.c.isUnit() {
			l.request(signed{o.v.n, o.v.c.negative()})
		}
	}
	for _, n := range slices.Backward(l.g.nodes) {
		if n.needsPlainOperands() {
			for _, in := range n.in {
				l.request(signed{n: in})
			}
		}
		neg, matters := l.wantNeg[n]
		if !matters {
			continue
		}
		// The terms, each with the sign that it has in the sum as wanted. A term
		// that is computed with that sign can simply be added.
		x, y := signed{n.in[0], neg}, signed{n.in[1], neg != n.c.negative()}
		switch {
		case n.c.isUnit() && !l.fused[x.n] && !l.fused[y.n]:
			// An addition or a subtraction needs one such term.
			if !y.neg && l.request(y) || l.request(x) {
				continue
			}
			l.request(y)
		case l.negAddend: // a multiply-add then has all four signs
		case l.fused[x.n]: // and otherwise needs its addend to be such a term
			l.request(y)
		default:
			l.request(x)
		}
	}
}

// request asks for a node to be computed with a sign, and reports whether it will
// be. The first request wins, and only a sum can be negated.
func (l *lowering) request(s signed) bool {
	if have, ok := l.wantNeg[s.n]; ok {
		return have == s.neg
	}
	if s.n.op == opNegate {
		return l.request(signed{s.n.in[0], !s.neg})
	}
	if s.n.op != opLinear {
		return !s.neg
	}
	l.wantNeg[s.n] = s.neg
	return true
}

// searchSigns improves on chooseSigns for a target whose multiply-add cannot negate its
// addend. It flips one choice at a time, and keeps each flip that adds no negation.
func (l *lowering) searchSigns() {
	nodes := l.g.nodes
	choice, neg, minus := make([]bool, len(nodes)), make([]bool, len(nodes)), make([]bool, len(nodes))
	products := make([][2]bool, len(nodes)) // which terms of a sum could be fused with it
	var live, free []*node
	for _, n := range nodes {
		if l.uses[n] == 0 || n.isLeaf() {
			continue
		}
		if live = append(live, n); n.op != opLinear {
			continue
		}
		choice[n.id], minus[n.id] = l.wantNeg[n], n.c.negative()
		if !n.c.isUnit() {
			products[n.id][1] = true
			continue
		}
		if products[n.id] = [2]bool{l.fusable(n.in[0]), l.fusable(n.in[1])}; products[n.id][0] == products[n.id][1] {
			free = append(free, n)
		}
	}
	var stored []signed
	for _, o := range l.g.outputs {
		if o.v.c.isUnit() {
			stored = append(stored, signed{o.v.n, o.v.c.negative()})
		}
	}
	// negations sets neg to the signs that the choices lead to, and counts those that are wrong.
	negations := func() (count int) {
		for _, n := range live {
			switch n.op {
			case opNegate:
				neg[n.id] = !neg[n.in[0].id]
			case opMul:
				neg[n.id] = neg[n.in[0].id] != neg[n.in[1].id]
			case opLinear: // a sum takes the sign of one of its terms; a multiply-add, that of its addend
				x, y := neg[n.in[0].id], neg[n.in[1].id] != minus[n.id]
				switch p := products[n.id]; {
				case x != y && p[0] == p[1]:
					neg[n.id] = choice[n.id]
				case p[0]:
					neg[n.id] = y
				default:
					neg[n.id] = x
				}
			default:
				for _, in := range n.in {
					if neg[in.id] {
						count++
					}
				}
			}
		}
		for _, s := range stored {
			if neg[s.n.id] != s.neg {
				count++
			}
		}
		return count
	}

	const sweeps = 12
	fewest := negations()
	for range sweeps {
		for _, n := range slices.Backward(free) {
			if fewest == 0 {
				break
			}
			choice[n.id] = !choice[n.id]
			if count := negations(); count <= fewest {
				fewest = count
			} else {
				choice[n.id] = !choice[n.id]
			}
		}
	}
	negations()
	for _, n := range free {
		l.wantNeg[n] = neg[n.id]
		if x, y := n.in[0], n.in[1]; products[n.id][0] { // the product with the sum's sign is the addend
			l.fused[y] = neg[x.id] == neg[n.id]
			l.fused[x] = !l.fused[y]
		}
	}
}
