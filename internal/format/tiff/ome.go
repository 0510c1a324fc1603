package tiff

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/sidecar"
)

// ome is an OME-TIFF, whose description is an XML document of one or more images:
//
//	<OME><Image><Pixels DimensionOrder="XYCZT" SizeC="2" SizeZ="3" PhysicalSizeZ="0.5" …>
//	  <Channel …/> <TiffData IFD="0" PlaneCount="6"/> <Plane …/>
//
// The TiffData elements say which directory (IFD) has which plane. The pages are put
// in the DimensionOrder as they are read. An output gets the same document, with
// only its size, its type and its TiffData changed.
type ome struct {
	document    string // empty for a stack that is from elsewhere
	interleaved bool   // the samples of a pixel are side by side
	pages       []int  // of each image; 0 for one that is not read
}

type omeDocument struct {
	UUID   string      `xml:",attr"`
	Images []omePixels `xml:"Image>Pixels"`
}

type omePixels struct {
	Attributes []xml.Attr `xml:",any,attr"`
	TiffData   []struct {
		IFD, PlaneCount        *int `xml:",attr"`
		FirstZ, FirstC, FirstT int  `xml:",attr"`
		UUID                   struct {
			FileName string `xml:",attr"`
			Value    string `xml:",chardata"`
		}
	}
}

// omeAxes gives the axis of each letter, and the attribute of its step with the default unit.
var omeAxes = map[byte]struct{ name, step, unit string }{
	'X': {format.ColAxis, "PhysicalSizeX", "µm"},
	'Y': {format.RowAxis, "PhysicalSizeY", "µm"},
	'Z': {format.DepthAxis, "PhysicalSizeZ", "µm"},
	'T': {format.TimeAxis, "TimeIncrement", "s"},
	'C': {name: format.ChannelAxis},
}

func isOME(text string) bool {
	return strings.HasSuffix(strings.TrimSpace(text), "OME>") && strings.HasPrefix(strings.TrimLeft(text, "\ufeff \t\r\n"), "<")
}

