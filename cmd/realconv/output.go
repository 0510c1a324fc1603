package main

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/catalog"
)

// createTarget prepares the OUTPUT. A part has none to replace: it joins one.
func (c *config) createTarget(stdout io.Writer) (*catalog.Target, error) {
	switch {
	case c.output == "" || c.parts > 0:
		return new(catalog.Target), nil
	case c.output == stdio:
		return catalog.CreatePipe(stdout, c.format.raster), nil
	}
	return catalog.Create(c.output, c.format.raster)
}

// inFloat32 reports whether the work on INPUT is done in float32, as it is where
// that holds every sample exactly.
func (j *job) inFloat32() bool {
	h := j.src.header
	if j.src.picture != nil || j.sampleType == float64Type || !h.ExactInFloat32() {
		return false
	}
	// Between files of bare numbers, a matrix of integers becomes float64, as in NumPy.
	bare := !j.src.format.Traits.Has(format.HoldsNoData) && !j.format.raster.Has(format.HoldsNoData)
	return h.Type.Kind() == 'f' || !bare || h.PlaneOrder() != format.NoOrder || j.sampleType == float32Type
}

// An extent is the size of an output, and the sample of the input that lies where
// its first one does.
type extent struct {
	rows, cols int
	first      realconv.Index
}

// describeOutput returns what the raster OUTPUT is to be: like INPUT, but of the
// given extent. It notes what is lost.
func (j *job) describeOutput(e extent) (out format.Output, err error) {
	in, kind := j.src.header, j.format.raster
	if j.src.picture != nil {
		in = format.Header{}
	}
	if j.given["planes"] {
		in.Axes = in.InOrder(j.axis)
	}
	if in.Planes() == 1 && j.src.picture == nil && !j.src.format.Traits.Has(format.HoldsPlanesLast) && kind.Has(format.HoldsPlanesLast) && !in.IsVector() {
		in.Axes = format.Stack(1, 1)
	}
	stored := format.Float64
	switch {
	case j.sampleType == sameType:
		if stored, err = kind.SameType(in.Encoding); err != nil {
			return out, j.src.explain(usagef("%v; leave out -type same", err))
		}
	case j.sampleType == float32Type || j.inFloat32():
		stored = format.Float32
	}
	h := kind.Like(in, stored)
	h.Axes, h.Place = h.Resized(h.Planes(), e.rows, e.cols), in.Place.From(float64(e.first.Row), float64(e.first.Col))

	// Nobody expects a file of bare numbers to keep these.
	if kind.Has(format.HoldsNoData) && kind.Format != j.src.format {
		if in.Place != nil && !kind.Has(format.HoldsPlace) {
			j.note(j.output, fmt.Sprintf("%s does not keep the input's place on the map", kind.Name))
		} else if in.Extra != nil && in.Extra.Describe() != "" {
			j.note(j.output, fmt.Sprintf("%s does not keep the input's %s", kind.Name, in.Extra.Describe()))
		}
	}
	if kind.Losses != nil {
		j.note(j.output, kind.Losses(format.Output{Header: h})...)
	}
	return format.Output{
		Header: h, Row: float64(e.first.Row), Col: float64(e.first.Col), History: j.history(),
		Workers: j.options.Workers, ChunkRows: j.chunkRows, ChunkCols: j.chunkCols,
	}, nil
}

// history returns the call, less its files and the flags that change no value.
func (j *job) history() string {
	words := []string{strings.TrimSpace("realconv " + j.form.name)}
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

// writePlanes writes the OUTPUT like INPUT: at its place, with its no-data value,
// and in the type that it and -type call for.
func writePlanes[T realconv.Float](j *job, planes []realconv.Matrix[T]) error {
	return writePlanesFrom(j, planes, realconv.Index{})
}

// writePlanesFrom is writePlanes for planes that start at the given sample of INPUT.
func writePlanesFrom[T realconv.Float](j *job, planes []realconv.Matrix[T], first realconv.Index) error {
	if j.format.picture != "" {
		img, err := render(j, planes)
		if err != nil {
			return err
		}
		return j.writePicture(img)
	}
	out, err := j.describeOutput(extent{planes[0].Rows, planes[0].Cols, first})
	if err != nil {
		return err
	}
	grids := make([]format.Grid, len(planes))
	for p, plane := range planes {
		grids[p] = gridOf(plane)
	}
	j.beginWriting()
	return j.explainOutput(j.target.Save(out, grids))
}

func (j *job) beginWriting() {
	j.progress.begin("writing")
	if j.output == stdio {
		j.progress.stop() // the output may be going to the same terminal
	}
}
