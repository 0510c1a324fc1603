package zarr

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/realconv/realconv/internal/format"
)

// A writer writes an array in C order, with Deflate, and with one plane to a chunk.
type writer struct {
	*array
	plan     *plan
	roles    roles
	encoding format.Encoding
	deflater deflater
	shared   bool // other processes write the array too
	warnings []string
}

func create(out format.Output) (format.ChunkWriter, error) {
	w, err := newWriter(out)
	if err != nil {
		return nil, err
	}
	if w.plan.inGroup() {
		// Until Install, the draft has no metadata, so that no reader takes it for a member.
		return memberWriter{w}, w.plan.checkGroup()
	}
	return w, w.start(w.folder)
}

// newWriter writes no file.
func newWriter(out format.Output) (w *writer, err error) {
	w = &writer{encoding: out.Header.Encoding}
	w.encoding.Order, w.encoding.Margin = format.LittleEndian, true
	if w.plan, err = planOf(out); err != nil {
		return nil, err
	}
	d := description{dtype: dtypeOf(w.encoding.Type), dimensions: w.plan.dimensions, attributes: w.plan.attributes, missing: missingJSON(w.encoding)}
	var row, col int
	for i, axis := range w.plan.axes {
		chunk := 1
		switch axis.Role {
		case format.CountsRows:
			row, chunk = i, cmp.Or(out.ChunkRows, format.ChunkSide)
		case format.CountsCols:
			col, chunk = i, cmp.Or(out.ChunkCols, format.ChunkSide)
		}
		d.shape, d.chunk = append(d.shape, axis.Len), append(d.chunk, min(axis.Len, chunk))
	}
	version, err := w.plan.version()
	if err != nil {
		return nil, err
	}
	w.roles, w.deflater = rolesOf(len(d.shape), row, col), deflater{workers: out.Workers, gzip: version == 3}
	w.array, err = newArray(out.Folder, version, d)
	return w, err
}

// start writes into a folder all that the array's own folder holds but the chunks.
func (w *writer) start(folder string) error {
	if !w.plan.inGroup() {
		for _, c := range w.plan.coordinates {
			if err := c.write(filepath.Join(folder, c.name), w.version); err != nil {
				return err
			}
		}
	}
	return cmp.Or(w.writeMetadata(folder), format.SyncFolder(folder))
}

func (w *writer) Chunks() int64 { return w.chunks }

// chunkAt returns the position of a chunk. Unlike the layout, a ChunkWriter numbers
// them plane after plane, even if the planes are the last dimension.
func (w *writer) chunkAt(index int64) (p position, plane int) {
	down, across := int64(w.count[w.roles.row]), int64(w.count[w.roles.col])
	p, plane = make(position, len(w.side)), int(index/across/down)
	w.roles.place(p, w.side, plane)
	p[w.roles.row], p[w.roles.col] = int(index/across%down), int(index%across)
	return p, plane
}

// number is the inverse of chunkAt.
func (w *writer) number(p position) (index int64) {
	for _, d := range append(slices.Clip(w.roles.planes), w.roles.row, w.roles.col) {
		index = index*int64(w.count[d]) + int64(p[d])
	}
	return index
}

func (w *writer) Chunk(index int64) format.Chunk {
	p, plane := w.chunkAt(index)
	r, c := w.roles.row, w.roles.col
	row, col := p[r]*w.chunk[r], p[c]*w.chunk[c]
	return format.Chunk{Plane: plane, Row: row, Col: col, Rows: min(w.chunk[r], w.side[r]-row), Cols: min(w.chunk[c], w.side[c]-col)}
}

func (w *writer) keyOf(index int64) string {
	p, _ := w.chunkAt(index)
	return w.key(p)
}

func (w *writer) Has(index int64) (bool, error) {
	_, err := os.Stat(filepath.Join(w.folder, w.keyOf(index)))
	if isAbsent(err) {
		return false, nil
	}
	return err == nil, err
}

// errSwept is the error of a chunk whose file was removed while it was being written.
var errSwept = errors.New("its unfinished file was removed by another process")

// Put outlasts a Sweep. Nothing tells a live file from a killed process's, so another
// run of the same part removes it. The chunk is then written again, unless that run
// has done it. Each run sweeps once, so a few tries are enough.
func (w *writer) Put(index int64, values format.Grid) (err error) {
	const mostTries = 16
	key := w.keyOf(index)
	for range mostTries {
		if err = w.put(key, values); err != errSwept {
			break
		}
		if err = w.checkJob(); err != nil || exists(w.folder, key) {
			break
		}
		err = errSwept
	}
	if err != nil {
		return fmt.Errorf("chunk %s: %w", key, format.Cause(err))
	}
	return nil
}

func (w *writer) put(key string, values format.Grid) error {
	temp, created := litterName(w.folder, litterMark+key+"-"), false
	steps := w.encoding.Dense(w.chunk[w.roles.col])
	err := writeFile(temp, func(file *os.File) error {
		created = true
		return w.deflater.write(file, w.chunk[w.roles.row], steps.Row, func(dst []byte, top, rows int) error {
			if top >= values.Rows {
				return nil
			}
			return w.encoding.Encode(dst, steps, values.Part(top, 0, min(rows, values.Rows-top), values.Cols))
		})
	})
	// The array may have been replaced since it was joined. If that happens after
	// this check, temp goes with it.
	if err == nil && w.shared {
		err = w.checkJob()
	}
	if err == nil {
		err = os.Rename(temp, filepath.Join(w.folder, key))
	}
	if err != nil && os.Remove(temp) != nil && created && w.shared && !exists(temp, "") {
		return errSwept
	}
	return err
}

func (w *writer) Remove(index int64) error {
	if err := os.Remove(filepath.Join(w.folder, w.keyOf(index))); !isAbsent(err) {
		return err
	}
	return nil
}

// Sweep leaves a file that it cannot remove, which does no harm. On Windows, that is any live one.
func (w *writer) Sweep(first, end int64) error {
	return eachName(w.folder, func(name string) error {
		rest, isLitter := strings.CutPrefix(name, litterMark)
		key, _, _ := strings.Cut(rest, "-")
		if p, ok := w.parseKey(key); isLitter && ok && first <= w.number(p) && w.number(p) < end {
			os.Remove(filepath.Join(w.folder, name))
		}
		return nil
	})
}

func (w *writer) Remaining() (int64, error) { return w.remaining() }

func (w *writer) Warnings() []string { return w.warnings }

func (w *writer) Close() error { return format.SyncFolder(w.folder) }
