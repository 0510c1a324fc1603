package align

import "math"

// A part is what one patch of an overlap says about the shift. Its own step would
// be h⁻¹·pull.
type part struct {
	centre vector // from the middle of the overlap
	h      symmetric
	pull   vector
}

// parts removes the background of each patch by itself, and returns those that
// have detail left.
func (o *overlap) parts(grams []gram) (parts []part) {
	middle := vector{float64(o.valid.rows), float64(o.valid.cols)}.times(0.5)
	for i := range grams {
		g := &grams[i]
		if !g.removeBackground() {
			continue
		}
		first, s := o.patchAt(i)
		norm := math.Sqrt(g[termA][termA] * g[termB][termB])
		centre := first.vector().plus(vector{float64(s.rows), float64(s.cols)}.times(0.5))
		parts = append(parts, part{centre.minus(middle), g.slopes(termA, termB).times(norm), g.pull().times(norm)})
	}
	return parts
}

// scatter returns the error of the common shift that the parts' disagreement
// implies. Unlike the error from the mean residual, it allows for residuals that
// are large just where the detail is, or alike over a whole patch.
func scatter(parts []part) float64 {
	var h, pulls symmetric
	var shares, squares float64
	for _, p := range parts {
		h, pulls = h.plus(p.h), pulls.plus(symmetric{p.pull[0] * p.pull[0], p.pull[0] * p.pull[1], p.pull[1] * p.pull[1]})
		share := math.Abs(p.h.trace())
		shares, squares = shares+share, squares+share*share
	}
	if !h.definite() {
		return 0
	}
	// The fit shrinks the pulls of the parts that it rests on, and the fewer the more.
	effective := shares * shares / squares
	return math.Sqrt(max(h.sandwich(pulls), 0) * effective / max(effective-1, 0.25))
}

// wideSpread is the spread from which evidence is a scene's, and not one thing's.
const wideSpread = 0.48

// spread returns how widely the evidence lies about its own centre. It is 1 if that
// is even over the overlap.
func spread(parts []part, valid size) float64 {
	var mass, squares float64
	var moment vector
	for _, p := range parts {
		m := max(p.h.trace(), 0)
		mass, moment, squares = mass+m, moment.plus(p.centre.times(m)), squares+m*dot(p.centre, p.centre)
	}
	centre := moment.times(1 / mass)
	return math.Sqrt(12*max(squares/mass-dot(centre, centre), 0)) / math.Hypot(float64(valid.rows), float64(valid.cols))
}

// A similarity has a shift down and right, a change of scale and a turn in radians.
type similarity [4]float64

// basis returns how far each element of a similarity moves the part.
func (p part) basis() [4]vector {
	y, x := p.centre[0], p.centre[1]
	return [4]vector{{1, 0}, {0, 1}, {y, x}, {x, -y}}
}

func dot(a, b vector) float64 { return a[0]*b[0] + a[1]*b[1] }

// warp fits a similarity to the parts' own steps. It returns how far its turn and
// its change of scale move a corner of the overlap, less what chance would explain,
// and which of the two is the greater.
// noise is the error of the common shift.
func warp(parts []part, valid size, noise float64) (corner float64, kind Doubt) {
	var normal [4][4]float64
	var right similarity
	for _, p := range parts {
		for i, u := range p.basis() {
			right[i] += dot(u, p.pull)
			for j, v := range p.basis() {
				normal[i][j] += dot(u, p.h.apply(v))
			}
		}
	}
	inverse, ok := invert(normal)
	if !ok || len(parts) < 4 {
		return 0, Turned
	}
	solve := func(v similarity) (x similarity) {
		for i, row := range inverse {
			for j, factor := range row {
				x[i] += factor * v[j]
			}
		}
		return x
	}
	best := solve(right)

	// Each part's pull that is left over would have changed the answer by some amount.
	var variance float64
	for _, p := range parts {
		left := p.pull
		for i, u := range p.basis() {
			left = left.minus(p.h.apply(u).times(best[i]))
		}
		var pull similarity
		for i, u := range p.basis() {
			pull[i] = dot(u, left)
		}
		change := solve(pull)
		variance += change[2]*change[2] + change[3]*change[3]
	}
	const chance = 5 // variances
	scale, turn := best[2], best[3]
	if kind = Turned; math.Abs(scale) > math.Abs(turn) {
		kind = Scaled
	}
	radius := math.Hypot(float64(valid.rows+2*blurRadius), float64(valid.cols+2*blurRadius)) / 2
	// With few parts that variance can be low by luck. Noise alone moves a corner
	// about √3 times as far as it does the middle.
	variance = max(radius*radius*variance, 3*noise*noise)
	return math.Sqrt(max(radius*radius*(scale*scale+turn*turn)-chance*variance, 0)), kind
}

// invert inverts a symmetric matrix, if that is positive definite and not nearly singular.
func invert(m [4][4]float64) (inverse [4][4]float64, ok bool) {
	original := m
	for i := range inverse {
		inverse[i][i] = 1
	}
	for i := range m {
		pivot := m[i][i]
		if !(pivot > 1e-3*math.Abs(original[i][i])) {
			return inverse, false
		}
		for j := range m {
			m[i][j], inverse[i][j] = m[i][j]/pivot, inverse[i][j]/pivot
		}
		for r := range m {
			if factor := m[r][i]; r != i {
				for j := range m {
					m[r][j], inverse[r][j] = m[r][j]-factor*m[i][j], inverse[r][j]-factor*inverse[i][j]
				}
			}
		}
	}
	return inverse, true
}
