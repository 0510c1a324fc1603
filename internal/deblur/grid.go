package deblur

import (
	"math"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/mem"
	"github.com/realconv/realconv/internal/par"
	"github.com/realconv/realconv/internal/stack"
)

// A grid is the cyclic space in which the scene is sought. It is larger than x,
// with room for all of the scene that x sees through the psf. The iterations know
// it only as arrays, a blur and its adjoint, so they serve planes and volumes alike.
//
// A prepared Kernel has its origin at weight (0, 0). So x lies at the anchor,
// and the result then lies at the origin. For 5 samples and 3 weights:
//
//	blurred   .  x0 x1 x2 x3 x4 .       x0 = k0·y1 + k1·y0 + k2·b
//	scene     y0 y1 y2 y3 y4 a  b       x4 = k0·a  + k1·y4 + k2·y3
//
// The dots are padding, which counts as missing. a and b are beyond the edges.
type grid[T realconv.Float] struct {
	rows, cols         int // of the matrix that is transformed
	planeStep, rowStep int // in an array, the distances between the planes and between the rows of the scene
	plan               *realconv.Plan[T]

	x, y        []realconv.Matrix[T] // y is the planes of the result, which have no memory until the end
	size        stack.Size           // of x
	anchor      realconv.Index
	anchorPlane int

	set     *simd.Set[T]
	length  int // of an array: rows·cols, rounded up to whole vectors
	workers int // of a sweep
	sweeper sweeper[T]
}

// sweepTime is roughly the nanoseconds of a sweep, for each byte of an array.
const sweepTime = 0.1

// newGrid returns a grid with at least slack more rows and columns than the psf needs.
func newGrid[T realconv.Float](x, psf []realconv.Matrix[T], slack int, opt *Options) (*grid[T], error) {
	g := &grid[T]{x: x, y: make([]realconv.Matrix[T], len(x)), size: sizeOf(x), anchor: opt.Anchor, anchorPlane: (len(psf) - 1) / 2, set: simd.For[T](opt.Set)}
	l := layoutOf(g.size, sizeOf(psf), slack)
	if l.rows > front.MaxSide || l.cols > front.MaxSide || !mem.Fits[T](l.rows, l.cols) {
		return nil, check.Fail(realconv.ErrTooLarge, "a %v x and a %v psf need a grid of %d×%d, which is too large", g.size, sizeOf(psf), l.rows, l.cols)
	}
	g.rows, g.cols, g.rowStep = int(l.rows), int(l.cols), int(l.rowStep)
	if g.planeStep = g.rows * g.cols; l.stacked {
		g.planeStep = g.cols
	}
	g.length = (g.rows*g.cols + g.set.Lanes - 1) / g.set.Lanes * g.set.Lanes
	g.workers = par.Workers(opt.Workers, sweepTime*float64(g.length)*float64(mem.Size[T]()))
	g.sweeper = sweeper[T]{length: g.length, sums: make([]sums[T], (g.length+stretchLength-1)/stretchLength)}
	planOptions := realconv.PlanOptions{Transform: realconv.Hartley, Workers: opt.Workers}
	front.Inject(&planOptions, opt.Set)
	var err error
	g.plan, err = realconv.NewPlan[T](g.rows, g.cols, &planOptions)
	return g, err
}

func sizeOf[T realconv.Float](planes []realconv.Matrix[T]) stack.Size {
	return stack.Size{Planes: len(planes), Rows: planes[0].Rows, Cols: planes[0].Cols}
}

// prepare returns the blur by psf, whose Correlate is its adjoint. spare is an
// array of zeros, which it overwrites.
func (g *grid[T]) prepare(psf []realconv.Matrix[T], spare []T) (*realconv.Kernel[T], error) {
	if g.rowStep == g.cols && len(psf) == 1 {
		return g.plan.Prepare(psf[0])
	}
	for p, m := range psf {
		for r := range m.Rows {
			copy(spare[p*g.planeStep+r*g.rowStep:], m.Row(r))
		}
	}
	return g.plan.Prepare(g.matrix(spare))
}

// newArray returns a zero for each element of the grid, row after row.
func (g *grid[T]) newArray() []T { return mem.Aligned[T](g.length) }

// matrix returns the grid that an array holds.
func (g *grid[T]) matrix(array []T) realconv.Matrix[T] {
	return realconv.Matrix[T]{Rows: g.rows, Cols: g.cols, Data: array, Stride: g.cols}
}

// result returns gain·scene + offset at the places of x, as dense planes in the
// memory of spare.
func (g *grid[T]) result(spare, scene []T, gain, offset T) []realconv.Matrix[T] {
	y, n := g.y, g.size.Rows*g.size.Cols
	for p := range y {
		y[p] = realconv.Matrix[T]{Rows: g.size.Rows, Cols: g.size.Cols, Data: spare[p*n:][:n:n], Stride: g.size.Cols}
		for r := range g.size.Rows {
			row := y[p].Row(r)
			for c, v := range scene[p*g.planeStep+r*g.rowStep:][:len(row)] {
				row[c] = gain*v + offset
			}
		}
	}
	return y
}

// A stretch is the elements first to end−1 of every array.
type stretch struct{ first, end int }

// eachRun cuts a stretch into runs that lie in one row of x or in the padding.
//
// For a run in x it calls data, with the run's index in an array and its first
// sample. x is read in the caller's memory, where a row may not be a whole number
// of vectors. Narrower instruction sets then finish the row, in runs of their own.
func (g *grid[T]) eachRun(s stretch, data func(codelets *simd.Deblur[T], at int, x *T, vectors int), padding func(run stretch)) {
	for at := s.first; at < s.end; {
		inPlane := at % g.planeStep
		gridCol := inPlane % g.rowStep
		p, r, c := at/g.planeStep-g.anchorPlane, inPlane/g.rowStep-g.anchor.Row, gridCol-g.anchor.Col // in x
		n := min(s.end-at, g.rowStep-gridCol, g.planeStep-inPlane)
		switch {
		case p < 0 || p >= g.size.Planes || r < 0 || r >= g.size.Rows || c >= g.size.Cols:
			padding(stretch{at, at + n})
		case c < 0:
			n = min(n, -c)
			padding(stretch{at, at + n})
		default:
			n = min(n, g.size.Cols-c)
			set := g.set.Fitting(n)
			n -= n % set.Lanes
			data(&set.Deblur, at, &g.x[p].Row(r)[c], n/set.Lanes)
		}
		at += n
	}
}

func skipPadding(stretch) {}

func infinity[T realconv.Float]() T { return T(math.Inf(1)) }

func setAll[T realconv.Float](s []T, v T) {
	for i := range s {
		s[i] = v
	}
}
