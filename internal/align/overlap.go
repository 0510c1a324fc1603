package align

import (
	"math"

	"github.com/realconv/realconv/internal/arith"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/mem"
	"github.com/realconv/realconv/internal/par"
)

const (
	blurRadius = simd.TapCount / 2

	// widestVector is the most lanes of float64.
	widestVector = simd.MaxLanes / 2

	// blurBlock is a multiple of every block of simd.Matching.Smooth.
	blurBlock = simd.TapVectors * widestVector

	// An overlap is worked on in patches, whose lines stay in the nearer caches.
	patchRows, patchCols = 64, 8 * blurBlock

	// Each patch also has its own say on the shift. So a side is cut into
	// wantedPatches at the least, unless they would be shorter than leastPatchSide.
	wantedPatches, leastPatchSide = 5, 12

	// linePitch leaves room for the blur along a line, in whole blocks.
	linePitch = patchCols + blurBlock

	// overlapTime is roughly the nanoseconds that a pixel takes.
	overlapTime = 4
)

// An overlap is what two frames share at some shift, blurred so that they meet
// halfway. No blurred picture is ever stored: each row is made where it is used.
type overlap struct {
	a, b    frame
	set     *simd.Set[float64]
	scratch []*patch // of each worker

	common
	whole        offset  // the shift at which the frames have that in common
	valid        size    // its size, less the blur's radius on every side
	patches      size    // how many there are
	tapsA, tapsB [2]taps // by axis
}

func (al *aligner) newOverlap(a, b frame, d vector) *overlap {
	workers := par.Workers(al.workers, overlapTime*float64(min(a.size().area(), b.size().area())))
	for len(al.patches) < workers {
		al.patches = append(al.patches, new(patch))
	}
	o := &overlap{a: a, b: b, set: simd.For[float64](al.set), scratch: al.patches[:workers], whole: d.rounded()}
	o.move(d)
	return o
}

// move sets the shift to d.
func (o *overlap) move(d vector) {
	if f := d.minus(o.whole.vector()); max(math.Abs(f[0]), math.Abs(f[1])) > farthestFraction {
		o.whole = d.rounded()
	}
	o.common = commonTo(o.a.size(), o.b.size(), o.whole)
	o.valid = size{max(0, o.rows-2*blurRadius), max(0, o.cols-2*blurRadius)}
	cuts := func(side, longest int) int {
		return max(arith.CeilDiv(side, longest), min(side/leastPatchSide, wantedPatches))
	}
	o.patches = size{cuts(o.valid.rows, patchRows), cuts(o.valid.cols, patchCols)}
	for axis, fraction := range d.minus(o.whole.vector()) {
		o.tapsA[axis], o.tapsB[axis] = newTaps(-fraction/2), newTaps(fraction/2)
	}
}

// patchAt returns the top left and the size of patch i, within the valid part.
func (o *overlap) patchAt(i int) (offset, size) {
	corner := func(row, col int) offset {
		return offset{int(int64(row) * int64(o.valid.rows) / int64(o.patches.rows)), int(int64(col) * int64(o.valid.cols) / int64(o.patches.cols))}
	}
	row, col := i/o.patches.cols, i%o.patches.cols
	first, end := corner(row, col), corner(row+1, col+1)
	return first, size{end.rows - first.rows, end.cols - first.cols}
}

// taps are the weights of a Gaussian, and then their derivatives by its centre.
type taps [2 * simd.TapCount]float64

func newTaps(centre float64) (t taps) {
	weights, slopes := t[:simd.TapCount], t[simd.TapCount:]
	var total, mean float64
	for i := range weights {
		x := (float64(i-blurRadius) - centre) / fineSigma
		weights[i], slopes[i] = math.Exp(-x*x/2), x/fineSigma
		total, mean = total+weights[i], mean+weights[i]*slopes[i]
	}
	for i := range weights {
		weights[i] /= total
		slopes[i] = weights[i] * (slopes[i] - mean/total)
	}
	return t
}

// eachPatch loads every patch, and calls f with it and its index, on any worker.
func (o *overlap) eachPatch(f func(p *patch, i int)) {
	par.Do(len(o.scratch), o.patches.area(), patchJob{o, f})
}

type patchJob struct {
	overlap *overlap
	f       func(*patch, int)
}

