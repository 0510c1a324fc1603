// Package tiff reads and writes TIFF, BigTIFF and GeoTIFF. docs/tiff.md says what
// is read, and what an output keeps.
//
// The planes of a raster are the samples of its first page, then those of the
// next page, and so on. Overviews and masks are not pages.
package tiff

import (
	"fmt"
	"math"
	"os"
	"slices"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/blocks"
)

// Format is TIFF.
var Format = &format.Format{
	Name:       "TIFF",
	Extensions: []string{".ome.tif", ".ome.tiff", ".tif", ".tiff"},
	Traits: format.HoldsPlanes | format.HoldsNoData | format.HoldsPlace | format.HoldsPictures |
		format.HoldsMask | format.HoldsCalibrations | format.HoldsPerPlane,
	Detect: detect,
	Open:   open,
	Create: create,
	Losses: losses,
}

// maxSamples is the most that a pixel can have, since the field is 16 bits wide.
const maxSamples = 1<<16 - 1

type reader struct {
	name         string
	header       format.Header
	extra        *extra
	pages        []*page
	sideMask     *os.File // nil if there is none
	workers      int
	directories  int // in the file, of any kind
	hasOverviews bool

	given   format.NoData // by the user
	alpha   int           // the sample whose 0 marks a gap, or −1
	colours colours
}

func open(in format.Input) (format.Reader, error) {
	r := &reader{name: in.Name, workers: in.Workers, given: in.NoData}
	if err := r.open(in); err != nil {
		r.Close()
		return nil, withRemedy(err, in.Name)
	}
	return r, nil
}

func (r *reader) open(in format.Input) error {
	first, err := r.findPages(in)
	if err != nil {
		return err
	}
	p, h := r.pages[0], &r.header
	if len(r.pages) > format.MaxSide/p.samples {
		return fmt.Errorf("it has %d pages of %d samples, and the limit is %d planes", len(r.pages), p.samples, format.MaxSide)
	}
	r.readExtra(first)
	r.readSideFiles(in.Name)
	r.readStack(first, in.Name)
	for _, p := range r.pages {
		r.extra.pages = append(r.extra.pages, p.metadata)
	}
	h.Type, h.BlockPlanes, h.Extra = r.extra.valueType(), p.interleaved, r.extra
	r.describePlanes(in.NoData)
	r.findGaps()
	r.readLook(first)
	if r.makeCaches(in.Access); p.across > 1 || p.cache != nil {
		h.BlockRows, h.BlockCols = p.block.Rows, p.block.Cols
	}
	return first.err
}

// warn adds a warning, unless it is there already or a damaged file has given too many.
func (r *reader) warn(message string, args ...any) {
	const most = 20
	if warnings := &r.header.Warnings; len(*warnings) < most {
		if text := fmt.Sprintf(message, args...); !slices.Contains(*warnings, text) {
			*warnings = append(*warnings, text)
		}
	}
}

// makeCaches gives the compressed pages one cache, and their masks another.
func (r *reader) makeCaches(access format.Access) {
	var masks []*page
	together := 1 // the rows of blocks that one row of a plane needs
	for _, p := range r.pages {
		if p.mask != nil {
			masks = append(masks, p.mask)
		}
		if r.noDataPixel(p) != nil {
			together = p.samples / p.interleaved
		} else if r.alpha >= 0 {
			together = max(together, min(2, p.samples/p.interleaved))
		}
	}
	r.header.ReaderBytes = int64(r.workers) * blocks.PlainBytes
	r.makeCache(r.pages, together, access)
	r.makeCache(masks, 2, access) // a block of the page may lie across two rows of them
}

func (r *reader) makeCache(pages []*page, rowsOfBlocks int, access format.Access) {
	var blockBytes, across, total int
	pages = slices.DeleteFunc(slices.Clone(pages), func(p *page) bool { return p.codec == nil })
	for _, p := range pages {
		p.firstBlock = total
		blockBytes, across, total = max(blockBytes, p.blockBytes()), max(across, p.across), total+len(p.offsets)
	}
	if total == 0 {
		return
	}
	cache := blocks.NewCache(blockBytes, across*rowsOfBlocks, total, r.workers).For(access)
	for _, p := range pages {
		p.cache = cache
	}
	r.workers = cache.Workers()
	r.header.ReaderBytes += cache.Bytes()
	if pages[0].metadata != nil { // not masks
		r.header.CacheBytes = cache.Holds()
	}
}

func (r *reader) Header() format.Header { return r.header }

func (r *reader) Close() error {
	if r.sideMask == nil {
		return nil
	}
	return r.sideMask.Close()
}

// encoding returns how a sample of p is stored, but for the order of its bytes.
func (r *reader) encoding(p *page, sample int) format.Encoding {
	e := format.Encoding{Type: r.extra.storedType(sample), NoData: r.given}
	if r.header.Alpha && sample == r.alpha {
		e.NoData = ""
	} else if e.NoData == "" {
		e.NoData = of(p.metadata.noData, sample)
	}
	return e
}

// absent returns the value of a sample of p in a sparse block.
func (r *reader) absent(p *page, sample int) float64 {
	own := of(p.metadata.noData, sample)
	isGap := own.Fits(p.typ) || own == "nan" && p.typ.Kind() == 'f' || r.given.Float() == 0
	if isGap && !(r.header.Alpha && sample == r.alpha) {
		return math.NaN()
	}
	return 0
}

func (r *reader) Read(dst format.Grid, plane, row, col int) error {
	return r.ReadPlanes([]format.Grid{dst}, plane, row, col)
}

// ReadPlanes reads samples of one page that its blocks hold together.
func (r *reader) ReadPlanes(dst []format.Grid, first, row, col int) error {
	p, firstSample := r.pages[first/r.extra.samples], first%r.extra.samples
	encodings := make([]format.Encoding, len(dst))
	for i := range dst {
		encodings[i] = r.encoding(p, firstSample+i)
	}
	err := p.block.Each(dst[0], row, col, r.workers, func(piece blocks.Piece) error {
		top, left := piece.Down*p.block.Rows+piece.Row, piece.Across*p.block.Cols+piece.Col
		parts := make([]format.Grid, len(dst))
		for i, plane := range dst {
			parts[i] = plane.Part(top-row, left-col, piece.Dst.Rows, piece.Dst.Cols)
		}
		if p.sparse(p.blockOf(piece, firstSample)) {
			for i, part := range parts {
				part.Fill(r.absent(p, firstSample+i))
			}
		} else if err := p.readPiece(parts, encodings, piece, firstSample); err != nil {
			return err
		}
		for i, part := range parts {
			if err := r.markGaps(part, p, firstSample+i, top, left); err != nil {
				return err
			}
		}
		return nil
	})
	return withRemedy(err, r.name)
}
