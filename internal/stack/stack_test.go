package stack

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/realconv/realconv/internal/arith"
	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/testkit"
)

func TestMain(m *testing.M) { testkit.Main(m) }

// A grid is a dense volume, in the precision of the oracle.
type grid struct {
	Size
	v []float64
}

func newGrid(s Size, value func(at Size) float64) grid {
	g := grid{s, make([]float64, int(s.Count()))}
	for i := range g.v {
		g.v[i] = value(g.place(i))
	}
	return g
}

func (g grid) place(i int) Size   { return Size{i / g.Cols / g.Rows, i / g.Cols % g.Rows, i % g.Cols} }
func (g grid) at(at Size) float64 { return g.v[(at.Planes*g.Rows+at.Rows)*g.Cols+at.Cols] }

// planesOf returns g in planes with NaN between their rows.
func planesOf[T Float](g grid) (planes []plane.View[T]) {
	for p := range g.Planes {
		stride := g.Cols + p%3
		m := plane.View[T]{Rows: g.Rows, Cols: g.Cols, Stride: stride, Data: slices.Repeat([]T{nan[T]()}, (g.Rows-1)*stride+g.Cols)}
		for i := range g.Rows * g.Cols {
			m.Row(i / g.Cols)[i%g.Cols] = T(g.v[p*g.Rows*g.Cols+i])
		}
		planes = append(planes, m)
	}
	return planes
}

func blank[T Float](s Size) []plane.View[T] {
	return planesOf[T](newGrid(s, func(Size) float64 { return -77 }))
}

// A trial is a job, with the route and the block that it is made to use.
type trial struct {
	x, k    grid
	options front.Options
	kind    routeKind
	block   Size
}

func (c *trial) String() string {
	return fmt.Sprintf("%v by %v, route %d in blocks of %v, %+v", c.x.Size, c.k.Size, c.kind, c.block, c.options)
}

// define sums the definition. It also returns a bound for the error of each output, in
// units of ε, which is +Inf where the weight that is present is too near a threshold to say.
func (c *trial) define(epsilon float64) (want, scale grid) {
	o, k := &c.options, c.k
	sum, norm := totals(k.v)
	var ordinary float64
	for _, v := range append(slices.Clone(c.x.v), o.Fill) {
		if math.Abs(v) < 1e6 {
			ordinary = max(ordinary, math.Abs(v))
		}
	}
	shift := func(weights, anchor int) int {
		if !o.Anchored {
			anchor = (weights - 1) / 2
		}
		return [...]int{front.Full: 0, front.Same: anchor, front.Valid: weights - 1}[o.Mode]
	}
	offset := Size{shift(k.Planes, (k.Planes-1)/2), shift(k.Rows, o.Anchor.Row), shift(k.Cols, o.Anchor.Col)}
	out := Size{c.x.Planes + o.Mode.Growth(k.Planes), c.x.Rows + o.Mode.Growth(k.Rows), c.x.Cols + o.Mode.Growth(k.Cols)}
	scale = grid{Size: out}
	want = newGrid(out, func(at Size) float64 {
		var total, weight float64
		peak, complete := ordinary, true
		for j, w := range k.v {
			d, v := k.place(j), o.Fill
			from := Size{
				o.RowBorder.Fold(at.Planes+offset.Planes-d.Planes, c.x.Planes),
				o.RowBorder.Fold(at.Rows+offset.Rows-d.Rows, c.x.Rows), o.ColBorder.Fold(at.Cols+offset.Cols-d.Cols, c.x.Cols),
			}
			if min(from.Planes, from.Rows, from.Cols) >= 0 {
				v = c.x.at(from)
			}
			if complete = complete && arith.Finite(v); arith.Finite(v) {
				total, weight, peak = total+w*v, weight+w, max(peak, math.Abs(v))
			}
		}
		scale.v = append(scale.v, peak*norm)
		switch least := math.Sqrt(epsilon) * norm; {
		case complete:
			return total
		case o.Missing == front.Propagate, o.Missing == front.Preserve && !arith.Finite(c.x.at(at)), weight < least/2:
			return math.NaN()
		case weight < 2*least:
			scale.v[len(scale.v)-1] = math.Inf(1)
		}
		scale.v[len(scale.v)-1] *= 5 // the promise is 100ε
		return sum * total / weight
	})
	return want, scale
}

