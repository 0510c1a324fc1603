package main

import (
	"math"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/kernels"
)

// wantPrinted compares comma-separated text with a matrix, to round-off.
func wantPrinted(t *testing.T, name, text string, want realconv.Matrix[float64]) {
	t.Helper()
	cells := strings.Fields(strings.ReplaceAll(text, ",", " "))
	if strings.Count(text, "\n") != want.Rows || len(cells) != len(want.Data) {
		t.Fatalf("%s: got\n%swant %d×%d", name, text, want.Rows, want.Cols)
	}
	for i, cell := range cells {
		if got, err := strconv.ParseFloat(cell, 64); err != nil || !(math.Abs(got-want.Data[i]) <= 1e-14) {
			t.Fatalf("%s: element %d is %s, want %g", name, i, cell, want.Data[i])
		}
	}
}

// The full convolution of a single 1 is the kernel itself.
func TestKernelValues(t *testing.T) {
	inDir(t, map[string]string{"one": "1\n"})
	must := func(k realconv.Matrix[float64], err error) realconv.Matrix[float64] {
		if err != nil {
			t.Fatal(err)
		}
		return k
	}
	weights := func(rows int, data ...float64) realconv.Matrix[float64] {
		return realconv.Matrix[float64]{Rows: rows, Cols: len(data) / rows, Data: data}
	}
	line, err := kernels.GaussianLine[float64](1.5, 0)
	if err != nil {
		t.Fatal(err)
	}
	down, across := kernels.Sobel[float64]()
	tested := map[string]bool{}
	for arg, want := range map[string]realconv.Matrix[float64]{
		"Gaussian:1.5":          must(kernels.Gaussian[float64](1.5)),
		"gaussian:0x1.5":        weights(1, line...),
		"gaussian:1.5x0":        weights(len(line), line...),
		"gaussian:0x0":          weights(1, 1),
		"box:3":                 must(kernels.Box[float64](3, 3)),
		"box:2x5":               must(kernels.Box[float64](2, 5)),
		"disk:2":                must(kernels.Disk[float64](2)),
		"motion:4,-30":          must(kernels.Motion[float64](4, -30)),
		"ellipse:2,1,30":        must(kernels.EllipticalGaussian[float64](2, 1, 30)),
		"log:1":                 must(kernels.LaplacianOfGaussian[float64](1)),
		"unsharp:1,0.5":         must(kernels.Unsharp[float64](1, 0.5)),
		"shift:-1,0.25":         must(kernels.Shift[float64](-1, 0.25)),
		"sobel-x":               across,
		"sobel-y":               down,
		"sobel-y -correlate":    weights(3, -1, -2, -1, 0, 0, 0, 1, 2, 1),
		"laplacian":             kernels.Laplacian[float64](),
		"0,-1,0;-1,5,-1;0,-1,0": weights(3, 0, -1, 0, -1, 5, -1, 0, -1, 0),
		"-1/4,1/9;.5,2e1;":      weights(2, -0.25, 1.0/9, 0.5, 20),
		"1;3 -normalize":        weights(2, 0.25, 0.75),
		"1,2 -correlate":        weights(1, 2, 1),
		"1/2":                   weights(1, 0.5),
	} {
		wantPrinted(t, arg, succeed(t, "-mode full -border constant one - -kernel "+arg, ""), want)
		name, _, _ := strings.Cut(arg, ":")
		tested[name] = true
	}
	for _, form := range kernelForms {
		if !tested[form.name] || !strings.Contains(kernelHelp, form.name) {
			t.Errorf("%v has no test, or no help", form)
		}
	}
}

func TestWeightsMayHaveSpaces(t *testing.T) {
	for _, arg := range []string{"1 2; 3 4", " 1, 2 ;3 , 8 / 2 ", "1 2\n3 4\n", "1,2;\n3,4"} {
		spec, err := parseKernel(arg)
		if k := spec.weights; err != nil || k.Rows != 2 || k.Cols != 2 || [4]float64(k.Data) != [4]float64{1, 2, 3, 4} {
			t.Errorf("%q gave %v, %v", arg, k, err)
		}
	}
}

