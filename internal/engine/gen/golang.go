package main

import (
	"fmt"
	"slices"
	"strings"
)

// A goPrinter prints a codelet as a method of simd.portable, which loops over
// the lanes. A pointer that moves is kept as a fixed base and an offset in
// bytes, since Go allows no pointer past the end of an allocation.
type goPrinter struct {
	strings.Builder
	codelet *codelet
	inLanes bool
	cost    float64
}

func (p *goPrinter) printf(format string, args ...any) { fmt.Fprintf(p, format+"\n", args...) }

func signature(c *codelet, element string) string {
	types := map[varKind]string{pointer: "*" + element, table: "*int", ahead: "*Ahead", stride: "int", entries: "int", count: "int",
		byteLanes: "*byte", sharedLanes: "*byte", wordLanes: "*byte", byteStride: "int"}
	var params []string
	for _, v := range c.params {
		typ := types[v.kind]
		if v.pointee != nil {
			typ = fmt.Sprintf("*%s[%s]", v.pointee.name, element)
		}
		params = append(params, v.name+" "+typ)
	}
	return "(" + strings.Join(params, ", ") + ")"
}

// offset returns the name of the Go variable that holds v, or for a pointer its offset in bytes.
func offset(v *variable) string {
	if v.kind.isPointer() {
		return v.name + "At"
	}
	return v.name
}

// unit returns the Go name for the size of what v counts: an element, or an entry of a table.
func unit(v *variable) string {
	if v.kind == table || v.kind == entries {
		return "word"
	}
	return "size"
}

// scaled converts a distance in bytes between lanes of T to the distance between the same lanes at v.
func scaled(distance string, v *variable) string {
	switch v.kind {
	case byteLanes:
		return distance + "/size"
	case sharedLanes:
		return distance + "/size/2"
	case wordLanes:
		return distance + "/size*4"
	}
	return distance
}

// function prints c, and leaves its cost in p.cost.
func (p *goPrinter) function(c *codelet) {
	inner := goPrinter{codelet: c}
	inner.statements(c.body)
	body := inner.String()
	p.cost = inner.cost

	p.printf("\n%sfunc (p portable[T]) %s%s {", c.comment(c.name), c.name, signature(c, "T"))
	p.printf("size := int(unsafe.Sizeof(T(0)))\nwidth := p.lanes * size")
	for _, v := range slices.Concat(c.params, c.locals) {
		switch {
		case v.param == nil && v.kind.isPointer():
			if strings.Contains(body, "("+v.name+"P,") {
				p.printf("%sP, %s := unsafe.Pointer(%[1]s), 0", v.name, offset(v))
			}
		case v.param != nil:
			p.printf("var %s int", offset(v))
		case v.kind == stride || v.kind == entries:
			p.printf("%s *= %s", v.name, unit(v))
		}
	}
	p.printf("%s}", body)
}

// times returns the term "+n*name" of a sum.
func times(n int, name string) string {
	switch n {
	case 0:
		return ""
	case 1:
		return "+" + name
	}
	return fmt.Sprintf("%+d*%s", n, name)
}

// statements leaves out prefetches, which Go cannot express.
func (p *goPrinter) statements(body []statement) {
	for _, s := range body {
		switch s.kind {
		case doBlock:
			p.overLanes(func() { p.block(s.graph) })
		case doCopy:
			p.printf("%s = %s", offset(s.v), offset(s.by))
		case doStep:
			p.printf("%s += %s", offset(s.v), strings.TrimPrefix(times(s.n, s.by.name), "+"))
		case doSkip:
			p.printf("%s += %s", offset(s.v), strings.TrimPrefix(times(s.n, scaled("width", s.v))+times(s.m, unit(s.v)), "+"))
		case doRepeat:
			p.printf("for range %s {", s.v.name)
			p.statements(s.body)
			p.printf("}")
		case doWhen:
			p.printf("if %s != 0 {", s.v.name)
			p.statements(s.body)
			p.printf("}")
		case doLanes:
			p.overLanes(func() {
				element := "T"
				if p.codelet.integers {
					element = "uint32"
				}
				for i := range p.codelet.accumulators {
					p.printf("var acc%d %s", i, element)
				}
				p.statements(s.body)
			})
		}
	}
}

// overLanes prints body in a loop over the lanes, unless it is in one already.
func (p *goPrinter) overLanes(body func()) {
	outer := p.inLanes
	if outer {
		p.printf("{")
	} else {
		p.printf("for lane := 0; lane < width; lane += size {")
	}
	p.inLanes = true
	body()
	p.inLanes = outer
	p.printf("}")
}

// load returns the expression for the leaf n.
func (p *goPrinter) load(n *node) string {
	place := p.memory(n.at, thisLane)
	if n.op == opBroadcast {
		place = p.memory(n.at, firstLane)
	}
	switch n.source() {
	case byteLanes, sharedLanes:
		return "uint32(*(*byte)(" + place + "))"
	case wordLanes:
		return "loadWord(" + place + ")"
	}
	return "*(*T)(" + place + ")"
}

