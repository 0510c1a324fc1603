package dataset

import (
	"errors"
	"fmt"
	"image"
	"io"
	"io/fs"
	"math"
	"slices"
	"sync/atomic"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/sidecar"
	"github.com/realconv/realconv/internal/format/tiff"
)

// ReadOptions is what the user says about an input, and how it will be read.
type ReadOptions struct {
	NoData format.NoData     // if not empty, it replaces the file's own
	Order  format.PlaneOrder // for an array of three dimensions that does not say
	// Unscale applies the file's Calibrations, so that Read gives physical values.
	Unscale bool
	// ShieldAlpha keeps an alpha plane that marks gaps from being blurred. Read then
	// gives NaN where it is 0, so that a filter treats it as it treats the other planes.
	// A Writer that is like this raster takes only the gaps from the filtered plane.
	ShieldAlpha bool

	Workers int // for decompression; 0 is one for each CPU
	Access  format.Access
	// ScratchDir is where decoded blocks may be kept, or empty for the system's folder.
	ScratchDir string
}

// A Raster is a recognised File. Its Header describes the values that Read gives, and
// stays valid after the File is closed. Many goroutines may read it at once.
type Raster struct {
	format.Header
	Format *format.Format
	// Unscaled means that Read applies calibrations, so that no stored type holds its values.
	Unscaled bool

	file    *File
	reader  format.Reader
	stored  format.Header // as the reader gave it
	options ReadOptions
	spill   spill
	closed  atomic.Bool
	invalid atomic.Pointer[float64] // the first value that was read outside Valid
}

// Raster recognises the content, and reads no more than its header where the format
// allows. If that fails with format.ErrAxis, it may be called again with an Order.
func (f *File) Raster(opt ReadOptions) (*Raster, error) {
	kind, reader, err := f.reader(format.Input{NoData: opt.NoData, Order: opt.Order, Workers: opt.Workers, Access: opt.Access})
	if err != nil {
		return nil, err
	}
	h := reader.Header()
	if kind != tiff.Format {
		h.Warnings = slices.Concat(h.Warnings, sidecar.Ignored(f.path, h.SideFiles))
	}
	r := &Raster{Header: h, Format: kind, file: f, reader: reader, stored: h, options: opt}
	if r.Unscaled = opt.Unscale && r.IsCalibrated(); r.Unscaled {
		// A physical value could equal the stored no-data value, so only NaN marks a gap.
		r.Masked = r.Masked || r.NoData != ""
		r.Encoding, r.Calibrations, r.Look = format.Encoding{Type: format.Float64}, nil, format.Measurements
	}
	r.spill.init(reader, h, opt)
	f.raster = r
	return r, nil
}

func (r *Raster) release() (err error) {
	r.closed.Store(true)
	if closer, ok := r.reader.(io.Closer); ok {
		err = closer.Close()
	}
	return errors.Join(err, r.spill.close())
}

// File returns the file that r is in.
func (r *Raster) File() *File { return r.file }

// IsCalibrated reports whether any plane has a scale or an offset that Read does not apply.
func (r *Raster) IsCalibrated() bool {
	for _, c := range r.Calibrations {
		if c != (format.Calibration{Scale: 1}) {
			return true
		}
	}
	return false
}

// IsArray reports whether r is an array of NumPy or Zarr, whose dimensions the user chose.
func (r *Raster) IsArray() bool { return r.Format.Traits.Has(format.HoldsPlanesLast) }

// IsBare reports whether r's format holds only numbers, and so cannot declare a gap.
func (r *Raster) IsBare() bool { return !r.Format.Traits.Has(format.HoldsNoData) }

// IsShieldedAlpha reports whether a plane is the alpha of ReadOptions.ShieldAlpha.
func (r *Raster) IsShieldedAlpha(plane int) bool {
	return r.options.ShieldAlpha && r.Alpha && r.Masked && plane == r.Planes()-1
}

