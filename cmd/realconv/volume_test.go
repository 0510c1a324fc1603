package main

import (
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"io"
	"maps"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/stack"
	"github.com/realconv/realconv/kernels"
	"github.com/realconv/realconv/volume"
)

// cube returns the planes of a volume among values: those from first on, step apart.
func cube(values []float64, s stack.Size, first, step int) (planes []realconv.Matrix[float64]) {
	for p := range s.Planes {
		planes = append(planes, realconv.Matrix[float64]{Rows: s.Rows, Cols: s.Cols, Data: values[(first+p*step)*s.Rows*s.Cols:][:s.Rows*s.Cols]})
	}
	return planes
}

// writeHypercube writes a Zarr array of any number of dimensions, which have no names.
func writeHypercube(t *testing.T, name, shape string, values []float64) {
	t.Helper()
	chunk, err := binary.Append(nil, binary.LittleEndian, values)
	metadata := fmt.Sprintf(`{"zarr_format": 2, "shape": [%s], "chunks": [%[1]s], "dtype": "<f8", "order": "C", "compressor": null, "filters": null, "fill_value": "NaN"}`, shape)
	must(t, errors.Join(err, os.Mkdir(name, 0o777), os.WriteFile(name+"/.zarray", []byte(metadata), 0o666),
		os.WriteFile(name+"/0"+strings.Repeat(".0", strings.Count(shape, ",")), chunk, 0o666)))
}

func flatten(planes []realconv.Matrix[float64]) (values []float64) {
	for _, m := range planes {
		values = append(values, m.Data...)
	}
	return values
}

func convolved(t *testing.T, x, k []realconv.Matrix[float64], opt volume.Options) []realconv.Matrix[float64] {
	t.Helper()
	y, err := volume.Convolve(t.Context(), x, k, &opt)
	must(t, err)
	return y
}

// wantSameSamples is wantSamples for a file that has many.
func wantSameSamples(t *testing.T, name string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s: got %d samples, want %d", name, len(got), len(want))
	}
	for i, v := range got {
		if !(math.Abs(v-want[i]) <= tolerance) {
			t.Fatalf("%s: sample %d is %g, want %g", name, i, v, want[i])
		}
	}
}

func TestVolumesByEveryRoute(t *testing.T) {
	inDir(t, map[string]string{"x.npy": pattern(19, 9, 11), "k.npy": pattern(6, 5, 7)})
	x, k := cube(samplesOf(t, "x.npy"), stack.Size{Planes: 19, Rows: 9, Cols: 11}, 0, 1), cube(samplesOf(t, "k.npy"), stack.Size{Planes: 6, Rows: 5, Cols: 7}, 0, 1)
	flipped := flatten(k)
	slices.Reverse(flipped)
	box := cube(slices.Repeat([]float64{1.0 / 24}, 24), stack.Size{Planes: 4, Rows: 3, Cols: 2}, 0, 1)
	line, err := kernels.GaussianLine[float64](1.5, 0)
	must(t, err)
	same := volume.Options{Mode: realconv.Same, Border: realconv.Mirror}
	for args, y := range map[string][]realconv.Matrix[float64]{
		"-kernel k.npy":                                     convolved(t, x, k, same),
		"-kernel k.npy -correlate":                          convolved(t, x, cube(flipped, stack.Size{Planes: 6, Rows: 5, Cols: 7}, 0, 1), same),
		"-kernel k.npy -mode valid":                         convolved(t, x, k, volume.Options{Mode: realconv.Valid}),
		"-kernel k.npy -mode full -border constant -fill 2": convolved(t, x, k, volume.Options{Fill: 2}),
		"-kernel box:4x3x2 -border wrap -planes first":      convolved(t, x, box, volume.Options{Mode: realconv.Same, Border: realconv.Wrap}),
		"-kernel gaussian:1.5x0x0":                          convolved(t, x, cube(line, stack.Size{Planes: len(line), Rows: 1, Cols: 1}, 0, 1), same),
	} {
		for _, output := range []string{"out.npy", "out.tif", "out.fits", "out.zarr -chunk 7x20"} {
			succeed(t, args+" x.npy "+output, "")
			wantSameSamples(t, args+" to "+output, samplesOf(t, strings.Fields(output)[0]), flatten(y), 1e-8)
		}
		if status, stdout, stderr := call(args+" -format npy - -", contents(t, "x.npy")); status != 0 || stdout != contents(t, "out.npy") {
			t.Errorf("%s through pipes: status %d and %q, and %d bytes that are not those of the file", args, status, stderr, len(stdout))
		}
	}
}

