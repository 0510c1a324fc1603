package main

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/realconv/realconv/internal/dataset"
	"github.com/realconv/realconv/internal/format"
)

// pattern returns a .npy file of small integers, whose direct sums are exact.
func pattern(shape ...int) string {
	n := 1
	for _, side := range shape {
		n *= side
	}
	values := make([]float64, n)
	for i := range values {
		values[i] = float64(i % 1009 * (i % 1009) % 101)
	}
	return array(strings.ReplaceAll(strings.Trim(fmt.Sprint(shape), "[]"), " ", ", "), values...)
}

// setFor sets a variable until the end of the test.
func setFor(t *testing.T, variable *float64, value float64) {
	usual := *variable
	*variable = value
	t.Cleanup(func() { *variable = usual })
}

// prepare returns a job with its INPUT open.
func prepare(t *testing.T, args string) *job {
	t.Helper()
	cfg, err := parseArgs(strings.Fields(args))
	if err != nil {
		t.Fatal(err)
	}
	j := &job{config: cfg, target: new(dataset.Target)}
	if j.src, err = j.open(j.input, ""); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(j.src.close)
	return j
}

// Standard output is filtered in memory, by Apply.
func TestEveryRouteEqualsWholeMatrix(t *testing.T) {
	setFor(t, &regionValues, 200)
	setFor(t, &wideBytes, 0)
	inDir(t, map[string]string{
		"tall": pattern(700, 9), "wide": pattern(3, 5000), "first": pattern(2, 40, 30), "last": pattern(40, 30, 3),
		"fortran": strings.Replace(pattern(40, 30), "False", "True ", 1), "k": "1,2,3,4\n5,6,7,9\n",
	})
	for _, test := range []struct {
		input, format string
		want          route
	}{
		{"tall", "csv", byRows},
		{"first", "fits", byRows},
		{"wide", "npy", byRegions},
		{"fortran", "npy", byRegions},
		{"fortran", "tsv", byRegions},
		{"last", "npy", byRegions},
	} {
		for _, options := range []string{"-mode valid", "-mode full -border reflect", "-correlate -border constant -fill 3", "-border wrap", "-border nearest,wrap -anchor 1,0", "-border wrap,constant -fill 2"} {
			args := fmt.Sprintf("-kernel k -method direct -format %s %s %s ", test.format, options, test.input)
			want := test.want
			if strings.HasPrefix(options, "-border wrap") {
				want = byRegions
			}
			if got := routeOf[float64](prepare(t, args+"out"), size{2, 4}); got != want {
				t.Errorf("%s: the route is %d, want %d", args, got, want)
			}
			whole := succeed(t, args+"-", "")
			if succeed(t, args+"out", ""); contents(t, "out") != whole {
				t.Errorf("%s: the results differ", args)
			}
			piped := strings.Replace(args, " "+test.input+" ", " - out", 1)
			if status, _, stderr := call(piped, contents(t, test.input)); status != 0 || contents(t, "out") != whole {
				t.Errorf("%s from a pipe: status %d and %q, or the results differ", args, status, stderr)
			}
		}
	}
}

func TestLargeArraysOfAnyShapeTakeLittleMemory(t *testing.T) {
	for _, args := range []string{"out.npy", "out.npy -border wrap", "out.zarr -part 0/2"} {
		cfg, err := parseArgs(strings.Fields("-kernel gaussian:8 -workers 1 in.npy " + args))
		if err != nil {
			t.Fatal(err)
		}
		for rows := 1; rows <= 1<<28; rows *= 2 {
			h := format.Header{Axes: format.Sized(1, rows, 1<<28/rows)}
			src := &source{file: new(dataset.File), planes: 1, rows: h.Rows(), cols: h.Cols(), header: h}
			if bytes := jobBytes[float64](&job{config: cfg, src: src}, size{65, 65}); bytes > 300e6 {
				t.Errorf("%d×%d to %s would take %.0f MB", src.rows, src.cols, args, bytes/1e6)
			}
		}
	}
}

func TestBordersByAxisAndAnchor(t *testing.T) {
	inDir(t, map[string]string{"in": "1,2,3\n4,5,6\n"})
	const corner = "-kernel 1,0;0,0 " // the weight that takes from below and to the right
	for flags, want := range map[string]string{
		"-anchor 0,0":                               "1,2,3\n4,5,6\n",
		"-anchor 1,1 -border nearest,wrap":          "5,6,4\n5,6,4\n",
		"-anchor 1,1 -border wrap,nearest":          "5,6,6\n2,3,3\n",
		"-anchor 1,1 -border WRAP,constant -fill 9": "5,6,9\n2,3,9\n",
		"-anchor 0,1 -border wrap -correlate":       "3,1,2\n6,4,5\n",
	} {
		if got := succeed(t, corner+flags+" in -", ""); got != want {
			t.Errorf("%s gave %q, want %q", flags, got, want)
		}
		os.RemoveAll("out.zarr")
		succeed(t, corner+flags+" in out.zarr -chunk 1x2 -part 1/2", "2 of 4 chunks remain")
		succeed(t, corner+flags+" in out.zarr -chunk 1x2 -part 0/2", "0 of 4 chunks remain")
		if got := succeed(t, "-kernel box:1 out.zarr -", ""); got != want {
			t.Errorf("%s by parts gave %q, want %q", flags, got, want)
		}
	}
	for _, flags := range []string{"-anchor 2,0", "-anchor -1,0", "-anchor 1", "-anchor 0,0 -mode full", "-border wrap,", "-border wrap,wrap,wrap", "-border wrap,mirror -fill 1"} {
		if status, _, stderr := call(corner+flags+" in -", ""); status != wrongCall {
			t.Errorf("%s: status %d and %q", flags, status, stderr)
		}
	}
}
