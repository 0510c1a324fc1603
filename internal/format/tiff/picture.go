package tiff

import (
	"errors"
	"fmt"
	"image"
	"math"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/sysmem"
)

// colours says how the planes of a picture make its pixels.
type colours struct {
	photometric   uint64
	channels      int       // the planes other than alpha
	palette       []float32 // as readPalette returns it
	greatest      float64   // that a sample can be
	white         float64   // the greatest level of the picture
	premultiplied bool
	orientation   uint64 // that is applied
}

// readLook decides whether the raster is a picture. One that has a place on the
// earth or gaps holds measurements, whatever its colours.
func (r *reader) readLook(d *directory) {
	h, e, p, c := &r.header, r.extra, r.pages[0], &r.colours
	model, isModel := colourModels[e.photometric]
	*c = colours{
		photometric: e.photometric, orientation: topLeft,
		channels: max(model.channels, map[uint64]int{whiteIsZero: 1, blackIsZero: 1, palette: 1, rgb: 3}[e.photometric]),
		greatest: math.Ldexp(1, p.bits) - 1, white: math.Ldexp(1, 8*p.typ.Size()) - 1,
	}
	alpha := e.samples == c.channels+1 && len(e.extraSamples) == 1 && e.extraSamples[0] != unspecified
	c.premultiplied = alpha && e.extraSamples[0] == premultipliedAlpha
	if e.photometric == palette {
		c.palette, c.white = readPalette(d), math.MaxUint8
	}
	switch {
	case !e.first.geo.empty() || h.NoData != "" || h.Masked || len(r.pages) > 1:
	case p.typ != format.Uint8 && p.typ != format.Uint16 && !e.mixesSigns():
	case c.channels == 0 || e.samples != c.channels && !alpha:
	case p.packed() && e.samples > 1, c.premultiplied && e.photometric != blackIsZero && e.photometric != rgb:
	case e.photometric == palette && (len(c.palette) != 3<<p.bits || alpha && p.typ != format.Uint8):
	case e.photometric == blackIsZero, e.photometric == whiteIsZero:
		h.Look, h.Alpha, h.Recoded = format.Grey, alpha, p.packed() || e.photometric == whiteIsZero
	case isModel:
		h.Look, h.Alpha, c.orientation = format.OtherColour, alpha, e.orientation
	default:
		h.Look, h.Alpha, c.orientation = format.Colour, alpha, e.orientation
	}
	if h.Look != format.Measurements {
		h.Print = format.Print{Profile: e.profile, Across: e.perMetre(0), Down: e.perMetre(1)}
	}
	if transposes(c.orientation) {
		if h.Print.Across, h.Print.Down = h.Print.Down, h.Print.Across; h.Look == format.Colour {
			e.resolution[0], e.resolution[1] = e.resolution[1], e.resolution[0]
		}
	}
	if _, onlyShows := e.stack.(*imageJ); h.Look != format.Colour && e.photometric == palette && !onlyShows {
		r.warn("its samples are the numbers of colours in a palette, and are read as numbers")
		h.Others = append(h.Others, "palette")
	}
	if e.photometric == whiteIsZero {
		r.warn("it shows 0 as white; as numbers, its samples are read as they are stored")
	}
	if c.orientation != e.orientation {
		r.warn("its orientation tag (%d) is not applied: the rows are read as they are stored", e.orientation)
	}
}

// transposes reports whether an orientation makes rows into columns.
func transposes(orientation uint64) bool { return 5 <= orientation && orientation <= 8 }

const metresInInch = 0.0254

// fraction returns the resolution along an axis as pixels in so many units, or 0 in 1.
func (e *extra) fraction(axis int) (pixels, units float64) {
	if b := e.resolution[axis]; b != nil && le.Uint32(b[4:]) != 0 {
		return float64(le.Uint32(b)), float64(le.Uint32(b[4:]))
	}
	return 0, 1
}

// perMetre returns the resolution along an axis, or 0.
func (e *extra) perMetre(axis int) float64 {
	pixels, units := e.fraction(axis)
	if unit := map[uint64]float64{inch: metresInInch, centimetre: 0.01}[e.resolutionUnit]; unit != 0 {
		return pixels / units / unit
	}
	return 0
}

// extraOfPicture returns what to write for a picture from another format.
func extraOfPicture(h format.Header) *extra {
	const denominator = 100
	e := &extra{pages: []*metadata{{}}, profile: h.Print.Profile, photometric: blackIsZero, resolutionUnit: inch}
	if h.Look == format.Colour {
		e.photometric = rgb
	}
	for axis, perMetre := range []float64{h.Print.Across, h.Print.Down} {
		if n := math.Round(perMetre * metresInInch * denominator); 0 < n && n <= math.MaxUint32 {
			e.resolution[axis] = le.AppendUint32(le.AppendUint32(nil, uint32(n)), denominator)
		}
	}
	return e
}

