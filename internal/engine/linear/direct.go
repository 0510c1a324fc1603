package linear

import (
	"math"

	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/engine/tuning"
	"github.com/realconv/realconv/internal/front"
)

// direct sums each output as written, a block of them at a time in registers.
type direct[T Float] struct{}

var directTraits = traits{
	name: front.Direct, local: true, least: math.MinInt, most: math.MaxInt,
}

func (direct[T]) Traits() *traits { return &directTraits }

func (direct[T]) Offer(s *search[T]) {
	set, out, kernel := s.set, s.problem.out, s.problem.kernel.size
	c := s.summedTiling(size{simd.DirectRows, simd.DirectRowVectors * set.Lanes}, size{})
	var w tuning.Direct
	b := chooseBlocking(set, c.piece, kernel.rows)
	// along adds up f over the pieces along an axis.
	along := func(n, piece int, f func(int) float64) float64 { return float64(n/piece)*f(piece) + f(n%piece) }
	vectors := along(out.rows, c.piece.rows, func(n int) float64 { return float64(ceilDiv(n, b.rows)) }) *
		along(out.cols, c.piece.cols, func(n int) float64 { return vectorsAcross(set, b.set, n, b.vectors) })
	// The first and last input rows of a block reach only some of its rows. They
	// cost more than their share, and with one vector to a row, as much as any.
	terms := vectors * float64(b.rows) * float64(kernel.cols)
	switch rows := float64(kernel.rows); {
	case b.unrolls(kernel):
		w.UnrolledTerms = terms * (rows + 0.75)
	case b.rows > 1 && b.vectors > 1:
		w.BlockTerms = terms * (rows + 0.75)
	case b.rows > 1:
		w.ColumnTerms = terms * (rows + simd.DirectRows - 1)
	case b.vectors > 1:
		w.RowTerms = terms * rows
	default:
		w.VectorTerms = terms * rows
	}
	w.InputVectors = vectors * float64(kernel.rows+b.rows-1)
	w.OutputVectors = out.area() / float64(set.Lanes)
	w.GatheredRows = float64(ceilDiv(out.rows, c.piece.rows)) * float64(c.tile.rows) * float64(min(2, ceilDiv(out.cols, c.piece.cols)))
	consider(s, &c, &w, &set.Tuning.Rates.Direct)
}

func (direct[T]) Bytes(_ *simd.Set[T], kernel size, s *tiling) (shared, perThread float64) {
	return 2*bytesOf[T](kernel) + bytesOf[T](size{1, patchWeights}), bytesOf[T](size{s.tile.rows, alignedCols[T](s.tile.cols)})
}

// directSums is the correlator of Direct.
type directSums[T Float] struct {
	set   *simd.Set[T]
	plain directWeights[T]
	rows  []T // the weights row by row, if simd.Filters.Unrolled may take them

	// Denormal numbers are many times slower. If some weights are tiny, lifted has all the
	// weights times a power of two, and its gain undoes that. It is used wherever the samples
	// are small enough not to overflow.
	lifted directWeights[T]
}

// directWeights are a kernel as simd.Direct takes it.
type directWeights[T Float] struct {
	columns plane.View[T] // its transpose
	gain    simd.Gain[T]
}

func (direct[T]) Prepare(o *request[T]) correlator[T] {
	k := o.kernel.weights(transposed-o.tiling.orientation, o.gain, 0)
	d := &directSums[T]{set: o.set, plain: directWeights[T]{k, simd.NewGain[T](1)}}
	if unrollable(o.size()) && o.set.Unrolled[k.Rows] != nil {
		if d.rows = o.kernel.matrix; d.rows == nil || o.tiling.orientation == transposed || o.gain != 0 {
			d.rows = o.kernel.weights(o.tiling.orientation, o.gain, 0).Data
		}
	}
	l := limitsOf[T]()
	smallest := l.tiny
	for _, w := range k.Data {
		if x := math.Abs(float64(w)); x < smallest && x > 0 {
			smallest = x
		}
	}
	if smallest == l.tiny {
		return d
	}
	const headroom = 256
	lift := math.Ldexp(1, exponentOf(l.tiny/smallest))
	if math.Ldexp(o.kernel.totals.size, o.kernel.exponent-o.gain)*lift < l.rootLargest/headroom {
		d.lifted = directWeights[T]{plane.Dense(k.Rows, k.Cols, make([]T, len(k.Data))), simd.NewGain(T(1 / lift))}
		for i, w := range k.Data {
			d.lifted.columns.Data[i] = T(float64(w) * lift)
		}
	}
	return d
}

// Correlate sums straight from the input where the windows need no border. It copies only
// the narrow parts at the left and right.
func (d *directSums[T]) Correlate(dst plane.View[T], src window[T], s *scratch[T]) {
	kernel := size{d.plain.columns.Cols, d.plain.columns.Rows}
	side, inner := d.set.DirectVectors*d.set.Lanes, src.innerCols()
	src.rows, src.cols = dst.Rows+kernel.rows-1, dst.Cols+kernel.cols-1
	middle := span{roundUp(inner.first, side), dst.Cols - roundUp(max(0, src.cols-inner.end), side)}
	parts := [3]span{{0, dst.Cols}}
	if middle.len() >= side && src.innerRows().len() == src.rows {
		parts = [3]span{middle, {0, middle.first}, {middle.end, dst.Cols}}
	}
	for _, part := range parts {
		if part.len() == 0 {
			continue
		}
		w := src.sub(0, part.first, src.rows, part.len()+kernel.cols-1)
		from, ok := w.view()
		if !ok {
			from = w.copy(s)
		}
		d.sum(dst.Sub(0, part.first, dst.Rows, part.len()), from, rect{0, 0, kernel.rows, kernel.cols}, s)
	}
}

