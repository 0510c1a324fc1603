package tiff

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/formattest"
)

func header(t format.Type, planes, rows, cols int) format.Header {
	return format.Header{Axes: format.Sized(planes, rows, cols), Encoding: format.Encoding{Type: t}}
}

func TestRoundTrip(t *testing.T) {
	t.Parallel()
	headers := []format.Header{header(format.Float32, 2, 270, 20), header(format.Int16, 1, 3, 9000), header(format.Uint8, 1, 1, 1)}
	for typ := format.Float64; typ < format.Bool; typ++ {
		headers = append(headers, header(typ, 2, 17, 33))
	}
	for _, h := range headers {
		t.Run(fmt.Sprint(h.Type, h.Planes(), h.Rows(), h.Cols()), func(t *testing.T) {
			values := formattest.Pattern(h.Type)
			for _, medium := range []formattest.Medium{formattest.Disk, formattest.Pipe} {
				data := formattest.Write(t, Format, format.Output{Header: h}, medium, values)
				r := openBytes(t, data)
				formattest.Check(t, r, h.Planes(), h.Rows(), h.Cols(), values)
				formattest.Warns(t, r)
				if !bytes.Equal(data, formattest.Write(t, Format, format.Output{Header: h, Workers: 3}, medium, values)) {
					t.Error("the bytes depend on the workers or on the bands")
				}
			}
		})
	}
}

func TestBigTIFFWhenItMustBe(t *testing.T) {
	defer func(old uint64) { classicBytes = old }(classicBytes)
	h, values := header(format.Float32, 2, 20, 300), formattest.Pattern(format.Float32)
	for _, medium := range []formattest.Medium{formattest.Disk, formattest.Pipe} {
		classicBytes = math.MaxUint32
		classic := formattest.Write(t, Format, format.Output{Header: h}, medium, values)
		classicBytes = uint64(len(classic) - 1)
		big := formattest.Write(t, Format, format.Output{Header: h}, medium, values)
		if classic[2] != classicMagic || big[2] != bigMagic {
			t.Errorf("the versions are %d and %d", classic[2], big[2])
		}
		formattest.Check(t, openBytes(t, big), h.Planes(), h.Rows(), h.Cols(), values)
	}
}

// rewrite writes a file like the named one that starts at (row, col) of it.
func rewrite(t *testing.T, name string, row, col int) (old, written format.Header, data []byte) {
	t.Helper()
	r := openBytes(t, load(t, name))
	out := format.Output{Header: r.Header(), Row: float64(row), Col: float64(col)}
	out.Header.Place = out.Header.Place.From(out.Row, out.Col)
	values := formattest.All(t, r)
	data = formattest.Write(t, Format, out, formattest.Disk, values)
	again := openBytes(t, data)
	formattest.Check(t, again, out.Header.Planes(), out.Header.Rows(), out.Header.Cols(), values)
	return r.Header(), again.Header(), data
}

func TestGeoreferencingMoves(t *testing.T) {
	t.Parallel()
	for name, corner := range map[string][2]float64{"place": {500090, 4100040}, "place_point": {500090, 4100040}, "place_rotated": {107, 214}} {
		old, h, _ := rewrite(t, name, -2, 3)
		want := *old.Place
		want.X, want.Y = corner[0], corner[1]
		if !h.Place.Equal(&want) || !reflect.DeepEqual(h.Extra.(*extra).first.geo.keys, old.Extra.(*extra).first.geo.keys) {
			t.Errorf("%s: the place is %+v, want %+v and the same keys", name, *h.Place, want)
		}
	}
	_, h, _ := rewrite(t, "place_gcps", -2, 3)
	if got, want := h.Extra.(*extra).first.geo.controlPoints[6:12], []float64{2, 2, 0, 15, 50, 0}; !slices.Equal(got, want) {
		t.Errorf("the control point is %v, want %v", got, want)
	}
	camera := header(format.Uint8, 1, 1, 1)
	camera.Extra = &extra{pages: []*metadata{{geo: geo{rpc: make([]float64, rpcValues)}}}}
	data := formattest.Write(t, Format, format.Output{Header: camera, Row: -2, Col: 3}, formattest.Disk, formattest.Pattern(format.Uint8))
	if got, want := openBytes(t, data).Header().Extra.(*extra).first.geo.rpc[:5], []float64{0, 0, 2, -3, 0}; !slices.Equal(got, want) {
		t.Errorf("the polynomials start %v, want %v", got, want)
	}
}

