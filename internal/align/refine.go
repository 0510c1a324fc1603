package align

import "math"

// A shift d is refined by Newton's method. Split it into a whole part k and twice
// a fraction f. Blur the reference's side of the overlap by a Gaussian centred at
// −f, and the moving side by one at +f, to get A and B. That interpolates both and
// treats their noise alike, and the Gaussians' derivatives give the gradients.
//
// Take the quadratic background out of each, scale A and B to a norm of 1, and
// make each gradient orthogonal to its own picture. Then
//
//	J = (∇A + ∇B)/2      H = sym(∇Aᵀ∇B)      d += H⁻¹·Jᵀ(A − B)
//
// H is not JᵀJ, because the noise in ∇A and that in ∇B would each add to that, and
// shorten the steps. All of this needs only the inner products that gram.go sums.

const (
	longestStep = 0.5 // pixels along each axis

	// farthestFraction is how far d strays from k before k follows. At a half, a
	// shift on the boundary could swing between two overlaps for ever.
	farthestFraction = 0.75

	// blurredArea is the pixels over which the blur makes residuals alike.
	blurredArea = 4 * math.Pi * fineSigma * fineSigma

	// narrowest is the least ratio of H's eigenvalues that fixes both axes.
	narrowest = 1e-6
)

// An effort says when refinement stops.
type effort struct {
	steps   int     // the most
	settled float64 // a step so short, in pixels, that it is the last
}

var exactly = effort{6, 1e-3}

// A fit is a refined shift.
type fit struct {
	shift vector
	score float64
	noise float64 // the standard error of the shift
	warp  float64 // how far a turn or a change of scale moves a corner of the overlap
	wide  bool    // whether the evidence is spread over the overlap
	doubt Doubt   // why it is not reliable, should that be so
}

// fixed reports whether the frames fix the shift at all.
func (f fit) fixed() bool { return !math.IsInf(f.noise, 1) }

func (f fit) result() Result {
	r := Result{Rows: f.shift[0] + 0, Cols: f.shift[1] + 0, Score: f.score, StdErr: math.Hypot(f.noise, f.warp)}
	if r.StdErr > ReliableStdErr {
		r.Doubt = f.doubt
	}
	return r
}

// A symmetric is a symmetric 2×2 matrix.
type symmetric struct{ rr, rc, cc float64 }

func (m symmetric) trace() float64       { return m.rr + m.cc }
func (m symmetric) determinant() float64 { return m.rr*m.cc - m.rc*m.rc }

func (m symmetric) plus(o symmetric) symmetric {
	return symmetric{m.rr + o.rr, m.rc + o.rc, m.cc + o.cc}
}

func (m symmetric) times(f float64) symmetric { return symmetric{f * m.rr, f * m.rc, f * m.cc} }

// apply returns m·v.
func (m symmetric) apply(v vector) vector {
	return vector{m.rr*v[0] + m.rc*v[1], m.rc*v[0] + m.cc*v[1]}
}

// definite reports whether m is positive definite, and not nearly singular.
func (m symmetric) definite() bool {
	return m.trace() > 0 && m.determinant() > narrowest*m.trace()*m.trace()
}

// solve returns m⁻¹·v.
func (m symmetric) solve(v vector) vector {
	return vector{(m.cc*v[0] - m.rc*v[1]) / m.determinant(), (m.rr*v[1] - m.rc*v[0]) / m.determinant()}
}

// sandwich returns the trace of m⁻¹·s·m⁻¹.
func (m symmetric) sandwich(s symmetric) float64 {
	left, right := m.solve(vector{s.rr, s.rc}), m.solve(vector{s.rc, s.cc})
	return m.solve(vector{left[0], right[0]})[0] + m.solve(vector{left[1], right[1]})[1]
}

// refine improves a shift of b from a.
func (al *aligner) refine(a, b frame, d vector, e effort) (f fit) {
	o := al.newOverlap(a, b, d)
	var grams []gram
	remaining := math.Inf(1)
	for i := 0; i < e.steps && remaining >= e.settled; i++ {
		o.move(d)
		var total gram
		var pixels int
		total, grams, pixels = o.sum(grams)
		var step vector
		f, step = total.newton(pixels)
		for axis := range d {
			d[axis] += min(max(step[axis], -longestStep), longestStep)
		}
		remaining = step.length()
	}
	f.shift = d
	if f.fixed() {
		parts := o.parts(grams)
		f.wide = spread(parts, o.valid) > wideSpread
		var kind Doubt
		if f.warp, kind = warp(parts, o.valid, f.noise); f.warp > 0 {
			f.doubt = kind
		}
		f.noise = max(f.noise, scatter(parts))
	}
	if remaining >= e.settled { // the steps ran out, and the shift is no surer than the last
		f.noise = max(f.noise, remaining)
	}
	return f
}

// newton returns the quality of the fit that g describes, and the step to a
// better one. It removes g's background. pixels counts those that have any weight.
func (g *gram) newton(pixels int) (f fit, step vector) {
	f.noise, f.doubt = math.Inf(1), Faint
	if pixels <= 2*backgroundTerms || !g.removeBackground() {
		return f, step
	}
	f.score = min(max(g[termA][termB]/math.Sqrt(g[termA][termA]*g[termB][termB]), -1), 1)

	h, aa, bb := g.slopes(termA, termB), g.slopes(termA, termA), g.slopes(termB, termB)
	jj := aa.plus(bb).times(0.25).plus(h.times(0.5))
	switch {
	case h.definite():
		meanSquare := 2 * (1 - f.score) / float64(pixels) // of A − B
		f.noise = math.Sqrt(max(h.sandwich(jj), 0) * blurredArea * meanSquare)
		step = h.solve(g.pull())
	case jj.trace() > 0:
		// Stripes still fix the shift across them. The ridge holds it along them.
		ridge := narrowest * jj.trace()
		step = symmetric{jj.rr + ridge, jj.rc, jj.cc + ridge}.solve(g.pull())
	}
	const stripedRatio = 0.01 // of H's eigenvalues
	if f.score > goodR && h.determinant() < stripedRatio*h.trace()*h.trace() {
		f.doubt = Striped
	}
	return f, step
}
