package simd

import "unsafe"

// CacheLine is the size in bytes that prefetching assumes.
const CacheLine = 64

// An Ahead is memory that will be needed next. Each butterfly of a Stage or a
// Middle prefetches one burst of it, so that memory and arithmetic overlap. The
// zero Ahead is empty. A prefetch never faults, so it may run past an allocation.
//
// The generator knows the order of the fields.
type Ahead struct {
	next   uintptr // the next cache line
	pitch  int     // bytes from one line to the next
	skip   int     // further bytes after the last line of a run
	run    int     // bursts in a run
	left   int     // bursts left in this run
	bursts int     // bursts left in all
}

// Runs returns the Ahead of count runs of length elements, which begin at
// first and are step elements apart.
func (s *Set[T]) Runs(first *T, length, step, count int) Ahead {
	if s.Burst == 0 {
		return Ahead{}
	}
	size := int(unsafe.Sizeof(*first))
	start := uintptr(unsafe.Pointer(first))
	lines := (int(start%CacheLine) + length*size + CacheLine - 1) / CacheLine
	if lines < s.Burst {
		// Runs shorter than a burst are fetched across: one line of each.
		run := (count + s.Burst - 1) / s.Burst
		return Ahead{start, step * size, CacheLine - run*s.Burst*step*size, run, run, run * lines}
	}
	run := (lines + s.Burst - 1) / s.Burst
	return Ahead{start, CacheLine, step*size - run*s.Burst*CacheLine, run, run, run * count}
}
