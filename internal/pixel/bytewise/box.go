package bytewise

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
type box struct {
	params simd.AverageParams[float32]
	small  bool // a sum under the kernel fits 16 bits, so two channels can share a line
}

// MaxBoxSide keeps the sum under a kernel within an int32.
const MaxBoxSide = 2048

// NewBox returns the Filter that takes the mean of rows×cols pixels, adds offset levels,
// which must be less than one, and cuts off the fraction.
func NewBox(rows, cols int, offset float64, o *front.Options) *Filter {
	params := simd.AverageParams[float32]{Scale: float32(1 / float64(rows*cols)), Offset: float32(offset)}
	f := newFilter(&box{params, 0xff*rows*cols <= 0xffff}, rows, cols, o)
	// The window starts a column early, with the sum that the first output subtracts.
	f.cols.Weights, f.cols.Before = f.cols.Weights+1, f.cols.Before+1
	return f
}

func (*box) byteTime() float64 { return 0.25 }

func (m *box) filter(w *worker) {
	codelets, rows, step := &w.filter.set.Pixels.Bytes, w.filter.rows, w.step()
	slide, average := codelets.SlideGray, codelets.Average
	if step > 1 && m.small {
		slide, average = codelets.SlideHalves, codelets.AverageHalves
	} else if step > 1 {
		slide = codelets.SlideColours
	}

	// A fifth line stays zero, and is the row that leaves until the kernel is full.
	line := w.windowBytes | 64 // which spreads the lines over the sets of the cache
	w.growLines(5 * line)
	clear(w.lines)
	w.offsets = w.offsets[:0]
	for q := range 4 {
		for _, last := range [2]int{q, q + (w.filter.cols.Weights-1)*step} {
			w.offsets = append(w.offsets, last&3*line+last&^3)
		}
	}

	top := w.out.Min.Y - rows.Before
	for y := top; y < w.out.Max.Y+rows.After; y++ {
		entering, leaving := &w.checkedRow(y)[0], &w.lines[4*line]
		if y-rows.Weights >= top {
			leaving = &w.row(y-rows.Weights, 1)[0]
		}
		slide(&w.lines[0], line, entering, leaving, w.vectors(w.windowBytes), w.distanceToRow(entering, y+ahead))
		if y-rows.After < w.out.Min.Y {
			continue
		}
		w.writeRow(y-rows.After, func(to *byte, at, count int) {
			average(to, &w.lines[at], &w.offsets[0], &m.params, count*simd.WeighVectors, ahead*w.job.Dst.Stride)
		})
	}
}
