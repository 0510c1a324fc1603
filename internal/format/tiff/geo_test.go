package tiff

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/formattest"
)

// keyed returns an edit that adds keys, each followed by its value.
func keyed(pairs ...uint64) func(fields) {
	words := []uint64{1, 1, 1, uint64(len(pairs) / 2)}
	for pair := range slices.Chunk(pairs, 2) {
		words = append(words, pair[0], 0, 1, pair[1])
	}
	return func(f fields) { f.uints(tagGeoKeys, typeShort, words...) }
}

// throughPlace returns the header of a TIFF that is written from a header with no Extra.
func throughPlace(t *testing.T, h format.Header) format.Header {
	t.Helper()
	h.Extra = nil
	return openBytes(t, formattest.Write(t, Format, format.Output{Header: h}, formattest.Disk, formattest.Pattern(h.Type))).Header()
}

func TestKeysAreCarriedWhole(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		code, unit uint64
		epsg       int
	}{{32610, unitMetre, 32610}, {32610, unitSurveyFoot, 0}, {2227, unitSurveyFoot, 2227}, {2227, unitMetre, 0}, {2222, unitFoot, 2222}, {userDefined, unitMetre, 0}} {
		h := openBytes(t, build([]byte("abcdef"), all(placedAt(5), keyed(keyModel, modelProjected, keyRaster, pixelIsPoint, keyProjected, c.code, keyLinearUnit, c.unit),
			text(tagGeoText, "45\xb0|"), func(f fields) { f.doubles(tagGeoDoubles, 1.5) }))).Header()
		if got := throughPlace(t, h).Place; h.Place.EPSG != c.epsg || h.Place.Keys.Text != "45?|" || !got.Equal(h.Place) {
			t.Errorf("%+v: the place %+v became %+v", c, h.Place, got)
		}
	}
}

func TestHeights(t *testing.T) {
	t.Parallel()
	scaled := func(f fields) {
		f.doubles(tagPixelScale, 30, 30, 0.1)
		f.doubles(tagTiepoints, 0, 0, 0, 1, 2, 5)
	}
	if h := openBytes(t, build([]byte("abcdef"), all(scaled, keyed(keyProjected, 32610)))).Header(); h.Calibrations != nil {
		t.Errorf("with no vertical system, the calibrations are %v", h.Calibrations)
	}
	h := openBytes(t, build([]byte("abcdef"), all(scaled, keyed(keyProjected, 32610, keyVertical, 5703)))).Header()
	if got := throughPlace(t, h); got.Calibration(0) != (format.Calibration{Scale: 0.1, Offset: 5}) || !got.Place.Equal(h.Place) {
		t.Errorf("the calibrations are %v", got.Calibrations)
	}
	h.Calibrations = nil // as when they have been applied
	if got := throughPlace(t, h); got.Calibrations != nil {
		t.Errorf("the heights are scaled again, by %v", got.Calibrations)
	}
}

func TestKeysOfACodeOrText(t *testing.T) {
	t.Parallel()
	const utm = `PROJCS["a [b]",GEOGCS["c",AUTHORITY["EPSG","4326"]],AUTHORITY["EPSG","32610"]]`
	for _, c := range []struct {
		epsg int
		wkt  string
		want [4]uint16 // the model, and the geographic, projected and vertical codes
	}{
		{4547, "", [4]uint16{modelProjected, 0, 4547, 0}},
		{7844, "", [4]uint16{modelGeographic, 7844, 0, 0}},
		{4326, "", [4]uint16{modelGeographic, 4326, 0, 0}},
		{4979, `GEOGCRS["WGS 84",CS[ellipsoidal,3],ID["EPSG",4979]]`, [4]uint16{modelGeographic, 4979, 0, 0}},
		{0, utm, [4]uint16{modelProjected, 0, 32610, 0}},
		{9999, `COMPD_CS["d",` + utm + `, VERT_CS["e",AUTHORITY["EPSG","5703"]],AUTHORITY["EPSG","9999"]]`, [4]uint16{modelProjected, 0, 32610, 5703}},
		{0, `PROJCS["f",GEOGCS["c",AUTHORITY["EPSG","4326"]]]`, [4]uint16{userDefined}},
		{900913, "", [4]uint16{}},
	} {
		place := &format.Place{EPSG: c.epsg, WKT: c.wkt}
		k := keysOf(place)
		if got := [4]uint16{keyValue(k, keyModel), keyValue(k, keyGeographic), keyValue(k, keyProjected), keyValue(k, keyVertical)}; got != c.want {
			t.Errorf("%+v gives %v", c, got)
		}
		h := header(format.Uint8, 1, 1, 1)
		if h.Place = place; (len(losses(format.Output{Header: h})) > 0) != (k == nil) {
			t.Errorf("%+v: the warnings are %q", c, losses(format.Output{Header: h}))
		}
	}
}

