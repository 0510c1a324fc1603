package zarr

import (
	"cmp"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/blocks"
	"github.com/realconv/realconv/internal/format/codec"
	"github.com/realconv/realconv/internal/format/deflate"
)

// An extension is how version 3 gives a type, a grid, a kind of key or a codec.
type extension struct {
	name     string
	settings object
}

// extensionOf reads an object with a name and a configuration, or just a name.
func extensionOf(raw json.RawMessage) (e extension) {
	var o object
	if json.Unmarshal(raw, &e.name) == nil || json.Unmarshal(raw, &o) != nil {
		return e
	}
	return extension{o.text("name"), get[object](o, "configuration")}
}

func (e extension) object() object {
	return object{"name": jsonOf(e.name), "configuration": jsonOf(e.settings)}
}

// paddedTypes are the names of the strings of fixed size, by their kind.
var paddedTypes = map[byte]string{'U': "fixed_length_utf32", 'S': "null_terminated_bytes"}

func dtypeOfVersion3(e extension) (dtype, error) {
	for t := format.Float64; t <= format.Bool; t++ {
		if e.name == t.String() {
			return dtypeOf(t), nil
		}
	}
	for kind, name := range paddedTypes {
		if e.name == name {
			return dtype{kind: kind, size: int(get[uint16](e.settings, "length_bytes"))}, nil
		}
	}
	switch {
	case e.name == "string":
		return dtype{kind: 'O'}, nil
	case e.name == "numpy.datetime64" && get[int](e.settings, "scale_factor") == 1:
		return dtype{kind: 'M', size: 8, unit: e.settings.text("unit")}, nil
	}
	return dtype{}, errNotNumbers(e.name)
}

var version3Fields = []string{
	"zarr_format", "node_type", "shape", "data_type", "chunk_grid", "chunk_key_encoding", "fill_value", "codecs",
	"attributes", "storage_transformers", "dimension_names",
}

// version3 reads a zarr.json.
func (a *array) version3() (s storage, err error) {
	m := a.metadata
	for _, field := range slices.Sorted(maps.Keys(m)) {
		if !slices.Contains(version3Fields, field) && string(get[object](m, field)["must_understand"]) != "false" {
			return s, codec.Unsupported(fmt.Sprintf("an array with the field %.30q", field))
		}
	}
	if list := get[[]json.RawMessage](m, "storage_transformers"); len(list) > 0 {
		return s, codec.Unsupported(fmt.Sprintf("the storage transformer %.30q", extensionOf(list[0]).name))
	}
	if a.dtype, err = dtypeOfVersion3(extensionOf(m["data_type"])); err != nil {
		return s, err
	}
	grid := extensionOf(m["chunk_grid"])
	if grid.name != "regular" {
		return s, codec.Unsupported(fmt.Sprintf("the chunk grid %.30q", grid.name))
	}
	s = storage{chunk: get[[]int64](grid.settings, "chunk_shape"), order: inOrder(len(a.shape))}
	switch keys := extensionOf(m["chunk_key_encoding"]); keys.name {
	case "default":
		s.prefix, s.separator = "c", cmp.Or(keys.settings.text("separator"), "/")
	case "v2":
		s.separator = cmp.Or(keys.settings.text("separator"), ".")
	default:
		return s, codec.Unsupported(fmt.Sprintf("the chunk key encoding %.30q", keys.name))
	}
	return s, a.readCodecs(&s, get[[]json.RawMessage](m, "codecs"))
}

const mostCodecs = 16

// readCodecs follows a list of codecs in the order of writing: any transposes, then
// one that turns elements into bytes, and then any that compress or check bytes.
func (a *array) readCodecs(s *storage, list []json.RawMessage) (err error) {
	if len(list) > mostCodecs {
		return a.damaged("it has %d codecs, more than the %d allowed", len(list), mostCodecs)
	}
	for i, raw := range list {
		switch e := extensionOf(raw); {
		case e.name == "transpose":
			if s.order, err = transposed(s.order, e.settings); err != nil {
				return a.damaged("%v", err)
			}
		case e.name == "sharding_indexed" && a.shards != nil:
			return codec.Unsupported("a shard within a shard")
		case e.name == "sharding_indexed" && i < len(list)-1:
			return codec.Unsupported(fmt.Sprintf("a whole shard in the codec %.30q", extensionOf(list[i+1]).name))
		case e.name == "sharding_indexed":
			if a.shards, err = a.readSharding(s, e.settings); err != nil {
				return err
			}
			return a.readCodecs(s, get[[]json.RawMessage](e.settings, "codecs"))
		case e.name == "bytes" && a.dtype.kind != 'O' || e.name == textCodec && a.dtype.kind == 'O':
			if a.dtype.order, err = a.orderOf(e); err == nil {
				a.codec, err = pipelineOf(list[i+1:])
			}
			return err
		default:
			return codec.Unsupported(fmt.Sprintf("the codec %.30q", e.name))
		}
	}
	return a.damaged("no codec turns its elements into bytes")
}

func (a *array) orderOf(bytes extension) (format.Order, error) {
	switch endian := bytes.settings.text("endian"); endian {
	case "", "little":
		return format.LittleEndian, nil
	case "big":
		return format.BigEndian, nil
	default:
		return 0, a.damaged("the byte order is %.20q", endian)
	}
}

