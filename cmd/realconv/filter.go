package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/dataset"
	"github.com/realconv/realconv/internal/format/picture"
)

// filterCommand is the call without a name.
var filterCommand = &subcommand{files: []string{"INPUT", "OUTPUT"}, help: help, define: defineFilter}

const help = `usage: realconv [flags] INPUT OUTPUT    or: realconv find|align|deblur -h
Convolves a picture (.png .jpg .gif) or a raster (.tif .fits .zarr .asc .npy
.csv .tsv .txt) with a kernel. - is standard input or output.
` + kernelHelp + `  -normalize     divide it by its sum     -correlate     do not flip it
  -mode M        same (default), full, valid; picture to picture: same only
  -border B[,B]  mirror (default), reflect, nearest, wrap, constant; ROWS,COLS
  -fill V        for constant (default 0) -anchor R,C    the kernel's origin
  -missing M     propagate (default), interpolate (fill holes), preserve
  -method M      auto, direct, spectral   -transform T   hermitian, hartley
  -linear-light  picture to picture: filter light, not sRGB values
  -bias V        picture to picture: add V to each colour, on a scale of 0 to 1
` + inputHelp + outputHelp + `  -part I/N      a share of a .zarr       -chunk RxC     its chunks (2048x2048)
  -depth-axis A  for a kernel in 3-D      -version, -h   the version; this help
  realconv -kernel disk:8 -linear-light photo.jpg bokeh.png
  realconv -kernel gaussian:3 -missing preserve dem.tif smooth.tif
`

// filterTask convolves INPUT with the kernel.
type filterTask struct{}

func defineFilter(flags *flag.FlagSet, c *config) task {
	c.defineKernel(flags)
	flags.BoolVar(&c.normalize, "normalize", false, "")
	flags.BoolVar(&c.correlate, "correlate", false, "")
	flags.TextVar(&c.options.Mode, "mode", realconv.Same, "")
	parsed(flags, "border", c.parseBorder)
	c.defineAnchor(flags)
	flags.Float64Var(&c.options.Fill, "fill", 0, "")
	flags.TextVar(&c.options.Missing, "missing", realconv.Propagate, "")
	flags.TextVar(&c.options.Method, "method", realconv.Auto, "")
	flags.TextVar(&c.options.Transform, "transform", realconv.Hermitian, "")
	flags.BoolVar(&c.linearLight, "linear-light", false, "")
	flags.Float64Var(&c.bias, "bias", 0, "")
	parsed(flags, "part", func(arg string) error {
		if !parsePair(arg, "/", &c.part, &c.parts) || c.part < 0 || c.part >= c.parts {
			return errors.New("want I/N, with I from 0 to N-1")
		}
		return nil
	})
	return filterTask{}
}

func (filterTask) check(c *config) error {
	switch opt := &c.options; {
	case math.IsNaN(c.bias) || math.IsInf(c.bias, 0):
		return usagef("-bias is %v, but must be finite", c.bias)
	case c.given["fill"] && !c.hasFill():
		return usagef("-fill applies only with -border constant")
	case c.given["border"] && opt.Mode == realconv.Valid:
		return usagef("-border does not apply with -mode valid, which uses no border")
	case opt.Anchor != nil && opt.Mode != realconv.Same:
		return usagef("-anchor applies only with -mode same, where each output has an input at its place")
	case c.given["transform"] && opt.Method == realconv.Direct:
		return usagef("-transform does not apply with -method direct, which uses no transform")
	case opt.Missing == realconv.Preserve && opt.Mode != realconv.Same:
		return usagef("-missing preserve applies only with -mode same, where each output has an input at its place")
	case !c.format.holdsPictures():
		return c.checkMatrixJob("OUTPUT")
	}
	return nil
}

func (filterTask) run(ctx context.Context, j *job) error {
	j.noteStoredFill()
	if j.kernelHasDepth() {
		return j.filterVolumes(ctx)
	}
	if err := j.refuseDepthAxis(); err != nil {
		return err
	}
	if j.pictures() {
		return j.filterPicture(ctx)
	}
	matrix := j.src.name
	if j.src.picture != nil {
		matrix = "OUTPUT"
	}
	if err := j.checkMatrixJob(matrix); err != nil {
		return err
	}
	if j.inFloat32() {
		return filterPlanes[float32](ctx, j)
	}
	return filterPlanes[float64](ctx, j)
}

