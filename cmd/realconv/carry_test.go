package main

import (
	"encoding/binary"
	"fmt"
	"maps"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/realconv/realconv/internal/format"
)

// A tiffTags holds the fields of a test's TIFF: a string, []uint16 or []float64 for each tag.
type tiffTags map[uint16]any

// geoTIFF returns a GeoTIFF of two equal rows of interleaved bytes, with the given further fields.
func geoTIFF(cols int, row []uint8, more tiffTags) string {
	const rows = 2
	le, bands, pixels := binary.LittleEndian, len(row)/cols, slices.Repeat(row, rows)
	tags := tiffTags{
		256: []uint16{uint16(cols)}, 257: []uint16{uint16(rows)}, 258: slices.Repeat([]uint16{8}, bands), 262: []uint16{1},
		273: []uint16{8}, 277: []uint16{uint16(bands)}, 279: []uint16{uint16(len(pixels))},
		33550: []float64{0.001, 0.001, 0}, 33922: []float64{0, 0, 0, 10, 50, 0},
	}
	maps.Copy(tags, more)
	file := append([]byte("II*\x00\x00\x00\x00\x00"), pixels...)
	entries := le.AppendUint16(nil, uint16(len(tags)))
	for _, tag := range slices.Sorted(maps.Keys(tags)) {
		value, kind, size := tags[tag], uint16(3), 2
		switch v := value.(type) {
		case string:
			value, kind, size = []byte(v+"\x00"), 2, 1
		case []float64:
			kind, size = 12, 8
		}
		data, _ := binary.Append(nil, le, value)
		entries = le.AppendUint32(le.AppendUint16(le.AppendUint16(entries, tag), kind), uint32(len(data)/size))
		if len(data) > 4 {
			file, data = append(file, data...), le.AppendUint32(nil, uint32(len(file)))
		}
		entries = append(entries, append(data, 0, 0, 0)[:4]...)
	}
	le.PutUint32(file[4:], uint32(len(file)))
	return string(append(append(file, entries...), 0, 0, 0, 0))
}

// wantRows is wantSamples for a raster like geoTIFF's, given one row of each plane.
func wantRows(t *testing.T, name string, tolerance float64, rows ...float64) {
	t.Helper()
	var want []float64
	for row := range slices.Chunk(rows, headerOf(t, name).Cols()) {
		want = slices.Concat(want, row, row)
	}
	wantSamples(t, name, tolerance, want...)
}

const (
	tagExtraSamples = 338
	tagMetadata     = 42112
	tagNoData       = 42113
)

// The land is 200 with an alpha of 255 or 100, and the sea has an alpha of 0.
func TestAlphaMarksGaps(t *testing.T) {
	nan := math.NaN()
	coast := geoTIFF(5, []uint8{200, 255, 200, 100, 200, 255, 9, 0, 9, 0}, tiffTags{tagExtraSamples: []uint16{2}})
	inDir(t, map[string]string{"in.tif": coast})
	for args, want := range map[string][]float64{
		"-missing preserve out.tif":             {200, 200, 200, nan, nan, 255, 100, 255, 0, 0},
		"-missing preserve -type same out.tif":  {200, 200, 200, nan, nan, 255, 100, 255, 0, 0},
		"-missing preserve out.npy":             {200, 200, 200, nan, nan, 255, 100, 255, 0, 0},
		"-missing preserve out.zarr -chunk 1x2": {200, 200, 200, nan, nan, 255, 100, 255, 0, 0},
		"-missing interpolate out.tif":          {200, 200, 200, 200, nan, 255, 100, 255, 255, 0},
		"-mode valid out.tif":                   {200, nan, nan, 100, 0, 0},
	} {
		succeed(t, "-kernel box:1x3 in.tif "+args, "")
		wantRows(t, strings.Fields(args[strings.Index(args, "out."):])[0], 1e-4, want...)
	}
}

