package main

import (
	"context"
	"fmt"
	"image"
	"image/color"
	"math"
	"slices"
	"strings"

	"github.com/realconv/realconv/bench/internal/python"
	"github.com/realconv/realconv/match"
)

func finderTable(r *report, py *python.Process) error {
	const count, minScore = 20, 0.99
	r.addLine("%d icons in a %v collage, in 8-bit colour. OpenCV calls matchTemplate with TM_CCOEFF_NORMED, and minMaxLoc, for each;", count, filterInput)
	r.addLine("it is timed on two of them, and that is multiplied by %d. It has no counterpart of a glyph.", count/2)
	photos, err := loadPhotos(r)
	if err != nil {
		return err
	}
	r.addRow("icons", "realconv", "OpenCV", "speed-up")
	scene := collage(photos, filterInput)
	for _, s := range r.sizes {
		var parts []image.Rectangle
		var icons, round, glyphs []image.Image
		for i := range count {
			part := image.Rect(0, 0, s.cols, s.rows).Add(image.Pt((filterInput.cols-s.cols)*i/count, (filterInput.rows-s.rows)*(7*i%count)/count))
			icon := inColour.of(scene, part)
			glyph := image.NewAlpha(icon.Bounds())
			for j := range glyph.Pix {
				glyph.Pix[j] = uint8(j * (2*i + 21) % 67 / 34 * math.MaxUint8)
			}
			parts, icons, round, glyphs = append(parts, part), append(icons, icon), append(round, roundMask(icon)), append(glyphs, glyph)
		}
		job, err := py.Prepare(python.Call{
			Arrays:    []python.Array{pictureArray("src", scene), pictureArray("first", icons[0]), pictureArray("second", icons[1])},
			Setup:     "src, first, second = (a[:, :, :3].copy() for a in (src, first, second)); scores = None",
			Statement: "for icon in (first, second): scores = cv2.matchTemplate(src, icon, cv2.TM_CCOEFF_NORMED, scores); cv2.minMaxLoc(scores)",
		})
		if err != nil {
			return err
		}
		cases := []struct {
			name      string
			templates []image.Image
			gray      bool
		}{{"opaque", icons, false}, {"opaque, with Gray", icons, true}, {"with a round mask", round, false}, {"glyphs", glyphs, false}}
		timers := []timer{job.Time}
		for i, c := range cases {
			f, err := match.NewFinder(c.templates, nil, &match.Options{Workers: 1, Gray: c.gray})
			if err != nil {
				return err
			}
			timers = append(timers, timeCalls(func() error {
				hits, err := f.Find(context.Background(), scene, minScore)
				for k := 0; i == 0 && err == nil && k < count; k++ {
					if !slices.ContainsFunc(hits, func(h match.Hit) bool { return h.Template == k && h.RMS == 0 }) {
						err = fmt.Errorf("%v: the icon at %v was not found", s, parts[k])
					}
				}
				return err
			}))
		}
		t, err := interleave(r.budget, timers...)
		if err != nil {
			return err
		}
		for i := range t[0] {
			t[0][i] *= count / 2
		}
		for i, c := range cases {
			r.addSpeedup(fmt.Sprintf("%v, %s", s, c.name), t[i+1], t[0])
		}
	}
	return nil
}

// drawButtons is Python that draws a column of buttons at a scale, a pitch apart, in grey.
const drawButtons = `
def buttons(labels, height, width, pitch, scale):
    screen = PIL.Image.new("L", (round((width + 2 * pitch) * scale), round((len(labels) + 1) * pitch * scale)), 240)
    pen, font = PIL.ImageDraw.Draw(screen), PIL.ImageFont.load_default(height / 2 * scale)
    for i, label in enumerate(labels):
        x, y, w, h = (round(v * scale) for v in (pitch, (i + 0.5) * pitch, width, height))
        pen.rounded_rectangle((x, y, x + w - 1, y + h - 1), round(4 * scale), fill=225, outline=150, width=round(scale))
        pen.text((x + w / 2, y + h / 2), label, font=font, fill=20, anchor="mm")
    return np.asarray(screen, np.float32)
`

