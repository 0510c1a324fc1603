package main

import (
	"context"
	"errors"
	"flag"
	"image"
	"math"
	"strings"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/imageconv"
	"github.com/realconv/realconv/internal/format/picture"
	"github.com/realconv/realconv/internal/stack"
)

var deblurCommand = &subcommand{name: "deblur", files: []string{"INPUT", "OUTPUT"}, help: deblurHelp, define: defineDeblur}

const deblurHelp = `usage: realconv deblur [flags] INPUT OUTPUT
Undoes a known blur in a picture, or in each plane or volume of a raster.
Missing samples stay missing. - is standard input or output.
  -kernel K      the blur: gaussian:SIGMA, box:N (both also RxC or DxRxC),
                 disk:R, motion:LENGTH,DEG, ellipse:MAJOR,MINOR,DEG, weights
                 such as '1,2;3,4', or a file; divided by its sum (required)
                 measured:FILE cleans and centres a picture of a star or a bead
  -anchor R,C    the kernel's origin      -depth-axis A  of a stack, for 3-D
  -with M        wiener (default): for photographs
                 lucy: Richardson-Lucy, for counts, point sources and volumes
  -balance B     wiener: more is smoother (default: chosen, and printed)
  -iterations N  lucy: more is sharper and noisier (default 10)
  -background V  lucy: the level of the sky, or auto; 0 to 1 for pictures
  -saturation V  leave out samples of V or more, and estimate them
  -linear-light  picture to picture: the blur mixed light, as a lens does
` + inputHelp + outputHelp + `  -chunk RxC     the chunks of a .zarr (2048x2048)
  realconv deblur -kernel disk:4 -linear-light soft.jpg sharp.png
  realconv deblur -kernel measured:bead.tif -with lucy cells.tif out.tif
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

	background     float64
	autoBackground bool
	saturation     float64 // +Inf if no sample is clipped
}

func defineDeblur(flags *flag.FlagSet, c *config) task {
	t := new(deblurTask)
	c.options.Mode, c.options.Border = realconv.Same, realconv.Mirror // the filter that it undoes, as the shared code asks
	c.defineKernel(flags)
	c.defineAnchor(flags)
	parsed(flags, "with", choice(&t.method, map[string]deblurMethod{"wiener": withWiener, "lucy": withLucy}))
	flags.Float64Var(&t.balance, "balance", 0, "")
	flags.IntVar(&t.iterations, "iterations", 0, "")
	parsed(flags, "background", func(arg string) (err error) {
		if t.background, t.autoBackground = 0, strings.EqualFold(arg, "auto"); !t.autoBackground {
			t.background, err = parseNumber(arg)
		}
		if err != nil || t.background-t.background != 0 {
			return errors.New("want a finite number, or auto")
		}
		return nil
	})
	flags.Float64Var(&t.saturation, "saturation", math.Inf(1), "")
	flags.BoolVar(&c.linearLight, "linear-light", false, "")
	return t
}

func (t *deblurTask) check(c *config) error {
	switch {
	case t.method == withLucy && c.given["balance"]:
		return usagef("-balance applies only to -with wiener; -with lucy takes -iterations")
	case t.method == withWiener && c.given["iterations"]:
		return usagef("-iterations applies only to -with lucy; -with wiener takes a -balance")
	case t.method == withWiener && c.given["background"]:
		return usagef("-background applies only to -with lucy; -with wiener keeps any level as it is")
	case !(t.balance >= 0 && t.balance <= math.MaxFloat64):
		return usagef("-balance is %v, but must be finite and not negative", t.balance)
	case c.given["iterations"] && t.iterations < 1:
		return usagef("-iterations is %d, but must be 1 or more", t.iterations)
	case c.given["saturation"] && t.saturation-t.saturation != 0:
		return usagef("-saturation is %v, but must be finite", t.saturation)
	case c.given["background"] && !t.autoBackground && t.saturation <= t.background:
		return usagef("-saturation is %v, but must be above -background, which is %v", t.saturation, t.background)
	case c.kernel.derivative():
		return usagef("-kernel %s sums to zero, so it is no blur that can be undone", c.kernel.arg)
	case !c.format.holdsPictures():
		return c.checkMatrixJob("OUTPUT")
	}
	return nil
}

func (t *deblurTask) run(ctx context.Context, j *job) (err error) {
	if err := picture.Fits(j.format.picture, j.src.cols, j.src.rows); err != nil {
		return j.explainOutput(err)
	}
	// Under a kernel with no depth, each plane is a volume by itself.
	volumes := volumeSet{groups: j.src.planes, members: 1, size: stack.Size{Planes: 1, Rows: j.src.rows, Cols: j.src.cols}}
	switch {
	case !j.kernelHasDepth():
		err = j.refuseDepthAxis()
	case t.method != withLucy:
		err = usagef("-kernel %s has three dimensions, which needs -with lucy", j.kernel.arg)
	default:
		volumes, err = j.findVolumes()
	}
	if err != nil {
		return err
	}
	if j.src.picture != nil {
		if err := t.checkPictureLevels(j); err != nil {
			return err
		}
	}
	if j.pictures() {
		return deblurPicture(ctx, j, t, volumes.size)
	}
	matrix := j.src.name
	if j.src.picture != nil {
		matrix = "OUTPUT"
	}
	if err := j.checkMatrixJob(matrix); err != nil {
		return err
	}
	if j.inFloat32() {
		return deblurRaster[float32](ctx, j, t, volumes)
	}
	return deblurRaster[float64](ctx, j, t, volumes)
}

// checkPictureLevels refuses levels that were meant on a picture's own scale, such as 255.
func (t *deblurTask) checkPictureLevels(j *job) error {
	switch {
	case j.given["saturation"] && !(0 < t.saturation && t.saturation <= 1):
		return usagef("-saturation is %v, but %s is a picture, whose samples run from 0 to 1", t.saturation, j.src.name)
	case t.background < 0 || t.background > 1:
		return usagef("-background is %v, but %s is a picture, whose samples run from 0 to 1", t.background, j.src.name)
	}
	return nil
}

func deblurPicture(ctx context.Context, j *job, t *deblurTask, size stack.Size) error {
	const channels = colourPlanes + 1
	d, err := newDeblurring[float32](j, t, size, 2*j.src.picture.bytes+channels*matrixBytes[float32](j.src.size()))
	if err != nil {
		return err
	}
	j.progress.begin("reading")
	img, err := j.src.decode()
	if err != nil {
		return err
	}
	opaque := picture.Opaque(img)
	var planeErr error
	sharp, err := imageconv.EachPlane(img, &imageconv.Options{LinearLight: j.linearLight, Workers: j.options.Workers}, func(x realconv.Matrix[float32]) error {
		if !opaque {
			markTransparent(x, img)
		}
		planeErr = d.restore(ctx, []realconv.Matrix[float32]{x})
		return planeErr
	})
	if planeErr != nil {
		return planeErr // which says all that the user needs
	} else if err != nil {
		return err
	}
	d.noteChoices()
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

func deblurRaster[T realconv.Float](ctx context.Context, j *job, t *deblurTask, v volumeSet) error {
	if level := T(t.background); level-level != 0 {
		return usagef("-background %v is too large for %s, which is float32", t.background, j.src.name)
	}
	d, err := newDeblurring[T](j, t, v.size, float64(j.src.planes)*matrixBytes[T](j.src.size()))
	if err != nil {
		return err
	}
	j.progress.begin("reading")
	planes, err := readPlanes[T](j, j.src)
	if err != nil {
		return err
	}
	x := make([]realconv.Matrix[T], v.size.Planes)
	for i := range v.groups * v.members {
		if j.src.picture == nil && j.src.raster.IsShieldedAlpha(v.plane(i/v.members, 0, i%v.members)) {
			continue
		}
		for depth := range x {
			x[depth] = planes[v.plane(i/v.members, depth, i%v.members)]
		}
		if err := d.restore(ctx, x); err != nil {
			return err
		}
	}
	d.noteChoices()
	return writePlanes(j, planes)
}
