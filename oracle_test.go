package realconv_test

import (
	"math"

	"github.com/realconv/realconv"
)

func mod(i, n int) int { return (i%n + n) % n }

// unitRoots returns the cosine and sine of 2πj/n for every j. Quarter turns are
// taken out in integers, so that the angle's own rounding stays below ε.
func unitRoots(n int) (cos, sin []float64) {
	cos, sin = make([]float64, n), make([]float64, n)
	for j := range n {
		quarters := (4*j + n/2) / n
		s, c := math.Sincos(math.Pi / 2 * float64(4*j-quarters*n) / float64(n))
		for range quarters {
			c, s = -s, c
		}
		cos[j], sin[j] = c, s
	}
	return cos, sin
}

// A compensated is a sum whose error does not grow with its length.
type compensated struct{ sum, lost float64 }

func (s *compensated) add(v float64) {
	v += s.lost
	next := s.sum + v
	s.lost = v - (next - s.sum)
	s.sum = next
}

// rowSpectra transforms each row of x by the definition, and returns the
// results indexed by Transform.
func rowSpectra(x grid) (spectra [2]grid) {
	n := x.cols
	spectra = [2]grid{newGrid(x.shape), newGrid(x.shape)}
	cos, sin := unitRoots(n)
	re, im := make([]compensated, n/2+1), make([]compensated, n/2+1)
	for r := range x.rows {
		clear(re)
		clear(im)
		for j, v := range x.row(r) {
			if v == 0 {
				continue
			}
			jk := 0
			for k := range re {
				re[k].add(v * cos[jk])
				im[k].add(-v * sin[jk])
				if jk += j; jk >= n {
					jk -= n
				}
			}
		}
		hermitian, hartley := spectra[realconv.Hermitian].row(r), spectra[realconv.Hartley].row(r)
		for k := range re {
			hermitian[k], hartley[k] = re[k].sum, re[k].sum-im[k].sum
			if 0 < k && k < n-k {
				hermitian[n-k], hartley[n-k] = im[k].sum, re[k].sum+im[k].sum
			}
		}
	}
	return spectra
}

// spectraOf transforms the rows of x and then the columns.
func spectraOf(x grid) (spectra [2]grid) {
	for transform, rows := range rowSpectra(x) {
		spectra[transform] = rowSpectra(rows.transposed())[transform].transposed()
	}
	return spectra
}

// cyclicSum returns z[i] = Σ k[j]·y[i + sign·j]. k may be smaller than y.
func cyclicSum(y, k grid, sign int) grid {
	z := newGrid(y.shape)
	for j, weight := range k.v {
		if weight == 0 {
			continue
		}
		for r := range y.rows {
			from, to := y.row(mod(r+sign*(j/k.cols), y.rows)), z.row(r)
			at := mod(sign*(j%k.cols), y.cols)
			for c := range to {
				to[c] += weight * from[at]
				if at++; at == y.cols {
					at = 0
				}
			}
		}
	}
	return z
}

func convolved(y, k grid) grid  { return cyclicSum(y, k, -1) }
func correlated(y, k grid) grid { return cyclicSum(y, k, +1) }

// The worked example that several tests share.
var (
	workedX = gridOf([]float64{1, 2, 0, -1}, []float64{3, 0, 1, 2}, []float64{0, -2, 4, 1}, []float64{2, 1, 0, 5})
	workedY = gridOf([]float64{1, 2, 0, 0}, []float64{-1, 0, 0, 0}, []float64{0, 0, 0, 0}, []float64{0, 0, 0, 0})
	workedZ = gridOf([]float64{-3, 3, 4, -6}, []float64{6, 4, 1, 5}, []float64{-1, -2, -1, 7}, []float64{12, 7, -2, 4})
)