// forced returns the trial's filter, with a plan for s that has the trial's route and block.
func forced[T Float](t *testing.T, c *trial, s scope) *filter[T] {
	made, err := newFilter(&Weights[T]{Planes: planesOf[T](c.k)}, &c.options)
	if err != nil {
		t.Fatalf("%v: %v", c, err)
	}
	f := made.(*filter[T])
	l := f.layout(s)
	l.kind, l.block = c.kind, Size{min(c.block.Planes, s.out.Planes), min(c.block.Rows, s.out.Rows), min(c.block.Cols, s.out.Cols)}
	switch {
	case l.kernel.column != nil:
		l.kind = bySeparable
	case c.kind == bySeparable && l.kernel.depth == nil:
		t.Fatalf("%v: the factors were not found", c)
	}
	l.padded = Size{
		cutOf(l.depth, s.in.Planes, l.block.Planes).padded + c.x.Cols%2,
		cutOf(l.rows, s.in.Rows, l.block.Rows).padded, cutOf(l.cols, s.in.Cols, l.block.Cols).padded,
	}
	l.width = FastWidth(l.padded.Rows * l.padded.Cols)
	p, err := newPlan(l)
	if err != nil {
		t.Fatalf("%v: %v", c, err)
	}
	f.plans.Put(s, p, 1)
	return f
}

func randomTrial(rng *rand.Rand) *trial {
	between := func(least, most Size) Size {
		return Size{least.Planes + rng.IntN(most.Planes), least.Rows + rng.IntN(most.Rows), least.Cols + rng.IntN(most.Cols)}
	}
	c := &trial{kind: routeKind(rng.IntN(3)), block: between(Size{1, 2, 4}, Size{12, 12, 30})}
	o := &c.options
	o.Mode, o.RowBorder, o.Missing, o.Workers = front.Mode(rng.IntN(3)), front.Border(max(0, rng.IntN(7)-2)), front.Missing(rng.IntN(3)), 1
	if o.ColBorder = o.RowBorder; rng.IntN(4) == 0 {
		o.ColBorder = front.Border(rng.IntN(5))
	}
	o.Fill = []float64{0, 0, 0.75, math.NaN()}[rng.IntN(4)]
	if o.Missing == front.Preserve {
		o.Mode = front.Same
	}
	kernel, least := between(Size{1, 1, 1}, Size{6, 5, 5}), Size{1, 1, 1}
	if o.Mode == front.Valid {
		least = kernel
	}
	if o.Anchored = o.Mode == front.Same && rng.IntN(3) == 0; o.Anchored {
		o.Anchor = front.Index{Row: rng.IntN(kernel.Rows), Col: rng.IntN(kernel.Cols)}
	}

	// Weights are whole numbers over 4, so that their products are exact in float32.
	line := func(n int) []float64 {
		return newGrid(Size{1, 1, n}, func(Size) float64 {
			if o.Missing == front.Propagate {
				return float64(2*rng.IntN(20)-19) / 4
			}
			return float64(1+rng.IntN(20)) / 4
		}).v
	}
	depth, column, row, rest := line(kernel.Planes), line(kernel.Rows), line(kernel.Cols), line(kernel.Rows*kernel.Cols)
	factors := rng.IntN(3)
	c.k = newGrid(kernel, func(at Size) float64 {
		switch {
		case factors == 0:
			return depth[at.Planes] * rest[at.Rows*kernel.Cols+at.Cols]
		case c.kind == bySeparable:
			return depth[at.Planes] * column[at.Rows] * row[at.Cols]
		}
		return line(1)[0]
	})
	holes, huge := []float64{0, 0.004, 0.3, 0.97}[rng.IntN(4)], []float64{0, 0, 0.004}[rng.IntN(3)]
	sea := rng.IntN(4) == 0
	c.x = newGrid(between(least, Size{1 + rng.IntN(12), 1 + rng.IntN(12), 1 + rng.IntN(40)}), func(at Size) float64 {
		switch {
		case rng.Float64() < holes || sea && at.Planes+at.Rows+at.Cols > 9:
			return []float64{math.NaN(), math.Inf(1), math.Inf(-1)}[rng.IntN(3)]
		case rng.Float64() < huge:
			return []float64{-0x1p31, 0x1p100}[rng.IntN(2)]
		}
		return float64(rng.IntN(1<<16)-1<<14) / (1 << 15)
	})
	return c
}

