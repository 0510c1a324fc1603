package tiff

import (
	"bytes"
	stdzlib "compress/zlib"
	"image"
	"image/color"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/formattest"
)

// load returns a file that testdata/make.py wrote.
func load(t testing.TB, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", name+".tif"))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func openBytes(t *testing.T, data []byte) format.Reader {
	t.Helper()
	return formattest.Open(t, Format, formattest.Input(data))
}

// A testPage is a page of 2×3 bytes in one strip, with its fields changed by edit.
type testPage struct {
	strip string
	edit  func(fields)
}

// chain returns a TIFF of the pages.
func chain(pages ...testPage) []byte {
	data, link := []byte("II*\x00....")[:8:8], 4
	for _, p := range pages {
		f := fields{}
		with(map[tag]uint64{tagWidth: 3, tagLength: 2, tagBitsPerSample: 8, tagStripOffsets: uint64(len(data)), tagStripByteCounts: uint64(len(p.strip))})(f)
		p.edit(f)
		data = append(data, p.strip...)
		le.PutUint32(data[link:], uint32(len(data)))
		directory, within := f.encode(uint64(len(data)), 4)
		data, link = append(data, directory...), len(data)+within
	}
	clear(data[link:][:4])
	return data
}

// build returns a TIFF of one testPage.
func build(strip []byte, edit func(fields)) []byte { return chain(testPage{string(strip), edit}) }

// with returns an edit for build that sets fields of one integer.
func with(changes map[tag]uint64) func(fields) {
	return func(f fields) {
		for t, v := range changes {
			f.uints(t, typeLong, v)
		}
	}
}

func TestForms(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		name     string
		typ      format.Type
		planes   int
		warnings []string
	}{
		{"uint8_packbits", format.Uint8, 1, nil},
		{"int8_tiles", format.Int8, 1, nil},
		{"uint16_big_endian", format.Uint16, 2, nil},
		{"int16_lzw_chunky", format.Int16, 2, nil},
		{"uint32_separate", format.Uint32, 2, nil},
		{"int32_bigtiff", format.Int32, 1, nil},
		{"int64_lzw", format.Int64, 1, nil},
		{"uint64_deflate", format.Uint64, 1, nil},
		{"float16", format.Float16, 1, nil},
		{"float32_chunky", format.Float32, 2, nil},
		{"float32_horizontal", format.Float32, 1, nil},
		{"float64_separate", format.Float64, 2, nil},
		{"uint8_pages", format.Uint8, 3, nil},
		{"uint8_imagej", format.Uint8, 3, nil},
		{"uint8_thumbnail", format.Uint8, 1, []string{"differ from the first"}},
		{"int16_zstd", format.Int16, 1, nil},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := openBytes(t, load(t, c.name))
			if got := r.Header().Type; got != c.typ {
				t.Errorf("the type is %v", got)
			}
			formattest.Check(t, r, c.planes, 19, 21, formattest.Pattern(c.typ))
			formattest.Warns(t, r, c.warnings...)
		})
	}
	// Long enough for every width of code, and for a table that fills.
	formattest.Check(t, openBytes(t, load(t, "uint8_lzw_long")), 1, 90, 100, formattest.Pattern(format.Uint8))
}

func TestHandMadeStrips(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		strip  string
		fields map[tag]uint64
		want   string
	}{
		"a wrong count":         {"abcdef", map[tag]uint64{tagStripByteCounts: 999}, "abcdef"},
		"PackBits":              {"\x80\xfdx\x01yz", map[tag]uint64{tagCompression: 32773}, "xxxxyz"},
		"reversed bits":         {"\xdf\x86", map[tag]uint64{tagCompression: 32773, tagFillOrder: 2}, "aaaaaa"},
		"LZW with no end code":  {"\x80\x18\x60\x50\x30", map[tag]uint64{tagCompression: 5}, "aaaaaa"}, // clear, a, 258, 259
		"a needless predictor":  {"abcdef", map[tag]uint64{tagPredictor: 2}, "abcdef"},
		"an overview by itself": {"abcdef", map[tag]uint64{tagNewSubfileType: 1}, "abcdef"},
	} {
		t.Run(name, func(t *testing.T) {
			r := openBytes(t, build([]byte(c.strip), with(c.fields)))
			formattest.Check(t, r, 1, 2, 3, func(_, r, col int) float64 { return float64(c.want[3*r+col]) })
		})
	}
}

