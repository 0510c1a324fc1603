package main

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
)

// writePacked writes a Zarr array of 2×2 bytes with the given attributes.
func writePacked(t *testing.T, name, attributes string, samples ...byte) {
	const metadata = `{"zarr_format": 2, "shape": [2, 2], "chunks": [2, 2], "dtype": "|i1", "order": "C", "compressor": null, "filters": null, "fill_value": -128}`
	must(t, errors.Join(os.Mkdir(name, 0o777), os.WriteFile(name+"/.zarray", []byte(metadata), 0o666), os.WriteFile(name+"/0.0", samples, 0o666),
		os.WriteFile(name+"/.zattrs", []byte(`{"_ARRAY_DIMENSIONS": ["y", "x"], `+attributes+"}"), 0o666)))
}

func TestPackedOffsetFollowsTheKernel(t *testing.T) {
	for _, packing := range []string{`"add_offset": 273, "scale_factor": 1`, `"add_offset": 263, "scale_factor": 2`} {
		inDir(t, nil)
		writePacked(t, "in.zarr", packing, 10, 10, 10, 0x80)
		for kernel, physical := range map[string]float64{"1,-1": 0, "box:1": 283, "1,2": 849} {
			for _, output := range []string{"out.zarr", "out.fits"} {
				succeed(t, "-type same -kernel "+kernel+" in.zarr "+output, "")
				if got := samplesOf(t, output); got[0] != physical || !math.IsNaN(got[3]) {
					t.Errorf("%s, -kernel %s to %s: got %v, want %v first and NaN last", packing, kernel, output, got, physical)
				}
			}
		}
	}
}

func TestValuesOutsideTheValidRangeDrawAWarning(t *testing.T) {
	for attributes, warning := range map[string]string{
		`"valid_range": [1, 9], "scale_factor": 0.1`:  "",
		`"valid_range": [1, 8], "scale_factor": 0.1`:  "range of 0.1 to 0.8, such as 0.9",
		`"valid_range": [1, 8], "scale_factor": -0.1`: "range of -0.8 to -0.1, such as -0.9",
		`"valid_min": 2`: "range of 2 to +Inf, such as 1",
		`"valid_max": 9`: "",
	} {
		inDir(t, nil)
		writePacked(t, "in.zarr", attributes, 1, 5, 9, 0x80)
		succeed(t, "-kernel box:1 in.zarr out.zarr", warning)
		succeed(t, "-kernel box:1 in.zarr -", warning)
	}
}

// forgetChecks leaves the record of out.zarr as commit a6f91bc wrote it, and sets any other attributes.
func forgetChecks(t *testing.T, others map[string]any) {
	var attributes map[string]any
	must(t, json.Unmarshal([]byte(contents(t, "out.zarr/.zattrs")), &attributes))
	delete(attributes["realconv"].(map[string]any), "added")
	maps.Copy(attributes, others)
	text, err := json.Marshal(attributes)
	must(t, errors.Join(err, os.WriteFile("out.zarr/.zattrs", text, 0o666)))
}

func TestOldJobOnAnInputThatWasMisreadDrawsAWarning(t *testing.T) {
	const job = "-kernel box:1 -chunk 1x2 in.zarr out.zarr -part "
	for attributes, warns := range map[string]bool{`"_Unsigned": "true"`: true, `"missing_value": 5`: true, `"scale_factor": [2]`: true, `"scale_factor": 2`: false} {
		inDir(t, nil)
		writePacked(t, "in.zarr", attributes, 1, 5, 200, 3)
		succeed(t, job+"0/2", "1 of 2 chunks remain")
		succeed(t, job+"0/2", "skipped 1")
		forgetChecks(t, nil)
		if status, _, stderr := call(job+"1/2", ""); status != 0 || strings.Contains(stderr, "may be wrong") != warns {
			t.Errorf("%s: status %d and %q", attributes, status, stderr)
		}
	}
}

func TestOldJobKeepsItsOffset(t *testing.T) {
	const job = "-kernel 1,1 -type same -chunk 1x2 in.zarr out.zarr -part "
	inDir(t, nil)
	writePacked(t, "in.zarr", `"add_offset": 10`, 1, 1, 2, 2)
	succeed(t, job+"0/2", "1 of 2 chunks remain")
	forgetChecks(t, map[string]any{"add_offset": 10})
	must(t, os.Remove("out.zarr/0.0"))
	succeed(t, job+"0/1", "0 of 2 chunks remain")
	wantSamples(t, "out.zarr", 0, 22, 22, 24, 24)
}

