package fits

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/formattest"
)

// loadPacked returns a file that testdata/make.py wrote, in its gzip.
func loadPacked(t testing.TB, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", name+".gz"))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func gunzip(t testing.TB, data []byte) []byte {
	t.Helper()
	r, err := gzip.NewReader(bytes.NewReader(data))
	if err == nil {
		data, err = io.ReadAll(r)
	}
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func load(t testing.TB, name string) []byte { return gunzip(t, loadPacked(t, name)) }

func openBytes(t *testing.T, data []byte) format.Reader {
	t.Helper()
	return formattest.Open(t, Format, formattest.Input(data))
}

// build returns a unit. Its cards are parted by semicolons, and each is
// KEY=VALUE or else stands as it is.
func build(cards, data string) []byte {
	var b []byte
	for text := range strings.SplitSeq(cards+";END", ";") {
		if key, value, ok := strings.Cut(text, "="); ok && len(key) <= keyBytes && !strings.HasSuffix(key, " ") {
			text = string(newCard(key, value, ""))
		}
		b = append(b, padded(text)...)
	}
	b = append(b, strings.Repeat(" ", int(paddedSize(int64(len(b))))-len(b))+data...)
	return append(b, make([]byte, int(paddedSize(int64(len(b))))-len(b))...)
}

const sixBytes = "SIMPLE=T;BITPIX=8;NAXIS=2;NAXIS1=3;NAXIS2=2"

// edit returns data with the last card of a key replaced.
func edit(data []byte, key, value string) []byte {
	data = slices.Clone(data)
	c := newCard(key, value, "")
	copy(data[bytes.LastIndex(data, []byte(c[:valueStart])):], c)
	return data
}

func TestForms(t *testing.T) {
	t.Parallel()
	type form struct {
		typ    format.Type
		planes int
	}
	forms := map[string]form{
		"int16_cube.fits": {format.Int16, 6}, "uint8_rice.fz": {format.Uint8, 1}, "uint16_rice_tiles.fz": {format.Uint16, 1},
		"int32_rice_cube.fz": {format.Int32, 3}, "int16_gzip1.fz": {format.Int16, 1}, "int32_gzip2.fz": {format.Int32, 1},
		"float64_gzip2.fz": {format.Float64, 1},
	}
	for typ := format.Float64; typ < format.Bool; typ++ {
		if typ != format.Float16 {
			forms[typ.String()+".fits"] = form{typ, 1}
		}
	}
	for name, want := range forms {
		t.Run(name, func(t *testing.T) {
			pipe := formattest.Input(load(t, name))
			pipe.Size = -1
			for _, in := range []format.Input{formattest.Input(load(t, name)), formattest.Input(loadPacked(t, name)), pipe} {
				r := formattest.Open(t, Format, in)
				if h := r.Header(); h.Type != want.typ || h.Scaled() {
					t.Errorf("the encoding is %+v", h.Encoding)
				}
				formattest.Check(t, r, want.planes, 19, 21, formattest.Pattern(want.typ))
				formattest.Warns(t, r)
			}
		})
	}
}

func TestEqualsFunpack(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"flat_rice", "dither1", "dither2", "no_dither", "dither_float64"} {
		t.Run(name, func(t *testing.T) {
			want := formattest.All(t, openBytes(t, load(t, name+".want")))
			formattest.Check(t, openBytes(t, load(t, name+".fz")), 1, 19, 21, want)
		})
	}
}

func TestRandomNumbers(t *testing.T) {
	t.Parallel()
	// The standard gives the last seed as a check.
	if got, want := randoms()[randomCount-1], float32(1043618065.0/(1<<31-1)); got != want {
		t.Errorf("the last is %v, want %v", got, want)
	}
}

func TestCodesForZero(t *testing.T) {
	t.Parallel()
	for blank, want := range map[float64]string{math.MinInt32: "0 0", standardZero: "NaN 0"} {
		dst := make([]byte, 8)
		quantisation{dither: keepingZeros, scale: 2, zero: 5, blank: blank}.restore(dst, []byte("\x80\x00\x00\x01\x80\x00\x00\x02"), 2)
		if got := fmt.Sprint(floatAt(dst[:4]), floatAt(dst[4:])); got != want {
			t.Errorf("with a ZBLANK of %.0f: got %s, want %s", blank, got, want)
		}
	}
}

func TestScaleAndBlank(t *testing.T) {
	t.Parallel()
	pattern := formattest.Pattern(format.Int16)
	formattest.Check(t, openBytes(t, load(t, "scaled.fits")), 1, 19, 21, func(p, r, c int) float64 {
		if pattern(p, r, c) == pattern(0, 1, 2) {
			return math.NaN()
		}
		return 100 + pattern(p, r, c)/4
	})
	// The user's value is one of the unsigned type.
	in := formattest.Input(load(t, "uint16.fits"))
	in.NoData = "0"
	if got := formattest.All(t, formattest.Open(t, Format, in)); !math.IsNaN(got(0, 0, 0)) || got(0, 0, 1) != 7*257 {
		t.Errorf("the row starts %v, %v", got(0, 0, 0), got(0, 0, 1))
	}
	formattest.Warns(t, openBytes(t, build(sixBytes+";BLANK=-1", "abcdef")), "BLANK")
}

