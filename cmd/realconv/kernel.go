package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/kernels"
)

// maxKernelElements is the limit of package kernels.
const maxKernelElements = 1 << 26

// A kernel holds the weights to convolve with: dense, or as two factors whose
// product is never formed.
type kernel[T realconv.Float] struct {
	spec        kernelSpec
	dense       realconv.Matrix[T]
	column, row []T
}

func (k kernel[T]) size() size {
	if k.spec.separable() {
		return sizeOf(len(k.column), len(k.row))
	}
	return sizeOf(k.dense.Rows, k.dense.Cols)
}

func (k kernel[T]) newFilter(opt *realconv.Options) (*realconv.Filter[T], error) {
	if k.spec.separable() {
		return realconv.NewSeparableFilter(k.column, k.row, opt)
	}
	return realconv.NewFilter(k.dense, opt)
}

// matrix returns the dense kernel, for the calls that take no other.
func (k kernel[T]) matrix() (m realconv.Matrix[T], err error) {
	if !k.spec.separable() {
		return k.dense, nil
	}
	if k.size().area() > maxKernelElements {
		return m, usagef("-kernel %s has more than the 2^26 elements allowed", k.spec.arg)
	}
	if m, err = newMatrix[T](len(k.column), len(k.row)); err != nil {
		return m, fmt.Errorf("-kernel %s: %w", k.spec.arg, err)
	}
	for r, above := range k.column {
		for c, beside := range k.row {
			m.Set(r, c, above*beside)
		}
	}
	return m, nil
}

// loadKernel returns the kernel to convolve with: for -correlate, flipped.
// It fails if there is no room for the job.
func loadKernel[T realconv.Float](j *job) (k kernel[T], err error) {
	j.progress.begin("preparing the kernel")
	switch {
	case j.kernel.isFile():
		k.dense, _, err = readKernel[T](j)
	case j.kernel.name == "":
		if k.dense, err = roundWeights[T](j.kernel.weights, j.weightScale()); err != nil {
			err = fmt.Errorf("-kernel %s: %w", j.kernel.arg, err)
		}
	default:
		k, err = buildKernel[T](j)
	}
	if err != nil {
		return k, err
	}
	k.spec = j.kernel
	if j.correlate { // which changes neither factor of a Gaussian or a box
		slices.Reverse(k.dense.Data)
	}
	if j.applied = effectOf(k.dense.Data); k.spec.separable() {
		j.applied = effectOf(k.column, k.row)
	}
	j.noteKernelAcrossSignal(k.size())
	return k, j.checkMemory(jobBytes[T](j, k.size()))
}

// buildKernel makes a built-in kernel.
func buildKernel[T realconv.Float](j *job) (k kernel[T], err error) {
	spec := j.kernel
	// The sum of log is not quite 0, and dividing by it would give nonsense in silence.
	if spec.derivative() && j.normalize {
		return k, fmt.Errorf("-kernel %s: %w", spec.arg, errZeroSum)
	}
	if spec.derivative() && j.options.Missing != realconv.Propagate {
		return k, fmt.Errorf("-kernel %s sums to zero, so -missing %v cannot rescale its weights", spec.arg, j.options.Missing)
	}
	if spec.separable() {
		k.column, k.row, err = builtInFactors[T](spec)
	} else {
		// Filling a huge kernel takes seconds, so first ask whether it could be used.
		// Package kernels explains the sizes that are not allowed at all.
		if s := spec.size(); s.rows >= 1 && s.cols >= 1 && s.area() <= maxKernelElements {
			if err := j.checkMemory(matrixBytes[T](s) + jobBytes[T](j, s)); err != nil {
				return k, err
			}
		}
		k.dense, err = builtInMatrix[T](spec)
	}
	if err != nil {
		return k, spec.explain(err)
	}
	return k, nil
}

func builtInFactors[T realconv.Float](spec kernelSpec) (column, row []T, err error) {
	rows, cols := spec.perAxis()
	column, columnErr := builtInLine[T](spec.name, rows)
	row, rowErr := builtInLine[T](spec.name, cols)
	return column, row, cmp.Or(columnErr, rowErr)
}

// builtInLine returns one factor of a Gaussian or a box.
func builtInLine[T realconv.Float](name string, size float64) ([]T, error) {
	if name == "gaussian" {
		return kernels.GaussianLine[T](size, 0)
	}
	line, err := kernels.Box[T](1, int(size))
	return line.Data, err
}

