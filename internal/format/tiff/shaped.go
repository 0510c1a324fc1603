package tiff

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/realconv/realconv/internal/format"
)

// shaped is the description that Python's tifffile writes by default:
//
//	{"shape": [3, 2, 480, 640], "axes": "ZCYX"}
type shaped struct {
	Shape     []int  `json:"shape"`
	Axes      string `json:"axes"`
	Truncated bool   `json:"truncated"` // only the first page has a directory

	others map[string]json.RawMessage // the user's own keys
}

// axisLetters are tifffile's names for axes. Any other axis is named by its letter.
var axisLetters = map[string]string{"T": format.TimeAxis, "Z": format.DepthAxis, "C": format.ChannelAxis, "Q": ""}

// parseShaped returns nil for any other description.
func parseShaped(text string) *shaped {
	if !strings.HasPrefix(text, "{") {
		return nil
	}
	s := new(shaped)
	if json.Unmarshal([]byte(text), s) != nil || len(s.Shape) == 0 || json.Unmarshal([]byte(text), &s.others) != nil {
		return nil
	}
	for _, key := range []string{"shape", "axes", "truncated"} {
		delete(s.others, key)
	}
	return s
}

// pages returns how many pages of a shape hold the array, or 0 if they cannot.
func (s *shaped) pages(p shape) uint64 {
	values := 1.0
	for _, n := range s.Shape {
		values *= float64(max(n, 0))
	}
	if n := values / float64(p.rows) / float64(p.cols) / float64(p.samples); n <= 1<<53 && n == float64(uint64(n)) {
		return uint64(n)
	}
	return 0
}

// unlistedPages is pages for an array with one directory. It is 0 for nil.
func (s *shaped) unlistedPages(p shape) uint64 {
	if s == nil || !s.Truncated {
		return 0
	}
	return s.pages(p)
}

func (r *reader) readShaped(text string) (l layout) {
	s := parseShaped(text)
	if s == nil || s.pages(r.pages[0].shape) != uint64(len(r.pages)) {
		return l // it may be the first of several arrays
	}
	r.extra.stack = s
	for i := 0; i < len(s.Shape) && !l.counts(len(r.pages)); i++ {
		a := format.Axis{Len: s.Shape[i]}
		if len(s.Axes) == len(s.Shape) && 'A' <= s.Axes[i] && s.Axes[i] <= 'Z' {
			var known bool
			if a.Name, known = axisLetters[s.Axes[i:i+1]]; !known {
				a.Name = s.Axes[i : i+1]
			}
		}
		l.add(a)
	}
	return l
}

func (s *shaped) describe(f fields, out *stackOutput) {
	var lengths []int
	var letters string
	for _, a := range out.leading {
		letter := a.Name
		for known, name := range axisLetters {
			if name == a.Name {
				letter = known
			}
		}
		lengths, letters = append(lengths, a.Len), letters+letter
	}
	if (letters == "" || letters == "Q") && len(s.others) == 0 {
		return // the pages say as much
	}
	n := len(lengths)
	lengths, letters = append(lengths, out.row.Len, out.col.Len), letters+"YX"
	if out.samples > 1 && out.interleaved {
		lengths, letters = append(lengths, out.samples), letters+"S"
	} else if out.samples > 1 {
		lengths, letters = slices.Insert(lengths, n, out.samples), letters[:len(letters)-2]+"SYX"
	}
	keys := map[string]json.RawMessage{}
	maps.Copy(keys, s.others)
	keys["shape"], _ = json.Marshal(lengths) // none of these can fail
	if len(letters) == len(lengths) {
		keys["axes"], _ = json.Marshal(letters)
	}
	text, _ := json.Marshal(keys)
	f.text(tagDescription, string(text))
}
