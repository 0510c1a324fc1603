package pixel

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"
	"image/color"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/testkit"
)

func TestMain(m *testing.M) { testkit.Main(m) }

func must[V any](v V, err error) V {
	if err != nil {
		panic(err)
	}
	return v
}

func fillRandom(seed byte, arrays ...[]byte) {
	random := rand.NewChaCha8([32]byte{seed})
	for _, a := range arrays {
		random.Read(a)
	}
}

// readerOf returns the reader of img's premultiplied planes.
func readerOf(img image.Image, set simd.Choice) *reader[float32] {
	r := must(openWhole(img, Options{Engine: front.Options{Set: set}}))
	r.form.straight = false
	return r
}

// guarded returns planes whose rows lie among NaNs, with a stride for each.
func guarded(n, rows, cols int) (planes []plane.View[float32], all []float32) {
	room := (rows + 2) * (cols + n + 1)
	all = slices.Repeat([]float32{float32(math.NaN())}, n*room)
	for c := range n {
		whole := plane.Dense(rows+2, cols+c+2, all[c*room:])
		planes = append(planes, whole.Sub(1, 1, rows, cols))
	}
	return planes, all
}

// eachRectangle calls f with every width that matters to a vector, at odd and even places.
func eachRectangle(f func(name string, set simd.Choice, r image.Rectangle)) {
	for _, set := range testkit.Sets {
		for cols := 1; cols <= 35; cols++ {
			for _, at := range []image.Point{{0, 0}, {1, 1}, {2, 3}} {
				r := image.Rect(0, 0, cols, 1+cols%3).Add(at)
				f(fmt.Sprint(set, ", ", r), set, r)
			}
		}
	}
}

var whole = image.Rect(0, 0, 38, 6)

func TestReadersGiveTheColoursAndTouchNothingElse(t *testing.T) {
	t.Parallel()
	gray, straight, premultiplied, opaque := image.NewGray(whole), image.NewNRGBA(whole), image.NewRGBA(whole), image.NewRGBA(whole)
	deepGray, deep := image.NewGray16(whole), image.NewNRGBA64(whole)
	fillRandom(1, gray.Pix, straight.Pix, premultiplied.Pix, opaque.Pix, deepGray.Pix, deep.Pix)
	for i := alpha; i < len(opaque.Pix); i += 4 {
		opaque.Pix[i] = 0xff
	}
	premultiplied.Pix[premultiplied.PixOffset(2, 3)+alpha] = 0
	images := []image.Image{gray, straight, premultiplied, opaque, deepGray, deep}
	for ratio := range image.YCbCrSubsampleRatio410 + 1 {
		m := image.NewYCbCr(whole.Add(image.Pt(3, 1)), ratio)
		fillRandom(2, m.Y, m.Cb, m.Cr)
		images = append(images, m)
	}
	var spare []float32
	for _, img := range images {
		eachRectangle(func(name string, set simd.Choice, r image.Rectangle) {
			reader := readerOf(img, set)
			planes, all := guarded(reader.form.planes(), r.Dy(), r.Dx())
			reader.Read(planes, r.Min.Y, r.Min.X, &spare)
			for y := range r.Dy() {
				for x := range r.Dx() {
					at := img.Bounds().Min.Add(r.Min).Add(image.Pt(x, y))
					for c, want := range premultipliedValues(img.At(at.X, at.Y))[:len(planes)] {
						if got := planes[c].Row(y)[x]; !(math.Abs(float64(got)-want) <= 0x1p-22*want) {
							t.Fatalf("%T, %s: channel %d at %v is %g, want %g", img, name, c, at, got, want)
						}
					}
				}
			}
			if written := len(slices.DeleteFunc(all, func(v float32) bool { return v != v })); written != len(planes)*r.Dx()*r.Dy() {
				t.Fatalf("%T, %s: %d samples were written", img, name, written)
			}
		})
	}
}

