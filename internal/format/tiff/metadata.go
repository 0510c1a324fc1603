package tiff

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/sidecar"
)

// metadata is what a page says about its samples, other than how they are stored.
// Pages that say the same share one.
type metadata struct {
	geo geo

	// These are by sample. Under wholePage is the value for those that have none.
	noData       map[int]format.NoData
	calibrations map[int]format.Calibration
	units        map[int]string

	noDataPixel []format.NoData // a pixel is a gap if every sample has its value here
	items       []item          // the rest of GDAL's metadata
	texts       fields          // those of textTags
}

// wholePage is the sample of something that is not about one sample.
const wholePage = -1

// textTags say where a picture came from, and hold whatever is done to it.
var textTags = []tag{
	tagDocumentName, tagDescription, tagMake, tagModel, tagPageName, tagDateTime, tagArtist, tagHostComputer,
	tagXMP, tagCopyright, tagIPTC, tagPhotoshop,
}

// An item is an element of the XML in tagGDALMetadata, such as
//
//	<Item name="UNITTYPE" sample="0" role="unittype">metre</Item>
type item struct {
	sidecar.Item
	sample int
	role   string
}

const (
	nameRole    = "description"
	unitRole    = "unittype"
	scaleRole   = "scale"
	offsetRole  = "offset"
	meaningRole = "colorinterp"

	alphaMeaning = "Alpha"
)

var (
	itemPattern      = regexp.MustCompile(`<Item(\s[^<>]*)>([^<]*)</Item>`)
	attributePattern = regexp.MustCompile(`(\w+)\s*=\s*(?:"([^"]*)"|'([^']*)')`)

	escaper   = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", `"`, "&quot;")
	unescaper = strings.NewReplacer("&amp;", "&", "&lt;", "<", "&gt;", ">", "&quot;", `"`, "&apos;", "'")
)

// escape makes any text fit for XML.
func escape(text string) string { return escaper.Replace(sidecar.Legible(text)) }

func parseItems(xml string) (items []item) {
	for _, match := range itemPattern.FindAllStringSubmatch(xml, -1) {
		attributes := map[string]string{}
		for _, a := range attributePattern.FindAllStringSubmatch(match[1], -1) {
			attributes[a[1]] = unescaper.Replace(a[2] + a[3])
		}
		sample, err := strconv.Atoi(attributes["sample"])
		if err != nil {
			sample = wholePage
		}
		value := unescaper.Replace(unescaper.Replace(match[2])) // GDAL escapes it twice
		items = append(items, item{sidecar.Item{Domain: attributes["domain"], Name: attributes["name"], Value: value}, sample, attributes["role"]})
	}
	return items
}

func (it item) String() string {
	attributes := fmt.Sprintf(`name="%s"`, escape(it.Name))
	if it.sample != wholePage {
		attributes += fmt.Sprintf(` sample="%d"`, it.sample)
	}
	if it.role != "" {
		attributes += fmt.Sprintf(` role="%s"`, escape(it.role))
	}
	if it.Domain != "" {
		attributes += fmt.Sprintf(` domain="%s"`, escape(it.Domain))
	}
	return fmt.Sprintf("  <Item %s>%s</Item>\n", attributes, escape(escape(it.Value)))
}

// roleItem returns the item in which GDAL keeps a property of a band.
func roleItem(role string, sample int, value string) item {
	return item{sidecar.Item{Name: strings.ToUpper(role), Value: value}, sample, role}
}

// put sets a value in a map that may be nil.
func put[V any](m *map[int]V, sample int, v V) {
	if *m == nil {
		*m = map[int]V{}
	}
	(*m)[sample] = v
}

// of returns the value for a sample.
func of[V any](m map[int]V, sample int) V {
	if v, ok := m[sample]; ok {
		return v
	}
	return m[wholePage]
}

// metadataTags are all that readMetadata reads.
var metadataTags = append([]tag{
	tagPixelScale, tagTiepoints, tagTransformation, tagGeoKeys, tagGeoDoubles, tagGeoText, tagRPC, tagGDALMetadata, tagGDALNoData,
}, textTags...)

// optionally calls read, for fields of d that the samples do not depend on. Damage
// to those is only a warning.
func (r *reader) optionally(d *directory, read func()) {
	if d.err != nil {
		return
	}
	if read(); d.err != nil {
		r.warn("some of its descriptive tags are not kept (%v)", d.err)
		d.err = nil
	}
}

