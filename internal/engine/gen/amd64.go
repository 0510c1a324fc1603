package main

import (
	"fmt"
	"slices"
	"strings"
)

// amd64 prints AVX2+FMA or AVX-512. AX and BX are its scratch. It leaves R15
// alone, which dynamic linking uses to reach the constants.
type amd64 struct{ *assembler }

func (m amd64) scalarRegisters() []string {
	return []string{"CX", "DX", "SI", "DI", "R8", "R9", "R10", "R11", "R12", "R13", "R14"}
}

func (m amd64) block(code []*node) (spills int) {
	return allocate(m, code, m.target.registers, m.codelet.accumulators)
}

func (m amd64) needsRegister() bool { return false }
func (m amd64) wide() bool          { return m.target.bytes == 64 }

func (m amd64) vector(r int) string {
	if m.wide() {
		return fmt.Sprint("Z", r)
	}
	return fmt.Sprint("Y", r)
}

// typed completes a mnemonic with S or D for the precision.
func (m amd64) typed(mnemonic string) string {
	if m.size == float32Size {
		return mnemonic + "S"
	}
	return mnemonic + "D"
}

func (m amd64) enter(c *codelet) {
	m.lines = append(m.lines, spillBase)
	for _, v := range c.params {
		if r, ok := m.registers[v]; ok {
			m.printf("MOVQ %s, %s", m.slot(v), r)
		}
		if v.kind == stride || v.kind == entries {
			m.printf("SHLQ $%d, %s", m.shift(v), m.place(v))
		}
	}
}

// spillBase marks the lines where BX must be pointed at the spill slots.
const spillBase = "spill base"

// leave ends the function. The stack is not aligned for vectors, so the slots
// are an aligned part of a frame that is one vector larger.
func (m amd64) leave(spills int) (frame int) {
	m.printf("VZEROUPPER")
	m.printf("RET")
	m.lines, m.aside = append(m.lines, m.aside...), nil
	if spills == 0 {
		m.lines = slices.DeleteFunc(m.lines, func(line string) bool { return line == spillBase })
		return 0
	}
	n := m.target.bytes
	for i, line := range m.lines {
		if line == spillBase {
			m.lines[i] = fmt.Sprintf("\tLEAQ %d(SP), BX\n\tANDQ $-%d, BX", n-1, n)
		}
	}
	return (spills + 1) * n
}

func (m amd64) multiple(r string, s *variable, n int) {
	from := m.place(s)
	if strings.HasSuffix(from, "(FP)") { // vet misreads IMUL3Q of a parameter as having 32 bits
		m.printf("MOVQ %s, %s", from, r)
		from = r
	}
	m.printf("IMUL3Q $%d, %s, %s", n, from, r)
}
func (m amd64) copy(v, from *variable)      { m.printf("MOVQ %s, %s", m.place(from), m.place(v)) }
func (m amd64) skip(v *variable, bytes int) { m.printf("ADDQ $%d, %s", bytes, m.place(v)) }

func (m amd64) step(v, by *variable, n int) {
	from := m.place(by)
	if n != 1 || m.registers[v] == "" && m.registers[by] == "" {
		m.multiple("AX", by, n)
		from = "AX"
	}
	m.printf("ADDQ %s, %s", from, m.place(v))
}

func (m amd64) jumpIfZero(v *variable, label string) {
	m.printf("CMPQ %s, $0", m.place(v))
	m.printf("JEQ %s", label)
}

func (m amd64) countDown(v *variable, label string) {
	m.printf("DECQ %s", m.place(v))
	m.printf("JNE %s", label)
}

func (m amd64) hint(v, distance *variable) {
	m.printf("MOVQ %s, AX", m.place(distance))
	m.printf("PREFETCHT0 (%s)(AX*1)", m.registers[v])
}

