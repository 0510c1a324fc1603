package apitest

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/realconv/realconv"
	. "github.com/realconv/realconv/internal/testkit"
)

// A job is a linear convolution or correlation, short of the choices that must
// not change its meaning: Method, Transform, Workers and the call that runs it.
type job struct {
	name      string
	x, k      Grid
	correlate bool
	opt       realconv.Options
}

func (j job) String() string {
	verb, anchor := "convolve", "default"
	if j.correlate {
		verb = "correlate"
	}
	if j.opt.Anchor != nil {
		anchor = fmt.Sprint(*j.opt.Anchor)
	}
	return fmt.Sprintf("%s: %s %v with %v, %v, %v by %v, fill %g, anchor %s, %v",
		j.name, verb, j.x.Shape, j.k.Shape, j.opt.Mode, j.opt.Border, j.colBorder(), j.opt.Fill, anchor, j.opt.Missing)
}

func (j job) colBorder() realconv.Border { return *cmp.Or(j.opt.ColBorder, &j.opt.Border) }

// axis returns the output's length along one axis, and where the window of
// output 0 starts in the input. A negative anchor is the default.
func (j job) axis(n, k, anchor int) (length, first int) {
	switch {
	case j.opt.Mode == realconv.Full:
		return n + k - 1, -(k - 1)
	case j.opt.Mode == realconv.Valid:
		return n - k + 1, 0
	case anchor < 0:
		return n, -(k / 2)
	case j.correlate:
		return n, -anchor
	}
	return n, anchor - (k - 1)
}

// continued maps an index to the sample that the border puts there, or to -1
// for Fill.
func continued(border realconv.Border, i, n int) int {
	for i < 0 || i >= n {
		edge, outward := 0, -1
		if i >= n {
			edge, outward = n-1, 1
		}
		switch {
		case border == realconv.Constant:
			return -1
		case border == realconv.Nearest || n == 1:
			i = edge
		case border == realconv.Reflect:
			i = 2*edge + outward - i
		case border == realconv.Mirror:
			i = 2*edge - i
		default:
			i -= outward * n
		}
	}
	return i
}

// padded returns the input with all of the border that the job reads: the
// window of output (r, c) starts at its element (r, c).
func (j job) padded() Grid {
	anchor := realconv.Index{Row: -1, Col: -1}
	if j.opt.Anchor != nil {
		anchor = *j.opt.Anchor
	}
	rows, top := j.axis(j.x.Rows, j.k.Rows, anchor.Row)
	cols, left := j.axis(j.x.Cols, j.k.Cols, anchor.Col)
	p := NewGrid(Size(rows+j.k.Rows-1, cols+j.k.Cols-1))
	for r := range p.Rows {
		i := continued(j.opt.Border, top+r, j.x.Rows)
		for c := range p.Cols {
			v := j.opt.Fill
			if k := continued(j.colBorder(), left+c, j.x.Cols); i >= 0 && k >= 0 {
				v = j.x.At(i, k)
			}
			p.Set(r, c, v)
		}
	}
	return p
}

// windowSums returns Σ k[j]·p[i+j] for every window that lies in p.
func windowSums(p, k Grid) Grid {
	out := NewGrid(Size(p.Rows-k.Rows+1, p.Cols-k.Cols+1))
	// The weights that are not 0, and where each lies in a window. They are taken
	// four at a time, since this loop is a good part of the suite's time.
	var weights []float64
	var offsets []int
	for j, weight := range k.V {
		if weight != 0 {
			weights, offsets = append(weights, weight), append(offsets, j/k.Cols*p.Cols+j%k.Cols)
		}
	}
	for r := range out.Rows {
		to, j := out.Row(r), 0
		under := func(j int) []float64 { return p.V[r*p.Cols+offsets[j]:][:len(to)] }
		for ; j+4 <= len(weights); j += 4 {
			w, a, b, c, d := weights[j:j+4], under(j), under(j+1), under(j+2), under(j+3)
			for i := range to {
				to[i] = to[i] + w[0]*a[i] + w[1]*b[i] + w[2]*c[i] + w[3]*d[i]
			}
		}
		for ; j < len(weights); j++ {
			for i, v := range under(j) {
				to[i] += weights[j] * v
			}
		}
	}
	return out
}

// windowPeaks overwrites each element of p with the largest in the window that
// starts there, doubling the window's sides until they are those of k.
func windowPeaks(p Grid, k Shape) {
	for _, axis := range []struct{ side, stride int }{{k.Cols, 1}, {k.Rows, p.Cols}} {
		for span := 1; span < axis.side; span *= 2 {
			for i, v := range p.V[min(span, axis.side-span)*axis.stride:] {
				if v > p.V[i] {
					p.V[i] = v
				}
			}
		}
	}
}

