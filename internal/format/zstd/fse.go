package zstd

import "math/bits"

// Finite State Entropy decodes with a table of 2^log states. Each state gives a
// symbol, and says how many bits to read and what to add to them to find the next
// state. A symbol has states in proportion to its frequency, so the count of each
// symbol's states describes the whole table.

const (
	maxTableLog = 9
	stateMask   = 1<<maxTableLog - 1
	mostSymbols = 53 // of any alphabet

	// rare is the count of a symbol whose frequency is under one state's worth. It has one.
	rare = -1
)

// A meaning is the number that a symbol stands for: base, plus the next extraBits of the stream.
type meaning struct {
	base      uint32
	extraBits uint8
}

type state struct {
	base      uint32 // as in meaning
	extraBits uint8
	nextBits  uint8
	next      uint16
}

type fseTable struct {
	states [1 << maxTableLog]state
	log    uint8
}

// An alphabet is the symbols of one kind of table.
type alphabet struct {
	meanings []meaning
	maxLog   uint8
}

// read builds t from the description that src starts with, and returns its length.
// Unlike the streams, a description is read forwards, from the low bits of each byte.
func (t *fseTable) read(src []byte, a alphabet) (length int, err error) {
	used := 0 // bits
	peek := func(n int) int {
		word := littleEndian(src[min(used/8, len(src)):min(used/8+3, len(src))])
		return int(word>>(used%8)) & (1<<n - 1)
	}
	log := uint8(peek(4)) + 5
	if used += 4; log > a.maxLog {
		return 0, errDamaged
	}
	var counts [mostSymbols]int16
	symbol := 0
	for left := 1 << log; left > 0; {
		if symbol >= len(a.meanings) {
			return 0, errDamaged
		}
		// The count plus one is from 0 to left+1. As many of the small values as the
		// width has codes to spare are written with one bit fewer.
		width := bits.Len(uint(left + 1))
		spare := 1<<width - 1 - (left + 1)
		v := peek(width - 1)
		if v < spare {
			width--
		} else if v = peek(width); v >= 1<<(width-1) {
			v -= spare
		}
		used += width
		count := v - 1
		counts[symbol] = int16(count)
		symbol++
		left -= max(count, -count)
		// After a zero, two bits count the zeros that follow, and 3 means that two more bits do too.
		for more := count == 0; more; used += 2 {
			symbol, more = symbol+peek(2), peek(2) == 3
		}
	}
	if length = (used + 7) / 8; length > len(src) {
		return 0, errDamaged
	}
	t.build(counts[:symbol], log, a)
	return length, nil
}

// build fills t from counts that add up to 2^log.
func (t *fseTable) build(counts []int16, log uint8, a alphabet) {
	size := 1 << log
	var symbols [1 << maxTableLog]uint8
	var rank [mostSymbols]uint16
	// Rare symbols take the last states. The others are scattered over the rest.
	common := size
	for symbol, count := range counts {
		if rank[symbol] = uint16(count); count == rare {
			common--
			symbols[common], rank[symbol] = uint8(symbol), 1
		}
	}
	at, step := 0, size/2+size/8+3
	for symbol, count := range counts {
		for range count {
			symbols[at] = uint8(symbol)
			for at = (at + step) & (size - 1); at >= common; {
				at = (at + step) & (size - 1)
			}
		}
	}
	// A symbol's states are ranked from count to 2·count−1. Each rank is shifted up
	// into the range from size to 2·size−1, and the stream supplies the low bits.
	for i, symbol := range symbols[:size] {
		r, m := rank[symbol], a.meanings[symbol]
		rank[symbol]++
		n := log + 1 - uint8(bits.Len16(r))
		t.states[i] = state{base: m.base, extraBits: m.extraBits, nextBits: n, next: r<<n - uint16(size)}
	}
	t.log = log
}

// consecutive returns the meanings of symbols that cover the numbers from first
// on: so many that stand for one number each, and then one for each of extraBits.
func consecutive(first uint32, plain int, extraBits ...uint8) (meanings []meaning) {
	for _, n := range append(make([]uint8, plain), extraBits...) {
		meanings = append(meanings, meaning{first, n})
		first += 1 << n
	}
	return meanings
}
