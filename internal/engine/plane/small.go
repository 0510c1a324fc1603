package plane

import (
	"github.com/realconv/realconv/internal/engine/line"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/mem"
)

// On a tiny matrix, the passes cost more to set up than to run. But it fits in
// scratch, so each step can be one call of a codelet over all of it, and it can
// start with the columns, which are in the lanes already. That halves the transposes:
//
//	matrix ─transform→ bands ─transpose→ strips ─transform, multiply, and back→ …
//
// These are the usual passes for the transpose of the matrix, so the Plan is for
// that, and its rows are the caller's columns.

// IsSmall reports whether a matrix suits NewSmall: it is tiny, its rows are too
// short to join, and both of its sides fill a vector, if only a narrower one.
func IsSmall[T Float](set *simd.Set[T], rows, cols int) bool {
	lanes := set.Fitting(min(rows, cols)).Lanes
	return rows*cols <= set.Tuning.Transform.SmallBytes/mem.Size[T]() && !joins(set, cols) &&
		(2*lanes >= set.Lanes || max(rows, cols) < set.Lanes)
}

// smallTables has the offsets in scratch of the vectors that the transpose
// swaps, for each band, for each half of each strip, for each lane.
type smallTables[T Float] struct {
	across   *line.Plan[T]
	inBands  []int
	inStrips [2][]int // by Operation
	natural  []int    // the Index of all the strips, in place
}

// smallScratch is the scratch of a call.
type smallScratch[T Float] struct {
	bands, strips line.Bundle[T]
	weights       line.StoredWeights[T]
	idle          simd.Ahead

	// What bands.Index is for:
	stride int
	op     Operation
}

// NewSmall returns a Plan that serves only to make Kernels for rows×cols
// matrices. They have Apply, but not Convolve.
func NewSmall[T Float](set *simd.Set[T], kind simd.Kind, rows, cols int) *Plan[T] {
	planner := line.NewPlanner(set.Fitting(min(rows, cols)))
	p := newPlan(planner, planner.New(kind, cols), rows)
	lanes, bands := p.Set.Lanes, p.Set.Vectors(p.Rows)
	t := &smallTables[T]{across: planner.New(kind, rows), natural: make([]int, 2*p.strips*p.Rows)}
	for i := range t.natural {
		t.natural[i] = i * lanes
	}
	for band := range bands {
		for half := range 2 * p.strips {
			for lane := range lanes {
				column, right := p.across.Columns(half/2, lane)
				if half%2 == 1 {
					column = right
				}
				vector := band*p.Cols + column
				if column == p.Cols { // an empty lane has the vector after the last band
					vector = bands * p.Cols
				}
				t.inBands = append(t.inBands, vector*lanes)
				first, row := half*p.Rows*lanes, p.firstRow(band)+lane
				t.inStrips[Convolution] = append(t.inStrips[Convolution], first+p.down.Place[row])
				t.inStrips[Correlation] = append(t.inStrips[Correlation], first+p.down.Place[p.Rows-1-row])
			}
		}
	}
	p.small = t
	return p
}

// firstRow returns where a band of a small Plan starts. The last overlaps the one before.
func (p *Plan[T]) firstRow(band int) int { return min(band*p.Set.Lanes, p.Rows-p.Set.Lanes) }

func (p *Plan[T]) smallBytes() int64 {
	t := p.small
	return t.across.Bytes() + int64(len(t.inBands))*(3*word+2*int64(p.Set.Lanes*mem.Size[T]()))
}

// aim makes s ready for matrices with the stride of x.
func (s *smallScratch[T]) aim(p *Plan[T], stride int, op Operation) {
	t, lanes, vectors := p.small, p.Set.Lanes, p.Set.Vectors(p.Rows)*p.Cols
	if s.bands.Buf == nil {
		work, strips := mem.Scratch[T](max(t.across.Work, p.down.Work)), mem.Scratch[T](len(t.natural)*lanes)
		s.bands = line.Bundle[T]{Buf: mem.Scratch[T]((vectors + 1) * lanes), Index: make([]int, vectors), Work: work, Next: &s.idle}
		s.strips = line.Bundle[T]{Buf: strips, Data: strips, Index: t.natural, Work: work, Next: &s.idle}
		s.weights.Lanes = lanes
	}
	s.stride, s.op = stride, op
	for band := range p.Set.Vectors(p.Rows) {
		for i, sample := range t.across.Order {
			if op == Correlation {
				sample = p.Cols - 1 - sample
			}
			s.bands.Index[band*p.Cols+i] = sample*stride + p.firstRow(band)
		}
	}
}

func (k *Kernel[T]) convolveSmall(x *View[T], op Operation) {
	p := k.plan
	c := p.calls.Get()
	t, s, lanes := p.small, &c.small, p.Set.Lanes
	if s.stride != x.Stride || s.op != op {
		s.aim(p, x.Stride, op)
	}
	bands, halves, half := p.Set.Vectors(p.Rows), 2*p.strips, p.Rows*lanes
	inBands, inStrips := &t.inBands[0], &t.inStrips[op][0]
	s.bands.Data = x.Data[:(p.Cols-1)*x.Stride+p.Rows]
	clear(s.bands.Buf[bands*p.Cols*lanes:]) // for the empty lanes

	t.across.RunMany(simd.Forward, &s.bands, bands)
	p.Set.Transpose(&s.strips.Buf[0], 0, inStrips, lanes, &s.bands.Buf[0], 0, inBands, lanes, bands*halves, &s.idle)
	p.down.RunMany(simd.Forward, &s.strips, halves)
	for strip := range p.strips {
		left := s.strips.Buf[2*strip*half:]
		if s.weights.Data = k.strip(strip); strip == 0 {
			p.down.MultiplyFirst(left, left[half:], &s.weights, k.edge)
		} else {
			p.down.Multiply(left, left[half:], &s.weights, &s.idle)
		}
	}
	p.down.RunMany(simd.Backward, &s.strips, halves)
	p.Set.Transpose(&s.bands.Buf[0], 0, inBands, lanes, &s.strips.Buf[0], 0, inStrips, lanes, bands*halves, &s.idle)
	t.across.RunMany(simd.Backward, &s.bands, bands)

	s.bands.Data, s.weights.Data = nil, nil
	p.calls.Put(c)
}
