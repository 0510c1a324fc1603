// Realconv convolves a picture or a raster with a kernel.
//
// Usage:
//
//	realconv [flags] INPUT OUTPUT
//	realconv find [flags] TEMPLATE INPUT
//	realconv align [flags] REFERENCE INPUT [OUTPUT]
//	realconv deblur [flags] INPUT OUTPUT
//
// It reads PNG, JPEG and GIF pictures, and TIFF, FITS, Zarr, NumPy .npy, ESRI
// ASCII grids and delimited text, and writes all of these but GIF. For example:
//
//	realconv -kernel gaussian:2 photo.jpg soft.png
//	realconv -kernel gaussian:3 -missing preserve dem.tif smooth.tif
//
// Run realconv -h for the flags; docs/command.md is the manual. The exit status
// is 0 on success, 1 for a failure, 2 for a wrong call and 3 for no result.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/sysmem"
)

// Exit statuses other than success.
const (
	failure   = 1
	wrongCall = 2
	noResult  = 3
)

// A usageError is a wrong call, as opposed to a failure.
type usageError struct{ error }

func usagef(message string, args ...any) error { return usageError{fmt.Errorf(message, args...)} }

// A noResultError ends a job that ran well and found no answer. What the job has
// printed and noted is shown, and its OUTPUT is not written.
type noResultError struct{ error }

func noResultf(message string, args ...any) error { return noResultError{fmt.Errorf(message, args...)} }

// A partResultError is a noResultError for a part of the job only, so OUTPUT is written.
type partResultError struct{ noResult error }

func (e partResultError) Error() string { return e.noResult.Error() }
func (e partResultError) Unwrap() error { return e.noResult }

func partResultf(message string, args ...any) error {
	return partResultError{noResultf(message, args...)}
}

// stdio is the file name that stands for standard input or output.
const stdio = "-"

// A console holds the standard streams.
type console struct {
	stdin          io.Reader
	stdout, stderr io.Writer
	terminal       bool // stderr is one
}

func main() {
	sysmem.FitRuntime()

	ctx, cancel := context.WithCancel(context.Background())
	stop := make(chan os.Signal, 1)
	for _, s := range stopSignals {
		if !signal.Ignored(s) { // as under nohup
			signal.Notify(stop, s)
		}
	}
	go func() {
		<-stop
		cancel()
	}()

	info, err := os.Stderr.Stat()
	terminal := err == nil && info.Mode()&os.ModeCharDevice != 0
	os.Exit(run(ctx, os.Args[1:], console{os.Stdin, os.Stdout, os.Stderr, terminal}))
}

// run carries out one call and returns its exit status. A failure prints one
// line and nothing else; notes are printed only once the output is in place.
func run(ctx context.Context, args []string, con console) int {
	say := func(message string) {
		// The library's errors bring the same prefix, and a file or its name may hold
		// anything, even the escape codes of a terminal.
		fmt.Fprintln(con.stderr, format.Printable(strings.ReplaceAll("realconv: "+message, ": realconv: ", ": ")))
	}
	var notes []string
	cfg, err := parseArgs(args)
	switch {
	case errors.Is(err, flag.ErrHelp):
		_, err = io.WriteString(con.stdout, cfg.subcommand.help)
	case err == nil && cfg.version:
		_, err = fmt.Fprintln(con.stdout, version())
	case err == nil:
		notes, err = execute(ctx, cfg, con)
	}
	for _, note := range notes {
		say(note)
	}
	if err == nil {
		return 0
	}
	say(err.Error())
	switch {
	case errors.As(err, new(usageError)):
		return wrongCall
	case errors.As(err, new(noResultError)):
		return noResult
	}
	return failure
}

// execute does the work and commits the output. If ctx is cancelled it returns
// at once, with the output as it was, and abandons the work: neither a decoder
// nor a read from a pipe can be stopped.
func execute(ctx context.Context, cfg *config, con console) (notes []string, err error) {
	j := &job{config: cfg, stdin: con.stdin, progress: new(progress)}
	if con.terminal {
		j.progress.start(con.stderr, progressDelay)
		defer j.progress.stop()
	}
	if j.target, err = cfg.createTarget(con.stdout); err != nil {
		return nil, err
	}
	defer j.target.Discard()

	done := make(chan error, 1)
	go func() { done <- j.run(ctx) }()
	select {
	case err = <-done:
	case <-ctx.Done():
	}
	switch {
	case ctx.Err() != nil:
		return nil, errors.New("interrupted")
	case err == nil || errors.As(err, new(partResultError)):
		warnings, commitErr := j.target.Commit()
		j.note(j.output, warnings...)
		if commitErr != nil {
			err = commitErr
		}
	}
	if err != nil && !errors.As(err, new(noResultError)) {
		return nil, err
	}
	j.progress.stop()
	if j.printed.Len() > 0 {
		if _, err := j.printed.WriteTo(con.stdout); err != nil {
			return nil, err
		}
	}
	if j.summary != "" {
		return append(j.notes, j.summary), err
	}
	return j.notes, err
}

func version() string {
	v := "(devel)"
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		v = info.Main.Version
	}
	return fmt.Sprintf("realconv %s %s %s/%s", v, runtime.Version(), runtime.GOOS, runtime.GOARCH)
}
