package simd

import (
	"math"
	"math/cmplx"
	"unsafe"
)

// A JoinStrips is a [Join] for height rows at once, whose outputs go to the strips
// of package plane. Each row has been transformed as m vectors. A group is L
// butterflies, one to each lane, and fills L strips of every row.
//
// up and down are vectors k and m−k of the first row, for the first butterfly k.
// Forward, with lane i of each vector on the last three lines:
//
//	for range zero + count { // the groups
//		for row := range height {
//			x[j] = lane j of up[row*pitch+i*L] + I * lane j of down[row*pitch-i*L], for j < L
//			z = DFT(x[0], x[j] * (twiddles[(2*j-2)*L] + I*twiddles[(2*j-1)*L]) for 0 < j < L)
//			left[strips[q]+row*rowStep], right[strips[q]+row*rowStep] = columns b and −b, from z[q]
//		}
//		strips, up, down, twiddles = strips[L:], up+L*L, down-L*L, twiddles+2*(L-1)*L
//	}
//
// b is the lesser of k+i + q·m and its mirror. If zero is 1, k is 0, and lane 0 of
// the first group holds the two butterflies whose inputs are real:
//
//	strip 0            columns 0 and L·m/2                  from vector 0
//	0 < q < L/2        column q·m and its mirror            from vector 0
//	L/2 ≤ q            column (L−q)·m − m/2 and its mirror  from middle[row*middlePitch]
//
// middle is vector m/2, and takes the place of vector m. That group's twiddles are
// zero in lane 0, and two masks come before them: 1 in lane 0 alone, and 1 in every
// other lane. Backward is the transpose.
type JoinStrips[T Float] func(left, right *T, strips *int, rowStep int, up, down *T, pitch int,
	middle *T, middlePitch int, twiddles *T, height, zero, count int, next *Ahead)

// A ZipStrips copies rows in the paper's order to the strips where a [JoinStrips]
// would put their columns, or Backward the other way. span is m.
//
//	for each row < height, group < zero+count, and q from L−1 down to 0 {
//		a := up[row*pitch+group*L+q*span]
//		b := down[row*pitch-group*L+(L-1-q)*span], with its lanes reversed
//		if 2*q >= L {
//			a, b = b, a
//		}
//		at := strips[group*L+q] + row*rowStep
//		data[at], data[at+L] = a, b
//	}
//
// If zero is 1, it leaves out b of strip 0, which would run past the row. The
// caller must then copy that vector, and lane 0 of strips L/2 to L−1.
type ZipStrips[T Float] func(data *T, strips *int, rowStep int, up, down *T, span, pitch, height, zero, count int, next *Ahead)

// Emulated returns the Go set with so many lanes, an even number, and with Go forms
// of JoinStrips and ZipStrips that follow their definitions. Those are far too slow
// for use: they let tests run the layouts of vectors that the CPU lacks.
func Emulated[T Float](lanes int) *Set[T] {
	scalar := For[T](0).Fitting(1)
	s := &Set[T]{Name: scalar.Name, Tuning: scalar.Tuning, Narrower: scalar}
	p := portable[T]{lanes}
	p.complete(s)
	for _, d := range []Direction{Forward, Backward} {
		s.ZipStrips[d] = stripsInGo[T]{p.lanes, Hermitian, d}.zip
		for _, kind := range []Kind{Hermitian, Hartley} {
			s.JoinStrips[kind][d] = stripsInGo[T]{p.lanes, kind, d}.join
		}
	}
	return s
}

type stripsInGo[T Float] struct {
	lanes int
	kind  Kind
	dir   Direction
}

func elementAt[T Float](base *T, i int) *T {
	return (*T)(unsafe.Add(unsafe.Pointer(base), i*int(unsafe.Sizeof(*base))))
}

