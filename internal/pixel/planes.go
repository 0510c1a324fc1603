package pixel

import (
	"context"
	"image"

	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/mem"
)

// Planes is a whole picture as samples from 0 to 1.
type Planes struct {
	// Colours is grey, or red, green and blue: straight, and in linear light if
	// the options ask. The caller may change their elements.
	Colours []plane.View[float32]

	all  []plane.View[float32] // Colours, and then any alpha
	img  image.Image
	form form
	opt  Options
}

// openWhole returns the reader of all of an image, with straight colour.
func openWhole(img image.Image, opt Options) (*reader[float32], error) {
	if err := Check(string(check), "src", img); err != nil {
		return nil, err
	}
	s, r := new(source), new(reader[float32])
	s.open(img)
	found, err := s.load(context.Background(), s.bounds(), true, opt.Engine.Workers)
	f := form{colours: 3, alpha: found == translucent, linear: opt.LinearLight, straight: true, exact: true}
	if s.format().channels == grayOnly {
		f.colours = 1
	}
	r.start(s, f, opt.Engine.Set)
	return r, err
}

// Separate returns the planes of img. It refuses the images and the options that
// Convolve does.
func Separate(img image.Image, opt Options) (*Planes, error) {
	opt, err := opt.checked(1, 1)
	if err != nil {
		return nil, err
	}
	r, err := openWhole(img, opt)
	if err != nil {
		return nil, err
	}
	p, size := &Planes{img: img, form: r.form, opt: opt}, r.src.size
	for range p.form.planes() {
		p.all = append(p.all, plane.Dense(size.Y, size.X, mem.Aligned[float32](size.Y*size.X)))
	}
	p.Colours = p.all[:p.form.colours]
	p.eachBand(r.Read)
	return p, nil
}

// Join returns the planes as a new image, typed, biased, rounded and clamped as
// by Convolve. NaN counts as 0. It uses the planes up.
func (p *Planes) Join() image.Image {
	dst := newResult(p.img)
	memory, _ := bitmapOf(dst)
	w := new(writer[float32])
	w.start(&target{bitmap: memory.from(memory.rect.Min)}, p.form, p.opt.Bias, 1, p.opt.Engine.Set)
	p.eachBand(func(band []plane.View[float32], row, col int, spare *[]float32) {
		for _, colour := range band[:len(p.Colours)] {
			for i, v := range colour.Data {
				if !(v >= -largestSample && v <= largestSample) {
					colour.Data[i] = limitSample(v)
				}
			}
		}
		w.Write(band, row, col, spare)
	})
	return dst
}

// largestSample is far beyond white, yet cannot overflow when it is scaled to levels.
const largestSample = 0x1p100

func limitSample(v float32) float32 {
	switch {
	case v > 0:
		return largestSample
	case v < 0:
		return -largestSample
	}
	return 0
}

func (p *Planes) eachBand(convert func(band []plane.View[float32], row, col int, spare *[]float32)) {
	rows, cols := p.all[0].Rows, p.all[0].Cols
	eachBand(p.opt.Engine.Workers, rows, cols, func(from, to int, spare *[]float32) {
		band := make([]plane.View[float32], len(p.all))
		for c, v := range p.all {
			band[c] = v.Sub(from, 0, to-from, cols)
		}
		convert(band, from, 0, spare)
	})
}
