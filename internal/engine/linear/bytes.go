package linear

import (
	"math"

	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/mem"
)

// A Route is a call that runs a Filter.
type Route int

const (
	ByApply Route = iota
	ByApplyInPlace
	ByStream
	ByRegion
	ByPixels
)

// A Workload is what the memory of a Filter depends on.
type Workload struct {
	Route                  Route
	Rows, Cols             int // of the input
	RegionRows, RegionCols int // for ByRegion
	Planes                 int // for ByPixels

	KernelRows, KernelCols int
	Separable              bool // the kernel is given as two factors

	Options front.Options
}

// estimate is Estimate.
func estimate[T Float](w *Workload) float64 {
	o, kernel := &w.Options, size{w.KernelRows, w.KernelCols}
	grow := size{o.Mode.Growth(kernel.rows), o.Mode.Growth(kernel.cols)}
	t := task{grow: grow, borders: borders{o.RowBorder, o.ColBorder}, missing: o.Missing, method: o.Method}
	t.scope = scope{in: size{w.Rows, w.Cols}, out: size{w.Rows + grow.rows, w.Cols + grow.cols}}
	switch w.Route {
	case ByRegion:
		t.scope.out = size{w.RegionRows, w.RegionCols}
	case ByPixels:
		t.scope.planes = w.Planes
	}
	copies := factorBytes(kernel)
	structures := []structure{{kernel, !w.Separable, true, false}, {kernel, !w.Separable, true, true}}
	if !w.Separable {
		copies += bytesOf[T](kernel)
		structures = append(structures, structure{size: kernel, dense: true})
	}
	var most float64
	for _, t.kernel = range structures {
		if l, err := newBlueprint(simd.For[T](o.Set), t, o.Workers); err == nil {
			most = max(most, l.planBytes()+l.routeBytes(w.Route))
		}
	}
	return copies + most
}

func bytesOf[T Float](s size) float64 { return s.area() * float64(mem.Size[T]()) }

// factorBytes is the memory of the factors of a kernel.
func factorBytes(kernel size) float64 { return 8 * (float64(kernel.rows) + float64(kernel.cols)) }

// planBytes returns the memory of a plan and of the workers of one call.
func (l *blueprint[T]) planBytes() float64 {
	const fixed = 8 << 10 // for the structs of a plan or a worker
	out, tile, kernel := l.task.scope.out, l.tiling.tile, l.tiling.orientation.of(l.kernelSize())
	shared, perThread := l.method.Bytes(l.set, kernel, &l.tiling)
	if !l.traits.local && l.task.missing.Interpolates() {
		sharedAgain, perThreadAgain := l.resumBytes(kernel)
		shared, perThread = shared+sharedAgain, perThread+perThreadAgain
	}
	// A window has a fold for each column of its border, and prefetching a start for each row.
	perThread += fixed + l.tilesPerWorker()*bytesOf[T](size{tile.rows, tile.cols + 1}) + 2*factorBytes(tile)
	if planes := l.task.scope.planes; planes > 0 {
		perThread += float64(planes+1) * l.planeElements() * float64(mem.Size[T]())
	}
	// Threads that share a tile have lines of their own, and nothing else. They may
	// do so in a short band, even if the whole output has tiles for each.
	workers := perThread + float64(l.tileThreads()-1)*sharedLines*bytesOf[T](size{max(tile.rows, tile.cols), l.set.Lanes})
	threads, tiles := float64(l.threads(out.rows)), math.Ceil(out.count(l.pieceSize())/float64(l.tiling.stack))
	if l.tileThreads() == 1 || tiles >= tilesPerThread*threads {
		workers += (min(threads, tiles) - 1) * perThread
	}
	return fixed + 2*factorBytes(kernel) + shared + workers
}

// sharedLines bounds the bundles, with their tables, of a thread that helps with a transform.
const sharedLines = 4

// routeBytes returns the memory of the input and output that one call holds.
func (l *blueprint[T]) routeBytes(r Route) float64 {
	in, out := l.task.scope.in, l.task.scope.out
	held := bytesOf[T](size{l.heldRows(), in.cols})
	switch r {
	case ByApplyInPlace:
		if l.task.borders.rows == front.Wrap {
			return held + bytesOf[T](size{min(in.rows, l.kernelSize().rows), in.cols})
		}
		return held
	case ByStream:
		return held + bytesOf[T](size{l.tiling.bandRows, out.cols})
	case ByRegion:
		win := out.windowOf(l.kernelSize())
		loaded := bytesOf[T](size{min(win.rows, in.rows), min(win.cols, in.cols)})
		if l.task.borders.rows == front.Wrap || l.task.borders.cols == front.Wrap {
			return 2 * loaded
		}
		return loaded
	}
	return 0
}

// keptBytes returns the most that a plan keeps between calls, which may take any route.
func (l *blueprint[T]) keptBytes() int64 {
	bytes := l.planBytes()
	if l.task.scope.planes == 0 {
		bytes += max(l.routeBytes(ByStream)+l.routeBytes(ByApplyInPlace)-bytesOf[T](size{l.heldRows(), l.task.scope.in.cols}),
			min(l.routeBytes(ByRegion), keptRegionBytes))
	}
	return int64(min(bytes, mem.MaxBytes))
}
