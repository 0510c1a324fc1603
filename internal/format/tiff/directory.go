package tiff

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/realconv/realconv/internal/format/blocks"
	"github.com/realconv/realconv/internal/sysmem"
)

// The number that follows the byte order at the start of a file.
const (
	classicMagic = 42
	bigMagic     = 43
)

const (
	maxDirectories = 1 << 20
	maxFields      = 4096     // of a directory; libtiff has the same limit
	maxFieldBytes  = 64 << 20 // of one field: the offsets of 8 million tiles
	// sharedBytes is how much more than its own size the directories of a file
	// may take up, since they can point to the same values.
	sharedBytes = 16 << 20
)

// A file is a chain of directories, each of which describes an image.
//
//	header     II or MM, 42 or 43, the offset of the first directory
//	directory  a count, so many fields, the offset of the next directory or 0
//	field      tag, type, count, and the values if they fit in a word, else their offset
//
// A word is 4 bytes in classic TIFF and 8 in BigTIFF.
type file struct {
	r      io.ReaderAt
	size   int64
	order  binary.ByteOrder
	word   int
	budget int64 // the bytes of directories and values that may still be read
}

// detect reports whether a file that starts with prefix is a TIFF or a BigTIFF.
func detect(prefix []byte) bool {
	switch string(prefix[:min(4, len(prefix))]) {
	case "II*\x00", "MM\x00*", "II+\x00", "MM\x00+":
		return true
	}
	return false
}

// openFile reads the header, and returns the offset of the first directory.
func openFile(r io.ReaderAt, size int64) (f *file, first uint64, err error) {
	f = &file{r: r, size: size, order: binary.LittleEndian, word: 4, budget: size + sharedBytes}
	head, err := f.read(0, 8, "the header")
	if err != nil {
		return nil, 0, err
	}
	if !detect(head) {
		return nil, 0, errors.New("not a TIFF file")
	}
	if head[0] == 'M' {
		f.order = binary.BigEndian
	}
	if f.order.Uint16(head[2:]) == classicMagic {
		return f, f.uint(head[4:]), nil
	}
	if f.word = int(f.order.Uint16(head[4:])); f.word != 8 {
		return nil, 0, fmt.Errorf("damaged: a BigTIFF's offsets have 8 bytes, but the header says %d", f.word)
	}
	if head, err = f.read(8, 8, "the header"); err != nil {
		return nil, 0, err
	}
	return f, f.uint(head), nil
}

// holds reports whether n bytes from offset on are inside the file.
func (f *file) holds(offset, n uint64) bool {
	return offset <= uint64(f.size) && n <= uint64(f.size)-offset
}

// read returns n bytes, which must be few enough for an int. what names them.
func (f *file) read(offset, n uint64, what string) ([]byte, error) {
	if !f.holds(offset, n) {
		return nil, fmt.Errorf("truncated: %s needs %d bytes at offset %d, but the file has %d", what, n, offset, f.size)
	}
	if f.budget -= int64(n); f.budget < 0 {
		return nil, errors.New("damaged: the directories describe more bytes than the file holds")
	}
	b := make([]byte, n)
	return b, blocks.ReadFull(f.r, b, int64(offset))
}

// uint returns the unsigned integer that fills b.
func (f *file) uint(b []byte) uint64 {
	switch len(b) {
	case 1:
		return uint64(b[0])
	case 2:
		return uint64(f.order.Uint16(b))
	case 4:
		return uint64(f.order.Uint32(b))
	}
	return f.order.Uint64(b)
}

// countBytes is the size of the count that starts a directory.
func countBytes(word int) int {
	if word == 8 {
		return 8
	}
	return 2
}

// fieldBytes is the size of a field in a directory.
func fieldBytes(word int) int { return 4 + 2*word }

// A field is an entry of a directory, whose values have not been read.
type field struct {
	typ   fieldType
	count uint64
	word  []byte // the values or their offset
}

// A directory reads the values of its fields on demand. After a failure, which
// err keeps, they all seem absent.
type directory struct {
	file   *file
	fields map[tag]field
	next   uint64 // the offset of the next directory, or 0
	err    error
}

// walk calls visit for each directory of the chain that starts at offset.
func (f *file) walk(offset uint64, visit func(*directory) error) error {
	seen := map[uint64]bool{}
	for offset != 0 {
		if seen[offset] {
			return fmt.Errorf("damaged: the directories form a loop, back to offset %d", offset)
		}
		if len(seen) == maxDirectories {
			return fmt.Errorf("it has more than %d directories, which is the limit", maxDirectories)
		}
		seen[offset] = true
		d, err := f.directory(offset)
		if err != nil {
			return err
		}
		if err := visit(d); err != nil {
			return err
		}
		offset = d.next
	}
	return nil
}

