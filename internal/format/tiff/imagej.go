package tiff

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf16"

	"github.com/realconv/realconv/internal/format"
)

// imageJ is a hyperstack. Its description has a setting on each line, and the width
// and the height of a voxel are in the resolution tags, as pixels in a unit.
//
//	ImageJ=1.54f
//	images=6
//	channels=2
//	slices=3
//	unit=micron
//	spacing=0.5
//
// Channels vary fastest from page to page, then slices, then frames.
type imageJ struct {
	settings map[string]string
	records  []imageJRecord
	lookUp   fields // the colour map, with which ImageJ only shows the samples
}

// imageJAxes are in the order of the pages, slowest first.
var imageJAxes = []struct{ name, count, step, unit string }{
	{format.TimeAxis, "frames", "finterval", "tunit"},
	{format.DepthAxis, "slices", "spacing", "zunit"},
	{format.ChannelAxis, "channels", "", ""},
}

// imageJTypes are those that ImageJ itself can open.
var imageJTypes = []format.Type{format.Uint8, format.Uint16, format.Int16, format.Float32}

// straightLine is the value of "cf" for a calibration of c0 + c1·sample.
const straightLine = "0"

func isImageJ(text string) bool { return strings.HasPrefix(text, "ImageJ=") }

// parseImageJ returns no settings for any other description.
func parseImageJ(text string) *imageJ {
	j := new(imageJ)
	if isImageJ(text) {
		j.settings = map[string]string{}
		for line := range strings.Lines(text) {
			if key, value, ok := strings.Cut(line, "="); ok {
				j.settings[strings.TrimSpace(key)] = strings.TrimSpace(value)
			}
		}
	}
	return j
}

// count returns a setting that is at least 1.
func (j *imageJ) count(key string) int {
	n, _ := strconv.ParseInt(j.settings[key], 10, 32)
	return max(1, int(n))
}

// number returns a setting, or 0.
func (j *imageJ) number(key string) float64 {
	if v, err := strconv.ParseFloat(j.settings[key], 64); err == nil && finite(v) {
		return v
	}
	return 0
}

var javaEscape = regexp.MustCompile(`\\u[0-9A-Fa-f]{4}`)

// unit returns a setting in which µ may be spelled as in Java.
func (j *imageJ) unit(key string) string {
	return javaEscape.ReplaceAllStringFunc(j.settings[key], func(code string) string {
		r, _ := strconv.ParseUint(code[2:], 16, 16)
		return string(rune(r))
	})
}

// toJava returns text in printable ASCII.
func toJava(text string) string {
	var b strings.Builder
	for _, c := range utf16.Encode([]rune(text)) {
		if ' ' <= c && c <= '~' {
			b.WriteByte(byte(c))
		} else {
			fmt.Fprintf(&b, `\u%04X`, c)
		}
	}
	return b.String()
}

// spaced returns an axis with a step, and with its unit if the step is known.
func spaced(name string, length int, step float64, unit string) format.Axis {
	if step == 0 || !finite(step) {
		return format.Axis{Name: name, Len: length}
	}
	return format.Axis{Name: name, Len: length, Step: step, Unit: unit}
}

func (r *reader) readImageJ(d *directory, text string) (l layout) {
	j, p, e := parseImageJ(text), r.pages[0], r.extra
	e.stack = j
	r.optionally(d, func() { j.records, j.lookUp = readImageJRecords(d), d.copyFields(tagColorMap) })
	unit := j.unit("unit")
	for axis, a := range []*format.Axis{&l.col, &l.row} {
		if pixels, units := e.fraction(axis); unit != "" || pixels != units {
			*a = spaced("", 0, units/pixels, cmp.Or(j.unit([]string{"unit", "yunit"}[axis]), unit))
		}
	}
	// Only tifffile says that the order is another, by a letter for each axis from the fastest.
	order := strings.ToLower(j.settings["order"])
	if len(order) != len(imageJAxes) || !strings.Contains(order, "c") || !strings.Contains(order, "z") || !strings.Contains(order, "t") {
		order = "czt"
	}
	for _, letter := range slices.Backward([]byte(order)) {
		a := imageJAxes[strings.IndexByte("tzc", letter)]
		n, fallback := j.count(a.count), unit
		if a.name == format.TimeAxis {
			fallback = "sec"
		} else if a.name == format.ChannelAxis && n == p.samples && j.count("frames")*j.count("slices") == len(r.pages) {
			continue // the channels are the samples of a page
		}
		l.add(spaced(a.name, n, j.number(a.step), cmp.Or(j.unit(a.unit), fallback)))
	}
	if len(l.leading) > 0 && !l.counts(len(r.pages)) {
		r.warn("its ImageJ description does not match its %d pages, so their axes are not kept", len(r.pages))
	}

	switch function := j.settings["cf"]; {
	case function == straightLine && j.number("c1") != 0 && p.metadata.calibrations == nil:
		put(&p.metadata.calibrations, wholePage, format.Calibration{Scale: j.number("c1"), Offset: j.number("c0")})
	case function != straightLine && j.settings["c0"] != "":
		r.warn("ImageJ's calibration curve is not applied: the samples are read as they are stored, and a TIFF output keeps the curve")
	}
	return l
}

// inImageJOrder reports whether the axes of a stack are in the order of imageJAxes.
func inImageJOrder(axes []format.Axis) bool {
	for _, a := range imageJAxes {
		if len(axes) > 0 && axes[0].Name == a.name {
			axes = axes[1:]
		}
	}
	return len(axes) == 0
}

