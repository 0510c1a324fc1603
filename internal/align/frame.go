package align

import (
	"math"
	"slices"

	"github.com/realconv/realconv/internal/arith"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/front"
)

// A frame is a picture to be aligned. Its samples are finite, lie round 0, and
// have a range of about 1.
type frame struct {
	samples picture
	// weights says how much each pixel counts. It is empty if all count alike.
	weights picture
	// masked says that the samples which have no weight must not be seen. Else they
	// are gaps that have been filled.
	masked bool
	// flattened says that the samples have lost their background.
	flattened bool
}

func (f frame) size() size     { return f.samples.size }
func (f frame) weighted() bool { return f.weights.data != nil }

// A reader is an operand of Align, in either precision.
type reader interface {
	size() size
	// row returns row r. It may use line, which has room for it.
	row(line []float64, r int) []float64
	at(r, c int) float64
}

// A matrixReader reads a trimmed matrix.
type matrixReader[T front.Float] front.Matrix[T]

func (m matrixReader[T]) size() size          { return size{m.Rows, m.Cols} }
func (m matrixReader[T]) at(r, c int) float64 { return float64(m.Data[r*m.Stride+c]) }

func (m matrixReader[T]) row(line []float64, r int) []float64 {
	row := m.Data[r*m.Stride:][:m.Cols]
	if same, ok := any(row).([]float64); ok {
		return same
	}
	line = line[:len(row)]
	for c, v := range row {
		line[c] = float64(v)
	}
	return line
}

// unitScale returns the power of two that brings a positive x near 1, or as near
// as a normal number can.
func unitScale(x float64) float64 {
	const widest = 1000
	_, exponent := math.Frexp(min(x, math.MaxFloat64))
	return math.Ldexp(1, -min(max(exponent, -widest), widest))
}

// load makes a frame of an operand. ok is false if the frame is flat.
func (al *aligner) load(m reader, despike bool) (f frame, ok bool) {
	level, span, complete := summarise(m)
	if span == 0 {
		return frame{}, false
	}
	// A hot pixel may be 1e30 times the scene. Until it is gone, the samples
	// use the upper part of float32's range, so that the scene does not underflow.
	const headroom = 0x1p60
	scale, line := unitScale(span), make([]float64, m.size().cols)
	f.samples = al.pool.get(m.size())
	for r := range f.samples.rows {
		from, to := m.row(line, r), f.samples.row(r)
		for c, v := range from[:len(to)] {
			to[c] = float32((v*scale - level*scale) * headroom)
		}
	}
	if !complete {
		f.weights = al.fillGaps(f.samples)
	}
	if despike {
		al.despike(f.samples)
		al.despike(f.samples) // each pass takes the ends off a short track
	}
	return f, rescale(f.samples)
}

// summarise returns about the median of the finite samples, their range, and
// whether there are no others.
func summarise(m reader) (level, span float64, complete bool) {
	s, least, most := m.size(), math.Inf(1), math.Inf(-1)
	line := make([]float64, s.cols)
	complete = true
	for r := range s.rows {
		for _, v := range m.row(line, r) {
			if least <= v && v <= most {
				continue
			}
			if arith.Finite(v) {
				least, most = min(least, v), max(most, v)
			} else {
				complete = false
			}
		}
	}
	if least > most {
		return 0, 0, false
	}
	some := append(make([]float64, 0, fewSamples+1), least)
	for i := range scattered(s.area(), fewSamples) {
		if v := m.at(i/s.cols, i%s.cols); arith.Finite(v) {
			some = append(some, v)
		}
	}
	slices.Sort(some)
	return some[len(some)/2], most - least, complete
}

// rescale gives the samples a peak of about 1. It reports whether they vary.
func rescale(p picture) bool {
	least, most := p.data[0], p.data[0]
	for _, v := range p.data {
		if v < least {
			least = v
		}
		if v > most {
			most = v
		}
	}
	if least == most {
		return false
	}
	// Adding and subtracting this flushes what would have a denormal square.
	const flush = 0x1p-16
	scale := float32(min(unitScale(float64(max(most, -least))), 0x1p100))
	for i, v := range p.data {
		p.data[i] = float32(v*scale+flush) - flush
	}
	return true
}

// A spike is a pixel that lies far outside the range of its eight neighbours,
// the highest and the lowest of them apart. Hot pixels, dead pixels and most
// cosmic rays are spikes, alone or in pairs. A star lifts its neighbours too, and
// is not one.
const (
	spikeRanges = 3 // how many of those ranges it lies from their middle
	spikeSigmas = 3 // and how many standard deviations of the noise beyond that
)

