package imageconv

import (
	"fmt"
	"image"
	"math"
	"reflect"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/fault"
)

// The limits are those of package realconv, at the 8 bytes of the largest pixel.
const (
	maxSide   = 1 << 30
	maxPixels = min(math.MaxInt, 1<<40) / 8
)

// checkImage vouches for the bounds of src, and that an image of the standard
// library has memory for every pixel within them.
func checkImage(src image.Image) error {
	if v := reflect.ValueOf(src); src == nil || v.Kind() == reflect.Pointer && v.IsNil() {
		return refuse(realconv.ErrShape, "src is nil")
	}
	b := src.Bounds()
	if b.Empty() {
		return refuse(realconv.ErrShape, "src has the empty bounds %v", b)
	}
	cols, rows := uint64(uint(b.Dx())), uint64(uint(b.Dy())) // right even where int overflows
	if cols > maxSide || rows > maxSide || cols*rows > maxPixels {
		return refuse(realconv.ErrTooLarge, "src is too large, at %d pixels wide and %d high", cols, rows)
	}
	if p, ok := interleavedOf(src); ok {
		return checkPlane("Pix", p.pix, p.stride, b.Dy(), b.Dx()*p.step)
	}
	switch m := src.(type) {
	case *image.Paletted:
		return checkPlane("Pix", m.Pix, m.Stride, b.Dy(), b.Dx())
	case *image.Alpha:
		return checkPlane("Pix", m.Pix, m.Stride, b.Dy(), b.Dx())
	case *image.Alpha16:
		return checkPlane("Pix", m.Pix, m.Stride, b.Dy(), 2*b.Dx())
	case *image.CMYK:
		return checkPlane("Pix", m.Pix, m.Stride, b.Dy(), 4*b.Dx())
	case *image.YCbCr:
		return checkYCbCr(m)
	case *image.NYCbCrA:
		if err := checkYCbCr(&m.YCbCr); err != nil {
			return err
		}
		return checkPlane("A", m.A, m.AStride, b.Dy(), b.Dx())
	}
	return nil
}

func checkYCbCr(m *image.YCbCr) error {
	b := m.Rect
	if err := checkPlane("Y", m.Y, m.YStride, b.Dy(), b.Dx()); err != nil {
		return err
	}
	unit := *m
	unit.CStride = 1
	rows, cols := unit.COffset(b.Min.X, b.Max.Y-1)+1, unit.COffset(b.Max.X-1, b.Min.Y)+1
	if err := checkPlane("Cb", m.Cb, m.CStride, rows, cols); err != nil {
		return err
	}
	return checkPlane("Cr", m.Cr, m.CStride, rows, cols)
}

func checkPlane(field string, pix []byte, stride, rows, rowBytes int) error {
	if len(pix) < rowBytes || stride < 0 || stride > 0 && (len(pix)-rowBytes)/stride < rows-1 {
		return refuse(realconv.ErrShape, "src.%s has %d bytes, which cannot hold %d rows of %d bytes at stride %d",
			field, len(pix), rows, rowBytes, stride)
	}
	return nil
}

func refuse(kind error, format string, args ...any) error {
	return fault.New(kind, "imageconv: "+fmt.Sprintf(format, args...))
}
