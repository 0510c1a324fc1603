package find

import (
	"math"
	"slices"

	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/front"
)

// A footprint is the part of a window that a pattern covers.
type footprint struct {
	size
	kept      []int // the offset of each element that the mask keeps, in a dense grid of that size
	connected bool  // whether the kept elements form one region
}

// A pattern is a template at one scale, ready to be compared with windows. Its slices
// hold only the elements that the mask keeps.
type pattern struct {
	*footprint
	kind     patternKind
	channels int
	samples  [][]float64 // by channel
	unit     [][]float64 // the samples, standardised
	means    colour      // of the samples
	sigma    float64     // their root mean square about the means

	// A glyph has no samples. Its unit is its coverage, and its means are its colour.
	opaque []int // the offsets of the pixels over which its RMS is taken

	template int // the index of its template
	scale    int // the index of its scale
	variant  int // its place among the patterns of its template
}

// A patternKind says how a pattern is scored.
type patternKind int

const (
	ordinaryPattern patternKind = iota // by Pearson's r
	glyphPattern                       // by how much of the window its coverage explains
	flatPattern                        // not at all: only RMS counts
)

// A colour is a sample of each channel.
type colour [maxChannels]float64

func pixelAt(grids []grid, at place) (p colour) {
	for c, g := range grids {
		p[c] = g.Data[int(at.row)*g.Stride+int(at.col)]
	}
	return p
}

// newPattern leaves out the elements whose first channel is NaN.
func newPattern(name string, template *source, opt *Options) (*pattern, error) {
	p := &pattern{footprint: &footprint{size: template.size, kept: make([]int, 0, template.area())}, channels: template.channels}
	grids := new(stack).load(template, place{}, p.size)
	for i, v := range grids[0].Data {
		if math.IsInf(v, 0) {
			return nil, check.Fail(front.ErrKernel, "%s has %v at (%d, %d); only NaN masks an element", name, v, i/p.cols, i%p.cols)
		}
		if !math.IsNaN(v) {
			p.kept = append(p.kept, i)
		}
	}
	if len(p.kept) == 0 {
		return nil, check.Fail(front.ErrKernel, "%s is %v, but its mask leaves out every element", name, p.size)
	}
	p.connected, p.samples = p.isConnected(), p.keep(nil, grids)
	for _, channel := range p.samples {
		p.unit = append(p.unit, slices.Clone(channel))
	}
	if p.means, p.sigma = standardise(p.unit); p.sigma > 0 {
		return p, nil
	}
	if opt.MaxRMS == 0 {
		return nil, check.Fail(front.ErrKernel, "%s is flat: its %d elements that count are all alike, so it has no score; MaxRMS can find it", name, len(p.kept))
	}
	p.kind = flatPattern
	return p, nil
}

func (f *footprint) masked() bool { return len(f.kept) < f.area() }

func (f *footprint) equal(other *footprint) bool {
	return f.size == other.size && slices.Equal(f.kept, other.kept)
}

// pivot returns the place, within a window, of the first element that is kept.
func (f *footprint) pivot() place { return placeAt(f.kept[0]/f.cols, f.kept[0]%f.cols) }

// keep moves the kept elements of each dense grid to its front, and appends
// them to channels.
func (f *footprint) keep(channels [][]float64, grids []grid) [][]float64 {
	for _, g := range grids {
		if f.masked() {
			for i, from := range f.kept {
				g.Data[i] = g.Data[from]
			}
		}
		channels = append(channels, g.Data[:len(f.kept)])
	}
	return channels
}

// spreadOut undoes keep, in new grids that are 0 under the mask.
func (f *footprint) spreadOut(channels [][]float64) (grids []grid) {
	for _, channel := range channels {
		g := plane.Dense(f.rows, f.cols, make([]float64, f.area()))
		for i, to := range f.kept {
			g.Data[to] = channel[i]
		}
		grids = append(grids, g)
	}
	return grids
}

// standardise takes from each channel its own mean, and scales them together to
// a norm of 1. It returns the means and the root mean square about them, which
// is 0 only if every channel is flat. Samples are finite, and of any magnitude.
//
// The first sample is subtracted first. That is exact for its neighbours in
// value, so a window that varies by one ulp keeps its shape.
func standardise(channels [][]float64) (means colour, sigma float64) {
	var reach float64
	for c, x := range channels {
		first := x[0]
		means[c] = first
		for _, v := range x {
			if d := math.Abs(v - first); d > reach {
				reach = d
			}
		}
	}
	if reach == 0 {
		return means, 0
	}
	scale, n := unitScale(reach), float64(len(channels[0]))
	var squares float64
	for c, x := range channels {
		first := x[0] * scale
		var sum float64
		for i, v := range x {
			x[i] = v*scale - first
			sum += x[i]
		}
		mean := sum / n
		for i := range x {
			x[i] -= mean
			squares += x[i] * x[i]
		}
		means[c] = (first + mean) / scale
	}
	factor := 1 / math.Sqrt(squares)
	for _, x := range channels {
		for i := range x {
			x[i] *= factor
		}
	}
	return means, max(math.Sqrt(squares/(n*float64(len(channels))))/scale, math.SmallestNonzeroFloat64)
}
