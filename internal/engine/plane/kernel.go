package plane

import (
	"github.com/realconv/realconv/internal/engine/line"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/mem"
)

// A Kernel holds the weights of the product. They are the sums of equation 3.6 or
// 4.3, scaled for the inverse transform, and stored strip by strip in the order of use.
type Kernel[T Float] struct {
	plan    *Plan[T]
	weights []T
	pitch   int // the distance between strips in weights
	edge    []T // the factors of columns 0 and N/2, for simd.Set.FirstStrip
}

// kernelPitch returns the elements of a strip's weights.
func (p *Plan[T]) kernelPitch() int { return len(p.order) * 4 * p.Set.Lanes }

func (p *Plan[T]) newKernel() *Kernel[T] {
	pitch := p.kernelPitch()
	weights := mem.Aligned[T](p.strips * pitch)
	// Touch every page now. A band has a block in every strip, so one call of a codelet
	// could otherwise take hundreds of page faults, and block the garbage collector.
	const page = 4 << 10
	for i := 0; p.far && i < len(weights); i += page / mem.Size[T]() {
		weights[i] = 0
	}
	return &Kernel[T]{plan: p, weights: weights, pitch: pitch, edge: make([]T, 4*len(p.order))}
}

// Prepare returns the Kernel of k, padded with zeros.
func (p *Plan[T]) Prepare(k View[T], workers int) *Kernel[T] {
	if p.small != nil {
		transposed := Dense(k.Cols, k.Rows, make([]T, k.Rows*k.Cols))
		CopyTransposed(transposed, k)
		k = transposed
	}
	c := p.begin(workers)
	kernel := p.newKernel()
	// The rows' spectra wait in the weights' own memory, which starts as zeros.
	c.kernel, c.y.main = kernel, p.scratchLayout(kernel.weights, p.strips, kernel.pitch)
	c.doBands(rowsToStrips, simd.Forward, k)
	c.doStrips(kernelColumns, simd.Forward)
	c.end()
	return kernel
}

func (c *call[T]) kernelColumns(w *worker[T], strip int) {
	c.aimStrip(w, &c.y, strip)
	c.plan.down.RunBoth(simd.Forward, &w.left, &w.right)
	c.kernel.store(w, strip, w.both, len(w.left.Buf))
}

// store makes the weights of a strip from its spectrum. The left bundle starts
// buffers, and the right one is at the given offset.
func (k *Kernel[T]) store(w *worker[T], strip int, buffers []T, right int) {
	p := k.plan
	g := w.aimWeigher(p, strip, stripSpectrum[T]{buffers, 0, right, w.bufferPairs(p)})
	for first := 0; first < len(p.order); first += weigherPortion {
		g.fill(k.strip(strip)[4*first*p.Set.Lanes:], k.edge, first, min(weigherPortion, len(p.order)-first))
	}
}

// bufferPairs returns the pairs of a stripSpectrum that is in the buffers.
func (w *worker[T]) bufferPairs(p *Plan[T]) []int {
	if w.naturalPairs == nil {
		w.naturalPairs = make([]int, 2*len(p.order))
		for i, a := range p.order {
			w.naturalPairs[2*i], w.naturalPairs[2*i+1] = p.down.Natural[a], p.down.Natural[(p.Rows-a)%p.Rows]
		}
	}
	return w.naturalPairs
}

// Bytes estimates the memory of k and of its Plan, with the scratch of so many
// calls on one worker each.
func (k *Kernel[T]) Bytes(calls int) int64 {
	own, first := int64(len(k.weights)+len(k.edge))*int64(mem.Size[T]()), k.plan.Bytes(1)
	return own + first + int64(calls-1)*(first-k.plan.Bytes(0))
}

func (k *Kernel[T]) strip(i int) []T { return k.weights[i*k.pitch:][:k.pitch] }

// weigherPortion is how many pairs of rows are weighed at once. Their weights take
// at most 16 KB, and so stay in the first-level cache.
const weigherPortion = 64

// A stripSpectrum says where the spectrum of a strip is. pairs has the offsets
// of rows a and −a, for a in the order of use. They count from left for the left
// vector, and from right for the right one.
type stripSpectrum[T Float] struct {
	data        []T
	left, right int
	pairs       []int
}

