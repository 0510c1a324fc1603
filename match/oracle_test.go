package match_test

import (
	"cmp"
	"image"
	"image/png"
	"math"
	"os"
	"slices"
	"sync"
	"testing"

	"github.com/realconv/realconv/internal/mem"
	"github.com/realconv/realconv/internal/testkit"
	"github.com/realconv/realconv/match"
)

func TestMain(m *testing.M) { testkit.Main(m) }

// unpoisoned spares a benchmark the cost of poisoning scratch.
func unpoisoned(b *testing.B) {
	mem.Poison = false
	b.Cleanup(func() { mem.Poison = true })
}

type grid = testkit.Grid

var loadSample = sync.OnceValues(func() (*image.NRGBA, error) {
	file, err := os.Open("../testdata/sample.png")
	if err != nil {
		return nil, err
	}
	defer file.Close()
	img, err := png.Decode(file)
	if err != nil {
		return nil, err
	}
	return convert(image.NewNRGBA(img.Bounds()), img), nil
})

// samplePicture is shared by all tests, and must not be changed.
func samplePicture(t testing.TB) *image.NRGBA {
	t.Helper()
	img, err := loadSample()
	if err != nil {
		t.Fatal(err)
	}
	return img
}

// paint returns the grid with f(r, c) at each element.
func paint(rows, cols int, f func(r, c int) float64) grid {
	g := testkit.NewGrid(testkit.Size(rows, cols))
	for i := range g.V {
		g.V[i] = f(i/cols, i%cols)
	}
	return g
}

func cut(g grid, top, left, rows, cols int) grid {
	return paint(rows, cols, func(r, c int) float64 { return g.At(top+r, left+c) })
}

// channelsOf returns the red, green and blue of img, from 0 to 1, with NaN where
// masked says so of the alpha.
func channelsOf(img *image.NRGBA, masked func(alpha uint8) bool) (channels []grid) {
	b := img.Bounds()
	for k := range 3 {
		channels = append(channels, paint(b.Dy(), b.Dx(), func(r, c int) float64 {
			p := img.Pix[img.PixOffset(b.Min.X+c, b.Min.Y+r):]
			if masked != nil && masked(p[3]) {
				return math.NaN()
			}
			return float64(p[k]) / 255
		}))
	}
	return channels
}

// define returns the score and the RMS of one window, by the definition.
func define(x, template []grid, top, left int) (score, rms float64) {
	var xx, tt, xt, dd, n float64
	for k, t := range template {
		each := func(f func(x, t float64)) {
			for r := range t.Rows {
				row := x[k].Row(top + r)[left:]
				for c, v := range t.Row(r) {
					if !math.IsNaN(v) {
						f(row[c], v)
					}
				}
			}
		}
		// The means are of differences from a first sample, which are exact.
		var x0, t0, xMean, tMean, count float64
		each(func(x, t float64) {
			if count == 0 {
				x0, t0 = x, t
			}
			xMean, tMean, count = xMean+(x-x0), tMean+(t-t0), count+1
		})
		xMean, tMean, n = xMean/count, tMean/count, n+count
		each(func(x, t float64) {
			a, b := x-x0-xMean, t-t0-tMean
			xx, tt, xt, dd = xx+a*a, tt+b*b, xt+a*b, dd+(x-t)*(x-t)
		})
	}
	if xx == 0 || tt == 0 {
		return 0, math.Sqrt(dd / n)
	}
	return xt / math.Sqrt(xx) / math.Sqrt(tt), math.Sqrt(dd / n)
}

func definedScores(x, template []grid) grid {
	return paint(x[0].Rows-template[0].Rows+1, x[0].Cols-template[0].Cols+1, func(r, c int) float64 {
		score, _ := define(x, template, r, c)
		return score
	})
}

// definedMatches is Find by its definition. It rounds before it ranks, so that
// what ties in exact arithmetic ties here.
func definedMatches(x, template []grid, minScore, maxRMS float64) (matches []match.Match) {
	rows, cols := template[0].Rows, template[0].Cols
	round := func(v float64) float64 { return math.Round(v*1e12) / 1e12 }
	var all []match.Match
	for r := 0; r+rows <= x[0].Rows; r++ {
		for c := 0; c+cols <= x[0].Cols; c++ {
			if score, rms := define(x, template, r, c); round(score) >= minScore && (maxRMS == 0 || rms <= maxRMS) {
				all = append(all, match.Match{Bounds: image.Rect(c, r, c+cols, r+rows), Score: round(score), RMS: round(rms)})
			}
		}
	}
	slices.SortStableFunc(all, func(a, b match.Match) int {
		return cmp.Or(cmp.Compare(b.Score, a.Score), cmp.Compare(a.RMS, b.RMS))
	})
	for _, m := range all {
		hidden := slices.ContainsFunc(matches, func(better match.Match) bool {
			shared := better.Bounds.Intersect(m.Bounds).Size()
			return 4*shared.X*shared.Y > rows*cols
		})
		if !hidden {
			matches = append(matches, m)
		}
	}
	return matches
}

func wantMatches(t *testing.T, name string, got, want []match.Match) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s: %d matches, want %d", name, len(got), len(want))
	}
	for i, m := range got {
		if w := want[i]; m.Bounds != w.Bounds || !(math.Abs(m.Score-w.Score) < 1e-9) || !(math.Abs(m.RMS-w.RMS) < 1e-9*max(1, w.RMS)) {
			t.Fatalf("%s: match %d is %v, want %v", name, i, m, w)
		}
	}
}
