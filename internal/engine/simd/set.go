// Package simd holds the generated codelets, one Set of them for each
// instruction set and precision, and chooses among the sets at run time.
//
// Codelets work on vectors of Lanes elements, at any alignment. They take bare
// pointers and check nothing: the caller answers for every address. Steps,
// spans and the entries of index tables count elements, and may be negative.
//
// Each codelet is documented by the loop that it equals. In those loops, p[i] is
// the vector that starts i elements after the pointer p, and p.At(i) is that one
// element, in every lane. Arithmetic is lane by lane, and L is Lanes. A parameter
// next is memory to prefetch meanwhile, and changes no result.
package simd

import "github.com/realconv/realconv/internal/engine/tuning"

//go:generate go run ../gen .

// Float is the element of a vector.
type Float interface{ float32 | float64 }

// A Kind is one of the two real transforms.
type Kind int

const (
	Hermitian Kind = iota
	Hartley
)

// A Direction says whether a codelet applies its matrix or the transpose. The
// transpose of a real transform is its inverse, but for scale.
type Direction int

const (
	Forward Direction = iota
	Backward
)

const (
	MaxRadix = 32 // the largest that a set may have
	MaxLanes = 16 // float32 in 512 bits
)

// A Radix is a codelet for one radix. Run is nil where the set has none.
type Radix[F any] struct {
	Run  F
	Cost float32 // instructions for each vector
}

func (r *Radix[F]) set(run F, cost float32) { r.Run, r.Cost = run, cost }

// A Leaf does count real transforms of length r, and may work in place. Forward:
//
//	for range count {
//		for j := range r {
//			x[j] = data[index[j]]
//		}
//		for j, y := range transform(x) {
//			buf[j*L] = y
//		}
//		buf, index = buf+r*L, index[r:]
//	}
//
// Backward, it reads buf, applies the transpose, and writes data. For r = 1 it is
// a copy, and next may be nil.
type Leaf[T Float] func(buf, data *T, index *int, count int, next *Ahead)

// A Stage turns r transforms of length m, which follow one another in buf, into
// one of length r·m, in place. span is m·L, and the next four parameters are a
// [Butterflies]. Butterfly k reads and writes elements k and m−k of each transform:
//
//	r = 2, m = 6   element     0 1 2 3 4 5 │ 0 1 2 3 4 5
//	               butterfly   0 1 2 3 2 1 │ 0 1 2 3 2 1
//
// Butterflies 0 and m/2 have r real inputs, and need no twiddles. For each of the
// others, twiddles has exp(−2πijk/rm) for 0 < j < r, as re and im.
// docs/mathematics.md has the arithmetic.
//
//	for range blocks {
//		up, down, w := buf, buf+gap, twiddles
//		if zero == 1 {
//			butterflyZero(up[j*span] for j < r)
//		}
//		for range pairs {
//			up, down = up+L, down-L
//			butterfly(up[j*span], down[j*span] for j < r; w)
//			w += 2 * (r - 1)
//		}
//		if half == 1 {
//			butterflyHalf(up[L+j*span] for j < r)
//		}
//		buf += r * span
//	}
type Stage[T Float] func(buf, twiddles *T, span, gap, zero, pairs, half, blocks int, next *Ahead)

// A Join is a Stage of radix Lanes whose transforms lie one to each lane of buf,
// and whose result is a contiguous line x of Lanes·m elements. span is m.
//
// It does count·Lanes butterflies from k on, the last of which may be m/2. up is
// &x[k], down is &x[m−k−Lanes+1], and bufUp and bufDown are vectors k and m−k.
// twiddles has two vectors, re and im, for each butterfly. If zero is 1, then k
// is 1 and it does butterfly 0 too. Backward, it first multiplies x by *scale.
// It does all this for height lines, which are pitch apart, and bufPitch in buf.
type Join[T Float] func(up, down *T, pitch int, bufUp, bufDown *T, bufPitch int, twiddles, scale *T, span, height, zero, count int, next *Ahead)

