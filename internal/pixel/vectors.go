package pixel

import (
	"bytes"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/engine/simd"
)

// codelets returns the set in use, or nil in float64, which has none for pixels.
func codelets[T realconv.Float]() *simd.Set[T] {
	set, _ := any(simd.Best[float32]()).(*simd.Set[T])
	return set
}

// A patch is the part of a rectangle that one call of a codelet covers.
type patch struct {
	row, col   int
	rows, cols int
	vectors    int // in a row
}

// patchPixels bounds a patch, since the runtime cannot preempt a codelet.
const patchPixels = 1 << 18

// eachPatch covers a rectangle that is at least a vector wide. Where its width
// is not a whole number of vectors, the last overlaps the one before:
//
//	cols = 11, lanes = 4    0 1 2 3 4 5 6 7 8 9 10
//	first patch             ─────── ───────
//	second patch                          ────────
//
// It is not inlined so that convert stays a call, at which Go can preempt.
//
//go:noinline
func eachPatch(rows, cols, lanes int, convert func(patch)) {
	height := max(1, patchPixels/cols)
	for row := 0; row < rows; row += height {
		for col := 0; col < cols; {
			col = min(col, cols-lanes)
			vectors := min(cols-col, patchPixels) / lanes
			convert(patch{row, col, min(height, rows-row), vectors * lanes, vectors})
			col += vectors * lanes
		}
	}
}

// samples returns the start of p within v, and the skip between its rows.
func samples[T realconv.Float](v plane.View[T], p patch) (start *T, skip int) {
	return &v.Sub(p.row, p.col, p.rows, p.cols).Data[0], v.Stride - p.cols
}

// byteRows is samples for rows of width bytes, the first of which starts pix.
func byteRows(pix []byte, stride, rows, width int) (start *byte, skip int) {
	_ = pix[(rows-1)*stride+width-1]
	return &pix[0], stride - width
}

// pixels is samples for a patch of the rectangle at (row, col) of m.
func (m *interleaved) pixels(row, col int, p patch) (start *byte, skip int) {
	return byteRows(m.pix[(row+p.row)*m.stride+(col+p.col)*m.step:], m.stride, p.rows, p.cols*m.step)
}

// readVectors is read for 8-bit interleaved pixels whose curve stays as it is.
func (r *reader[T]) readVectors(planes []plane.View[T], row, col int) {
	var common []byte // a vector of pixels: the bits that all those read share
	set := r.set.Fitting(planes[0].Cols)
	if r.src.opaque && !r.src.gray {
		common = bytes.Repeat([]byte{0xff}, 4*set.Lanes)
	}
	eachPatch(planes[0].Rows, planes[0].Cols, set.Lanes, func(p patch) {
		pix, pixSkip := r.src.pixels(row, col, p)
		lead := leadOf(r.src.stride, p.cols*r.src.step)
		first, firstSkip := samples(planes[0], p)
		if r.src.gray {
			set.Pixels.UnpackGray(pix, pixSkip, first, firstSkip, p.rows, p.vectors, lead)
			return
		}
		green, greenSkip := samples(planes[1], p)
		blue, blueSkip := samples(planes[2], p)
		if r.src.opaque {
			set.Pixels.UnpackOpaque(pix, pixSkip, first, firstSkip, green, greenSkip, blue, blueSkip, p.rows, p.vectors, lead, &common[0])
			return
		}
		unpack := set.Pixels.UnpackStraight
		if r.src.premultiplied {
			unpack = set.Pixels.UnpackPremultiplied
		}
		alphas, alphaSkip := samples(planes[alpha], p)
		unpack(pix, pixSkip, first, firstSkip, green, greenSkip, blue, blueSkip, alphas, alphaSkip, p.rows, p.vectors, lead)
	})
	if common != nil && !r.src.opaqueRow(common) {
		r.sawAlpha.Store(true)
	}
}

// writeVectors is write for 8-bit pixels whose curve stays as it is.
func (w *writer[T]) writeVectors(planes []plane.View[T], row, col int) {
	set, rounding := w.set.Fitting(planes[0].Cols), &w.rounding
	eachPatch(planes[0].Rows, planes[0].Cols, set.Lanes, func(p patch) {
		pix, pixSkip := w.dst.pixels(row, col, p)
		lead := leadOf(w.dst.stride, p.cols*w.dst.step)
		first, firstSkip := samples(planes[0], p)
		if w.dst.gray {
			set.Pixels.PackGray(pix, pixSkip, first, firstSkip, p.rows, p.vectors, lead, rounding)
			return
		}
		green, greenSkip := samples(planes[1], p)
		blue, blueSkip := samples(planes[2], p)
		if len(planes) <= alpha {
			set.Pixels.PackOpaque(pix, pixSkip, first, firstSkip, green, greenSkip, blue, blueSkip, p.rows, p.vectors, lead, rounding)
			return
		}
		alphas, alphaSkip := samples(planes[alpha], p)
		set.Pixels.PackTranslucent(pix, pixSkip, first, firstSkip, green, greenSkip, blue, blueSkip, alphas, alphaSkip, p.rows, p.vectors, lead, rounding)
	})
}

// leadBytes is how many bytes of pixels a codelet converts, at least, between
// prefetching a place and reaching it. The table "pictures" of bench/ shows its effect.
const leadBytes = 2 << 10

// leadOf returns the distance to prefetch at, in rows of width bytes. It is whole
// rows, since what lies beside a tile is not needed soon.
func leadOf(stride, width int) int { return (leadBytes + width - 1) / width * stride }
