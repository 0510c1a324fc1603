package linear

import (
	"math"
	"unsafe"

	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/engine/tuning"
	"github.com/realconv/realconv/internal/mem"
)

// maxTerms is the most terms of work that a method counts.
const maxTerms = 12

// work is a method's amounts of each term, or its rates for them, as a vector.
// The terms are named by that method's struct in package tuning.
type work [maxTerms]float64

// terms are the structs that name the terms. Each has only fields of float64, and starts with tuning.Shared.
type terms interface {
	tuning.Direct | tuning.Separable | tuning.Box | tuning.Spectral
}

// workOf returns the fields of t, in order.
func workOf[S terms](t *S) (w work) {
	fields := unsafe.Slice((*float64)(unsafe.Pointer(t)), unsafe.Sizeof(*t)/8)
	copy(w[:len(fields)], fields)
	return w
}

// shared returns the terms that every method has.
func (w *work) shared() *tuning.Shared { return (*tuning.Shared)(unsafe.Pointer(w)) }

func (w *work) dot(rates *work) (time float64) {
	for i := range w {
		time += w[i] * rates[i]
	}
	return time
}

// doublingsBeyond returns log₂ of a matrix's bytes over the given bytes, from 0 up to most.
func doublingsBeyond[T Float](s size, bytes, most float64) float64 {
	if times := s.area() * float64(mem.Size[T]()) / bytes; times > 1 {
		return min(most, math.Log2(times))
	}
	return 0
}

func coldVectorsOf[T Float](set *simd.Set[T], out size) float64 {
	return out.area() / float64(set.Lanes) * doublingsBeyond[T](out, 4*float64(set.Tuning.L2TileBytes), 2)
}

// vectorsAcross returns how many vectors a codelet of s covers in a row of n elements, in
// blocks of so many vectors. s is set or one of its narrower sets. Go takes one lane at a
// time, so there a narrow vector counts as a fraction of a full one.
func vectorsAcross[T Float](set, s *simd.Set[T], n, vectors int) float64 {
	covered := float64(ceilDiv(n, vectors*s.Lanes) * vectors)
	if set.Name == "go" {
		covered *= float64(s.Lanes) / float64(set.Lanes)
	}
	return covered
}
