package linear

import (
	"errors"
	"math"
	"sync"

	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/lru"
	"github.com/realconv/realconv/internal/mem"
)

// Float is the element of a matrix.
type Float = simd.Float

// errTooLarge says that a tile or a band is beyond mem.Fits.
var errTooLarge = errors.New("scratch too large")

// A filter is a config with the plans for the sizes of input that it met last.
type filter[T Float] struct {
	config config[T]
	check  front.Checker

	planning sync.Mutex
	plans    lru.Cache[scope, *plan[T]]
}

func newFilter[T Float](check front.Checker, k *Weights[T], o *front.Options) (Filter[T], error) {
	c, err := newConfig(check, k, o)
	if err != nil {
		return nil, err
	}
	return &filter[T]{config: c, check: check}, nil
}

// once is Once.
func once[T Float](check front.Checker, x *plane.View[T], k *Weights[T], o *front.Options) (plane.View[T], error) {
	c, err := newConfig(check, k, o)
	if err != nil {
		return plane.View[T]{}, err
	}
	s := c.whole(x.Rows, x.Cols)
	z := plane.Dense(s.out.rows, s.out.cols, mem.Aligned[T](s.out.rows*s.out.cols))
	if err := c.applyOnce(z, *x); err != nil {
		return plane.View[T]{}, c.explain(check, err, s.in)
	}
	return z, nil
}

// explain turns errTooLarge into the error that a user sees, and leaves any other alone.
func (c *config[T]) explain(check front.Checker, err error, in size) error {
	if err == errTooLarge {
		return check.Fail(front.ErrTooLarge, "a %d×%d k on a %d×%d input needs more than %d bytes of scratch",
			c.rows.Weights, c.cols.Weights, in.rows, in.cols, int64(mem.MaxBytes))
	}
	return err
}

// tooLarge returns the error for an input whose scratch cannot be allocated.
func (f *filter[T]) tooLarge(rows, cols int) error {
	return f.config.explain(f.check, errTooLarge, size{rows, cols})
}

// A scope is what a plan depends on, besides its Filter.
type scope struct {
	in, out size // out is a region's, where only that is computed
	planes  int  // for ApplyPixels, and otherwise 0
}

// whole returns the scope of all the outputs of a rows×cols input.
func (c *config[T]) whole(rows, cols int) scope {
	return scope{in: size{rows, cols}, out: size{rows + c.rows.Growth(), cols + c.cols.Growth()}}
}

// plan returns the plan for s, which it keeps.
func (f *filter[T]) plan(s scope) (*plan[T], error) {
	if p, ok := f.plans.Get(s); ok {
		return p, nil
	}
	f.planning.Lock()
	defer f.planning.Unlock()
	if p, ok := f.plans.Get(s); ok {
		return p, nil
	}
	p, err := newPlan(&f.config, s)
	if err != nil {
		return nil, f.config.explain(f.check, err, s.in)
	}
	f.plans.Put(s, p, p.keptBytes())
	return p, nil
}

// limits are the magnitudes that matter in a precision.
type limits struct {
	epsilon     float64
	rootEpsilon float64
	tiny        float64 // a weight below it may give denormal products
	rootLargest float64 // a sample above it could overflow a transform
	extreme     float64 // one above it is within 1024 of overflow itself
}

func limitsOf[T Float]() limits {
	if mem.Size[T]() == 4 {
		return limits{epsilon: 0x1p-23, rootEpsilon: math.Sqrt2 * 0x1p-12, tiny: 0x1p-100, rootLargest: 0x1p64, extreme: 0x1p118}
	}
	return limits{epsilon: 0x1p-52, rootEpsilon: 0x1p-26, tiny: 0x1p-960, rootLargest: 0x1p512, extreme: 0x1p1014}
}

// A power is a power of two, as two factors, since it may be beyond float64.
type power [2]float64

func newPower(exponent int) power {
	return power{math.Ldexp(1, exponent/2), math.Ldexp(1, exponent-exponent/2)}
}

func (p power) times(x float64) float64 { return x * p[0] * p[1] }

// exponentOf returns the e for which |x|/2^e is at least 1/2 and less than 1.
func exponentOf(x float64) int {
	_, e := math.Frexp(x)
	return e
}
