package main

import (
	"fmt"
	"image"
	"image/color"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/dataset"
	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/catalog"
	"github.com/realconv/realconv/raster"
)

func headerOf(t *testing.T, name string) format.Header {
	t.Helper()
	s, err := dataset.Open(name)
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	r, err := s.Raster(dataset.ReadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	return r.Header
}

// samplesOf returns every plane of a raster, one after another.
func samplesOf(t *testing.T, name string) (values []float64) {
	t.Helper()
	planes, err := raster.Load[float64](name)
	if err != nil {
		t.Fatal(err)
	}
	for _, plane := range planes {
		values = append(values, plane.Data...)
	}
	return values
}

func wantSamples(t *testing.T, name string, tolerance float64, want ...float64) {
	t.Helper()
	got := samplesOf(t, name)
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= tolerance || a != a && b != b }) {
		t.Errorf("%s holds %v, want %v", name, got[:min(len(got), 60)], want[:min(len(want), 60)])
	}
}

// plateau returns 5×5 values of 100 with another in the middle.
func plateau(middle float64) []float64 {
	values := slices.Repeat([]float64{100}, 25)
	values[12] = middle
	return values
}

func gridFile(rows, cols int, values string) string {
	return fmt.Sprintf("ncols %d\nnrows %d\nxllcorner 0\nyllcorner 0\ncellsize 30\nNODATA_value -9999\n%s\n", cols, rows, values)
}

func TestNoData(t *testing.T) {
	inDir(t, map[string]string{
		"dem.asc": gridFile(5, 5, strings.Trim(fmt.Sprint(plateau(-9999)), "[]")),
		"dem.npy": array("5, 5", plateau(-9999)...),
		"low.npy": array[int16]("3,", 1, -32768, 3), "far.npy": array[float32]("2,", 1, -math.MaxFloat32),
		"fine.npy": array("3,", -10000, 9e29, math.Inf(1)), "text": "1,-9999\n",
	})
	for _, input := range []string{"dem.asc", "-nodata -9999 dem.npy"} {
		succeed(t, "-kernel box:3x3 -missing interpolate "+input+" out.npy", "")
		wantSamples(t, "out.npy", 1e-4, plateau(100)...)
		for output, hole := range map[string]float64{"out.npy": -9999, "out.csv": -9999, "out.tif": math.NaN(), "out.zarr": math.NaN()} {
			if input == "dem.asc" { // bare numbers cannot declare the file's value, but the user knows one that was given
				hole = math.NaN()
			}
			succeed(t, "-kernel box:3x3 -missing preserve "+input+" "+output, "")
			wantSamples(t, output, 1e-4, plateau(hole)...)
		}
		if h := headerOf(t, "out.tif"); h.NoData.Float() != -9999 {
			t.Errorf("from %s, the no-data value is %q", input, h.NoData)
		}
	}
	succeed(t, "-kernel box:1 -nodata 100 dem.asc out.tif", "")
	if got := samplesOf(t, "out.tif"); got[12] != -9999 || !math.IsNaN(got[0]) {
		t.Errorf("-nodata does not override the file's value: %v", got)
	}
	for args, note := range map[string]string{
		"dem.npy": "dem.npy: it holds -9999, which is taken as data; if that marks missing samples, give -nodata -9999",
		"low.npy": "-nodata -32768", "far.npy": "-nodata -3.4028235e+38", "text": "-nodata -9999",
		"fine.npy": "", "-nodata nan dem.npy": "", "-nodata -3.4028235e+38 far.npy": "",
	} {
		succeed(t, "-kernel box:1 "+args+" out.npy", note)
	}
}

func TestGridLinesBreakAnywhere(t *testing.T) {
	inDir(t, map[string]string{"dem.asc": gridFile(3, 4, "1 2 3 4 5 6\n7 8 9 10 11 12")})
	if got := succeed(t, "-kernel box:1x1 dem.asc -", ""); got != "1,2,3,4\n5,6,7,8\n9,10,11,12\n" {
		t.Errorf("got %q", got)
	}
}

func TestSeaStaysMissing(t *testing.T) {
	nan := math.NaN()
	coast := slices.Repeat([]float64{100, 100, 100, 100, nan, nan, nan, nan}, 3)
	inDir(t, map[string]string{"coast.npy": array("3, 8", coast...)})
	succeed(t, "-kernel gaussian:1 -missing preserve coast.npy out.npy", "")
	wantSamples(t, "out.npy", 1e-12, coast...)
}

func TestLargeHoleInFloat32(t *testing.T) {
	const side = 96
	values := slices.Repeat([]float32{3000}, side*side)
	for i := range 30 * 30 {
		values[(33+i/30)*side+33+i%30] = float32(math.NaN())
	}
	want := slices.Repeat([]float64{3000}, side*side)
	for i := range 2 * 2 { // where less than √ε of the weight remains
		want[(47+i/2)*side+47+i%2] = math.NaN()
	}
	inDir(t, map[string]string{"hole.npy": array("96, 96", values...)})
	for _, method := range []string{"auto", "spectral"} {
		succeed(t, "-kernel gaussian:4 -missing interpolate hole.npy out.npy -method "+method, "")
		wantSamples(t, "out.npy", 0.04, want...)
	}
}

