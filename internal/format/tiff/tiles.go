package tiff

import (
	"io"
	"slices"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/blocks"
	"github.com/realconv/realconv/internal/format/deflate"
)

// tilesPerWorker is how many are compressed between one write and the next:
// enough that workers seldom wait for each other.
const tilesPerWorker = 16

// A tileQueue compresses finished tiles, a batch at a time on all workers, and
// writes them in order.
type tileQueue struct {
	stream      io.Writer
	compression compression
	predictor   predictor
	shape       blocks.Shape
	typ         format.Type
	interleaved int

	waiting [][]byte // finished tiles
	spare   [][]byte // tiles that were written, for use again
	packed  [][]byte // the batch, compressed
	workers []deflate.Compressor

	end             uint64 // of what has been written
	offsets, counts []uint64
}

func (q *tileQueue) rowBytes() int  { return q.shape.Cols * q.interleaved * q.typ.Size() }
func (q *tileQueue) tileBytes() int { return q.shape.Rows * q.rowBytes() }

// blank returns a tile of zeros.
func (q *tileQueue) blank() []byte {
	if last := len(q.spare) - 1; last >= 0 {
		tile := q.spare[last][:q.tileBytes()]
		q.spare = q.spare[:last]
		clear(tile)
		return tile
	}
	return make([]byte, q.tileBytes())
}

// add takes over the next tiles.
func (q *tileQueue) add(tiles [][]byte) error {
	if q.waiting = append(q.waiting, tiles...); len(q.waiting) < len(q.packed) {
		return nil
	}
	return q.flush()
}

func (q *tileQueue) flush() error {
	for batch := range slices.Chunk(q.waiting, len(q.packed)) {
		ready := batch
		if q.compression != uncompressed {
			ready = q.packed[:len(batch)]
			_ = blocks.Do(len(q.workers), len(batch), func(worker, i int) error {
				ready[i] = q.pack(ready[i][:0], batch[i], &q.workers[worker])
				return nil
			})
		}
		for _, tile := range ready {
			q.offsets, q.counts = append(q.offsets, q.end), append(q.counts, uint64(len(tile)))
			if err := q.write(tile); err != nil {
				return err
			}
		}
	}
	q.spare, q.waiting = append(q.spare, q.waiting...), q.waiting[:0]
	return nil
}

func (q *tileQueue) write(b []byte) error {
	q.end += uint64(len(b))
	_, err := q.stream.Write(b)
	return err
}

// pack appends the compressed tile to dst. It changes the tile.
func (q *tileQueue) pack(dst, tile []byte, c *deflate.Compressor) []byte {
	if q.predictor == horizontal {
		for row := range slices.Chunk(tile, q.rowBytes()) {
			applyHorizontal(row, q.typ.Size(), q.interleaved)
		}
	}
	return c.AppendZlib(dst, tile)
}
