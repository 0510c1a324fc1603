package main

import "slices"

// NEON's registers hold 16 bytes, but its codelets work on vectors of 32, each in
// a pair of registers. One LDP or STP moves a pair, and both halves share their
// address, their twiddle and the loop's bookkeeping. A strip is then a whole cache
// line wide, and every shape is that of AVX2.
//
// This pass rewrites lowered code on vectors as code on registers:
//
//	c = a + b      read a.low, a.high      becomes one LDP
//	y ← c          read b.low, b.high
//	               c.low  = a.low  + b.low
//	               c.high = a.high + b.high
//	               y.low  ← c.low          these two become one STP
//	               y.high ← c.high
//
// The halves need not be neighbouring registers, so the allocator knows nothing of pairs.

const (
	low, high     = 0, 1
	registerBytes = 16
)

// A splitter holds the state of the pass.
type splitter struct {
	code   []*node
	halves map[*node][2]*node
}

// interleaved returns code in which each operation is done on both halves in turn.
func interleaved(code []*node) []*node {
	s := &splitter{halves: map[*node][2]*node{}}
	for _, n := range code {
		s.split(n, low, high)
	}
	return withoutDeadCode(s.code)
}

// sequential returns code that does the whole block on the low halves and then on the
// high. It needs half as many registers, but loads and stores them one at a time.
// The block must not move data between its lanes.
func sequential(code []*node) []*node {
	var all []*node
	for h := range 2 {
		s := &splitter{halves: map[*node][2]*node{}}
		for _, n := range code {
			s.split(n, h)
		}
		all = append(all, s.code...)
	}
	return all
}

// crossesHalves reports whether n moves data from one half of a vector to the other.
func crossesHalves(n *node) bool {
	return n.op == opEvenGroups || n.op == opOddGroups || n.at.reversed ||
		slices.ContainsFunc(n.in, func(in *node) bool { return in.at.reversed })
}

func (s *splitter) emit(n node) *node {
	s.code = append(s.code, &n)
	return &n
}

// split emits the given halves of n.
func (s *splitter) split(n *node, which ...int) {
	var in [][2]*node
	for _, operand := range n.in {
		in = append(in, s.operand(operand, which))
	}
	switch {
	case n.op == opEvenGroups: // these only choose among registers
		s.halves[n] = [2]*node{s.stable(in[0][low]), s.stable(in[1][low])}
		return
	case n.op == opOddGroups:
		s.halves[n] = [2]*node{s.stable(in[0][high]), s.stable(in[1][high])}
		return
	case n.op == opStore && n.at.reversed:
		in[0] = s.reverse(in[0])
	}
	var results [2]*node
	for _, h := range which {
		half := n.half(h)
		for _, operand := range in {
			half.in = append(half.in, operand[h])
		}
		results[h] = s.emit(half)
	}
	s.halves[n] = results
}

// half returns half h of n, without its operands.
func (n *node) half(h int) node {
	half := *n
	half.in, half.acc = nil, 2*n.acc+h
	half.at.reversed, half.at.highHalf = false, h == high
	return half
}

// operand returns the halves of n. At the first use of a leaf, it reads them together.
func (s *splitter) operand(n *node, which []int) [2]*node {
	if halves, ok := s.halves[n]; ok {
		return halves
	}
	if isScalar(n) || n.op == opElements {
		return [2]*node{n, n}
	}
	a, b := n.half(low), n.half(high)
	halves := [2]*node{&a, &b}
	if n.op != opAccumulator && len(which) == 2 {
		s.emit(node{op: opRead, in: []*node{&a, &b}})
	}
	if n.at.reversed {
		halves = s.reverse(halves)
	}
	s.halves[n] = halves
	return halves
}

func (s *splitter) reverse(v [2]*node) [2]*node {
	return [2]*node{s.emit(node{op: opReverse, in: []*node{v[high]}}), s.emit(node{op: opReverse, in: []*node{v[low]}})}
}

// stable returns n, or a copy if it is an accumulator, which may change before it is used.
func (s *splitter) stable(n *node) *node {
	if n.op == opAccumulator {
		return s.emit(node{op: opOr, in: []*node{n, n}})
	}
	return n
}

// withoutDeadCode drops the halves that nothing uses.
func withoutDeadCode(code []*node) (live []*node) {
	used := map[*node]bool{}
	for _, n := range slices.Backward(code) {
		if n.op == opRead {
			n.in = slices.DeleteFunc(n.in, func(in *node) bool { return !used[in] })
		}
		if n.isEffect() || used[n] {
			live = append(live, n)
			for _, in := range n.in {
				used[in] = true
			}
		}
	}
	slices.Reverse(live)
	return live
}
