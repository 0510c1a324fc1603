package tiff

import (
	"slices"
	"strings"

	"github.com/realconv/realconv/internal/format"
)

// A stack is a file whose first description says what its pages count, in the way
// of ImageJ (imagej.go), of OME (ome.go) or of tifffile (shaped.go).
type stack interface {
	// describe adds to the fields of an output's first page.
	describe(f fields, s *stackOutput)
}

// A stackOutput is a stack that is being written.
type stackOutput struct {
	*format.Output
	leading     []format.Axis // that count the pages
	row, col    format.Axis
	pages       int
	samples     int  // of a page
	interleaved bool // they are side by side
	samePages   bool // as the input's, so that what it says of each still holds
}

// sampleAxis names the axis of the samples of a pixel, in a stack of colour pictures.
const sampleAxis = "sample"

// A layout is what a description says of the pages.
type layout struct {
	leading  []format.Axis // with none of length 1
	row, col format.Axis   // only their Step and Unit
}

// add appends a leading axis, unless its length is 1.
func (l *layout) add(a format.Axis) {
	if a.Len != 1 {
		l.leading = append(l.leading, a)
	}
}

// counts reports whether the leading axes count so many pages.
func (l *layout) counts(pages int) bool {
	n := 1.0
	for _, a := range l.leading {
		if n *= float64(a.Len); a.Len < 1 {
			return false
		}
	}
	return n == float64(pages)
}

// description returns the text of tagDescription.
func (m *metadata) description() string {
	return strings.TrimRight(string(m.texts[tagDescription].data), "\x00")
}

// namesStack reports whether a description is one that says how the pages are
// stored, and so cannot be carried as it is.
func namesStack(description string) bool {
	return isImageJ(description) || isOME(description) || parseShaped(description) != nil
}

// readStack sets the axes of the header, and puts the pages in their order.
func (r *reader) readStack(d *directory, name string) {
	p := r.pages[0]
	var l layout
	switch text := p.metadata.description(); {
	case isOME(text):
		l = r.readOME(text, name)
	case isImageJ(text):
		l = r.readImageJ(d, text)
	default:
		l = r.readShaped(text)
	}
	if !l.counts(len(r.pages)) {
		l.leading = nil
		l.add(format.Axis{Len: len(r.pages)})
	}
	if len(l.leading) > 0 && l.leading[0].Name != "" {
		l.add(format.Axis{Name: sampleAxis, Len: p.samples})
	} else {
		l.add(format.Axis{Len: p.samples})
	}
	axes := format.Stack(p.rows, p.cols, l.leading...)
	row, col := &axes[len(axes)-2], &axes[len(axes)-1]
	row.Step, row.Unit, col.Step, col.Unit = l.row.Step, l.row.Unit, l.col.Step, l.col.Unit
	r.header.Axes = axes

	// The writers of stacks give most tags only once.
	for _, q := range r.pages {
		if m := q.metadata; r.extra.stack != nil && m.geo.empty() && m.noData == nil && m.calibrations == nil && m.items == nil {
			q.metadata = p.metadata
		}
	}
	r.extra.first = p.metadata
}

// stackNames are the names that an axis of a stack may have in another format.
var stackNames = map[string]string{
	format.TimeAxis: format.TimeAxis, format.DepthAxis: format.DepthAxis, format.ChannelAxis: format.ChannelAxis,
	"t": format.TimeAxis, "z": format.DepthAxis, "c": format.ChannelAxis,
}

// stackAxes returns the axes that are longer than 1 under the names of a stack.
// It reports false if any is not time, depth or channel, or comes twice.
func stackAxes(axes []format.Axis) (named []format.Axis, ok bool) {
	for _, a := range axes {
		if a.Len == 1 {
			continue
		}
		if a.Name = stackNames[strings.ToLower(a.Name)]; a.Name == "" || axisNamed(named, a.Name).Len > 1 {
			return nil, false
		}
		named = append(named, a)
	}
	return named, true
}

// axisNamed returns the axis with a name, which has length 1 if it is not in the list.
func axisNamed(axes []format.Axis, name string) format.Axis {
	if i := slices.IndexFunc(axes, func(a format.Axis) bool { return a.Name == name }); i >= 0 {
		return axes[i]
	}
	return format.Axis{Name: name, Len: 1}
}

// chooseStack decides whether an output with the given Extra is a stack, and of which
// kind. If it is not, both results are nil.
func chooseStack(out *format.Output, e *extra) (stack, *stackOutput) {
	h := &out.Header
	s := &stackOutput{Output: out, leading: h.PlaneAxes(), samples: 1, samePages: e.fits(h.Planes())}
	s.row, s.col = h.RowAndCol()
	if s.samePages {
		s.samples = e.samples
	} else if h.Look != format.Measurements {
		s.samples = h.Planes()
	}
	s.pages = h.Planes() / s.samples
	if last := len(s.leading) - 1; s.samples > 1 && last >= 0 && s.leading[last].Len == s.samples {
		s.leading = s.leading[:last]
	}
	if l := (layout{leading: s.leading}); !l.counts(s.pages) {
		s.leading = []format.Axis{{Len: s.pages}}
	}
	named, isNamed := stackAxes(s.leading)
	if isNamed {
		s.leading = named
	}

	_, fromOME := e.stack.(*ome)
	fromImageJ, _ := e.stack.(*imageJ)
	switch isVolume := len(named) > 1 || axisNamed(named, format.DepthAxis).Step != 0; {
	case fromOME && s.samePages:
		return e.stack, s
	case strings.HasPrefix(out.Extension, ".ome"), fromOME && e.samples == 1:
		return new(ome), s
	case e.stack != nil && s.samePages:
		return e.stack, s
	case e.samples > 1 || fromImageJ == nil && (!isVolume || h.Place != nil):
		return nil, nil // the planes of a map are its bands, as GIS programs expect
	case fromImageJ != nil && inImageJOrder(named):
		return fromImageJ, s
	case inImageJOrder(named) && slices.Contains(imageJTypes, h.Type):
		return new(imageJ), s
	}
	return new(ome), s
}
