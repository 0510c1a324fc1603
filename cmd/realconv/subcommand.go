package main

import (
	"context"
	"errors"
	"flag"
	"io"
	"slices"
	"strings"

	"github.com/realconv/realconv"
)

// subcommands lists all but filterCommand, which has no name.
var subcommands = []*subcommand{deblurCommand, findCommand, alignCommand}

// A subcommand is one way to call the command. Shared code parses the common flags and
// opens the files, and then runs the subcommand's task.
type subcommand struct {
	name string
	// files are the operands, such as "TEMPLATE", "INPUT". One is "INPUT", and the
	// last may be "OUTPUT" or "[OUTPUT]". The others are read too.
	files []string
	help  string // fits a terminal of 80×24
	// define declares the flags that are the subcommand's own, and returns its task.
	define func(flags *flag.FlagSet, c *config) task
}

// A task is what a subcommand does.
type task interface {
	// check refuses the flags that are wrong whatever the files hold.
	check(c *config) error
	// run does the work, with every input open. The caller commits the output.
	run(ctx context.Context, j *job) error
}

// inputs returns the operands that are read.
func (f *subcommand) inputs() []string {
	if last := len(f.files) - 1; strings.Contains(f.files[last], "OUTPUT") {
		return f.files[:last]
	}
	return f.files
}

func (f *subcommand) writes() bool { return len(f.inputs()) < len(f.files) }

// usagef is a wrong call that the subcommand's help explains.
func (f *subcommand) usagef(message string, args ...any) error {
	return usagef(message+"; see %s -h", append(args, strings.TrimSpace("realconv "+f.name))...)
}

// parseArgs returns flag.ErrHelp, and a config that has the subcommand, or a usageError
// if there is nothing to run. A call with just two file names is filterCommand, even
// if the first is the name of another.
func parseArgs(args []string) (*config, error) {
	c, files, err := parseFlags(filterCommand, args)
	if err != nil || len(files) != len(filterCommand.files) {
		for _, f := range subcommands {
			if named, words, namedErr := parseFlags(f, args); len(words) > 0 && words[0] == f.name {
				c, files, err = named, words[1:], namedErr
			}
		}
	}
	switch {
	case errors.Is(err, flag.ErrHelp):
		return c, err
	case err != nil:
		return nil, c.subcommand.usagef("%v", err)
	case c.version:
		return c, nil
	}
	if err := c.setFiles(files); err != nil {
		return nil, err
	}
	if err := c.check(); err != nil {
		return nil, err
	}
	return c, c.task.check(c)
}

// parseFlags parses f's flags before, between and after the other words, which it
// returns as far as it got. All that follows "--" is such a word.
func parseFlags(f *subcommand, args []string) (c *config, words []string, err error) {
	c = &config{subcommand: f, given: map[string]bool{}, args: map[string]string{}}
	c.options.Mode, c.options.Border = realconv.Same, realconv.Mirror
	flags := flag.NewFlagSet("realconv", flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	c.defineCommon(flags)
	c.task = f.define(flags, c)
	for {
		if err := flags.Parse(args); err != nil {
			return c, words, err
		}
		rest := flags.Args()
		if used := len(args) - len(rest); len(rest) == 0 || used > 0 && args[used-1] == "--" {
			words = append(words, rest...)
			break
		}
		words, args = append(words, rest[0]), rest[1:]
	}
	flags.Visit(func(f *flag.Flag) {
		// A switch that is set to false asks for nothing.
		c.given[f.Name] = f.DefValue != "false" || f.Value.String() != "false"
		c.args[f.Name] = f.Value.String()
	})
	return c, words, nil
}

// setFiles gives the file names their roles.
func (c *config) setFiles(files []string) error {
	f, inputs := c.subcommand, len(c.subcommand.inputs())
	if len(files) != len(f.files) && (len(files) != inputs || f.files[len(f.files)-1] != "[OUTPUT]") {
		last := len(f.files) - 1
		return f.usagef("want the file names %s and %s, but got %d", strings.Join(f.files[:last], ", "), f.files[last], len(files))
	}
	c.inputNames, c.input = files[:inputs], files[slices.Index(f.files, "INPUT")]
	if len(files) > inputs {
		c.output = files[inputs]
		return c.chooseFormat()
	}
	return nil
}
