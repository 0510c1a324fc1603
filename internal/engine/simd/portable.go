package simd

import (
	"encoding/binary"
	"unsafe"
)

// portable has the Go codelets as its methods. They loop over the lanes.
type portable[T Float] struct{ lanes int }

// portableLanes makes a strip of float64 one cache line wide.
const portableLanes = 8

// word is the size of an entry of an index table.
const word = int(unsafe.Sizeof(0))

// loadWord and storeWord move four bytes, the lowest first, at any alignment.
func loadWord(p unsafe.Pointer) uint32     { return binary.LittleEndian.Uint32((*[4]byte)(p)[:]) }
func storeWord(p unsafe.Pointer, w uint32) { binary.LittleEndian.PutUint32((*[4]byte)(p)[:], w) }

// complete fills s: with the generated codelets, and with the one that is not.
func (p portable[T]) complete(s *Set[T]) {
	s.Lanes, s.Transpose = p.lanes, p.transpose
	p.fill(s)
	p.fillBytes(&s.Pixels.Bytes)
}

// transpose is Set.Transpose. It is written by hand, since the generator's Go
// treats each lane alone.
func (p portable[T]) transpose(dst *T, dstStep int, dstIndex *int, dstIndexStep int,
	src *T, srcStep int, srcIndex *int, srcIndexStep, count int, _ *Ahead) {
	if count == 0 {
		return
	}
	at := func(base *T, i int) *T { return (*T)(unsafe.Add(unsafe.Pointer(base), i*int(unsafe.Sizeof(*base)))) }
	to := unsafe.Slice(dstIndex, (count-1)*dstIndexStep+p.lanes)
	from := unsafe.Slice(srcIndex, (count-1)*srcIndexStep+p.lanes)
	for b := range count {
		rows := from[b*srcIndexStep:][:p.lanes]
		for i, offset := range to[b*dstIndexStep:][:p.lanes] {
			column := unsafe.Slice(at(dst, b*dstStep+offset), len(rows))
			for j, row := range rows {
				column[j] = *at(src, b*srcStep+i+row)
			}
		}
	}
}

// Portable returns a new set of the Go codelets with so many lanes. Tests compare
// the assembly with it.
func Portable[T Float](lanes int) *Set[T] {
	s := &Set[T]{Name: "go"}
	portable[T]{lanes}.complete(s)
	return s
}
