package main

import (
	"fmt"
	"math/bits"
	"slices"
	"strings"
)

// A machine prints the instructions of one architecture.
type machine interface {
	vectorUnit
	// block prints lowered code, and returns the number of spill slots that it needs.
	block(code []*node) (spills int)
	// scalarRegisters lists the general registers that variables may have.
	scalarRegisters() []string
	// needsRegister reports whether every parameter needs a register, even one that no address uses.
	needsRegister() bool
	// enter loads the parameters that have registers, and turns distances into bytes.
	enter(c *codelet)
	// leave returns, and gives the size of a stack frame that holds the spill slots.
	leave(spills int) (frame int)

	multiple(register string, s *variable, n int) // register = n·s
	copy(v, from *variable)                       // v = from
	step(v, by *variable, n int)                  // v += n·by
	skip(v *variable, bytes int)                  // v += bytes
	jumpIfZero(v *variable, label string)         // if v == 0 { goto label }
	countDown(v *variable, label string)          // if v--; v != 0 { goto label }
	hint(v, distance *variable)                   // prefetch v + distance

	// prefetch does what the comment on simd.Ahead shows, for the Ahead at v.
	prefetch(v *variable, vectors int)
}

// A multipleOf is n times a stride, kept in a register.
type multipleOf struct {
	stride *variable
	n      int
}

// An assembler prints one file of codelets. It holds what the architectures share.
type assembler struct {
	target    *target
	size      int // of an element, in bytes
	machine   machine
	constants []uint64 // the bits of each entry of the file's table

	// For the codelet that is being printed:
	codelet    *codelet
	lines      []string
	aside      []string // the lines that go after its return
	registers  map[*variable]string
	multiples  map[multipleOf]string
	unassigned []string // the general registers that no variable has
	labels     int
	spills     int     // the most spill slots that any block needs
	cost       float64 // instructions for each vector of the hot block
}

func (a *assembler) printf(format string, args ...any) {
	a.lines = append(a.lines, "\t"+fmt.Sprintf(format, args...))
}

func (a *assembler) newLabel(name string) string {
	a.labels++
	return fmt.Sprint(name, a.labels)
}

func (a *assembler) label(name string) { a.lines = append(a.lines, name+":") }

// slot returns the place on the stack where the caller put parameter v.
func (a *assembler) slot(v *variable) string {
	return fmt.Sprintf("%s+%d(FP)", v.name, 8*slices.Index(a.codelet.params, v))
}

// place is v's register if it has one, and else its slot.
func (a *assembler) place(v *variable) string {
	if r, ok := a.registers[v]; ok {
		return r
	}
	return a.slot(v)
}

// shift returns the left shift that turns a number of what v counts into bytes.
func (a *assembler) shift(v *variable) int {
	switch v.kind {
	case pointer, stride:
		return bits.TrailingZeros(uint(a.size))
	case table, entries:
		return 3
	}
	return 0
}

// elementBytes returns the size of an element, or of a table's entry, at the pointer v.
func (a *assembler) elementBytes(v *variable) int {
	if v.kind == wordLanes {
		return a.size
	}
	return 1 << a.shift(v)
}

func (a *assembler) displacement(at address) int {
	return at.vectors*a.vectorBytes(at.base) + at.elements*a.size
}

// vectorBytes returns how much memory a vector takes up at the pointer v.
func (a *assembler) vectorBytes(v *variable) int {
	if v.kind.toBytes() {
		return a.target.bytes / v.kind.lanesPerWord()
	}
	return a.target.bytes
}

// constantOffset returns the place of the constant n in the file's table.
func (a *assembler) constantOffset(n *node) int {
	b := n.c.bits(a.size)
	if n.integer {
		b = uint64(n.c.float())
	}
	if !slices.Contains(a.constants, b) {
		a.constants = append(a.constants, b)
	}
	return a.size * slices.Index(a.constants, b)
}

// splitLeg writes j as eights·8 + odd·2^shift, with odd 0, 1, 3, 5 or 7 and shift
// at most 3. An address can scale a register by up to 8, so four registers, which
// hold s, 3s, 5s and 7s, reach every leg j·s of a butterfly:
//
//	12 = 3·4         base + 4·(3s)
//	22 = 2·8 + 3·2   base + 8·s + 8·s + 2·(3s)
func splitLeg(j int) (eights, odd, shift int) {
	for ; j > 0; eights, j = eights+1, j-8 {
		shift = min(bits.TrailingZeros(uint(j)), 3)
		if odd = j >> shift; odd <= 7 && odd%2 == 1 {
			return eights, odd, shift
		}
	}
	return 0, 0, 0
}

