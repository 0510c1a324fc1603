// Package raster reads and writes files of samples, as opposed to pictures: TIFF
// and GeoTIFF, FITS, NumPy's .npy, ESRI ASCII grids, delimited text and Zarr.
//
// A raster is one or more planes of the same size. Values are physical (FITS's
// BSCALE and BZERO are applied), and no-data is NaN. Row 0 is the first row in
// the file. docs/rasters.md says what is read and written of each format.
//
// A wrong argument matches one of package realconv's errors. An error of the file
// system is wrapped, so errors.Is finds fs.ErrNotExist and its like.
package raster

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"sync"
	"unsafe"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/fault"
	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/catalog"
	"github.com/realconv/realconv/internal/sysmem"
)

// A File is an open raster. It is safe for concurrent use.
type File struct {
	name   string
	header format.Header

	mu     sync.RWMutex // held for reading during a Read
	source *catalog.Source
	reader format.Reader // nil once closed
}

// Open opens a raster, whose format it tells by content. It reads no more than
// the header, where the format allows: text is parsed whole.
//
// An array of three dimensions that does not say which axis counts its planes has
// them on the first, unless only the last has at most 4. Where that is a guess,
// Warnings says so.
func Open(name string) (*File, error) {
	source, err := catalog.Open(name)
	if err != nil {
		return nil, explain(name, err)
	}
	var guesses []string
	_, reader, err := source.Raster(format.Input{})
	if errors.Is(err, format.ErrAxis) {
		guesses = []string{err.Error() + "; the first is taken"}
		_, reader, err = source.Raster(format.Input{Order: format.PlanesFirst})
	}
	if err != nil {
		source.Close()
		return nil, explain(name, err)
	}
	f := &File{name: name, header: reader.Header(), source: source, reader: reader}
	f.header.Warnings = append(guesses, f.header.Warnings...)
	return f, nil
}

// Size returns the number of planes, and the sides of each.
func (f *File) Size() (planes, rows, cols int) {
	return f.header.Planes(), f.header.Rows(), f.header.Cols()
}

// Warnings returns a line for each thing in the file that was ambiguous or is not read.
func (f *File) Warnings() []string { return slices.Clone(f.header.Warnings) }

// Close waits for any Read, and releases the file. Size and Warnings still work,
// and Save still takes f as its model. A second Close does nothing.
func (f *File) Close() error {
	f.mu.Lock()
	defer f.mu.Unlock()
	source := f.source
	if source == nil {
		return nil
	}
	f.source, f.reader = nil, nil
	return explain(f.name, source.Close())
}

// Read fills dst with the rectangle of a plane whose first sample is at. It suits
// the callbacks of Filter.Stream and Filter.ApplyRegion, and many goroutines may
// call it at once.
//
// A plane or a rectangle that is not inside the raster is ErrShape, and leaves
// dst as it was. A damaged file may leave dst partly written.
func Read[T realconv.Float](dst realconv.Matrix[T], f *File, plane int, at realconv.Index) error {
	if f == nil {
		return fail(realconv.ErrOption, "Read needs a File, but f is nil")
	}
	grid, err := gridOf("dst", dst)
	if err != nil {
		return err
	}
	f.mu.RLock()
	defer f.mu.RUnlock()
	switch planes, rows, cols := f.Size(); {
	case f.reader == nil:
		return explain(f.name, fs.ErrClosed)
	case plane < 0 || plane >= planes:
		return fail(realconv.ErrShape, "plane is %d, but %s has planes 0 to %d", plane, f.name, planes-1)
	case at.Row < 0 || at.Col < 0 || at.Row > rows-dst.Rows || at.Col > cols-dst.Cols:
		return fail(realconv.ErrShape, "dst is %d×%d at (%d, %d), which is not inside the %d×%d of %s", dst.Rows, dst.Cols, at.Row, at.Col, rows, cols, f.name)
	}
	return explain(f.name, f.reader.Read(grid, plane, at.Row, at.Col))
}

