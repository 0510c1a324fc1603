package kernels

import (
	"fmt"
	"math"
	"slices"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/arith"
	"github.com/realconv/realconv/internal/front"
)

// Measured makes a point-spread function from a picture of one point, such as a
// star or a bead. It takes off the background, which it finds on the picture's
// rim, and zeroes the noise round the point. The result has no negative weight
// and sums to 1. Its sides are odd, and its centroid is within half an element of
// its middle, so deblurring by it moves nothing.
//
// A peak on a corner is taken to wrap round, as in the output of an FFT. If there
// are several separate points, the brightest is kept, but a lone hot pixel is the point
// only if there is no other. A picture that is not finite, or in which no point stands
// clear of the noise, is [realconv.ErrKernel].
func Measured[T realconv.Float](point realconv.Matrix[T]) (realconv.Matrix[T], error) {
	if err := front.CheckMatrix(check, "point", front.Matrix[T](point)); err != nil {
		return realconv.Matrix[T]{}, err
	}
	psf, err := MeasuredVolume([]realconv.Matrix[T]{point})
	if err != nil {
		return realconv.Matrix[T]{}, err
	}
	return psf[0], nil
}

// MeasuredVolume is [Measured] for a point in a stack of planes of one size. The
// result has an odd number of planes.
func MeasuredVolume[T realconv.Float](point []realconv.Matrix[T]) ([]realconv.Matrix[T], error) {
	if err := front.CheckVolume[T](check, "point", point); err != nil {
		return nil, err
	}
	picture, err := newField([3]int{len(point), point[0].Rows, point[0].Cols})
	if err != nil {
		return nil, err
	}
	for _, m := range point {
		for r := range m.Rows {
			for _, v := range m.Row(r) {
				picture.values = append(picture.values, float64(v))
			}
		}
	}
	psf, err := measure(picture)
	if err != nil {
		return nil, err
	}
	planes := make([]realconv.Matrix[T], psf.sides[0])
	for p := range planes {
		planes[p] = realconv.NewMatrix[T](psf.sides[1], psf.sides[2])
		fill(planes[p], func(r, c int) float64 { return psf.values[psf.index([3]int{p, r, c})] })
	}
	return planes, nil
}

// These are in standard deviations of the noise.
const (
	// A point is clear if its peak is above the first before smoothing, or the second after it.
	clearPeak, clearSmoothPeak = 6, 8
	// The point ends where the smoothed picture falls to this.
	faintest = 2
	// Where it is fainter than this, its weights come from the smoothed picture.
	noisy = 3
)

// measure does the work of MeasuredVolume. It changes the picture.
//
//go:noinline
func measure(picture field) (field, error) {
	if i := slices.IndexFunc(picture.values, func(v float64) bool { return !arith.Finite(v) }); i >= 0 {
		return field{}, check.Fail(realconv.ErrKernel, "point has %v at %s, but must be finite", picture.values[i], picture.describe(i))
	}
	// In units of about the largest sample, no sum overflows.
	_, exponent := math.Frexp(max(slices.Max(picture.values), -slices.Min(picture.values)))
	for i, v := range picture.values {
		picture.values[i] = math.Ldexp(v, -exponent)
	}
	rise := picture.removeSlope()
	// What looks like a bad pixel is the point itself, if there is no other.
	if mended, found := picture.withoutBadPixels(); found {
		if weights, err := isolate(mended, rise, exponent); err == nil {
			return weights.centred()
		}
	}
	weights, err := isolate(picture, rise, exponent)
	if err != nil {
		return field{}, err
	}
	return weights.centred()
}

