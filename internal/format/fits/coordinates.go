package fits

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/realconv/realconv/internal/format"
)

var (
	// coordinateKeys together say where each pixel is.
	coordinateKeys = keys(strings.Join([]string{
		// The standard's, and their older spellings.
		`(WCS(AXES|NAME)|EQUINOX|RADESYS|L(ON|AT)POLE|C(TYPE|UNIT|RPIX|RVAL|DELT|ROTA|NAME|RDER|SYER)\d+|(CD|PC|PV|PS)\d+_\d+)[A-Z]?`,
		`EPOCH|RADECSYS|LONGPOLE|(CD|PC)\d{6}|PROJP\d+`,
		// Distortions: the polynomials of SIP, and tables.
		`[AB]P?_(ORDER|DMAX|\d+_\d+)|(C[PQ](DIS|ERR)|D[PQ])\d[A-Z]?|DVERR[A-Z]?|D2IM(DIS\d|ERR\d?|EXT|\d)|AXISCORR`,
		// IRAF's, and the plates of the Digitized Sky Survey.
		`LTV\d|LTM\d_\d|WAT\d_\d+|WCSDIM|PLT(RA[HMS]|DEC(SN|[DMS])|SCALE)|PPO\d|AMD[XY]\d+|CNPIX\d|[XY]PIXELSZ`,
	}, "|"))
	// laterAxisKeys are those of the coordinateKeys that concern an axis after the second.
	laterAxisKeys = keys(`(C[A-Z]{4}([3-9]|\d\d)|(CD|PC|PV|PS|LTM)([3-9]|\d\d)_\d+|(CD|PC|LTM)\d_([3-9]|\d\d))[A-Z]?|LTV[3-9]`)
	// axisKeys show that an axis, 1 or 2, of some coordinate system is described.
	axisKeys = keys(`C(?:TYPE|RVAL|DELT)([12])([A-Z]?)|CD[12]_([12])([A-Z]?)`)
	// planeAxisKeys do so for an axis that counts planes.
	planeAxisKeys = keys(`C(?:TYPE|RVAL|DELT|RPIX)([3-9])([A-Z]?)`)
	// pixelKeys are coordinates of pixels, on axis 1 or 2.
	pixelKeys = keys(`(CRPIX|CNPIX)([12])[A-Z]?`)
	// beamKeys give the resolution of a radio image.
	beamKeys = keys(`BMAJ|BMIN|BPA|CASAMBM`)
)

func hasKey(cards []card, key string) bool {
	return slices.ContainsFunc(cards, func(c card) bool { return c.key() == key })
}

func hasCoordinates(cards []card) bool {
	return slices.ContainsFunc(cards, func(c card) bool { return axisKeys.MatchString(c.key()) || c.key() == "PLTRAH" })
}

// describeAxis gives axis n of an image, counted from 1, the step and the unit that
// the coordinates say. One that counts planes also gets its type as its name.
func (u *unit) describeAxis(a *format.Axis, n int) {
	text := func(key string, i int) string { return strings.TrimSpace(printable(u.text(fmt.Sprint(key, i)))) }
	number := func(fallback float64, key string, args ...any) float64 {
		if key = fmt.Sprintf(key, args...); u.has(key) {
			fallback, _ = u.values[key].real()
		}
		return fallback
	}
	// step is how far coordinate i moves for a pixel along the axis.
	step := func(i int) float64 {
		diagonal := map[bool]float64{true: 1}[i == n]
		return number(number(0, "CDELT%d", i)*number(diagonal, "PC%d_%d", i, n), "CD%d_%d", i, n)
	}
	const projectionStart = 4 // of RA---TAN
	kind, unit := text("CTYPE", n), text("CUNIT", n)
	switch onSky := len(kind) > projectionStart && kind[projectionStart] == '-' && n <= 2 && cmp.Or(unit, "deg") == "deg" && u.has("CTYPE2"); {
	case n > 2:
		if a.Name, a.Step = kind, step(n); kind == "TIME" {
			a.Name = format.TimeAxis
		}
	case onSky:
		a.Step, unit = math.Hypot(step(1), step(2)), "deg"
	default:
		a.Step = math.Abs(step(n))
	}
	if math.IsNaN(a.Step - a.Step) {
		a.Step = 0
	} else if a.Step != 0 {
		a.Unit = unit
	}
}

