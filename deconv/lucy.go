package deconv

import (
	"cmp"
	"context"
	"slices"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/engine/simd"
)

const (
	defaultIterations = 10

	// negligibleWeight is the largest negative weight that counts as 0, as a
	// share of the greatest. A measured psf has such noise in its wings.
	negligibleWeight = 1e-3

	// These two are shares of the mean sample. The first keeps the quotient
	// finite, and the second keeps denormals out of the estimate.
	leastBlurred  = 1e-6
	leastEstimate = 1e-12

	// leastSeen damps the steps where x sees less than this share of a point's light.
	leastSeen = 0.01
	// leastKept is the share of an element that extrapolation leaves at the least.
	leastKept = 0.1
)

// RichardsonLucy climbs towards the scene that makes x most likely as counts
// with Poisson noise, and returns where it is after opt.Iterations steps. The
// result is never negative, and keeps the total of the counts. Negative samples
// count as 0.
//
// The steps are accelerated: 16, 22 and 30 do about what 50, 100 and 200 plain
// ones do. Too many fit the noise.
//
// A psf with a negative weight larger than a thousandth of its greatest is
// [realconv.ErrKernel]. Smaller ones count as 0.
//
// It allocates six matrices of x's size plus psf's, one of which is the result.
func RichardsonLucy[T realconv.Float](ctx context.Context, x, psf realconv.Matrix[T], opt *Options) (realconv.Matrix[T], error) {
	var none realconv.Matrix[T]
	o, err := check(ctx, x, psf, opt)
	if err != nil {
		return none, err
	}
	if o.Balance != 0 {
		return none, fail(realconv.ErrOption, "Balance is %g, but only Wiener has one; RichardsonLucy takes Iterations", o.Balance)
	}
	if psf, err = nonNegative(psf); err != nil {
		return none, err
	}
	g, err := newGrid(x, psf, 0, &o)
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return none, err
	}
	samples, err := g.survey(0)
	if err != nil {
		return none, err
	}
	if samples.mean == 0 {
		return realconv.NewMatrix[T](x.Rows, x.Cols), nil
	}
	l, err := newLucy(g, psf, samples)
	if err != nil {
		return none, err
	}
	if err := l.iterate(ctx, cmp.Or(o.Iterations, defaultIterations), o.Progress); err != nil {
		return none, err
	}
	return g.result(l.work, l.estimate, T(samples.unit), 0), nil
}

// nonNegative returns psf normalised, without its negligible negative weights.
func nonNegative[T realconv.Float](psf realconv.Matrix[T]) (realconv.Matrix[T], error) {
	if k, err := normalised(psf); err != nil {
		return k, err
	}
	k := psf.Clone()
	greatest := slices.Max(k.Data)
	for i, w := range k.Data {
		if -w > negligibleWeight*greatest {
			return k, fail(realconv.ErrKernel, "psf has %v at (%d, %d), but RichardsonLucy takes no negative weight beyond a thousandth of the greatest, %v",
				w, i/k.Cols, i%k.Cols, greatest)
		}
		k.Data[i] = max(w, 0)
	}
	return normalised(k)
}

// lucy is the state of the iteration. With H the blur, and W 1 on the finite
// samples of x and 0 elsewhere, a step is
//
//	next   = guess·(1 + Hᵀ[W·(x/H·guess − 1)] / HᵀW)
//	change = next − guess
//	α      = Σ change·(last change) / Σ (last change)², kept from 0 to 1
//	guess  = next + α·(next − estimate), and then estimate = next
//
// The division by HᵀW is Bertero and Boccacci's border: a point that x sees
// only in part is corrected by the part that it sees. The last two lines are
// Biggs and Andrews's acceleration.
type lucy[T realconv.Float] struct {
	*grid[T]
	blur *realconv.Kernel[T]

	estimate, guess, change []T
	seen                    []T // HᵀW
	work                    []T // between steps, a copy of guess

	compareParams     simd.CompareParams[T]
	correctParams     simd.CorrectParams[T]
	extrapolateParams simd.ExtrapolateParams[T]
}

func newLucy[T realconv.Float](g *grid[T], psf realconv.Matrix[T], samples survey) (*lucy[T], error) {
	blur, err := g.plan.Prepare(psf)
	if err != nil {
		return nil, err
	}
	mean := T(samples.mean)
	l := &lucy[T]{
		grid: g, blur: blur,
		estimate: g.newArray(), guess: g.newArray(), change: g.newArray(), seen: g.newArray(), work: g.newArray(),
		compareParams: simd.CompareParams[T]{Scale: T(1 / samples.unit), Least: leastBlurred * mean},
		correctParams: simd.CorrectParams[T]{LeastSeen: leastSeen, Least: leastEstimate * mean},
	}
	// With no scale, Load gives the mean whatever the sample.
	params := simd.LoadParams[T]{Offset: mean, Present: 1}
	g.run(func(s stretch, _ *sums[T]) {
		g.eachRun(s, func(codelets *simd.Deblur[T], at int, x *T, vectors int) {
			codelets.Load(&l.estimate[at], &l.seen[at], x, &params, vectors)
		}, func(run stretch) { setAll(l.estimate[run.first:run.end], mean) })
		copy(l.guess[s.first:], l.estimate[s.first:s.end])
		copy(l.work[s.first:], l.estimate[s.first:s.end])
		clear(l.change[s.first:s.end]) // a fresh page that is read first faults twice
	})
	return l, blur.Correlate(g.matrix(l.seen))
}

func (l *lucy[T]) iterate(ctx context.Context, steps int, progress func(done, most int)) error {
	compare, correct, extrapolate := l.compare, l.correct, l.extrapolate
	work := l.matrix(l.work)
	var lastSquares float64 // of the last change
	for step := range steps {
		if err := ctx.Err(); err != nil {
			return err
		}
		if step > 0 { // the first guess is flat, and so is its own blur
			if err := l.blur.Convolve(work); err != nil {
				return err
			}
		}
		l.run(compare)
		if err := l.blur.Correlate(work); err != nil {
			return err
		}
		agreement := l.run(correct)
		l.estimate, l.guess = l.guess, l.estimate
		if step+1 < steps {
			var alpha float64
			if lastSquares > 0 {
				alpha = min(max(agreement/lastSquares, 0), 1)
			}
			l.extrapolateParams = simd.ExtrapolateParams[T]{Alpha: T(alpha), LeastKept: leastKept}
			lastSquares = l.run(extrapolate)
		}
		progress(step+1, steps)
	}
	return ctx.Err()
}

// compare turns work from H·guess into W·(x/H·guess − 1).
func (l *lucy[T]) compare(s stretch, _ *sums[T]) {
	l.eachRun(s, func(codelets *simd.Deblur[T], at int, x *T, vectors int) {
		codelets.Compare(&l.work[at], x, &l.compareParams, vectors)
	}, func(run stretch) { clear(l.work[run.first:run.end]) })
}

// correct leaves next in guess, renews change, and sums its products with the last.
func (l *lucy[T]) correct(s stretch, sums *sums[T]) {
	i := s.first
	l.set.Deblur.Correct(&sums[0], &l.guess[i], &l.change[i], &l.work[i], &l.seen[i], &l.correctParams, l.vectors(s))
}

// extrapolate turns guess from the last estimate into the next guess, and sums
// the squares of change.
func (l *lucy[T]) extrapolate(s stretch, sums *sums[T]) {
	i := s.first
	l.set.Deblur.Extrapolate(&sums[0], &l.guess[i], &l.work[i], &l.estimate[i], &l.change[i], &l.extrapolateParams, l.vectors(s))
}