func premultipliedValues(c color.Color) []float64 {
	switch c.(type) {
	case color.NRGBA, color.NRGBA64: // whose RGBA methods round
		v := valuesOf(straight(c))
		return []float64{v[0] * v[alpha], v[1] * v[alpha], v[2] * v[alpha], v[alpha]}
	}
	r, g, b, a := c.RGBA()
	if a == 0 {
		return make([]float64, 4)
	}
	return []float64{float64(r) / 0xffff, float64(g) / 0xffff, float64(b) / 0xffff, float64(a) / 0xffff}
}

// The extremes of chroma lie outside RGB.
func TestYCbCrMatchesTheStandardLibrary(t *testing.T) {
	t.Parallel()
	lumas := testkit.Effort([]byte{0, 1, 77, 131, 0xfe, 0xff}, []byte{131})
	m := image.NewYCbCr(image.Rect(0, 0, 1<<16, len(lumas)), image.YCbCrSubsampleRatio444)
	for i := range m.Y {
		m.Y[i], m.Cb[i], m.Cr[i] = lumas[i>>16], byte(i), byte(i>>8)
	}
	for _, set := range testkit.Sets {
		planes, _ := guarded(3, len(lumas), 1<<16)
		readerOf(m, set).Read(planes, 0, 0, new([]float32))
		for y := range lumas {
			for x := range 1 << 16 {
				r, g, b, _ := m.YCbCrAt(x, y).RGBA()
				for c, want := range [...]uint32{r, g, b} {
					if got := float64(planes[c].Row(y)[x]) * 0xffff; !(math.Abs(got-float64(want)) < 0.01) {
						t.Fatalf("%s: channel %d of %v is %g, want %d", set, c, m.YCbCrAt(x, y), got, want)
					}
				}
			}
		}
	}
}

func TestWritersRoundClampAndTouchNothingElse(t *testing.T) {
	t.Parallel()
	const untouched = 0x5a
	var spare []float32
	for _, f := range []form{{colours: 1}, {colours: 3}, {colours: 3, alpha: true}} {
		rng := rand.New(rand.NewPCG(1, 2))
		eachRectangle(func(name string, set simd.Choice, r image.Rectangle) {
			var dst target
			dst.resize(map[int]format{1: gray8, 3: nrgba}[f.colours], whole)
			want := bytes.Repeat([]byte{untouched}, len(dst.pix))
			copy(dst.pix, want)
			planes, _ := guarded(f.planes(), r.Dy(), r.Dx())
			for y := range r.Dy() {
				for x := range r.Dx() {
					pixel, a := want[dst.offset(r.Min.X+x, r.Min.Y+y):][:dst.step()], 0xff
					if f.alpha {
						a = []int{0, 1, 0x80, 0xff}[rng.IntN(4)]
						planes[alpha].Row(y)[x] = float32(a) / 0xff
					}
					if f.colours > 1 {
						pixel[alpha] = byte(a)
					}
					for c := range f.colours {
						level := rng.IntN(300) - 20
						off := []float32{-0.5, 0, 0.499, 1e12}[rng.IntN(4)]
						planes[c].Row(y)[x] = (float32(level) + off) / 0xff * max(float32(a), 0.1) / 0xff
						if off > 1 {
							level = 0xff
						}
						pixel[c] = byte(min(max(level, 0), 0xff) * min(a, 1))
					}
				}
			}
			var w writer[float32]
			w.start(&dst, f, 0, 1, set)
			w.Write(planes, r.Min.Y, r.Min.X, &spare)
			if !bytes.Equal(dst.pix, want) {
				t.Fatalf("%d planes, %s: got\n%v, want\n%v", len(planes), name, dst.pix, want)
			}
		})
	}
}

func TestChunksCoverTheRectangleOnceAndAreBounded(t *testing.T) {
	t.Parallel()
	for _, size := range []image.Point{{8, 1}, {11, 3}, {103, 60}, {2*chunkPixels + 5, 2}} {
		visits := plane.Dense(size.Y, size.X, make([]float32, size.X*size.Y))
		var c chunk[float32]
		for c.start([]plane.View[float32]{visits}, form{colours: 1}, 7, 9, make([]float32, chunkElements)); c.next(); {
			if c.rows*c.cols > chunkPixels || &c.channels[0].Data[0] != &visits.Row(c.y - 9)[c.x-7] {
				t.Fatalf("%v: got a chunk of %d×%d at (%d, %d)", size, c.rows, c.cols, c.x, c.y)
			}
			c.eachRow(1, func(row []float32) {
				for i := range row {
					row[i]++
				}
			})
		}
		if slices.Min(visits.Data) != 1 || slices.Max(visits.Data) != 1 {
			t.Errorf("%v: some pixel is not in just one chunk", size)
		}
	}
}

