package plane

import (
	"github.com/realconv/realconv/internal/engine/line"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/mem"
)

// On a tiny matrix, the passes cost more to set up than to run. But it fits in
// scratch, so one call of a codelet can cover many lines, and the transform can start
// with the columns, which are in the lanes already. That halves the transposes:
//
//	matrix ─transform→ bands ─transpose→ strips ─transform, multiply, and back→ …
//
// These are the usual passes for the transpose of the matrix. So the Plan is for
// the transpose: its rows are the caller's columns.

// IsSmall reports whether a matrix suits NewSmall: it is tiny, its rows are too
// short to join, and both of its sides fill a vector, if only a narrower one.
func IsSmall[T Float](set *simd.Set[T], rows, cols int) bool {
	lanes := set.Fitting(min(rows, cols)).Lanes
	return rows*cols <= set.Tuning.Transform.SmallBytes/mem.Size[T]() && !joins(set, cols) &&
		(2*lanes >= set.Lanes || max(rows, cols) < set.Lanes)
}

// smallTables has the offsets of the vectors that the transposes swap. Each table
// goes by band, then by half of a strip, then by lane.
type smallTables[T Float] struct {
	across *line.Plan[T]

	// So many bands, and so many strips, go through all their steps together, while
	// they are in the first-level cache.
	bands, strips int

	// These are set if each transform is one leaf, and all the bands go together. They
	// are by Direction.
	acrossLeaf, downLeaf [2]simd.Leaf[T]

	// The spectra of the rows, in the scratch for so many bands. In the first table an
	// empty lane has a spare vector of zeros. In the second it repeats column 0, so that
	// it can be stored over that column of the caller's matrix.
	inBands, repeating []int

	inStrips [2][]int // the samples of the columns, by Operation
	spectra  []int    // their spectra
	natural  []int    // the Index of all the strips, in place
}

// smallScratch is the scratch of a call.
type smallScratch[T Float] struct {
	bands, strips line.Bundle[T]
	idle          simd.Ahead
	kernel        *Kernel[T] // for the x of an InPlace

	// These find things in a matrix with this stride: the samples of each band, for
	// this op, and the vectors of a spectrum, in the order of smallTables.
	samples, spectrum []int
	stride            int
	op                Operation
}

// NewSmall returns a Plan for rows×cols matrices that IsSmall accepts. Its Kernels
// have Apply, but not Convolve, and it uses one thread.
func NewSmall[T Float](set *simd.Set[T], kind simd.Kind, rows, cols int) *Plan[T] {
	planner := line.NewPlanner(set.Fitting(min(rows, cols)))
	p := newPlan(planner, planner.New(kind, cols), rows)
	lanes, bands := p.Set.Lanes, p.Set.Vectors(p.Rows)
	near := p.Set.Tuning.Transform.BandBytes / (lanes * mem.Size[T]())
	t := &smallTables[T]{across: planner.New(kind, rows), natural: make([]int, 2*p.strips*p.Rows)}
	t.bands, t.strips = min(max(1, near/p.Cols), bands), max(1, near/p.Rows/2)
	if t.bands == bands && t.across.IsLeaf() && p.down.IsLeaf() {
		for d := range t.acrossLeaf {
			leaves := &p.Set.Leaves[kind][d]
			t.acrossLeaf[d], t.downLeaf[d] = leaves[rows].Run, leaves[cols].Run
		}
	}
	for i := range t.natural {
		t.natural[i] = i * lanes
	}
	n := bands * 2 * p.strips * lanes
	for _, table := range []*[]int{&t.inBands, &t.repeating, &t.inStrips[Convolution], &t.inStrips[Correlation], &t.spectra} {
		*table = make([]int, n)
	}
	p.eachSmallLane(func(i, band, half, lane, column int) {
		t.repeating[i] = (band%t.bands*p.Cols + column%p.Cols) * lanes
		if t.inBands[i] = t.repeating[i]; column == p.Cols {
			t.inBands[i] = t.bands * p.Cols * lanes
		}
		first, row := half*p.Rows*lanes, p.firstRow(band)+lane
		t.inStrips[Convolution][i] = first + p.down.Place[row]
		t.inStrips[Correlation][i] = first + p.down.Place[p.Rows-1-row]
		t.spectra[i] = first + row*lanes
	})
	p.small = t
	return p
}

// eachSmallLane visits entry i of a table of smallTables, for every i. column is the
// one that the lane has in that half of a strip.
func (p *Plan[T]) eachSmallLane(visit func(i, band, half, lane, column int)) {
	lanes, halves := p.Set.Lanes, 2*p.strips
	for half := range halves {
		for lane := range lanes {
			column, right := p.across.Columns(half/2, lane)
			if half%2 == 1 {
				column = right
			}
			for band := range p.Set.Vectors(p.Rows) {
				visit((band*halves+half)*lanes+lane, band, half, lane, column)
			}
		}
	}
}

