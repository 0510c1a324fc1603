package zarr

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/blocks"
	"github.com/realconv/realconv/internal/format/codec"
)

// A shard is a file of many chunks, each compressed by itself, and an index at one end:
//
//	chunk  chunk  chunk …   offset, size   offset, size …   CRC-32C
//	in any order            16 bytes for each chunk          of the index
//
// Both numbers are all ones for an absent chunk. A read takes the index, which is
// kept in a cache, and then only the bytes of the chunks that it needs.
const (
	indexEntryBytes = 16
	maxIndexBytes   = 64 << 20
)

type sharding struct {
	chunks     []int // in a shard, along each dimension
	step       []int // in bytes, within the index
	indexBytes int   // with its checksums
	checksums  int
	order      format.Order
	indexFirst bool

	count   []int // of shards, along each dimension
	indexes *blocks.Cache
}

// readSharding reads the settings of the sharding codec. It changes the chunks of s
// from the shards to the chunks within them.
func (a *array) readSharding(s *storage, settings object) (sh *sharding, err error) {
	n, inner := len(s.order), get[[]int64](settings, "chunk_shape")
	if len(inner) != n || len(s.chunk) != n {
		return nil, a.damaged("its shards do not suit shape %v", a.shape)
	}
	sh = &sharding{chunks: make([]int, n), step: make([]int, n), indexBytes: indexEntryBytes}
	for i, d := range slices.Backward(s.order) { // the settings follow any transpose before them
		if inner[i] < 1 || s.chunk[d] < 1 || s.chunk[d]%inner[i] != 0 {
			return nil, a.damaged("chunks of shape %v do not divide its shards", inner)
		}
		chunks := s.chunk[d] / inner[i]
		if chunks > int64(maxIndexBytes/sh.indexBytes) {
			return nil, fmt.Errorf("a shard holds more than the %d chunks allowed", maxIndexBytes/indexEntryBytes)
		}
		s.chunk[d], sh.chunks[d], sh.step[d] = inner[i], int(chunks), sh.indexBytes
		sh.indexBytes *= int(chunks)
	}
	list := get[[]json.RawMessage](settings, "index_codecs")
	if len(list) == 0 || len(list) > mostCodecs {
		return nil, a.damaged("the index of its shards has %d codecs", len(list))
	}
	for i, raw := range list {
		if e := extensionOf(raw); i == 0 && e.name == "bytes" {
			if sh.order, err = a.orderOf(e); err != nil {
				return nil, err
			}
		} else if i > 0 && e.name == "crc32c" {
			sh.checksums, sh.indexBytes = sh.checksums+1, sh.indexBytes+crcBytes
		} else {
			return nil, codec.Unsupported(fmt.Sprintf("the codec %.30q in the index of a shard", e.name))
		}
	}
	location := settings.text("index_location")
	if sh.indexFirst = location == "start"; !sh.indexFirst && location != "end" && location != "" {
		return nil, a.damaged("the index of a shard is at %.20q", location)
	}
	return sh, nil
}

func (sh *sharding) prepare(l *layout) {
	across := 1
	for d, chunks := range l.count {
		sh.count = append(sh.count, blocks.Count(chunks, sh.chunks[d]))
		across = sh.count[d]
	}
	sh.indexes = blocks.NewCache(sh.indexBytes, across, product(sh.count), 1)
}

// holding returns the position of the shard that holds a chunk.
func (sh *sharding) holding(chunk position) position {
	shard := make(position, len(chunk))
	for d, i := range chunk {
		shard[d] = i / sh.chunks[d]
	}
	return shard
}

// locate finds a chunk in its shard. It returns nil for one that is absent.
func (sh *sharding) locate(folder string, shard extent, chunk position) (*extent, error) {
	if shard.size < int64(sh.indexBytes) {
		return nil, fmt.Errorf("truncated: the shard has %d bytes, too few for its index", shard.size)
	}
	number, entry := 0, 0
	for d, i := range chunk {
		number, entry = number*sh.count[d]+i/sh.chunks[d], entry+i%sh.chunks[d]*sh.step[d]
	}
	// The chunks lie from byte first up to byte end.
	first, end, indexAt := int64(0), shard.size-int64(sh.indexBytes), shard.size-int64(sh.indexBytes)
	if sh.indexFirst {
		first, end, indexAt = int64(sh.indexBytes), shard.size, 0
	}
	var offset, size uint64
	err := sh.indexes.Use(number, func(index []byte) error {
		err := withFile(folder, shard.key, func(file *os.File) error { return blocks.ReadFull(file, index, indexAt) })
		for i := 0; i < sh.checksums && err == nil; i++ {
			index, err = withoutCRC(index)
		}
		return err
	}, func(index []byte) {
		var order binary.ByteOrder = binary.LittleEndian
		if sh.order == format.BigEndian {
			order = binary.BigEndian
		}
		offset, size = order.Uint64(index[entry:]), order.Uint64(index[entry+8:])
	})
	switch {
	case err != nil:
		return nil, fmt.Errorf("the index: %w", err)
	case offset == math.MaxUint64 && size == math.MaxUint64:
		return nil, nil
	case offset < uint64(first) || offset > uint64(end) || size > uint64(end)-offset:
		return nil, fmt.Errorf("damaged: the index puts its %d bytes at offset %d, in a shard of %d", size, offset, shard.size)
	}
	return &extent{shard.key, int64(offset), int64(size)}, nil
}
