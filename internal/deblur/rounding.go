package deblur

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/arith"
)

const (
	// probes is the number of places at which x is examined for rounding.
	probes = 1 << 13
	// leastLevels is the least number of steps from 0 to the largest sample. Samples on a
	// coarser scale, as where a box has blurred black and white, are more likely exact
	// than rounded. Steps of 1 or of 1/255 are common enough to need only leastCommonLevels.
	leastLevels, leastCommonLevels = 64, 6
	// mostLevels is the most. Beyond it, the steps are lost in the round-off of float32.
	mostLevels = 1 << 17
	// leastReach is the least distance over which x must be flat to count as exact.
	leastReach = 8
)

const (
	// roundingMargin allows for rounding that adds more than its average.
	roundingMargin = 1.5
	// safeShare is the share of x's own error that a balance may leave, at the worst.
	safeShare = 0.6
	// Where the error of the blur is this many times the rounding, there is far more to gain than to fear.
	muchBlur = 300
)

// guard returns balance, or a higher one if that might make the picture worse.
// rounding is the power that rounding the samples has added, over all frequencies.
//
// The error of a rounded gradient is a sawtooth, whose power is at a few frequencies.
// Cross-validation expects noise to be spread evenly, so it takes those for part of
// the scene, and sharpens the steps. guard assumes the worst: that the weakest
// frequencies, which a low balance amplifies most, hold nothing but rounding, as
// far as its power goes. In a photograph, undoing the blur gains far more than
// that could cost, and the balance stands.
func (h *histogram) guard(balance, rounding float64) float64 {
	if rounding == 0 {
		return balance
	}
	var noise histogram
	scene, left, before := *h, roundingMargin*rounding, 0.0
	for i, b := range h {
		share := 0.0
		if b.power > 0 {
			share = min(1, left/b.power)
		}
		left = max(0, left-b.power)
		noise[i].sharp, scene[i].sharp = share*b.sharp, (1-share)*b.sharp
		before += share*b.power + (1-share)*b.lost
	}
	// after returns the power of the result's error: noise that is let through, and scene that is not.
	after := func(balance float64) (sum float64) {
		for i := range h {
			misfit := balance / (middleOf(i) + balance)
			sum += square(1-misfit)*noise[i].sharp + square(misfit)*scene[i].sharp
		}
		return sum
	}
	if before > muchBlur*rounding {
		return balance
	}
	// The least balance that is safe will do. A much higher one bends the scene at the edges.
	best, least := balance, after(balance)
	for i := 0; i < tries && least > safeShare*before; i++ {
		if e := after(tried(i)); tried(i) > balance && e < least {
			best, least = tried(i), e
		}
	}
	return best
}

// roundingNoise returns the variance that rounding has added to the samples of x, in
// units of unit², or 0 if they do not lie on a scale of equal steps. The steps may be
// equal in the samples themselves, or in sRGB, as in an 8-bit picture that was
// turned into linear light.
//
// Rounding to steps of q adds q²/12. Where x is flat as far as the psf reaches, as
// on the white of a page, it is taken to be exact.
func roundingNoise[T realconv.Float](x, psf realconv.Matrix[T], unit float64) float64 {
	random := rand.New(rand.NewPCG(1, 1))
	down, across := max(psf.Rows/2, leastReach), max(psf.Cols/2, leastReach)
	var all, varying []float64
	for range min(probes, 4*x.Rows*x.Cols) {
		r, c := random.IntN(x.Rows), random.IntN(x.Cols)
		v := x.At(r, c)
		if !arith.Finite(v) {
			continue
		}
		all = append(all, float64(v))
		differs := func(r, c int) bool {
			other := x.At(min(max(r, 0), x.Rows-1), min(max(c, 0), x.Cols-1))
			return other != v && arith.Finite(other)
		}
		if differs(r-down, c) || differs(r+down, c) || differs(r, c-across) || differs(r, c+across) {
			varying = append(varying, float64(v))
		}
	}
	if len(varying) == 0 {
		return 0
	}
	slices.Sort(all)
	count, levels := float64(len(all)), slices.Compact(all)
	if step := commonStep(levels); step > 0 {
		return square(step/unit) / 12 * float64(len(varying)) / count
	}
	if levels[0] < 0 || levels[len(levels)-1] > 1 {
		return 0
	}
	for i, v := range levels {
		levels[i], _ = toSRGB(v)
	}
	step, squares := commonStep(levels), 0.0
	for _, v := range varying {
		_, slope := toSRGB(v)
		squares += square(step / slope / unit)
	}
	return squares / 12 / count
}

// commonStep returns the step of the scale on which all the levels lie, or 0 if there
// is none. They are distinct, and in rising order.
func commonStep(levels []float64) float64 {
	first, last := levels[0], levels[len(levels)-1]
	step := math.Inf(1)
	for i := 1; i < len(levels); i++ {
		step = min(step, levels[i]-levels[i-1])
	}
	least := float64(leastLevels)
	if math.Abs(step-1) < 0.01 || math.Abs(255*step-1) < 0.01 {
		least = leastCommonLevels
	}
	// Any two levels lie on some scale, so a few more are needed to show one.
	if steps := max(-first, last) / step; len(levels) < 4 || !(least <= steps && steps <= mostLevels) {
		return 0
	}
	// Each level that fits measures the step better, for those that lie further on.
	for _, v := range levels[1:] {
		steps := math.Round((v - first) / step)
		if math.Abs(v-first-steps*step) > step/16 {
			return 0
		}
		if steps >= 1 {
			step = (v - first) / steps
		}
	}
	return step
}

// toSRGB returns the sRGB value of some light from 0 to 1, and the slope of that curve.
func toSRGB(light float64) (value, slope float64) {
	if light <= 0.0031308 {
		return 12.92 * light, 12.92
	}
	power := 1.055 * math.Pow(light, 1/2.4)
	return power - 0.055, power / 2.4 / light
}
