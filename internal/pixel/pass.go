package pixel

import (
	"context"
	"image"
	"math"

	"github.com/realconv/realconv/internal/engine/linear"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/pixel/blur"
	"github.com/realconv/realconv/internal/pixel/bytewise"
)

// A pass filters one source into one destination, and holds all the scratch of a call.
// Its coordinates are the source's, which start at (0, 0).
type pass struct {
	ctx     context.Context
	methods *methods
	src     source
	dst     destination
	inPlace bool
	once    bool // the Filter will not be used again

	fill    [4]float64 // straight and encoded
	hasFill bool       // the user gave it
	filled  bool       // some output has the fill in its window

	// What is known of the source decides the form and the route. Reading it may show
	// that either of the first two is wrong.
	opacity    opacity
	wellFormed bool // no premultiplied colour is known to exceed its alpha
	form       form
	route      route
	wide       *blur.Wide // for that route

	target target // the destination's memory, or the band in hand

	// The rest is scratch, which is kept from call to call.
	single      tiles[float32]
	double      tiles[float64]
	narrowing   narrowing
	blurJob     blur.Job
	blurScratch blur.Scratch
	byteJob     bytewise.Job
	byteScratch bytewise.Scratch
	bands       [3]target
	averager    chromaAverager
}

// A route is the method of a pass.
type route int

const (
	byBytes route = iota
	byWide
	byNarrow
	byEngine32
	byEngine64
)

// tiles converts the tiles of a pass, and is the linear.Pixels of the routes in T.
type tiles[T simd.Float] struct {
	reader[T]
	writer[T]
	job linear.PixelJob[T]
}

// release lets go of the caller's memory, and keeps the scratch.
func (p *pass) release() {
	p.src.close()
	p.ctx, p.methods, p.wide, p.dst, p.target, p.byteJob = nil, nil, nil, destination{}, target{}, bytewise.Job{}
}

// dropLargeScratch frees what grows with the picture.
func (p *pass) dropLargeScratch() {
	p.src.copy = bitmap{}
	p.blurScratch.DropGrid()
}

func (p *pass) run() error {
	if err := p.load(); err != nil {
		return err
	}
	if err := p.choose(true); err != nil {
		return err
	}
	if p.dst.needsBands() || p.inPlace && p.route != byWide {
		return p.runInBands()
	}
	p.target = target{bitmap: p.dst.bitmap}
	return p.compute(p.dst.rect)
}

// load makes ready the pixels that any route may read, and settles the fill.
func (p *pass) load() (err error) {
	m, whole, region := p.methods, p.src.bounds(), p.dst.rect
	reach := m.reach()
	crossesX := region.Min.X < reach.X || region.Max.X > whole.Max.X-reach.X
	crossesY := region.Min.Y < reach.Y || region.Max.Y > whole.Max.Y-reach.Y
	p.filled = crossesX && m.options.ColBorder == front.Constant || crossesY && m.options.RowBorder == front.Constant

	reach = reach.Add(image.Pt(1, 1).Mul(overreach(m.kernel)))
	input := image.Rect(region.Min.X-min(reach.X, region.Min.X), region.Min.Y-min(reach.Y, region.Min.Y),
		region.Max.X+min(reach.X, whole.Max.X-region.Max.X), region.Max.Y+min(reach.Y, whole.Max.Y-region.Max.Y))
	if m.options.ColBorder == front.Wrap && (input.Min.X == 0 || input.Max.X == whole.Max.X) {
		input.Min.X, input.Max.X = 0, whole.Max.X
	}
	if m.options.RowBorder == front.Wrap && (input.Min.Y == 0 || input.Max.Y == whole.Max.Y) {
		input.Min.Y, input.Max.Y = 0, whole.Max.Y
	}
	// Without a Fill, the border depends on every alpha of the picture.
	implied := p.filled && !p.hasFill
	if implied {
		input = whole
	}
	if p.opacity, err = p.src.load(p.ctx, input, implied, m.options.Workers); err != nil {
		return err
	}
	p.wellFormed = true
	if !p.filled || implied && p.opacity == opaque {
		p.fill = [4]float64{alpha: 1}
	}
	return nil
}

// overreach returns how much further than its kernel a route may read. Narrow pads its
// weights with zeros, and Wide reads whole cells round its points, each at most 32 pixels.
func overreach(k *Kernel) int {
	const narrowPadding, wideCells = 8, 6
	return narrowPadding + int(wideCells*min(k.sigmaX/blur.PointsPerSigma, 32))
}

// choose picks the form and the route from what is known of the source. intact says
// that nothing has been written yet, without which the wide route could not start.
func (p *pass) choose(intact bool) (err error) {
	m, from, to := p.methods, p.src.format(), p.dst.format
	f := form{colours: max(1, from.colours()), alpha: p.opacity == translucent || p.fill[alpha] < 1, linear: m.linear, exact: to.deep}
	if p.fill[0] != p.fill[1] || p.fill[1] != p.fill[2] {
		f.colours = 3
	}
	if to.channels == alphaOnly {
		f.colours, f.alpha = 0, true
	}
	f.kept = f.alpha && !m.kernel.filtersAlpha()
	p.form = f

	divided := f.alpha && to.channels == colourAndAlpha && !to.premultiplied
	if p.wide = nil; intact && !to.deep && m.kernel.sigmaX > 0 {
		if p.wide, err = m.wide(p.src.size, m.linear || divided); err != nil {
			return err
		}
	}
	// Without negative weights, Narrow's round-off is relative, and no division magnifies it.
	switch {
	case p.wide != nil:
		p.route = byWide
		return p.reduce()
	case p.takesBytes():
		p.route = byBytes
	case m.narrow() != nil && !m.needsFloat64(to.deep, divided && m.kernel.negative):
		p.route = byNarrow
	case !m.needsFloat64(to.deep, divided):
		p.route = byEngine32
	default:
		p.route = byEngine64
	}
	return nil
}

