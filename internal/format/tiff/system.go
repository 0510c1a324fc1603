package tiff

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/sidecar"
)

// The keys of a GeoTIFF give its coordinate system. They are carried whole, so
// nothing here knows a projection. This file only translates between the keys and
// the two things that other formats have: an EPSG code and well-known text (WKT).

// Keys of GeoTIFF, and their values.
const (
	keyModel             = 1024
	keyRaster            = 1025
	keyGeographic        = 2048
	keyProjected         = 3072
	keyProjectedCitation = 3073
	keyLinearUnit        = 3076
	keyVertical          = 4096

	modelProjected  = 1
	modelGeographic = 2
	pixelIsArea     = 1
	pixelIsPoint    = 2
	unitMetre       = 9001
	unitFoot        = 9002
	unitSurveyFoot  = 9003
	userDefined     = 32767
)

// keyWords is the size of an entry: the key, the tag that holds its value or 0, a
// count, and the value or its index.
const keyWords = 4

// esriPrefix starts a citation that gives the coordinate system as WKT. ArcGIS and
// GDAL both read it.
const esriPrefix = "ESRI PE String = "

// A codeSet is ranges of EPSG codes, each as its first code and the one after its
// last. A projected system that is in none of the sets of epsg.go is in metres.
type codeSet []uint16

func (s codeSet) has(code uint16) bool {
	boundsBelow, _ := slices.BinarySearch(s, code+1)
	return boundsBelow%2 == 1
}

// readKeys returns the keys of a directory, or nil. They are fit for JSON.
func readKeys(d *directory) *format.GeoKeys {
	words := d.uints(tagGeoKeys)
	if words == nil {
		return nil
	}
	k := &format.GeoKeys{Doubles: d.floats(tagGeoDoubles), Text: d.text(tagGeoText)}
	for _, word := range words {
		k.Directory = append(k.Directory, uint16(word))
	}
	for i, v := range k.Doubles {
		if !finite(v) {
			k.Doubles[i] = 0
		}
	}
	if text := []byte(k.Text); !utf8.Valid(text) {
		for i, b := range text { // byte for byte, since keys point into the text
			if b >= utf8.RuneSelf {
				text[i] = '?'
			}
		}
		k.Text = string(text)
	}
	return k
}

// keyValue returns the value of a key, or its index in another tag. It is 0 if k
// is nil or lacks the key.
func keyValue(k *format.GeoKeys, key uint16) uint16 {
	for i := keyWords; k != nil && i+keyWords <= len(k.Directory); i += keyWords {
		if k.Directory[i] == key {
			return k.Directory[i+keyWords-1]
		}
	}
	return 0
}

// setKeys gives p the coordinate system of k, which may be nil.
func setKeys(p *format.Place, k *format.GeoKeys) {
	if k == nil {
		return
	}
	p.Keys, p.EPSG, p.WKT = k, 0, ""
	code := keyValue(k, keyProjected)
	if keyValue(k, keyModel) == modelGeographic {
		code = keyValue(k, keyGeographic)
	} else if !isUnitOf(code, keyValue(k, keyLinearUnit)) {
		code = 0 // by itself, it would put the raster elsewhere
	}
	if code < userDefined {
		p.EPSG = int(code)
	}
	if start := int(keyValue(k, keyProjectedCitation)); start < len(k.Text) {
		citation, _, _ := strings.Cut(k.Text[start:], "|")
		if wkt, ok := strings.CutPrefix(citation, esriPrefix); ok {
			p.WKT = wkt
		}
	}
}

// isUnitOf reports whether a unit, or 0 for none, is that of a projected system.
func isUnitOf(code, unit uint16) bool {
	switch {
	case unit == 0:
		return true
	case footCodes.has(code):
		return unit == unitFoot
	case surveyFootCodes.has(code):
		return unit == unitSurveyFoot
	case otherUnitCodes.has(code):
		return unitSurveyFoot < unit && unit < userDefined
	}
	return unit == unitMetre
}