func TestWhiteStaysWhiteIn16Bits(t *testing.T) {
	white := image.NewGray16(image.Rect(0, 0, 8, 8))
	for i := range white.Pix {
		white.Pix[i] = 255
	}
	inDir(t, map[string]string{"white.png": encodePNG(t, white)})
	succeed(t, "-kernel box:63x63 -method direct white.png out.png", "")
	if got, _ := loadPicture(t, "out.png"); !reflect.DeepEqual(got, white) {
		t.Errorf("got %v", got)
	}
}

func TestPlanes(t *testing.T) {
	pixels := []uint8{0, 10, 100, 2, 30, 100, 4, 50, 200, 6, 70, 200, 8, 90, 0} // 5×1×3
	inDir(t, map[string]string{"rgb.npy": array("5, 1, 3", pixels...), "cube.npy": pattern(2, 3, 2)})
	succeed(t, "-kernel box:2x1 -mode valid -method direct rgb.npy out.npy", "")
	if want := array[float32]("4, 1, 3", 1, 20, 100, 3, 40, 150, 5, 60, 200, 7, 80, 100); contents(t, "out.npy") != want {
		t.Errorf("got %q, want %q", contents(t, "out.npy"), want)
	}
	for _, output := range []string{"out.tif", "out.fits", "out.zarr"} {
		succeed(t, "-kernel box:2x1 -mode valid -method direct rgb.npy "+output, "")
		wantSamples(t, output, 0, 1, 3, 5, 7, 20, 40, 60, 80, 100, 150, 200, 100)
	}
	succeed(t, "-kernel box:1 -planes last out.tif back.npy", "")
	if contents(t, "back.npy") != contents(t, "out.npy") {
		t.Errorf("-planes last gave %q", contents(t, "back.npy"))
	}
	succeed(t, "-kernel box:1 rgb.npy out.png", "from 0 (black) to 200 (white)")
	if got, _ := loadPicture(t, "out.png"); got.At(0, 2) != (color.RGBA{5, 64, 255, 255}) {
		t.Errorf("the third pixel is %v", got.At(0, 2))
	}
	for axis, want := range map[string][3]int{"first": {2, 3, 2}, "last": {2, 2, 3}} {
		succeed(t, "-kernel box:1 cube.npy out.tif -planes "+axis, "")
		if h := headerOf(t, "out.tif"); [3]int{h.Planes(), h.Rows(), h.Cols()} != want {
			t.Errorf("-planes %s gave %d×%d×%d", axis, h.Planes(), h.Rows(), h.Cols())
		}
	}
}

func TestOutputTypes(t *testing.T) {
	inDir(t, map[string]string{"short.npy": array[int16]("1, 2", 3, 30000), "double.npy": array("1, 2", 3.0, 30000), "k": "1.25"})
	succeed(t, "-kernel box:1 -type same short.npy short.tif", "")
	for args, want := range map[string]format.Type{
		"short.npy out.npy": format.Float64, "short.npy out.tif": format.Float32, "short.tif out.npy": format.Float32,
		"double.npy out.tif": format.Float64, "-type float32 double.npy out.npy": format.Float32,
		"-type float64 short.tif out.fits": format.Float64, "-type same short.tif out.zarr": format.Int16,
		"-type SAME short.npy out.npy": format.Int16,
	} {
		succeed(t, "-kernel k "+args, "")
		output := args[strings.LastIndex(args, " ")+1:]
		if got := headerOf(t, output).Type; got != want {
			t.Errorf("%s: got %v, want %v", args, got, want)
		}
		if want == format.Int16 {
			wantSamples(t, output, 0, 4, math.MaxInt16)
		} else {
			wantSamples(t, output, 0, 3.75, 37500)
		}
	}
}

// A kernel of a single 1 at its anchor leaves every sample where it was on the map.
func TestPlaceMovesWithTheMode(t *testing.T) {
	values := make([]float64, 25)
	values[12] = 1
	inDir(t, map[string]string{"in.asc": gridFile(5, 5, strings.Trim(fmt.Sprint(values), "[]")), "k": "0,0,0\n0,1,0\n0,0,0\n0,0,0\n"})
	for _, options := range []string{"-border constant", "-mode full -border constant", "-mode valid"} {
		for _, output := range []string{"out.tif", "out.zarr", "out.asc"} {
			succeed(t, "-kernel k -method direct in.asc "+output+" "+options, "")
			h, i := headerOf(t, output), slices.Index(samplesOf(t, output), 1)
			if at := h.Place.From(float64(i/h.Cols()), float64(i%h.Cols())); at.X != 60 || at.Y != 90 {
				t.Errorf("%s to %s: the peak is at (%v, %v), want (60, 90)", options, output, at.X, at.Y)
			}
		}
	}
	succeed(t, "-kernel k in.asc out.fits", "FITS does not keep the input's place")
}

