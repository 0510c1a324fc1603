package main

import (
	"fmt"
	"slices"
)

// arm64 prints NEON. R0 to R2 are its own, and R3 points at the constants.
type arm64 struct{ *assembler }

func (m arm64) scalarRegisters() []string {
	var names []string
	for r := 4; r <= 25; r++ {
		if r != 18 { // the platform's
			names = append(names, fmt.Sprint("R", r))
		}
	}
	return names
}

func (m arm64) needsRegister() bool { return true }

func (m arm64) enter(c *codelet) {
	for _, v := range c.params {
		m.printf("MOVD %s, %s", m.slot(v), m.place(v))
		if v.kind == stride || v.kind == entries {
			m.printf("LSL $%d, %s", m.shift(v), m.place(v))
		}
	}
}

func (m arm64) leave(spills int) (frame int) {
	m.printf("RET")
	if len(m.constants) > 0 {
		m.lines = slices.Insert(m.lines, 0, "\tMOVD $constants<>(SB), R3")
	}
	if spills == 0 {
		return 0
	}
	return 16 * (spills + 1)
}

func (m arm64) multiple(r string, s *variable, n int) {
	m.printf("MOVD $%d, R0", n)
	m.printf("MUL R0, %s, %s", m.place(s), r)
}

func (m arm64) copy(v, from *variable)               { m.printf("MOVD %s, %s", m.place(from), m.place(v)) }
func (m arm64) skip(v *variable, bytes int)          { m.printf("ADD $%d, %s", bytes, m.place(v)) }
func (m arm64) jumpIfZero(v *variable, label string) { m.printf("CBZ %s, %s", m.place(v), label) }

func (m arm64) step(v, by *variable, n int) {
	from := m.place(by)
	if n != 1 {
		m.multiple("R0", by, n)
		from = "R0"
	}
	m.printf("ADD %s, %s", from, m.place(v))
}

func (m arm64) countDown(v *variable, label string) {
	m.printf("SUB $1, %s", m.place(v))
	m.printf("CBNZ %s, %s", m.place(v), label)
}

func (m arm64) hint(v, distance *variable) {
	m.printf("ADD %s, %s, R0", m.place(distance), m.place(v))
	m.printf("PRFM (R0), PLDL1KEEP")
}

func (m arm64) prefetch(v *variable, vectors int) {
	again, more, done, p := m.newLabel("again"), m.newLabel("more"), m.newLabel("fetched"), m.place(v)
	m.printf("MOVD %d(%s), R0", aheadBursts, p)
	m.printf("CBZ R0, %s", done)
	m.printf("LDP %d(%s), (R0, R1)", aheadPace, p)
	m.printf("MOVD $%d, R2", vectors)
	m.printf("MUL R2, R0")
	m.printf("ADDS R0, R1")
	m.printf("MOVD R1, %d(%s)", aheadCredit, p)
	m.printf("BLE %s", done)
	m.label(again)
	m.printf("LDP %d(%s), (R0, R1)", aheadNext, p)
	for range m.target.burst() {
		m.printf("PRFM (R0), PLDL2KEEP")
		m.printf("ADD R1, R0")
	}
	m.printf("MOVD %d(%s), R2", aheadLeft, p)
	m.printf("SUB $1, R2")
	m.printf("CBNZ R2, %s", more)
	m.printf("LDP %d(%s), (R1, R2)", aheadStarts, p)
	m.printf("MOVD.P 8(R1), R0")
	m.printf("MOVD R1, %d(%s)", aheadStarts, p)
	m.label(more)
	m.printf("MOVD R0, %d(%s)", aheadNext, p)
	m.printf("MOVD R2, %d(%s)", aheadLeft, p)
	m.printf("MOVD %d(%s), R0", aheadBursts, p)
	m.printf("SUB $1, R0")
	m.printf("MOVD R0, %d(%s)", aheadBursts, p)
	m.printf("CBZ R0, %s", done)
	m.printf("MOVD %d(%s), R1", aheadCredit, p)
	m.printf("SUBS $%d, R1", burstPrice)
	m.printf("MOVD R1, %d(%s)", aheadCredit, p)
	m.printf("BGT %s", again)
	m.label(done)
}

// memory returns a register and a displacement that reach at.
func (m arm64) memory(at address) (base string, displacement int) {
	base = m.registers[at.base]
	add := func(r string, shift int) {
		m.printf("ADD %s<<%d, %s, R0", r, shift, base)
		base = "R0"
	}
	if at.table != nil {
		m.printf("MOVD %d(%s), R1", 8*at.entry, m.registers[at.table])
		add("R1", m.shift(at.base))
	}
	eights, odd, shift := splitLeg(at.leg)
	for range eights {
		add(m.registers[at.stride], 3)
	}
	if odd > 0 {
		add(m.strideTimes(at.stride, odd), shift)
	}
	return base, m.displacement(at)
}

func (m arm64) foldable(*node) []int { return nil }

func (m arm64) reusable(n *node) []int {
	switch n.op {
	case opSelect: // the mask is made in the result, while every operand is still needed
		return nil
	case opFMA:
		return []int{2}
	}
	return []int{0, 1}[:len(n.in)]
}

// vector names register r with the lanes of the precision.
func (m arm64) vector(r int) string {
	return fmt.Sprintf("V%d.%s", r, map[int]string{float32Size: "S4", float64Size: "D2"}[m.size])
}

