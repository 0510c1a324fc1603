package linear

import (
	"slices"

	"github.com/realconv/realconv/internal/arith"
	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/front"
)

// A config is a job stated as a correlation:
//
//	out[r, c] = Σ kernel[i, j]·x[r − rows.Before + i, c − cols.Before + j]
type config[T Float] struct {
	kernel     kernel[T]
	rows, cols front.Axis
	fill       T
	missing    front.Missing
	method     front.Method
	transform  front.Transform
	workers    int
	set        *simd.Set[T]
}

// growth returns how much larger the output is than the input.
func (c *config[T]) growth() size { return size{c.rows.Growth(), c.cols.Growth()} }

func (c *config[T]) borders() borders { return borders{c.rows.Border, c.cols.Border} }

// newConfig copies and checks the weights, and restates the job as a correlation.
func newConfig[T Float](check front.Checker, k *Weights[T], o *front.Options) (c config[T], err error) {
	if k.Column != nil {
		c.kernel, err = copyFactors(check, k)
	} else {
		c.kernel, err = copyMatrix(check, k)
	}
	if err != nil {
		return c, err
	}
	if o.Missing.Interpolates() && c.kernel.cancels() {
		return c, check.Fail(front.ErrKernel, "the weights of k sum to zero, or nearly, so Interpolate cannot renormalise them")
	}
	c.setOptions(o, k.Operation)
	return c, nil
}

// setOptions completes a config that has its kernel.
func (c *config[T]) setOptions(o *front.Options, op front.Operation) {
	c.rows, c.cols = o.Axes(op, c.kernel.Rows, c.kernel.Cols)
	c.fill, c.missing, c.method, c.transform = T(o.Fill), o.Missing, o.Method, o.Transform
	c.workers, c.set = o.Workers, simd.For[T](o.Set)
}

func copyMatrix[T Float](check front.Checker, k *Weights[T]) (kernel[T], error) {
	m := &k.Matrix
	for r := range m.Rows {
		for c, w := range m.Row(r) {
			if !arith.Finite(w) {
				return kernel[T]{}, check.Fail(front.ErrKernel, "k has %v at (%d, %d), but must be finite", w, r, c)
			}
		}
	}
	weights := plane.Dense(m.Rows, m.Cols, make([]T, m.Rows*m.Cols))
	plane.Copy(weights, *m)
	if k.Operation == front.Convolution {
		slices.Reverse(weights.Data)
	}
	return denseKernel(weights), nil
}

func copyFactors[T Float](check front.Checker, k *Weights[T]) (kernel[T], error) {
	peak := T(1)
	for i, factor := range [2][]T{k.Column, k.Row} {
		if j := slices.IndexFunc(factor, func(w T) bool { return !arith.Finite(w) }); j >= 0 {
			return kernel[T]{}, check.Fail(front.ErrKernel, "%s has %v at %d, but must be finite", [2]string{"column", "row"}[i], factor[j], j)
		}
		peak *= max(slices.Max(factor), -slices.Min(factor))
	}
	if !arith.Finite(peak) {
		return kernel[T]{}, check.Fail(front.ErrKernel, "column times row is too large for %T, but k must be finite", peak)
	}
	column, row := k.Column, k.Row
	if k.Operation == front.Convolution {
		column, row = slices.Clone(column), slices.Clone(row)
		slices.Reverse(column)
		slices.Reverse(row)
	}
	return separableKernel(column, row), nil
}