func (j *imageJ) describe(f fields, out *stackOutput) {
	s := map[string]string{"ImageJ": "1.11a"} // the version that tifffile claims too
	maps.Copy(s, j.settings)
	number := func(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) }
	setCount := func(key string, n int) {
		if s[key] = strconv.Itoa(n); n == 1 {
			delete(s, key)
		}
	}
	setCount("images", out.pages)
	delete(s, "order")
	var order string
	for _, a := range out.leading {
		order = map[string]string{format.TimeAxis: "t", format.DepthAxis: "z", format.ChannelAxis: "c"}[a.Name] + order
	}
	for _, a := range imageJAxes {
		axis := axisNamed(out.leading, a.name)
		if setCount(a.count, axis.Len); axis.Step != 0 && a.step != "" && j.settings == nil {
			s[a.step], s[a.unit] = number(axis.Step), toJava(axis.Unit)
		}
	}
	if order != "" && !inImageJOrder(out.leading) {
		s["order"] = order + strings.Map(func(r rune) rune {
			if strings.ContainsRune(order, r) {
				return -1
			}
			return r
		}, "czt")
	}
	if j.settings == nil {
		s["hyperstack"], s["mode"] = "true", "grayscale"
		s["unit"], s["yunit"] = toJava(cmp.Or(out.col.Unit, axisNamed(out.leading, format.DepthAxis).Unit)), toJava(out.row.Unit)
		for _, key := range []string{"yunit", "zunit"} {
			if s[key] == s["unit"] {
				delete(s, key)
			}
		}
		f.fraction(tagXResolution, 1/cmp.Or(math.Abs(out.col.Step), 1))
		f.fraction(tagYResolution, 1/cmp.Or(math.Abs(out.row.Step), 1))
		f.uints(tagResolutionUnit, typeShort, noUnit)
	}

	// The origin is in pixels, and matters only where those have a size.
	for key, by := range map[string]float64{"xorigin": out.Col, "yorigin": out.Row} {
		if by != 0 && s["unit"]+s[key] != "" {
			s[key] = number(j.number(key) - by)
		}
	}
	keepsRange := (out.Kernel == nil || out.Kernel.Averages) && (s["cf"] != straightLine || out.Header.Calibrations != nil)
	if !keepsRange {
		s["min"], s["max"] = "", ""
	}
	if c := out.Header.Calibration(0); s["cf"] == straightLine {
		s["c0"], s["c1"] = number(c.Offset), number(c.Scale)
	}

	text := "ImageJ=" + toJava(s["ImageJ"]) + "\n"
	for _, key := range slices.Sorted(maps.Keys(s)) {
		if key != "ImageJ" && s[key] != "" {
			text += toJava(key+"="+s[key]) + "\n"
		}
	}
	f.text(tagDescription, text)
	if out.samples == 1 {
		maps.Copy(f, j.lookUp)
	}
	writeImageJRecords(f, slices.DeleteFunc(slices.Clone(j.records), func(r imageJRecord) bool {
		switch r.kind {
		case "rang":
			return !keepsRange
		case "labl":
			return !out.samePages
		case "roi ", "over":
			return !out.samePages || out.Row != 0 || out.Col != 0
		}
		return false
	}))
}

// An imageJRecord is a part of tagImageJData: the labels of the slices, the colours
// and display ranges of the channels, regions of interest, and the like. That field
// has a header, and then the values of each record, whose sizes are in tagImageJCounts.
//
//	header   "IJIJ", then for each record its kind and how many values it has
type imageJRecord struct {
	kind   string
	values [][]byte // little-endian
}

const imageJMagic = "IJIJ"

// imageJWords gives the size of the numbers in a kind of record. Others hold bytes.
var imageJWords = map[string]int{"info": 2, "labl": 2, "prop": 2, "rang": 8}

// readImageJRecords returns nil if the fields are absent or damaged.
func readImageJRecords(d *directory) (records []imageJRecord) {
	sizes, data := d.uints(tagImageJCounts), slices.Clone(d.bytes(tagImageJData))
	take := func() (part []byte) {
		if len(sizes) == 0 || sizes[0] > uint64(len(data)) {
			return nil
		}
		part, data, sizes = data[:sizes[0]], data[sizes[0]:], sizes[1:]
		return part
	}
	// The names are stored as integers.
	name := func(b []byte) string {
		v := d.file.order.Uint32(b)
		return string([]byte{byte(v >> 24), byte(v >> 16), byte(v >> 8), byte(v)})
	}
	header := take()
	if len(header) < 4 || name(header) != imageJMagic {
		return nil
	}
	for header = header[4:]; len(header) >= 8; header = header[8:] {
		r := imageJRecord{kind: name(header)}
		for range d.file.order.Uint32(header[4:]) {
			value := take()
			if value == nil {
				return nil
			}
			if r.values = append(r.values, value); d.file.order != le {
				reverseEach(value, imageJWords[r.kind])
			}
		}
		records = append(records, r)
	}
	return records
}

func writeImageJRecords(f fields, records []imageJRecord) {
	if len(records) == 0 {
		return
	}
	name := func(s string) []byte { return []byte{s[3], s[2], s[1], s[0]} }
	header, sizes := name(imageJMagic), []uint64{0}
	var data []byte
	for _, r := range records {
		header = le.AppendUint32(append(header, name(r.kind)...), uint32(len(r.values)))
		for _, value := range r.values {
			data, sizes = append(data, value...), append(sizes, uint64(len(value)))
		}
	}
	sizes[0] = uint64(len(header))
	f.uints(tagImageJCounts, typeLong, sizes...)
	f.set(tagImageJData, typeByte, append(header, data...))
}
