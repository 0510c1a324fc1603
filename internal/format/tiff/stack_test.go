package tiff

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/formattest"
)

// stackOf returns n pages, each filled with its number. The first is edited.
func stackOf(n int, edit func(fields)) []byte {
	var pages []testPage
	for i := range n {
		pages, edit = append(pages, testPage{strings.Repeat(string(rune(i)), 6), edit}), with(nil)
	}
	return chain(pages...)
}

// spell returns axes as in "depth 3 0.5um, row 2".
func spell(axes format.Axes) string {
	var words []string
	for _, a := range axes {
		if words = append(words, fmt.Sprint(a.Name, " ", a.Len)); a.Step != 0 {
			words[len(words)-1] += fmt.Sprint(" ", a.Step, a.Unit)
		}
	}
	return strings.Join(words, ", ")
}

func omeOf(images ...string) func(fields) {
	document := `<?xml version="1.0"?><o:OME xmlns:o="x" UUID="own">`
	for _, image := range images {
		document += `<o:Image Name="a>b"><o:Pixels Type="uint8" SizeY="2" ` + image + `</o:Pixels></o:Image>`
	}
	return text(tagDescription, document+"</o:OME>")
}

const omeChannels = `SizeX="3" DimensionOrder="XYCZT" SizeC="2" SizeZ="1" SizeT="1">`

var stacks = map[string]struct {
	data    []byte
	axes    string
	order   []float64 // of the pages, if it is not that of the file
	warning string
}{
	"ImageJ": {data: stackOf(12, all(func(f fields) { f.fraction(tagXResolution, 10); f.fraction(tagYResolution, 4) },
		text(tagDescription, "ImageJ=1.54f\nimages=12\nchannels=2\nslices=3\nframes=2\nunit=\\u00B5m\nspacing=0.5\nfinterval=30\n"))),
		axes: "time 2 30sec, depth 3 0.5µm, channel 2, row 2 0.25µm, col 3 0.1µm"},
	"ImageJ in another order": {data: stackOf(6, text(tagDescription, "ImageJ=1\nimages=6\nchannels=2\nslices=3\norder=zct\n")), axes: "channel 2, depth 3, row 2, col 3"},
	"ImageJ with no axes":     {data: stackOf(2, text(tagDescription, "ImageJ=1\nimages=2\n")), axes: " 2, row 2, col 3"},
	"ImageJ cut short":        {data: stackOf(2, text(tagDescription, "ImageJ=1\nimages=3\nslices=3\n")), axes: " 2, row 2, col 3", warning: "does not match its 2 pages"},
	"ImageJ with one directory": {data: build([]byte("\x00\x00\x00\x00\x00\x00\x01\x01\x01\x01\x01\x01"), func(f fields) {
		f.text(tagDescription, "ImageJ=1\nimages=2\nframes=2\n")
		f.uints(tagRowsPerStrip, typeLong, 1)
		f.uints(tagStripOffsets, typeLong, 8, 11)
		f.uints(tagStripByteCounts, typeLong, 3, 3)
	}), axes: "time 2, row 2, col 3"},
	"tifffile with one directory": {data: build([]byte("\x00\x00\x00\x00\x00\x00\x01\x01\x01\x01\x01\x01"), text(tagDescription, `{"truncated": true, "shape": [2, 2, 3]}`)), axes: " 2, row 2, col 3"},
	"MetaMorph":                   {data: build([]byte("\x00\x00\x00\x00\x00\x00\x01\x01\x01\x01\x01\x01"), func(f fields) { f.set(tagMetaMorphPlanes, typeRational, make([]byte, 16)) }), axes: " 2, row 2, col 3"},
	"tifffile":                    {data: stackOf(6, text(tagDescription, `{"shape": [3, 1, 2, 2, 3], "axes": "ZTAYX"}`)), axes: "depth 3, A 2, row 2, col 3"},
	"OME": {data: stackOf(6, omeOf(`SizeX="3" DimensionOrder="XYZTC" SizeC="2" SizeZ="3" SizeT="1" PhysicalSizeX="0.1" PhysicalSizeZ="200" PhysicalSizeZUnit="nm"><o:TiffData/>`)),
		axes: "channel 2, depth 3 200nm, row 2, col 3 0.1µm"},
	"OME out of order": {data: stackOf(2, omeOf(omeChannels+`<o:TiffData IFD="0" FirstC="1"><o:UUID FileName="old.tif">own</o:UUID></o:TiffData><o:TiffData IFD="1"/>`)),
		axes: "channel 2, row 2, col 3", order: []float64{1, 0}},
	"OME with several images": {data: stackOf(4, omeOf(omeChannels+`<o:TiffData IFD="2" PlaneCount="2"/>`, `SizeX="9">`, omeChannels+`<o:TiffData PlaneCount="2"/>`)),
		axes: "image 2, channel 2, row 2, col 3", order: []float64{2, 3, 0, 1}},
	"OME in several files": {data: stackOf(2, omeOf(omeChannels+`<o:TiffData IFD="0"><o:UUID FileName="a">own</o:UUID></o:TiffData><o:TiffData IFD="0" FirstC="1"><o:UUID FileName="b">other</o:UUID></o:TiffData>`)),
		axes: " 2, row 2, col 3", warning: "not in this file"},
	"OME that is damaged": {data: stackOf(2, omeOf("<")), axes: " 2, row 2, col 3", warning: "damaged"},
}

