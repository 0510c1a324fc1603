package tiff

import (
	"maps"
	"math"
	"slices"
)

// fields is a directory to be written. A field with no values is left out.
type fields map[tag]values

type values struct {
	typ  fieldType
	data []byte // little-endian
}

// appendUint appends the low size bytes of v.
func appendUint(b []byte, v uint64, size int) []byte {
	return le.AppendUint64(b, v)[:len(b)+size]
}

func (f fields) set(t tag, typ fieldType, data []byte) {
	if len(data) > 0 {
		f[t] = values{typ, data}
	}
}

func (f fields) uints(t tag, typ fieldType, list ...uint64) {
	var data []byte
	for _, v := range list {
		data = appendUint(data, v, typ.size())
	}
	f.set(t, typ, data)
}

func (f fields) doubles(t tag, list ...float64) {
	var data []byte
	for _, v := range list {
		data = le.AppendUint64(data, math.Float64bits(v))
	}
	f.set(t, typeDouble, data)
}

// fraction sets a field to the positive fraction that is nearest to v, as a
// continued fraction finds it.
func (f fields) fraction(t tag, v float64) {
	top, bottom, oldTop, oldBottom := 1.0, 0.0, 0.0, 1.0
	for rest := min(max(v, 1.0/math.MaxInt32), math.MaxInt32); math.Abs(top/bottom-v) > 1e-15*v; {
		whole := math.Floor(rest)
		nextTop, nextBottom := whole*top+oldTop, whole*bottom+oldBottom
		if !(max(nextTop, nextBottom) <= math.MaxUint32) {
			break
		}
		top, bottom, oldTop, oldBottom, rest = nextTop, nextBottom, top, bottom, 1/(rest-whole)
	}
	f.set(t, typeRational, le.AppendUint32(le.AppendUint32(nil, uint32(top)), uint32(bottom)))
}

func (f fields) text(t tag, s string) {
	if s != "" {
		f.set(t, typeText, append([]byte(s), 0))
	}
}

// encode returns the directory, followed by the values that do not fit in it,
// for a file that has it at an even offset. Its link to the next directory
// points just past those values; link is the index of that word.
func (f fields) encode(offset uint64, word int) (b []byte, link int) {
	link = countBytes(word) + len(f)*fieldBytes(word)
	spill := offset + uint64(link+word)
	var spilled []byte
	b = appendUint(b, uint64(len(f)), countBytes(word))
	for _, t := range slices.Sorted(maps.Keys(f)) {
		v := f[t]
		b = le.AppendUint16(le.AppendUint16(b, uint16(t)), uint16(v.typ))
		b = appendUint(b, uint64(len(v.data)/v.typ.size()), word)
		if len(v.data) <= word {
			b = append(append(b, v.data...), make([]byte, word-len(v.data))...)
			continue
		}
		b = appendUint(b, spill+uint64(len(spilled)), word)
		spilled = append(append(spilled, v.data...), make([]byte, len(v.data)%2)...)
	}
	return append(appendUint(b, spill+uint64(len(spilled)), word), spilled...), link
}
