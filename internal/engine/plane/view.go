package plane

import "github.com/realconv/realconv/internal/engine/simd"

// Float is the element of a matrix.
type Float = simd.Float

// A View is a realconv.Matrix that has passed its checks. Its Stride is never 0.
type View[T Float] struct {
	Rows, Cols int
	Data       []T
	Stride     int
}

// Dense returns the rows×cols View at the start of data.
func Dense[T Float](rows, cols int, data []T) View[T] {
	return View[T]{rows, cols, data[:rows*cols], cols}
}

// Row returns row r.
func (v View[T]) Row(r int) []T { return v.Data[r*v.Stride:][:v.Cols] }

// row is Row without a copy of v.
func (v *View[T]) row(r int) []T { return v.Data[r*v.Stride:][:v.Cols] }

// Sub returns the rows×cols View whose first element is (r, c).
func (v View[T]) Sub(r, c, rows, cols int) View[T] {
	return View[T]{rows, cols, v.Data[r*v.Stride+c:][:(rows-1)*v.Stride+cols], v.Stride}
}

// Copy copies src to the top left of dst.
func Copy[T Float](dst, src View[T]) { copyRows(&dst, &src) }

func copyRows[T Float](dst, src *View[T]) {
	if dst.Stride == src.Cols && src.Stride == src.Cols {
		simd.Copy(dst.Data, src.Data[:src.Rows*src.Cols])
		return
	}
	for r := range src.Rows {
		simd.Copy(dst.row(r), src.row(r))
	}
}

// CopyTransposed copies the transpose of src to the top left of dst. It suits
// thin matrices.
func CopyTransposed[T Float](dst, src View[T]) {
	const chunk = 256 // of the long side, which stays in cache while each line visits it
	if src.Rows >= src.Cols {
		for r := 0; r < src.Rows; r += chunk {
			for c := 0; c < src.Cols; c++ {
				if c+4 <= src.Cols {
					end := min(r+chunk, src.Rows)
					gatherFour(dst.row(c)[r:end], dst.row(c + 1)[r:end], dst.row(c + 2)[r:end], dst.row(c + 3)[r:end], src.Data[r*src.Stride+c:], src.Stride)
					c += 3
					continue
				}
				to, from := dst.Row(c)[r:min(r+chunk, src.Rows)], src.Data[r*src.Stride+c:]
				if src.Stride == 1 {
					simd.Copy(to, from)
					continue
				}
				for i := range to {
					to[i] = from[i*src.Stride]
				}
			}
		}
		return
	}
	for c := 0; c < src.Cols; c += chunk {
		for r := 0; r < src.Rows; r++ {
			if r+4 <= src.Rows {
				end := min(c+chunk, src.Cols)
				scatterFour(src.row(r)[c:end], src.row(r + 1)[c:end], src.row(r + 2)[c:end], src.row(r + 3)[c:end], dst.Data[c*dst.Stride+r:], dst.Stride)
				r += 3
				continue
			}
			to, from := dst.Data[c*dst.Stride+r:], src.Row(r)[c:min(c+chunk, src.Cols)]
			if dst.Stride == 1 {
				simd.Copy(to, from)
				continue
			}
			for i, v := range from {
				to[i*dst.Stride] = v
			}
		}
	}
}

// gatherFour copies the first four columns of a matrix to a, b, c and d. Four at a
// time share their checks of bounds, which otherwise take longer than the copying.
func gatherFour[T Float](a, b, c, d, matrix []T, stride int) {
	b, c, d = b[:len(a)], c[:len(a)], d[:len(a)]
	for i, at := 0, 0; i < len(a); i, at = i+1, at+stride {
		row := matrix[at : at+4 : at+4]
		a[i], b[i], c[i], d[i] = row[0], row[1], row[2], row[3]
	}
}

// scatterFour copies the other way.
func scatterFour[T Float](a, b, c, d, matrix []T, stride int) {
	b, c, d = b[:len(a)], c[:len(a)], d[:len(a)]
	for i, at := 0, 0; i < len(a); i, at = i+1, at+stride {
		row := matrix[at : at+4 : at+4]
		row[0], row[1], row[2], row[3] = a[i], b[i], c[i], d[i]
	}
}

// Splat returns a vector with x in every lane, for any set.
func Splat[T Float](x T) (v [simd.MaxLanes]T) {
	for i := range v {
		v[i] = x
	}
	return v
}
