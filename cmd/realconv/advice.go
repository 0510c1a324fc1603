package main

import (
	"fmt"
	"math"
	"slices"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/format"
)

// This file has the warnings about calls that succeed, but probably do not do what was meant.

// watchForNoData warns, once, of a value in m that commonly stands for a missing one.
func watchForNoData[T realconv.Float](j *job, s *source, m realconv.Matrix[T]) {
	const usual, leastInt16, beyondData = -9999, math.MinInt16, 1e30
	if !s.watchNoData || s == j.kernelFile {
		return
	}
	for r := range m.Rows {
		for _, v := range m.Row(r) {
			if (v <= usual || v >= beyondData) && (v == usual || v == leastInt16 || max(v, -v) >= beyondData && v-v == 0) {
				s.watchNoData = false
				text := fmt.Sprint(v)
				if s.header.Type == format.Float32 {
					text = fmt.Sprint(float32(v))
				}
				j.note(s.name, fmt.Sprintf("it holds %s, which is taken as data; if that marks missing samples, give -nodata %[1]s", text))
				return
			}
		}
	}
}

// noteValues passes on, once, what is doubtful about the values that were read from a raster.
func (j *job) noteValues(s *source) {
	if !s.notedValues {
		warnings := s.raster.ValueWarnings()
		j.note(s.name, warnings...)
		s.notedValues = warnings != nil
	}
}

// noteStoredFill warns if a constant border stands for another physical value than -fill says.
func (j *job) noteStoredFill() {
	if j.src.picture != nil || !j.hasFill() || math.IsNaN(j.options.Fill) {
		return
	}
	for _, c := range j.src.header.Calibrations {
		if physical := c.Offset + c.Scale*j.options.Fill; physical != j.options.Fill {
			j.note(j.src.name, fmt.Sprintf("the border is a stored %v, which its scale and offset make %.7g; with -unscale, -fill is a physical value", j.options.Fill, physical))
			return
		}
	}
}

// A gapCount counts the missing samples before and after filtering. A nil one counts nothing.
type gapCount struct{ samples, before, after int64 }

// newGapCount returns nil unless gaps could grow without the user's having asked for that.
func (j *job) newGapCount() *gapCount {
	h := j.src.header
	canHaveGaps := j.src.picture == nil && (h.Type.Kind() == 'f' || h.NoData != "" || h.Masked)
	if !canHaveGaps || j.given["missing"] || math.IsNaN(j.options.Fill) {
		return nil
	}
	return new(gapCount)
}

func (g *gapCount) addInput(values format.Grid) {
	if g != nil {
		g.samples += int64(values.Rows) * int64(values.Cols)
		g.before += values.Missing()
	}
}

// addOutput must follow the addInput of the samples that lie at its place.
func (g *gapCount) addOutput(values format.Grid) {
	if g != nil && g.before > 0 {
		g.after += values.Missing()
	}
}

// noteGrownGaps warns if -missing propagate has made many more samples missing than were.
func (j *job) noteGrownGaps(g *gapCount) {
	const (
		fewest         = 32   // fewer are never many
		shareOfPresent = 0.05 // so much of what was there is many
		doubling       = 100  // and so is this number, if it at least doubles the gaps
	)
	if g == nil {
		return
	}
	added, present := g.after-g.before, g.samples-g.before
	if added < fewest || float64(added) < shareOfPresent*float64(present) && added < max(doubling, g.before) {
		return
	}
	remedy := "-missing preserve keeps the gaps as they were"
	switch {
	case j.applied != nil && j.applied.Sum == 0:
		remedy = "-missing preserve does not suit a kernel that sums to zero, so fill the gaps first, or give -missing propagate to say that this is meant"
	case j.options.Mode != realconv.Same:
		remedy = "-missing interpolate fills the gaps, and with -mode same, -missing preserve keeps them as they were"
	}
	j.note(j.src.name, fmt.Sprintf("%d samples were missing and now %d are, since an output is missing wherever the kernel covers a gap; %s", g.before, g.after, remedy))
}

// noteNarrowBlur warns of a built-in blur that is too narrow to change anything, as when
// its size was given in degrees and not in samples.
func (j *job) noteNarrowBlur() {
	spec := j.kernel
	sizes := map[string]int{"gaussian": len(spec.values), "ellipse": 2, "disk": 1, "motion": 1, "unsharp": 1}[spec.name]
	if sizes == 0 || j.applied == nil || !j.applied.Identity {
		return
	}
	widest := slices.Max(spec.values[:sizes])
	if widest == 0 || widest >= 1 { // either asks for no blur in so many words
		return
	}
	message := fmt.Sprintf("-kernel %s is so narrow that it changes nothing: its size is counted in samples", spec.arg)
	if p := j.src.header.Place; p != nil {
		if step := math.Hypot(p.XPerCol, p.YPerCol); step < widest {
			message += fmt.Sprintf(", and %v of the map's units are %.3g samples", widest, widest/step)
		}
	}
	j.note(j.src.name, message)
}

// effectOf returns what the outer product of the given factors does to the meaning of
// values. One factor is a dense kernel's weights.
func effectOf[T realconv.Float](factors ...[]T) *format.Kernel {
	sum, magnitude, greatest := 1.0, 1.0, 1.0
	for _, weights := range factors {
		var s, m, g float64
		for _, w := range weights {
			s, m, g = s+float64(w), m+math.Abs(float64(w)), max(g, float64(w))
		}
		sum, magnitude, greatest = sum*s, magnitude*m, greatest*g
	}
	// Weights that were rounded to float32 reach a whole sum only this closely.
	const roundOff, unseen = 0x1p-22, 1e-4
	if whole := math.Round(sum); math.Abs(sum-whole) <= roundOff*magnitude {
		sum = whole + 0
	}
	return &format.Kernel{Sum: sum, Averages: sum == 1 && magnitude <= 1+2*roundOff, Identity: sum == 1 && magnitude-greatest < unseen}
}
