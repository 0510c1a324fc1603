package main

import (
	"encoding/xml"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/realconv/realconv/bench/internal/fftw"
)

func TestMain(m *testing.M) {
	serveProbe()
	filterInput = size{48, 70}
	os.Exit(m.Run())
}

// A table fails when its contenders disagree, so this checks each peer's wrapper too.
func TestEveryTableRuns(t *testing.T) {
	for _, tab := range tables() {
		t.Run(tab.name, func(t *testing.T) {
			tab.sizes = []size{{16, 12}, {9, 15}, {1, 8}, {8, 1}}
			r := &report{table: tab, budget: time.Millisecond, peers: map[string]bool{}}
			if err := tab.measure(r); err != nil {
				t.Fatal(err)
			}
			if r.skipped {
				t.Skip(r.lines)
			}
			text := r.markdown()
			for _, s := range tab.sizes {
				if !strings.Contains(text, s.String()) {
					t.Errorf("no figure for %v in\n%s", s, text)
				}
			}
			for _, row := range r.cells {
				if len(row) != len(r.cells[0]) {
					t.Errorf("row %q does not fit the header %q", row, r.cells[0])
				}
			}
		})
	}
}

func TestDisagreementStopsTheRace(t *testing.T) {
	ours := contender[float32]{result: []float32{1, 2}}
	for _, wrong := range []float32{2.001, float32(math.NaN())} {
		if _, err := race(&report{}, "1×2", ours, contender[float32]{result: []float32{1, wrong}}); err == nil {
			t.Errorf("%v was accepted for 2", wrong)
		}
	}
}

func TestInterleaveReportsTimePerCall(t *testing.T) {
	costing := func(d time.Duration) timer {
		return func(calls int) (time.Duration, error) { return time.Duration(calls) * d, nil }
	}
	got, err := interleave(time.Millisecond, costing(2*time.Microsecond), costing(50*time.Millisecond))
	if err != nil {
		t.Fatal(err)
	}
	if got[0].String() != "2.00 µs" || got[1].String() != "50.0 ms" || len(got[0]) < minRounds {
		t.Errorf("got %v in %d rounds", got, len(got[0]))
	}
}

func TestRatioPairsTheRounds(t *testing.T) {
	if got := (rounds{2, 20, 9}).over(rounds{1, 10, 1}); got != 2 {
		t.Errorf("got %v, want 2", got)
	}
}

