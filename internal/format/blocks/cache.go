package blocks

import (
	"container/list"
	"fmt"
	"sync"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/sysmem"
)

// A cache holds a row of blocks, within these bounds, so that reading bands from
// the top down decodes each block once. Package dataset keeps a longer row on the disk.
const (
	leastCacheBytes = 16 << 20
	mostRowBytes    = 48 << 20
	mostCacheBytes  = 96 << 20 // with a block for each worker
)

// entryBytes is about what it takes to keep track of a block.
const entryBytes = 256

// A Cache keeps the blocks that were used last. A block is decoded once however
// many goroutines wait for it, and its memory passes to the block that evicts
// it, so that a pass over a large file makes no garbage.
type Cache struct {
	blockBytes int
	capacity   int // in blocks; those in use may exceed it
	total      int // blocks in the file
	workers    int

	mu      sync.Mutex
	entries map[int]*entry
	idle    list.List // of the entries that nobody uses, oldest first
}

type entry struct {
	index int
	users int
	idle  *list.Element

	decoded sync.Once
	data    []byte
	err     error
}

// NewCache returns a cache for a file of total blocks, with so many across a row.
func NewCache(blockBytes, across, total, workers int) *Cache {
	cost := int64(blockBytes) + entryBytes
	fit := func(bytes int64) int { return int(bytes / cost) }
	if across > fit(mostRowBytes) { // part of a row is of no use: each block would be gone before its next turn
		across = 0
	}
	capacity := max(1, min(max(across+workers, fit(leastCacheBytes)), fit(mostCacheBytes), total))
	return &Cache{blockBytes: blockBytes, capacity: capacity, total: total, workers: min(workers, capacity), entries: map[int]*entry{}}
}

// For suits a new cache to the order of reading, and returns it. By regions it
// holds 3×3 blocks, or else 3, within bounds, instead of a row.
func (c *Cache) For(access format.Access) *Cache {
	const side, leastBytes, mostBytes = 3, 48 << 20, 160 << 20
	if cost := int64(c.blockBytes) + entryBytes; access == format.ByRegions {
		least := max(1, int(leastBytes/cost))
		c.capacity = min(c.total, least)
		for _, n := range []int{side, side * side} { // any between would be gone before their next use
			if int64(n)*cost <= mostBytes {
				c.capacity = min(c.total, max(least, n))
			}
		}
		c.workers = min(c.workers, c.capacity, least)
	}
	return c
}

// Hold makes a new cache keep at least n blocks, unless they are very large together.
func (c *Cache) Hold(n int) {
	const mostBytes = 512 << 20
	if float64(n)*(float64(c.blockBytes)+entryBytes) <= mostBytes {
		c.capacity = max(c.capacity, min(n+c.workers, c.total))
	}
}

// Workers returns how many goroutines may decode at once within Bytes.
func (c *Cache) Workers() int { return c.workers }

// Holds returns the bytes of the blocks in the full cache: a Header's CacheBytes.
func (c *Cache) Holds() int64 { return int64(c.capacity) * int64(c.blockBytes) }

// Bytes returns the memory of the full cache, and of the compressed blocks that
// its workers hold.
func (c *Cache) Bytes() int64 {
	return int64(c.capacity+c.workers) * (int64(c.blockBytes) + entryBytes)
}

// Use calls f with a block, which decode fills first if it is not in the cache.
func (c *Cache) Use(index int, decode func(dst []byte) error, f func(block []byte)) error {
	e := c.acquire(index)
	defer c.release(e)
	e.decoded.Do(func() {
		if e.data == nil {
			if err := sysmem.Check(float64(c.blockBytes)); err != nil {
				e.err = fmt.Errorf("decompressing it %w", err)
				return
			}
			e.data = make([]byte, c.blockBytes)
		}
		e.err = decode(e.data)
	})
	if e.err == nil {
		f(e.data)
	}
	return e.err
}

func (c *Cache) acquire(index int) *entry {
	c.mu.Lock()
	defer c.mu.Unlock()
	e := c.entries[index]
	if e == nil {
		e = &entry{index: index}
		for len(c.entries) >= c.capacity && c.idle.Len() > 0 {
			oldest := c.idle.Remove(c.idle.Front()).(*entry)
			delete(c.entries, oldest.index)
			e.data = oldest.data
		}
		c.entries[index] = e
	} else if e.users == 0 {
		c.idle.Remove(e.idle)
	}
	e.users++
	return e
}

func (c *Cache) release(e *entry) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if e.users--; e.users > 0 {
		return
	}
	if e.err != nil {
		delete(c.entries, e.index) // the next read of the file may succeed
	} else {
		e.idle = c.idle.PushBack(e)
	}
}
