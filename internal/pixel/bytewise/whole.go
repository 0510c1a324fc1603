package bytewise

import (
	"encoding/binary"
	"math"
	"slices"
	"unsafe"

	"github.com/realconv/realconv/internal/arith"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/front"
)

// whole sums weights that are small whole numbers, and divides by their common divisor.
//
// Each row of the window is widened once, into a ring of as many rows as the kernel
// has. Its even and its odd bytes go to lines of their own, which takes no shuffle:
//
//	row      a b c d e f      evens  a c e      odds  b d f
//
// The even outputs and the odd ones are then summed apart. In grey, a weight one
// column to the right finds its samples in the other line.
type whole struct {
	// The terms start with those whose weights are 1, and then −1, which need no multiplication.
	terms           []term
	ones, minusOnes int
	weights         []byte // of the rest, as simd.ByteCodelets.Weigh takes them
	divides         int    // 1 unless the divisor is

	finish [2][12]byte // without and with an opaque alpha
}

// A term is the place in the window of a weight that is not 0.
type term struct{ row, col int }

// maxDivisor is the greatest that NewWhole tries. Weights that need more, and sum to 1, overflow.
const maxDivisor = 128

// NewWhole returns the Filter that convolves by the rows×cols weights, adds offset
// levels, and cuts off the fraction. It returns nil unless the weights are whole
// numbers over a small divisor, to the precision of float32, and all sums fit 16 bits.
func NewWhole(rows, cols int, weights []float64, offset float64, o *front.Options) *Filter {
	divisor := commonDivisor(weights)
	if divisor == 0 {
		return nil
	}
	m := new(whole)
	start := math.Floor(offset * float64(divisor))
	least, greatest := start, start
	for i, w := range weights {
		if n := math.Round(w * float64(divisor)); n != 0 {
			least, greatest = least+0xff*min(n, 0), greatest+0xff*max(n, 0)
			if least < math.MinInt16 || greatest > math.MaxInt16 {
				return nil
			}
			at := len(m.terms)
			switch n {
			case 1:
				at, m.ones = 0, m.ones+1
			case -1:
				at, m.minusOnes = m.ones, m.minusOnes+1
			default:
				m.weights = binary.LittleEndian.AppendUint32(m.weights, bothHalves(int(n)))
			}
			m.terms = slices.Insert(m.terms, at, term{rows - 1 - i/cols, cols - 1 - i%cols})
		}
	}
	// A product with fraction/2^15 stands for the division. Its excess must stay below
	// 1/divisor for every quotient that is not clamped.
	fraction := arith.CeilDiv(1<<15, divisor)
	if len(m.terms) == 0 || (fraction*divisor-1<<15)*0x100*divisor >= 1<<15 {
		return nil
	}
	m.divides = min(divisor-1, 1)
	for i, set := range [2]uint32{0, 0xff << 24} {
		binary.LittleEndian.PutUint32(m.finish[i][0:], bothHalves(int(start)))
		binary.LittleEndian.PutUint32(m.finish[i][4:], bothHalves(fraction))
		binary.LittleEndian.PutUint32(m.finish[i][8:], set)
	}
	f := newFilter(m, rows, cols, o)
	f.granule = simd.WordVectors
	return f
}

func bothHalves(n int) uint32 { return uint32(uint16(n)) * 0x10001 }

// commonDivisor returns the least number that makes all the weights whole, or 0.
func commonDivisor(weights []float64) int {
next:
	for divisor := 1; divisor <= maxDivisor; divisor++ {
		for _, w := range weights {
			if n := w * float64(divisor); math.Abs(n-math.Round(n)) > 0x1p-23*math.Abs(n) {
				continue next
			}
		}
		return divisor
	}
	return 0
}

func (m *whole) byteTime() float64 { return 0.08 + 0.012*float64(len(m.terms)) }

func (m *whole) filter(w *worker) {
	codelets, rows, step := &w.filter.set.Pixels.Bytes, w.filter.rows, w.step()
	line := w.windowBytes + w.vectorBytes() // the last odd output may read a half beyond the window
	w.growLines(2 * line * rows.Weights)

	// There is a table of offsets for each place in the ring where the window may start.
	w.offsets = w.offsets[:0]
	for first := range rows.Weights {
		for _, t := range m.terms {
			for parity := range 2 {
				sample := t.col*step + parity
				w.offsets = append(w.offsets, (2*((first+t.row)%rows.Weights)+sample&1)*line+sample&^1)
			}
		}
	}
	finish, common := &m.finish[0], &w.tail[0] // where what Widen finds does no harm
	if w.job.Pixels == Opaque {
		finish, common = &m.finish[1], &w.state[0]
	}
	read := func(y int) []byte {
		if w.job.Pixels == Opaque { // Widen checks these
			return w.row(y, 0)
		}
		return w.checkedRow(y)
	}

	slot := 0
	for y := w.out.Min.Y - rows.Before; y < w.out.Max.Y+rows.After; y++ {
		codelets.Widen(common, &w.lines[2*slot*line], &w.lines[(2*slot+1)*line], &read(y)[0], w.vectors(w.windowBytes)/simd.WordVectors)
		if slot++; slot == rows.Weights {
			slot = 0
		}
		if y-rows.After < w.out.Min.Y {
			continue
		}
		offsets := &w.offsets[2*slot*len(m.terms)]
		w.writeRow(y-rows.After, func(to *byte, at, count int) {
			codelets.Weigh(to, &w.lines[at], offsets, unsafe.SliceData(m.weights), &finish[0], m.ones, m.minusOnes, len(m.weights)/4, m.divides, count,
				w.distanceToRow(to, y+ahead)+at, ahead*w.job.Dst.Stride)
		})
	}
}
