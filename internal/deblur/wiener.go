package deblur

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/engine/simd"
)

const (
	// wienerSlack is extra padding, in which the scene can pass smoothly from
	// each edge to the opposite one. Without it, motion blur rings.
	wienerSlack = 16

	// Wiener stops once a step lowers the cost by less than this share of it, or
	// after wienerSteps. Data with 1% of noise takes about 20, and data with none
	// 100 or more.
	convergence = 1e-4
	wienerSteps = 300

	// On a small grid, the padding is much of the whole and a step takes microseconds.
	// So Wiener converges further there, until its steps have visited smallWork elements.
	smallGrid        = 1 << 14
	smallWork        = wienerSteps * smallGrid
	smallConvergence = 1e-12
	smallSteps       = 5000 // at the most
)

// wienerFilter is deconv.Wiener, once its arguments have been checked.
func wienerFilter[T realconv.Float](ctx context.Context, x, psf realconv.Matrix[T], opt *Options) (y realconv.Matrix[T], balance float64, err error) {
	blur, err := normalised([]realconv.Matrix[T]{psf})
	if err != nil {
		return y, 0, err
	}
	g, err := newGrid([]realconv.Matrix[T]{x}, blur, wienerSlack, opt)
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return y, 0, err
	}
	samples, err := g.survey(math.Inf(-1), 0)
	if err != nil {
		return y, 0, err
	}
	w := newWiener(g, samples)
	if balance, err = w.prepare(ctx, blur[0], opt.Balance, samples); err != nil {
		return y, 0, err
	}
	if err := w.iterate(ctx, samples.count, opt.Progress); err != nil {
		return y, 0, err
	}
	if err := w.finish(); err != nil {
		return y, 0, err
	}
	return g.result(w.work, w.filled, T(samples.unit), T(samples.mean)*T(samples.unit))[0], balance, nil
}

// wiener is the state of the solution.
//
// If every element of the grid had a sample f, one cyclic convolution would give
// the scene, and another would give what the blurred scene misses f by. With H
// and L the responses of the blur and the Laplacian, and λ the balance:
//
//	restore = conj(H) / (|H|² + λL²)
//	misfit  =    λL²  / (|H|² + λL²)
//
// The least cost is then Σ f·(misfit ⊛ f). To leave a sample out is the same as
// to give it the value that is fitted exactly, since that adds nothing to the cost
// and pulls the scene nowhere. So the unknowns are the missing samples, padding
// included, and the equations say that misfit ⊛ f is 0 on them. Conjugate
// gradients solve those with one convolution a step, where a search for the
// scene itself would take three.
type wiener[T realconv.Float] struct {
	*grid[T]
	restore realconv.Matrix[T] // a spectrum, since it is used once
	misfit  *realconv.Kernel[T]

	filled    []T // f: x less its mean, with the present values of the unknowns
	missing   []T // 1 on the unknowns, else 0
	residual  []T // −missing·(misfit ⊛ f)
	direction []T // of the search; 0 but on the unknowns
	work      []T

	// For each stretch, the blocks that hold an unknown. Most hold none, and are passed over.
	blocks []uint64

	descendParams simd.DescendParams[T] // the length of a step
	turnParams    simd.TurnParams[T]    // the share of its direction that the next keeps
}

func newWiener[T realconv.Float](g *grid[T], samples survey) *wiener[T] {
	w := &wiener[T]{grid: g, filled: g.newArray(), missing: g.newArray(), residual: g.newArray(), direction: g.newArray(), work: g.newArray()}
	w.blocks = make([]uint64, len(g.sweeper.sums))
	params := simd.LoadParams[T]{Scale: T(1 / samples.unit), Offset: T(-samples.mean), Missing: 1}
	g.run(func(s stretch, _ *sums[T]) {
		// The end of the last vector is no part of the grid, and stays 0.
		g.eachRun(stretch{s.first, min(s.end, g.rows*g.cols)}, func(codelets *simd.Deblur[T], at int, x *T, vectors int) {
			codelets.Load(&w.filled[at], &w.missing[at], x, &params, vectors)
		}, func(run stretch) { setAll(w.missing[run.first:run.end], 1) })
		w.blocks[s.first/stretchLength] = nonZeroBlocks(w.missing[s.first:s.end])
	})
	fill(g.matrix(w.filled), g.matrix(w.missing), g.workers)
	return w
}

