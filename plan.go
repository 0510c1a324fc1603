package realconv

import (
	"github.com/realconv/realconv/internal/engine/line"
	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/mem"
	"github.com/realconv/realconv/internal/par"
)

// PlanOptions are the options of NewPlan.
type PlanOptions struct {
	Transform Transform
	Workers   int // the most threads that a call may use; 0 means GOMAXPROCS

	set simd.Choice // see front.Inject
	_   struct{}
}

// A Plan transforms and convolves matrices of one size, in place. Beyond its
// operands it needs only tables and scratch the size of a few dozen rows or columns,
// which it keeps. That is little unless one side is shorter than about a hundred.
// A tall matrix no wider than a vector is also copied, unless it has at least 131072
// rows and no gaps between them.
//
// Its calls do not look for NaN: in a cyclic convolution, every output depends
// on every input.
type Plan[T Float] struct{ impl planner[T] }

// A plan does the work of a Plan. instances.go says why they are two types.
type plan[T Float] struct {
	public Plan[T] // the Plan whose impl this is

	rows, cols int
	transform  Transform
	workers    int
	set        *simd.Set[T]

	// A tall, thin matrix is transformed as its transpose, which fills the
	// lanes of a vector. The engine is then for cols×rows.
	engine      plane.Transformer[T]
	spectrum    plane.Spectrum // the engine's size, and its scales
	thin        *plane.Thin[T] // the engine, if it is one
	tall        bool
	transposers mem.Pool[plane.Transposer[T]]

	// fused is the engine, if it can do the product along with the transforms of the
	// columns. It is nil for thin and tall matrices, which take the three steps one by one.
	fused *plane.Plan[T]

	products mem.Pool[product[T]]
}

// NewPlan returns the Plan for rows×cols matrices. Every size takes time in
// proportion to n log n; those from NextFastLen are the fastest. It measures
// nothing, and takes microseconds.
func NewPlan[T Float](rows, cols int, opt *PlanOptions) (*Plan[T], error) {
	if opt == nil {
		opt = &PlanOptions{}
	}
	return planFor[T](rows, cols, *opt, private)
}

func newPlan[T Float](rows, cols int, opt PlanOptions) (*plan[T], error) {
	if err := front.CheckAllocation[T](check, "the plan", rows, cols); err != nil {
		return nil, err
	}
	if err := front.Transforms.Check(check, front.Transform(opt.Transform)); err != nil {
		return nil, err
	}
	if err := check.Workers(opt.Workers); err != nil {
		return nil, err
	}
	p := &plan[T]{rows: rows, cols: cols, transform: opt.Transform, workers: opt.Workers, set: simd.For[T](opt.set)}
	p.public.impl = p
	if p.tall = plane.Tall(p.set, rows, cols); p.tall {
		rows, cols = cols, rows
	}
	kind := front.Transform(opt.Transform)
	p.spectrum = plane.Spectrum{Kind: kind, Rows: rows, Cols: cols}
	if plane.IsThin(p.set, rows, cols) {
		p.thin = plane.NewThin(p.set, kind, rows, cols)
		p.engine = p.thin
		return p, nil
	}
	switch {
	case p.tall:
		p.engine = plane.New(p.set, kind, rows, cols)
	case plane.IsSmall(p.set, rows, cols):
		p.fused = plane.NewSmall(p.set, kind, rows, cols)
		p.engine = p.fused
	default:
		p.fused = plane.New(p.set, kind, rows, cols)
		p.engine = p.fused
	}
	return p, nil
}

// NextFastLen returns a length to pad to, at least n and at least 1. Today it
// is the least with no prime factor above 7, or n where int holds none.
func NextFastLen(n int) int { return line.NextSmooth(n) }

// Forward replaces x by its spectrum, unscaled: RVFFT or FHT of every row, then
// of every column (equations 1.2 and 1.4). The Hartley spectrum is therefore
// the product form, cas·cas. The order is the same on every CPU.
func (p *Plan[T]) Forward(x Matrix[T]) error {
	if !p.made() {
		return noPlan()
	}
	return p.impl.TransformMatrix(x, simd.Forward)
}

// Inverse undoes Forward, scale included.
func (p *Plan[T]) Inverse(x Matrix[T]) error {
	if !p.made() {
		return noPlan()
	}
	return p.impl.TransformMatrix(x, simd.Backward)
}

func (p *plan[T]) TransformMatrix(x Matrix[T], d simd.Direction) error {
	v, err := p.operand("x", x)
	switch {
	case err != nil:
		return err
	case d == simd.Forward:
		p.upright(v, p.forward)
	default:
		p.upright(v, p.inverse)
	}
	return nil
}

func (p *plan[T]) forward(x plane.View[T]) { p.engine.Forward(x, p.threads()) }
func (p *plan[T]) inverse(x plane.View[T]) { p.engine.Inverse(x, plane.Unscaled, p.threads()) }

// inverseOfProduct is inverse for a spectrum that multiply has divided by its size.
func (p *plan[T]) inverseOfProduct(x plane.View[T]) { p.engine.Inverse(x, plane.Divided, p.threads()) }

// upright runs f on x as the engine takes it.
func (p *plan[T]) upright(x plane.View[T], f func(plane.View[T])) {
	if !p.tall {
		f(x)
		return
	}
	t := p.transposers.Get()
	f(t.Transpose(x))
	t.Restore(x)
	p.transposers.Put(t)
}

func (p *plan[T]) threads() int { return par.Workers(p.workers, plane.Time[T](p.rows, p.cols)) }

// made reports whether p came from NewPlan. If not, its calls return noPlan().
func (p *Plan[T]) made() bool { return p != nil && p.impl != nil }

func noPlan() error { return check.Fail(ErrShape, "the plan has no size: make it with NewPlan") }

// fits reports whether m is of the plan's size and plainly well formed. It is a
// short cut past operand, for calls so small that the checks would show.
func (p *plan[T]) fits(m *Matrix[T]) bool {
	return m.Rows == p.rows && m.Cols == p.cols && (m.Stride == 0 || m.Stride == m.Cols) && len(m.Data) >= m.Rows*m.Cols
}

// operand checks that m is of the plan's size.
func (p *plan[T]) operand(name string, m Matrix[T]) (plane.View[T], error) {
	if err := m.check(name); err != nil {
		return plane.View[T]{}, err
	}
	if m.Rows != p.rows || m.Cols != p.cols {
		return plane.View[T]{}, check.Fail(ErrShape, "%s is %d×%d but the plan is %d×%d", name, m.Rows, m.Cols, p.rows, p.cols)
	}
	return m.view(), nil
}

// operands checks y and x, which may be the same.
func (p *plan[T]) operands(y, x Matrix[T]) (yv, xv plane.View[T], err error) {
	if yv, err = p.operand("y", y); err != nil {
		return yv, xv, err
	}
	if xv, err = p.operand("x", x); err != nil {
		return yv, xv, err
	}
	return yv, xv, checkOverlap("y", yv, "x", xv)
}
