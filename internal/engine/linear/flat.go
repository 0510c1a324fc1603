package linear

import (
	"bytes"
	"math"
	"unsafe"

	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/mem"
)

// A flat is a rectangle of outputs whose windows hold a single value. They get that value
// times Σk, rounded once. If a method computed them, their last bits would differ from
// place to place, and a constant would come out as faint noise.
type flat[T Float] struct {
	outputs rect
	value   T
}

// findFlats notes the flats of w.pieces, and reports whether they leave nothing to compute.
func (w *worker[T]) findFlats() (all bool) {
	p := w.plan
	w.flats, all = w.flats[:0], true
	for _, piece := range w.pieces {
		win := w.window(piece)
		x, ok := win.onlySample(&w.scratch)
		if ok {
			value := T(newPower(p.gain).times(float64(p.weighted(x))))
			outputs := piece
			if x != w.src.fill { // The outputs whose windows cover the fill are not flat.
				if rows := win.innerRows(); w.src.borders.rows == front.Constant {
					outputs.row, outputs.rows = piece.row+rows.first, rows.len()-p.kernelSize().rows+1
				}
				if cols := win.innerCols(); w.src.borders.cols == front.Constant {
					outputs.col, outputs.cols = piece.col+cols.first, cols.len()-p.kernelSize().cols+1
				}
			}
			ok = math.Abs(float64(value)) <= math.MaxFloat64 && outputs.rows > 0 && outputs.cols > 0
			if ok {
				w.flats = append(w.flats, flat[T]{outputs, value})
				ok = outputs == piece
			}
		}
		all = all && ok
	}
	return all
}

func (w *worker[T]) fillFlats() {
	for _, f := range w.flats {
		dst := w.output(f.outputs)
		if dst.Stride == dst.Cols {
			fill(dst.Data, f.value)
			continue
		}
		fill(dst.Row(0), f.value)
		for r := 1; r < dst.Rows; r++ {
			copy(dst.Row(r), dst.Row(0))
		}
	}
}

// onlySample reports whether all the samples of w have one value, and returns it. The
// fill does not count. On data that is not flat it returns after a few comparisons.
func (w window[T]) onlySample(s *scratch[T]) (x T, ok bool) {
	inner := w.inner()
	x = inner.Data[0]
	if x != inner.Data[min(1, inner.Cols-1)] || x != inner.Data[len(inner.Data)-1] {
		return 0, false
	}
	first, left := inner.Row(0), w.col+w.innerCols().first-w.source.left
	if !sameBits(first[1:], first[:len(first)-1]) {
		return 0, false
	}
	folds := w.folds(s)
	for r := range w.rows {
		row := w.source.row(w.row + r)
		if row == nil {
			continue
		}
		if !sameBits(row[left:][:len(first)], first) {
			return 0, false
		}
		for _, at := range folds {
			if at != outside && row[at] != x {
				return 0, false
			}
		}
	}
	return x, true
}

// sameBits compares two slices of one length with the runtime's vector code.
func sameBits[T Float](a, b []T) bool {
	asBytes := func(x []T) []byte {
		return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(x))), len(x)*mem.Size[T]())
	}
	return bytes.Equal(asBytes(a), asBytes(b))
}