// strideTimes returns the register that holds odd·s.
func (a *assembler) strideTimes(s *variable, odd int) string {
	if odd == 1 {
		return a.registers[s]
	}
	return a.multiples[multipleOf{s, odd}]
}

// assignRegisters gives a general register to each variable that needs one, loads the
// parameters, and works out the multiples of strides.
func (a *assembler) assignRegisters() {
	free := a.machine.scalarRegisters()
	take := func() string {
		if len(free) == 0 {
			panic(fmt.Sprintf("codelet %s has too many variables for the registers of %s", a.codelet.name, a.target.name))
		}
		r := free[0]
		free = free[1:]
		return r
	}
	need := func(v *variable) {
		if v != nil && a.registers[v] == "" {
			a.registers[v] = take()
		}
	}
	for _, v := range a.codelet.locals {
		need(v)
	}
	var order []multipleOf
	inAddress := func(at address) {
		need(at.base)
		need(at.stride)
		need(at.table)
		_, odd, _ := splitLeg(at.leg)
		if m := (multipleOf{at.stride, odd}); odd > 1 && a.multiples[m] == "" {
			a.multiples[m] = take()
			order = append(order, m)
		}
	}
	walk(a.codelet.body, func(s statement) {
		if s.kind == doBlock {
			for _, n := range s.graph.nodes {
				inAddress(n.at)
			}
			for _, o := range s.graph.outputs {
				inAddress(o.at)
			}
		}
	})
	for _, v := range a.codelet.params {
		if a.machine.needsRegister() || len(free) > 0 {
			need(v)
		}
	}
	a.unassigned = free
	a.machine.enter(a.codelet)
	for _, m := range order {
		a.machine.multiple(a.multiples[m], m.stride, m.n)
	}
}

func (a *assembler) statements(body []statement) {
	m := a.machine
	for _, s := range body {
		switch s.kind {
		case doBlock:
			before := len(a.lines)
			a.spills = max(a.spills, m.block(assignInPlace(lower(s.graph, a.target))))
			if s.graph == a.codelet.hot {
				a.cost = float64(len(a.lines)-before) / float64(a.codelet.hotElements)
				if a.target.pairs { // so that the costs compare with those of AVX2
					a.cost /= 2
				}
			}
		case doCopy:
			m.copy(s.v, s.by)
		case doStep:
			m.step(s.v, s.by, s.n)
		case doSkip:
			m.skip(s.v, s.n*a.vectorBytes(s.v)+s.m*a.elementBytes(s.v))
		case doRepeat:
			loop, end := a.newLabel("loop"), a.newLabel("end")
			m.jumpIfZero(s.v, end)
			a.label(loop)
			a.statements(s.body)
			m.countDown(s.v, loop)
			a.label(end)
		case doWhen:
			end := a.newLabel("end")
			m.jumpIfZero(s.v, end)
			a.statements(s.body)
			a.label(end)
		case doLanes:
			a.statements(s.body)
		case doHint:
			m.hint(s.v, s.by)
		case doPrefetch:
			m.prefetch(s.v, s.n)
		}
	}
}

// function returns the text of c, and leaves its cost in a.cost.
func (a *assembler) function(c *codelet, name string) string {
	a.codelet, a.lines, a.labels, a.spills, a.cost = c, nil, 0, 0, 0
	a.registers, a.multiples = map[*variable]string{}, map[multipleOf]string{}
	a.assignRegisters()
	a.statements(c.body)
	frame := a.machine.leave(a.spills)
	flags := "NOSPLIT"
	if frame > 0 {
		flags = "0"
	}
	return fmt.Sprintf("\n%sTEXT ·%s(SB), %s, $%d-%d\n%s\n", c.comment(name), name, flags, frame, 8*len(c.params), strings.Join(a.lines, "\n"))
}

// data returns the table of constants.
func (a *assembler) data() string {
	if len(a.constants) == 0 {
		return ""
	}
	var b strings.Builder
	b.WriteByte('\n')
	for i, c := range a.constants {
		fmt.Fprintf(&b, "DATA constants<>+%d(SB)/%d, $%#x\n", i*a.size, a.size, c)
	}
	fmt.Fprintf(&b, "GLOBL constants<>(SB), RODATA|NOPTR, $%d\n", len(a.constants)*a.size)
	return b.String()
}