func builtInMatrix[T realconv.Float](spec kernelSpec) (realconv.Matrix[T], error) {
	switch v := spec.values; spec.name {
	case "disk":
		return kernels.Disk[T](v[0])
	case "motion":
		return kernels.Motion[T](v[0], v[1])
	case "ellipse":
		return kernels.EllipticalGaussian[T](v[0], v[1], v[2])
	case "log":
		return kernels.LaplacianOfGaussian[T](v[0])
	case "unsharp":
		return kernels.Unsharp[T](v[0], v[1])
	case "shift":
		return kernels.Shift[T](v[0], v[1])
	case "sobel-x":
		_, across := kernels.Sobel[T]()
		return across, nil
	case "sobel-y":
		down, _ := kernels.Sobel[T]()
		return down, nil
	case "laplacian":
		return kernels.Laplacian[T](), nil
	}
	panic("kernelForms lists " + spec.name + ", which nothing builds")
}

// noteKernelAcrossSignal warns where a built-in kernel reaches off the side of a
// 1-D signal into a constant border, which then takes much of its weight.
func (j *job) noteKernelAcrossSignal(k size) {
	in, opt := j.src.size(), j.options
	leftOut := math.IsNaN(opt.Fill) && opt.Missing != realconv.Propagate
	across := opt.Border
	if in.cols == 1 && opt.ColBorder != nil {
		across = *opt.ColBorder
	}
	if j.kernel.name == "" || across != realconv.Constant || leftOut || in.area() == 1 {
		return
	}
	// The suggested sizes are for a row: first across it, then along it.
	name, sizes := "gaussian", []string{"0", "SIGMA"}
	if j.kernel.name == "box" {
		name, sizes = "box", []string{"1", "N"}
	}
	if j.kernel.separable() {
		sizes[1] = fmt.Sprint(slices.Max(j.kernel.values))
	}
	line, lines := "row", k.rows
	if in.cols == 1 {
		line, lines = "column", k.cols
		slices.Reverse(sizes)
	}
	if min(in.rows, in.cols) == 1 && lines > 1 {
		j.note(j.src.name, fmt.Sprintf("it has one %s but -kernel %s has %.0f, so the constant border takes part in every output; for a 1-D signal, try -kernel %s:%s",
			line, j.kernel.arg, lines, name, strings.Join(sizes, "x")))
	}
}

// A weightScale says what is done to weights that the user gives.
type weightScale int

const (
	asGiven weightScale = iota
	sumToOne
)

func (j *job) weightScale() weightScale {
	if j.normalize || j.kernelFile != nil && j.kernelFile.picture != nil {
		return sumToOne
	}
	return asGiven
}

// checkWeights refuses dense weights that are not finite.
func checkWeights(k realconv.Matrix[float64]) error {
	if i := slices.IndexFunc(k.Data, func(w float64) bool { return w-w != 0 }); i >= 0 {
		return fmt.Errorf("a kernel must be finite, but row %d, column %d is %v", i/k.Cols+1, i%k.Cols+1, k.Data[i])
	}
	return nil
}

var errZeroSum = errors.New("the kernel cannot be normalized: it sums to zero")

// roundWeights checks and scales dense weights in float64, then rounds them to T.
func roundWeights[T realconv.Float](wide realconv.Matrix[float64], scale weightScale) (k realconv.Matrix[T], err error) {
	if err := checkWeights(wide); err != nil {
		return k, err
	}
	var sum, magnitude float64
	for _, w := range wide.Data {
		sum, magnitude = sum+w, magnitude+math.Abs(w)
	}
	divisor := 1.0
	if scale == sumToOne {
		if math.IsInf(magnitude, 0) {
			return k, errors.New("the kernel cannot be normalized: its sum overflows")
		}
		// Weights that were stored as float32 cancel only this closely.
		if math.Abs(sum) <= magnitude*0x1p-23 {
			return k, errZeroSum
		}
		divisor = sum
	}
	if k, err = newMatrix[T](wide.Rows, wide.Cols); err != nil {
		return k, err
	}
	for i, w := range wide.Data {
		if k.Data[i] = T(w / divisor); math.IsInf(float64(k.Data[i]), 0) {
			return k, fmt.Errorf("the weight %v is too large for the input's float32", w)
		}
	}
	return k, nil
}
