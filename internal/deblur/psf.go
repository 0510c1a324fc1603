package deblur

import (
	"fmt"
	"math"
	"slices"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/arith"
	"github.com/realconv/realconv/internal/mem"
)

// negligibleWeight is the largest negative weight that Richardson–Lucy counts as 0,
// as a share of the greatest. A psf that was computed by transforms has such noise.
const negligibleWeight = 1e-3

// normalised returns psf/Σpsf in new, dense planes.
func normalised[T realconv.Float](psf []realconv.Matrix[T]) ([]realconv.Matrix[T], error) {
	k := make([]realconv.Matrix[T], len(psf))
	var peak float64
	for p := range psf {
		k[p] = psf[p].Clone()
		for i, w := range k[p].Data {
			if !arith.Finite(w) {
				return nil, check.Fail(realconv.ErrKernel, "psf has %v at %s, but must be finite", w, place(k, p, i))
			}
			peak = max(peak, math.Abs(float64(w)))
		}
	}
	var sum, size float64 // in units of the peak, so that they cannot overflow
	for _, m := range k {
		for _, w := range m.Data {
			sum += float64(w) / peak
			size += math.Abs(float64(w)) / peak
		}
	}
	if peak == 0 || math.Abs(sum) <= math.Sqrt(epsilon[T]())*size {
		return nil, check.Fail(realconv.ErrKernel, "the weights of psf sum to zero, or nearly, so it is no blur that can be undone")
	}
	for _, m := range k {
		for i, w := range m.Data {
			m.Data[i] = T(float64(w) / peak / sum)
		}
	}
	return k, nil
}

// nonNegative returns psf normalised, without its negligible negative weights.
func nonNegative[T realconv.Float](psf []realconv.Matrix[T]) ([]realconv.Matrix[T], error) {
	k, err := normalised(psf)
	if err != nil {
		return nil, err
	}
	greatest := -infinity[T]()
	for p, m := range psf {
		for r := range m.Rows {
			copy(k[p].Row(r), m.Row(r))
		}
		greatest = max(greatest, slices.Max(k[p].Data))
	}
	for p, m := range k {
		for i, w := range m.Data {
			if -w > negligibleWeight*greatest {
				return nil, check.Fail(realconv.ErrKernel, "psf has %v at %s, but RichardsonLucy takes no negative weight beyond a thousandth of the greatest, %v; "+
					"if it is a picture of a point, clean it with kernels.Measured", w, place(k, p, i), greatest)
			}
			m.Data[i] = max(w, 0)
		}
	}
	return normalised(k)
}

// place names element i of plane p, as an error gives it.
func place[T realconv.Float](k []realconv.Matrix[T], p, i int) string {
	text := fmt.Sprintf("(%d, %d)", i/k[p].Cols, i%k[p].Cols)
	if len(k) > 1 {
		text += fmt.Sprintf(" of plane %d", p)
	}
	return text
}

func epsilon[T realconv.Float]() float64 {
	if mem.Size[T]() == 4 {
		return 0x1p-23
	}
	return 0x1p-52
}
