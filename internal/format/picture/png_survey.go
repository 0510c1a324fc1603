package picture

import (
	"bytes"
	"cmp"
	"compress/zlib"
	"encoding/binary"
	"encoding/hex"
	"hash/crc32"
	"io"
	"iter"
	"regexp"

	"github.com/realconv/realconv/internal/format/deflate"
	"github.com/realconv/realconv/internal/format/exif"
)

const pngSignature = "\x89PNG\r\n\x1a\n"

// A chunk is a block of a PNG.
type chunk struct {
	name string
	body []byte
}

func (c chunk) checksum() uint32 {
	return crc32.Update(crc32.ChecksumIEEE([]byte(c.name)), crc32.IEEETable, c.body)
}

// chunkFraming is the bytes of a chunk's length, name and checksum.
const chunkFraming = 12

// ancillaryName matches the name of a chunk without which the pixels can be decoded.
var ancillaryName = regexp.MustCompile(`^[a-z][A-Za-z]{3}$`)

// withoutDamagedChunks returns a PNG less its ancillary chunks with a wrong
// checksum, which libpng also drops, and the name of the first such chunk.
func withoutDamagedChunks(data []byte) (sound []byte, damaged string) {
	if !bytes.HasPrefix(data, []byte(pngSignature)) {
		return data, ""
	}
	copied, at := 0, len(pngSignature)
	for c, checksum := range chunks(data) {
		if c.name == "IEND" {
			break
		}
		end := at + chunkFraming + len(c.body)
		if ancillaryName.MatchString(c.name) && checksum != c.checksum() {
			sound, copied, damaged = append(sound, data[copied:at]...), end, cmp.Or(damaged, c.name)
		}
		at = end
	}
	if damaged == "" {
		return data, ""
	}
	return append(sound, data[copied:]...), damaged
}

// chunks yields the chunks of a PNG, each with the checksum that it claims, as
// far as they are whole.
func chunks(data []byte) iter.Seq2[chunk, uint32] {
	return func(yield func(chunk, uint32) bool) {
		for rest := data[len(pngSignature):]; len(rest) >= chunkFraming && uint64(binary.BigEndian.Uint32(rest)) <= uint64(len(rest)-chunkFraming); {
			n := int(binary.BigEndian.Uint32(rest))
			if !yield(chunk{string(rest[4:8]), rest[8 : 8+n : 8+n]}, binary.BigEndian.Uint32(rest[8+n:])) {
				return
			}
			rest = rest[chunkFraming+n:]
		}
	}
}

// The colour types of PNG.
const (
	pngGrey      = 0
	pngRGB       = 2
	pngIndexed   = 3
	pngGreyAlpha = 4
	pngRGBA      = 6
)

var pngChannels = map[byte]int{pngGrey: 1, pngRGB: 3, pngIndexed: 1, pngGreyAlpha: 2, pngRGBA: 4}

// An ihdr is a PNG's header.
type ihdr struct {
	Width, Height                                     uint32
	Depth, ColourType, Compression, Filter, Interlace byte
}

func parseIHDR(body []byte) (h ihdr) {
	binary.Decode(body, binary.BigEndian, &h) // a short one stays zero, and the decoder refuses it
	return h
}

func surveyPNG(data []byte, pixels float64) (s survey, err error) {
	var (
		bits, compressed float64
		frameCount       uint32
		tiff             []byte // EXIF data
		texts            = map[string][]byte{}
		turn             exif.Orientation // ImageMagick's own
		framed           bool             // the picture is the animation's first frame
	)
	m := &s.metadata
	for c := range chunks(data) {
		switch n := len(c.body); {
		case c.name == "IHDR":
			h := parseIHDR(c.body)
			bits, s.scratch = float64(pngChannels[h.ColourType]*int(h.Depth)), float64(min(h.Interlace, 1))
		case c.name == "IDAT":
			compressed += float64(n)
		case c.name == "tRNS":
			s.keyed = true
		case c.name == "iCCP" && m.profile == nil:
			_, rest, _ := bytes.Cut(c.body, []byte{0})
			m.profile = inflate(rest[min(1, len(rest)):])
		case c.name == "pHYs" && n == 9:
			if x, y := binary.BigEndian.Uint32(c.body), binary.BigEndian.Uint32(c.body[4:]); x > 0 && y > 0 && unit(c.body[8]) <= metre {
				m.resolution = &resolution{float64(x), float64(y), unit(c.body[8])}
			}
		case c.name == "acTL" && n == 8:
			frameCount = binary.BigEndian.Uint32(c.body)
		case c.name == "fcTL":
			framed = framed || compressed == 0
		case c.name == "eXIf":
			tiff = c.body
		case c.name == "orNT" && n == 1:
			turn = exif.OrientationOf(uint32(c.body[0]))
		case c.name == "tEXt", c.name == "zTXt", c.name == "iTXt":
			addRawProfile(texts, c)
		case c.name == "IEND":
			if compressed*deflate.MaxRatio < pixels*bits/8 {
				return s, errShort
			}
			if frameCount > 0 && !framed {
				s.frames = noFrame
			} else if frameCount > 1 {
				s.frames = firstFrame
			}
			if m.profile == nil && m.colourChunk("sRGB") == nil {
				m.profile = texts[rawICC]
			}
			if tiff == nil {
				tiff = texts[rawExif]
			}
			if s.addExif(tiff); tiff == nil {
				s.orientation = turn
			}
			return s, nil
		default:
			m.addColour(c)
		}
	}
	return s, io.ErrUnexpectedEOF
}

// mostInflated bounds a profile or a text. A JPEG holds no larger profile.
const mostInflated = 16 << 20

// inflate returns what a zlib stream holds. That is empty, but not nil, if it is
// damaged or too large.
func inflate(stream []byte) []byte {
	r, err := zlib.NewReader(bytes.NewReader(stream))
	if err != nil {
		return []byte{}
	}
	data, err := io.ReadAll(io.LimitReader(r, mostInflated+1))
	if err != nil || len(data) > mostInflated {
		return []byte{}
	}
	return data
}

const rawExif, rawICC = "exif", "icc"

// rawProfileKinds gives the kind of data under each keyword.
var rawProfileKinds = map[string]string{
	"raw profile type exif": rawExif, "raw profile type app1": rawExif,
	"raw profile type icc": rawICC, "raw profile type icm": rawICC,
}

// addRawProfile adds to found the first data of each kind that ImageMagick,
// GIMP and exiftool put in a text chunk: a name, a length, and lines of hexadecimal.
func addRawProfile(found map[string][]byte, c chunk) {
	keyword, text, _ := bytes.Cut(c.body, []byte{0})
	kind := rawProfileKinds[string(bytes.ToLower(keyword))]
	if _, seen := found[kind]; seen || kind == "" || len(text) < 2 {
		return
	}
	switch c.name {
	case "zTXt":
		text = inflate(text[1:])
	case "iTXt":
		compressed := text[0] != 0
		_, text, _ = bytes.Cut(text[2:], []byte{0}) // the language
		_, text, _ = bytes.Cut(text, []byte{0})     // the keyword in it
		if compressed {
			text = inflate(text)
		}
	}
	var digits []byte
	const fieldsBefore = 2
	fields := 0
	for field := range bytes.FieldsSeq(text) {
		if fields++; fields > fieldsBefore && field[0] != 0 {
			digits = append(digits, field...)
		}
	}
	found[kind], _ = hex.AppendDecode(nil, digits) // as far as it is sound
}