// A blocking is the codelet for a piece of output, and the size of its block.
type blocking[T Float] struct {
	set           *simd.Set[T]
	sum           simd.Direct[T]
	rows, vectors int
}

// chooseBlocking returns the largest block that fits in the output.
func chooseBlocking[T Float](set *simd.Set[T], out size, kernelRows int) blocking[T] {
	s := set.Fitting(out.cols)
	switch tall := out.rows >= simd.DirectRows && kernelRows >= simd.DirectRows-1; {
	case tall && out.cols >= s.DirectVectors*s.Lanes:
		return blocking[T]{s, s.DirectBlock, simd.DirectRows, s.DirectVectors}
	case out.cols >= simd.DirectRowVectors*s.Lanes:
		return blocking[T]{s, s.DirectRow, 1, simd.DirectRowVectors}
	case tall:
		return blocking[T]{s, s.DirectColumn, simd.DirectRows, 1}
	}
	return blocking[T]{s, s.DirectVector, 1, 1}
}

// unrollable reports whether a kernel is small enough to have an unrolled codelet.
func unrollable(kernel size) bool {
	return kernel.cols < len(simd.Filters[float32]{}.Unrolled) && kernel.area() <= patchWeights
}

// unrolls reports whether an unrolled codelet can take the place of b.sum.
func (b *blocking[T]) unrolls(kernel size) bool {
	return b.rows > 1 && b.vectors > 1 && unrollable(kernel) && b.set.Unrolled[kernel.cols] != nil
}

// A running sum of n like terms is off by about n·ε/16, so a large kernel is
// summed in patches, and then the patches are.
const (
	patchWeights = 512
	patchRows    = 64
)

// patchOf returns the size of the patches of a kernel.
func patchOf(kernel size) size {
	if kernel.area() <= patchWeights {
		return kernel
	}
	weights := max(patchWeights, int(math.Sqrt(kernel.area())))
	rows := evenly(kernel.rows, max(patchRows, weights/kernel.cols))
	return size{rows, evenly(kernel.cols, weights/rows)}
}

// sum fills dst from src, with the weights that are in a part of the kernel. An
// output is NaN if its sum is not finite.
func (d *directSums[T]) sum(dst, src plane.View[T], part rect, s *scratch[T]) {
	src = src.Sub(part.row, part.col, dst.Rows+part.rows-1, dst.Cols+part.cols-1)
	src.NoteRead()
	dst.NoteWrite()
	k := &d.plain
	if d.lifted.columns.Data != nil {
		if e := s.sweeper.minMax(src); e.finite && e.peak() < limitsOf[T]().rootLargest {
			k = &d.lifted
		}
	}
	weights := k.columns.Sub(part.col, part.row, part.cols, part.rows)
	b, patch := chooseBlocking(d.set, size{dst.Rows, dst.Cols}, part.rows), patchOf(part.size())
	s.next.Spread(d.set.Vectors(dst.Rows*dst.Cols) * int(part.size().count(patch)))
	if k == &d.plain && len(d.rows) == part.rows*part.cols && b.unrolls(part.size()) {
		d.sumUnrolled(&b, &dst, &src, part.size(), s)
		return
	}

	// The last blocks overlap those before them, so each takes all its patches in turn.
	width := b.vectors * b.set.Lanes
	most := max(1, callLimit/(b.rows*b.vectors*patch.rows*patch.cols))
	for r := 0; r < dst.Rows; r += b.rows {
		r = min(r, dst.Rows-b.rows)
		for c := 0; c < dst.Cols; {
			c = min(c, dst.Cols-width)
			count, onto := min((dst.Cols-c)/width, most), 0
			for left := 0; left < part.cols; left += patch.cols {
				cols := min(patch.cols, part.cols-left)
				for top, bottom := 0, 0; top < part.rows; top = bottom {
					// Patches share the rows evenly, so that none is too low for a block.
					if bottom = part.rows; bottom-top > patch.rows {
						bottom = top + evenly(bottom-top, patch.rows)
					}
					b.sum(&dst.Data[r*dst.Stride+c], dst.Stride, &src.Data[(r+top)*src.Stride+c+left], src.Stride-cols,
						&weights.Data[left*weights.Stride+top], weights.Stride, 1-cols*weights.Stride, &k.gain,
						bottom-top-b.rows+1, cols, onto, count, &s.next)
					onto = 1
					simd.Yield()
				}
			}
			c += count * width
		}
	}
}

// sumUnrolled is sum for a whole kernel that has an unrolled codelet.
func (d *directSums[T]) sumUnrolled(b *blocking[T], dst, src *plane.View[T], kernel size, s *scratch[T]) {
	sum := b.set.Unrolled[kernel.cols]
	for r := 0; r < dst.Rows; r += b.rows {
		r = min(r, dst.Rows-b.rows)
		across(dst.Cols, b.vectors*b.set.Lanes, b.rows*b.vectors*len(d.rows), func(c, count int) {
			sum(&dst.Data[r*dst.Stride+c], dst.Stride, &src.Data[r*src.Stride+c], src.Stride, &d.rows[0], kernel.rows-b.rows+1, count, &s.next)
		})
	}
}
