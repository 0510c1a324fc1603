// Package picture reads PNG, JPEG and GIF files and writes PNG and JPEG files,
// with their colour space and resolution, and reports what is lost on the way.
package picture

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"image/gif"
	"image/jpeg"
	"image/png"
	"io"

	"github.com/realconv/realconv/internal/format/exif"
	"github.com/realconv/realconv/internal/sysmem"
)

// A Format is a kind of picture file.
type Format string

// The formats. GIF is only read.
const (
	PNG  Format = "PNG"
	JPEG Format = "JPEG"
	GIF  Format = "GIF"
)

var codecs = map[Format]struct {
	config func(io.Reader) (image.Config, error)
	decode func(data []byte, s survey) (image.Image, error)
	survey func(data []byte, pixels float64) (survey, error)
}{
	PNG:  {png.DecodeConfig, decodePNG, surveyPNG},
	JPEG: {jpeg.DecodeConfig, decodeJPEG, surveyJPEG},
	GIF:  {gif.DecodeConfig, decodeGIF, surveyGIF},
}

func decodeGIF(data []byte, _ survey) (image.Image, error) { return gif.Decode(bytes.NewReader(data)) }

// ErrTooManyPixels is wrapped by Open's error for a picture over its limit.
var ErrTooManyPixels = errors.New("too many pixels")

// Detect returns the format of a file that starts with prefix, or "".
func Detect(prefix []byte) Format {
	switch {
	case bytes.HasPrefix(prefix, []byte("\x89PNG")):
		return PNG
	case bytes.HasPrefix(prefix, []byte("\xff\xd8")):
		return JPEG
	case bytes.HasPrefix(prefix, []byte("GIF87a")), bytes.HasPrefix(prefix, []byte("GIF89a")):
		return GIF
	}
	return ""
}

// A File is a picture whose structure has been checked, and whose pixels are
// still encoded.
type File struct {
	Width, Height int      // once upright
	Deep          bool     // 16 bits a channel
	Grey          bool     // one channel
	Alpha         bool     // some pixels may be transparent
	Animated      bool     // it has frames that Decode leaves behind
	Losses        []string // what Decode leaves behind, a phrase for each
	Metadata      Metadata // for Encode

	format Format
	data   []byte
	survey survey
}

// Open checks the picture in data without allocating its pixels. It refuses
// one that has more than maxPixels, or more than data could hold.
func Open(data []byte, maxPixels int64) (*File, error) {
	data, damaged := withoutDamagedChunks(data)
	f := &File{format: Detect(data), data: data}
	if damaged != "" {
		f.Losses = append(f.Losses, fmt.Sprintf("its %s chunk has a wrong checksum, and is ignored", damaged))
	}
	codec, ok := codecs[f.format]
	if !ok {
		return nil, errors.New("not a PNG, JPEG or GIF picture")
	}
	config, err := codec.config(bytes.NewReader(data))
	if err != nil {
		return nil, f.explain(err)
	}
	f.Width, f.Height = config.Width, config.Height
	pixels := int64(f.Width) * int64(f.Height)
	if pixels == 0 {
		return nil, fmt.Errorf("the picture is empty: it is %d×%d", f.Width, f.Height)
	}
	if pixels > maxPixels {
		return nil, fmt.Errorf("%w: %d×%d is %d, and the limit is %d", ErrTooManyPixels, f.Width, f.Height, pixels, maxPixels)
	}
	if f.survey, err = codec.survey(data, float64(pixels)); err != nil {
		return nil, f.explain(err)
	}
	f.Metadata = f.survey.metadata
	if f.survey.orientation.Transpose {
		f.Width, f.Height = f.Height, f.Width
		if r := f.Metadata.resolution; r != nil {
			f.Metadata.resolution = &resolution{r.y, r.x, r.unit}
		}
	}
	f.Alpha = true
	if _, indexed := config.ColorModel.(color.Palette); !indexed {
		m := config.ColorModel
		f.Deep, f.Grey = deep(m), grey(m) && !f.survey.keyed
		f.Alpha = f.survey.keyed || m == color.NRGBAModel || m == color.NRGBA64Model
	}
	f.Animated = f.survey.frames == firstFrame || f.survey.frames == noFrame
	switch f.survey.frames {
	case firstFrame:
		f.Losses = append(f.Losses, "only the first frame of the animation is used")
	case noFrame:
		f.Losses = append(f.Losses, "only the default image is used, which is not part of the animation")
	}
	return f, nil
}

func deep(m color.Model) bool {
	return m == color.Gray16Model || m == color.RGBA64Model || m == color.NRGBA64Model
}

func grey(m color.Model) bool { return m == color.GrayModel || m == color.Gray16Model }

func (f *File) explain(err error) error {
	var pngErr png.UnsupportedError
	var jpegErr jpeg.UnsupportedError
	switch {
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return fmt.Errorf("truncated: the file ends in the middle of the %s picture", f.format)
	case errors.Is(err, errShort):
		return fmt.Errorf("truncated: the %s header promises %d×%d pixels, more than the file holds", f.format, f.Width, f.Height)
	case errors.As(err, &pngErr), errors.As(err, &jpegErr):
		return err
	}
	return fmt.Errorf("damaged or truncated %s: %w", f.format, err)
}

// Bytes returns the most memory that the decoded pixels take.
func (f *File) Bytes() float64 {
	bytes := float64(f.Width) * float64(f.Height)
	if !f.Grey {
		bytes *= 4
	}
	if f.Deep {
		bytes *= 2
	}
	return bytes
}

// Decode returns the picture, upright and with its origin at (0, 0).
func (f *File) Decode() (image.Image, error) {
	copies := 1 + f.survey.scratch
	if f.survey.orientation != (exif.Orientation{}) {
		copies++
	}
	if err := sysmem.Check(copies * f.Bytes()); err != nil {
		return nil, fmt.Errorf("decoding %d×%d pixels %w", f.Width, f.Height, err)
	}
	img, err := codecs[f.format].decode(f.data, f.survey)
	if err != nil {
		return nil, f.explain(err)
	}
	// A GIF's frame may cover only part of the picture.
	if whole := image.Rect(0, 0, f.Width, f.Height); f.format == GIF && img.Bounds() != whole {
		canvas := image.NewNRGBA(whole)
		draw.Draw(canvas, img.Bounds(), img, img.Bounds().Min, draw.Src)
		img = canvas
	}
	return upright(img, f.survey.orientation), nil
}