func buttonTable(r *report, py *python.Process) error {
	labels := []string{"Save", "Quit", "Open", "Next", "Back", "Done", "Cancel", "Close", "Save as", "Help", "Retry", "Apply"}
	scales := []float64{1, 1.25, 1.5, 2}
	r.addLine("Pillow draws %d buttons with its own font, anew at each scale. Each is cut from the screen at 100%%, and looked for at all %d scales.", len(labels), len(scales))
	r.addRow("buttons", "right one first", "furthest off, in pixels", "least score", "best score of another")
	for _, s := range r.sizes {
		if s.cols < 2*s.rows || s.rows < 16 {
			r.addLine("%v has no room for a word.", s)
			continue
		}
		pitch := 2 * s.rows
		corner := func(i int, scale float64) image.Point {
			return image.Pt(int(math.RoundToEven(float64(pitch)*scale)), int(math.RoundToEven((float64(i)+0.5)*float64(pitch)*scale)))
		}
		var f *match.Finder
		for _, scale := range scales {
			job, err := py.Prepare(python.Call{Setup: drawButtons, Statement: fmt.Sprintf("dst = buttons(%q.split('|'), %d, %d, %d, %v)", strings.Join(labels, "|"), s.rows, s.cols, pitch, scale)})
			if err != nil { // a Pillow before 10.1 has no font to scale
				r.skip(err.Error())
				return nil
			}
			levels, err := python.Fetch[float32](job, "dst")
			if err != nil {
				return err
			}
			cols := int(math.RoundToEven(float64(s.cols+2*pitch) * scale))
			screen := image.NewGray(image.Rect(0, 0, cols, len(levels)/cols))
			for i, v := range levels {
				screen.Pix[i] = uint8(v)
			}
			if f == nil {
				var templates []image.Image
				for i := range labels {
					templates = append(templates, screen.SubImage(image.Rect(0, 0, s.cols, s.rows).Add(corner(i, 1))))
				}
				if f, err = match.NewFinder(templates, scales, &match.Options{Limit: 2}); err != nil {
					return err
				}
			}
			hits, err := f.Find(context.Background(), screen, 0)
			if err != nil {
				return err
			}
			right, furthest, least, other := 0, 0.0, 1.0, 0.0
			seen := make([]bool, len(labels))
			for _, h := range hits {
				off := h.Bounds.Min.Sub(corner(h.Template, scale))
				if distance := math.Hypot(float64(off.X), float64(off.Y)); seen[h.Template] || distance > float64(s.rows)/2 {
					other = max(other, h.Score)
				} else {
					right, furthest, least = right+1, max(furthest, distance), min(least, h.Score)
				}
				seen[h.Template] = true
			}
			r.addRow(fmt.Sprintf("%v at %g%%", s, 100*scale), fmt.Sprintf("%d of %d", right, len(labels)), fmt.Sprintf("%.1f", furthest), fmt.Sprintf("%.3f", least), fmt.Sprintf("%.3f", other))
		}
	}
	return nil
}

func findTiesTable(r *report) error {
	r.addLine("Every match of a part of %v grey pixels, with a minScore of 0.9. Memory is all that is allocated, for each place.", filterInput)
	r.addRow("template and picture", "time for each place", "bytes for each place", "matches")
	for _, s := range r.sizes {
		for _, scene := range []struct {
			name  string
			level func(x, y int) int
		}{{"stripes", func(x, y int) int { return (x + y) % 4 * 9000 }}, {"a ramp", func(x, y int) int { return 20*x + 7*y }}} {
			src := image.NewGray16(image.Rect(0, 0, filterInput.cols, filterInput.rows))
			for i := range filterInput.elements() {
				x, y := i%filterInput.cols, i/filterInput.cols
				src.SetGray16(x, y, color.Gray16{Y: uint16(scene.level(x, y))})
			}
			var matches []match.Match
			find := func() (err error) {
				matches, err = match.FindImage(src, src.SubImage(middlePart(filterInput, s)), 0.9, &match.Options{Workers: 1})
				return err
			}
			bytes, err := allocatedBy(find)
			if err != nil {
				return err
			}
			t, err := interleave(r.budget/2, timeCalls(find))
			if err != nil {
				return err
			}
			r.addRow(fmt.Sprintf("%v on %s", s, scene.name), perPixel(t[0], filterInput), fmt.Sprintf("%.1f", bytes/float64(filterInput.elements())), fmt.Sprint(len(matches)))
		}
	}
	return nil
}
