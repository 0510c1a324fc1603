package bytewise

import (
	"github.com/realconv/realconv/internal/arith"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/mem"
)

// A Factor is the weights of a symmetric column or row from its middle outwards, and then
// zeros up to a radius that has a codelet.
type Factor []float32

// NewFactor returns nil unless the weights are symmetric, odd in number, and few enough.
func NewFactor(weights []float64) Factor {
	middle := len(weights) / 2
	if len(weights)%2 == 0 || middle > simd.MaxSymmetricRadius {
		return nil
	}
	radius := middle
	for simd.Best[float32]().Pixels.Symmetric[radius] == nil { // every set has the same radii
		radius++
	}
	f := make(Factor, radius+1)
	for i, w := range weights {
		if float32(w) != float32(weights[len(weights)-1-i]) {
			return nil
		}
		f[max(i-middle, middle-i)] = float32(w)
	}
	return f
}

// Radius returns how far f reaches, its zeros included.
func (f Factor) Radius() int { return len(f) - 1 }

// Sum returns the sum of all the weights.
func (f Factor) Sum() float32 {
	sum := float64(f[0])
	for _, w := range f[1:] {
		sum += 2 * float64(w)
	}
	return float32(sum)
}

// symmetric is blur.Narrow, which says how the sums go, for pixels that need little
// converting. That needs each row dealt out to four lines, and here the pixels are dealt
// before they become floats, which is cheaper. In grey it is free: the four lines are the
// four bytes of a word. In colour, whole pixels are dealt, and each channel has four lines:
//
//	pixels  0 1 2 3 4 5 6 7      red    0 4 │ 1 5 │ 2 6 │ 3 7
//	                             green  0 4 │ 1 5 │ 2 6 │ 3 7    and so on
type symmetric struct {
	down, along Factor
	linear      bool
	sums        *simd.Set[float32] // which may be wider than the Filter's
}

// NewSymmetric returns the Filter that convolves by two factors, which have no negative
// weight and whose product sums to 1. If linear is set, it undoes the sRGB curve first and
// redoes it after, which does not suit Premultiplied pixels.
func NewSymmetric(down, along Factor, linear bool, o *front.Options) *Filter {
	m := &symmetric{down, along, linear, simd.For[float32](o.Set)}
	f := newFilter(m, 2*down.Radius()+1, 2*along.Radius()+1, o)
	f.granule = phases
	return f
}

// phases is how many lines a row is dealt to, and how many rows are summed at once.
const phases = simd.SymmetricOutputs

func (m *symmetric) byteTime() float64 { return 0.3 + 0.04*float64(m.down.Radius()+m.along.Radius()) }

func (m *symmetric) filter(w *worker) {
	step, lanes, channels := w.step(), m.sums.Lanes, [...]int{Gray: 1, Opaque: 3, Premultiplied: 4}[w.job.Pixels]
	// These count floats: a line of the window and of the output, and all the lines of a row.
	line := arith.RoundUp(w.windowBytes/step/phases, lanes)
	outLine := arith.RoundUp(arith.RoundUp(w.out.Dx()*step, len(w.tail))/step/phases, lanes)
	row := channels * phases * line
	pitch := row | simd.MaxLanes // which spreads the rows over the sets of the cache

	slots := 2*m.down.Radius() + phases
	ring, columns, outputs := mem.Grow(&w.floats[0], slots*pitch), mem.Grow(&w.floats[1], phases*pitch+2*simd.MaxLanes), mem.Grow(&w.floats[2], row)
	w.growLines(4 * phases * line) // for dealt pixels
	w.offsets = w.offsets[:0]
	for i := range 2*m.along.Radius() + phases {
		w.offsets = append(w.offsets, i%phases*line+i/phases)
	}
	firstDown := len(w.offsets)
	for i := range 2 * slots {
		w.offsets = append(w.offsets, i%slots*pitch)
	}

	sumDown, sumAlong := m.sums.Pixels.Symmetric[m.down.Radius()], m.sums.Pixels.Symmetric[m.along.Radius()]
	rowVectors, outVectors := row/lanes, outLine/lanes
	top, end, read, slot := w.out.Min.Y-m.down.Radius(), w.out.Max.Y+m.down.Radius(), 0, 0
	for y := w.out.Min.Y; y < w.out.Max.Y; y += phases {
		done := y - w.out.Min.Y
		for ; read < done+slots && top+read < end; read++ {
			m.unpack(w, ring[slot*pitch:][:row], line, top+read)
			if slot++; slot == slots {
				slot = 0
			}
		}
		sumDown(&columns[0], pitch, &ring[0], &w.offsets[firstDown+done%slots], &m.down[0], rowVectors)
		for i := range min(phases, w.out.Max.Y-y) {
			for c := range channels {
				sumAlong(&outputs[c*phases*outLine], outLine, &columns[i*pitch+c*phases*line], &w.offsets[0], &m.along[0], outVectors)
			}
			m.pack(w, outputs[:channels*phases*outLine], outLine, y+i)
		}
	}
}

// unpack fills the lines of a row, each so long, from row y of the window.
func (m *symmetric) unpack(w *worker, row []float32, line, y int) {
	pix, codelets := w.checkedRow(y), &w.filter.set.Pixels.Bytes
	split := codelets.Split4
	if w.job.Pixels == Opaque {
		split = codelets.Split3
	}
	if w.job.Pixels != Gray {
		codelets.Deal4(&w.lines[0], 4*line, &pix[0], w.vectors(len(pix))/phases)
		pix, line = w.lines[:4*phases*line], phases*line
	}
	split(&row[0], line, &pix[0], w.vectors(len(pix))/simd.WordVectors, w.distanceToRow(&pix[0], y+phases))
	if m.linear {
		vectors := m.sums.Vectors(len(row))
		m.sums.Pixels.Decode(&row[0], vectors/simd.CurveVectors, vectors%simd.CurveVectors)
	}
}

// pack writes row y of the tile from its lines, each so long.
func (m *symmetric) pack(w *worker, row []float32, line, y int) {
	if m.linear {
		vectors := m.sums.Vectors(len(row))
		m.sums.Pixels.Encode(&row[0], vectors/simd.CurveVectors, vectors%simd.CurveVectors)
	}
	codelets, lead := &w.filter.set.Pixels.Bytes, phases*w.job.Dst.Stride
	if w.job.Pixels == Gray {
		w.writeRow(y, func(to *byte, at, count int) {
			codelets.Join4(&row[at/phases], line, to, count*simd.WeighVectors/simd.WordVectors, lead)
		})
		return
	}
	join, dealt := codelets.Join4, &w.lines[0]
	if w.job.Pixels == Opaque {
		join = codelets.Join3
	}
	join(&row[0], phases*line, dealt, w.vectors(4*phases*line)/simd.WordVectors, distance(dealt, &w.outputRow(y)[0])+lead)
	w.writeRow(y, func(to *byte, at, count int) {
		codelets.Interleave4(&w.lines[at/phases], 4*line, to, count*simd.WeighVectors/phases)
	})
}
