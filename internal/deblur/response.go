package deblur

import (
	"math"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/par"
)

// A response holds H and L, the frequency responses of the blur and of the
// Laplacian on a grid.
type response[T realconv.Float] struct {
	*grid[T]
	spectrum     realconv.Matrix[T] // of the psf
	down, across []float64          // L(a, b) = down[a] + across[b]
}

func newResponse[T realconv.Float](g *grid[T], psf realconv.Matrix[T]) (*response[T], error) {
	h := &response[T]{g, g.matrix(g.newArray()), secondDifference(g.rows), secondDifference(g.cols)}
	for r := range psf.Rows {
		copy(h.spectrum.Row(r), psf.Row(r))
	}
	return h, g.plan.Forward(h.spectrum)
}

// secondDifference returns the response of [−1 2 −1] on an axis of length n.
func secondDifference(n int) []float64 {
	response := make([]float64, n)
	for k := range n/2 + 1 {
		response[k] = square(2 * math.Sin(math.Pi*float64(k)/float64(n)))
		response[mirror(k, n)] = response[k]
	}
	return response
}

func square(x float64) float64   { return x * x }
func power(z complex128) float64 { return square(real(z)) + square(imag(z)) }

// mirror returns the index −k on an axis of length n.
func mirror(k, n int) int {
	if k == 0 {
		return 0
	}
	return n - k
}

// A rowPair is the rows a and −a of a Hartley spectrum. A grid uses that
// transform because its coefficients have one formula at every frequency.
type rowPair[T realconv.Float] struct{ up, down []T }

func mirrorRows[T realconv.Float](spectrum realconv.Matrix[T], a int) rowPair[T] {
	return rowPair[T]{spectrum.Row(a), spectrum.Row(mirror(a, spectrum.Rows))}
}

// coefficient is Plan.Coefficient of (a, b), without the checks that would take
// most of its time: equation 4.1.
func (p rowPair[T]) coefficient(b, negB int) complex128 {
	return complex(0.5*(float64(p.up[negB])+float64(p.down[b])), 0.5*(float64(p.down[negB])-float64(p.up[b])))
}

// setCoefficients solves equation 4.1 for the four elements that give the
// coefficients (a, b) and (a, −b).
func (p rowPair[T]) setCoefficients(b, negB int, same, cross complex128) {
	p.up[b], p.up[negB] = T(real(cross)-imag(same)), T(real(same)-imag(cross))
	p.down[b], p.down[negB] = T(real(same)+imag(cross)), T(real(cross)+imag(same))
}

// A formula is what Plan.PrepareResponse takes.
type formula = func(rowFrequency, colFrequency float64) complex128

// The penalty λL² is kept within these, so that no balance overflows float32.
const leastPenalty, mostPenalty = 0x1p-100, 0x1p100

// invert turns h's spectrum into that of restore, and returns it. It returns
// misfit as a formula, which looks its values up in the array table.
func (h *response[T]) invert(balance float64, table []T) (restore realconv.Matrix[T], misfit formula) {
	// misfit(−a, −b) is misfit(a, b), so the table has only the rows up to rows/2.
	par.Do(h.workers, h.rows/2+1, items(func(a int) {
		pair, misfits := mirrorRows(h.spectrum, a), table[a*h.cols:][:h.cols]
		for b, across := range h.across[:h.cols/2+1] {
			penalty := min(max(balance*square(h.down[a]+across), leastPenalty), mostPenalty)
			negB := mirror(b, h.cols)
			same, cross := pair.coefficient(b, negB), pair.coefficient(negB, b)
			sameGain, crossGain := 1/(power(same)+penalty), 1/(power(cross)+penalty)
			misfits[b], misfits[negB] = T(penalty*sameGain), T(penalty*crossGain)
			pair.setCoefficients(b, negB,
				complex(sameGain*real(same), -sameGain*imag(same)), complex(crossGain*real(cross), -crossGain*imag(cross)))
		}
	}))
	rows, cols := float64(h.rows), float64(h.cols)
	return h.spectrum, func(rowFrequency, colFrequency float64) complex128 {
		if rowFrequency < 0 {
			rowFrequency, colFrequency = -rowFrequency, -colFrequency
		}
		if colFrequency < 0 {
			colFrequency++
		}
		a, b := int(rowFrequency*rows+0.5), int(colFrequency*cols+0.5)
		return complex(float64(table[a*h.cols+b]), 0)
	}
}
