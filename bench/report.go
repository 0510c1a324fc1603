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
	peers  map[string]bool // names and versions of the peers used; shared by a run

	lines      []string   // sentences above the cells
	cells      [][]string // the first row is the header
	speedups   []speedup
	met, short int
	skipped    bool
}

// A speedup is a peer's time over realconv's.
type speedup struct {
	label string
	ratio float64
}

// A goal bounds a figure from one side. The zero goal asks nothing.
type goal struct {
	relation string
	bound    float64
}

func atLeast(bound float64) goal { return goal{"≥", bound} }
func atMost(bound float64) goal  { return goal{"≤", bound} }

// goals are for the speed-ups of a table: each one, and their geometric mean.
type goals struct{ each, mean goal }

// judge counts v as meeting or missing g, and returns the cell that says which.
func (r *report) judge(v float64, g goal, format func(float64) string) string {
	if g == (goal{}) {
		return ""
	}
	cell := g.relation + " " + format(g.bound)
	if g.relation == "≥" && v >= g.bound || g.relation == "≤" && v <= g.bound {
		r.met++
		return cell + " met"
	}
	r.short++
	return cell + " **missed**"
}

func (r *report) addLine(format string, args ...any) {
	r.lines = append(r.lines, fmt.Sprintf(format, args...))
}

func (r *report) addRow(cells ...string) { r.cells = append(r.cells, cells) }

// addRatio adds a row that ends in a ratio and its goal.
func (r *report) addRatio(ratio float64, g goal, cells ...string) {
	r.addRow(append(cells, formatRatio(ratio), r.judge(ratio, g, formatRatio))...)
}

// addSpeedup adds the row: label, both times, the speed-up and its goal.
func (r *report) addSpeedup(label string, ours, theirs rounds, g goal) {
	ratio := theirs.over(ours)
	r.speedups = append(r.speedups, speedup{label, ratio})
	r.addRatio(ratio, g, label, ours.String(), theirs.String())
}

// addMean closes the rows of addSpeedup with their geometric mean.
func (r *report) addMean(g goal) {
	var ratios []float64
	for _, s := range r.speedups {
		ratios = append(ratios, s.ratio)
	}
	if len(ratios) > 1 {
		r.addRatio(geometricMean(ratios), g, "geometric mean", "", "")
	}
}

func (r *report) skip(reason string) {
	r.skipped = true
	r.addLine("Skipped: %s.", reason)
}

// markdown pads the cells, so that the table reads well in a terminal too.
func (r *report) markdown() string {
	var b strings.Builder
	fmt.Fprintf(&b, "### %s (`%s`)\n", r.title, r.name)
	if len(r.lines) > 0 {
		fmt.Fprintf(&b, "\n%s\n", strings.Join(r.lines, "\n"))
	}
	if len(r.cells) < 2 {
		return b.String()
	}
	widths := make([]int, len(r.cells[0]))
	for _, row := range r.cells {
		for i, cell := range row {
			widths[i] = max(widths[i], utf8.RuneCountInString(cell), 3)
		}
	}
	rule := make([]string, len(widths))
	for i, w := range widths {
		rule[i] = strings.Repeat("-", w-1) + ":"
		if i == 0 || r.cells[0][i] == "goal" {
			rule[i], widths[i] = strings.Repeat("-", w), -w // a negative width pads on the right
		}
	}
	b.WriteByte('\n')
	for _, row := range slices.Insert(slices.Clone(r.cells), 1, rule) {
		for i, cell := range row {
			fmt.Fprintf(&b, "| %*s ", widths[i], cell)
		}
		b.WriteString("|\n")
	}
	return b.String()
}

// tally sums up a run.
func tally(reports []*report) string {
	var met, all int
	var short, skipped []string
	for _, r := range reports {
		met, all = met+r.met, all+r.met+r.short
		if r.short > 0 {
			short = append(short, fmt.Sprintf("`%s` (%d)", r.name, r.short))
		}
		if r.skipped {
			skipped = append(skipped, "`"+r.name+"`")
		}
	}
	text := fmt.Sprintf("Goals met: %d of %d.", met, all)
	if short != nil {
		text += " Missed: " + strings.Join(short, ", ") + "."
	}
	if skipped != nil {
		text += " Skipped: " + strings.Join(skipped, ", ") + "."
	}
	return text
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
