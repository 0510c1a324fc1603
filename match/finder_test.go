package match_test

import (
	"context"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"math"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/realconv/realconv/internal/testkit"
	"github.com/realconv/realconv/match"
)

func findAll(t *testing.T, src image.Image, templates []image.Image, scales []float64, minScore float64, opt *match.Options) []match.Hit {
	t.Helper()
	f, err := match.NewFinder(templates, scales, opt)
	testkit.NoError(t, "NewFinder", err)
	hits, err := f.Find(t.Context(), src, minScore)
	testkit.NoError(t, "Find", err)
	return hits
}

// ring returns the coverage of a ring with a gap, in a square of that side.
func ring(side int, gapAngle float64) *image.Alpha {
	m := image.NewAlpha(image.Rect(0, 0, side, side))
	for i := range m.Pix {
		y, x := (float64(i/side)+0.5)/float64(side)-0.5, (float64(i%side)+0.5)/float64(side)-0.5
		inside := min(0.1-math.Abs(math.Hypot(y, x)-0.3), 0.3*(math.Abs(math.Remainder(math.Atan2(y, x)-gapAngle, 2*math.Pi))-0.7))
		m.Pix[i] = uint8(math.MaxUint8*min(max(inside*float64(side)+0.5, 0), 1) + 0.5)
	}
	return m
}

// stamp draws ink through a coverage.
func stamp[I draw.Image](dst I, at image.Point, coverage *image.Alpha, ink color.Color) I {
	draw.DrawMask(dst, coverage.Rect.Add(at), image.NewUniform(ink), image.Point{}, coverage, image.Point{}, draw.Over)
	return dst
}

func fill(dst draw.Image, r image.Rectangle, c color.Color) {
	draw.Draw(dst, r, image.NewUniform(c), image.Point{}, draw.Src)
}

// mixedTemplates are of several sizes and colour models, with and without masks.
func mixedTemplates(photo *image.NRGBA) []image.Image {
	part := func(x, y, width, height int) image.Image {
		return photo.SubImage(image.Rect(0, 0, width, height).Add(photo.Rect.Min).Add(image.Pt(x, y)))
	}
	masked := convert(image.NewNRGBA(part(40, 30, 12, 12).Bounds()), photo)
	masked.Pix[3] = 0
	return []image.Image{
		part(10, 20, 16, 16), part(70, 5, 16, 16), part(3, 3, 30, 7), part(20, 2, 70, 9), masked,
		convert(image.NewGray(part(50, 40, 9, 14).Bounds()), photo), convert(image.NewNRGBA64(part(0, 0, 11, 11).Bounds()), photo),
		stamp(image.NewRGBA(image.Rect(0, 0, 16, 16)), image.Point{}, ring(16, 0), color.Black),
	}
}

func TestFinderAgreesWithFindImage(t *testing.T) {
	t.Parallel()
	photo := samplePicture(t).SubImage(image.Rect(60, 100, testkit.Effort(400, 170), testkit.Effort(220, 160))).(*image.NRGBA)
	templates := mixedTemplates(photo)
	for i, c := range []struct {
		src      image.Image
		minScore float64
		opt      match.Options
	}{
		{photo, 0.7, match.Options{}}, {photo, -1, match.Options{Limit: 4, Workers: 3}}, {photo, 0.5, match.Options{Gray: true, MaxRMS: 0.1}},
		{convert(image.NewGray16(photo.Rect), photo), 0.8, match.Options{}},
	} {
		hits := findAll(t, c.src, templates, nil, c.minScore, testkit.On(testkit.Sets[i%len(testkit.Sets)], &c.opt))
		if !slices.IsSortedFunc(hits, func(a, b match.Hit) int {
			return int(math.Copysign(math.Ceil(math.Abs(b.Score-a.Score)), b.Score-a.Score))
		}) {
			t.Errorf("case %d: the hits are not in order", i)
		}
		for k, template := range templates {
			want, err := match.FindImage(c.src, template, c.minScore, &c.opt)
			testkit.NoError(t, "FindImage", err)
			var got []match.Match
			for _, h := range hits {
				if h.Template == k && h.Scale == 1 {
					got = append(got, h.Match)
				}
			}
			if !slices.Equal(got, want) || k < len(templates)-1 && len(want) == 0 {
				t.Errorf("case %d, template %d: the Finder gives %v, and FindImage %v", i, k, got, want)
			}
		}
	}
}