func (f *file) directory(offset uint64) (d *directory, err error) {
	b, err := f.read(offset, uint64(countBytes(f.word)), "a directory")
	if err != nil {
		return nil, err
	}
	n, step := f.uint(b), fieldBytes(f.word)
	if n > maxFields {
		return nil, fmt.Errorf("damaged: the directory at offset %d claims %d fields", offset, n)
	}
	if b, err = f.read(offset+uint64(len(b)), n*uint64(step)+uint64(f.word), "a directory"); err != nil {
		return nil, err
	}
	d = &directory{file: f, fields: make(map[tag]field, n)}
	for ; len(b) > f.word; b = b[step:] {
		t := tag(f.uint(b[:2]))
		e := field{typ: fieldType(f.uint(b[2:4])), count: f.uint(b[4:][:f.word]), word: b[4+f.word : step]}
		// The specification has readers skip a type that they do not know.
		if e.typ.size() > 0 && e.count > 0 && !d.has(t) {
			d.fields[t] = e
		}
	}
	d.next = f.uint(b)
	return d, nil
}

func (d *directory) has(t tag) bool {
	_, ok := d.fields[t]
	return ok
}

// repeats reports whether the fields with these tags are the very ones that another
// directory has, without reading their values.
func (d *directory) repeats(other *directory, tags []tag) bool {
	return !slices.ContainsFunc(tags, func(t tag) bool {
		a, b := d.fields[t], other.fields[t]
		return a.typ != b.typ || a.count != b.count || !slices.Equal(a.word, b.word)
	})
}

// bytes returns the values of a field as they are stored, or nil if it is absent.
func (d *directory) bytes(t tag) []byte {
	e, ok := d.fields[t]
	if !ok || d.err != nil {
		return nil
	}
	if e.count > maxFieldBytes/uint64(e.typ.size()) {
		d.err = fmt.Errorf("tag %d claims %d values, which is over the limit of %d MB", t, e.count, maxFieldBytes>>20)
		return nil
	}
	if err := sysmem.Check(2 * 8 * float64(e.count)); err != nil { // as stored and as numbers
		d.err = fmt.Errorf("tag %d %w", t, err)
		return nil
	}
	n := e.count * uint64(e.typ.size())
	if n <= uint64(len(e.word)) {
		return e.word[:n]
	}
	b, err := d.file.read(d.file.uint(e.word), n, fmt.Sprint("tag ", t))
	if d.err = err; err != nil {
		return nil
	}
	return b
}

// uints returns the values of a field of integers.
func (d *directory) uints(t tag) []uint64 {
	b := d.bytes(t)
	if b == nil {
		return nil
	}
	typ := d.fields[t].typ
	switch typ {
	case typeText, typeRational, typeSRational, typeFloat, typeDouble:
		d.err = fmt.Errorf("damaged: tag %d should hold integers, but has type %d", t, typ)
		return nil
	}
	size := typ.size()
	values := make([]uint64, len(b)/size)
	for i := range values {
		values[i] = d.file.uint(b[i*size:][:size])
	}
	return values
}

// uint returns the first value of a field of integers, or fallback.
func (d *directory) uint(t tag, fallback uint64) uint64 {
	if values := d.uints(t); values != nil {
		return values[0]
	}
	return fallback
}

// floats returns the values of a field of doubles, floats or fractions.
func (d *directory) floats(t tag) []float64 {
	b, typ, order := d.bytes(t), d.fields[t].typ, d.file.order
	var values []float64
	for ; len(b) > 0; b = b[typ.size():] {
		switch typ {
		case typeDouble:
			values = append(values, math.Float64frombits(order.Uint64(b)))
		case typeFloat:
			values = append(values, float64(math.Float32frombits(order.Uint32(b))))
		case typeRational:
			values = append(values, float64(order.Uint32(b))/float64(order.Uint32(b[4:])))
		default:
			values = append(values, float64(d.file.uint(b[:typ.size()])))
		}
	}
	return values
}

// text returns a field of text, without the zeros at its end.
func (d *directory) text(t tag) string {
	return strings.TrimRight(string(d.bytes(t)), "\x00")
}

// copyFields returns those of the fields that are there, ready to be written.
func (d *directory) copyFields(tags ...tag) (f fields) {
	for _, t := range tags {
		data, typ := slices.Clone(d.bytes(t)), d.fields[t].typ
		if data == nil || typ >= typeIFD {
			continue
		}
		size := typ.size()
		if typ == typeRational || typ == typeSRational {
			size /= 2
		}
		if d.file.order != le && t != tagIPTC { // which is bytes, whatever type it claims
			reverseEach(data, size)
		}
		if f == nil {
			f = fields{}
		}
		f.set(t, typ, data)
	}
	return f
}

// reverseEach turns values of the given size to the other order of bytes.
func reverseEach(data []byte, size int) {
	for i := 0; size > 1 && i+size <= len(data); i += size {
		slices.Reverse(data[i : i+size])
	}
}
