package sidecar

import (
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
)

// maxPAMBytes bounds an .aux.xml file. Histograms make up most of a large one.
const maxPAMBytes = 16 << 20

// PAM is what GDAL keeps in NAME.aux.xml, its "persistent auxiliary metadata".
// It overrules what the raster itself says.
type PAM struct {
	Name string // of the file

	Place         *format.Place // without a coordinate system; nil if there is none
	WKT           string        // the coordinate system of the place or the control points
	ControlPoints []ControlPoint
	Camera        []float64 // as Camera returns it, or nil
	Items         []Item
	Bands         []Band

	// Unread names the things in the file that no field above holds. Statistics
	// are not among them, since filtering makes those wrong.
	Unread []string
}

// A ControlPoint ties a position in the raster to one on the map.
type ControlPoint struct {
	Col float64 `xml:"Pixel,attr"`
	Row float64 `xml:"Line,attr"`
	X   float64 `xml:"X,attr"`
	Y   float64 `xml:"Y,attr"`
	Z   float64 `xml:"Z,attr"`
}

// An Item is one of GDAL's named values.
type Item struct{ Domain, Name, Value string }

// A Band is what a PAM says of one band. An empty field says nothing.
type Band struct {
	Index                      int // from 0
	NoData, Scale, Offset      string
	Unit, Description, Meaning string // the last is such as "Alpha"
	Items                      []Item
}

type pamMetadata struct {
	Domain string `xml:"domain,attr"`
	Format string `xml:"format,attr"`
	Items  []struct {
		Key   string `xml:"key,attr"`
		Value string `xml:",chardata"`
	} `xml:"MDI"`
}

type pamElement struct{ XMLName xml.Name }

type pamDataset struct {
	XMLName      xml.Name `xml:"PAMDataset"`
	SRS          string
	GeoTransform string
	GCPList      struct {
		Projection string `xml:",attr"`
		GCP        []ControlPoint
	}
	Metadata []pamMetadata
	Bands    []struct {
		Number                             int `xml:"band,attr"`
		NoDataValue, Scale, Offset         string
		UnitType, Description, ColorInterp string
		Histograms                         struct{}
		Metadata                           []pamMetadata
		Others                             []pamElement `xml:",any"`
	} `xml:"PAMRasterBand"`
	Others []pamElement `xml:",any"`
}

// ReadPAM reads the .aux.xml file of a raster. It returns nil if there is none.
func ReadPAM(raster string) (*PAM, error) {
	name := Named(raster, ".aux.xml")
	if name == "" {
		return nil, nil
	}
	p := &PAM{Name: name}
	if err := p.read(); err != nil {
		return nil, fmt.Errorf("%s is ignored, with any no-data value or place in it: %w", name, format.Cause(err))
	}
	return p, nil
}

func (p *PAM) read() error {
	data, err := readStart(p.Name, maxPAMBytes+1)
	if err != nil {
		return err
	}
	if len(data) > maxPAMBytes {
		return fmt.Errorf("it is over the limit of %d MB", maxPAMBytes>>20)
	}
	var d pamDataset
	if err := DecodeXML(string(data), &d); err != nil {
		return err
	}
	if d.GeoTransform != "" {
		t, ok := numbers(d.GeoTransform)
		if !ok || len(t) != 6 {
			return errors.New("its GeoTransform is not six numbers")
		}
		p.Place = &format.Place{X: t[0], XPerCol: t[1], XPerRow: t[2], Y: t[3], YPerCol: t[4], YPerRow: t[5]}
	}
	if p.WKT, p.ControlPoints = strings.TrimSpace(d.SRS), d.GCPList.GCP; p.WKT == "" {
		p.WKT = d.GCPList.Projection
	}
	p.Items = p.items(d.Metadata)
	p.skip(d.Others)
	for _, b := range d.Bands {
		p.skip(b.Others)
		trim := strings.TrimSpace
		p.Bands = append(p.Bands, Band{
			Index: b.Number - 1, NoData: trim(b.NoDataValue), Scale: trim(b.Scale), Offset: trim(b.Offset),
			Unit: b.UnitType, Description: b.Description, Meaning: trim(b.ColorInterp), Items: p.items(b.Metadata),
		})
	}
	return nil
}