// prefetch overwrites BX, and leave adds the lines that restore it if the codelet spills. All
// but its test goes after the routine, so that a loop with nothing to prefetch takes no branch.
func (m amd64) prefetch(v *variable, vectors int) {
	again, more, paid, done := m.newLabel("again"), m.newLabel("more"), m.newLabel("paid"), m.newLabel("fetched")
	m.printf("MOVQ %s, AX", m.place(v))
	m.printf("CMPQ %d(AX), $0", aheadBursts)
	fetch := m.newLabel("fetch")
	m.printf("JGT %s", fetch)
	m.label(done)
	start := len(m.lines)
	m.label(fetch)
	m.printf("IMUL3Q $%d, %d(AX), BX", vectors, aheadPace)
	m.printf("ADDQ BX, %d(AX)", aheadCredit)
	m.printf("JLE %s", paid)
	m.label(again)
	m.printf("MOVQ %d(AX), BX", aheadNext)
	for range m.target.burst() {
		m.printf("PREFETCHT1 (BX)")
		m.printf("ADDQ %d(AX), BX", aheadPitch)
	}
	m.printf("DECQ %d(AX)", aheadLeft)
	m.printf("JNE %s", more)
	m.printf("MOVQ %d(AX), BX", aheadRun)
	m.printf("MOVQ BX, %d(AX)", aheadLeft)
	m.printf("MOVQ %d(AX), BX", aheadStarts)
	m.printf("ADDQ $8, %d(AX)", aheadStarts)
	m.printf("MOVQ (BX), BX")
	m.label(more)
	m.printf("MOVQ BX, %d(AX)", aheadNext)
	m.printf("DECQ %d(AX)", aheadBursts)
	m.printf("JEQ %s", paid)
	m.printf("SUBQ $%d, %d(AX)", burstPrice, aheadCredit)
	m.printf("JGT %s", again)
	m.label(paid)
	m.lines = append(m.lines, spillBase)
	m.printf("JMP %s", done)
	m.aside, m.lines = append(m.aside, m.lines[start:]...), m.lines[:start]
}

// memory returns the operand for at, after any instruction that it needs.
func (m amd64) memory(at address) string {
	base, index := m.registers[at.base], ""
	if at.table != nil {
		m.loadEntry(fmt.Sprintf("MOVQ %d(%s), AX", 8*at.entry, m.registers[at.table]))
		index = fmt.Sprintf("(AX*%d)", 1<<m.shift(at.base))
	}
	eights, odd, shift := splitLeg(at.leg)
	for range eights {
		m.printf("LEAQ (%s)(%s*8), AX", base, m.registers[at.stride])
		base = "AX"
	}
	if odd > 0 {
		index = fmt.Sprintf("(%s*%d)", m.strideTimes(at.stride, odd), 1<<shift)
	}
	if d := m.displacement(at); d != 0 {
		return fmt.Sprintf("%d(%s)%s", d, base, index)
	}
	return "(" + base + ")" + index
}

// loadEntry prints a load of AX, unless only vector instructions have followed the same one.
func (m amd64) loadEntry(load string) {
	last := len(m.lines) - 1
	for strings.HasPrefix(m.lines[last], "\tV") {
		last--
	}
	if m.lines[last] != "\t"+load {
		m.printf("%s", load)
	}
}

// isScalar reports whether n is one element in memory, to be put in every lane.
func isScalar(n *node) bool { return n != nil && (n.op == opBroadcast || n.op == opConst) }

func (m amd64) text(o operand) string {
	switch {
	case !o.inMemory():
		return m.vector(o.register)
	case o.leaf == nil:
		return fmt.Sprintf("%d(BX)", o.slot*m.target.bytes)
	case o.leaf.op == opConst:
		return fmt.Sprintf("constants<>+%d(SB)", m.constantOffset(o.leaf))
	}
	return m.memory(o.leaf.at)
}

// foldable leaves out a scalar on AVX2, whose arithmetic cannot broadcast.
func (m amd64) foldable(n *node) []int {
	if n.instruction != nil {
		return m.foldableInstruction(n)
	}
	var places []int
	switch n.op {
	case opAdd, opMul, opAccumulate:
		places = []int{1, 0}
	case opFMA:
		places = []int{1, 0, 2}
	case opSub, opDiv:
		places = []int{1}
	case opMin, opMax:
		places = []int{0}
	}
	return slices.DeleteFunc(places, func(i int) bool {
		return n.in[i].at.reversed || isScalar(n.in[i]) && !m.wide()
	})
}

func (m amd64) reusable(n *node) []int {
	switch n.op {
	case opSelect: // the mask is made in the result, while every operand is still needed
		return nil
	case opFMA:
		return []int{2, 0, 1}
	}
	return []int{0, 1}[:len(n.in)]
}

