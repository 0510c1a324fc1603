package tiff

import (
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/blocks"
	"github.com/realconv/realconv/internal/format/sidecar"
)

// A sample is a gap if any of these says so:
//
//	its no-data value    from the page's tag or from .aux.xml, perhaps rounded
//	NODATA_VALUES        a value for each band, which must all match
//	a mask of 0          in the directory after the page's, or in a .msk file
//	an alpha of 0        unless the file is an ordinary picture
//
// The Encoding finds an exact no-data value as it decodes, and markGaps does the rest.

// parseNoData returns the value in text, or nothing if that is not a number.
func parseNoData(text string) format.NoData {
	text = strings.Replace(text, ",", ".", 1) // GDAL once wrote the decimal mark of the locale
	if lower := strings.ToLower(text); strings.Contains(lower, "nan") || strings.Contains(lower, "#ind") {
		return "nan"
	}
	switch v, err := strconv.ParseFloat(text, 64); {
	case errors.Is(err, strconv.ErrRange): // the greatest float64, rounded up
		return format.NoDataOf(math.Copysign(math.MaxFloat64, v))
	case err != nil:
		return ""
	case math.Abs(v) < 1<<53:
		return format.NoDataOf(v)
	}
	return format.NoData(text) // a 64-bit integer needs every digit
}

func (r *reader) setNoData(m *metadata, sample int, text string) {
	text = strings.TrimSpace(text)
	if n := parseNoData(text); n != "" {
		put(&m.noData, sample, n)
	} else if text != "" {
		r.warn("its no-data value %.40q is not a number, and is ignored", text)
	}
}

func (r *reader) setNoDataPixel(m *metadata, samples int, text string) {
	m.noDataPixel = nil
	for word := range strings.FieldsSeq(text) {
		m.noDataPixel = append(m.noDataPixel, parseNoData(word))
	}
	if len(m.noDataPixel) != samples || slices.Contains(m.noDataPixel, "") {
		r.warn("its NODATA_VALUES of %.40q are ignored, since they are not a number for each band", text)
		m.noDataPixel = nil
	}
}

// A span is the values from low to high.
type span struct{ low, high float64 }

// roundedFrom returns the samples other than n that a no-data value n may stand for.
func roundedFrom(n format.NoData, t format.Type) (s span, ok bool) {
	// No measurement is this large, and a marker that is has often lost all but six digits.
	const huge, sixDigits = 1e30, 1e-5
	switch v := n.Float(); {
	case t.Kind() != 'f' || !finite(v):
		return s, false
	case math.Abs(v) >= huge:
		margin := sixDigits * math.Abs(v)
		return span{max(v-margin, -math.MaxFloat64), min(v+margin, math.MaxFloat64)}, true
	default: // samples that were widened from float32
		narrow := float64(float32(v))
		return span{narrow, narrow}, t == format.Float64 && narrow != v && narrow != 0
	}
}

// addMask makes the image of d the mask of p, if it can be that.
func (r *reader) addMask(p *page, d *directory, name string) error {
	s, err := readShape(d)
	if err == nil && (s.rows != p.rows || s.cols != p.cols || s.samples != 1 && s.samples != p.samples) {
		r.skipMask(name, errors.New("it is not of the image's size"))
		return nil
	}
	if err == nil {
		p.mask, err = readPage(d, s)
	}
	if refused := (*refusal)(nil); errors.As(err, &refused) {
		r.skipMask(name, err)
		return nil
	}
	return err
}

func (r *reader) skipMask(name string, cause error) {
	r.warn("%s is not read, so the samples under it count as data: %v", name, format.Cause(cause))
	r.header.Others = append(r.header.Others, "unread mask")
}

// openSideMask reads the directory of NAME.msk, which is a TIFF too.
func (r *reader) openSideMask(name string) {
	if name = sidecar.Named(name, ".msk"); name == "" {
		return
	}
	open := func() (err error) {
		if r.sideMask, err = os.Open(name); err != nil {
			return err
		}
		info, err := r.sideMask.Stat()
		if err != nil {
			return err
		}
		f, offset, err := openFile(r.sideMask, info.Size())
		if err != nil {
			return err
		}
		d, err := f.directory(offset)
		if err != nil {
			return err
		}
		return r.addMask(r.pages[0], d, "the mask "+name)
	}
	r.header.SideFiles = append(r.header.SideFiles, name)
	if err := open(); err != nil {
		r.skipMask("the mask "+name, err)
	}
}

