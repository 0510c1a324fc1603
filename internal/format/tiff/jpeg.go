package tiff

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/jpeg"
	"io"
	"slices"
	"strings"

	"github.com/realconv/realconv/internal/format/blocks"
	"github.com/realconv/realconv/internal/format/deflate"
	"github.com/realconv/realconv/internal/sysmem"
)

// A jpegCodec decodes the blocks of a page that is compressed as in TIFF Technical
// Note 2. Each block is a JPEG file, which may leave its tables to a field of the
// directory. The directory, and not the JPEG, says what the components mean.
type jpegCodec struct {
	block   blocks.Shape
	samples int    // interleaved in a block
	tables  []byte // segments, without the markers that start and end a file
	yCbCr   bool   // the components are converted to RGB, as GDAL does
}

const (
	jpegStart = "\xff\xd8"
	jpegEnd   = "\xff\xd9"
	// adobePlain says that the components are not YCbCr. Package jpeg reads four only with it.
	adobePlain = "\xff\xee\x00\x0eAdobe\x00\x64\x00\x00\x00\x00\x00"
	// jpegRatio bounds what a byte can stand for: 8×8 samples take at least a bit.
	jpegRatio = 2048
)

func (p *page) readJPEG(d *directory) error {
	yCbCr := d.uint(tagPhotometric, blackIsZero) == yCbCr
	switch {
	case p.bits != 8:
		return &refusal{fmt.Sprintf("%d-bit JPEG compression", p.bits), byGDAL}
	case p.interleaved == 2 || p.interleaved > 4:
		return &refusal{fmt.Sprintf("JPEG compression of %d interleaved bands", p.interleaved), byGDAL}
	case yCbCr && p.interleaved != 3:
		return &refusal{"JPEG compression of YCbCr in separate planes", byGDAL}
	}
	tables := bytes.TrimSuffix(bytes.TrimPrefix(d.bytes(tagJPEGTables), []byte(jpegStart)), []byte(jpegEnd))
	if p.interleaved == 4 {
		tables = slices.Concat([]byte(adobePlain), tables)
	}
	p.jpeg = &jpegCodec{samples: p.interleaved, tables: tables, yCbCr: yCbCr}
	return nil
}

// expand fills the start of dst with whole rows of the block, and returns their size.
func (c *jpegCodec) expand(dst, src []byte) (int, error) {
	body, ok := bytes.CutPrefix(src, []byte(jpegStart))
	if !ok {
		return 0, errors.New("it does not start as a JPEG does")
	}
	file := func() io.Reader {
		return io.MultiReader(strings.NewReader(jpegStart), bytes.NewReader(c.tables), bytes.NewReader(body))
	}
	config, err := jpeg.DecodeConfig(file())
	switch {
	case errors.As(err, new(jpeg.UnsupportedError)):
		return 0, &refusal{"a rare kind of JPEG compression, such as lossless or arithmetic,", byTifffile}
	case err != nil:
		return 0, err
	case config.Height > c.block.Rows+15 || config.Width > c.block.Cols+15: // some writers fill up the last 16×16
		return 0, deflate.ErrOverlong
	case config.Width < c.block.Cols:
		return 0, fmt.Errorf("its JPEG has %d columns of %d", config.Width, c.block.Cols)
	}
	const decoderCopies = 7 // of the block, for a progressive JPEG
	if err := sysmem.Check(decoderCopies * float64(len(dst))); err != nil {
		return 0, fmt.Errorf("decoding its JPEG %w", err)
	}
	img, err := jpeg.Decode(file())
	if err != nil {
		return 0, err
	}
	components := componentsOf(img)
	if len(components) != c.samples {
		return 0, fmt.Errorf("its JPEG has %d components, and a pixel has %d", len(components), c.samples)
	}
	rowBytes := c.block.Cols * c.samples
	dst = dst[:min(config.Height, c.block.Rows)*rowBytes]
	for y := 0; y*rowBytes < len(dst); y++ {
		row := dst[y*rowBytes:][:rowBytes]
		for i, component := range components {
			component.putRow(row[i:], c.samples, y)
		}
		if c.yCbCr {
			toRGB(row)
		}
	}
	return len(dst), nil
}