func TestMissingSamples(t *testing.T) {
	t.Parallel()
	formattest.Check(t, openBytes(t, load(t, "sparse")), 1, 19, 21, func(p, r, c int) float64 {
		if max(r, c) >= 16 {
			return math.NaN()
		}
		return formattest.Pattern(format.Int16)(p, r, c)
	})
	formattest.Check(t, openBytes(t, load(t, "uint8_overviews")), 1, 19, 21, func(p, r, c int) float64 {
		if v := formattest.Pattern(format.Uint8)(p, r, c); int(v)%5 != 0 {
			return v
		}
		return math.NaN() // under the mask
	})
	// With no no-data value, what was left out is 0.
	empty := build(nil, with(map[tag]uint64{tagStripOffsets: 0}))
	formattest.Check(t, openBytes(t, empty), 1, 2, 3, func(_, _, _ int) float64 { return 0 })

	pattern, in := formattest.Pattern(format.Float32), formattest.Input(load(t, "place"))
	if got := formattest.All(t, formattest.Open(t, Format, in)); !math.IsNaN(got(0, 1, 2)) || got(0, 0, 0) != pattern(0, 0, 0) {
		t.Errorf("by the file's no-data value: %v and %v", got(0, 1, 2), got(0, 0, 0))
	}
	in.NoData = format.NoDataOf(pattern(0, 0, 0))
	if got := formattest.All(t, formattest.Open(t, Format, in)); float32(got(0, 1, 2)) != -3.4e38 || !math.IsNaN(got(0, 0, 0)) {
		t.Errorf("by the user's no-data value: %v and %v", got(0, 1, 2), got(0, 0, 0))
	}
}

func withoutKeys(p *format.Place) format.Place {
	q := *p
	q.Keys = nil
	return q
}

func TestPlaces(t *testing.T) {
	t.Parallel()
	utm := format.Place{X: 500000, XPerCol: 30, Y: 4100000, YPerRow: -20, EPSG: 32611}
	for name, want := range map[string]format.Place{
		"place": utm, "place_point": utm, "place_rgb": utm,
		"place_rotated": {X: 100, XPerCol: 3, XPerRow: 1, Y: 200, YPerCol: 2, YPerRow: -4, EPSG: 32611},
	} {
		if h := openBytes(t, load(t, name)).Header(); h.Place == nil || withoutKeys(h.Place) != want || h.Look != format.Measurements {
			t.Errorf("%s: place %+v and look %v, want %+v", name, h.Place, h.Look, want)
		}
	}
}