// findGaps sets what the header says of gaps, other than its NoData.
func (r *reader) findGaps() {
	h, e := &r.header, r.extra
	for _, p := range r.pages {
		h.Masked = h.Masked || p.mask != nil || r.noDataPixel(p) != nil
	}
	// Elsewhere an alpha belongs to a picture, or is a fourth channel that its writer mislabelled.
	if r.alpha = -1; e.pages[0].geo.empty() && h.NoData == "" && !h.Masked {
		return
	}
	isAlpha := func(v uint64) bool { return v == straightAlpha || v == premultipliedAlpha }
	if i := slices.IndexFunc(e.extraSamples, isAlpha); i >= 0 && len(e.extraSamples) < e.samples {
		r.alpha = e.samples - len(e.extraSamples) + i
	}
	named := e.pages[0].namedAlpha()
	if r.alpha < 0 {
		r.alpha = named
	}
	// Version 2 of this package's outputs has an alpha band that was filtered like the
	// others, and so is 0 everywhere after an edge detector. Such a file has its first
	// tile right after the header, and does not name the band. GDAL too reads it as data.
	if p := r.pages[0]; r.alpha >= 0 && named < 0 && !gdalHonoursAlpha(p.typ) && p.offsets[0] == headerBytes && p.kind == "tile" && p.interleaved == 1 {
		r.warn("its alpha band of %v may have been filtered, and is read as data; it does not mark gaps", p.typ)
		r.alpha = -1
	}
	if r.alpha >= 0 {
		h.Masked, h.Alpha = true, r.alpha == h.Planes()-1
	}
}

// gdalHonoursAlpha reports whether GDAL takes an alpha band of a type as a mask.
func gdalHonoursAlpha(t format.Type) bool { return t == format.Uint8 || t == format.Uint16 }

// namedAlpha returns the sample that GDAL's metadata calls the alpha, or −1.
func (m *metadata) namedAlpha() int {
	for _, it := range m.items {
		if it.role == meaningRole && it.Value == alphaMeaning && it.sample > 0 {
			return it.sample
		}
	}
	return -1
}

// noDataPixel returns the NODATA_VALUES of p, unless the user has replaced them.
func (r *reader) noDataPixel(p *page) []format.NoData {
	if r.given != "" {
		return nil
	}
	return p.metadata.noDataPixel
}

// witnessValues is how many samples of a mask are looked at in one go.
const witnessValues = 1 << 14

// A witness is scratch for the samples that tell where the gaps are.
type witness struct {
	values [witnessValues]float64
	match  [witnessValues]bool
}

var witnesses = sync.Pool{New: func() any { return new(witness) }}

// markGaps puts NaN at the gaps in dst, which holds a sample of p from (row, col) on.
func (r *reader) markGaps(dst format.Grid, p *page, sample, row, col int) error {
	rounded, isRounded := roundedFrom(r.encoding(p, sample).NoData, p.typ)
	if !r.header.Masked && !isRounded || r.header.Alpha && sample == r.alpha {
		return nil
	}
	w := witnesses.Get().(*witness)
	defer witnesses.Put(w)
	// Whole rows where they fit, so that a row of the mask's blocks is used up before the next.
	cols := min(dst.Cols, witnessValues)
	parts := blocks.Shape{Rows: witnessValues / cols, Cols: cols}
	return parts.Each(dst, 0, 0, 1, func(part blocks.Piece) error {
		g, top, left := part.Dst, row+part.Down*parts.Rows, col+part.Across*parts.Cols
		var err error
		// mark makes gaps where test holds for each of samples first to end−1 of a page.
		mark := func(q *page, first, end int, test func(sample int) span) {
			if err == nil {
				err = w.mark(g, q, first, end, top, left, test)
			}
		}
		zero := func(int) span { return span{} }
		if isRounded && g.Float32 != nil && p.typ == format.Float64 { // g has lost the digits that tell
			mark(p, sample, sample+1, func(int) span { return rounded })
		} else if isRounded {
			markSpan(g, g.Float32, rounded)
			markSpan(g, g.Float64, rounded)
		}
		if m := p.mask; m != nil {
			mark(m, sample%m.samples, sample%m.samples+1, zero)
		}
		if r.alpha >= 0 {
			mark(p, r.alpha, r.alpha+1, zero)
		}
		if pixel := r.noDataPixel(p); pixel != nil {
			mark(p, 0, p.samples, func(sample int) span {
				v := pixel[sample].Float()
				if p.typ == format.Float32 {
					v = float64(float32(v))
				}
				return span{v, v}
			})
		}
		return err
	})
}

// mark puts NaN in dst where samples first to end−1 of p, from (row, col) on, are
// each within their span.
func (w *witness) mark(dst format.Grid, p *page, first, end, row, col int, spanOf func(sample int) span) error {
	n := dst.Rows * dst.Cols
	values, match := w.values[:n], w.match[:n]
	for sample := first; sample < end; sample++ {
		if err := p.read(format.GridOf(dst.Rows, dst.Cols, dst.Cols, values), format.Encoding{Type: p.typ}, sample, row, col); err != nil {
			return fmt.Errorf("looking for its gaps: %w", err)
		}
		s, found := spanOf(sample), false
		for i, v := range values {
			match[i] = s.low <= v && v <= s.high && (sample == first || match[i])
			found = found || match[i]
		}
		if !found {
			return nil
		}
	}
	for r := range dst.Rows {
		for c, isGap := range match[r*dst.Cols:][:dst.Cols] {
			if isGap {
				dst.Set(r, c, math.NaN())
			}
		}
	}
	return nil
}

// markSpan puts NaN for the values in s. data is one of the slices of g.
func markSpan[T format.Float](g format.Grid, data []T, s span) {
	for r := 0; data != nil && r < g.Rows; r++ {
		row := data[r*g.Stride:][:g.Cols]
		for c, v := range row {
			if s.low <= float64(v) && float64(v) <= s.high {
				row[c] = T(math.NaN())
			}
		}
	}
}
