package line

import (
	"sync"

	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/mem"
)

// A Joined is the Single for a line whose length is a multiple of the lanes.
// Read as m vectors, such a line is already a bundle: with 4 lanes and m = 8,
//
//	vector 0:  x0  x1  x2  x3      lane j has the samples j, j + 4, j + 8, …
//	vector 1:  x4  x5  x6  x7      which is what decimation in time asks for
//	…
//	vector 7:  x28 x29 x30 x31
//
// So it is transformed as one, and a simd.Join then makes the four spectra of
// length 8 into one of length 32. That takes the butterflies k = 1 … m/2 a vector
// at a time. Butterfly m/2 is treated as an ordinary one whose two inputs are
// equal, so only butterfly 0 is special.
type Joined[T Float] struct {
	// Pitch is the distance between the lines in the buffer of Parts and Join.
	Pitch int

	parts    *Plan[T]
	samples  []int // the Index of the line
	together int   // how many lines Parts takes level by level
	one      T     // the scale of a transform that has none

	// The twiddles of the join are made on first use, since a caller of Parts may
	// have a last level of its own.
	twiddles []T
	once     sync.Once
}

// lineSkew, in vectors, keeps long lines in a buffer out of each other's cache sets.
const lineSkew = 10

// CanJoin reports whether set has a Joined for length n.
func CanJoin[T Float](set *simd.Set[T], n int) bool {
	return set.Joins[simd.Hermitian][simd.Forward] != nil && n%set.Lanes == 0 && n/set.Lanes/2 >= set.Lanes
}

// NewJoined returns the Joined for a length that CanJoin accepts.
func (p *Planner[T]) NewJoined(kind simd.Kind, n int) *Joined[T] {
	lanes := p.set.Lanes
	m := n / lanes
	s := &Joined[T]{parts: p.New(kind, m)}
	s.samples, s.one, s.together = s.parts.Index(lanes), 1, 1
	if s.parts.levels[0].prime == nil {
		s.together = max(1, p.set.Tuning.L1Bytes/2/mem.Size[T]()/n)
	}
	if s.Pitch = n; s.together == 1 {
		s.Pitch += lineSkew * lanes
	}
	return s
}

func (s *Joined[T]) makeTwiddles() {
	kind, lanes, m := s.parts.Kind, s.parts.Set.Lanes, s.parts.Len
	s.twiddles = mem.Aligned[T](m / 2 * 2 * lanes)
	for k := 1; 2*k <= m; k++ {
		re, im := s.twiddles[(2*k-2)*lanes:], s.twiddles[(2*k-1)*lanes:]
		for j := range lanes {
			cos, sin := Root(int64(j*k), int64(m*lanes))
			if 2*k == m && kind == simd.Hermitian {
				// The input b is real, but the codelet reads it as b + i·b.
				cos, sin = overOnePlusI(cos, sin)
			}
			re[j], im[j] = T(cos), T(sin)
		}
	}
}

// Passes returns how many times a transform goes through the line.
func (s *Joined[T]) Passes() int { return s.parts.Passes() + 1 }

// Work has room for the scale, padded to a vector, then the bundle's buffer and its Work.
func (s *Joined[T]) Work() int { return (1+s.parts.Len)*s.parts.Set.Lanes + s.parts.Work }

func (s *Joined[T]) Bytes() int64 {
	return s.parts.Bytes() + tableBytes[T](len(s.samples), s.parts.Len*s.parts.Set.Lanes)
}

func (s *Joined[T]) Forward(x, work []T) {
	var b Bundle[T]
	s.aim(&b, x, work)
	s.parts.Forward(&b)
	s.join(simd.Forward, x, 0, b.Buf, 1, &s.one, &idle)
}

func (s *Joined[T]) Backward(x []T, scale T, work []T) {
	var b Bundle[T]
	s.aim(&b, x, work)
	work[0] = scale
	s.join(simd.Backward, x, 0, b.Buf, 1, &work[0], &idle)
	s.parts.Backward(&b)
}

// aim sets b field by field, since copying a struct that was just written stalls the CPU.
func (s *Joined[T]) aim(b *Bundle[T], x, work []T) {
	lanes := s.parts.Set.Lanes
	n := s.parts.Len * lanes
	b.Buf, b.Data, b.Index, b.Work, b.Next = work[lanes:][:n], x[:n], s.samples, work[lanes+n:], &idle
}

// Parts does every level but the last for count lines, which are stride apart in
// samples and Pitch apart in buf. work needs Work elements, less one line.
func (s *Joined[T]) Parts(d simd.Direction, buf, samples []T, stride, count int, work []T, next *simd.Ahead) {
	p := s.parts
	n, leaf := p.Len*p.Set.Lanes, p.levels[0].leaf[d&1]
	var b Bundle[T]
	b.Index, b.Work, b.Next = s.samples, work, next
	for done := 0; done < count; done += s.together {
		lines, first := min(s.together, count-done), done
		if d == simd.Backward { // the last lines are the likeliest to be in cache
			first = count - done - lines
		}
		b.Buf, b.Data = buf[first*s.Pitch:][:lines*n], samples[first*stride:][:(lines-1)*stride+n]
		if lines == 1 {
			p.Run(d, &b)
			continue
		}
		// Short lines share each call of a stage.
		for i := len(p.levels) - 1; d == simd.Backward && i > 0; i-- {
			p.pass(d, &b, &p.levels[i], 0, lines*p.Len)
		}
		for i, leaves := 0, p.levels[0].blocks(p.Len); i < lines; i++ {
			leaf(&b.Buf[i*n], &b.Data[i*stride], &s.samples[0], leaves, next)
		}
		for i := 1; d == simd.Forward && i < len(p.levels); i++ {
			p.pass(d, &b, &p.levels[i], 0, lines*p.Len)
		}
	}
}

// Join is the last level, between buf and spectra in the paper's order.
func (s *Joined[T]) Join(d simd.Direction, buf, spectra []T, stride, count int, next *simd.Ahead) {
	s.join(d, spectra, stride, buf, count, &s.one, next)
}

func (s *Joined[T]) join(d simd.Direction, x []T, stride int, buf []T, lines int, scale *T, next *simd.Ahead) {
	s.once.Do(s.makeTwiddles)
	set, m := s.parts.Set, s.parts.Len
	lanes, codelet := set.Lanes, set.Joins[s.parts.Kind][d]
	_, _ = x[(lines-1)*stride+m*lanes-1], buf[(lines-1)*s.Pitch+m*lanes-1]
	for done, zero := 0, 1; done < m/2; zero = 0 {
		done = min(done, m/2-lanes) // the last vector of butterflies overlaps the one before
		k, count := done+1, simd.Portion((m/2-done)>>set.LogLanes(), 2*lanes*lines)
		codelet(&x[k], &x[m-k-lanes+1], stride, &buf[k*lanes], &buf[(m-k)*lanes], s.Pitch, &s.twiddles[2*done*lanes], scale, m, lines, zero, count, next)
		done += count * lanes
	}
}
