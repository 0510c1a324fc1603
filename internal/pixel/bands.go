package pixel

import (
	"image"
	"image/draw"

	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/pixel/bytewise"
)

// A destination is an image to write, in the coordinates of the source. Its bitmap has
// memory only if the image is one bitmap. Otherwise it gives the format of the bands.
type destination struct {
	bitmap
	ycbcr   *image.YCbCr
	foreign draw.Image
	origin  image.Point // of the source, in the image's own coordinates
}

// open makes d the destination for an image that has passed checkPair.
func (d *destination) open(img image.Image, origin image.Point) {
	if b, ok := bitmapOf(img); ok {
		d.openBitmap(b, origin)
		return
	}
	*d = destination{bitmap: bitmap{format: gray8, rect: img.Bounds().Sub(origin)}, origin: origin}
	if d.ycbcr, _ = img.(*image.YCbCr); d.ycbcr == nil {
		d.foreign = img.(draw.Image)
		d.format, _ = formatOf(img.ColorModel())
	}
}

func (d *destination) openBitmap(b bitmap, origin image.Point) {
	*d = destination{bitmap: b.from(origin), origin: origin}
}

func (d *destination) needsBands() bool { return d.pix == nil }

// bandPixels is the least size of a band, which is enough to share among threads.
const bandPixels = 1 << 19

// runInBands computes the destination in bands of scratch. Since the destination may be
// the source, a band is stored only when the next, which reads its last rows, is done.
// Under Wrap the last band reads the first, which is therefore stored last.
func (p *pass) runInBands() error {
	r, o := p.dst.rect, &p.methods.options
	height := bandPixels/r.Dx() + 1
	if p.route != byWide { // it has read its source already
		height = max(height, min(4*(p.methods.reach().Y+overreach(p.methods.kernel)), r.Dy()))
	}
	var first, previous *target
	for i, y := 0, r.Min.Y; y < r.Max.Y; i++ {
		end := y + min(height, r.Max.Y-y)
		if m := p.dst.ycbcr; m != nil { // a cell is in one band
			end = cellEnd(end-1+p.dst.origin.Y, cellOf(m.SubsampleRatio).Y, m.Rect.Max.Y) - p.dst.origin.Y
		}
		band := &p.bands[i%2]
		if i == 0 && o.RowBorder == front.Wrap {
			band = &p.bands[2]
			first = band
		}
		band.resize(p.dst.format, image.Rect(r.Min.X, y, r.Max.X, end))
		p.target = target{bitmap: band.bitmap}
		if p.dst.ycbcr != nil {
			band.chroma.resize(nrgba, band.rect)
			p.target.chroma = band.chroma
		}
		if err := p.compute(band.rect); err != nil {
			return err
		}
		if previous != first {
			p.store(previous)
		}
		previous, y = band, end
	}
	if p.store(previous); first != previous {
		p.store(first)
	}
	return nil
}

// store copies a band, which may be nil, to the destination.
func (p *pass) store(band *target) {
	d := &p.dst
	if band == nil {
		return
	}
	if d.ycbcr != nil {
		p.averager.set = bytewise.Codelets(p.methods.options.Set)
		p.averager.store(d.ycbcr, band, d.origin)
		return
	}
	r := band.rect
	for y := r.Min.Y; y < r.Max.Y; y++ {
		if d.foreign == nil {
			copy(d.run(r.Min.X, y, r.Dx()), band.run(r.Min.X, y, r.Dx()))
			continue
		}
		for x := r.Min.X; x < r.Max.X; x++ {
			d.foreign.Set(d.origin.X+x, d.origin.Y+y, band.at(x, y))
		}
	}
}