func TestNegativeScaleKeepsItsSign(t *testing.T) {
	t.Parallel()
	r := openBytes(t, build([]byte("abcdef"), all(placedAt(100), func(f fields) { f.doubles(tagPixelScale, 30, -30, 0) })))
	formattest.Warns(t, r, "ScaleY is negative")
	data := copied(t, r, format.Output{Row: 2, Col: 1})
	var want fields = map[tag]values{}
	want.doubles(tagTiepoints, -1, -2, 0, 100, 0, 0) // the same point, whichever way is up
	if again := openBytes(t, data).Header(); !again.Extra.(*extra).first.geo.negativeY || again.Place.Y != -60 || !bytes.Contains(data, want[tagTiepoints].data) {
		t.Errorf("the place is %+v", again.Place)
	}
}

func TestSideFilesAreTakenIn(t *testing.T) {
	t.Parallel()
	var camera strings.Builder
	for _, key := range strings.Fields("LINE_OFF SAMP_OFF LAT_OFF LONG_OFF HEIGHT_OFF LINE_SCALE SAMP_SCALE LAT_SCALE LONG_SCALE HEIGHT_SCALE") {
		fmt.Fprintf(&camera, "%s: 4\n", key)
	}
	for i := range 80 {
		fmt.Fprintf(&camera, "%s_COEFF_%d: 1\n", []string{"LINE_NUM", "LINE_DEN", "SAMP_NUM", "SAMP_DEN"}[i/20], i%20+1)
	}
	r := formattest.Open(t, Format, beside(t, build([]byte("abcdef"), all(placedAt(1), keyed(keyProjected, 32610))), map[string]string{
		"a_RPC.TXT": camera.String(),
		"a.tif.aux.xml": `<PAMDataset><SRS>GEOGCS["x",AUTHORITY["EPSG","7844"]]</SRS><GeoTransform>10,2,0,30,0,-4</GeoTransform>
			<PAMRasterBand band="1"><Offset>7</Offset><UnitType>K</UnitType><Description>a&#10;b &amp; c</Description><GDALRasterAttributeTable/></PAMRasterBand></PAMDataset>`,
	}))
	if formattest.Warns(t, r, "GDALRasterAttributeTable"); len(r.Header().SideFiles) != 2 || len(r.Header().Others) != 1 {
		t.Errorf("side files %q, others %q", r.Header().SideFiles, r.Header().Others)
	}
	h := openBytes(t, copied(t, r, format.Output{Row: 0.5, Col: -0.25})).Header()
	m := h.Extra.(*extra).first
	if withoutKeys(h.Place) != (format.Place{X: 9.5, XPerCol: 2, Y: 28, YPerRow: -4, EPSG: 7844}) || h.Unit != "K" ||
		h.Calibration(0) != (format.Calibration{Scale: 1, Offset: 7}) || m.items[0].Value != "a\nb & c" || !slices.Equal(m.geo.rpc[2:5], []float64{3.5, 4.25, 4}) {
		t.Errorf("the header is %+v, with %+v", h, m)
	}

	// On the grid of another raster, the camera is that one's.
	frame := r.Header().Extra
	if got := openBytes(t, copied(t, r, format.Output{Row: 9, Frame: frame})).Header().Extra.(*extra).first.geo.rpc[rpcRowOffset]; got != 4 {
		t.Errorf("the first line of the camera is %v", got)
	}
}

func TestControlCharactersInMetadata(t *testing.T) {
	t.Parallel()
	h := header(format.Uint8, 1, 1, 1)
	h.Unit, h.Place = "a\x00\x1b[2Jb", &format.Place{XPerCol: 1, YPerRow: -1, WKT: "LOCAL_CS[\"\x00|\x07\"]"}
	if got := throughPlace(t, h); got.Unit != "a  [2Jb" || got.Place.WKT != `LOCAL_CS["   "]` {
		t.Errorf("the unit is %q, and the system %q", got.Unit, got.Place.WKT)
	}
}

func TestWhatWouldBeLostIsListed(t *testing.T) {
	t.Parallel()
	const tagEXIF = 34665
	data := chain(testPage{"abcdef", all(text(tagCopyright, "mine"), with(map[tag]uint64{tagEXIF: 8}))}, testPage{"ab", with(map[tag]uint64{tagWidth: 1})})
	r := openBytes(t, data)
	if others := r.Header().Others; len(others) != 2 || !strings.Contains(others[1], "34665") || !bytes.Contains(copied(t, r, format.Output{}), []byte("mine")) {
		t.Errorf("the others are %q", others)
	}
}

func TestDamagedTextIsOnlyAWarning(t *testing.T) {
	t.Parallel()
	data := build([]byte("abcdef"), text(tagCopyright, "the last thing in the file"))
	formattest.Warns(t, openBytes(t, data[:len(data)-9]), "descriptive tags are not kept")
}

func TestWorldFileThatNoLongerFits(t *testing.T) {
	t.Parallel()
	h := formattest.Open(t, Format, beside(t, build([]byte("abcdef"), with(nil)), map[string]string{"a.tfw": "1 0 0 -1 0 0"})).Header()
	if moved := losses(format.Output{Header: h, Original: "a.tif", Row: 1}); len(moved) != 1 || losses(format.Output{Header: h, Original: "a.tif"}) != nil {
		t.Errorf("the warnings are %q", moved)
	}
}