func (m amd64) fetch(r int, from operand) {
	if isScalar(from.leaf) {
		m.printf("%s %s, %s", m.typed("VBROADCASTS"), m.text(from), m.vector(r))
		return
	}
	switch from.leaf.source() {
	case byteLanes:
		m.printf("VPMOVZXBD %s, %s", m.text(from), m.vector(r))
	case sharedLanes: // each byte fills 64 bits, whose low half is then copied to the high
		m.printf("VPMOVZXBQ %s, %s", m.text(from), m.vector(r))
		m.printf("VPSHUFD $%#x, %s, %[2]s", copyEvens, m.vector(r))
	default:
		m.printf("VMOVUPS %s, %s", m.text(from), m.vector(r))
	}
	if from.leaf != nil && from.leaf.at.reversed {
		m.reverse(m.vector(r))
	}
}

func (m amd64) spill(slot, r int) {
	m.printf("VMOVUPS %s, %s", m.vector(r), m.text(operand{register: noRegister, slot: slot}))
}

// Immediate operands. A shuffle's has two bits for each of four parts of the
// result, which name the part that it comes from.
const (
	reverseParts = 0b00_01_10_11
	swapHalves   = 0b01_00_11_10
	copyEvens    = 0b10_10_00_00
	joinEvens    = 0b00_00_10_00

	lessThan = 0x11 // a comparison that is false, and quiet, for NaN
)

// reverse reverses the lanes within each 128 bits, and then those groups.
func (m amd64) reverse(v string) {
	m.printf("VPERMILPS $%#x, %s, %s", map[int]int{float32Size: reverseParts, float64Size: swapHalves}[m.size], v, v)
	if m.wide() {
		m.printf("VSHUFF64X2 $%#x, %s, %[2]s, %[2]s", reverseParts, v)
	} else {
		m.printf("VPERMPD $%#x, %s, %[2]s", swapHalves, v)
	}
}

// three prints result = a ∘ b, where b may be in memory.
func (m amd64) three(mnemonic string, result int, a, b operand) {
	if isScalar(b.leaf) {
		mnemonic += ".BCST"
	}
	m.printf("%s %s, %s, %s", mnemonic, m.text(b), m.text(a), m.vector(result))
}

// memoryLast orders the operands of a commutative operation.
func memoryLast(a, b operand) (operand, operand) {
	if a.inMemory() {
		return b, a
	}
	return a, b
}

var amd64Shuffles = map[op][2]string{ // for AVX2, and for AVX-512 where it differs
	opZipLow32:   {"VUNPCKLPS"},
	opZipHigh32:  {"VUNPCKHPS"},
	opZipLow64:   {"VUNPCKLPD"},
	opZipHigh64:  {"VUNPCKHPD"},
	opEvenGroups: {"VPERM2F128 $0x20,", "VSHUFF64X2 $0x88,"},
	opOddGroups:  {"VPERM2F128 $0x31,", "VSHUFF64X2 $0xdd,"},
}

func (m amd64) compute(n *node, result int, in []operand) {
	if n.instruction != nil {
		m.computeInstruction(n, result, in)
		return
	}
	switch n.op {
	case opAdd, opMul:
		a, b := memoryLast(in[0], in[1])
		m.three(m.typed(map[op]string{opAdd: "VADDP", opMul: "VMULP"}[n.op]), result, a, b)
	case opSub:
		m.three(m.typed("VSUBP"), result, in[0], in[1])
	case opDiv:
		m.three(m.typed("VDIVP"), result, in[0], in[1])
	case opMin: // given a NaN, these two return their second source
		m.three(m.typed("VMINP"), result, in[1], in[0])
	case opMax:
		m.three(m.typed("VMAXP"), result, in[1], in[0])
	case opSqrt:
		m.printf("%s %s, %s", m.typed("VSQRTP"), m.text(in[0]), m.vector(result))
	case opAbs:
		m.three("VANDNPS", result, in[1], in[0])
	case opFMA:
		m.multiplyAdd(n, result, in[0], in[1], in[2])
	case opAccumulate:
		m.multiplyAdd(n, n.acc, in[0], in[1], operand{register: n.acc})
	case opSlide:
		align := map[int]string{float32Size: "VALIGND", float64Size: "VALIGNQ"}[m.size]
		m.printf("%s $1, %s, %s, %[2]s", align, m.vector(n.acc), m.text(in[0]))
	case opAssign:
		m.printf("VMOVAPS %s, %s", m.text(in[0]), m.vector(n.acc))
	case opSelect:
		mask, yes, no := m.vector(result), m.text(in[2]), m.text(in[3])
		if m.wide() {
			m.printf("%s $%#x, %s, %s, K1", m.typed("VCMPP"), lessThan, m.text(in[1]), m.text(in[0]))
			m.printf("%s %s, %s, K1, %s", m.typed("VBLENDMP"), yes, no, mask)
		} else {
			m.printf("%s $%#x, %s, %s, %s", m.typed("VCMPP"), lessThan, m.text(in[1]), m.text(in[0]), mask)
			m.printf("%s %s, %s, %s, %s", m.typed("VBLENDVP"), mask, yes, no, mask)
		}
	case opStore:
		if n.at.reversed {
			m.reverse(m.text(in[0])) // no codelet uses such a vector again
		}
		m.store(in[0].register, n.at)
	case opToFloat, opToInteger, opAnd, opOr, opShiftLeft, opShiftRight, opNarrow:
		m.computeInteger(n, result, in)
	default:
		names := amd64Shuffles[n.op]
		if m.wide() && names[1] != "" {
			names[0] = names[1]
		}
		m.three(names[0], result, in[0], in[1])
	}
}

