// Package fftw is cyclic convolution as a careful user of FFTW 3 would write
// it: in-place plans that the planner has timed, and a vectorised multiply.
//
// FFTW is loaded at run time, so the package builds without its headers and
// without cgo. Nothing here is safe for concurrent use.
package fftw

import (
	"fmt"
	"os"
	"runtime"
	"sync"
	"unsafe"

	"github.com/realconv/realconv"
)

// Kind selects the transforms that a Convolver uses.
type Kind int

const (
	Real    Kind = iota // r2c and c2r
	Complex             // c2c, with imaginary parts of zero
)

// Variable is the environment variable that Folder starts from.
const Variable = "REALCONV_BENCH_FFTW"

var (
	// Folder holds FFTW's shared libraries. If it is empty, they are the system's.
	// The first call of Load reads it.
	Folder = os.Getenv(Variable)

	// Patient asks for FFTW_PATIENT in place of FFTW_MEASURE.
	Patient bool
)

// Load opens FFTW in both precisions and returns its version, which names its build
// options and says if the plans are patient. The rest of the package needs it to have succeeded.
func Load() (version string, err error) {
	version, err = loadOnce()
	if Patient {
		version += " with PATIENT plans"
	}
	return version, err
}

var loadOnce = sync.OnceValues(load)

// A Convolver holds an image Y, a kernel X, and the plans for their size.
// Matrices pass in and out as dense row-major slices.
type Convolver[T realconv.Float] struct {
	rows, cols int
	stride     int // elements of T from one row to the next
	step       int // elements of T from one sample to the next
	y, x       []T
	plans      plans
	pinner     runtime.Pinner
}

// New plans a convolution. The caller must Close it.
func New[T realconv.Float](rows, cols int, kind Kind) (*Convolver[T], error) {
	if cols == 1 {
		// r2c halves only the last axis. A column is the same memory as a row.
		rows, cols = 1, rows
	}
	return newConvolver[T](1, rows, cols, kind)
}

// NewVolume plans a convolution in three dimensions, by r2c and c2r. Its matrices
// hold the planes one above another.
func NewVolume[T realconv.Float](planes, rows, cols int) (*Convolver[T], error) {
	return newConvolver[T](planes, rows, cols, Real)
}

// Row returns one row of Y, of kind Real, where the transforms take it.
func (c *Convolver[T]) Row(r int) []T { return c.y[r*c.stride:][:c.cols] }

func newConvolver[T realconv.Float](planes, rows, cols int, kind Kind) (*Convolver[T], error) {
	if _, err := Load(); err != nil {
		return nil, err
	}
	c := &Convolver[T]{rows: planes * rows, cols: cols, stride: 2 * (cols/2 + 1), step: 1}
	if kind == Complex {
		c.stride, c.step = 2*cols, 2
	}
	// Both sides of a comparison get the same alignment and the same pages.
	c.y = realconv.NewMatrix[T](c.rows, c.stride).Data
	c.x = realconv.NewMatrix[T](c.rows, c.stride).Data
	c.pinner.Pin(&c.y[0])
	c.pinner.Pin(&c.x[0])
	single := unsafe.Sizeof(T(0)) == 4
	if !c.plans.init(single, kind, planes, rows, cols, len(c.y)/2, unsafe.Pointer(&c.y[0]), unsafe.Pointer(&c.x[0])) {
		c.Close()
		return nil, fmt.Errorf("FFTW has no plan for %d×%d", rows, cols)
	}
	return c, nil
}

// Close frees the plans.
func (c *Convolver[T]) Close() {
	c.plans.destroy()
	c.pinner.Unpin()
}

// Bytes returns the size of Y and X. It leaves out what the plans hold.
func (c *Convolver[T]) Bytes() int { return 2 * len(c.y) * int(unsafe.Sizeof(T(0))) }

// SetImage copies y into Y.
func (c *Convolver[T]) SetImage(y []T) { c.set(c.y, y) }

// SetKernel copies x into X, for ConvolveInPlace.
func (c *Convolver[T]) SetKernel(x []T) { c.set(c.x, x) }

// Prepare makes X the spectrum of x with the inverse's scale folded in, for Convolve.
func (c *Convolver[T]) Prepare(x []T) {
	c.set(c.y, x)
	c.Forward()
	for i, v := range c.y {
		c.x[i] = T(float64(v) / float64(c.rows*c.cols))
	}
}

// Forward replaces Y by its spectrum.
func (c *Convolver[T]) Forward() { c.plans.forward() }

// RoundTrip transforms Y and transforms it back. FFTW does not scale, so that
// multiplies Y by its number of elements.
func (c *Convolver[T]) RoundTrip() { c.plans.roundTrip() }

// Convolve convolves Y with the prepared kernel: two transforms and a multiply.
func (c *Convolver[T]) Convolve() { c.plans.convolve() }

// ConvolveInPlace convolves Y with X, and leaves X as its spectrum: three
// transforms and a multiply.
func (c *Convolver[T]) ConvolveInPlace() { c.plans.convolveInPlace(1 / float64(c.rows*c.cols)) }

// Image returns a copy of Y.
func (c *Convolver[T]) Image() []T {
	y := make([]T, 0, c.rows*c.cols)
	for r := range c.rows {
		for i := range c.cols {
			y = append(y, c.y[r*c.stride+i*c.step])
		}
	}
	return y
}

// Spectrum returns Y itself. After Forward with kind Real it holds columns 0
// to cols/2 of the DFT, row by row, as pairs of real and imaginary parts.
func (c *Convolver[T]) Spectrum() []T { return c.y }

func (c *Convolver[T]) set(dst, src []T) {
	for r := range c.rows {
		to, from := dst[r*c.stride:], src[r*c.cols:][:c.cols]
		if c.step == 1 {
			copy(to, from)
			continue
		}
		for i, v := range from {
			to[2*i], to[2*i+1] = v, 0
		}
	}
}
