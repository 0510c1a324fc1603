// Package deblur is the working code of package deconv, and tells the command how
// much memory that takes.
//
// Both methods seek the scene on a cyclic grid (grid.go). Between convolutions
// they make passes over its arrays (sweep.go). lucy.go and wiener.go have the
// formulas, and balance.go chooses Wiener's balance.
package deblur

import (
	"context"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/front"
)

const check = front.Checker("deconv")

// Options are deconv.Options that have been checked, with the anchor and Progress set.
type Options struct {
	Anchor              realconv.Index
	Balance, Background float64
	Iterations, Workers int
	Progress            func(done, most int)
	Set                 simd.Choice
}

// Go compiles a generic function again in every package that calls it. So callers
// come in by these plain functions, and the work is compiled once.

// Lucy32 is deconv.RichardsonLucyVolume in float32.
//
//go:noinline
func Lucy32(ctx context.Context, x, psf []realconv.Matrix[float32], opt *Options) ([]realconv.Matrix[float32], error) {
	return richardsonLucy(ctx, x, psf, opt)
}

// Lucy64 is deconv.RichardsonLucyVolume in float64.
//
//go:noinline
func Lucy64(ctx context.Context, x, psf []realconv.Matrix[float64], opt *Options) ([]realconv.Matrix[float64], error) {
	return richardsonLucy(ctx, x, psf, opt)
}

// Wiener32 is deconv.Wiener in float32.
//
//go:noinline
func Wiener32(ctx context.Context, x, psf realconv.Matrix[float32], opt *Options) (realconv.Matrix[float32], float64, error) {
	return wienerFilter(ctx, x, psf, opt)
}

// Wiener64 is deconv.Wiener in float64.
//
//go:noinline
func Wiener64(ctx context.Context, x, psf realconv.Matrix[float64], opt *Options) (realconv.Matrix[float64], float64, error) {
	return wienerFilter(ctx, x, psf, opt)
}
