package codec

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/realconv/realconv/internal/format/blocks"
	"github.com/realconv/realconv/internal/format/deflate"
)

// Blosc cuts its data into blocks, shuffles each so that like bytes lie together,
// and compresses it as one stream, or as one for each byte of a sample. Numbers
// are little-endian.
//
//	byte 0  version      4  bytes of data       16  the offset of each block, in 4 bytes
//	     2  flags        8  bytes in a block
//	     3  sample size  12 bytes in the file   a stream: its length in 4 bytes, then itself
const bloscHeader = 16

// The flags. The top three bits are the compressor.
const (
	bytesShuffled = 1 << iota
	notCompressed
	bitsShuffled
	_
	notSplit
	compressorShift = iota
)

const snappy = 2

var bloscCompressors = [8]*Codec{0: BloscLZ, 1: LZ4, snappy: nil, 3: Zlib, 4: Zstd}

// Only a whole block, of enough samples that are small enough, is split.
const mostStreams, leastStreamBytes = 16, 128

var errBlosc = errors.New("damaged Blosc data")

func expandBlosc(dst, src []byte) (int, error) {
	if len(src) < bloscHeader {
		return 0, io.ErrUnexpectedEOF
	}
	field := func(offset int64) int64 { return int64(binary.LittleEndian.Uint32(src[offset:])) }
	version, flags, sampleBytes := src[0], src[2], int(src[3])
	total, blockBytes, inner := field(4), field(8), bloscCompressors[flags>>compressorShift]
	switch {
	case version < 1 || version > 2:
		return 0, Unsupported(fmt.Sprint("version ", version, " of Blosc's format"))
	case total > int64(len(dst)):
		return 0, deflate.ErrOverlong
	case field(12) > int64(len(src)):
		return 0, io.ErrUnexpectedEOF
	case flags&notCompressed != 0 && field(12) == bloscHeader+total:
		return copy(dst[:total], src[bloscHeader:]), nil
	case flags>>compressorShift == snappy:
		return 0, Unsupported(`Blosc with "snappy"`)
	case flags&notCompressed != 0 || inner == nil || sampleBytes == 0 || blockBytes == 0 || blockBytes > total ||
		bloscHeader+4*((total-1)/blockBytes+1) > int64(len(src)):
		return 0, errBlosc
	}
	err := blocks.Borrow(blockBytes, func(scratch []byte) error {
		for i := int64(0); i*blockBytes < total; i++ {
			block := dst[i*blockBytes : min(total, (i+1)*blockBytes)]
			shuffled, streams := scratch[:len(block)], 1
			if flags&notSplit == 0 && len(block) == len(scratch) && sampleBytes <= mostStreams && len(block)/sampleBytes >= leastStreamBytes {
				streams = sampleBytes
			}
			if err := expandStreams(shuffled, src[min(field(bloscHeader+4*i), int64(len(src))):], streams, inner); err != nil {
				return err
			}
			switch {
			case flags&bytesShuffled != 0 && sampleBytes > 1:
				Unshuffle(block, shuffled, sampleBytes)
			case flags&bitsShuffled != 0 && len(block)/sampleBytes%8 == 0:
				unshuffleBits(block, shuffled, sampleBytes)
			default:
				copy(block, shuffled)
			}
		}
		return nil
	})
	if err != nil {
		return 0, err
	}
	return int(total), nil
}

// expandStreams fills equal parts of dst from the streams that src starts with.
func expandStreams(dst, src []byte, streams int, inner *Codec) error {
	if len(dst)%streams != 0 {
		return errBlosc
	}
	for each := len(dst) / streams; len(dst) > 0; dst = dst[each:] {
		if len(src) < 4 || int64(binary.LittleEndian.Uint32(src)) > int64(len(src)-4) {
			return errBlosc
		}
		stream := src[4:][:binary.LittleEndian.Uint32(src)]
		if len(stream) == each { // it would not shrink
			copy(dst, stream)
		} else if err := inner.Fill(dst[:each], stream); err != nil {
			return err
		}
		src = src[4+len(stream):]
	}
	return nil
}

// Unshuffle restores samples from src, which has byte 0 of every sample, then byte
// 1 of every sample, and so on. Bytes that make no whole sample come last, as they are.
func Unshuffle(dst, src []byte, sampleBytes int) {
	n, b := len(dst)/sampleBytes, 0
	for ; b+4 <= sampleBytes; b += 4 {
		b0, b1, b2, b3 := src[b*n:][:n], src[(b+1)*n:][:n], src[(b+2)*n:][:n], src[(b+3)*n:][:n]
		for i := range b0 {
			at := i*sampleBytes + b
			binary.LittleEndian.PutUint32(dst[at:at+4], uint32(b0[i])|uint32(b1[i])<<8|uint32(b2[i])<<16|uint32(b3[i])<<24)
		}
	}
	for ; b < sampleBytes; b++ {
		for i, v := range src[b*n:][:n] {
			dst[i*sampleBytes+b] = v
		}
	}
	copy(dst[n*sampleBytes:], src[n*sampleBytes:])
}

// unshuffleBits is Unshuffle for bit 0 of every sample, then bit 1, and so on. The
// number of samples is a multiple of 8.
func unshuffleBits(dst, src []byte, sampleBytes int) {
	groups := len(dst) / sampleBytes / 8
	for b := range sampleBytes {
		rows := src[8*b*groups:]
		for group := range groups {
			// A word holds a square of 8×8 bits: a bit of 8 samples in each byte. Transposed, it has a sample in each.
			var square uint64
			for bit := range 8 {
				square = square>>8 | uint64(rows[bit*groups+group])<<56
			}
			square = swapBits(square, 0x00aa00aa00aa00aa, 7)
			square = swapBits(square, 0x0000cccc0000cccc, 14)
			square = swapBits(square, 0x00000000f0f0f0f0, 28)
			for i := range 8 {
				dst[(8*group+i)*sampleBytes+b], square = byte(square), square>>8
			}
		}
	}
	copy(dst[8*groups*sampleBytes:], src[8*groups*sampleBytes:])
}

// swapBits exchanges the bits in mask with those that are so many places higher.
func swapBits(word, mask uint64, places int) uint64 {
	differ := (word ^ word>>places) & mask
	return word ^ differ ^ differ<<places
}
