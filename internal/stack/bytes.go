package stack

import (
	"github.com/realconv/realconv/internal/engine/linear"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/mem"
)

func (f *filter[T]) StreamBytes(in Size) float64 {
	l := f.layout(scope{in, f.outputSize(in), true})
	return l.bytes() + bytesOf[T](Size{l.block.Planes, l.out.Rows, l.out.Cols})
}

func (f *filter[T]) RegionBytes(in, region Size) float64 {
	l := f.layout(scope{in: in, out: region})
	window := region.window(l.kernel.Size)
	// One more plane is for the parts that Wrap reads aside.
	return l.bytes() + bytesOf[T](Size{min(window.Planes, in.Planes) + 1, min(window.Rows, in.Rows), min(window.Cols, in.Cols)})
}

func bytesOf[T Float](s Size) float64 { return s.Count() * float64(mem.Size[T]()) }

// bytes returns the most memory that a plan and one call of it take, whatever the samples are.
func (l *layout[T]) bytes() float64 {
	k, block := l.kernel.Size, l.block
	window := block.window(k)
	blockThreads, innerThreads := l.threads()
	threads := float64(blockThreads)

	// filters returns the memory of a two-dimensional filter on planes of a size,
	// and on the smaller ones at the edges.
	filters := func(in, kernel Size, separable bool, method front.Method) float64 {
		const sizes = 4
		return sizes * threads * linear.Estimate[T](linear.Workload{
			Rows: in.Rows, Cols: in.Cols, KernelRows: kernel.Rows, KernelCols: kernel.Cols, Separable: separable, Options: *l.planeOptions(method),
		})
	}
	threePasses := func(factored bool, method front.Method) float64 {
		lines := Size{1, window.Planes, l.resultRows(block) * block.Cols}
		return threads*(bytesOf[T](Size{window.Planes, 1, layerStride(block.Rows * block.Cols)})+bytesOf[T](Size{block.Planes, 1, layerStride(lines.Cols)})) +
			filters(window, k, factored, method) + filters(lines, Size{1, k.Planes, 1}, false, front.Auto)
	}
	if max(window.Planes, window.Rows, window.Cols) > front.MaxSide || min(window.Planes, window.Rows, window.Cols) < 1 || bytesOf[T](Size{1, window.Rows, window.Cols}) > mem.MaxBytes {
		return 2 * float64(mem.MaxBytes)
	}

	const fixed = 64 << 10
	bytes := fixed + threads*2*bytesOf[T](Size{2, window.Rows, window.Cols}) // a window and its results, which may grow once
	switch l.kind {
	case bySums:
		bytes += float64(k.Planes) * filters(window, k, false, l.planeMethod())
	case bySeparable:
		bytes += threePasses(l.kernel.column != nil, l.planeMethod())
	case byStacking:
		const lines = 16 // rows of the matrix, for the tables and the scratch of the transforms
		bytes += (1+threads)*bytesOf[T](Size{l.padded.Planes + 2, 1, l.width}) + bytesOf[T](Size{k.Planes, k.Rows, l.padded.Cols}) + bytesOf[T](k) +
			threads*float64(innerThreads)*bytesOf[T](Size{lines, 1, l.width})
		bytes += threePasses(true, front.Auto) + threads*2*bytesOf[T](block) // for missing and huge samples
	}
	if l.options.Missing.Interpolates() {
		if bytes += threads * bytesOf[T](block); !l.local() {
			bytes += float64(k.Planes) * filters(Size{1, patchRows, patchCols}.window(k), k, false, front.Direct)
		}
	}
	if l.sliding {
		held := window.Planes
		if l.depth.Border == front.Wrap {
			held += k.Planes
		}
		const bookkeeping = 64 // bytes for each plane of the input
		bytes += bytesOf[T](Size{min(held, l.in.Planes), l.in.Rows, l.in.Cols}) + bookkeeping*float64(l.in.Planes)
	}
	return bytes
}
