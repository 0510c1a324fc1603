package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/stack"
	"github.com/realconv/realconv/internal/sysmem"
	"github.com/realconv/realconv/kernels"
)

// kernelHasDepth reports whether -kernel has three dimensions, or is a file that is
// being opened and so still may.
func (j *job) kernelHasDepth() bool {
	if j.kernel.isFile() {
		return j.kernelFile == nil || j.kernelFile.planes > 1
	}
	return j.kernel.separable() && len(j.kernel.values) == 3
}

// A volumeKernel holds weights of three dimensions: planes, or else three factors.
type volumeKernel[T realconv.Float] struct {
	size    stack.Size
	planes  []realconv.Matrix[T]
	data    []T // of all the planes
	factors [3][]T
}

// loadVolumeKernel is loadKernel for a kernel that has depth.
func loadVolumeKernel[T realconv.Float](j *job) (k volumeKernel[T], err error) {
	j.progress.begin("preparing the kernel")
	if j.kernel.isFile() {
		all, planes, err := readKernel[T](j)
		if err != nil {
			return k, err
		}
		if j.correlate {
			slices.Reverse(all.Data)
		}
		k, j.applied = volumeKernelOf(all, planes), effectOf(all.Data)
	} else {
		for axis, v := range j.kernel.values {
			if k.factors[axis], err = builtInLine[T](j.kernel.name, v); err != nil {
				return k, j.kernel.explain(err)
			}
		}
		k.size = stack.Size{Planes: len(k.factors[0]), Rows: len(k.factors[1]), Cols: len(k.factors[2])}
		j.applied = effectOf(k.factors[:]...)
		j.noteNarrowBlur()
	}
	return k, j.checkAnchor(sizeOf(k.size.Rows, k.size.Cols))
}

// volumeKernelOf returns the kernel whose planes lie one above another in a dense matrix.
func volumeKernelOf[T realconv.Float](all realconv.Matrix[T], planes int) volumeKernel[T] {
	k := volumeKernel[T]{size: stack.Size{Planes: planes, Rows: all.Rows / planes, Cols: all.Cols}, data: all.Data}
	for p := range planes {
		k.planes = append(k.planes, all.View(p*k.size.Rows, 0, k.size.Rows, k.size.Cols))
	}
	return k
}

func (k volumeKernel[T]) weights() *stack.Weights[T] {
	return &stack.Weights[T]{Planes: viewsOf(k.planes), Depth: k.factors[0], Column: k.factors[1], Row: k.factors[2]}
}

// viewsOf returns matrices that have their Stride as the engine takes them.
func viewsOf[T realconv.Float](planes []realconv.Matrix[T]) (views []plane.View[T]) {
	for _, m := range planes {
		views = append(views, plane.View[T](m))
	}
	return views
}

// dense returns the planes of the kernel, for the calls that take no factors.
func (k volumeKernel[T]) dense(spec kernelSpec) ([]realconv.Matrix[T], error) {
	if k.planes != nil {
		return k.planes, nil
	}
	if k.size.Count() > maxKernelElements {
		return nil, usagef("-kernel %s has more than the 2^26 elements allowed", spec.arg)
	}
	all, err := newMatrix[T](k.size.Planes*k.size.Rows, k.size.Cols)
	if err != nil {
		return nil, fmt.Errorf("-kernel %s: %w", spec.arg, err)
	}
	for r := range all.Rows {
		for c, w := range k.factors[2] {
			all.Set(r, c, k.factors[0][r/k.size.Rows]*k.factors[1][r%k.size.Rows]*w)
		}
	}
	return volumeKernelOf(all, k.size.Planes).planes, nil
}

// readKernel returns the weights of the kernel's file, with its planes one above
// another in a dense matrix, and the number of those planes.
func readKernel[T realconv.Float](j *job) (all realconv.Matrix[T], planes int, err error) {
	file := j.kernelFile
	wide, err := readPlanes[float64](j, file)
	if err != nil {
		return all, 0, err
	}
	if j.kernel.measured {
		const copies = 8 // of the picture, which measuring it makes
		if err := sysmem.Check(copies * float64(file.planes) * matrixBytes[float64](file.size())); err != nil {
			return all, 0, file.explain(fmt.Errorf("measuring its point %w", err))
		}
		if wide, err = kernels.MeasuredVolume(wide); err != nil {
			return all, 0, fmt.Errorf("%s: %s", file.name, strings.NewReplacer("kernels: ", "", "point has", "it has").Replace(err.Error()))
		}
	}
	pile := wide[0]
	if len(wide) > 1 {
		if pile, err = newMatrix[float64](len(wide)*pile.Rows, pile.Cols); err != nil {
			return all, 0, file.explain(err)
		}
		for p, m := range wide {
			copy(pile.Data[p*m.Rows*m.Cols:], m.Data)
			if err := checkWeights(m); err != nil {
				return all, 0, file.explain(fmt.Errorf("in plane %d, %w", p+1, err))
			}
		}
	}
	all, err = roundWeights[T](pile, j.weightScale())
	if err != nil {
		err = file.explain(err)
	}
	return all, len(wide), err
}
