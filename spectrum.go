package realconv

import (
	"fmt"
	"math"
	"math/cmplx"

	"github.com/realconv/realconv/internal/engine/plane"
)

// Coefficient returns the complex Fourier coefficient of equation 1.1,
//
//	Σ x[j, k]·exp(−2πi·(aj/rows + bk/cols))
//
// from the spectrum that Forward made of x, by either transform. It is what
// numpy.fft.fft2(x)[a, b] gives. Like Matrix.At it panics if (a, b) is out of
// range, and also if spectrum is not of the plan's size.
func (p *Plan[T]) Coefficient(spectrum Matrix[T], a, b int) complex128 {
	if !p.made() {
		panic(noPlan())
	}
	return p.impl.Coefficient(spectrum, a, b)
}

func (p *plan[T]) Coefficient(spectrum Matrix[T], a, b int) complex128 {
	s, err := p.operand("spectrum", spectrum)
	if err != nil {
		panic(err)
	}
	if uint(a) >= uint(s.Rows) || uint(b) >= uint(s.Cols) {
		panic(fmt.Sprintf("realconv: coefficient (%d, %d) is outside a %d×%d spectrum", a, b, s.Rows, s.Cols))
	}
	at := func(a, b int) float64 { return float64(s.Data[a*s.Stride+b]) }
	negA, negB := mirror(a, s.Rows), mirror(b, s.Cols)
	if p.transform == Hartley { // equation 4.1
		return complex((at(a, negB)+at(negA, b))/2, (at(negA, negB)-at(a, b))/2)
	}

	// Along each axis, the real part is at the lower of the indexes ±k and the
	// imaginary part at the higher. An index that is its own mirror has none.
	reA, imA, signA := halves(a, negA)
	reB, imB, signB := halves(b, negB)
	re, im := at(reA, reB), 0.0 // region 1: equation 3.1
	switch {
	case a != negA && b != negB: // region 3: equation 3.5
		re -= signA * signB * at(imA, imB)
		im = signA*at(imA, reB) + signB*at(reA, imB)
	case a != negA: // region 2: equation 3.3
		im = signA * at(imA, reB)
	case b != negB:
		im = signB * at(reA, imB)
	}
	return complex(re, im)
}

// mirror returns the index −k on an axis of length n.
func mirror(k, n int) int {
	if k == 0 {
		return 0
	}
	return n - k
}

// halves returns where an RVFFT keeps the two parts of coefficient k, and the
// sign of the imaginary part: above n/2, a coefficient is its mirror's conjugate.
func halves(k, negK int) (re, im int, sign float64) {
	if k > negK {
		return negK, k, -1
	}
	return k, negK, 1
}

// PrepareResponse returns the Kernel whose frequency response is h: a low-pass
// filter, a derivative, the inverse of a Laplacian. Its Convolve sets y to
//
//	Re(ifft2(fft2(y)·H)),  H[a][b] = h(f(a, rows), f(b, cols))
//
// where f is numpy.fft.fftfreq: cycles per sample, from −1/2 up to but not
// including 1/2. Its Correlate does the same with the conjugate of H.
//
// h is called once for each element, in no fixed order, on the calling
// goroutine. A nil h is ErrOption, and a value that is not finite as a T is ErrKernel.
func (p *Plan[T]) PrepareResponse(h func(rowFrequency, colFrequency float64) complex128) (*Kernel[T], error) {
	if !p.made() {
		return nil, noPlan()
	}
	if h == nil {
		return nil, check.Fail(ErrOption, "h is nil, but must give the response at each frequency")
	}
	return p.impl.PrepareResponse(h)
}

func (p *plan[T]) PrepareResponse(h func(rowFrequency, colFrequency float64) complex128) (*Kernel[T], error) {
	r := response[T]{h: h, plan: p}
	k := p.newKernel()
	switch {
	case p.tall:
		k.spectrum = NewMatrix[T](p.cols, p.rows).view()
		fillSpectrum(k.spectrum, func(b, a int) plane.Quartet[T] { return r.quartet(a, b).Transposed() })
	case p.fused == nil:
		k.spectrum = NewMatrix[T](p.rows, p.cols).view()
		fillSpectrum(k.spectrum, r.quartet)
	default:
		k.fused = p.fused.PrepareSpectrum(r.quartet)
	}
	if r.err != nil {
		return nil, r.err
	}
	return &k.public, nil
}

// fillSpectrum writes a spectrum in the paper's order.
func fillSpectrum[T Float](x plane.View[T], quartet func(a, b int) plane.Quartet[T]) {
	for a := 0; 2*a <= x.Rows; a++ {
		row, negRow := x.Row(a), x.Row(mirror(a, x.Rows))
		for b := 0; 2*b <= x.Cols; b++ {
			negB := mirror(b, x.Cols)
			quartet(a, b).Store(&row[b], &row[negB], &negRow[b], &negRow[negB])
		}
	}
}

// A response turns a formula in frequency into a real spectrum.
type response[T Float] struct {
	h    func(rowFrequency, colFrequency float64) complex128
	plan *plan[T]
	err  error // of the first bad value, after which h is not called again
}

// quartet is Coefficient in reverse: it returns the elements (±a, ±b) of the
// spectrum whose coefficients are those of the response.
func (r *response[T]) quartet(a, b int) plane.Quartet[T] {
	rows, cols := r.plan.rows, r.plan.cols
	negA, negB := mirror(a, rows), mirror(b, cols)
	down, up := frequency(a, rows), frequency(negA, rows)
	right, left := frequency(b, cols), frequency(negB, cols)

	// Taking the real part of the result leaves only the part of H that a real
	// kernel has: the mean of H(a, b) and the conjugate of H(−a, −b).
	same := r.half(down, right) // will be coefficient (a, b)
	var cross complex128        // and (a, −b)
	switch {
	case a == negA && b == negB:
		same += cmplx.Conj(same)
		cross = same
	case a == negA:
		same += cmplx.Conj(r.half(down, left))
		cross = cmplx.Conj(same)
	case b == negB:
		same += cmplx.Conj(r.half(up, right))
		cross = same
	default:
		same += cmplx.Conj(r.half(up, left))
		cross = r.half(down, left) + cmplx.Conj(r.half(up, right))
	}
	if r.plan.transform == Hartley { // equation 4.1, solved for the elements
		return plane.Quartet[T]{
			Own: T(real(cross) - imag(same)), Across: T(real(same) - imag(cross)),
			Down: T(real(same) + imag(cross)), Opposite: T(real(cross) + imag(same)),
		}
	}
	return plane.Quartet[T]{ // equation 3.5, likewise
		Own: T(real(same)/2 + real(cross)/2), Across: T(imag(same)/2 - imag(cross)/2),
		Down: T(imag(same)/2 + imag(cross)/2), Opposite: T(real(cross)/2 - real(same)/2),
	}
}

// half returns half of the response at one frequency, having checked it.
func (r *response[T]) half(rowFrequency, colFrequency float64) complex128 {
	if r.err != nil {
		return 0
	}
	z := r.h(rowFrequency, colFrequency)
	if re, im := T(real(z)), T(imag(z)); math.IsNaN(float64((re - re) + (im - im))) {
		r.err = check.Fail(ErrKernel, "h(%v, %v) is %v, which is not finite as %T", rowFrequency, colFrequency, z, re)
	}
	return complex(real(z)/2, imag(z)/2)
}

// frequency returns the cycles per sample of index k on an axis of length n.
func frequency(k, n int) float64 {
	if k >= (n+1)/2 {
		k -= n
	}
	return float64(k) / float64(n)
}
