package tiff

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/formattest"
)

var nan = math.NaN()

// all returns an edit that makes all of the edits.
func all(edits ...func(fields)) func(fields) {
	return func(f fields) {
		for _, edit := range edits {
			edit(f)
		}
	}
}

func text(t tag, s string) func(fields) { return func(f fields) { f.text(t, s) } }

func placedAt(x float64) func(fields) {
	return func(f fields) {
		f.doubles(tagPixelScale, 30, 30, 0)
		f.doubles(tagTiepoints, 0, 0, 0, x, 0, 0)
	}
}

// beside returns data as the input a.tif, in a folder with side files.
func beside(t *testing.T, data []byte, files map[string]string) format.Input {
	t.Helper()
	dir, in := t.TempDir(), formattest.Input(data)
	in.Name = filepath.Join(dir, "a.tif")
	for name, content := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return in
}

// copied returns the file that is written like r, with out's other fields.
func copied(t *testing.T, r format.Reader, out format.Output) []byte {
	t.Helper()
	out.Header = r.Header()
	out.Header.Place = out.Header.Place.From(out.Row, out.Col)
	return formattest.Write(t, Format, out, formattest.Disk, formattest.All(t, r))
}

func floatStrip[T format.Float](values ...T) string {
	var b []byte
	for _, v := range values {
		if narrow, ok := any(v).(float32); ok {
			b = le.AppendUint32(b, math.Float32bits(narrow))
		} else {
			b = le.AppendUint64(b, math.Float64bits(float64(v)))
		}
	}
	return string(b)
}

func TestGapsAreReadAndWritten(t *testing.T) {
	t.Parallel()
	const six = "\x01\x02\x03\x04\x05\x06"
	plain, twoBands := testPage{six, with(nil)}, with(map[tag]uint64{tagSamplesPerPixel: 2, tagPlanar: chunky})
	mask := testPage{"\xa0\x60", with(map[tag]uint64{tagNewSubfileType: subfileMask, tagBitsPerSample: 1})}
	alpha := all(twoBands, with(map[tag]uint64{tagExtraSamples: straightAlpha}))
	floats := func(bits uint64, noData string) func(fields) {
		return all(with(map[tag]uint64{tagBitsPerSample: bits, tagSampleFormat: formatFloat}), text(tagGDALNoData, noData))
	}
	const pairs = "\x01\x00\x02\x09\x00\x00\x04\x09\x00\x09\x06\x09"
	for name, c := range map[string]struct {
		pages []testPage
		side  map[string]string
		want  []float64
	}{
		"a mask":                   {[]testPage{plain, mask}, nil, []float64{1, nan, 3, nan, 5, 6}},
		"a mask of a later page":   {[]testPage{plain, plain, mask}, nil, []float64{1, 2, 3, 4, 5, 6, 1, nan, 3, nan, 5, 6}},
		"a mask and a value":       {[]testPage{{six, text(tagGDALNoData, "6")}, mask}, nil, []float64{1, nan, 3, nan, 5, nan}},
		"a mask beside it":         {[]testPage{plain}, map[string]string{"a.tif.msk": string(build([]byte("\xff\x00\xff\xff\xff\x00"), with(nil)))}, []float64{1, nan, 3, 4, 5, nan}},
		"alpha on a map":           {[]testPage{{pairs, all(alpha, placedAt(0))}}, nil, []float64{nan, 2, nan, 4, 0, 6, 0, 9, 0, 9, 9, 9}},
		"alpha and a value":        {[]testPage{{pairs, all(alpha, text(tagGDALNoData, "9"))}}, nil, []float64{nan, 2, nan, 4, 0, 6, 0, 9, 0, 9, 9, 9}},
		"alpha in a picture":       {[]testPage{{pairs, alpha}}, nil, []float64{1, 2, 0, 4, 0, 6, 0, 9, 0, 9, 9, 9}},
		"a value for all bands":    {[]testPage{{pairs, all(twoBands, text(tagGDALMetadata, `<Item name="NODATA_VALUES">0 0</Item>`))}}, nil, []float64{1, 2, nan, 4, 0, 6, 0, 9, nan, 9, 9, 9}},
		"each page's own value":    {[]testPage{{six, text(tagGDALNoData, "1")}, {six, text(tagGDALNoData, "2")}, plain}, nil, []float64{nan, 2, 3, 4, 5, 6, 1, nan, 3, 4, 5, 6, 1, 2, 3, 4, 5, 6}},
		"one value for a stack":    {[]testPage{{six, all(text(tagGDALNoData, "1"), text(tagDescription, `{"shape": [2, 2, 3]}`))}, plain}, nil, []float64{nan, 2, 3, 4, 5, 6, nan, 2, 3, 4, 5, 6}},
		"a value beside it":        {[]testPage{{six, text(tagGDALNoData, "1")}}, map[string]string{"a.tif.aux.xml": `<PAMDataset><PAMRasterBand band="1"><NoDataValue>2.0E+00</NoDataValue></PAMRasterBand></PAMDataset>`}, []float64{1, nan, 3, 4, 5, 6}},
		"a rounded float32":        {[]testPage{{floatStrip[float32](-math.MaxFloat32, -3.402823e38, 0x1p127, -0x1p127, 5, 6), floats(32, "-3.40282e+38")}}, nil, []float64{nan, nan, 0x1p127, -0x1p127, 5, 6}},
		"a rounded float64":        {[]testPage{{floatStrip(-math.MaxFloat64, -1e300, math.Inf(-1), 4, 5, 6), floats(64, "-1.79769313486232e+308")}}, nil, []float64{nan, -1e300, math.Inf(-1), 4, 5, 6}},
		"a value that was widened": {[]testPage{{floatStrip(float64(float32(-999.9)), -999.9, -999.901, 4, 5, 6), floats(64, "-999.9")}}, nil, []float64{nan, nan, -999.901, 4, 5, 6}},
	} {
		t.Run(name, func(t *testing.T) {
			r := formattest.Open(t, Format, beside(t, chain(c.pages...), c.side))
			formattest.Warns(t, r)
			formattest.Check(t, r, len(c.want)/6, 2, 3, listed(c.want...))
			formattest.Check(t, openBytes(t, copied(t, r, format.Output{})), len(c.want)/6, 2, 3, listed(c.want...))
		})
	}
}

