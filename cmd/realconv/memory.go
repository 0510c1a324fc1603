package main

import (
	"encoding/binary"
	"fmt"
	"runtime"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/sysmem"
)

// The estimates here turn a job that cannot fit into one line of explanation.
// They lean high, and matter only when a job is near the system's limit.

func matrixBytes[T realconv.Float](rows, cols int) float64 {
	return float64(rows) * float64(cols) * float64(binary.Size(T(0)))
}

// newMatrix is realconv.NewMatrix with an error in place of a crash.
func newMatrix[T realconv.Float](rows, cols int) (realconv.Matrix[T], error) {
	if err := sysmem.Check(matrixBytes[T](rows, cols)); err != nil {
		return realconv.Matrix[T]{}, fmt.Errorf("a %d×%d matrix %w", rows, cols, err)
	}
	return realconv.NewMatrix[T](rows, cols), nil
}

// checkPictureMemory is checkMemory for a job from picture to picture. That holds
// the picture, the result, a plane of alpha and, for Wrap, a plane of colour.
func checkPictureMemory(j *job, k realconv.Matrix[float32]) error {
	p := j.src.picture
	planes := 0.0
	if !p.Grey {
		planes++
	}
	if j.options.Border == realconv.Wrap {
		planes++
	}
	if p.Deep || j.linearLight { // imageconv may then work in float64
		return checkMemory[float64](j, k.Rows, k.Cols, 2*p.Bytes()+planes*matrixBytes[float64](p.Height, p.Width))
	}
	return checkMemory[float32](j, k.Rows, k.Cols, 2*p.Bytes()+planes*matrixBytes[float32](p.Height, p.Width))
}

// checkMemory returns an error unless there is room for the given bytes of data
// and for a Filter with a kernel of that size: copies of the kernel, its
// spectrum, a tile for each worker, and a band each of input and output.
func checkMemory[T realconv.Float](j *job, kernelRows, kernelCols int, data float64) error {
	src := j.src
	rows, cols := min(src.rows, kernelRows), min(src.cols, kernelCols)
	workers := j.options.Workers
	if workers == 0 {
		workers = runtime.GOMAXPROCS(0)
	}
	workers = min(workers, int(min(1<<20, float64(src.rows/rows)*float64(src.cols/cols))))
	tile := 1.25 * matrixBytes[T](kernelRows-1+rows, kernelCols-1+cols)
	band := matrixBytes[T](min(src.rows, max(4*min(kernelRows, 1<<28), 128)), src.cols)
	need := data + 2*matrixBytes[T](kernelRows, kernelCols) + float64(2+workers)*tile + 2*band
	if err := sysmem.Check(need); err != nil {
		return fmt.Errorf("filtering %s (%d×%d) with -kernel %s %w", src.name, src.rows, src.cols, j.kernel.arg, err)
	}
	return nil
}
