package realconv_test

import (
	"context"
	"fmt"
	"hash/crc32"
	"math"
	"testing"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/simd"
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
)

var routes = []route{byFunction, byApply, inPlace, byStream}

func (j job) using(q technique, workers int) job {
	j.opt.Method, j.opt.Transform, j.opt.Workers = q.method, q.transform, workers
	return j
}

func newFilter[T realconv.Float](t *testing.T, j job) *realconv.Filter[T] {
	t.Helper()
	construct := realconv.NewFilter[T]
	if j.correlate {
		construct = realconv.NewCorrelationFilter[T]
	}
	k := place[T](j.k, nthLayout(j.k.cols))
	f, err := construct(k.Matrix, &j.opt)
	noError(t, j.String(), err)
	k.wantUnchanged(t, j.String())
	return f
}

// run does the job by the route, or by the nearest one that can do it, and
// checks that nothing but the result was written. turn picks the layouts.
func run[T realconv.Float](t *testing.T, name string, j job, via route, turn int) realconv.Matrix[T] {
	t.Helper()
	x := place[T](j.x, nthLayout(turn))
	if via == byFunction {
		call, k := realconv.Convolve[T], place[T](j.k, nthLayout(turn+1))
		if j.correlate {
			call = realconv.Correlate[T]
		}
		out, err := call(x.Matrix, k.Matrix, &j.opt)
		noError(t, name, err)
		wantDense(t, name, out)
		x.wantUnchanged(t, name)
		k.wantUnchanged(t, name)
		return out
	}

	f := newFilter[T](t, j)
	rows, cols, err := f.OutputSize(x.Rows, x.Cols)
	noError(t, name, err)
	size := shape{rows, cols}
	switch {
	case via == byStream && (j.opt.Border != realconv.Wrap || j.opt.Mode == realconv.Valid):
		return stream(t, name, f, x.Matrix, size)
	case via != byApply && size == j.x.shape:
		noError(t, name, f.Apply(x.Matrix, x.Matrix))
		x.wantGuards(t, name)
		return x.Matrix
	}
	// What dst holds beforehand is far from any result, and is not NaN, so an
	// output that was skipped shows even where NaN is wanted.
	dst := place[T](mapped(newGrid(size), func(float64) float64 { return math.Inf(1) }), nthLayout(turn/2))
	noError(t, name, f.Apply(dst.Matrix, x.Matrix))
	dst.wantGuards(t, name)
	x.wantUnchanged(t, name)
	return dst.Matrix
}

// stream runs src through f.Stream and holds it to its promises about bands.
func stream[T realconv.Float](t *testing.T, name string, f *realconv.Filter[T], src realconv.Matrix[T], size shape) realconv.Matrix[T] {
	t.Helper()
	out := dense[T](newGrid(size))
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
			copy(rowAt(band, r), rowAt(src, row+r))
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
	noError(t, name, err)
	if read != src.Rows || written != out.Rows {
		t.Fatalf("%s: %d of %d rows were read and %d of %d written", name, read, src.Rows, written, out.Rows)
	}
	return out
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
	sets := simd.Available()
	perSet := len(techniques) * len(via)
	title := describe[T]("%v", j)
	start := len(techniques) * int(crc32.ChecksumIEEE([]byte(title))>>8)
	for i := range min(ways, perSet*len(sets)) {
		turn := start + i
		m := turn % perSet
		q, r := techniques[m%len(techniques)], via[(m+m/len(techniques))%len(via)]
		set := sets[(turn/perSet+m+m/8)%len(sets)]
		withSet(set, func() {
			name := fmt.Sprintf("%s, %s, %v, %s", title, set, q, r)
			wantExpected(t, name, run[T](t, name, j.using(q, turn%3), r, turn), e, q.method)
		})
	}
}

// checkValues compares a job, done in every way, with values worked out
// elsewhere, and then does the same with everything transposed.
func checkValues(t *testing.T, j job, want grid) {
	t.Helper()
	for range 2 {
		scale := 1.0
		for _, v := range want.v {
			if finite(v) {
				scale = max(scale, math.Abs(v))
			}
		}
		wantWithin(t, "the oracle, "+j.String(), dense[float64](expect[float64](j).want), want, 4*epsilon[float64]()*scale)
		checkJob(t, j, effort(everyWay, 8))

		j.x, j.k, want = j.x.transposed(), j.k.transposed(), want.transposed()
		if a := j.opt.Anchor; a != nil {
			j.opt.Anchor = &realconv.Index{Row: a.Col, Col: a.Row}
		}
	}
}

// cornerKernel is sparse, which keeps the oracle cheap, but has weight at each
// corner, so a window that is cut short shows. Its weights are positive and sum
// to less than 1.
func cornerKernel(s shape) grid {
	k := mapped(sparseGrid(s.random(), s, 3), math.Abs)
	for i, at := range []int{0, s.cols - 1, len(k.v) - s.cols, len(k.v) - 1} {
		k.v[at] = float64(i+1) / 4
	}
	return k.scaled(1.0 / 8)
}

// A sizing is an input and a kernel that need many tiles and several bands.
type sizing struct{ x, k shape }

func largeSizings() []sizing {
	return effort([]sizing{
		{shape{700, 900}, shape{21, 16}}, {shape{900, 700}, shape{3, 3}}, {shape{150, 200}, shape{50, 71}},
		{shape{1, 100000}, shape{1, 301}}, {shape{100000, 1}, shape{64, 1}},
		{shape{1, 100000}, shape{3, 4}}, {shape{100000, 1}, shape{5, 2}},
		{shape{3, 20000}, shape{1, 100}}, {shape{20000, 3}, shape{33, 1}},
		{shape{3, 20000}, shape{3, 17}}, {shape{20000, 3}, shape{18, 2}},
		{shape{300, 400}, shape{1, 77}}, {shape{400, 300}, shape{77, 1}},
	}, []sizing{
		{shape{420, 300}, shape{15, 12}},
		{shape{1, 20000}, shape{1, 101}}, {shape{20000, 1}, shape{64, 1}},
		{shape{3, 5000}, shape{3, 17}}, {shape{5000, 3}, shape{18, 2}},
	})
}