// A Middle runs one block of a Stage forward on columns b (left) and −b
// (right), multiplies, and runs the Stage backward.
//
//	for each butterfly, in the order of a Stage {
//		u, v := butterfly(left), butterfly(right) // in registers
//		for each pair of rows ±a among their places, in rising order of a {
//			u[a], v[a], u[-a], v[-a] = product(weights, u[a], v[a], u[-a], v[-a])
//			weights += 4 * L
//		}
//		left, right = transposedButterfly(u), transposedButterfly(v)
//	}
//
// With w0 to w3 for the four vectors at weights, as from Prepare, product is
// equation 3.7, but for scale. The i is notation for a pair of vectors:
//
//	p := (w0 + i*w1) * ((y0 - y3) + i*(y1 + y2))
//	q := (w2 + i*w3) * ((y0 + y3) + i*(y1 - y2))
//	return re(p) + re(q), im(p) + im(q), im(p) - im(q), re(q) - re(p)
//
// For a row that is its own mirror, the weights are a 2×2 matrix instead:
//
//	u[a], v[a] = w0*u[a] + w1*v[a], w2*u[a] + w3*v[a]
type Middle[T Float] func(left, right, twiddles, weights *T, span, gap, zero, pairs, half int, next *Ahead)

// A Last is one block of a Stage whose spectrum is not in buf but scattered: each
// pair of rows ±a, in the order of a Middle, is at data + the next two entries of
// index. Backward, it first multiplies the spectrum by the vector factors, and in
// the RVFFT it halves the rows that are their own mirrors, as the inverse does.
type Last[T Float] func(buf, twiddles, data *T, index *int, factors *T, span, gap, zero, pairs, half int, next *Ahead)

// A Rotation sets dstRe + i·dstIm to (srcRe + i·srcIm) times the complex
// number at factors, count times, each pointer moving by its own step:
//
//	for n := range count {
//		x, y := srcRe[n*srcReStep], srcIm[n*srcImStep]
//		c, s := factors.At(n*factorsStep), factors.At(n*factorsStep+1)
//		dstRe[n*dstReStep], dstIm[n*dstImStep] = c*x - s*y, c*y + s*x
//	}
type Rotation[T Float] func(dstRe *T, dstReStep int, dstIm *T, dstImStep int,
	srcRe *T, srcReStep int, srcIm *T, srcImStep int, factors *T, factorsStep, count int)

