// Package pixel is the working code of package imageconv, whose documentation
// says what it computes. It is apart so that the command can reach more of it
// than imageconv exports.
//
// A picture is converted a tile at a time, so no plane of floats is ever as large as
// the picture. The planes run from 0 to 1, and are premultiplied:
//
//	                            ┌─ blur.Narrow ───┐
//	source ─┬─reader─▶ planes ──┼─ blur.Wide ─────┼─▶ planes ─writer─┬─▶ target
//	        │                   └─ linear.Filter ─┘                  │
//	        └────────────────── bytewise.Filter ─────────────────────┘
//
// pass.go chooses among the four. The target is the destination's own memory where it
// can be. Otherwise it is a band of scratch, which is copied out later (bands.go).
package pixel

import (
	"cmp"
	"context"
	"image"
	"image/color"
	"math"

	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/mem"
)

// Options are those of imageconv, and what else the command offers.
type Options struct {
	LinearLight bool
	Bias        float64
	Fill        color.Color

	// Engine gives the borders, the anchor, the method, the transform, the workers and
	// the instruction set. Its other fields are ignored.
	Engine front.Options
}

// maxBias saturates every result, yet cannot overflow when it is scaled to levels.
const maxBias = 0x1p70

// checked returns o as the rest of the package takes it, for a kernel of that size.
func (o Options) checked(rows, cols int) (Options, error) {
	if math.IsNaN(o.Bias) || math.IsInf(o.Bias, 0) {
		return o, check.Fail(front.ErrOption, "Bias is %g but must be finite", o.Bias)
	}
	if isNilPointer(o.Fill) {
		return o, check.Fail(front.ErrOption, "Fill is a nil %T, but must be a colour, or nil itself", o.Fill)
	}
	o.Bias = min(max(o.Bias, -maxBias), maxBias)
	o.Engine.Mode, o.Engine.Fill, o.Engine.Missing = front.Same, 0, front.Propagate
	return o, front.CheckOptions[float32](check, &o.Engine, rows, cols)
}

// A Filter is imageconv.Filter.
type Filter struct {
	colour *methods
	alpha  lazy[*methods] // for a destination of alpha alone
	chroma [image.YCbCrSubsampleRatio410 + 1]lazy[*methods]
	fill   *color.NRGBA64

	passes mem.Pool[pass]
}

// NewFilter returns the Filter of k, which it keeps.
func NewFilter(k *Kernel, opt Options) (*Filter, error) {
	opt, err := opt.checked(k.rows, k.cols)
	if err != nil {
		return nil, err
	}
	f := &Filter{colour: newMethods(k, opt.Engine, opt.LinearLight, opt.Bias)}
	if opt.Fill != nil {
		fill := straight(opt.Fill)
		f.fill = &fill
	}
	return f, nil
}

// forAlpha returns the methods that give the new alpha.
func (m *methods) forAlpha() *methods {
	if scaled := m.kernel.forAlpha(); scaled != nil {
		return newMethods(scaled, m.options, false, 0)
	}
	o := m.options
	o.Anchored = false
	return newMethods(denseKernel(1, 1, []float32{1}), o, false, 0)
}

// forCells returns the methods for a plane of chroma.
func (m *methods) forCells(cell image.Point) *methods {
	if cell == image.Pt(1, 1) {
		return m
	}
	// Mirrored about its first pixel, a line starts again with its first cell.
	o := m.options
	if o.RowBorder == front.Mirror && cell.Y > 1 {
		o.RowBorder = front.Reflect
	}
	if o.ColBorder == front.Mirror && cell.X > 1 {
		o.ColBorder = front.Reflect
	}
	return newMethods(m.kernel.forCells(cell), o, false, 0)
}

// Apply is imageconv.Filter.Apply.
func (f *Filter) Apply(ctx context.Context, dst, src image.Image) error {
	if ctx == nil {
		return check.Fail(front.ErrOption, "ctx is nil")
	}
	inPlace, err := checkPair(dst, src)
	if err := cmp.Or(err, ctx.Err()); err != nil {
		return err
	}
	p := f.passes.Get()
	defer f.passes.Put(p)
	return f.apply(ctx, p, dst, src, inPlace)
}

// oncePasses is the scratch of Convolve, which serves any Filter.
var oncePasses mem.Pool[pass]

// Convolve is NewFilter and Apply into a new image, for a kernel that is used once.
func Convolve(ctx context.Context, src image.Image, k *Kernel, opt Options) (image.Image, error) {
	f, err := NewFilter(k, opt)
	if err := cmp.Or(Check(string(check), "src", src), err); err != nil {
		return nil, err
	}
	p := oncePasses.Get()
	defer oncePasses.Put(p)
	defer p.dropLargeScratch()
	p.once = true
	dst := newResult(src)
	if err := f.apply(ctx, p, dst, src, false); err != nil {
		return nil, err
	}
	return dst, nil
}

func (f *Filter) apply(ctx context.Context, p *pass, dst, src image.Image, inPlace bool) error {
	defer p.release()
	p.ctx, p.inPlace = ctx, inPlace
	to, _ := dst.(*image.YCbCr)
	if from, ok := src.(*image.YCbCr); ok && to != nil && f.takesPlanes(to, from) {
		return f.applyToPlanes(p, to, from)
	}
	p.src.open(src)
	p.dst.open(dst, src.Bounds().Min)
	p.methods, p.fill, p.hasFill = f.colour, [4]float64{}, f.fill != nil
	if p.dst.format.channels == alphaOnly {
		p.methods = f.alpha.get(f.colour.forAlpha)
	}
	if p.hasFill {
		p.fill = valuesOf(*f.fill)
	}
	return p.run()
}

func valuesOf(c color.NRGBA64) [4]float64 {
	return [4]float64{float64(c.R) / 0xffff, float64(c.G) / 0xffff, float64(c.B) / 0xffff, float64(c.A) / 0xffff}
}

// takesPlanes reports whether Y, Cb and Cr can be filtered as they are stored. Chroma is
// stored about a level of 128, which only weights that sum to 1 keep. At negative
// coordinates, cells are not all of one size.
func (f *Filter) takesPlanes(dst, src *image.YCbCr) bool {
	m := f.colour
	return dst.SubsampleRatio == src.SubsampleRatio && uint(src.SubsampleRatio) < uint(len(f.chroma)) && min(src.Rect.Min.X, src.Rect.Min.Y) >= 0 &&
		m.kernel.keepsLevels() && !m.linear && m.bias == 0 && !m.options.Anchored
}

func (f *Filter) applyToPlanes(p *pass, dst, src *image.YCbCr) error {
	var colour [4]float64
	if f.fill != nil {
		colour = valuesOf(*f.fill)
	}
	chroma := f.chroma[src.SubsampleRatio].get(func() *methods { return f.colour.forCells(cellOf(src.SubsampleRatio)) })
	to, from := planesOf(dst), planesOf(src)
	for i, weights := range ycbcrWeights {
		level := (weights[0]*colour[0] + weights[1]*colour[1] + weights[2]*colour[2]) * colour[alpha]
		if p.methods = f.colour; i > 0 {
			p.methods, level = chroma, level+128.0/0xff
		}
		p.fill, p.hasFill = [4]float64{level, level, level, 1}, true
		p.src.openBitmap(from[i])
		p.dst.openBitmap(to[i], from[i].rect.Min)
		if err := p.run(); err != nil {
			return err
		}
	}
	return nil
}
