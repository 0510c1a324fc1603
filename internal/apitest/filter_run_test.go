package apitest

import (
	"context"
	"fmt"
	"hash/crc32"
	"math"
	"testing"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/engine/simd"
	. "github.com/realconv/realconv/internal/testkit"
)

var (
	modes   = []realconv.Mode{realconv.Full, realconv.Same, realconv.Valid}
	borders = []realconv.Border{realconv.Constant, realconv.Nearest, realconv.Reflect, realconv.Mirror, realconv.Wrap}
	methods = []realconv.Method{realconv.Auto, realconv.Direct, realconv.Spectral}
)

// A technique is a Method with a Transform.
type technique struct {
	method    realconv.Method
	transform realconv.Transform
}

func (q technique) String() string { return q.method.String() + ", " + q.transform.String() }

var techniques = []technique{
	{realconv.Direct, realconv.Hermitian},
	{realconv.Spectral, realconv.Hermitian},
	{realconv.Spectral, realconv.Hartley},
	{realconv.Auto, realconv.Hartley},
}

// A route is a call that runs a job.
type route string

const (
	byFunction route = "new matrix"
	byApply    route = "Apply"
	inPlace    route = "Apply in place"
	byStream   route = "Stream"
	byRegions  route = "ApplyRegion"
)

var routes = []route{byFunction, byApply, inPlace, byStream, byRegions}

func (j job) using(q technique, workers int) job {
	j.opt.Method, j.opt.Transform, j.opt.Workers = q.method, q.transform, workers
	return j
}

func (j job) on(set simd.Choice) job {
	j.opt = *On(set, &j.opt)
	return j
}

func newFilter[T realconv.Float](t *testing.T, j job) *realconv.Filter[T] {
	t.Helper()
	construct := realconv.NewFilter[T]
	if j.correlate {
		construct = realconv.NewCorrelationFilter[T]
	}
	k := Place[T](j.k, NthLayout(j.k.Cols))
	f, err := construct(k.Matrix, &j.opt)
	NoError(t, j.String(), err)
	k.WantUnchanged(t, j.String())
	return f
}

// run does the job by the route, or by the nearest one that can do it, and
// checks that nothing but the result was written. turn picks the layouts.
func run[T realconv.Float](t *testing.T, name string, j job, via route, turn int) realconv.Matrix[T] {
	t.Helper()
	x := Place[T](j.x, NthLayout(turn))
	if via == byFunction {
		call, k := realconv.Convolve[T], Place[T](j.k, NthLayout(turn+1))
		if j.correlate {
			call = realconv.Correlate[T]
		}
		out, err := call(x.Matrix, k.Matrix, &j.opt)
		NoError(t, name, err)
		WantDense(t, name, out)
		x.WantUnchanged(t, name)
		k.WantUnchanged(t, name)
		return out
	}

	f := newFilter[T](t, j)
	rows, cols, err := f.OutputSize(x.Rows, x.Cols)
	NoError(t, name, err)
	size := Size(rows, cols)
	switch {
	case via == byRegions:
		return regions(t, name, f, x.Matrix, size, turn)
	case via == byStream && (j.opt.Border != realconv.Wrap || j.opt.Mode == realconv.Valid):
		return stream(t, name, f, x.Matrix, size)
	case via != byApply && size == j.x.Shape:
		NoError(t, name, f.Apply(x.Matrix, x.Matrix))
		x.WantGuards(t, name)
		return x.Matrix
	}
	// What dst holds beforehand is far from any result, and is not NaN, so an
	// output that was skipped shows even where NaN is wanted.
	dst := Place[T](mapped(NewGrid(size), func(float64) float64 { return math.Inf(1) }), NthLayout(turn/2))
	NoError(t, name, f.Apply(dst.Matrix, x.Matrix))
	dst.WantGuards(t, name)
	x.WantUnchanged(t, name)
	return dst.Matrix
}

// stream runs src through f.Stream and holds it to its promises about bands.
func stream[T realconv.Float](t *testing.T, name string, f *realconv.Filter[T], src realconv.Matrix[T], size Shape) realconv.Matrix[T] {
	t.Helper()
	out := Dense[T](NewGrid(size))
	var read, written int
	advance := func(next *int, row int, band, whole realconv.Matrix[T]) error {
		if row != *next || band.Rows < 1 || row+band.Rows > whole.Rows || band.Cols != whole.Cols ||
			band.Stride != band.Cols || len(band.Data) != band.Rows*band.Cols {
			return fmt.Errorf("got a %d×%d band at row %d with stride %d and %d elements, want a dense one at row %d of %d×%d",
				band.Rows, band.Cols, row, band.Stride, len(band.Data), *next, whole.Rows, whole.Cols)
		}
		*next += band.Rows
		return nil
	}
	err := f.Stream(context.Background(), src.Rows, src.Cols, func(row int, band realconv.Matrix[T]) error {
		if err := advance(&read, row, band, src); err != nil {
			return err
		}
		for r := range band.Rows {
			copy(RowAt(band, r), RowAt(src, row+r))
		}
		return nil
	}, func(row int, band realconv.Matrix[T]) error {
		if err := advance(&written, row, band, out); err != nil {
			return err
		}
		copy(out.Data[row*out.Cols:], band.Data)
		for i := range band.Data {
			band.Data[i] = T(math.NaN()) // A callback may change its band.
		}
		return nil
	})
	NoError(t, name, err)
	if read != src.Rows || written != out.Rows {
		t.Fatalf("%s: %d of %d rows were read and %d of %d written", name, read, src.Rows, written, out.Rows)
	}
	return out
}

