package zarr

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/sysmem"
)

// litterPrefix starts the name of a chunk that is being written. Its key, a dash
// and a random number follow.
const litterPrefix = ".realconv-"

// A writer writes an array in C order, with zlib, and with one plane to a chunk.
type writer struct {
	folder   string
	header   format.Header
	metadata metadata
	layout   layout
	job      map[string]string // of an array that other processes write too, or nil
	deflater deflater

	// For Write.
	band      []format.Grid // rows that do not yet fill their chunks, for each plane that is under way
	plane     int
	rowsTaken int
}

func create(out format.Output) (format.Writer, error) {
	w, err := newWriter(out, dimensionsOf(out.Header))
	if err != nil {
		return nil, err
	}
	return w, w.start(out)
}

func dimensionsOf(h format.Header) int {
	if len(h.Axes) > 2 {
		return axes
	}
	return 2
}

// newWriter touches no file.
func newWriter(out format.Output, dimensions int) (w *writer, err error) {
	h := out.Header
	h.Order = format.LittleEndian
	order := "<"
	if h.Type.Size() == 1 {
		order = "|"
	}
	m := metadata{
		Compressor: &codec{ID: "zlib", Level: deflateLevel},
		Dtype:      fmt.Appendf(nil, `"%s%c%d"`, order, h.Type.Kind(), h.Type.Size()),
		Fill:       json.RawMessage(fillOf(h.Encoding)),
		Order:      "C",
		Version:    2,
	}
	side := [axes]int{h.Planes(), h.Rows(), h.Cols()}
	chunk := [axes]int{1, cmp.Or(out.ChunkRows, format.ChunkSide), cmp.Or(out.ChunkCols, format.ChunkSide)}
	for _, role := range rolesOf(dimensions, h.PlaneOrder()) {
		m.Shape, m.Chunks = append(m.Shape, int64(side[role])), append(m.Chunks, int64(min(side[role], chunk[role])))
	}
	w = &writer{folder: out.Folder, header: h, metadata: m, deflater: deflater{workers: out.Workers}}
	w.layout, err = m.layout(h.PlaneOrder(), h.Type.Size())
	return w, err
}

// fillOf returns, as JSON, the fill value under which an absent chunk reads as missing.
func fillOf(e format.Encoding) string {
	v := e.NoData.Float()
	switch fits := e.NoData.Fits(e.Type); {
	case e.Type.Kind() != 'f' && !fits:
		return "null"
	case e.Type.Kind() != 'f':
		if n, err := strconv.ParseInt(string(e.NoData), 10, 64); err == nil {
			return strconv.FormatInt(n, 10)
		} else if n, err := strconv.ParseUint(string(e.NoData), 10, 64); err == nil {
			return strconv.FormatUint(n, 10)
		}
	case !fits:
		return `"NaN"`
	case math.IsInf(v, 1):
		return `"Infinity"`
	case math.IsInf(v, -1):
		return `"-Infinity"`
	case e.Type == format.Float32:
		v = float64(float32(max(-math.MaxFloat32, min(v, math.MaxFloat32))))
	}
	return string(format.NoDataOf(v))
}

// start writes all but the chunks.
func (w *writer) start(out format.Output) error {
	a, err := attributesOf(out, w.layout.roles)
	if err != nil {
		return err
	}
	if err := w.writeMetadata(a); err != nil || !hasCoordinates(w.header) {
		return err
	}
	return w.writeCoordinates(a.dimensions(len(w.layout.roles)))
}

func (w *writer) writeMetadata(a attributes) error {
	return cmp.Or(writeJSON(w.folder, arrayFile, w.metadata), writeJSON(w.folder, attributesFile, a))
}

func writeJSON[T metadata | attributes](folder, name string, value T) error {
	return writeFile(filepath.Join(folder, name), func(file io.Writer) error {
		e := json.NewEncoder(file)
		e.SetEscapeHTML(false)
		e.SetIndent("", "    ")
		return e.Encode(value)
	})
}

// writeFile makes a new file, and syncs it.
func writeFile(name string, write func(io.Writer) error) error {
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	if err = write(file); err == nil {
		err = syncFile(file)
	}
	return cmp.Or(err, file.Close())
}

// syncFile is a variable so that a test can make it fail.
var syncFile = format.Sync

func (w *writer) Chunks() int64 { return w.layout.chunks() }

