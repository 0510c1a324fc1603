package realconv_test

import (
	"math"
	"math/cmplx"
	"testing"

	"github.com/realconv/realconv"
	. "github.com/realconv/realconv/internal/testkit"
)

// spectrumShapes is every shape to 12×12, and larger ones for each kind of plan.
func spectrumShapes() (shapes []Shape) {
	for rows := 1; rows <= 12; rows++ {
		for cols := 1; cols <= 12; cols++ {
			if !testing.Short() || (rows+2*cols)%5 == 0 {
				shapes = append(shapes, Size(rows, cols))
			}
		}
	}
	return append(shapes, Size(32, 64), Size(33, 47), Size(18, 70), Size(1, 256), Size(2, 301), Size(300, 1), Size(130, 3))
}

// complexDFT sums equation 1.1 directly, along the rows and then the columns.
// sign is that of the exponent.
func complexDFT(s Shape, x []complex128, sign float64) []complex128 {
	for range 2 {
		roots, transposed := make([]complex128, s.Cols), make([]complex128, len(x))
		for j := range roots {
			roots[j] = cmplx.Rect(1, sign*2*math.Pi*float64(j)/float64(s.Cols))
		}
		for i, v := range x {
			for k := range s.Cols {
				transposed[k*s.Rows+i/s.Cols] += v * roots[i%s.Cols*k%s.Cols]
			}
		}
		s, x = Size(s.Cols, s.Rows), transposed
	}
	return x
}

func coefficientsOf(g Grid) []complex128 {
	x := make([]complex128, len(g.V))
	for i, v := range g.V {
		x[i] = complex(v, 0)
	}
	return complexDFT(g.Shape, x, -1)
}

func TestCoefficientEqualsDefinition(t *testing.T) {
	t.Parallel()
	for _, s := range spectrumShapes() {
		x := RandomGrid(s.Random(), s)
		want := coefficientsOf(x)
		for _, transform := range Transforms {
			checkCoefficients[float32](t, transform, x, want)
			checkCoefficients[float64](t, transform, x, want)
		}
	}
}

func checkCoefficients[T realconv.Float](t *testing.T, transform realconv.Transform, x Grid, want []complex128) {
	name := Describe[T]("%v, %v", transform, x.Shape)
	plan, spectrum := NewPlan[T](t, x.Shape, Engine{Transform: transform}, 1), Place[T](x, NthLayout(x.Rows))
	NoError(t, name, plan.Forward(spectrum.Matrix))
	peak := 0.0
	for _, z := range want {
		peak = max(peak, cmplx.Abs(z))
	}
	for i, z := range want {
		a, b := i/x.Cols, i%x.Cols
		if got := plan.Coefficient(spectrum.Matrix, a, b); !(cmplx.Abs(got-z) <= RoundOff[T](x.Shape, peak)) {
			t.Fatalf("%s: coefficient (%d, %d) is %v, want %v", name, a, b, got, z)
		}
	}
}

func TestCoefficientPanicsOutOfRange(t *testing.T) {
	t.Parallel()
	plan, x := NewPlan[float64](t, Size(3, 4), Engine{}, 1), realconv.NewMatrix[float64](5, 6)
	for _, at := range [][2]int{{-1, 0}, {0, -1}, {3, 0}, {0, 4}} {
		WantPanic(t, "an index outside", func() { plan.Coefficient(x.View(0, 0, 3, 4), at[0], at[1]) })
	}
	WantPanic(t, "a spectrum of another size", func() { plan.Coefficient(x, 0, 0) })
	WantPanic(t, "a zero plan", func() { new(realconv.Plan[float64]).Coefficient(x, 0, 0) })
}

// lopsided has no symmetry, and tells −1/2 from +1/2.
func lopsided(u, v float64) complex128 {
	return complex(math.Cos(9*u+4*v+1)+u*v, math.Sin(5*u-11*v+2)+u)
}

func TestPrepareResponseEqualsDefinition(t *testing.T) {
	t.Parallel()
	fftfreq := func(k, n int) float64 { return float64((k+n/2)%n-n/2) / float64(n) }
	for _, s := range spectrumShapes() {
		y := RandomGrid(s.Random(), s)
		filtered := func(h func(u, v float64) complex128) Grid {
			z, want := coefficientsOf(y), NewGrid(s)
			for i := range z {
				z[i] *= h(fftfreq(i/s.Cols, s.Rows), fftfreq(i%s.Cols, s.Cols))
			}
			for i, v := range complexDFT(s, z, +1) {
				want.V[i] = real(v) / float64(s.Area())
			}
			return want
		}
		convolved, correlated := filtered(lopsided), filtered(func(u, v float64) complex128 { return cmplx.Conj(lopsided(u, v)) })
		EachEngine(func(e Engine) {
			checkResponse[float32](t, e, y, convolved, correlated)
			checkResponse[float64](t, e, y, convolved, correlated)
		})
	}
}

func checkResponse[T realconv.Float](t *testing.T, e Engine, y, convolved, correlated Grid) {
	name, calls := Describe[T]("%v, %v", e, y.Shape), 0
	k, err := NewPlan[T](t, y.Shape, e, 0).PrepareResponse(func(u, v float64) complex128 {
		calls++
		return lopsided(u, v)
	})
	NoError(t, name, err)
	if calls != y.Area() {
		t.Errorf("%s: h was called %d times", name, calls)
	}
	tolerance := RoundOff[T](y.Shape, 2*y.Peak()) // |h| is about 2
	z := Dense[T](y)
	NoError(t, name, k.Convolve(z))
	WantWithin(t, name+", Convolve", z, convolved, tolerance)
	z = Dense[T](y)
	NoError(t, name, k.Correlate(z))
	WantWithin(t, name+", Correlate", z, correlated, tolerance)
}

func TestPrepareResponseErrors(t *testing.T) {
	t.Parallel()
	WantError(t, "a zero plan", ErrorOf(new(realconv.Plan[float32]).PrepareResponse(lopsided)), realconv.ErrShape)
	for _, s := range []Shape{Size(8, 8), Size(4, 4096), Size(512, 4)} {
		plan := NewPlan[float32](t, s, Engine{}, 1)
		WantError(t, "nil", ErrorOf(plan.PrepareResponse(nil)), realconv.ErrOption, "h is nil")
		for _, bad := range []complex128{complex(math.NaN(), 0), complex(0, math.Inf(-1)), 1e39} {
			_, err := plan.PrepareResponse(func(u, v float64) complex128 {
				if u == -0.5 && v == 0.25 {
					return bad
				}
				return 1
			})
			WantError(t, s.String(), err, realconv.ErrKernel, "h(-0.5, 0.25)", "float32")
		}
	}
}
