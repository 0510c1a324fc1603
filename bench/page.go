package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const (
	beginMarker = "<!-- bench:begin -->"
	endMarker   = "<!-- bench:end -->"
)

// A page is a Markdown file that has, between its markers, a summary and then a
// section for each table. A section keeps one measurement for each setting.
type page struct {
	path       string
	head, tail string                   // the prose round the markers
	sections   map[string][]measurement // by the name of the table, the newest first
}

// A measurement is one run of a table.
type measurement struct {
	setting
	text string // from below the heading to the end of the line that gives the setting
}

// sectionHeading matches table.heading.
var sectionHeading = regexp.MustCompile("(?m)^### .*\\(`([^`]+)`\\)\r?$")

func readPage(path string) (*page, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	head, rest, _ := strings.Cut(string(text), beginMarker)
	body, tail, ok := strings.Cut(rest, endMarker)
	if !ok {
		return nil, fmt.Errorf("%s needs a line %s and, below it, a line %s", path, beginMarker, endMarker)
	}
	p := &page{path, head, tail, map[string][]measurement{}}
	texts := sectionHeading.Split(body, -1)[1:]
	for i, heading := range sectionHeading.FindAllStringSubmatch(body, -1) {
		name, pending := heading[1], ""
		for line := range strings.Lines(texts[i]) {
			pending += line
			if s, ok := parseSetting(line); ok {
				p.sections[name], pending = append(p.sections[name], measurement{s, strings.TrimSpace(pending)}), ""
			}
		}
		if strings.TrimSpace(pending) != "" {
			return nil, fmt.Errorf("%s: the section %s does not end with a line that says what it was measured on", path, name)
		}
	}
	return p, nil
}

// publish adds a report to the file, in place of any that has the same setting. The
// sections follow the order of tables, and one that it no longer lists is dropped.
func (p *page) publish(r *report) error {
	m := measurement{settingOf(r.peers), strings.TrimSpace(r.body() + "\n" + describeMachine(r.peers))}
	others := slices.DeleteFunc(p.sections[r.name], func(old measurement) bool { return old.setting == m.setting })
	p.sections[r.name] = slices.Insert(others, 0, m)

	text := p.head + beginMarker + "\n\n" + p.summary()
	for _, t := range tables() {
		for i, m := range p.sections[t.name] {
			if i == 0 {
				text += t.heading() + "\n"
			}
			text += m.text + "\n\n"
		}
	}
	return replaceFile(p.path, []byte(text+endMarker+p.tail))
}

// speedupRow matches what addSpeedup adds. The row of addMean has no times.
var speedupRow = regexp.MustCompile(`(?m)^\| (.+?) +\| +\d[^|]+\| +\d[^|]+\| +(\d+\.\d+)× \|`)

// speedupHeader matches the header of a table whose fourth column has speed-ups.
var speedupHeader = regexp.MustCompile(`(?m)^\|([^|]+\|){3} +speed-up \|`)

func (m measurement) speedups() (speedups []speedup) {
	if !speedupHeader.MatchString(m.text) {
		return nil
	}
	for _, row := range speedupRow.FindAllStringSubmatch(m.text, -1) {
		ratio, _ := strconv.ParseFloat(row[2], 64) // the pattern admits only numbers
		speedups = append(speedups, speedup{row[1], ratio})
	}
	return speedups
}

// summary returns a table that sets the machines side by side. It has a row for
// each table of speed-ups and each peer that it was measured against.
func (p *page) summary() string {
	type row struct{ table, peers string }
	var rows []row
	var machines []machine
	figures := map[row]map[machine]string{}
	for _, t := range tables() {
		for _, m := range p.sections[t.name] {
			ratios := ratiosOf(m.speedups())
			if len(ratios) == 0 || m.peers == "" {
				continue
			}
			r := row{t.name, m.peers}
			if figures[r] == nil {
				rows, figures[r] = append(rows, r), map[machine]string{}
			}
			if !slices.Contains(machines, m.machine) {
				machines = append(machines, m.machine)
			}
			figures[r][m.machine] = fmt.Sprintf("%s (%s)", formatRatio(geometricMean(ratios)), formatRatio(slices.Min(ratios)))
		}
	}
	if len(rows) == 0 {
		return ""
	}
	cells := [][]string{{"table", "against"}}
	for _, m := range machines {
		cells[0] = append(cells[0], m.String())
	}
	for _, r := range rows {
		line := []string{"`" + r.table + "`", r.peers}
		for _, m := range machines {
			line = append(line, figures[r][m])
		}
		cells = append(cells, line)
	}
	return "### Summary\n\nEach figure is the geometric mean of a table's speed-ups, with the lowest in brackets.\n\n" + formatCells(cells) + "\n"
}

// reports returns, for the chart, the newest speed-ups of every table on this machine.
func (p *page) reports() (reports []*report) {
	for _, t := range tables() {
		for _, m := range p.sections[t.name] {
			if m.machine == thisMachine() {
				reports = append(reports, &report{table: t, peers: map[string]bool{m.peers: true}, speedups: m.speedups()})
				break
			}
		}
	}
	return reports
}

// replaceFile writes beside path and renames, so that a failure leaves the old file whole.
func replaceFile(path string, data []byte) error {
	mode := fs.FileMode(0o644)
	if info, err := os.Stat(path); err == nil {
		if !info.Mode().IsRegular() {
			return fmt.Errorf("%s is not a regular file", path)
		}
		mode = info.Mode().Perm()
	}
	f, err := os.CreateTemp(filepath.Dir(path), ".bench-*")
	if err != nil {
		return fmt.Errorf("writing %s: %w", path, err)
	}
	defer os.Remove(f.Name())
	_, err = f.Write(data)
	if err := errors.Join(err, f.Chmod(mode), f.Close()); err != nil {
		return fmt.Errorf("writing %s: %w", path, err)
	}
	return os.Rename(f.Name(), path)
}
