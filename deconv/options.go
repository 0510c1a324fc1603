package deconv

import (
	"context"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/arith"
	"github.com/realconv/realconv/internal/deblur"
	"github.com/realconv/realconv/internal/engine/simd"
)

// Options are the options of both methods. Setting one that belongs to the
// other method is [realconv.ErrOption].
type Options struct {
	// Anchor is the weight of psf that lies on a point's own place, as for
	// realconv.Convolve in Mode Same. nil is (K−1)/2 along an axis of K weights.
	Anchor *realconv.Index
	// Balance is Wiener's weight of smoothness against fit. It has no unit. More
	// is smoother, less is sharper and noisier, and 0 chooses it from the data.
	Balance float64
	// Iterations is the number of steps of Richardson–Lucy. 0 is 10.
	Iterations int
	// Background is, for Richardson–Lucy, an even level under the scene, such as
	// the sky or a camera's offset: x = psf ⊛ y + Background, with y ≥ 0. The result
	// is y + Background, so no dark ring forms round a star. If it is negative,
	// x − Background is taken as the counts.
	Background float64
	// Workers is the most threads that a call may use. 0 means GOMAXPROCS.
	Workers int
	// Progress, if not nil, is called after each step, on the calling goroutine.
	// Richardson–Lucy always runs every iteration. Wiener stops once it has converged.
	Progress func(done, most int)

	set simd.Choice // see front.Inject
	_   struct{}
}

// forWiener checks the options, which may be nil, for Wiener with a psf of that size.
func (o *Options) forWiener(ctx context.Context, rows, cols int) (*deblur.Options, error) {
	opt, err := o.translate(ctx, rows, cols)
	switch {
	case err != nil:
	case opt.Iterations != 0:
		err = check.Fail(realconv.ErrOption, "Iterations is %d, but only RichardsonLucy has them; Wiener takes a Balance", opt.Iterations)
	case opt.Background != 0:
		err = check.Fail(realconv.ErrOption, "Background is %g, but only RichardsonLucy has one; Wiener keeps any level as it is", opt.Background)
	}
	return opt, err
}

// forLucy is forWiener for Richardson–Lucy.
func (o *Options) forLucy(ctx context.Context, rows, cols int) (*deblur.Options, error) {
	opt, err := o.translate(ctx, rows, cols)
	if err == nil && opt.Balance != 0 {
		err = check.Fail(realconv.ErrOption, "Balance is %g, but only Wiener has one; RichardsonLucy takes Iterations", opt.Balance)
	}
	return opt, err
}

// translate makes the checks that both methods share, and fills in the defaults.
func (o *Options) translate(ctx context.Context, rows, cols int) (*deblur.Options, error) {
	if o == nil {
		o = &Options{}
	}
	opt := &deblur.Options{
		Anchor:  realconv.Index{Row: (rows - 1) / 2, Col: (cols - 1) / 2},
		Balance: o.Balance, Background: o.Background, Iterations: o.Iterations, Workers: o.Workers, Progress: o.Progress, Set: o.set,
	}
	if o.Anchor != nil {
		opt.Anchor = *o.Anchor
	}
	if opt.Progress == nil {
		opt.Progress = func(int, int) {}
	}
	switch a := opt.Anchor; {
	case ctx == nil:
		return nil, check.Fail(realconv.ErrOption, "ctx is nil")
	case a.Row < 0 || a.Row >= rows || a.Col < 0 || a.Col >= cols:
		return nil, check.Fail(realconv.ErrOption, "Anchor (%d, %d) is outside psf, which is %d×%d", a.Row, a.Col, rows, cols)
	case o.Iterations < 0:
		return nil, check.Fail(realconv.ErrOption, "Iterations is %d, but must not be negative", o.Iterations)
	case o.Balance < 0 || !arith.Finite(o.Balance):
		return nil, check.Fail(realconv.ErrOption, "Balance is %g, but must be finite and not negative", o.Balance)
	case !arith.Finite(o.Background):
		return nil, check.Fail(realconv.ErrOption, "Background is %g, but must be finite", o.Background)
	}
	return opt, check.Workers(o.Workers)
}
