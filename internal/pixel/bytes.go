package pixel

import (
	"runtime"

	"github.com/realconv/realconv/internal/engine/linear"
	"github.com/realconv/realconv/internal/front"
)

// A Workload is what the memory of Convolve depends on.
type Workload struct {
	Rows, Cols             int
	KernelRows, KernelCols int
	Separable              bool // the kernel is given as two factors
	Deep, Alpha            bool // the picture has 16 bits; it may be translucent
	Options                Options
}

// workerBytes bounds the scratch of one thread for converting pixels, and for any route
// but the engine's.
const workerBytes = 1 << 20

// Bytes returns the most that Dense or Separable and then Convolve allocate, besides the
// result, for one of the standard library's images.
func Bytes(w Workload) float64 {
	m := methods{kernel: &Kernel{rows: w.KernelRows, cols: w.KernelCols}, options: w.Options.Engine, linear: w.Options.LinearLight}
	m.options.Mode = front.Same
	engine := linear.Workload{
		Route: linear.ByPixels, Planes: linear.MaxPlanes, Rows: w.Rows, Cols: w.Cols,
		KernelRows: w.KernelRows, KernelCols: w.KernelCols, Separable: w.Separable, Options: m.options,
	}
	// The kernel is copied once as it is, and once in the engine's precision.
	weights := float64(w.KernelRows) * float64(w.KernelCols)
	if w.Separable {
		weights = 2 * (float64(w.KernelRows) + float64(w.KernelCols))
	}
	bytes := linear.Estimate[float32](engine) + 8*weights
	if m.needsFloat64(w.Deep, w.Alpha) {
		bytes = linear.Estimate[float64](engine) + 12*weights
	}
	threads := m.options.Workers
	if threads == 0 {
		threads = runtime.GOMAXPROCS(0)
	}
	// Threads are woken only for work on many pixels.
	return bytes + workerBytes*min(float64(threads), 1+float64(w.Rows)*float64(w.Cols)/(1<<16))
}