func TestSeparateThenJoin(t *testing.T) {
	t.Parallel()
	gray, gray16, straight, deep := image.NewGray(whole), image.NewGray16(whole), image.NewNRGBA(whole), image.NewNRGBA64(whole)
	fillRandom(3, gray.Pix, gray16.Pix, straight.Pix, deep.Pix)
	straight.Pix[alpha] = 0
	for _, img := range []image.Image{gray, gray16, straight, deep} {
		for _, linear := range []bool{false, true} {
			if !reflect.DeepEqual(must(Separate(img, Options{LinearLight: linear})).Join(), img) {
				t.Errorf("%T, LinearLight %v: the picture changed", img, linear)
			}
		}
	}

	premultiplied := image.NewRGBA(image.Rect(0, 0, 1, 1))
	premultiplied.SetRGBA(0, 0, color.RGBA{R: 51, G: 102, A: 102})
	p := must(Separate(premultiplied, Options{}))
	if red, green := p.Colours[0].Data[0], p.Colours[1].Data[0]; red != 0.5 || green != 1 {
		t.Errorf("straight red and green are %g and %g, want 0.5 and 1", red, green)
	}
	p.Colours[0].Data[0], p.Colours[1].Data[0], p.Colours[2].Data[0] = float32(math.NaN()), float32(math.Inf(-1)), float32(math.Inf(1))
	if got, want := p.Join().At(0, 0), (color.NRGBA{B: 0xff, A: 102}); got != want {
		t.Errorf("NaN, −Inf and +Inf give %v, want %v", got, want)
	}
}

func withBorder(border front.Border) Options {
	return Options{Engine: front.Options{RowBorder: border, ColBorder: border}}
}

func productOf(column, row []float64) *Kernel {
	k := front.Matrix[float32]{Rows: len(column), Cols: len(row), Data: make([]float32, len(column)*len(row))}
	for i := range k.Data {
		k.Data[i] = float32(column[i/k.Cols] * row[i%k.Cols])
	}
	return must(Dense(k))
}

// The weights are such that neither way has any round-off to speak of.
func TestFactorsFilterAsTheirProductDoes(t *testing.T) {
	t.Parallel()
	img, ctx := image.NewNRGBA64(whole), context.Background()
	fillRandom(4, img.Pix)
	for _, f := range [][2][]float64{
		{{0.25, 0.75}, {0.5, 0.125, 0.375}},
		{{-1, -3}, {-0.125, 0, -0.125}}, // no negative weight
		{{1, -1}, {0.5, 1, 0, 0.25}},
		{{0x1p200, 0x1p201}, {0x1p-202}},
		{{0x1p60}, {0x1p60, 0x1p61}},
		{{0}, {1, 2}},
	} {
		for border := range front.Wrap + 1 {
			got, want := must(Convolve(ctx, img, must(Separable(f[0], f[1])), withBorder(border))), must(Convolve(ctx, img, productOf(f[0], f[1]), withBorder(border)))
			if !reflect.DeepEqual(got, want) {
				t.Errorf("factors %v, border %v: the results differ", f, border)
			}
		}
	}
	for want, factor := range map[error][]float32{front.ErrShape: nil, front.ErrKernel: {float32(math.NaN())}} {
		if _, err := Separable(factor, []float32{1}); !errors.Is(err, want) {
			t.Errorf("factor %v: got error %v, want %v", factor, err, want)
		}
	}
}

