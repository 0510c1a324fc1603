package zarr

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/formattest"
)

// build writes files into a new folder, and returns it.
func build(t *testing.T, files map[string]string) string {
	t.Helper()
	folder := filepath.Join(t.TempDir(), "in.zarr")
	for name, content := range files {
		must(t, os.MkdirAll(filepath.Dir(filepath.Join(folder, name)), 0o777))
		must(t, os.WriteFile(filepath.Join(folder, name), []byte(content), 0o666))
	}
	return folder
}

// metadata3 returns the zarr.json of 2×2 bytes in one chunk. More fields replace those of the same name.
func metadata3(more string) string {
	return `{"zarr_format": 3, "node_type": "array", "shape": [2, 2], "data_type": "uint8", "fill_value": 7,
		"chunk_grid": {"name": "regular", "configuration": {"chunk_shape": [2, 2]}},
		"chunk_key_encoding": {"name": "default"}, "codecs": ["bytes"], ` + more + "}"
}

func sharded(chunk, codecs string) string {
	return fmt.Sprintf(`{"name": "sharding_indexed", "configuration": {"chunk_shape": %s, "codecs": [%s], "index_codecs": ["bytes", "crc32c"]}}`, chunk, codecs)
}

func withCRC(data []byte) string {
	return string(binary.LittleEndian.AppendUint32(data, crc32.Checksum(data, crc32.MakeTable(crc32.Castagnoli))))
}

// shardIndex returns an index of offsets and sizes.
func shardIndex(numbers ...uint64) string {
	index, _ := binary.Append(nil, binary.LittleEndian, numbers)
	return withCRC(index)
}

// allValues returns every value of a raster, plane after plane.
func allValues(t *testing.T, r format.Reader) (values []float64) {
	h, at := r.Header(), formattest.All(t, r)
	for i := range h.Planes() * h.Rows() * h.Cols() {
		values = append(values, at(i/h.Cols()/h.Rows(), i/h.Cols()%h.Rows(), i%h.Cols()))
	}
	return values
}

func TestShards(t *testing.T) {
	t.Parallel()
	const absent = math.MaxUint64
	metadata := metadata3(`"codecs": [` + sharded("[1, 2]", `"bytes", "crc32c"`) + "]")
	row := withCRC([]byte{1, 2})
	shard := func(content string) string {
		return build(t, map[string]string{version3File: metadata, "c/0/0": content})
	}
	if got := allValues(t, openFolder(t, shard("junk"+row+shardIndex(absent, absent, 4, 6)))); !slices.Equal(got, []float64{7, 7, 1, 2}) {
		t.Errorf("got %v", got)
	}

	// A region reads only its own chunks, so it does not meet damage in another.
	r, dst := openFolder(t, shard(row+"broken"+shardIndex(0, 6, 6, 6))), format.GridOf(1, 2, 2, make([]float64, 2))
	if err := r.Read(dst, 0, 0, 0); err != nil || dst.Float64[1] != 2 {
		t.Errorf("got %v and error %v", dst.Float64, err)
	}
	wantError(t, r.Read(dst, 0, 1, 0), "chunk [1 0] in shard c/0/0", "checksum")

	whole := row + shardIndex(0, 6, 0, 6)
	for content, phrase := range map[string]string{
		"":                                  "too few for its index",
		whole[:len(whole)-1]:                "the index: damaged: its CRC-32C",
		row + shardIndex(1, 6, 0, 6):        "6 bytes at offset 1",
		row + shardIndex(absent, 6, 0, 6):   "damaged",
		row + shardIndex(2, absent-1, 0, 6): "damaged",
		row + shardIndex(0, 3, 0, 6):        "truncated",
		withCRC([]byte("abc")) + shardIndex(0, 7, 0, 7): "inflates past",
	} {
		wantError(t, readSome(shard(content)), phrase)
	}
}

func TestVersion3IsRefusedByName(t *testing.T) {
	t.Parallel()
	const remedy = "; convert it with: python3 -c"
	huge := `"shape": [40000, 40000], "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": [40000, 40000]}}, `
	for fields, phrase := range map[string]string{
		`"codecs": ["bytes", "numcodecs.bz2"]`:                                           `the codec "bz2" cannot be read` + remedy,
		`"codecs": ["bytes", {"name": "blosc", "configuration": {"cname": "snappy"}}]`:   `"snappy" cannot be read` + remedy,
		`"codecs": ["numcodecs.delta", "bytes"]`:                                         `"numcodecs.delta" cannot be read` + remedy,
		`"codecs": [` + sharded("[1, 2]", `"bytes"`) + `, "gzip"]`:                       `a whole shard in the codec "gzip"`,
		`"codecs": [` + sharded("[1, 2]", sharded("[1, 1]", `"bytes"`)) + "]":            "a shard within a shard",
		`"codecs": [` + sharded("[3, 2]", `"bytes"`) + "]":                               "do not divide",
		huge + `"codecs": [` + sharded("[1, 1]", `"bytes"`) + "]":                        "chunks allowed",
		huge + `"codecs": ["bytes", "zstd"]`:                                             "truncated", // before 1.6 GB is allocated
		`"codecs": []`:                                                                   "no codec",
		`"codecs": [{"name": "transpose", "configuration": {"order": [0, 0]}}, "bytes"]`: "a transpose has the order [0 0]",
		`"data_type": "complex64"`:                                                       `"complex64"`,
		`"data_type": "string", "codecs": ["vlen-utf8"]`:                                 "only real floats",
		`"chunk_grid": {"name": "rectilinear"}`:                                          `the chunk grid "rectilinear"`,
		`"chunk_key_encoding": "fanout"`:                                                 `"fanout"`,
		`"storage_transformers": [{"name": "manifest"}]`:                                 `"manifest"`,
		`"novelty": {}`:        `the field "novelty"`,
		`"fill_value": "many"`: "the fill value is",
		`"shape": [2, 0]`:      "from 1 to 2^30",
	} {
		r, err := open(format.Input{Name: build(t, map[string]string{version3File: metadata3(fields), "c/0/0": "abcd"}), Workers: 1})
		if err == nil {
			err = r.Read(format.GridOf(1, 1, 1, make([]float64, 1)), 0, 0, 0)
		}
		wantError(t, err, phrase)
	}
}