func (j patchJob) Run(worker, item int, _ bool) {
	p := j.overlap.scratch[worker]
	p.load(j.overlap, item)
	j.f(p, item)
}

// A patch is a rectangle of an overlap's valid part, and one row of its terms.
// A trio is three lines, linePitch apart.
type patch struct {
	size
	overlap *overlap
	first   offset

	rawA, rawB    []float64 // the samples of each frame, with the blur's margin
	smooth, slope []float64 // a line after the blur down the columns

	powers, a, b []float64 // trios: 1, x and x²; and each picture with its slopes
	weights      []float64 // of each pixel of the row
	counted      int       // how many of those are not 0
}

func (p *patch) load(o *overlap, i int) {
	p.overlap = o
	p.first, p.size = o.patchAt(i)
	// Lines start as zeros. What lies past a patch's width has a weight of 0, so it
	// need only be finite.
	lines := func(n int) []float64 { return mem.Aligned[float64](n * linePitch) }
	if p.weights == nil {
		p.smooth, p.slope, p.powers, p.a, p.b, p.weights = lines(1), lines(1), lines(3), lines(3), lines(3), lines(1)
	}
	raw := p.rows + 2*blurRadius
	if len(p.rawA) < raw*linePitch {
		room := min(2*raw, patchRows+2*blurRadius)
		p.rawA, p.rawB = lines(room), lines(room)
	}
	for r := range raw {
		at := p.first.plus(offset{r, 0})
		widen(p.rawA[r*linePitch:], o.a.samples.from(o.inA.plus(at), p.cols+2*blurRadius))
		widen(p.rawB[r*linePitch:], o.b.samples.from(o.inB.plus(at), p.cols+2*blurRadius))
	}
	clear(p.weights)
	for i := range p.cols {
		x := centred(p.first.cols+i, o.valid.cols)
		p.weights[i], p.powers[i], p.powers[linePitch+i], p.powers[2*linePitch+i] = 1, 1, x, x*x
	}
	p.counted = p.cols
}

func widen(dst []float64, src []float32) {
	dst = dst[:len(src)]
	for i, v := range src {
		dst[i] = float64(v)
	}
}

// centred maps 0 … n−1 into −1 … 1.
func centred(i, n int) float64 { return (2*float64(i)+1)/float64(n) - 1 }

// weighted reports whether the weights differ from pixel to pixel.
func (o *overlap) weighted() bool { return o.a.weighted() || o.b.weighted() }

// makeRow fills a, b and weights for row r, and returns its y.
func (p *patch) makeRow(r int) (y float64) {
	o := p.overlap
	p.blur(p.a, p.rawA[r*linePitch:], &o.tapsA)
	p.blur(p.b, p.rawB[r*linePitch:], &o.tapsB)
	if o.weighted() {
		at := p.first.plus(offset{blurRadius + r, blurRadius})
		copy(p.weights, p.powers[:p.cols]) // ones
		p.weighBy(o.a, o.inA.plus(at))
		p.weighBy(o.b, o.inB.plus(at))
	}
	return centred(p.first.rows+r, o.valid.rows)
}

// blur fills a trio from the raw lines that start at src.
func (p *patch) blur(trio, src []float64, t *[2]taps) {
	m, block := &p.overlap.set.Matching, simd.TapVectors*p.overlap.set.Lanes
	down, across := &t[0][0], &t[1][0]
	m.SmoothAndSlope(&p.smooth[0], &p.slope[0], &src[0], linePitch, down, arith.CeilDiv(p.cols+2*blurRadius, block))
	m.SmoothAndSlope(&trio[0], &trio[2*linePitch], &p.smooth[0], 1, across, arith.CeilDiv(p.cols, block))
	m.Smooth(&trio[linePitch], &p.slope[0], 1, across, arith.CeilDiv(p.cols, block))
}

// weighBy multiplies the weights by those of f, from a place on.
func (p *patch) weighBy(f frame, at offset) {
	if !f.weighted() {
		return
	}
	weights, counted := p.weights[:p.cols], 0
	for i, weight := range f.weights.from(at, len(weights)) {
		if weights[i] *= float64(weight); weights[i] != 0 {
			counted++
		}
	}
	p.counted = counted
}
