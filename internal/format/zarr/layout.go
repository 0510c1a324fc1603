package zarr

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/blocks"
)

const (
	mostDimensions = 32      // as in NumPy
	maxChunks      = 1 << 48 // keeps the number of a chunk, and a share of them, within an int64
)

// A storage is what either version's metadata say about chunks, not yet checked.
type storage struct {
	chunk             []int64
	order             []int  // the dimensions within a chunk, slowest first
	prefix, separator string // of a key
}

// inOrder returns 0 to n−1.
func inOrder(n int) []int {
	order := make([]int, n)
	for i := range order {
		order[i] = i
	}
	return order
}

// A layout says where the elements of an array are. Its slices have an entry for each dimension.
type layout struct {
	side, chunk []int
	count       []int // of chunks
	step        []int // in bytes, within a chunk
	bytes       int   // in a chunk
	chunks      int64

	prefix, separator string
}

// A position counts chunks, or shards, along each dimension.
type position []int

func (n *node) layout(s storage, elementBytes int) (l layout, err error) {
	outOfRange := func(side int64) bool { return side < 1 || side > format.MaxSide }
	switch {
	case slices.ContainsFunc(n.shape, outOfRange):
		return l, fmt.Errorf("the array has shape %v, but a side must be from 1 to 2^30", n.shape)
	case len(s.chunk) != len(n.shape) || slices.ContainsFunc(s.chunk, outOfRange):
		return l, n.damaged("its chunks do not suit shape %v", n.shape)
	case s.separator != "." && s.separator != "/":
		return l, n.damaged("the separator is %.20q", s.separator)
	}
	l = layout{step: make([]int, len(n.shape)), prefix: s.prefix, separator: s.separator}
	bytes, chunks := int64(elementBytes), 1.0
	for _, d := range slices.Backward(s.order) {
		l.step[d] = int(bytes)
		if bytes *= s.chunk[d]; bytes > blocks.MaxBytes {
			return l, fmt.Errorf("a chunk of shape %v would hold 2 GiB or more", s.chunk)
		}
	}
	for d, side := range n.shape {
		l.side, l.chunk = append(l.side, int(side)), append(l.chunk, int(s.chunk[d]))
		l.count = append(l.count, blocks.Count(l.side[d], l.chunk[d]))
		chunks *= float64(l.count[d])
	}
	if chunks > min(maxChunks, math.MaxInt) {
		return l, fmt.Errorf("shape %v in chunks of %v makes too many chunks", n.shape, s.chunk)
	}
	l.bytes, l.chunks = int(bytes), int64(chunks)
	return l, nil
}

// index numbers the chunks, with the last dimension varying fastest.
func (l *layout) index(p position) (index int64) {
	for d, i := range p {
		index = index*int64(l.count[d]) + int64(i)
	}
	return index
}

// key returns the name of the file at a position, such as "1.2" or "c/1/2".
func (l *layout) key(p position) string {
	var parts []string
	if l.prefix != "" {
		parts = append(parts, l.prefix)
	} else if len(p) == 0 {
		return "0"
	}
	for _, i := range p {
		parts = append(parts, strconv.Itoa(i))
	}
	return strings.Join(parts, l.separator)
}

// parseKey returns the position of the chunk with the given key, if there is one.
func (l *layout) parseKey(key string) (p position, ok bool) {
	numbers := strings.Split(strings.TrimPrefix(key, l.prefix+l.separator), l.separator)
	if len(numbers) != len(l.count) {
		return nil, false
	}
	for d, number := range numbers {
		i, err := strconv.Atoi(number)
		if err != nil || i < 0 || i >= l.count[d] {
			return nil, false
		}
		p = append(p, i)
	}
	return p, l.key(p) == key
}

// eachIndex calls f with every index from first up to but not including end, with
// the last dimension varying fastest. It reuses the slice that it passes.
func eachIndex(first, end []int, f func(index []int) error) error {
	for index := slices.Clone(first); ; {
		if err := f(index); err != nil {
			return err
		}
		d := len(index) - 1
		for ; d >= 0; d-- {
			if index[d]++; index[d] < end[d] {
				break
			}
			index[d] = first[d]
		}
		if d < 0 {
			return nil
		}
	}
}

func product(sides []int) int {
	n := 1
	for _, side := range sides {
		n *= side
	}
	return n
}
