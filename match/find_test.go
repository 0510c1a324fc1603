package match_test

import (
	"fmt"
	"image"
	"image/color"
	"image/color/palette"
	"image/draw"
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/testkit"
	"github.com/realconv/realconv/match"
)

// convert fills dst from the same coordinates of src.
func convert[I draw.Image](dst I, src image.Image) I {
	b := dst.Bounds()
	for y := b.Min.Y; y < b.Max.Y; y++ {
		for x := b.Min.X; x < b.Max.X; x++ {
			dst.Set(x, y, src.At(x, y))
		}
	}
	return dst
}

func TestFindFollowsItsDefinition(t *testing.T) {
	t.Parallel()
	testkit.BothPrecisions(t, testFind[float32], testFind[float64])
}

func testFind[T realconv.Float](t *testing.T) {
	t.Parallel()
	rows, cols := testkit.Effort(50, 42), testkit.Effort(80, 64)
	rng := testkit.Seeded(4)
	noise := paint(rows, cols, func(int, int) float64 { return rng.NormFloat64() })
	gapped := noise.Clone()
	gapped.Set(20, 30, math.NaN())
	stripes := paint(rows, cols, func(r, _ int) float64 { return noise.At(r%7, 0) })
	ramp := paint(rows, cols, func(r, c int) float64 { return float64(3*r+c) / 8 })
	plain := cut(noise, 11, 17, 6, 8)
	for _, s := range []scene{{"noise", noise}, {"a gap", gapped}, {"screenshot", screenshot(rows, cols)}, {"stripes", stripes}, {"a ramp", ramp}} {
		for _, template := range []grid{plain, withMask(plain)} {
			x, template := rounded[T](s.x), rounded[T](template)
			for _, minScore := range testkit.Effort([]float64{-1, 0, 0.3, 1, 1.5}, []float64{-1, 1}) {
				all := definedMatches([]grid{x}, []grid{template}, minScore, 0)
				for _, limit := range []int{0, 1, 7, 300} {
					want := all
					if limit > 0 {
						want = all[:min(limit, len(all))]
					}
					name := testkit.Describe[T]("%s, minScore %v, limit %d", s.name, minScore, limit)
					got, err := match.Find(testkit.Dense[T](x), testkit.Dense[T](template), minScore, &match.Options{Limit: limit})
					testkit.NoError(t, name, err)
					wantMatches(t, name, got, want)
				}
			}
		}
	}
}

func TestMaxRMSFollowsItsDefinition(t *testing.T) {
	t.Parallel()
	rng := testkit.Seeded(19)
	noise := paint(40, 70, func(r, c int) float64 { return float64(c/9) + rng.NormFloat64() })
	hot, plain := noise.Clone(), cut(noise, 11, 17, 6, 8)
	hot.Set(30, 50, 1e9)
	flat := paint(6, 8, func(int, int) float64 { return 0.55 })
	for _, s := range []scene{{"noise", noise}, {"a hot pixel", hot}, {"screenshot", screenshot(50, 90)}} {
		for i, template := range []grid{plain, withMask(plain), flat, withMask(flat)} {
			for _, maxRMS := range []float64{0.2, 1.5} {
				// A flat template takes no notice of minScore.
				minScore := []float64{-1, 0.1, 0.9, 0.9}[i]
				want := definedMatches([]grid{s.x}, []grid{template}, []float64{-1, 0.1, 0, 0}[i], maxRMS)
				for _, limit := range []int{0, 3} {
					name := fmt.Sprintf("%s, template %d, MaxRMS %v, limit %d", s.name, i, maxRMS, limit)
					got, err := match.Find(testkit.Dense[float64](s.x), testkit.Dense[float64](template), minScore, &match.Options{Limit: limit, MaxRMS: maxRMS})
					testkit.NoError(t, name, err)
					if limit > 0 {
						want = want[:min(limit, len(want))]
					}
					wantMatches(t, name, got, want)
				}
			}
		}
	}
}

// Every window of a ramp ties, but for round-off.
func TestFindOnARamp(t *testing.T) {
	t.Parallel()
	side := testkit.Effort(420, 150)
	ramp := paint(side, side, func(r, c int) float64 { return 0.3*float64(r) + 0.1*math.Sqrt2*float64(c) })
	x := testkit.Dense[float64](ramp)
	for i, template := range []grid{cut(ramp, 100, 70, 24, 24), testkit.RandomGrid(testkit.Seeded(20), testkit.Size(24, 24))} {
		want, err := match.Find(x, testkit.Dense[float64](template), -1, &match.Options{Workers: 1, Limit: 40})
		testkit.NoError(t, "one worker", err)
		if i == 0 && want[0] != (match.Match{Bounds: image.Rect(70, 100, 94, 124), Score: 1}) {
			t.Errorf("the best match is %v", want[0])
		}
		for _, m := range want {
			if score, rms := define([]grid{ramp}, []grid{template}, m.Bounds.Min.Y, m.Bounds.Min.X); math.Abs(m.Score-score) > 1e-9 || math.Abs(m.RMS-rms) > 1e-9*max(1, rms) {
				t.Fatalf("%v should have a score of %v and an RMS of %v", m, score, rms)
			}
		}
		got, err := match.Find(x, testkit.Dense[float64](template), -1, &match.Options{Workers: 3, Limit: 40})
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("template %d: three workers give %v, %v; one gives %v", i, got, err, want)
		}
	}
}