func TestOnlyTheDepthAxisIsFiltered(t *testing.T) {
	inDir(t, map[string]string{"x.npy": pattern(2 * 19 * 3 * 6 * 7)})
	values, size := samplesOf(t, "x.npy"), stack.Size{Planes: 19, Rows: 6, Cols: 7}
	writeHypercube(t, "x.zarr", "2, 19, 3, 6, 7", values)
	box := cube(slices.Repeat([]float64{1.0 / 9}, 9), stack.Size{Planes: 3, Rows: 1, Cols: 3}, 0, 1)
	var want []float64
	for group := range 2 {
		var members [3][]realconv.Matrix[float64]
		for member := range members {
			members[member] = convolved(t, cube(values, size, group*19*3+member, 3), box, volume.Options{Mode: realconv.Valid})
		}
		for i := range 17 * 3 {
			want = append(want, members[i%3][i/3].Data...)
		}
	}
	const args = "-kernel box:3x1x3 -mode valid x.zarr "
	wantRefusal(t, args+"out.npy", 2, "give -depth-axis one of 0 (2 long), 1 (19 long), 2 (3 long)")
	wantRefusal(t, args+"out.npy -depth-axis 3", 2, "-depth-axis 3 is none of")
	for output, warning := range map[string]string{"out.npy": "become one axis", "whole.zarr -chunk 6x3": ""} {
		succeed(t, args+"-depth-axis 1 "+output, warning)
		wantSameSamples(t, output, samplesOf(t, strings.Fields(output)[0]), want, 1e-12)
	}
	if axes := headerOf(t, "whole.zarr").PlaneAxes(); len(axes) != 3 || axes[1].Len != 17 {
		t.Errorf("the planes of the output are counted by %+v", axes)
	}

	// Parts cut slabs, and yet store the same bytes.
	for part := 6; part >= 0; part-- {
		status, _, stderr := call(fmt.Sprintf("%s-depth-axis 1 parts.zarr -chunk 6x3 -part %d/7", args, part), "")
		if status != 0 || !strings.Contains(stderr, "skipped 0") || part == 0 && !strings.Contains(stderr, "0 of 204 chunks remain") {
			t.Fatalf("part %d: status %d and %q", part, status, stderr)
		}
	}
	if whole := chunksOf(t, "whole.zarr"); len(whole) < 204 || !maps.Equal(chunksOf(t, "parts.zarr"), whole) {
		t.Errorf("the parts' chunks are not the %d of the whole job", len(whole))
	}
	wantRefusal(t, "-kernel box:1x1x3 -mode valid -depth-axis 1 x.zarr parts.zarr -chunk 6x3 -part 0/7", 1, "parts.zarr")
}

// A part must not sweep away the files that another is writing.
func TestSlabsSweepOnlyTheirShare(t *testing.T) {
	t.Parallel()
	folder := &sweepCounter{swept: make([]int, 2*7*3*2)}
	w := bySlabs{folder, volumeSet{groups: 2, members: 3, size: stack.Size{Planes: 7}}, 3}
	must(t, w.Sweep(5, 50))
	for index := range w.Chunks() {
		if got, inShare := folder.swept[w.own(index)], 5 <= index && index < 50; got > 1 || (got == 1) != inShare {
			t.Errorf("chunk %d was swept %d times", index, got)
		}
	}
}

type sweepCounter struct {
	format.ChunkWriter
	swept []int
}

func (w *sweepCounter) Chunks() int64 { return int64(len(w.swept)) }

func (w *sweepCounter) Sweep(first, end int64) error {
	for i := first; i < end; i++ {
		w.swept[i]++
	}
	return nil
}

func TestTheDepthAxisIsFound(t *testing.T) {
	t.Parallel()
	const asks = -1
	for _, test := range []struct {
		names, flag string // a name ending in 1 is of an axis of that length
		want        int
	}{
		{"time depth channel", "", 1}, {"t c Z", "", 2}, {"time ? channel", "", 1}, {"?1 ? ?1", "", 1}, {"time", "", 0},
		{"depth1 channel", "", 0}, {"time channel", "", asks}, {"? ?", "", asks}, {"time depth", "TIME", 0}, {"time depth", "z", asks},
	} {
		var axes []format.Axis
		for _, name := range strings.Fields(test.names) {
			name, short := strings.CutSuffix(name, "1")
			axes = append(axes, format.Axis{Name: strings.Trim(name, "?"), Len: map[bool]int{true: 1, false: 5}[short]})
		}
		j := &job{config: &config{depthAxis: test.flag, given: map[string]bool{"depth-axis": test.flag != ""}}, src: new(source)}
		if got, err := j.depthAxisOf(axes); (err != nil) != (test.want == asks) || err == nil && got != test.want {
			t.Errorf("%+v: got %d and %v", test, got, err)
		}
	}
}