func mapped(g Grid, f func(float64) float64) Grid {
	out := NewGrid(g.Shape)
	for i, v := range g.V {
		out.V[i] = f(v)
	}
	return out
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

func largest[T realconv.Float]() float64 { return ByPrecision[T](math.MaxFloat32, math.MaxFloat64) }

// An expectation is the exact result of a job, and how far each output may be
// from it. An infinite tolerance marks an output that the contract leaves open:
// its own sum overflows, or it lies within round-off of Interpolate's threshold.
type expectation struct {
	want             Grid
	direct, spectral []float64
}

// expect sums the definition for a job run in precision T.
func expect[T realconv.Float](j job) expectation {
	eps, round := Epsilon[T](), func(v float64) float64 { return float64(T(v)) }
	k := mapped(j.k, round)
	if !j.correlate {
		slices.Reverse(k.V)
	}
	var kSum, kNorm, taps float64
	whole := true
	for _, v := range k.V {
		kSum += v
		kNorm += math.Abs(v)
		whole = whole && v == math.Trunc(v)
		if v != 0 {
			taps++
		}
	}

	// A huge value could overflow a transform. It may add round-off only to the
	// windows that cover it, whereas an ordinary one may add it anywhere.
	p := j.padded()
	present := NewGrid(p.Shape)
	ordinaryPeak, huge, anyMissing := 0.0, largest[T]()/1024, false
	for i, v := range p.V {
		if v = round(v); !finite(v) {
			p.V[i], anyMissing = 0, true
			continue
		}
		p.V[i], present.V[i] = v, 1
		whole = whole && v == math.Trunc(v)
		if a := math.Abs(v); a < huge && a > ordinaryPeak {
			ordinaryPeak = a
		}
	}
	peaks := mapped(p, math.Abs)
	sums, terms := windowSums(p, k), windowSums(peaks, mapped(k, math.Abs))
	if p.Peak() >= huge {
		windowPeaks(peaks, k.Shape)
	} else {
		clear(peaks.V)
	}
	var holes, weights Grid
	if j.opt.Missing != realconv.Propagate {
		weights = windowSums(present, k)
	} else if anyMissing {
		holes = mapped(present, func(v float64) float64 { return 1 - v })
		windowPeaks(holes, k.Shape)
	}

	directEps, spectralEps := (4+math.Sqrt(taps))*eps, 16*eps
	// Denormal weights may be dropped where others dwarf them, and a denormal
	// product has an absolute error.
	smallestNormal := ByPrecision[T](0x1p-126, 0x1p-1022)
	droppable, negligible := 0.0, min(smallestNormal, eps*k.Peak())
	for _, v := range k.V {
		if a := math.Abs(v); a < negligible {
			droppable += a
		}
	}
	underflow := taps * smallestNormal * eps
	threshold := math.Sqrt(eps) * kNorm

	e := expectation{sums, make([]float64, len(sums.V)), make([]float64, len(sums.V))}
	for r := range sums.Rows {
		for c := range sums.Cols {
			i := r*sums.Cols + c
			peak := max(ordinaryPeak, peaks.At(r, c))
			direct := directEps*terms.V[i] + droppable*peak + underflow
			spectral := max(direct, spectralEps*kNorm*peak)
			open := terms.V[i] > 0.999*largest[T]()
			switch {
			case j.opt.Missing == realconv.Preserve && !finite(round(j.x.At(r, c))):
				sums.V[i], open = math.NaN(), false
			case j.opt.Missing != realconv.Propagate:
				weight, slack := math.Abs(weights.V[i]), max(directEps, spectralEps)*kNorm
				if weight < threshold-slack {
					sums.V[i], open = math.NaN(), false
					break
				}
				gain := kSum / weights.V[i]
				sums.V[i] *= gain
				fromWeights := math.Abs(sums.V[i]) * (slack/weight + slack/math.Abs(kSum))
				direct, spectral = math.Abs(gain)*direct+fromWeights, math.Abs(gain)*spectral+fromWeights
				if kSum == kNorm { // An average is accurate however little weight is left.
					spectral = max(direct, min(spectral, 100*eps*kSum*peak))
				}
				open = open || weight <= threshold+slack || math.Abs(sums.V[i])+spectral > 0.999*largest[T]()
			case anyMissing && holes.At(r, c) > 0:
				sums.V[i], open = math.NaN(), false
			case whole && terms.V[i] < 1<<24:
				direct = 0
			}
			if open {
				direct, spectral = math.Inf(1), math.Inf(1)
			}
			e.direct[i], e.spectral[i] = direct, spectral
		}
	}
	return e
}

func wantExpected[T realconv.Float](t *testing.T, name string, got realconv.Matrix[T], e expectation, method realconv.Method) {
	t.Helper()
	WantShape(t, name, got, e.want.Shape)
	tolerances := e.spectral
	if method == realconv.Direct {
		tolerances = e.direct
	}
	for r := range got.Rows {
		for c, v := range RowAt(got, r) {
			i := r*got.Cols + c
			g, w, tolerance := float64(v), e.want.V[i], tolerances[i]
			if !(math.Abs(g-w) <= tolerance) && !(math.IsNaN(g) && math.IsNaN(w)) && !math.IsInf(tolerance, 1) {
				t.Fatalf("%s: element (%d, %d) is %v, want %v within %.3g", name, r, c, v, w, tolerance)
			}
		}
	}
}
