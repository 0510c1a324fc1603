package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"image"
	"math"
	"slices"
	"strings"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/deconv"
	"github.com/realconv/realconv/imageconv"
	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/picture"
	"github.com/realconv/realconv/internal/sysmem"
)

var deblurCommand = &subcommand{name: "deblur", files: []string{"INPUT", "OUTPUT"}, help: deblurHelp, define: defineDeblur}

const deblurHelp = `usage: realconv deblur [flags] INPUT OUTPUT
Undoes a known blur in each plane of a picture or a raster. Missing samples
stay missing. - is standard input or output.
  -kernel K      the blur: gaussian:SIGMA[xSIGMA], disk:R, motion:LENGTH,DEG,
                 box:N[xN], ellipse:MAJOR,MINOR,DEG, weights such as '1,2;3,4',
                 or a matrix or picture file; divided by its sum (required)
  -with M        wiener (default): for photographs
                 lucy: Richardson-Lucy, for counts and point sources
  -balance B     wiener: more is smoother (default: chosen, and printed)
  -iterations N  lucy: more is sharper and noisier (default 10)
  -linear-light  picture to picture: the blur mixed light, as a lens does
` + inputHelp + outputHelp + `  -chunk RxC     the chunks of a .zarr (2048x2048)
  realconv deblur -kernel disk:4 -linear-light soft.jpg sharp.png
  realconv deblur -kernel psf.fits -with lucy -iterations 20 m51.fits out.fits
`

// A deblurMethod is the value of -with.
type deblurMethod int

const (
	withWiener deblurMethod = iota
	withLucy
)

// deblurTask takes the kernel's blur out of INPUT.
type deblurTask struct {
	method     deblurMethod
	balance    float64
	iterations int
}

func defineDeblur(flags *flag.FlagSet, c *config) task {
	t := new(deblurTask)
	c.options.Mode, c.options.Border = realconv.Same, realconv.Mirror // the filter that it undoes, as the shared code asks
	c.defineKernel(flags)
	parsed(flags, "with", choice(&t.method, map[string]deblurMethod{"wiener": withWiener, "lucy": withLucy}))
	flags.Float64Var(&t.balance, "balance", 0, "")
	flags.IntVar(&t.iterations, "iterations", 0, "")
	flags.BoolVar(&c.linearLight, "linear-light", false, "")
	return t
}

func (t *deblurTask) check(c *config) error {
	switch {
	case t.method == withLucy && c.given["balance"]:
		return usagef("-balance applies only to -with wiener; -with lucy takes -iterations")
	case t.method == withWiener && c.given["iterations"]:
		return usagef("-iterations applies only to -with lucy; -with wiener takes a -balance")
	case !(t.balance >= 0 && t.balance <= math.MaxFloat64):
		return usagef("-balance is %v, but must be finite and not negative", t.balance)
	case c.given["iterations"] && t.iterations < 1:
		return usagef("-iterations is %d, but must be 1 or more", t.iterations)
	case c.kernel.derivative():
		return usagef("-kernel %s sums to zero, so it is no blur that can be undone", c.kernel.arg)
	case !c.format.holdsPictures():
		return c.checkMatrixJob("OUTPUT")
	}
	return nil
}

func (t *deblurTask) run(ctx context.Context, j *job) error {
	if err := picture.Fits(j.format.picture, j.src.cols, j.src.rows); err != nil {
		return j.explainOutput(err)
	}
	if j.pictures() {
		return deblurPicture(ctx, j, t)
	}
	matrix := j.src.name
	if j.src.picture != nil {
		matrix = "OUTPUT"
	}
	if err := j.checkMatrixJob(matrix); err != nil {
		return err
	}
	if j.inFloat32() {
		return deblurPlanes[float32](ctx, j, t)
	}
	return deblurPlanes[float64](ctx, j, t)
}

func deblurPicture(ctx context.Context, j *job, t *deblurTask) error {
	const channels = colourPlanes + 1
	d, err := newDeblurring[float32](j, t, 2*j.src.picture.bytes+channels*matrixBytes[float32](j.src.size()))
	if err != nil {
		return err
	}
	j.progress.begin("reading")
	img, err := j.src.decode()
	if err != nil {
		return err
	}
	opaque := picture.Opaque(img)
	sharp, err := imageconv.EachPlane(img, &imageconv.Options{LinearLight: j.linearLight, Workers: j.options.Workers}, func(x realconv.Matrix[float32]) error {
		if !opaque {
			markTransparent(x, img)
		}
		return d.restore(ctx, x)
	})
	if planeErr := errors.Unwrap(err); planeErr != nil && d.begun > 0 {
		return planeErr // which says all that the user needs
	} else if err != nil {
		return err
	}
	d.noteBalances()
	return j.writePicture(sharp)
}

// markTransparent makes a plane missing where img has no colour, so that the
// edge of a cut-out does not ring as if it stood against black.
func markTransparent(x realconv.Matrix[float32], img image.Image) {
	corner := img.Bounds().Min
	for r := range x.Rows {
		row := x.Row(r)
		for c := range row {
			if straightAt(img, corner.X+c, corner.Y+r)[colourPlanes] == 0 {
				row[c] = float32(math.NaN())
			}
		}
	}
}

func deblurPlanes[T realconv.Float](ctx context.Context, j *job, t *deblurTask) error {
	d, err := newDeblurring[T](j, t, float64(j.src.planes)*matrixBytes[T](j.src.size()))
	if err != nil {
		return err
	}
	j.progress.begin("reading")
	planes, err := readPlanes[T](j, j.src)
	if err != nil {
		return err
	}
	for _, x := range planes {
		if err := d.restore(ctx, x); err != nil {
			return err
		}
	}
	d.noteBalances()
	return writePlanes(j, planes)
}

