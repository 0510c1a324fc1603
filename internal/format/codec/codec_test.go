package codec

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/realconv/realconv/internal/format/deflate"
)

// The tests of package zarr read what Blosc's own library wrote.

func TestLZ(t *testing.T) {
	t.Parallel()
	for _, test := range []struct {
		codec *Codec
		src   string
		err   error
	}{
		{LZ4, "\x23ab\x02\x00" + "\x10c", nil}, // "ab", 7 bytes from 2 back, and "c"
		{LZ4, "\x2fab\x02\x00\xff\xff\x00", ErrTooLong},
		{LZ4, "\xb0abcdefghijk", ErrTooLong},
		{LZ4, "\x23ab\x03\x00", errLZ4},
		{LZ4, "\x23ab\x00\x00", errLZ4},
		{LZ4, "\x23ab\x02", errLZ4},
		{LZ4, "\x30ab", errLZ4},
		{LZ4, "\x20ab", ErrTooShort},
		{BloscLZ, "\x21ab" + "\xa0\x01" + "\x00c", nil},
		{BloscLZ, "\x21ab\xe0\xff\x00\x01", ErrTooLong},
		{BloscLZ, "\x0aabcdefghijk", ErrTooLong},
		{BloscLZ, "\x21ab\xa0\x02", errBloscLZ},
		{BloscLZ, "\x21ab\xbf\xff\x00", errBloscLZ},
		{BloscLZ, "\x21ab\xa0", errBloscLZ},
		{BloscLZ, "\x22ab", errBloscLZ},
		{BloscLZ, "\x21ab", ErrTooShort},
	} {
		dst := make([]byte, 10)
		if err := test.codec.Fill(dst, []byte(test.src)); !errors.Is(err, test.err) || err == nil && string(dst) != "ababababac" {
			t.Errorf("%s of %q: got %q and %v, want %v", test.codec.Name, test.src, dst, err, test.err)
		}
	}

	// "ab", 8195 bytes of "b", and 3 from 8192+5 back.
	far := "\x01ab" + "\xe0" + strings.Repeat("\xff", 32) + "\x1a\x00" + "\x3f\xff\x00\x05"
	dst := make([]byte, 8200)
	if err := BloscLZ.Fill(dst, []byte(far)); err != nil || !bytes.HasSuffix(dst, []byte("babb")) {
		t.Errorf("a far match: got …%q and %v", dst[8190:], err)
	}
}

// bloscOf returns data as one block of Blosc with zlib. It shuffles a bit at a time.
func bloscOf(data []byte, sampleBytes int, shuffle byte) []byte {
	n, shuffled := len(data)/sampleBytes, slices.Clone(data)
	if shuffle == bytesShuffled || shuffle == bitsShuffled && n%8 == 0 {
		clear(shuffled[:n*sampleBytes])
		for from := range 8 * n * sampleBytes {
			sample, bit := from/(8*sampleBytes), from%(8*sampleBytes)
			to := bit*n + sample
			if shuffle == bytesShuffled {
				to = 8*(bit/8*n+sample) + bit%8
			}
			shuffled[to/8] |= data[from/8] >> (from % 8) & 1 << (to % 8)
		}
	}
	stream := new(deflate.Compressor).AppendZlib(nil, shuffled)
	src := []byte{2, 1, 3<<compressorShift | notSplit | shuffle, byte(sampleBytes)}
	for _, field := range []int{len(data), len(data), bloscHeader + 8 + len(stream), bloscHeader + 4, len(stream)} {
		src = binary.LittleEndian.AppendUint32(src, uint32(field))
	}
	return append(src, stream...)
}

func TestBloscUnshuffles(t *testing.T) {
	t.Parallel()
	noise := make([]byte, 400)
	rand.NewChaCha8([32]byte{}).Read(noise)
	for _, sampleBytes := range []int{1, 2, 3, 4, 6, 8} {
		for _, size := range []int{40 * sampleBytes, 41*sampleBytes - 1, 43 * sampleBytes} {
			for _, shuffle := range []byte{0, bytesShuffled, bitsShuffled} {
				dst := make([]byte, size)
				if err := Blosc.Fill(dst, bloscOf(noise[:size], sampleBytes, shuffle)); err != nil || !bytes.Equal(dst, noise[:size]) {
					t.Errorf("%d bytes in samples of %d, with flags %d: wrong bytes, or error %v", size, sampleBytes, shuffle, err)
				}
			}
		}
	}
	src := bloscOf(noise, 4, 0)
	src[2] = snappy << compressorShift
	if err := Blosc.Fill(noise, src); !errors.As(err, new(Unsupported)) || !strings.Contains(fmt.Sprint(err), "snappy") {
		t.Errorf("snappy: got error %v", err)
	}
}

// What a codec accepts, it has filled: the result does not depend on what dst held.
func FuzzExpand(f *testing.F) {
	f.Add(bloscOf(bytes.Repeat([]byte("sample"), 80), 4, bitsShuffled))
	f.Add([]byte("\x23ab\x02\x00\x10c"))
	f.Add([]byte("\x21ab\xa0\x01\x00c"))
	f.Fuzz(func(t *testing.T, src []byte) {
		for _, c := range []*Codec{Blosc, LZ4, BloscLZ} {
			zeros, ones := make([]byte, 1<<12), bytes.Repeat([]byte{0xff}, 1<<12)
			if n, err := c.Expand(zeros, src); err == nil && (c.Fill(ones[:n], src) != nil || !bytes.Equal(zeros[:n], ones[:n])) {
				t.Errorf("%s: the result depends on what dst held", c.Name)
			}
		}
	})
}