func TestStacksKeepTheirAxes(t *testing.T) {
	t.Parallel()
	for name, c := range stacks {
		t.Run(name, func(t *testing.T) {
			r := openBytes(t, c.data)
			formattest.Warns(t, r, strings.FieldsFunc(c.warning, func(rune) bool { return false })...)
			values := func(p, _, _ int) float64 {
				if c.order != nil {
					return c.order[p]
				}
				return float64(p)
			}
			h := r.Header()
			formattest.Check(t, r, h.Planes(), 2, 3, values)
			if got := spell(h.Axes); got != c.axes {
				t.Errorf("the axes are %s, want %s", got, c.axes)
			}
			h.Axes, h.Type = h.Resized(h.Planes(), 3, 5), format.Float32
			for _, medium := range []formattest.Medium{formattest.Disk, formattest.Pipe} {
				again := openBytes(t, formattest.Write(t, Format, format.Output{Header: h}, medium, values))
				formattest.Check(t, again, h.Planes(), 3, 5, values)
				if formattest.Warns(t, again); !slices.Equal(again.Header().Axes, h.Axes) {
					t.Errorf("the output has %s", spell(again.Header().Axes))
				}
			}
		})
	}
}

func TestStackFromAnotherFormat(t *testing.T) {
	t.Parallel()
	z, c := format.Axis{Name: "Z", Len: 3, Step: 0.5, Unit: "µm"}, format.Axis{Name: "c", Len: 2}
	for _, want := range []struct {
		leading   []format.Axis
		typ       format.Type
		extension string
		kind      stack
		axes      string
	}{
		{[]format.Axis{z, c}, format.Uint8, ".tif", new(imageJ), "depth 3 0.5µm, channel 2, row 300, col 901 0.13µm"},
		{[]format.Axis{c, z}, format.Uint8, ".tif", new(ome), "channel 2, depth 3 0.5µm, row 300, col 901 0.13µm"},
		{[]format.Axis{z}, format.Int8, ".tif", new(ome), "depth 3 0.5µm, row 300, col 901 0.13µm"},
		{[]format.Axis{{Len: 2}}, format.Uint8, ".ome.tif", new(ome), "depth 2, row 300, col 901 0.13µm"},
		{[]format.Axis{{Name: "time", Len: 2}}, format.Uint8, ".tif", nil, " 2, row 300, col 901"},
	} {
		h := header(want.typ, 1, 1, 1)
		h.Axes = format.Stack(300, 901, want.leading...)
		if testing.Short() {
			h.Axes, want.axes = format.Stack(3, 901, want.leading...), strings.Replace(want.axes, "300", "3", 1)
		}
		col := &h.Axes[len(h.Axes)-1]
		col.Step, col.Unit = 0.13, "µm"
		values := func(p, r, c int) float64 { return float64((p + r + c) % 100) }
		r := openBytes(t, formattest.Write(t, Format, format.Output{Header: h, Extension: want.extension}, formattest.Disk, values))
		formattest.Check(t, r, h.Planes(), h.Rows(), h.Cols(), values)
		got := strings.Replace(spell(r.Header().Axes), " 1µm", "", 1) // ImageJ has no height that is unknown
		if kind := r.Header().Extra.(*extra).stack; reflect.TypeOf(kind) != reflect.TypeOf(want.kind) || got != want.axes {
			t.Errorf("got %T with %s, want %T with %s", kind, got, want.kind, want.axes)
		}
	}
}

func TestImageJSettingsFollowTheFilter(t *testing.T) {
	t.Parallel()
	records := []imageJRecord{{"labl", [][]byte{[]byte("a\x00"), []byte("b\x00")}}, {"rang", [][]byte{make([]byte, 16)}}}
	r := openBytes(t, stackOf(2, all(func(f fields) { writeImageJRecords(f, records) },
		text(tagDescription, "ImageJ=1\nimages=2\nunit=mm\nxorigin=5\nmin=0\nmax=9\ncf=0\nc0=-32768\nc1=1\nloop=false\n"))))
	if got := r.Header().Calibrations[0]; got != (format.Calibration{Scale: 1, Offset: -32768}) {
		t.Errorf("the calibration is %v", got)
	}
	out := format.Output{Header: r.Header(), Col: 2, Kernel: &format.Kernel{Sum: 2}}
	out.Header.Calibrations = []format.Calibration{{Scale: 1, Offset: -65536}}
	e := openBytes(t, formattest.Write(t, Format, out, formattest.Disk, formattest.All(t, r))).Header().Extra.(*extra)
	const want = "ImageJ=1\nc0=-65536\nc1=1\ncf=0\nimages=2\nloop=false\nunit=mm\nxorigin=3\n"
	if got := e.first.description(); got != want || !reflect.DeepEqual(e.stack.(*imageJ).records, records[:1]) {
		t.Errorf("the description is %q, and the records %q", got, e.stack.(*imageJ).records)
	}
}

func TestImageJLookUpTable(t *testing.T) {
	t.Parallel()
	r := openBytes(t, stackOf(2, all(text(tagDescription, "ImageJ=1\nimages=2\n"), with(map[tag]uint64{tagPhotometric: palette}),
		func(f fields) { f.uints(tagColorMap, typeShort, slices.Repeat([]uint64{7}, 768)...) })))
	formattest.Warns(t, r)
	if got := openBytes(t, copied(t, r, format.Output{})).Header().Extra.(*extra).stack; !reflect.DeepEqual(got, r.Header().Extra.(*extra).stack) {
		t.Errorf("the output has %+v", got)
	}
}
