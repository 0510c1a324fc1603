// Package bytewise filters 8-bit pixels as they are stored, a row at a time. It has three
// methods, of which the first two sum in integers, and so exactly:
//
//   - Whole sums in 16 bits, for weights that are small whole numbers over one divisor.
//   - Box keeps running sums in 32 bits, so its cost does not depend on its size.
//   - Symmetric sums a short, symmetric column and row, in float32.
//
// Every byte of a pixel is filtered alike. That suits grey, opaque colour, and a blur of
// premultiplied colour.
package bytewise

import (
	"context"
	"image"
	"sync/atomic"
	"unsafe"

	"github.com/realconv/realconv/internal/arith"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/mem"
	"github.com/realconv/realconv/internal/par"
)

// An Image is the memory of a rectangle of pixels.
type Image struct {
	Pix    []byte
	Stride int
	Rect   image.Rectangle
}

// Pixels says what the bytes of a pixel are. The last two are checked as they are read.
type Pixels int

const (
	Gray          Pixels = iota // one byte
	Opaque                      // four bytes, of which the last is 255
	Premultiplied               // four bytes, of which none exceeds the last
)

// A Job is one call of a Filter.
type Job struct {
	Dst, Src Image           // Src.Rect is the whole picture, and starts at (0, 0)
	Region   image.Rectangle // the pixels of Dst to write
	Pixels   Pixels
	Fill     [4]byte // the pixel outside, under the border Constant
}

// A Filter is a kernel with its border. It is safe for concurrent use.
type Filter struct {
	method     method
	rows, cols front.Axis
	set        *simd.Set[float32]
	workers    int
	granule    int // a row of the window is a multiple of so many vectors
}

// A method is Whole, Box or Symmetric.
type method interface {
	// filter computes the tile that w has started.
	filter(w *worker)
	// byteTime is the rough nanoseconds for a byte, which decide only whether threads pay.
	byteTime() float64
}

func newFilter(m method, rows, cols int, o *front.Options) *Filter {
	f := &Filter{method: m, set: Codelets(o.Set), workers: o.Workers, granule: 1}
	f.rows, f.cols = o.Axes(front.Convolution, rows, cols)
	return f
}

// Codelets returns the widest set, of the chosen one and its narrower ones, that has simd.ByteCodelets.
func Codelets(c simd.Choice) *simd.Set[float32] {
	set := simd.For[float32](c)
	for set.Pixels.Bytes.Widen == nil {
		set = set.Narrower
	}
	return set
}

// Scratch is the memory of one call at a time. Its zero value is ready for use.
type Scratch struct {
	ctx     context.Context
	filter  *Filter
	job     Job
	tile    image.Point
	workers []*worker
	refuted atomic.Bool // some pixel is not what job.Pixels says
}

// A tile is at least tileRows high and tileBytes wide, and larger under a large
// kernel, whose halo each tile reads again.
const tileRows, tileBytes = 64, 2048

// Apply runs a job. It reports false if it found a pixel that is not what job.Pixels
// says, and what it has written then means nothing.
func (f *Filter) Apply(ctx context.Context, job *Job, s *Scratch) (ok bool, err error) {
	s.ctx, s.filter, s.job = ctx, f, *job
	s.refuted.Store(false)
	size, step := job.Region.Size(), s.step()
	block := simd.WeighVectors * s.vectorBytes() / step
	strips := arith.CeilDiv(size.X, max(tileBytes/step, 4*f.cols.Weights))
	s.tile = image.Pt(arith.RoundUp(arith.CeilDiv(size.X, strips), block), max(tileRows, 8*f.rows.Weights))
	tiles := arith.CeilDiv(size.X, s.tile.X) * arith.CeilDiv(size.Y, s.tile.Y)
	threads := min(tiles, par.Workers(f.workers, f.method.byteTime()*float64(step)*float64(size.X)*float64(size.Y)))
	for len(s.workers) < threads {
		s.workers = append(s.workers, &worker{Scratch: s})
	}
	par.Do(threads, tiles, s)
	s.ctx, s.filter, s.job = nil, nil, Job{}
	return !s.refuted.Load(), ctx.Err()
}

// step returns the bytes in a pixel.
func (s *Scratch) step() int {
	if s.job.Pixels == Gray {
		return 1
	}
	return 4
}

func (s *Scratch) vectorBytes() int { return 4 * s.filter.set.Lanes }

// Run computes one tile.
func (s *Scratch) Run(id, tile int, _ bool) {
	if s.ctx.Err() != nil || s.refuted.Load() {
		return
	}
	region, w := s.job.Region, s.workers[id]
	strips := arith.CeilDiv(region.Dx(), s.tile.X)
	corner := region.Min.Add(image.Pt(tile%strips*s.tile.X, tile/strips*s.tile.Y))
	w.start(image.Rectangle{corner, corner.Add(s.tile)}.Intersect(region))
	s.filter.method.filter(w)
	if !w.pixelsWereAsSaid() {
		s.refuted.Store(true)
	}
}

// A worker computes tiles, a row at a time.
type worker struct {
	*Scratch
	out       image.Rectangle // the tile
	logVector uint            // the base-2 logarithm of the bytes in a vector

	// The window is the columns that the tile needs. Its rows are read as whole
	// vectors, which come to windowBytes.
	left, windowBytes int
	inner             [2]int // the columns of the window that are within the picture
	margins           []margin
	copies            [2][]byte // for rows of the window that are not in Src as they are

	state   []byte // a vector, which every row that is read is folded into
	tail    []byte // the last block of a row of output, unless it is whole
	lines   []byte
	offsets []int

	memory [5][]float32 // of the slices of bytes above, aligned
	floats [3][]float32 // for Symmetric
}

