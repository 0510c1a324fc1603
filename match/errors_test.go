package match_test

import (
	"context"
	"errors"
	"image"
	"image/color"
	"math"
	"strings"
	"testing"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/testkit"
	"github.com/realconv/realconv/match"
)

type matrix = realconv.Matrix[float32]

func wantError(t *testing.T, name string, err, want error, words ...string) {
	t.Helper()
	if !errors.Is(err, want) || !strings.HasPrefix(err.Error(), "match: ") {
		t.Errorf("%s: got error %v, want %q from this package", name, err, want)
		return
	}
	for _, word := range words {
		if !strings.Contains(err.Error(), word) {
			t.Errorf("%s: %q does not mention %q", name, err, word)
		}
	}
}

func randomMatrix(rows, cols int) matrix {
	return testkit.Dense[float32](testkit.RandomGrid(testkit.Seeded(0), testkit.Size(rows, cols)))
}

func TestBadMatrices(t *testing.T) {
	t.Parallel()
	good, small := randomMatrix(16, 20), randomMatrix(2, 2)
	row := func(v ...float32) matrix { return matrix{Rows: 1, Cols: len(v), Data: v} }
	nan, inf := float32(math.NaN()), float32(math.Inf(1))
	type badCall struct {
		name        string
		x, template matrix
		opt         *match.Options
		want        error
		word        string
	}
	calls := []badCall{
		{"too high", good, randomMatrix(17, 2), nil, realconv.ErrShape, "17×2"},
		{"too wide", good, randomMatrix(2, 21), nil, realconv.ErrShape, "16×20"},
		{"flat", good, row(3, 3, 3), nil, realconv.ErrKernel, "flat"},
		{"one element", good, row(3), nil, realconv.ErrKernel, "flat"},
		{"flat under its mask", good, row(nan, 3, 3), nil, realconv.ErrKernel, "flat"},
		{"all mask", good, row(nan, nan), nil, realconv.ErrKernel, "every element"},
		{"infinite", good, row(1, 2, -inf), nil, realconv.ErrKernel, "(0, 2)"},
		{"workers", good, small, &match.Options{Workers: -1}, realconv.ErrOption, "Workers is -1"},
		{"limit", good, small, &match.Options{Limit: -2}, realconv.ErrOption, "Limit is -2"},
		{"MaxRMS", good, small, &match.Options{MaxRMS: -1}, realconv.ErrOption, "MaxRMS is -1"},
		{"MaxRMS", good, small, &match.Options{MaxRMS: math.NaN()}, realconv.ErrOption, "MaxRMS is NaN"},
		{"too large", matrix{Rows: 1<<30 + 1, Cols: 1}, small, nil, realconv.ErrTooLarge, "x is"},
	}
	for _, m := range testkit.MalformedMatrices(good.Data) {
		calls = append(calls, badCall{m.Name, m.Matrix, small, nil, realconv.ErrShape, ": x "}, badCall{m.Name, good, m.Matrix, nil, realconv.ErrShape, ": template "})
		wantError(t, m.Name, testkit.ErrorOf(match.Align(m.Matrix, good, nil)), realconv.ErrShape, ": reference ")
		wantError(t, m.Name, testkit.ErrorOf(match.Align(good, m.Matrix, nil)), realconv.ErrShape, ": moving ")
	}
	for _, c := range calls {
		wantError(t, "Scores, "+c.name, testkit.ErrorOf(match.Scores(c.x, c.template, c.opt)), c.want, c.word)
		wantError(t, "Find, "+c.name, testkit.ErrorOf(match.Find(c.x, c.template, 0.5, c.opt)), c.want, c.word)
	}
	wantError(t, "no scores", testkit.ErrorOf(match.Scores(good, row(3, 3), &match.Options{MaxRMS: 1})), realconv.ErrKernel, "flat")
	wantError(t, "minScore", testkit.ErrorOf(match.Find(good, small, math.NaN(), nil)), realconv.ErrOption, "minScore")
	wantError(t, "crossed", testkit.ErrorOf(match.Align(randomMatrix(16, 200), randomMatrix(200, 16), nil)), realconv.ErrShape, "200×16", "16×200", "a tenth")
	wantError(t, "small", testkit.ErrorOf(match.Align(randomMatrix(15, 40), randomMatrix(15, 40), nil)), realconv.ErrShape, "15×40", "16")
	wantError(t, "workers", testkit.ErrorOf(match.Align(good, good, &match.Options{Workers: -1})), realconv.ErrOption, "Workers")
}

