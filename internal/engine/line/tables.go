package line

import (
	"math/bits"

	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/mem"
)

// Skew is a gap, in vectors, before each buffer. Without it the buffers would start
// at the same offset in a page as each other and the matrix, and compete for cache sets.
const Skew = 27

// idle prefetches nothing. Codelets only read an empty Ahead, so all may share it.
var idle simd.Ahead

// offsets returns 0, step, 2·step, … n of them.
func offsets(n, step int) []int {
	s := make([]int, n)
	for i := range s {
		s[i] = i * step
	}
	return s
}

// Reversed returns a copy of table, last to first.
func Reversed(table []int) []int {
	s := make([]int, len(table))
	for i, v := range table {
		s[len(s)-1-i] = v
	}
	return s
}

// carve takes n elements off the front of *work.
func carve[T Float](work *[]T, n int) []T {
	part := (*work)[:n:n]
	*work = (*work)[n:]
	return part
}

// tableBytes is the memory of so many ints and elements.
func tableBytes[T Float](ints, elements int) int64 {
	return int64(ints)*(bits.UintSize/8) + int64(elements)*int64(mem.Size[T]())
}
