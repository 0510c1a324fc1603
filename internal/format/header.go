package format

// A Header describes a raster. Its slices are shared, and are never changed.
type Header struct {
	Axes
	Encoding

	// Masked means that something other than NoData can mark a sample as missing: a
	// mask, an alpha of 0, or a further no-data value. Read gives NaN there too. In an
	// Output it asks a format that HoldsMask to mark the gaps that NoData cannot.
	Masked bool
	// Alpha means that the last plane is the opacity, not premultiplied. Read gives
	// that plane as it is stored.
	Alpha bool
	Look  Look
	// Recoded means that the samples of a Grey picture are not its levels, which only
	// Picture gives: they have fewer bits than their type, or white at 0.
	Recoded bool
	Print   Print

	// Calibrations is nil, or has one entry for all planes, or one for each.
	Calibrations []Calibration
	Unit         string // of the physical values, or empty
	// Valid is the least and the greatest value that the file calls valid, or nil. Read
	// gives those outside it too.
	Valid *[2]float64
	Place *Place // nil if unknown
	// PerPlane is nil unless the planes differ in what it holds, as the pages of a
	// TIFF may. It then has an entry for each, and NoData and Place are the first's.
	PerPlane []Plane
	Extra    Extra // nil if there is none

	// Others names what else the file holds, which an output does not get: "2 other
	// extensions". Such a file is its own output only if its format KeepsOthers.
	Others []string
	// SideFiles are the names of the files beside it that were read too.
	SideFiles []string
	Warnings  []string // what was ambiguous or is not read

	// Sequential means that reading whole rows in order, plane after plane, takes
	// the file's bytes in order, so that a pipe need not be kept.
	Sequential bool
	// BlockRows and BlockCols are the sides of the pieces that are stored together
	// and so are cheapest to read whole, such as tiles. 0 means that there are none.
	BlockRows, BlockCols int
	// BlockPlanes is how many neighbouring planes are stored together, interleaved or
	// in one chunk, so that to read one costs as much as to read them all. 0 means 1.
	BlockPlanes int
	// CacheBytes is how much of its decoded blocks the Reader keeps. It is 0 if a part
	// of a block can be read without decoding the whole.
	CacheBytes int64
	// ReaderBytes bounds the memory that the Reader has yet to allocate.
	ReaderBytes int64
}

// A Plane holds what may differ from one plane to the next.
type Plane struct {
	NoData NoData
	Place  *Place
}

// Plane returns the no-data value and the place of plane i.
func (h *Header) Plane(i int) Plane {
	if h.PerPlane != nil {
		return h.PerPlane[i]
	}
	return Plane{h.NoData, h.Place}
}

// A Calibration is GDAL's scale and offset: a physical value is Offset + Scale·value.
// Unlike the scale of an Encoding, no Reader or Writer applies it. They only carry it.
type Calibration struct{ Scale, Offset float64 }

// Calibration returns that of plane i.
func (h *Header) Calibration(i int) Calibration {
	if h.Calibrations == nil {
		return Calibration{Scale: 1}
	}
	return h.Calibrations[min(i, len(h.Calibrations)-1)]
}

// Extra is what only its own format understands, such as the cards of FITS. It
// stays valid after the Reader is closed, and is never changed.
type Extra interface {
	// Describe names what would be lost in another format, such as "sky
	// coordinates". It is empty if that is nothing worth a warning.
	Describe() string
}

// A Look says whether a raster is also a picture, with black at 0 and white at
// the greatest value of its type, which is Uint8 or Uint16.
type Look int

const (
	Measurements Look = iota // it is not
	Grey                     // one plane, and perhaps alpha
	Colour                   // red, green, blue and perhaps alpha; in an input, also a palette
	// OtherColour is another colour model, such as CMYK or CIELab. Picture converts it
	// to RGB for a PNG or a JPEG. In any other output its channels stay planes, and its
	// own format keeps their type, their Look and, through Extra, their meaning.
	OtherColour
)

// Print is how a picture is to be shown. The zero Print says nothing.
type Print struct {
	Profile      []byte  // an ICC profile, or nil
	Across, Down float64 // pixels in a metre of the upright picture, or 0
}