func TestWhichImage(t *testing.T) {
	t.Parallel()
	data := load(t, "extensions.fits")
	r := openBytes(t, data)
	formattest.Check(t, r, 1, 19, 21, formattest.Pattern(format.Float32))
	formattest.Warns(t, r, "2 images, and only the first (SCI)")
	formattest.Warns(t, openBytes(t, data[:len(data)-recordBytes]), "what follows the image cannot be read")
	formattest.Warns(t, openBytes(t, build(sixBytes, "abcdef")[:recordBytes+6])) // no padding
}

func TestLargeImageInAPipe(t *testing.T) {
	t.Parallel()
	in := formattest.Input(build("SIMPLE=T;BITPIX=8;NAXIS=2;NAXIS1=100000;NAXIS2=100000", "abc"))
	in.Size = -1
	r := formattest.Open(t, Format, in)
	err := r.Read(format.GridOf(1, 100000, 100000, make([]float32, 100000)), 0, 0, 0)
	if !r.Header().Sequential || err == nil || !strings.Contains(err.Error(), "truncated") {
		t.Errorf("sequential %v, error %v", r.Header().Sequential, err)
	}
}

func TestGzipBeyondMemory(t *testing.T) {
	defer func(old int64) { spoolMemory = old }(spoolMemory)
	spoolMemory = 40_000
	dir := t.TempDir()
	t.Setenv("TMPDIR", dir)
	out, values := format.Output{Header: header(format.Float64, 1, 200, 200), Extension: ".fits.gz"}, formattest.Pattern(format.Float64)
	r := openBytes(t, formattest.Write(t, Format, out, formattest.Pipe, values)).(*reader)
	formattest.Check(t, r, 1, 200, 200, values)
	if err := r.Close(); err != nil || r.spool.rest == nil {
		t.Errorf("the temporary file is %v, and closing gives %v", r.spool.rest, err)
	}
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("%v is left", left)
	}
}

func TestDamage(t *testing.T) {
	t.Parallel()
	rice, wrongSum := load(t, "uint8_rice.fz"), loadPacked(t, "int16.fits")
	wrongSum[len(wrongSum)-5]++
	for phrase, data := range map[string][]byte{
		"holds no image":            build("SIMPLE=T;BITPIX=8;NAXIS=0", ""),
		"BITPIX is 12":              edit(build(sixBytes, ""), "BITPIX", "12"),
		"NAXIS3 is missing":         edit(build(sixBytes, ""), "NAXIS", "3"),
		"NAXIS1 is -3":              edit(build(sixBytes, ""), "NAXIS1", "-3"),
		"which is not a number":     build(sixBytes+";BSCALE='two'", "abcdef"),
		"promises 2000000000 bytes": edit(build(sixBytes, ""), "NAXIS1", "1000000000"),
		"promises more than":        edit(build(sixBytes, ""), "NAXIS1", "1000000000000000000"),
		"checksum":                  wrongSum,
		"the table has 19":          edit(rice, "ZNAXIS2", "1000000"),
		"should hold 9000000":       edit(edit(rice, "ZNAXIS1", "9000000"), "ZTILE1", "9000000"),
		"Rice code":                 edit(edit(rice, "ZNAXIS1", "90"), "ZTILE1", "90"),
		"of a heap of 5":            edit(rice, "PCOUNT", "5"),
		"wider than its rows":       edit(rice, "TFORM1", "'1QB'"),
		"more than its size":        edit(edit(load(t, "int16_gzip1.fz"), "ZNAXIS1", "1"), "ZTILE1", "1"),
	} {
		formattest.Refuses(t, Format, data, phrase)
	}
	formattest.Refuses(t, Format, load(t, "refused_hcompress.fz"), "HCOMPRESS_1", "funpack -O converted.fits 'my file'")
	if !testing.Short() {
		formattest.Refuses(t, Format, []byte(signature+strings.Repeat(" ", (maxCards+99)*cardBytes)), "no END")
	}
}

func TestTruncation(t *testing.T) {
	t.Parallel()
	for _, data := range [][]byte{load(t, "float32.fits")[:recordBytes+19*21*4], loadPacked(t, "float32.fits")} {
		for n := 0; n < len(data); n += 1 + min(n, len(data)-n)/4 {
			formattest.Refuses(t, Format, data[:n], "truncated")
		}
	}
}

func FuzzRead(f *testing.F) {
	names, _ := filepath.Glob("testdata/*.gz")
	for _, name := range names {
		f.Add(load(f, strings.TrimSuffix(filepath.Base(name), ".gz")))
	}
	f.Add(loadPacked(f, "dither2.fz"))
	f.Add(distorted)
	f.Fuzz(func(t *testing.T, data []byte) { formattest.Try(t, Format, data) })
}