// prepare makes restore and misfit, and returns the balance, which it chooses
// if it is given 0.
func (w *wiener[T]) prepare(ctx context.Context, psf realconv.Matrix[T], balance float64, samples survey) (float64, error) {
	h, err := newResponse(w.grid, psf)
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return 0, err
	}
	if balance == 0 {
		balance, err = w.chooseBalance(h, psf, samples)
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return 0, err
		}
	}
	var misfit formula
	w.restore, misfit = h.invert(balance, w.work)
	if w.misfit, err = w.plan.PrepareResponse(misfit); err != nil {
		return 0, err
	}
	// The plan allocates for its first Multiply. Let that be now, on zeros, and not in finish.
	zeros := w.matrix(w.direction)
	return balance, cmp.Or(w.plan.Multiply(zeros, zeros), ctx.Err())
}

// finish turns filled into the scene.
func (w *wiener[T]) finish() error {
	f := w.matrix(w.filled)
	return errors.Join(w.plan.Forward(f), w.plan.Multiply(f, w.restore), w.plan.Inverse(f))
}

// iterate improves the unknowns in filled. present is the number of finite samples of x.
func (w *wiener[T]) iterate(ctx context.Context, present int, progress func(done, most int)) error {
	turn, curve, descend := w.turn, w.curve, w.descend
	work := w.matrix(w.work)

	// While direction is 0, a call of descend with a length of 1 only turns misfit ⊛ f
	// into the first residual.
	w.run(func(s stretch, _ *sums[T]) {
		copy(w.work[s.first:], w.filled[s.first:s.end])
	})
	if err := w.misfit.Convolve(work); err != nil {
		return err
	}
	cost := w.run(func(s stretch, sums *sums[T]) {
		w.set.Deblur.Dot(&sums[0], &w.filled[s.first], &w.work[s.first], w.vectors(s))
	})
	w.descendParams.Alpha = 1
	squares := w.run(descend)

	tolerance, steps := w.limits(present)
	for step := range steps {
		if err := ctx.Err(); err != nil {
			return err
		}
		w.run(turn)
		if err := w.misfit.Convolve(work); err != nil {
			return err
		}
		var gain float64
		if curvature := w.run(curve); curvature > 0 && squares > 0 {
			w.descendParams.Alpha, gain = T(squares/curvature), squares*squares/curvature
			last := squares
			squares = w.run(descend)
			w.turnParams.Beta = T(squares / last)
		}
		progress(step+1, steps)
		if cost -= gain; gain <= tolerance*max(cost, 0) {
			break
		}
	}
	return ctx.Err()
}

// limits returns the share of the cost that a step must gain, and the most steps.
func (w *wiener[T]) limits(present int) (tolerance float64, steps int) {
	elements := w.rows * w.cols
	if elements <= smallGrid {
		return smallConvergence, min(smallWork/elements, smallSteps)
	}
	// Where the unknowns are few, so is their share of the cost: the border of a
	// large picture must converge as far as that of a small one.
	return convergence * min(1, float64(elements-present)/float64(present)), wienerSteps
}

// turn renews direction, and copies it to work.
func (w *wiener[T]) turn(s stretch, _ *sums[T]) {
	clear(w.work[s.first:s.end])
	w.eachUnknown(s, func(i, vectors int) {
		w.set.Deblur.Turn(&w.direction[i], &w.work[i], &w.residual[i], &w.turnParams, vectors)
	})
}

// curve sums direction·work, which is the cost's curvature along direction.
func (w *wiener[T]) curve(s stretch, sums *sums[T]) {
	w.eachUnknown(s, func(i, vectors int) {
		w.set.Deblur.Dot(&sums[0], &w.direction[i], &w.work[i], vectors)
	})
}

// descend moves filled along direction, renews residual, and sums its squares.
func (w *wiener[T]) descend(s stretch, sums *sums[T]) {
	w.eachUnknown(s, func(i, vectors int) {
		w.set.Deblur.Descend(&sums[0], &w.filled[i], &w.residual[i], &w.direction[i], &w.work[i], &w.missing[i], &w.descendParams, vectors)
	})
}

// eachUnknown calls f for runs of whole vectors that cover the unknowns of a stretch.
func (w *wiener[T]) eachUnknown(s stretch, f func(at, vectors int)) {
	eachBlockRun(s, w.blocks[s.first/stretchLength], func(run stretch) { f(run.first, w.vectors(run)) })
}