func wantClose[T Float](t *testing.T, name string, got []plane.View[T], first Size, want, scale grid) {
	t.Helper()
	for p, m := range got {
		for r := range m.Rows {
			for c, v := range m.Row(r) {
				at := Size{first.Planes + p, first.Rows + r, first.Cols + c}
				w, tolerance := want.at(at), 20*epsilon[T]()*scale.at(at)
				if arith.Finite(tolerance) && !(math.Abs(float64(v)-w) <= tolerance) && !(math.IsNaN(w) && math.IsNaN(float64(v))) {
					t.Fatalf("%s, %T: output %+v is %g, want %g ± %.2g", name, v, [3]int{at.Planes, at.Rows, at.Cols}, v, w, tolerance)
				}
			}
			if end := r*m.Stride + m.Cols; r+1 < m.Rows && slices.ContainsFunc(m.Data[end:(r+1)*m.Stride], arith.Finite) {
				t.Fatalf("%s: the gap after row %d of plane %d was written", name, r, p)
			}
		}
	}
}

func TestEveryRouteFollowsTheDefinition(t *testing.T) {
	t.Parallel()
	testkit.BothPrecisions(t, everyRoute[float32], everyRoute[float64])
}

func everyRoute[T Float](t *testing.T) {
	sets := simd.Choices()
	for seed := range testkit.Effort(600, 30) {
		rng := testkit.Seeded(seed)
		c := randomTrial(rng)
		c.options.Set = sets[seed%len(sets)]
		name, ctx := fmt.Sprintf("seed %d: %v", seed, c), t.Context()
		want, scale := c.define(epsilon[T]())
		in, out, x := c.x.Size, want.Size, planesOf[T](c.x)

		got := blank[T](out)
		testkit.NoError(t, name, forced[T](t, c, scope{in: in, out: out}).Apply(ctx, got, x))
		wantClose(t, name, got, Size{}, want, scale)

		at := Size{rng.IntN(out.Planes), rng.IntN(out.Rows), rng.IntN(out.Cols)}
		region := Size{1 + rng.IntN(out.Planes-at.Planes), 1 + rng.IntN(out.Rows-at.Rows), 1 + rng.IntN(out.Cols-at.Cols)}
		got = blank[T](region)
		testkit.NoError(t, name, forced[T](t, c, scope{in: in, out: region}).ApplyRegion(ctx, got, at, in, func(at Size, part plane.View[T]) error {
			plane.Copy(plane.Dense(part.Rows, part.Cols, part.Data), x[at.Planes].Sub(at.Rows, at.Cols, part.Rows, part.Cols))
			return nil
		}))
		wantClose(t, name+", a region", got, at, want, scale)

		f := forced[T](t, c, scope{in, out, true})
		if in == out && seed%2 == 0 {
			testkit.NoError(t, name, f.ApplyInPlace(ctx, x))
			wantClose(t, name+", in place", x, Size{}, want, scale)
			continue
		}
		var order []int
		written := 0
		testkit.NoError(t, name, f.Stream(ctx, in, func(i int, m plane.View[T]) error {
			order = append(order, i)
			plane.Copy(m, x[i])
			return nil
		}, func(i int, m plane.View[T]) error {
			wantClose(t, name+", streamed", []plane.View[T]{m}, Size{Planes: written}, want, scale)
			written = i + 1
			return nil
		}))
		if len(order) != in.Planes || written != out.Planes || !slices.IsSorted(order) && c.options.RowBorder != front.Wrap {
			t.Fatalf("%s: Stream read planes %v, and wrote %d", name, order, written)
		}
	}
}

func mustFilter[T Float](t *testing.T, k grid, o front.Options) *filter[T] {
	f, err := newFilter(&Weights[T]{Planes: planesOf[T](k)}, &o)
	testkit.NoError(t, "newFilter", err)
	return f.(*filter[T])
}

func noise(s Size) grid {
	rng := testkit.Seeded(s.Cols)
	return newGrid(s, func(Size) float64 { return float64(rng.Float32()) })
}

