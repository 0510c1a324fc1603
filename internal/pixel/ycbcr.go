package pixel

import (
	"encoding/binary"
	"image"

	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/mem"
)

// ycbcrWeights make luma, Cb and Cr of red, green and blue. They are those of package color.
var ycbcrWeights = [3][3]float64{
	{19595 / 65536.0, 38470 / 65536.0, 7471 / 65536.0},
	{-11056 / 65536.0, -21712 / 65536.0, 0.5},
	{0.5, -27440 / 65536.0, -5328 / 65536.0},
}

// cellOf returns the width and height of a cell: the pixels that share a sample of chroma.
// Pixel (x, y) is in cell (x/width, y/height). That rounds towards zero, so the cells on
// an axis of the coordinates are larger than the rest.
func cellOf(ratio image.YCbCrSubsampleRatio) image.Point {
	switch ratio {
	case image.YCbCrSubsampleRatio422:
		return image.Pt(2, 1)
	case image.YCbCrSubsampleRatio420:
		return image.Pt(2, 2)
	case image.YCbCrSubsampleRatio440:
		return image.Pt(1, 2)
	case image.YCbCrSubsampleRatio411:
		return image.Pt(4, 1)
	case image.YCbCrSubsampleRatio410:
		return image.Pt(4, 2)
	}
	return image.Pt(1, 1)
}

// planesOf returns the Y, Cb and Cr of m. The coordinates of the last two count cells.
func planesOf(m *image.YCbCr) [3]bitmap {
	cell, r := cellOf(m.SubsampleRatio), m.Rect
	cells := image.Rect(r.Min.X/cell.X, r.Min.Y/cell.Y, (r.Max.X-1)/cell.X+1, (r.Max.Y-1)/cell.Y+1)
	return [3]bitmap{{gray8, m.Y, m.YStride, r}, {gray8, m.Cb, m.CStride, cells}, {gray8, m.Cr, m.CStride, cells}}
}

// unpackYCbCr fills red, green and blue with the 16-bit levels of the standard library.
func (r *reader[T]) unpackYCbCr(c *chunk[T]) {
	m := r.src.ycbcr
	cell, corner := cellOf(m.SubsampleRatio), m.Rect.Min.Add(image.Pt(c.x, c.y))

	// The codelets take a byte of chroma for each pixel, or for each pair. Columns first
	// to end−1 are whole pairs. For any others, the chroma is spread out in scratch.
	first, end := 0, 0
	if odd := corner.X & 1; cell.X > 1 && corner.X >= 0 && r.pixels.Fitting((c.cols-odd)&^1).Lanes > 1 {
		first, end = odd, odd+(c.cols-odd)&^1
	}
	spreadCb, spreadCr := c.line[:chunkPixels], c.line[chunkPixels:]
	for row := range c.rows {
		y := corner.Y + row
		luma, offset := m.Y[m.YOffset(corner.X, y):], m.COffset(corner.X, y)
		cb, cr := m.Cb[offset:], m.Cr[offset:]
		lead := leadOf(m.YStride, c.rows, c.cols)
		if cell.X == 1 {
			r.unpackRun(c, row, 0, c.cols, luma, cb, cr, 0, lead)
			continue
		}
		// spread copies the chroma of every step-th column, from the given one on.
		spread := func(from, to, step int) {
			shift, start := cell.X/2, corner.X/cell.X
			for i, x := 0, corner.X+from; x < corner.X+to; i, x = i+1, x+step {
				j := x>>shift - start
				if x < 0 {
					j = x/cell.X - start
				}
				spreadCb[i], spreadCr[i] = cb[j], cr[j]
			}
		}
		switch {
		case first == end:
		case cell.X == 2:
			r.unpackRun(c, row, first, end, luma, cb[first:], cr[first:], 1, lead)
		default:
			spread(first, end, 2)
			r.unpackRun(c, row, first, end, luma, spreadCb, spreadCr, 1, lead)
		}
		for _, side := range [2][2]int{{0, first}, {end, c.cols}} {
			if side[0] < side[1] {
				spread(side[0], side[1], 1)
				r.unpackRun(c, row, side[0], side[1], luma, spreadCb, spreadCr, 0, lead)
			}
		}
	}
}

