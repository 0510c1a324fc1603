package deconv_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/deconv"
	"github.com/realconv/realconv/internal/testkit"
)

// A problem is a small case, with the blur written out term by term.
type problem struct {
	x, psf testkit.Grid
	anchor realconv.Index
}

// newProblem has a lopsided psf, and one sample of each kind that is missing.
func newProblem(x, psf testkit.Shape, anchor realconv.Index) problem {
	rng := x.Random()
	p := problem{positive(rng, x), positive(rng, psf), anchor}
	if x.Area() > 8 {
		p.x.V[1], p.x.V[x.Area()/2], p.x.V[x.Area()-2], p.x.V[3] = math.NaN(), math.Inf(1), math.Inf(-1), -0.25
	}
	return p
}

// eachTerm calls f for each product in the blur of a scene, at each finite sample.
func (p problem) eachTerm(scene testkit.Shape, f func(sample, point int, weight float64)) {
	sum := total(p.psf)
	for i, v := range p.x.V {
		for j, w := range p.psf.V {
			r, c := i/p.x.Cols+p.anchor.Row-j/p.psf.Cols, i%p.x.Cols+p.anchor.Col-j%p.psf.Cols
			if isFinite(v) {
				f(i, testkit.Mod(r, scene.Rows)*scene.Cols+testkit.Mod(c, scene.Cols), w/sum)
			}
		}
	}
}

func (p problem) cut(scene testkit.Grid) testkit.Grid {
	return testkit.ToGrid(testkit.Dense[float64](scene).View(0, 0, p.x.Rows, p.x.Cols))
}

// leastSquares solves Wiener's problem by its normal equations.
func (p problem) leastSquares(t *testing.T, balance float64) testkit.Grid {
	side := func(samples, weights int) int {
		if samples == 1 && weights == 1 {
			return 1
		}
		return realconv.NextFastLen(samples + weights - 1 + 16)
	}
	scene := testkit.NewGrid(testkit.Size(side(p.x.Rows, p.psf.Rows), side(p.x.Cols, p.psf.Cols)))
	type term struct {
		point  int
		weight float64
	}
	normal, right := mat.NewDense(scene.Area(), scene.Area(), nil), mat.NewVecDense(scene.Area(), nil)
	// addSquare adds scale·(Σ terms − value)² to the cost.
	addSquare := func(terms []term, value, scale float64) {
		for _, a := range terms {
			right.SetVec(a.point, right.AtVec(a.point)+scale*a.weight*value)
			for _, b := range terms {
				normal.Set(a.point, b.point, normal.At(a.point, b.point)+scale*a.weight*b.weight)
			}
		}
	}
	blur := make([][]term, p.x.Area())
	p.eachTerm(scene.Shape, func(sample, point int, w float64) { blur[sample] = append(blur[sample], term{point, w}) })
	for i, terms := range blur {
		addSquare(terms, p.x.V[i], 1)
	}
	for i := range scene.V {
		at := func(down, across int) int {
			return testkit.Mod(i/scene.Cols+down, scene.Rows)*scene.Cols + testkit.Mod(i%scene.Cols+across, scene.Cols)
		}
		addSquare([]term{{i, -4}, {at(-1, 0), 1}, {at(1, 0), 1}, {at(0, -1), 1}, {at(0, 1), 1}}, 0, balance)
	}
	if err := mat.NewVecDense(scene.Area(), scene.V).SolveVec(normal, right); err != nil {
		t.Fatal(err)
	}
	return p.cut(scene)
}

// accelerated takes so many steps of Richardson–Lucy by direct sums.
func (p problem) accelerated(steps int, background float64) testkit.Grid {
	shape := testkit.Size(p.x.Rows+p.psf.Rows-1, p.x.Cols+p.psf.Cols-1)
	var mean, present float64
	for _, v := range p.x.V {
		if isFinite(v) {
			mean, present = mean+max(v, 0), present+1
		}
	}
	mean /= present
	estimate, guess, change := constant(shape, mean), constant(shape, mean), testkit.NewGrid(shape)
	for step := range steps {
		blurred, excess, seen := testkit.NewGrid(p.x.Shape), testkit.NewGrid(shape), testkit.NewGrid(shape)
		p.eachTerm(shape, func(sample, point int, w float64) { blurred.V[sample] += w * guess.V[point] })
		p.eachTerm(shape, func(sample, point int, w float64) {
			excess.V[point] += w * (max(p.x.V[sample], 0)/max(blurred.V[sample]+background*float64(min(step, 1)), 1e-6*mean) - 1)
			seen.V[point] += w
		})
		next := testkit.NewGrid(shape)
		var agreement, squares, alpha float64
		for i, v := range guess.V {
			next.V[i] = max(v*(1+excess.V[i]/max(seen.V[i], 0.01)), 1e-12*mean)
			if step == 0 && background > 0 {
				next.V[i] = max(next.V[i]-background, 1e-6*mean)
				continue
			}
			agreement += (next.V[i] - v) * change.V[i]
			squares += change.V[i] * change.V[i]
			change.V[i] = next.V[i] - v
		}
		if squares > 0 {
			alpha = min(max(agreement/squares, 0), 1)
		}
		for i, v := range next.V {
			guess.V[i] = max(v+alpha*(v-estimate.V[i]), 0.1*v)
		}
		estimate = next
	}
	return mapped(p.cut(estimate), func(v float64) float64 { return v + background })
}

