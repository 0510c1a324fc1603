package zarr

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/blocks"
)

type reader struct {
	name, folder string // as the user gave it, and of the array
	header       format.Header
	attributes   attributes
	layout       layout
	absent       float64      // the value of the samples of an absent chunk
	decompress   decompressor // nil if there is no compressor
	cache        *blocks.Cache
}

func open(in format.Input) (format.Reader, error) {
	folder, err := findArray(in.Name, 0)
	if err != nil {
		return nil, err
	}
	r, err := openArray(folder, in)
	if err != nil {
		return nil, offerConversion(err, in.Name)
	}
	if r.header.IsVector() {
		return nil, errors.New("the array has 1 dimension, but only 2 or 3 are supported")
	}
	r.header.Extra, r.header.Unit = r.attributes, r.attributes.text(unitsKey)
	r.readPlace()
	if r.attributes.record().Job != nil && r.layout.separator == "." {
		if n, err := r.layout.remaining(folder); err == nil && n > 0 {
			r.warn("it is unfinished: %d of its %d chunks are absent, and read as missing", n, r.layout.chunks())
		}
	}
	return r, nil
}

func offerConversion(err error, name string) error {
	if errors.As(err, new(unsupported)) {
		return fmt.Errorf("%w; convert it with: gdal_translate %s out.tif", err, blocks.ShellWord(name))
	}
	return err
}

func (r *reader) warn(message string, args ...any) {
	r.header.Warnings = append(r.header.Warnings, fmt.Sprintf(message, args...))
}

// openArray opens an array of one, two or three dimensions.
func openArray(folder string, in format.Input) (r *reader, err error) {
	r = &reader{name: in.Name, folder: folder}
	var m metadata
	if err := readJSON(folder, arrayFile, &m); err != nil {
		return nil, err
	}
	if err := readJSON(folder, attributesFile, &r.attributes); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	h := &r.header
	if h.Encoding, err = m.check(); err != nil {
		return nil, err
	}
	if r.decompress, err = decompressorOf(m.Compressor); err != nil {
		return nil, err
	}
	if len(m.Shape) == axes {
		shape := [axes]int{int(m.Shape[0]), int(m.Shape[1]), int(m.Shape[2])}
		if h.Axes, err = format.AxesOfCube(shape, cmp.Or(in.Order, r.attributes.axis())); err != nil {
			return nil, err
		}
	} else if len(m.Shape) == 2 {
		h.Axes = format.Stack(int(m.Shape[0]), int(m.Shape[1]))
	} else {
		h.Axes = format.Vector(int(m.Shape[0]))
	}
	if r.layout, err = m.layout(h.PlaneOrder(), h.Type.Size()); err != nil {
		return nil, err
	}
	l := &r.layout
	h.BlockPlanes, h.BlockRows, h.BlockCols = l.chunk[planeAxis], l.chunk[rowAxis], l.chunk[colAxis]

	fill, ok := parseNumber(m.Fill)
	if !ok {
		return nil, fmt.Errorf("damaged %s: the fill value is %.20q", arrayFile, m.Fill)
	}
	r.attributes.describe(&h.Encoding, fill)
	h.NoData = cmp.Or(in.NoData, h.NoData)
	r.absent = valueOf(h.Encoding, cmp.Or(fill, "0"))
	r.cache = blocks.NewCache(l.bytes, l.count(colAxis), int(l.chunks()), in.Workers).For(in.Access)
	h.ReaderBytes = r.cache.Bytes()
	return r, nil
}

// valueOf returns the value of a sample.
func valueOf(e format.Encoding, sample format.NoData) float64 {
	v, noData := sample.Float(), e.NoData.Float()
	if e.Type == format.Float32 {
		v, noData = float64(float32(v)), float64(float32(noData))
	}
	if v == noData {
		return math.NaN()
	}
	return e.Zero + float64(cmp.Or(e.Scale, 1)*v)
}

func (r *reader) Header() format.Header { return r.header }

func (r *reader) Read(dst format.Grid, plane, row, col int) error {
	l := &r.layout
	shape := blocks.Shape{Rows: l.chunk[rowAxis], Cols: l.chunk[colAxis]}
	return shape.Each(dst, row, col, r.cache.Workers(), func(piece blocks.Piece) error {
		p := position{plane / l.chunk[planeAxis], piece.Down, piece.Across}
		name := filepath.Join(r.folder, l.key(p))
		if _, err := os.Lstat(name); errors.Is(err, fs.ErrNotExist) {
			piece.Dst.Fill(r.absent)
			_, err := os.Stat(r.folder) // an array that has gone is not an empty one
			return err
		}
		err := r.cache.Use(int(l.index(p)), func(chunk []byte) error { return r.load(chunk, name) }, func(chunk []byte) {
			first := plane%l.chunk[planeAxis]*l.step[planeAxis] + piece.Row*l.step[rowAxis] + piece.Col*l.step[colAxis]
			r.header.Decode(piece.Dst, chunk[first:], format.Steps{Row: l.step[rowAxis], Col: l.step[colAxis]})
		})
		if err != nil {
			return fmt.Errorf("chunk %s: %w", l.key(p), offerConversion(err, r.name))
		}
		return nil
	})
}

// load fills chunk from the named file.
func (r *reader) load(chunk []byte, name string) error {
	file, size, err := openRegular(name)
	if err != nil {
		return err
	}
	defer file.Close()
	if r.decompress == nil {
		if size != int64(len(chunk)) {
			return fmt.Errorf("damaged: it has %d bytes, not %d", size, len(chunk))
		}
		return blocks.ReadFull(file, chunk, 0)
	}
	// A compressor stores what it cannot shrink nearly as it is.
	if size > 2*int64(len(chunk))+1024 {
		return fmt.Errorf("damaged: it has %d bytes, for %d of samples", size, len(chunk))
	}
	return blocks.WithBytes(file, 0, size, func(src []byte) error { return r.decompress(chunk, src) })
}
