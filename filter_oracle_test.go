package realconv_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/realconv/realconv"
)

// A job is a linear convolution or correlation, short of the choices that must
// not change its meaning: Method, Transform, Workers and the call that runs it.
type job struct {
	name      string
	x, k      grid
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
	return fmt.Sprintf("%s: %s %v with %v, %v, %v, fill %g, anchor %s, %v",
		j.name, verb, j.x.shape, j.k.shape, j.opt.Mode, j.opt.Border, j.opt.Fill, anchor, j.opt.Missing)
}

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
func (j job) padded() grid {
	anchor := realconv.Index{Row: -1, Col: -1}
	if j.opt.Anchor != nil {
		anchor = *j.opt.Anchor
	}
	rows, top := j.axis(j.x.rows, j.k.rows, anchor.Row)
	cols, left := j.axis(j.x.cols, j.k.cols, anchor.Col)
	p := newGrid(shape{rows + j.k.rows - 1, cols + j.k.cols - 1})
	for r := range p.rows {
		i := continued(j.opt.Border, top+r, j.x.rows)
		for c := range p.cols {
			v := j.opt.Fill
			if k := continued(j.opt.Border, left+c, j.x.cols); i >= 0 && k >= 0 {
				v = j.x.at(i, k)
			}
			p.set(r, c, v)
		}
	}
	return p
}

// windowSums returns Σ k[j]·p[i+j] for every window that lies in p.
func windowSums(p, k grid) grid {
	out := newGrid(shape{p.rows - k.rows + 1, p.cols - k.cols + 1})
	for j, weight := range k.v {
		if weight == 0 {
			continue
		}
		down, right := j/k.cols, j%k.cols
		for r := range out.rows {
			to := out.row(r)
			for c, v := range p.row(r + down)[right:][:len(to)] {
				to[c] += weight * v
			}
		}
	}
	return out
}

// windowPeaks overwrites each element of p with the largest in the window that
// starts there, doubling the window's sides until they are those of k.
func windowPeaks(p grid, k shape) {
	for _, axis := range []struct{ side, stride int }{{k.cols, 1}, {k.rows, p.cols}} {
		for span := 1; span < axis.side; span *= 2 {
			for i, v := range p.v[min(span, axis.side-span)*axis.stride:] {
				if v > p.v[i] {
					p.v[i] = v
				}
			}
		}
	}
}

func mapped(g grid, f func(float64) float64) grid {
	out := newGrid(g.shape)
	for i, v := range g.v {
		out.v[i] = f(v)
	}
	return out
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

func largest[T realconv.Float]() float64 { return byPrecision[T](math.MaxFloat32, math.MaxFloat64) }

// An expectation is the exact result of a job, and how far each output may be
// from it. An infinite tolerance marks an output that the contract leaves open:
// its own sum overflows, or it lies within round-off of Interpolate's threshold.
type expectation struct {
	want             grid
	direct, spectral []float64
}

// expect sums the definition for a job run in precision T.
func expect[T realconv.Float](j job) expectation {
	eps, round := epsilon[T](), func(v float64) float64 { return float64(T(v)) }
	k := mapped(j.k, round)
	if !j.correlate {
		slices.Reverse(k.v)
	}
	var kSum, kNorm, taps float64
	whole := true
	for _, v := range k.v {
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
	present := newGrid(p.shape)
	ordinaryPeak, huge, anyMissing := 0.0, largest[T]()/1024, false
	for i, v := range p.v {
		if v = round(v); !finite(v) {
			p.v[i], anyMissing = 0, true
			continue
		}
		p.v[i], present.v[i] = v, 1
		whole = whole && v == math.Trunc(v)
		if a := math.Abs(v); a < huge && a > ordinaryPeak {
			ordinaryPeak = a
		}
	}
	peaks := mapped(p, math.Abs)
	sums, terms := windowSums(p, k), windowSums(peaks, mapped(k, math.Abs))
	if p.peak() >= huge {
		windowPeaks(peaks, k.shape)
	} else {
		clear(peaks.v)
	}
	var holes, weights grid
	if j.opt.Missing == realconv.Interpolate {
		weights = windowSums(present, k)
	} else if anyMissing {
		holes = mapped(present, func(v float64) float64 { return 1 - v })
		windowPeaks(holes, k.shape)
	}

	directEps, spectralEps := (4+math.Sqrt(taps))*eps, 16*eps
	// Denormal weights may be dropped where others dwarf them, and a denormal
	// product has an absolute error.
	smallestNormal := byPrecision[T](0x1p-126, 0x1p-1022)
	droppable, negligible := 0.0, min(smallestNormal, eps*k.peak())
	for _, v := range k.v {
		if a := math.Abs(v); a < negligible {
			droppable += a
		}
	}
	underflow := taps * smallestNormal * eps
	threshold := math.Sqrt(eps) * kNorm

	e := expectation{sums, make([]float64, len(sums.v)), make([]float64, len(sums.v))}
	for r := range sums.rows {
		for c := range sums.cols {
			i := r*sums.cols + c
			peak := max(ordinaryPeak, peaks.at(r, c))
			direct := directEps*terms.v[i] + droppable*peak + underflow
			spectral := max(direct, spectralEps*kNorm*peak)
			open := terms.v[i] > 0.999*largest[T]()
			switch {
			case j.opt.Missing == realconv.Interpolate:
				weight, slack := math.Abs(weights.v[i]), max(directEps, spectralEps)*kNorm
				if weight < threshold-slack {
					sums.v[i], open = math.NaN(), false
					break
				}
				gain := kSum / weights.v[i]
				sums.v[i] *= gain
				fromWeights := math.Abs(sums.v[i]) * (slack/weight + slack/math.Abs(kSum))
				direct, spectral = math.Abs(gain)*direct+fromWeights, math.Abs(gain)*spectral+fromWeights
				open = open || weight <= threshold+slack || math.Abs(sums.v[i])+spectral > 0.999*largest[T]()
			case anyMissing && holes.at(r, c) > 0:
				sums.v[i], open = math.NaN(), false
			case whole && terms.v[i] < 1<<24:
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
	wantShape(t, name, got, e.want.shape)
	tolerances := e.spectral
	if method == realconv.Direct {
		tolerances = e.direct
	}
	for r := range got.Rows {
		for c, v := range rowAt(got, r) {
			i := r*got.Cols + c
			g, w, tolerance := float64(v), e.want.v[i], tolerances[i]
			if !(math.Abs(g-w) <= tolerance) && !(math.IsNaN(g) && math.IsNaN(w)) && !math.IsInf(tolerance, 1) {
				t.Fatalf("%s: element (%d, %d) is %v, want %v within %.3g", name, r, c, v, w, tolerance)
			}
		}
	}
}
