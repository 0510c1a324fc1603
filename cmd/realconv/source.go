package main

import (
	"errors"
	"fmt"
	"image"
	"math"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/imageconv"
	"github.com/realconv/realconv/internal/dataset"
	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/catalog"
	"github.com/realconv/realconv/internal/format/picture"
	"github.com/realconv/realconv/internal/format/sidecar"
	"github.com/realconv/realconv/internal/sysmem"
)

// A source is an open input: a picture, or else a raster.
type source struct {
	name               string
	file               *dataset.File
	planes, rows, cols int // a picture has one plane, its luma

	picture *sourcePicture

	// These are also set for a picture that is stored in a raster's format.
	raster *dataset.Raster
	header format.Header // the raster's, or zero
	held   bool          // its values are in memory already

	watchNoData bool // it declares no gaps, and no value that usually marks one has been seen yet
	notedValues bool
}

// A sourcePicture is a picture, which may be yet to be decoded.
type sourcePicture struct {
	deep, alpha bool
	bytes       float64       // the most that the decoded pixels take
	file        *picture.File // nil in a raster's format
	decode      func() (image.Image, error)
}

// open recognises a file by its content. The caller closes the source.
func (j *job) open(name string, noData format.NoData) (_ *source, err error) {
	s := &source{name: name}
	if name == stdio {
		s.name = "standard input"
		s.file, err = dataset.OpenPipe(s.name, j.stdin)
	} else {
		s.file, err = dataset.Open(name)
	}
	if err != nil {
		return nil, s.explain(err)
	}
	if picture.Detect(s.file.Prefix) != "" {
		err = j.openPicture(s)
	} else {
		err = j.openRaster(s, noData)
	}
	if err != nil {
		s.close()
		return nil, s.explain(err)
	}
	return s, nil
}

func (j *job) openPicture(s *source) error {
	data, err := s.file.All()
	if err != nil {
		return err
	}
	file, err := picture.Open(data, j.maxPixels)
	if errors.Is(err, picture.ErrTooManyPixels) {
		return fmt.Errorf("%w; raise -max-pixels to read it", err)
	} else if err != nil {
		return err
	}
	s.planes, s.rows, s.cols = 1, file.Height, file.Width
	s.picture = &sourcePicture{deep: file.Deep, alpha: file.Alpha, bytes: file.Bytes(), file: file, decode: file.Decode}
	j.note(s.name, file.Losses...)
	j.note(s.name, sidecar.Ignored(s.name, nil)...)
	return nil
}

func (j *job) openRaster(s *source, noData format.NoData) (err error) {
	in := dataset.ReadOptions{NoData: noData, Order: j.order, Unscale: j.unscale, ShieldAlpha: true, Workers: j.options.Workers, ScratchDir: j.target.ScratchDir()}
	if j.format.raster.IsFolder() {
		in.Access = format.ByRegions
	}
	if s.raster, err = s.file.Raster(in); errors.Is(err, format.ErrAxis) && (j.kernelHasDepth() || j.given["each"]) {
		in.Order = format.PlanesFirst // as the kernel's own sides are given, and as a film is stored
		s.raster, err = s.file.Raster(in)
	}
	switch {
	case errors.Is(err, catalog.ErrUnknown):
		return fmt.Errorf("the content is not PNG, JPEG, GIF, %s; %s", catalog.Names(), catalog.LastResort(s.name))
	case errors.Is(err, format.ErrAxis):
		return usagef("%v; give -planes first or -planes last", err)
	case err != nil:
		return err
	}
	h := s.raster.Header
	if noData != "" && !s.raster.Unscaled && !noData.Fits(h.Type) && !math.IsNaN(noData.Float()) {
		return usagef("its samples are %v, and none can equal -nodata %s", h.Type, noData)
	}
	s.header, s.planes, s.rows, s.cols = h, h.Planes(), h.Rows(), h.Cols()
	s.held = s.raster.Held() != nil
	s.watchNoData = h.NoData == "" && !h.Masked && !h.Scaled() && h.Type.Kind() != 'u'
	j.note(s.name, h.Warnings...)

	if s.raster.IsPicture() && j.takesAsPicture(h) {
		return j.openPhotograph(s)
	}
	return nil
}

// openPhotograph makes s a picture. It decodes it now, since only that tells its
// sides once it is upright.
func (j *job) openPhotograph(s *source) error {
	const mostChannels = 4
	pixels, depth := s.size().area(), s.header.Type.Size()
	if pixels > float64(j.maxPixels) {
		return fmt.Errorf("%w: %d×%d; raise -max-pixels to read it as a picture, or give -type to read it as a raster", picture.ErrTooManyPixels, s.cols, s.rows)
	}
	img, err := s.raster.Picture()
	if err != nil {
		return err
	}
	s.planes, s.rows, s.cols = 1, img.Bounds().Dy(), img.Bounds().Dx()
	s.picture = &sourcePicture{
		deep: depth > 1, alpha: s.header.Alpha, bytes: pixels * mostChannels * float64(depth),
		decode: func() (image.Image, error) { return img, nil },
	}
	return nil
}

