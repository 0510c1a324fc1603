package find

import (
	"errors"
	"fmt"
	"image"
	"image/color"
	"iter"
	"math"
	"slices"

	"github.com/realconv/realconv/internal/front"
)

// A template is a picture to be found, at each scale. It holds copies.
type template struct {
	name    string
	reading reading // that its colour model asks for
	glyph   bool
	ink     color.NRGBA64 // the colour of a glyph

	// original is at scale 1. scaled has a picture for each scale, or nil where an
	// earlier scale gives the same size.
	original *image.NRGBA64
	scaled   []*image.NRGBA64
}

func newTemplate(name string, img image.Image, scales []float64, opt *Options) (*template, error) {
	if err := checkImage(name, img); err != nil {
		return nil, err
	}
	b := img.Bounds()
	if err := checkScratch(name, size{b.Dy(), b.Dx()}, opt); err != nil {
		return nil, err
	}
	t := &template{name: name, reading: readingOf(img), original: image.NewNRGBA64(b.Sub(b.Min))}
	pixel := pixelReader(img)
	for y := range b.Dy() {
		for x := range b.Dx() {
			t.original.SetNRGBA64(x, y, pixel(b.Min.X+x, b.Min.Y+y))
		}
	}
	t.ink, t.glyph = inkOf(t.original)

	var sizes []size
	for _, scale := range scales {
		rows, cols := max(math.Round(scale*float64(b.Dy())), 1), max(math.Round(scale*float64(b.Dx())), 1)
		if max(rows, cols) > front.MaxSide {
			return nil, check.Fail(front.ErrTooLarge, "%s at scale %v is %g×%g, but a side may be at most %d", name, scale, rows, cols, front.MaxSide)
		}
		s := size{int(rows), int(cols)}
		if err := checkScratch(name, s, opt); err != nil {
			return nil, err
		}
		var scaled *image.NRGBA64
		if earlier := slices.Index(sizes, s); earlier < 0 {
			scaled = resample(t.original, s)
		} else if scale == 1 { // it keeps its own name
			scaled, t.scaled[earlier], sizes[earlier] = t.scaled[earlier], nil, size{}
		}
		sizes, t.scaled = append(sizes, s), append(t.scaled, scaled)
	}
	return t, nil
}

// patterns returns a pattern for each scale. It leaves out a scale at which nothing
// of the template is left, but returns the error of a template that has nothing at any.
func (t *template) patterns(r reading, opt *Options) (patterns []*pattern, err error) {
	for scale, img := range t.scaled {
		if img == nil {
			continue
		}
		var p *pattern
		if t.glyph {
			p, err = t.glyphPattern(r, img)
		} else {
			p, err = newPattern(t.nameOf(img), r.template(img), opt)
		}
		if err == nil {
			p.scale, patterns = scale, append(patterns, p)
		} else if img == t.original || !errors.Is(err, front.ErrKernel) {
			return nil, err
		}
	}
	if len(patterns) > 0 {
		err = nil
	}
	return patterns, err
}

// nameOf names the template at one scale, since shrinking may be what spoils it.
func (t *template) nameOf(scaled *image.NRGBA64) string {
	if t.original.Rect.In(scaled.Rect) {
		return t.name
	}
	return fmt.Sprintf("%s, shrunk to %v,", t.name, size{scaled.Rect.Dy(), scaled.Rect.Dx()})
}

// inkOf reports whether a picture is a glyph: it has transparent parts, and what is
// visible is one colour. That is the colour of its most opaque pixel.
func inkOf(img *image.NRGBA64) (ink color.NRGBA64, glyph bool) {
	least := uint16(math.MaxUint16)
	for p := range pixelsOf(img) {
		if least = min(least, p.A); p.A > ink.A {
			ink = p
		}
	}
	if ink.A == 0 || least > ink.A/2 {
		return ink, false
	}
	// A premultiplied colour is off by up to a level of 8 bits, and so is the ink's.
	const level = 2 * 0x101
	for p := range pixelsOf(img) {
		differs := func(a, b uint16) bool { return math.Abs(float64(a)-float64(b))*float64(p.A)/math.MaxUint16 > level }
		if differs(p.R, ink.R) || differs(p.G, ink.G) || differs(p.B, ink.B) {
			return ink, false
		}
	}
	return ink, true
}