func TestFileWinsOverKernel(t *testing.T) {
	files := map[string]string{"one": "1\n", "laplacian": "7\n", "1,2": "7\n", "gaussian": "7\n"}
	if runtime.GOOS != "windows" { // which allows no colon in a name
		files["log:1"], files["box:1"], files["box:1x1"] = "7\n", "7\n", "7\n"
	}
	inDir(t, files)
	for name := range files {
		want := "7\n"
		if name == "one" || name == "box:1x1" {
			want = "1\n"
		}
		if got := succeed(t, "-method direct one - -kernel "+name, ""); got != want {
			t.Errorf("-kernel %s gave %q, want %q", name, got, want)
		}
	}
}

func TestBadKernels(t *testing.T) {
	inDir(t, map[string]string{"m": "1,2\n"})
	const list = "sobel-x, sobel-y, laplacian, weights such as"
	for status, tests := range map[int]map[string]string{
		wrongCall: {
			"sharpen": list, "sobel": list, "gaussian=1.5": list, "gauss:2.5": list, "blur:1/2": list,
			"box:1x2x3x4":     "want box:N or box:ROWSxCOLS",
			"laplacian:2":     "want laplacian",
			"unsharp:2":       "want unsharp:SIGMA,AMOUNT",
			"gaussian:0":      "must be positive",
			"gaussian:1x-2":   "sigma is -2",
			"box:0":           "whole numbers",
			"ellipse:1,0,0":   "minor sigma is 0",
			"log:1e-200":      "too large",
			"shift:1e9,0":     "2^26",
			"shift:NaN,0":     "must be finite",
			"1,2;3":           "row 2 has 1 weights",
			"1;;3":            "row 2 is empty",
			"1,,2":            "row 1, column 2",
			"1/9,1/9;1/9,1/x": `row 2, column 2 is "1/x"`,
			"1,1/0":           "not a finite number",
			"1/0":             "not a finite number",
			"1,NaN":           "not a finite number",
		},
		failure: {
			"3,4.csv":                    "3,4.csv: ",
			"kernels/psf":                "kernels/psf: ",
			"log:2 -normalize":           "sums to zero",
			"1,-1 -normalize":            "sums to zero",
			"log:2 -missing interpolate": "sums to zero",
		},
	} {
		for arg, want := range tests {
			if got, _, stderr := call("m - -kernel "+arg, ""); got != status || !strings.Contains(stderr, want) {
				t.Errorf("-kernel %s: status %d and %q, want %d and %q", arg, got, stderr, status, want)
			}
		}
	}
}

func TestKernelAcrossSignalWarns(t *testing.T) {
	inDir(t, map[string]string{"row": "1,1,1,1,1,1,1,1,1\n", "column": "1\n1\n1\n", "square": "1,1\n1,1\n"})
	got := succeed(t, "-kernel gaussian:1 -border constant row -", "row: it has one row but -kernel gaussian:1 has 9")
	if middle := strings.Split(got, ",")[4]; !strings.HasPrefix(middle, "0.3989") {
		t.Errorf("the middle is %s", middle)
	}
	for args, note := range map[string]string{
		"gaussian:1 -border constant row":                                "gaussian:0x1",
		"gaussian:2.5 -border constant column":                           "gaussian:2.5x0",
		"box:3 -border constant -mode full row":                          "box:1x3",
		"disk:2 -border constant column":                                 "gaussian:SIGMAx0",
		"gaussian:0x1 -border constant row":                              "",
		"box:3x1 -border constant column":                                "",
		"gaussian:1 row":                                                 "",
		"gaussian:1 -border constant square":                             "",
		"gaussian:1 -border constant -fill NaN -missing interpolate row": "",
	} {
		succeed(t, "-kernel "+args+" -", note)
	}
}
