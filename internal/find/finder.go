package find

import (
	"context"
	"fmt"
	"image"
	"math/bits"
	"slices"
	"sync"

	"github.com/realconv/realconv/internal/arith"
	"github.com/realconv/realconv/internal/front"
)

// A Finder is match.Finder.
type Finder struct {
	options   Options
	templates []*template
	reused    bool

	// A source's colour model has a say in how both pictures are read. So the
	// patterns are made for each reading of a source, when it first comes.
	prepared map[reading]func() (*preparation, error)
}

// A preparation has the patterns of a Finder for one reading of a source.
type preparation struct {
	templates [][]*pattern
	groups    []*group
	readings  []reading // of each group
}

// NewFinder is match.NewFinder. Scales is not empty.
func NewFinder(templates []image.Image, scales []float64, opt *Options) (*Finder, error) {
	if len(templates) == 0 {
		return nil, check.Fail(front.ErrOption, "templates is empty")
	}
	for i, scale := range scales {
		if !(scale > 0 && arith.Finite(scale)) {
			return nil, check.Fail(front.ErrOption, "scales[%d] is %v, but must be positive and finite", i, scale)
		}
	}
	f := &Finder{options: *opt, reused: true}
	for i, img := range templates {
		name := fmt.Sprintf("templates[%d]", i)
		if len(templates) == 1 {
			name = "template"
		}
		t, err := newTemplate(name, img, scales, opt)
		if err != nil {
			return nil, err
		}
		f.templates = append(f.templates, t)
	}
	f.prepared = map[reading]func() (*preparation, error){}
	for _, r := range []reading{{}, {grey: true}, {deep: true}, {grey: true, deep: true}} {
		f.prepared[r] = sync.OnceValues(func() (*preparation, error) { return f.prepare(r) })
	}
	if _, err := f.prepared[reading{grey: opt.Gray}](); err != nil {
		return nil, err
	}
	return f, nil
}

// InImage is match.FindImage.
func InImage(src, img image.Image, minScore float64, opt *Options) (Hits, error) {
	if err := checkSearch(src, minScore); err != nil {
		return Hits{}, err
	}
	if err := checkImage("template", img); err != nil {
		return Hits{}, err
	}
	if s, t := src.Bounds().Size(), img.Bounds().Size(); t.X > s.X || t.Y > s.Y {
		return Hits{}, check.Fail(front.ErrShape, "template is %d wide and %d high, which does not fit in src, %d wide and %d high", t.X, t.Y, s.X, s.Y)
	}
	t, err := newTemplate("template", img, []float64{1}, opt)
	if err != nil {
		return Hits{}, err
	}
	f := &Finder{options: *opt, templates: []*template{t}}
	p, err := f.prepare(f.readingOf(src))
	if err != nil {
		return Hits{}, err
	}
	return p.find(context.Background(), src, minScore, opt)
}

// Find is match.Finder.Find.
func (f *Finder) Find(ctx context.Context, src image.Image, minScore float64) (Hits, error) {
	if err := checkSearch(src, minScore); err != nil {
		return Hits{}, err
	}
	if err := ctx.Err(); err != nil {
		return Hits{}, err
	}
	p, err := f.prepared[f.readingOf(src)]()
	if err != nil {
		return Hits{}, err
	}
	return p.find(ctx, src, minScore, &f.options)
}

func checkSearch(src image.Image, minScore float64) error {
	if err := checkMinScore(minScore); err != nil {
		return err
	}
	return checkImage("src", src)
}

func (f *Finder) readingOf(src image.Image) reading {
	return readingOf(src).with(reading{grey: f.options.Gray})
}

// A groupKey is what the patterns of a group have in common.
type groupKey struct {
	reading
	rough bool
	// class keeps small patterns off the large tiles of a far larger one, where their
	// kernels would take far more memory.
	class int
}

func (f *Finder) prepare(ofSource reading) (*preparation, error) {
	const smallSide = 64
	result := &preparation{templates: make([][]*pattern, len(f.templates))}
	var keys []groupKey
	for i, t := range f.templates {
		r := ofSource.with(t.reading)
		patterns, err := t.patterns(r, &f.options)
		if err != nil {
			return nil, err
		}
		for variant, p := range patterns {
			p.template, p.variant = i, variant
			key := groupKey{r, !r.deep && !p.masked(), bits.Len(uint(max(p.rows, p.cols, smallSide) - 1))}
			if !slices.Contains(keys, key) {
				keys, result.readings = append(keys, key), append(result.readings, r)
				result.groups = append(result.groups, &group{channels: p.channels, rough: key.rough, reused: f.reused})
			}
			g := result.groups[slices.Index(keys, key)]
			g.patterns = append(g.patterns, p)
		}
		result.templates[i] = patterns
	}
	return result, nil
}

func (p *preparation) find(ctx context.Context, src image.Image, minScore float64, opt *Options) (Hits, error) {
	j, pixels := job{templates: p.templates, groups: p.groups}, pixelReader(src)
	for _, r := range p.readings {
		j.sources = append(j.sources, r.source(src, pixels))
	}
	hits, err := j.find(ctx, minScore, opt)
	hits.origin = src.Bounds().Min
	return hits, err
}
