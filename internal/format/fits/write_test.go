package fits

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/formattest"
)

func header(t format.Type, planes, rows, cols int) format.Header {
	return format.Header{Axes: format.Sized(planes, rows, cols), Encoding: format.Encoding{Type: t}}
}

func TestSamplesEqualAstropys(t *testing.T) {
	t.Parallel()
	for typ := format.Float64; typ < format.Bool; typ++ {
		if typ == format.Float16 {
			continue
		}
		got := formattest.Write(t, Format, format.Output{Header: header(typ, 1, 19, 21)}, formattest.Pipe, formattest.Pattern(typ))
		if !bytes.Equal(got[recordBytes:], load(t, typ.String()+".fits")[recordBytes:]) || openBytes(t, got).Header().Type != typ {
			t.Errorf("%v differs", typ)
		}
	}
}

func TestMissingValues(t *testing.T) {
	t.Parallel()
	values := func(_, _, c int) float64 { return []float64{2, math.NaN(), 100}[c] }
	for _, e := range []format.Encoding{
		{Type: format.Float32, NoData: "-9999"},
		{Type: format.Uint16, NoData: "65535"},
		{Type: format.Uint64, NoData: "18446744073709551615"},
		{Type: format.Int16, NoData: "-9999.0", Scale: 0.5, Zero: 7},
	} {
		h := header(e.Type, 1, 1, 3)
		h.Encoding = e
		data := formattest.Write(t, Format, format.Output{Header: h}, formattest.Pipe, values)
		formattest.Check(t, openBytes(t, data), 1, 1, 3, values)
		if bytes.Contains(data, []byte("BLANK")) == (e.Type == format.Float32) {
			t.Errorf("%+v: only integers have a BLANK", e)
		}
	}
}

func TestGzip(t *testing.T) {
	t.Parallel()
	h := header(format.Float64, 2, 5, 60_000)
	if testing.Short() {
		h.Axes = format.Sized(2, 5, 4000)
	}
	values := formattest.Pattern(h.Type)
	plain := formattest.Write(t, Format, format.Output{Header: h}, formattest.Pipe, values)
	one := formattest.Write(t, Format, format.Output{Header: h, Extension: ".fits.gz"}, formattest.Pipe, values)
	three := formattest.Write(t, Format, format.Output{Header: h, Extension: ".fits.gz", Workers: 3}, formattest.Pipe, values)
	if !bytes.Equal(gunzip(t, one), plain) || !bytes.Equal(one, three) {
		t.Error("the bytes depend on gzip or on the workers")
	}
}

// carried returns the cards that are written for data, as build takes them, if
// the output starts at (row, col).
func carried(t *testing.T, data []byte, row, col int) string {
	t.Helper()
	out := format.Output{Header: openBytes(t, data).Header(), Row: float64(row), Col: float64(col), History: "filtered"}
	out.Header.Encoding = format.Encoding{Type: format.Float32}
	return cardsOf(t, formattest.Write(t, Format, out, formattest.Pipe, formattest.Pattern(format.Float32)))
}

// cardsOf returns the cards of every unit, as build takes them.
func cardsOf(t *testing.T, data []byte) string {
	t.Helper()
	s := source{bytes.NewReader(data), int64(len(data)), true}
	var cards []string
	u, err := readUnit(s, 0)
	for ; u != nil && err == nil; u, err = u.next(s) {
		for _, c := range u.cards {
			if value, _ := c.split(); c.hasValue() {
				cards = append(cards, c.key()+"="+value)
			} else {
				cards = append(cards, strings.TrimSpace(string(c)))
			}
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	return strings.Join(cards, ";")
}

const lookup = "XTENSION='IMAGE';BITPIX=8;NAXIS=2;NAXIS1=1;NAXIS2=1;PCOUNT=0;GCOUNT=1;EXTNAME='WCSDVARR'"

var distorted = slices.Concat(
	build(sixBytes+";CPDIS1='Lookup';DP1='EXTVER: 1';DP1='NAXES: 2'", "abcdef"),
	build(lookup+";CRVAL1=0.5;CHECKSUM='x'", "x"))

func TestHeaderIsCarried(t *testing.T) {
	t.Parallel()
	const start = "SIMPLE=T;BITPIX=-32;NAXIS=2;NAXIS1=%d;NAXIS2=%d;"
	const physical = "LTV1=-3.0;LTV2=2.0;LTM1_1=1.0;LTM2_2=1.0;"
	small, large := fmt.Sprintf(start, 3, 2), fmt.Sprintf(start, 21, 19)
	for name, c := range map[string]struct {
		data []byte
		want string
	}{
		"an extension": {load(t, "extensions.fits"), large + "EXTNAME='SCI     ';OBJECT='Barnard''s star';BUNIT='Jy      ';" +
			"CTYPE1='RA---TAN';CTYPE2='DEC--TAN';CRPIX1=7.5;CRPIX2=11.0;CRVAL1=269.45;CRVAL2=4.69;CDELT1=-0.001;CDELT2=0.001;" +
			"CRPIX1A=-2.0;LTV1=-3.0;TELESCOP='T1      ';LTV2=2.0;HISTORY filtered"},
		"scaled":   {load(t, "scaled.fits"), large + physical + "HISTORY filtered"},
		"a cube":   {load(t, "int16_cube.fits"), "SIMPLE=T;BITPIX=-32;NAXIS=4;NAXIS1=21;NAXIS2=19;NAXIS3=3;NAXIS4=2;" + physical + "HISTORY filtered"},
		"no CRPIX": {build(sixBytes+";CDELT2=2;CNPIX1=100;DATASEC='[1:3,1:2]'", "abcdef"), small + "CDELT2=2;CNPIX1=103;CRPIX2=2.0;" + physical + "HISTORY filtered"},
		"faults": {build(sixBytes+";gain=1.5e3;GAIN=2;WHO=caf\xe9;A*B=1;TEXT='a&';CONTINUE  'b'", "abcdef"),
			small + "GAIN=1.5E3;WHO='caf?    ';COMMENT A*B     =                    1;TEXT='a&';CONTINUE  'b';" + physical + "LONGSTRN='OGIP 1.0';HISTORY filtered"},
		"a key with a control character": {build(sixBytes+";BZERO\x00=3", "abcdef"), small + physical + "HISTORY filtered"},
		"old habits":                     {build(sixBytes+";EPOCH=1950.0;WCSAXES=2", "abcdef"), small + "WCSAXES=2;EQUINOX=1950.0;" + physical + "HISTORY filtered"},
		"distortion":                     {distorted, small + "EXTEND=T;CPDIS1='Lookup';DP1='EXTVER: 1';DP1='NAXES: 2';" + physical + "HISTORY filtered;" + lookup + ";CRVAL1=-2.5;CRVAL2=2.0"},
	} {
		if got := carried(t, c.data, -2, 3); got != c.want {
			t.Errorf("%s:\ngot  %s\nwant %s", name, got, c.want)
		}
	}
	if got := carried(t, load(t, "dither1.fz"), 0, 0); strings.Contains(got, ";Z") || strings.Contains(got, ";T") || strings.Contains(got, "EXTNAME") {
		t.Errorf("the table's cards are left: %s", got)
	}
	formattest.Warns(t, openBytes(t, distorted))
}
