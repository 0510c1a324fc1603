package main

import (
	"fmt"
	"strings"
)

// A varKind is the type of a scalar variable.
type varKind int

const (
	pointer varKind = iota // to elements
	table                  // pointer to ints, which are offsets in elements, or in bytes from a pointer to bytes
	stride                 // a distance in elements
	entries                // a distance in table entries
	count                  // a number of times, or a flag
	ahead                  // *Ahead

	// Pointers to bytes, which load and store as lanes of integers.
	byteLanes   // one byte to a lane
	sharedLanes // one byte to two neighbouring lanes; for loads only
	wordLanes   // four bytes to a lane, the lowest first
	byteStride  // a distance in bytes
)

// toBytes reports whether k is a pointer to bytes.
func (k varKind) toBytes() bool { return k == byteLanes || k == sharedLanes || k == wordLanes }

// isPointer reports whether k points into an array. An ahead does not.
func (k varKind) isPointer() bool { return k == pointer || k == table || k.toBytes() }

// lanesPerWord returns how many lanes four bytes fill, at a pointer to bytes.
func (k varKind) lanesPerWord() int {
	return map[varKind]int{byteLanes: 4, sharedLanes: 8, wordLanes: 1}[k]
}

// A variable is a parameter of a codelet, or a local copy of one.
type variable struct {
	name    string
	kind    varKind
	param   *variable   // for a local, the parameter that it comes from
	pointee *structType // for a pointer to a struct, and not to an array
}

// An address is base + leg·stride + table[entry] + vectors + elements.
type address struct {
	base     *variable
	stride   *variable
	leg      int
	table    *variable
	entry    int
	vectors  int
	elements int
	reversed bool // the lanes are in memory last to first
	highHalf bool // on NEON, the second register of the vector
}

func (v *variable) vector(i int) address           { return address{base: v, vectors: i} }
func (v *variable) element(i int) address          { return address{base: v, elements: i} }
func (v *variable) leg(s *variable, j int) address { return address{base: v, stride: s, leg: j} }
func (v *variable) via(t *variable, i int) address { return address{base: v, table: t, entry: i} }

func (a address) reverse() address {
	a.reversed = true
	return a
}

func (a address) plus(vectors int) address {
	a.vectors += vectors
	return a
}

type statementKind int

const (
	doBlock    statementKind = iota
	doCopy                   // v := by
	doStep                   // v += n·by
	doSkip                   // v += n vectors and m elements or entries
	doRepeat                 // body, v times; v is 0 afterwards
	doWhen                   // body, unless v is 0
	doLanes                  // body, which is the scope of the accumulators
	doHint                   // prefetch the cache line at v + by
	doPrefetch               // prefetch the share of the Ahead v that goes with n vectors of work
)

// A statement is one step of a codelet. Its kind says what its fields mean.
type statement struct {
	kind  statementKind
	v, by *variable
	n, m  int
	graph *graph
	body  []statement
}

// A codelet is a generated routine: loops around blocks of vector arithmetic.
type codelet struct {
	name         string
	field        string // where it goes in a simd.Set
	doc          string // what it does: a sentence that lacks its subject, as in "adds two arrays."
	params       []*variable
	locals       []*variable
	accumulators int  // vectors that keep their values from block to block, within lanes
	integers     bool // whether the accumulators hold integers
	body         []statement
	hot          *graph // the block whose instructions are counted as the codelet's cost, if any
	hotElements  int    // how many vectors that block transforms
}

// commentWidth is the column at which comments are wrapped.
const commentWidth = 80

// comment returns the comment that starts c's routine, which has the given name.
func (c *codelet) comment(name string) string {
	if c.doc == "" {
		panic("codelet " + c.name + " has no doc")
	}
	var lines []string
	line := "//"
	for _, word := range strings.Fields(fmt.Sprintf("%s %s It is Set.%s.", name, c.doc, c.field)) {
		if len(line)+1+len(word) > commentWidth {
			lines, line = append(lines, line), "//"
		}
		line += " " + word
	}
	return strings.Join(append(lines, line), "\n") + "\n"
}

// param declares the next parameter.
func (c *codelet) param(name string, kind varKind) *variable {
	v := &variable{name: name, kind: kind}
	c.params = append(c.params, v)
	return v
}

func (c *codelet) emit(s statement) { c.body = append(c.body, s) }

// nest emits s, with what body emits inside it.
func (c *codelet) nest(s statement, body func()) {
	outer := c.body
	c.body = nil
	body()
	s.body, c.body = c.body, outer
	c.emit(s)
}

// local returns a copy of from. Locals of one name are one variable.
func (c *codelet) local(name string, from *variable) *variable {
	var v *variable
	for _, l := range c.locals {
		if l.name == name {
			v = l
		}
	}
	if v == nil {
		v = &variable{name: name, kind: from.kind, param: from.origin()}
		c.locals = append(c.locals, v)
	}
	c.emit(statement{kind: doCopy, v: v, by: from})
	return v
}

// origin returns the parameter that v is, or is a copy of.
func (v *variable) origin() *variable {
	if v.param != nil {
		return v.param
	}
	return v
}

// block emits straight-line arithmetic. All its loads see memory as it was
// before any of its stores.
func (c *codelet) block(build func(g *graph)) *graph {
	g := newGraph()
	build(g)
	c.emit(statement{kind: doBlock, graph: g})
	return g
}

// step emits v += n·by.
func (c *codelet) step(v, by *variable, n int) {
	c.emit(statement{kind: doStep, v: v, by: by, n: n})
}

func (c *codelet) skipVectors(n int, vs ...*variable) {
	for _, v := range vs {
		c.emit(statement{kind: doSkip, v: v, n: n})
	}
}

func (c *codelet) skipElements(n int, v *variable) {
	if n != 0 {
		c.emit(statement{kind: doSkip, v: v, m: n})
	}
}

// repeat emits a loop of n rounds. It counts n down to 0, so a loop that is entered
// more than once must count with a local copy.
func (c *codelet) repeat(n *variable, body func()) { c.nest(statement{kind: doRepeat, v: n}, body) }

// when emits code that runs unless v is 0.
func (c *codelet) when(v *variable, body func()) { c.nest(statement{kind: doWhen, v: v}, body) }

// lanes emits the scope of the accumulators. The Go form runs body once for each
// lane, so the only pointers that body may advance are locals that it makes itself.
func (c *codelet) lanes(body func()) { c.nest(statement{kind: doLanes}, body) }

// prefetch emits the prefetches that a simd.Ahead allows for a block of the given number of vectors.
func (c *codelet) prefetch(v *variable, vectors int) {
	c.emit(statement{kind: doPrefetch, v: v, n: vectors})
}

// hint prefetches the cache line that lies a distance beyond the pointer v.
func (c *codelet) hint(v, distance *variable) { c.emit(statement{kind: doHint, v: v, by: distance}) }

// walk visits every statement, outer before inner.
func walk(body []statement, visit func(statement)) {
	for _, s := range body {
		visit(s)
		walk(s.body, visit)
	}
}
