// Package plane applies the transforms of package line to a matrix, on several
// threads. It goes along the rows a band at a time, and down the columns a strip at
// a time.
//
// A band is a few neighbouring rows: as many as a vector has lanes, or more if they
// are short. A strip is one vector of columns b of the rows' spectra, and one of their
// mirrors −b. layout.go draws where they are in memory.
//
//	New       any matrix, in bands and strips
//	NewSmall  a tiny matrix, in scratch
//	NewThin   a matrix of a few rows, each transformed by itself; it makes no Kernels
package plane

import (
	"math/bits"

	"github.com/realconv/realconv/internal/engine/line"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/mem"
)

// nanosPerByte is the time of Kernel.Convolve on a matrix that fits the
// second-level cache of a fast core. BenchmarkPasses gives it for a cache line.
const nanosPerByte = 0.14

// Time is roughly the nanoseconds of a convolution on one fast core.
func Time[T Float](rows, cols int) float64 {
	return nanosPerByte * float64(rows) * float64(cols) * float64(mem.Size[T]())
}

// A Spectrum is a size and a transform, which together settle the scales in the
// paper's equations. An element's scale depends on its region: the number of axes,
// 0, 1 or 2, along which it is not its own mirror. The paper calls these regions 1 to 3.
type Spectrum struct {
	Kind       simd.Kind
	Rows, Cols int
}

// A Scale says what the spectrum that Inverse is given has been divided by.
type Scale int

const (
	Unscaled Scale = iota // nothing, as Forward leaves it
	Divided               // Rows·Cols; a product can divide by that at no cost
)

// newInverseScales returns, by Scale and by region, the factor that makes the
// transpose of Forward its inverse. The RVFFT counts each mirror twice.
func (s Spectrum) newInverseScales() (scales [2][3]float64) {
	for mirrors := range 3 {
		factor := 1.0
		if s.Kind == simd.Hermitian {
			factor = float64(int(1) << mirrors)
		}
		scales[Unscaled][mirrors], scales[Divided][mirrors] = factor/(float64(s.Rows)*float64(s.Cols)), factor
	}
	return scales
}

// ProductFactor is the constant in the product: the 1/2 of equation 3.7, the
// 1/4 of 4.3, or else 1.
func (s Spectrum) ProductFactor(mirrors int) float64 {
	switch {
	case s.Kind == simd.Hartley:
		return 0.25
	case mirrors == 2:
		return 0.5
	}
	return 1
}

// A Transformer is a Plan or a Thin. Its calls work in place, in the paper's order.
type Transformer[T Float] interface {
	// Forward transforms every row of x and every column.
	Forward(x View[T], workers int)
	// Inverse undoes Forward.
	Inverse(x View[T], scale Scale, workers int)
	// Bytes estimates the memory of the tables, and of the scratch of one call.
	Bytes(workers int) int64
}

// A Plan has the tables for matrices of one size, and keeps scratch for them.
type Plan[T Float] struct {
	Spectrum
	Set *simd.Set[T]

	across    rowMethod[T]
	down      *line.Plan[T]
	order     []int // down.ProductOrder(): the order in which rows ±a are multiplied
	pairPlace []int // for each row, its place in the list a, −a, … for a in order
	byRoll    []int // the bands, from the most rolled to the least
	height    int   // of a band: a power of two, and at least the lanes
	cycle     int   // the bands whose spectra change places: see reorder.go
	strips    int   // how many there are; the last may have empty lanes
	large     bool  // whether the first pass of a call prefetches the matrix
	far       bool  // whether every pass does

	small *smallTables[T] // if the Plan is from NewSmall

	sumScales     [2]T // the scales that simd.Set.Prepare is given
	inverseScales [2][3]float64
	calls         mem.Pool[call[T]]
}

// New returns the Plan for rows×cols matrices.
func New[T Float](set *simd.Set[T], kind simd.Kind, rows, cols int) *Plan[T] {
	planner := line.NewPlanner(set.Fitting(cols))
	return newPlan(planner, planner.NewFused(kind, rows), cols)
}

// newPlan returns the Plan whose columns are transformed by down.
func newPlan[T Float](planner *line.Planner[T], down *line.Plan[T], cols int) *Plan[T] {
	p := &Plan[T]{Spectrum: Spectrum{down.Kind, down.Len, cols}, Set: down.Set, down: down, order: down.ProductOrder()}
	p.pairPlace = make([]int, p.Rows)
	for i, a := range p.order {
		if a > 0 {
			p.pairPlace[p.Rows-a] = 2*i + 1
		}
		p.pairPlace[a] = 2 * i
	}
	p.strips = p.Set.Vectors((cols + 1) / 2)
	p.far = p.Rows*cols > p.Set.Tuning.PrefetchBytes/mem.Size[T]()
	// A transpose reads in order, so the hardware prefetches for it. A leaf does not.
	p.large = joins(p.Set, cols) && p.Rows*cols > p.Set.Tuning.Transform.FirstPassBytes/mem.Size[T]()
	p.chooseRowMethod(planner)
	p.byRoll = bandsByRoll(p.wholeBands())
	p.inverseScales = p.newInverseScales()
	scale := T(p.ProductFactor(2) * p.inverseScales[Unscaled][2])
	p.sumScales = [2]T{scale, scale}
	return p
}

// Share makes the Plan keep scratch for that many concurrent calls. It must be called
// before the Plan is used.
func (p *Plan[T]) Share(calls int) { p.calls.Room = calls }

// bands returns how many bands hold so many rows.
func (p *Plan[T]) bands(rows int) int {
	return (rows + p.height - 1) >> bits.TrailingZeros(uint(p.height))
}

const word = bits.UintSize / 8

// Bytes estimates the memory of the tables, and of the scratch of one call on
// so many workers.
func (p *Plan[T]) Bytes(workers int) int64 {
	size, rows := int64(mem.Size[T]()), int64(p.Rows)
	bytes, indexes := p.down.Bytes()+p.across.Bytes()+word*(int64(len(p.order)+len(p.byRoll))+rows), int64(1)
	if strip := 2 * p.Set.Lanes; p.Cols%strip != 0 {
		bytes += rows * int64(strip) * size // the side
		indexes++
	}
	for id := range workers {
		buffer, work := p.scratchLen(id)
		bytes += (2*int64(buffer) + int64(work)) * size
		if id < p.strips {
			bytes += indexes * 2 * word * rows
		}
	}
	if p.small != nil {
		bytes += p.smallBytes()
	}
	return bytes
}
