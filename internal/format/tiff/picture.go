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
	palette       []uint64 // every red, then every green, then every blue; or nil
	premultiplied bool
	orientation   uint64
}

// readLook decides whether the raster is a picture. One that has a place on the
// earth or a no-data value holds measurements, whatever its colours.
func (r *reader) readLook(d *directory, e *extra) {
	h := &r.header
	channels := map[uint64]int{blackIsZero: 1, palette: 1, rgb: 3}[e.photometric]
	alpha := e.samples == channels+1 && len(e.extraSamples) == 1 && e.extraSamples[0] != unspecified
	r.colours = colours{orientation: e.orientation, premultiplied: alpha && e.extraSamples[0] == premultipliedAlpha}
	if e.photometric == palette {
		r.colours.palette = d.uints(tagColorMap)
	}
	switch {
	case h.Place != nil || !e.geo.empty() || h.NoData != "" || e.pages > 1:
	case h.Type != format.Uint8 && h.Type != format.Uint16:
	case channels == 0 || e.samples != channels && !alpha:
	case e.photometric == palette && (len(r.colours.palette) != 3<<(8*h.Type.Size()) || alpha && h.Type != format.Uint8):
	case e.photometric == blackIsZero:
		h.Look, h.Alpha = format.Grey, alpha
	default:
		h.Look, h.Alpha = format.Colour, alpha
	}
	if h.Look == format.Colour && transposes(e.orientation) {
		e.resolution[0], e.resolution[1] = e.resolution[1], e.resolution[0]
	}
	if h.Look != format.Measurements {
		h.Print = format.Print{Profile: e.profile, Across: e.perMetre(0), Down: e.perMetre(1)}
	}
	if h.Look != format.Colour && e.photometric == palette {
		r.warn("its samples are the numbers of colours in a palette, and are read as numbers")
	}
	if e.photometric == whiteIsZero {
		r.warn("it shows 0 as white, and its samples are read as they are stored")
	}
	if h.Look != format.Colour && e.orientation != topLeft {
		r.warn("its orientation tag (%d) is not applied: the rows are read as they are stored", e.orientation)
	}
}

// transposes reports whether an orientation makes rows into columns.
func transposes(orientation uint64) bool { return 5 <= orientation && orientation <= 8 }

const metresInInch = 0.0254

// perMetre returns the resolution along an axis, or 0.
func (e *extra) perMetre(axis int) float64 {
	unit, fraction := map[uint64]float64{inch: metresInInch, centimetre: 0.01}[e.resolutionUnit], e.resolution[axis]
	if unit == 0 || fraction == nil || le.Uint32(fraction[4:]) == 0 {
		return 0
	}
	return float64(le.Uint32(fraction)) / float64(le.Uint32(fraction[4:])) / unit
}

// extraOfPicture returns what to write for a picture from another format.
func extraOfPicture(h format.Header) *extra {
	const denominator = 100
	e := &extra{profile: h.Print.Profile, photometric: blackIsZero, resolutionUnit: inch}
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
	const bandSamples = 1 << 18
	bandRows := min(h.Rows(), max(1, bandSamples/h.Cols()))
	band := make([]float32, bandRows*h.Cols())
	for top := 0; top < h.Rows(); top += bandRows {
		rows := min(bandRows, h.Rows()-top)
		for plane := range h.Planes() {
			if err := r.Read(format.GridOf(rows, h.Cols(), h.Cols(), band), plane, top, 0); err != nil {
				return nil, err
			}
			first, end, palette := plane, plane+1, []uint64(nil)
			if h.Alpha && plane == h.Planes()-1 {
				first, end = 3, 4
			} else if h.Look == format.Grey || r.colours.palette != nil {
				end, palette = min(3, c.channels), r.colours.palette
			}
			for channel := first; channel < end; channel++ {
				for row := range rows {
					c.paint(top+row, channel, band[row*h.Cols():][:h.Cols()], palette[channel*len(palette)/3:][:len(palette)/3])
				}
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
	c := &canvas{channels: 4, size: h.Type.Size()}
	if r.colours.palette != nil {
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
	if o := r.colours.orientation; h.Look == format.Colour {
		turn.transpose = transposes(o)
		turn.lastRowFirst = o == 3 || o == 4 || o == 6 || o == 7
		turn.lastColFirst = o == 2 || o == 3 || o == 7 || o == 8
	}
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

// paint sets one channel of a row to the samples, or to their levels in a
// palette. Those have 16 bits, of which writers fill the top 8.
func (c *canvas) paint(row, channel int, samples []float32, palette []uint64) {
	at := c.first + row*c.row + channel*c.size
	for _, sample := range samples {
		switch v := uint16(sample); {
		case len(palette) > 0:
			c.pix[at] = byte(palette[v] >> 8)
		case c.size == 1:
			c.pix[at] = byte(v)
		default:
			c.pix[at], c.pix[at+1] = byte(v>>8), byte(v)
		}
		at += c.col
	}
}
