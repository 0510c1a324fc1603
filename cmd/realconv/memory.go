package main

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/dataset"
	"github.com/realconv/realconv/internal/engine/linear"
	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/lru"
	"github.com/realconv/realconv/internal/sysmem"
)

// The estimates here turn a job that cannot fit into one line of explanation. The
// engine says what a Filter takes, and a format what its reader does; this file
// adds the matrices that the command holds itself.

// A size is the sides of a matrix, as floats so that no product overflows.
type size struct{ rows, cols float64 }

func sizeOf(rows, cols int) size { return size{float64(rows), float64(cols)} }

func (s size) area() float64 { return s.rows * s.cols }

func matrixBytes[T realconv.Float](s size) float64 { return s.area() * float64(binary.Size(T(0))) }

// newMatrix is realconv.NewMatrix with an error in place of a crash.
func newMatrix[T realconv.Float](rows, cols int) (realconv.Matrix[T], error) {
	if err := sysmem.Check(matrixBytes[T](sizeOf(rows, cols))); err != nil {
		return realconv.Matrix[T]{}, fmt.Errorf("a %d×%d matrix %w", rows, cols, err)
	}
	return realconv.NewMatrix[T](rows, cols), nil
}

// checkMemory returns an error unless there is room for so many more bytes.
func (j *job) checkMemory(bytes float64) error {
	if err := sysmem.Check(bytes); err != nil {
		return fmt.Errorf("filtering %s (%d×%d) with -kernel %s %w", j.src.name, j.src.rows, j.src.cols, j.kernel.arg, err)
	}
	return nil
}

// outputSize returns the size of the output, which may not be a valid one.
func (j *job) outputSize(kernel size) size {
	in, grow := j.src.size(), map[realconv.Mode]float64{realconv.Full: 1, realconv.Valid: -1}[j.options.Mode]
	return size{in.rows + grow*(kernel.rows-1), in.cols + grow*(kernel.cols-1)}
}

// jobBytes returns the memory that filtering has yet to allocate once it has its kernel.
func jobBytes[T realconv.Float](j *job, kernel size) float64 {
	src, out := j.src, j.outputSize(kernel)
	if _, filters := j.task.(filterTask); !filters {
		return 0
	}
	bytes := float64(src.header.ReaderBytes)
	planes := float64(src.planes)
	switch routeOf[T](j, kernel) {
	case byPlanes:
		return bytes + pictureBytes(j, kernel)
	case byRows:
		return bytes + src.planBytes(j.bands()) + filterBytes[T](j, kernel, linear.Workload{Route: linear.ByStream})
	case byRegions:
		region := j.regionSize(out, kernel)
		if !j.interleaves() {
			planes = 1
		}
		return bytes + src.planBytes(j.sweep(region, kernel)) + planes*matrixBytes[T](region) + regionBytes[T](j, kernel, cut(region, out))
	case byChunks:
		chunk := size{min(out.rows, float64(j.chunkRows)), min(out.cols, float64(j.chunkCols))}
		if src.picture != nil {
			bytes += src.picture.bytes + matrixBytes[T](src.size())
		}
		bands := cut(chunkBand[T](chunk, kernel), cut(chunk, out)...)
		return bytes + matrixBytes[T](chunk) + src.planBytes(j.sweep(chunk, kernel)) + regionBytes[T](j, kernel, bands)
	}
	if !src.held {
		bytes += planes * matrixBytes[T](src.size())
	}
	if src.picture != nil {
		bytes += src.picture.bytes
	}
	if out != src.size() {
		return bytes + planes*matrixBytes[T](out) + filterBytes[T](j, kernel, linear.Workload{Route: linear.ByApply})
	}
	return bytes + filterBytes[T](j, kernel, linear.Workload{Route: linear.ByApplyInPlace})
}

// planBytes returns the memory that reading s in the given order takes beside its reader's.
func (s *source) planBytes(order dataset.Sweep) float64 {
	if s.raster == nil {
		return 0
	}
	return s.raster.PlanBytes(order)
}

// cut returns the different sizes that parts of the wholes have, since the last
// along each side may be short.
func cut(part size, wholes ...size) (sizes []size) {
	for _, whole := range wholes {
		for _, rows := range []float64{min(part.rows, whole.rows), math.Mod(whole.rows, part.rows)} {
			for _, cols := range []float64{min(part.cols, whole.cols), math.Mod(whole.cols, part.cols)} {
				if s := (size{rows, cols}); rows > 0 && cols > 0 && !slices.Contains(sizes, s) {
					sizes = append(sizes, s)
				}
			}
		}
	}
	return sizes
}

// regionBytes returns the memory of a Filter that meets regions of those sizes. It
// prepares for each size afresh, while it still has its cache of the others.
func regionBytes[T realconv.Float](j *job, kernel size, regions []size) float64 {
	var all, most float64
	for _, r := range regions {
		bytes := filterBytes[T](j, kernel, linear.Workload{Route: linear.ByRegion, RegionRows: int(r.rows), RegionCols: int(r.cols)})
		all, most = all+bytes, max(most, bytes)
	}
	return min(all, most+max(most, lru.MaxBytes))
}

// filterBytes returns the engine's estimate for j by w's route. It is 0 for sizes
// that a Filter refuses, since that explains them better.
func filterBytes[T realconv.Float](j *job, kernel size, w linear.Workload) float64 {
	out := j.outputSize(kernel)
	if min(out.rows, out.cols) < 1 || max(out.rows, out.cols, kernel.rows, kernel.cols) > format.MaxSide {
		return 0
	}
	w.Rows, w.Cols = j.src.rows, j.src.cols
	w.KernelRows, w.KernelCols, w.Separable = int(kernel.rows), int(kernel.cols), j.kernel.separable()
	w.Options = front.OptionsOf(&j.options)
	return linear.Estimate[T](w)
}
