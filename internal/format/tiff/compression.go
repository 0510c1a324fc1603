package tiff

import (
	"fmt"

	"github.com/realconv/realconv/internal/format/codec"
	"github.com/realconv/realconv/internal/format/deflate"
)

// A compression is a value of tagCompression.
type compression uint64

const (
	uncompressed compression = 1
	lzw          compression = 5
	newJPEG      compression = 7
	zlib         compression = 8
	packBits     compression = 32773
	oldZlib      compression = 32946
	oldZstd      compression = 34926
	zstd         compression = 50000
)

var codecs = map[compression]*codec.Codec{
	lzw:      {Name: "LZW", Expand: expandLZW, Ratio: 1 << lzwMaxWidth},
	packBits: {Name: "PackBits", Expand: expandPackBits, Ratio: 64},
	zlib:     codec.Zlib,
	oldZlib:  codec.Zlib,
	zstd:     codec.Zstd,
	oldZstd:  codec.Zstd,
}

// predicts reports whether tagPredictor applies, as libtiff has it.
func (c compression) predicts() bool { return codecs[c] != nil && c != packBits }

// refusal names a compression that has no codec.
func (c compression) refusal() *refusal {
	name, remedy := fmt.Sprint("type ", uint64(c)), byTifffile
	switch c {
	case 2, 3, 4, 32771:
		name, remedy = "CCITT fax", byGDAL
	case 6:
		name, remedy = "old-style JPEG", byGDAL
	case 34676, 34677:
		name, remedy = "LogLuv", byGDAL
	case 34887:
		name, remedy = "LERC", byGDAL
	case 34925:
		name, remedy = "LZMA", byGDAL
	case 50001:
		name, remedy = "WebP", byGDAL
	case 50002, 52546:
		name, remedy = "JPEG XL", byGDAL
	case 33003, 33004, 33005, 34712:
		name = "JPEG 2000"
	case 22610, 34934:
		name = "JPEG XR"
	case 34933:
		name = "PNG"
	}
	return &refusal{name + " compression", remedy}
}

// expandPackBits undoes the runs of TIFF 6.0, section 9. A signed byte n comes
// before n + 1 literal bytes, or if negative before one byte to write 1 − n times.
func expandPackBits(dst, src []byte) (n int, err error) {
	const noOperation = -128
	for len(src) >= 2 && n < len(dst) {
		code := int(int8(src[0]))
		src = src[1:]
		length := max(code, -code) + 1
		switch {
		case code == noOperation:
			continue
		case length > len(dst)-n:
			return n, deflate.ErrOverlong
		case code >= 0:
			length = copy(dst[n:n+length], src)
			src = src[length:]
		default:
			for i := range length {
				dst[n+i] = src[0]
			}
			src = src[1:]
		}
		n += length
	}
	return n, nil
}
