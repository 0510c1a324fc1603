package main

import (
	"context"
	"flag"
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/imageconv"
	"github.com/realconv/realconv/internal/format/picture"
	"github.com/realconv/realconv/internal/sysmem"
	"github.com/realconv/realconv/kernels"
	"github.com/realconv/realconv/match"
)

var alignCommand = &subcommand{
	name: "align", files: []string{"REFERENCE", "INPUT", "[OUTPUT]"}, help: alignHelp,
	define: func(*flag.FlagSet, *config) task { return alignTask{} },
}

const alignHelp = `usage: realconv align [flags] REFERENCE INPUT [OUTPUT]
Prints how far INPUT has moved from REFERENCE, as rows,cols,score,stderr: down
and right in pixels, the correlation of the overlap, and the likely error.
The two are pictures or rasters of one size, at the same scale and angle, and
at most half a side apart. Transparent or missing parts are left out.
OUTPUT is INPUT moved onto REFERENCE. Where INPUT does not reach, a raster is
missing and a picture repeats its edge.
` + inputHelp + outputHelp + `  -chunk RxC     the chunks of a .zarr (2048x2048)
The exit status is 3, and OUTPUT is not written, if stderr is above 0.5.
  realconv align first.png second.png
  realconv align first.npy second.npy moved.npy
`

// alignTask prints the shift of INPUT from REFERENCE, and undoes it.
type alignTask struct{}

func (alignTask) check(*config) error { return nil }

func (alignTask) run(_ context.Context, j *job) error {
	reference := j.inputs[0]
	if reference.size() != j.src.size() {
		return fmt.Errorf("%s (%s) and %s (%s) must be of one size", reference.name, reference.sides(), j.src.name, j.src.sides())
	}
	if err := picture.Fits(j.format.picture, j.src.cols, j.src.rows); err != nil {
		return j.explainOutput(err)
	}
	if reference.exactInFloat32() && (j.inFloat32() || j.src.picture != nil && (j.output == "" || j.pictures())) {
		return alignIn[float32](j, reference)
	}
	return alignIn[float64](j, reference)
}

// An alignee is an operand of align.
type alignee[T realconv.Float] struct {
	picture image.Image          // nil for a raster
	planes  []realconv.Matrix[T] // of a picture, its luma
}

func readAlignee[T realconv.Float](j *job, s *source) (a alignee[T], err error) {
	if s.picture == nil {
		a.planes, err = readPlanes[T](j, s)
		return a, err
	}
	a.planes = make([]realconv.Matrix[T], 1)
	a.picture, a.planes[0], err = readMaskedLuma[T](s)
	return a, err
}

// mean returns the mean of the planes.
func (a alignee[T]) mean() realconv.Matrix[T] {
	if len(a.planes) == 1 {
		return a.planes[0]
	}
	mean := realconv.NewMatrix[T](a.planes[0].Rows, a.planes[0].Cols)
	for _, plane := range a.planes {
		for i := range mean.Data {
			mean.Data[i] += plane.Data[i] / T(len(a.planes))
		}
	}
	return mean
}

// alignBytes returns the most that match.Align takes for two frames of one size.
func alignBytes[T realconv.Float](frames ...realconv.Matrix[T]) float64 {
	const complete, gapped = 80, 400 // for each pixel
	area := float64(frames[0].Rows) * float64(frames[0].Cols)
	for _, frame := range frames {
		for r := range frame.Rows {
			if slices.ContainsFunc(frame.Row(r), func(v T) bool { return !(math.Abs(float64(v)) <= math.MaxFloat64) }) {
				return gapped * area
			}
		}
	}
	return complete * area
}

