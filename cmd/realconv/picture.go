package main

import (
	"bufio"
	"context"
	"fmt"
	"image"
	"image/color"
	"math"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/dataset"
	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/picture"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/pixel"
	"github.com/realconv/realconv/internal/sysmem"
)

// colourPlanes are red, green and blue.
const colourPlanes = 3

// filterPicture runs the filter from picture to picture.
func (j *job) filterPicture(ctx context.Context) error {
	if j.options.Mode != realconv.Same {
		return usagef("-mode %v does not apply from picture to picture, where the size stays the same", j.options.Mode)
	}
	if err := j.refuse("does not apply from picture to picture", "fill", "missing"); err != nil {
		return err
	}
	if err := picture.Fits(j.format.picture, j.src.cols, j.src.rows); err != nil {
		return j.explainOutput(err)
	}
	k, err := loadKernel[float32](j)
	if err != nil {
		return err
	}
	if err := j.checkAnchor(k.size()); err != nil {
		return err
	}
	j.noteNarrowBlur()
	j.progress.begin("reading")
	img, err := j.src.decode()
	if err != nil {
		return err
	}
	j.progress.begin("filtering")
	weights, err := pictureKernel(k)
	if err != nil {
		return err
	}
	if img, err = pixel.Convolve(ctx, img, weights, j.pixelOptions()); err != nil {
		return err
	}
	return j.writePicture(img)
}

func pictureKernel(k kernel[float32]) (*pixel.Kernel, error) {
	if k.spec.separable() {
		return pixel.Separable(k.column, k.row)
	}
	return pixel.Dense(front.Matrix[float32](k.dense))
}

func (j *job) pixelOptions() pixel.Options {
	return pixel.Options{LinearLight: j.linearLight, Bias: j.bias, Engine: front.OptionsOf(&j.options)}
}

// pictureBytes is jobBytes from picture to picture, which holds both.
func pictureBytes(j *job, kernel size) float64 {
	p := j.src.picture
	if max(kernel.rows, kernel.cols) > format.MaxSide { // the kernel's own error explains that better
		return 0
	}
	return 2*p.bytes + pixel.Bytes(pixel.Workload{
		Rows: j.src.rows, Cols: j.src.cols, KernelRows: int(kernel.rows), KernelCols: int(kernel.cols),
		Separable: j.kernel.separable(), Deep: p.deep, Alpha: p.alpha, Options: j.pixelOptions(),
	})
}

// writePicture writes the OUTPUT, whose format holdsPictures.
func (j *job) writePicture(img image.Image) error {
	if p := j.src.picture; p != nil && p.file != nil && p.file.Animated && j.src.file.Is(j.output) {
		return fmt.Errorf("%s is an animation, and replacing it with one picture would lose its other frames: choose another OUTPUT", j.output)
	}
	j.beginWriting()
	if j.format.picture == "" {
		return j.explainOutput(j.writePictureAsRaster(img))
	}
	w := bufio.NewWriterSize(j.target.Stream, 1<<16)
	losses, err := picture.Encode(w, img, j.format.picture, picture.Options{Metadata: j.src.metadata(), Workers: j.options.Workers})
	if err != nil {
		return err
	}
	j.note(j.output, losses...)
	return w.Flush()
}

// writePictureAsRaster writes a plane for each channel that img uses.
func (j *job) writePictureAsRaster(img image.Image) error {
	bounds := img.Bounds()
	h := &dataset.Picture{Look: format.Colour, Alpha: !picture.Opaque(img)}
	channels := []int{0, 1, 2}
	model := img.ColorModel()
	if model == color.GrayModel || model == color.Gray16Model {
		h.Look, channels = format.Grey, channels[:1]
	}
	if h.Alpha {
		channels = append(channels, colourPlanes)
	}
	var losses []string
	h.Print, losses = j.src.metadata().Print(h.Look)
	j.note(j.src.name, losses...)
	spec := dataset.Spec{
		Like: j.src.raster, Axes: format.Sized(len(channels), bounds.Dy(), bounds.Dx()), Type: format.Uint8,
		Picture: h, History: j.history(), Workers: j.options.Workers,
		Row: j.placement.row, Col: j.placement.col, Frame: j.placement.frame,
	}
	unit := float32(math.MaxUint16 / math.MaxUint8)
	if model == color.Gray16Model || model == color.RGBA64Model || model == color.NRGBA64Model {
		spec.Type, unit = format.Uint16, 1
	}
	w, err := j.target.Start(spec)
	if err != nil {
		return err
	}
	row := make([]float32, bounds.Dx())
	for _, channel := range channels {
		for y := bounds.Min.Y; y < bounds.Max.Y; y++ {
			for c := range row {
				row[c] = float32(straightAt(img, bounds.Min.X+c, y)[channel]) / unit
			}
			if err := w.Write(format.GridOf(1, bounds.Dx(), bounds.Dx(), row)); err != nil {
				return err
			}
		}
	}
	return w.Close()
}

