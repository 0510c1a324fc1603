package pixel

import (
	"image"
	"image/draw"
	"math"
	"reflect"
	"unsafe"

	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/mem"
)

const check = front.Checker("imageconv")

// maxPixels is the limit of package realconv, at the 8 bytes of the largest pixel.
const maxPixels = mem.MaxBytes / 8

// Check checks the bounds of img, and that an image of the standard library has memory
// for every pixel within them. Its errors name the package and the argument.
func Check(pkg, name string, img image.Image) error {
	check := front.Checker(pkg)
	if img == nil || isNilPointer(img) {
		return check.Fail(front.ErrShape, "%s is nil", name)
	}
	b := img.Bounds()
	if b.Empty() {
		return check.Fail(front.ErrShape, "%s has the empty bounds %v", name, b)
	}
	cols, rows := uint64(uint(b.Dx())), uint64(uint(b.Dy())) // right even where int overflows
	if cols > front.MaxSide || rows > front.MaxSide || cols*rows > maxPixels {
		return check.Fail(front.ErrTooLarge, "%s is too large, at %d pixels wide and %d high", name, cols, rows)
	}
	s := storeOf(img)
	for i, b := range s.bitmaps[:s.n] {
		rows, width := b.rect.Dy(), b.rect.Dx()*b.step()
		if len(b.pix) < width || b.stride < 0 || b.stride > 0 && (len(b.pix)-width)/b.stride < rows-1 {
			return check.Fail(front.ErrShape, "%s.%s has %d bytes, which cannot hold %d rows of %d bytes at stride %d",
				name, s.fields[i], len(b.pix), rows, width, b.stride)
		}
	}
	return nil
}

// isNilPointer reports whether an image or a colour holds a nil pointer.
func isNilPointer(x any) bool {
	v := reflect.ValueOf(x)
	return v.Kind() == reflect.Pointer && v.IsNil()
}

// checkPair checks the images of Apply. It reports whether dst is src or a part of it.
func checkPair(dst, src image.Image) (inPlace bool, err error) {
	if err := Check(string(check), "src", src); err != nil {
		return false, err
	}
	switch dst.(type) {
	case nil, *image.YCbCr, draw.Image:
	default:
		return false, check.Fail(front.ErrOption, "dst is a %T, but must be an *image.YCbCr or a draw.Image", dst)
	}
	if err := Check(string(check), "dst", dst); err != nil {
		return false, err
	}
	if !dst.Bounds().In(src.Bounds()) {
		return false, check.Fail(front.ErrShape, "dst has the bounds %v, which are not within those of src, %v", dst.Bounds(), src.Bounds())
	}

	to, from := storeOf(dst), storeOf(src)
	sameType := reflect.TypeOf(dst) == reflect.TypeOf(src)
	if m, ok := dst.(*image.YCbCr); ok && sameType {
		sameType = m.SubsampleRatio == src.(*image.YCbCr).SubsampleRatio
	}
	for i := range to.n {
		d := &to.bitmaps[i]
		if width := d.rect.Dx() * d.step(); d.stride < width && d.rect.Dy() > 1 {
			return false, check.Fail(front.ErrShape, "dst.%s has stride %d, so its rows of %d bytes overlap", to.fields[i], d.stride, width)
		}
		for j := range from.n {
			switch s := &from.bitmaps[j]; {
			case sameType && i == j && d.isPartOf(s):
				inPlace = true
			case d.overlaps(s):
				return false, check.Fail(front.ErrOverlap, "dst.%s shares memory with src.%s, but dst is not src or a SubImage of it", to.fields[i], from.fields[j])
			}
		}
	}
	return inPlace, nil
}

// isPartOf reports whether each pixel of b is the very pixel of whole that has its
// coordinates. b.rect is within whole.rect.
func (b *bitmap) isPartOf(whole *bitmap) bool {
	return &b.pix[0] == &whole.pix[whole.offset(b.rect.Min.X, b.rect.Min.Y)] && (b.stride == whole.stride || b.rect.Dy() == 1) &&
		(whole.stride >= whole.rect.Dx()*whole.step() || whole.rect.Dy() == 1)
}

// overlaps reports whether two bitmaps share a byte of any pixel.
func (b *bitmap) overlaps(o *bitmap) bool {
	width, otherWidth := int64(b.rect.Dx()*b.step()), int64(o.rect.Dx()*o.step())
	// first is where the current row of b starts, in bytes from the start of o.
	first := int64(uint64(uintptr(unsafe.Pointer(&b.pix[0]))) - uint64(uintptr(unsafe.Pointer(&o.pix[0]))))
	if first >= int64(len(o.pix)) || first <= -int64(len(b.pix)) {
		return false
	}
	for range b.rect.Dy() {
		// Only the first row of o that ends after this one starts can meet it.
		var row int64
		if first >= otherWidth {
			row = math.MaxInt64
			if o.stride > 0 {
				row = (first-otherWidth)/int64(o.stride) + 1
			}
		}
		if row < int64(o.rect.Dy()) && row*int64(o.stride) < first+width {
			return true
		}
		first += int64(b.stride)
	}
	return false
}
