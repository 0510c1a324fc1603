package align

import (
	"math"

	"github.com/realconv/realconv/internal/arith"
)

// A term is one of the functions on the overlap whose inner products a step of
// refinement needs.
type term int

const (
	constant term = 0 // the first of the backgroundTerms, which are as in powers
	termA    term = backgroundTerms
	termB    term = termA + 3 // each picture is followed by its slopes, down and across
	terms    term = termB + 3

	backgroundTerms = 6
)

// powers has the powers of y and x in each term of the background. Both run
// from −1 to 1 over the overlap.
var powers = [backgroundTerms]struct{ y, x int }{{0, 0}, {0, 1}, {1, 0}, {0, 2}, {1, 1}, {2, 0}}

// A gram has the inner product of every two terms.
type gram [terms][terms]float64

// sum returns the gram of the overlap as it now is, that of each patch, and how
// many pixels have any weight. It reuses the memory of old.
func (o *overlap) sum(old []gram) (total gram, patches []gram, pixels int) {
	patches = append(old[:0], make([]gram, o.patches.area())...)
	counts := make([]int, len(patches))
	o.eachPatch(func(p *patch, i int) { counts[i] = sumPatch(p, &patches[i]) })
	for p := range patches {
		g := &patches[p]
		pixels += counts[p]
		for i := range terms {
			for j := i; j < terms; j++ {
				total[i][j] += g[i][j]
				total[j][i], g[j][i] = total[i][j], g[i][j]
			}
		}
	}
	return total, patches, pixels
}

// A dots is the nine vectors of simd.Matching.Dots.
type dots [9 * widestVector]float64

// totals adds up the lanes.
func (d *dots) totals(lanes int) (t [3][3]float64) {
	for i := range 9 {
		var sum float64
		for _, v := range d[i*lanes:][:lanes] {
			sum += v
		}
		t[i/3][i%3] = sum
	}
	return t
}

// sumPatch fills the upper triangle of a patch's gram, and counts the pixels that
// have any weight.
func sumPatch(p *patch, g *gram) (pixels int) {
	set := p.overlap.set
	multiply := func(sums *dots, left, right []float64) {
		set.Matching.Dots(&sums[0], &left[0], &right[0], linePitch, &p.weights[0], arith.CeilDiv(p.cols, set.Lanes))
	}
	row := new(dots)
	withPowers := func(trio []float64) [3][3]float64 {
		clear(row[:9*set.Lanes])
		multiply(row, p.powers, trio)
		return row.totals(set.Lanes)
	}
	var aa, ab, bb dots
	var ofPowers [3][3]float64
	for r := range p.rows {
		y := p.makeRow(r)
		pixels += p.counted
		multiply(&aa, p.a, p.a)
		multiply(&ab, p.a, p.b)
		multiply(&bb, p.b, p.b)
		if p.overlap.a.flattened {
			continue // its background terms stay 0, and are passed over
		}
		if r == 0 || p.overlap.weighted() {
			ofPowers = withPowers(p.powers)
		}
		g.addBackground(y, ofPowers, withPowers(p.a), withPowers(p.b))
	}
	g.setBlock(termA, termA, aa.totals(set.Lanes))
	g.setBlock(termA, termB, ab.totals(set.Lanes))
	g.setBlock(termB, termB, bb.totals(set.Lanes))
	return pixels
}

// addBackground adds the products of the background terms along the row at y,
// given those of the powers of x with themselves and with each trio.
func (g *gram) addBackground(y float64, withPowers, withA, withB [3][3]float64) {
	yTo := [3]float64{1, y, y * y}
	for i, p := range powers {
		for j := i; j < backgroundTerms; j++ {
			g[i][j] += yTo[p.y] * yTo[powers[j].y] * withPowers[p.x][powers[j].x]
		}
		for j := range term(3) {
			g[i][termA+j] += yTo[p.y] * withA[p.x][j]
			g[i][termB+j] += yTo[p.y] * withB[p.x][j]
		}
	}
}

func (g *gram) setBlock(row, col term, block [3][3]float64) {
	for i := range term(3) {
		copy(g[row+i][col:], block[i][:])
	}
}

// removeBackground leaves the inner products that the other terms have once the
// background terms are projected out of them. It reports whether both pictures have
// more detail than the round-off of float32.
func (g *gram) removeBackground() bool {
	const leastDetail = 1e-12 // of Σx²
	wholeA, wholeB := g[termA][termA], g[termB][termB]
	for p := range term(backgroundTerms) {
		if !g.independent(p) {
			continue
		}
		for i := p + 1; i < terms; i++ {
			for j := p + 1; j < terms; j++ {
				g[i][j] -= g[p][i] * g[p][j] / g[p][p]
			}
		}
	}
	return g[termA][termA] > leastDetail*wholeA && g[termB][termB] > leastDetail*wholeB
}

// independent reports whether a term of the background adds anything to those
// before it. In an overlap two pixels wide, x² does not.
func (g *gram) independent(p term) bool {
	const leastMeanSquare = 1e-9
	return g[p][p] > leastMeanSquare*g[constant][constant]
}

// slopeOf returns the term that is a picture's derivative along an axis.
func slopeOf(picture term, axis int) term { return picture + 1 + term(axis) }

// across returns the inner product of two terms, once picture is projected out
// of the first.
func (g *gram) across(first, picture, second term) float64 {
	return g[first][second] - g[first][picture]/g[picture][picture]*g[picture][second]
}

// slopeWithPicture returns the inner product of the gradient of p with picture q.
func (g *gram) slopeWithPicture(p term, axis int, q term) float64 {
	return g.across(slopeOf(p, axis), p, q) / math.Sqrt(g[p][p]*g[q][q])
}

// slopes returns sym(∇pᵀ∇q).
func (g *gram) slopes(p, q term) symmetric {
	product := func(i, j int) float64 {
		x, y := slopeOf(p, i), slopeOf(q, j)
		return (g.across(x, p, y) - g.across(x, p, q)*g[y][q]/g[q][q]) / math.Sqrt(g[p][p]*g[q][q])
	}
	return symmetric{product(0, 0), (product(0, 1) + product(1, 0)) / 2, product(1, 1)}
}

// pull returns Jᵀ(A − B). A gradient is orthogonal to its own picture, so only the
// products with the other picture remain.
func (g *gram) pull() (pull vector) {
	for axis := range pull {
		pull[axis] = (g.slopeWithPicture(termB, axis, termA) - g.slopeWithPicture(termA, axis, termB)) / 2
		const roundOff = 1e-13 // so that a frame against itself gives exactly 0
		if math.Abs(pull[axis]) < roundOff {
			pull[axis] = 0
		}
	}
	return pull
}
