package deblur

import (
	"cmp"
	"context"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/engine/simd"
)

const (
	defaultIterations = 10

	// These two are shares of the mean sample. The first keeps the quotient
	// finite, and the second keeps denormals out of the estimate.
	leastBlurred  = 1e-6
	leastEstimate = 1e-12

	// leastSeen damps the steps where x sees less than this share of a point's light.
	leastSeen = 0.01
	// leastKept is the share of an element that extrapolation leaves at the least.
	leastKept = 0.1
)

// richardsonLucy is deconv.RichardsonLucyVolume, once its arguments have been checked.
func richardsonLucy[T realconv.Float](ctx context.Context, x, psf []realconv.Matrix[T], opt *Options) ([]realconv.Matrix[T], error) {
	psf, err := nonNegative(psf)
	if err != nil {
		return nil, err
	}
	g, err := newGrid(x, psf, 0, opt)
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return nil, err
	}
	// Counts cannot be negative, so they start from a background that is.
	background := float64(T(opt.Background))
	zero := min(background, 0)
	samples, err := g.survey(zero, background)
	if err != nil {
		return nil, err
	}
	if samples.mean == zero/samples.unit {
		return g.result(g.newArray(), g.newArray(), 0, T(background)), nil // there are no counts
	}
	l, err := newLucy(g, psf, samples, zero, background)
	if err != nil {
		return nil, err
	}
	if err := l.iterate(ctx, cmp.Or(opt.Iterations, defaultIterations), opt.Progress); err != nil {
		return nil, err
	}
	return g.result(l.work, l.estimate, T(samples.unit), T(background)), nil
}

// lucy is the state of the iteration. With H the blur, b the background, and W 1 on
// the finite samples of x and 0 elsewhere, a step is
//
//	next   = guess·(1 + Hᵀ[W·(x/(H·guess + b) − 1)] / HᵀW)
//	change = next − guess
//	α      = Σ change·(last change) / Σ (last change)², kept from 0 to 1
//	guess  = next + α·(next − estimate), and then estimate = next
//
// The division by HᵀW is Bertero and Boccacci's border: a point that x sees
// only in part is corrected by the part that it sees. The last two lines are
// Biggs and Andrews's acceleration.
//
// The first guess is flat. Light that lies on a background fades from the wrong
// places only slowly, so that guess would add to the flux for many steps. The first
// step is therefore taken with no background, and b is subtracted from its result.
type lucy[T realconv.Float] struct {
	*grid[T]
	blur       *realconv.Kernel[T]
	background T // b

	estimate, guess, change []T
	seen                    []T // HᵀW
	work                    []T // between steps, a copy of guess

	compareParams     simd.CompareParams[T]
	correctParams     simd.CorrectParams[T]
	extrapolateParams simd.ExtrapolateParams[T]
}

// newLucy makes the first guess. zero is the value of a sample with no counts.
func newLucy[T realconv.Float](g *grid[T], psf []realconv.Matrix[T], samples survey, zero, background float64) (*lucy[T], error) {
	zero, background = zero/samples.unit, background/samples.unit
	mean := T(samples.mean - zero)
	l := &lucy[T]{
		grid: g, background: T(background - zero),
		estimate: g.newArray(), guess: g.newArray(), change: g.newArray(), seen: g.newArray(), work: g.newArray(),
		compareParams: simd.CompareParams[T]{Scale: T(1 / samples.unit), Zero: T(zero), Least: leastBlurred * mean},
		correctParams: simd.CorrectParams[T]{LeastSeen: leastSeen, Least: leastEstimate * mean},
	}
	var err error
	if l.blur, err = g.prepare(psf, l.work); err != nil {
		return nil, err
	}
	// With a Scale of 0, Load gives Offset whatever the sample.
	params := simd.LoadParams[T]{Offset: mean, Present: 1}
	g.run(func(s stretch, _ *sums[T]) {
		g.eachRun(s, func(codelets *simd.Deblur[T], at int, x *T, vectors int) {
			codelets.Load(&l.estimate[at], &l.seen[at], x, &params, vectors)
		}, func(run stretch) { setAll(l.estimate[run.first:run.end], mean) })
		copy(l.guess[s.first:], l.estimate[s.first:s.end])
		copy(l.work[s.first:], l.estimate[s.first:s.end])
		clear(l.change[s.first:s.end]) // a fresh page that is read first faults twice
	})
	return l, l.blur.Correlate(g.matrix(l.seen))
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
		if step == 0 && l.background > 0 {
			l.run(l.subtractBackground)
			l.compareParams.Background = l.background
		}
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

// compare turns work from H·guess into W·(x/(H·guess + b) − 1).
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

// subtractBackground takes the background off the first estimate. The next step
// then has no last change to follow.
func (l *lucy[T]) subtractBackground(s stretch, _ *sums[T]) {
	estimate := l.estimate[s.first:s.end]
	for i, v := range estimate {
		estimate[i] = max(v-l.background, l.compareParams.Least)
	}
	clear(l.change[s.first:s.end])
}

// extrapolate turns guess from the last estimate into the next guess, and sums
// the squares of change.
func (l *lucy[T]) extrapolate(s stretch, sums *sums[T]) {
	i := s.first
	l.set.Deblur.Extrapolate(&sums[0], &l.guess[i], &l.work[i], &l.estimate[i], &l.change[i], &l.extrapolateParams, l.vectors(s))
}
