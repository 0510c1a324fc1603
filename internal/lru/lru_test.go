package lru

import (
	"slices"
	"testing"
)

func wantKeys(t *testing.T, c *Cache[int, int], want ...int) {
	t.Helper()
	var got []int
	for _, e := range c.entries {
		got = append(got, e.key)
	}
	if !slices.Equal(got, want) {
		t.Errorf("the keys are %v, want %v", got, want)
	}
}

func TestBoundedInBytes(t *testing.T) {
	var c Cache[int, int]
	for key := range 4 {
		c.Put(key, -key, MaxBytes/4)
	}
	if value, ok := c.Get(1); !ok || value != -1 {
		t.Errorf("Get(1) = %d, %v", value, ok)
	}
	wantKeys(t, &c, 1, 3, 2, 0)
	c.Put(2, 20, MaxBytes/2)
	if value, ok := c.Get(2); !ok || value != 20 {
		t.Errorf("Get(2) = %d, %v, after a second Put", value, ok)
	}
	wantKeys(t, &c, 2, 1, 3)
	c.Put(4, 0, MaxBytes+1)
	wantKeys(t, &c, 4)
	c.Put(5, 0, 1)
	wantKeys(t, &c, 5)
}

func TestBoundedInEntries(t *testing.T) {
	var c Cache[int, int]
	for key := range 2 * maxEntries {
		c.Put(key, key, 1)
	}
	for key := range 2 * maxEntries {
		if _, ok := c.Get(key); ok != (key >= maxEntries) {
			t.Errorf("Get(%d) found it: %v", key, ok)
		}
	}
}