func (m arm64) fetch(r int, from operand) {
	n := from.leaf
	if n == nil {
		m.printf("FMOVQ %d(RSP), F%d", 16*(from.slot+1), r)
		return
	}
	var base string
	var d int
	if n.op == opConst {
		base, d = "R3", m.constantOffset(n)
	} else {
		base, d = m.memory(n.at)
	}
	if isScalar(n) {
		if d != 0 {
			m.printf("ADD $%d, %s, R0", d, base)
			base = "R0"
		}
		m.printf("VLD1R (%s), [%s]", base, m.vector(r))
		return
	}
	switch n.source() {
	case byteLanes:
		m.printf("FMOVS %d(%s), F%d", d, base, r)
		m.widen(r)
	case sharedLanes:
		m.printf("MOVHU %d(%s), R0", d, base)
		m.printf("FMOVS R0, F%d", r)
		m.printf("VZIP1 V%d.B8, V%[1]d.B8, V%[1]d.B8", r)
		m.widen(r)
	default:
		m.printf("FMOVQ %d(%s), F%d", d, base, r)
	}
	if n.at.reversed {
		m.reverse(r)
	}
}

// widen spreads the first four bytes of register r over its lanes.
func (m arm64) widen(r int) {
	m.printf("VUXTL V%d.B8, V%[1]d.H8", r)
	m.printf("VUXTL V%d.H4, V%[1]d.S4", r)
}

func (m arm64) spill(slot, r int) { m.printf("FMOVQ F%d, %d(RSP)", r, 16*(slot+1)) }

func (m arm64) reverse(r int) {
	if m.size == float32Size {
		m.printf("VREV64 V%d.S4, V%[1]d.S4", r)
	}
	m.printf("VEXT $8, V%d.B16, V%[1]d.B16, V%[1]d.B16", r)
}

// word prints an instruction for which Go's assembler has no mnemonic.
// encoding is that of its single-precision form on register 0.
func (m arm64) word(name string, encoding uint32, result int, in ...int) {
	const doublePrecision = 1 << 22
	sourceBits := [...]int{5, 16} // where the registers Rn and Rm go; the result is at bit 0
	if m.size == float64Size {
		encoding |= doublePrecision
	}
	encoding |= uint32(result)
	operands := m.vector(result)
	for i, r := range in {
		encoding |= uint32(r) << sourceBits[i]
		operands = m.vector(r) + ", " + operands
	}
	m.printf("WORD $%#08x // %s %s", encoding, name, operands)
}

func (m arm64) move(to, from int) {
	if to != from {
		m.printf("VMOV V%d.B16, V%d.B16", from, to)
	}
}

func (m arm64) compute(n *node, result int, operands []operand) {
	if n.instruction != nil {
		m.computeInstruction(n, result, operands)
		return
	}
	var in [4]int
	for i, o := range operands {
		in[i] = o.register
	}
	binary := func(name, lanes string) {
		m.printf("%s V%d.%s, V%d.%[3]s, V%[5]d.%[3]s", name, in[1], lanes, in[0], result)
	}
	switch n.op {
	case opAdd:
		m.word("VFADD", 0x4e20d400, result, in[0], in[1])
	case opSub:
		m.word("VFSUB", 0x4ea0d400, result, in[0], in[1])
	case opMul:
		m.word("VFMUL", 0x6e20dc00, result, in[0], in[1])
	case opDiv:
		m.word("VFDIV", 0x6e20fc00, result, in[0], in[1])
	case opMin:
		m.word("VFMIN", 0x4ea0f400, result, in[0], in[1])
	case opMax:
		m.word("VFMAX", 0x4e20f400, result, in[0], in[1])
	case opSqrt:
		m.word("VFSQRT", 0x6ea1f800, result, in[0])
	case opAbs:
		m.word("VFABS", 0x4ea0f800, result, in[0])
	case opFMA:
		m.move(result, in[2])
		name := "VFMLA"
		if n.negProduct {
			name = "VFMLS"
		}
		m.printf("%s %s, %s, %s", name, m.vector(in[1]), m.vector(in[0]), m.vector(result))
	case opAccumulate:
		m.printf("VFMLA %s, %s, %s", m.vector(in[1]), m.vector(in[0]), m.vector(n.acc))
	case opAssign:
		m.move(n.acc, in[0])
	case opSelect:
		m.word("VFCMGT", 0x6ea0e400, result, in[1], in[0])
		m.printf("VBSL V%d.B16, V%d.B16, V%d.B16", in[3], in[2], result)
	case opZipLow32:
		binary("VZIP1", "S4")
	case opZipHigh32:
		binary("VZIP2", "S4")
	case opZipLow64:
		binary("VZIP1", "D2")
	case opZipHigh64:
		binary("VZIP2", "D2")
	case opStore:
		if n.at.reversed {
			m.reverse(in[0]) // no codelet uses such a vector again
		}
		base, d := m.memory(n.at)
		move := "FMOVQ"
		if n.at.base.kind == byteLanes {
			move = "FMOVS"
		}
		m.printf("%s F%d, %d(%s)", move, in[0], d, base)
	case opToFloat:
		m.word("VSCVTF", 0x4e21d800, result, in[0])
	case opToInteger:
		m.word("VFCVTZS", 0x4ea1b800, result, in[0])
	case opAnd:
		binary("VAND", "B16")
	case opOr:
		binary("VORR", "B16")
	case opShiftLeft:
		m.printf("VSHL $%d, %s, %s", n.shift, m.vector(in[0]), m.vector(result))
	case opShiftRight:
		m.printf("VUSHR $%d, %s, %s", n.shift, m.vector(in[0]), m.vector(result))
	case opNarrow: // the even halves of the even halves
		m.printf("VUZP1 V%d.H8, V%[1]d.H8, V%d.H8", in[0], result)
		m.printf("VUZP1 V%d.B8, V%[1]d.B8, V%[1]d.B8", result)
	}
}