func TestCoordinatesFollowTheDepth(t *testing.T) {
	var header string
	for _, card := range strings.Fields("SIMPLE=T BITPIX=8 NAXIS=3 NAXIS1=2 NAXIS2=2 NAXIS3=8 CRPIX3=1.0 CDELT3=10.0") {
		key, value, _ := strings.Cut(card, "=")
		header += fmt.Sprintf("%-8s= %20s%50s", key, value, "")
	}
	inDir(t, map[string]string{"x.fits": fmt.Sprintf("%-2880s%2880s", header+"END", "")})
	must(t, os.Mkdir("g.zarr", 0o777))
	writeHypercube(t, "g.zarr/v", "8, 2, 2", make([]float64, 32))
	writeHypercube(t, "g.zarr/z", "8", []float64{0, 10, 20, 30, 40, 50, 60, 70})
	for name, content := range map[string]string{
		".zgroup": `{"zarr_format": 2}`, "v/.zattrs": `{"_ARRAY_DIMENSIONS": ["z", "y", "x"]}`, "z/.zattrs": `{"_ARRAY_DIMENSIONS": ["z"]}`,
	} {
		must(t, os.WriteFile("g.zarr/"+name, []byte(content), 0o666))
	}
	for mode, first := range map[string]float64{"valid": 2, "full": -2} {
		succeed(t, "-kernel box:5x1x1 x.fits out.fits -mode "+mode, "")
		if card := fmt.Sprintf("CRPIX3  = %20.1f", 1-first); !strings.Contains(contents(t, "out.fits"), card) {
			t.Errorf("-mode %s: the header lacks %q", mode, card)
		}
		succeed(t, "-kernel box:5x1x1 g.zarr/v "+mode+".zarr/v -mode "+mode, "")
		var depths []byte
		for z := first; z < 8-first; z++ {
			depths = binary.LittleEndian.AppendUint64(depths, math.Float64bits(10*z))
		}
		chunk, err := zlib.NewReader(strings.NewReader(contents(t, mode+".zarr/z/0")))
		must(t, err)
		if got, err := io.ReadAll(chunk); err != nil || !slices.Equal(got, depths) {
			t.Errorf("-mode %s: the depths are stored as %x, want %x", mode, got, depths)
		}
	}
}

func TestVolumeRefusals(t *testing.T) {
	inDir(t, map[string]string{
		"x.npy": pattern(6, 7, 8), "flat.npy": pattern(7, 8), "rgb.npy": pattern(7, 8, 3),
		"nan.npy": array("2, 1, 5", 1, 1, 1, 1, 1, 1, 1, math.NaN(), 1, 1), "p.png": encodePNG(t, greyRow(1, 2, 3)),
	})
	writeHypercube(t, "four.zarr", "2, 2, 1, 1", []float64{1, 2, 3, 4})
	if err := os.WriteFile("colour.png", []byte(encodePNG(t, image.NewYCbCr(image.Rect(0, 0, 5, 5), image.YCbCrSubsampleRatio444))), 0o666); err != nil {
		t.Fatal(err)
	}
	succeed(t, "-kernel box:1 colour.png colour.tif", "")
	for args, words := range map[string]string{
		"-kernel box:3x3x3 p.png out.png":                "p.png is a picture",
		"-kernel box:3x3x3 rgb.npy out.npy":              "give -planes first or -planes last",
		"-kernel box:3x3x3 -method direct x.npy out.npy": "-method does not apply",
		"-kernel box:3x3x3 -anchor 3,0 x.npy out.npy":    "-anchor 3,0 is outside",
		"-kernel box:3x0x3 x.npy out.npy":                "whole numbers from 1",
		"-kernel gaussian:-1x1x1 x.npy out.npy":          "sigma is -1",
		"-kernel box:3 -depth-axis 0 flat.npy out.npy":   "-depth-axis applies only",
		"-kernel measured: flat.npy out.npy":             "want measured:FILE",
		"deblur -kernel box:3x3x3 x.npy out.npy":         "needs -with lucy",
	} {
		wantRefusal(t, args, 2, words)
	}
	for args, words := range map[string]string{
		"-kernel box:3x3x3 flat.npy out.npy":                            "it has one plane",
		"-kernel box:7x3x3 -mode valid x.npy out.npy":                   "the kernel is 7×3×3 but the volume is only 6×7×8",
		"-kernel colour.tif -planes first x.npy out.npy":                "colour.tif: its 3 planes are colours or alpha",
		"-kernel four.zarr x.npy out.npy":                               "a kernel may have only a depth",
		"-kernel nan.npy x.npy out.npy":                                 "in plane 2, a kernel must be finite, but row 1, column 3 is NaN",
		"-kernel measured:flat.npy flat.npy out.npy":                    "flat.npy: the picture has no clear point",
		"-kernel measured:absent.npy flat.npy out.npy":                  "absent.npy",
		"-kernel box:99999x99999x99999 -mode full x.npy out.npy":        "of memory",
		"deblur -with lucy -kernel box:99999x99999x99999 x.npy out.npy": "of memory",
	} {
		wantRefusal(t, args, 1, words)
	}
	if _, err := os.Stat("out.npy"); err == nil {
		t.Error("a refused call left an output")
	}
}
