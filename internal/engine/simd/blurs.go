package simd

import "unsafe"

// The shapes of the codelets that blur pictures.
const (
	MaxSymmetricRadius = 32
	SymmetricOutputs   = 4
	SplineVectors      = 2
	WordVectors        = 2
	WeighVectors       = 4
)

// BlurCodelets blur the planes of a picture. In the loops that they equal, L is Lanes,
// and a pointer stands for the slice that starts at it.
type BlurCodelets[T Float] struct {
	// Symmetric[r] is nil for some radii r, but not for the largest.
	//
	//	for i := range SymmetricOutputs {
	//		for c := range count * L {
	//			sum := 0
	//			for j := -r; j <= r; j++ { sum += weights[abs(j)] * src[offsets[r+i+j]+c] }
	//			dst[i*dstStride+c] = sum
	//		}
	//	}
	Symmetric [MaxSymmetricRadius + 1]func(dst *T, dstStride int, src *T, offsets *int, weights *T, count int)

	// For each r < rows, q < 4 and c < count·SplineVectors·L:
	//
	//	Reduce:  coarse[q*coarseStride+c] += weights[4*r+q] * fine[r*fineStride+c]
	//	Expand:  fine[r*fineStride+c] = Σ over q of weights[4*r+q] * coarse[q*coarseStride+c]
	Reduce, Expand Spline[T]
}

// A Spline moves samples between some lines of a fine grid and four of a coarse one.
type Spline[T Float] func(coarse *T, coarseStride int, fine *T, fineStride int, weights *T, rows, count int)

// ByteCodelets work on rows of bytes. They are for float32 alone. A word
// is four bytes and a half is two, the lowest first, and a vector is Lanes words. Steps
// and offsets count bytes. read and written are distances at which to prefetch,
// and may lead anywhere.
type ByteCodelets[T Float] struct {
	// These fold count vectors of pix into the one at state. For each word p of pix,
	// and the word s in the same lane of state:
	//
	//	CommonBits:  s &= p
	//	Excess:      s |= something that is 0 unless a byte of p exceeds its last
	CommonBits, Excess func(state, pix *byte, count int)

	// Widen sets half i of evens to pix[2i], and of odds to pix[2i+1], for count·WordVectors vectors.
	// It also does what CommonBits does.
	Widen func(state, evens, odds, pix *byte, count int)

	// Weigh makes count·WeighVectors vectors of bytes. Sums are in int16. Each word of
	// weights and of finish holds its value in both halves, but for the last of finish.
	//
	//	offset, fraction, set := the words of finish
	//	sum := offset
	//	for j, w := range (1 so many times as ones, −1 as minusOnes, and then terms of weights) {
	//		sum += w * (half i/2 of lines[offsets[2*j+i%2]:])
	//	}
	//	sum = max(sum, 0)
	//	if divides != 0 { sum = sum * fraction >> 15 }
	//	dst[i] = min(sum, 255) | (byte i%4 of set)
	//
	// It prefetches beyond dst.
	Weigh func(dst, lines *byte, offsets *int, weights, finish *byte, ones, minusOnes, terms, divides, count, read, written int)

	// These add running sums to four lines of words, step apart, with d[i] =
	// entering[i] − leaving[i]. They take count vectors of those, and prefetch beyond entering.
	//
	//	SlideGray:     word i of line q += d[0] + d[1] + … + d[4i+q]
	//	SlideColours:  word i of line q += d[q] + d[4+q] + … + d[4i+q]
	//
	// SlideHalves is SlideColours in 16 bits. Line q + 2 is in the high halves of line q.
	SlideGray, SlideColours, SlideHalves func(sums *byte, step int, entering, leaving *byte, count, read int)

	// Average makes count vectors of bytes. Each must come to less than 256.
	//
	//	sum := (word i of sums[offsets[2*q+1]:]) - (word i of sums[offsets[2*q]:])
	//	dst[4*i+q] = byte(Scale*sum + Offset)
	//
	// AverageHalves takes the lines of SlideHalves, and the offsets of those two.
	Average, AverageHalves func(dst, sums *byte, offsets *int, params *AverageParams[T], count, written int)

	// AverageChroma makes count·Lanes bytes of cb and of cr, clamped. Each word of the lines
	// is two big-endian levels, of which the first is for cb and the second for cr.
	//
	//	sum := 0
	//	for j := range terms { sum += the level in word i of lines[j*step:] }
	//	cb[i] = byte(Scale*sum + Offset)
	AverageChroma func(cb, cr, lines *byte, step int, params *AverageParams[T], terms, count int)

	// These take count·WordVectors vectors of words, and N lines that are step elements apart.
	// They prefetch beyond row. Join does not clamp, and Join3 sets each last byte to 255.
	//
	//	SplitN:  lines[q*step+i] = row[4*i+q] / 255
	//	JoinN:   row[4*i+q] = byte(255*lines[q*step+i] + ½ + 2⁻¹²)
	Split3, Split4, Join3, Join4 func(lines *T, step int, row *byte, count, lead int)

	// DealN copies word N·i + q of row to word i of line q, for count vectors of each of
	// N lines that are step apart. InterleaveN copies the other way. Floats can pass as words.
	Deal2, Deal4, Interleave2, Interleave4 func(lines *byte, step int, row *byte, count int)
}