func (r *reader) readMetadata(d *directory, samples int) *metadata {
	m := &metadata{geo: r.readGeo(d)}
	r.optionally(d, func() { m.texts = d.copyFields(textTags...) })
	r.setNoData(m, wholePage, d.text(tagGDALNoData))
	r.addItems(m, samples, parseItems(d.text(tagGDALMetadata)))
	if c, ok := heights(m.geo.keys, samples); ok && m.calibrations == nil {
		put(&m.calibrations, wholePage, c)
	}
	return m
}

// addItems takes in items, which replace any of the same name.
func (r *reader) addItems(m *metadata, samples int, items []item) {
	type name struct {
		domain, name string
		sample       int
	}
	replaced := map[name]bool{}
	var added []item
	for _, it := range items {
		switch {
		case it.DescribesSamples() || it.sample >= samples:
		case it.role == unitRole:
			put(&m.units, it.sample, it.Value)
		case it.role == scaleRole || it.role == offsetRole:
			r.calibrate(m, it)
		case it.Name == "NODATA_VALUES" && it.sample == wholePage && it.Domain == "":
			r.setNoDataPixel(m, samples, it.Value)
		default:
			added, replaced[name{it.Domain, it.Name, it.sample}] = append(added, it), true
		}
	}
	m.items = append(slices.DeleteFunc(m.items, func(it item) bool { return replaced[name{it.Domain, it.Name, it.sample}] }), added...)
}

func (m *metadata) calibration(sample int) format.Calibration {
	return cmp.Or(of(m.calibrations, sample), format.Calibration{Scale: 1})
}

// calibrate takes in a scale or an offset.
func (r *reader) calibrate(m *metadata, it item) {
	c := m.calibration(it.sample)
	switch v, err := strconv.ParseFloat(strings.TrimSpace(it.Value), 64); {
	case err != nil || !finite(v) || v == 0 && it.role == scaleRole:
		r.warn("its %s of %.40q is ignored", it.role, it.Value)
	case it.role == scaleRole:
		c.Scale = v
	default:
		c.Offset = v
	}
	put(&m.calibrations, it.sample, c)
}

// addPAM takes in what an .aux.xml file says of the bands.
func (r *reader) addPAM(m *metadata, samples int, pam *sidecar.PAM) {
	var items []item
	for _, it := range pam.Items {
		if it.Name != "AREA_OR_POINT" { // the keys say that
			items = append(items, item{Item: it, sample: wholePage})
		}
	}
	for _, b := range pam.Bands {
		if b.Index < 0 || b.Index >= samples {
			continue
		}
		r.setNoData(m, b.Index, b.NoData)
		for _, it := range []item{
			roleItem(scaleRole, b.Index, b.Scale), roleItem(offsetRole, b.Index, b.Offset), roleItem(unitRole, b.Index, b.Unit),
			roleItem("description", b.Index, b.Description), roleItem(meaningRole, b.Index, b.Meaning),
		} {
			if it.Value != "" {
				items = append(items, it)
			}
		}
		for _, it := range b.Items {
			items = append(items, item{Item: it, sample: b.Index})
		}
	}
	r.addItems(m, samples, items)
	if len(pam.Unread) > 0 {
		lost := fmt.Sprintf("%s in %s", strings.Join(pam.Unread, ", "), pam.Name)
		r.warn("these are not read: %s", lost)
		r.header.Others = append(r.header.Others, lost)
	}
}

// writeItems adds GDAL's metadata to the fields of a page of h, whose first plane is given.
func (m *metadata) writeItems(f fields, h *format.Header, plane, samples int) {
	items := slices.Clone(m.items)
	number := func(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) }
	for sample := range samples {
		if c := h.Calibration(plane + sample); c != (format.Calibration{Scale: 1}) {
			items = append(items, roleItem(offsetRole, sample, number(c.Offset)), roleItem(scaleRole, sample, number(c.Scale)))
		}
		if unit := cmp.Or(h.Unit, of(m.units, sample)); unit != "" {
			items = append(items, roleItem(unitRole, sample, unit))
		}
	}
	if h.Alpha && h.Masked && !gdalHonoursAlpha(h.Type) && m.namedAlpha() < 0 && plane+samples == h.Planes() { // see findGaps
		items = append(items, roleItem(meaningRole, samples-1, alphaMeaning))
	}
	var xml strings.Builder
	for _, it := range items {
		xml.WriteString(it.String())
	}
	if len(items) > 0 {
		f.text(tagGDALMetadata, "<GDALMetadata>\n"+xml.String()+"</GDALMetadata>")
	}
}

// ofOtherBands returns the part of m that holds for a page with other samples.
func (m *metadata) ofOtherBands() *metadata {
	items := slices.DeleteFunc(slices.Clone(m.items), func(it item) bool { return it.sample != wholePage })
	return &metadata{geo: m.geo, items: items, texts: m.texts}
}
