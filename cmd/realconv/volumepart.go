package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/stack"
)

// byChunks computes the chunks of a folder: all of them, or the share of a part. A
// chunk has one plane, so those that lie one behind another in a slab are computed
// together. The slabs are the same for every part, and so are the bits of a chunk.
func (f *volumeFiltering[T]) byChunks(ctx context.Context) error {
	kernel := f.kernelName()
	if kernel == "" {
		kernel = fmt.Sprintf("%v weights, %s", f.weights.size, digestOf(f.weights.data))
	}
	kernel += fmt.Sprintf(", along axis %d", f.in.axis)
	slab := f.slab(min(f.chunkRows, f.out.size.Rows), min(f.chunkCols, f.out.size.Cols))
	// The filter prepares afresh for the smaller slabs at the edges, while it still has the last.
	bytes := 2*f.filter.RegionBytes(f.in.size, slab) + float64(slab.Planes)*matrixBytes[T](sizeOf(slab.Rows, slab.Cols))
	if err := f.checkRoom(bytes, "a smaller -chunk takes less"); err != nil {
		return err
	}
	s, err := f.startOrderedShare(f.spec, kernel, fmt.Sprintf("%T", T(0)), func(w format.ChunkWriter) format.ChunkWriter {
		return bySlabs{w, f.out, slab.Planes}
	})
	if err != nil {
		return err
	}

	type origin struct {
		group, member int
		at            stack.Size
	}
	buffers, held := newPlanes[T](slab), origin{group: -1}
	var planes []realconv.Matrix[T]
	return s.each(func(chunk format.Chunk) (format.Grid, error) {
		group, depth, member := f.out.place(chunk.Plane)
		first := depth - depth%slab.Planes
		if o := (origin{group, member, stack.Size{Planes: first, Rows: chunk.Row, Cols: chunk.Col}}); o != held {
			planes, held = planes[:0], o
			for _, m := range buffers[:min(slab.Planes, f.out.size.Planes-first)] {
				planes = append(planes, m.View(0, 0, chunk.Rows, chunk.Cols))
			}
			if err := f.applyRegion(ctx, planes, group, member, o.at); err != nil {
				return format.Grid{}, err
			}
		}
		return gridOf(planes[depth-first]), nil
	})
}

// bySlabs numbers the chunks of a folder so that those of one slab are neighbours,
// and a share is whole slabs but for its two ends. The folder numbers them plane after
// plane. With two chunks to a plane, and slabs of three planes:
//
//	folder's   0 1 | 2 3 | 4 5 | 6 7 | 8 9
//	bySlabs    0 3 | 1 4 | 2 5 | 6 8 | 7 9
type bySlabs struct {
	format.ChunkWriter
	volumes volumeSet
	depth   int // of a slab
}

// own returns the folder's number for a chunk.
func (w bySlabs) own(index int64) int64 {
	v := w.volumes
	planes, depth := int64(v.size.Planes), int64(w.depth)
	// A layer is the chunks at one depth, in all the members of a group.
	layer := w.Chunks() / int64(v.groups) / planes
	first := index / layer % planes / depth * depth
	start := (index/layer/planes*planes + first) * layer
	depth = min(depth, planes-first)
	return start + (index-start)%depth*layer + (index-start)/depth
}

func (w bySlabs) Chunk(index int64) format.Chunk { return w.ChunkWriter.Chunk(w.own(index)) }
func (w bySlabs) Has(index int64) (bool, error)  { return w.ChunkWriter.Has(w.own(index)) }
func (w bySlabs) Remove(index int64) error       { return w.ChunkWriter.Remove(w.own(index)) }

func (w bySlabs) Put(index int64, values format.Grid) error {
	return w.ChunkWriter.Put(w.own(index), values)
}

// Sweep sweeps each run of neighbours in the folder's order. Whole slabs make one run.
func (w bySlabs) Sweep(first, end int64) error {
	var chunks []int64
	for index := first; index < end; index++ {
		chunks = append(chunks, w.own(index))
	}
	slices.Sort(chunks)
	start := 0
	for i, chunk := range chunks {
		if i+1 < len(chunks) && chunks[i+1] == chunk+1 {
			continue
		}
		if err := w.ChunkWriter.Sweep(chunks[start], chunk+1); err != nil {
			return err
		}
		start = i + 1
	}
	return nil
}