func alignIn[T realconv.Float](j *job, reference *source) error {
	fixed, err := readAlignee[T](j, reference)
	if err != nil {
		return err
	}
	moving, err := readAlignee[T](j, j.src)
	if err != nil {
		return err
	}
	a, b := fixed.mean(), moving.mean()
	if err := sysmem.Check(alignBytes(a, b)); err != nil {
		return j.src.explain(fmt.Errorf("aligning it %w", err))
	}
	j.progress.begin("aligning")
	s, err := match.Align(a, b, &match.Options{Workers: j.options.Workers})
	if err != nil {
		return j.src.explain(withoutPackage(err))
	}
	// The shift that is undone is the one that is printed.
	s.Rows, s.Cols = roundShift(s.Rows), roundShift(s.Cols)
	report := fmt.Sprintf("%.3f,%.3f,%.6g,%.3g", s.Rows, s.Cols, s.Score, s.StdErr)
	const heading = "rows,cols,score,stderr"
	if j.output == stdio {
		j.note(j.src.name, heading+" = "+report)
	} else {
		fmt.Fprintf(&j.printed, "%s\n%s\n", heading, report)
	}
	switch {
	case !s.Reliable():
		return noResultf("the shift of %s from %s is not reliable: they may be unrelated, flat, striped, or too far apart", j.src.name, reference.name)
	case j.output == "":
		return nil
	}
	if p, q := reference.header.Place, j.src.header.Place; p != nil && q != nil && !p.Equal(q) {
		j.note(j.output, fmt.Sprintf("it keeps the place on the map of %s, which is not that of %s", j.src.name, reference.name))
	}
	return moving.writeMovedBack(j, s)
}

// roundShift rounds to a thousandth of a pixel, and never to −0.
func roundShift(pixels float64) float64 { return math.Round(pixels*1000)/1000 + 0 }

// writeMovedBack undoes the fraction of a shift with a small kernel, and the
// whole part by copying.
func (a alignee[T]) writeMovedBack(j *job, s match.Shift) error {
	whole := realconv.Index{Row: int(math.Round(s.Rows)), Col: int(math.Round(s.Cols))}
	down, right := float64(whole.Row)-s.Rows, float64(whole.Col)-s.Cols
	if j.pictures() {
		k, err := kernels.Shift[float32](down, right)
		if err != nil {
			return err
		}
		img, err := imageconv.Convolve(a.picture, k, realconv.Nearest, &imageconv.Options{Workers: j.options.Workers})
		if err != nil {
			return err
		}
		pix, stride, step := bytesOf(img)
		moveBack(pix, stride, j.src.rows, j.src.cols, step, whole, nil)
		return j.writePicture(img)
	}
	k, err := kernels.Shift[T](down, right)
	if err != nil {
		return err
	}
	f, err := realconv.NewFilter(k, &realconv.Options{Mode: realconv.Same, Border: realconv.Nearest, Workers: j.options.Workers})
	if err != nil {
		return err
	}
	for _, plane := range a.planes {
		if err := f.Apply(plane, plane); err != nil {
			return err
		}
		moveBack(plane.Data, plane.Stride, plane.Rows, plane.Cols, 1, whole, []T{T(math.NaN())})
	}
	return writePlanes(j, a.planes)
}

// bytesOf returns the memory of a result of imageconv.Convolve, and its bytes
// from row to row and from pixel to pixel.
func bytesOf(img image.Image) (pix []byte, stride, step int) {
	switch m := img.(type) {
	case *image.Gray:
		return m.Pix, m.Stride, 1
	case *image.Gray16:
		return m.Pix, m.Stride, 2
	case *image.RGBA:
		return m.Pix, m.Stride, 4
	case *image.NRGBA:
		return m.Pix, m.Stride, 4
	case *image.RGBA64:
		return m.Pix, m.Stride, 8
	case *image.NRGBA64:
		return m.Pix, m.Stride, 8
	}
	panic(fmt.Sprintf("realconv: a convolution returned %T", img))
}

// moveBack sets each pixel, of step elements, to the one that is a shift further
// on. If that is outside, it takes blank, or if blank is nil the nearest one.
func moveBack[E byte | realconv.Float](data []E, stride, rows, cols, step int, by realconv.Index, blank []E) {
	line := make([]E, cols*step)
	for i := range rows {
		r := i // in the order that reads each row before it is overwritten
		if by.Row < 0 {
			r = rows - 1 - i
		}
		fromRow := min(max(r+by.Row, 0), rows-1)
		copy(line, data[fromRow*stride:])
		for c := range cols {
			fromCol := min(max(c+by.Col, 0), cols-1)
			pixel := line[fromCol*step:][:step]
			if blank != nil && (fromRow != r+by.Row || fromCol != c+by.Col) {
				pixel = blank
			}
			copy(data[r*stride+c*step:], pixel)
		}
	}
}