func TestIntegersMarkTheGapsOfAMask(t *testing.T) {
	nan := math.NaN()
	const both = `<GDALMetadata><Item name="NODATA_VALUES">0 7</Item></GDALMetadata>`
	inDir(t, map[string]string{"in.tif": geoTIFF(3, []uint8{0, 7, 0, 9, 255, 7}, tiffTags{tagMetadata: both, tagExtraSamples: []uint16{0}})})
	succeed(t, "-kernel box:1 -type same in.tif out.tif", "")
	wantRows(t, "out.tif", 0, nan, 0, 255, nan, 9, 7)
	succeed(t, "-kernel box:1 -type same in.tif out.zarr", "a gap is written as 255")
	wantRows(t, "out.zarr", 0, nan, 0, 254, nan, 9, 7)
	succeed(t, "-kernel box:1 -type same in.tif out.npy", "a gap is written as 255")
	if want := array[uint8]("2, 2, 3", 255, 0, 254, 255, 0, 254, 255, 9, 7, 255, 9, 7); contents(t, "out.npy") != want {
		t.Errorf("got %q, want %q", contents(t, "out.npy"), want)
	}
}

func TestBareNumbersHaveNaNForADeclaredGap(t *testing.T) {
	inDir(t, map[string]string{"in.tif": geoTIFF(2, []uint8{5, 9}, tiffTags{tagNoData: "9"})})
	for flags, want := range map[string]string{"": "5,NaN\n", "-type same": "5,9\n", "-nodata 9": "5,9\n"} {
		if got := succeed(t, "-kernel box:1 in.tif - "+flags, ""); got != want+want {
			t.Errorf("%q gave %q, want twice %q", flags, got, want)
		}
	}
}

func TestOffsetFollowsTheKernel(t *testing.T) {
	const calibration = `<GDALMetadata><Item name="SCALE" sample="0" role="scale">0.5</Item><Item name="OFFSET" sample="0" role="offset">200</Item></GDALMetadata>`
	inDir(t, map[string]string{"in.tif": geoTIFF(4, []uint8{10, 10, 10, 0}, tiffTags{tagMetadata: calibration, tagNoData: "0"})})
	for kernel, physical := range map[string]float64{"laplacian": 0, "box:1": 205, "1,2": 615, "1/3,1/3,1/3": 205} {
		for _, args := range []string{"out.tif", "out.zarr", "-unscale out.tif", "-unscale out.npy"} {
			output := args[strings.Index(args, "out."):]
			succeed(t, "-border nearest -kernel "+kernel+" in.tif "+args, "")
			h, values := headerOf(t, output), samplesOf(t, output)
			if c := h.Calibration(0); math.Abs(c.Offset+c.Scale*values[0]-physical) > 1e-4 || !math.IsNaN(values[3]) {
				t.Errorf("-kernel %s %s: %v with %+v, want %v first and NaN last", kernel, args, values, c, physical)
			}
		}
	}
	succeed(t, "-kernel box:1 in.tif out.npy", "-unscale applies them")
	wantRows(t, "out.npy", 0, 10, 10, 10, math.NaN())
	if status, _, stderr := call("-kernel box:1 -unscale -type same in.tif out.tif", ""); status != wrongCall {
		t.Errorf("-unscale with -type same: status %d and %q", status, stderr)
	}
}

func TestGrownGapsDrawAWarning(t *testing.T) {
	const side = 40
	island := slices.Repeat([]float64{math.NaN()}, side*side)
	for i := range 20 * 20 {
		island[(10+i/20)*side+10+i%20] = 1
	}
	speck := make([]float64, side*side)
	speck[820] = math.NaN()
	inDir(t, map[string]string{"island": array("40, 40", island...), "speck": array("40, 40", speck...)})
	for _, route := range []string{"-", "out.npy", "out.npy -border wrap", "out.zarr -chunk 16x16"} {
		succeed(t, "-kernel box:5 island "+route, "1200 samples were missing and now 1344 are")
	}
	succeed(t, "-kernel box:15 speck out.npy", "-missing preserve")
	succeed(t, "-kernel box:3 speck out.npy", "")
	succeed(t, "-kernel box:5 -missing propagate island out.npy", "")
	succeed(t, "-kernel box:5 -missing preserve island out.npy", "")
}

