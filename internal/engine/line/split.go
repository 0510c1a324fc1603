package line

import (
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/mem"
)

// A split is the four-step FFT, as far as gridded and squares share it. They read a
// line as m rows of r samples, and go through it twice:
//
//  1. Bundles of columns are transformed and twiddled into a grid of m rows.
//  2. Rows k and m − k of the grid are now the inputs of butterfly k. Bundles of
//     butterflies are transposed into the lanes, and done as wide.go describes.
//
// Butterflies 0 and m/2 are called the ends. Each has one row, and they are done separately.
type split[T Float] struct {
	set  *simd.Set[T]
	kind simd.Kind
	r, m int

	columns, rows *Plan[T]  // of lengths m and r
	ends          Single[T] // of length r, or 2r if m is even
	samples       []int     // the Index of a bundle of columns

	// The twiddle of row k in column j is exp(−2πijk/n). If they are tabled,
	// each bundle of columns has a vector of re and one of im for each k.
	table []T

	// Otherwise roots gives the twiddle of a bundle's first column, and deltas has the
	// δ of simd.Set.RotateNear for the others, which is the same in every bundle.
	roots  rootTable
	deltas []T
}

// A twiddling says where a split gets its twiddles.
type twiddling int

const (
	tabled   twiddling = iota // from a table as long as the line
	computed                  // from tables that grow as its square root
)

func newSplit[T Float](planner *Planner[T], kind simd.Kind, r, m int, how twiddling) split[T] {
	s := split[T]{set: planner.set, kind: kind, r: r, m: m, columns: planner.New(kind, m), rows: planner.New(kind, r)}
	s.ends = NewSingle(s.set, kind, s.endsLen())
	s.samples = s.columns.Index(r)
	lanes, pairs := s.set.Lanes, s.pairs()
	fill := func(table []T, f func(lane, k int) (re, im float64)) {
		for k := 1; k <= pairs; k++ {
			for lane := range lanes {
				re, im := f(lane, k)
				table[(2*k-2)*lanes+lane], table[(2*k-1)*lanes+lane] = T(re), T(im)
			}
		}
	}
	if how == computed {
		s.roots, s.deltas = newRootTable(kind, r*m), mem.Aligned[T](2*pairs*lanes)
		fill(s.deltas, func(lane, k int) (re, im float64) { return rootLessOne(lane*k, r*m) })
		return s
	}
	s.table = mem.Aligned[T](s.set.Vectors(r) * 2 * pairs * lanes)
	for j := 0; j < r; j += lanes {
		fill(s.table[j*2*pairs:], func(lane, k int) (re, im float64) { return wideTwiddle(kind, min(j, r-lanes)+lane, k, r*m) })
	}
	return s
}

// pairs returns the number of butterflies with 0 < k < m/2.
func (s *split[T]) pairs() int { return (s.m - 1) / 2 }

func (s *split[T]) endsLen() int { return s.r * (2 - s.m%2) }

func (s *split[T]) Bytes() int64 {
	own := tableBytes[T](len(s.samples), len(s.table)+len(s.deltas)) + s.roots.bytes()
	return own + s.columns.Bytes() + s.rows.Bytes() + s.ends.Bytes()
}

// innerWork returns the scratch of whichever part of the split is running.
func (s *split[T]) innerWork() int {
	work := max(s.columns.Work, s.rows.Work, s.ends.Work())
	if s.table == nil {
		work = max(work, 2*s.pairs())
	}
	return work
}

// twiddle multiplies the spectra of the columns from j on into the grid, or
// Backward out of it. It leaves out rows 0 and m/2.
func (s *split[T]) twiddle(d simd.Direction, grid, spectra rail[T], j int, work []T) {
	lanes, pairs := s.set.Lanes, s.pairs()
	to, from := grid.mirrored(s.m), spectra.mirrored(s.m)
	if s.table != nil {
		rotate(s.set.RotateLanes, d, to, from, s.table[s.set.Vectors(j)*2*pairs*lanes:], 2*lanes, pairs)
		return
	}
	factors := work[:2*pairs]
	powers(&s.roots, factors, j)
	to, from = directed(d, to, from)
	for k, n := 0, 0; k < pairs; k += n {
		n = simd.Portion(pairs-k, 4)
		s.set.RotateNear(to.re.at(k, n), to.re.step, to.im.at(k, n), to.im.step,
			from.re.at(k, n), from.re.step, from.im.at(k, n), from.im.step, &factors[2*k], &s.deltas[2*k*lanes], n)
	}
}

// transformRows transforms the rows of the grid at the given offsets into buf,
// one to each lane, or Backward out of it.
func (s *split[T]) transformRows(d simd.Direction, buf, grid []T, rows []int, work []T, next *simd.Ahead) {
	b := Bundle[T]{Buf: buf, Data: buf, Index: s.rows.Natural, Work: work, Next: next}
	if d == simd.Backward {
		s.rows.Backward(&b)
	}
	Transpose(s.set, d, buf, s.rows.Place, grid, rows, next)
	if d == simd.Forward {
		s.rows.Forward(&b)
	}
}

// forwardEnds does butterflies 0 and m/2, given their rows of the grid. It leaves
// in y the elements of the spectrum at the multiples of m/2, or of m if m is odd.
// Those are the transform of the line folded to the length of y.
func (s *split[T]) forwardEnds(y, first, half, work []T) {
	s.fold(y, y[s.r:], first, half)
	s.ends.Forward(y, work)
}

// backwardEnds is the transpose of forwardEnds.
func (s *split[T]) backwardEnds(y, first, half []T, scale T, work []T) {
	s.ends.Backward(y, scale, work)
	s.fold(first, half, y, y[s.r:])
}

// fold turns the sum of a column's samples, and their alternating sum, into the
// sums of its even and of its odd samples. It is its own transpose.
func (s *split[T]) fold(sums, diffs, a, b []T) {
	if s.m%2 == 1 {
		simd.Copy(sums[:s.r], a)
		return
	}
	for j, v := range a[:s.r] {
		sums[j], diffs[j] = (v+b[j])/2, (v-b[j])/2
	}
}
