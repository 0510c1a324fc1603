package fits

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/formattest"
)

const (
	emptyPrimary = "SIMPLE=T;BITPIX=8;NAXIS=0;EXTEND=T"
	sixMore      = "XTENSION='IMAGE';BITPIX=8;NAXIS=2;NAXIS1=3;NAXIS2=2;PCOUNT=0;GCOUNT=1"
)

// chips are the units of a file. Each image is filled with its number.
var chips = [][]byte{
	build(emptyPrimary+";TELESCOP='T'", ""),
	build(sixMore+";EXTNAME='SCI';EXTVER=1", "\x01\x01\x01\x01\x01\x01"),
	build("XTENSION='BINTABLE';BITPIX=8;NAXIS=2;NAXIS1=1;NAXIS2=1;PCOUNT=0;GCOUNT=1;EXTNAME='STARS'", "x"),
	build(sixMore+";EXTNAME='SCI';EXTVER=2;INHERIT=T;CHECKSUM='x'", "\x03\x03\x03\x03\x03\x03"),
	build(sixMore+";EXTNAME='ERR MAP'", "\x04\x04\x04\x04\x04\x04"),
	build(sixMore+";EXTNAME='ERR MAP'", "\x05\x05\x05\x05\x05\x05"),
}

func selecting(data []byte, text string) format.Input {
	in := formattest.Input(data)
	in.Select = text
	return in
}

func TestSelectors(t *testing.T) {
	t.Parallel()
	data := slices.Concat(chips...)
	formattest.Warns(t, openBytes(t, data), "[SCI,1] [SCI,2] [ERR MAP] [5]")
	for text, want := range map[string]float64{"1": 1, "5": 5, "SCI": 1, " sci , 2 ": 3, "SCI,2,image": 3, "ERR MAP,1": 4} {
		r := formattest.Open(t, Format, selecting(data, text))
		formattest.Check(t, r, 1, 2, 3, func(_, _, _ int) float64 { return want })
		formattest.Warns(t, r)
	}
	formattest.Warns(t, formattest.Open(t, Format, selecting(slices.Concat(build(sixBytes, "abcdef"), chips[1]), "primary")))
	for text, phrase := range map[string]string{
		"0": "not an image", "STARS": "not an image; its images are [SCI,1]", "6": "no extension [6]", "SCI,3": "no extension [SCI,3]",
		"1:2,1:2": "does not choose", "SCI,two": "does not choose", " ": "does not choose", "\x1b\n": "[  ]",
	} {
		if _, err := open(selecting(data, text)); err == nil || !strings.Contains(err.Error(), phrase) {
			t.Errorf("%q gives %v, want %q", text, err, phrase)
		}
	}
}

// replacing returns the Output that replaces a file of the given content.
func replacing(t *testing.T, data []byte, text string) format.Output {
	t.Helper()
	name := filepath.Join(t.TempDir(), "a.fits")
	if err := os.WriteFile(name, data, 0o666); err != nil {
		t.Fatal(err)
	}
	return format.Output{Header: formattest.Open(t, Format, selecting(data, text)).Header(), Original: name}
}

func sevens(_, _, _ int) float64 { return 7 }

func TestOtherUnitsSurviveInPlace(t *testing.T) {
	t.Parallel()
	const seven = "\x07\x07\x07\x07\x07\x07"
	plain := append(slices.Concat(chips...), "a trailer"...)
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	w.Write(plain)
	w.Close()
	image := build(strings.Replace(sixMore, "'IMAGE'", "'IMAGE   '", 1)+";EXTNAME='SCI';EXTVER=2;INHERIT=T", seven)
	for _, data := range [][]byte{plain, packed.Bytes()} {
		got := formattest.Write(t, Format, replacing(t, data, "SCI,2"), formattest.Disk, sevens)
		if !bytes.Equal(got, bytes.Replace(plain, chips[3], image, 1)) {
			t.Errorf("the output has %s", cardsOf(t, got))
		}
	}

	out := replacing(t, slices.Concat(build(sixBytes+";NEXTEND=1", "abcdef"), chips[1]), "")
	if got := formattest.Write(t, Format, out, formattest.Disk, sevens); !bytes.Equal(got, slices.Concat(build(sixBytes+";EXTEND=T;NEXTEND=1", seven), chips[1])) {
		t.Errorf("the output has %s", cardsOf(t, got))
	}
	if out.Row = 1; len(losses(out)) != 1 {
		t.Errorf("a moved image gives the warnings %q", losses(out))
	}
}

