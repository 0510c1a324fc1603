package main

import (
	"fmt"
	"image"
	"math"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/imageconv"
	"github.com/realconv/realconv/internal/align"
	"github.com/realconv/realconv/internal/dataset"
	"github.com/realconv/realconv/internal/sysmem"
	"github.com/realconv/realconv/kernels"
)

// A movedOutput takes the planes of INPUT in order, and writes them on REFERENCE's grid.
type movedOutput[T realconv.Float] struct {
	*alignment[T]
	plane realconv.Matrix[T]

	// The writer starts with the first reliable shift, since that may place the output.
	writer  *dataset.Writer
	skipped int // planes before that one

	whole []realconv.Matrix[T] // the planes of a picture, which is written at once
}

func (a *alignment[T]) newMovedOutput() *movedOutput[T] { return &movedOutput[T]{alignment: a} }

// add undoes the shift of a plane, which it changes. If that shift is doubtful, the
// plane is missing in the output.
func (o *movedOutput[T]) add(plane realconv.Matrix[T], s align.Result) error {
	if o.writer == nil && o.format.picture == "" {
		if s.Doubt != align.None {
			o.skipped++
			return nil
		}
		if err := o.start(s); err != nil {
			return err
		}
	}
	if s.Doubt != align.None {
		return o.writeMissing()
	}
	whole, k, err := splitShift[T](s)
	if err != nil {
		return err
	}
	f, err := realconv.NewFilter(k, &realconv.Options{Mode: realconv.Same, Border: realconv.Nearest, Workers: o.options.Workers})
	if err != nil {
		return err
	}
	if err := f.Apply(plane, plane); err != nil {
		return err
	}
	dst := o.nextPlane()
	moveBack(layout[T]{dst.Data, dst.Rows, dst.Cols, dst.Stride, 1}, layout[T]{plane.Data, plane.Rows, plane.Cols, plane.Stride, 1}, whole, []T{T(math.NaN())})
	return o.write()
}

// start begins a raster, whose first sample lies at a shift in INPUT.
func (o *movedOutput[T]) start(s align.Result) (err error) {
	o.place(s)
	o.beginWriting()
	if o.writer, err = o.startOutput(o.outputSpec(o.reference.rows, o.reference.cols)); err != nil {
		return err
	}
	for ; o.skipped > 0 && err == nil; o.skipped-- {
		err = o.writeMissing()
	}
	return err
}

func (o *movedOutput[T]) nextPlane() realconv.Matrix[T] {
	if o.plane.Data == nil || o.writer == nil {
		o.plane = realconv.NewMatrix[T](o.reference.rows, o.reference.cols)
	}
	return o.plane
}

func (o *movedOutput[T]) writeMissing() error {
	data := o.nextPlane().Data
	for i := range data {
		data[i] = T(math.NaN())
	}
	return o.write()
}

func (o *movedOutput[T]) write() error {
	if o.writer == nil {
		o.whole = append(o.whole, o.plane)
		return nil
	}
	return o.explainOutput(o.writer.Write(gridOf(o.plane)))
}

func (o *movedOutput[T]) close() error {
	if o.format.picture != "" {
		return writePlanes(o.job, o.whole)
	}
	if o.writer == nil {
		if err := o.start(align.Result{}); err != nil {
			return err
		}
	}
	return o.explainOutput(o.writer.Close())
}

// place gives the output REFERENCE's coordinates, or if it has none, INPUT's moved by a shift.
func (a *alignment[T]) place(s align.Result) {
	a.placement = placement{row: s.Rows, col: s.Cols, frame: a.reference.raster}
}

// splitShift returns the whole part of a shift, and the kernel that undoes its fraction.
func splitShift[T realconv.Float](s align.Result) (whole realconv.Index, k realconv.Matrix[T], err error) {
	whole = realconv.Index{Row: int(math.Round(s.Rows)), Col: int(math.Round(s.Cols))}
	k, err = kernels.Shift[T](float64(whole.Row)-s.Rows, float64(whole.Col)-s.Cols)
	return whole, k, err
}

func (a *alignment[T]) writeMovedPicture(s align.Result) error {
	whole, k, err := splitShift[float32](s)
	if err != nil {
		return err
	}
	if err := sysmem.Check(a.src.picture.bytes * (1 + a.reference.size().area()/a.src.size().area())); err != nil {
		return a.src.explain(fmt.Errorf("moving it %w", err))
	}
	img, err := imageconv.Convolve(a.moving.image, k, realconv.Nearest, &imageconv.Options{Workers: a.options.Workers})
	if err != nil {
		return err
	}
	moved := newLike(img, image.Rect(0, 0, a.reference.cols, a.reference.rows))
	moveBack(layoutOf(moved), layoutOf(img), whole, nil)
	a.place(s)
	return a.writePicture(moved)
}

// A layout is the memory of a plane or of a picture.
type layout[E byte | realconv.Float] struct {
	data         []E
	rows, cols   int
	stride, step int // the elements from row to row, and from pixel to pixel
}

// newLike returns a new picture of the type of a result of imageconv.Convolve.
func newLike(img image.Image, bounds image.Rectangle) image.Image {
	switch img.(type) {
	case *image.Gray:
		return image.NewGray(bounds)
	case *image.Gray16:
		return image.NewGray16(bounds)
	case *image.RGBA:
		return image.NewRGBA(bounds)
	case *image.NRGBA:
		return image.NewNRGBA(bounds)
	case *image.RGBA64:
		return image.NewRGBA64(bounds)
	}
	return image.NewNRGBA64(bounds)
}

// layoutOf takes a result of imageconv.Convolve.
func layoutOf(img image.Image) layout[byte] {
	rows, cols := img.Bounds().Dy(), img.Bounds().Dx()
	switch m := img.(type) {
	case *image.Gray:
		return layout[byte]{m.Pix, rows, cols, m.Stride, 1}
	case *image.Gray16:
		return layout[byte]{m.Pix, rows, cols, m.Stride, 2}
	case *image.RGBA:
		return layout[byte]{m.Pix, rows, cols, m.Stride, 4}
	case *image.NRGBA:
		return layout[byte]{m.Pix, rows, cols, m.Stride, 4}
	case *image.RGBA64:
		return layout[byte]{m.Pix, rows, cols, m.Stride, 8}
	case *image.NRGBA64:
		return layout[byte]{m.Pix, rows, cols, m.Stride, 8}
	}
	panic(fmt.Sprintf("realconv: a convolution returned %T", img))
}

// moveBack sets each pixel of dst to that of src which is a shift further on. If that
// is outside, it takes blank, or if blank is nil the nearest one.
func moveBack[E byte | realconv.Float](dst, src layout[E], by realconv.Index, blank []E) {
	for r := range dst.rows {
		fromRow := min(max(r+by.Row, 0), src.rows-1)
		for c := range dst.cols {
			fromCol := min(max(c+by.Col, 0), src.cols-1)
			pixel := src.data[fromRow*src.stride+fromCol*src.step:][:src.step]
			if blank != nil && (fromRow != r+by.Row || fromCol != c+by.Col) {
				pixel = blank
			}
			copy(dst.data[r*dst.stride+c*dst.step:], pixel)
		}
	}
}