// AverageParams are the parameters of the codelets that average.
type AverageParams[T Float] struct{ Scale, Offset T }

// fillBytes adds the codelets that move data between lanes, which generated Go cannot.
func (p portable[T]) fillBytes(b *ByteCodelets[T]) {
	b.SlideGray, b.SlideColours, b.SlideHalves = p.slideGray, p.slideColours, p.slideHalves
	b.Deal2, b.Deal4, b.Interleave2, b.Interleave4 = p.dealer(2), p.dealer(4), p.interleaver(2), p.interleaver(4)
}

func (p portable[T]) slideGray(sums *byte, step int, entering, leaving *byte, count, _ int) {
	in, out := unsafe.Slice(entering, 4*count*p.lanes), unsafe.Slice(leaving, 4*count*p.lanes)
	var running uint32
	for i := range in {
		running += uint32(in[i]) - uint32(out[i])
		at := unsafe.Add(unsafe.Pointer(sums), i&3*step+i&^3)
		storeWord(at, loadWord(at)+running)
	}
}

func (p portable[T]) slideColours(sums *byte, step int, entering, leaving *byte, count, _ int) {
	in, out := unsafe.Slice(entering, 4*count*p.lanes), unsafe.Slice(leaving, 4*count*p.lanes)
	for q := range 4 {
		var running uint32
		for i := q; i < len(in); i += 4 {
			running += uint32(in[i]) - uint32(out[i])
			at := unsafe.Add(unsafe.Pointer(sums), q*step+i-q)
			storeWord(at, loadWord(at)+running)
		}
	}
}

func (p portable[T]) slideHalves(sums *byte, step int, entering, leaving *byte, count, _ int) {
	const pair = 0x00ff00ff
	var running [2]uint32
	for i := 0; i < 4*count*p.lanes; i += 4 {
		in, out := loadWord(unsafe.Add(unsafe.Pointer(entering), i)), loadWord(unsafe.Add(unsafe.Pointer(leaving), i))
		for q := range running {
			running[q] = subtractHalves(addHalves(running[q], in>>(8*q)&pair), out>>(8*q)&pair)
			at := unsafe.Add(unsafe.Pointer(sums), q*step+i)
			storeWord(at, addHalves(loadWord(at), running[q]))
		}
	}
}

func (p portable[T]) dealer(ways int) func(*byte, int, *byte, int) {
	return func(lines *byte, step int, row *byte, count int) {
		for q := range ways {
			copyWords(unsafe.Add(unsafe.Pointer(lines), q*step), 4, unsafe.Add(unsafe.Pointer(row), 4*q), 4*ways, count*p.lanes)
		}
	}
}

func (p portable[T]) interleaver(ways int) func(*byte, int, *byte, int) {
	return func(lines *byte, step int, row *byte, count int) {
		for q := range ways {
			copyWords(unsafe.Add(unsafe.Pointer(row), 4*q), 4*ways, unsafe.Add(unsafe.Pointer(lines), q*step), 4, count*p.lanes)
		}
	}
}

func copyWords(dst unsafe.Pointer, dstStep int, src unsafe.Pointer, srcStep, n int) {
	for i := range n {
		*(*[4]byte)(unsafe.Add(dst, i*dstStep)) = *(*[4]byte)(unsafe.Add(src, i*srcStep))
	}
}

// The generated Go calls these on the two halves of a word.

func addHalves(a, b uint32) uint32 { return (a+b)&0xffff | (a&^0xffff + b&^0xffff) }

func subtractHalves(a, b uint32) uint32 { return (a-b)&0xffff | (a&^0xffff - b&^0xffff) }

// scaleHalves needs the two halves of a to be equal.
func scaleHalves(a, b uint32) uint32 { return a*b&0xffff | a*(b&^0xffff) }

func fractionOfHalves(a, b uint32) uint32 { return (a&0xffff)*(b&0xffff)>>15 | (a>>16)*(b>>16)>>15<<16 }

func maxHalves(a, b uint32) uint32 {
	return joinHalves(max(int16(a), int16(b)), max(int16(a>>16), int16(b>>16)))
}

func minHalves(a, b uint32) uint32 {
	return joinHalves(min(int16(a), int16(b)), min(int16(a>>16), int16(b>>16)))
}

func joinHalves(low, high int16) uint32 { return uint32(uint16(low)) | uint32(uint16(high))<<16 }

func maxBytes(a, b uint32) uint32 {
	return max(a&0xff, b&0xff) | max(a&0xff00, b&0xff00) | max(a&0xff0000, b&0xff0000) | max(a&0xff000000, b&0xff000000)
}
