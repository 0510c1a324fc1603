// Package raster reads and writes files of samples, as opposed to pictures: TIFF
// and GeoTIFF, FITS, NumPy's .npy, ESRI ASCII grids, delimited text and Zarr.
//
// A raster is one or more planes of the same size. FITS's BSCALE and BZERO are
// applied, and so are Zarr's scale_factor and add_offset. GDAL's scale and offset in
// a TIFF are not: Warnings gives them. A sample that a no-data value, a mask or an
// alpha of 0 marks as missing is NaN. Row 0 is the first row in the file.
// docs/rasters.md says what is read and written of each format.
//
// A wrong argument matches one of package realconv's errors. An error of the file
// system is wrapped, so errors.Is finds fs.ErrNotExist and its like.
package raster

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"sync"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/dataset"
	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/sysmem"
)

// The generic functions of this package only turn a Matrix into a format.Grid, which
// holds either precision. So the work is compiled once, and not again in each caller.

const check = front.Checker("raster")

// A File is an open raster. It is safe for concurrent use.
type File struct {
	name     string
	raster   *dataset.Raster
	warnings []string

	mu     sync.RWMutex // held for reading during a Read
	closed bool
}

// Open opens a raster, whose format it tells by content. It reads no more than
// the header, where the format allows: text is parsed whole.
//
// NAME.fits[3], NAME.fits[SCI] and NAME.fits[SCI,2] choose an extension, unless a file
// has that very name. GROUP.zarr/VARIABLE is an array in a group.
//
// An array of three dimensions that does not say which axis counts its planes has
// them on the first, unless only the last has at most 4. Where that is a guess,
// Warnings says so.
func Open(name string) (*File, error) {
	file, err := dataset.Open(name)
	if err != nil {
		return nil, explain(name, err)
	}
	f := &File{name: name}
	if f.raster, err = file.Raster(dataset.ReadOptions{}); errors.Is(err, format.ErrAxis) {
		f.warnings = []string{err.Error() + "; the first is taken"}
		f.raster, err = file.Raster(dataset.ReadOptions{Order: format.PlanesFirst})
	}
	if err != nil {
		file.Close()
		return nil, explain(name, err)
	}
	for _, warning := range f.raster.Warnings {
		f.warnings = append(f.warnings, format.Printable(warning))
	}
	if c := f.raster.Calibration(0); f.raster.IsCalibrated() {
		f.warnings = append(f.warnings, fmt.Sprintf("its bands have a scale or an offset (%v and %v for the first), which Read does not apply", c.Scale, c.Offset))
	}
	return f, nil
}

// Size returns the number of planes, and the sides of each.
func (f *File) Size() (planes, rows, cols int) {
	if f.raster == nil {
		return 0, 0, 0
	}
	return f.raster.Planes(), f.raster.Rows(), f.raster.Cols()
}

// An Axis is one dimension of a raster.
type Axis struct {
	Name string // such as "time", "channel", "depth", "row" or "col"; or the file's own; or ""
	Len  int
	Step float64 // the distance between neighbours, or 0 if it is unknown
	Unit string  // of Step
	_    struct{}
}

// Axes returns the dimensions of the raster, slowest first. The last two are the rows and
// the columns, however the file stores them. The others count the planes: with lengths
// of 3 and 2, plane 2·i + j is at index i of the first and index j of the second.
func (f *File) Axes() []Axis {
	if f.raster == nil {
		return nil
	}
	row, col := f.raster.RowAndCol()
	var axes []Axis
	for _, a := range append(f.raster.PlaneAxes(), row, col) {
		axes = append(axes, Axis{Name: a.Name, Len: a.Len, Step: a.Step, Unit: a.Unit})
	}
	return axes
}

// Warnings returns a line for each thing in the file that was ambiguous or is not read.
// Read may add one, if it meets a value that the file itself calls invalid.
func (f *File) Warnings() []string {
	if f.raster == nil {
		return nil
	}
	return slices.Concat(f.warnings, f.raster.ValueWarnings())
}

