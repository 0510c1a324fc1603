package main

import (
	"fmt"
	"math"
	"slices"
	"unsafe"
)

// An executor runs a codelet's description as it stands, before any pass has
// changed it. It always records the addresses. Given memory, it computes too.
type executor struct {
	bytes, size int                          // of a vector, and of an element
	entry       func(t *variable, i int) int // returns an entry of the table parameter t
	memory      map[*variable]window         // by parameter; nil to compute nothing
	scalars     map[*variable]int            // pointers as offsets from their parameters; distances in bytes
	accesses    []access
	blocks      int // how many have run
	held        map[int][]float64
}

// An access is a read or a write of n bytes, at an offset from a pointer parameter.
type access struct {
	param     *variable
	offset, n int
	op        op
	reversed  bool
	block     int
}

// A window is the memory round a pointer, which points to data[origin].
type window struct {
	data   []byte
	origin int
}

const wordSize = int(unsafe.Sizeof(0))

// run executes c with the given arguments for its counts and distances.
func (e *executor) run(c *codelet, arguments map[*variable]int) {
	e.scalars, e.held = map[*variable]int{}, map[int][]float64{}
	for v, n := range arguments {
		e.scalars[v] = n * e.unit(v)
	}
	e.statements(c.body)
}

// unit returns the bytes in one of what v counts.
func (e *executor) unit(v *variable) int {
	if v.kind == table || v.kind == entries {
		return wordSize
	}
	return 1 << e.assembler().shift(v)
}

// assembler returns one that knows the sizes of vectors and elements.
func (e *executor) assembler() *assembler {
	return &assembler{target: &target{bytes: e.bytes}, size: e.size}
}

func (e *executor) statements(body []statement) {
	for _, s := range body {
		switch s.kind {
		case doBlock:
			e.block(s.graph)
		case doCopy:
			e.scalars[s.v] = e.scalars[s.by]
		case doStep:
			e.scalars[s.v] += s.n * e.scalars[s.by]
		case doSkip:
			element := e.assembler().elementBytes(s.v)
			if s.v.kind == table { // The assembler's entries have 64 bits, and this machine's may not.
				element = wordSize
			}
			e.scalars[s.v] += s.n*e.assembler().vectorBytes(s.v) + s.m*element
		case doRepeat:
			for ; e.scalars[s.v] > 0; e.scalars[s.v]-- {
				e.statements(s.body)
			}
		case doWhen:
			if e.scalars[s.v] != 0 {
				e.statements(s.body)
			}
		case doLanes:
			e.statements(s.body)
		case doHint, doPrefetch:
		default:
			panic(fmt.Sprint("the executor needs a case for statements of kind ", s.kind))
		}
	}
}

// touch records an access.
func (e *executor) touch(at address, o op) access {
	offset := e.scalars[at.base] + at.leg*e.scalars[at.stride] + e.assembler().displacement(at)
	if t := at.table; t != nil {
		place := e.scalars[t] + at.entry*wordSize
		e.accesses = append(e.accesses, access{param: t.origin(), offset: place, n: wordSize, op: opWeight})
		offset += e.entry(t.origin(), place/wordSize) * e.unit(at.base)
	}
	a := access{at.base.origin(), offset, e.assembler().vectorBytes(at.base), o, at.reversed, e.blocks}
	if o == opBroadcast {
		a.n = e.size
	}
	e.accesses = append(e.accesses, a)
	return a
}

// element returns the bytes of one lane of an access.
func (e *executor) element(a access, lane int) []byte {
	if a.reversed {
		lane = e.bytes/e.size - 1 - lane
	}
	w := e.memory[a.param]
	return w.data[w.origin+a.offset+lane*e.size%a.n:][:e.size]
}

