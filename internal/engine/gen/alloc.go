package main

import "slices"

// An operand is a vector register or, where register is noRegister, a place in
// memory: a leaf's own, or else a spill slot.
type operand struct {
	register int
	leaf     *node
	slot     int
}

const noRegister = -1

func (o operand) inMemory() bool { return o.register == noRegister }

// A vectorUnit prints vector instructions on real registers.
type vectorUnit interface {
	// foldable lists the operands of n, of which one may stay in memory.
	foldable(n *node) []int
	// reusable lists the operands of n whose register its result may take.
	reusable(n *node) []int
	fetch(register int, from operand)
	spill(slot, register int)
	compute(n *node, result int, in []operand)
}

// An allocator gives registers to one block. When they run out, it evicts the
// vector whose next use is furthest away. Accumulator i is always register i.
type allocator struct {
	unit     vectorUnit
	reserved int             // the registers that are accumulators
	holds    []*node         // what is in each register; nil if it is free
	uses     map[*node][]int // the positions of the uses still to come
	slots    []*node         // what is in each spill slot, likewise
}

// assignInPlace lets an operation write straight to an accumulator, where the next
// operation would only move its result there.
func assignInPlace(code []*node) (shorter []*node) {
	uses := map[*node]int{}
	for _, n := range code {
		for _, in := range n.in {
			uses[in]++
		}
	}
	for i, n := range code {
		if n.op == opAssign && i > 0 && n.in[0] == code[i-1] && uses[n.in[0]] == 1 &&
			slices.Contains([]op{opAdd, opSub, opMul, opMin, opMax}, n.in[0].op) {
			n.in[0].inPlace, n.in[0].acc = true, n.acc
		} else {
			shorter = append(shorter, n)
		}
	}
	return shorter
}

// allocate prints code, and returns the number of spill slots that it needs.
func allocate(unit vectorUnit, code []*node, registers, accumulators int) int {
	a := &allocator{unit: unit, reserved: accumulators, holds: make([]*node, registers), uses: map[*node][]int{}}
	for i, n := range code {
		for _, in := range n.in {
			if !slices.Contains(a.uses[in], i) {
				a.uses[in] = append(a.uses[in], i)
			}
		}
	}
	for _, n := range code {
		a.run(n)
	}
	return len(a.slots)
}

// refetchable reports whether n can be read again from where it came. A load
// cannot, since the block may have stored there since.
func refetchable(n *node) bool { return n.isLeaf() && n.op != opLoad }

// find returns where n is now.
func (a *allocator) find(n *node) operand {
	if n.op == opAccumulator {
		return operand{register: n.acc}
	}
	if r := slices.Index(a.holds, n); r >= 0 {
		return operand{register: r}
	}
	if s := slices.Index(a.slots, n); s >= 0 {
		return operand{register: noRegister, slot: s}
	}
	return operand{register: noRegister, leaf: n}
}

// run prints n, after any fetches and spills that it needs.
func (a *allocator) run(n *node) {
	operands := a.gather(n)
	result := noRegister
	if n.inPlace {
		result = n.acc
	} else if !n.isEffect() {
		result = a.resultRegister(n, operands)
	}
	if n.op != opRead {
		a.unit.compute(n, result, operands)
	}
	for i, in := range n.in {
		if slices.Index(n.in, in) == i { // x·x is one use of x
			a.release(in)
		}
	}
	if !n.isEffect() {
		a.holds[result] = n
	}
}

// gather brings the operands of n into registers. It leaves one in memory if the
// instruction can read it there and nothing will need it again.
func (a *allocator) gather(n *node) []operand {
	folded := -1
	for _, i := range a.unit.foldable(n) {
		in := n.in[i]
		once := slices.Index(n.in, in) == i && !slices.Contains(n.in[i+1:], in)
		if once && a.find(in).inMemory() && a.lastUse(in) {
			folded = i
			break
		}
	}
	operands := make([]operand, len(n.in))
	for i, in := range n.in {
		operands[i] = a.find(in)
		if i != folded && operands[i].inMemory() {
			r := a.vacate(n.in)
			a.unit.fetch(r, operands[i])
			a.holds[r], operands[i] = in, operand{register: r}
		}
	}
	return operands
}

// resultRegister prefers the register of an operand whose last use is n.
func (a *allocator) resultRegister(n *node, operands []operand) int {
	for _, i := range a.unit.reusable(n) {
		if r := operands[i].register; r >= a.reserved && a.lastUse(n.in[i]) {
			return r
		}
	}
	return a.vacate(n.in)
}

func (a *allocator) lastUse(n *node) bool { return len(a.uses[n]) == 1 }

// release notes one use of n, and frees its places after the last.
func (a *allocator) release(n *node) {
	if a.uses[n] = a.uses[n][1:]; len(a.uses[n]) > 0 {
		return
	}
	for _, places := range [][]*node{a.holds, a.slots} {
		if i := slices.Index(places, n); i >= 0 {
			places[i] = nil
		}
	}
}

// inMemoryToo reports whether n can leave its register without a store.
func (a *allocator) inMemoryToo(n *node) bool { return refetchable(n) || slices.Contains(a.slots, n) }

// storeDistance favours evicting a vector that needs no spill: its next use counts as
// this many operations further away. The costs in the z_*.go files show the effect of a change.
const storeDistance = 8

// vacate returns a free register, evicting none of keep.
func (a *allocator) vacate(keep []*node) int {
	victim, furthest := noRegister, -1
	for r := a.reserved; r < len(a.holds); r++ {
		n := a.holds[r]
		if n == nil {
			return r
		}
		if slices.Contains(keep, n) {
			continue
		}
		next := a.uses[n][0]
		if a.inMemoryToo(n) {
			next += storeDistance
		}
		if next > furthest {
			victim, furthest = r, next
		}
	}
	if victim == noRegister {
		panic("the accumulators leave too few registers for one operation")
	}
	if n := a.holds[victim]; !a.inMemoryToo(n) {
		slot := slices.Index(a.slots, nil)
		if slot < 0 {
			slot, a.slots = len(a.slots), append(a.slots, nil)
		}
		a.slots[slot] = n
		a.unit.spill(slot, victim)
	}
	a.holds[victim] = nil
	return victim
}