// A filtering is a job with a raster at either end, once it has its Filter.
type filtering[T realconv.Float] struct {
	*job
	weights    kernel[T]
	filter     *realconv.Filter[T]
	rows, cols int // of the output
	spec       dataset.Spec
	gaps       *gapCount
}

// checkAnchor refuses an -anchor that is not one of the kernel's weights. Since -correlate
// flips the kernel, it then moves the anchor of the options with its weight.
func (j *job) checkAnchor(kernel size) error {
	a, last := j.anchor, realconv.Index{Row: int(kernel.rows) - 1, Col: int(kernel.cols) - 1}
	switch {
	case a == nil:
	case a.Row > last.Row || a.Col > last.Col:
		return usagef("-anchor %d,%d is outside -kernel %s, whose last weight is at %d,%d", a.Row, a.Col, j.kernel.arg, last.Row, last.Col)
	case j.correlate:
		j.options.Anchor = &realconv.Index{Row: last.Row - a.Row, Col: last.Col - a.Col}
	}
	return nil
}

// filterPlanes filters each plane alone.
func filterPlanes[T realconv.Float](ctx context.Context, j *job) (err error) {
	if fill := j.options.Fill; math.IsInf(float64(T(fill)), 0) && !math.IsInf(fill, 0) {
		return usagef("-fill %v is too large for %s, which is float32", fill, j.src.name)
	}
	f := filtering[T]{job: j, gaps: j.newGapCount()}
	if f.weights, err = loadKernel[T](j); err != nil {
		return err
	}
	if err := j.checkAnchor(f.weights.size()); err != nil {
		return err
	}
	j.noteNarrowBlur()
	if f.filter, err = f.weights.newFilter(&j.options); err != nil {
		return fmt.Errorf("-kernel %s: %w", j.kernel.arg, err)
	}
	if f.rows, f.cols, err = f.filter.OutputSize(j.src.rows, j.src.cols); err != nil {
		return j.src.explain(err)
	}
	if err := picture.Fits(j.format.picture, f.cols, f.rows); err != nil {
		return j.explainOutput(err)
	}
	f.spec = j.outputSpec(f.rows, f.cols)
	// The outputs of Same lie on the inputs. Full has (K − 1)/2 more before them,
	// and Valid K/2 fewer.
	switch rows, cols := int(f.weights.size().rows), int(f.weights.size().cols); j.options.Mode {
	case realconv.Full:
		f.spec.Row, f.spec.Col = float64(-(rows-1)/2), float64(-(cols-1)/2)
	case realconv.Valid:
		f.spec.Row, f.spec.Col = float64(rows/2), float64(cols/2)
	}

	j.progress.begin("filtering")
	switch routeOf[T](j, f.weights.size()) {
	case byRows:
		err = f.byRows(ctx)
	case byRegions:
		err = f.byRegions(ctx)
	case byChunks:
		err = f.byChunks(ctx)
	default:
		err = f.whole()
	}
	j.noteGrownGaps(f.gaps)
	return err
}

// whole filters in memory, and in place where the size stays the same.
func (f filtering[T]) whole() error {
	f.progress.begin("reading")
	planes, err := readPlanes[T](f.job, f.src)
	if err != nil {
		return err
	}
	f.progress.begin("filtering")
	for p, x := range planes {
		if f.rows != x.Rows || f.cols != x.Cols {
			if planes[p], err = newMatrix[T](f.rows, f.cols); err != nil {
				return fmt.Errorf("the result: %w", err)
			}
		}
		f.gapsOf(p).addInput(gridOf(x))
		if err := f.filter.Apply(planes[p], x); err != nil {
			return err
		}
		f.gapsOf(p).addOutput(gridOf(planes[p]))
	}
	return writePlanesAs(f.job, planes, f.spec)
}

// gapsOf returns the count for a plane, which is nil for an alpha plane.
func (f filtering[T]) gapsOf(plane int) *gapCount {
	if f.gaps == nil || f.src.raster.IsShieldedAlpha(plane) {
		return nil
	}
	return f.gaps
}
