package zstd

import "math/bits"

const maxCodeBits = 11

// A huffmanTable is indexed by the next maxCodeBits of a stream. An entry has a
// literal in its high byte, and the length of that literal's code in its low byte.
type huffmanTable [1 << maxCodeBits]uint16

// readLiterals decodes the first section of a block into d.literals. It returns
// how many there are, and the rest of the block.
func (d *decoder) readLiterals(s span) (count int, rest span, err error) {
	src := d.block.bytes(s)
	header := littleEndian(src[:min(5, len(src))])
	kind, sizeFormat := header&3, header>>2&3
	var headerBytes, size int
	if kind == stored || kind == run {
		headerBytes = [4]int{1, 2, 1, 3}[sizeFormat]
		count = int(header & (1<<(8*headerBytes) - 1) >> [4]int{3, 4, 3, 4}[sizeFormat])
		if size = count; kind == run {
			size = 1
		}
	} else {
		width := [4]int{10, 10, 14, 18}[sizeFormat]
		headerBytes = (4 + 2*width) / 8
		count, size = int(header>>4&(1<<width-1)), int(header>>(4+width)&(1<<width-1))
	}
	if count > maxBlock || headerBytes+size > len(src) {
		return 0, rest, errDamaged
	}
	body := span{s.start + headerBytes, s.start + headerBytes + size}
	rest = span{body.end, s.end}
	switch kind {
	case stored:
		copy(d.literals[:], d.block.bytes(body))
		return count, rest, nil
	case run:
		fill(d.literals[:count], d.block[body.start])
		return count, rest, nil
	case compressed:
		if body, err = d.readHuffman(body); err != nil {
			return 0, rest, err
		}
	}
	if !d.hasHuffman {
		return 0, rest, errDamaged
	}
	if sizeFormat != 0 {
		return count, rest, d.fourStreams(count, body)
	}
	c, ok := d.block.open(body)
	if !ok || d.finishStream(d.literals[:count], c) != body.finish() {
		return 0, rest, errDamaged
	}
	return count, rest, nil
}

// readHuffman builds d.huffman from the description that s starts with. That gives
// each literal a weight w, and so 2^(w−1) shares of the table, or none for 0.
func (d *decoder) readHuffman(s span) (rest span, err error) {
	const firstDirect = 128
	if s.start == s.end {
		return rest, errDamaged
	}
	first := int(d.block[s.start])
	size, n := first, first-firstDirect+1
	if first >= firstDirect {
		size = (n + 1) / 2
	}
	body := span{s.start + 1, s.start + 1 + size}
	if body.end > s.end {
		return rest, errDamaged
	}
	var weights [256]uint8
	if first >= firstDirect { // four bits each
		for i := range n {
			weights[i] = d.block[body.start+i/2] >> (4 - i%2*4) & 15
		}
	} else if n, err = d.readWeights(weights[:len(weights)-1], body); err != nil {
		return rest, err
	}

	// The last weight is not stored. It brings the shares up to a power of two.
	shares := 0
	for _, w := range weights[:n] {
		shares += 1 << w >> 1
	}
	longest := bits.Len(uint(shares))
	missing := uint(1<<longest - shares)
	if shares == 0 || longest > maxCodeBits || bits.OnesCount(missing) != 1 {
		return rest, errDamaged
	}
	weights[n] = uint8(bits.Len(missing))

	// The table has the longest codes first, and those of one length in the order of their literals.
	entries := func(w uint8) int { return 1 << w >> 1 << (maxCodeBits - longest) }
	var starts [maxCodeBits + 2]int
	for _, w := range weights[:n+1] {
		starts[w+1] += entries(w)
	}
	for w := 1; w < len(starts); w++ {
		starts[w] += starts[w-1]
	}
	for literal, w := range weights[:n+1] {
		codes := d.huffman[starts[w]:][:entries(w)]
		for i := range codes {
			codes[i] = uint16(literal<<8 | (longest + 1 - int(w)))
		}
		starts[w] += len(codes)
	}
	d.hasHuffman = true
	return span{body.end, s.end}, nil
}

var weightAlphabet = alphabet{consecutive(0, maxCodeBits+1), 6}

// readWeights decodes weights in an FSE code, and returns how many there are. Two
// states take turns. When one runs out of bits, the other holds the last weight.
func (d *decoder) readWeights(weights []uint8, s span) (int, error) {
	var t fseTable
	length, err := t.read(d.block.bytes(s), weightAlphabet)
	if err != nil {
		return 0, err
	}
	s.start += length
	c, ok := d.block.open(s)
	if !ok {
		return 0, errDamaged
	}
	this, other := t.states[d.block.read(&c, t.log)], t.states[d.block.read(&c, t.log)]
	for n := 0; n+2 <= len(weights); n++ {
		weights[n] = uint8(this.base)
		this, other = other, t.states[uint32(this.next)+d.block.read(&c, this.nextBits)]
		if c < s.finish() {
			weights[n+1] = uint8(this.base)
			return n + 2, nil
		}
	}
	return 0, errDamaged
}

// fourStreams decodes count literals from four streams, each of which has a
// quarter of them. Six bytes give the sizes of the first three.
func (d *decoder) fourStreams(count int, s span) error {
	const sizesBytes = 6
	quarter := (count + 3) / 4
	if s.end-s.start < sizesBytes || 3*quarter > count {
		return errDamaged
	}
	var streams [4]span
	var cursors [4]cursor
	for i, start := 0, s.start+sizesBytes; i < len(streams); i++ {
		end, ok := s.end, false
		if i < 3 {
			end = min(end, start+int(le.Uint16(d.block[s.start+2*i:])))
		}
		streams[i], start = span{start, end}, end
		if cursors[i], ok = d.block.open(streams[i]); !ok {
			return errDamaged
		}
	}
	done := d.interleave(&cursors, quarter, count-3*quarter)
	for i, c := range cursors {
		if d.finishStream(d.literals[i*quarter+done:min(count, (i+1)*quarter)], c) != streams[i].finish() {
			return errDamaged
		}
	}
	return nil
}

// interleave decodes up to most literals of each stream, and returns how many.
// Each literal must wait for the one before it, so the streams take turns, and the
// processor works on all four at once. A turn is the five codes that one peek holds.
func (d *decoder) interleave(cursors *[4]cursor, quarter, most int) (done int) {
	const turn, index = peekBits / maxCodeBits, 64 - maxCodeBits
	for ; done+turn <= most; done += turn {
		at := done
		for i := range cursors {
			out := (*[turn]byte)(d.literals[at&(maxBlock-1):])
			word := d.block.peek(cursors[i]) | 1 // the 1 moves up by the bits that are used
			e := d.huffman[word>>index]
			out[0], word = byte(e>>8), word<<(e&63)
			e = d.huffman[word>>index]
			out[1], word = byte(e>>8), word<<(e&63)
			e = d.huffman[word>>index]
			out[2], word = byte(e>>8), word<<(e&63)
			e = d.huffman[word>>index]
			out[3], word = byte(e>>8), word<<(e&63)
			e = d.huffman[word>>index]
			out[4], word = byte(e>>8), word<<(e&63)
			cursors[i] -= cursor(bits.TrailingZeros64(word))
			at += quarter
		}
	}
	return done
}

// finishStream fills dst from a stream, one literal at a time.
func (d *decoder) finishStream(dst []byte, c cursor) cursor {
	for i := range dst {
		e := d.huffman[d.block.peek(c)>>(64-maxCodeBits)]
		dst[i] = byte(e >> 8)
		c -= cursor(e & 63)
	}
	return c
}
