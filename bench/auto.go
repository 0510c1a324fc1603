package main

import (
	"fmt"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/engine/linear"
	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/front"
)

// Direct is left out for kernels of more weights than this, far past the point where it loses.
const maxDirectWeights = 1100

func autoTable(r *report) error {
	r.addLine("Same, Mirror. Each size of kernel is dense, separable and a box in turn, and the row has the time of each")
	r.addLine("method, then Auto's over the best that the kernel allows. Direct is not run for over %d weights.", maxDirectWeights)
	r.addRow("input, kernel", "direct", "spectral", "separable", "box", "Auto: dense", "Auto: separable", "Auto: box")
	r.budget /= 2 // the cases are many
	for _, s := range r.sizes {
		if err := autoRows[float32](r, s); err != nil {
			return err
		}
		if err := autoRows[float64](r, s); err != nil {
			return err
		}
	}
	return nil
}

func autoRows[T realconv.Float](r *report, s size) error {
	kernels := append(squares(3, 5, 7, 9, 11, 15, 25, 63), size{1, 63}, size{63, 1}, size{3, 31})
	switch {
	case s.rows == 1:
		kernels = []size{{1, 7}, {1, 31}, {1, 63}, {1, 127}, {1, 511}}
	case s.cols == 1:
		kernels = []size{{7, 1}, {31, 1}, {63, 1}, {127, 1}, {511, 1}}
	}
	for _, k := range kernels {
		if err := autoRow[T](r, s, k); err != nil {
			return err
		}
	}
	return nil
}

// autoRow calls the engine, since two of the methods have no name in package
// realconv. All work on the same memory, whose place in the caches matters.
func autoRow[T realconv.Float](r *report, s, k size) error {
	src, dst := plane.Dense(s.rows, s.cols, noise[T](s, 1).Data), plane.Dense(s.rows, s.cols, noise[T](s, 2).Data)
	dense, separable, box := weights[T](k).Data, weights[T](k).Data, weights[T](k).Data
	for i := range dense {
		separable[i], box[i] = dense[i/k.cols]*dense[i%k.cols], dense[0]
	}
	type entry struct {
		method  front.Method
		weights []T
	}
	// The first four are in the order of what they demand of a kernel.
	entries := []entry{
		{front.Direct, dense}, {front.Spectral, dense}, {front.Separable, separable}, {front.Box, box},
		{front.Auto, dense}, {front.Auto, separable}, {front.Auto, box},
	}
	cells := []string{fmt.Sprintf("%v %s, %v", s, typeName[T](), k)}
	if k.elements() > maxDirectWeights {
		entries, cells = entries[1:], append(cells, "")
	}
	var timers []timer
	for _, e := range entries {
		f, err := linear.New("bench", &linear.Weights[T]{Matrix: plane.Dense(k.rows, k.cols, e.weights)},
			&front.Options{Mode: front.Same, RowBorder: front.Mirror, ColBorder: front.Mirror, Method: e.method, Workers: 1})
		if err != nil {
			return err
		}
		timers = append(timers, timeCalls(func() error { return f.Apply(dst, src) }))
	}
	t, err := interleave(r.budget, timers...)
	if err != nil {
		return err
	}
	const forms = 3
	methods, autos := t[:len(t)-forms], t[len(t)-forms:]
	for _, m := range methods {
		cells = append(cells, m.String())
	}
	for i, auto := range autos {
		var ratio float64
		for _, m := range methods[:len(methods)-(forms-1)+i] {
			ratio = max(ratio, auto.over(m))
		}
		cells = append(cells, formatRatio(ratio))
	}
	r.addRow(cells...)
	return nil
}
