package zarr

import (
	"archive/zip"
	"encoding/binary"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/codec"
	"github.com/realconv/realconv/internal/format/deflate"
	"github.com/realconv/realconv/internal/format/formattest"
)

// pattern is that of testdata/make.py.
func pattern(plane, row, col int) float64 { return float64((31*plane + 7*row + col/3) % 101) }

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// sample returns an array or a group that testdata/make.py has made, or with "3/"
// before its name, one that make3.py has.
func sample(t testing.TB, name string) (_ fs.FS, path string) {
	file := "testdata/arrays.zip"
	path, isVersion3 := strings.CutPrefix(name, "3/")
	if isVersion3 {
		file = "testdata/version3.zip"
	}
	archive, err := zip.OpenReader(file)
	must(t, err)
	t.Cleanup(func() { archive.Close() })
	return archive, path
}

func sampleFile(t testing.TB, name string) []byte {
	data, err := fs.ReadFile(sample(t, name))
	must(t, err)
	return data
}

// unpack returns a copy of one of the samples.
func unpack(t *testing.T, name string) string {
	array, err := fs.Sub(sample(t, name))
	must(t, err)
	folder := filepath.Join(t.TempDir(), name)
	must(t, os.CopyFS(folder, array))
	return folder
}

func openFolder(t *testing.T, folder string) format.Reader {
	t.Helper()
	return formattest.Open(t, Format, format.Input{Name: folder, Workers: 3})
}

// readSome opens an array and reads its first samples.
func readSome(folder string) error {
	r, err := open(format.Input{Name: folder, Workers: 1})
	if err != nil {
		return err
	}
	h := r.Header()
	rows, cols := min(h.Rows(), 20), min(h.Cols(), 30)
	if h.ReaderBytes > 64<<20 {
		return nil
	}
	return r.Read(format.GridOf(rows, cols, cols, make([]float32, rows*cols)), h.Planes()-1, 0, 0)
}

func wantError(t *testing.T, err error, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if err == nil || !strings.Contains(err.Error(), phrase) || strings.Contains(err.Error(), "\n") {
			t.Errorf("got error %v, want one line with %q", err, phrase)
		}
	}
}

func TestReadsWhatZarrPythonWrites(t *testing.T) {
	t.Parallel()
	for shape, names := range map[[3]int][]string{
		{1, 20, 30}: {
			"default", "plain", "zlib", "gzip", "stored", "zstd", "blosc-zstd",
			"3/default", "3/plain", "3/chain", "3/index-first", "3/transposed-shards",
		},
		{1, 130, 301}: {"lz4", "lz4hc", "blosc-zlib", "bits", "3/blosclz", "3/bits"},
		{3, 20, 30}:   {"first", "last"},
		{6, 20, 30}:   {"3/transposed", "3/shards"},
	} {
		for _, name := range names {
			t.Run(name, func(t *testing.T) {
				t.Parallel()
				r := openFolder(t, unpack(t, name))
				formattest.Check(t, r, shape[0], shape[1], shape[2], pattern) // whose zeros are not missing
				formattest.Warns(t, r)
			})
		}
	}
}

func TestAbsentChunksHaveTheFillValue(t *testing.T) {
	t.Parallel()
	folder := unpack(t, "sparse")
	for noData, fill := range map[format.NoData]float64{"": 7, "7": math.NaN()} {
		r := formattest.Open(t, Format, format.Input{Name: folder, NoData: noData, Workers: 1})
		formattest.Check(t, r, 1, 20, 30, func(p, row, col int) float64 {
			if v := pattern(p, row, col); row < 16 && col < 24 && v != 7 {
				return v
			}
			return fill
		})
	}
}

func TestGroupsOfGDALAndXarray(t *testing.T) {
	t.Parallel()
	for _, test := range []struct {
		group, array string
		scale, zero  float64
		place        format.Place
	}{
		{"gdal", "gdal", 1, 0, format.Place{X: 440720, XPerCol: 60, Y: 3751320, YPerRow: -60, EPSG: 32611}},
		{"xarray", "height", 0.5, 10, format.Place{X: 3, XPerCol: 0.25, Y: 50, YPerRow: -0.5, EPSG: 4326}},
	} {
		group := unpack(t, test.group)
		for _, folder := range []string{group, filepath.Join(group, test.array)} {
			r := openFolder(t, folder)
			formattest.Check(t, r, 1, 20, 30, func(p, row, col int) float64 {
				if v := pattern(p, row, col); v != 100 {
					return test.zero + test.scale*v
				}
				return math.NaN()
			})
			got := r.Header().Place
			if got == nil || got.WKT == "" {
				t.Fatalf("%s: the place is %+v", folder, got)
			}
			if test.place.WKT = got.WKT; *got != test.place {
				t.Errorf("%s: the place is %+v, want %+v", folder, got, test.place)
			}
		}
	}
}