// A margin is a pixel of the window beside the picture. Both offsets are in bytes.
type margin struct{ to, from int }

func (w *worker) start(out image.Rectangle) {
	f, step, width := w.filter, w.step(), w.job.Src.Rect.Dx()
	block := simd.WeighVectors * w.vectorBytes()
	w.out, w.left, w.logVector = out, out.Min.X-f.cols.Before, f.set.LogLanes()+2
	w.windowBytes = arith.RoundUp(arith.RoundUp(out.Dx()*step, block)+(f.cols.Weights-1)*step, f.granule*w.vectorBytes())
	right := out.Max.X + f.cols.After
	w.inner = [2]int{max(w.left, 0), min(right, width)}
	w.margins = w.margins[:0]
	for _, side := range [2][2]int{{w.left, 0}, {width, right}} {
		for x := side[0]; x < side[1]; x++ {
			w.margins = append(w.margins, margin{(x - w.left) * step, f.cols.Border.Fold(x, width) * step})
		}
	}
	for i := range w.copies {
		w.copies[i] = growBytes(&w.memory[i], w.windowBytes)
		fill(w.copies[i][(right-w.left)*step:], 0xff) // opaque white passes either check
	}
	w.state, w.tail = growBytes(&w.memory[2], w.vectorBytes()), growBytes(&w.memory[3], block)
	if clear(w.state); w.job.Pixels == Opaque {
		fill(w.state, 0xff)
	}
}

// growLines makes w.lines scratch of n bytes.
func (w *worker) growLines(n int) { w.lines = growBytes(&w.memory[4], n) }

// row returns row y of the window, which is in Src or else in the given copy.
func (w *worker) row(y, copyNumber int) []byte {
	src, step, line := &w.job.Src, w.step(), w.copies[copyNumber]
	if y = w.filter.rows.Border.Fold(y, src.Rect.Dy()); y == front.Outside {
		for i := range line {
			line[i] = w.job.Fill[i&(step-1)]
		}
		return line
	}
	pix := src.Pix[y*src.Stride:][:src.Rect.Dx()*step]
	if start := w.left * step; start >= 0 && start+w.windowBytes <= len(pix) {
		return pix[start:][:w.windowBytes]
	}
	copy(line[(w.inner[0]-w.left)*step:], pix[w.inner[0]*step:w.inner[1]*step])
	for _, m := range w.margins {
		from := w.job.Fill[:]
		if m.from >= 0 {
			from = pix[m.from:]
		}
		if step == 1 {
			line[m.to] = from[0]
		} else {
			*(*[4]byte)(line[m.to:]) = [4]byte(from)
		}
	}
	return line
}

// checkedRow is row for one that is read for the first time.
func (w *worker) checkedRow(y int) []byte {
	row, codelets := w.row(y, 0), &w.filter.set.Pixels.Bytes
	switch w.job.Pixels {
	case Opaque:
		codelets.CommonBits(&w.state[0], &row[0], w.vectors(len(row)))
	case Premultiplied:
		codelets.Excess(&w.state[0], &row[0], w.vectors(len(row)))
	}
	return row
}

func (w *worker) vectors(bytes int) int { return bytes >> (w.logVector % 32) }

func (w *worker) pixelsWereAsSaid() bool {
	for i, b := range w.state {
		if w.job.Pixels == Opaque && i%4 == 3 && b != 0xff || w.job.Pixels == Premultiplied && b != 0 {
			return false
		}
	}
	return true
}

// ahead is how many rows before their use the source and the output are prefetched.
const ahead = 2

// distanceToRow returns how far row y of the window is from p, for prefetching.
func (w *worker) distanceToRow(p *byte, y int) int {
	src := &w.job.Src
	return distance(p, &src.Pix[0]) + y*src.Stride + w.left*w.step()
}

func distance(from, to *byte) int {
	return int(uintptr(unsafe.Pointer(to)) - uintptr(unsafe.Pointer(from)))
}

// outputRow returns row y of the tile.
func (w *worker) outputRow(y int) []byte {
	dst, step := &w.job.Dst, w.step()
	return dst.Pix[(y-dst.Rect.Min.Y)*dst.Stride+(w.out.Min.X-dst.Rect.Min.X)*step:][:w.out.Dx()*step]
}

// writeRow fills row y of the tile. Each call of produce makes count blocks of
// simd.WeighVectors vectors, from the given byte of the row on.
func (w *worker) writeRow(y int, produce func(to *byte, at, count int)) {
	row := w.outputRow(y)
	blocks := w.vectors(len(row)) / simd.WeighVectors
	if blocks > 0 {
		produce(&row[0], 0, blocks)
	}
	if done := blocks * len(w.tail); done < len(row) {
		produce(&w.tail[0], done, 1)
		copy(row[done:], w.tail)
	}
}

// growBytes returns n aligned bytes of no particular value, in the memory of *s if that is enough.
func growBytes(s *[]float32, n int) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(&mem.Grow(s, arith.CeilDiv(n, 4))[0])), n)
}

func fill(bytes []byte, b byte) {
	for i := range bytes {
		bytes[i] = b
	}
}