// keysOf returns the keys for the coordinate system of p, or nil if it has none
// that keys can give.
func keysOf(p *format.Place) *format.GeoKeys {
	if p.Keys != nil {
		return p.Keys
	}
	keys := func(revision, model uint16, entries ...uint16) *format.GeoKeys {
		count := uint16(2 + len(entries)/keyWords)
		return &format.GeoKeys{Directory: append([]uint16{1, 1, revision, count, keyModel, 0, 1, model, keyRaster, 0, 1, pixelIsArea}, entries...)}
	}
	usable := func(code int) bool { return 0 < code && code < userDefined }

	horizontal, code := parseWKT(p.WKT), p.EPSG
	var revision uint16
	var vertical []uint16
	if parts := horizontal.systems(); len(parts) == 2 && usable(parts[1].code()) {
		// GDAL reports the vertical system only from revision 1.1 on.
		horizontal, code, revision = parts[0], 0, 1
		vertical = []uint16{keyVertical, 0, 1, uint16(parts[1].code())}
	}
	if code == 0 {
		code = horizontal.code()
	}
	model := horizontal.model()
	if p.WKT == "" {
		if model = modelProjected; geographicCodes.has(uint16(code)) {
			model = modelGeographic
		}
	}
	switch citation := esriPrefix + strings.ReplaceAll(sidecar.Legible(p.WKT), "|", " ") + "|"; {
	case usable(code) && model == modelGeographic:
		return keys(revision, model, append([]uint16{keyGeographic, 0, 1, uint16(code)}, vertical...)...)
	case usable(code) && model == modelProjected:
		return keys(revision, model, append([]uint16{keyProjected, 0, 1, uint16(code)}, vertical...)...)
	case p.WKT != "" && len(citation) <= math.MaxUint16:
		k := keys(0, userDefined, keyProjectedCitation, uint16(tagGeoText), uint16(len(citation)), 0)
		k.Text = citation
		return k
	}
	return nil
}

// A wktNode is KEYWORD[body] in either version of WKT.
type wktNode struct{ keyword, body string }

// parseWKT returns the outermost node of text, or the zero node.
func parseWKT(text string) wktNode {
	if nodes := (wktNode{body: text}).children(); len(nodes) == 1 {
		return nodes[0]
	}
	return wktNode{}
}

// children returns the nodes that are directly inside n.
func (n wktNode) children() (nodes []wktNode) {
	var depth, start, open int
	quoted := false
	for i, c := range []byte(n.body) {
		switch {
		case c == '"':
			quoted = !quoted
		case quoted:
		case c == ',' && depth == 0:
			start = i + 1
		case c == '[':
			if depth++; depth == 1 {
				open = i
			}
		case c == ']' && depth > 0:
			if depth--; depth == 0 {
				nodes = append(nodes, wktNode{strings.ToUpper(strings.TrimSpace(n.body[start:open])), n.body[open+1 : i]})
			}
		}
	}
	return nodes
}

// systems returns the horizontal and the vertical part of a compound system.
func (n wktNode) systems() []wktNode {
	if parts := n.children(); (n.keyword == "COMPD_CS" || n.keyword == "COMPOUNDCRS") && len(parts) >= 2 {
		return parts[:2]
	}
	return nil
}

var epsgID = regexp.MustCompile(`^\s*"EPSG"\s*,\s*"?(\d{1,9})\b`)

// code returns the EPSG code of n itself, or 0.
func (n wktNode) code() int {
	for _, child := range n.children() {
		if m := epsgID.FindStringSubmatch(child.body); m != nil && (child.keyword == "ID" || child.keyword == "AUTHORITY") {
			code, _ := strconv.Atoi(m[1])
			return code
		}
	}
	return 0
}

// model returns the value of keyModel for n.
func (n wktNode) model() uint16 {
	switch n.keyword {
	case "PROJCS", "PROJCRS", "PROJECTEDCRS":
		return modelProjected
	case "GEOGCS", "GEOGCRS", "GEOGRAPHICCRS":
		return modelGeographic
	case "GEODCRS", "GEODETICCRS":
		if strings.Contains(n.body, "ellipsoidal") {
			return modelGeographic
		}
	}
	return userDefined
}
