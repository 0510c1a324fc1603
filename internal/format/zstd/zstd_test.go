package zstd

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/realconv/realconv/internal/format/deflate"
)

var update = flag.Bool("update", false, "rewrite testdata with the zstd command")

// A sample is some data, and the arguments with which the zstd command compressed
// them to a file in testdata. Together they use each kind of block, literals and table.
type sample struct {
	name, args string
	data       []byte
}

func samples() []sample {
	random := rand.NewPCG(1, 2)
	below := func(n int) int { return int(random.Uint64() >> 33 % uint64(n)) }
	build := func(n int, more func(data []byte) []byte) (data []byte) {
		for len(data) < n {
			data = more(data)
		}
		return data[:n]
	}
	words := strings.Fields("the of a kernel sample row column is are convolution plane chunk and to in filter real data")
	text := func(n int) []byte {
		return build(n, func(b []byte) []byte { return fmt.Append(b, words[below(1+below(len(words)))], " ") })
	}
	skewed := func(n, symbols int) []byte {
		return build(n, func(b []byte) []byte { return append(b, byte(below(1+below(1+below(symbols))))) })
	}
	// Patterns of every short period, and matches of every length from far and near.
	repeats := build(300_000, func(b []byte) []byte {
		b = append(b, skewed(1+below(1+below(20)), 200)...)
		offset := 1 + below(min(len(b), []int{20, 20, 1 << 20}[below(3)]))
		for range below(1 << below(13)) {
			b = append(b, b[len(b)-offset])
		}
		return b
	})
	noise := build(2000, func(b []byte) []byte { return append(b, byte(below(256))) })
	// After its first block, this has one literal only, and sequences that are all alike.
	regular := build(140_000, func(b []byte) []byte {
		if len(b) == 0 {
			return append(b, noise...)
		}
		at := below(1000)
		return append(append(b, 'x'), noise[at:at+400]...)
	})
	return []sample{
		{"empty", "-3", nil},
		{"short", "-3", text(200)},
		{"noise", "-3 --no-check", noise},
		{"zeros", "-3", make([]byte, 300_001)},
		{"fast", "--fast=5", text(3000)},
		{"text", "-19 --no-content-size", text(9005)},
		{"small-blocks", "-19 --zstd=wlog=10", text(9000)},
		{"few-literals", "-1", skewed(1000, 6)},
		{"many-literals", "-1", skewed(20_013, 256)},
		{"repeats", "-3", repeats},
		{"repeats-ultra", "--ultra -22 --long=27", repeats},
		{"regular", "-19", regular},
	}
}

func (s sample) compressed(t testing.TB) []byte {
	name := "testdata/" + s.name + ".zst"
	if *update {
		command := exec.Command("zstd", append(strings.Fields(s.args), "-f", "-o", name, fmt.Sprint("--stream-size=", len(s.data)))...)
		command.Stdin = bytes.NewReader(s.data)
		if said, err := command.CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, said)
		}
	}
	src, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return src
}

func TestExpandsWhatTheCommandWrites(t *testing.T) {
	t.Parallel()
	var all, want []byte
	for _, s := range samples() {
		src := s.compressed(t)
		for _, room := range []int{0, 1000} {
			dst := make([]byte, len(s.data)+room)
			if n, err := Expand(dst, src); err != nil || !bytes.Equal(dst[:n], s.data) {
				t.Errorf("%s: got %d of %d bytes, or wrong ones, and error %v", s.name, n, len(s.data), err)
			}
		}
		for _, size := range []int{len(s.data) / 2, len(s.data) - 1} {
			if dst := make([]byte, max(0, size)); s.data != nil {
				if n, err := Expand(dst, src); err != deflate.ErrOverlong || n != size || !bytes.Equal(dst, s.data[:size]) {
					t.Errorf("%s into %d bytes: got %d, or wrong ones, and error %v", s.name, size, n, err)
				}
			}
		}
		const skippable = "\x53\x2a\x4d\x18\x02\x00\x00\x00ab"
		all, want = append(append(all, skippable...), src...), append(want, s.data...)
	}
	dst := make([]byte, len(want))
	if n, err := Expand(dst, append(all, 0, 0)); err != nil || !bytes.Equal(dst[:n], want) {
		t.Errorf("all frames, with padding: got %d of %d bytes, or wrong ones, and error %v", n, len(want), err)
	}
}