func (p *omePixels) attribute(name string) string {
	for _, a := range p.Attributes {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// axis returns the axis of a letter, for pages of so many samples.
func (p *omePixels) axis(letter byte, samples int) format.Axis {
	a := omeAxes[letter]
	n, _ := strconv.ParseInt(p.attribute("Size"+string(letter)), 10, 32)
	if letter == 'C' {
		n = max(1, n/int64(samples))
	}
	step, _ := strconv.ParseFloat(p.attribute(a.step), 64)
	return spaced(a.name, int(n), step, cmp.Or(p.attribute(a.step+"Unit"), a.unit))
}

// locate returns the layout of an image, and its pages in that order. They are
// nil if the image has another size than those that are read.
func (p *omePixels) locate(r *reader, byDirectory map[int]*page, isOwn func(file, uuid string) bool) (l layout, pages []*page, err error) {
	shape := r.pages[0].shape
	l.row, l.col = p.axis('Y', 1), p.axis('X', 1)
	if l.row.Len != shape.rows || l.col.Len != shape.cols {
		return l, nil, nil
	}
	order, ok := strings.CutPrefix(p.attribute("DimensionOrder"), "XY")
	if !ok || string(slices.Sorted(slices.Values([]byte(order)))) != "CTZ" {
		return l, nil, errors.New("its DimensionOrder is not valid")
	}
	if t := p.TiffData; len(t) > 0 && t[0].IFD != nil && *t[0].IFD < r.directories && byDirectory[*t[0].IFD] == nil {
		return l, nil, nil // its pages have another type
	}
	errAbsent := errors.New("it has planes that are not in this file")
	strides, total := map[byte]int{}, 1
	for _, letter := range []byte(order) {
		n := p.axis(letter, shape.samples).Len
		if n < 1 || n > len(r.pages)/total {
			return l, nil, errAbsent
		}
		strides[letter], total = total, total*n
	}
	for _, letter := range slices.Backward([]byte(order)) {
		l.add(p.axis(letter, shape.samples))
	}
	pages = make([]*page, total)
	found := 0
	for _, t := range p.TiffData {
		directory, count := 0, total
		if t.IFD != nil {
			directory, count = *t.IFD, 1
		}
		if t.PlaneCount != nil && *t.PlaneCount > 0 {
			count = *t.PlaneCount
		}
		first := t.FirstZ*strides['Z'] + t.FirstC*strides['C'] + t.FirstT*strides['T']
		for i := 0; i < count && 0 <= first+i && first+i < total; i++ {
			next := byDirectory[directory+i]
			if next == nil || pages[first+i] != nil || !isOwn(t.UUID.FileName, strings.TrimSpace(t.UUID.Value)) {
				return l, nil, errAbsent
			}
			pages[first+i], found = next, found+1
		}
	}
	if found < total {
		return l, nil, errAbsent
	}
	return l, pages, nil
}

func (r *reader) readOME(text, name string) layout {
	l, err := r.orderByOME(text, name)
	if err != nil {
		r.warn("its OME description is not kept, and its pages have no axes, since %v", err)
		r.header.Others = append(r.header.Others, "OME description")
		return layout{}
	}
	return l
}

func (r *reader) orderByOME(text, name string) (l layout, err error) {
	var d omeDocument
	if err := sidecar.DecodeXML(text, &d); err != nil {
		return l, fmt.Errorf("it is damaged (%.100v)", err)
	}
	byDirectory := map[int]*page{}
	for _, p := range r.pages {
		byDirectory[p.directory] = p
	}
	// A file that was renamed still knows its UUID, or else is the only one that it names.
	files := map[string]bool{}
	for _, image := range d.Images {
		for _, t := range image.TiffData {
			files[t.UUID.FileName] = true
		}
	}
	isOwn := func(file, uuid string) bool {
		return len(files) == 1 || uuid == d.UUID || file == "" || file == filepath.Base(name)
	}

	o := &ome{document: sidecar.Legible(text), interleaved: r.pages[0].interleaved > 1}
	var ordered []*page
	images, alike := 0, true
	for _, image := range d.Images {
		own, pages, err := image.locate(r, byDirectory, isOwn)
		if err != nil {
			return l, err
		}
		for _, p := range pages {
			delete(byDirectory, p.directory)
		}
		if o.pages, ordered = append(o.pages, len(pages)), append(ordered, pages...); pages == nil {
			continue
		}
		if images++; images == 1 {
			l = own
		}
		alike = alike && slices.Equal(own.leading, l.leading)
	}
	if len(ordered) != len(r.pages) || len(byDirectory) > 0 {
		return l, fmt.Errorf("it describes %d of the %d pages", len(r.pages)-len(byDirectory), len(r.pages))
	}
	if r.pages, r.extra.stack = ordered, o; !alike {
		l.leading = nil
	} else if images > 1 {
		l.leading = slices.Insert(l.leading, 0, format.Axis{Name: "image", Len: images})
	}
	return l, nil
}

// omeType returns OME's name for a type.
func omeType(t format.Type) string {
	return cmp.Or(map[format.Type]string{format.Float32: "float", format.Float64: "double"}[t], t.String())
}

func (o *ome) describe(f fields, out *stackOutput) {
	if o.document == "" {
		f.text(tagDescription, newOMEDocument(out))
	} else {
		f.text(tagDescription, o.rewritten(out))
	}
}

// rewritten returns the document for an output with the same pages.
func (o *ome) rewritten(out *stackOutput) string {
	d := xml.NewDecoder(strings.NewReader(o.document))
	d.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	var b strings.Builder
	var (
		path             []string // of the open elements
		skipping         int      // the length of path at an element that is left out, or 0
		image, directory int      // how many of each are behind us
		located          bool     // the present image has its TiffData
	)
	for {
		from := d.InputOffset()
		token, err := d.RawToken()
		if err != nil { // the end, since the document has been read before
			return b.String()
		}
		raw, skipped := o.document[from:d.InputOffset()], skipping > 0
		switch e := token.(type) {
		case xml.ProcInst:
			if e.Target == "xml" {
				raw = `<?xml version="1.0" encoding="UTF-8"?>`
			}
		case xml.EndElement:
			if skipping == len(path) {
				skipping = 0
			}
			if len(path) == 3 && path[1] == "Image" && path[2] == "Pixels" && image < len(o.pages) {
				image, directory, located = image+1, directory+o.pages[image], false
			}
			path = path[:max(0, len(path)-1)]
		case xml.StartElement:
			path = append(path, e.Name.Local)
			switch where := strings.Join(path[:min(len(path), 5)], "/"); {
			case skipped || image >= len(o.pages):
			case where == "OME": // the UUID names the old file
				raw = startTag(e, raw, map[string]string{"UUID": ""})
			case where == "OME/Image" && o.pages[image] == 0:
				skipping, skipped = len(path), true
			case where == "OME/Image/Pixels":
				raw = startTag(e, raw, map[string]string{
					"Type": omeType(out.Header.Type), "SizeX": strconv.Itoa(out.col.Len), "SizeY": strconv.Itoa(out.row.Len),
					"BigEndian": "false", "Interleaved": strconv.FormatBool(out.samples > 1 && out.interleaved), "SignificantBits": "",
				})
			case where == "OME/Image/Pixels/TiffData":
				if skipping, skipped = len(path), true; !located {
					fmt.Fprintf(&b, `<%s IFD="%d" PlaneCount="%d"/>`, qualified(e.Name), directory, o.pages[image])
					located = true
				}
			}
		}
		if !skipped {
			b.WriteString(raw)
		}
	}
}

// qualified spells a name that RawToken gave.
func qualified(n xml.Name) string { return strings.TrimPrefix(n.Space+":"+n.Local, ":") }

// startTag returns e, which was spelled raw, with changes to those of its attributes
// that it has. An empty value removes one.
func startTag(e xml.StartElement, raw string, changes map[string]string) string {
	tag := "<" + qualified(e.Name)
	for _, a := range e.Attr {
		value, changed := changes[qualified(a.Name)]
		if !changed {
			value = a.Value
		}
		if value != "" || !changed {
			tag += fmt.Sprintf(` %s="%s"`, qualified(a.Name), escape(value))
		}
	}
	if strings.HasSuffix(raw, "/>") {
		return tag + "/>"
	}
	return tag + ">"
}

// omeUnits gives OME's symbols for the common spellings of units. It allows no others.
var omeUnits = map[string]string{
	"nm": "nm", "nanometer": "nm", "µm": "µm", "μm": "µm", "um": "µm", "micron": "µm", "microns": "µm", "micrometer": "µm",
	"mm": "mm", "millimeter": "mm", "cm": "cm", "m": "m", "meter": "m", "km": "km", "Å": "Å", "inch": "in", "in": "in",
	"ms": "ms", "msec": "ms", "millisecond": "ms", "s": "s", "sec": "s", "second": "s", "min": "min", "minute": "min",
	"h": "h", "hr": "h", "hour": "h", "d": "d", "day": "d",
}

// newOMEDocument describes one image. Pages whose axes OME has no name for are depths.
func newOMEDocument(out *stackOutput) string {
	leading, ok := stackAxes(out.leading)
	if !ok {
		leading = []format.Axis{{Name: format.DepthAxis, Len: out.pages}}
	}
	axes := map[byte]format.Axis{'X': out.col, 'Y': out.row}
	letters := []byte("CZT")
	position := func(letter byte) int { // from the fastest; an axis that is absent comes last
		if i := slices.Index(leading, axes[letter]); i >= 0 {
			return -i
		}
		return 1
	}
	for _, letter := range letters {
		axes[letter] = axisNamed(leading, omeAxes[letter].name)
	}
	slices.SortStableFunc(letters, func(a, b byte) int { return position(a) - position(b) })

	var b strings.Builder
	fmt.Fprintf(&b, `<?xml version="1.0" encoding="UTF-8"?><OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06">`+
		`<Image ID="Image:0"><Pixels ID="Pixels:0" DimensionOrder="XY%s" Type="%s" Interleaved="%t"`,
		letters, omeType(out.Header.Type), out.samples > 1 && out.interleaved)
	for _, letter := range []byte("XYZCT") {
		a, step := axes[letter], omeAxes[letter].step
		if letter == 'C' {
			a.Len *= out.samples
		}
		fmt.Fprintf(&b, ` Size%c="%d"`, letter, a.Len)
		if unit := omeUnits[a.Unit]; a.Step != 0 && step != "" && unit != "" {
			fmt.Fprintf(&b, ` %s="%v" %[1]sUnit="%[3]s"`, step, math.Abs(a.Step), unit)
		}
	}
	b.WriteString(">")
	for c := range axes['C'].Len {
		fmt.Fprintf(&b, `<Channel ID="Channel:0:%d" SamplesPerPixel="%d"/>`, c, out.samples)
	}
	fmt.Fprintf(&b, `<TiffData IFD="0" PlaneCount="%d"/></Pixels></Image></OME>`, out.pages)
	return b.String()
}
