package zstd

import "math/bits"

// A block is a copy of a compressed block, from byte blockStart on. Its size is a
// power of two and a word, so a masked index needs no check of bounds. A damaged
// stream thus reads junk instead of failing at once, and is caught at its end: a
// sound stream has then used exactly all of its bits.
type block [blockMask + 1 + 8]byte

const (
	blockStart = 8
	blockMask  = 2*maxBlock - 1
)

// A span is bytes start to end−1 of a block.
type span struct{ start, end int }

func (b *block) bytes(s span) []byte { return b[s.start:s.end] }

// A cursor counts the bits of a block that lie below the next one to read. Huffman
// and FSE streams are read backwards, from the high bits of their last byte.
type cursor int

// peekBits is the least number of bits that peek returns.
const peekBits = 57

// open returns the cursor at the first bit of a stream. The highest set bit of the
// last byte marks where that is.
func (b *block) open(s span) (_ cursor, ok bool) {
	if s.end <= s.start || b[s.end-1] == 0 {
		return 0, false
	}
	return cursor(8*(s.end-1) + bits.Len8(b[s.end-1]) - 1), true
}

// finish returns the cursor of a stream that has been read whole.
func (s span) finish() cursor { return cursor(8 * s.start) }

// peek returns the next bits, the first of them highest.
func (b *block) peek(c cursor) uint64 {
	low := uint(c - peekBits)
	i := low >> 3 & blockMask
	return le.Uint64(b[i:i+8]) << (^low & 7)
}

// read returns the next n bits as a number, and moves c past them.
func (b *block) read(c *cursor, n uint8) uint32 {
	_, v := take(b.peek(*c), n)
	*c -= cursor(n)
	return v
}

// take returns the highest n bits of a word, at most 32, and the word with the next bits highest.
func take(word uint64, n uint8) (rest uint64, v uint32) {
	word = bits.RotateLeft64(word, int(n))
	return word, uint32(word) & lowBits[n]
}

var lowBits = func() (masks [256]uint32) {
	for n := range 33 {
		masks[n] = uint32(uint64(1)<<n - 1)
	}
	return masks
}()