// The command can give an anchor, and a border for each axis. The weights are sixty-fourths
// or the mean of an odd number, so no result lies within round-off of a tie that it is not on.
func TestEveryRouteHeedsTheAnchorAndBothBorders(t *testing.T) {
	t.Parallel()
	img, ctx := image.NewGray(image.Rect(0, 0, 150, 9)), context.Background()
	fillRandom(5, img.Pix)
	mean := slices.Repeat([]float64{0.2}, 5)
	for i, k := range []*Kernel{
		productOf([]float64{0.25, 0.75}, []float64{0.5, 0.125, 0.375}), productOf(mean, mean),
		productOf([]float64{0.25, 0.5, 0.25}, []float64{0.125, 0, 0.25, 0.25, 0.25, 0, 0.125}),
		productOf([]float64{0.125, 0, 0.75, 0, 0.125}, []float64{0.125, 0, 0.25, 0.25, 0.25, 0, 0.125}),
	} {
		for borders := range 25 {
			o := front.Options{RowBorder: front.Border(borders / 5), ColBorder: front.Border(borders % 5), Anchored: borders%3 == 0, Anchor: front.Index{Row: 1}}
			got := must(Convolve(ctx, img, k, Options{Engine: o, Fill: color.Gray{Y: 77}}))
			o.Method = front.Direct
			if !reflect.DeepEqual(got, must(Convolve(ctx, img, k, Options{Engine: o, Fill: color.Gray{Y: 77}}))) {
				t.Errorf("kernel %d, %+v: Auto differs from Direct", i, o)
			}
		}
	}
}

// Each everyday job takes the route that was built for it.
func TestRoutes(t *testing.T) {
	t.Parallel()
	r := image.Rect(0, 0, 100, 90)
	gray, deep, mask, clear := image.NewGray(r), image.NewGray16(r), image.NewAlpha(r), image.NewRGBA(r)
	photo := image.NewYCbCr(r, image.YCbCrSubsampleRatio420)
	sharpen := must(Dense(front.Matrix[float32]{Rows: 3, Cols: 3, Data: []float32{0, -1, 0, -1, 5, -1, 0, -1, 0}}))
	mean := slices.Repeat([]float64{1.0 / 15}, 15)
	bell := []float64{0.1, 0.23, 0.34, 0.23, 0.1}
	for i, test := range []struct {
		img  image.Image
		k    *Kernel
		want route
	}{
		{gray, sharpen, byBytes}, {mask, sharpen, byBytes}, {photo, sharpen, byBytes}, {deep, sharpen, byEngine32},
		{gray, productOf(mean, mean), byBytes}, {clear, productOf(mean, mean), byBytes}, {clear, sharpen, byEngine32},
		{gray, productOf(bell, bell), byBytes}, {deep, must(Separable(bell, bell)), byNarrow},
		{gray, Gaussian(bell, 8), byWide}, {photo, Gaussian(bell, 16), byWide}, {deep, Gaussian(bell, 8), byNarrow},
	} {
		var p pass
		if err := must(NewFilter(test.k, withBorder(front.Mirror))).apply(context.Background(), &p, test.img, test.img, true); err != nil || p.route != test.want {
			t.Errorf("job %d took route %d, want %d; error %v", i, p.route, test.want, err)
		}
	}
}

// This test measures the heap, and so is not parallel.
func TestBytesCoversEveryRoute(t *testing.T) {
	img := image.NewNRGBA(image.Rect(0, 0, testkit.Effort(700, 70), 100))
	for _, side := range []int{3, 65, 101} {
		for _, linear := range []bool{false, true} {
			opt, line := withBorder(front.Mirror), slices.Repeat([]float64{0.001}, side)
			opt.LinearLight, opt.Engine.Workers = linear, 1
			for oncePasses.Get().once { // so that the scratch is new
			}
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			must(Convolve(context.Background(), img, must(Separable(line, line)), opt))
			runtime.ReadMemStats(&after)
			got := float64(after.TotalAlloc-before.TotalAlloc) - float64(len(img.Pix))
			if most := Bytes(Workload{Rows: 100, Cols: img.Rect.Dx(), KernelRows: side, KernelCols: side, Separable: true, Alpha: true, Options: opt}); got > most {
				t.Errorf("side %d, LinearLight %v: allocated %.0f bytes, but Bytes is %.0f", side, linear, got, most)
			}
		}
	}
}