// GDAL takes a float for missing if it differs from the no-data value by less than 2^-22 of their sum.
func TestResultsKeepClearOfTheNoDataValue(t *testing.T) {
	inDir(t, map[string]string{"in.tif": geoTIFF(2, []uint8{5, 7}, tiffTags{tagNoData: "10"})})
	for _, output := range []string{"out.tif", "out.zarr", "out.asc"} {
		for _, flags := range []string{"-kernel 0,2,0", "-kernel 0,2.0000002,0", "-kernel 0,2,0 -type float64", "-kernel 0,1.9999999,0 -type float64"} {
			succeed(t, flags+" in.tif "+output, "")
			if got := samplesOf(t, output); !(math.Abs(got[0]-10) > 0x1p-22*20 && math.Abs(got[0]-10) < 2e-5) {
				t.Errorf("%s to %s: got %v, want just under 10 first", flags, output, got)
			}
		}
	}
}

func TestStoredFillDrawsAWarning(t *testing.T) {
	const item = `<GDALMetadata><Item name="X" sample="0" role="%s">2</Item></GDALMetadata>`
	inDir(t, map[string]string{
		"offset.tif": geoTIFF(2, []uint8{5, 9}, tiffTags{tagMetadata: fmt.Sprintf(item, "offset")}),
		"scale.tif":  geoTIFF(2, []uint8{5, 9}, tiffTags{tagMetadata: fmt.Sprintf(item, "scale")}),
	})
	for args, warning := range map[string]string{"offset.tif": "make 2;", "-unscale offset.tif": "", "scale.tif": "", "-fill 3 scale.tif": "make 6;"} {
		succeed(t, "-kernel box:1x3 -border constant "+args+" out.tif", warning)
	}
}

func TestLostBandNamesAndUnitsDrawAWarning(t *testing.T) {
	for role, warning := range map[string]string{"description": "band names", "unittype": "units of each band"} {
		items := fmt.Sprintf(`<GDALMetadata><Item name="X" sample="0" role="%s">a</Item><Item name="X" sample="1" role="%[1]s">b</Item></GDALMetadata>`, role)
		inDir(t, map[string]string{"in.tif": geoTIFF(2, []uint8{1, 2, 3, 4}, tiffTags{tagMetadata: items, tagExtraSamples: []uint16{0}})})
		succeed(t, "-kernel box:1 in.tif out.tif", "")
		succeed(t, "-kernel box:1 in.tif out.zarr", warning)
		if _, _, stderr := call("-kernel box:1 in.tif out.fits", ""); !strings.Contains(stderr, warning) || !strings.Contains(stderr, "place") {
			t.Errorf("to FITS, want warnings of the place and of %q, but got %q", warning, stderr)
		}
	}
}

func TestMergedAxesDrawAWarning(t *testing.T) {
	inDir(t, nil)
	writeHypercube(t, "deep.zarr", "2, 3, 1, 5", make([]float64, 30))
	writeHypercube(t, "flat.zarr", "1, 6, 1, 5", make([]float64, 30))
	succeed(t, "-kernel box:1 deep.zarr out.npy", "axes (2, 3) become one axis of 6 planes")
	succeed(t, "-kernel box:1 deep.zarr out.zarr", "")
	succeed(t, "-kernel box:1 flat.zarr out.npy", "")
	if status, _, stderr := call("-kernel box:1 deep.zarr/.zarray out.npy", ""); status != failure || !strings.Contains(stderr, "name its folder, deep.zarr") {
		t.Errorf("a file of metadata as the input: status %d and %q", status, stderr)
	}
}

func TestOMEZarrKeepsItsVoxelSize(t *testing.T) {
	const image = `"multiscales": [{"axes": [{"name": "c"}, {"name": "z", "unit": "micrometer"}, {"name": "y", "unit": "micrometer"}, {"name": "x", "unit": "micrometer"}],
		"coordinateTransformations": [{"type": "scale", "scale": [1, 2, 1, 1]}], "datasets": [
		{"path": "0", "coordinateTransformations": [{"type": "scale", "scale": [1, 1, 0.25, 0.25]}]},
		{"path": "1", "coordinateTransformations": [{"type": "scale", "scale": [1, 1, 0.5, 0.5]}, {"type": "translation", "translation": [0, 0, 1, 1]}]}]}]`
	for _, attributes := range []string{"{" + image + "}", `{"ome": {` + image + "}}"} {
		inDir(t, nil)
		must(t, errors.Join(os.Mkdir("in.zarr", 0o777), os.WriteFile("in.zarr/.zgroup", []byte(`{"zarr_format": 2}`), 0o666),
			os.WriteFile("in.zarr/.zattrs", []byte(attributes), 0o666)))
		writeHypercube(t, "in.zarr/1", "2, 3, 1, 5", make([]float64, 30))
		succeed(t, "-kernel box:1 in.zarr/1 out.ome.tif", "")
		var got []string
		for _, axis := range headerOf(t, "out.ome.tif").Axes {
			got = append(got, fmt.Sprint(axis.Name, " ", axis.Len, " ", axis.Step))
		}
		if want := []string{"channel 2 0", "depth 3 2", "row 1 0.5", "col 5 0.5"}; !slices.Equal(got, want) {
			t.Errorf("got axes %q, want %q", got, want)
		}
	}
}

