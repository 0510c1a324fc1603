package tiff

import (
	"math"
	"slices"

	"github.com/realconv/realconv/internal/format"
)

// colourModels are those besides grey, RGB and a palette. Their channels are
// filtered as they are, and are converted to RGB only for a PNG or a JPEG.
var colourModels = map[uint64]struct {
	name     string
	channels int
}{separated: {"CMYK", 4}, cieLab: {"CIELab", 3}, iccLab: {"ICCLab", 3}}

// mixesSigns reports whether the samples are those of CIELab as integers, in
// which L* is unsigned, and a* and b* are signed.
func (e *extra) mixesSigns() bool {
	return e.photometric == cieLab && e.stored.Kind() != 'f' && e.stored.Size() <= 2
}

// valueType returns the type that holds the value of every sample.
func (e *extra) valueType() format.Type {
	if e.mixesSigns() {
		t, _ := format.TypeOf('i', 2*e.stored.Size())
		return t
	}
	return e.stored
}

// storedType returns the type of one sample of a pixel.
func (e *extra) storedType(sample int) format.Type {
	if !e.mixesSigns() {
		return e.stored
	}
	kind := byte('u')
	if sample == 1 || sample == 2 {
		kind = 'i'
	}
	t, _ := format.TypeOf(kind, e.stored.Size())
	return t
}

// readPalette returns the 8-bit levels of a palette: every red, then every green,
// then every blue. Entries should have 16 bits. If none has more than 8, the
// writer was one of the old ones that took them for bytes, as libtiff assumes too.
func readPalette(d *directory) (levels []float32) {
	entries := d.uints(tagColorMap)
	var shift uint
	if slices.ContainsFunc(entries, func(v uint64) bool { return v > math.MaxUint8 }) {
		shift = 8
	}
	for _, v := range entries {
		levels = append(levels, float32(uint8(v>>shift)))
	}
	return levels
}

// toLevels replaces the samples of some pixels, a slice for each channel, by the
// levels of a picture: grey in the first slice, or RGB in the first three.
func (c *colours) toLevels(channels [][]float32) {
	switch first := channels[0]; c.photometric {
	case palette:
		n := len(c.palette) / 3
		for i, v := range first {
			first[i], channels[1][i], channels[2][i] = c.palette[int(v)], c.palette[n+int(v)], c.palette[2*n+int(v)]
		}
	case blackIsZero, whiteIsZero:
		for i := 0; (c.greatest != c.white || c.photometric == whiteIsZero) && i < len(first); i++ {
			if first[i] = round(float64(first[i]) * c.white / c.greatest); c.photometric == whiteIsZero {
				first[i] = float32(c.white) - first[i]
			}
		}
	case separated: // with no profile, as libtiff and Pillow do it
		for i, black := range channels[3] {
			for _, ink := range channels[:3] {
				ink[i] = round((c.white - float64(ink[i])) * (c.white - float64(black)) / c.white)
			}
		}
	case cieLab, iccLab:
		unit, zero := (c.white+1)/256, 0.0 // of a* and b*
		if c.photometric == iccLab {
			zero = 128
		}
		for i, l := range first {
			for k, v := range labToSRGB(100*float64(l)/c.white, float64(channels[1][i])/unit-zero, float64(channels[2][i])/unit-zero) {
				channels[k][i] = round(v * c.white)
			}
		}
	}
}

func round(v float64) float32 { return float32(math.Floor(v + 0.5)) }

// labToSRGB converts a colour whose white is D50, as Photoshop and the ICC have
// it, to levels from 0 to 1.
func labToSRGB(l, a, b float64) (levels [3]float64) {
	linear := func(f float64) float64 {
		const knee = 6.0 / 29
		if f > knee {
			return f * f * f
		}
		return 3 * knee * knee * (f - 4.0/29)
	}
	f := (l + 16) / 116
	x, y, z := 0.96422*linear(f+a/500), linear(f), 0.82521*linear(f-b/200)
	for i, row := range [3][3]float64{ // with Bradford's adaptation to D65
		{3.1338561, -1.6168667, -0.4906146},
		{-0.9787684, 1.9161415, 0.0334540},
		{0.0719453, -0.2289914, 1.4052427},
	} {
		v := max(0, min(1, row[0]*x+row[1]*y+row[2]*z))
		if levels[i] = 12.92 * v; v > 0.0031308 {
			levels[i] = 1.055*math.Pow(v, 1/2.4) - 0.055
		}
	}
	return levels
}