func (s stripsInGo[T]) zip(data *T, strips *int, rowStep int, up, down *T, span, pitch, height, zero, count int, _ *Ahead) {
	lanes, index := s.lanes, unsafe.Slice(strips, (zero+count)*s.lanes)
	move := func(inStrip, inRow *T) {
		if s.dir == Forward {
			*inStrip = *inRow
		} else {
			*inRow = *inStrip
		}
	}
	for i := range index {
		k, q := i-i%lanes, lanes-1-i%lanes
		side := 2 * q / lanes * lanes // of a: on the right for the upper strips
		for row := range height {
			for lane := range lanes {
				at := index[k+q] + row*rowStep + lane
				move(elementAt(data, at+side), elementAt(up, row*pitch+q*span+k+lane))
				if zero == 0 || k+q > 0 {
					move(elementAt(data, at+lanes-side), elementAt(down, row*pitch+(lanes-1-q)*span-k+lanes-1-lane))
				}
			}
		}
	}
}

func (s stripsInGo[T]) join(left, right *T, strips *int, rowStep int, up, down *T, pitch int,
	middle *T, middlePitch int, twiddles *T, height, zero, count int, _ *Ahead) {
	lanes, index := s.lanes, unsafe.Slice(strips, (zero+count)*s.lanes)
	for k := range index {
		group, lane, ends := k/lanes, k%lanes, k == 0 && zero == 1
		matrix := s.endsMatrix()
		if !ends {
			matrix = s.matrix(elementAt(twiddles, (2*zero+2*(lanes-1)*group)*lanes+lane))
		}
		for row := range height {
			var inputs, outputs [2 * MaxLanes]*T
			for j := range lanes {
				inputs[j] = elementAt(up, row*pitch+k*lanes+j)
				if ends {
					inputs[lanes+j] = elementAt(middle, row*middlePitch+j)
				} else {
					inputs[lanes+j] = elementAt(down, row*pitch-k*lanes+j)
				}
				at := index[group*lanes+j] + row*rowStep + lane
				outputs[2*j], outputs[2*j+1] = elementAt(left, at), elementAt(right, at)
			}
			s.apply(&matrix, outputs[:2*lanes], inputs[:2*lanes])
		}
	}
}

// A butterflyMatrix has a row for the left and for the right of each strip, and a
// column for each lane of up and then of down.
type butterflyMatrix [2 * MaxLanes][2 * MaxLanes]float64

func (s stripsInGo[T]) apply(m *butterflyMatrix, outputs, inputs []*T) {
	if s.dir == Backward {
		outputs, inputs = inputs, outputs
	}
	for i, out := range outputs {
		var sum float64
		for j, in := range inputs {
			if s.dir == Forward {
				sum += m[i][j] * float64(*in)
			} else {
				sum += m[j][i] * float64(*in)
			}
		}
		*out = T(sum)
	}
}

// root returns exp(−2πi·turns/L).
func (s stripsInGo[T]) root(turns float64) complex128 {
	return cmplx.Rect(1, -2*math.Pi*math.Remainder(turns/float64(s.lanes), 1))
}

// matrix returns that of a general butterfly, whose first twiddle is at w.
func (s stripsInGo[T]) matrix(w *T) (m butterflyMatrix) {
	for j := range s.lanes {
		twiddle := complex(1, 0)
		if j > 0 {
			twiddle = complex(float64(*elementAt(w, (2*j-2)*s.lanes)), float64(*elementAt(w, (2*j-1)*s.lanes)))
		}
		for q := range s.lanes {
			for part, unit := range [2]complex128{1, 1i} {
				z := unit * twiddle * s.root(float64(j*q))
				switch {
				case 2*q < s.lanes:
				case s.kind == Hermitian: // z is the mirror's coefficient
					z = cmplx.Conj(z)
				default:
					z = complex(imag(z), real(z))
				}
				m[2*q][part*s.lanes+j], m[2*q+1][part*s.lanes+j] = real(z), imag(z)
			}
		}
	}
	return m
}

// endsMatrix returns that of butterflies 0 and m/2.
func (s stripsInGo[T]) endsMatrix() (m butterflyMatrix) {
	for j := range s.lanes {
		m[0][j], m[1][j] = 1, float64(1-j%2*2)
		for q := 1; q < s.lanes; q++ {
			column, z := j, s.root(float64(j*q))
			if 2*q >= s.lanes {
				column, z = s.lanes+j, s.root(float64(j)*(float64(s.lanes-q)-0.5))
			}
			if s.kind == Hartley {
				z *= 1 + 1i
			}
			m[2*q][column], m[2*q+1][column] = real(z), imag(z)
		}
	}
	return m
}
