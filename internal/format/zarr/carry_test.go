package zarr

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/formattest"
)

func metadata2(dtype, fill string, shape ...int) string {
	return fmt.Sprintf(`{"zarr_format": 2, "shape": %s, "chunks": %[1]s, "dtype": %q, "fill_value": %s, "order": "C"}`, jsonOf(shape), dtype, fill)
}

// packed returns an array of the bytes −56, −1, 10 and 20.
func packed(t *testing.T, dtype, fill, attributes string) string {
	return build(t, map[string]string{
		arrayFile: metadata2(dtype, fill, 2, 2), attributesFile: `{"_ARRAY_DIMENSIONS": ["y", "x"], ` + attributes + "}", "0.0": "\xc8\xff\x0a\x14",
	})
}

func attributesIn(t *testing.T, folder string) object {
	t.Helper()
	n, err := readNode(folder)
	must(t, err)
	return n.attributes
}

func TestPackingAndGaps(t *testing.T) {
	t.Parallel()
	for _, test := range []struct{ dtype, fill, attributes, want, warning string }{
		{"|i1", "null", `"_Unsigned": "true"`, "[200 255 10 20]", ""},
		{"|i1", "-1", `"_Unsigned": "true", "missing_value": 200`, "[NaN NaN 10 20]", ""},
		{"|u1", "255", `"_Unsigned": "false"`, "[-56 NaN 10 20]", ""},
		{"|i1", "10", `"missing_value": -1, "_FillValue": 20`, "[-56 NaN NaN NaN]", ""},
		{"|i1", "null", `"missing_value": [-56, 1000, -1.0], "scale_factor": [0.5], "add_offset": [1]`, "[NaN NaN 6 11]", ""},
		{"|i1", "null", `"scale_factor": [1, 2]`, "[-56 -1 10 20]", "scale_factor is not applied"},
		{"|i1", "null", `"missing_value": "none"`, "[-56 -1 10 20]", "missing_value is not applied"},
	} {
		r := openFolder(t, packed(t, test.dtype, test.fill, test.attributes))
		if got := fmt.Sprint(allValues(t, r)); got != test.want {
			t.Errorf("%s: got %s, want %s", test.attributes, got, test.want)
		}
		formattest.Warns(t, r, slices.DeleteFunc([]string{test.warning}, func(s string) bool { return s == "" })...)
	}
	given := format.Input{Name: packed(t, "|i1", "10", `"missing_value": -1`), NoData: "20", Workers: 1}
	if got := fmt.Sprint(allValues(t, formattest.Open(t, Format, given))); got != "[-56 -1 10 NaN]" {
		t.Errorf("with a no-data value of the user's: got %s", got)
	}
}

func TestAttributesOfValuesStillHold(t *testing.T) {
	t.Parallel()
	average, difference := &format.Kernel{Sum: 1, Averages: true}, &format.Kernel{}
	for _, test := range []struct {
		attributes string
		same       bool
		kernel     *format.Kernel
		want       string
	}{
		{`"scale_factor": 0.5, "valid_range": [2, 20]`, false, average, `{"valid_range": [1, 10]}`},
		{`"scale_factor": 0.5, "valid_range": [1.0, 10.0]`, false, average, `{"valid_range": [1, 10]}`},
		{`"scale_factor": 0.5, "valid_range": [2, 20]`, true, average, `{"valid_range": [2, 20], "scale_factor": 0.5, "add_offset": 0}`},
		{`"scale_factor": -2, "add_offset": 1, "valid_min": 3`, false, nil, `{"valid_max": -5}`},
		{`"_Unsigned": "true", "valid_range": [0, -6]`, true, average, `{"valid_range": [0, 250]}`},
		{`"valid_range": [2, 20], "actual_range": [3, 4], "flag_values": [1], "long_name": "a"`, false, difference, `{"long_name": "a"}`},
		{`"flag_values": [1], "grid_mapping": "absent"`, false, nil, `{"flag_values": [1]}`},
	} {
		h := openFolder(t, packed(t, "|i1", "null", test.attributes)).Header()
		if !test.same {
			h.Encoding = format.Encoding{Type: format.Float32}
		}
		got := attributesIn(t, save(t, format.Output{Header: h, Kernel: test.kernel}, pattern))
		if delete(got, recordKey); !sameJSON(jsonOf(got), []byte(test.want)) {
			t.Errorf("%s: got %s, want %s", test.attributes, jsonOf(got), test.want)
		}
	}
}

