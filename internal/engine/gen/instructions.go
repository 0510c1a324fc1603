package main

import (
	"fmt"
	"strings"
)

// An instruction is an operation on integers, spelt out for each architecture. In
// its texts, $a and $b stand for the operands and $r for the result, and a semicolon
// separates the lines of assembly. Only the first line may read the operands.
//
// Most treat a lane of 32 bits as two halves of 16, and so do twice the work of
// a float32 operation. The AVX2 forms need AVX-512BW at 512 bits, which is not
// checked for, so the codelets that use them are not printed for AVX-512.
type instruction struct {
	avx2, neon string
	golang     string // empty if only codelets whose Go is written by hand use it
	encoding   uint32 // of a NEON instruction on register 0, if Go's assembler lacks it
	readsAny   bool   // on AVX2, $b may be in memory
}

var (
	addWords      = &instruction{avx2: "VPADDD $b, $a, $r", neon: "VADD $b.S4, $a.S4, $r.S4", golang: "$a + $b", readsAny: true}
	subtractWords = &instruction{avx2: "VPSUBD $b, $a, $r", neon: "VSUB $b.S4, $a.S4, $r.S4", golang: "$a - $b", readsAny: true}

	addHalves      = &instruction{avx2: "VPADDW $b, $a, $r", neon: "VADD $b.H8, $a.H8, $r.H8", golang: "addHalves($a, $b)", readsAny: true}
	subtractHalves = &instruction{avx2: "VPSUBW $b, $a, $r", neon: "VSUB $b.H8, $a.H8, $r.H8", golang: "subtractHalves($a, $b)", readsAny: true}
	// highHalf extends the sign of the high half to the whole lane.
	highHalf = &instruction{avx2: "VPSRAD $16, $a, $r", neon: "VSSHR #16, $a.S4, $r.S4", encoding: 0x4f300400}
	// scaleHalves keeps the low 16 bits of each product. The two halves of $a must be equal.
	scaleHalves = &instruction{avx2: "VPMULLW $b, $a, $r", neon: "VMUL $b.H8, $a.H8, $r.H8", encoding: 0x4e609c00, golang: "scaleHalves($a, $b)", readsAny: true}
	// fractionOfHalves is ⌊a·b/2^15⌋, for halves from 0 to 2^15 − 1.
	fractionOfHalves = &instruction{avx2: "VPMULHUW $b, $a, $r", neon: "VSQDMULH $b.H8, $a.H8, $r.H8", encoding: 0x4e60b400, golang: "fractionOfHalves($a, $b)"}
	maxHalves        = &instruction{avx2: "VPMAXSW $b, $a, $r", neon: "VSMAX $b.H8, $a.H8, $r.H8", encoding: 0x4e606400, golang: "maxHalves($a, $b)"}
	minHalves        = &instruction{avx2: "VPMINSW $b, $a, $r", neon: "VSMIN $b.H8, $a.H8, $r.H8", encoding: 0x4e606c00, golang: "minHalves($a, $b)"}
	maxBytes         = &instruction{avx2: "VPMAXUB $b, $a, $r", neon: "VUMAX $b.B16, $a.B16, $r.B16", golang: "maxBytes($a, $b)"}
	differentBits    = &instruction{avx2: "VPXOR $b, $a, $r", neon: "VEOR $b.B16, $a.B16, $r.B16", golang: "$a ^ $b"}

	// upOneLane and upTwoLanes move the lanes of $a up within each 128 bits. $b must be 0.
	upOneLane  = &instruction{avx2: "VPALIGNR $12, $b, $a, $r", neon: "VEXT $12, $a.B16, $b.B16, $r.B16"}
	upTwoLanes = &instruction{avx2: "VPALIGNR $8, $b, $a, $r", neon: "VEXT $8, $a.B16, $b.B16, $r.B16"}
	// lastOfGroup fills each 128 bits with its last lane.
	lastOfGroup = &instruction{avx2: "VPSHUFD $0xff, $a, $r", neon: "VDUP $a.S[3], $r.S4"}
)