func TestTablesOfDistortionInPlace(t *testing.T) {
	t.Parallel()
	out := replacing(t, slices.Concat(distorted, chips[2]), "")
	out.Col = 1
	if got := cardsOf(t, formattest.Write(t, Format, out, formattest.Disk, sevens)); !strings.Contains(got, lookup+";CRVAL1=-0.5;XTENSION='BINTABLE'") {
		t.Errorf("the output has %s", got)
	}
	out = replacing(t, slices.Concat(distorted, chips[1]), "")
	out.Col, out.Stream = 1, io.Discard
	if _, err := create(out); err == nil || !strings.Contains(err.Error(), "name another output") {
		t.Errorf("tables that another image may share: %v", err)
	}
}

func TestOnlyInheritTakesCoordinates(t *testing.T) {
	t.Parallel()
	const pixels = "CRPIX1=1;A_ORDER=2;A_2_0=0.1;BP_0_2=0.1;CPDIS1='x';LTV1=3;WAT1_001='x';PC001001=1;DATASEC='[1:2,1:2]';"
	for inherit, want := range map[string]string{"": "OBJECT='M1';", ";INHERIT=F": "", ";INHERIT=T": pixels + "OBJECT='M1';"} {
		data := slices.Concat(build(emptyPrimary+";"+pixels+"OBJECT='M1'", ""), build(sixMore+inherit, "abcdef"))
		if _, got, _ := strings.Cut(carried(t, data, 0, 0), "NAXIS2=2;"); got != want+"HISTORY filtered" {
			t.Errorf("%q gives %s", inherit, got)
		}
	}
}

func TestBeam(t *testing.T) {
	t.Parallel()
	for cards, want := range map[string]string{";BMAJ=1;BMIN=1;BUNIT='Jy/beam'": "BMAJ, BMIN, the unit Jy/beam", ";BUNIT='JY/BEAM'": "the unit JY/BEAM", ";BUNIT='Jy'": ""} {
		for kernel, changes := range map[*format.Kernel]bool{nil: false, {Identity: true}: false, {Sum: 1}: true} {
			got := strings.Join(losses(format.Output{Header: openBytes(t, build(sixBytes+cards, "abcdef")).Header(), Kernel: kernel}), "")
			if (got != "") != (changes && want != "") || got != "" && !strings.HasSuffix(got, ": "+want) {
				t.Errorf("%s with %+v gives %q", cards, kernel, got)
			}
		}
	}
}

func TestAlignedImage(t *testing.T) {
	t.Parallel()
	const cube = "SIMPLE=T;BITPIX=8;NAXIS=3;NAXIS1=3;NAXIS2=1;NAXIS3=2"
	out := format.Output{Header: openBytes(t, build(cube+";CTYPE1='A';CRPIX1=10;A_ORDER=2;CRVAL3=5;LTM1_1=2", "abcdef")).Header(), Row: 0.5, Col: -0.25}
	const moved = cube + ";CTYPE1='A';CRPIX1=10.25;A_ORDER=2;CRVAL3=5;LTM1_1=2;LTV1=0.25;LTV2=-0.5"
	for frame, want := range map[string]string{
		";OBJECT='M1'": moved,
		";CTYPE1='B';CRPIX1=40;CRVAL3=6;OBJECT='M1'": cube + ";CRVAL3=5;CTYPE1='B';CRPIX1=40",
	} {
		out.Frame = openBytes(t, build(sixBytes+frame, "abcdef")).Header().Extra
		if got := cardsOf(t, formattest.Write(t, Format, out, formattest.Disk, sevens)); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

func TestAxes(t *testing.T) {
	t.Parallel()
	const cube = "SIMPLE=T;BITPIX=8;NAXIS=3;NAXIS1=3;NAXIS2=1;NAXIS3=2;"
	for cards, want := range map[string]string{
		"CTYPE1='RA---TAN';CTYPE2='DEC--TAN';CD1_1=-3;CD2_1=4;CD2_2=2;CTYPE3='FREQ';CD3_3=-7;CUNIT3='Hz'": "[{FREQ 2 -7 Hz 0} {row 1 2 deg 1} {col 3 5 deg 2}]",
		"CDELT1=-2;PC1_1=0.25;CUNIT1='mm';CTYPE3='TIME'":                                                  "[{time 2 0  0} {row 1 0  1} {col 3 0.5 mm 2}]",
	} {
		if got := fmt.Sprint(openBytes(t, build(cube+cards, "abcdef")).Header().Axes); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestPlanesOfATile(t *testing.T) {
	t.Parallel()
	for want, sides := range map[int][]int{1: {1, 1, 1, 1}, 2: {1, 1, 2, 1}, 6: {1, 1, 4, 1}, 12: {1, 1, 6, 2}} {
		if got := (&tiles{axes: []int{1, 1, 6, 5}, sides: sides}).planes(); got != want {
			t.Errorf("tiles of %v give %d, want %d", sides, got, want)
		}
	}
}