// wantOnEverySet compares a method with its definition, on every layout too.
func wantOnEverySet[T realconv.Float](t *testing.T, m method[T], p problem, opt deconv.Options, want testkit.Grid, tolerance float64) {
	t.Helper()
	opt.Anchor = &p.anchor
	for _, set := range testkit.Sets {
		for _, layout := range testkit.LayoutsFor(p.x.Shape) {
			name := testkit.Describe[T]("%s, %s, %s: %v by %v at %v, Balance %g", m.name, set, layout.Name, p.x.Shape, p.psf.Shape, p.anchor, opt.Balance)
			x, psf := testkit.Place[T](p.x, layout), testkit.Place[T](p.psf, layout)
			got, err := m.call(t.Context(), x.Matrix, psf.Matrix, testkit.On(set, &opt))
			testkit.NoError(t, name, err)
			testkit.WantWithin(t, name, got, want, tolerance*want.Peak())
			x.WantUnchanged(t, name)
			psf.WantUnchanged(t, name)
		}
	}
}

func TestWienerSolvesItsLeastSquares(t *testing.T) {
	t.Parallel()
	problems := []problem{
		newProblem(testkit.Size(1, 70), testkit.Size(1, 6), realconv.Index{Col: 2}),
		newProblem(testkit.Size(41, 1), testkit.Size(5, 1), realconv.Index{Row: 4}),
		newProblem(testkit.Size(9, 12), testkit.Size(3, 4), realconv.Index{Row: 1, Col: 1}),
		newProblem(testkit.Size(7, 8), testkit.Size(2, 2), realconv.Index{Row: 1}),
	}
	// Conjugate gradients stop short of round-off.
	const tolerance = 1e-4
	for _, p := range problems[:testkit.Effort(len(problems), 2)] {
		for _, balance := range []float64{0.003, 0.5} {
			want, opt := p.leastSquares(t, balance), deconv.Options{Balance: balance}
			wantOnEverySet(t, wiener[float32](), p, opt, want, tolerance)
			wantOnEverySet(t, wiener[float64](), p, opt, want, tolerance)
		}
	}
}

func TestRichardsonLucyFollowsItsDefinition(t *testing.T) {
	t.Parallel()
	problems := []problem{
		newProblem(testkit.Size(1, 1), testkit.Size(1, 1), realconv.Index{}),
		newProblem(testkit.Size(1, 300), testkit.Size(1, 6), realconv.Index{Col: 5}),
		newProblem(testkit.Size(200, 1), testkit.Size(5, 1), realconv.Index{}),
		newProblem(testkit.Size(3, 4), testkit.Size(7, 6), realconv.Index{Row: 3, Col: 2}),
		newProblem(testkit.Size(13, 43), testkit.Size(4, 3), realconv.Index{Row: 3}),
		newProblem(testkit.Size(71, 125), testkit.Size(3, 5), realconv.Index{Row: 1, Col: 2}), // several stretches
	}
	for _, p := range problems[:testkit.Effort(len(problems), 5)] {
		for iterations, steps := range testkit.Effort(map[int]int{0: 10, 1: 1, 4: 4}, map[int]int{4: 4}) {
			background := 0.25 * float64(iterations/4)
			want, opt := p.accelerated(steps, background), deconv.Options{Iterations: iterations, Background: background}
			// A step's round-off is divided by as little as 0.01.
			wantOnEverySet(t, lucy[float32](), p, opt, want, 100*testkit.Epsilon[float32]()*float64(steps))
			wantOnEverySet(t, lucy[float64](), p, opt, want, 100*testkit.Epsilon[float64]()*float64(steps))
		}
	}
}
