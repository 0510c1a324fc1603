package pixel

import (
	"image"

	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/mem"
	"github.com/realconv/realconv/internal/pixel/bytewise"
)

// This file has what readers and writers share.

// A form says which planes stand for a picture, and what their samples mean. The
// samples run from 0 to 1.
type form struct {
	colours  int  // 1 or 3 planes, or 0 where only alpha is wanted
	alpha    bool // alpha plays a part; without it, the picture is opaque
	kept     bool // alpha is not among the planes, since it is not filtered
	linear   bool // the sRGB curve is undone
	straight bool // colour is not multiplied by alpha
	exact    bool // the curve needs more than 8 bits, and so comes from tables
}

func (f form) planes() int {
	if f.alpha && !f.kept {
		return f.colours + 1
	}
	return f.colours
}

// codelets are the sets that a conversion in T uses.
type codelets[T simd.Float] struct {
	pixels   *simd.Set[T]       // for bytes; in float64 this is Go
	colours  *simd.Set[T]       // for simd.ColourCodelets
	shuffles *simd.Set[float32] // for simd.ByteCodelets
}

func codeletsFor[T simd.Float](c simd.Choice) codelets[T] {
	set := simd.For[T](c)
	pixels := set
	if pixels.Pixels.UnpackGray == nil {
		pixels = simd.For[T](goChoice)
	}
	return codelets[T]{pixels, set, bytewise.Codelets(c)}
}

var goChoice = simd.Choices()[len(simd.Choices())-1]

// A chunk is a rectangle of pixels that is small enough to stay in the first-level cache
// while it goes through several steps.
type chunk[T simd.Float] struct {
	x, y, rows, cols int
	channels         [alpha + 1]plane.View[T] // the caller's planes, and else scratch
	extra            [2]plane.View[T]         // more scratch
	line             []byte                   // scratch for two rows of the largest pixels

	// A chunk steps through the planes, whose corner is at origin.
	planes  [alpha + 1]plane.View[T]
	count   int // of planes
	colours int
	origin  image.Point
	memory  []T
}

const (
	chunkPixels = 2048
	// The scratch of a chunk is six planes and a line. The gap keeps them apart in the cache.
	chunkPitch    = chunkPixels + 80
	chunkElements = (6 + 4) * chunkPitch
)

// start puts c before the first chunk of some planes of the form, whose corner is (x, y).
// memory is scratch of chunkElements.
func (c *chunk[T]) start(planes []plane.View[T], f form, x, y int, memory []T) {
	c.count, c.colours, c.origin, c.memory = copy(c.planes[:], planes), f.colours, image.Pt(x, y), memory
	c.x, c.y, c.rows, c.cols, c.line = x, y, 0, 0, bytesOf(c.memory[6*chunkPitch:])
}

// next moves to the next chunk, and reports whether there is one.
func (c *chunk[T]) next() bool {
	rows, cols := c.planes[0].Rows, c.planes[0].Cols
	row, col := c.y-c.origin.Y, c.x-c.origin.X+c.cols
	if col == cols {
		row, col = row+c.rows, 0
	}
	if row == rows {
		return false
	}
	c.x, c.y, c.rows, c.cols = c.origin.X+col, c.origin.Y+row, rows-row, min(cols-col, chunkPixels)
	if c.rows > chunkPixels || cols > chunkPixels || c.rows*cols > chunkPixels {
		c.rows = min(c.rows, max(1, chunkPixels/cols))
	}
	for i := range c.channels {
		c.point(&c.channels[i], c.memory[i*chunkPitch:], c.cols)
	}
	for i := range c.extra {
		c.point(&c.extra[i], c.memory[(4+i)*chunkPitch:], c.cols)
	}
	for i := range c.count {
		v := &c.planes[i]
		if i == c.colours {
			i = alpha
		}
		c.point(&c.channels[i], v.Data[row*v.Stride+col:], v.Stride)
	}
	return true
}

// point makes v a view of the chunk's size.
func (c *chunk[T]) point(v *plane.View[T], data []T, stride int) {
	v.Rows, v.Cols, v.Data, v.Stride = c.rows, c.cols, data, stride
}

// A patch is the columns of a rectangle that one call of a codelet covers.
type patch struct{ col, cols, vectors int }

