package mca

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

// loopTrace returns the trace of two calls of a routine that loops 500 times over four
// independent additions. In the first round, QEMU ends a stretch early.
func loopTrace(t *testing.T) *Trace {
	const start = 0x1000
	p := &Program{words: map[uint64]uint32{}, entries: map[uint64]bool{start: true}}
	for i, w := range []uint32{
		0xd2803e80,                                     // mov x0, #500
		0x4e65d480, 0x4e65d481, 0x4e65d482, 0x4e65d483, // fadd v0.2d, v4.2d, v5.2d, and so on to v3
		0xd1000400, // sub x0, x0, #1
		0xb5ffff60, // cbnz x0, #-20
		0xd65f03c0, // ret
	} {
		p.words[start+4*uint64(i)] = w
	}
	line := func(i int) string {
		return fmt.Sprintf("Trace 0: 0x7f00 [00000000/%016x/00000001/00000000] a/b.c\n", start+4*i)
	}
	call := line(100) + line(0) + line(3) + strings.Repeat(line(1), 499) + line(7)
	trace, err := p.ReadTrace(strings.NewReader(call + call))
	if err != nil {
		t.Fatal(err)
	}
	return trace
}

func TestTraceUnrollsLoops(t *testing.T) {
	if trace := loopTrace(t); trace.Instructions != 2*(2+500*6) || len(trace.kinds) != 1 {
		t.Errorf("got %d instructions in %d kinds of call", trace.Instructions, len(trace.kinds))
	}
}

func TestAdditionsAloneReachTheFloor(t *testing.T) {
	llvm, err := FindLLVM()
	if err != nil {
		t.Skip(err)
	}
	estimates, err := llvm.Estimate(loopTrace(t))
	if err != nil {
		t.Fatal(err)
	}
	for i, e := range estimates {
		if want := 4000 / float64(Cores[i].pipes); e.Floor != want || math.Abs(e.Cycles/want-1) > 0.03 {
			t.Errorf("%s: got %+v, want %g for both", Cores[i].Name, e, want)
		}
	}
}
