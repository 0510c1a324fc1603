package catalog

import (
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/realconv/realconv/internal/atomicfile"
	"github.com/realconv/realconv/internal/format"
)

// A Kind is a format, and the extension that chose it.
type Kind struct {
	*format.Format
	Extension string
}

// KindOf returns the kind that a file's name calls for, in any letter case.
func KindOf(name string) (kind Kind, ok bool) {
	lower := strings.ToLower(name)
	for _, f := range Formats {
		for _, extension := range f.Extensions {
			if strings.HasSuffix(lower, extension) || f.Markers != nil && strings.HasSuffix(lower, extension+"/") {
				return Kind{f, extension}, true
			}
		}
	}
	return Kind{}, false
}

// Extensions lists all that KindOf knows.
func Extensions() (extensions []string) {
	for _, f := range Formats {
		extensions = append(extensions, f.Extensions...)
	}
	return extensions
}

// Names lists the formats for a message.
func Names() string {
	var names []string
	for _, f := range Formats {
		names = append(names, f.Name)
	}
	return strings.Join(names, ", ")
}

// IsFolder reports whether k is a format whose rasters are folders.
func (k Kind) IsFolder() bool { return k.Format != nil && k.Markers != nil }

// Has reports whether k is a format with the given traits.
func (k Kind) Has(traits format.Traits) bool { return k.Format != nil && k.Traits.Has(traits) }

// SameType returns the type in which k stores the values of in as they are.
func (k Kind) SameType(in format.Encoding) (format.Type, error) {
	switch t := in.Type; {
	case t == format.Bool:
		return format.Uint8, nil
	case t == format.Float16:
		return format.Float32, nil
	case t.Kind() == 'f' || !in.Scaled() || k.Has(format.HoldsScale):
		return t, nil
	}
	// FITS has integers of only one signedness for each size, and offsets them for the other.
	if size := in.Type.Size(); (in.Scale == 0 || in.Scale == 1) && in.NoData == "" {
		half := math.Ldexp(1, 8*size-1)
		if t, _ := format.TypeOf('u', size); in.Type.Kind() == 'i' && in.Zero == half {
			return t, nil
		}
		if t, _ := format.TypeOf('i', size); in.Type.Kind() == 'u' && in.Zero == -half {
			return t, nil
		}
	}
	return 0, fmt.Errorf("its %v samples are scaled, which %s cannot record", in.Type, k.Name)
}

// Like returns the header of an output of type t that is to be like an input: of
// its size, at its place and in its unit. An integer type that is the input's own
// keeps the input's scale. The no-data value is kept where t holds it.
func (k Kind) Like(in format.Header, t format.Type) format.Header {
	h := format.Header{Axes: in.Axes, Encoding: format.Encoding{Type: t}, Place: in.Place, Unit: in.Unit, Extra: in.Extra}
	if !k.Has(format.HoldsPlanesLast) {
		h.Axes = h.InOrder(format.PlanesFirst)
	}
	isFloat := t.Kind() == 'f'
	if t == in.Type && !isFloat {
		h.Scale, h.Zero = in.Scale, in.Zero
	}
	// The no-data value of scaled samples could be taken for one of their values.
	if h.Scaled() == in.Scaled() && (in.NoData.Fits(t) || isFloat && math.IsNaN(in.NoData.Float())) {
		h.NoData = in.NoData
	}
	return h
}

// Interleaves reports whether a writer of k takes the planes of h side by side.
func (k Kind) Interleaves(h format.Header) bool {
	return h.Planes() > 1 && h.HasPlanesLast() && k.Has(format.HoldsPlanesLast)
}

// A Target is where an output goes. Nothing at its name changes before Commit.
type Target struct {
	Stream io.Writer // nil for a folder

	kind   Kind
	file   *atomicfile.File
	folder *newFolder
}

// Create prepares to replace the named file or folder, and fails now if that
// could not be done later. The caller must call Commit or Discard.
func Create(name string, kind Kind) (t *Target, err error) {
	t = &Target{kind: kind}
	if kind.IsFolder() {
		t.folder, err = createFolder(name, kind.Format)
	} else if t.file, err = atomicfile.Create(name); err == nil {
		t.Stream = t.file
	}
	if err != nil {
		return nil, err
	}
	return t, nil
}

// CreatePipe returns a Target that writes straight to w. The kind is not a folder.
func CreatePipe(w io.Writer, kind Kind) *Target { return &Target{Stream: w, kind: kind} }

// Start begins the raster that out describes. 0 Workers are one for each CPU.
func (t *Target) Start(out format.Output) (format.Writer, error) {
	if planes := out.Header.Planes(); planes > 1 && !t.kind.Has(format.HoldsPlanes) {
		return nil, fmt.Errorf("there are %d planes, but %s holds only one", planes, t.kind.Name)
	}
	out.Extension, out.Stream, out.Workers = t.kind.Extension, t.Stream, workers(out.Workers)
	if t.file != nil {
		out.File = t.file
	}
	if t.folder != nil {
		out.Folder = t.folder.temp
	}
	return t.kind.Create(out)
}

// Join is Start for one of many processes that write the named folder in place.
func (k Kind) Join(name string, out format.Output) (format.ChunkWriter, error) {
	out.Folder, out.Workers = name, workers(out.Workers)
	return k.Format.Join(out)
}

// Save writes a whole raster.
func (t *Target) Save(out format.Output, planes []format.Grid) error {
	w, err := t.Start(out)
	if err != nil {
		return err
	}
	if t.kind.Interleaves(out.Header) {
		if err := WriteInterleaved(w, planes); err != nil {
			return err
		}
		return w.Close()
	}
	for _, plane := range planes {
		if err := w.Write(plane); err != nil {
			return err
		}
	}
	return w.Close()
}

// WriteInterleaved gives w the same rows of every plane, side by side.
func WriteInterleaved(w format.Writer, planes []format.Grid) error {
	const valuesAtOnce = 1 << 15
	n, rows, cols := len(planes), planes[0].Rows, planes[0].Cols
	height := min(rows, max(1, valuesAtOnce/(n*cols)))
	values := make([]float64, height*n*cols)
	for top := 0; top < rows; top += height {
		height := min(height, rows-top)
		for p, plane := range planes {
			for r := range height {
				for c := range cols {
					values[(r*cols+c)*n+p] = plane.At(top+r, c)
				}
			}
		}
		if err := w.Write(format.GridOf(height, n*cols, n*cols, values[:height*n*cols])); err != nil {
			return err
		}
	}
	return nil
}

// Commit puts the output in place, once its writer is closed.
func (t *Target) Commit() error {
	switch {
	case t.file != nil:
		return t.file.Commit()
	case t.folder != nil:
		return t.folder.commit()
	}
	return nil
}

// Discard throws away what was written, even while a writer is at work. After
// Commit it does nothing.
func (t *Target) Discard() {
	switch {
	case t.file != nil:
		t.file.Discard()
	case t.folder != nil:
		t.folder.discard()
	}
}