// Held returns the values of a raster of one plane that was parsed whole, row by row,
// or else nil. A caller that reads r no more may take them in place of a copy.
func (r *Raster) Held() []float64 {
	if held, ok := r.reader.(*format.Held); ok && !r.Unscaled {
		return held.Values()
	}
	return nil
}

// IsPicture reports whether Picture can be called.
func (r *Raster) IsPicture() bool {
	_, ok := r.reader.(format.PictureReader)
	return ok && r.Look != format.Measurements
}

// Picture decodes a raster that IsPicture, upright and in grey or RGB.
func (r *Raster) Picture() (image.Image, error) { return r.reader.(format.PictureReader).Picture() }

// Read fills dst with the rectangle of a plane whose first sample is at (row, col). The
// caller has checked that it is inside the raster, and not empty.
func (r *Raster) Read(dst format.Grid, plane, row, col int) error {
	if r.closed.Load() {
		return fs.ErrClosed
	}
	if err := r.spill.read(dst, plane, row, col); err != nil {
		return err
	}
	r.interpret(dst, plane)
	return nil
}

// ReadAll fills a grid for each plane, and decodes each block once.
func (r *Raster) ReadAll(planes []format.Grid) error {
	if r.Sequential {
		r.file.ReadOnce()
	}
	together, cell := max(1, r.BlockPlanes), r.spill.cell
	if together == 1 {
		cell = shape{r.Rows(), r.Cols()}
	}
	for first := 0; first < len(planes); first += together {
		group := planes[first:min(first+together, len(planes))]
		parts := make([]format.Grid, len(group))
		for row := 0; row < r.Rows(); row += cell.rows {
			for col := 0; col < r.Cols(); col += cell.cols {
				for p, plane := range group {
					parts[p] = plane.Part(row, col, min(cell.rows, r.Rows()-row), min(cell.cols, r.Cols()-col))
				}
				if err := readPlanes(r.reader, parts, first, row, col); err != nil {
					return err
				}
			}
		}
	}
	for p, plane := range planes {
		r.interpret(plane, p)
	}
	return nil
}

// readPlanes reads the same rectangle of neighbouring planes that are stored together.
func readPlanes(reader format.Reader, dst []format.Grid, first, row, col int) error {
	if together, ok := reader.(format.PlanesReader); ok && len(dst) > 1 {
		return together.ReadPlanes(dst, first, row, col)
	}
	for p, plane := range dst {
		if err := reader.Read(plane, first+p, row, col); err != nil {
			return err
		}
	}
	return nil
}

// interpret applies the ReadOptions to values as the reader gave them.
func (r *Raster) interpret(values format.Grid, plane int) {
	if r.Valid != nil && r.invalid.Load() == nil {
		r.watchRange(values)
	}
	switch {
	case r.IsShieldedAlpha(plane):
		values.Map(func(v float64) float64 {
			if v == 0 {
				return math.NaN()
			}
			return v
		})
	case r.Unscaled:
		c := r.stored.Calibration(plane)
		values.Map(func(v float64) float64 { return c.Offset + float64(c.Scale*v) }) // never fused, so that all machines agree
	}
}

func (r *Raster) watchRange(values format.Grid) {
	const roundOff = 0x1p-19 // a bound holds for an average of float32 values only this closely
	least, greatest := r.Valid[0]-roundOff*math.Abs(r.Valid[0]), r.Valid[1]+roundOff*math.Abs(r.Valid[1])
	for row := range values.Rows {
		for col := range values.Cols {
			if v := values.At(row, col); v < least || v > greatest {
				first := v
				r.invalid.CompareAndSwap(nil, &first)
				return
			}
		}
	}
}

// ValueWarnings returns what is doubtful about the values that have been read so far.
func (r *Raster) ValueWarnings() []string {
	v := r.invalid.Load()
	if v == nil {
		return nil
	}
	return []string{fmt.Sprintf("it has values outside its valid range of %.7g to %.7g, such as %.7g; they are read as data, as xarray reads them", r.Valid[0], r.Valid[1], *v)}
}
