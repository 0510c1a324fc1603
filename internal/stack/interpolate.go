package stack

import (
	"math"

	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/front"
)

// interpolate fills dst with the outputs from at on, leaving missing samples out. It
// divides the correlation of the samples that are present by that of a volume that
// is 1 on them and 0 elsewhere.
func (w *worker[T]) interpolate(dst []plane.View[T], at Size, src *source[T]) error {
	s, k, out, from := &w.sweepers[0], &w.kernel, sizeOf(dst), w.corner(at)
	in, e := out.window(k.Size), emptyMinMax[T]()
	for p := range in.Planes {
		window := dense(&w.window, in.Rows, in.Cols)
		w.gather(s, window, Size{from.Planes + p, from.Rows, from.Cols}, src)
		e = e.union(s.minMax(window))
	}
	if !e.missing {
		return w.route.Correlate(w, dst, at, src)
	}

	weights := w.weights.resize(out)
	if err := w.weigh(w.route, dst, weights, at, src); err != nil {
		return err
	}
	doubtful := w.doubtfulWeight()
	if w.options.Missing == front.Preserve {
		own := dense(&w.window, out.Rows, out.Cols)
		for p := range weights {
			w.gather(s, own, Size{at.Planes + p, at.Rows, at.Cols}, src.marked(0, 0, nan[T]()))
			s.add(weights[p], own)
		}
	}
	low, high := k.bounds(e)
	for p := range dst {
		s.divide(dst[p], weights[p], T(k.sum), T(k.leastWeight()))
		if doubtful > 0 {
			if err := w.sumAgain(dst[p], weights[p], Size{at.Planes + p, at.Rows, at.Cols}, src, doubtful); err != nil {
				return err
			}
		}
		s.copyClamped(dst[p], dst[p], low, high)
	}
	return nil
}

// weigh correlates the samples that are present into sums, and their weight into weights.
func (w *worker[T]) weigh(r route[T], sums, weights []plane.View[T], at Size, src *source[T]) error {
	if err := r.Correlate(w, sums, at, src.below(inf[T]())); err != nil {
		return err
	}
	return r.Correlate(w, weights, at, src.marked(0, 1, 0))
}

// A transform leaves a few ε of error in the sums and in the weights, relative to the
// greatest weight that is present anywhere in it. So an output with less than this
// share of that weight is doubtful. Such outputs line the edges of large holes.
const doubtfulShare = 1.0 / 12

// doubtfulWeight returns the weight below which an output is doubtful, or 0 if none
// is. It is called straight after weigh, while the stacked matrix holds the weights.
func (w *worker[T]) doubtfulWeight() float64 {
	if w.local() {
		return 0
	}
	// Where samples are sparse throughout, the error is as small as the weights.
	if r, ok := w.route.(stacked[T]); ok && r.exponent == 0 && !w.kernel.negative {
		return doubtfulShare * w.sweepers[0].minMax(w.matrix()).peak()
	}
	return doubtfulShare * w.kernel.norm
}

// Doubtful outputs are summed again in patches of one plane, of this size.
const patchRows, patchCols = 8, 32

// sumAgain replaces the outputs of one plane whose weight is doubtful by direct sums.
func (w *worker[T]) sumAgain(dst, weights plane.View[T], at Size, src *source[T], doubtful float64) error {
	least := w.kernel.leastWeight()
	isDoubtful := func(weight T) bool {
		size := math.Abs(float64(weight))
		return least < size && size < doubtful
	}
	for top := 0; top < dst.Rows; top += patchRows {
		for left := 0; left < dst.Cols; left += patchCols {
			size := Size{1, min(patchRows, dst.Rows-top), min(patchCols, dst.Cols-left)}
			var sums, present []plane.View[T] // of this patch, once it is known to need them
			for r := range size.Rows {
				for c, weight := range weights.Row(top + r)[left:][:size.Cols] {
					if !isDoubtful(weight) {
						continue
					}
					if sums == nil {
						sums, present = w.patch[0].resize(size), w.patch[1].resize(size)
						if err := w.sumPatch(sums, present, Size{at.Planes, at.Rows + top, at.Cols + left}, src); err != nil {
							return err
						}
					}
					dst.Row(top + r)[left+c] = sums[0].Row(r)[c]
				}
			}
		}
	}
	return nil
}

// sumPatch interpolates a patch by direct sums.
func (w *worker[T]) sumPatch(dst, weights []plane.View[T], at Size, src *source[T]) error {
	direct, err := w.direct()
	if err != nil {
		return err
	}
	if err := w.weigh(direct, dst, weights, at, src); err != nil {
		return err
	}
	w.sweepers[0].divide(dst[0], weights[0], T(w.kernel.sum), T(w.kernel.leastWeight()))
	return w.ctx.Err()
}
