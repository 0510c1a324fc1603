package main

import (
	"context"
	"math"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/engine/linear"
	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/catalog"
)

// A route is the way that the input goes through a Filter.
type route int

const (
	whole     route = iota // every plane in memory
	byPlanes               // a picture in memory, through package imageconv
	byRows                 // a band at a time, each row read once: Filter.Stream
	byRegions              // a rectangle at a time, with its halo: Filter.ApplyRegion
	byChunks               // the same, for the chunks of a folder
)

// These are variables so that a test can reach every route with a small raster.
var (
	// wideBytes is the memory of bands above which a job goes by regions, which is
	// slower, if that halves it.
	wideBytes float64 = 96 << 20
	// regionValues is the size of a region, unless the kernel calls for more.
	regionValues float64 = 1 << 22
)

// kernelsInRegion is the least side of a region, in kernels. It bounds the share
// of the input that is read twice.
const kernelsInRegion = 4

func routeOf[T realconv.Float](j *job, kernel size) route {
	src, h := j.src, j.src.header
	_, held := src.reader.(*format.Held)
	switch {
	case j.pictures():
		return byPlanes
	case j.format.raster.IsFolder():
		return byChunks
	case src.picture != nil || held || j.output == stdio || j.format.picture != "":
		// Standard output cannot be taken back, and a picture's scale needs every value.
		return whole
	}
	inOrder := j.options.Border != realconv.Wrap && !j.interleaves()
	if src.file.IsPipe() {
		if inOrder && h.Sequential {
			return byRows
		}
		return whole
	}
	if byColumns := h.BlockCols == 1 && h.BlockRows > 1; byColumns || !inOrder {
		return byRegions
	}
	if j.writesRegions() {
		region := j.regionSize(j.outputSize(kernel), kernel)
		bands := filterBytes[T](j, kernel, linear.Workload{Route: linear.ByStream})
		if bands > max(wideBytes, 2*(matrixBytes[T](region)+regionBytes[T](j, kernel, []size{region}))) {
			return byRegions
		}
	}
	return byRows
}

// interleaves reports whether the output has the planes of each pixel side by side.
func (j *job) interleaves() bool {
	h := j.src.header
	if j.given["planes"] {
		h.Axes = h.InOrder(j.axis)
	}
	return j.format.raster.Interleaves(h)
}

// writesRegions reports whether the output takes rectangles in any order.
func (j *job) writesRegions() bool {
	return j.format.raster.Has(format.WritesRegions) && !j.interleaves()
}

// regionSize returns the sides of a region: about square if the output allows,
// and otherwise whole rows.
func (j *job) regionSize(out, kernel size) size {
	cols := out.cols
	if j.writesRegions() {
		rows := min(out.rows, max(kernelsInRegion*kernel.rows, math.Sqrt(regionValues)))
		cols = min(out.cols, max(kernelsInRegion*kernel.cols, math.Ceil(regionValues/rows)))
	}
	return size{min(out.rows, max(kernelsInRegion*kernel.rows, math.Ceil(regionValues/cols))), cols}
}

func (f filtering[T]) startWriter() (format.Writer, error) {
	out, err := f.describeOutput(f.out)
	if err != nil {
		return nil, err
	}
	w, err := f.target.Start(out)
	return w, f.explainOutput(err)
}

func (f filtering[T]) byRows(ctx context.Context) error {
	w, err := f.startWriter()
	if err != nil {
		return err
	}
	f.src.file.ReadOnce()
	for p := range f.src.planes {
		var cause error // in the command's words, not as Stream wraps it
		err := f.filter.Stream(ctx, f.src.rows, f.src.cols,
			func(row int, band realconv.Matrix[T]) error {
				cause = readRectangle(f.job, f.src, band, p, realconv.Index{Row: row})
				return cause
			},
			func(row int, band realconv.Matrix[T]) error {
				cause = f.explainOutput(w.Write(gridOf(band)))
				f.progress.advanceTo((float64(p) + float64(row+band.Rows)/float64(f.out.rows)) / float64(f.src.planes))
				return cause
			})
		if cause != nil {
			return cause
		} else if err != nil {
			return err
		}
	}
	return f.explainOutput(w.Close())
}

func (f filtering[T]) byRegions(ctx context.Context) error {
	w, err := f.startWriter()
	if err != nil {
		return err
	}
	together := 1 // planes
	if f.interleaves() {
		together = f.src.planes
	}
	out := sizeOf(f.out.rows, f.out.cols)
	region := f.regionSize(out, f.weights.size())
	height, width := int(region.rows), int(region.cols)
	buffers, grids := make([]realconv.Matrix[T], together), make([]format.Grid, together)
	for i := range buffers {
		buffers[i] = realconv.NewMatrix[T](height, width)
	}
	done := 0.0
	for first := 0; first < f.src.planes; first += together {
		for at := (realconv.Index{}); at.Row < f.out.rows; at.Row += height {
			for at.Col = 0; at.Col < f.out.cols; at.Col += width {
				for i, buffer := range buffers {
					dst := buffer.View(0, 0, min(height, f.out.rows-at.Row), min(width, f.out.cols-at.Col))
					err := f.applyRegion(ctx, dst, at, func(at realconv.Index, part realconv.Matrix[T]) error {
						return readRectangle(f.job, f.src, part, first+i, at)
					})
					if err != nil {
						return err
					}
					grids[i] = gridOf(dst)
					done += sizeOf(dst.Rows, dst.Cols).area()
				}
				switch {
				case together > 1:
					err = catalog.WriteInterleaved(w, grids)
				case width < f.out.cols:
					err = w.(format.RegionWriter).WriteAt(grids[0], first, at.Row, at.Col)
				default:
					err = w.Write(grids[0])
				}
				if err != nil {
					return f.explainOutput(err)
				}
				f.progress.advanceTo(done / out.area() / float64(f.src.planes))
			}
		}
	}
	return f.explainOutput(w.Close())
}

// applyRegion is Filter.ApplyRegion on the input, with read's error as it is.
func (f filtering[T]) applyRegion(ctx context.Context, dst realconv.Matrix[T], at realconv.Index, read func(realconv.Index, realconv.Matrix[T]) error) error {
	var cause error
	err := f.filter.ApplyRegion(ctx, dst, at, f.src.rows, f.src.cols, func(at realconv.Index, part realconv.Matrix[T]) error {
		cause = read(at, part)
		return cause
	})
	if cause != nil {
		return cause
	}
	return err
}
