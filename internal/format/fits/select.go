package fits

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// An entry is what is remembered of each unit of a file.
type entry struct {
	name        string // EXTNAME, or empty
	version     int64  // EXTVER, or 0 if it has none, which counts as 1
	isImage     bool
	offset, end int64
}

func entryOf(u *unit, offset int64) entry {
	version, _ := strconv.ParseInt(u.text("EXTVER"), 10, 64)
	return entry{cmp.Or(u.text("EXTNAME"), u.text("HDUNAME")), version, u.isPlainImage() || u.isTiledImage(), offset, u.end()}
}

// A selector is what is between the brackets of NAME.fits[…], as cfitsio spells it:
// the number of a unit, from 0 for the primary one; or its name, and perhaps its
// version. The zero selector takes the first image.
type selector struct {
	text    string
	number  int // −1 to go by the name
	name    string
	version int64 // 0 for any
}

var selectorPattern = regexp.MustCompile(`(?i)^\s*(?:(\d{1,9})|([^,:;\[\]*]*[^,:;\[\]*\s])\s*(?:,\s*(\d{1,18})\s*(?:,\s*I(?:MAGE)?)?)?)\s*$`)

func parseSelector(text string) (s selector, err error) {
	if text == "" {
		return s, nil
	}
	m := selectorPattern.FindStringSubmatch(text)
	if m == nil {
		return s, fmt.Errorf("[%s] does not choose an image: give [NUMBER], [NAME] or [NAME,VERSION]", printable(text))
	}
	s = selector{text: printable(text), name: m[2]}
	s.version, _ = strconv.ParseInt(m[3], 10, 64)
	if s.number, err = strconv.Atoi(m[1]); err != nil {
		s.number = -1
	}
	return s, nil
}

// takes reports whether s asks for unit number n.
func (s selector) takes(n int, e entry) bool {
	switch {
	case s.text == "":
		return e.isImage
	case s.number >= 0:
		return n == s.number
	case n == 0 && (strings.EqualFold(s.name, "PRIMARY") || strings.EqualFold(s.name, "P")):
		return true
	}
	return strings.EqualFold(s.name, e.name) && (s.version == 0 || s.version == max(e.version, 1))
}

// findImage goes through the units, and keeps the first that the selector takes.
func (r *reader) findImage(s selector) error {
	u, err := readUnit(r.source, 0)
	r.primary = u
	for offset := int64(0); err == nil && u != nil; {
		e, chosen := entryOf(u, offset), false
		if r.image == nil && s.takes(len(r.entries), e) {
			r.image, r.number, chosen = u, len(r.entries), true
		}
		inPipe := !r.source.exact && r.spool == nil
		if r.header.Sequential = chosen && inPipe && u.isPlainImage() && u.size > mostKeptBytes; r.header.Sequential {
			if r.workers, r.entries = 1, append(r.entries, e); r.primary.text("EXTEND") == "T" {
				r.warn("any extensions after its first image are passed over, since that is large and comes through a pipe")
			}
			return nil
		}
		if err = u.checkSize(r.source); err != nil && chosen {
			return err
		}
		if err == nil && len(r.entries) > maxUnits {
			err = fmt.Errorf("it has more than %d extensions, which is the limit", maxUnits)
		} else if err == nil {
			r.entries, offset = append(r.entries, e), e.end
			u, err = u.next(r.source)
		}
	}

	images, list := r.listImages()
	switch {
	case r.image == nil && err != nil:
		return err
	case images == 0 && (r.image == nil || !r.entries[r.number].isImage):
		return errors.New("it holds no image, only headers, tables or random groups")
	case r.image == nil:
		return fmt.Errorf("it has no extension [%s]; its images are %s", s.text, list)
	case !r.entries[r.number].isImage:
		return fmt.Errorf("[%s] is not an image; its images are %s", s.text, list)
	case err != nil:
		r.warn("what follows the image cannot be read (%v)", err)
		r.header.Others = append(r.header.Others, "unreadable end")
	}
	if name := r.entries[r.number].name; s.text == "" && images > 1 {
		if name != "" {
			name = " (" + printable(name) + ")"
		}
		r.warn("it holds %d images, and only the first%s is read; to choose, put one of these after its name: %s", images, name, list)
	}
	return nil
}

// listImages counts the images that are not tables of distortion, and gives a
// selector for each of the first ones.
func (r *reader) listImages() (n int, list string) {
	const mostListed = 24
	var selectors []string
	for number, e := range r.entries {
		if !e.isImage || isDistortionTable(e.name) {
			continue
		}
		if n++; n <= mostListed {
			selectors = append(selectors, "["+r.selectorOf(number)+"]")
		}
	}
	if n > mostListed {
		selectors = append(selectors, fmt.Sprintf("and %d more", n-mostListed))
	}
	return n, strings.Join(selectors, " ")
}

// selectorOf returns the name of a unit if that selects it, and otherwise its number.
func (r *reader) selectorOf(number int) string {
	text := printable(r.entries[number].name)
	if version := r.entries[number].version; version > 0 {
		text += fmt.Sprint(",", version)
	}
	if s, err := parseSelector(text); err == nil && text != "" {
		for n, e := range r.entries {
			if taken := s.takes(n, e); taken && n == number {
				return text
			} else if taken {
				break
			}
		}
	}
	return strconv.Itoa(number)
}
