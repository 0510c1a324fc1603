package main

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"image"
	"math"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/align"
	"github.com/realconv/realconv/internal/format/picture"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/sysmem"
)

var alignCommand = &subcommand{name: "align", files: []string{"REFERENCE", "INPUT", "[OUTPUT]"}, help: alignHelp, define: defineAlign}

const alignHelp = `usage: realconv align [flags] REFERENCE INPUT [OUTPUT]
Prints how far INPUT has moved from REFERENCE, as rows,cols,score,stderr: down
and right in pixels, the correlation of the overlap, and the likely error.
The two are pictures or rasters at one scale and angle, which overlap by a
tenth or more. Missing parts, hot pixels, dust and fixed bars do no harm.
OUTPUT is INPUT moved onto REFERENCE, with REFERENCE's size and coordinates.
Where INPUT does not reach, a raster is missing and a picture repeats its edge.
  -each          measure and move each plane of INPUT by itself, a row for each
` + inputHelp + outputHelp + `  -chunk RxC     the chunks of a .zarr (2048x2048)
The exit status is 3 if a stderr is above 0.5. OUTPUT is then not written, or
with -each, that plane is missing in it.
  realconv align first.png second.png
  realconv align -each first.fits film.fits steady.fits
`

// alignTask prints the shift of INPUT from REFERENCE, and undoes it.
type alignTask struct{ each bool }

func defineAlign(flags *flag.FlagSet, _ *config) task {
	t := new(alignTask)
	flags.BoolVar(&t.each, "each", false, "")
	return t
}

func (*alignTask) check(*config) error { return nil }

func (t *alignTask) run(ctx context.Context, j *job) error {
	reference := j.inputs[0]
	if err := picture.Fits(j.format.picture, reference.cols, reference.rows); err != nil {
		return j.explainOutput(err)
	}
	if reference.exactInFloat32() && (j.inFloat32() || j.src.picture != nil && (j.output == "" || j.pictures())) {
		return alignIn[float32](ctx, j, t.each)
	}
	return alignIn[float64](ctx, j, t.each)
}

// An alignee is an operand of align. It holds one plane at a time.
type alignee[T realconv.Float] struct {
	*source
	job   *job
	image image.Image        // nil for a raster
	plane realconv.Matrix[T] // of a picture, its luma
	holds int                // the index of that plane, or −1
}

// read returns a plane, which is valid until the next call. Only the last caller to
// want a plane may change it.
func (a *alignee[T]) read(plane int) (m realconv.Matrix[T], err error) {
	switch {
	case a.holds == plane:
	case a.picture != nil:
		a.image, a.plane, err = readMaskedLuma[T](a.source)
	default:
		if a.plane.Data == nil {
			a.plane = realconv.NewMatrix[T](a.rows, a.cols)
		}
		err = readRectangle(a.job, a.source, a.plane, plane, realconv.Index{})
	}
	a.holds = plane
	return a.plane, err
}

// isAlpha reports whether a plane only marks the gaps of the others.
func (a *alignee[T]) isAlpha(plane int) bool {
	return a.picture == nil && a.raster.IsShieldedAlpha(plane)
}

// mean returns the mean of the planes.
func (a *alignee[T]) mean() (realconv.Matrix[T], error) {
	if a.planes == 1 {
		return a.read(0)
	}
	mean, count := realconv.NewMatrix[T](a.rows, a.cols), 0
	for p := range a.planes {
		if !a.isAlpha(p) {
			count++
		}
	}
	for p := range a.planes {
		if a.isAlpha(p) {
			continue
		}
		plane, err := a.read(p)
		if err != nil {
			return mean, err
		}
		for i, v := range plane.Data {
			mean.Data[i] += v / T(count)
		}
	}
	return mean, nil
}

// An alignment is a run of align in one precision.
type alignment[T realconv.Float] struct {
	*job
	reference *source
	fixed     realconv.Matrix[T] // what INPUT is measured against
	moving    *alignee[T]
}