func (w *writer) Chunk(index int64) format.Chunk {
	l, p := &w.layout, w.layout.position(index)
	row, col := p[rowAxis]*l.chunk[rowAxis], p[colAxis]*l.chunk[colAxis]
	return format.Chunk{
		Plane: p[planeAxis], Row: row, Col: col,
		Rows: min(l.chunk[rowAxis], l.side[rowAxis]-row), Cols: min(l.chunk[colAxis], l.side[colAxis]-col),
	}
}

func (w *writer) key(index int64) string { return w.layout.key(w.layout.position(index)) }

func (w *writer) Has(index int64) (bool, error) {
	_, err := os.Stat(filepath.Join(w.folder, w.key(index)))
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	return err == nil, err
}

func (w *writer) Put(index int64, values format.Grid) error {
	key := w.key(index)
	temp := filepath.Join(w.folder, fmt.Sprintf("%s%s-%016x", litterPrefix, key, rand.Uint64()))
	err := writeFile(temp, func(file io.Writer) error {
		return w.deflater.write(file, w.header.Encoding, values, w.layout.chunk[rowAxis], w.layout.chunk[colAxis])
	})
	// The array may have been replaced since it was joined. If that happens after
	// this check, temp goes with it.
	if err == nil && w.job != nil {
		err = w.checkJob()
	}
	if err == nil {
		err = os.Rename(temp, filepath.Join(w.folder, key))
	}
	if err != nil {
		os.Remove(temp)
		return fmt.Errorf("chunk %s: %w", key, format.Cause(err))
	}
	return nil
}

func (w *writer) Sweep(first, end int64) error {
	return eachName(w.folder, func(name string) error {
		rest, isLitter := strings.CutPrefix(name, litterPrefix)
		key, _, _ := strings.Cut(rest, "-")
		if index, ok := w.layout.parseKey(key); !isLitter || !ok || index < first || index >= end {
			return nil
		}
		if err := os.Remove(filepath.Join(w.folder, name)); !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		return nil
	})
}

func (w *writer) Remaining() (int64, error) { return w.layout.remaining(w.folder) }

func (w *writer) Close() error { return format.SyncFolder(w.folder) }

// Write gathers rows until they fill a row of chunks.
func (w *writer) Write(rows format.Grid) error {
	h, height := w.header, w.layout.chunk[rowAxis]
	together := rows.Cols / h.Cols() // planes side by side
	for top := 0; top < rows.Rows; {
		inBand := w.rowsTaken % height
		bandRows := min(height, h.Rows()-(w.rowsTaken-inBand))
		part := rows.Part(top, 0, min(rows.Rows-top, bandRows-inBand), rows.Cols)
		band := []format.Grid{part}
		if together > 1 || part.Rows < bandRows {
			if err := w.gather(part, inBand); err != nil {
				return err
			}
			band = w.band
		}
		if inBand+part.Rows == bandRows {
			if err := w.putBand(band, w.rowsTaken/height); err != nil {
				return err
			}
		}
		top += part.Rows
		if w.rowsTaken += part.Rows; w.rowsTaken == h.Rows() {
			w.plane, w.rowsTaken = w.plane+together, 0
		}
	}
	return nil
}

// gather copies rows to the band, from the given row on.
func (w *writer) gather(rows format.Grid, first int) error {
	height, cols := w.layout.chunk[rowAxis], w.header.Cols()
	together := rows.Cols / cols
	if w.band == nil {
		if err := sysmem.Check(float64(format.Float64.Size()) * float64(height) * float64(rows.Cols)); err != nil {
			return fmt.Errorf("a row of chunks %w", err)
		}
		for range together {
			w.band = append(w.band, format.GridOf(height, cols, cols, make([]float64, height*cols)))
		}
	}
	for p, plane := range w.band {
		for r := range rows.Rows {
			for c := range cols {
				plane.Set(first+r, c, rows.At(r, c*together+p))
			}
		}
	}
	return nil
}

func (w *writer) putBand(band []format.Grid, down int) error {
	for p, plane := range band {
		for across := range w.layout.count(colAxis) {
			index := w.layout.index(position{w.plane + p, down, across})
			chunk := w.Chunk(index)
			if err := w.Put(index, plane.Part(0, chunk.Col, chunk.Rows, chunk.Cols)); err != nil {
				return err
			}
		}
	}
	return nil
}