func TestUnevenCoordinatesGetAWarning(t *testing.T) {
	t.Parallel()
	group := unpack(t, "gdal")
	x := sampleFile(t, "gdal/X/0")
	binary.LittleEndian.PutUint64(x[8*5:], math.Float64bits(1))
	must(t, os.WriteFile(filepath.Join(group, "X", "0"), x, 0o666))
	r := openFolder(t, group)
	if formattest.Warns(t, r, "not evenly spaced"); r.Header().Place != nil {
		t.Errorf("the place is %+v", r.Header().Place)
	}
}

func TestRefusesByName(t *testing.T) {
	t.Parallel()
	for name, phrases := range map[string][]string{
		"delta":   {`filter "delta"`, "python3 -c"},
		"complex": {`"<c8"`},
		"two":     {"group of 2", "a, b"},
		"gdal/X":  {"1 dimension"},
	} {
		wantError(t, readSome(unpack(t, name)), phrases...)
	}
	folder := t.TempDir()
	must(t, os.WriteFile(filepath.Join(folder, version3File), []byte("{}"), 0o666))
	wantError(t, readSome(folder), "version 0")
}

func TestDamagedChunks(t *testing.T) {
	t.Parallel()
	const chunkBytes = 16 * 24 * 8 // of the array "zlib"
	zlibOf := func(n int) []byte { return new(deflate.Compressor).AppendZlib(nil, make([]byte, n)) }
	good := sampleFile(t, "default/0.0")
	longer := append([]byte(nil), good...)
	longer[5]++
	for _, test := range []struct {
		array  string
		chunk  []byte
		phrase string
	}{
		{"zlib", zlibOf(chunkBytes + 1), "inflates past"},
		{"zlib", zlibOf(300 * chunkBytes), "inflates past"},
		{"zlib", zlibOf(chunkBytes - 1), "truncated"},
		{"zlib", make([]byte, 3*chunkBytes), "damaged"},
		{"plain", make([]byte, 5), "has 5 bytes"},
		{"default", longer, "inflates past"},
		{"default", good[:len(good)-1], "truncated"},
		{"default", nil, "truncated"},
	} {
		folder := unpack(t, test.array)
		must(t, os.WriteFile(filepath.Join(folder, "0.0"), test.chunk, 0o666))
		wantError(t, readSome(folder), "chunk 0.0", test.phrase)
	}
}

// What Blosc accepts, it has filled: the result does not depend on what dst held.
func FuzzBlosc(f *testing.F) {
	for _, name := range []string{"default/0.0", "stored/0.0", "first/0/0/0", "lz4/0.0", "blosc-zlib/0.0", "blosc-zstd/0.0", "bits/0.0"} {
		f.Add(sampleFile(f, name))
	}
	f.Fuzz(func(t *testing.T, src []byte) {
		n := 64
		if len(src) >= 8 {
			n = 1 + int((binary.LittleEndian.Uint32(src[4:])-1)%(1<<19))
		}
		zeros, ones := make([]byte, n), []byte(strings.Repeat("\xff", n))
		if codec.Blosc.Fill(zeros, src) == nil && (codec.Blosc.Fill(ones, src) != nil || string(zeros) != string(ones)) {
			t.Error("the result depends on what dst held")
		}
	})
}

func FuzzArray(f *testing.F) {
	for _, name := range []string{"default", "plain", "zlib", "sparse", "xarray/height"} {
		f.Add(sampleFile(f, name+"/"+arrayFile), sampleFile(f, "xarray/height/"+attributesFile), sampleFile(f, name+"/0.0"))
	}
	f.Add(sampleFile(f, "last/"+arrayFile), []byte(`{"realconv": {"version": 1, "job": {}, "transform": [0, 1, 0, 0, 0, 1]}}`), sampleFile(f, "last/0.0.1"))
	folder := filepath.Join(f.TempDir(), "a")
	must(f, os.Mkdir(folder, 0o777))
	f.Fuzz(func(t *testing.T, array, attributes, chunk []byte) {
		for name, data := range map[string][]byte{arrayFile: array, attributesFile: attributes, "0.0": chunk, "0.0.1": chunk} {
			must(t, os.WriteFile(filepath.Join(folder, name), data, 0o666))
		}
		if err := readSome(folder); err != nil && strings.Contains(err.Error(), "\n") {
			t.Errorf("the error is not one line: %q", err)
		}
	})
}
