package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// A sample is a graph on one lane, with what it must leave in memory.
type sample struct {
	*graph
	before, after []float64
}

// randomSample builds arithmetic that works in place, and does the same
// arithmetic on plain numbers.
func randomSample(seed uint64) sample {
	rng := rand.New(rand.NewPCG(seed, 0))
	s, x := sample{graph: newGraph()}, &variable{name: "x"}
	var values []value
	var numbers []float64
	push := func(v value, number float64) { values, numbers = append(values, v), append(numbers, number) }
	for i := range 2 + rng.IntN(10) {
		s.before = append(s.before, 2*rng.Float64()-1)
		push(s.load(x.vector(i)), s.before[i])
	}
	pick := func() (value, float64) {
		i, c := rng.IntN(len(values)), []float64{1, 1, -1, -1, 0.5, -0.75}[rng.IntN(6)]
		return values[i].times(num(c)), c * numbers[i]
	}
	for range rng.IntN(40) {
		a, p := pick()
		b, q := pick()
		switch choice := rng.IntN(10); {
		case choice < 6:
			push(s.add(a, b), p+q)
		case choice < 8 && a.n != nil:
			push(s.mul(a, b), p*q)
		case choice < 9:
			push(s.min(a, b), min(p, q))
		default:
			push(s.max(a, b), max(p, q))
		}
	}
	for i := range s.before {
		v, number := pick()
		if v.n == nil {
			v = s.plain(v)
		}
		s.store(x.vector(i), v)
		s.after = append(s.after, number)
	}
	return s
}

// evaluate returns the result of a machine operation.
func evaluate(n *node, in []float64) float64 {
	sign := map[bool]float64{false: 1, true: -1}
	switch n.op {
	case opAdd:
		return in[0] + in[1]
	case opSub:
		return in[0] - in[1]
	case opMul:
		return in[0] * in[1]
	case opFMA:
		return sign[n.negProduct]*in[0]*in[1] + sign[n.negAddend]*in[2]
	case opMin:
		return min(in[0], in[1])
	case opMax:
		return max(in[0], in[1])
	}
	panic(fmt.Sprint("no machine has operation ", n.op))
}

// leafValue reads a leaf as memory now is.
func leafValue(n *node, memory []float64) float64 {
	if n.op == opConst {
		return n.c.float()
	}
	return memory[n.at.vectors]
}

// interpret runs lowered code on memory. It reads each leaf at its first use.
func interpret(code []*node, memory []float64) {
	known := map[*node]float64{}
	for _, n := range code {
		var in []float64
		for _, operand := range n.in {
			if _, ok := known[operand]; !ok {
				known[operand] = leafValue(operand, memory)
			}
			in = append(in, known[operand])
		}
		if n.op == opStore {
			memory[n.at.vectors] = in[0]
		} else if n.op != opRead {
			known[n] = evaluate(n, in)
		}
	}
}

func (s sample) check(t *testing.T, name string, memory []float64) {
	t.Helper()
	for i, want := range s.after {
		if !(math.Abs(memory[i]-want) <= 1e-12*max(1, math.Abs(want))) {
			t.Fatalf("%s: output %d is %g, want %g", name, i, memory[i], want)
		}
	}
}

// machines differ in whether a multiply-add can negate its addend.
var machines = []*target{{name: "any signs", negAddend: true}, {name: "plain addend"}}

func samples() uint64 {
	if testing.Short() {
		return 40
	}
	return 1000
}

func TestLoweringKeepsTheMeaning(t *testing.T) {
	for seed := range samples() {
		for _, m := range machines {
			s, name := randomSample(seed), fmt.Sprintf("seed %d, %s", seed, m.name)
			code := lower(s.graph, m)
			for _, n := range code {
				if n.negAddend && !m.negAddend {
					t.Fatalf("%s: an addend is negated", name)
				}
			}
			interpret(code, s.before)
			s.check(t, name, s.before)
		}
	}
}

// inPlace returns the graph that applies a network to n vectors.
func inPlace(n int, f func(g *graph, x []value) []value) *graph {
	g, x := newGraph(), &variable{name: "x"}
	var places []address
	for i := range n {
		places = append(places, x.vector(i))
	}
	g.storeAll(places, f(g, g.loadAll(places)))
	return g
}

func arithmetic(code []*node) int { return len(slices.DeleteFunc(code, (*node).isEffect)) }

func TestLoweringWastesNothing(t *testing.T) {
	transform := func(g *graph, x []value) []value { return g.whole(hermitian)(x) }
	for _, test := range []struct {
		name         string
		inputs, want int
		f            func(g *graph, x []value) []value
	}{
		{"a product joins its sum", 3, 1, func(g *graph, x []value) []value {
			return []value{g.sub(x[0], g.mul(x[1], x[2])), x[1], x[2]}
		}},
		{"a shared product does not", 3, 3, func(g *graph, x []value) []value {
			p := g.mul(x[1], x[2])
			return []value{g.sub(x[0], p), g.add(x[0], p), x[2]}
		}},
		{"a sign moves back to a subtraction", 3, 2, func(g *graph, x []value) []value {
			return []value{g.add(g.sub(x[0], x[1]), x[2]).neg(), x[1], x[2]}
		}},
		{"equal sums are one, and dead ones none", 2, 1, func(g *graph, x []value) []value {
			g.sub(x[0], x[1])
			return []value{g.add(x[0], x[1]), g.add(x[1], x[0])}
		}},
		{"length 4", 4, 6, transform},
	} {
		for _, m := range machines {
			if got := arithmetic(lower(inPlace(test.inputs, test.f), m)); got != test.want {
				t.Errorf("%s, %s: %d operations, want %d", test.name, m.name, got, test.want)
			}
		}
	}
	// The split-radix real FFT has 20 additions, which absorb its 2 multiplications.
	if got := arithmetic(lower(inPlace(8, transform), machines[0])); got != 20 {
		t.Errorf("length 8: %d operations, want 20", got)
	}
}

func TestAnAccumulatorIsStoredAsItWasRead(t *testing.T) {
	g, x := newGraph(), &variable{name: "x"}
	g.assign(0, g.constant(one))
	g.assign(1, g.constant(one))
	g.store(x.vector(0), g.accumulator(1))
	g.assign(1, g.constant(num(2)))
	if code := lower(g, portable); len(code) != 4 || code[2].op != opStore {
		t.Error("the store is not between the two assignments to its accumulator")
	}

	defer func() {
		if recover() == nil {
			t.Error("a value was accepted after its accumulator had changed")
		}
	}()
	g = newGraph()
	old := g.accumulator(0)
	g.assign(0, g.constant(one))
	g.assign(1, old)
	lower(g, portable)
}

// The loop of a stage is its general butterfly. NEON and Go cannot negate an addend.
func TestGeneralButterfliesNeedNoNegation(t *testing.T) {
	for _, k := range kinds {
		for _, d := range directions {
			for _, r := range []int{2, 3, 4, 5, 8} {
				if k == hermitian && d == forward && r != 2 && r != 4 {
					continue // these store c·y − x for a loaded x, which no multiply-add of theirs gives
				}
				code := lower(stage(k, d, r).hot, portable)
				useNegations(code)
				if slices.ContainsFunc(code, func(n *node) bool { return n.op == opNegate }) {
					t.Errorf("radix %d, %s, %s, multiplies by −1", r, k, d)
				}
			}
		}
	}
}
