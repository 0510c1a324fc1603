// Bench compares realconv with FFTW, OpenCV and other peers, and prints the
// results as Markdown tables.
//
// README.md has the commands, the peers and the method.
//
// The exit status is 1 if a call fails or a result differs from its peer's.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"maps"
	"os"
	"regexp"
	"runtime/debug"
	"runtime/pprof"
	"slices"
	"time"

	"github.com/realconv/realconv/bench/internal/fftw"
	"github.com/realconv/realconv/bench/internal/python"
)

type config struct {
	tables                      []table
	sizes                       []size
	budget                      time.Duration
	list                        bool
	profile, wisdom, chart, doc string
}

func main() {
	serveProbe()
	c, err := parseFlags(os.Args[1:])
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(2)
	}
	if err := c.run(os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func parseFlags(args []string) (*config, error) {
	c := new(config)
	flags := flag.NewFlagSet("bench", flag.ExitOnError)
	pattern := flags.String("run", "", "run only the tables whose names match `REGEXP`")
	skip := flags.String("skip", "^$", "leave out the tables whose names match `REGEXP`")
	sizes := flags.String("sizes", "", "use these `SIZES` in every table, such as 256,480x640")
	flags.BoolVar(&c.list, "list", false, "list the tables and their sizes")
	flags.DurationVar(&c.budget, "time", time.Second, "time to spend on each case")
	flags.IntVar(&minRounds, "rounds", minRounds, "the least `NUMBER` of rounds of each case, however long they take")
	flags.StringVar(&python.Program, "python", python.Program, "run the Python peers with this `PROGRAM` (default $"+python.Variable+")")
	flags.StringVar(&fftw.Folder, "fftw", fftw.Folder, "load FFTW's libraries from `FOLDER` (default $"+fftw.Variable+")")
	flags.BoolVar(&fftw.Patient, "patient", false, "plan with FFTW_PATIENT, which takes minutes unless -wisdom has the plans")
	flags.StringVar(&c.profile, "cpuprofile", "", "write a CPU profile to `FILE`")
	flags.StringVar(&c.wisdom, "wisdom", "", "keep FFTW's measured plans in `FILE` between runs")
	flags.StringVar(&photoPath, "photo", photoPath, "the PNG or JPEG `FILE` that the deblur tables blur and restore")
	flags.StringVar(&c.chart, "chart", "", "draw the headline ratios in `FILE.svg`")
	flags.StringVar(&photosPath, "photos", photosPath, "the `FOLDER` of pictures that the find and align tables cut their cases from")
	flags.StringVar(&c.doc, "doc", "", "publish the tables that run in the Markdown `FILE`, between\n"+beginMarker+" and "+endMarker)
	flags.Parse(args)
	if flags.NArg() > 0 {
		return nil, fmt.Errorf("unexpected argument %q; -run picks tables", flags.Arg(0))
	}
	if c.budget <= 0 {
		return nil, fmt.Errorf("-time is %v but must be positive", c.budget)
	}
	if minRounds < 1 {
		return nil, fmt.Errorf("-rounds is %d but must be positive", minRounds)
	}
	skipped, err := regexp.Compile(*skip)
	if err != nil {
		return nil, fmt.Errorf("-skip: %w", err)
	}
	re, err := regexp.Compile(*pattern)
	if err != nil {
		return nil, fmt.Errorf("-run: %w", err)
	}
	c.tables = slices.DeleteFunc(tables(), func(t table) bool { return !re.MatchString(t.name) || skipped.MatchString(t.name) })
	if len(c.tables) == 0 {
		return nil, fmt.Errorf("-run %s matches no table; -list shows their names", *pattern)
	}
	if c.chart != "" && c.doc == "" && !slices.ContainsFunc(c.tables, func(t table) bool { return t.chart != "" }) {
		return nil, fmt.Errorf("-chart has nothing to draw: -run %s matches no headline table", *pattern)
	}
	if *sizes != "" {
		if c.sizes, err = parseSizes(*sizes); err != nil {
			return nil, fmt.Errorf("-sizes: %w", err)
		}
	}
	return c, nil
}

func (c *config) run(stdout io.Writer) error {
	if c.list {
		for _, t := range c.tables {
			fmt.Fprintf(stdout, "%-15s %s %v\n", t.name, t.title, t.sizes)
		}
		return nil
	}
	var results *page
	if c.doc != "" {
		var err error
		if results, err = readPage(c.doc); err != nil {
			return err
		}
	}
	if _, err := fftw.Load(); err != nil {
		if fftw.Folder != "" {
			return err
		}
		c.wisdom = ""
	}
	if c.wisdom != "" {
		if err := fftw.ReadWisdom(c.wisdom); err != nil {
			return err
		}
	}
	if c.profile != "" {
		f, err := os.Create(c.profile)
		if err != nil {
			return err
		}
		defer f.Close()
		if err := pprof.StartCPUProfile(f); err != nil {
			return err
		}
		defer pprof.StopCPUProfile()
	}

	reports, err := c.runTables(stdout, results)
	if err != nil {
		return err
	}
	if results != nil {
		reports = results.reports()
	}
	if c.chart != "" {
		svg, err := drawChart(reports, thisMachine())
		if err != nil {
			return err
		}
		return replaceFile(c.chart, svg)
	}
	return nil
}

// runTables prints each table as it finishes, and publishes it if results is not
// nil. It goes on past one that fails.
func (c *config) runTables(w io.Writer, results *page) ([]*report, error) {
	var reports []*report
	var failures []error
	peers := map[string]bool{}
	for _, t := range c.tables {
		if c.sizes != nil {
			t.sizes = c.sizes
		}
		r := &report{table: t, budget: c.budget, peers: map[string]bool{}}
		if err := t.measure(r); err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", t.name, err))
			r.addLine("**Failed:** %v.", err)
		} else if results != nil && !r.skipped {
			if err := results.publish(r); err != nil {
				return nil, err
			}
		}
		maps.Copy(peers, r.peers)
		fmt.Fprintln(w, r.markdown())
		reports = append(reports, r)
		if c.wisdom != "" {
			if err := replaceFile(c.wisdom, fftw.Wisdom()); err != nil {
				return nil, err
			}
		}
		debug.FreeOSMemory() // now, and not in the background of the next table
	}
	fmt.Fprintln(w, describeMachine(peers))
	return reports, errors.Join(failures...)
}
