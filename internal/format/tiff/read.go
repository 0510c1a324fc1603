// Package tiff reads and writes TIFF, BigTIFF and GeoTIFF.
//
// The planes of a raster are the samples of its first page, then those of the
// next page, and so on. Overviews and masks are not pages.
package tiff

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/blocks"
)

// Format is TIFF.
var Format = &format.Format{
	Name:       "TIFF",
	Extensions: []string{".tif", ".tiff"},
	Traits:     format.HoldsPlanes | format.HoldsNoData | format.HoldsPlace | format.HoldsPictures,
	Detect:     detect,
	Open:       open,
	Create:     create,
}

// maxSamples is the most that a pixel can have, since the field is 16 bits wide.
const maxSamples = 1<<16 - 1

type reader struct {
	header  format.Header
	file    *file
	pages   []*page
	cache   *blocks.Cache
	workers int
	absent  float64 // the value of the samples of a sparse block
	colours colours
}

func open(in format.Input) (format.Reader, error) {
	r := &reader{workers: in.Workers}
	first, err := r.findPages(in)
	if refused := (*refusal)(nil); errors.As(err, &refused) {
		return nil, fmt.Errorf("%w; convert it with: gdal_translate %s-co COMPRESS=DEFLATE %s converted.tif",
			err, refused.options, blocks.ShellWord(in.Name))
	} else if err != nil {
		return nil, err
	}
	p, h := r.pages[0], &r.header
	if len(r.pages) > format.MaxSide/p.samples {
		return nil, fmt.Errorf("it has %d pages of %d samples, and the limit is %d planes", len(r.pages), p.samples, format.MaxSide)
	}
	h.Axes, h.Type, h.BlockPlanes = format.Sized(len(r.pages)*p.samples, p.rows, p.cols), p.typ, p.interleaved
	if r.file.order != le {
		h.Order = format.BigEndian
	}
	if r.makeCache(in.Access); p.across > 1 || r.cache != nil {
		h.BlockRows, h.BlockCols = p.block.Rows, p.block.Cols
	}
	r.readNoData(first, in.NoData)
	e := r.readExtra(first, in.Name)
	h.Extra = e
	r.readLook(first, e)
	if first.err != nil {
		return nil, first.err
	}
	return r, nil
}

func (r *reader) warn(message string, args ...any) {
	r.header.Warnings = append(r.header.Warnings, fmt.Sprintf(message, args...))
}

// findPages sets r.pages, and returns the directory of the first.
func (r *reader) findPages(in format.Input) (first *directory, err error) {
	var offset uint64
	if r.file, offset, err = openFile(in.File, in.Size); err != nil {
		return nil, err
	}
	var overview *directory
	var masks, others int
	add := func(d *directory) error {
		s, err := readShape(d)
		if first != nil && d.err == nil && (err != nil || s != r.pages[0].shape) {
			others++
			return nil
		} else if err != nil {
			return err
		}
		p, err := readPage(d, s)
		if r.pages = append(r.pages, p); first == nil {
			first = d
		}
		return err
	}
	err = r.file.walk(offset, func(d *directory) error {
		switch subfile := d.uint(tagNewSubfileType, 0); {
		case subfile&subfileMask != 0:
			masks++
		case subfile&subfileOverview == 0 && d.uint(tagSubfileType, 0) != oldOverview:
			return add(d)
		case overview == nil:
			overview = d
		}
		return d.err
	})
	if err == nil && first == nil {
		if overview == nil {
			return nil, errors.New("damaged: it holds no image")
		}
		r.warn("it lists only previews or overviews, of which the first is read")
		err = add(overview)
	}
	if err != nil {
		return nil, err
	}
	if masks > 0 {
		r.warn("its mask is not read, so the samples under it count as data")
	}
	if others > 0 {
		r.warn("pages that differ from the first in size or type are not read (%d)", others)
	}
	return first, r.addImageJPages(first)
}

var imageJCount = regexp.MustCompile(`(?s)^ImageJ=.*?\nimages=(\d{1,9})\n`)

