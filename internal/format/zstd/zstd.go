// Package zstd expands Zstandard data (RFC 8878) that are in memory whole. It
// takes no dictionaries, and does not compress.
//
// The data are a series of frames, and a frame is a series of blocks:
//
//	frame             magic number, header, blocks, perhaps a checksum
//	block             stored bytes, a run of one byte, or a compressed block
//	compressed block  literals, in a Huffman code (literals.go), and then
//	                  sequences, in three FSE codes (sequences.go, fse.go)
//
// A sequence copies some of the literals to the output, and then a match: some
// bytes from earlier in the output. The caller's buffer holds the whole output, so
// there is no window to allocate, whatever size the header asks for.
package zstd

import (
	"encoding/binary"
	"errors"
	"io"
	"sync"

	"github.com/realconv/realconv/internal/format/deflate"
)

// MaxRatio bounds how many bytes one byte can expand to: a block that is a run takes four.
const MaxRatio = maxBlock / 4

const (
	frameMagic     = 0xfd2fb528
	skippableMagic = 0x184d2a50 // with any value in its low four bits
	maxBlock       = 128 << 10  // bytes, compressed or expanded
)

var (
	errMagic      = errors.New("damaged: it is not zstd data")
	errDamaged    = errors.New("damaged zstd data")
	errChecksum   = errors.New("damaged zstd data: the checksum is wrong")
	errDictionary = errors.New("zstd data that need a dictionary cannot be read")
)

var le = binary.LittleEndian

// A decoder holds what passes from one block of a frame to the next, and scratch.
type decoder struct {
	block    block
	literals [maxBlock + 2*wideCopy]byte
	huffman  huffmanTable
	codes    [fields]fseTable
	batch    [batchLength]sequence

	hasHuffman, hasCodes bool      // an earlier block has left tables to repeat
	recent               [3]uint32 // the latest offsets, the newest first
}

var decoders = sync.Pool{New: func() any { return new(decoder) }}

// Expand expands the frames in src into dst, verifies their checksums, and returns
// the length. It may change all of dst. Once dst is full, bytes that start no frame
// are ignored as padding. With deflate.ErrOverlong, dst holds as much as fits.
func Expand(dst, src []byte) (n int, err error) {
	d := decoders.Get().(*decoder)
	defer decoders.Put(d)
	for first := true; first || len(src) > 0; first = false {
		magic := uint32(littleEndian(src[:min(4, len(src))]))
		switch {
		case magic == frameMagic:
			var length int
			length, src, err = d.frame(dst[n:], src[4:])
			if n += length; err != nil {
				return n, err
			}
		case magic&^15 == skippableMagic:
			if len(src) < 8 || int64(le.Uint32(src[4:])) > int64(len(src)-8) {
				return n, io.ErrUnexpectedEOF
			}
			src = src[8+le.Uint32(src[4:]):]
		case !first && n == len(dst):
			return n, nil
		case len(src) < 4:
			return n, io.ErrUnexpectedEOF
		default:
			return n, errMagic
		}
	}
	return n, nil
}

// littleEndian returns the number that up to eight bytes hold.
func littleEndian(b []byte) (v uint64) {
	for i, digit := range b {
		v |= uint64(digit) << (8 * i)
	}
	return v
}

type frameHeader struct {
	size                 uint64 // of the expanded frame
	hasSize, hasChecksum bool
}

// parseFrameHeader reads what follows the magic number.
func parseFrameHeader(src []byte) (h frameHeader, rest []byte, err error) {
	const checksumFlag, reservedFlag, singleSegmentFlag = 1 << 2, 1 << 3, 1 << 5
	if len(src) == 0 {
		return h, nil, io.ErrUnexpectedEOF
	}
	flags := src[0]
	windowBytes, dictionaryBytes, sizeBytes := 1, [4]int{0, 1, 2, 4}[flags&3], [4]int{0, 2, 4, 8}[flags>>6]
	if flags&singleSegmentFlag != 0 {
		windowBytes, sizeBytes = 0, max(1, sizeBytes)
	}
	if flags&reservedFlag != 0 {
		return h, nil, errDamaged
	}
	if len(src) < 1+windowBytes+dictionaryBytes+sizeBytes {
		return h, nil, io.ErrUnexpectedEOF
	}
	src = src[1+windowBytes:]
	if littleEndian(src[:dictionaryBytes]) != 0 {
		return h, nil, errDictionary
	}
	src = src[dictionaryBytes:]
	h = frameHeader{size: littleEndian(src[:sizeBytes]), hasSize: sizeBytes > 0, hasChecksum: flags&checksumFlag != 0}
	if sizeBytes == 2 {
		h.size += 256
	}
	return h, src[sizeBytes:], nil
}

// frame expands one frame, less its magic number, to the start of dst.
func (d *decoder) frame(dst, src []byte) (n int, rest []byte, err error) {
	h, src, err := parseFrameHeader(src)
	if err != nil {
		return 0, nil, err
	}
	d.hasHuffman, d.hasCodes, d.recent = false, false, [3]uint32{1, 4, 8}
	for last := false; !last; {
		if len(src) < 3 {
			return n, nil, io.ErrUnexpectedEOF
		}
		header := int(littleEndian(src[:3]))
		last = header&1 != 0
		if n, src, err = d.expandBlock(dst, n, src[3:], header>>1&3, header>>3); err != nil {
			return n, nil, err
		}
	}
	switch {
	case h.hasSize && h.size != uint64(n):
		return n, nil, errDamaged
	case !h.hasChecksum:
		return n, src, nil
	case len(src) < 4:
		return n, nil, io.ErrUnexpectedEOF
	case le.Uint32(src) != uint32(xxhash64(dst[:n])):
		return n, nil, errChecksum
	}
	return n, src[4:], nil
}

// The kinds of block, and of a block's literals.
const (
	stored = iota
	run
	compressed
	treeless // of literals only: compressed with the Huffman code of an earlier block
)

// expandBlock appends a block to dst[:n], and returns the new length.
func (d *decoder) expandBlock(dst []byte, n int, src []byte, kind, size int) (_ int, rest []byte, err error) {
	taken := size
	if kind == run {
		taken = 1
	}
	switch {
	case size > maxBlock || kind > compressed:
		return n, nil, errDamaged
	case taken > len(src):
		return n, nil, io.ErrUnexpectedEOF
	case kind == compressed:
		copy(d.block[blockStart:], src[:size])
		literals, sequences, err := d.readLiterals(span{blockStart, blockStart + size})
		if err == nil {
			n, err = d.runSequences(dst, n, literals, sequences)
		}
		return n, src[size:], err
	}
	end := n + min(size, len(dst)-n)
	if kind == run {
		fill(dst[n:end], src[0])
	} else {
		copy(dst[n:end], src)
	}
	if end-n < size {
		err = deflate.ErrOverlong
	}
	return end, src[taken:], err
}

func fill(dst []byte, b byte) {
	if len(dst) > 0 {
		dst[0] = b
		repeat(dst, 1)
	}
}

// repeat fills dst with copies of its first n bytes.
func repeat(dst []byte, n int) {
	for n < len(dst) {
		n += copy(dst[n:], dst[:n])
	}
}