func (e *executor) block(g *graph) {
	e.blocks++
	var vectors [][]float64 // by the id of the node
	if e.memory != nil {
		vectors = make([][]float64, len(g.nodes))
	}
	for _, n := range g.nodes {
		var from access
		if n.at.base != nil {
			from = e.touch(n.at, n.op)
		}
		if e.memory != nil {
			vectors[n.id] = e.compute(n, from, vectors)
		}
	}
	for _, o := range g.outputs {
		to := e.touch(o.at, opStore)
		if e.memory != nil {
			factor := o.v.c.float()
			for lane, x := range vectors[o.v.n.id] {
				putFloat(e.element(to, lane), factor*x)
			}
		}
	}
}

// canCompute reports whether an executor knows all the operations of c. It knows none on integers.
func canCompute(c *codelet) bool {
	return !slices.ContainsFunc(c.params, func(v *variable) bool { return v.kind.isPointer() && v.kind != pointer && v.kind != table })
}

func (e *executor) compute(n *node, from access, vectors [][]float64) []float64 {
	lanes := e.bytes / e.size
	var in [4][]float64
	for i, operand := range n.in {
		if in[i] = vectors[operand.id]; in[i] == nil {
			return nil // part of a network that was built only to be transposed
		}
	}
	if n.op == opUnknown {
		return nil
	}
	var c float64
	if n.c.f != nil {
		c = n.c.float()
	}
	out, held := make([]float64, lanes), e.held[n.acc]
	for l := range out {
		switch n.op {
		case opLoad, opWeight, opBroadcast:
			out[l] = getFloat(e.element(from, l))
		case opConst:
			out[l] = c
		case opAccumulator:
			out[l] = held[l]
		case opLinear:
			out[l] = in[0][l] + c*in[1][l]
		case opNegate:
			out[l] = -in[0][l]
		case opMul:
			out[l] = in[0][l] * in[1][l]
		case opDiv:
			out[l] = in[0][l] / in[1][l]
		case opMin:
			out[l] = min(in[0][l], in[1][l])
		case opMax:
			out[l] = max(in[0][l], in[1][l])
		case opSqrt:
			out[l] = math.Sqrt(in[0][l])
		case opAbs:
			out[l] = math.Abs(in[0][l])
		case opSelect:
			if out[l] = in[3][l]; in[0][l] < in[1][l] {
				out[l] = in[2][l]
			}
		case opZipLow32, opZipHigh32, opZipLow64, opZipHigh64, opEvenGroups, opOddGroups:
			operand, place := shuffled(n.op, l*e.size, e.bytes)
			out[l] = in[operand][place/e.size]
		case opAssign:
			out[l] = in[0][l]
		case opAccumulate:
			out[l] = held[l] + in[0][l]*in[1][l]
		case opSlide:
			out[l] = append(held[1:lanes:lanes], in[0][0])[l]
		default:
			panic(fmt.Sprintf("the codelet has no Go twin, so the executor needs a case for operation %d", n.op))
		}
	}
	if n.isEffect() {
		e.held[n.acc] = out
	}
	return out
}

// shuffled returns the operand, and the byte of it, that a shuffle takes byte b of its result from.
func shuffled(o op, b, vectorBytes int) (operand, place int) {
	const group = 16
	if o == opEvenGroups || o == opOddGroups {
		place = 2*(b-b%group) + b%group + int(o-opEvenGroups)*group
		return place / vectorBytes, place % vectorBytes
	}
	part, high := 4, o == opZipHigh32 || o == opZipHigh64
	if o == opZipLow64 || o == opZipHigh64 {
		part = 8
	}
	i := b % group / part
	if place = b - b%group + i/2*part + b%part; high {
		place += group / 2
	}
	return i % 2, place
}

// getFloat reads a float32 or a float64, by the length of b.
func getFloat(b []byte) float64 {
	if len(b) == float32Size {
		return float64(*(*float32)(unsafe.Pointer(&b[0])))
	}
	return *(*float64)(unsafe.Pointer(&b[0]))
}

func putFloat(b []byte, x float64) {
	if len(b) == float32Size {
		*(*float32)(unsafe.Pointer(&b[0])) = float32(x)
	} else {
		*(*float64)(unsafe.Pointer(&b[0])) = x
	}
}