func TestFindRanksCopies(t *testing.T) {
	t.Parallel()
	template := testkit.WholeGrid(testkit.Seeded(5), testkit.Size(8, 8), 100)
	x := testkit.NewGrid(testkit.Size(testkit.Effort(600, 60), 700))
	copies := []struct {
		at   image.Point
		gain float64
	}{{image.Pt(650, 3), 1}, {image.Pt(5, 40), 1}, {image.Pt(300, 40), 1}, {image.Pt(20, 2), 0.5}, {image.Pt(0, 0), 0.25}}
	for _, c := range copies {
		for i, v := range template.V {
			x.Set(c.at.Y+i/8, c.at.X+i%8, c.gain*v)
		}
	}
	for _, workers := range []int{1, 4} {
		got, err := match.Find(testkit.Dense[float32](x), testkit.Dense[float32](template), 1, &match.Options{Workers: workers})
		if err != nil || len(got) != len(copies) {
			t.Fatalf("found %v, %v", got, err)
		}
		for i, c := range copies {
			if m := got[i]; m.Bounds.Min != c.at || m.Score != 1 || (m.RMS == 0) != (c.gain == 1) {
				t.Errorf("%d workers: match %d is %v, want %v", workers, i, m, c)
			}
		}
	}
}

func TestFindImageInColour(t *testing.T) {
	t.Parallel()
	rng := testkit.Seeded(6)
	area := image.Rect(100, 130, testkit.Effort(200, 160), testkit.Effort(200, 175))
	photo := samplePicture(t).SubImage(area).(*image.NRGBA)
	noisy, screen := convert(image.NewNRGBA(area), photo), image.NewNRGBA(area)
	for i := range noisy.Pix {
		noisy.Pix[i] ^= uint8(rng.IntN(8))
	}
	for i, v := range screenshot(area.Dy(), area.Dx()).V {
		copy(screen.Pix[4*i:], []uint8{uint8(255 * v), uint8(255 * v * v), 200 - uint8(100*v), 255})
	}
	opaque := image.NewNRGBA(image.Rect(3, 4, 14, 13))
	for i := range opaque.Pix {
		opaque.Pix[i] = uint8(rng.IntN(256)) | uint8(i%4/3*255)
	}
	masked := convert(image.NewNRGBA(opaque.Rect), opaque)
	for i := 3; i < len(masked.Pix); i += 4 {
		masked.Pix[i] = []uint8{0, 127, 128, 255, 255}[rng.IntN(5)]
	}
	for name, src := range map[string]*image.NRGBA{"noisy": noisy, "screenshot": screen} {
		for _, template := range []*image.NRGBA{opaque, masked} {
			want := definedMatches(channelsOf(src, nil), channelsOf(template, func(alpha uint8) bool { return alpha < 128 }), -1, 0)
			for i := range want {
				want[i].Bounds = want[i].Bounds.Add(area.Min)
			}
			for _, set := range testkit.Sets {
				got, err := match.FindImage(src, template, -1, testkit.On(set, &match.Options{}))
				testkit.NoError(t, name, err)
				wantMatches(t, name+", "+set.String(), got, want)
			}
		}
	}
}

// foreign is an image of a type that the package does not know.
type foreign struct{ image.Image }

func TestFindImageFindsAnExactCopyInAnyType(t *testing.T) {
	t.Parallel()
	area, part := image.Rect(-20, -9, 50, 40), image.Rect(-3, 5, 9, 15)
	rng := testkit.Seeded(7)
	base, ycbcr := image.NewNRGBA(area), image.NewYCbCr(area.Add(image.Pt(20, 10)), image.YCbCrSubsampleRatio420)
	for i := range base.Pix {
		base.Pix[i] = uint8(rng.IntN(256)) | uint8(i%4/3*255)
	}
	copy(ycbcr.Y, base.Pix)
	copy(ycbcr.Cb, base.Pix[1:])
	copy(ycbcr.Cr, base.Pix[2:])
	translucent := convert(image.NewRGBA(area), base)
	for i := range translucent.Pix {
		translucent.Pix[i] = uint8(int(translucent.Pix[i]) * 3 / 4)
	}
	check := func(src, template image.Image) {
		t.Helper()
		got, err := match.FindImage(src, template, 0.99, nil)
		if want := []match.Match{{Bounds: template.Bounds(), Score: 1}}; err != nil || !slices.Equal(got, want) {
			t.Errorf("%T in %T: found %v, %v; want %v", template, src, got, err, want)
		}
	}
	for _, src := range []image.Image{
		base, foreign{base}, convert(image.NewRGBA(area), base), convert(image.NewRGBA64(area), base), convert(image.NewNRGBA64(area), base),
		convert(image.NewGray(area), base), convert(image.NewGray16(area), base), convert(image.NewPaletted(area, palette.Plan9), base),
		convert(image.NewCMYK(area), base), ycbcr,
	} {
		part := part.Add(src.Bounds().Min.Sub(area.Min))
		check(src, convert(image.NewNRGBA64(part), src))
		check(src, convert(image.NewGray16(part), src))
		switch src.(type) {
		case *image.Gray16, *image.RGBA64, *image.NRGBA64: // 8 bits are no exact copy of their luma
		default:
			check(src, convert(image.NewRGBA(part), src))
			check(src, foreign{convert(image.NewGray(part), src)})
		}
	}
	check(translucent, convert(image.NewNRGBA(part), translucent))
	check(convert(image.NewGray(area), base), base.SubImage(part))
}

