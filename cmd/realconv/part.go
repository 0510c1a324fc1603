package main

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/dataset"
	"github.com/realconv/realconv/internal/format"
)

// byChunks computes the chunks of a folder: all of them, or the share of a part.
// Each is computed by itself, so its bits do not depend on who computes it.
func (f filtering[T]) byChunks(ctx context.Context) error {
	kernel := f.kernelName()
	if kernel == "" {
		kernel = fmt.Sprintf("%d×%d weights, %s", f.weights.dense.Rows, f.weights.dense.Cols, digestOf(f.weights.dense.Data))
	}
	s, err := f.startShare(f.spec, kernel, fmt.Sprintf("%T", T(0)))
	if err != nil {
		return err
	}
	largest := s.Chunk(0)
	buffer, err := newMatrix[T](largest.Rows, largest.Cols)
	if err != nil {
		return fmt.Errorf("a chunk: %w", err)
	}
	read := f.read
	if f.src.picture != nil {
		luma, err := readMatrix[T](f.job, f.src)
		if err != nil {
			return err
		}
		read = func(dst realconv.Matrix[T], _ int, at realconv.Index) error {
			gridOf(dst).Copy(gridOf(luma.View(at.Row, at.Col, dst.Rows, dst.Cols)))
			return nil
		}
	} else if s.first < s.end {
		order := f.sweep(sizeOf(largest.Rows, largest.Cols), f.weights.size())
		order.First, order.End = s.Chunk(s.first).Plane, s.Chunk(s.end-1).Plane+1
		f.src.raster.Plan(order)
	}
	height := int(chunkBand[T](sizeOf(largest.Rows, largest.Cols), f.weights.size()).rows)
	return s.each(func(chunk format.Chunk) (format.Grid, error) {
		dst := buffer.View(0, 0, chunk.Rows, chunk.Cols)
		for top := 0; top < chunk.Rows; top += height {
			band, at := dst.View(top, 0, min(height, chunk.Rows-top), chunk.Cols), realconv.Index{Row: chunk.Row + top, Col: chunk.Col}
			if err := f.applyRegion(ctx, band, chunk.Plane, at, read); err != nil {
				return format.Grid{}, err
			}
		}
		return gridOf(dst), nil
	})
}

// chunkBandBytes is little enough to stay in the cache, and for a Filter to use the
// same memory again. It is a variable so that a test can make it small.
var chunkBandBytes float64 = 2 << 20

// chunkBand returns how much of a chunk is computed at a time.
func chunkBand[T realconv.Float](chunk, kernel size) size {
	rows := math.Ceil(chunkBandBytes / matrixBytes[T](size{1, chunk.cols}))
	return size{min(chunk.rows, max(rows, kernelsInRegion*kernel.rows)), chunk.cols}
}

// A share is the chunks of OUTPUT that this process computes: first to end−1.
type share struct {
	format.ChunkWriter
	first, end int64

	job   *job
	input dataset.Identity // as the job's record has it; zero for a pipe

	unchecked []int64   // chunks that were stored since the input was last seen unchanged
	nextCheck time.Time // when to look at the input again
}

// startShare starts the output, or for a part joins it. The kernel and the precision of
// the work are named for the job's record.
func (j *job) startShare(spec dataset.Spec, kernel, precision string) (*share, error) {
	return j.startOrderedShare(spec, kernel, precision, func(w format.ChunkWriter) format.ChunkWriter { return w })
}

// startOrderedShare is startShare with the chunks numbered by order, which every part must agree on.
func (j *job) startOrderedShare(spec dataset.Spec, kernel, precision string, order func(format.ChunkWriter) format.ChunkWriter) (s *share, err error) {
	s = &share{job: j}
	if s.input, err = j.identify(); err != nil {
		return nil, err
	} else if s.input != (dataset.Identity{}) {
		spec.Job, spec.Checks = j.record(s.input, kernel, precision), map[string]string{"list of the input's files": s.input.Files}
	}
	w, err := j.startOutput(spec)
	if err != nil {
		return nil, err
	}
	s.ChunkWriter = order(w.Chunks())
	if s.end = s.Chunks(); j.parts > 0 {
		s.first, s.end = shareStart(s.end, j.part, j.parts), shareStart(s.end, j.part+1, j.parts)
		err = s.Sweep(s.first, s.end)
	}
	return s, j.explainOutput(err)
}

// identify returns the identity of INPUT. Only a part must have one: a whole job that has
// none, as from a pipe, gets zero and records no job.
func (j *job) identify() (dataset.Identity, error) {
	id, err := j.src.file.Identity()
	if j.format.raster.IsMember && j.src.file.Is(filepath.Dir(filepath.Clean(j.output))) {
		err = fmt.Errorf("OUTPUT would change this group; name its array, as in %s", filepath.Join(j.src.name, "VARIABLE"))
	}
	switch {
	case err == nil:
		return id, nil
	case errors.Is(err, dataset.ErrChanged):
		return id, j.src.explain(err)
	case j.parts > 0:
		return id, j.src.explain(fmt.Errorf("-part needs an input that every part can read: %w", err))
	}
	return dataset.Identity{}, nil
}