// unpackRun reads columns first to end−1 of a row. cb and cr start at the first, and
// each of their bytes serves 1<<shift pixels.
func (r *reader[T]) unpackRun(c *chunk[T], row, first, end int, luma, cb, cr []byte, shift, lead int) {
	_, _, _ = luma[end-1], cb[(end-first-1)>>shift], cr[(end-first-1)>>shift]
	eachPatch(r.pixels, end-first, func(codelets *simd.PixelCodelets[T], p patch) {
		unpack, col := codelets.UnpackYCbCr, first+p.col
		if shift > 0 {
			unpack = codelets.UnpackHalfChroma
		}
		to := func(v *plane.View[T]) *T { return at(v, row, col) }
		unpack(&luma[col], 0, &cb[p.col>>shift], 0, &cr[p.col>>shift], 0, to(&c.channels[0]), 0, to(&c.channels[1]), 0, to(&c.channels[2]), 0, 1, p.vectors, lead)
	})
}

// A chromaAverager stores bands in a YCbCr. It keeps its scratch.
type chromaAverager struct {
	set    *simd.Set[float32] // which has simd.ByteCodelets
	params simd.AverageParams[float32]
	lines  []float32 // words: a line for each place in a cell
}

// store copies a band to m, whose coordinates are the band's plus origin. Each cell
// gets the mean chroma of its pixels that are in the band.
func (a *chromaAverager) store(m *image.YCbCr, band *target, origin image.Point) {
	cell, r := cellOf(m.SubsampleRatio), band.rect.Add(origin)
	for y := r.Min.Y; y < r.Max.Y; y++ {
		copy(m.Y[m.YOffset(r.Min.X, y):], band.run(band.rect.Min.X, y-origin.Y, r.Dx()))
	}
	for y, rows := r.Min.Y, 0; y < r.Max.Y; y += rows {
		rows = cellEnd(y, cell.Y, r.Max.Y) - y
		chroma, stride := band.chroma.pix[(y-r.Min.Y)*band.chroma.stride:], band.chroma.stride
		cb, cr := m.Cb[m.COffset(r.Min.X, y):], m.Cr[m.COffset(r.Min.X, y):]
		for x, i := r.Min.X, 0; x < r.Max.X; {
			from, cols := chroma[4*(x-r.Min.X):], cellEnd(x, cell.X, r.Max.X)-x
			cells := min((r.Max.X-x)/cols, chunkPixels/cols) &^ (a.set.Lanes - 1)
			if x >= 0 && cols == cell.X && cells > 0 {
				a.averageCells(cb[i:][:cells], cr[i:][:cells], from, stride, rows, cols)
			} else {
				cells = 1
				cb[i], cr[i] = averageCell(from, stride, rows, cols)
			}
			x, i = x+cells*cols, i+cells
		}
	}
}

// cellEnd returns the first coordinate after x that is in another cell, or else limit.
func cellEnd(x, side, limit int) int {
	end := x + 1
	for end < limit && end/side == x/side {
		end++
	}
	return end
}

// averageCell returns the mean of rows×cols pixels of a target's chroma, rounded.
func averageCell(chroma []byte, stride, rows, cols int) (cb, cr byte) {
	n := uint32(rows * cols)
	sums := [2]uint32{n<<7 + n/2, n<<7 + n/2}
	for row := range rows {
		for i := range 2 * cols {
			sums[i%2] += uint32(binary.BigEndian.Uint16(chroma[row*stride+2*i:]))
		}
	}
	return byte(min(sums[0]/(n<<8), 0xff)), byte(min(sums[1]/(n<<8), 0xff))
}

// averageCells is averageCell for whole vectors of cells that are 1, 2 or 4 pixels wide.
func (a *chromaAverager) averageCells(cb, cr, chroma []byte, stride, rows, cols int) {
	codelets, lines, step, vectors := &a.set.Pixels.Bytes, chroma, stride, len(cb)/a.set.Lanes
	_ = chroma[(rows-1)*stride+4*cols*len(cb)-1]
	if cols > 1 {
		deal := codelets.Deal2
		if cols == 4 {
			deal = codelets.Deal4
		}
		lines, step = bytesOf(mem.Grow(&a.lines, rows*chunkPixels)), 4*len(cb)
		for row := range rows {
			deal(&lines[row*cols*step], step, &chroma[row*stride], vectors)
		}
	}
	n := rows * cols
	a.params = simd.AverageParams[float32]{Scale: 1 / float32(n<<8), Offset: 0.5 + float32(n/2)/float32(n<<8)}
	codelets.AverageChroma(&cb[0], &cr[0], &lines[0], step, &a.params, n, vectors)
}