// pixelsOf yields the pixels of a picture at the origin, in reading order.
func pixelsOf(img *image.NRGBA64) iter.Seq[color.NRGBA64] {
	return func(yield func(color.NRGBA64) bool) {
		for y := range img.Rect.Max.Y {
			for x := range img.Rect.Max.X {
				if !yield(img.NRGBA64At(x, y)) {
					return
				}
			}
		}
	}
}

// glyphPattern makes the pattern of a glyph's coverage.
func (t *template) glyphPattern(r reading, img *image.NRGBA64) (*pattern, error) {
	s := size{img.Rect.Dy(), img.Rect.Dx()}
	p := &pattern{footprint: &footprint{size: s, connected: true}, kind: glyphPattern, channels: r.channels()}
	coverage := make([]float64, 0, s.area())
	for pixel := range pixelsOf(img) {
		p.kept, coverage = append(p.kept, len(coverage)), append(coverage, float64(pixel.A))
	}
	// Thin strokes may be opaque nowhere, and resampling leaves ripples on thick ones.
	opaque := slices.Max(coverage)
	if img != t.original {
		opaque *= 0.98
	}
	for i, alpha := range coverage {
		if alpha >= opaque {
			p.opaque = append(p.opaque, i)
		}
	}
	p.unit = [][]float64{coverage}
	if _, sigma := standardise(p.unit); sigma == 0 {
		return nil, check.Fail(front.ErrKernel, "%s has no shape left at %v", t.name, s)
	}
	var ink [maxChannels][]float64
	for c := range ink {
		ink[c] = p.means[c : c+1]
	}
	r.store(&ink, 0, t.ink)
	return p, nil
}

// resample returns img at another size, by Catmull–Rom's cubic on premultiplied
// colours. When it shrinks, the cubic is widened to match.
func resample(img *image.NRGBA64, to size) *image.NRGBA64 {
	from := size{img.Rect.Dy(), img.Rect.Dx()}
	if from == to {
		return img
	}
	type rgba [4]float64
	sum := func(weights taps, at func(i int) rgba) (total rgba) {
		for i, weight := range weights.weights {
			for c, v := range at(weights.first + i) {
				total[c] += weight * v
			}
		}
		return total
	}
	across, down := cubicTaps(from.cols, to.cols), cubicTaps(from.rows, to.rows)
	wide := make([]rgba, 0, from.rows*to.cols)
	for y := range from.rows {
		for _, weights := range across {
			wide = append(wide, sum(weights, func(x int) rgba {
				p := img.NRGBA64At(x, y)
				alpha := float64(p.A)
				return rgba{float64(p.R) * alpha, float64(p.G) * alpha, float64(p.B) * alpha, alpha}
			}))
		}
	}
	result := image.NewNRGBA64(image.Rect(0, 0, to.cols, to.rows))
	level := func(v float64) uint16 { return uint16(min(max(v, 0), math.MaxUint16) + 0.5) }
	for y, weights := range down {
		for x := range to.cols {
			if p := sum(weights, func(row int) rgba { return wide[row*to.cols+x] }); p[3] >= 0.5 {
				result.SetNRGBA64(x, y, color.NRGBA64{R: level(p[0] / p[3]), G: level(p[1] / p[3]), B: level(p[2] / p[3]), A: level(p[3])})
			}
		}
	}
	return result
}

// taps are the weights of some neighbouring samples. They sum to 1.
type taps struct {
	first   int
	weights []float64
}

// cubicTaps returns the taps of each sample of a line that is resampled.
func cubicTaps(from, to int) []taps {
	ratio := float64(from) / float64(to)
	width := max(ratio, 1)
	all := make([]taps, to)
	for i := range all {
		centre := (float64(i)+0.5)*ratio - 0.5
		t := taps{first: max(int(math.Ceil(centre-2*width)), 0)}
		var total float64
		for j := t.first; j < from && float64(j) < centre+2*width; j++ {
			x := math.Abs(float64(j)-centre) / width
			weight := (1.5*x-2.5)*x*x + 1
			if x > 1 {
				weight = ((2.5-0.5*x)*x-4)*x + 2
			}
			t.weights, total = append(t.weights, weight), total+weight
		}
		for j := range t.weights {
			t.weights[j] /= total
		}
		all[i] = t
	}
	return all
}