// A weigher makes the weights of a strip from its spectrum.
type weigher[T Float] struct {
	plan  *Plan[T]
	strip int

	source stripSpectrum[T]

	index [2 * (weigherPortion + line.PortionSlack)]int // a portion of pairs, for the first strip

	// When it serves as line.Weights, these hold the latest portion and the edge.
	portion, edge []T
}

func (w *worker[T]) aimWeigher(p *Plan[T], strip int, source stripSpectrum[T]) *weigher[T] {
	if w.weigher == nil {
		w.weigher = &weigher[T]{plan: p}
	}
	g := w.weigher
	g.strip, g.source = strip, source
	return g
}

// weigh returns the line.Weights of a strip whose spectrum stays where it is.
func (w *worker[T]) weigh(p *Plan[T], strip int, source stripSpectrum[T]) *weigher[T] {
	g := w.aimWeigher(p, strip, source)
	mem.Grow(&g.portion, 4*min(len(p.order), weigherPortion+line.PortionSlack)*p.Set.Lanes)
	if strip == 0 {
		mem.Grow(&g.edge, 4*len(p.order))
	}
	return g
}

func (g *weigher[T]) Portion() int { return weigherPortion }

func (g *weigher[T]) Pairs(first, count int) []T {
	g.fill(g.portion, g.edge, first, count)
	return g.portion
}

// fill sets weights to those of count pairs of rows, from the first on in the
// order of use. For the first strip, that is the rising order, and it also sets
// those pairs' part of edge.
func (g *weigher[T]) fill(weights, edge []T, first, count int) {
	p, x := g.plan, &g.source
	lanes, index, scale := p.Set.Lanes, x.pairs[2*first:][:2*count], p.inverseScales[Unscaled][1]
	if g.strip == 0 {
		index = g.index[:2*count]
		for i, place := range p.pairPlace[first:][:count] {
			index[2*i], index[2*i+1] = x.pairs[place], x.pairs[place+1]
		}
	}
	weights = weights[:4*count*lanes]
	p.Set.Prepare[p.Kind](&weights[0], &x.data[x.left], &x.data[x.right], &index[0], &p.sumScales[0], count)

	// The codelet treated every element as region 3, but rows 0 and M/2 are in region 2.
	for a := 0; a <= p.Rows/2; a += (p.Rows + 1) / 2 {
		i := p.pairPlace[a]/2 - first
		if g.strip == 0 {
			i = a - first
		}
		if i < 0 || i >= count {
			continue
		}
		four := weights[4*i*lanes:][:4*lanes]
		left, right := x.data[x.left+index[2*i]:], x.data[x.right+index[2*i]:]
		for lane := range lanes {
			re, im := p.factor(left[lane], right[lane], scale)
			four[lane], four[lanes+lane], four[2*lanes+lane], four[3*lanes+lane] = re, -im, im, re
		}
	}
	if g.strip > 0 {
		return
	}
	// So are columns 0 and N/2, in lane 0. Where the two meet is region 1.
	for i := range count {
		four := weights[4*i*lanes:][:4*lanes]
		four[0], four[lanes], four[2*lanes], four[3*lanes] = 0, 0, 0, 0
		up, down := index[2*i], index[2*i+1]
		left, right := x.data[x.left+up], x.data[x.right+up]
		if up == down {
			four[0], four[3*lanes] = T(float64(left)*p.inverseScales[Unscaled][0]), T(float64(right)*p.inverseScales[Unscaled][0])
			continue
		}
		factors := edge[4*(first+i-1):][:4]
		factors[0], factors[1] = p.factor(left, x.data[x.left+down], scale)
		factors[2], factors[3] = p.factor(right, x.data[x.right+down], scale)
	}
}

// factor returns the complex number that multiplies two mirrored elements of
// region 2, given the kernel's two, times scale.
func (p *Plan[T]) factor(up, down T, scale float64) (re, im T) {
	x, y := float64(up), float64(down)
	if p.Kind == simd.Hartley {
		x, y = (x+y)/2, (y-x)/2
	}
	return T(x * scale), T(y * scale)
}