// eachPatch covers so many columns with the widest vectors that fit. Where they are not a
// whole number of vectors, the last overlaps the one before, so f must not work in place:
//
//	cols = 11, lanes = 4    0 1 2 3 4 5 6 7 8 9 10
//	first patch             ─────── ───────
//	second patch                          ────────
func eachPatch[T simd.Float](set *simd.Set[T], cols int, f func(*simd.PixelCodelets[T], patch)) {
	set = set.Fitting(cols)
	vectors := cols >> set.LogLanes()
	f(&set.Pixels, patch{0, vectors * set.Lanes, vectors})
	if vectors*set.Lanes < cols {
		f(&set.Pixels, patch{cols - set.Lanes, set.Lanes, 1})
	}
}

// eachRun is eachPatch for work in place, on each row by itself. Narrower sets take what is left.
func eachRun[T simd.Float](set *simd.Set[T], rows, cols int, f func(c *simd.PixelCodelets[T], row, col, vectors int)) {
	for col := 0; col < cols; {
		set = set.Fitting(cols - col)
		vectors := (cols - col) >> set.LogLanes()
		for row := range rows {
			f(&set.Pixels, row, col, vectors)
		}
		col += vectors * set.Lanes
	}
}

// at returns the address of a sample.
func at[T simd.Float](v *plane.View[T], row, col int) *T { return &v.Data[row*v.Stride+col] }

// samples returns the start of p within v, and the skip between its rows.
func samples[T simd.Float](v *plane.View[T], p patch) (start *T, skip int) {
	_ = v.Data[(v.Rows-1)*v.Stride+p.col+p.cols-1]
	return &v.Data[p.col], v.Stride - p.cols
}

// byteRows is samples for rows of width bytes, the first of which starts pix.
func byteRows(pix []byte, stride, rows, width int) (start *byte, skip int) {
	_ = pix[(rows-1)*stride+width-1]
	return &pix[0], stride - width
}

// pixels is samples for a patch of so many rows of b, from (x, y) on. lead is where to prefetch.
func (b *bitmap) pixels(x, y, rows int, p patch) (start *byte, skip, lead int) {
	width := p.cols * b.step()
	start, skip = byteRows(b.pix[b.offset(x+p.col, y):], b.stride, rows, width)
	return start, skip, leadOf(b.stride, rows, width)
}

// leadBytes is how many bytes of pixels are converted, at least, between prefetching a
// place and reaching it.
const leadBytes = 2 << 10

// leadOf returns the distance to prefetch at, in so many rows of width bytes. It is whole
// rows, since what lies beside a tile is not needed soon.
func leadOf(stride, rows, width int) int {
	if rows*width >= leadBytes {
		return rows * stride
	}
	return (leadBytes + width - 1) / width * stride
}

// straighten divides the first planes of a chunk by its alpha.
func (s *codelets[T]) straighten(c *chunk[T], colours int, params *simd.StraightenParams[T]) {
	eachRun(s.colours, c.rows, c.cols, func(codelets *simd.PixelCodelets[T], row, col, vectors int) {
		for i := range colours {
			codelets.Straighten(at(&c.channels[i], row, col), at(&c.channels[alpha], row, col), params, vectors)
		}
	})
}

// premultiply clamps the first planes of a chunk, and multiplies them by its alpha.
func (s *codelets[T]) premultiply(c *chunk[T], colours int, params *simd.PremultiplyParams[T]) {
	eachRun(s.colours, c.rows, c.cols, func(codelets *simd.PixelCodelets[T], row, col, vectors int) {
		for i := range colours {
			codelets.Premultiply(at(&c.channels[i], row, col), at(&c.channels[alpha], row, col), params, vectors)
		}
	})
}

// curve applies the sRGB curve to the first planes of a chunk, or undoes it, by polynomials.
func (s *codelets[T]) curve(c *chunk[T], colours int, encode bool) {
	eachRun(s.pixels, c.rows, c.cols, func(codelets *simd.PixelCodelets[T], row, col, vectors int) {
		apply := codelets.Decode
		if encode {
			apply = codelets.Encode
		}
		for i := range colours {
			apply(at(&c.channels[i], row, col), vectors/simd.CurveVectors, vectors%simd.CurveVectors)
		}
	})
}

// eachRow calls f on every row of the first planes of a chunk.
func (c *chunk[T]) eachRow(planes int, f func([]T)) {
	for _, v := range c.channels[:planes] {
		for row := range c.rows {
			f(v.Row(row))
		}
	}
}

// wholeBlocks returns how many of n 16-bit pixels are converted by codelets, which take
// two vectors at a time. Go converts the rest, and all in float64.
func (s *codelets[T]) wholeBlocks(n int) int {
	if mem.Size[T]() != 4 {
		return 0
	}
	return n &^ (2*s.pixels.Lanes - 1)
}
