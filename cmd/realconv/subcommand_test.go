package main

import (
	"context"
	"flag"
	"fmt"
	"strings"
	"testing"
)

// copyTask prints the size of its first file, and copies INPUT unless -fail is given.
type copyTask struct{ fail bool }

func (*copyTask) check(*config) error { return nil }

func (c *copyTask) run(_ context.Context, j *job) error {
	fmt.Fprintln(&j.printed, j.inputs[0].rows, j.inputs[0].cols)
	planes, err := readPlanes[float64](j, j.src)
	if err == nil && j.output != "" {
		err = writePlanes(j, planes)
	}
	if c.fail {
		return noResultf("nothing")
	}
	return err
}

func TestSubcommands(t *testing.T) {
	usual := subcommands
	defer func() { subcommands = usual }()
	subcommands = []*subcommand{{name: "copy", files: []string{"OTHER", "INPUT", "[OUTPUT]"}, help: "copies", define: func(flags *flag.FlagSet, _ *config) task {
		c := new(copyTask)
		flags.BoolVar(&c.fail, "fail", false, "")
		return c
	}}}
	for _, test := range []struct {
		args           string
		status         int
		stdout, stderr string
		output         string
	}{
		{"copy a b out.csv", 0, "1 2\n", "", "3\n"},
		{"-workers 1 copy a b", 0, "1 2\n", "", "old"},
		{"copy -fail a b out.csv", noResult, "1 2\n", "nothing", "old"},
		{"copy -h", 0, "copies", "", "old"},
		{"copy out.csv -kernel box:1", 0, "", "", "4\n"}, // two file names
		{"copy -fail a", wrongCall, "", "OTHER, INPUT and [OUTPUT], but got 1; see realconv copy -h", "old"},
		{"copy -kernel box:1 a b", wrongCall, "", "-kernel; see realconv copy -h", "old"},
		{"copy -type same a b", wrongCall, "", "-type applies only with an OUTPUT", "old"},
		{"copy - - out.csv", wrongCall, "", "standard input", "old"},
	} {
		inDir(t, map[string]string{"a": "1,2", "b": "3", "copy": "4", "out.csv": "old"})
		status, stdout, stderr := call(test.args, "")
		if status != test.status || stdout != test.stdout || !strings.Contains(stderr, test.stderr) || contents(t, "out.csv") != test.output {
			t.Errorf("realconv %s: status %d, %q, %q and output %q; want %+v", test.args, status, stdout, stderr, contents(t, "out.csv"), test)
		}
	}
}
