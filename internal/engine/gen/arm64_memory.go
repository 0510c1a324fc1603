package main

import (
	"fmt"
	"slices"
)

// This file prints NEON's loads and stores. LDP and STP take only a register and a
// displacement, so a leg or a table's entry must be added to its base first. That sum
// is kept for as long as the block will use it again, while there are registers to spare.

// An addressBook is the state of that, for one block.
type addressBook struct {
	uses  map[address]int    // how many accesses are still to come
	held  map[address]string // the register of each sum that has one
	spare []string
	inR0  address // R0 takes the sums that get no register of their own

	last transfer
}

// A transfer is a load or a store of a whole register, which the next may pair with.
type transfer struct {
	line         int // the number of lines, once it was printed
	load         bool
	register     int
	base         string
	displacement int
}

// sumOf returns the part of at that needs a register.
func sumOf(at address) address {
	if at.leg == 0 {
		at.stride = nil
	}
	return address{base: at.base, stride: at.stride, leg: at.leg, table: at.table, entry: at.entry}
}

func newAddressBook(code []*node, spare []string) addressBook {
	b := addressBook{uses: map[address]int{}, held: map[address]string{}, spare: spare}
	seen := map[*node]bool{}
	for _, n := range code {
		for _, m := range append([]*node{n}, n.in...) {
			if m.at.base != nil && !seen[m] {
				seen[m] = true
				b.uses[sumOf(m.at)]++
			}
		}
	}
	return b
}

// memory returns a register and a displacement that reach at.
func (m arm64) memory(at address) (base string, displacement int) {
	sum, displacement := sumOf(at), m.displacement(at)
	if at.highHalf {
		displacement += m.vectorBytes(at.base) / 2
	}
	if sum.stride == nil && sum.table == nil {
		return m.registers[at.base], displacement
	}
	base, ok := m.held[sum]
	switch {
	case ok:
	case m.inR0 == sum:
		base = "R0"
	case len(m.spare) > 0:
		base, m.spare = m.spare[0], m.spare[1:]
		m.held[sum] = base
		m.addUp(sum, base)
	default:
		base, m.inR0 = "R0", sum
		m.addUp(sum, base)
	}
	if m.uses[sum]--; m.uses[sum] <= 0 && base != "R0" {
		delete(m.held, sum)
		m.spare = append(m.spare, base)
	}
	return base, displacement
}

// addUp prints the instructions that put sum in a register.
func (m arm64) addUp(sum address, register string) {
	from := m.registers[sum.base]
	add := func(r string, shift int) {
		m.printf("ADD %s<<%d, %s, %s", r, shift, from, register)
		from = register
	}
	if sum.table != nil {
		m.printf("MOVD %d(%s), R1", 8*sum.entry, m.registers[sum.table])
		add("R1", m.shift(sum.base))
	}
	eights, odd, shift := splitLeg(sum.leg)
	for range eights {
		add(m.registers[sum.stride], 3)
	}
	if odd > 0 {
		add(m.strideTimes(sum.stride, odd), shift)
	}
}

// transfer prints a load or a store of register r. If the line before did the same
// with the neighbouring 16 bytes, the two become one LDP or STP.
func (m arm64) transfer(load bool, r int, base string, displacement int) {
	const reach = 64 * registerBytes // of a pair's displacement
	first, second := m.last, transfer{len(m.lines) + 1, load, r, base, displacement}
	pairs := first.line == len(m.lines) && first.load == load && first.base == base && first.register != r
	if m.last = second; second.displacement < first.displacement {
		first, second = second, first
	}
	d := first.displacement
	registers, place, mnemonic := fmt.Sprint("F", r), fmt.Sprintf("%d(%s)", displacement, base), "FMOVQ"
	if pairs && second.displacement == d+registerBytes && d%registerBytes == 0 && -reach <= d && d < reach {
		m.lines, m.last = m.lines[:len(m.lines)-1], transfer{}
		registers, place, mnemonic = fmt.Sprintf("(F%d, F%d)", first.register, second.register), fmt.Sprintf("%d(%s)", d, base), "FSTPQ"
		if load {
			mnemonic = "FLDPQ"
		}
	}
	if load {
		m.printf("%s %s, %s", mnemonic, place, registers)
	} else {
		m.printf("%s %s, %s", mnemonic, registers, place)
	}
}

// Spill slots start above the return address, and are aligned as the stack is.
func spillOffset(slot int) int { return registerBytes * (slot + 1) }

func (m arm64) spill(slot, r int) { m.transfer(false, r, "RSP", spillOffset(slot)) }

func (m arm64) fetch(r int, from operand) {
	n := from.leaf
	var base string
	var d int
	switch {
	case n == nil:
		base, d = "RSP", spillOffset(from.slot)
	case n.op == opConst && n.c.bits(m.size) == 0:
		m.printf("VMOVI $0, V%d.B16", r)
		return
	case n.op == opConst:
		base, d = "R3", m.constantOffset(n)
	case n.constants != nil:
		m.transfer(true, r, "R3", m.constantsOffset(n.constants))
		return
	default:
		base, d = m.memory(n.at)
	}
	switch {
	case isScalar(n):
		if d != 0 {
			m.printf("ADD $%d, %s, R1", d, base)
			base = "R1"
		}
		m.printf("VLD1R (%s), [%s]", base, m.vector(r))
	case n != nil && n.op == opElements && n.elements*m.size < registerBytes:
		m.printf("%s %d(%s), F%d", map[int]string{4: "FMOVS", 8: "FMOVD"}[n.elements*m.size], d, base, r)
	case n.source() == byteLanes:
		m.printf("FMOVS %d(%s), F%d", d, base, r)
		m.widen(r)
	case n.source() == sharedLanes:
		m.printf("MOVHU %d(%s), R1", d, base)
		m.printf("FMOVS R1, F%d", r)
		m.printf("VZIP1 V%d.B8, V%[1]d.B8, V%[1]d.B8", r)
		m.widen(r)
	default:
		m.transfer(true, r, base, d)
	}
}

// widen spreads the first four bytes of register r over its lanes.
func (m arm64) widen(r int) {
	m.printf("VUXTL V%d.B8, V%[1]d.H8", r)
	m.printf("VUXTL V%d.H4, V%[1]d.S4", r)
}

func (m arm64) store(r int, at address) {
	if base, d := m.memory(at); at.base.kind == byteLanes {
		m.printf("FMOVS F%d, %d(%s)", r, d, base)
	} else {
		m.transfer(false, r, base, d)
	}
}

// constantsOffset returns the place in the file's table of a register that starts with the constants.
func (m arm64) constantsOffset(constants []uint64) int {
	lanes := registerBytes / m.size
	for i := 0; i+lanes <= len(m.constants); i += lanes {
		if slices.Equal(m.constants[i:i+len(constants)], constants) {
			return i * m.size
		}
	}
	pad := func() { m.constants = append(m.constants, make([]uint64, -len(m.constants)&(lanes-1))...) }
	pad()
	offset := len(m.constants) * m.size
	m.constants = append(m.constants, constants...)
	pad()
	return offset
}