func bell(s Size, sigma float64) grid {
	return newGrid(s, func(at Size) float64 {
		p, r, c := float64(at.Planes-s.Planes/2), float64(at.Rows-s.Rows/2), float64(at.Cols-s.Cols/2)
		return math.Exp(-(p*p + r*r + c*c) / (2 * sigma * sigma))
	})
}

func TestTheQuickRouteIsChosen(t *testing.T) {
	t.Parallel()
	in := Size{64, 256, 256}
	for _, test := range []struct {
		k    grid
		want routeKind
	}{
		{noise(Size{3, 3, 3}), bySums},
		{noise(Size{1, 31, 31}), bySums},
		{noise(Size{15, 15, 15}), byStacking},
		{bell(Size{17, 17, 17}, 2), bySeparable},
	} {
		single, double := mustFilter[float32](t, test.k, front.Options{Mode: front.Same}), mustFilter[float64](t, test.k, front.Options{Mode: front.Same})
		if a, b := single.layout(scope{in: in, out: in}).kind, double.layout(scope{in: in, out: in}).kind; a != test.want || b != test.want {
			t.Errorf("a kernel of %v takes routes %d and %d, want %d", test.k.Size, a, b, test.want)
		}
	}
}

func TestScratchDoesNotFollowTheVolume(t *testing.T) {
	t.Parallel()
	for _, k := range []grid{noise(Size{3, 3, 3}), noise(Size{11, 11, 11}), bell(Size{17, 17, 17}, 2)} {
		f := mustFilter[float32](t, k, front.Options{Mode: front.Same, Workers: 1})
		for _, in := range []Size{{640, 256, 256}, {6400, 2560, 2560}} {
			if bytes := f.layout(scope{in: in, out: in}).bytes(); bytes > 64<<20 {
				t.Errorf("%v by %v takes %.0f bytes", in, k.Size, bytes)
			}
		}
	}
}

// It is not parallel, since it reads the whole heap.
func TestBytesCoverWhatIsAllocated(t *testing.T) {
	in := testkit.Effort(Size{30, 70, 90}, Size{8, 20, 24})
	x := planesOf[float32](newGrid(in, func(at Size) float64 {
		if at.Rows+at.Cols < 12 {
			return math.NaN()
		}
		return map[bool]float64{true: 1e30, false: float64(at.Cols)}[at == Size{5, 15, 15}]
	}))
	for _, k := range []grid{noise(Size{3, 3, 3}), noise(Size{9, 11, 11}), bell(Size{9, 9, 9}, 2)} {
		for _, missing := range []front.Missing{front.Propagate, front.Interpolate} {
			f := mustFilter[float32](t, k, front.Options{Mode: front.Same, RowBorder: front.Wrap, Missing: missing, Workers: 1})
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			err := f.Stream(t.Context(), in, func(i int, m plane.View[float32]) error {
				plane.Copy(m, x[i])
				return nil
			}, func(int, plane.View[float32]) error { return nil })
			runtime.ReadMemStats(&after)
			testkit.NoError(t, "Stream", err)
			if got, stated := float64(after.TotalAlloc-before.TotalAlloc), f.StreamBytes(in); got > stated || stated > 3*got+16<<20 {
				t.Errorf("%v under %v: it allocates %.0f bytes, and states %.0f", k.Size, missing, got, stated)
			}
		}
	}
}

func TestErrorsStopAStream(t *testing.T) {
	t.Parallel()
	f, in, broken := mustFilter[float32](t, noise(Size{3, 2, 2}), front.Options{}), Size{100, 4, 4}, errors.New("broken")
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	after := func(n int, then func() error) PlaneFunc[float32] {
		return func(i int, m plane.View[float32]) error {
			if clear(m.Data); i > 60 {
				t.Errorf("the stream went on to plane %d", i)
			} else if i == n {
				return then()
			}
			return nil
		}
	}
	fail, never := after(20, func() error { return broken }), after(-1, nil)
	if a, b := f.Stream(ctx, in, fail, never), f.Stream(ctx, in, never, fail); a != broken || b != broken {
		t.Errorf("got %v from read and %v from write", a, b)
	}
	if err := f.Stream(ctx, in, after(20, func() error { cancel(); return nil }), never); err != context.Canceled {
		t.Errorf("got %v once cancelled", err)
	}
}