func TestCalibrationBecomesAScale(t *testing.T) {
	t.Parallel()
	h := format.Header{Axes: format.Sized(2, 2, 3), Calibrations: []format.Calibration{{Scale: 0.5, Offset: 200}}}
	folder := save(t, format.Output{Header: h}, pattern)
	r := openFolder(t, folder)
	if formattest.Check(t, r, 2, 2, 3, pattern); !slices.Equal(r.Header().Calibrations, h.Calibrations) {
		t.Errorf("the calibrations are %v", r.Header().Calibrations)
	}
	// Once another program has changed the attributes, they are applied like any others.
	a, err := readObject(folder, attributesFile)
	must(t, err)
	must(t, replaceObject(folder, attributesFile, with(a, zeroKey, jsonOf(100))))
	formattest.Check(t, openFolder(t, folder), 2, 2, 3, func(p, r, c int) float64 { return 100 + pattern(p, r, c)/2 })

	h.Calibrations = append(h.Calibrations, format.Calibration{Scale: 1})
	wantLosses(t, format.Output{Header: h}, "-unscale")
}

func wantLosses(t *testing.T, out format.Output, phrases ...string) {
	t.Helper()
	if got := losses(out); !slices.EqualFunc(got, phrases, strings.Contains) {
		t.Errorf("the losses are %q, want %q", got, phrases)
	}
}

func TestGeoTIFFKeysAreKeptWhole(t *testing.T) {
	t.Parallel()
	keys := &format.GeoKeys{Directory: []uint16{1, 1, 0, 1, 3076, 0, 1, 9003}, Doubles: []float64{0.1}, Text: "é\xff\x01|", ZScale: 0.1, ZOffset: 5}
	for _, code := range []int{0, 26943} {
		place := &format.Place{X: 1, XPerCol: 2, Y: 3, YPerRow: -2, EPSG: code, Keys: keys}
		out := format.Output{Header: format.Header{Axes: format.Sized(1, 2, 2), Place: place}}
		if code == 0 {
			wantLosses(t, out, "no EPSG code")
		}
		// They outlast a second job too.
		folder := save(t, format.Output{Header: openFolder(t, save(t, out, pattern)).Header()}, pattern)
		if got := openFolder(t, folder).Header().Place; !got.Equal(place) {
			t.Errorf("got %+v with %+v, want %+v", got, got.Keys, keys)
		}
		a, err := readObject(folder, attributesFile)
		must(t, err)
		must(t, replaceObject(folder, attributesFile, with(a, systemKey, jsonOf(system{URL: epsgURL + "4326"}))))
		if got := openFolder(t, folder).Header().Place; got.Keys != nil || got.EPSG != 4326 {
			t.Errorf("after another program has changed the system: got %+v", got)
		}
	}
}

// These are the files as the release that first had Zarr wrote them.
func TestRecordOfVersion1(t *testing.T) {
	t.Parallel()
	out := shared(build(t, map[string]string{
		arrayFile: `{"chunks": [2, 3], "compressor": {"id": "zlib", "level": 1}, "dtype": "<f8", "fill_value": "NaN",
			"filters": null, "order": "C", "shape": [4, 6], "zarr_format": 2}`,
		attributesFile: `{"_ARRAY_DIMENSIONS": ["Y", "X"], "_CRS": {"url": "http://www.opengis.net/def/crs/EPSG/0/4547"},
			"realconv": {"version": 1, "job": {"-kernel": "3×3 weights", "input": "a\ufffd\ufffd.npy"}, "transform": [1, 2, 0.5, 3, 0, -2]}}`,
	}))
	out.Job, out.Checks = map[string]string{"-kernel": "3×3 weights", "input": "a\xff\xfe.npy"}, map[string]string{"new": "fact"}
	w, err := join(out)
	must(t, err)
	for index := range w.Chunks() {
		must(t, put(w, index))
	}
	r := openFolder(t, out.Folder)
	formattest.Check(t, r, 1, 4, 6, pattern)
	if formattest.Warns(t, r); !r.Header().Place.Equal(&format.Place{X: 1, XPerCol: 2, XPerRow: 0.5, Y: 3, YPerRow: -2, EPSG: 4547}) {
		t.Errorf("the place is %+v", r.Header().Place)
	}
}

