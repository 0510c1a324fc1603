package realconv

import (
	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/par"
)

// Multiply sets the spectrum y to y ⊗ x, the spectrum of the cyclic convolution
// of the two signals. x may be y.
func (p *Plan[T]) Multiply(y, x Matrix[T]) error { return p.checkedMultiply(y, x, plane.Convolution) }

// MultiplyConj sets the spectrum y to y ⊗ conj(x), the spectrum of the cyclic
// correlation z[i] = Σ x[j]·y[i+j]. x may be y.
func (p *Plan[T]) MultiplyConj(y, x Matrix[T]) error {
	return p.checkedMultiply(y, x, plane.Correlation)
}

func (p *Plan[T]) checkedMultiply(y, x Matrix[T], op plane.Operation) error {
	if !p.made() {
		return noPlan()
	}
	return p.impl.MultiplyMatrices(y, x, op)
}

func (p *plan[T]) MultiplyMatrices(y, x Matrix[T], op plane.Operation) error {
	yv, xv, err := p.operands(y, x)
	if err != nil {
		return err
	}
	p.multiply(yv, xv, op, plane.Unscaled)
	return nil
}

// multiply overwrites y with the product, at the scale that use asks for.
func (p *plan[T]) multiply(y, x plane.View[T], op plane.Operation, use plane.Scale) {
	if y.Stride == 1 && x.Stride == 1 { // the formulas are the same for a transpose
		y, x = plane.Dense(1, y.Rows, y.Data), plane.Dense(1, x.Rows, x.Data)
	}
	x.NoteRead()
	y.NoteWrite()
	m := p.products.Get()
	m.set, m.transform, m.y, m.x = p.set, p.transform, y, x
	for region := range m.scales {
		scale := p.spectrum.ProductFactor(region)
		if use == plane.Divided {
			scale /= float64(p.rows) * float64(p.cols)
		}
		m.scales[region] = [2]T{T(scale), T(scale)}
		if op == plane.Correlation {
			m.scales[region][1] *= -1
		}
	}
	par.Do(p.threads(), y.Rows/2+1, m)
	*m = product[T]{}
	p.products.Put(m)
}

// A product is the dyadic multiply of two spectra, by pairs of rows a and −a.
// An index −a means (M − a) mod M. Mirrored elements are all read before any
// is written, so x may be y.
type product[T Float] struct {
	set       *simd.Set[T]
	transform Transform
	y, x      plane.View[T]

	// scales has two factors for each of the paper's three regions: one for the
	// terms of x that conjugation keeps, and one for those that it negates.
	scales [3][2]T
}

// Run multiplies rows ±a.
func (m *product[T]) Run(_, a int, _ bool) {
	n := m.y.Cols
	mirror := mirror(a, m.y.Rows)
	y, yMirror, x, xMirror := m.y.Row(a), m.y.Row(mirror), m.x.Row(a), m.x.Row(mirror)
	// Columns 0 and N/2 are their own mirrors.
	for b := 0; 2*b <= n; b += (n + 1) / 2 {
		switch {
		case m.transform == Hartley:
			m.hartley(y, yMirror, x, xMirror, b)
		case a == mirror:
			y[b] *= x[b] * m.scales[0][0] // region 1: equation 3.2
		default:
			y[b], yMirror[b] = m.pair(y[b], yMirror[b], x[b], xMirror[b])
		}
	}
	for b := m.vectors(a, mirror); 2*b < n; b++ {
		switch {
		case m.transform == Hartley:
			m.hartley(y, yMirror, x, xMirror, b)
		case a == mirror:
			y[b], y[n-b] = m.pair(y[b], y[n-b], x[b], x[n-b])
		default:
			m.quadrants(y, yMirror, x, xMirror, b)
		}
	}
}

// vectors gives the codelets the columns ±b from b = 1 on, while they fill a
// vector, and returns the first b that is left.
func (m *product[T]) vectors(a, mirror int) (b int) {
	n, y, x := m.y.Cols, m.y.Row(a), m.x.Row(a)
	b = 1
	for set := m.set.Fitting((n+1)/2 - b); set.Lanes > 1; set = set.Fitting((n+1)/2 - b) {
		count := simd.Portion(((n+1)/2-b)>>set.LogLanes(), 8) // four vectors of y, and four of x
		down := n - b - (set.Lanes - 1)
		if m.transform == Hermitian && a == mirror {
			set.Halves(&y[b], &y[down], &x[b], &x[down], &m.scales[1][0], count)
		} else {
			gap := mirror - a
			set.Quadrants[m.transform](&y[b], &y[down], gap*m.y.Stride, &x[b], &x[down], gap*m.x.Stride, &m.scales[2][0], count)
		}
		b += count * set.Lanes
	}
	return b
}

// pair is equation 3.4, for an element of region 2 and its mirror.
func (m *product[T]) pair(y, yMirror, x, xMirror T) (z, zMirror T) {
	x, xMirror = x*m.scales[1][0], xMirror*m.scales[1][1]
	return x*y - xMirror*yMirror, xMirror*y + x*yMirror
}

// quadrants is equations 3.6 and 3.7, for columns ±b of rows ±a in region 3.
func (m *product[T]) quadrants(y, yMirror, x, xMirror []T, b int) {
	nb, even, odd := len(y)-b, m.scales[2][0], m.scales[2][1]
	p, q := even*(x[b]-xMirror[nb]), odd*(x[nb]+xMirror[b])
	r, s := even*(x[b]+xMirror[nb]), odd*(x[nb]-xMirror[b])
	A := p*(y[b]-yMirror[nb]) - q*(y[nb]+yMirror[b])
	B := r*(y[b]+yMirror[nb]) - s*(y[nb]-yMirror[b])
	C := q*(y[b]-yMirror[nb]) + p*(y[nb]+yMirror[b])
	D := s*(y[b]+yMirror[nb]) + r*(y[nb]-yMirror[b])
	y[b], yMirror[nb], y[nb], yMirror[b] = A+B, B-A, C+D, C-D
}

// hartley is equation 4.3, for columns ±b of rows ±a. It has no regions:
// where an element is its own mirror, it is written twice with one value.
func (m *product[T]) hartley(k, kMirror, h, hMirror []T, b int) {
	nb, even, odd := (len(k)-b)%len(k), m.scales[2][0], m.scales[2][1]
	e, f := even*(h[b]+hMirror[nb]), odd*(h[nb]-hMirror[b])
	g, i := odd*(hMirror[nb]-h[b]), even*(hMirror[b]+h[nb])
	// These are the parts of L(a,b) that are even and odd in (a,b), then those of L(a,−b).
	evenSame := e*(k[b]+kMirror[nb]) - f*(k[nb]-kMirror[b])
	oddSame := i*(k[b]-kMirror[nb]) - g*(kMirror[b]+k[nb])
	evenCross := i*(k[nb]+kMirror[b]) + g*(k[b]-kMirror[nb])
	oddCross := e*(k[nb]-kMirror[b]) + f*(k[b]+kMirror[nb])
	k[b], kMirror[nb], k[nb], kMirror[b] = evenSame+oddSame, evenSame-oddSame, evenCross+oddCross, evenCross-oddCross
}