// Picture returns the picture, upright if it is in colour.
func (r *reader) Picture() (image.Image, error) {
	h := &r.header
	if h.Look == format.Measurements {
		return nil, errors.New("it is not a picture")
	}
	c, err := r.newCanvas()
	if err != nil {
		return nil, err
	}
	const bandSamples, alphaChannel = 1 << 16, 3
	rows, cols := h.Rows(), h.Cols()
	bandRows := min(rows, max(1, bandSamples/cols))
	// There is a band for each plane, with room for RGB before that of the alpha.
	bands := make([][]float32, max(r.colours.channels, alphaChannel)+1)
	for i := range bands {
		bands[i] = make([]float32, bandRows*cols)
	}
	alpha, channels := len(bands)-1, make([][]float32, len(bands))
	for top := 0; top < rows; top += bandRows {
		n := min(bandRows, rows-top)
		for plane := range h.Planes() {
			band := bands[plane]
			if plane == r.colours.channels {
				band = bands[alpha]
			}
			if err := r.Read(format.GridOf(n, cols, cols, band), plane, top, 0); err != nil {
				return nil, err
			}
		}
		for row := range n {
			for i, band := range bands {
				channels[i] = band[row*cols:][:cols]
			}
			r.colours.toLevels(channels)
			for channel := range min(c.channels, alphaChannel) {
				if h.Look == format.Grey {
					c.paint(top+row, channel, channels[0])
				} else {
					c.paint(top+row, channel, channels[channel])
				}
			}
			if h.Alpha {
				c.paint(top+row, alphaChannel, channels[alpha])
			}
		}
	}
	return c.image, nil
}

// A canvas is an image, and where in it the pixels of the file belong.
type canvas struct {
	image           image.Image
	pix             []byte
	channels, size  int // of a pixel, and the bytes of each
	first, row, col int // pixel (r, c) of the file is at pix[first + r·row + c·col]
}

func (r *reader) newCanvas() (*canvas, error) {
	h := &r.header
	c := &canvas{channels: 4, size: 2}
	if r.colours.white == math.MaxUint8 {
		c.size = 1
	}
	if h.Look == format.Grey && !h.Alpha {
		c.channels = 1
	}
	pixel := c.channels * c.size
	if err := sysmem.Check(float64(h.Rows()) * float64(h.Cols()) * float64(pixel)); err != nil {
		return nil, fmt.Errorf("the picture %w", err)
	}
	c.pix = make([]byte, h.Rows()*h.Cols()*pixel)
	for i := range c.pix {
		c.pix[i] = math.MaxUint8 // opaque
	}

	// The eight orientations of TIFF 6.0 say which sides the first row and column are.
	var turn struct{ transpose, lastRowFirst, lastColFirst bool }
	o := r.colours.orientation
	turn.transpose = transposes(o)
	turn.lastRowFirst = o == 3 || o == 4 || o == 6 || o == 7
	turn.lastColFirst = o == 2 || o == 3 || o == 7 || o == 8
	bounds := image.Rect(0, 0, h.Cols(), h.Rows())
	c.row, c.col = h.Cols()*pixel, pixel
	if turn.transpose {
		bounds = image.Rect(0, 0, h.Rows(), h.Cols())
		c.row, c.col = pixel, h.Rows()*pixel
	}
	if turn.lastRowFirst {
		c.first, c.row = c.first+(h.Rows()-1)*c.row, -c.row
	}
	if turn.lastColFirst {
		c.first, c.col = c.first+(h.Cols()-1)*c.col, -c.col
	}

	stride, straight := bounds.Dx()*pixel, h.Alpha && !r.colours.premultiplied
	switch {
	case c.channels == 1 && c.size == 1:
		c.image = &image.Gray{Pix: c.pix, Stride: stride, Rect: bounds}
	case c.channels == 1:
		c.image = &image.Gray16{Pix: c.pix, Stride: stride, Rect: bounds}
	case c.size == 1 && straight:
		c.image = &image.NRGBA{Pix: c.pix, Stride: stride, Rect: bounds}
	case c.size == 1:
		c.image = &image.RGBA{Pix: c.pix, Stride: stride, Rect: bounds}
	case straight:
		c.image = &image.NRGBA64{Pix: c.pix, Stride: stride, Rect: bounds}
	default:
		c.image = &image.RGBA64{Pix: c.pix, Stride: stride, Rect: bounds}
	}
	return c, nil
}

// paint sets one channel of a row of the file to levels.
func (c *canvas) paint(row, channel int, levels []float32) {
	at := c.first + row*c.row + channel*c.size
	for _, level := range levels {
		if v := uint16(level); c.size == 1 {
			c.pix[at] = byte(v)
		} else {
			c.pix[at], c.pix[at+1] = byte(v>>8), byte(v)
		}
		at += c.col
	}
}