// isolate returns the brightest point of a picture, with zeros round it. It changes the
// picture, which is in units of 2^exponent and has had a slope of that rise taken off.
func isolate(picture field, rise float64, exponent int) (field, error) {
	smooth, noiseLeft := picture.smoothed()
	if picture.onCorner(picture.peak()) || smooth.onCorner(smooth.peak()) {
		picture, smooth = picture.rolled(), smooth.rolled()
	}
	background, noise := levelAndNoise(picture.rim())
	for i := range picture.values {
		picture.values[i] -= background
		smooth.values[i] -= background
	}

	peak, smoothNoise := smooth.peak(), noise*noiseLeft
	height := picture.values[picture.peak()]
	// Round-off in the background is no point, however free of noise it is.
	const leastContrast = 1e-5
	isClear := height > clearPeak*noise || smooth.values[peak] > clearSmoothPeak*smoothNoise
	// Even with no noise the point must end, or its tails would join it to every other.
	const leastTail = 1e-7
	weights := field{picture.sides, make([]float64, len(picture.values))}
	smooth.flood(peak, max(faintest*smoothNoise, leastTail*smooth.values[peak]), func(i int) {
		weights.values[i] = max(picture.values[i], 0)
		if smooth.values[i] < noisy*noise && picture.values[i] < clearPeak*noise {
			weights.values[i] = smooth.values[i]
		}
	})
	if !isClear || slices.Max(weights.values) <= leastContrast*max(math.Abs(background), rise) {
		return field{}, check.Fail(realconv.ErrKernel, "the picture has no clear point: its peak is %.3g above a background of %.3g, with noise of %.3g",
			math.Ldexp(height, exponent), math.Ldexp(background, exponent), math.Ldexp(noise, exponent))
	}
	// A picture that dips about as far as it rises shows a dark spot or a dead column.
	const deepestDip = 0.75
	if dip := -slices.Min(smooth.values); dip >= deepestDip*smooth.values[peak] {
		return field{}, check.Fail(realconv.ErrKernel, "the picture has no clear point: it dips %.3g below its background of %.3g, and rises only %.3g above it",
			math.Ldexp(-slices.Min(picture.values), exponent), math.Ldexp(background, exponent), math.Ldexp(height, exponent))
	}
	return weights, nil
}

// levelAndNoise returns the median of some samples, and their standard deviation
// as the nearest four fifths of them show it. So a few rays of the point that
// reach the rim change neither. With no samples, both are 0.
func levelAndNoise(samples []float64) (level, noise float64) {
	n := len(samples)
	if n == 0 {
		return 0, 0
	}
	slices.Sort(samples)
	level = (samples[(n-1)/2] + samples[n/2]) / 2
	var squares float64
	for i, v := range samples {
		samples[i] = math.Abs(v - level)
		squares += samples[i] * samples[i]
	}
	slices.Sort(samples)
	const fourFifths = 1.2816 // of normal noise is within so many standard deviations
	if noise = samples[(n-1)*4/5] / fourFifths; noise == 0 && samples[(n-1)*49/50] > 0 {
		noise = math.Sqrt(squares / float64(n)) // sparse counts, of which most are equal
	}
	return level, noise
}

// centred returns the weights divided by their sum, in the least field with odd
// sides that holds all those above 0 and has their centroid in its middle element.
func (f field) centred() (field, error) {
	var sum float64
	var moments [3]float64
	first, last := f.sides, [3]int{}
	for i, w := range f.values {
		if w > 0 {
			sum += w
			for axis, at := range f.place(i) {
				moments[axis] += w * float64(at)
				first[axis], last[axis] = min(first[axis], at), max(last[axis], at)
			}
		}
	}
	var sides, corner [3]int
	for axis, moment := range moments {
		middle := int(math.Round(moment / sum))
		reach := max(middle-first[axis], last[axis]-middle)
		sides[axis], corner[axis] = 2*reach+1, middle-reach
	}
	psf, err := newField(sides)
	if err != nil {
		return psf, err
	}
	psf.values = psf.values[:cap(psf.values)]
	for i, w := range f.values {
		if at := f.place(i); w > 0 {
			psf.values[psf.index([3]int{at[0] - corner[0], at[1] - corner[1], at[2] - corner[2]})] = w / sum
		}
	}
	return psf, nil
}

// describe names the place of element i, as an error gives it.
func (f field) describe(i int) string {
	at := f.place(i)
	if f.sides[0] == 1 {
		return fmt.Sprintf("(%d, %d)", at[1], at[2])
	}
	return fmt.Sprintf("(%d, %d) of plane %d", at[1], at[2], at[0])
}
