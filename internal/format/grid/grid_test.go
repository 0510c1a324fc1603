package grid

import (
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/formattest"
)

const head = "ncols 3\nnrows 2\nxllcorner 10\nyllcorner 20\ncellsize 30\n"

// forms are all the same grid.
var forms = map[string]string{
	"plain":            head + "NODATA_value -9999\n1 2 3\n4 -9999 6\n",
	"broken anywhere":  head + "NODATA_value -9999\n1\n2 3 4 -9999.0\n\n6",
	"centres":          "NROWS 2\nNCOLS 3\nXLLCENTER 25\nYLLCENTER 35\nCELLSIZE 30\nNODATA_VALUE 0\n1 2 3 4 0 6",
	"from Windows":     "\xef\xbb\xbfncols\t3\r\nnrows\t2\r\nxllcorner 10,0\r\nyllcorner 20\r\ndx 30\r\ndy 30\r\n1,0 2 3\r\n4 -1.#IND 6\r\n\x1a",
	"NaN":              head + "NODATA_value nan\n1 2 3 4 nan 6",
	"a word":           head + "NODATA_value none\n1 2 3 4 none 6",
	"rounded no-data":  head + "NODATA_value -3.4028235e+38\n1 2 3 4 -3.4028234663852886e+38 6",
	"GRASS":            "north: 80\nsouth: 20\neast: 100\nwest: 10\nrows: 2\ncols: 3\n1 2 3\n4 * 6\n",
	"GRASS, with null": "north:80\nsouth:20\neast:100\nwest:10\nrows:2\ncols:3\nnull: -1\ntype: int\n1 2 3\n4 -1 6\n",
}

func cells(_, r, c int) float64 { return []float64{1, 2, 3, 4, math.NaN(), 6}[3*r+c] }

var place = format.Place{X: 10, XPerCol: 30, Y: 80, YPerRow: -30}

func openText(t *testing.T, text string) format.Reader {
	t.Helper()
	return formattest.Open(t, Format, formattest.Input([]byte(text)))
}

func TestForms(t *testing.T) {
	for name, text := range forms {
		t.Run(name, func(t *testing.T) {
			r := openText(t, text)
			formattest.Check(t, r, 1, 2, 3, cells)
			formattest.Warns(t, r)
			if got := r.Header().Place; got == nil || *got != place {
				t.Errorf("the place is %+v", got)
			}
		})
	}
	for name, want := range map[string]format.Type{"plain": format.Int32, "from Windows": format.Float64} {
		if got := openText(t, forms[name]).Header().Type; got != want {
			t.Errorf("%s: the type is %v", name, got)
		}
	}
	formattest.Warns(t, openText(t, "ncols 1 nrows 1 7"), "no place")
	for _, text := range []string{"ncols nrows\n1 2\n", "rows,cols\n1,2\n", "dx dy\n1 2\n", "1 2 3"} {
		if detect([]byte(text)) {
			t.Errorf("%q is taken for a grid", text)
		}
	}
}

