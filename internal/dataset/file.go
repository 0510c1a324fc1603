package dataset

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/catalog"
	"github.com/realconv/realconv/internal/format/zarr"
)

// A File is an open file, folder or pipe that is yet to be recognised.
type File struct {
	Prefix []byte // the first format.PrefixBytes, or nil for a folder

	path     string
	selector string      // from NAME[selector]
	file     *os.File    // nil for a pipe that was given
	info     fs.FileInfo // of file, as it was when it was opened
	size     int64
	pipe     *pipe // nil if the file can seek
	folder   bool
	raster   *Raster // nil until the content is recognised
}

// selected matches a name with a selector, such as frame.fits[SCI,2].
var selected = regexp.MustCompile(`(?s)^(.+)\[([^\[\]]+)\]$`)

// Selects reports whether a name is NAME[selector], for a file NAME that exists.
func Selects(name string) bool {
	parts := selected.FindStringSubmatch(name)
	if parts == nil {
		return false
	}
	_, err := os.Stat(parts[1])
	return err == nil
}

// Open opens the named file or folder. NAME[selector] chooses a part of the file NAME,
// unless a file has that very name. The caller closes the File.
func Open(name string) (*File, error) {
	f := &File{path: name}
	file, err := os.Open(name)
	if parts := selected.FindStringSubmatch(name); errors.Is(err, fs.ErrNotExist) && parts != nil {
		f.path, f.selector = parts[1], parts[2]
		file, err = os.Open(f.path)
	}
	if err != nil {
		return nil, err
	}
	info, err := file.Stat()
	f.file, f.info = file, info
	switch {
	case err != nil:
	case info.IsDir():
		f.folder = true
	case info.Mode().IsRegular() && info.Size() > 0: // a file under /proc claims to be empty
		f.size = info.Size()
		err = f.peek(file)
	default:
		f.pipe = &pipe{r: file}
		err = f.peek(f.pipe)
	}
	if err != nil {
		file.Close()
		return nil, err
	}
	return f, nil
}

// OpenPipe is Open for what can only be read in order. It never closes r.
func OpenPipe(name string, r io.Reader) (*File, error) {
	f := &File{path: name, pipe: &pipe{r: r}}
	if err := f.peek(f.pipe); err != nil {
		return nil, err
	}
	return f, nil
}

func (f *File) peek(r io.ReaderAt) error {
	prefix := make([]byte, format.PrefixBytes)
	n, err := r.ReadAt(prefix, 0)
	if err != nil && err != io.EOF {
		return err
	}
	if n == 0 {
		return errors.New("the file is empty")
	}
	f.Prefix = prefix[:n]
	return nil
}

// IsPipe reports whether f is still being read from a pipe, all of which is kept
// in memory unless ReadOnce is called.
func (f *File) IsPipe() bool { return f.pipe != nil }

// ReadOnce promises that from now on the bytes are asked for in order, so that a
// pipe may be larger than memory.
func (f *File) ReadOnce() {
	if f.pipe != nil {
		f.pipe.forget()
	}
}

// All returns the whole content of a file or a pipe.
func (f *File) All() ([]byte, error) {
	if f.selector != "" {
		return nil, fmt.Errorf("[%s] chooses an extension of a FITS file, but this is not one", f.selector)
	}
	if f.pipe != nil {
		return f.pipe.all()
	}
	return format.Input{File: f.file, Size: f.size}.All()
}

// Is reports whether the name is that of f, under any spelling. It works after Close.
func (f *File) Is(name string) bool {
	info, err := os.Stat(name)
	return err == nil && f.info != nil && os.SameFile(f.info, info)
}

// Close closes the file, and the raster in it.
func (f *File) Close() (err error) {
	if f.raster != nil {
		err = f.raster.release()
	}
	if f.file != nil {
		err = errors.Join(err, f.file.Close())
	}
	return err
}

// reader recognises the content and opens it. Of in, it takes what the user says.
func (f *File) reader(in format.Input) (kind *format.Format, r format.Reader, err error) {
	if f.folder {
		kind, err = catalog.OfFolder(f.path)
	} else if slices.Contains(zarr.Format.Markers, filepath.Base(f.path)) {
		err = fmt.Errorf("it only describes a Zarr array or group; name its folder, %s", filepath.Dir(f.path))
	} else {
		kind, err = catalog.OfContent(f.path, f.Prefix)
	}
	if err != nil {
		return nil, nil, err
	}
	if f.selector != "" && !kind.Traits.Has(format.Selects) {
		return nil, nil, fmt.Errorf("[%s] chooses an extension of a FITS file, but this is %s", f.selector, kind.Name)
	}
	in.Name, in.Select, in.File, in.Size, in.Workers = f.path, f.selector, f.file, f.size, workers(in.Workers)
	if f.pipe != nil && kind.Traits.Has(format.ReadsPipes) {
		in.File, in.Size = f.pipe, -1
	} else if f.pipe != nil {
		data, err := f.pipe.all()
		if err != nil {
			return nil, nil, err
		}
		in.File, in.Size, f.pipe = inMemory{bytes.NewReader(data), data}, int64(len(data)), nil
	}
	r, err = kind.Open(in)
	return kind, r, err
}

func workers(option int) int {
	if option == 0 {
		return runtime.GOMAXPROCS(0)
	}
	return option
}

// inMemory spares format.Input.All a copy.
type inMemory struct {
	io.ReaderAt
	data []byte
}

func (m inMemory) Bytes() []byte { return m.data }
