package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/bench/internal/fftw"
	"github.com/realconv/realconv/internal/engine/simd"
)

var oneThread = realconv.PlanOptions{Workers: 1}

// A contender is one side of a comparison, warm and ready to be timed.
type contender[T realconv.Float] struct {
	result []T // for the same noise on every side
	timer  timer
}

// race checks that the contenders agree with the first, and times them.
func race[T realconv.Float](r *report, label string, contenders ...contender[T]) ([]rounds, error) {
	timers := []timer{contenders[0].timer}
	for _, c := range contenders[1:] {
		if err := agree(contenders[0].result, c.result); err != nil {
			return nil, fmt.Errorf("%s: %w", label, err)
		}
		timers = append(timers, c.timer)
	}
	return interleave(r.budget, timers...)
}

// using runs a table with one instruction set in force.
func using(isa string, measure func(*report) error) func(*report) error {
	return func(r *report) error {
		if !slices.Contains(simd.Available(), isa) {
			r.skip("this CPU or build has no " + strings.ToUpper(isa))
			return nil
		}
		if isa != "go" && isa == simd.Available()[0] {
			r.skip("this CPU has nothing wider, so the other tables use " + strings.ToUpper(isa) + " already")
			return nil
		}
		defer simd.Use(isa)()
		return measure(r)
	}
}

// haveFFTW loads FFTW, or marks the report as skipped.
func haveFFTW(r *report) bool {
	version, err := fftw.Load()
	if err != nil {
		r.skip(err.Error())
		return false
	}
	r.peers[version] = true
	return true
}

// A pair times one job at one size: by realconv, then by FFTW.
type pair func(*report, size) ([]rounds, error)

func againstFFTW(p pair) func(*report) error {
	return func(r *report) error {
		if !haveFFTW(r) {
			return nil
		}
		r.addRow("size", "realconv", "FFTW", "speed-up")
		for _, s := range r.sizes {
			t, err := p(r, s)
			if err != nil {
				return err
			}
			r.addSpeedup(s.String(), t[0], t[1])
		}
		r.addMean()
		return nil
	}
}

// ourKernel is Kernel.Convolve.
func ourKernel[T realconv.Float](s size, opt realconv.PlanOptions) (c contender[T], err error) {
	plan, err := realconv.NewPlan[T](s.rows, s.cols, &opt)
	if err != nil {
		return c, err
	}
	k, err := plan.Prepare(noise[T](s, 2))
	if err != nil {
		return c, err
	}
	y := noise[T](s, 1)
	if err := k.Convolve(y); err != nil {
		return c, err
	}
	if k, err = plan.Prepare(shift[T](s)); err != nil {
		return c, err
	}
	return contender[T]{slices.Clone(y.Data), timeCalls(func() error { return k.Convolve(y) })}, nil
}

func kernelPair[T realconv.Float](r *report, s size) ([]rounds, error) {
	ours, err := ourKernel[T](s, oneThread)
	if err != nil {
		return nil, err
	}
	peer, err := fftw.New[T](s.rows, s.cols, fftw.Real)
	if err != nil {
		return nil, err
	}
	defer peer.Close()
	peer.Prepare(noise[T](s, 2).Data)
	peer.SetImage(noise[T](s, 1).Data)
	peer.Convolve()
	result := peer.Image()
	peer.Prepare(shift[T](s).Data)
	peer.SetImage(result)
	return race(r, s.String(), ours, contender[T]{result, timeCalls(infallible(peer.Convolve))})
}

// ourInPlace is Plan.ConvolveInPlace on copies of y0 and x0.
func ourInPlace[T realconv.Float](y0, x0 realconv.Matrix[T], opt realconv.PlanOptions) (c contender[T], err error) {
	plan, err := realconv.NewPlan[T](y0.Rows, y0.Cols, &opt)
	if err != nil {
		return c, err
	}
	y, x := y0.Clone(), x0.Clone()
	t := timeEachAfter(
		func() { copy(y.Data, y0.Data); copy(x.Data, x0.Data) },
		func() error { return plan.ConvolveInPlace(y, x) })
	_, err = t(1)
	return contender[T]{slices.Clone(y.Data), t}, err
}

func theirInPlace[T realconv.Float](peer *fftw.Convolver[T], y0, x0 realconv.Matrix[T]) contender[T] {
	refresh := func() { peer.SetImage(y0.Data); peer.SetKernel(x0.Data) }
	refresh()
	peer.ConvolveInPlace()
	return contender[T]{peer.Image(), timeEachAfter(refresh, infallible(peer.ConvolveInPlace))}
}

func inPlacePair[T realconv.Float](r *report, s size) ([]rounds, error) {
	y, x := noise[T](s, 1), noise[T](s, 2)
	ours, err := ourInPlace(y, x, oneThread)
	if err != nil {
		return nil, err
	}
	peer, err := fftw.New[T](s.rows, s.cols, fftw.Real)
	if err != nil {
		return nil, err
	}
	defer peer.Close()
	return race(r, s.String(), ours, theirInPlace(peer, y, x))
}

func forwardPair[T realconv.Float](r *report, s size) ([]rounds, error) {
	plan, err := realconv.NewPlan[T](s.rows, s.cols, &oneThread)
	if err != nil {
		return nil, err
	}
	x0, x := noise[T](s, 1), noise[T](s, 1)
	if err := plan.Forward(x); err != nil {
		return nil, err
	}
	peer, err := fftw.New[T](s.rows, s.cols, fftw.Real)
	if err != nil {
		return nil, err
	}
	defer peer.Close()
	peer.SetImage(x0.Data)
	peer.Forward()
	return race(r, s.String(),
		contender[T]{asR2C(x), timeEachAfter(func() { copy(x.Data, x0.Data) }, func() error { return plan.Forward(x) })},
		contender[T]{peer.Spectrum(), timeEachAfter(func() { peer.SetImage(x0.Data) }, infallible(peer.Forward))})
}

// asR2C rewrites a dense Hermitian spectrum in the layout of fftw's Spectrum (equation 3.5).
func asR2C[T realconv.Float](x realconv.Matrix[T]) []T {
	if x.Cols == 1 {
		x = realconv.Matrix[T]{Rows: 1, Cols: x.Rows, Data: x.Data}
	}
	// column returns bin a of the DFT whose halfcomplex form is column c.
	column := func(a, c int) complex128 {
		switch mirror := x.Rows - a; {
		case a == 0 || a == mirror:
			return complex(float64(x.At(a, c)), 0)
		case a < mirror:
			return complex(float64(x.At(a, c)), float64(x.At(mirror, c)))
		default:
			return complex(float64(x.At(mirror, c)), -float64(x.At(a, c)))
		}
	}
	var out []T
	for a := range x.Rows {
		for b := range x.Cols/2 + 1 {
			z := column(a, b)
			if b > 0 && 2*b < x.Cols {
				z += 1i * column(a, x.Cols-b)
			}
			out = append(out, T(real(z)), T(imag(z)))
		}
	}
	return out
}