func TestMarkdown(t *testing.T) {
	r := &report{table: table{name: "n", title: "Title"}}
	r.addRow("size", "a", "b", "ratio")
	r.addSpeedup("2×2", rounds{0.25}, rounds{2})
	r.addSpeedup("3×3", rounds{1e-6}, rounds{5e-7})
	r.addMean()
	want := "### Title (`n`)\n" + `
| size           |       a |      b | ratio |
| -------------- | ------: | -----: | ----: |
| 2×2            |  250 ms | 2.00 s | 8.00× |
| 3×3            | 1.00 µs | 500 ns | 0.50× |
| geometric mean |         |        | 2.00× |
`
	if got := r.markdown(); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestFlags(t *testing.T) {
	c, err := parseFlags([]string{"-run", "^kernel", "-sizes", "8, 3x5,2×7"})
	if err != nil || len(c.tables) != 2 || !slices.Equal(c.sizes, []size{{8, 8}, {3, 5}, {2, 7}}) {
		t.Errorf("got %+v, %v", c, err)
	}
	for _, args := range []string{
		"-sizes 0", "-sizes 3x", "-sizes 4,,5", "-sizes 99999", "-run (", "-run nothing", "-skip (", "-skip .", "-time 0s", "kernel64", "-run plan -chart c.svg",
	} {
		if _, err := parseFlags(strings.Fields(args)); err == nil {
			t.Errorf("%s was accepted", args)
		}
	}
}

func TestDocKeepsTheProse(t *testing.T) {
	path := filepath.Join(t.TempDir(), "page.md")
	run := func(page string) (string, error) {
		if err := os.WriteFile(path, []byte(page), 0o644); err != nil {
			t.Fatal(err)
		}
		c, err := parseFlags([]string{"-run", "hartley", "-sizes", "8", "-time", "1ms", "-doc", path})
		if err != nil {
			t.Fatal(err)
		}
		runErr := c.run(io.Discard)
		got, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		return string(got), runErr
	}
	head, tail := "above\n"+beginMarker, endMarker+"\nbelow\n"
	got, err := run(head + "stale" + tail)
	if err != nil || !strings.HasPrefix(got, head) || !strings.HasSuffix(got, tail) ||
		strings.Contains(got, "stale") || !strings.Contains(got, "| 8×8") {
		t.Errorf("got %q, %v", got, err)
	}
	for _, page := range []string{"prose", head, tail + head, head + "\n### P (`plan`)\nfigures from nowhere\n" + tail} {
		if got, err := run(page); err == nil || got != page {
			t.Errorf("%q became %q, with error %v", page, got, err)
		}
	}
}

func TestDocReplacesOnlyWhatRan(t *testing.T) {
	dir := t.TempDir()
	path, chart := filepath.Join(dir, "page.md"), filepath.Join(dir, "chart.svg")
	kept := &report{table: tables()[0]}
	kept.addRow("size", "realconv", "FFTW", "speed-up")
	kept.addSpeedup("7×7, odd", rounds{1}, rounds{2.5})
	kept.addSpeedup("9×9", rounds{1e-3}, rounds{0.012})
	kept.addMean()
	kept.peers = map[string]bool{"peer 1.0": true}
	keptText := kept.markdown() + "\n" + describeMachine(kept.peers) + "\n"
	here := describeMachine(nil) + "\n"
	elsewhere := "old\n\nMeasured on Other (family 1, model 2), 4 CPUs, linux/arm64; best instruction set neon; go1.24.\n"
	otherPeer := "old\n\n" + describeMachine(kept.peers) + "\n"
	skipped, failed := "(`workers`)\n\nold\n"+here, "(`plan`)\n\nold\n"+here
	old := "### P " + failed + "### W " + skipped + "### H (`hartley`)\n" + elsewhere + "stale\n" + here + otherPeer +
		"### G (`gone`)\nstale\n" + here + keptText
	if err := os.WriteFile(path, []byte(beginMarker+"\n"+old+endMarker), 0o644); err != nil {
		t.Fatal(err)
	}
	c, err := parseFlags([]string{"-run", "^hartley$", "-sizes", "8", "-time", "1ms", "-doc", path, "-chart", chart})
	if err != nil {
		t.Fatal(err)
	}
	c.tables = append(c.tables, table{name: "workers", measure: func(r *report) error { r.skip("no peer"); return nil }})
	if err := c.run(io.Discard); err != nil {
		t.Fatal(err)
	}
	c.tables = []table{{name: "plan", measure: func(*report) error { return io.EOF }}}
	if c.run(io.Discard) == nil {
		t.Error("a failure went unreported")
	}

	page, _ := os.ReadFile(path)
	if strings.Contains(string(page), "stale") {
		t.Errorf("stale figures are left in\n%s", page)
	}
	for _, want := range []string{keptText, "| 8×8", skipped, failed, elsewhere, otherPeer, " 5.48× (2.50×) |"} {
		if !strings.Contains(string(page), want) {
			t.Errorf("%q is not in\n%s", want, page)
		}
	}
	want, err := drawChart([]*report{kept}, thisMachine())
	if got, _ := os.ReadFile(chart); err != nil || string(got) != string(want) {
		t.Errorf("the chart is\n%s\nwant\n%s, error %v", got, want, err)
	}
}

func TestPublishedPageCanBeRead(t *testing.T) {
	p, err := readPage("results.md")
	if err != nil {
		t.Fatal(err)
	}
	if summary := p.summary(); !strings.Contains(summary, "`kernel64`") || !strings.Contains(summary, "avx512 on ") {
		t.Errorf("the summary is\n%s", summary)
	}
}

func TestChartIsToScale(t *testing.T) {
	r := &report{table: table{chart: "a < b"}, speedups: []speedup{{"8×8", 0.5}, {"9×9", 5}}}
	data, err := drawChart([]*report{r, {}}, machine{"R&D", "go"})
	if err != nil {
		t.Fatal(err)
	}
	var svg struct {
		Bars []struct {
			Width float64 `xml:"width,attr"`
		} `xml:"g>rect"`
	}
	if err := xml.Unmarshal(data, &svg); err != nil {
		t.Fatal(err)
	}
	if len(svg.Bars) != 2 || svg.Bars[0].Width != barSpace/10 || svg.Bars[1].Width != barSpace {
		t.Errorf("bars are %v", svg.Bars)
	}
}

func TestWisdom(t *testing.T) {
	if _, err := fftw.Load(); err != nil {
		t.Skip(err)
	}
	path := filepath.Join(t.TempDir(), "wisdom")
	c, err := parseFlags([]string{"-run", "^kernel", "-sizes", "8", "-time", "1ms", "-wisdom", path})
	if err != nil {
		t.Fatal(err)
	}
	for range 2 { // the second run reads what the first wrote
		if err := c.run(io.Discard); err != nil {
			t.Fatal(err)
		}
	}
	if text, err := os.ReadFile(path); err != nil || !strings.Contains(string(text), "fftwf_codelet") {
		t.Errorf("no float32 plan in %q, %v", text, err)
	}
	if err := os.WriteFile(path, []byte("another file"), 0o644); err != nil {
		t.Fatal(err)
	}
	if err := c.run(io.Discard); err == nil {
		t.Error("a file that holds no wisdom was overwritten")
	}
}
