package main

import (
	"errors"
	"fmt"

	"github.com/realconv/realconv/bench/internal/release"
	"github.com/realconv/realconv/bench/internal/release/calls"
)

// A releaseCase is one row of a table beside the release.
type releaseCase struct {
	label string
	spec  calls.Spec
}

// besideRelease returns the measure of a table of cases, which is skipped where
// git lacks the release.
func besideRelease(cases func(*report) []releaseCase) func(*report) error {
	return func(r *report) error {
		p, err := release.Start()
		if errors.Is(err, release.ErrAbsent) {
			r.skip(err.Error())
			return nil
		} else if err != nil {
			return err
		}
		defer p.Close()
		r.peers["realconv at "+release.Commit] = true
		r.budget /= 2 // the cases are many
		r.addRow("call", "now", "release", "speed-up", "allocations now", "in the release")
		for _, c := range cases(r) {
			t, err := raceRelease(r, p, c.spec)
			if err != nil {
				return fmt.Errorf("%s: %w", c.label, err)
			}
			now, nowErr := p.Allocations(release.Present)
			then, thenErr := p.Allocations(release.Released)
			if err := errors.Join(nowErr, thenErr); err != nil {
				return fmt.Errorf("%s: %w", c.label, err)
			}
			r.addSpeedup(c.label, t[0], t[1], fmt.Sprint(now), fmt.Sprint(then))
		}
		r.addMean()
		return nil
	}
}

func raceRelease(r *report, p *release.Process, s calls.Spec) ([]rounds, error) {
	if err := prepareRelease(p, s); err != nil {
		return nil, err
	}
	return interleave(r.budget, p.Timer(release.Present), p.Timer(release.Released))
}

// prepareRelease prepares a call on both sides, and checks that their results agree.
func prepareRelease(p *release.Process, s calls.Spec) error {
	difference, err := p.Prepare(s)
	if err != nil {
		return err
	}
	tolerance := toleranceOf[float32]()
	if s.Call == calls.Blur {
		tolerance = 1e-3 // a few pixels in a hundred may round the other way
	} else if s.Double {
		tolerance = toleranceOf[float64]()
	}
	return checkDifference(difference, tolerance)
}

func cyclicCases(r *report) (cases []releaseCase) {
	r.addLine("RVFFT takes all the elements as one signal.")
	for _, call := range []string{calls.KernelConvolve, calls.ConvolveInPlace, calls.Forward, calls.RVFFT} {
		for _, s := range r.sizes {
			cases = appendPrecisions(cases, calls.Spec{Call: call, Rows: s.rows, Cols: s.cols, SignedInput: true})
		}
	}
	return cases
}

// filterSpec puts a kernel of one row or column on a signal of filterInput's elements.
func filterSpec(s calls.Spec, k size) calls.Spec {
	s.Rows, s.Cols, s.KernelRows, s.KernelCols = filterInput.rows, filterInput.cols, k.rows, k.cols
	if k.rows == 1 {
		s.Rows, s.Cols = 1, filterInput.elements()
	} else if k.cols == 1 {
		s.Rows, s.Cols = filterInput.elements(), 1
	}
	return s
}

// filterCases returns every variant at each of r's sizes of kernel.
func filterCases(r *report, variants ...releaseCase) (cases []releaseCase) {
	r.addLine("%v with no missing sample, Same, Mirror, dense kernels; float32 unless said.", filterInput)
	r.addLine("A kernel of one row or column filters one signal of as many samples.")
	r.addLine("Neither weights nor samples are negative, unless they are called signed.")
	for _, k := range r.sizes {
		for _, v := range variants {
			cases = append(cases, releaseCase{k.String() + ", " + v.label, filterSpec(v.spec, k)})
		}
	}
	return cases
}

func applyCases(r *report) []releaseCase {
	return filterCases(r,
		releaseCase{"Propagate", calls.Spec{Call: calls.Apply}},
		releaseCase{"Interpolate", calls.Spec{Call: calls.Apply, Interpolate: true}},
		releaseCase{"signed samples", calls.Spec{Call: calls.Apply, SignedInput: true}},
		releaseCase{"both signed", calls.Spec{Call: calls.Apply, SignedInput: true, SignedKernel: true}},
		releaseCase{"float64", calls.Spec{Call: calls.Apply, Double: true}})
}

func bandCases(r *report) []releaseCase {
	return filterCases(r,
		releaseCase{"in place", calls.Spec{Call: calls.ApplyInPlace}},
		releaseCase{"Stream", calls.Spec{Call: calls.Stream}})
}

// callCases shows the fixed cost of a call, which only small inputs reveal.
func callCases(r *report) (cases []releaseCase) {
	r.addLine("A dense 3×3 kernel, Same, Mirror. Convolve and Cyclic take no plan or filter, and allocate their results.")
	for _, call := range []string{calls.Apply, calls.ApplyInPlace, calls.Convolve, calls.Cyclic} {
		for _, s := range r.sizes {
			cases = appendPrecisions(cases, calls.Spec{Call: call, Rows: s.rows, Cols: s.cols, KernelRows: 3, KernelCols: 3})
		}
	}
	return cases
}

// appendPrecisions appends a case of float64 and one of float32.
func appendPrecisions(cases []releaseCase, single calls.Spec) []releaseCase {
	double := single
	double.Double = true
	label := fmt.Sprintf("%s, %v, ", single.Call, size{single.Rows, single.Cols})
	return append(cases, releaseCase{label + "float64", double}, releaseCase{label + "float32", single})
}

func blurCases(r *report) (cases []releaseCase) {
	r.addLine("An opaque NRGBA picture.")
	for _, s := range r.sizes {
		for _, sigma := range []float64{1, 3, 10, 30} {
			cases = append(cases, releaseCase{fmt.Sprintf("%v, σ = %g", s, sigma), calls.Spec{Call: calls.Blur, Rows: s.rows, Cols: s.cols, Sigma: sigma}})
		}
	}
	return cases
}
