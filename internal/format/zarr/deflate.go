package zarr

import (
	"encoding/binary"
	"hash/adler32"
	"hash/crc32"
	"io"

	"github.com/realconv/realconv/internal/format/blocks"
	"github.com/realconv/realconv/internal/format/deflate"
)

// deflateLevel is zlib's nearest to package deflate, for whoever adds to an array.
const deflateLevel = 1

// Both headers announce Deflate at the fastest level. That of gzip has no name or time.
const (
	zlibHeader = "\x78\x01"
	gzipHeader = "\x1f\x8b\x08\x00\x00\x00\x00\x00\x04\xff"
)

const (
	segmentBytes      = 256 << 10
	segmentsPerWorker = 4 // in a batch, so that workers seldom wait for one another
)

// A deflater writes a chunk as one zlib or gzip stream, on all workers and in little
// memory. It cuts the chunk into segments of whole rows, and compresses each by
// itself up to a byte boundary. The cuts do not depend on the workers, so neither
// do the bytes.
type deflater struct {
	workers     int
	gzip        bool                 // as version 3 needs
	compressors []deflate.Compressor // for each worker
	batch       []segment
}

type segment struct {
	samples    []byte
	compressed []byte
}

// write writes a chunk of so many rows. It calls fill for the rows from top on of each
// segment, with dst holding zeros.
func (d *deflater) write(w io.Writer, rows, rowBytes int, fill func(dst []byte, top, rows int) error) error {
	height := min(rows, max(1, segmentBytes/rowBytes))
	segments := blocks.Count(rows, height)
	if d.batch == nil {
		d.workers = min(d.workers, segments)
		d.compressors, d.batch = make([]deflate.Compressor, d.workers), make([]segment, segmentsPerWorker*d.workers)
	}
	header, sum := zlibHeader, adler32.New()
	if d.gzip {
		header, sum = gzipHeader, crc32.NewIEEE()
	}
	if _, err := io.WriteString(w, header); err != nil {
		return err
	}
	for first := 0; first < segments; first += len(d.batch) {
		batch := d.batch[:min(len(d.batch), segments-first)]
		err := blocks.Do(d.workers, len(batch), func(worker, i int) error {
			s, top := &batch[i], (first+i)*height
			s.samples = append(s.samples[:0], make([]byte, min(height, rows-top)*rowBytes)...)
			if err := fill(s.samples, top, min(height, rows-top)); err != nil {
				return err
			}
			s.compressed = d.compressors[worker].Append(s.compressed[:0], s.samples)
			return nil
		})
		if err != nil {
			return err
		}
		for i := range batch {
			sum.Write(batch[i].samples)
			if _, err := w.Write(batch[i].compressed); err != nil {
				return err
			}
		}
	}
	end := sum.Sum([]byte(deflate.End))
	if le := binary.LittleEndian; d.gzip {
		end = le.AppendUint32(le.AppendUint32([]byte(deflate.End), sum.Sum32()), uint32(rows*rowBytes))
	}
	_, err := w.Write(end)
	return err
}
