package find

import (
	"github.com/realconv/realconv/internal/arith"
	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/mem"
)

// A tile is transformed once, and its spectra then serve every template: each takes
// one product for each channel, and one inverse transform.
//
// In the paper's order, a product mixes the four elements (±a, ±b) of a spectrum.
// Packing turns each such quartet into two complex numbers, which multiply as
// usual. The work matrix has a spare row and a spare column. They hold zeros, and
// stand in for the mirrors of rows 0 and M/2 and of column 0, which have none:
//
//	            0   1 … N/2−1   N/2   N/2+1 … N−1   N
//	      0     ┌─────────────┬─────┬─────────────────┐
//	      a     │ own ──▶     │  •  │     ◀── across  │
//	      M−a   │ down ──▶    │  •  │   ◀── opposite  │
//	      M     └──── spare ──┴─────┴─────────────────┘
//
// A packed spectrum has 2N elements for each a up to M/2, and then the one complex
// number of column N/2 for each a.

// A transform correlates tiles of one size with kernels.
type transform[T simd.Float] struct {
	size
	set  *simd.Set[T]
	plan *plane.Plan[T]
	// fused says that a tile has only one template and one channel. Nothing is then
	// shared, and plane.Kernel is quicker, since it stores no spectrum.
	fused bool
}

// A kernel is some weights for each channel, ready for a transform.
type kernel[T simd.Float] struct {
	channels int
	packed   []T
	fused    *plane.Kernel[T]
}

// A spectrum is some channels of a tile, ready for a transform.
type spectrum[T simd.Float] struct {
	packed []T
	fused  grid // the samples themselves
}

// packedLen is the length of one channel's packed spectrum, in whole cache lines.
func (f *transform[T]) packedLen() int {
	return arith.CeilDiv((f.rows/2+1)*(2*f.cols+2), simd.MaxLanes) * simd.MaxLanes
}

// newWork returns the work matrix. Its stride also keeps columns from crowding the cache.
func (f *transform[T]) newWork(memory *[]T) plane.View[T] {
	stride := f.cols + simd.MaxLanes
	return plane.View[T]{Rows: f.rows, Cols: f.cols, Stride: stride, Data: mem.Grow(memory, (f.rows+1)*stride)}
}

// prepare returns the kernel of some weights, which are destroyed.
func (f *transform[T]) prepare(weights []grid, work plane.View[T], workers int) *kernel[T] {
	k := &kernel[T]{channels: len(weights)}
	if f.fused {
		k.fused = f.plan.Prepare(any(weights[0]).(plane.View[T]), workers)
		return k
	}
	k.packed = mem.Aligned[T](len(weights) * f.packedLen())
	for c, g := range weights {
		for i := range g.Data {
			g.Data[i] /= 2 // since the codelets double
		}
		simd.Clear(work.Data)
		f.pack(k.packed[c*f.packedLen():], g, work, workers)
	}
	return k
}

// load makes x the spectrum of some grids of the tile's size. They must not change
// while x is in use.
func (f *transform[T]) load(x *spectrum[T], channels []grid, work plane.View[T], workers int) {
	if f.fused {
		x.fused = channels[0]
		return
	}
	mem.Grow(&x.packed, len(channels)*f.packedLen())
	for c, g := range channels {
		f.pack(x.packed[c*f.packedLen():], g, work, workers)
	}
}

// pack copies g to the top left of work, transforms that, and packs it into dst.
func (f *transform[T]) pack(dst []T, g grid, work plane.View[T], workers int) {
	for r := range g.Rows {
		convert(work.Row(r), g.Row(r))
	}
	f.plan.Forward(work, workers)
	simd.Clear(work.Data[f.rows*work.Stride:])
	lanes, middle := f.set.Lanes, dst[(f.rows/2+1)*2*f.cols:]
	for a := range f.rows/2 + 1 {
		row, gap := f.rowPair(work, a)
		row[f.cols], row[gap+f.cols] = 0, 0
		for i, n := 0, 0; i < f.cols/2; i += n * lanes {
			n = simd.Portion((f.cols/2-i)/lanes, 8)
			f.set.Matching.Pack(&dst[a*2*f.cols+4*i], &row[i], &row[f.cols+1-lanes-i], gap, n)
		}
		middle[2*a], middle[2*a+1] = row[f.cols/2], row[gap+f.cols/2]
	}
}

// rowPair returns the work matrix from row a on, and how far on its mirror is.
func (f *transform[T]) rowPair(work plane.View[T], a int) (row []T, gap int) {
	mirror := f.rows - a
	if mirror == a {
		mirror = f.rows
	}
	return work.Data[a*work.Stride:], (mirror - a) * work.Stride
}

// correlate sets work to the sum of the cyclic correlations of each channel of k with
// one of x, from the first on. Only so many rows of the result are needed.
func (f *transform[T]) correlate(work plane.View[T], k *kernel[T], x *spectrum[T], first, rows, workers int) {
	if f.fused {
		plane.Copy(work, any(x.fused).(plane.View[T]))
		k.fused.Convolve(work.Sub(0, 0, rows, f.cols), work, plane.Correlation, workers, nil)
		return
	}
	multiply := f.set.Matching.Correlate1
	if k.channels == maxChannels {
		multiply = f.set.Matching.Correlate3
	}
	lanes, step, middle := f.set.Lanes, f.packedLen(), (f.rows/2+1)*2*f.cols
	xs := x.packed[first*step:]
	for a := range f.rows/2 + 1 {
		row, gap := f.rowPair(work, a)
		for i, n := 0, 0; i < f.cols/2; i += n * lanes {
			n = simd.Portion((f.cols/2-i)/lanes, 4+8*k.channels)
			at := a*2*f.cols + 4*i
			multiply(&row[i], &row[f.cols+1-lanes-i], gap, &xs[at], &k.packed[at], step, n)
		}
		var re, im T
		for at := middle + 2*a; at < len(k.packed); at += step {
			re += xs[at]*k.packed[at] + xs[at+1]*k.packed[at+1]
			im += xs[at+1]*k.packed[at] - xs[at]*k.packed[at+1]
		}
		row[f.cols/2], row[gap+f.cols/2] = 2*re, 2*im
	}
	f.plan.Inverse(work, plane.Unscaled, workers)
}

// convert copies src to the start of dst.
func convert[D, S simd.Float](dst []D, src []S) {
	if same, ok := any(src).([]D); ok {
		simd.Copy(dst, same)
		return
	}
	dst = dst[:len(src)]
	for i, v := range src {
		dst[i] = D(v)
	}
}
