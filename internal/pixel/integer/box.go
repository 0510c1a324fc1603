package integer

import (
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/front"
)

// box averages rectangles. For the rows that the kernel covers, it keeps the sum of all
// the samples from the left of the window up to each column. The difference of two of
// those is the sum under the kernel. To move down a row, it adds the running sums of
// the row that enters, and subtracts those of the row that leaves. The sums may wrap
// round, since their differences do not.
//
// The sums are in four lines, one for each byte of a word of pixels. In colour a line is
// a channel. In grey it is every fourth column.
type box struct{ params simd.AverageParams[float32] }

// MaxBoxSide keeps the sum under a kernel within an int32.
const MaxBoxSide = 2048

// NewBox returns the Filter that takes the mean of rows×cols pixels, adds offset levels,
// which must be less than one, and cuts off the fraction.
func NewBox(rows, cols int, offset float64, o *front.Options) *Filter {
	return newFilter(&box{simd.AverageParams[float32]{Scale: float32(1 / float64(rows*cols)), Offset: float32(offset)}}, rows, cols, o)
}

func (*box) byteTime() float64 { return 0.25 }

func (m *box) filter(w *worker) {
	codelets, rows, step := &w.filter.set.Pixels.Bytes, w.filter.rows, w.step()
	slide := codelets.SlideGray
	if step > 1 {
		slide = codelets.SlideColours
	}

	// Each line starts with zeros, which are the sums before the first column. A fifth
	// line stays zero, and is the row that leaves until the kernel is full.
	const zeros = 64
	line := zeros + w.windowBytes
	w.growLines(5 * line)
	clear(w.lines)
	w.offsets = w.offsets[:0]
	for q := range 4 {
		for _, last := range [2]int{q - step, q + (w.filter.cols.Weights-1)*step} {
			w.offsets = append(w.offsets, last&3*line+zeros+last&^3)
		}
	}

	top := w.out.Min.Y - rows.Before
	for y := top; y < w.out.Max.Y+rows.After; y++ {
		entering, leaving := &w.checkedRow(y)[0], &w.lines[4*line]
		if y-rows.Weights >= top {
			leaving = &w.row(y-rows.Weights, 1)[0]
		}
		slide(&w.lines[zeros], line, entering, leaving, w.vectors(w.windowBytes), w.distanceToRow(entering, y+ahead))
		if y-rows.After < w.out.Min.Y {
			continue
		}
		w.writeRow(y-rows.After, func(to *byte, at, count int) {
			codelets.Average(to, &w.lines[at], &w.offsets[0], &m.params, count*simd.WeighVectors, ahead*w.job.Dst.Stride)
		})
	}
}