// firstRow returns where a band of a small Plan starts. The last overlaps the one before.
func (p *Plan[T]) firstRow(band int) int { return min(band*p.Set.Lanes, p.Rows-p.Set.Lanes) }

func (p *Plan[T]) smallBytes() int64 {
	// Eight tables have an entry, and at most three buffers a vector, for each of these.
	return p.small.across.Bytes() + int64(len(p.small.inBands))*(8*word+3*int64(p.Set.Lanes*mem.Size[T]()))
}

// aim makes s ready for x.
func (s *smallScratch[T]) aim(p *Plan[T], x *View[T], op Operation) {
	if s.stride != x.Stride || s.op != op {
		s.makeIndex(p, x.Stride, op)
	}
	s.bands.Data = x.Data[:(p.Cols-1)*x.Stride+p.Rows]
	if p.Cols != 2*p.strips*p.Set.Lanes {
		clear(s.bands.Buf[p.small.bands*p.Cols*p.Set.Lanes:]) // for the empty lanes
	}
}

func (s *smallScratch[T]) makeIndex(p *Plan[T], stride int, op Operation) {
	t, lanes, bands := p.small, p.Set.Lanes, p.Set.Vectors(p.Rows)
	if s.samples == nil {
		work, strips := mem.Scratch[T](max(t.across.Work, p.down.Work)), mem.Scratch[T](len(t.natural)*lanes)
		s.bands = line.Bundle[T]{Buf: mem.Scratch[T]((t.bands*p.Cols + 1) * lanes), Work: work, Next: &s.idle}
		s.strips = line.Bundle[T]{Buf: strips, Data: strips, Index: t.natural, Work: work, Next: &s.idle}
		s.samples, s.spectrum = make([]int, bands*p.Cols), make([]int, len(t.spectra))
	}
	if s.stride != stride {
		p.eachSmallLane(func(i, band, _, _, column int) { s.spectrum[i] = column%p.Cols*stride + p.firstRow(band) })
	}
	s.stride, s.op = stride, op
	for band := range bands {
		for i, sample := range t.across.Order {
			if op == Correlation {
				sample = p.Cols - 1 - sample
			}
			s.samples[band*p.Cols+i] = sample*stride + p.firstRow(band)
		}
	}
}

// rows transforms the rows of the matrix into the strips, or Backward out of them.
func (s *smallScratch[T]) rows(p *Plan[T], d simd.Direction, inBands []int) {
	t, set, buf, strips := p.small, p.Set, &s.bands.Buf[0], &s.strips.Buf[0]
	lanes, halves, inStrips := set.Lanes, 2*p.strips, t.inStrips[s.op]
	for band, bands := 0, set.Vectors(p.Rows); band < bands; band += t.bands {
		count, at := min(t.bands, bands-band), band*halves*lanes
		if s.bands.Index = s.samples[band*p.Cols:]; d == simd.Forward {
			t.across.RunMany(d, &s.bands, 0, count)
			set.Transpose(strips, 0, &inStrips[at], lanes, buf, 0, &inBands[at], lanes, count*halves, &s.idle)
		} else {
			set.Transpose(buf, 0, &inBands[at], lanes, strips, 0, &inStrips[at], lanes, count*halves, &s.idle)
			t.across.RunMany(d, &s.bands, 0, count)
		}
	}
}

// product transforms the strips, multiplies them by k, and transforms them back.
func (s *smallScratch[T]) product(k *Kernel[T]) {
	p := k.plan
	half, edge := p.Rows*p.Set.Lanes, k.edge // only the first strip has an edge
	for first := 0; first < p.strips; first += p.small.strips {
		count := min(p.small.strips, p.strips-first)
		p.down.RunMany(simd.Forward, &s.strips, 2*first, 2*count)
		for strip := first; strip < first+count; strip++ {
			left := s.strips.Buf[2*strip*half:]
			p.down.MultiplySmall(left, left[half:], k.strip(strip), edge)
			edge = nil
		}
		p.down.RunMany(simd.Backward, &s.strips, 2*first, 2*count)
	}
}

func (k *Kernel[T]) convolveSmall(x *View[T], op Operation) {
	p := k.plan
	c := p.calls.Get()
	s := &c.small
	s.aim(p, x, op)
	if p.small.downLeaf[simd.Forward] != nil {
		s.convolveByLeaves(k)
	} else {
		s.rows(p, simd.Forward, p.small.inBands)
		s.product(k)
		s.rows(p, simd.Backward, p.small.inBands)
	}
	s.bands.Data = nil
	p.calls.Put(c)
}