func TestBadPictures(t *testing.T) {
	t.Parallel()
	good := samplePicture(t)
	part, square := good.SubImage(image.Rect(100, 150, 130, 180)), image.Rect(0, 0, 4, 4)
	for _, c := range []struct {
		name string
		img  image.Image
		want error
	}{
		{"nil", nil, realconv.ErrShape},
		{"a nil pointer", (*image.RGBA)(nil), realconv.ErrShape},
		{"empty", image.NewGray(image.Rectangle{}), realconv.ErrShape},
		{"short of pixels", &image.RGBA{Pix: make([]uint8, 60), Stride: 16, Rect: square}, realconv.ErrShape},
		{"short of colours", &image.Paletted{Pix: []uint8{15: 1}, Stride: 4, Rect: square, Palette: color.Palette{color.White}}, realconv.ErrShape},
		{"endless", image.White, realconv.ErrTooLarge},
	} {
		wantError(t, c.name, testkit.ErrorOf(match.FindImage(c.img, part, 0.9, nil)), c.want, ": src")
		wantError(t, c.name, testkit.ErrorOf(match.FindImage(good, c.img, 0.9, nil)), c.want, ": template")
	}
	wantError(t, "swapped", testkit.ErrorOf(match.FindImage(part, good, 0.9, nil)), realconv.ErrShape, "480 wide", "30 high")
	wantError(t, "flat", testkit.ErrorOf(match.FindImage(good, convert(image.NewRGBA(square), image.NewUniform(color.RGBA{200, 30, 0, 255})), 0.9, nil)), realconv.ErrKernel, "flat")
	wantError(t, "transparent", testkit.ErrorOf(match.FindImage(good, image.NewRGBA(square), 0.9, nil)), realconv.ErrKernel, "mask")
	wantError(t, "minScore", testkit.ErrorOf(match.FindImage(good, part, math.NaN(), nil)), realconv.ErrOption, "minScore")
	wantError(t, "limit", testkit.ErrorOf(match.FindImage(good, part, 0.9, &match.Options{Limit: -1})), realconv.ErrOption, "Limit")
}

func TestBadFinders(t *testing.T) {
	t.Parallel()
	good, square := samplePicture(t).SubImage(image.Rect(100, 150, 130, 180)), image.Rect(0, 0, 4, 4)
	flat := convert(image.NewRGBA(square), image.White)
	for _, c := range []struct {
		templates []image.Image
		scales    []float64
		want      error
		word      string
	}{
		{nil, nil, realconv.ErrOption, "empty"},
		{[]image.Image{good, nil}, nil, realconv.ErrShape, "templates[1]"},
		{[]image.Image{good, good, flat}, []float64{2}, realconv.ErrKernel, "templates[2] is flat"},
		{[]image.Image{good}, []float64{1, 0}, realconv.ErrOption, "scales[1] is 0"},
		{[]image.Image{good}, []float64{math.NaN()}, realconv.ErrOption, "scales[0] is NaN"},
		{[]image.Image{good}, []float64{math.Inf(1)}, realconv.ErrOption, "scales[0] is +Inf"},
		{[]image.Image{good}, []float64{1e-6}, realconv.ErrKernel, "template, shrunk to 1×1, is flat"},
		{[]image.Image{good}, []float64{1e6}, realconv.ErrTooLarge, "template"},
		{[]image.Image{good}, []float64{1e300}, realconv.ErrTooLarge, "template"},
	} {
		wantError(t, c.word, testkit.ErrorOf(match.NewFinder(c.templates, c.scales, nil)), c.want, c.word)
	}
	f, err := match.NewFinder([]image.Image{good}, nil, nil)
	testkit.NoError(t, "NewFinder", err)
	wantError(t, "nil", testkit.ErrorOf(f.Find(t.Context(), nil, 0.9)), realconv.ErrShape, "src")
	wantError(t, "minScore", testkit.ErrorOf(f.Find(t.Context(), good, math.NaN())), realconv.ErrOption, "minScore")
	var none context.Context
	wantError(t, "no context", testkit.ErrorOf(f.Find(none, good, 0.9)), realconv.ErrOption, "ctx is nil")
	wantError(t, "zero", testkit.ErrorOf(new(match.Finder).Find(t.Context(), good, 0.9)), realconv.ErrOption, "NewFinder")
}
