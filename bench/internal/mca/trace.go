// Package mca estimates the cycles that the NEON codelets take, without an arm64 machine.
//
// The program runs under QEMU, which logs each stretch of a codelet that it executes.
// That gives the instructions of every call of a codelet, with its loops unrolled as they
// really ran. llvm-mca then simulates a sample of each kind of call on a model of the core.
//
// The models take every load to hit the first-level cache and every branch to be
// predicted, and the Go code between the codelets is not counted.
package mca

import (
	"bufio"
	"debug/elf"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
)

const instructionBytes = 4

// A Program is the codelets of an arm64 executable.
type Program struct {
	words   map[uint64]uint32 // the instructions, by address
	entries map[uint64]bool   // the addresses at which codelets start
	ranges  []string          // in the form that QEMU takes
}

// Open reads the codelets of an executable.
func Open(path string) (*Program, error) {
	f, err := elf.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	symbols, err := f.Symbols()
	if err != nil {
		return nil, err
	}
	section := f.Section(".text")
	text, err := section.Data()
	if err != nil {
		return nil, err
	}
	p := &Program{words: map[uint64]uint32{}, entries: map[uint64]bool{}}
	spans := map[string][2]uint64{} // by package
	for _, s := range symbols {
		pkg, _, ok := strings.Cut(s.Name, "/simd.neon")
		if !ok || !strings.HasSuffix(s.Name, ".abi0") {
			continue
		}
		p.entries[s.Value] = true
		for at := s.Value; at < s.Value+s.Size; at += instructionBytes {
			p.words[at] = binary.LittleEndian.Uint32(text[at-section.Addr:])
		}
		span, ok := spans[pkg]
		if !ok {
			span[0] = s.Value
		}
		spans[pkg] = [2]uint64{min(span[0], s.Value), max(span[1], s.Value+s.Size)}
	}
	if len(spans) == 0 {
		return nil, errors.New(path + " has no NEON codelets")
	}
	for _, span := range spans {
		p.ranges = append(p.ranges, fmt.Sprintf("%#x..%#x", span[0], span[1]))
	}
	return p, nil
}

// EmulatorFlags returns those that make qemu-aarch64 write to a file the log that ReadTrace reads.
func (p *Program) EmulatorFlags(log string) []string {
	return []string{"-d", "exec,nochain", "-dfilter", strings.Join(p.ranges, ","), "-D", log}
}

// A Trace is the calls of codelets that a program made.
type Trace struct {
	kinds        []*callKind
	Instructions int
}

// A callKind is the calls of one codelet that ran for the same number of instructions.
type callKind struct {
	words []uint32 // of the first
	calls int
}

// ReadTrace reads QEMU's log, whose lines look like "Trace 0: 0x7f… [flags/address/…] symbol".
func (p *Program) ReadTrace(log io.Reader) (*Trace, error) {
	var starts []uint64
	lines := bufio.NewScanner(log)
	for lines.Scan() {
		if fields := strings.SplitN(lines.Text(), "/", 3); len(fields) == 3 && strings.HasPrefix(fields[0], "Trace ") {
			at, err := strconv.ParseUint(fields[1], 16, 64)
			if err != nil {
				return nil, fmt.Errorf("QEMU's log: %w", err)
			}
			if _, ok := p.words[at]; ok {
				starts = append(starts, at)
			}
		}
	}

	t := new(Trace)
	kinds := map[[2]uint64]*callKind{}
	var entry uint64
	var call []uint32
	for i, start := range starts {
		if call == nil {
			entry = start
		}
		var next uint64
		if i+1 < len(starts) {
			next = starts[i+1]
		}
		if call = append(call, p.stretch(start, next)...); next != 0 && !p.entries[next] {
			continue
		}
		key := [2]uint64{entry, uint64(len(call))}
		if kinds[key] == nil {
			kinds[key] = &callKind{words: call}
			t.kinds = append(t.kinds, kinds[key])
		}
		kinds[key].calls++
		t.Instructions += len(call)
		call = nil
	}
	return t, lines.Err()
}

// stretch returns the instructions from start to the first branch. QEMU may end a long
// stretch early, and then next lies within it and is not where the branch leads.
func (p *Program) stretch(start, next uint64) (words []uint32) {
	for at := start; ; at += instructionBytes {
		w, ok := p.words[at]
		if !ok {
			return words
		}
		words = append(words, w)
		if distance, ok := branch(w); ok {
			if start < next && next <= at && next != at+uint64(distance) {
				return words[:(next-start)/instructionBytes]
			}
			return words
		}
	}
}

// branch reports whether w is a branch, and if it is a conditional one, how many bytes it jumps.
func branch(w uint32) (distance int64, ok bool) {
	switch {
	case w&0x7e000000 == 0x34000000, w&0xff000000 == 0x54000000: // CBZ, CBNZ and B.cond
		return int64(int32(w<<8)>>13) * instructionBytes, true
	case w&0x7c000000 == 0x14000000, w&0xfe000000 == 0xd6000000: // B, BL and RET
		return 0, true
	}
	return 0, false
}
