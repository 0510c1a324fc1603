package main

import (
	"bytes"
	"errors"
	"fmt"
	"html"
	"slices"
)

// The chart's layout, in pixels.
const (
	chartMargin  = 24
	chartHeading = 76
	panelWidth   = 420
	panelHeading = 30
	panelFooter  = 50
	labelWidth   = 80
	barSpace     = 270
	barPitch     = 22
	barHeight    = 15
)

// drawChart returns an SVG with a panel of bars for each headline table, two to a row.
func drawChart(reports []*report, on machine) ([]byte, error) {
	panels := slices.DeleteFunc(slices.Clone(reports), func(r *report) bool { return r.chart == "" || len(r.speedups) == 0 })
	if len(panels) == 0 {
		return nil, errors.New("-chart has nothing to draw: every headline table was skipped")
	}
	var body bytes.Buffer
	height := chartHeading
	for row := range slices.Chunk(panels, 2) {
		bars := 0
		for i, r := range row {
			drawPanel(&body, r, chartMargin+i*panelWidth, height)
			bars = max(bars, len(r.speedups))
		}
		height += panelHeading + bars*barPitch + panelFooter
	}
	return fmt.Appendf(nil, `<svg xmlns="http://www.w3.org/2000/svg" width="%[1]d" height="%[2]d" viewBox="0 0 %[1]d %[2]d" role="img" font-family="Helvetica, Arial, sans-serif" font-size="12" fill="#1f2328">
<title>Speed of realconv relative to its peers</title>
<rect width="%[1]d" height="%[2]d" rx="6" fill="#fff"/>
<text x="%[3]d" y="34" font-size="18" font-weight="bold">Speed of realconv relative to its peers</text>
<text x="%[3]d" y="55" fill="#59636e">One thread, %[4]s. Longer is faster. The dashed line is the peer; scales differ.</text>
%[5]s</svg>
`, 2*chartMargin+2*panelWidth, height, chartMargin, html.EscapeString(on.String()), body.Bytes()), nil
}

func drawPanel(w *bytes.Buffer, r *report, x, y int) {
	longest := 3.0
	for _, s := range r.speedups {
		longest = max(longest, s.ratio)
	}
	unit := barSpace / longest
	fmt.Fprintf(w, `<g transform="translate(%d %d)">`+"\n", x, y)
	fmt.Fprintf(w, `<text y="16" font-size="13" font-weight="bold">%s</text>`+"\n", html.EscapeString(r.chart))
	for i, s := range r.speedups {
		top, colour := panelHeading+i*barPitch, "#4c9be0"
		if s.ratio < 1 {
			colour = "#e8883a"
		}
		fmt.Fprintf(w, `<text x="%d" y="%d" text-anchor="end">%s</text>`, labelWidth-8, top+12, html.EscapeString(s.label))
		fmt.Fprintf(w, `<rect x="%d" y="%d" width="%.1f" height="%d" fill="%s"/>`, labelWidth, top, s.ratio*unit, barHeight, colour)
		fmt.Fprintf(w, `<text x="%.1f" y="%d">%s</text>`+"\n", labelWidth+max(s.ratio, 1)*unit+6, top+12, formatRatio(s.ratio))
	}
	peer, bottom := labelWidth+unit, panelHeading+len(r.speedups)*barPitch
	fmt.Fprintf(w, `<path d="M%.1f %dV%d" stroke="#1f2328" stroke-dasharray="3 3"/>`, peer, panelHeading-4, bottom)
	fmt.Fprintf(w, `<text x="%.1f" y="%d" text-anchor="middle" fill="#59636e">1×</text>`+"\n", peer, bottom+13)
	fmt.Fprintf(w, `<text x="%d" y="%d" fill="#59636e">%s</text>`+"\n</g>\n", labelWidth, bottom+28, html.EscapeString(listPeers(r.peers)))
}