func TestPlaceOfAnotherFormat(t *testing.T) {
	t.Parallel()
	for _, place := range []format.Place{
		{X: 5, XPerCol: 2, Y: 7, YPerRow: -2},
		{X: 5, XPerCol: 2, Y: 7, YPerRow: 2, EPSG: 4326},
		{X: 5, XPerCol: 2, Y: 7, YPerRow: -2, EPSG: 32611},
		{X: 5, XPerCol: 2, Y: 7, YPerRow: -2, WKT: `GEOGCS["GCS_WGS_1984"]`},
	} {
		h := header(format.Float32, 2, 2, 2)
		h.Place, h.Unit = &place, `<m & "s">`
		got := openBytes(t, formattest.Write(t, Format, format.Output{Header: h}, formattest.Disk, formattest.Pattern(h.Type))).Header()
		if withoutKeys(got.Place) != place || got.Unit != h.Unit {
			t.Errorf("got %+v in %s, want %+v in %s", *got.Place, got.Unit, place, h.Unit)
		}
	}
}

func TestWhatIsCarried(t *testing.T) {
	t.Parallel()
	_, h, data := rewrite(t, "place", 0, 0)
	if h.Unit != "metre" || float32(h.NoData.Float()) != -3.4e38 || !bytes.Contains(data, []byte(">height<")) || bytes.Contains(data, []byte("STATISTICS")) {
		t.Errorf("unit %q, no-data %q, items %v", h.Unit, h.NoData, h.Extra.(*extra).first.items)
	}
	if _, h, data = rewrite(t, "scaled", 0, 0); h.Calibration(0) != (format.Calibration{Scale: 0.5, Offset: 10}) || !bytes.Contains(data, []byte(`role="scale">0.5<`)) {
		t.Errorf("the calibrations are %v", h.Calibrations)
	}
	if old, h, _ := rewrite(t, "uint8_pages", 0, 0); len(h.Extra.(*extra).pages) != 3 || !slices.Equal(h.Axes, old.Axes) {
		t.Errorf("a stack %+v became %+v", old.Axes, h.Axes)
	}
	for _, name := range []string{"photo_rgb", "photo_rgba16"} {
		if _, _, data = rewrite(t, name, 0, 0); !reflect.DeepEqual(picture(t, data, format.Colour), picture(t, load(t, name), format.Colour)) {
			t.Errorf("%s changed", name)
		}
	}
}

func TestProfileAndResolution(t *testing.T) {
	t.Parallel()
	h := header(format.Uint8, 3, 2, 2)
	h.Look, h.Print = format.Colour, format.Print{Profile: []byte("profile"), Across: 10_000, Down: 5000}
	for _, from := range []string{"another format", "a TIFF"} {
		want := h.Print
		h = openBytes(t, formattest.Write(t, Format, format.Output{Header: h}, formattest.Disk, formattest.Pattern(h.Type))).Header()
		if !reflect.DeepEqual(h.Print, want) {
			t.Errorf("from %s: got %+v, want %+v", from, h.Print, want)
		}
	}
}

func TestNaNIsDeclared(t *testing.T) {
	t.Parallel()
	out := format.Output{Header: header(format.Float32, 1, 2, 2)}
	nan := func(_, _, _ int) float64 { return math.NaN() }
	if got := openBytes(t, formattest.Write(t, Format, out, formattest.Disk, nan)).Header().NoData; got != "nan" {
		t.Errorf("the no-data value is %q", got)
	}
	w, err := create(format.Output{Header: header(format.Int16, 1, 1, 1), Stream: io.Discard, Workers: 1})
	if err == nil {
		err = w.Write(format.GridOf(1, 1, 1, []float64{math.NaN()}))
	}
	if !errors.Is(err, format.ErrMissing) {
		t.Errorf("NaN as an integer: %v", err)
	}
}
