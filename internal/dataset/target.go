package dataset

import (
	"errors"
	"io"
	"path/filepath"
	"sync"

	"github.com/realconv/realconv/internal/atomicfile"
	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/catalog"
	"github.com/realconv/realconv/internal/format/sidecar"
)

// A Target is where an output goes. Nothing at its name changes before Commit, unless
// it was joined. The zero Target is no output at all.
type Target struct {
	Stream io.Writer // nil for a folder

	name   string // empty for a pipe
	kind   catalog.Kind
	file   *atomicfile.File
	folder *newFolder
	joins  bool

	mu      sync.Mutex // Discard may be called while a writer is at work
	writer  *Writer
	inPlace bool
}

// Create prepares to replace the named file or folder, and fails now if that could not
// be done later. The kind has no Format if the caller writes Stream by itself. The
// caller must call Commit or Discard.
func Create(name string, kind catalog.Kind) (t *Target, err error) {
	t = &Target{name: name, kind: kind}
	if kind.IsFolder() {
		t.folder, err = createFolder(name, kind)
	} else if t.file, err = atomicfile.Create(name); err == nil {
		t.Stream = t.file
	}
	if err != nil {
		return nil, err
	}
	return t, nil
}

// CreatePipe returns a Target that writes straight to w. The kind is not a folder.
func CreatePipe(w io.Writer, kind catalog.Kind) *Target { return &Target{Stream: w, kind: kind} }

// Join returns the Target of one of many processes that write the named folder in place.
func Join(name string, kind catalog.Kind) *Target {
	return &Target{name: name, kind: kind, joins: true}
}

// ScratchDir returns a folder on the output's file system, or nothing for a pipe.
func (t *Target) ScratchDir() string {
	if t.name == "" {
		return ""
	}
	dir := filepath.Dir(filepath.Clean(t.name))
	if t.kind.IsMember {
		return filepath.Dir(dir)
	}
	return dir
}

// Replaces tells t of an input. If the output is to replace that very file and would
// lose a part of it, Replaces fails. Start calls it for the Spec's Like.
func (t *Target) Replaces(in *Raster) error {
	if in == nil || t.name == "" || !in.file.Is(t.name) {
		return nil
	}
	if t.joins {
		return errors.New("it is the input too, which the parts would overwrite while they read it; name another output")
	}
	t.inPlace = true
	return checkReplaces(in, t.kind)
}

// Start begins the raster that spec describes.
func (t *Target) Start(spec Spec) (*Writer, error) {
	if err := t.Replaces(spec.Like); err != nil {
		return nil, err
	}
	c, err := carry(spec, t.name, t.kind, t.inPlace)
	if err != nil {
		return nil, err
	}
	out := c.out
	if out.Stream = t.Stream; t.file != nil {
		out.File = t.file
	}
	w := &Writer{Header: out.Header, Warnings: c.warnings, spec: spec, scratchDir: t.ScratchDir()}
	switch {
	case t.joins:
		out.Folder = t.name
		w.folder, err = t.kind.Join(out)
	case t.folder != nil:
		out.Folder = t.folder.temp
		w.folder, err = t.kind.CreateFolder(out)
	default:
		w.to, err = t.kind.Create(out)
	}
	if err != nil {
		return nil, err
	}
	if w.folder != nil {
		w.Warnings = append(w.Warnings, w.folder.Warnings()...)
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.writer = w
	return w, nil
}

// Commit puts the output in place, once its Writer is closed. It removes the side files
// that described the old content, and returns a warning for each that stays.
func (t *Target) Commit() (warnings []string, err error) {
	switch {
	case t.file != nil:
		if err := t.file.Commit(); err != nil {
			return nil, err
		}
		return sidecar.Clear(t.name, t.inPlace), nil
	case t.folder != nil && t.kind.IsMember:
		return nil, t.writer.folder.(format.Installer).Install(t.folder.commit)
	case t.folder != nil:
		return nil, t.folder.commit()
	}
	return nil, nil
}

// Discard throws away what was written, even while a Writer is at work. After Commit it
// does nothing.
func (t *Target) Discard() {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.writer != nil {
		t.writer.spool.Load().close()
	}
	switch {
	case t.file != nil:
		t.file.Discard()
	case t.folder != nil:
		t.folder.discard()
	}
}