// Close waits for any Read, and releases the file. Size, Axes and Warnings still work,
// and Save and Create still take f as their model. A second Close does nothing.
func (f *File) Close() error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.closed || f.raster == nil {
		return nil
	}
	f.closed = true
	return explain(f.name, f.raster.File().Close())
}

// Read fills dst with the rectangle of a plane whose first sample is at. It suits
// the callbacks of Filter.Stream and Filter.ApplyRegion, and many goroutines may
// call it at once.
//
// Where reading bands from the top down, or whole planes in turn, would decompress the
// same blocks many times, Read keeps them in a temporary file until Close.
//
// A plane or a rectangle that is not inside the raster is ErrShape, and leaves
// dst as it was. A damaged file may leave dst partly written.
func Read[T realconv.Float](dst realconv.Matrix[T], f *File, plane int, at realconv.Index) error {
	if f == nil {
		return check.Fail(front.ErrOption, "Read needs a File, but f is nil")
	}
	grid, err := gridOf("dst", dst)
	if err != nil {
		return err
	}
	return f.read(grid, plane, at)
}

func (f *File) read(dst format.Grid, plane int, at realconv.Index) error {
	f.mu.RLock()
	defer f.mu.RUnlock()
	if f.closed || f.raster == nil {
		return explain(f.name, fs.ErrClosed)
	}
	switch planes, rows, cols := f.Size(); {
	case plane < 0 || plane >= planes:
		return check.Fail(front.ErrShape, "plane is %d, but %s has planes 0 to %d", plane, f.name, planes-1)
	case at.Row < 0 || at.Col < 0 || at.Row > rows-dst.Rows || at.Col > cols-dst.Cols:
		return check.Fail(front.ErrShape, "dst is %d×%d at (%d, %d), which is not inside the %d×%d of %s", dst.Rows, dst.Cols, at.Row, at.Col, rows, cols, f.name)
	}
	return explain(f.name, f.raster.Read(dst, plane, at.Row, at.Col))
}

// Load returns every plane of a raster. One that memory cannot hold is ErrTooLarge.
// Load drops the warnings: for those, use Open and Read.
func Load[T realconv.Float](name string) (planes []realconv.Matrix[T], err error) {
	err = load(name, typeOf[T](), func(rows, cols int) format.Grid {
		m := realconv.NewMatrix[T](rows, cols)
		planes = append(planes, m)
		return format.GridOf(rows, cols, m.Stride, m.Data)
	})
	if err != nil {
		return nil, err
	}
	return planes, nil
}

func load(name string, t format.Type, newPlane func(rows, cols int) format.Grid) error {
	f, err := Open(name)
	if err != nil {
		return err
	}
	defer f.Close()
	n, rows, cols := f.Size()
	const planeOverhead = 256 // bytes: a Matrix, a Grid and the alignment
	if err := sysmem.Check(float64(n) * (planeOverhead + float64(rows)*float64(cols)*float64(t.Size()))); err != nil {
		return check.Fail(front.ErrTooLarge, "%s is %d×%d×%d, which %v", name, n, rows, cols, err)
	}
	grids := make([]format.Grid, n)
	for p := range grids {
		grids[p] = newPlane(rows, cols)
	}
	return explain(name, f.raster.ReadAll(grids))
}

// gridOf checks m, and returns it as the formats take it.
func gridOf[T realconv.Float](name string, m realconv.Matrix[T]) (format.Grid, error) {
	if err := front.CheckMatrix(check, name, front.Matrix[T](m)); err != nil {
		return format.Grid{}, err
	}
	trimmed := front.Trim(front.Matrix[T](m))
	return format.GridOf(trimmed.Rows, trimmed.Cols, trimmed.Stride, trimmed.Data), nil
}

func typeOf[T realconv.Float]() format.Type {
	if _, single := any(T(0)).(float32); single {
		return format.Float32
	}
	return format.Float64
}

// explain puts the file's name before err, unless that is nil.
func explain(name string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("raster: %s: %w", name, format.Cause(err))
}
