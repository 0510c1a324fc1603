package main

import (
	"cmp"
	"slices"
)

// NEON can multiply a vector by one element of a register. So a scalar that is only ever
// a factor needs no broadcast, and its neighbours in memory can share its load and its
// register. The six twiddles of a radix-4 butterfly in float32 take two loads, not six.

// multiplies reports whether n multiplies its first two operands.
func (n *node) multiplies() bool {
	return n.op == opMul || n.op == opFMA || n.op == opAccumulate && len(n.in) == 2
}

// byElement rewrites the products in code whose factor is such a scalar. The factor becomes
// in[1], a leaf of the kind opElements, and the product notes which element it takes.
func byElement(code []*node, size int) {
	broadcast := map[*node]bool{} // the scalars that are needed in every lane
	for _, n := range code {
		if n.multiplies() && isScalar(n.in[0]) {
			n.in[0], n.in[1] = n.in[1], n.in[0]
		}
		for i, in := range n.in {
			broadcast[in] = broadcast[in] || !n.multiplies() || i != 1
		}
	}
	var constants, variables []*node // products, by the kind of their factor
	for _, n := range code {
		switch {
		case !n.multiplies() || broadcast[n.in[1]]:
		case n.in[1].op == opConst:
			constants = append(constants, n)
		case n.in[1].op == opBroadcast:
			variables = append(variables, n)
		}
	}
	packConstants(constants, size)
	packVariables(variables, size)
}

// packConstants fills registers with the constants in the order of their first use.
func packConstants(products []*node, size int) {
	var registers []*node
	for _, n := range products {
		bits := n.in[1].c.bits(size)
		i := slices.IndexFunc(registers, func(r *node) bool { return slices.Contains(r.constants, bits) })
		if i < 0 {
			if i = len(registers) - 1; i < 0 || registers[i].elements*size == registerBytes {
				i, registers = i+1, append(registers, &node{op: opElements})
			}
			registers[i].constants = append(registers[i].constants, bits)
			registers[i].elements++
		}
		n.in[1], n.element = registers[i], slices.Index(registers[i].constants, bits)
	}
}

// packVariables loads each run of neighbouring scalars by as few loads as it can.
// It reads nothing outside the run, which may end at the end of memory.
func packVariables(products []*node, size int) {
	type place struct {
		register *node
		element  int
	}
	wanted, places := map[address]bool{}, map[address]place{}
	for _, n := range products {
		wanted[n.in[1].at] = true
	}
	slices.SortStableFunc(products, func(a, b *node) int { return cmp.Compare(a.in[1].at.elements, b.in[1].at.elements) })
	for _, n := range products {
		first := n.in[1].at
		if _, ok := places[first]; !ok {
			run := []address{first}
			for len(run)*size < registerBytes {
				next := first
				if next.elements += len(run); !wanted[next] {
					break
				}
				run = append(run, next)
			}
			if len(run) == 3 { // a load takes 4, 8 or 16 bytes
				run = run[:2]
			}
			register := &node{op: opElements, at: first, elements: len(run)}
			for i, at := range run {
				places[at] = place{register, i}
			}
		}
		n.in[1], n.element = places[first].register, places[first].element
	}
}
