package simd

// Filters are the codelets of package linear. In the loops that they equal, L is
// Lanes, a pointer stands for the slice that starts at it, and finite(x) is x, or
// NaN if x is not finite.
type Filters[T Float] struct {
	// These sum blocks of outputs, whose size in rows and vectors is in their names:
	//
	//	Block    DirectRows × DirectVectors      Row      1 × DirectRowVectors
	//	Column   DirectRows × 1                  Vector   1 × 1
	DirectBlock, DirectRow, DirectColumn, DirectVector Direct[T]
	DownBlock, DownRow, DownVector                     Down[T]
	AlongRow, AlongVector                              Along[T]
	TermsRow, TermsVector                              Terms[T]
	DirectVectors                                      int

	// Unrolled, by the number of columns of a kernel, is a quicker DirectBlock with a
	// gain of 1 and no onto. Weight (i, j) is weights[i*cols+j]. It is nil for most
	// widths, and for all of them in Go.
	Unrolled [6]func(dst *T, dstStride int, src *T, srcStride int, weights *T, steady, count int, next *Ahead)

	// Comb equals, with V = CombVectors and teeth = V − 1 + 4·fours + ones:
	//
	//	for c := range count * V * L {
	//		sum := 0
	//		for i := range teeth { sum += src[c+i*L] }
	//		short[c], long[c] = sum, sum + src[c+teeth*L]
	//	}
	Comb func(short, long, src *T, fours, ones, count int)

	// BoxRows equals, with R = BoxGroup:
	//
	//	for r := range R {
	//		for c := range count * L {
	//			sum := core[c]
	//			for i := r; i < R-1; i++ { sum += scale[0] * leaving[i*leavingStride+c] }
	//			for i := range r { sum += scale[0] * entering[i*enteringStride+c] }
	//			dst[r*dstStride+c] = sum
	//		}
	//	}
	BoxRows func(dst *T, dstStride int, core, leaving *T, leavingStride int, entering *T, enteringStride int, scale *T, count int)

	// MinMax scans every element. PresentMinMax skips those that are not finite.
	MinMax, PresentMinMax Scan[T]

	// CopyMinMax is MinMax that also copies the block to dst.
	CopyMinMax func(state, x *T, stride int, dst *T, dstStride int, start *Bounds[T], rows, fours, ones, last int)

	// Clamp sets each element of dst to min(max(x, bounds.Low), bounds.High), in a block
	// given as for a Scan. NaN stays. dst may be x.
	Clamp func(dst *T, dstStride int, x *T, stride int, bounds *Bounds[T], rows, fours, ones, last int)

	// The rest equal a statement for each i < count·L. An
	// operand may overlap dst if it starts no earlier.

	// Keep: if |x[i]| < p.Limit { dst[i] = p.Scale * x[i] } else { dst[i] = 0 }
	Keep func(dst, x *T, p *KeepParams[T], count int)

	// Mark: if p.Low ≤ |x[i]| && |x[i]| < p.Limit { dst[i] = p.Yes } else { dst[i] = p.No }
	Mark func(dst, x *T, p *MarkParams[T], count int)

	// Pick: if marks[i] > 0 { dst[i] = yes[i] } else { dst[i] = no[i] }
	Pick func(dst, marks, yes, no *T, count int)

	// Ratio: if |den[i]| > p.Least { dst[i] = finite(p.Factor / den[i] * num[i]) } else { dst[i] = NaN }
	Ratio func(dst, num, den *T, p *RatioParams[T], count int)

	// Sum2 and Sum4: dst[i] = a[i] + b[i] + …
	Sum2 func(dst, a, b *T, count int)
	Sum4 func(dst, a, b, c, d *T, count int)
}

// These are the scalar operands of the codelets of the same names.
type (
	KeepParams[T Float]  struct{ Limit, Scale T }
	MarkParams[T Float]  struct{ Low, Limit, Yes, No T }
	RatioParams[T Float] struct{ Factor, Least T }
)

// Bounds are the two ends of a range of values.
type Bounds[T Float] struct{ Low, High T }

// A Gain is a factor g as a codelet takes it, with 1/g.
type Gain[T Float] struct{ Factor, Inverse T }

// NewGain returns the Gain of g.
func NewGain[T Float](g T) Gain[T] { return Gain[T]{g, 1 / g} }

// A Direct with blocks of R rows and V vectors takes a kernel column by column. It equals
//
//	for r := range R {
//		for c := range count * V * L {
//			sum := 0
//			for i := range steady + R - 1 {
//				for j := range cols { sum += weights[j*weightsStride+i] * src[(r+i)*srcStride+c+j] }
//			}
//			if onto != 0 { sum += dst[r*dstStride+c] / g }
//			dst[r*dstStride+c] = finite(g * sum)
//		}
//	}
//
// The skips lead from the end of one row of the kernel to the start of the next:
// srcSkip is srcStride − cols, and weightsSkip is 1 − cols·weightsStride.
type Direct[T Float] func(dst *T, dstStride int, src *T, srcSkip int, weights *T, weightsStride, weightsSkip int, gain *Gain[T], steady, cols, onto, count int, next *Ahead)

// A Down is a Direct for one column of weights, which stores each sum as it is.
type Down[T Float] func(dst *T, dstStride int, src *T, srcStride int, weights *T, steady, count int)

// An Along with blocks of V vectors equals
//
//	for c := range count * V * L {
//		sum := 0
//		for j := range 2*L*groups + 2*pairs + singles { sum += weights[j] * src[c+j] }
//		dst[c] = finite(sum)
//	}
//
// but for the order of the terms: it pairs weight j with j + L. lanes is L. Of
// the n < 2L weights that follow the groups, max(0, n − L) have such a partner.
//
// Meanwhile it prefetches dst[read+c] and dst[written+c], which may be anywhere,
// unless that distance is 0.
type Along[T Float] func(dst, src, weights *T, groups, lanes, pairs, singles, count, read, written int)

// A Terms with blocks of V vectors equals
//
//	for c := range count * V * L {
//		sum := 0
//		for j := range 1 + more { sum += src[offsets[j]+c] }
//		dst[c] = finite(g * sum)
//	}
//
// It prefetches as an Along does.
type Terms[T Float] func(dst, src *T, offsets *int, gain *Gain[T], more, count, read, written int)

// A Scan reads a block of so many rows, of which each is 4·fours + ones vectors,
// and one more that starts at element last and may overlap them. It fills three
// vectors of state: in each lane the least element and start.Low, the greatest and
// start.High, and 0, or NaN if an element that it took was not finite. The first two
// then mean nothing.
type Scan[T Float] func(state, x *T, stride int, start *Bounds[T], rows, fours, ones, last int)