// At 16 bits, a window that differs by one level is doubtful beside the rest.
func TestFindImageSeesOneLevelOfSixteenBits(t *testing.T) {
	t.Parallel()
	src := image.NewNRGBA64(image.Rect(0, 0, 120, 90))
	draw.Draw(src, src.Rect, image.White, image.Point{}, draw.Src)
	draw.Draw(src, image.Rect(0, 0, 30, 90), image.Black, image.Point{}, draw.Src)
	src.SetNRGBA64(12, 50, color.NRGBA64{G: 1, A: 0xffff})
	part := image.Rect(5, 44, 21, 60)
	got, err := match.FindImage(src, src.SubImage(part), 0.5, nil)
	if want := []match.Match{{Bounds: part, Score: 1}}; err != nil || !slices.Equal(got, want) {
		t.Errorf("found %v, %v; want %v", got, err, want)
	}
}

func TestFindKeepsNoMapOfScores(t *testing.T) {
	if testing.Short() {
		t.Skip("it needs a large picture")
	}
	src, rng := image.NewGray(image.Rect(0, 0, 3000, 2000)), testkit.Seeded(8)
	for i := range src.Pix {
		src.Pix[i] = uint8(rng.Uint32())
	}
	part := image.Rect(2500, 1900, 2516, 1916)
	for _, c := range []struct {
		minScore float64
		limit    int
	}{{0.9, 0}, {-1, 1}, {-1, 20}} {
		var got []match.Match
		var err error
		bytes := allocatedBy(func() {
			got, err = match.FindImage(src, src.SubImage(part), c.minScore, &match.Options{Limit: c.limit, Workers: 2})
		})
		if err != nil || len(got) != max(c.limit, 1) || got[0].Bounds != part {
			t.Fatalf("%v: found %v, %v", c, got, err)
		}
		if bytes > len(src.Pix) {
			t.Errorf("%v: allocated %d bytes for %d pixels", c, bytes, len(src.Pix))
		}
	}
}

// allocatedBy counts every byte that f allocates. Its caller must not be parallel.
func allocatedBy(f func()) int {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return int(after.TotalAlloc - before.TotalAlloc)
}

// On stripes, half of all places tie for a match.
func TestFindTakesLittleMemoryForEachPlace(t *testing.T) {
	if testing.Short() {
		t.Skip("it needs a large picture")
	}
	const side, perPlace, perMatch, scratch = 1000, 24, 80, 8 << 20
	src := image.NewGray(image.Rect(0, 0, side, side))
	for i := range src.Pix {
		src.Pix[i] = uint8(i % 2 * 200)
	}
	var got []match.Match
	var err error
	bytes := allocatedBy(func() {
		got, err = match.FindImage(src, src.SubImage(image.Rect(0, 0, 4, 4)), 0.9, &match.Options{Workers: 1})
	})
	if err != nil || len(got) < side*side/16 {
		t.Fatalf("found %d, %v", len(got), err)
	}
	if most := perPlace*side*side/2 + perMatch*len(got) + scratch; bytes > most {
		t.Errorf("allocated %d bytes for %d matches, which is more than %d", bytes, len(got), most)
	}
}

// benchmarkScreen tiles 1080×1920 pixels with the sample, and noise makes each tile unique.
func benchmarkScreen(b *testing.B) *image.NRGBA {
	sample, rng := samplePicture(b), testkit.Seeded(9)
	colour := image.NewNRGBA(image.Rect(0, 0, 1920, 1080))
	for y := range 1080 {
		for x := range 1920 {
			p := sample.NRGBAAt(x%480, y%320)
			p.G ^= uint8(rng.IntN(16))
			colour.SetNRGBA(x, y, p)
		}
	}
	return colour
}

func BenchmarkFindImage(b *testing.B) {
	unpoisoned(b)
	colour := benchmarkScreen(b)
	for _, src := range []image.Image{convert(image.NewGray(colour.Rect), colour), colour} {
		for _, side := range []int{32, 128} {
			template := convert(image.NewNRGBA(image.Rect(1100, 800, 1100+side, 800+side)), src)
			for _, kind := range []string{"opaque", "masked"} {
				b.Run(fmt.Sprintf("%T/%d/%s", src, side, kind), func(b *testing.B) {
					for b.Loop() {
						if _, err := match.FindImage(src, template, -1, &match.Options{Limit: 1, Workers: 1}); err != nil {
							b.Fatal(err)
						}
					}
				})
				template.Pix[3] = 0
			}
		}
	}
}