// A shift is how many pixels an output starts after its input, along axes "1", "2" and so on.
type shift map[string]float64

func (s shift) none() bool {
	for _, pixels := range s {
		if pixels != 0 {
			return false
		}
	}
	return true
}

// add adds to the value of a key, which is 0 if it has no card.
func add(cards []card, key string, amount float64) []card {
	i := slices.IndexFunc(cards, func(c card) bool { return c.key() == key && c.hasValue() })
	switch {
	case amount == 0:
	case i < 0:
		cards = append(cards, newCard(key, spellReal(amount), ""))
	default:
		if v, ok := cards[i].real(); ok {
			_, comment := cards[i].split()
			value := spellReal(v + amount)
			if !strings.ContainsAny(cards[i].text(), ".ED") && strings.HasPrefix(key, "CNPIX") {
				value = strings.TrimSuffix(value, ".0")
			}
			cards[i] = newCard(key, value, comment)
		}
	}
	return cards
}

// moved returns the cards for an image that starts elsewhere. A reference pixel
// that was the 10th is the 7th of an image that starts 3 later. Distortions such
// as SIP are reckoned from it, and so stay as they are.
func moved(old []card, by shift) []card {
	cards := slices.Clone(old)
	if by.none() {
		return cards
	}
	done := map[string]bool{}
	move := func(key string, amount float64) {
		if !done[key] {
			cards, done[key] = add(cards, key, amount), true
		}
	}
	for _, c := range old {
		if m := pixelKeys.FindStringSubmatch(c.key()); m != nil && m[2] == "CNPIX" {
			move(c.key(), by[m[3]]) // where the image starts on a plate of the Digitized Sky Survey
		} else if m != nil {
			move(c.key(), -by[m[3]])
		} else if m := planeAxisKeys.FindStringSubmatch(c.key()); m != nil {
			move("CRPIX"+m[2]+m[3], -by[m[2]])
		} else if m := axisKeys.FindStringSubmatch(c.key()); m != nil {
			axis, system := m[2]+m[4], m[3]+m[5]
			move("CRPIX"+axis+system, -by[axis])
		}
	}
	// Every image has "physical" coordinates, in which IRAF and DS9 keep regions and
	// catalogues: pixel = LTM·physical + LTV. Without those cards they are its pixels.
	move("LTV1", -by["1"])
	move("LTV2", -by["2"])
	if !slices.ContainsFunc(old, func(c card) bool { return strings.HasPrefix(c.key(), "LT") && coordinateKeys.MatchString(c.key()) }) {
		move("LTM1_1", 1)
		move("LTM2_2", 1)
	}
	return cards
}

// moved is the same for a table. The coordinates of one of distortion are the
// pixels of the image.
func (t extension) moved(by shift) []card {
	cards := slices.Clone(t.cards)
	if isDistortionTable(t.name) {
		cards = add(add(cards, "CRVAL1", -by["1"]), "CRVAL2", -by["2"])
	}
	return cards
}

// framed returns cards with the coordinates of frame's first two axes in place of their own.
func framed(cards, frame []card) []card {
	cube := slices.ContainsFunc(cards, func(c card) bool { return laterAxisKeys.MatchString(c.key()) })
	replaced := func(c card) bool {
		key := c.key()
		return coordinateKeys.MatchString(key) && !laterAxisKeys.MatchString(key) && !(cube && axisCountKeys.MatchString(key))
	}
	return slices.Concat(without(cards, replaced), without(frame, func(c card) bool { return !replaced(c) }))
}

// beamWarning says what a filter has made wrong in the cards of a radio image, if anything.
func beamWarning(cards []card, unit string) string {
	var stale []string
	for _, c := range cards {
		if beamKeys.MatchString(c.key()) {
			stale = append(stale, c.key())
		}
	}
	if strings.Contains(strings.ToLower(unit), "beam") {
		stale = append(stale, "the unit "+printable(unit))
	}
	if stale == nil {
		return ""
	}
	return "the filter changes the beam, and these still refer to the old one: " + strings.Join(stale, ", ")
}
