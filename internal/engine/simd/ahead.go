package simd

import "unsafe"

// CacheLine is the size in bytes that prefetching assumes.
const CacheLine = 64

// An Ahead is memory that will be needed next: runs of cache lines, all of one
// length. Codelets prefetch it in bursts as they go, so that memory and
// arithmetic overlap. The zero Ahead is empty, and codelets do not write to it.
// A prefetch never faults, so a run may overshoot.
//
// Before it works on n vectors, a codelet does this:
//
//	if bursts > 0 {
//		for credit += n * pace; credit > 0; credit -= burstPrice {
//			for range set.Burst {
//				prefetch(next)
//				next += pitch
//			}
//			if left--; left == 0 { // on to the next run
//				left, next = run, *starts
//				starts++
//			}
//			if bursts--; bursts == 0 {
//				break
//			}
//		}
//	}
//
// The generator knows the order of the fields.
type Ahead struct {
	next   uintptr // the next cache line
	pitch  int     // bytes from one line to the next
	starts uintptr // where the address of the next run is
	run    int     // bursts in a run
	left   int     // bursts left in this run
	bursts int     // bursts left in all
	pace   int     // what each vector of work earns
	credit int     // a burst costs burstPrice
}

// Spread paces the prefetches to last for that many vectors of work. Prefetching
// faster than memory can deliver would stall the arithmetic.
func (a *Ahead) Spread(vectors int) {
	a.pace = int(int64(a.bursts)*burstPrice/int64(max(vectors, 1))) + 1
}

// Address returns the address of *p, as the start of a run.
func Address[T Float](p *T) uintptr { return uintptr(unsafe.Pointer(p)) }

// Runs returns the Ahead of runs of so many lines, pitch bytes apart. The
// runs begin at starts, which is on the heap, has spare capacity, and is left
// alone while the Ahead is in use.
func (s *Set[T]) Runs(starts []uintptr, lines, pitch int) Ahead {
	if s.Burst == 0 || len(starts) == 0 {
		return Ahead{}
	}
	run := (lines + s.Burst - 1) / s.Burst
	rest := starts[:len(starts)+1][1:] // the last burst reads one start too many, and ignores it
	return Ahead{
		next: starts[0], pitch: pitch, starts: uintptr(unsafe.Pointer(&rest[0])),
		run: run, left: run, bursts: run * len(starts),
	}
}

// Contiguous returns the Ahead of x.
func (s *Set[T]) Contiguous(x []T) Ahead {
	if s.Burst == 0 {
		return Ahead{}
	}
	bursts := len(x)*int(unsafe.Sizeof(x[0]))/(CacheLine*s.Burst) + 1
	// There is no next run, so left must never reach 0.
	return Ahead{next: Address(&x[0]), pitch: CacheLine, left: bursts + 1, bursts: bursts}
}

// RunStarts returns room in *memory for the starts of n runs, as Runs needs them.
func RunStarts(memory *[]uintptr, n int) []uintptr {
	if len(*memory) <= n {
		*memory = make([]uintptr, n+1)
	}
	return (*memory)[:n]
}

// Lines returns how many cache lines n elements fill.
func Lines[T Float](n int) int { return (n*int(unsafe.Sizeof(T(0))) + CacheLine - 1) / CacheLine }