// transposed returns the order of the dimensions after a transpose.
func transposed(order []int, settings object) ([]int, error) {
	permutation := get[[]int](settings, "order")
	if letter := settings.text("order"); letter == "C" || letter == "F" { // as early writers spelled it
		if permutation = inOrder(len(order)); letter == "F" {
			slices.Reverse(permutation)
		}
	}
	if !slices.Equal(slices.Sorted(slices.Values(permutation)), inOrder(len(order))) {
		return nil, fmt.Errorf("a transpose has the order %v", permutation)
	}
	for i, from := range permutation {
		permutation[i] = order[from]
	}
	return permutation, nil
}

// pipelineOf returns one codec that undoes a list of them, or nil for none.
func pipelineOf(list []json.RawMessage) (all *codec.Codec, err error) {
	for _, raw := range list {
		if e := extensionOf(raw); e.name == "crc32c" {
			all = checked(all)
		} else if next, err := compressorOf(strings.TrimPrefix(e.name, "numcodecs."), e.settings); err != nil {
			return nil, err
		} else {
			all = wrapped(all, next)
		}
	}
	return all, nil
}

const crcBytes = 4

var errCRC = errors.New("damaged: its CRC-32C checksum is wrong")

// withoutCRC verifies the checksum at the end of data, and returns what comes before it.
func withoutCRC(data []byte) ([]byte, error) {
	end := len(data) - crcBytes
	if end < 0 {
		return nil, io.ErrUnexpectedEOF
	} else if crc32.Checksum(data[:end], crc32.MakeTable(crc32.Castagnoli)) != binary.LittleEndian.Uint32(data[end:]) {
		return nil, errCRC
	}
	return data[:end], nil
}

// plain is the codec of bytes that are stored as they are.
var plain = &codec.Codec{Name: "none", Ratio: 1, Expand: func(dst, src []byte) (int, error) {
	if len(src) > len(dst) {
		return 0, deflate.ErrOverlong
	}
	return copy(dst, src), nil
}}

// checked returns the codec of inner's data, if it is not nil, with a checksum after them.
func checked(inner *codec.Codec) *codec.Codec {
	inner = cmp.Or(inner, plain)
	return &codec.Codec{Name: inner.Name, Ratio: inner.Ratio, Expand: func(dst, src []byte) (int, error) {
		src, err := withoutCRC(src)
		if err != nil {
			return 0, err
		}
		return inner.Expand(dst, src)
	}}
}

// wrapped returns the codec of inner's data, if it is not nil, compressed by outer.
func wrapped(inner, outer *codec.Codec) *codec.Codec {
	if inner == nil {
		return outer
	}
	return &codec.Codec{Name: outer.Name, Ratio: min(inner.Ratio*outer.Ratio, blocks.MaxBytes), Expand: func(dst, src []byte) (n int, err error) {
		err = blocks.Borrow(mostCompressed(len(dst)), func(between []byte) (err error) {
			if n, err = outer.Expand(between, src); err == nil {
				n, err = inner.Expand(dst, between[:n])
			}
			return err
		})
		return n, err
	}}
}

// version3 returns a zarr.json. GDAL takes the fill value for missing, and xarray the
// attribute _FillValue, which for a float is the base 64 of a float64.
func (d *description) version3() object {
	attributes, fill := d.attributes, d.missing
	dataType, order := jsonOf(extension{paddedTypes[d.dtype.kind], object{"length_bytes": jsonOf(d.dtype.size)}}.object()), "little"
	if e, isNumber := d.dtype.encoding(); isNumber {
		dataType = jsonOf(e.Type.String())
	}
	if d.dtype.order == format.BigEndian {
		order = "big"
	}
	switch kind := d.dtype.kind; {
	case fill != nil && kind == 'f':
		v, _ := parseNumber(fill, d.dtype)
		bytes := binary.LittleEndian.AppendUint64(nil, math.Float64bits(v.Float()))
		attributes = with(attributes, fillKey, jsonOf(base64.StdEncoding.EncodeToString(bytes)))
	case fill != nil:
		attributes = with(attributes, fillKey, fill)
	case kind == 'f':
		fill = jsonOf("NaN")
	case kind == 'b':
		fill = jsonOf(false)
	case kind == 'U' || kind == 'S':
		fill = jsonOf("")
	default:
		fill = jsonOf(0)
	}
	return object{
		"zarr_format":        jsonOf(3),
		"node_type":          jsonOf("array"),
		"shape":              jsonOf(append([]int{}, d.shape...)),
		"data_type":          dataType,
		"chunk_grid":         jsonOf(extension{"regular", object{"chunk_shape": jsonOf(append([]int{}, d.chunk...))}}.object()),
		"chunk_key_encoding": jsonOf(extension{"default", object{"separator": jsonOf(".")}}.object()),
		"fill_value":         fill,
		"codecs": jsonOf([]object{
			extension{"bytes", object{"endian": jsonOf(order)}}.object(),
			extension{"gzip", object{"level": jsonOf(deflateLevel)}}.object(),
		}),
		"attributes":      jsonOf(attributes),
		"dimension_names": jsonOf(append([]string{}, d.dimensions...)),
	}
}
