package dataset

import (
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/realconv/realconv/internal/atomicfile"
	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/catalog"
)

// A newFolder gathers an output in a hidden folder beside its destination.
type newFolder struct {
	name   string // the destination as the caller spelled it
	target string // the same with symbolic links followed
	temp   string
	format *format.Format
}

func createFolder(name string, kind catalog.Kind) (*newFolder, error) {
	f := &newFolder{name: name, target: filepath.Clean(name), format: kind.Format}
	if resolved, err := filepath.EvalSymlinks(name); err == nil {
		f.target = resolved
	}
	old, err := f.replaceable()
	if err != nil {
		return nil, f.wrap(err)
	}
	// A group that is yet to be made has no room for the draft, which then lies beside it.
	parent := filepath.Dir(f.target)
	if _, err := os.Stat(parent); kind.IsMember && errors.Is(err, fs.ErrNotExist) {
		parent = filepath.Dir(parent)
	}
	f.temp = filepath.Join(parent, fmt.Sprintf(".realconv-%016x.tmp", rand.Uint64()))
	if err := os.Mkdir(f.temp, 0o777); err != nil {
		return nil, f.wrap(err)
	}
	if old != nil {
		atomicfile.InheritFolder(f.temp, f.target)
	}
	return f, nil
}

// replaceable returns what is at the destination, or nil. Anything there but an
// empty folder or a raster of the format is an error.
func (f *newFolder) replaceable() (fs.FileInfo, error) {
	old, err := os.Lstat(f.target)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, nil
	case err != nil:
		return nil, err
	case !old.IsDir():
		return nil, fmt.Errorf("it exists, and is not the folder of a %s array", f.format.Name)
	case old.Mode()&0o200 == 0:
		return nil, fs.ErrPermission
	}
	if f.format.IsRaster != nil && f.format.IsRaster(f.target) {
		return old, nil
	}
	if _, err := os.Stat(filepath.Join(f.target, f.format.Markers[0])); err == nil {
		return old, nil
	}
	if entries, err := os.ReadDir(f.target); err != nil || len(entries) > 0 {
		return nil, fmt.Errorf("it is a folder but not a %s array, so it is not replaced", f.format.Name)
	}
	return old, nil
}

// commit moves the old folder aside, since no rename replaces one that is not
// empty. Between the two renames there is nothing at the name.
func (f *newFolder) commit() error {
	old, err := f.replaceable()
	if err != nil {
		return f.wrap(err)
	}
	aside := f.temp + ".old"
	if old != nil {
		if err := os.Rename(f.target, aside); err != nil {
			return f.wrap(err)
		}
	}
	if err := os.Rename(f.temp, f.target); err != nil {
		if old != nil && os.Rename(aside, f.target) != nil {
			return fmt.Errorf("%w; the old output is now %s", f.wrap(err), aside)
		}
		return f.wrap(err)
	}
	if err := format.SyncFolder(filepath.Dir(f.target)); err != nil {
		return fmt.Errorf("%s is written, but may not outlast a crash: %w", f.name, err)
	}
	if err := os.RemoveAll(aside); err != nil {
		return fmt.Errorf("%s is written, but the old output remains: %w", f.name, err)
	}
	return nil
}

// discard renames the folder first, so that a writer still at work adds no more.
func (f *newFolder) discard() {
	doomed := f.temp + ".discarded"
	if os.Rename(f.temp, doomed) != nil {
		doomed = f.temp
	}
	os.RemoveAll(doomed)
}

func (f *newFolder) wrap(err error) error {
	return fmt.Errorf("cannot write %s: %w", f.name, format.Cause(err))
}