// takesBytes reports whether the bytes can be filtered as they are, and if so
// prepares the job.
func (p *pass) takesBytes() bool {
	m, from, to, job := p.methods, p.src.format(), p.dst.format, &p.byteJob
	if p.src.kind != stored || from.deep || to.deep || from.channels != to.channels || p.dst.ycbcr != nil || m.bytewise() == nil {
		return false
	}
	fill := p.fill
	for i := range alpha {
		fill[i] *= fill[alpha]
	}
	switch {
	case from.channels == alphaOnly:
		job.Pixels, fill = bytewise.Gray, [4]float64{fill[alpha]}
	case from.channels == grayOnly:
		if job.Pixels = bytewise.Gray; p.form.alpha || p.form.colours > 1 {
			return false
		}
	case !p.form.alpha:
		job.Pixels = bytewise.Opaque
	case from == rgba && to == rgba && p.wellFormed && !m.linear && m.bias == 0 && m.kernel.keepsLevels() && !m.kernel.negative:
		job.Pixels = bytewise.Premultiplied
	default:
		return false
	}
	for i, v := range fill {
		level := math.Round(0xff * v)
		if job.Fill[i] = byte(level); math.Abs(0xff*v-level) > 1e-6 {
			return false
		}
	}
	return true
}

// start readies t for the form of p.
func (t *tiles[T]) start(p *pass, region image.Rectangle) {
	m, f := p.methods, p.form
	gain := 1.0
	if f.alpha && !f.kept {
		gain = 1 / m.kernel.sum
	}
	t.reader.start(&p.src, f, m.options.Set)
	t.reader.form.exact = f.exact || p.route == byEngine64
	t.writer.start(&p.target, f, m.bias, gain, m.options.Set)
	t.writer.kept = &t.reader
	t.job = linear.PixelJob[T]{
		Pixels: t, Rows: p.src.size.Y, Cols: p.src.size.X, Planes: f.planes(), Once: p.once,
		At: front.Index{Row: region.Min.Y, Col: region.Min.X}, RegionRows: region.Dy(), RegionCols: region.Dx(),
	}
	for i, v := range p.fill[:f.colours] {
		if f.linear {
			v = decode(v)
		}
		t.job.Fill[i] = T(v * p.fill[alpha])
	}
	t.job.Fill[f.colours] = T(p.fill[alpha])
}

// startBlur returns the job of either route of package blur.
func (p *pass) startBlur(region image.Rectangle) *blur.Job {
	t := &p.single
	t.start(p, region)
	p.blurJob = blur.Job{Pixels: t, Size: p.src.size, Region: region, Planes: t.job.Planes, Fill: t.job.Fill}
	return &p.blurJob
}

// reduce reads all that the wide route needs.
func (p *pass) reduce() error {
	if err := p.wide.Reduce(p.ctx, p.startBlur(p.dst.rect), &p.blurScratch); err != nil || !p.single.sawAlpha.Load() {
		return err
	}
	p.opacity = translucent
	return p.choose(true)
}

// compute fills a region of the target. If the source turns out not to be as it was taken
// to be, it chooses again and starts over, so it must not have overwritten the source.
func (p *pass) compute(region image.Rectangle) error {
	for {
		done, err := p.try(region)
		if done || err != nil {
			return err
		}
		if p.opacity == translucent {
			p.wellFormed = false
		}
		p.opacity = translucent
		if err := p.choose(false); err != nil {
			return err
		}
	}
}

// try reports whether the source was as it was taken to be, so that the region is done.
func (p *pass) try(region image.Rectangle) (done bool, err error) {
	m := p.methods
	switch p.route {
	case byBytes:
		job, src := &p.byteJob, &p.src.bitmap
		job.Dst = bytewise.Image{Pix: p.target.pix, Stride: p.target.stride, Rect: p.target.rect}
		job.Src, job.Region = bytewise.Image{Pix: src.pix, Stride: src.stride, Rect: src.rect}, region
		return m.bytewise().Apply(p.ctx, job, &p.byteScratch)
	case byWide:
		return true, p.wide.Expand(p.ctx, p.startBlur(region), &p.blurScratch)
	case byNarrow:
		err := m.narrow().Apply(p.ctx, p.startBlur(region), &p.blurScratch)
		return !p.single.sawAlpha.Load(), err
	case byEngine32:
		p.single.start(p, region)
		return p.single.runEngine(p.ctx, engineOf(m, &m.made32))
	}
	if p.double.start(p, region); !p.dst.deep || !m.linear {
		p.single.start(p, region)
		p.narrowing = narrowing{&p.double.reader, &p.single.writer}
		p.double.job.Pixels = &p.narrowing
	}
	return p.double.runEngine(p.ctx, engineOf(m, &m.made64))
}

func (t *tiles[T]) runEngine(ctx context.Context, e engine[T]) (done bool, err error) {
	if e.err != nil {
		return false, e.err
	}
	err = e.filter.ApplyPixels(ctx, &t.job)
	return !t.sawAlpha.Load(), err
}
