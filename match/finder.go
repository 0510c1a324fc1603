package match

import (
	"context"
	"image"
	"slices"

	"github.com/realconv/realconv/internal/find"
	"github.com/realconv/realconv/internal/front"
)

// A Finder finds many templates, each at several scales, in one picture after
// another. It prepares each template once, and one transform of a picture serves
// them all. It is safe for concurrent use.
type Finder struct {
	finder *find.Finder
	scales []float64
}

// A Hit is a Match of one of a Finder's templates.
type Hit struct {
	Match
	Template int     // its index
	Scale    float64 // one of the scales that NewFinder was given
	_        struct{}
}

// NewFinder copies the templates, and resamples each at each scale. A scale of 1.25
// finds a template on a screen at 125%. nil scales is {1}.
//
// A template must be one that FindImage accepts. No templates at all, or a scale
// that is not positive and finite, is ErrOption.
func NewFinder(templates []image.Image, scales []float64, opt *Options) (*Finder, error) {
	options, err := opt.checked()
	if err != nil {
		return nil, err
	}
	f := &Finder{scales: slices.Clone(scales)}
	if len(scales) == 0 {
		f.scales = []float64{1}
	}
	if f.finder, err = find.NewFinder(templates, f.scales, options); err != nil {
		return nil, err
	}
	return f, nil
}

// Find returns the hits of every template in src whose score is at least minScore,
// best first. At scale 1, a Hit's Match is what FindImage would return.
//
// The hits of one template hide one another as in Find, whatever their scales, and
// Options.Limit counts for each template. A template has no hit at a scale at which
// it is larger than src. If ctx is cancelled, Find stops and returns its error.
func (f *Finder) Find(ctx context.Context, src image.Image, minScore float64) ([]Hit, error) {
	if f == nil || f.finder == nil {
		return nil, check.Fail(front.ErrOption, "the Finder was not made by NewFinder")
	}
	if ctx == nil {
		return nil, check.Fail(front.ErrOption, "ctx is nil")
	}
	found, err := f.finder.Find(ctx, src, minScore)
	if err != nil {
		return nil, err
	}
	hits := make([]Hit, 0, found.Len())
	for h := range found.All() {
		hits = append(hits, Hit{Match: Match{h.Bounds, h.Score, h.RMS}, Template: h.Template, Scale: f.scales[h.Scale]})
	}
	return hits, nil
}