// Load returns every plane of a raster. One that memory cannot hold is ErrTooLarge.
// Load drops the warnings: for those, use Open and Read.
func Load[T realconv.Float](name string) ([]realconv.Matrix[T], error) {
	f, err := Open(name)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	n, rows, cols := f.Size()
	const planeOverhead = 128 // bytes: a Matrix and its alignment
	if err := sysmem.Check(float64(n) * (planeOverhead + float64(rows)*float64(cols)*float64(unsafe.Sizeof(T(0))))); err != nil {
		return nil, fail(realconv.ErrTooLarge, "%s is %d×%d×%d, which %v", name, n, rows, cols, err)
	}
	planes := make([]realconv.Matrix[T], n)
	for p := range planes {
		planes[p] = realconv.NewMatrix[T](rows, cols)
		if err := Read(planes[p], f, p, realconv.Index{}); err != nil {
			return nil, err
		}
	}
	return planes, nil
}

// Save writes planes of one size as samples of type T, in the format that the
// name's extension calls for. The file appears whole or not at all.
//
// Georeferencing, sky coordinates, the unit and the no-data value are taken from
// like, where both formats hold them; the planes start at like's first sample. It
// may be closed, or nil. NaN is written as the no-data value, if one is taken.
//
// An unknown extension is ErrOption. Planes of different sizes, none, or more
// than the format holds are ErrShape.
func Save[T realconv.Float](name string, planes []realconv.Matrix[T], like *File) error {
	kind, ok := catalog.KindOf(name)
	switch {
	case !ok:
		return fail(realconv.ErrOption, "%q must end in one of %s", name, strings.Join(catalog.Extensions(), ", "))
	case len(planes) == 0:
		return fail(realconv.ErrShape, "there are no planes")
	case len(planes) > 1 && !kind.Has(format.HoldsPlanes):
		return fail(realconv.ErrShape, "there are %d planes, but %s holds only one", len(planes), kind.Name)
	}
	grids := make([]format.Grid, len(planes))
	for p, m := range planes {
		var err error
		if grids[p], err = gridOf(fmt.Sprint("plane ", p), m); err != nil {
			return err
		}
		if m.Rows != planes[0].Rows || m.Cols != planes[0].Cols {
			return fail(realconv.ErrShape, "plane %d is %d×%d, but plane 0 is %d×%d", p, m.Rows, m.Cols, planes[0].Rows, planes[0].Cols)
		}
	}

	var model format.Header
	if like != nil {
		model = like.header
	}
	model.Axes = model.Resized(len(planes), planes[0].Rows, planes[0].Cols)
	if !kind.Has(format.HoldsNoData) {
		model.NoData = ""
	}
	sampleType, _ := format.TypeOf('f', int(unsafe.Sizeof(T(0))))

	target, err := catalog.Create(name, kind)
	if err != nil {
		return fmt.Errorf("raster: %w", err)
	}
	defer target.Discard()
	if err := target.Save(format.Output{Header: kind.Like(model, sampleType)}, grids); err != nil {
		return explain(name, err)
	}
	if err := target.Commit(); err != nil {
		return fmt.Errorf("raster: %w", err)
	}
	return nil
}

// gridOf checks m as package realconv would, and returns it as the formats take it.
func gridOf[T realconv.Float](name string, m realconv.Matrix[T]) (g format.Grid, err error) {
	stride := m.Stride
	if stride == 0 {
		stride = m.Cols
	}
	switch {
	case m.Rows < 1 || m.Cols < 1:
		return g, fail(realconv.ErrShape, "%s is %d×%d, but a side must be at least 1", name, m.Rows, m.Cols)
	case m.Rows > format.MaxSide || m.Cols > format.MaxSide:
		return g, fail(realconv.ErrTooLarge, "%s is %d×%d, but a side may be at most %d", name, m.Rows, m.Cols, format.MaxSide)
	case stride < m.Cols:
		return g, fail(realconv.ErrShape, "%s has stride %d, which is less than its %d columns", name, m.Stride, m.Cols)
	case len(m.Data) < m.Cols || m.Rows-1 > (len(m.Data)-m.Cols)/stride:
		return g, fail(realconv.ErrShape, "%s is %d×%d with stride %d, but its Data has only %d elements", name, m.Rows, m.Cols, stride, len(m.Data))
	case m.Rows == 1:
		stride = m.Cols
	}
	return format.GridOf(m.Rows, m.Cols, stride, m.Data[:(m.Rows-1)*stride+m.Cols]), nil
}

func fail(cause error, message string, args ...any) error {
	return fault.New(cause, "raster: "+fmt.Sprintf(message, args...))
}

// explain puts the file's name before err, unless that is nil.
func explain(name string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("raster: %s: %w", name, format.Cause(err))
}