func TestKernelOfAnyFormat(t *testing.T) {
	inDir(t, map[string]string{"x": "1,2,3\n"})
	for _, extension := range catalog.Extensions() {
		if err := raster.Save("k"+extension, []realconv.Matrix[float32]{{Rows: 1, Cols: 2, Data: []float32{1, 10}}}, nil); err != nil {
			t.Fatal(err)
		}
		if got := succeed(t, "-method direct -mode valid x - -kernel k"+extension, ""); got != "12,23\n" {
			t.Errorf("%s: got %q", extension, got)
		}
	}
}

func TestPhotographsInTIFF(t *testing.T) {
	photo := &image.NRGBA{Pix: []uint8{10, 20, 30, 255, 40, 50, 60, 128}, Stride: 8, Rect: image.Rect(0, 0, 2, 1)}
	grey := &image.Gray16{Pix: []uint8{1, 2, 3, 4}, Stride: 4, Rect: photo.Rect}
	for _, img := range []image.Image{photo, greyRow(10, 20), grey} {
		inDir(t, map[string]string{"in.png": encodePNG(t, img)})
		succeed(t, "-kernel box:1 in.png photo.tif", "")
		succeed(t, "-kernel box:1 photo.tif out.png", "")
		if got, _ := loadPicture(t, "out.png"); !reflect.DeepEqual(got, img) {
			t.Errorf("got %v, want %v", got, img)
		}
	}
	succeed(t, "-kernel box:1 -mode full photo.tif out.png", "") // as a raster
	if got, _ := loadPicture(t, "out.png"); !reflect.DeepEqual(got, grey) {
		t.Errorf("got %v, want %v", got, grey)
	}
	succeed(t, "-kernel box:1 photo.tif out.tif", "")
	wantSamples(t, "out.tif", 0, 0x102, 0x304)
}

func TestPictureThroughAPipe(t *testing.T) {
	in := encodePNG(t, greyRow(0, 255))
	if status, stdout, stderr := call("-kernel box:1 - -", in); status != 0 || stdout != "0.0,1.0\n" || !strings.Contains(stderr, "-format png") {
		t.Errorf("status %d, %q and %q", status, stdout, stderr)
	}
	for _, kind := range []string{"png", "TIF", ".png"} {
		_, stdout, stderr := call("-kernel box:1 - - -format "+kind, in)
		_, back, _ := call("-kernel box:1 - - -format png", stdout)
		if got, _, err := image.Decode(strings.NewReader(back)); err != nil || stderr != "" || !reflect.DeepEqual(got, greyRow(0, 255)) {
			t.Errorf("-format %s: got %v, %v and %q", kind, got, err, stderr)
		}
	}
}

func TestRasterErrors(t *testing.T) {
	inDir(t, map[string]string{
		"m": "1,2\n3,4\n", "p": encodePNG(t, greyRow(1)), "cube": pattern(2, 3, 2), "two": pattern(2, 5, 5),
		"bytes": array[uint8]("1, 2", 1, 2), "hdf": "\x89HDF\r\n", "file.zarr": "old",
	})
	before := listing(t)
	for status, tests := range map[int]map[string]string{
		wrongCall: {
			"m out -format gif":                "must be one of",
			"m out.npy -format tif":            "contradicts",
			"m - -format zarr":                 "folder",
			"m out.npy -type int16":            "float32, float64, same",
			"m out.png -type same":             "-type",
			"m out.npy -nodata x":              "want a number",
			"p out.npy -nodata 0":              "-nodata",
			"bytes out.npy -nodata -1":         "uint8",
			"m out.npy -planes first":          "-planes",
			"cube out.npy":                     "-planes first or -planes last",
			"m out.npy -chunk 2x2":             "-chunk",
			"m out.zarr -chunk 0x2":            "ROWSxCOLS",
			"m out.tif -part 0/2":              "-part",
			"m out.zarr -part 2/2":             "I/N",
			"m - -missing preserve -mode full": "-mode same",
		},
		failure: {
			"two out.csv":                         "2 planes",
			"two out.png":                         "2 planes",
			"m out.npy -kernel two":               "must have one",
			"hdf out.npy":                         "gdal_translate hdf",
			"m file.zarr":                         "not the folder",
			"m file.zarr -part 0/1":               "not a Zarr array",
			"m . -format zarr":                    "not replaced",
			"- out.zarr -part 0/1":                "-part needs",
			"bytes out.zarr -type same -part 0/1": "-nodata",
			"bytes out.zarr -type same -kernel box:3 -border constant -fill NaN": "-nodata",
		},
	} {
		for args, want := range tests {
			got, stdout, stderr := call("-kernel box:1 "+args, "1,2")
			if got != status || stdout != "" || !strings.Contains(stderr, want) || strings.Count(stderr, "\n") != 1 {
				t.Errorf("realconv %s: status %d and %q, want %d and one line with %q", args, got, stdout+stderr, status, want)
			}
			if after := listing(t); !slices.Equal(after, before) || contents(t, "file.zarr") != "old" {
				t.Fatalf("realconv %s changed the directory: %v", args, after)
			}
		}
	}
}
