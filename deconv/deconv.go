// Package deconv undoes a known blur.
//
// [Wiener] suits photographs and other data with even noise. [RichardsonLucy]
// suits counts and point sources, and [RichardsonLucyVolume] does the same for a
// stack from a microscope. None needs tuning.
//
// They take x to be an unknown scene, convolved with psf/Σpsf as
// [realconv.Convolve] does in Mode Same, plus noise. They assume nothing about
// the scene beyond the edge, but estimate it too, so borders do not ring.
// Samples that are NaN or ±Inf are left out, and get an estimate. To make a psf
// from a picture of a star or a bead, use kernels.Measured.
//
// The result is new, and has x's size and units. The rules for every call
// of package realconv hold. An x with no finite sample is [realconv.ErrShape].
// A psf that is not finite, or that sums to zero or nearly, is
// [realconv.ErrKernel]. A cancelled context stops a call within a step, or a
// stage of the set-up, and its error is returned.
package deconv

import (
	"cmp"
	"context"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/arith"
	"github.com/realconv/realconv/internal/deblur"
	"github.com/realconv/realconv/internal/front"
)

const check = front.Checker("deconv")

// Wiener returns the scene y that minimises
//
//	Σ (psf ⊛ y − x)² + balance·Σ (∇²y)²
//
// where the first sum is over the finite samples of x, and ∇² is the five-point
// Laplacian. y may overshoot the range of x: nothing is clipped.
//
// balance is opt.Balance, unless that is 0. Then it is chosen from x by
// generalised cross-validation, and is at least 1e-5. If the samples were rounded
// to a scale, such as 8 bits, it is raised where that could otherwise make y worse
// than x, as it would by sharpening the steps of a smooth gradient.
//
// It allocates seven matrices of x's size plus psf's plus 16, one of which is y,
// and two more to choose a balance where over 1% of the samples are missing.
func Wiener[T realconv.Float](ctx context.Context, x, psf realconv.Matrix[T], opt *Options) (y realconv.Matrix[T], balance float64, err error) {
	if err := checkMatrices(x, psf); err != nil {
		return y, 0, err
	}
	o, err := opt.forWiener(ctx, psf.Rows, psf.Cols)
	if err != nil {
		return y, 0, err
	}
	type solver = func(context.Context, realconv.Matrix[T], realconv.Matrix[T], *deblur.Options) (realconv.Matrix[T], float64, error)
	solve, ok := any(deblur.Wiener32).(solver)
	if !ok {
		solve = any(deblur.Wiener64).(solver)
	}
	return solve(ctx, x, psf, o)
}

// RichardsonLucy seeks the scene that makes x most likely as counts with Poisson
// noise, and returns its estimate after opt.Iterations steps. The result is never
// below opt.Background, which is 0 by default, and negative samples count as 0. With
// no Background, it keeps the total of the counts. With one, a star's core brightens
// before its wings fade, so its flux is too high until the steps converge.
//
// The steps are accelerated: 16, 22 and 30 do about what 50, 100 and 200 plain
// ones do. Too many steps fit the noise.
//
// A psf with a negative weight larger than a thousandth of its greatest is
// [realconv.ErrKernel]. Smaller ones count as 0.
//
// It allocates six matrices of x's size plus psf's, one of which is the result.
func RichardsonLucy[T realconv.Float](ctx context.Context, x, psf realconv.Matrix[T], opt *Options) (realconv.Matrix[T], error) {
	if err := checkMatrices(x, psf); err != nil {
		return realconv.Matrix[T]{}, err
	}
	y, err := RichardsonLucyVolume(ctx, []realconv.Matrix[T]{x}, []realconv.Matrix[T]{psf}, opt)
	if err != nil {
		return realconv.Matrix[T]{}, err
	}
	return y[0], nil
}

// RichardsonLucyVolume is [RichardsonLucy] in three dimensions, so that light
// which is out of focus returns to its own plane. x and psf are each planes of
// one size. Anchor applies within a plane; of the K planes of psf, the one that
// lies on a point's own is (K−1)/2.
//
// It allocates six volumes of x's size plus psf's, one of which holds the result.
func RichardsonLucyVolume[T realconv.Float](ctx context.Context, x, psf []realconv.Matrix[T], opt *Options) ([]realconv.Matrix[T], error) {
	if err := cmp.Or(front.CheckVolume[T](check, "x", x), front.CheckVolume[T](check, "psf", psf)); err != nil {
		return nil, err
	}
	o, err := opt.forLucy(ctx, psf[0].Rows, psf[0].Cols)
	if err != nil {
		return nil, err
	}
	if !arith.Finite(float64(T(o.Background))) {
		return nil, check.Fail(realconv.ErrOption, "Background is %g, which is too large for %T", o.Background, T(0))
	}
	type solver = func(context.Context, []realconv.Matrix[T], []realconv.Matrix[T], *deblur.Options) ([]realconv.Matrix[T], error)
	solve, ok := any(deblur.Lucy32).(solver)
	if !ok {
		solve = any(deblur.Lucy64).(solver)
	}
	return solve(ctx, x, psf, o)
}

func checkMatrices[T realconv.Float](x, psf realconv.Matrix[T]) error {
	return cmp.Or(front.CheckMatrix(check, "x", front.Matrix[T](x)), front.CheckMatrix(check, "psf", front.Matrix[T](psf)))
}
