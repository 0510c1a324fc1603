package main

import (
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/kernels"
)

const kernelChoices = "gaussian:SIGMA, box:ROWSxCOLS, disk:RADIUS, motion:LENGTH,DEGREES, or a matrix or picture file"

// kernelForms gives the syntax of each built-in kernel's arguments.
var kernelForms = map[string]struct{ syntax, separator string }{
	"gaussian": {"SIGMA", ""},
	"box":      {"ROWSxCOLS", "x"},
	"disk":     {"RADIUS", ""},
	"motion":   {"LENGTH,DEGREES", ","},
}

// A kernelSpec is the argument of -kernel.
type kernelSpec struct {
	arg    string // as given
	name   string // a key of kernelForms, or "" for a file
	values []float64
}

func parseKernel(arg string) (kernelSpec, error) {
	spec := kernelSpec{arg: arg}
	if arg == "" {
		return spec, usagef("-kernel is required: %s", kernelChoices)
	}
	name, rest, colon := strings.Cut(strings.ToLower(arg), ":")
	form, builtin := kernelForms[name]
	if !builtin || !colon {
		_, err := os.Stat(arg)
		// A single letter before the colon is a Windows drive.
		mistyped := colon && len(name) > 1 && !strings.ContainsAny(name, `./\`)
		if err == nil || !builtin && !mistyped {
			return spec, nil
		}
		if !builtin {
			return spec, usagef("-kernel %s: no such kernel or file; want %s", arg, kernelChoices)
		}
	}

	spec.name = name
	fields := []string{rest}
	if form.separator != "" {
		first, second, _ := strings.Cut(rest, form.separator)
		fields = []string{first, second}
	}
	for _, field := range fields {
		v, err := strconv.ParseFloat(strings.TrimSpace(field), 64)
		if err != nil && !errors.Is(err, strconv.ErrRange) {
			return spec, usagef("-kernel %s: want %s:%s, with numbers", arg, name, form.syntax)
		}
		if name == "box" && (v != math.Trunc(v) || v < 1 || v > 1<<30) {
			return spec, usagef("-kernel %s: the sides must be whole numbers from 1 to 2^30", arg)
		}
		spec.values = append(spec.values, v)
	}
	return spec, nil
}

// loadKernel returns the dense kernel to convolve with: for -correlate, flipped.
// It fails if there is no room for the job.
func loadKernel[T realconv.Float](j *job) (k realconv.Matrix[T], err error) {
	j.progress.begin("preparing the kernel")
	if j.kernelFile != nil {
		k, err = readKernel[T](j)
	} else {
		k, err = buildKernel[T](j)
	}
	if err != nil {
		return k, err
	}
	if j.correlate {
		slices.Reverse(k.Data)
	}
	return k, j.checkMemory(jobBytes[T](j, sizeOf(k.Rows, k.Cols)))
}

// buildKernel makes a built-in kernel. Each sums to 1 already.
func buildKernel[T realconv.Float](j *job) (k realconv.Matrix[T], err error) {
	v := j.kernel.values
	// Filling a huge kernel takes seconds, so first ask whether it could be used.
	// Package kernels explains the sizes that are not allowed at all.
	if s := j.kernel.size(); s.rows >= 1 && s.cols >= 1 && s.area() <= 1<<26 {
		if err := j.checkMemory(matrixBytes[T](s) + jobBytes[T](j, s)); err != nil {
			return k, err
		}
	}
	switch j.kernel.name {
	case "gaussian":
		k, err = kernels.Gaussian[T](v[0])
	case "box":
		k, err = kernels.Box[T](int(v[0]), int(v[1]))
	case "disk":
		k, err = kernels.Disk[T](v[0])
	case "motion":
		k, err = kernels.Motion[T](v[0], v[1])
	}
	if err != nil {
		return k, usagef("-kernel %s: %s", j.kernel.arg, strings.TrimPrefix(err.Error(), "kernels: "))
	}
	return k, nil
}

// size estimates the sides of a built-in kernel.
func (spec kernelSpec) size() size {
	v := spec.values
	switch spec.name {
	case "gaussian":
		return size{8*v[0] + 1, 8*v[0] + 1}
	case "disk":
		return size{2*v[0] + 1, 2*v[0] + 1}
	case "motion":
		sin, cos := math.Sincos(v[1] * math.Pi / 180)
		return size{v[0]*math.Abs(sin) + 1, v[0]*math.Abs(cos) + 1}
	}
	return size{v[0], v[1]}
}

// readKernel reads and normalizes the weights in float64, then rounds them to T.
func readKernel[T realconv.Float](j *job) (k realconv.Matrix[T], err error) {
	src := j.kernelFile
	wide, err := readMatrix[float64](j, src)
	if err != nil {
		return k, err
	}
	var sum, magnitude float64
	for i, w := range wide.Data {
		if math.IsNaN(w) || math.IsInf(w, 0) {
			return k, src.explain(fmt.Errorf("a kernel must be finite, but row %d, column %d is %v", i/wide.Cols+1, i%wide.Cols+1, w))
		}
		sum, magnitude = sum+w, magnitude+math.Abs(w)
	}
	divisor := 1.0
	if j.normalize || src.picture != nil {
		if math.IsInf(magnitude, 0) {
			return k, src.explain(errors.New("the kernel cannot be normalized: its sum overflows"))
		}
		// Weights that were stored as float32 cancel only this closely.
		if math.Abs(sum) <= magnitude*0x1p-23 {
			return k, src.explain(errors.New("the kernel cannot be normalized: it sums to zero"))
		}
		divisor = sum
	}
	if k, err = newMatrix[T](wide.Rows, wide.Cols); err != nil {
		return k, src.explain(err)
	}
	for i, w := range wide.Data {
		if k.Data[i] = T(w / divisor); math.IsInf(float64(k.Data[i]), 0) {
			return k, src.explain(fmt.Errorf("the weight %v is too large for the input's float32", w))
		}
	}
	return k, nil
}