func TestWhatTheUserSays(t *testing.T) {
	in, stem := formattest.Input([]byte(forms["plain"])), filepath.Join(t.TempDir(), "dem")
	in.Name, in.NoData = stem+".asc", "1"
	if err := os.WriteFile(stem+".prj", []byte("GEOGCS[\"x\"]\r\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	r := formattest.Open(t, Format, in)
	formattest.Check(t, r, 1, 2, 3, func(_, r, c int) float64 { return []float64{math.NaN(), 2, 3, 4, -9999, 6}[3*r+c] })
	if got := r.Header().Place.WKT; got != `GEOGCS["x"]` {
		t.Errorf("the coordinate system is %q", got)
	}
	if with, without := losses(format.Output{Header: r.Header()}), losses(format.Output{Header: format.Header{Place: &place}}); len(with) != 1 || without != nil {
		t.Errorf("the losses are %q with a coordinate system, and %q without", with, without)
	}
}

func TestDamage(t *testing.T) {
	for phrase, text := range map[string]string{
		"the file holds 5":          head + "10 20 30 40 50",
		"only 4 bytes follow":       "ncols 1000000000 nrows 1000000000 1 2",
		`more follow, from "7"`:     head + "1 2 3 4 5 6 7",
		`line 7: "0x5" is not a`:    head + "1 2 3\n4 0x5 6",
		"whole number from 1":       "ncols 2.5 nrows 1 1 2",
		`cellsize is "wide", which`: "ncols 1 nrows 1 cellsize wide 1",
	} {
		formattest.Refuses(t, Format, []byte(text), phrase)
	}
}

func output(typ format.Type, noData format.NoData, p *format.Place) format.Output {
	return format.Output{Header: format.Header{Axes: format.Sized(1, 2, 3), Encoding: format.Encoding{Type: typ, NoData: noData}, Place: p}}
}

func TestWrite(t *testing.T) {
	third := func(_, r, c int) float64 { return cells(0, r, c) / 3 }
	usual := func(_, _, _ int) float64 { return usualNoData }
	for _, c := range []struct {
		out    format.Output
		values formattest.Values
		want   string
	}{
		{output(format.Float64, "", &place), cells, strings.Replace(forms["plain"], "\n1 2", "\n1.0 2", 1)},
		{output(format.Uint32, "0", &place), func(_, r, c int) float64 { return 1 + 3e9*float64(r) }, head + "NODATA_value 0\n1 1 1\n3000000001.0 3000000001 3000000001\n"},
		{output(format.Float32, "-3.4e38", &place), third, head + "NODATA_value -3.4e+38\n0.33333334 0.6666667 1\n1.3333334 -3.4e+38 2\n"},
		{output(format.Uint8, "0", &place), third, head + "NODATA_value 0\n1 1 1\n1 0 2\n"},
		{output(format.Uint8, "", nil), third, "ncols 3\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\nNODATA_value -9999\n0 1 1\n1 -9999 2\n"},
		{output(format.Int32, "", &format.Place{XPerCol: 2, YPerRow: -1}), usual,
			"ncols 3\nnrows 2\nxllcorner 0\nyllcorner -2\ndx 2\ndy 1" + strings.Repeat(" ", 19) + "\n-9999 -9999 -9999\n-9999 -9999 -9999\n"},
	} {
		if got := string(formattest.Write(t, Format, c.out, formattest.Disk, c.values)); got != c.want {
			t.Errorf("got\n%s\nwant\n%s", got, c.want)
		}
	}
	wide, values := output(format.Float32, "", nil), formattest.Pattern(format.Float32)
	wide.Header.Axes = format.Stack(2, 5000)
	formattest.Check(t, openText(t, string(formattest.Write(t, Format, wide, formattest.Pipe, values))), 1, 2, 5000, values)
}

func TestSideFiles(t *testing.T) {
	t.Parallel()
	in := formattest.Input([]byte(forms["plain"]))
	in.Name = filepath.Join(t.TempDir(), "dem.asc")
	for ending, text := range map[string]string{
		".msk": "II*", ".aux.xml": `<PAMDataset><SRS>LOCAL_CS["site"]</SRS><PAMRasterBand band="1">
			<NoDataValue>2</NoDataValue><Scale>0.5</Scale><Offset>7</Offset><UnitType>m</UnitType></PAMRasterBand></PAMDataset>`,
	} {
		if err := os.WriteFile(in.Name+ending, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	r := formattest.Open(t, Format, in)
	formattest.Warns(t, r, "dem.asc.msk")
	h := r.Header()
	if !math.IsNaN(formattest.All(t, r)(0, 0, 1)) || h.Calibration(0) != (format.Calibration{Scale: 0.5, Offset: 7}) || h.Unit != "m" || h.Place.WKT == "" {
		t.Errorf("the header is %+v", h)
	}
}

func TestWhatCannotBeWritten(t *testing.T) {
	out := output(format.Float64, "", &format.Place{XPerCol: 1, XPerRow: 1, YPerRow: -1})
	out.Stream = io.Discard
	if _, err := create(out); err == nil {
		t.Error("a turned raster is written")
	}
	out.Header.Place = nil
	w, _ := create(out)
	if err := w.Write(format.GridOf(2, 3, 3, []float64{usualNoData, math.NaN(), 0, 0, 0, 0})); err != nil || w.Close() == nil {
		t.Errorf("a value is written as missing (%v)", err)
	}
}

func FuzzRead(f *testing.F) {
	for _, text := range forms {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) { formattest.Try(t, Format, data) })
}