func TestLostOverviewsDrawAWarning(t *testing.T) {
	const tagSubfileType, overview = 254, 1
	file := []byte(geoTIFF(2, []uint8{5, 9}, nil))
	binary.LittleEndian.PutUint32(file[len(file)-4:], uint32(len(file))) // the link to a next directory
	next, _ := binary.Append(nil, binary.LittleEndian, []uint16{1, tagSubfileType, 3, 1, 0, overview, 0, 0, 0})
	inDir(t, map[string]string{"in.tif": string(append(file, next...))})
	succeed(t, "-kernel box:1 in.tif out.tif", "")
	succeed(t, "-kernel box:1 in.tif in.tif", "gdaladdo")
}

func TestPartRefusesItsInputAsItsOutput(t *testing.T) {
	inDir(t, nil)
	writeHypercube(t, "in.zarr", "1, 2", []float64{1, 2})
	wantRefusal(t, "-kernel box:1 -part 0/1 in.zarr in.zarr", failure, "it is the input too")
}

func TestKernelFromAnExtensionOrAZarrArray(t *testing.T) {
	inDir(t, map[string]string{"in.csv": "1,2\n"})
	writeHypercube(t, "k.zarr", "1, 1", []float64{3})
	succeed(t, "-kernel box:1 k.zarr k.fits", "")
	for _, kernel := range []string{"k.fits[0]", "k.zarr"} {
		if got := succeed(t, "-kernel "+kernel+" in.csv -", ""); got != "3,6\n" {
			t.Errorf("-kernel %s gave %q", kernel, got)
		}
	}
}

func TestOtherFormatsAreRefusedWithACommand(t *testing.T) {
	for content, words := range map[string]string{
		"BM\x36\x01\x00\x00\x00\x00\x00\x00\x36":             "a BMP picture",
		"<VRTDataset rasterXSize=\"2\">\n":                   "gdal_translate in out.tif",
		"DSAA\r\n2 2\r\n0 1\r\n0 1\r\n0 9\r\n1 2\r\n3 4\r\n": "a Surfer grid",
		"GRIB\x00\x00\x00\x02\x00":                           "a GRIB file",
		"\x00\x01\x02\x03\x00\x00\x00\x07":                   "if GDAL reads it, convert it with: gdal_translate in out.tif",
	} {
		inDir(t, map[string]string{"in": content, "text": "BMI,age\n20.5,31\n"})
		wantRefusal(t, "-kernel box:1 in out.npy", failure, words)
		succeed(t, "-kernel box:1 text out.npy", "")
	}
}

func TestCoordinatesThatAGeoTIFFCannotHoldDrawAWarning(t *testing.T) {
	const system = `"proj:code": "EPSG:3413"`
	for _, test := range []struct{ attributes, unit, warning string }{
		{system, "m", ""},
		{system, "km", "unit of position (km)"},
		{system + `, "coordinates": "lat"`, "m", ""},
		{`"coordinates": "lat"`, "m", "coordinates (lat)"},
	} {
		inDir(t, nil)
		must(t, errors.Join(os.Mkdir("in.zarr", 0o777), os.WriteFile("in.zarr/.zgroup", []byte(`{"zarr_format": 2}`), 0o666)))
		writePacked(t, "in.zarr/t", test.attributes, 1, 2, 3, 4)
		writePacked(t, "in.zarr/lat", `"units": "degrees_north"`, 70, 71, 72, 73)
		for _, name := range []string{"x", "y"} {
			writeHypercube(t, "in.zarr/"+name, "2", []float64{0, 25})
			must(t, os.WriteFile("in.zarr/"+name+"/.zattrs", fmt.Appendf(nil, `{"_ARRAY_DIMENSIONS": [%q], "units": %q}`, name, test.unit), 0o666))
		}
		succeed(t, "-kernel box:1 in.zarr/t out.tif", test.warning)
		succeed(t, "-kernel box:1 in.zarr/t out.zarr", "")
	}
}
