package zarr

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/blocks"
	"github.com/realconv/realconv/internal/format/codec"
)

// An array is a node whose chunks can be read.
type array struct {
	*node
	layout
	dtype  dtype
	codec  *codec.Codec  // nil if chunks are stored as they are
	shards *sharding     // nil if each chunk is a file
	fill   format.NoData // of numbers; empty if there is none
}

func (n *node) array() (a *array, err error) {
	if version := get[int](n.metadata, "zarr_format"); version != n.version {
		return nil, fmt.Errorf("its %s is of Zarr version %d, which cannot be read", n.file(), version)
	} else if n.shape == nil && string(n.metadata["shape"]) != "[]" {
		return nil, n.damaged("it has no shape")
	} else if len(n.shape) > mostDimensions {
		return nil, fmt.Errorf("the array has %d dimensions, more than the %d allowed", len(n.shape), mostDimensions)
	}
	a = &array{node: n}
	read := a.version2
	if n.version == 3 {
		read = a.version3
	}
	s, err := read()
	if err != nil {
		return nil, err
	}
	if a.layout, err = n.layout(s, max(1, a.dtype.size)); err != nil {
		return nil, err
	}
	if _, isNumber := a.dtype.encoding(); isNumber || a.dtype.kind == 'M' {
		if a.fill, err = parseNumber(n.metadata["fill_value"], a.dtype); err != nil {
			return nil, n.damaged("the fill value is %.20q", n.metadata["fill_value"])
		}
	}
	if a.shards != nil {
		a.shards.prepare(&a.layout)
	}
	return a, nil
}

// An extent is the stored bytes of a chunk.
type extent struct {
	key          string // of its file
	offset, size int64
}

// mostCompressed bounds the size of n bytes after compression. A compressor stores
// what it cannot shrink nearly as it is.
func mostCompressed(n int) int64 { return 2*int64(n) + 1024 }

// locate finds the chunk at p. It returns nil for one that is absent.
func (a *array) locate(p position) (e *extent, err error) {
	file := p
	if a.shards != nil {
		file = a.shards.holding(p)
	}
	e = &extent{key: a.key(file)}
	if e.size, err = sizeOf(filepath.Join(a.folder, e.key)); isAbsent(err) && !exists(a.folder, e.key) {
		_, err := os.Stat(a.folder) // an array that has gone is not an empty one
		return nil, err
	}
	if err == nil && a.shards != nil {
		return a.shards.locate(a.folder, *e, p)
	}
	return e, err
}

// checkSize refuses a chunk that cannot have the right size, before memory is found for it.
func (a *array) checkSize(e *extent) error {
	switch {
	case a.codec == nil && e.size != int64(a.bytes):
		return fmt.Errorf("damaged: it has %d bytes, not %d", e.size, a.bytes)
	case e.size > mostCompressed(a.bytes):
		return fmt.Errorf("damaged: it has %d bytes, for %d of samples", e.size, a.bytes)
	case a.codec != nil && uint64(e.size)*a.codec.Ratio < uint64(a.bytes):
		return codec.ErrTooShort
	}
	return nil
}

// withFile calls f with a file of the array.
func withFile(folder, key string, f func(*os.File) error) error {
	file, err := os.Open(filepath.Join(folder, key))
	if err != nil {
		return format.Cause(err)
	}
	defer file.Close()
	return f(file)
}

// load fills chunk from its stored bytes.
func (a *array) load(chunk []byte, e *extent) error {
	return withFile(a.folder, e.key, func(file *os.File) error {
		if a.codec == nil {
			return blocks.ReadFull(file, chunk, e.offset)
		}
		return blocks.WithBytes(file, e.offset, e.size, func(src []byte) error { return a.codec.Fill(chunk, src) })
	})
}

// use calls f with the decoded chunk at p, or with nil if it is absent. If loaded is
// not nil, it may change a chunk before that enters the cache.
func (a *array) use(cache *blocks.Cache, p position, loaded, f func(chunk []byte)) error {
	e, err := a.locate(p)
	switch {
	case err != nil:
	case e == nil:
		f(nil)
	default:
		if err = a.checkSize(e); err != nil {
			break
		}
		err = cache.Use(int(a.index(p)), func(chunk []byte) error {
			err := a.load(chunk, e)
			if err == nil && loaded != nil {
				loaded(chunk)
			}
			return err
		}, f)
	}
	return a.explain(p, err)
}

// explain names the chunk in an error.
func (a *array) explain(p position, err error) error {
	switch {
	case err == nil:
		return nil
	case a.shards != nil:
		return fmt.Errorf("chunk %v in shard %s: %w", p, a.key(a.shards.holding(p)), err)
	}
	return fmt.Errorf("chunk %s: %w", a.key(p), err)
}

// absentElement returns the bytes of each element of an absent chunk.
func (a *array) absentElement() []byte {
	element := make([]byte, a.dtype.size)
	if e, isNumber := a.dtype.encoding(); isNumber {
		copy(element, sampleOf(e, cmp.Or(a.fill, "0")))
	}
	return element
}

// remaining counts the absent chunks of an array whose chunks are files in its own folder.
func (a *array) remaining() (int64, error) {
	n := a.chunks
	err := eachName(a.folder, func(name string) error {
		if _, ok := a.parseKey(name); ok {
			n--
		}
		return nil
	})
	return n, err
}
