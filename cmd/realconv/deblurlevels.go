package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/realconv/realconv"
)

// This file finds the levels in the samples and in the kernel of deblur: what is
// clipped, and what is background.

// A census counts the samples of a volume. Those that are present are finite and not saturated.
type census struct{ present, negative, saturated float64 }

// takeCensus counts the samples of dense planes, and makes the infinite ones NaN.
func takeCensus[T realconv.Float](x []realconv.Matrix[T], clipped T) (c census) {
	for _, m := range x {
		for i, v := range m.Data[:m.Rows*m.Cols] {
			switch {
			case v-v != 0:
				m.Data[i] = T(math.NaN())
			case v >= clipped:
				c.saturated++
			case v < 0:
				c.negative++
				fallthrough
			default:
				c.present++
			}
		}
	}
	return c
}

// leaveOut makes the saturated samples +Inf. The fit then leaves them out, but they
// can still be told from the missing ones, which are NaN.
func leaveOut[T realconv.Float](x []realconv.Matrix[T], clipped T) {
	for _, m := range x {
		for i, v := range m.Data[:m.Rows*m.Cols] {
			if v >= clipped {
				m.Data[i] = T(math.Inf(1))
			}
		}
	}
}

// exceeds reports whether some finite sample of dense planes is above a level.
func exceeds[T realconv.Float](x []realconv.Matrix[T], level T) bool {
	return slices.ContainsFunc(x, func(m realconv.Matrix[T]) bool {
		return slices.ContainsFunc(m.Data[:m.Rows*m.Cols], func(v T) bool { return v > level && v-v == 0 })
	})
}

// skyLevel returns the level of the background in dense planes, of whose samples so
// many are finite. It is their median, once stars and other outliers have been clipped.
func skyLevel[T realconv.Float](x []realconv.Matrix[T], finite float64) float64 {
	const enough = 1 << 16 // samples, which are drawn at random from more
	var samples []float64
	random := rand.New(rand.NewPCG(1, 1))
	for _, m := range x {
		for _, v := range m.Data[:m.Rows*m.Cols] {
			if v-v == 0 && (finite <= enough || random.Float64()*finite < enough) {
				samples = append(samples, float64(v))
			}
		}
	}
	slices.Sort(samples)
	const (
		rounds = 20
		reach  = 2.5  // standard deviations, within which samples are kept
		below  = 0.16 // the share of normal noise that is more than one standard deviation below its median
	)
	for range rounds {
		// Light only adds, so the noise is measured on the low side.
		level := median(samples)
		limit := level + reach*(level-samples[int(below*float64(len(samples)))])
		kept, _ := slices.BinarySearch(samples, math.Nextafter(limit, math.Inf(1)))
		samples = samples[:max(kept, 1)]
	}
	return median(samples)
}

// median returns that of sorted values.
func median(sorted []float64) float64 { return sorted[(len(sorted)-1)/2]/2 + sorted[len(sorted)/2]/2 }

// noteRawPSF warns if a plain file looks like a picture of a point that has not been
// cleaned. A lopsided blur is legitimate, so the weights are used as they are.
func noteRawPSF[T realconv.Float](j *job, psf []realconv.Matrix[T]) {
	if !j.kernel.isFile() || j.kernel.measured {
		return
	}
	rows, cols := psf[0].Rows, psf[0].Cols
	anchor := [3]int{(len(psf) - 1) / 2, (rows - 1) / 2, (cols - 1) / 2}
	if a := j.options.Anchor; a != nil {
		anchor[1], anchor[2] = a.Row, a.Col
	}
	peak, sum := anchor, 0.0
	weight := func(at [3]int) float64 { return float64(psf[at[0]].At(at[1], at[2])) }
	var rim, corners []float64
	var moments [3]float64 // about the anchor
	for p, m := range psf {
		for r := range rows {
			for c, v := range m.Row(r) {
				w := float64(v)
				if sum += w; w > weight(peak) {
					peak = [3]int{p, r, c}
				}
				for axis, at := range [3]int{p, r, c} {
					moments[axis] += w * float64(at-anchor[axis])
				}
				// An axis of a few weights has no room for a rim.
				const leastSide = 5
				top, side := rows >= leastSide && r%(rows-1) == 0, cols >= leastSide && c%(cols-1) == 0
				if top || side {
					rim = append(rim, w)
				}
				if (top || rows == 1) && (side || cols == 1) {
					corners = append(corners, w)
				}
			}
		}
	}
	place := func(at [3]int) string {
		if len(psf) == 1 {
			return fmt.Sprintf("%d,%d", at[1], at[2])
		}
		return fmt.Sprintf("%d,%d of plane %d", at[1], at[2], at[0])
	}

	var faults []string
	// A flat top has its peak anywhere, and a ring that is centred moves nothing.
	const nearlyPeak, nearlyCentred = 0.99, 0.01
	if shift := math.Hypot(moments[0], math.Hypot(moments[1], moments[2])) / sum; shift > nearlyCentred && weight(anchor) < nearlyPeak*weight(peak) {
		faults = append(faults, fmt.Sprintf("its peak is at %s, off the anchor at %s, which may move the result", place(peak), place(anchor)))
	}
	if len(rim) > 0 && len(corners) > 0 {
		slices.Sort(rim)
		slices.Sort(corners)
		// A background is level. The wings of a blur that was cut short fall towards its corners.
		const level, leastShare = 0.75, 0.05
		background := median(rim)
		share := background * float64(len(psf)*rows*cols) / sum
		if share > leastShare && median(corners) > level*background && weight(peak) > 1.2*rim[len(rim)-1] {
			faults = append(faults, fmt.Sprintf("its rim stands on a background, which is %.0f%% of its sum and counts as blur", 100*min(share, 1)))
		}
	}
	if faults != nil {
		j.note(j.kernelFile.name, strings.Join(faults, ", and ")+"; "+measuredAdvice(j.kernel))
	}
}

func measuredAdvice(spec kernelSpec) string {
	return "if it is a picture of a star or a bead, give -kernel measured:" + spec.file
}
