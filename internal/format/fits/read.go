// Package fits reads and writes the images of FITS, by version 4.0 of its
// standard. It reads them plain or compressed in tiles, and reads and writes
// them inside gzip.
//
// The first axis is the columns and the second the rows. The planes are the rest.
package fits

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/blocks"
	"github.com/realconv/realconv/internal/format/deflate"
)

// Format is FITS.
var Format = &format.Format{
	Name:       "FITS",
	Extensions: []string{".fits", ".fit", ".fts", ".fits.gz", ".fit.gz", ".fts.gz"},
	Traits:     format.ReadsPipes | format.HoldsPlanes | format.HoldsNoData | format.HoldsScale | format.Selects | format.KeepsOthers,
	Detect:     detect,
	Open:       open,
	Create:     create,
	Losses:     losses,
}

const (
	signature = "SIMPLE  ="
	maxUnits  = 100_000
	// mostKeptBytes is the largest image in a pipe that is kept in memory, for the
	// sake of what follows it.
	mostKeptBytes = 64 << 20
)

func detect(prefix []byte) bool {
	if bytes.HasPrefix(prefix, []byte(gzipMagic)) {
		prefix = gunzipStart(prefix, len(signature))
	}
	return bytes.HasPrefix(prefix, []byte(signature))
}

type reader struct {
	header   format.Header
	encoding format.Encoding // as stored
	source   source
	spool    *spool // nil unless the file is in gzip
	workers  int

	primary, image *unit
	tiles          *tiles  // nil for a plain image
	entries        []entry // for each unit
	number         int     // of the image's entry
}

func open(in format.Input) (format.Reader, error) {
	r := &reader{source: source{in.File, in.Size, true}, workers: in.Workers}
	if in.Size < 0 {
		r.source = source{in.File, maxOffset, false}
	}
	magic := make([]byte, len(gzipMagic))
	if err := blocks.ReadFull(in.File, magic, 0); err != nil {
		return nil, err
	}
	if string(magic) == gzipMagic {
		var err error
		if r.spool, err = newSpool(io.NewSectionReader(in.File, 0, r.source.most)); err != nil {
			return nil, err
		}
		r.source = source{r.spool, min(r.source.most, maxOffset/deflate.MaxRatio) * deflate.MaxRatio, false}
	}
	if err := r.open(in); err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

func (r *reader) open(in format.Input) error {
	selected, err := parseSelector(in.Select)
	if err != nil {
		return err
	}
	if err := r.findImage(selected); err != nil {
		return err
	}
	h, u := &r.header, r.image
	axes, bitpix := u.axes, u.integer("BITPIX", 0)
	if u.isTiledImage() {
		axes, bitpix = u.readAxes("ZNAXIS"), u.integer("ZBITPIX", 0)
	}
	if u.err != nil {
		return u.err
	}
	if err := r.setSize(axes); err != nil {
		return err
	}
	if err := r.setEncoding(bitpix, in.NoData); err != nil {
		return err
	}
	h.ReaderBytes = int64(r.workers) * blocks.PlainBytes
	if u.isTiledImage() {
		if r.tiles, err = openTiles(r.source, u, axes, r.encoding.Type, r.workers); err != nil {
			if errors.As(err, new(refusal)) {
				err = fmt.Errorf("%w; convert it with: funpack -O converted.fits %s", err, blocks.ShellWord(in.Name))
			}
			return err
		}
		h.ReaderBytes += r.tiles.cache.For(in.Access).Bytes()
		h.CacheBytes, h.BlockPlanes = r.tiles.cache.Holds(), r.tiles.planes()
		h.BlockRows, h.BlockCols = r.tiles.shape().Rows, r.tiles.shape().Cols
	}
	h.Extra, h.Unit = r.readExtra(axes), u.text("BUNIT")
	if r.spool != nil {
		return r.spool.damage()
	}
	return nil
}

func (r *reader) warn(message string, args ...any) {
	r.header.Warnings = append(r.header.Warnings, fmt.Sprintf(message, args...))
}

func (r *reader) setSize(axes []int64) error {
	sides := [3]float64{1, 1, 1}
	for i, n := range axes {
		sides[min(i, 2)] *= float64(n)
	}
	if len(axes) == 0 || !(min(sides[0], sides[1], sides[2]) >= 1 && max(sides[0], sides[1], sides[2]) <= format.MaxSide) {
		return fmt.Errorf("the image has axes of %v, and its columns, rows and planes must each be from 1 to %d", axes, format.MaxSide)
	}
	var leading []format.Axis
	for i := len(axes) - 1; i >= 2; i-- {
		leading = append(leading, format.Axis{Len: int(axes[i])})
	}
	if r.header.Axes = format.Stack(int(sides[1]), int(sides[0]), leading...); len(axes) == 1 {
		r.header.Axes = format.Vector(int(sides[0]))
	}
	for i := range axes {
		r.image.describeAxis(&r.header.Axes[len(axes)-1-i], i+1)
	}
	return nil
}

func (r *reader) setEncoding(bitpix int64, given format.NoData) error {
	u := r.image
	typ, ok := storedTypes[bitpix]
	if !ok {
		return fmt.Errorf("damaged: ZBITPIX is %d", bitpix)
	}
	e := format.Encoding{Type: typ, Order: format.BigEndian, Scale: u.real("BSCALE", 1), Zero: u.real("BZERO", 0)}
	if e.Scale == 0 {
		r.warn("its BSCALE is 0, and is taken as 1")
		e.Scale = 1
	}
	for _, key := range []string{"BLANK", "ZBLANK"} {
		if text := u.text(key); text != "" && typ.Kind() != 'f' {
			if e.NoData = plus(format.NoData(text), 0); !e.NoData.Fits(typ) {
				r.warn("its %s of %s is ignored, since no %v sample can equal it", key, strconv.Quote(text), typ)
				e.NoData = ""
			}
		}
	}
	if e = shown(e); given != "" {
		e.NoData = given
	}
	r.header.Encoding, r.encoding = e, stored(e)
	return u.err
}

func (r *reader) Header() format.Header { return r.header }

func (r *reader) Read(dst format.Grid, plane, row, col int) error {
	if r.tiles != nil {
		return r.tiles.read(dst, r.encoding, plane, row, col)
	}
	h, size := &r.header, r.encoding.Type.Size()
	rowBytes := int64(h.Cols()) * int64(size)
	bands := blocks.Shape{Rows: max(1, blocks.PlainBytes/size/h.Cols()), Cols: h.Cols()}
	return bands.Each(dst, row, col, r.workers, func(p blocks.Piece) error {
		rowsBefore := int64(plane)*int64(h.Rows()) + int64(p.Down*bands.Rows+p.Row)
		return blocks.ReadPlain(p.Dst, r.encoding, r.source, r.image.data+rowsBefore*rowBytes+int64(p.Col)*int64(size), rowBytes, size)
	})
}

func (r *reader) Close() error {
	if r.spool != nil {
		return r.spool.close()
	}
	return nil
}
