package main

import (
	"image"
	"image/color"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/deconv"
	"github.com/realconv/realconv/internal/testkit"
	"github.com/realconv/realconv/raster"
)

// patches is a 20×26 scene with edges, whose values are exact in every format.
func patches(shift int) testkit.Grid {
	g := testkit.NewGrid(testkit.Size(20, 26))
	for i := range g.V {
		g.V[i] = float64(10 + 30*((i/g.Cols/6+(i%g.Cols+shift)/7)%3))
	}
	return g
}

func TestDeblurIsPackageDeconvOnEveryRaster(t *testing.T) {
	inDir(t, map[string]string{"psf.csv": "1,2\n3,10\n"})
	psf := testkit.Dense[float64](testkit.GridOf([]float64{1, 2}, []float64{3, 10}))
	planes := []realconv.Matrix[float64]{testkit.Dense[float64](patches(0)), testkit.Dense[float64](patches(3))}
	planes[0].Set(4, 5, math.NaN())
	peak := &realconv.Index{Row: 1, Col: 1}
	for _, test := range []struct {
		flags, note string
		opt         deconv.Options
	}{
		{"-kernel psf.csv -anchor 1,1", "the chosen balance is ", deconv.Options{Anchor: peak}},
		{"-kernel 1,2;3,10 -with wiener -balance 0.25", "", deconv.Options{Balance: 0.25}},
		{"-kernel psf.csv -with lucy", "its peak is at 1,1, off the anchor at 0,0", deconv.Options{Iterations: 10}},
		{"-kernel psf.csv -with LUCY -iterations 3 -workers 2 -anchor 1,1", "", deconv.Options{Iterations: 3, Anchor: peak}},
	} {
		var want []testkit.Grid
		for _, x := range planes {
			var y realconv.Matrix[float64]
			var err error
			if test.opt.Iterations > 0 {
				y, err = deconv.RichardsonLucy(t.Context(), x, psf, &test.opt)
			} else {
				y, _, err = deconv.Wiener(t.Context(), x, psf, &test.opt)
			}
			testkit.NoError(t, test.flags, err)
			want = append(want, testkit.ToGrid(y))
		}
		want[0].Set(4, 5, math.NaN())
		for extension, n := range map[string]int{".npy": 2, ".tif": 2, ".fits": 2, ".zarr": 2, ".asc": 1, ".csv": 1} {
			in, out := "in"+extension, "out"+extension
			testkit.NoError(t, in, raster.Save(in, planes[:n], nil))
			succeed(t, strings.Join([]string{"deblur", test.flags, in, out}, " "), test.note)
			got, err := raster.Load[float64](out)
			if err != nil || len(got) != n {
				t.Fatalf("%s: got %d planes and %v, want %d", out, len(got), err, n)
			}
			for p, plane := range got {
				testkit.WantWithin(t, test.flags+" "+in, plane, want[p], 1e-9)
			}
		}
	}
}

