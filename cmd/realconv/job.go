package main

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/realconv/realconv/internal/dataset"
	"github.com/realconv/realconv/internal/format"
)

// A job is one run of the command: its configuration, its open files and what it has to say.
type job struct {
	*config
	stdin    io.Reader
	target   *dataset.Target
	progress *progress

	inputs     []*source      // the operands that are read, in order
	src        *source        // the one that is INPUT
	kernelFile *source        // nil unless -kernel names one
	applied    *format.Kernel // what the kernel does to the meaning of the values, once it is loaded
	placement  placement      // where a raster OUTPUT lies, if not where INPUT does

	// These are shown if the job succeeds or has no result.
	printed bytes.Buffer // for standard output
	notes   []string     // for standard error
	summary string       // for its last line, or empty
}

// A placement has the Row, Col and Frame of a dataset.Spec.
type placement struct {
	row, col float64
	frame    *dataset.Raster
}

func (j *job) note(file string, messages ...string) {
	if file == stdio {
		file = "standard output"
	}
	for _, message := range messages {
		if note := file + ": " + message; !slices.Contains(j.notes, note) {
			j.notes = append(j.notes, note)
		}
	}
}

// pictures reports whether the job is from picture to picture. A TIFF output can be
// either a picture or a raster, and -type asks for a raster.
func (j *job) pictures() bool {
	return j.src.picture != nil && j.format.holdsPictures() && !j.given["type"]
}

// run opens the inputs and runs the task. It closes them before it returns, since
// Windows cannot replace a file that is open.
func (j *job) run(ctx context.Context) error {
	j.progress.begin("reading")
	// The kernel comes first, since one with depth settles how an array is read.
	if j.kernel.isFile() {
		var err error
		if j.kernelFile, err = j.open(j.kernel.file, ""); err != nil {
			return err
		}
		defer j.kernelFile.close()
	}
	for i, name := range j.inputNames {
		s, err := j.open(name, j.noData)
		if err != nil {
			return err
		}
		defer s.close()
		if j.inputs = append(j.inputs, s); j.subcommand.files[i] == "INPUT" {
			j.src = s
		}
	}
	if err := j.checkInputs(); err != nil {
		return err
	}
	if err := j.target.Replaces(j.src.raster); err != nil {
		return j.explainOutput(err)
	}
	if in := j.src.raster; j.format.picture != "" && j.src.picture == nil && in.IsCalibrated() {
		j.note(j.output, "the input's scale and offset are not applied; -unscale applies them")
	}
	if j.output == stdio && !j.given["format"] && j.src.picture != nil {
		j.note(j.src.name, "its luma is printed as text; for a picture on standard output, give -format png")
	}
	return j.task.run(ctx, j)
}

// checkInputs refuses flags that apply to none of the files, and an input with more
// planes than the output can hold.
func (j *job) checkInputs() error {
	all := j.inputs
	if j.kernelFile != nil {
		all = append(slices.Clip(all), j.kernelFile)
	}
	isPicture := func(s *source) bool { return s.picture != nil }
	isRaster := func(s *source) bool { return s.picture == nil }
	hasAxis := func(s *source) bool { return len(s.header.Axes) == 3 && s.raster.IsArray() }
	choosesOutputAxis := j.src.planes > 1 && j.format.raster.Has(format.HoldsPlanesLast)
	switch {
	case j.given["max-pixels"] && !slices.ContainsFunc(all, isPicture):
		return usagef("-max-pixels applies only to pictures, and %s is a matrix", j.src.name)
	case j.given["nodata"] && !slices.ContainsFunc(j.inputs, isRaster):
		return usagef("-nodata applies only to rasters, and %s is a picture", j.src.name)
	case j.given["planes"] && !slices.ContainsFunc(all, hasAxis) && !choosesOutputAxis:
		return usagef("-planes applies only to an array of three dimensions, and %s is not one", j.src.name)
	case j.output == "" || j.src.planes == 1:
		return nil
	case j.format.picture != "" && j.src.planes != colourPlanes:
		return j.src.explain(fmt.Errorf("it has %d planes, but a picture is made from 1 or %d", j.src.planes, colourPlanes))
	case j.format.picture == "" && !j.format.raster.Has(format.HoldsPlanes):
		return j.src.explain(fmt.Errorf("it has %d planes, but %s holds only one", j.src.planes, j.format.raster.Name))
	}
	return nil
}