// A component is one channel of a decoded JPEG. Sample (y, x) is pix[y·stride + x·step].
type component struct {
	pix          []byte
	stride, step int
	rows, cols   int
	down, across int  // the pixels that share a sample
	inverted     byte // 255 where package jpeg has inverted the samples
}

func componentsOf(img image.Image) []component {
	size := img.Bounds().Size()
	interleaved := func(pix []byte, stride, step, n int, inverted byte) (list []component) {
		for i := range n {
			list = append(list, component{pix[i:], stride, step, size.Y, size.X, 1, 1, inverted})
		}
		return list
	}
	switch img := img.(type) {
	case *image.Gray:
		return interleaved(img.Pix, img.Stride, 1, 1, 0)
	case *image.RGBA:
		return interleaved(img.Pix, img.Stride, 4, 3, 0)
	case *image.CMYK:
		return interleaved(img.Pix, img.Stride, 4, 4, 255)
	case *image.YCbCr:
		shared := [...]image.Point{
			image.YCbCrSubsampleRatio444: {1, 1}, image.YCbCrSubsampleRatio422: {2, 1}, image.YCbCrSubsampleRatio420: {2, 2},
			image.YCbCrSubsampleRatio440: {1, 2}, image.YCbCrSubsampleRatio411: {4, 1}, image.YCbCrSubsampleRatio410: {4, 2},
		}[img.SubsampleRatio]
		cb := component{img.Cb, img.CStride, 1, blocks.Count(size.Y, shared.Y), blocks.Count(size.X, shared.X), shared.Y, shared.X, 0}
		cr := cb
		cr.pix = img.Cr
		return append(interleaved(img.Y, img.YStride, 1, 1, 0), cb, cr)
	}
	return nil
}

// putRow writes row y of the picture to every step-th byte of dst.
//
// A component of half the resolution is interpolated as in libjpeg, and so in GDAL:
// a pixel is ¾ of the nearest sample and ¼ of the next, along each halved side.
func (c component) putRow(dst []byte, step, y int) {
	near := c.pix[y/c.down*c.stride:]
	if c.across*c.down == 1 || c.across > 2 {
		for x := 0; x*step < len(dst); x++ {
			dst[x*step] = near[x>>(c.across/2)*c.step] ^ c.inverted
		}
		return
	}
	next := func(i, n int) int { return max(0, min(n-1, i/2+i%2*2-1)) }
	far, halves := near, [2]int{4, 8} // halves round even and odd pixels differently, so that there is no bias
	if c.down == 2 {
		far, halves = c.pix[next(y, c.rows)*c.stride:], [2]int{8, 7}
	}
	column := func(x int) int { return 3*int(near[x]) + int(far[x]) }
	for x := 0; x*step < len(dst); x++ {
		if c.across == 1 {
			dst[x*step] = byte((column(x) + 1 + y%2) >> 2)
		} else {
			dst[x*step] = byte((3*column(x/2) + column(next(x, c.cols)) + halves[x%2]) >> 4)
		}
	}
}

// toRGB converts pixels of YCbCr in place by the formulas of JFIF, rounding as libjpeg does.
func toRGB(row []byte) {
	const half = 1 << 15
	level := func(v int) byte { return byte(max(0, min(255, v>>16))) }
	for ; len(row) >= 3; row = row[3:] {
		y, cb, cr := int(row[0])<<16+half, int(row[1])-128, int(row[2])-128
		row[0], row[1], row[2] = level(y+91881*cr), level(y-22554*cb-46802*cr), level(y+116130*cb)
	}
}