// straightAt returns a pixel's red, green, blue and alpha, not premultiplied.
func straightAt(img image.Image, x, y int) [4]uint16 {
	const widen = math.MaxUint16 / math.MaxUint8
	var c color.RGBA64
	switch img := img.(type) {
	case *image.NRGBA:
		c := img.NRGBAAt(x, y)
		return [4]uint16{widen * uint16(c.R), widen * uint16(c.G), widen * uint16(c.B), widen * uint16(c.A)}
	case *image.NRGBA64:
		c := img.NRGBA64At(x, y)
		return [4]uint16{c.R, c.G, c.B, c.A}
	case image.RGBA64Image:
		c = img.RGBA64At(x, y)
	default:
		c = color.RGBA64Model.Convert(img.At(x, y)).(color.RGBA64)
	}
	if c.A != math.MaxUint16 {
		c = color.RGBA64(color.NRGBA64Model.Convert(c).(color.NRGBA64))
	}
	return [4]uint16{c.R, c.G, c.B, c.A}
}

// render makes a picture of one plane, or of three on one scale. A raster that is
// also a picture keeps its levels. Any other is scaled from its least finite
// value, black, to its greatest, white, and a note states the scale.
func render[T realconv.Float](j *job, planes []realconv.Matrix[T]) (image.Image, error) {
	bounds := image.Rect(0, 0, planes[0].Cols, planes[0].Rows)
	low, high, missing := finiteRange(planes)
	scale := fmt.Sprintf("values are scaled from %.7g (black) to %.7g (white)", low, high)
	depth := 1 // bytes in a channel
	h := j.src.header
	hasLevels := h.Look != format.Measurements && !h.Recoded
	switch {
	case hasLevels && j.src.picture == nil:
		depth = h.Type.Size()
		low, high = 0, math.Ldexp(1, 8*depth)-1
		scale = "the levels are kept"
	case low > high:
		scale, missing = "no value is finite, so nothing is scaled and the picture is black", 0
	case low == high:
		scale = fmt.Sprintf("every finite value is %.7g, which is scaled to black", low)
	}
	if missing > 0 {
		j.note(j.output, fmt.Sprintf("%s; missing values (%d) are black", scale, missing))
	} else if !hasLevels {
		j.note(j.output, scale)
	}

	step := depth // bytes in a pixel
	if len(planes) > 1 {
		step *= colourPlanes + 1
	}
	if err := sysmem.Check(sizeOf(bounds.Dy(), bounds.Dx()).area() * float64(step)); err != nil {
		return nil, fmt.Errorf("%s: the picture %w", j.output, err)
	}
	img, pix := newOpaquePicture(bounds, len(planes), depth)
	if !(low < high) {
		return img, nil
	}
	white, factor := math.Ldexp(1, 8*depth)-1, 1.0
	if math.IsInf(high-low, 0) {
		factor = 0.5
	}
	for p, plane := range planes {
		for r := range plane.Rows {
			for c, v := range plane.Row(r) {
				if v-v == 0 {
					level := uint16(0.5 + white*min(1, max(0, (factor*float64(v)-factor*low)/(factor*high-factor*low))))
					channel := pix[(r*plane.Cols+c)*step+p*depth:]
					channel[0], channel[depth-1] = byte(level>>8), byte(level) // the second wins at one byte
				}
			}
		}
	}
	return img, nil
}

// newOpaquePicture returns a black picture and its bytes.
func newOpaquePicture(bounds image.Rectangle, planes, depth int) (img image.Image, pix []byte) {
	switch {
	case planes == 1 && depth == 1:
		grey := image.NewGray(bounds)
		return grey, grey.Pix
	case planes == 1:
		grey := image.NewGray16(bounds)
		return grey, grey.Pix
	case depth == 1:
		colour := image.NewRGBA(bounds)
		img, pix = colour, colour.Pix
	default:
		colour := image.NewRGBA64(bounds)
		img, pix = colour, colour.Pix
	}
	for alpha := colourPlanes * depth; alpha < len(pix); alpha += (colourPlanes + 1) * depth {
		pix[alpha], pix[alpha+depth-1] = math.MaxUint8, math.MaxUint8
	}
	return img, pix
}

// finiteRange returns the least and the greatest finite value, and how many are not finite.
func finiteRange[T realconv.Float](planes []realconv.Matrix[T]) (low, high float64, missing int) {
	least, greatest := T(math.Inf(1)), T(math.Inf(-1))
	for _, plane := range planes {
		for r := range plane.Rows {
			for _, v := range plane.Row(r) {
				if v-v == 0 {
					least, greatest = min(least, v), max(greatest, v)
				} else {
					missing++
				}
			}
		}
	}
	return float64(least), float64(greatest), missing
}