func TestGrayComparesLuma(t *testing.T) {
	t.Parallel()
	photo := samplePicture(t).SubImage(image.Rect(60, 100, 170, 160))
	template := samplePicture(t).SubImage(image.Rect(80, 110, 96, 120))
	got, err := match.FindImage(photo, template, 0.3, &match.Options{Gray: true})
	testkit.NoError(t, "Gray", err)
	want, err := match.FindImage(convert(image.NewGray(photo.Bounds()), photo), template, 0.3, nil)
	if err != nil || len(want) < 2 || !slices.Equal(got, want) {
		t.Errorf("Gray gives %v; a grey picture gives %v, %v", got, want, err)
	}
}

func TestAGlyphIsFoundByItsShape(t *testing.T) {
	t.Parallel()
	const side = 24
	shape, square, ink := ring(side, 0), image.Rect(0, 0, side, side), color.RGBA{30, 90, 200, 255}
	screen := image.NewRGBA(image.Rect(0, 0, 200, 80))
	fill(screen, screen.Rect, color.Gray{245})
	fill(screen, image.Rect(100, 0, 200, 80), color.RGBA{30, 32, 40, 255})
	stamp(screen, image.Pt(10, 20), shape, ink)
	stamp(screen, image.Pt(150, 40), shape, color.White)
	stamp(screen, image.Pt(60, 30), ring(side, math.Pi), ink) // another glyph

	for _, template := range []image.Image{
		stamp(image.NewRGBA(square), image.Point{}, shape, ink), stamp(image.NewNRGBA(square), image.Point{}, shape, ink),
		stamp(image.NewRGBA64(square), image.Point{}, shape, ink),
	} {
		for _, set := range testkit.Sets {
			got, err := match.FindImage(screen, template, 0.9, testkit.On(set, &match.Options{}))
			slices.SortFunc(got, func(a, b match.Match) int { return a.Bounds.Min.X - b.Bounds.Min.X })
			if err != nil || len(got) != 2 || got[0].Bounds.Min != image.Pt(10, 20) || got[1].Bounds.Min != image.Pt(150, 40) ||
				min(got[0].Score, got[1].Score) < 0.9999 || got[0].RMS != 0 || got[1].RMS < 0.5 {
				t.Errorf("%T, %v: found %v, %v", template, set, got, err)
			}
		}
		if got, err := match.FindImage(screen, template, 0.9, &match.Options{MaxRMS: 0.1}); err != nil || len(got) != 1 || got[0].Bounds.Min.X != 10 {
			t.Errorf("%T in its own colour: found %v, %v", template, got, err)
		}
	}
}

func TestAGlyphFollowsItsDefinition(t *testing.T) {
	t.Parallel()
	photo := samplePicture(t).SubImage(image.Rect(100, 130, 170, 175)).(*image.NRGBA)
	shape := ring(10, 1)
	alpha, channels := paint(10, 10, func(r, c int) float64 { return float64(shape.Pix[10*r+c]) }), channelsOf(photo, nil)
	score := func(at image.Point) float64 {
		var explained, total float64
		for _, x := range channels {
			r, _ := define([]grid{x}, []grid{alpha}, at.Y, at.X)
			var sum, squares float64
			for _, v := range cut(x, at.Y, at.X, 10, 10).V {
				sum, squares = sum+v, squares+v*v
			}
			explained, total = explained+r*r*(squares-sum*sum/100), total+squares-sum*sum/100
		}
		return math.Sqrt(explained / total)
	}
	var best float64
	for i := range 36 * 61 {
		best = max(best, score(image.Pt(i%61, i/61)))
	}
	got, err := match.FindImage(photo, shape, 0.05, nil)
	if err != nil || len(got) < 5 || math.Abs(got[0].Score-best) > 1e-9 {
		t.Fatalf("found %v, %v; the best score is %v", got, err, best)
	}
	for _, m := range got {
		if want := score(m.Bounds.Min.Sub(photo.Rect.Min)); math.Abs(m.Score-want) > 1e-9 {
			t.Errorf("%v should score %v", m, want)
		}
	}
}