// items returns the values that still hold once the samples have changed.
func (p *PAM) items(groups []pamMetadata) (items []Item) {
	for _, g := range groups {
		if g.Format != "" {
			p.unread("metadata " + g.Domain)
			continue
		}
		camera := map[string]string{}
		for _, it := range g.Items {
			if g.Domain == "RPC" {
				camera[it.Key] = it.Value
			} else if item := (Item{g.Domain, it.Key, it.Value}); !item.DescribesSamples() {
				items = append(items, item)
			}
		}
		if len(camera) > 0 {
			if p.Camera = cameraOf(camera); p.Camera == nil {
				p.unread("incomplete camera model")
			}
		}
	}
	return items
}

// DescribesSamples reports whether the item is about the stored samples
// themselves, as statistics are, and so is wrong for any others.
func (it Item) DescribesSamples() bool {
	return strings.HasPrefix(it.Name, "STATISTICS_") || it.Domain == "IMAGE_STRUCTURE" || it.Name == "PyramidResamplingType"
}

func (p *PAM) skip(elements []pamElement) {
	for _, e := range elements {
		p.unread(e.XMLName.Local)
	}
}

func (p *PAM) unread(name string) {
	const most = 8
	if name = fmt.Sprintf("%.40s", name); len(p.Unread) < most && !slices.Contains(p.Unread, name) {
		p.Unread = append(p.Unread, name)
	}
}

// onlyStatistics reports whether p says nothing that would hold for new samples.
func (p *PAM) onlyStatistics() bool {
	for _, b := range p.Bands {
		if b.NoData+b.Scale+b.Offset+b.Unit+b.Description+b.Meaning != "" || len(b.Items) > 0 {
			return false
		}
	}
	return p.Place == nil && p.WKT == "" && len(p.ControlPoints)+len(p.Camera)+len(p.Items)+len(p.Unread) == 0
}

// Ignored returns a warning for each side file that would change what the samples of
// a file mean, unless it is among those that were read. It is not for a TIFF, whose
// reader gives its own warnings.
func Ignored(name string, read []string) (warnings []string) {
	if side := Named(name, ".msk"); side != "" && !slices.Contains(read, side) {
		warnings = append(warnings, fmt.Sprintf("the mask %s is not read for this format, so the samples under it count as data", side))
	}
	changesValues := func(b Band) bool { return b.NoData+b.Scale+b.Offset != "" }
	if p, _ := ReadPAM(name); p != nil && !slices.Contains(read, p.Name) && (p.Place != nil || len(p.ControlPoints) > 0 || slices.ContainsFunc(p.Bands, changesValues)) {
		warnings = append(warnings, fmt.Sprintf("%s gives a place, a scale or a no-data value, but is not read for this format", p.Name))
	}
	world := map[string]string{".png": ".pgw", ".jpg": ".jgw", ".jpeg": ".jgw", ".gif": ".gfw"}[strings.ToLower(filepath.Ext(name))]
	if world != "" {
		if side := withStem(name, world, filepath.Ext(name)+"w", ".wld"); side != "" {
			warnings = append(warnings, fmt.Sprintf("its place on the map, in %s, is not carried to the output", side))
		}
	}
	return warnings
}

// numbers parses finite numbers with commas or spaces between them.
func numbers(text string) (values []float64, ok bool) {
	for word := range strings.FieldsSeq(strings.ReplaceAll(text, ",", " ")) {
		v, err := strconv.ParseFloat(word, 64)
		if err != nil || math.IsNaN(v-v) {
			return nil, false
		}
		values = append(values, v)
	}
	return values, true
}

// DecodeXML is xml.Unmarshal for what programs really write: text that is not
// UTF-8 is taken as Latin-1, and control characters as spaces.
func DecodeXML(text string, v any) error {
	d := xml.NewDecoder(strings.NewReader(Legible(text)))
	d.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	return d.Decode(v)
}

// Legible returns text as UTF-8 with no control character but tabs and the ends
// of lines, which is what XML allows.
func Legible(text string) string {
	var b strings.Builder
	for i, r := range text {
		if r == '\ufffd' && !strings.HasPrefix(text[i:], "\ufffd") {
			r = rune(text[i])
		}
		if r < ' ' && r != '\t' && r != '\n' && r != '\r' || 0x7f <= r && r < 0xa0 || r == 0xfffe || r == 0xffff {
			r = ' '
		}
		b.WriteRune(r)
	}
	return b.String()
}
