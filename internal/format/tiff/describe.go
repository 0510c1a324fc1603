package tiff

import (
	"maps"
	"math"
	"slices"

	"github.com/realconv/realconv/internal/format"
)

// describe returns the fields of a page, but for the lists of its tiles.
func (w *writer) describe(page int) fields {
	h, q, e, f := &w.out.Header, &w.queue, w.extra, fields{}
	each := func(v uint64) []uint64 { return slices.Repeat([]uint64{v}, w.samples) }
	f.uints(tagWidth, typeLong, uint64(h.Cols()))
	f.uints(tagLength, typeLong, uint64(h.Rows()))
	if w.strips {
		f.uints(tagRowsPerStrip, typeLong, uint64(q.shape.Rows))
	} else {
		f.uints(tagTileWidth, typeShort, uint64(q.shape.Cols))
		f.uints(tagTileLength, typeShort, uint64(q.shape.Rows))
	}
	f.uints(tagSamplesPerPixel, typeShort, uint64(w.samples))
	f.uints(tagBitsPerSample, typeShort, each(uint64(8*q.typ.Size()))...)
	f.uints(tagSampleFormat, typeShort, each(map[byte]uint64{'u': formatUnsigned, 'i': formatSigned, 'f': formatFloat}[q.typ.Kind()])...)
	f.uints(tagCompression, typeShort, uint64(q.compression))
	if q.predictor != noPredictor {
		f.uints(tagPredictor, typeShort, uint64(q.predictor))
	}
	if f.uints(tagPlanar, typeShort, chunky); q.interleaved < w.samples {
		f.uints(tagPlanar, typeShort, separate)
	}
	f.text(tagGDALNoData, w.noData(page))
	// A colour picture was turned upright as it was read.
	if e.orientation > topLeft && h.Look != format.Colour {
		f.uints(tagOrientation, typeShort, e.orientation)
	}
	if e.resolution[0] != nil && e.resolution[1] != nil {
		f.set(tagXResolution, typeRational, e.resolution[0])
		f.set(tagYResolution, typeRational, e.resolution[1])
		f.uints(tagResolutionUnit, typeShort, e.resolutionUnit)
	}
	w.describeColours(f)

	m := e.pages[0]
	if w.same && w.samples == e.samples {
		m = e.pages[page]
	} else {
		m = m.ofOtherBands()
	}
	m.geo.write(f, &w.out, page*w.samples, w.samples)
	m.writeItems(f, h, page*w.samples, w.samples)
	if page == 0 || m != e.first && w.same {
		maps.Copy(f, m.texts)
		// Readers infer the layout of many pages from the descriptions of some programs, so
		// those are kept only where they would otherwise be lost.
		if len(e.pages) > 1 && w.out.Original == "" || namesStack(m.description()) {
			delete(f, tagDescription)
		}
	}
	if page == 0 {
		maps.Copy(f, w.stackFields)
	}
	return f
}

// describeColours adds the fields that say what the samples of a pixel mean.
func (w *writer) describeColours(f fields) {
	h, e := &w.out.Header, w.extra
	photometric, channels := uint64(blackIsZero), 1
	switch model, isModel := colourModels[e.photometric]; {
	case h.Look == format.Colour, w.same && e.photometric == rgb && w.samples >= 3:
		photometric, channels = rgb, 3
	case w.isPicture() || !w.same:
	case isModel:
		photometric, channels = e.photometric, model.channels
	case e.photometric == whiteIsZero:
		photometric = whiteIsZero
	}
	others := make([]uint64, w.samples-channels)
	if w.same && len(e.extraSamples) == len(others) && !w.isPicture() {
		others = e.extraSamples
	} else if h.Alpha && len(others) > 0 {
		others[len(others)-1] = straightAlpha
	}
	f.uints(tagPhotometric, typeShort, photometric)
	f.uints(tagExtraSamples, typeShort, others...)
	if photometric == e.photometric || photometric == rgb && e.photometric == palette {
		f.set(tagICCProfile, typeUndefined, e.profile)
	}
}

// noData returns the text of a page's tagGDALNoData, or nothing.
func (w *writer) noData(page int) string {
	e := w.encoding(page * w.samples)
	switch v := e.NoData.Float(); {
	case e.NoData.Fits(e.Type) && math.Abs(v) < 1<<53:
		return string(format.NoDataOf(v)) // "-9999.0" is no integer to some readers
	case e.NoData.Fits(e.Type):
		return string(e.NoData)
	case e.Type.Kind() == 'f' && (w.sawNaN || e.NoData != ""):
		return "nan"
	}
	return ""
}