func TestMasksThatCannotBeRead(t *testing.T) {
	t.Parallel()
	plain := testPage{"abcdef", with(nil)}
	fax := testPage{"xx", with(map[tag]uint64{tagNewSubfileType: subfileMask, tagBitsPerSample: 1, tagCompression: 4})}
	for phrase, in := range map[string]format.Input{
		"CCITT fax":               formattest.Input(chain(plain, fax)),
		"a.tif.msk is not read":   beside(t, chain(plain), map[string]string{"a.tif.msk": "II*\x00\xff\xff\xff\xff"}),
		"not of the image's size": beside(t, chain(plain), map[string]string{"a.tif.msk": string(build([]byte("ab"), with(map[tag]uint64{tagWidth: 1})))}),
	} {
		r := formattest.Open(t, Format, in)
		if formattest.Warns(t, r, phrase); r.Header().Masked || len(r.Header().Others) != 1 {
			t.Errorf("%s: the header is %+v", phrase, r.Header())
		}
	}
}

// A mask is one for all bands, so it has the gaps of each.
func TestMaskOfSeveralTilesAndBands(t *testing.T) {
	t.Parallel()
	h := header(format.Int16, 2, 260, 270)
	h.Masked = true
	isGap := func(p, r, c int) bool { return (r+c)%7 == p && (r < 256 || c < 256) }
	pattern := formattest.Pattern(h.Type)
	with := func(isGap func(p, r, c int) bool) formattest.Values {
		return func(p, r, c int) float64 {
			if isGap(p, r, c) {
				return nan
			}
			return pattern(p, r, c)
		}
	}
	for _, medium := range []formattest.Medium{formattest.Disk, formattest.Pipe} {
		r := openBytes(t, formattest.Write(t, Format, format.Output{Header: h}, medium, with(isGap)))
		formattest.Check(t, r, 2, 260, 270, with(func(_, r, c int) bool { return isGap(0, r, c) || isGap(1, r, c) }))
	}
	h.Axes = format.Sized(1, 2, 3)
	if openBytes(t, formattest.Write(t, Format, format.Output{Header: h}, formattest.Disk, pattern)).Header().Masked {
		t.Error("a page with no gap has a mask")
	}
}

func TestEachPageKeepsItsOwn(t *testing.T) {
	t.Parallel()
	page := func(x float64, noData, scale string) testPage {
		return testPage{"abcdef", all(placedAt(x), text(tagGDALNoData, noData), text(tagPageName, noData),
			text(tagGDALMetadata, `<Item name="SCALE" sample="0" role="scale">`+scale+`</Item>`))}
	}
	r := openBytes(t, chain(page(500, "1", "2"), page(700, "2", "3")))
	h := openBytes(t, copied(t, r, format.Output{})).Header()
	if p := h.Plane(1); p.Place.X != 700 || p.NoData != "2" || h.Place.X != 500 || string(h.Extra.(*extra).pages[1].texts[tagPageName].data) != "2\x00" ||
		!slices.Equal(h.Calibrations, []format.Calibration{{Scale: 2}, {Scale: 3}}) {
		t.Errorf("the second page has %+v, and the calibrations are %v", p, h.Calibrations)
	}
}

// A version 2 output has an alpha band that was filtered, which must not hide the rest.
func TestAlphaOfFloats(t *testing.T) {
	t.Parallel()
	h := header(format.Float32, 2, 2, 3)
	h.Place, h.Alpha = &format.Place{XPerCol: 1, YPerRow: -1}, true
	values := listed(1, 2, 3, 4, 5, 6, 0, 0, 0, 9, 9, 9)
	old := openBytes(t, formattest.Write(t, Format, format.Output{Header: h}, formattest.Disk, values))
	formattest.Check(t, old, 2, 2, 3, values)
	formattest.Warns(t, old, "read as data")

	h.Masked = true
	r := openBytes(t, formattest.Write(t, Format, format.Output{Header: h}, formattest.Disk, values))
	formattest.Check(t, r, 2, 2, 3, listed(nan, nan, nan, 4, 5, 6, 0, 0, 0, 9, 9, 9))
	formattest.Warns(t, r)
}