// regions puts the output together from four uneven calls of ApplyRegion, and
// holds them to their promises about parts.
func regions[T realconv.Float](t *testing.T, name string, f *realconv.Filter[T], src realconv.Matrix[T], size Shape, seed int) realconv.Matrix[T] {
	t.Helper()
	out, rng := Place[T](NewGrid(size), NthLayout(seed)), Seeded(seed)
	read := func(at realconv.Index, part realconv.Matrix[T]) error {
		if part.Rows < 1 || part.Cols < 1 || part.Stride != part.Cols || cap(part.Data) != part.Rows*part.Cols {
			return fmt.Errorf("got a %d×%d part with stride %d and room for %d elements", part.Rows, part.Cols, part.Stride, cap(part.Data))
		}
		from := src.View(at.Row, at.Col, part.Rows, part.Cols) // panics outside the input
		for r := range part.Rows {
			copy(part.Row(r), from.Row(r))
		}
		return nil
	}
	row, col := rng.IntN(size.Rows), rng.IntN(size.Cols)
	for _, rows := range [][2]int{{0, row}, {row, size.Rows}} {
		for _, cols := range [][2]int{{0, col}, {col, size.Cols}} {
			if dst := out.View(rows[0], cols[0], rows[1]-rows[0], cols[1]-cols[0]); dst.Data != nil {
				NoError(t, name, f.ApplyRegion(context.Background(), dst, realconv.Index{Row: rows[0], Col: cols[0]}, src.Rows, src.Cols, read))
			}
		}
	}
	out.WantGuards(t, name)
	return out.Matrix
}

// everyWay asks checkJob for all combinations.
const everyWay = math.MaxInt

// checkJob compares a job with the definition, in both precisions.
func checkJob(t *testing.T, j job, ways int) {
	t.Helper()
	checkJobIn[float32](t, j, ways, routes)
	checkJobIn[float64](t, j, ways, routes)
}

// checkJobIn tries that many combinations of technique, route and instruction
// set. Any four in a row cover the techniques, and all three vary from one to
// the next. Where they start depends on the job, so a table covers them all.
func checkJobIn[T realconv.Float](t *testing.T, j job, ways int, via []route) {
	t.Helper()
	e := expect[T](j)
	perSet := len(techniques) * len(via)
	title := Describe[T]("%v", j)
	start := len(techniques) * int(crc32.ChecksumIEEE([]byte(title))>>8)
	for i := range min(ways, perSet*len(Sets)) {
		turn := start + i
		m := turn % perSet
		q, r := techniques[m%len(techniques)], via[(m%len(techniques)+m/len(techniques))%len(via)]
		set := Sets[(turn/perSet+m+m/8)%len(Sets)]
		name := fmt.Sprintf("%s, %s, %v, %s", title, set, q, r)
		wantExpected(t, name, run[T](t, name, j.using(q, turn%3).on(set), r, turn), e, q.method)
	}
}

// checkValues compares a job, done in every way, with values worked out
// elsewhere, and then does the same with everything transposed.
func checkValues(t *testing.T, j job, want Grid) {
	t.Helper()
	for range 2 {
		scale := 1.0
		for _, v := range want.V {
			if finite(v) {
				scale = max(scale, math.Abs(v))
			}
		}
		WantWithin(t, "the oracle, "+j.String(), Dense[float64](expect[float64](j).want), want, 4*Epsilon[float64]()*scale)
		checkJob(t, j, Effort(everyWay, 8))

		j.x, j.k, want = j.x.Transposed(), j.k.Transposed(), want.Transposed()
		if a := j.opt.Anchor; a != nil {
			j.opt.Anchor = &realconv.Index{Row: a.Col, Col: a.Row}
		}
		if rows := j.opt.Border; j.opt.ColBorder != nil {
			j.opt.Border, j.opt.ColBorder = *j.opt.ColBorder, &rows
		}
	}
}

// cornerKernel is sparse, which keeps the oracle cheap, but has weight at each
// corner, so a window that is cut short shows. Its weights are positive and sum
// to less than 1.
func cornerKernel(s Shape) Grid {
	k := mapped(SparseGrid(s.Random(), s, 3), math.Abs)
	for i, at := range []int{0, s.Cols - 1, len(k.V) - s.Cols, len(k.V) - 1} {
		k.V[at] = float64(i+1) / 4
	}
	return k.Scaled(1.0 / 8)
}

// A sizing is an input and a kernel that need many tiles and several bands.
type sizing struct{ x, k Shape }

func largeSizings() []sizing {
	return Effort([]sizing{
		{Size(700, 900), Size(21, 16)}, {Size(900, 700), Size(3, 3)}, {Size(150, 200), Size(50, 71)},
		{Size(1, 100000), Size(1, 301)}, {Size(100000, 1), Size(64, 1)},
		{Size(1, 100000), Size(3, 4)}, {Size(100000, 1), Size(5, 2)},
		{Size(3, 20000), Size(1, 100)}, {Size(20000, 3), Size(33, 1)},
		{Size(3, 20000), Size(3, 17)}, {Size(20000, 3), Size(18, 2)},
		{Size(300, 400), Size(1, 77)}, {Size(400, 300), Size(77, 1)},
	}, []sizing{
		{Size(420, 300), Size(15, 12)},
		{Size(1, 20000), Size(1, 101)}, {Size(20000, 1), Size(64, 1)},
		{Size(3, 5000), Size(3, 17)}, {Size(5000, 3), Size(18, 2)},
	})
}