func TestFillValuesOfVersion3(t *testing.T) {
	t.Parallel()
	const named = `"dimension_names": ["y", "x"], `
	for _, test := range []struct {
		fields, want, warning string
	}{
		{`"novelty": {"must_understand": false}`, "7", ""},
		{`"data_type": "float32", "fill_value": "0x3fc00000"`, "1.5", ""},
		{`"data_type": "float64", "fill_value": "-Infinity"`, "-Inf", ""},
		{`"data_type": "bool", "fill_value": true`, "1", ""},
		{named + `"fill_value": 0`, "0", ""},
		{named + `"fill_value": 7`, "7", "give -nodata"},
		{named + `"attributes": {"_FillValue": 7}`, "NaN", ""},
		{named + `"fill_value": 0, "attributes": {"_FillValue": 7}`, "0", ""},
		{named + `"data_type": "float32", "fill_value": -9999, "attributes": {"_FillValue": "AAAAAICHw8A="}`, "NaN", ""},
		{named + `"fill_value": 0, "attributes": {"_CRS": {}}`, "NaN", ""}, // as GDAL writes it
		{`"dimension_names": ["Y", "X"]`, "NaN", ""},
	} {
		r := openFolder(t, build(t, map[string]string{version3File: metadata3(test.fields)}))
		got, warnings := fmt.Sprint(allValues(t, r)[3]), strings.Join(r.Header().Warnings, "")
		if got != test.want || !strings.Contains(warnings, test.warning) || test.warning == "" && warnings != "" {
			t.Errorf("%s: got %s and warnings %q, want %s and %q", test.fields, got, warnings, test.want, test.warning)
		}
	}
}

func TestDimensionsChooseThePlanes(t *testing.T) {
	t.Parallel()
	// Element i of an array of 2×3×2×2 is i. The second row of the second plane tells the roles.
	elements := make([]byte, 24)
	for i := range elements {
		elements[i] = byte(i)
	}
	for names, want := range map[string]string{
		`"time", "z", "y", "x"`:        "[time z y x] [6 7]",
		`"time", "lat", "lon", "band"`: "[time band lat lon] [5 7]",
		`"y", "a", null, "x"`:          "[a  y x] [14 15]",
	} {
		r := openFolder(t, build(t, map[string]string{"c/0/0/0/0": string(elements), version3File: metadata3(`"fill_value": 0, "shape": [2, 3, 2, 2],
			"chunk_grid": {"name": "regular", "configuration": {"chunk_shape": [2, 3, 2, 2]}}, "dimension_names": [` + names + "]")}))
		h, at := r.Header(), formattest.All(t, r)
		var axes []string
		for _, axis := range h.Axes {
			axes = append(axes, axis.Name)
		}
		if got := fmt.Sprint(axes, []float64{at(1, 1, 0), at(1, 1, 1)}); got != want || h.BlockPlanes != h.Planes() {
			t.Errorf("%s: got %s in blocks of %d planes, want %s", names, got, h.BlockPlanes, want)
		}
	}
	formattest.Warns(t, openFolder(t, unpack(t, "four")), "last two dimensions, of 2×2")
}

func FuzzVersion3(f *testing.F) {
	for name, key := range map[string]string{"default": "c/0/0", "chain": "c.0.0", "index-first": "c/0/0", "transposed-shards": "c/0/0"} {
		f.Add(sampleFile(f, "3/"+name+"/"+version3File), sampleFile(f, "3/"+name+"/"+key), sampleFile(f, "3/xarray/x/"+version3File))
	}
	f.Add([]byte(metadata3(`"dimension_names": ["y", "x"], "attributes": {"valid_range": [1, 2], "missing_value": [1, 2], "scale_factor": 2}`)),
		sampleFile(f, "3/xarray/band/c/0"), sampleFile(f, "3/xarray/band/"+version3File))
	folder := filepath.Join(f.TempDir(), "a")
	must(f, os.MkdirAll(filepath.Join(folder, "c", "0"), 0o777))
	must(f, os.MkdirAll(filepath.Join(folder, "x", "c"), 0o777))
	f.Fuzz(func(t *testing.T, metadata, chunk, coordinate []byte) {
		for name, data := range map[string][]byte{version3File: metadata, "c/0/0": chunk, "c.0.0": chunk, "x/" + version3File: coordinate, "x/c/0": chunk} {
			must(t, os.WriteFile(filepath.Join(folder, name), data, 0o666))
		}
		if err := readSome(folder); err != nil && strings.Contains(err.Error(), "\n") {
			t.Errorf("the error is not one line: %q", err)
		}
		if r, err := open(format.Input{Name: folder, Workers: 1}); err == nil {
			losses(format.Output{Header: r.Header()})
		}
	})
}