// convolveByLeaves is the same three steps with one call of a codelet for each
// transform. At 8×8, the loops round the codelets would take a third of the time.
func (s *smallScratch[T]) convolveByLeaves(k *Kernel[T]) {
	p, t := k.plan, k.plan.small
	lanes, halves, half := p.Set.Lanes, 2*p.strips, p.Rows*p.Set.Lanes
	buf, strips, x := &s.bands.Buf[0], &s.strips.Buf[0], &s.bands.Data[0]
	samples, natural, inBands, inStrips := &s.samples[0], &t.natural[0], &t.inBands[0], &t.inStrips[s.op][0]

	t.acrossLeaf[simd.Forward](buf, x, samples, t.bands, &s.idle)
	p.Set.Transpose(strips, 0, inStrips, lanes, buf, 0, inBands, lanes, t.bands*halves, &s.idle)
	t.downLeaf[simd.Forward](strips, strips, natural, halves, &s.idle)
	for strip, edge := 0, k.edge; strip < p.strips; strip, edge = strip+1, nil {
		left := s.strips.Buf[2*strip*half:]
		p.down.MultiplySmall(left, left[half:], k.strip(strip), edge)
	}
	t.downLeaf[simd.Backward](strips, strips, natural, halves, &s.idle)
	p.Set.Transpose(buf, 0, inBands, lanes, strips, 0, inStrips, lanes, t.bands*halves, &s.idle)
	t.acrossLeaf[simd.Backward](buf, x, samples, t.bands, &s.idle)
}

// forward replaces x by its spectrum, which also stays in the strips.
func (s *smallScratch[T]) forward(p *Plan[T], x *View[T]) {
	t, lanes := p.small, p.Set.Lanes
	s.aim(p, x, Convolution)
	s.rows(p, simd.Forward, t.repeating)
	p.down.RunMany(simd.Forward, &s.strips, 0, 2*p.strips)
	p.Set.Transpose(&s.bands.Data[0], 0, &s.spectrum[0], lanes, &s.strips.Buf[0], 0, &t.spectra[0], lanes, len(t.spectra)>>p.Set.LogLanes(), &s.idle)
	s.bands.Data = nil
}

// inverse undoes forward. scales are by region.
func (s *smallScratch[T]) inverse(p *Plan[T], x *View[T], scales *[3]float64) {
	s.aim(p, x, Convolution)
	t, set, strips := p.small, p.Set, s.strips.Buf
	lanes, halves, factors := set.Lanes, 2*p.strips, s.bands.Buf[:set.Lanes]
	set.Transpose(&strips[0], 0, &t.spectra[0], lanes, &s.bands.Data[0], 0, &s.spectrum[0], lanes, len(t.spectra)>>set.LogLanes(), &s.idle)

	// The first strip has columns 0 and N/2 in lane 0, which are their own mirrors.
	for lane := range factors {
		factors[lane] = T(scales[2])
	}
	if first := 2 * p.Rows; p.strips > 1 {
		set.Scale(&strips[first*lanes], lanes, &strips[first*lanes], lanes, &factors[0], len(t.natural)-first)
	}
	factors[0] = T(scales[1])
	set.Scale(&strips[0], lanes, &strips[0], lanes, &factors[0], 2*p.Rows)
	// So are rows 0 and M/2.
	for lane := range factors {
		factors[lane] = 0.5
	}
	for a := 0; p.Kind == simd.Hermitian && a <= p.Rows/2; a += (p.Rows + 1) / 2 {
		set.Scale(&strips[a*lanes], p.Rows*lanes, &strips[a*lanes], p.Rows*lanes, &factors[0], halves)
	}

	p.down.RunMany(simd.Backward, &s.strips, 0, halves)
	s.rows(p, simd.Backward, t.inBands)
	s.bands.Data = nil
}

// The three steps of an InPlace, for a small Plan.

func (c *call[T]) forwardSmall(y, x *View[T]) {
	p, s, w := c.plan, &c.small, c.worker(0)
	s.forward(p, x)
	if s.kernel == nil {
		s.kernel = p.newKernel()
	}
	half := p.Rows * p.Set.Lanes
	for strip := range p.strips {
		s.kernel.store(w, strip, s.strips.Buf[2*strip*half:], half)
	}
	s.aim(p, y, Convolution)
	s.rows(p, simd.Forward, p.small.inBands)
}

func (c *call[T]) multiplySmall() { c.small.product(c.small.kernel) }

func (c *call[T]) inverseSmall() {
	c.small.rows(c.plan, simd.Backward, c.plan.small.inBands)
	c.small.bands.Data = nil
}