func TestDamageIsFound(t *testing.T) {
	t.Parallel()
	for _, s := range samples() {
		if s.name != "short" && s.name != "few-literals" && (s.name != "small-blocks" || testing.Short()) {
			continue
		}
		src, dst := s.compressed(t), make([]byte, len(s.data))
		for i := range src {
			if _, err := Expand(dst, src[:i]); err != io.ErrUnexpectedEOF {
				t.Fatalf("%s cut to %d bytes: got error %v", s.name, i, err)
			}
			src[i] ^= 1 << (i % 8)
			if n, err := Expand(dst, src); err == nil && !bytes.Equal(dst[:n], s.data) {
				t.Fatalf("%s with byte %d changed: wrong bytes and no error", s.name, i)
			}
			src[i] ^= 1 << (i % 8)
		}
	}
}

func TestFramesMadeByHand(t *testing.T) {
	t.Parallel()
	const magic = "\x28\xb5\x2f\xfd"
	// A frame with a window of 3.75 TB and one compressed block.
	frame := func(body string) string {
		header := len(body)<<3 | compressed<<1 | 1
		return magic + "\x00\xff" + string([]byte{byte(header), byte(header >> 8), 0}) + body
	}
	// Each field's code has one symbol: 2 literals, offset code 2, and a match of 7.
	// The offset's two extra bits are all that the stream holds.
	const oneSequence = "\x10ab" + "\x01\x54\x02\x02\x04"
	for _, test := range []struct {
		src, want string
		err       error
	}{
		{frame(oneSequence + "\x05"), "ababababa", nil},
		{frame(oneSequence + "\x04"), "abbbbbbbb", nil},
		{frame(oneSequence + "\x06"), "", errDamaged}, // from before the start
		{frame(oneSequence + "\x0a"), "", errDamaged}, // a bit is left over
		{frame("\x29z\x00"), "zzzzz", nil},
		// 0x7f00 sequences, each of one literal and a match of 3.
		{frame("\x0d\xf0\x07z" + "\xff\x00\x00\x54\x01\x00\x00\x01"), strings.Repeat("z", 4*0x7f00), nil},
		{frame("\x0d\xf0\x07z" + "\xff\x00\x00\x54\x01\x00\x01\x01"), "", errDamaged}, // more than a block may hold
		{frame("\x10ab\x01\xfc\x01"), "", errDamaged},                                 // no tables to repeat
		{frame("\x13\x40\x00\x01\x00"), "", errDamaged},                               // no Huffman code to repeat
		{magic + "\x21\x07\x00\x01\x00\x00", "", errDictionary},
		{magic + "\x20\x02\x09\x00\x00a", "", errDamaged}, // shorter than its header says
		{magic + "\x24\x01\x09\x00\x00a\x00\x00\x00\x00", "", errChecksum},
		{"plain text", "", errMagic},
	} {
		dst := make([]byte, 2*maxBlock)
		if n, err := Expand(dst, []byte(test.src)); !errors.Is(err, test.err) || err == nil && string(dst[:n]) != test.want {
			t.Errorf("%q: got %.20q and error %v, want %.20q and %v", test.src, dst[:n], err, test.want, test.err)
		}
	}
}

// The result depends neither on what dst held, nor on how much room it has to spare.
func FuzzExpand(f *testing.F) {
	for _, s := range samples() {
		if src := s.compressed(f); len(s.data) < 10_000 {
			f.Add(src)
		}
	}
	f.Fuzz(func(t *testing.T, src []byte) {
		roomy := make([]byte, 1<<14)
		n, err := Expand(roomy, src)
		if err != nil {
			return
		}
		exact := bytes.Repeat([]byte{0xff}, n)
		if m, err := Expand(exact, src); err != nil || m != n || !bytes.Equal(exact, roomy[:n]) {
			t.Errorf("got %d bytes, and then %d, or others, and error %v", n, m, err)
		}
	})
}