// takesAsPicture reports whether a raster that may also be a picture is treated
// as one: if no flag asks for its numbers, and it is in colour, or is grey and
// on its way to a picture.
func (j *job) takesAsPicture(h format.Header) bool {
	if h.Look == format.Colour && h.Planes() < colourPlanes { // the numbers are indices into a palette
		return true
	}
	if h.Look == format.OtherColour {
		return j.format.picture != "" || j.output == ""
	}
	if j.given["type"] || j.given["nodata"] || j.given["planes"] || j.format.raster.IsFolder() {
		return false
	}
	if j.given["missing"] || j.given["fill"] || j.options.Mode != realconv.Same {
		return false
	}
	asksForPicture := j.format.picture != "" || j.given["linear-light"] || j.given["bias"]
	return h.Look == format.Colour || h.Look == format.Grey && asksForPicture
}

func (s *source) size() size { return sizeOf(s.rows, s.cols) }

// metadata returns the colour space and the resolution of a picture.
func (s *source) metadata() picture.Metadata {
	if s.picture == nil || s.picture.file == nil {
		return picture.MetadataOf(s.header.Print)
	}
	return s.picture.file.Metadata
}

func (s *source) close() { s.file.Close() }

// explain puts the file's name, once, before err.
func (s *source) explain(err error) error { return fmt.Errorf("%s: %w", s.name, format.Cause(err)) }

func (s *source) decode() (image.Image, error) {
	img, err := s.picture.decode()
	if err != nil {
		return nil, s.explain(err)
	}
	return img, nil
}

// gridOf returns m as the formats take it.
func gridOf[T realconv.Float](m realconv.Matrix[T]) format.Grid {
	return format.GridOf(m.Rows, m.Cols, max(m.Stride, m.Cols), m.Data)
}

func gridsOf[T realconv.Float](planes []realconv.Matrix[T]) []format.Grid {
	grids := make([]format.Grid, len(planes))
	for p, plane := range planes {
		grids[p] = gridOf(plane)
	}
	return grids
}

// readRectangle fills dst from a plane of a raster. A pipe is kept in memory as it is read,
// unless the caller reads it in order and says so by s.file.ReadOnce.
func readRectangle[T realconv.Float](j *job, s *source, dst realconv.Matrix[T], plane int, at realconv.Index) error {
	if err := s.raster.Read(gridOf(dst), plane, at.Row, at.Col); err != nil {
		return s.explain(err)
	}
	watchForNoData(j, s, dst)
	j.noteValues(s)
	return nil
}

// readPlanes returns the whole of s as dense matrices, which the caller may
// change: for a picture, its luma. A source is read only once.
func readPlanes[T realconv.Float](j *job, s *source) ([]realconv.Matrix[T], error) {
	if s.picture != nil {
		luma, err := readLuma[T](j, s)
		return []realconv.Matrix[T]{luma}, err
	}
	if s.held {
		if data, ok := any(s.raster.Held()).([]T); ok {
			m := realconv.Matrix[T]{Rows: s.rows, Cols: s.cols, Stride: s.cols, Data: data}
			watchForNoData(j, s, m)
			return []realconv.Matrix[T]{m}, nil
		}
	}
	if err := sysmem.Check(float64(s.planes)*matrixBytes[T](s.size()) + float64(s.header.ReaderBytes)); err != nil {
		return nil, s.explain(fmt.Errorf("holding its %d×%d×%d samples %w", s.planes, s.rows, s.cols, err))
	}
	planes := make([]realconv.Matrix[T], s.planes)
	for p := range planes {
		planes[p] = realconv.NewMatrix[T](s.rows, s.cols)
	}
	if err := s.raster.ReadAll(gridsOf(planes)); err != nil {
		return nil, s.explain(err)
	}
	for _, plane := range planes {
		watchForNoData(j, s, plane)
	}
	j.noteValues(s)
	return planes, nil
}

// readMatrix is readPlanes for a source that must have one plane.
func readMatrix[T realconv.Float](j *job, s *source) (m realconv.Matrix[T], err error) {
	if s.planes != 1 {
		return m, s.explain(fmt.Errorf("it has %d planes, but must have one", s.planes))
	}
	planes, err := readPlanes[T](j, s)
	if err != nil {
		return m, err
	}
	return planes[0], nil
}

func readLuma[T realconv.Float](j *job, s *source) (m realconv.Matrix[T], err error) {
	if err := sysmem.Check(s.picture.bytes + matrixBytes[T](s.size())); err != nil {
		return m, s.explain(fmt.Errorf("the luma of %d×%d pixels %w", s.cols, s.rows, err))
	}
	img, err := s.decode()
	if err != nil {
		return m, err
	}
	j.note(s.name, s.metadata().Unused()...)
	if s != j.kernelFile && !picture.Opaque(img) {
		j.note(s.name, "a matrix has no alpha, so transparent parts count as black")
	}
	return imageconv.Luma[T](img), nil
}