func TestWorldFile(t *testing.T) {
	t.Parallel()
	in := formattest.Input(load(t, "float16"))
	stem := filepath.Join(t.TempDir(), "scan")
	in.Name = stem + ".tif"
	if err := os.WriteFile(stem+".tfw", []byte("2\r\n0\r\n0\r\n-4\r\n101\r\n198\r\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	want := format.Place{X: 100, XPerCol: 2, Y: 200, YPerRow: -4}
	if got := formattest.Open(t, Format, in).Header().Place; got == nil || *got != want {
		t.Errorf("the place is %+v, want %+v", got, want)
	}
	if err := os.WriteFile(stem+".tfw", []byte("2 0 0"), 0o666); err != nil {
		t.Fatal(err)
	}
	formattest.Warns(t, formattest.Open(t, Format, in), "scan.tfw is ignored")
}

func picture(t *testing.T, data []byte, look format.Look) image.Image {
	t.Helper()
	r := openBytes(t, data)
	img, err := r.(format.PictureReader).Picture()
	if err != nil || r.Header().Look != look {
		t.Fatalf("look %v, error %v", r.Header().Look, err)
	}
	return img
}

func TestPictures(t *testing.T) {
	t.Parallel()
	const row, col = 2, 3
	level := func(plane int) uint8 { return uint8(formattest.Pattern(format.Uint8)(plane, row, col)) }
	wide := func(plane int) uint16 { return 257 * uint16(level(plane)) }
	for name, c := range map[string]struct {
		look format.Look
		want color.Color
	}{
		"uint8_packbits": {format.Grey, color.Gray{level(0)}},
		"photo_rgb":      {format.Colour, color.RGBA{level(0), level(1), level(2), 255}},
		"photo_rgba16":   {format.Colour, color.NRGBA64{wide(0), wide(1), wide(2), wide(3)}},
		"photo_palette":  {format.Colour, color.RGBA{level(0), 255 - level(0), 0, 255}},
	} {
		if got := picture(t, load(t, name), c.look).At(col, row); got != c.want {
			t.Errorf("%s: the pixel is %#v, want %#v", name, got, c.want)
		}
	}
}

func TestOrientations(t *testing.T) {
	t.Parallel()
	for i, want := range []string{"abc/def/", "cba/fed/", "fed/cba/", "def/abc/", "ad/be/cf/", "da/eb/fc/", "fc/eb/da/", "cf/be/ad/"} {
		edit := with(map[tag]uint64{tagPhotometric: rgb, tagSamplesPerPixel: 3, tagOrientation: uint64(i + 1)})
		img := picture(t, build([]byte("a..b..c..d..e..f.."), edit), format.Colour).(*image.RGBA)
		var got []byte
		for y := range img.Rect.Dy() {
			for x := range img.Rect.Dx() {
				got = append(got, img.RGBAAt(x, y).R)
			}
			got = append(got, '/')
		}
		if string(got) != want {
			t.Errorf("orientation %d gives %s, want %s", i+1, got, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	t.Parallel()
	for name, form := range map[string]string{"lzma": "LZMA", "complex": "complex"} {
		formattest.Refuses(t, Format, load(t, "refused_"+name), form, "gdal_translate", " 'my file' ")
	}
}

func zeros(n int) []byte {
	var b bytes.Buffer
	w := stdzlib.NewWriter(&b)
	w.Write(make([]byte, n))
	w.Close()
	return b.Bytes()
}

func TestDamage(t *testing.T) {
	t.Parallel()
	const huge = 1 << 30
	loop := build([]byte("abcdef"), with(nil))
	copy(loop[len(loop)-4:], loop[4:8])
	wrongSum := zeros(6)
	wrongSum[len(wrongSum)-1]++
	for phrase, data := range map[string][]byte{
		"form a loop":                 loop,
		"holds no image":              []byte("II*\x00\x00\x00\x00\x00"),
		"0×3 pixels":                  build(nil, with(map[tag]uint64{tagLength: 0})),
		"limit of a side":             build(nil, with(map[tag]uint64{tagLength: huge + 1})),
		"truncated: strip 0":          build(nil, with(map[tag]uint64{tagLength: huge, tagWidth: huge})),
		"is 0 bytes at offset 0":      build(nil, with(map[tag]uint64{tagLength: huge, tagWidth: huge, tagStripOffsets: 0})),
		"but lists 1":                 build(nil, with(map[tag]uint64{tagLength: huge, tagRowsPerStrip: 1})),
		"a tile is 0×16":              build(nil, with(map[tag]uint64{tagTileWidth: 16})),
		"over the limit of 2 GB":      build(zeros(6), with(map[tag]uint64{tagCompression: 8, tagTileWidth: huge, tagTileLength: 16})),
		"should hold 900000000 bytes": build(zeros(6), with(map[tag]uint64{tagCompression: 8, tagWidth: 30000, tagLength: 30000})),
		"more than its size":          build(zeros(1<<20), with(map[tag]uint64{tagCompression: 8})),
		"expands to 5 bytes of 6":     build(zeros(5), with(map[tag]uint64{tagCompression: 8})),
		"checksum":                    build(wrongSum, with(map[tag]uint64{tagCompression: 8})),
		"before it is defined":        build([]byte("\x80\x18\x7f\xff\xff"), with(map[tag]uint64{tagCompression: 5})),
		"promises 9 pages":            build([]byte("abcdef"), func(f fields) { f.text(tagDescription, "ImageJ=1\nimages=9\n"); f.uints(tagLength, typeLong, 20) }),
	} {
		formattest.Refuses(t, Format, data, phrase)
	}
}

func TestTruncation(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"float32_chunky", "int32_bigtiff", "uint16_big_endian"} {
		data := load(t, name)
		for n := 0; n < len(data); n += 1 + n/16 {
			formattest.Refuses(t, Format, data[:n], "truncated")
		}
	}
}

// samples returns a file of every kind, in a fixed order.
func samples(t testing.TB) (files [][]byte) {
	names, _ := filepath.Glob("testdata/*.tif")
	for _, name := range names {
		files = append(files, load(t, strings.TrimSuffix(filepath.Base(name), ".tif")))
	}
	for _, name := range slices.Sorted(maps.Keys(stacks)) {
		files = append(files, stacks[name].data)
	}
	return files
}

// Whatever is done to the fields of a directory, the file is read or gets one line.
func TestChangedFields(t *testing.T) {
	t.Parallel()
	trials := 30
	if testing.Short() {
		trials = 2
	}
	random := rand.New(rand.NewPCG(5, 6))
	tags := append([]tag{
		tagNewSubfileType, tagBitsPerSample, tagCompression, tagPhotometric, tagFillOrder, tagOrientation, tagSamplesPerPixel, tagPlanar,
		tagPredictor, tagColorMap, tagTileWidth, tagExtraSamples, tagSampleFormat, tagJPEGTables, tagMetaMorphPlanes, tagImageJCounts, tagImageJData,
	}, metadataTags...)
	for _, sound := range samples(t) {
		f, offset, err := openFile(bytes.NewReader(sound), int64(len(sound)))
		if err != nil {
			t.Fatal(err)
		}
		count := int(f.uint(sound[offset:][:countBytes(f.word)]))
		for range trials {
			data := slices.Clone(sound)
			for range 1 + random.IntN(4) {
				field := data[int(offset)+countBytes(f.word)+random.IntN(count)*fieldBytes(f.word):]
				switch random.IntN(4) {
				case 0:
					f.order.PutUint16(field, uint16(tags[random.IntN(len(tags))]))
				case 1:
					f.order.PutUint16(field[4+f.word:], uint16(random.IntN(1+random.IntN(34))))
				case 2:
					field[random.IntN(fieldBytes(f.word))] = byte(random.IntN(1 << random.IntN(9)))
				default:
					data[random.IntN(len(data))] = "0129-<>\"=\x00\xff"[random.IntN(11)]
				}
			}
			formattest.Try(t, Format, data)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, data := range samples(f) {
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) { formattest.Try(t, Format, data) })
}
