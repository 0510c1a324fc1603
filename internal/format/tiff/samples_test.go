package tiff

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/jpeg"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/deflate"
	"github.com/realconv/realconv/internal/format/formattest"
)

// listed returns values that are given plane by plane, for pages of 2×3.
func listed(values ...float64) formattest.Values {
	return func(p, r, c int) float64 { return values[6*p+3*r+c] }
}

func TestEveryDepth(t *testing.T) {
	t.Parallel()
	const rows, cols, samples = 3, 7, 2
	random := rand.New(rand.NewPCG(1, 2))
	for bits := 1; bits < 32; bits++ {
		if bits == 8 || bits == 16 {
			continue
		}
		// The strip is spelled in binary digits first.
		var stored []int64
		var strip []byte
		for range rows {
			var digits string
			for range cols * samples {
				stored = append(stored, random.Int64N(1<<bits))
				digits += fmt.Sprintf("%0*b", bits, stored[len(stored)-1])
			}
			for digits += "0000000"; len(digits) >= 8; digits = digits[8:] {
				b, _ := strconv.ParseUint(digits[:8], 2, 8)
				strip = append(strip, byte(b))
			}
		}
		for compression, data := range map[compression][]byte{uncompressed: strip, zlib: new(deflate.Compressor).AppendZlib(nil, strip)} {
			for _, sampleFormat := range []uint64{formatUnsigned, formatSigned} {
				r := openBytes(t, build(data, with(map[tag]uint64{
					tagLength: rows, tagWidth: cols, tagSamplesPerPixel: samples, tagBitsPerSample: uint64(bits),
					tagCompression: uint64(compression), tagSampleFormat: sampleFormat,
				})))
				formattest.Check(t, r, samples, rows, cols, func(p, r, c int) float64 {
					v := stored[(r*cols+c)*samples+p]
					if sampleFormat == formatSigned && v >= 1<<(bits-1) {
						v -= 1 << bits
					}
					return float64(v)
				})
			}
		}
	}
	formattest.Check(t, openBytes(t, load(t, "uint8_in_12_bits")), 2, 19, 21, formattest.Pattern(format.Uint8))
	formattest.Check(t, openBytes(t, load(t, "uint8_in_24_bits")), 1, 19, 21, formattest.Pattern(format.Uint8))

	reversed := build([]byte{0b001, 0b110}, with(map[tag]uint64{tagBitsPerSample: 1, tagFillOrder: lowBitFirst}))
	formattest.Check(t, openBytes(t, reversed), 1, 2, 3, listed(1, 0, 0, 0, 1, 1))
	floats := build([]byte("\x00\x00\x3f"+"\x00\x80\xc0"+"\x00\x00\x00"+"\x00\x00\x7f"+"\x01\x00\x7f"+"\x01\x00\x00"),
		with(map[tag]uint64{tagBitsPerSample: 24, tagSampleFormat: formatFloat}))
	formattest.Check(t, openBytes(t, floats), 1, 2, 3, listed(1, -3, 0, math.Inf(1), math.NaN(), 0x1p-78))
}

func TestJPEGEqualsGDALs(t *testing.T) {
	t.Parallel()
	// Inverse cosine transforms may differ by 1, and blue is Y + 1.77·Cb.
	for name, tolerance := range map[string]float64{"grey": 1, "rgb": 1, "four": 1, "ycbcr": 3} {
		r := openBytes(t, load(t, "jpeg_"+name))
		got, want := formattest.All(t, r), formattest.All(t, openBytes(t, load(t, "jpeg_"+name+"_want")))
		n, differing := r.Header().Planes()*19*21, 0
		for i := range n {
			p, r, c := i/(19*21), i/21%19, i%21
			if d := math.Abs(got(p, r, c) - want(p, r, c)); d > tolerance {
				t.Fatalf("%s: (%d, %d) of plane %d is %v, want %v", name, r, c, p, got(p, r, c), want(p, r, c))
			} else if d > 0 {
				differing++
			}
		}
		if differing > n/20 {
			t.Errorf("%s: %d samples of %d differ", name, differing, n)
		}
	}
}

