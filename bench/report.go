package main

import (
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode/utf8"
)

// A report collects the results of one table.
type report struct {
	table
	budget time.Duration   // for each case
	peers  map[string]bool // names and versions of the peers used

	lines    []string   // sentences above the cells
	cells    [][]string // the first row is the header
	speedups []speedup
	skipped  bool
}

// A speedup is a peer's time over realconv's.
type speedup struct {
	label string
	ratio float64
}

func ratiosOf(speedups []speedup) (ratios []float64) {
	for _, s := range speedups {
		ratios = append(ratios, s.ratio)
	}
	return ratios
}

func (r *report) addLine(format string, args ...any) {
	r.lines = append(r.lines, fmt.Sprintf(format, args...))
}

func (r *report) addRow(cells ...string) { r.cells = append(r.cells, cells) }

// addSpeedup adds the row: label, both times, the speed-up and any more cells.
func (r *report) addSpeedup(label string, ours, theirs rounds, more ...string) {
	ratio := theirs.over(ours)
	r.speedups = append(r.speedups, speedup{label, ratio})
	r.addRow(append([]string{label, ours.String(), theirs.String(), formatRatio(ratio)}, more...)...)
}

// addMean closes the rows of addSpeedup with their geometric mean.
func (r *report) addMean() {
	if ratios := ratiosOf(r.speedups); len(ratios) > 1 {
		row := make([]string, len(r.cells[0]))
		row[0], row[3] = "geometric mean", formatRatio(geometricMean(ratios))
		r.addRow(row...)
	}
}

func (r *report) skip(reason string) {
	r.skipped = true
	r.addLine("Skipped: %s.", reason)
}

func (t table) heading() string { return fmt.Sprintf("### %s (`%s`)\n", t.title, t.name) }

func (r *report) markdown() string { return r.heading() + r.body() }

// body returns the Markdown below the heading.
func (r *report) body() (text string) {
	if len(r.lines) > 0 {
		text = "\n" + strings.Join(r.lines, "\n") + "\n"
	}
	if len(r.cells) > 1 {
		text += "\n" + formatCells(r.cells)
	}
	return text
}

// formatCells returns a Markdown table, padded so that it reads well in a terminal too.
func formatCells(cells [][]string) string {
	widths := make([]int, len(cells[0]))
	for _, row := range cells {
		for i, cell := range row {
			widths[i] = max(widths[i], utf8.RuneCountInString(cell), 3)
		}
	}
	rule := make([]string, len(widths))
	for i, w := range widths {
		rule[i] = strings.Repeat("-", w-1) + ":"
		if i == 0 {
			rule[i], widths[i] = strings.Repeat("-", w), -w // a negative width pads on the right
		}
	}
	var b strings.Builder
	for _, row := range slices.Insert(slices.Clone(cells), 1, rule) {
		for i, cell := range row {
			fmt.Fprintf(&b, "| %*s ", widths[i], cell)
		}
		b.WriteString("|\n")
	}
	return b.String()
}

func formatRatio(v float64) string   { return fmt.Sprintf("%.2f×", v) }
func formatPercent(v float64) string { return fmt.Sprintf("%.2f%%", 100*v) }
func formatError(v float64) string   { return fmt.Sprintf("%.2e", v) }
func formatCount(v float64) string   { return fmt.Sprintf("%g", v) }
func formatBytes(v float64) string   { return formatScaled(v, "B", "kB", "MB", "GB") }
func formatSeconds(v float64) string { return formatScaled(v*1e9, "ns", "µs", "ms", "s") }

// formatScaled prints three digits of v, in one of units that are 1000 apart.
func formatScaled(v float64, units ...string) string {
	for v >= 999.5 && len(units) > 1 {
		v, units = v/1000, units[1:]
	}
	return strings.TrimSuffix(fmt.Sprintf("%#.3g", v), ".") + " " + units[0]
}
