package raster

import (
	"fmt"
	"io/fs"
	"strings"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/dataset"
	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/catalog"
	"github.com/realconv/realconv/internal/front"
)

// Save writes planes of one size as samples of type T, in the format that the
// name's extension calls for. GROUP.zarr/VARIABLE makes a group, or adds to one. The
// file appears whole or not at all.
//
// Georeferencing, sky coordinates, the axes, the unit, the scale and offset and the
// no-data value are taken from like, where both formats hold them; the planes start at
// like's first sample. It may be closed, or nil. NaN is written as the no-data value,
// if one is taken. Like's own file is replaced only if nothing else in it would be lost.
//
// An unknown extension is ErrOption. Planes of different sizes, none, or more
// than the format holds are ErrShape.
func Save[T realconv.Float](name string, planes []realconv.Matrix[T], like *File) error {
	return save(name, len(planes), typeOf[T](), like, func(p int) (format.Grid, error) {
		return gridOf(fmt.Sprint("plane ", p), planes[p])
	})
}

func save(name string, planes int, t format.Type, like *File, plane func(int) (format.Grid, error)) error {
	kind, err := kindOf(name, planes)
	if err != nil {
		return err
	}
	grids := make([]format.Grid, planes)
	for p := range grids {
		if grids[p], err = plane(p); err != nil {
			return err
		}
		if g, first := grids[p], grids[0]; g.Rows != first.Rows || g.Cols != first.Cols {
			return check.Fail(front.ErrShape, "plane %d is %d×%d, but plane 0 is %d×%d", p, g.Rows, g.Cols, first.Rows, first.Cols)
		}
	}
	w, err := start(name, kind, format.Sized(planes, grids[0].Rows, grids[0].Cols), t, like)
	if err != nil {
		return err
	}
	defer w.close()
	return w.finish(w.to.WriteAll(grids))
}

// A Writer writes a raster a band of rows at a time, so that it may be larger than
// memory. It is not safe for concurrent use.
type Writer[T realconv.Float] struct{ writer writer }

// Create starts a raster of the given size, whose samples have type T. The name and like
// mean what they do for Save. Nothing at the name changes before Commit, so like may be
// the file that is replaced. The caller must call Commit or Close, and may call both.
//
// If like is an array with its planes last, so is the new one where its format allows.
// The rows of such a .npy, and a row of a Zarr's chunks, wait in a temporary file beside it.
func Create[T realconv.Float](name string, planes, rows, cols int, like *File) (*Writer[T], error) {
	w, err := create(name, planes, rows, cols, typeOf[T](), like)
	if err != nil {
		return nil, err
	}
	return &Writer[T]{w}, nil
}

// Write takes the next rows, plane after plane, and does not keep or change them. It
// suits the second callback of Filter.Stream.
//
// A band of another width, or with more rows than remain, is ErrShape and is not
// written. After any other error, Commit fails.
func (w *Writer[T]) Write(band realconv.Matrix[T]) error {
	grid, err := gridOf("band", band)
	if err != nil {
		return err
	}
	return w.writer.write(grid)
}

// Commit puts the file in place. It is ErrShape unless every row was written, and the
// caller may then write the rest.
func (w *Writer[T]) Commit() error { return w.writer.commit() }

// Close discards a file that was not committed. A second Close does nothing.
func (w *Writer[T]) Close() error {
	w.writer.close()
	return nil
}

// A writer is a Writer of either precision.
type writer struct {
	name   string
	target *dataset.Target // nil once the file is committed or discarded
	to     *dataset.Writer
	err    error // the failure that spoilt the file
}

func kindOf(name string, planes int) (catalog.Kind, error) {
	kind, ok := catalog.KindOf(name)
	switch {
	case !ok:
		return kind, check.Fail(front.ErrOption, "%q must end in one of %s", name, strings.Join(catalog.Extensions(), ", "))
	case planes < 1:
		return kind, check.Fail(front.ErrShape, "there are no planes")
	case planes > format.MaxSide:
		return kind, check.Fail(front.ErrTooLarge, "there are %d planes, but there may be at most %d", planes, format.MaxSide)
	case planes > 1 && !kind.Has(format.HoldsPlanes):
		return kind, check.Fail(front.ErrShape, "there are %d planes, but %s holds only one", planes, kind.Name)
	}
	return kind, nil
}

func create(name string, planes, rows, cols int, t format.Type, like *File) (writer, error) {
	kind, err := kindOf(name, planes)
	if err == nil {
		err = check.Size("a plane", rows, cols)
	}
	if err != nil {
		return writer{}, err
	}
	const mostBytes = 1 << 62
	if float64(planes)*float64(rows)*float64(cols)*float64(t.Size()) > mostBytes {
		return writer{}, check.Fail(front.ErrTooLarge, "%d×%d×%d samples are more than a file can hold", planes, rows, cols)
	}
	return start(name, kind, format.Sized(planes, rows, cols), t, like)
}

func start(name string, kind catalog.Kind, size format.Axes, t format.Type, like *File) (w writer, err error) {
	spec := dataset.Spec{Axes: size, Type: t}
	if like != nil && like.raster != nil {
		spec.Like, spec.Axes = like.raster, like.raster.Resized(size.Planes(), size.Rows(), size.Cols())
	}
	if w.target, err = dataset.Create(name, kind); err != nil {
		return w, fmt.Errorf("raster: %w", err)
	}
	w.name = name
	if w.to, err = w.target.Start(spec); err != nil {
		w.close()
	}
	return w, explain(name, err)
}

// remaining returns how many rows are yet to be written, or why none can be.
func (w *writer) remaining() (int64, error) {
	switch {
	case w.err != nil:
		return 0, w.err
	case w.target == nil:
		return 0, explain(w.name, fs.ErrClosed)
	}
	return int64(w.to.Planes())*int64(w.to.Rows()) - w.to.Written(), nil
}

func (w *writer) write(band format.Grid) error {
	switch remaining, err := w.remaining(); {
	case err != nil:
		return err
	case band.Cols != w.to.Cols():
		return check.Fail(front.ErrShape, "band has %d columns, but %s has %d", band.Cols, w.name, w.to.Cols())
	case int64(band.Rows) > remaining:
		return check.Fail(front.ErrShape, "band has %d rows, but only %d of %s remain", band.Rows, remaining, w.name)
	}
	w.err = explain(w.name, w.to.Write(band))
	return w.err
}

func (w *writer) commit() error {
	switch remaining, err := w.remaining(); {
	case err != nil:
		return err
	case remaining > 0:
		return check.Fail(front.ErrShape, "%d rows of %s are yet to be written", remaining, w.name)
	}
	return w.finish(w.to.Close())
}

// finish puts the file in place unless completing it has failed, and closes w.
func (w *writer) finish(completing error) error {
	defer w.close()
	if completing != nil {
		return explain(w.name, completing)
	}
	if _, err := w.target.Commit(); err != nil {
		return fmt.Errorf("raster: %w", err)
	}
	return nil
}

func (w *writer) close() {
	if w.target != nil {
		w.target.Discard()
	}
	w.target, w.to = nil, nil
}