func TestDeblurSumsTheKernelAcrossASignal(t *testing.T) {
	inDir(t, map[string]string{"row.csv": "1,1,2,6,7,7,3,1\n", "column.csv": "1\n1\n2\n6\n7\n7\n3\n1\n"})
	for name, line := range map[string]string{"row.csv": "5,7,9", "column.csv": "6;15"} {
		got, want := succeed(t, "deblur -kernel 1,2,3;4,5,6 "+name+" -", "balance"), succeed(t, "deblur -kernel "+line+" "+name+" -", "balance")
		if got != want {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
}

func TestDeblurKeepsACutOutFlat(t *testing.T) {
	img := image.NewNRGBA(image.Rect(0, 0, 24, 20))
	for y := 4; y < 16; y++ {
		for x := 5; x < 19; x++ {
			img.SetNRGBA(x, y, color.NRGBA{200, 100, 0, uint8(13 * x)})
		}
	}
	hidden := *img
	hidden.Pix = slices.Clone(img.Pix)
	hidden.SetNRGBA(4, 8, color.NRGBA{255, 255, 255, 0})
	inDir(t, map[string]string{"in.png": encodePNG(t, &hidden)})
	for flags, note := range map[string]string{"": "balance", "-linear-light": "balance", "-with lucy": ""} {
		succeed(t, "deblur -kernel disk:2 in.png out.png "+flags, note)
		if got, _ := loadPicture(t, "out.png"); !slices.Equal(got.(*image.NRGBA).Pix, img.Pix) {
			t.Errorf("%q changed a flat colour or its alpha", flags)
		}
	}
}

func TestDeblurNotes(t *testing.T) {
	inDir(t, map[string]string{"void.csv": "nan,nan\nnan,inf\n", "signed.csv": "1,-2\n3,4\n", "sharp.csv": strings.Repeat("1,-1,", 20) + "1\n"})
	if got := succeed(t, "deblur -kernel box:3 void.csv -", "no samples"); got != "NaN,NaN\nNaN,NaN\n" {
		t.Errorf("got %q", got)
	}
	succeed(t, "deblur -kernel box:3 -with lucy signed.csv -", "negative")
	succeed(t, "deblur -kernel gaussian:1 sharp.csv -", "flattens")
}

func TestDeblurRefusals(t *testing.T) {
	inDir(t, map[string]string{"x.csv": "1,2\n3,4\n", "x.png": encodePNG(t, greyRow(1, 2, 3))})
	before := listing(t)
	for _, test := range []struct {
		args   string
		status int
		words  string
	}{
		{"x.csv y.csv", wrongCall, "-kernel"},
		{"-kernel box:3 -with magic x.csv y.csv", wrongCall, "lucy, wiener"},
		{"-kernel box:3 -iterations 5 x.csv y.csv", wrongCall, "-iterations applies only"},
		{"-kernel box:3 -with lucy -balance 1 x.csv y.csv", wrongCall, "-balance applies only"},
		{"-kernel box:3 -with lucy -iterations 0 x.csv y.csv", wrongCall, "1 or more"},
		{"-kernel box:3 -balance -1 x.csv y.csv", wrongCall, "-balance is -1"},
		{"-kernel box:3 -balance nan x.csv y.csv", wrongCall, "-balance is NaN"},
		{"-kernel box:3 -border wrap x.csv y.csv", wrongCall, "-border"},
		{"-kernel box:3 -linear-light x.csv y.png", wrongCall, "x.csv is a matrix"},
		{"-kernel box:3 -linear-light x.png y.csv", wrongCall, "OUTPUT is a matrix"},
		{"-kernel log:2 x.csv y.csv", wrongCall, "sums to zero"},
		{"-kernel 1,-1 x.csv y.csv", failure, "-kernel 1,-1: the weights of the kernel sum to zero"},
		{"-kernel 3,-1 -with lucy x.png y.png", failure, "realconv: -kernel 3,-1: the kernel has -1"},
	} {
		status, stdout, stderr := call("deblur "+test.args, "")
		if status != test.status || stdout != "" || !strings.Contains(stderr, test.words) || strings.Count(stderr, "\n") != 1 {
			t.Errorf("deblur %s: status %d and %q, want %d and %q", test.args, status, stderr, test.status, test.words)
		}
		if after := listing(t); !slices.Equal(after, before) {
			t.Fatalf("deblur %s left %v", test.args, after)
		}
	}
}

// meanDifference is that of two opaque pictures, in 8-bit levels.
func meanDifference(t *testing.T, a, b string) float64 {
	first, _ := loadPicture(t, a)
	second, _ := loadPicture(t, b)
	bounds, sum := first.Bounds(), 0.0
	for y := range bounds.Dy() {
		for x := range bounds.Dx() {
			p, q := straightAt(first, x, y), straightAt(second, x, y)
			for c := range colourPlanes {
				sum += math.Abs(float64(p[c])-float64(q[c])) / 257
			}
		}
	}
	return sum / float64(colourPlanes*bounds.Dx()*bounds.Dy())
}

func TestDeblurMakesThePictureOfItsManual(t *testing.T) {
	if testing.Short() {
		t.Skip("it restores a whole picture")
	}
	out := filepath.Join(t.TempDir(), "out.png")
	t.Chdir(filepath.Join("..", ".."))
	const args = "deblur -kernel motion:15,20 testdata/shaken.png"
	if manual, err := os.ReadFile("docs/deblurring.md"); err != nil || !strings.Contains(string(manual), args+" docs/deblurred.png") {
		t.Fatalf("the manual does not show %q: %v", args, err)
	}
	if status, _, stderr := call(args+" "+out, ""); status != 0 {
		t.Fatal(stderr)
	}
	if d := meanDifference(t, out, "docs/deblurred.png"); d > 0.5 {
		t.Errorf("docs/deblurred.png is %.2f levels from what the command makes", d)
	}
	before, after := meanDifference(t, "testdata/shaken.png", "testdata/sample.png"), meanDifference(t, out, "testdata/sample.png")
	if after > 0.75*before {
		t.Errorf("the error goes only from %.2f to %.2f levels", before, after)
	}
}
