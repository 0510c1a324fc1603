package main

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/dataset"
	"github.com/realconv/realconv/internal/format"
)

// createTarget prepares the OUTPUT. A part has none to replace: it joins one.
func (c *config) createTarget(stdout io.Writer) (*dataset.Target, error) {
	switch {
	case c.output == "":
		return new(dataset.Target), nil
	case c.parts > 0:
		return dataset.Join(c.output, c.format.raster), nil
	case c.output == stdio:
		return dataset.CreatePipe(stdout, c.format.raster), nil
	}
	return dataset.Create(c.output, c.format.raster)
}

// inFloat32 reports whether the work on INPUT is done in float32, as it is where
// that holds every sample exactly.
func (j *job) inFloat32() bool {
	h := j.src.header
	if j.src.picture != nil || j.sampleType == float64Type || !h.ExactInFloat32() {
		return false
	}
	// Between files of bare numbers, a matrix of integers becomes float64, as in NumPy.
	bare := j.src.raster.IsBare() && !j.format.raster.Has(format.HoldsNoData)
	return h.Type.Kind() == 'f' || !bare || len(h.Axes) > 2 || j.sampleType == float32Type
}

// outputSpec describes a raster OUTPUT that is like INPUT, in the type that it and -type
// call for, but has planes of the given size. The caller may go on to change its Axes, to
// say where it starts in INPUT (Row and Col), or to put it on another input's grid (Frame).
func (j *job) outputSpec(rows, cols int) dataset.Spec {
	spec := dataset.Spec{
		Axes: format.Stack(rows, cols), Order: j.order, Type: format.Float64, Kernel: j.applied, History: j.history(),
		Workers: j.options.Workers, ChunkRows: j.chunkRows, ChunkCols: j.chunkCols,
		Row: j.placement.row, Col: j.placement.col, Frame: j.placement.frame,
	}
	if j.sampleType == float32Type || j.inFloat32() {
		spec.Type = format.Float32
	}
	if in := j.src.raster; j.src.picture == nil {
		// No program shows CMYK or CIELab as floats.
		staysPicture := in.Look == format.OtherColour && in.Format == j.format.raster.Format && !j.given["type"]
		spec.Like, spec.Axes, spec.SameType = in, in.Resized(in.Planes(), rows, cols), j.sampleType == sameType || staysPicture
	}
	return spec
}

// startOutput begins the raster OUTPUT, and notes what it does not keep. The caller passes
// the writer's errors through explainOutput, and closes it.
func (j *job) startOutput(spec dataset.Spec) (*dataset.Writer, error) {
	w, err := j.target.Start(spec)
	if errors.Is(err, dataset.ErrNoSameType) {
		return nil, j.src.explain(usagef("%v; leave out -type same", err))
	} else if err != nil {
		return nil, j.explainOutput(err)
	}
	j.note(j.output, w.Warnings...)
	return w, nil
}

// history returns the call, less its files and the flags that change no value.
func (j *job) history() string {
	words := []string{strings.TrimSpace("realconv " + j.subcommand.name)}
	for _, name := range slices.Sorted(maps.Keys(j.args)) {
		if !slices.Contains([]string{"workers", "max-pixels", "format", "chunk", "part"}, name) {
			words = append(words, "-"+name+"="+j.args[name])
		}
	}
	return strings.Join(words, " ")
}

// explainOutput puts the output's name, once, before a writer's error.
func (j *job) explainOutput(err error) error {
	switch {
	case err == nil || strings.Contains(err.Error(), "cannot write "+j.output):
		return err
	case errors.Is(err, format.ErrMissing):
		err = fmt.Errorf("%w; give -nodata, or leave out -type same", err)
	}
	if j.output == stdio {
		return fmt.Errorf("standard output: %w", format.Cause(err))
	}
	return fmt.Errorf("%s: %w", j.output, format.Cause(err))
}

// writePlanes writes the whole OUTPUT like INPUT, and at its place.
func writePlanes[T realconv.Float](j *job, planes []realconv.Matrix[T]) error {
	return writePlanesAs(j, planes, j.outputSpec(planes[0].Rows, planes[0].Cols))
}

// writePlanesAs writes the whole OUTPUT: a picture, or else the raster that spec describes.
func writePlanesAs[T realconv.Float](j *job, planes []realconv.Matrix[T], spec dataset.Spec) error {
	if j.format.picture != "" {
		img, err := render(j, planes)
		if err != nil {
			return err
		}
		return j.writePicture(img)
	}
	j.beginWriting()
	w, err := j.startOutput(spec)
	if err != nil {
		return err
	}
	return j.explainOutput(w.WriteAll(gridsOf(planes)))
}

func (j *job) beginWriting() {
	j.progress.begin("writing")
	if j.output == stdio {
		j.progress.stop() // the output may be going to the same terminal
	}
}
