package main

import (
	"image"
	"image/color"
	"image/gif"
	"image/png"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/format/table"
)

func encodePNG(t *testing.T, img image.Image) string {
	var b strings.Builder
	if err := png.Encode(&b, img); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func greyRow(pix ...uint8) *image.Gray {
	return &image.Gray{Pix: pix, Stride: len(pix), Rect: image.Rect(0, 0, len(pix), 1)}
}

func loadPicture(t *testing.T, name string) (image.Image, string) {
	t.Helper()
	img, format, err := image.Decode(strings.NewReader(contents(t, name)))
	if err != nil {
		t.Fatal(err)
	}
	return img, format
}

func TestPictureValues(t *testing.T) {
	inDir(t, map[string]string{
		"in": encodePNG(t, greyRow(0, 0, 0, 255)), "psf": encodePNG(t, greyRow(10, 0, 40)),
		"shift": "0,0,1", "edge": "0.2,-0.2", "m": "-1,NaN,0,4",
	})
	for _, test := range []struct {
		args, note string
		want       *image.Gray
	}{
		{"-kernel box:1x3 in", "", greyRow(0, 0, 85, 85)},
		{"-kernel box:1x3 -linear-light in", "", greyRow(0, 0, 156, 156)},
		{"-kernel shift -border wrap -method spectral -transform hartley in", "", greyRow(255, 0, 0, 0)},
		{"-kernel shift -border wrap -correlate in", "", greyRow(0, 0, 255, 0)},
		{"-kernel edge -correlate -bias 0.4 in", "", greyRow(102, 102, 102, 51)},
		{"-kernel shift -border wrap -anchor 0,0 in", "", greyRow(0, 255, 0, 0)},
		{"-kernel shift -border constant,wrap in", "", greyRow(255, 0, 0, 0)},
		{"-kernel box:3x1 -border constant,wrap in", "it has one row", greyRow(0, 0, 0, 85)},
		{"-kernel psf -border wrap in", "", greyRow(204, 0, 51, 0)},
		{"-kernel box:1x1 -method direct m", "out.png: values are scaled from -1 (black) to 4 (white)", greyRow(0, 0, 51, 255)},
	} {
		succeed(t, test.args+" out.png", test.note)
		if got, _ := loadPicture(t, "out.png"); !reflect.DeepEqual(got, test.want) {
			t.Errorf("realconv %s: got %v, want %v", test.args, got, test.want)
		}
	}
}

func TestPictureToMatrixIsUnclampedLuma(t *testing.T) {
	img := image.NewNRGBA(image.Rect(0, 0, 2, 1))
	img.Pix = []uint8{255, 0, 0, 255, 0, 255, 0, 255}
	inDir(t, map[string]string{"in": encodePNG(t, img), "k": "-10"})
	got, err := table.Read([]byte(succeed(t, "-kernel k in -", "-format png")))
	if err != nil || !slices.EqualFunc(got.Data, []float64{-2.99, -5.87}, func(a, b float64) bool { return math.Abs(a-b) < 1e-13 }) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestDepthAndAlpha(t *testing.T) {
	want := color.NRGBA64{0x1234, 0x5678, 0x9abc, 0x8001}
	deep := image.NewNRGBA64(image.Rect(0, 0, 1, 1))
	deep.SetNRGBA64(0, 0, want)
	inDir(t, map[string]string{"deep.png": encodePNG(t, deep), "clear.png": encodePNG(t, image.NewNRGBA(deep.Rect))})
	succeed(t, "-kernel gaussian:1 deep.png deep.png", "")
	if got, _ := loadPicture(t, "deep.png"); got.At(0, 0) != want {
		t.Errorf("got %v, want %v", got.At(0, 0), want)
	}
	succeed(t, "-kernel disk:1 clear.png out.JPG", "out.JPG: JPEG has no alpha")
	if _, format := loadPicture(t, "out.JPG"); format != "jpeg" {
		t.Errorf("out.JPG is a %s", format)
	}
	succeed(t, "-kernel motion:2,30 clear.png out.npy", "clear.png: a matrix has no alpha")
}

func TestRenderExtremes(t *testing.T) {
	for _, test := range []struct {
		values []float64
		want   []uint8
	}{
		{[]float64{-math.MaxFloat64, 0, math.MaxFloat64}, []uint8{0, 128, 255}},
		{[]float64{0, 5e-324}, []uint8{0, 255}},
		{[]float64{7, 7, math.Inf(1)}, []uint8{0, 0, 0}},
		{[]float64{math.NaN()}, []uint8{0}},
	} {
		j := &job{config: new(config), src: new(source)}
		if got, _ := render(j, []realconv.Matrix[float64]{{Rows: 1, Cols: len(test.values), Data: test.values}}); !slices.Equal(got.(*image.Gray).Pix, test.want) {
			t.Errorf("%v: got %v, want %v", test.values, got, test.want)
		}
	}
}

func TestAnAnimationIsNotReplacedByOneFrame(t *testing.T) {
	frame := image.NewPaletted(image.Rect(0, 0, 4, 4), color.Palette{color.Black, color.White})
	var animation strings.Builder
	if err := gif.EncodeAll(&animation, &gif.GIF{Image: []*image.Paletted{frame, frame}, Delay: []int{1, 1}}); err != nil {
		t.Fatal(err)
	}
	inDir(t, map[string]string{"in.png": animation.String()}) // an INPUT is known by its content
	succeed(t, "-kernel box:3 in.png out.png", "only the first frame")
	if status, _, stderr := call("-kernel box:3 in.png in.png", ""); status != 1 || !strings.Contains(stderr, "is an animation") {
		t.Errorf("got status %d and %q", status, stderr)
	}
	if contents(t, "in.png") != animation.String() {
		t.Error("the animation was changed")
	}
}