// shareStart returns the first chunk of a part: ⌊chunks·part/parts⌋. A share is
// a run of neighbours, whose halos overlap.
func shareStart(chunks int64, part, parts int) int64 {
	high, low := bits.Mul64(uint64(chunks), uint64(part))
	first, _ := bits.Div64(high, low, uint64(parts))
	return int64(first)
}

// each computes and stores the chunks of the share that are absent, in order. It then
// closes the output, and for a part notes how many chunks remain.
func (s *share) each(compute func(format.Chunk) (format.Grid, error)) error {
	// The heap is a few large buffers with no pointers, so collecting it is cheap,
	// and a scheduler kills a task that lets it double.
	const garbagePercent = 10
	defer debug.SetGCPercent(debug.SetGCPercent(garbagePercent))

	j := s.job
	written, err := s.store(compute)
	if changed := s.checkInput(); changed != nil { // which may also be why a read failed
		return changed
	} else if err != nil {
		return err
	}
	if err := s.Close(); err != nil || j.parts == 0 {
		return j.explainOutput(err)
	}
	remaining, err := s.Remaining()
	j.summary = fmt.Sprintf("%s: part %d/%d wrote %d and skipped %d; %d of %d chunks remain",
		j.output, j.part, j.parts, written, s.end-s.first-written, remaining, s.Chunks())
	return j.explainOutput(err)
}

func (s *share) store(compute func(format.Chunk) (format.Grid, error)) (written int64, err error) {
	for index := s.first; index < s.end; index++ {
		if done, err := s.Has(index); err != nil {
			return written, s.job.explainOutput(err)
		} else if done {
			continue
		}
		values, err := compute(s.Chunk(index))
		if err != nil {
			return written, err
		}
		if s.unchecked = append(s.unchecked, index); time.Now().After(s.nextCheck) {
			if err := s.checkInput(); err != nil {
				return written, err
			}
		}
		if err := s.Put(index, values); err != nil {
			return written, s.job.explainOutput(err)
		}
		written++
		s.job.progress.advanceTo(float64(index+1-s.first) / float64(s.end-s.first))
	}
	return written, nil
}

// checkInput fails if the input is no longer the one in the job's record. It then takes
// back the chunks that may have been computed from the new content.
func (s *share) checkInput() error {
	if s.input == (dataset.Identity{}) {
		return nil
	}
	// Listing a large folder is slow, so the checks get only a small share of the time.
	const workPerCheck = 50
	start := time.Now()
	now, err := s.job.src.file.Identity()
	s.nextCheck = time.Now().Add(workPerCheck * time.Since(start))
	if err == nil && now == s.input {
		s.unchecked = s.unchecked[:0]
		return nil
	}
	for _, index := range s.unchecked {
		// A chunk that cannot be removed does no harm: no later part matches this job.
		_ = s.Remove(index)
	}
	if err != nil && !errors.Is(err, dataset.ErrChanged) {
		return s.job.src.explain(fmt.Errorf("it can no longer be checked: %w", format.Cause(err)))
	}
	return s.job.src.explain(errors.New("it changed while it was being read; start the job afresh once it is complete"))
}

// kernelName returns what a job's record calls a built-in kernel, or nothing for another.
// It goes by name, since its last bits may differ between machines.
func (j *job) kernelName() string {
	if j.kernel.name == "" {
		return ""
	}
	return strings.TrimSuffix(j.kernel.name+":"+strings.Trim(fmt.Sprint(j.kernel.values), "[]"), ":")
}

// digestOf returns what a job's record has in place of weights.
func digestOf[T realconv.Float](weights []T) string {
	digest := sha256.New()
	for run := range slices.Chunk(weights, 1<<12) {
		_ = binary.Write(digest, binary.LittleEndian, run) // a hash takes any slice of floats
	}
	return fmt.Sprintf("digest %.8x", digest.Sum(nil))
}

// record returns all that the values of the output depend on. A record that an earlier
// release stored must still match, so a later option has an entry only where it is used.
func (j *job) record(input dataset.Identity, kernel, precision string) map[string]string {
	opt := j.options
	record := map[string]string{
		"input": input.Summary, "precision": precision, "-nodata": string(j.noData),
		"-kernel": kernel, "-correlate": fmt.Sprint(j.correlate), "-normalize": fmt.Sprint(j.normalize),
		"-mode": opt.Mode.String(), "-border": opt.Border.String(), "-fill": fmt.Sprint(opt.Fill),
		"-missing": opt.Missing.String(), "-method": opt.Method.String(), "-transform": opt.Transform.String(),
	}
	if opt.ColBorder != nil {
		record["-border"] += "," + opt.ColBorder.String()
	}
	if opt.Anchor != nil {
		record["-anchor"] = fmt.Sprintf("%d,%d", opt.Anchor.Row, opt.Anchor.Col)
	}
	if j.src.raster != nil && j.src.raster.Unscaled {
		record["-unscale"] = "true"
	}
	if selector := j.src.file.Selector(); selector != "" {
		record["extension"] = format.Printable(selector)
	}
	return record
}
