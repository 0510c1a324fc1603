package main

import (
	"cmp"
	"context"
	"image"
	"math"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/dataset"
	"github.com/realconv/realconv/internal/engine/linear"
	"github.com/realconv/realconv/internal/format"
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
	// Regions are slower than bands. A job takes them if its bands would need more than
	// wideBytes, and regions would need less than half as much.
	wideBytes float64 = 96 << 20
	// regionValues is the size of a region, unless the kernel calls for more.
	regionValues float64 = 1 << 22
)

// kernelsInRegion is the least side of a region, in kernels. It bounds the share
// of the input that is read twice.
const kernelsInRegion = 4

func routeOf[T realconv.Float](j *job, kernel size) route {
	src, h := j.src, j.src.header
	switch {
	case j.pictures():
		return byPlanes
	case j.format.raster.IsFolder():
		return byChunks
	case src.picture != nil || src.held || j.output == stdio || j.format.picture != "":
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
	a := j.src.header.InOrder(j.order)
	return a.HasPlanesLast() && a.Planes() > 1 && j.format.raster.Has(format.HoldsPlanesLast)
}

// writesRegions reports whether the output takes rectangles in any order.
func (j *job) writesRegions() bool {
	return j.format.raster.Has(format.WritesRegions) && !j.interleaves()
}

// regionSize returns the sides of a region: about square if the output allows,
// and otherwise whole rows.
func (j *job) regionSize(out, kernel size) size {
	cols, values := out.cols, regionValues
	if j.writesRegions() {
		rows := min(out.rows, max(kernelsInRegion*kernel.rows, math.Sqrt(values)))
		cols = min(out.cols, max(kernelsInRegion*kernel.cols, math.Ceil(values/rows)))
	} else if j.interleaves() { // a region of every plane is held at once
		values /= float64(j.src.planes)
	}
	return size{min(out.rows, max(kernelsInRegion*kernel.rows, math.Ceil(values/cols))), cols}
}

// sweep returns the order in which INPUT is read for regions of the output of the given size.
func (j *job) sweep(region, kernel size) dataset.Sweep {
	in := j.src.size()
	return dataset.Sweep{
		End: j.src.planes, Rows: int(min(in.rows, region.rows+kernel.rows-1)), Cols: int(min(in.cols, region.cols+kernel.cols-1)),
		ByPixel: j.interleaves() && !j.format.raster.IsFolder(),
	}
}

// bands is the order in which Filter.Stream reads INPUT. Its bands may be of any height.
func (j *job) bands() dataset.Sweep {
	return dataset.Sweep{End: j.src.planes, Rows: 1, Cols: j.src.cols}
}

func (f filtering[T]) read(dst realconv.Matrix[T], plane int, at realconv.Index) error {
	return readRectangle(f.job, f.src, dst, plane, at)
}

func (f filtering[T]) byRows(ctx context.Context) error {
	w, err := f.startOutput(f.spec)
	if err != nil {
		return err
	}
	f.src.file.ReadOnce()
	f.src.raster.Plan(f.bands())
	for p := range f.src.planes {
		var cause error // in the command's words, not as Stream wraps it
		err := f.filter.Stream(ctx, f.src.rows, f.src.cols,
			func(row int, band realconv.Matrix[T]) error {
				cause = f.read(band, p, realconv.Index{Row: row})
				f.gapsOf(p).addInput(gridOf(band))
				return cause
			},
			func(row int, band realconv.Matrix[T]) error {
				f.gapsOf(p).addOutput(gridOf(band))
				cause = f.explainOutput(w.Write(gridOf(band)))
				f.progress.advanceTo((float64(p) + float64(row+band.Rows)/float64(f.rows)) / float64(f.src.planes))
				return cause
			})
		if err = cmp.Or(cause, err); err != nil {
			return err
		}
	}
	return f.explainOutput(w.Close())
}

func (f filtering[T]) byRegions(ctx context.Context) error {
	w, err := f.startOutput(f.spec)
	if err != nil {
		return err
	}
	together := 1 // planes
	if f.interleaves() {
		together = f.src.planes
	}
	out := sizeOf(f.rows, f.cols)
	region := f.regionSize(out, f.weights.size())
	f.src.raster.Plan(f.sweep(region, f.weights.size()))
	height, width := int(region.rows), int(region.cols)
	buffers, grids := make([]realconv.Matrix[T], together), make([]format.Grid, together)
	for i := range buffers {
		buffers[i] = realconv.NewMatrix[T](height, width)
	}
	done := 0.0
	for first := 0; first < f.src.planes; first += together {
		for at := (realconv.Index{}); at.Row < f.rows; at.Row += height {
			for at.Col = 0; at.Col < f.cols; at.Col += width {
				for i, buffer := range buffers {
					dst := buffer.View(0, 0, min(height, f.rows-at.Row), min(width, f.cols-at.Col))
					if err := f.applyRegion(ctx, dst, first+i, at, f.read); err != nil {
						return err
					}
					grids[i] = gridOf(dst)
					done += sizeOf(dst.Rows, dst.Cols).area()
				}
				switch {
				case together > 1:
					err = w.WriteAcross(grids)
				case width < f.cols:
					err = w.WriteAt(grids[0], first, at.Row, at.Col)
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

// applyRegion is Filter.ApplyRegion on a plane of the input, with read's error as it is.
func (f filtering[T]) applyRegion(ctx context.Context, dst realconv.Matrix[T], plane int, at realconv.Index, read func(realconv.Matrix[T], int, realconv.Index) error) error {
	// Halos overlap, so only the samples that lie under dst are counted as its input.
	under := image.Rect(0, 0, dst.Cols, dst.Rows).Add(image.Pt(at.Col+int(f.spec.Col), at.Row+int(f.spec.Row)))
	var cause error
	err := f.filter.ApplyRegion(ctx, dst, at, f.src.rows, f.src.cols, func(at realconv.Index, part realconv.Matrix[T]) error {
		cause = read(part, plane, at)
		if r := under.Sub(image.Pt(at.Col, at.Row)).Intersect(image.Rect(0, 0, part.Cols, part.Rows)); !r.Empty() {
			f.gapsOf(plane).addInput(gridOf(part).Part(r.Min.Y, r.Min.X, r.Dy(), r.Dx()))
		}
		return cause
	})
	f.gapsOf(plane).addOutput(gridOf(dst))
	return cmp.Or(cause, err)
}