func TestDamagedJPEG(t *testing.T) {
	t.Parallel()
	encode := func(img image.Image) []byte {
		var b bytes.Buffer
		if err := jpeg.Encode(&b, img, nil); err != nil {
			t.Fatal(err)
		}
		return b.Bytes()
	}
	sound := encode(image.NewGray(image.Rect(0, 0, 3, 2)))
	isJPEG := with(map[tag]uint64{tagCompression: uint64(newJPEG)})
	formattest.Check(t, openBytes(t, build(sound, isJPEG)), 1, 2, 3, listed(0, 0, 0, 0, 0, 0))
	huge := slices.Clone(sound)
	copy(huge[bytes.Index(huge, []byte("\xff\xc0"))+5:], "\xff\xff\xff\xff")
	for phrase, strip := range map[string][]byte{
		"does not start":         sound[2:],
		"damaged":                sound[:len(sound)-4],
		"more than its size":     huge,
		"2 columns of 3":         encode(image.NewGray(image.Rect(0, 0, 2, 2))),
		"expands to 3 bytes of":  encode(image.NewGray(image.Rect(0, 0, 3, 1))),
		"lossless or arithmetic": bytes.Replace(sound, []byte("\xff\xc0"), []byte("\xff\xc3"), 1),
		"3 components":           encode(image.NewRGBA(image.Rect(0, 0, 3, 2))),
	} {
		formattest.Refuses(t, Format, build(strip, isJPEG), phrase)
	}
}

func TestInterleavedPlanesAtOnce(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"uint16_big_endian", "int16_lzw_chunky", "uint8_in_12_bits"} {
		r := openBytes(t, load(t, name))
		want := formattest.All(t, r)
		grids := []format.Grid{format.GridOf(17, 18, 18, make([]float64, 17*18)), format.GridOf(17, 18, 20, make([]float32, 17*20))}
		if err := r.(format.PlanesReader).ReadPlanes(grids, 0, 2, 3); err != nil || r.Header().BlockPlanes != 2 {
			t.Fatalf("%s: error %v, with %d planes in a block", name, err, r.Header().BlockPlanes)
		}
		for i := range 2 * 17 * 18 {
			if p, r, c := i%2, i/2/18, i/2%18; grids[p].At(r, c) != want(p, r+2, c+3) {
				t.Fatalf("%s: (%d, %d) of plane %d differs", name, r, c, p)
			}
		}
	}
}

func TestColourModels(t *testing.T) {
	t.Parallel()
	palette := func(bits uint64, entries ...uint64) func(fields) {
		return func(f fields) {
			with(map[tag]uint64{tagPhotometric: palette, tagBitsPerSample: bits})(f)
			f.uints(tagColorMap, typeShort, entries...)
		}
	}
	model := func(photometric, samples, bits uint64) func(fields) {
		return with(map[tag]uint64{tagPhotometric: photometric, tagSamplesPerPixel: samples, tagBitsPerSample: bits})
	}
	for name, c := range map[string]struct {
		pixel string
		edit  func(fields)
		look  format.Look
		want  color.Color
	}{
		"an old palette": {"\xff", palette(1, 0, 250, 0, 200, 0, 0), format.Colour, color.RGBA{250, 200, 0, 255}},
		"a palette":      {"\xff", palette(1, 0, 250<<8, 0, 200, 0, 0), format.Colour, color.RGBA{250, 0, 0, 255}},
		"one bit":        {"\xff", model(blackIsZero, 1, 1), format.Grey, color.Gray{255}},
		"4 bits":         {"\x33", model(whiteIsZero, 1, 4), format.Grey, color.Gray{204}},
		"12 bits":        {"\xff\xff", model(blackIsZero, 1, 12), format.Grey, color.Gray16{65535}},
		"CMYK":           {"\x00\xff\x33\x33", model(separated, 4, 8), format.OtherColour, color.RGBA{204, 0, 163, 255}},
		// L* 51.76, a* −20 and b* −30, converted by Little CMS.
		"CIELab":                 {"\x84\xec\xe2", model(cieLab, 3, 8), format.OtherColour, color.RGBA{14, 135, 174, 255}},
		"ICCLab":                 {"\x84\x6c\x62", model(iccLab, 3, 8), format.OtherColour, color.RGBA{14, 135, 174, 255}},
		"white in 16-bit CIELab": {"\xff\xff\x00\x00\x00\x00", model(cieLab, 3, 16), format.OtherColour, color.RGBA64{65535, 65535, 65535, 65535}},
	} {
		data := build([]byte(strings.Repeat(c.pixel, 6)), c.edit)
		if got := picture(t, data, c.look).At(1, 1); got != c.want {
			t.Errorf("%s: the pixel is %v, want %v", name, got, c.want)
		}
		if c.look != format.OtherColour {
			continue
		}
		r := openBytes(t, data)
		again := formattest.Write(t, Format, format.Output{Header: r.Header()}, formattest.Disk, formattest.All(t, r))
		if got := picture(t, again, c.look).At(1, 1); got != c.want || openBytes(t, again).Header().BlockPlanes == 1 {
			t.Errorf("%s: the output has %v, or is not interleaved", name, got)
		}
	}
	lab := openBytes(t, build([]byte(strings.Repeat("\xc8\x02\xfe", 6)), model(cieLab, 3, 8)))
	formattest.Check(t, lab, 3, 2, 3, func(p, _, _ int) float64 { return []float64{200, 2, -2}[p] })
}