func (p *goPrinter) store(at address, value string) {
	switch place := p.memory(at, thisLane); at.base.kind {
	case byteLanes:
		p.printf("*(*byte)(%s) = %s", place, value)
	case wordLanes:
		p.printf("storeWord(%s, %s)", place, value)
	default:
		p.printf("*(*T)(%s) = %s", place, value)
	}
}

// A laneChoice says which lane of a vector is meant, inside the loop over them.
type laneChoice int

const (
	thisLane laneChoice = iota
	firstLane
)

// memory returns the unsafe.Pointer to a lane of at.
func (p *goPrinter) memory(at address, lane laneChoice) string {
	sum := offset(at.base)
	switch {
	case at.reversed:
		sum += "+width-size-lane"
	case lane == thisLane:
		sum += "+" + scaled("lane", at.base)
	}
	if at.stride != nil {
		sum += times(at.leg, at.stride.name)
	}
	if t := at.table; t != nil {
		scale := "size*"
		if at.base.kind.toBytes() {
			scale = ""
		}
		sum += fmt.Sprintf("+%s*(*int)(unsafe.Add(%sP, %s%s))", scale, t.origin().name, offset(t), times(at.entry, "word"))
	}
	sum += times(at.vectors, scaled("width", at.base)) + times(at.elements, "size")
	return fmt.Sprintf("unsafe.Add(%sP, %s)", at.base.origin().name, sum)
}

// Estimates, for ranking the radices in Go: the registers that the compiler has
// left for a butterfly's elements on amd64, and the instructions of a spill.
const compilerRegisters, spillCost = 12, 3

var goOperators = map[op]string{
	opAdd: "+", opSub: "-", opMul: "*", opDiv: "/", opAnd: "&", opOr: "|", opShiftLeft: "<<", opShiftRight: ">>",
}

func (p *goPrinter) block(g *graph) {
	names := map[*node]string{}
	define := func(n *node, format string, args ...any) {
		names[n] = fmt.Sprint("v", len(names))
		p.printf(names[n]+" := "+format, args...)
	}
	name := func(n *node) string {
		switch {
		case n.op == opConst && n.integer:
			return fmt.Sprintf("%#x", uint32(n.c.float()))
		case n.op == opConst && n.c.f.IsInf():
			return fmt.Sprintf("T(math.Inf(%d))", n.c.f.Sign())
		case n.op == opConst:
			return fmt.Sprint(n.c.float())
		case n.op == opAccumulator:
			return fmt.Sprint("acc", n.acc)
		case names[n] == "":
			define(n, "%s", p.load(n))
		}
		return names[n]
	}
	code := lower(g, portable)
	for _, n := range code {
		var in [4]string
		for i, operand := range n.in {
			in[i] = name(operand)
		}
		switch n.op {
		case opAdd, opSub, opMul, opDiv, opAnd, opOr:
			define(n, "%s %s %s", in[0], goOperators[n.op], in[1])
		case opShiftLeft, opShiftRight:
			define(n, "%s %s %d", in[0], goOperators[n.op], n.shift)
		case opToFloat:
			define(n, "T(int32(%s))", in[0])
		case opToInteger:
			define(n, "uint32(int32(%s))", in[0])
		case opNarrow:
			define(n, "byte(%s)", in[0])
		case opFMA:
			define(n, "%s %s %s*%s", in[2], map[bool]string{false: "+", true: "-"}[n.negProduct], in[0], in[1])
		case opMin, opMax:
			define(n, "T(%s)", in[0])
			p.printf("if %s %s %s {\n%[1]s = %[3]s\n}", names[n], map[op]string{opMin: ">", opMax: "<"}[n.op], in[1])
		case opSqrt:
			define(n, "T(math.Sqrt(float64(%s)))", in[0])
		case opAbs:
			define(n, "T(math.Abs(float64(%s)))", in[0])
		case opSelect:
			define(n, "T(%s)", in[3])
			p.printf("if %s < %s {\n%s = %s\n}", in[0], in[1], names[n], in[2])
		case opStore:
			p.store(n.at, in[0])
		case opAssign:
			p.printf("acc%d = %s", n.acc, in[0])
		case opInstruction:
			define(n, "%s", goInstruction(n, in[:len(n.in)]))
		case opAccumulate:
			if n.instruction != nil {
				p.printf("acc%d = %s", n.acc, goInstruction(n, in[:1]))
			} else {
				p.printf("acc%d += %s * %s", n.acc, in[0], in[1])
			}
		}
	}
	if g == p.codelet.hot {
		// Each element costs a load, and each beyond the compiler's registers a spill.
		elements := p.codelet.hotElements
		p.cost = float64(len(code)+elements+spillCost*max(0, elements-compilerRegisters)) / float64(elements)
	}
}
