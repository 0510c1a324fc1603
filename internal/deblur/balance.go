package deblur

import (
	"errors"
	"math"
	"math/rand/v2"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/par"
	"github.com/realconv/realconv/kernels"
)

const (
	// taperShare is the share of each end of x over which its window falls to 0.
	taperShare = 0.125
	// If this share of the samples is missing, or more, the values that fill the holes
	// would mislead the choice of the balance.
	manyHoles = 0.01
	// leastFade is the least distance over which the window falls beside a hole.
	leastFade = 17
)

// chooseBalance returns the balance that suits the power spectrum of x. It is the
// one that cross-validation prefers, unless the rounding of the samples might then
// make the result worse than x. It uses w.work as scratch.
func (w *wiener[T]) chooseBalance(h *response[T], psf realconv.Matrix[T], samples survey) (float64, error) {
	rounding := roundingNoise(w.x[0], psf, samples.unit)
	if float64(samples.count) >= (1-manyHoles)*w.size.Count() {
		data, err := h.measure(w.work, w.filled)
		if err != nil {
			return 0, err
		}
		return data.all().guard(data.lowest().crossValidate(), rounding*w.taperPower()*float64(w.rows*w.cols)), nil
	}

	// The values that fill the holes are not part of the blurred scene. Large holes are
	// faded out. Filling the small ones smooths the noise, which then looks like scene.
	// To measure that effect, white noise is given the same holes, and filled alike.
	fade, err := w.fade(psf)
	if err != nil {
		return 0, err
	}
	faded := func(src []T) (*periodogram, error) {
		for i, v := range src {
			w.work[i] = fade[i] * v
		}
		return h.measure(w.work, w.work)
	}
	data, dataErr := faded(w.filled)
	noise, noiseErr := faded(w.filledNoise(w.work))
	if err := errors.Join(dataErr, noiseErr); err != nil {
		return 0, err
	}
	lowest := data.lowest()
	lowest.whiten(noise.lowest())
	var total bin
	for _, b := range noise.all() {
		total.add(b)
	}
	return data.all().guard(lowest.crossValidate(), rounding/noiseVariance*total.power), nil
}

// fade returns a smooth array that is greatest where samples are densest, and
// nearly 0 in and beside large holes.
func (w *wiener[T]) fade(psf realconv.Matrix[T]) ([]T, error) {
	box, err := kernels.Box[T](min(max(psf.Rows, leastFade), w.rows), min(max(psf.Cols, leastFade), w.cols))
	if err != nil {
		return nil, err
	}
	average, err := w.plan.Prepare(box)
	if err != nil {
		return nil, err
	}
	density := w.newArray()
	for i := range w.rows * w.cols {
		density[i] = 1 - w.missing[i]
	}
	// A convolution and then a correlation cancel each other's shift.
	err = errors.Join(average.Convolve(w.matrix(density)), average.Correlate(w.matrix(density)))
	for i, d := range density {
		density[i] = (d * d) * (d * d)
	}
	return density, err
}

// noiseVariance is that of filledNoise, which is even from −2^16 to 2^16.
const noiseVariance = 0x1p32 / 3

// filledNoise returns dst, set to white noise with the holes of x, filled.
func (w *wiener[T]) filledNoise(dst []T) []T {
	random := rand.NewPCG(1, 1)
	for i := range dst {
		dst[i] = T(int32(random.Uint64())) * 0x1p-15
	}
	fill(w.matrix(dst), w.matrix(w.missing), w.workers)
	return dst
}

// taper sets dst to src under a Tukey window on x, and to 0 in the padding.
// Without it the edges of x would add power that is not blurred.
func (g *grid[T]) taper(dst, src []T) {
	down, across := tukey[T](g.rows, g.anchor.Row, g.size.Rows), tukey[T](g.cols, g.anchor.Col, g.size.Cols)
	par.Do(g.workers, g.rows, items(func(r int) {
		to, from := dst[r*g.cols:][:len(across)], src[r*g.cols:][:len(across)]
		for c, weight := range across {
			to[c] = down[r] * weight * from[c]
		}
	}))
}

// taperPower returns the sum of the squares of taper's window. That is the power
// that white noise of variance 1 has at each frequency.
func (g *grid[T]) taperPower() float64 {
	power := 1.0
	for _, n := range []int{g.size.Rows, g.size.Cols} {
		var squares float64
		for _, weight := range tukey[T](n, 0, n) {
			squares += square(float64(weight))
		}
		power *= squares
	}
	return power
}

// tukey returns a line with a window on the n elements from first on.
func tukey[T realconv.Float](length, first, n int) []T {
	window := make([]T, length)
	for i := range n {
		fromEnd := (float64(min(i, n-1-i)) + 0.5) / float64(n)
		window[first+i] = 1
		if fromEnd < taperShare {
			window[first+i] = T(0.5 - 0.5*math.Cos(math.Pi*fromEnd/taperShare))
		}
	}
	return window
}
