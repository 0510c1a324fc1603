package zarr

import (
	"cmp"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/codec"
)

// compressors has the codecs by their names in numcodecs. Version 3 has some of them
// under the same names, and all with "numcodecs." in front.
var compressors = map[string]*codec.Codec{
	"zlib": codec.Zlib, "gzip": codec.Gzip, "zstd": codec.Zstd, "blosc": codec.Blosc,
	"lz4": {Name: "lz4", Ratio: codec.LZ4.Ratio, Expand: func(dst, src []byte) (int, error) {
		if len(src) < 4 { // numcodecs puts the length before the block
			return 0, io.ErrUnexpectedEOF
		}
		n, err := codec.LZ4.Expand(dst, src[4:])
		if err == nil && uint32(n) != binary.LittleEndian.Uint32(src) {
			err = io.ErrUnexpectedEOF
		}
		return n, err
	}},
}

// compressorOf refuses at once what would fail on the first chunk.
func compressorOf(name string, settings object) (*codec.Codec, error) {
	if name == "blosc" && settings.text("cname") == "snappy" {
		return nil, codec.Unsupported(`Blosc with "snappy"`)
	} else if compressors[name] == nil {
		return nil, codec.Unsupported(fmt.Sprintf("the codec %.30q", name))
	}
	return compressors[name], nil
}

// textCodec stores strings of any length.
const textCodec = "vlen-utf8"

var dtypePattern = regexp.MustCompile(`^([<>|])([fiubUSOM])(\d{0,4})(?:\[(\w+)\])?$`)

// version2 reads a .zarray.
func (a *array) version2() (s storage, err error) {
	m := a.metadata
	name := m.text("dtype")
	parts := dtypePattern.FindStringSubmatch(name)
	if name == "" {
		return s, errors.New("the array is structured or has no type; only numbers can be read")
	} else if parts == nil {
		return s, errNotNumbers(name)
	}
	a.dtype = dtype{kind: parts[2][0], unit: parts[4]}
	if a.dtype.size, _ = strconv.Atoi(parts[3]); a.dtype.kind == 'U' {
		a.dtype.size *= 4
	}
	if parts[1] == ">" {
		a.dtype.order = format.BigEndian
	}

	s = storage{chunk: get[[]int64](m, "chunks"), order: inOrder(len(a.shape)), separator: cmp.Or(m.text("dimension_separator"), ".")}
	if order := m.text("order"); order == "F" {
		slices.Reverse(s.order)
	} else if order != "C" {
		return s, a.damaged("the order is %.20q", order)
	}

	var filters []object
	var compressor object
	if json.Unmarshal(orNull(m["filters"]), &filters) != nil || json.Unmarshal(orNull(m["compressor"]), &compressor) != nil {
		return s, a.damaged("the compressor or the filters are not objects")
	}
	if a.dtype.kind == 'O' {
		if len(filters) == 0 || filters[0].text("id") != textCodec {
			return s, errNotNumbers(name)
		}
		filters = filters[1:]
	}
	if len(filters) > 0 {
		return s, codec.Unsupported(fmt.Sprintf("the filter %.30q", filters[0].text("id")))
	}
	if compressor != nil {
		a.codec, err = compressorOf(compressor.text("id"), compressor)
	}
	return s, err
}

func orNull(value json.RawMessage) json.RawMessage {
	if value == nil {
		return json.RawMessage("null")
	}
	return value
}

// version2 returns a .zarray. Its fill value is what GDAL and xarray take for missing.
func (d *description) version2() object {
	return object{
		"zarr_format": jsonOf(2),
		"shape":       jsonOf(append([]int{}, d.shape...)),
		"chunks":      jsonOf(append([]int{}, d.chunk...)),
		"dtype":       jsonOf(d.dtype.String()),
		"fill_value":  orNull(d.missing),
		"order":       jsonOf("C"),
		"filters":     orNull(nil),
		"compressor":  jsonOf(object{"id": jsonOf("zlib"), "level": jsonOf(deflateLevel)}),
	}
}