// A deblurring is a deblurTask at work on one plane after another.
type deblurring[T realconv.Float] struct {
	job    *job
	task   *deblurTask
	psf    realconv.Matrix[T]
	begun  int       // planes
	chosen []float64 // the balance of each plane that needed one
}

// newDeblurring loads the kernel, and fails unless there is room for the work
// beside so many bytes of planes.
func newDeblurring[T realconv.Float](j *job, t *deblurTask, held float64) (*deblurring[T], error) {
	k, err := loadKernel[T](j)
	if err != nil {
		return nil, err
	}
	j.applied = &format.Kernel{Sum: 1}
	// Package deconv states its matrices. Their sides are rounded up to fast lengths.
	const slack, rounding = 16, 1.06
	matrices := map[deblurMethod]float64{withWiener: 9, withLucy: 6}[t.method]
	side := func(samples, weights float64) float64 {
		if samples == 1 {
			return 1
		}
		return rounding * (samples + weights + slack)
	}
	in := j.src.size()
	grid := size{side(in.rows, k.size().rows), side(in.cols, k.size().cols)}
	if err := sysmem.Check(held + matrices*matrixBytes[T](grid) + 3*matrixBytes[T](k.size())); err != nil {
		return nil, fmt.Errorf("deblurring %s (%d×%d) with -kernel %s %w", j.src.name, j.src.rows, j.src.cols, j.kernel.arg, err)
	}
	psf, err := k.matrix()
	if err != nil {
		return nil, err
	}
	return &deblurring[T]{job: j, task: t, psf: alongSignal(psf, j.src.rows, j.src.cols)}, nil
}

// alongSignal sums psf across an input that has one row or one column. That is
// the blur that the filter gives such an input, with its default border.
func alongSignal[T realconv.Float](psf realconv.Matrix[T], rows, cols int) realconv.Matrix[T] {
	if rows > 1 && cols > 1 {
		return psf
	}
	line := realconv.NewMatrix[T](1, 1)
	if cols > 1 {
		line = realconv.NewMatrix[T](1, psf.Cols)
	} else if rows > 1 {
		line = realconv.NewMatrix[T](psf.Rows, 1)
	}
	for r := range psf.Rows {
		for c, weight := range psf.Row(r) {
			line.Row(r % line.Rows)[c%line.Cols] += weight
		}
	}
	return line
}

// manyNegative is the share of negative samples that is more than stray noise.
const manyNegative = 0.05

// restore deblurs the next plane, which is dense, in place. Missing samples become NaN.
func (d *deblurring[T]) restore(ctx context.Context, x realconv.Matrix[T]) (err error) {
	j, samples := d.job, x.Data[:x.Rows*x.Cols]
	d.begun++
	doing := fmt.Sprintf("deblurring plane %d", d.begun)
	j.progress.begin(doing)
	var present, negative float64
	for i, v := range samples {
		if v-v != 0 {
			samples[i] = T(math.NaN())
			continue
		}
		if present++; v < 0 {
			negative++
		}
	}
	if present == 0 {
		j.note(j.src.name, "a plane has no samples, and stays so")
		return nil
	}

	var y realconv.Matrix[T]
	opt := &deconv.Options{Balance: d.task.balance, Iterations: d.task.iterations, Workers: j.options.Workers}
	if d.task.method == withLucy {
		if negative > manyNegative*present {
			j.note(j.src.name, "many samples are negative, and -with lucy counts them as 0; put back any background that was subtracted, or use -with wiener")
		}
		opt.Progress = j.progress.advance
		y, err = deconv.RichardsonLucy(ctx, x, d.psf, opt)
	} else {
		// Wiener stops long before its most steps, so a share of them would mislead.
		opt.Progress = func(done, _ int) { j.progress.begin(fmt.Sprintf("%s, step %d", doing, done)) }
		var balance float64
		if y, balance, err = deconv.Wiener(ctx, x, d.psf, opt); opt.Balance == 0 {
			d.chosen = append(d.chosen, balance)
		}
	}
	if err != nil {
		return d.explain(err)
	}
	for i, v := range y.Data {
		if !math.IsNaN(float64(samples[i])) {
			samples[i] = v
		}
	}
	return nil
}

// explain puts an error of package deconv in the command's terms.
func (d *deblurring[T]) explain(err error) error {
	text := strings.NewReplacer("deconv: ", "", "psf", "the kernel", "RichardsonLucy", "-with lucy").Replace(err.Error())
	if errors.Is(err, realconv.ErrKernel) {
		return fmt.Errorf("-kernel %s: %s", d.job.kernel.arg, text)
	}
	return d.job.src.explain(errors.New(text))
}

// noteBalances prints the balances that were chosen: each, or for many planes their range.
func (d *deblurring[T]) noteBalances() {
	const (
		mostListed = 4
		flattening = 1e6 // a balance that leaves no detail under 200 samples long
	)
	if len(d.chosen) == 0 {
		return
	}
	text := strings.ReplaceAll(strings.Trim(fmt.Sprintf("%.3g", d.chosen), "[]"), " ", ", ")
	if len(d.chosen) > mostListed {
		text = fmt.Sprintf("from %.3g to %.3g", slices.Min(d.chosen), slices.Max(d.chosen))
	}
	if slices.Max(d.chosen) >= flattening {
		text += "; that flattens the result, since under this kernel the data looks like noise: narrow it, or give a -balance"
	}
	d.job.note(d.job.src.name, "the chosen balance is "+text)
}