// addImageJPages finds the pages of a stack that ImageJ wrote with one
// directory, as it does above 4 GB. They follow the first with no gap.
func (r *reader) addImageJPages(d *directory) error {
	p, match := r.pages[0], imageJCount.FindStringSubmatch(d.text(tagDescription))
	if match == nil || len(r.pages) > 1 || p.codec != nil || len(p.offsets) > 1 || p.sparse(0) {
		return nil
	}
	n, _ := strconv.ParseUint(match[1], 10, 64)
	size := p.usedBytes(0)
	if held := (uint64(r.file.size) - p.offsets[0]) / size; n > held {
		return fmt.Errorf("truncated: the header promises %d pages, but the file holds %d", n, held)
	}
	if n > maxDirectories {
		return fmt.Errorf("it has %d pages, and the limit is %d", n, maxDirectories)
	}
	for i := uint64(1); i < n; i++ {
		next := *p
		next.offsets = []uint64{p.offsets[0] + i*size}
		r.pages = append(r.pages, &next)
	}
	return nil
}

func (r *reader) makeCache(access format.Access) {
	var blockBytes, across, total int
	for _, p := range r.pages {
		if p.codec != nil {
			p.firstBlock = total
			blockBytes, across, total = max(blockBytes, p.blockBytes()), max(across, p.across), total+len(p.offsets)
		}
	}
	r.header.ReaderBytes = int64(r.workers) * blocks.PlainBytes
	if total > 0 {
		r.cache = blocks.NewCache(blockBytes, across, total, r.workers).For(access)
		r.workers = r.cache.Workers()
		r.header.ReaderBytes += r.cache.Bytes()
	}
}

func (r *reader) readNoData(d *directory, given format.NoData) {
	h := &r.header
	// GDAL once wrote the decimal mark of the locale.
	if text := strings.Replace(strings.TrimSpace(d.text(tagGDALNoData)), ",", ".", 1); text != "" {
		if lower := strings.ToLower(text); strings.Contains(lower, "nan") {
			h.NoData = "nan"
		} else if _, err := strconv.ParseFloat(text, 64); err == nil {
			h.NoData = format.NoData(text)
		} else {
			r.warn("its no-data value %.40q is not a number, and is ignored", text)
		}
	}
	if h.NoData.Fits(h.Type) || h.NoData == "nan" && h.Type.Kind() == 'f' || given.Float() == 0 {
		r.absent = math.NaN()
	}
	if given != "" {
		h.NoData = given
	}
}

func (r *reader) Header() format.Header { return r.header }

func (r *reader) Read(dst format.Grid, plane, row, col int) error {
	samples := r.pages[0].samples
	p, sample := r.pages[plane/samples], plane%samples
	return p.block.Each(dst, row, col, r.workers, func(piece blocks.Piece) error {
		i := (sample/p.interleaved*p.down+piece.Down)*p.across + piece.Across
		if err := r.readPiece(piece, p, i, sample%p.interleaved); err != nil {
			return fmt.Errorf("%s %d: %w", p.kind, i, err)
		}
		return nil
	})
}

// readPiece reads one of the interleaved samples of block i.
func (r *reader) readPiece(piece blocks.Piece, p *page, i, sample int) error {
	e := r.header.Encoding
	start := int64(piece.Row)*p.rowBytes() + int64(piece.Col)*int64(p.pixelBytes()) + int64(sample*p.typ.Size())
	switch {
	case p.sparse(i):
		piece.Dst.Fill(r.absent)
		return nil
	case p.codec == nil:
		return blocks.ReadPlain(piece.Dst, e, r.file.r, int64(p.offsets[i])+start, p.rowBytes(), p.pixelBytes())
	case p.predictor != noPredictor:
		e.Order = format.LittleEndian
	}
	return r.cache.Use(p.firstBlock+i,
		func(dst []byte) error { return p.decode(dst, r.file, i) },
		func(block []byte) {
			e.Decode(piece.Dst, block[start:], format.Steps{Row: int(p.rowBytes()), Col: p.pixelBytes()})
		})
}