func TestRowsThatRunEastHaveNoPlace(t *testing.T) {
	t.Parallel()
	r := openFolder(t, build(t, map[string]string{
		groupFile: `{"zarr_format": 2}`, "v/" + arrayFile: metadata2("|u1", "9", 2, 3), "v/" + attributesFile: `{"_ARRAY_DIMENSIONS": ["lon", "lat"]}`,
		"lon/" + arrayFile: metadata2("|u1", "0", 2), "lon/0": "\x00\x01", "lat/" + arrayFile: metadata2("|u1", "0", 3), "lat/0": "\x32\x31\x30",
	}))
	h := r.Header()
	if formattest.Warns(t, r, "runs east"); h.Place != nil || h.Extra.Describe() != "coordinates (lon, lat)" {
		t.Errorf("the place is %+v, and another format loses %q", h.Place, h.Extra.Describe())
	}
	if got := coordinateIn(t, save(t, format.Output{Header: h}, pattern), "lat"); !slices.Equal(got, []float64{50, 49, 48}) {
		t.Errorf("lat is %v", got)
	}
}

func TestSpacingIsKept(t *testing.T) {
	t.Parallel()
	axes := format.Stack(2, 3, format.Axis{Name: format.DepthAxis, Len: 2, Step: 0.5, Unit: "um"}, format.Axis{Name: format.ChannelAxis, Len: 2})
	axes[2].Name, axes[2].Step, axes[2].Unit, axes[3].Name = "y", 0.25, "um", "x"
	group := filepath.Join(t.TempDir(), "g.zarr")
	must(t, install(t, format.Output{Header: format.Header{Axes: axes}}, group, "v"))
	if h := openFolder(t, group).Header(); !reflect.DeepEqual(h.Axes, axes) || h.Place != nil {
		t.Errorf("got %v at %v, want %v", h.Axes, h.Place, axes)
	}
	if got := coordinateIn(t, group, format.DepthAxis); !slices.Equal(got, []float64{0, 0.5}) {
		t.Errorf("the depths are %v", got)
	}
}

func TestJSONIsASCII(t *testing.T) {
	t.Parallel()
	h := openFolder(t, packed(t, "|u1", "null", `"a": "×😀<", "b": [NaN, "NaN", -Infinity]`)).Header()
	text, err := os.ReadFile(filepath.Join(save(t, format.Output{Header: h, Job: map[string]string{"k": "3×3"}}, pattern), attributesFile))
	must(t, err)
	got := strings.Join(strings.Fields(string(text)), "")
	for _, want := range []string{`"a":"\u00d7\ud83d\ude00<"`, `"b":[NaN,"NaN",-Infinity]`, `"k":"3\u00d73"`} {
		if !strings.Contains(got, want) {
			t.Errorf("%s is not in %s", want, got)
		}
	}
}

func TestBounds(t *testing.T) {
	t.Parallel()
	files := map[string]string{
		arrayFile: metadata2("|u1", "9", 3, 2), attributesFile: `{"_ARRAY_DIMENSIONS": ["y", "x"]}`,
		"y/" + arrayFile: metadata2("|u1", "null", 3), "y/" + attributesFile: `{"bounds": "edges"}`, "y/0": "\x01\x03\x05",
		"edges/" + arrayFile: metadata2("|u1", "null", 3, 2), "edges/" + attributesFile: `{"_ARRAY_DIMENSIONS": ["y", "ends"]}`,
		"edges/0.0": "\x00\x02\x02\x04\x04\x06",
	}
	cut := func() format.Output {
		h := openFolder(t, build(t, files)).Header()
		h.Axes = h.Resized(1, 2, 2)
		return format.Output{Header: h, Row: 1}
	}
	if got := coordinateIn(t, save(t, cut(), pattern), "edges"); !slices.Equal(got, []float64{2, 4, 4, 6}) {
		t.Errorf("the bounds are %v", got)
	}
	files["edges/"+arrayFile] = metadata2("|u1", "null", 3, 1<<20)
	wantLosses(t, cut(), "the coordinates in edges are not kept")
	if a := attributesIn(t, filepath.Join(save(t, cut(), pattern), "y")); a[boundsKey] != nil {
		t.Errorf("y has the attributes %s", jsonOf(a))
	}
}
