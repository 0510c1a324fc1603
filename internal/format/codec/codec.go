// Package codec is the table of compressions that more than one format reads.
// TIFF, Zarr and Blosc each map their own names or numbers to its entries.
package codec

import (
	"errors"
	"io"

	"github.com/realconv/realconv/internal/format/deflate"
	"github.com/realconv/realconv/internal/format/zstd"
)

// A Codec undoes a compression of data that are in memory whole.
type Codec struct {
	Name string
	// Expand fills the start of dst, and returns how much. It may change all of dst.
	// The error is deflate.ErrOverlong if there is more than dst holds.
	Expand func(dst, src []byte) (int, error)
	// Ratio bounds the bytes that one byte can stand for.
	Ratio uint64
}

// The codecs.
var (
	Zlib    = &Codec{"zlib", deflate.ExpandZlib, deflate.MaxRatio}
	Gzip    = &Codec{"gzip", deflate.ExpandGzip, deflate.MaxRatio}
	Zstd    = &Codec{"zstd", zstd.Expand, zstd.MaxRatio}
	LZ4     = &Codec{"lz4", expandLZ4, 255}
	BloscLZ = &Codec{"blosclz", expandBloscLZ, 255}
	Blosc   = &Codec{"blosc", expandBlosc, zstd.MaxRatio}
)

// The errors of Fill for data of the wrong length.
var (
	ErrTooLong  = errors.New("damaged: it inflates past its size")
	ErrTooShort = errors.New("truncated: it ends before its last sample")
)

// Unsupported is the error for something that is valid but is not read. It is that thing's name.
type Unsupported string

func (u Unsupported) Error() string { return string(u) + " cannot be read" }

// Fill is Expand for data that must fill dst exactly.
func (c *Codec) Fill(dst, src []byte) error {
	switch n, err := c.Expand(dst, src); {
	case errors.Is(err, deflate.ErrOverlong):
		return ErrTooLong
	case err == nil && n < len(dst), err == io.EOF, err == io.ErrUnexpectedEOF:
		return ErrTooShort
	default:
		return err
	}
}
