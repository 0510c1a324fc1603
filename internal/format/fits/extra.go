package fits

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/realconv/realconv/internal/format/blocks"
)

// extra is what passes from one FITS file to another besides the Header.
type extra struct {
	axes   []int64
	cards  []card      // for a primary header, with what the image inherits
	tables []extension // that the coordinates refer to

	// These are for an output that keeps the structure of the file.
	ownCards       []card // without what the image inherits
	entries        []entry
	number         int // of the image's entry
	tiled, gzipped bool
}

type extension struct {
	number int // of its entry
	name   string
	cards  []card
	data   []byte
}

// mostTableBytes bounds the extensions that are carried.
const mostTableBytes = 64 << 20

func keys(pattern string) *regexp.Regexp { return regexp.MustCompile("^(" + pattern + ")$") }

var (
	// storageKeys say how the old samples were stored, or what they were.
	storageKeys = keys(`SIMPLE|XTENSION|BITPIX|NAXIS\d*|[PG]COUNT|EXTEND|NEXTEND|GROUPS|BLOCKED|INHERIT|BSCALE|BZERO|BLANK|` +
		`CHECKSUM|DATASUM|(DATA|GOOD|IRAF-)(MIN|MAX|MEAN)|TFIELDS|THEAP|T(TYPE|FORM|UNIT|SCAL|ZERO|NULL|DIM|DISP|BCOL)\d+`)
	compressionKeys = keys(`Z(IMAGE|CMPTYPE|BITPIX|NAXIS\d*|TILE\d+|NAME\d+|VAL\d+|MASKCMP|QUANTIZ|DITHER0|SIMPLE|TENSION|` +
		`EXTEND|BLOCKED|[PG]COUNT|HECKSUM|DATASUM|SCALE|ZERO|BLANK)`)
	// structureKeys are those of the storageKeys that are about the other units.
	structureKeys = keys(`NEXTEND|INHERIT`)
	checksumKeys  = keys(`CHECKSUM|DATASUM`)
	// ownKeys are those that an extension does not take from the primary header.
	ownKeys = keys(`EXT(NAME|VER|LEVEL)|BUNIT`)
	// axisCountKeys must come before the other keys of their coordinates.
	axisCountKeys = keys(`WCSAXES[A-Z]?`)
	// sectionKeys name ranges of pixels, as IRAF does.
	sectionKeys = keys(`(DATA|TRIM|BIAS|CCD|DET|AMP)SEC`)
	// distortionKeys say that tables of distortion follow.
	distortionKeys = keys(`C[PQ]DIS\d[A-Z]?|D2IMDIS\d|AXISCORR`)
	// tableNameKeys name the table of an axis whose type ends in -TAB.
	tableNameKeys = keys(`PS\d+_0[A-Z]?`)
	// recordKeys may be repeated.
	recordKeys = keys(`D[PQ]\d[A-Z]?|D2IM\d`)
)

var distortionTables = []string{"WCSDVARR", "D2IMARR"}

func isDistortionTable(name string) bool { return slices.Contains(distortionTables, name) }

func (e *extra) Describe() string {
	var lost []string
	if hasCoordinates(e.cards) {
		lost = append(lost, "sky coordinates")
	}
	if hasKey(e.cards, "BMAJ") {
		lost = append(lost, "beam")
	}
	return strings.Join(lost, " and ")
}

// without returns the cards for which drop is false. The rest of a long text
// goes with its first card.
func without(cards []card, drop func(c card) bool) (kept []card) {
	dropped := false
	for _, c := range cards {
		if c.key() != "CONTINUE" {
			dropped = drop(c)
		}
		if !dropped {
			kept = append(kept, c)
		}
	}
	return kept
}

func (r *reader) readExtra(axes []int64) *extra {
	u := r.image
	e := &extra{axes: axes, entries: r.entries, number: r.number, tiled: u.isTiledImage(), gzipped: r.spool != nil}
	cards := u.cards
	// The output has one header, so it takes what the primary says of the observation.
	// What it says of pixels is taken only if the extension asks, since that would move it.
	if inherit := u.text("INHERIT"); u != r.primary && inherit != "F" {
		own := map[card]bool{}
		for _, c := range u.cards {
			own[c] = true
		}
		cards = slices.Concat(cards, without(r.primary.cards, func(c card) bool {
			key := c.key()
			return ownKeys.MatchString(key) || inherit != "T" && (coordinateKeys.MatchString(key) || sectionKeys.MatchString(key)) || own[c]
		}))
	}
	e.cards, e.ownCards = e.lasting(cards, nil), e.lasting(u.cards, structureKeys)
	r.readTables(e)
	others := len(r.entries) - 1 - len(e.tables)
	if r.number > 0 && r.primary.size == 0 {
		others--
	}
	if others > 0 {
		r.header.Others = append(r.header.Others, fmt.Sprintf("other extensions (%d)", others))
	}
	return e
}

// lasting returns the cards that do not depend on how the samples were stored, and
// those whose key matches also, which may be nil. It keeps the first of each key.
func (e *extra) lasting(cards []card, also *regexp.Regexp) []card {
	seen := map[string]bool{}
	return without(cards, func(c card) bool {
		key := c.key()
		if storageKeys.MatchString(key) && (also == nil || !also.MatchString(key)) ||
			e.tiled && (compressionKeys.MatchString(key) || key == "EXTNAME" && c.text() == "COMPRESSED_IMAGE") {
			return true
		}
		repeated := seen[key] && !recordKeys.MatchString(key)
		seen[key] = seen[key] || c.hasValue()
		return repeated
	})
}

// readTables adds the extensions without which the coordinates mean nothing.
func (r *reader) readTables(e *extra) {
	names := map[string]bool{}
	for _, c := range e.cards {
		if key := c.key(); distortionKeys.MatchString(key) {
			for _, name := range distortionTables {
				names[name] = true
			}
		} else if tableNameKeys.MatchString(key) && c.hasValue() {
			names[c.text()] = c.text() != ""
		}
	}
	room := int64(mostTableBytes)
	for number, entry := range r.entries {
		// The primary unit cannot be an extension.
		if number == 0 || number == r.number || !names[entry.name] {
			continue
		}
		u, err := readUnit(r.source, entry.offset)
		room -= entry.end - entry.offset
		var data []byte
		if err == nil && room >= 0 {
			data = make([]byte, u.size)
			err = blocks.ReadFull(r.source, data, u.data)
		}
		if err != nil || room < 0 {
			r.warn("its coordinates need the extension %s, which is too large or cannot be read, and is not carried over", printable(entry.name))
			return
		}
		cards := without(u.cards, func(c card) bool { return checksumKeys.MatchString(c.key()) })
		e.tables = append(e.tables, extension{number, entry.name, cards, data})
	}
}
