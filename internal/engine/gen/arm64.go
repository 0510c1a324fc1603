package main

import (
	"fmt"
	"math/bits"
	"slices"
)

// arm64 prints NEON. R0 to R2 are its scratch, and R3 points at the constants.
type arm64 struct {
	*assembler
	*addressBook
}

// block splits the vectors into registers (pairs.go). If they do not all fit, it also
// tries one half after the other, and keeps the shorter code.
func (m arm64) block(code []*node) (spills int) {
	useNegations(code)
	byElement(code, m.size)
	spare := []string{"R2"}
	spare = append(spare, m.unassigned...)
	start := slices.Clip(m.lines)
	try := func(code []*node) ([]string, int) {
		m.lines, *m.addressBook = start, newAddressBook(code, slices.Clone(spare))
		spills := allocate(m, code, 2*m.target.registers, 2*m.codelet.accumulators)
		return m.lines, spills
	}
	lines, spills := try(interleaved(code))
	if spills > 0 && !slices.ContainsFunc(code, crossesHalves) {
		if other, otherSpills := try(sequential(code)); len(other) < len(lines) {
			return otherSpills
		}
	}
	m.lines = lines
	return spills
}

// useNegations rewrites the multiplications by −1 that lowering could not avoid.
func useNegations(code []*node) {
	for _, n := range code {
		if n.op == opMul && n.in[1].op == opConst && n.in[1].c.float() == -1 {
			n.op, n.in = opNegate, n.in[:1]
		}
	}
}

func (m arm64) scalarRegisters() []string {
	var names []string
	for r := 4; r <= 26; r++ {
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
	m.lines, m.aside = append(m.lines, m.aside...), nil
	if len(m.constants) > 0 {
		m.lines = slices.Insert(m.lines, 0, "\tMOVD $constants<>(SB), R3")
	}
	if spills == 0 {
		return 0
	}
	return spillOffset(spills)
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
	if n > 1 && n&(n-1) == 0 {
		from += fmt.Sprint("<<", bits.TrailingZeros(uint(n)))
	} else if n != 1 {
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

// prefetch puts all but its test after the routine, so that a loop with nothing to
// prefetch takes no branch.
func (m arm64) prefetch(v *variable, vectors int) {
	again, more, done, p := m.newLabel("again"), m.newLabel("more"), m.newLabel("fetched"), m.place(v)
	m.printf("MOVD %d(%s), R0", aheadBursts, p)
	fetch := m.newLabel("fetch")
	m.printf("CBNZ R0, %s", fetch)
	m.label(done)
	start := len(m.lines)
	m.label(fetch)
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
	m.printf("B %s", done)
	m.aside, m.lines = append(m.aside, m.lines[start:]...), m.lines[:start]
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

// multiply prints VFMUL, VFMLA or VFMLS of registers a and b, or of a and an element of b.
func (m arm64) multiply(n *node, name string, result, a, b int) {
	switch {
	case n.in[1].op == opElements:
		encoding := map[string]int{"VFMUL": 0x4f809000, "VFMLA": 0x4f801000, "VFMLS": 0x4f805000}[name]
		// The element's number is in the bits H and L. That of a float64 is in H alone.
		const bitH, bitL, doublePrecision = 11, 21, 1 << 22
		lane, index := "S", n.element>>1<<bitH|n.element&1<<bitL
		if m.size == float64Size {
			lane, index = "D", n.element<<bitH|doublePrecision
		}
		m.printf("WORD $%#08x // %s V%d.%s[%d], %s, %s", encoding|index|b<<16|a<<5|result, name, b, lane, n.element, m.vector(a), m.vector(result))
	case name == "VFMUL":
		m.word(name, 0x6e20dc00, result, a, b)
	default:
		m.printf("%s %s, %s, %s", name, m.vector(b), m.vector(a), m.vector(result))
	}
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
		m.multiply(n, "VFMUL", result, in[0], in[1])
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
		m.multiply(n, name, result, in[0], in[1])
	case opAccumulate:
		m.multiply(n, "VFMLA", n.acc, in[0], in[1])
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
		m.store(in[0], n.at)
	case opReverse:
		if m.size == float32Size {
			m.printf("VREV64 %s, %s", m.vector(in[0]), m.vector(result))
			in[0] = result
		}
		m.printf("VEXT $8, V%d.B16, V%[1]d.B16, V%d.B16", in[0], result)
	case opNegate:
		m.word("VFNEG", 0x6ea0f800, result, in[0])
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