// drawButton draws a face with two rings on it, at a scale.
func drawButton(dst draw.Image, at image.Point, scale, gapAngle float64) {
	scaled := func(v float64) int { return int(math.Round(v * scale)) }
	fill(dst, image.Rect(0, 0, scaled(64), scaled(28)).Add(at), color.RGBA{55, 105, 205, 255})
	stamp(dst, at.Add(image.Pt(scaled(8), scaled(4))), ring(scaled(20), gapAngle), color.White)
	stamp(dst, at.Add(image.Pt(scaled(36), scaled(4))), ring(scaled(20), -gapAngle), color.White)
}

func TestFinderFindsEachScale(t *testing.T) {
	t.Parallel()
	screen, scales := image.NewRGBA(image.Rect(-5, 7, 420, 150)), []float64{0.75, 1, 1.25, 1.5, 2, 9}
	fill(screen, screen.Rect, color.White)
	var templates []image.Image
	want := map[image.Point]match.Hit{}
	for k, gapAngle := range []float64{1, 2.7} {
		template := image.NewRGBA(image.Rect(0, 0, 64, 28))
		drawButton(template, image.Point{}, 1, gapAngle)
		templates = append(templates, template)
		at := image.Pt(-5, 10+70*k)
		for _, scale := range scales[:5] {
			drawButton(screen, at, scale, gapAngle)
			want[at] = match.Hit{Template: k, Scale: scale}
			at.X += int(64*scale) + 2
		}
	}
	hits := findAll(t, screen, templates, scales, 0.9, nil)
	if len(hits) != len(want) {
		t.Errorf("found %d, want %d: %v", len(hits), len(want), hits)
	}
	for _, h := range hits {
		if w, ok := want[h.Bounds.Min]; !ok || h.Template != w.Template || h.Scale != w.Scale || h.Bounds.Dx() != int(64*h.Scale) {
			t.Errorf("found %+v", h)
		}
	}

	// At a low score, the scales of one template must hide one another.
	all := findAll(t, screen, templates[:1], scales, 0.2, nil)
	for i, h := range all {
		for _, better := range all[:i] {
			if shared := better.Bounds.Intersect(h.Bounds).Size(); 4*shared.X*shared.Y > h.Bounds.Dx()*h.Bounds.Dy() {
				t.Fatalf("%v lies under %v", h, better)
			}
		}
	}
	if got := findAll(t, screen, templates[:1], scales, 0.2, &match.Options{Limit: 7}); !slices.Equal(got, all[:7]) {
		t.Errorf("a Limit gives %v, want %v", got, all[:7])
	}
}

func TestMaxRMSFindsAPatchOfOneColour(t *testing.T) {
	t.Parallel()
	screen, patch := image.NewRGBA(image.Rect(0, 0, 120, 60)), image.NewRGBA(image.Rect(0, 0, 10, 10))
	fill(screen, screen.Rect, color.White)
	fill(patch, patch.Rect, color.RGBA{200, 30, 30, 255})
	fill(screen, patch.Rect.Add(image.Pt(5, 5)), color.RGBA{203, 27, 33, 255})
	fill(screen, patch.Rect.Add(image.Pt(90, 40)), color.RGBA{200, 30, 30, 255})
	got, err := match.FindImage(screen, patch, 0.9, &match.Options{MaxRMS: 0.05})
	testkit.NoError(t, "FindImage", err)
	wantMatches(t, "red", got, []match.Match{{Bounds: patch.Rect.Add(image.Pt(90, 40))}, {Bounds: patch.Rect.Add(image.Pt(5, 5)), RMS: 3.0 / 255}})
}