func alignIn[T realconv.Float](ctx context.Context, j *job, each bool) (err error) {
	reference := j.inputs[0]
	// Each operand has a plane and a mean, and the output has a plane.
	bytes := align.Bytes(reference.rows, reference.cols, j.src.rows, j.src.cols) + 3*matrixBytes[T](reference.size()) + 2*matrixBytes[T](j.src.size())
	if err := sysmem.Check(bytes + float64(reference.header.ReaderBytes) + float64(j.src.header.ReaderBytes)); err != nil {
		return j.src.explain(fmt.Errorf("aligning it %w", err))
	}
	a := &alignment[T]{job: j, reference: reference, moving: &alignee[T]{source: j.src, job: j, holds: -1}}
	fixed := &alignee[T]{source: reference, job: j, holds: -1}
	if each && reference.planes > 1 && reference.file.Is(j.input) {
		// The mean of a film that shakes is a blur.
		j.note(reference.name, "its first plane is the reference")
		a.fixed, err = fixed.read(0)
	} else {
		a.fixed, err = fixed.mean()
	}
	if err != nil {
		return err
	}
	if each && !j.pictures() {
		return a.alignEach(ctx)
	}
	return a.alignWhole()
}

// alignWhole moves every plane by the shift of their mean.
func (a *alignment[T]) alignWhole() error {
	mean, err := a.moving.mean()
	if err != nil {
		return err
	}
	s, err := a.measure(mean, "")
	switch {
	case err != nil:
		return err
	case s.Doubt != align.None:
		return noResultf("the shift of %s from %s is not reliable: %v", a.src.name, a.reference.name, s.Doubt)
	case a.output == "":
		return nil
	case a.pictures():
		return a.writeMovedPicture(s)
	}
	out := a.newMovedOutput()
	for p := range a.src.planes {
		plane, err := a.moving.read(p)
		if err != nil {
			return err
		}
		if err := out.add(plane, s); err != nil {
			return err
		}
	}
	return out.close()
}

// alignEach measures and moves one plane after another.
func (a *alignment[T]) alignEach(ctx context.Context) error {
	if a.src.header.Sequential {
		a.src.file.ReadOnce()
	}
	out := a.newMovedOutput()
	var s align.Result // an alpha plane keeps that of the plane before it
	var doubtful int
	var first string // why the first of those is
	for p := range a.src.planes {
		plane, err := a.moving.read(p)
		if err != nil {
			return err
		}
		if !a.moving.isAlpha(p) {
			if s, err = a.measure(plane, fmt.Sprintf("plane %d: ", p)); err != nil {
				return err
			}
			if s.Doubt != align.None {
				if doubtful++; doubtful == 1 {
					first = fmt.Sprintf("in plane %d, counting from 0, %v", p, s.Doubt)
				}
			}
		}
		if a.output != "" {
			err = out.add(plane, s)
		}
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
	}
	if a.output != "" {
		if err := out.close(); err != nil {
			return err
		}
	}
	if doubtful == 0 {
		return nil
	}
	return partResultf("the shift of %d of the %d planes of %s is not reliable: %s", doubtful, a.src.planes, a.src.name, first)
}

// measure prints the shift of one frame. label names it, if it goes to standard error.
func (a *alignment[T]) measure(moving realconv.Matrix[T], label string) (align.Result, error) {
	a.progress.begin("aligning")
	s, err := align.Frames(front.Matrix[T](a.fixed), front.Matrix[T](moving), align.Options{Workers: a.options.Workers})
	if err != nil {
		return s, a.src.explain(withoutPackage(err))
	}
	// The shift that is undone is the one that is printed.
	s.Rows, s.Cols = roundShift(s.Rows), roundShift(s.Cols)
	stdErr := s.StdErr
	if s.Doubt != align.None {
		stdErr = max(stdErr, align.ReliableStdErr+0.001) // so that it does not round to a reliable one
	}
	const heading = "rows,cols,score,stderr"
	report := fmt.Sprintf("%.3f,%.3f,%.6g,%.3g", s.Rows, s.Cols, s.Score, stdErr)
	if a.output == stdio {
		a.note(a.src.name, label+heading+" = "+report)
		return s, nil
	}
	if a.printed.Len() == 0 {
		fmt.Fprintln(&a.printed, heading)
	}
	fmt.Fprintln(&a.printed, report)
	return s, nil
}

// roundShift rounds to a thousandth of a pixel, and never to −0.
func roundShift(pixels float64) float64 { return math.Round(pixels*1000)/1000 + 0 }