// A Set is the codelets of one instruction set, in one precision.
type Set[T Float] struct {
	Name     string
	Lanes    int
	Burst    int     // the cache lines that a codelet prefetches at a time
	Narrower *Set[T] // for data that cannot fill the lanes; nil if there is one lane
	Tuning   *tuning.Table

	Leaves  [2][2][MaxRadix + 1]Radix[Leaf[T]] // by Kind, Direction and radix
	Stages  [2][2][MaxRadix + 1]Radix[Stage[T]]
	Middles [2][MaxRadix + 1]Radix[Middle[T]] // by Kind and radix
	Lasts   [2][2][MaxRadix + 1]Last[T]       // by Kind, Direction and radix, for each Middle

	Matching Matching[T]

	Deblur Deblur[T]

	// The joins are by Kind and Direction, and ZipStrips by Direction. The sets in
	// Go have none of them.
	Joins      [2][2]Join[T]
	JoinStrips [2][2]JoinStrips[T]
	ZipStrips  [2]ZipStrips[T]

	// Zip is by Direction. Forward, for each j < count and i < height, it does
	//
	//	left[j·step + rows[i]] = up[j·Lanes + bufRows[i]]
	//	right[j·step + rows[i]] = down[−j·Lanes + bufRows[i]], with its lanes reversed
	Zip [2]func(left, right *T, step int, rows *int, up, down *T, bufRows *int, height, count int, next *Ahead)

	// Mirror is a Leaf of length 1 that reverses the lanes.
	Mirror [2]Leaf[T]

	// Transpose transposes count square blocks, whose rows may lie anywhere.
	//
	//	for range count {
	//		lane j of dst[dstIndex[i]] = lane i of src[srcIndex[j]], for i, j < L
	//		dst, dstIndex = dst+dstStep, dstIndex[dstIndexStep:]
	//		src, srcIndex = src+srcStep, srcIndex[srcIndexStep:]
	//	}
	Transpose func(dst *T, dstStep int, dstIndex *int, dstIndexStep int,
		src *T, srcStep int, srcIndex *int, srcIndexStep, count int, next *Ahead)

	// RotateLanes has a factor for each lane: its c and s are the vectors
	// factors[n*factorsStep] and factors[n*factorsStep+L].
	Rotate, RotateLanes Rotation[T]

	// RotateNear is Rotate by factors that differ little from lane to lane:
	//
	//	w := factors.At(2*n) + i*factors.At(2*n+1)
	//	c + i*s = w + w*(deltas[2*n*L] + i*deltas[(2*n+1)*L])
	RotateNear func(dstRe *T, dstReStep int, dstIm *T, dstImStep int,
		srcRe *T, srcReStep int, srcIm *T, srcImStep int, factors, deltas *T, count int)

	// Scale multiplies by one vector of factors.
	//
	//	for n := range count {
	//		dst[n*dstStep] = factors[0] * src[n*srcStep]
	//	}
	Scale func(dst *T, dstStep int, src *T, srcStep int, factors *T, count int)

	// Prepare, by Kind, makes the weights of a Middle from a kernel's spectrum: the
	// four sums of equation 3.6, or 4.3. Conjugating the kernel negates w1 and w3,
	// which is why they have a scale of their own.
	//
	//	for range count {
	//		a, mirror := index[0], index[1]
	//		x0, x1, x2, x3 := left[a], right[a], left[mirror], right[mirror]
	//		w0, w1 := x0 - x3, x1 + x2 // for Hartley, x1 + x2 and x3 - x0
	//		w2, w3 := x0 + x3, x1 - x2
	//		weights[0], weights[2*L] = scales.At(0)*w0, scales.At(0)*w2
	//		weights[L], weights[3*L] = scales.At(1)*w1, scales.At(1)*w3
	//		weights, index = weights+4*L, index[2:]
	//	}
	Prepare [2]func(weights, left, right *T, index *int, scales *T, count int)

	// FirstStrip is the Middle of radix 1 for the strip whose lane 0 holds columns
	// 0 and N/2, which are their own mirrors. In that lane mask is 1 and product
	// has weights of 0, and for each pair of rows the codelet adds this instead:
	//
	//	u[a] + i*u[-a] += mask[0] * (edge.At(0) + i*edge.At(1)) * (y0 + i*y2)
	//	v[a] + i*v[-a] += mask[0] * (edge.At(2) + i*edge.At(3)) * (y1 + i*y3)
	//	edge += 4
	FirstStrip func(left, right, weights, mask, edge *T, gap, zero, pairs, half int)

	// Quadrants, by Kind, multiplies rows a and −a of y by those of x, in the
	// paper's order. Row −a is a gap after row a. Up moves up the columns b. Down
	// moves down the columns −b, and its vectors have their lanes reversed.
	//
	//	for range count {
	//		w := Prepare's sums of xUp[0], xDown[0], xUp[xGap], xDown[xGap]
	//		yUp[0], yDown[0], yUp[yGap], yDown[yGap] = product(w, those four)
	//		yUp, xUp, yDown, xDown = yUp+L, xUp+L, yDown-L, xDown-L
	//	}
	Quadrants [2]func(yUp, yDown *T, yGap int, xUp, xDown *T, xGap int, scales *T, count int)

	// Halves is Quadrants for equation 3.4: one row that is its own mirror.
	//
	//	yUp[0] + i*yDown[0] *= scales.At(0)*xUp[0] + i*scales.At(1)*xDown[0]
	Halves func(yUp, yDown, xUp, xDown, scales *T, count int)

	Filters[T]

	Pixels PixelCodelets[T]
}

// Fitting returns the widest of s and its narrower sets with at most n lanes.
func (s *Set[T]) Fitting(n int) *Set[T] {
	for s.Lanes > n && s.Narrower != nil {
		s = s.Narrower
	}
	return s
}