// run applies an instruction to one or two operands.
func (g *graph) run(i *instruction, operands ...value) value {
	v := g.apply(opInstruction, operands...)
	v.n.instruction = i
	return v
}

// runOnto replaces an accumulator with the result of i on it and x.
func (g *graph) runOnto(acc int, i *instruction, x value) {
	n := g.apply(opAccumulate, x).n
	n.acc, n.instruction = acc, i
}

// fractionOf returns ⌊x·fraction/2^15⌋ in each half. AVX2 divides the product by
// 2^16, and so takes twice the fraction.
func (g *graph) fractionOf(t *target, x, fraction value) value {
	if t.arch == "amd64" {
		fraction = g.doubled(fraction)
	}
	return g.run(fractionOfHalves, x, fraction)
}

// doubled returns twice each half of x, which it computes once in a block.
func (g *graph) doubled(x value) value {
	n := node{op: opInstruction, instruction: addHalves, in: []*node{x.n, x.n}}
	return value{g.shared(nodeKey{op: opInstruction, a: x.n}, n), one}
}

// runningSums returns, in each lane, the sum by add of the lanes of x up to that one. A
// vector has two groups of 128 bits.
func (g *graph) runningSums(add *instruction, x value) value {
	zero := g.integer(0)
	x = g.run(add, x, g.run(upOneLane, x, zero))
	x = g.run(add, x, g.run(upTwoLanes, x, zero))
	return g.run(add, x, g.apply(opEvenGroups, zero, g.run(lastOfGroup, x)))
}

// lastLane returns the last lane of x in every lane.
func (g *graph) lastLane(x value) value { return g.run(lastOfGroup, g.apply(opOddGroups, x, x)) }

// spell fills in one text of the instruction of n. An accumulator is both $a and $r.
func (n *node) spell(text, result string, in ...string) []string {
	if n.op == opAccumulate {
		in = []string{result, in[0]}
	}
	return strings.Split(strings.NewReplacer("$a", in[0], "$b", in[len(in)-1], "$r", result).Replace(text), "; ")
}

// destination returns the register that n writes.
func (n *node) destination(result int) int {
	if n.op == opAccumulate {
		return n.acc
	}
	return result
}

func (m amd64) foldableInstruction(n *node) []int {
	last := len(n.in) - 1
	if !n.instruction.readsAny || isScalar(n.in[last]) {
		return nil
	}
	return []int{last}
}

func (m amd64) computeInstruction(n *node, result int, in []operand) {
	if m.wide() {
		panic("codelet " + m.codelet.name + " has an instruction with no form for AVX-512")
	}
	var operands []string
	for _, o := range in {
		operands = append(operands, m.text(o))
	}
	for _, line := range n.spell(n.instruction.avx2, m.vector(n.destination(result)), operands...) {
		m.printf("%s", line)
	}
}

func (m arm64) computeInstruction(n *node, result int, in []operand) {
	result = n.destination(result)
	var operands []string
	for _, o := range in {
		operands = append(operands, fmt.Sprint("V", o.register))
	}
	for _, line := range n.spell(n.instruction.neon, fmt.Sprint("V", result), operands...) {
		if encoding := n.instruction.encoding; encoding != 0 {
			for i, o := range in {
				encoding |= uint32(o.register) << [...]int{5, 16}[i]
			}
			line = fmt.Sprintf("WORD $%#08x // %s", encoding|uint32(result), line)
		}
		m.printf("%s", line)
	}
}

// goInstruction returns the expression for n.
func goInstruction(n *node, in []string) string {
	if n.instruction.golang == "" {
		panic("an instruction has no Go form")
	}
	return n.spell(n.instruction.golang, fmt.Sprint("acc", n.acc), in...)[0]
}