func TestNarrowBlurDrawsAWarning(t *testing.T) {
	inDir(t, map[string]string{"in.tif": geoTIFF(4, []uint8{1, 2, 3, 4}, nil), "in.png": encodePNG(t, greyRow(1, 2))})
	for kernel, note := range map[string]string{
		"gaussian:0.01": "0.01 of the map's units are 10 samples", "gaussian:0.15x0.15": "changes nothing", "disk:0.3": "changes nothing",
		"gaussian:0.3": "", "gaussian:0x1": "", "box:1": "", "shift:0,0": "",
	} {
		succeed(t, "in.tif out.tif -kernel "+kernel, note)
	}
	succeed(t, "-kernel gaussian:0.01 in.png out.png", "changes nothing")
}

func TestReplacingLosesNothing(t *testing.T) {
	files := map[string]string{"named.csv": "a,b\n1,2\n3,4\n", "two.npy": pattern(2, 2) + pattern(2, 2)}
	inDir(t, files)
	for name, content := range files {
		if status, _, stderr := call(fmt.Sprintf("-kernel box:3 %s ./%[1]s", name), ""); status != failure || !strings.Contains(stderr, "would lose") || contents(t, name) != content {
			t.Errorf("%s: status %d and %q", name, status, stderr)
		}
	}

	inDir(t, map[string]string{"in": "1,2", "out.tif": "old", "out.tif.ovr": "old", "out.tif.msk": "old", "out.tif.aux.xml": "<PAMDataset/>"})
	if status, _, _ := call("-kernel absent.csv in out.tif", ""); status == 0 || len(listing(t)) != 5 {
		t.Errorf("a failure left %v", listing(t))
	}
	if succeed(t, "-kernel box:1 in out.tif", ""); !slices.Equal(listing(t), []string{"in", "out.tif"}) {
		t.Errorf("the folder holds %v", listing(t))
	}
	must(t, os.WriteFile("out.prj", []byte(`LOCAL_CS["old"]`), 0o666))
	succeed(t, "-kernel box:1 in out.asc", "out.prj is left as it was")
}

func TestTextStaysText(t *testing.T) {
	const name = "k\x1b[2J\u202e"
	inDir(t, map[string]string{"in": "1,2", "-x": "\x89HDF\r\n"})
	if status, _, stderr := call("-kernel box:1 -- -x out.npy", ""); status != failure || !strings.Contains(stderr, "gdal_translate ./-x ") {
		t.Errorf("status %d and %q", status, stderr)
	}
	if _, _, stderr := call("-kernel box:1 "+name+"\xff out.npy", ""); !strings.Contains(stderr, `k\x1b[2J\u202e\xff:`) {
		t.Errorf("got %q", stderr)
	}
	if os.WriteFile(name, []byte("1"), 0o666) != nil {
		t.Skip("the file system refuses the name")
	}
	succeed(t, "in out.fits -kernel ./"+name, "")
	if header := contents(t, "out.fits")[:2880]; header != format.Printable(header) || !strings.Contains(header, `k\x1b[2J`) {
		t.Errorf("the header is %q", header)
	}
}

func TestSelectorIsForFITS(t *testing.T) {
	inDir(t, map[string]string{"a.csv": "1,2", "a.csv[1]": "3,4"})
	if got := succeed(t, "-kernel box:1 a.csv[1] -", ""); got != "3,4\n" {
		t.Errorf("the file of that very name gave %q", got)
	}
	if status, _, stderr := call("-kernel box:1 a.csv[2] -", ""); status != failure || !strings.Contains(stderr, "FITS") {
		t.Errorf("status %d and %q", status, stderr)
	}
}
