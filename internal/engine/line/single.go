package line

import (
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/mem"
)

// A Single transforms one contiguous line in place. It holds no scratch, and is
// safe for concurrent use.
//
// To fill the lanes it takes the n = r·m samples as m rows of r. The columns are
// r transforms of length m, and one stage of radix r remains. There are four ways:
//
//	Joined   r is the number of lanes, and the stage is one codelet
//	gridded  r is about √n, and the stage reads from a copy of the line
//	squares  r² divides n, and the line is transposed in place of the copy
//	scalar   the line is not split; only its large primes are vectorised
type Single[T Float] interface {
	// Forward replaces x by its spectrum.
	Forward(x, work []T)
	// Backward applies the transpose of Forward to scale·x.
	Backward(x []T, scale T, work []T)
	// Work returns the elements of scratch that a call needs.
	Work() int
	// Bytes returns the memory of the tables.
	Bytes() int64
}

// NewSingle returns the fastest Single for length n.
func NewSingle[T Float](set *simd.Set[T], kind simd.Kind, n int) Single[T] {
	joining, how := Joining(set, n), tabled
	switch {
	case IsLong(set, n):
		if r := squareSide(set, n); r > 0 {
			return newSquares(NewPlanner(set), kind, r, n/r)
		}
		how = computed
	case joining != nil:
		return NewPlanner(joining).NewJoined(kind, n)
	}
	for s := set; s.Lanes > 1; s = s.Narrower {
		planner := NewPlanner(s)
		if r := planner.gridRadix(n); r > 0 {
			return newGridded(planner, kind, r, n/r, how)
		}
		if s == joining { // a few times a large prime
			return planner.NewJoined(kind, n)
		}
	}
	return newScalar(set, kind, n)
}

// IsLong reports whether a line of n elements is too long for tables of its length.
func IsLong[T Float](set *simd.Set[T], n int) bool {
	return n >= set.Tuning.Transform.LongBytes/mem.Size[T]()
}

// Joining returns the widest of set and its narrower sets that CanJoin, or nil.
func Joining[T Float](set *simd.Set[T], n int) *simd.Set[T] {
	for set != nil && !CanJoin(set, n) {
		set = set.Narrower
	}
	return set
}

// A scalar is a Single on one lane.
type scalar[T Float] struct{ plan *Plan[T] }

func newScalar[T Float](set *simd.Set[T], kind simd.Kind, n int) scalar[T] {
	planner := NewPlanner(set.Fitting(1))
	return scalar[T]{planner.build(kind, n, planner.choose(n).radix, set)}
}

func (s scalar[T]) Work() int    { return s.plan.Len + s.plan.Work }
func (s scalar[T]) Bytes() int64 { return s.plan.Bytes() }

func (s scalar[T]) bundle(x, work []T) Bundle[T] {
	n := s.plan.Len
	return Bundle[T]{Buf: x[:n], Data: work[:n], Index: s.plan.Order, Work: work[n:], Next: &idle}
}

func (s scalar[T]) Forward(x, work []T) {
	b := s.bundle(x, work)
	simd.Copy(b.Data, x)
	s.plan.Forward(&b)
}

func (s scalar[T]) Backward(x []T, scale T, work []T) {
	b := s.bundle(x, work)
	if scale != 1 {
		for i := range b.Buf {
			b.Buf[i] *= scale
		}
	}
	s.plan.Backward(&b)
	simd.Copy(x, b.Data)
}