// despike replaces each spike by the middle of its neighbours.
func (al *aligner) despike(p picture) {
	set := simd.For[float32](al.set)
	params := simd.DespikeParams[float32]{Ranges: spikeRanges, Margin: spikeSigmas * noiseOf(p)}

	// lines has the rows above, at and below the one in hand, mirrored at both ends.
	pitch := p.cols + 2 + set.Lanes
	lines, result := make([]float32, 3*pitch), make([]float32, pitch)
	push := func(row []float32) {
		simd.Copy(lines, lines[pitch:])
		last := lines[2*pitch:]
		simd.Copy(last[1:], row)
		last[0], last[p.cols+1] = row[1], row[p.cols-2]
	}
	push(p.row(1))
	push(p.row(0))
	for r := range p.rows {
		if r+1 < p.rows {
			push(p.row(r + 1))
		} else {
			push(slices.Clone(lines[pitch+1:][:p.cols]))
		}
		for i, n := 0, 0; i < set.Vectors(p.cols); i += n {
			n = simd.Portion(set.Vectors(p.cols)-i, 4)
			set.Matching.Despike(&result[i*set.Lanes], &lines[i*set.Lanes], pitch, &params, n)
		}
		simd.Copy(p.row(r), result)
	}
}

// noiseOf estimates the standard deviation of white noise from 2×2 blocks, in a
// way that takes no notice of ramps or of row and column patterns.
func noiseOf(p picture) float32 {
	steps := make([]float32, 0, fewSamples)
	for i := range scattered(len(p.data)-p.cols-1, fewSamples) {
		steps = append(steps, abs(p.data[i]-p.data[i+1]-p.data[i+p.cols]+p.data[i+p.cols+1]))
	}
	const medianOfNormal = 0.6745
	return quantile(steps, 0.5) / 2 / medianOfNormal
}

const (
	// trustedCover is the share of a fine blur's weight that must rest on samples.
	trustedCover = 0.98
	// leastCover is the share from which an average is better than round-off.
	leastCover = 0.01
)

// fillGaps gives each sample that is not finite the average of those near it, or
// failing that of those further off. It returns weights: 1 where a fine blur rests
// on true samples, and else 0.
func (al *aligner) fillGaps(p picture) (weights picture) {
	known, present, sums, cover := al.pool.get(p.size), al.pool.get(p.size), al.pool.get(p.size), al.pool.get(p.size)
	defer al.pool.put(known, present, sums)
	for i, v := range p.data {
		if arith.Finite(float64(v)) {
			known.data[i], present.data[i] = v, 1
		} else {
			known.data[i], present.data[i], p.data[i] = 0, 0, 0
		}
	}
	for _, b := range []blur{broadBlur, fineBlur} {
		al.blur(b, sums, known)
		al.blur(b, cover, present)
		for i, weight := range cover.data {
			if present.data[i] == 0 && weight > leastCover {
				p.data[i] = sums.data[i] / weight
			}
		}
	}
	var total, count float64
	for i, there := range present.data {
		total, count = total+float64(there*cover.data[i]), count+float64(there)
	}
	// Where gaps are few, only pixels that are clear of them count. Where they are
	// scattered thickly, the better half or so has to do.
	usual := total / count
	enough := float32(min(max(0.9*usual, 1-3*(1-usual)), trustedCover))
	for i, weight := range cover.data {
		cover.data[i] = 0
		if weight > enough {
			cover.data[i] = 1
		}
	}
	return cover
}

// halved returns f at half its size. A shift between two such frames is exactly
// half of that between the originals.
func (al *aligner) halved(f frame) frame {
	half := frame{samples: al.halve(f.samples)}
	if f.weighted() {
		half.weights = al.halve(f.weights)
		for i, share := range half.weights.data {
			const enough = 0.3
			if half.weights.data[i] = 0; share > enough {
				half.weights.data[i] = 1
			}
		}
	}
	return half
}

// halve filters by (1 3 3 1)/8 along each axis, and keeps every second sample.
func (al *aligner) halve(p picture) picture {
	half, line := al.pool.get(size{p.rows / 2, p.cols / 2}), make([]float32, p.cols+2)
	for r := range half.rows {
		sums := line[1:][:p.cols]
		a, b, c, d := p.row(max(2*r-1, 0))[:len(sums)], p.row(2 * r)[:len(sums)], p.row(2*r + 1)[:len(sums)], p.row(min(2*r+2, p.rows-1))[:len(sums)]
		for i := range sums {
			sums[i] = a[i] + d[i] + 3*(b[i]+c[i])
		}
		line[0], line[p.cols+1] = sums[0], sums[p.cols-1]
		to := half.row(r)
		for i := range to {
			x := (*[4]float32)(line[2*i:])
			to[i] = (x[0] + x[3] + 3*(x[1]+x[2])) * (1.0 / 64)
		}
	}
	return half
}
