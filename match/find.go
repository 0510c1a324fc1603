package match

import (
	"context"
	"image"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/find"
	"github.com/realconv/realconv/internal/front"
)

// A Match is a place where a template was found.
type Match struct {
	// Bounds is the window. X is the column and Y the row; for a picture, they
	// are in the coordinates of src.
	Bounds image.Rectangle
	// Score is Pearson's r, from −1 to 1. It takes no notice of brightness and
	// contrast, so a dimmed copy scores about 1 too.
	Score float64
	// RMS is the root mean square of window − template. Unlike Score, it changes
	// with brightness and contrast. For pictures it is on a scale of 0 to 1.
	RMS float64
}

// Scores returns Pearson's r between the template and every window of x. The
// result has the size of a Valid convolution, and its element (r, c) is for the
// window whose top left is (r, c). Each score is within 1e-4 of its definition.
//
// NaN in the template is its mask: that element is left out of every window. A
// window that still covers a sample that is not finite scores NaN, and a flat
// one scores 0. A template that is flat or has an infinity is ErrKernel, and
// one larger than x is ErrShape.
func Scores[T realconv.Float](x, template realconv.Matrix[T], opt *Options) (realconv.Matrix[T], error) {
	options, err := opt.checked()
	if err != nil {
		return realconv.Matrix[T]{}, err
	}
	scores, err := find.Scores(front.Matrix[T](x), front.Matrix[T](template), options)
	return realconv.Matrix[T](scores), err
}

// Find returns the windows of x whose score, as for Scores, is at least
// minScore: best first, ties by least RMS and then in reading order. It leaves
// out a window if more than a quarter of it lies under one that it has already
// returned. An exact copy has a Score of exactly 1 and an RMS of 0.
//
// No match is an empty list, not an error. For just the best place, whatever
// its score, pass −1 and a Limit of 1. A minScore of NaN is ErrOption.
//
// A flat template is allowed if Options.MaxRMS is set. Then minScore plays no
// part, every Score is 0, and the order is by RMS.
func Find[T realconv.Float](x, template realconv.Matrix[T], minScore float64, opt *Options) ([]Match, error) {
	options, err := opt.checked()
	if err != nil {
		return nil, err
	}
	return matchesOf(find.InMatrix(context.Background(), front.Matrix[T](x), front.Matrix[T](template), minScore, options))
}

// FindImage is Find for pictures, which may be of different types. The mask is
// where the template's alpha is below a half.
//
// Red, green and blue are pooled, each less its own mean, as by OpenCV's
// TM_CCOEFF_NORMED. If either colour model is grey, or Options.Gray is set, both
// pictures are compared as luma.
//
// A glyph is a template with transparent parts whose visible part is one colour.
// It is matched by its shape, in any colour and on any plain background. With α for
// its coverage, and with sums over the channels of the whole window x, its Score is
//
//	√(Σ cov(α, x)² / (var α · Σ var x))
//
// which runs from 0 to 1. Its RMS is over its opaque pixels.
//
// To find many templates, or one at several scales, use a Finder.
func FindImage(src, template image.Image, minScore float64, opt *Options) ([]Match, error) {
	options, err := opt.checked()
	if err != nil {
		return nil, err
	}
	return matchesOf(find.InImage(src, template, minScore, options))
}

//go:noinline
func matchesOf(hits find.Hits, err error) ([]Match, error) {
	if err != nil {
		return nil, err
	}
	matches := make([]Match, 0, hits.Len())
	for h := range hits.All() {
		matches = append(matches, Match{h.Bounds, h.Score, h.RMS})
	}
	return matches, nil
}
