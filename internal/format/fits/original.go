package fits

import (
	"bufio"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/realconv/realconv/internal/format"
)

// An output that replaces its own input keeps that file's structure. The image is
// written anew in its place, and every other unit is copied byte for byte:
//
//	input    primary   SCI,1   ERR,1   SCI,2   ERR,2
//	output   ← copied by create    →   written   copied by Close

// keepsStructure reports whether the input of e is more than an image that can
// become the primary one with nothing lost.
func (e *extra) keepsStructure(out *format.Output) bool {
	return out.Original != "" && (len(out.Header.Others) > 0 || e.number > 0 && !e.tiled)
}

// checkStructure refuses to move tables of distortion that other images may need as they are.
func (e *extra) checkStructure(by shift) error {
	if !by.none() && e.hasOtherImages() && slices.ContainsFunc(e.tables, func(t extension) bool { return isDistortionTable(t.name) }) {
		return errors.New("it is the input too, and its other images may share the tables of distortion that must move with this one; name another output")
	}
	return nil
}

func (e *extra) hasOtherImages() bool {
	for number, unit := range e.entries {
		if unit.isImage && number != e.number && !isDistortionTable(unit.name) {
			return true
		}
	}
	return false
}

// copyOriginal copies the input's bytes from one offset to another, or to its end
// if that is maxOffset. Tables that move with the image are written in their places.
// The file is open only meanwhile, since a Writer may be abandoned.
func (w *writer) copyOriginal(from, to int64) error {
	file, err := os.Open(w.original)
	if err != nil {
		return err
	}
	defer file.Close()
	var r io.Reader = file
	var at int64
	skipTo := func(offset int64) (err error) {
		if r == file {
			_, err = file.Seek(offset, io.SeekStart)
		} else if _, err = io.CopyN(io.Discard, r, offset-at); err == io.EOF {
			err = nil // many files lack their last padding
		}
		at = offset
		return err
	}
	copyTo := func(offset int64) error {
		n, err := io.CopyN(w.stream, r, offset-at)
		if at += n; err == io.EOF && offset == maxOffset {
			return nil
		} else if err != nil {
			return fmt.Errorf("copying its other extensions: %w", err)
		}
		return nil
	}
	if w.extra.gzipped {
		if r, err = gzip.NewReader(bufio.NewReader(file)); err != nil {
			return err
		}
	}
	if err := skipTo(from); err != nil {
		return err
	}
	for _, t := range w.extra.tables {
		if unit := w.extra.entries[t.number]; !w.shift.none() && from <= unit.offset && unit.offset < to {
			if err := errors.Join(copyTo(unit.offset), w.writeTable(t), skipTo(unit.end)); err != nil {
				return err
			}
		}
	}
	return copyTo(to)
}