func TestFinderIsSafeForConcurrentUse(t *testing.T) {
	t.Parallel()
	photo := samplePicture(t)
	templates := mixedTemplates(photo.SubImage(image.Rect(60, 100, 170, 160)).(*image.NRGBA))
	own := convert(image.NewNRGBA(templates[0].Bounds()), templates[0])
	f, err := match.NewFinder(append(templates[1:], own), []float64{1, 1.25}, &match.Options{Limit: 1})
	testkit.NoError(t, "NewFinder", err)
	clear(own.Pix) // the Finder has its copy
	testkit.Concurrently(5, func(i int) {
		var src image.Image = photo.SubImage(image.Rect(60, 100, 95+40*i, 140+10*i))
		if i%2 == 1 {
			src = convert(image.NewGray(src.Bounds()), src)
		}
		hits, err := f.Find(t.Context(), src, 1)
		if err != nil || !slices.ContainsFunc(hits, func(h match.Hit) bool { return h.Template == len(templates)-1 && h.RMS == 0 }) {
			t.Errorf("in %v: found %v, %v", src.Bounds(), hits, err)
		}
	})
}

// A fuse is a context that cancels itself once it has been asked so many times.
type fuse struct {
	context.Context
	left   atomic.Int32
	cancel func()
}

func (f *fuse) Err() error {
	if f.left.Add(-1) < 0 {
		f.cancel()
	}
	return f.Context.Err()
}

func TestFinderCanBeCancelled(t *testing.T) {
	t.Parallel()
	photo := samplePicture(t)
	f, err := match.NewFinder([]image.Image{photo.SubImage(image.Rect(100, 150, 120, 170))}, nil, nil)
	testkit.NoError(t, "NewFinder", err)
	for _, asked := range []int32{0, 1, 3} {
		ctx := new(fuse)
		ctx.Context, ctx.cancel = context.WithCancel(t.Context())
		ctx.left.Store(asked)
		if hits, err := f.Find(ctx, photo, 0.9); !errors.Is(err, context.Canceled) || hits != nil {
			t.Errorf("after %d: found %v, %v", asked, hits, err)
		}
	}
	if hits, err := f.Find(t.Context(), photo, 1); err != nil || len(hits) != 1 {
		t.Errorf("afterwards: found %v, %v", hits, err)
	}
}

func BenchmarkFinder(b *testing.B) {
	unpoisoned(b)
	screen := benchmarkScreen(b)
	var icons []image.Image
	for i := range 20 {
		icons = append(icons, screen.SubImage(image.Rect(0, 0, 32, 32).Add(image.Pt(90*i, 50*i))))
	}
	for _, gray := range []bool{false, true} {
		b.Run(fmt.Sprint("Gray=", gray), func(b *testing.B) {
			f, err := match.NewFinder(icons, nil, &match.Options{Workers: 1, Gray: gray})
			for err == nil && b.Loop() {
				_, err = f.Find(b.Context(), screen, 0.99)
			}
			if err != nil {
				b.Fatal(err)
			}
		})
	}
}

// Tiles step by the largest template, so a smaller one has more windows in the last.
func TestFinderReachesEveryCornerOfEveryTile(t *testing.T) {
	t.Parallel()
	rng := testkit.Seeded(24)
	src := image.NewGray(image.Rect(0, 0, 1100, testkit.Effort(700, 90)))
	for i := range src.Pix {
		src.Pix[i] = uint8(rng.Uint32())
	}
	templates := []image.Image{src.SubImage(image.Rect(0, 0, 60, 50))}
	for i := range testkit.Effort(30, 3) {
		end := src.Rect.Max // for the first, and then anywhere
		if i > 0 {
			end = image.Pt(7+rng.IntN(end.X-6), 5+rng.IntN(end.Y-4))
		}
		templates = append(templates, src.SubImage(image.Rectangle{end.Sub(image.Pt(7, 5)), end}))
	}
	hits := findAll(t, src, templates, nil, 0.99, nil)
	if len(hits) != len(templates) || slices.ContainsFunc(hits, func(h match.Hit) bool { return h.Bounds != templates[h.Template].Bounds() }) {
		t.Errorf("found %v", hits)
	}
}
