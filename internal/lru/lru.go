// Package lru is a small cache that is bounded in entries and in bytes.
package lru

import (
	"slices"
	"sync"
)

const (
	maxEntries = 16
	// MaxBytes is the most that a cache holds, unless its newest entry alone is larger.
	MaxBytes = 32 << 20
)

type entry[K comparable, V any] struct {
	key   K
	value V
	bytes int64
}

// A Cache keeps the values that were used last. The zero Cache is empty and
// safe for concurrent use.
type Cache[K comparable, V any] struct {
	mu      sync.Mutex
	entries []entry[K, V] // newest first
}

// Get returns the value of key, if it is there.
func (c *Cache[K, V]) Get(key K) (value V, ok bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for i, e := range c.entries {
		if e.key == key {
			copy(c.entries[1:], c.entries[:i])
			c.entries[0] = e
			return e.value, true
		}
	}
	return value, false
}

// Put adds a value that holds so many bytes, and drops the oldest to make room.
func (c *Cache[K, V]) Put(key K, value V, bytes int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.entries = slices.DeleteFunc(c.entries, func(e entry[K, V]) bool { return e.key == key })
	c.entries = slices.Insert(c.entries, 0, entry[K, V]{key, value, bytes})
	keep := 1
	for ; keep < min(len(c.entries), maxEntries); keep++ {
		if bytes += c.entries[keep].bytes; bytes > MaxBytes {
			break
		}
	}
	c.entries = slices.Delete(c.entries, keep, len(c.entries))
}
