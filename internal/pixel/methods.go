package pixel

import (
	"image"
	"sync"

	"github.com/realconv/realconv/internal/engine/linear"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/lru"
	"github.com/realconv/realconv/internal/pixel/blur"
	"github.com/realconv/realconv/internal/pixel/bytewise"
)

// methods are the ways to apply one kernel with its options. Each is made when first needed.
type methods struct {
	kernel  *Kernel
	options front.Options
	linear  bool
	bias    float64

	madeBytewise lazy[*bytewise.Filter]
	madeNarrow   lazy[*blur.Narrow]
	madeFactors  lazy[[2]bytewise.Factor]
	made32       lazy[engine[float32]]
	made64       lazy[engine[float64]]
	wides        lru.Cache[wideKey, *blur.Wide]
}

// A lazy is sync.OnceValue without its allocations, which a single call would pay for.
type lazy[V any] struct {
	once  sync.Once
	value V
}

func (l *lazy[V]) get(create func() V) V {
	l.once.Do(func() { l.value = create() })
	return l.value
}

func newMethods(k *Kernel, o front.Options, linearLight bool, bias float64) *methods {
	return &methods{kernel: k, options: o, linear: linearLight, bias: bias}
}

// bytewise and narrow return nil where the kernel does not suit them.
func (m *methods) bytewise() *bytewise.Filter { return m.madeBytewise.get(m.newBytewise) }
func (m *methods) narrow() *blur.Narrow       { return m.madeNarrow.get(m.newNarrow) }

// factors returns the column and the row of the kernel, or nil unless it has short,
// symmetric ones, centred on the anchor.
func (m *methods) factors() (down, along bytewise.Factor) {
	both := m.madeFactors.get(func() (both [2]bytewise.Factor) {
		if m.options.Method != front.Auto || m.options.Anchored || max(m.kernel.rows, m.kernel.cols) > 2*simd.MaxSymmetricRadius+1 {
			return both
		}
		column, row := m.kernel.factors()
		return [2]bytewise.Factor{bytewise.NewFactor(column), bytewise.NewFactor(row)}
	})
	if both[0] == nil || both[1] == nil {
		return nil, nil
	}
	return both[0], both[1]
}

// An engine is the general method, or the reason that it could not be made.
type engine[T simd.Float] struct {
	filter linear.Filter[T]
	err    error
}

func engineOf[T simd.Float](m *methods, made *lazy[engine[T]]) engine[T] {
	return made.get(func() (e engine[T]) {
		e.filter, e.err = linear.New(check, weightsOf[T](m.kernel), &m.options)
		return e
	})
}

// Whole weights beat a box up to smallBox of them, and symmetric factors up to smallFactored.
// No more than mostWhole, zeros included, are examined.
const smallBox, smallFactored, mostWhole = 9, 25, 1 << 10

func (m *methods) newBytewise() *bytewise.Filter {
	k, weights := m.kernel, int64(m.kernel.rows)*int64(m.kernel.cols)
	if m.options.Method != front.Auto {
		return nil
	}
	down, along := m.factors()
	isBox := max(k.rows, k.cols) <= bytewise.MaxBoxSide && m.bias == 0 && !m.linear && k.isMean()
	if weights <= mostWhole && (!isBox || weights <= smallBox) && (weights <= smallFactored || down == nil) && !m.linear {
		all := make([]float64, weights)
		for i := range all {
			all[i] = k.at(i/k.cols, i%k.cols)
		}
		if f := bytewise.NewWhole(k.rows, k.cols, all, 0xff*m.bias+1-roundUp, &m.options); f != nil {
			return f
		}
	}
	switch {
	case isBox:
		return bytewise.NewBox(k.rows, k.cols, 1-roundUp, &m.options)
	case down != nil && m.bias == 0 && k.keepsLevels() && !k.negative:
		return bytewise.NewSymmetric(down, along, m.linear, &m.options)
	}
	return nil
}

func (m *methods) newNarrow() *blur.Narrow {
	down, along := m.factors()
	if down == nil {
		return nil
	}
	return blur.NewNarrow(down, along, &m.options)
}

type wideKey struct{ size, spacing image.Point }

// wide returns the Gaussian on a coarse grid for pictures of a size, or nil if there is none.
func (m *methods) wide(size image.Point, magnified bool) (*blur.Wide, error) {
	k, points := m.kernel, float64(blur.PointsPerSigma)
	if magnified {
		points = blur.FinePointsPerSigma
	}
	key := wideKey{size, image.Pt(blur.Spacing(size.X, k.sigmaX, points), blur.Spacing(size.Y, k.sigmaY, points))}
	if m.options.Method != front.Auto || key.spacing.X == 0 || key.spacing.Y == 0 {
		return nil, nil
	}
	w, ok := m.wides.Get(key)
	if !ok {
		var err error
		if w, err = blur.NewWide(check, size, key.spacing, k.sigmaX, k.sigmaY, m.options); err != nil {
			return nil, err
		}
		m.wides.Put(key, w, w.Bytes())
	}
	return w, nil
}

// The most weights that Direct may sum in float32, for 8 and for 16 bits. Each
// may add 2^−25 of white to the round-off, which equal weights come close to.
const (
	longSum     = 1 << 10 // 0.008 of a level
	longDeepSum = 1 << 7  // a quarter of one
)

// needsFloat64 reports whether float32 round-off could reach a whole level. Long sums
// apart, it is about 1e-6 of white, or 0.0003 of an 8-bit level. Three things magnify it:
// 16-bit levels, 257 times; the sRGB curve near black, 13 times; and division by the least
// alpha, 510 times or more. Only one of them at a time is harmless, and the last only at 8 bits.
func (m *methods) needsFloat64(deep, divided bool) bool {
	longest := int64(longSum)
	if deep {
		longest = longDeepSum
	}
	if m.options.Method == front.Direct && int64(m.kernel.rows)*int64(m.kernel.cols) > longest {
		return true
	}
	return deep && m.linear || divided && (deep || m.linear)
}

// reach returns how far from an output its inputs may lie, mirrored ones included.
func (m *methods) reach() image.Point {
	rows, cols := m.options.Axes(front.Convolution, m.kernel.rows, m.kernel.cols)
	return image.Pt(max(cols.Before, cols.After), max(rows.Before, rows.After))
}