func (m amd64) store(r int, at address) {
	switch {
	case at.base.kind != byteLanes:
		m.printf("VMOVUPS %s, %s", m.vector(r), m.memory(at))
	case m.wide():
		m.printf("VMOVUPS X%d, %s", r, m.memory(at))
	default:
		m.printf("VMOVQ X%d, %s", r, m.memory(at))
	}
}

func (m amd64) computeInteger(n *node, result int, in []operand) {
	from, to := m.text(in[0]), m.vector(result)
	switch n.op {
	case opToFloat:
		m.printf("VCVTDQ2PS %s, %s", from, to)
	case opToInteger:
		m.printf("VCVTTPS2DQ %s, %s", from, to)
	case opAnd:
		m.three("VANDPS", result, in[0], in[1])
	case opOr:
		m.three("VORPS", result, in[0], in[1])
	case opShiftLeft:
		m.printf("VPSLLD $%d, %s, %s", n.shift, from, to)
	case opShiftRight:
		m.printf("VPSRLD $%d, %s, %s", n.shift, from, to)
	case opNarrow:
		if m.wide() {
			m.printf("VPMOVDB %s, X%d", from, result)
			return
		}
		// The packs work within each 128 bits, so the halves are joined between them.
		m.printf("VPACKUSDW %s, %[1]s, %s", from, to)
		m.printf("VPERMQ $%#x, %s, %[2]s", joinEvens, to)
		m.printf("VPACKUSWB X%d, X%[1]d, X%[1]d", result)
	}
}

// multiplyAdd picks the form that overwrites the operand already in result. With
// the operands numbered from the result, of which only the third may be in memory:
//
//	132: r1 = r1·r3 + r2    213: r1 = r2·r1 + r3    231: r1 = r2·r3 + r1
func (m amd64) multiplyAdd(n *node, result int, a, b, addend operand) {
	name := "VFM"
	if n.negProduct {
		name = "VFNM"
	}
	if n.negAddend {
		name += "SUB"
	} else {
		name += "ADD"
	}
	if b.register == result {
		a, b = b, a
	}
	switch {
	case addend.register == result:
	case a.register == result && b.inMemory():
		m.three(m.typed(name+"132P"), result, addend, b)
		return
	case a.register == result:
		m.three(m.typed(name+"213P"), result, b, addend)
		return
	case addend.inMemory():
		m.fetch(result, addend)
	default:
		m.printf("VMOVAPS %s, %s", m.text(addend), m.vector(result))
	}
	a, b = memoryLast(a, b)
	m.three(m.typed(name+"231P"), result, a, b)
}

// amd64Features is the two instructions that tell what the CPU can run.
const amd64Features = `
TEXT ·cpuid(SB), NOSPLIT, $0-24
	MOVL leaf+0(FP), AX
	MOVL subleaf+4(FP), CX
	CPUID
	MOVL AX, a+8(FP)
	MOVL BX, b+12(FP)
	MOVL CX, c+16(FP)
	MOVL DX, d+20(FP)
	RET

TEXT ·xgetbv(SB), NOSPLIT, $0-4
	XORL CX, CX
	XGETBV
	MOVL AX, ret+0(FP)
	RET
`
