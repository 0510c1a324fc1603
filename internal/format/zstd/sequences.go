package zstd

import "github.com/realconv/realconv/internal/format/deflate"

// A sequence copies so many literals, and then a match of so many bytes from offset bytes back.
type sequence struct{ literals, match, offset uint32 }

// The fields of a sequence, each of which has an FSE code, in the order of their tables.
const (
	literalsField = iota
	offsetField
	matchField
	fields
)

// Sequences are decoded a batch at a time and then executed, so that each of the
// two loops has the registers to itself.
const batchLength = 256

var alphabets = [fields]alphabet{
	literalsField: {consecutive(0, 16, 1, 1, 1, 1, 2, 2, 3, 3, 4, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16), 9},
	offsetField: {consecutive(1, 1, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16,
		17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31), 8},
	matchField: {consecutive(3, 32, 1, 1, 1, 1, 2, 2, 3, 3, 4, 4, 5, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16), 9},
}

// predefinedCodes are those of RFC 8878, section 3.1.1.3.2.2.
var predefinedCodes = func() (codes [fields]fseTable) {
	codes[literalsField].build([]int16{
		4, 3, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 1, 1, 1, 2, 2, 2, 2, 2, 2, 2, 2, 2, 3, 2, 1, 1, 1, 1, 1,
		rare, rare, rare, rare,
	}, 6, alphabets[literalsField])
	codes[offsetField].build([]int16{
		1, 1, 1, 1, 1, 1, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, rare, rare, rare, rare, rare,
	}, 5, alphabets[offsetField])
	codes[matchField].build([]int16{
		1, 4, 3, 2, 2, 2, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1,
		1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, rare, rare, rare, rare, rare, rare, rare,
	}, 6, alphabets[matchField])
	return codes
}()

// readCodes reads the start of a block's second section: the number of sequences,
// and the code of each field. It returns the stream that follows.
func (d *decoder) readCodes(s span) (count int, stream span, err error) {
	const predefined, oneSymbol, described, repeated = 0, 1, 2, 3
	// A header that runs past the end of s leaves a stream that cannot be opened.
	next := func() int {
		s.start++
		return int(d.block[s.start-1])
	}
	switch count = next(); {
	case count == 255:
		count = next() + next()<<8 + 0x7f00
	case count >= 128:
		count = (count-128)<<8 + next()
	}
	if count == 0 {
		return 0, s, nil
	}
	modes := next()
	if modes&3 != 0 {
		return 0, s, errDamaged
	}
	for field, a := range alphabets {
		switch t := &d.codes[field]; modes >> (6 - 2*field) & 3 {
		case predefined:
			t.log = predefinedCodes[field].log
			copy(t.states[:1<<t.log], predefinedCodes[field].states[:])
		case oneSymbol:
			symbol := next()
			if symbol >= len(a.meanings) {
				return 0, s, errDamaged
			}
			t.log, t.states[0] = 0, state{base: a.meanings[symbol].base, extraBits: a.meanings[symbol].extraBits}
		case described:
			length, err := t.read(d.block[min(s.start, s.end):s.end], a)
			if s.start += length; err != nil {
				return 0, s, err
			}
		case repeated:
			if !d.hasCodes {
				return 0, s, errDamaged
			}
		}
	}
	d.hasCodes = true
	return count, s, nil
}

// runSequences appends a block to dst[:n], given how many literals it has and its
// second section. It returns the new length.
func (d *decoder) runSequences(dst []byte, n, literals int, s span) (int, error) {
	count, s, err := d.readCodes(s)
	if err != nil {
		return n, err
	}
	// A block that passes its own limit is damaged. One that passes the end of dst may be sound.
	out := output{dst: dst, n: n, literals: d.literals[:literals], full: deflate.ErrOverlong}
	if len(dst)-n > maxBlock {
		out.dst, out.full = dst[:n+maxBlock], errDamaged
	}
	if count > 0 {
		c, ok := d.block.open(s)
		if !ok {
			return n, errDamaged
		}
		var states [fields]uint32
		for field := range states {
			states[field] = d.block.read(&c, d.codes[field].log)
		}
		for ; count > 0; count -= batchLength {
			batch := d.batch[:min(count, batchLength)]
			c = d.decodeBatch(batch, &states, c, count <= batchLength)
			if c < s.finish() || count <= batchLength && c != s.finish() {
				return out.n, errDamaged
			}
			d.resolveOffsets(batch)
			if err := out.execute(batch); err != nil {
				return out.n, err
			}
		}
	} else if s.start != s.end {
		return n, errDamaged
	}
	err = out.copyLiterals(uint32(len(out.literals)))
	return out.n, err
}

// decodeBatch fills batch from the stream. Each sequence has the extra bits of its
// offset, match and literals, and then the bits that lead to the three next states.
// The last of a block has no next states.
func (d *decoder) decodeBatch(batch []sequence, states *[fields]uint32, c cursor, isLast bool) cursor {
	var stateBits uint8
	for i := range batch {
		l := &d.codes[literalsField].states[states[literalsField]&stateMask]
		o := &d.codes[offsetField].states[states[offsetField]&stateMask]
		m := &d.codes[matchField].states[states[matchField]&stateMask]
		s := &batch[i]

		word, v := take(d.block.peek(c), o.extraBits) // up to 31 and 16 bits
		s.offset = o.base + v
		_, v = take(word, m.extraBits)
		s.match = m.base + v
		c -= cursor(o.extraBits + m.extraBits)

		word, v = take(d.block.peek(c), l.extraBits) // up to 16, 9, 9 and 8 bits
		s.literals = l.base + v
		word, v = take(word, l.nextBits)
		states[literalsField] = uint32(l.next) + v
		word, v = take(word, m.nextBits)
		states[matchField] = uint32(m.next) + v
		_, v = take(word, o.nextBits)
		states[offsetField] = uint32(o.next) + v
		stateBits = l.nextBits + m.nextBits + o.nextBits
		c -= cursor(l.extraBits + stateBits)
	}
	if isLast {
		c += cursor(stateBits)
	}
	return c
}

// resolveOffsets turns the stored offsets into distances. A value above 3 is the
// distance plus 3. Values 1 to 3 choose one of the recent distances. After no
// literals the newest would be pointless, so they then choose the second, the third,
// or the newest less 1.
func (d *decoder) resolveOffsets(batch []sequence) {
	first, second, third := d.recent[0], d.recent[1], d.recent[2]
	for i := range batch {
		s := &batch[i]
		choice := s.offset
		if choice > 3 {
			first, second, third = choice-3, first, second
			s.offset = first
			continue
		}
		if s.literals == 0 {
			choice++
		}
		switch choice {
		case 2:
			first, second = second, first
		case 3:
			first, second, third = third, first, second
		case 4:
			first, second, third = first-1, first, second
		}
		s.offset = first
	}
	d.recent = [3]uint32{first, second, third}
}
