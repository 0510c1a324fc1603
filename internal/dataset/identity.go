package dataset

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"
)

// An Identity changes when an input is replaced or rewritten. It is the same on every
// machine that shares the file system, wherever that is mounted. It rests on names,
// sizes and times, and on only a sample of the content.
type Identity struct {
	// Summary is the line in version 1 of a job's record, and so must never change. Of a
	// folder it covers only the first entries.
	Summary string
	// Files covers every file of a folder, at any depth, and the side files.
	Files string
}

// Identity returns that of whatever now has f's name. It is ErrChanged if that is not the
// file that was opened, or has been written since.
func (f *File) Identity() (id Identity, err error) {
	if id.Summary, err = f.summary(); err != nil {
		return id, err
	}
	digest := sha256.New()
	if f.folder {
		err = describeTree(digest, f.path, ".")
	}
	if f.raster != nil {
		for _, side := range f.raster.SideFiles {
			err = errors.Join(err, describeTree(digest, filepath.Dir(side), filepath.Base(side)))
		}
	}
	id.Files = fmt.Sprintf("digest %.8x", digest.Sum(nil))
	return id, err
}

// describeTree prints the name, time and size of a file, or of each under a folder.
func describeTree(w io.Writer, root, name string) error {
	const deepest = 64 // a loop of symbolic links ends here, if the system has not ended it
	var walk func(name string, depth int) error
	walk = func(name string, depth int) error {
		info, err := os.Stat(filepath.Join(root, name))
		if errors.Is(err, fs.ErrNotExist) {
			return nil
		} else if err != nil {
			return err
		} else if !info.IsDir() || depth == deepest {
			_, err := fmt.Fprintln(w, filepath.ToSlash(name), info.ModTime().UnixNano(), info.Size())
			return err
		}
		entries, err := os.ReadDir(filepath.Join(root, name))
		for i := 0; i < len(entries) && err == nil; i++ {
			err = walk(filepath.Join(name, entries[i].Name()), depth+1)
		}
		return err
	}
	return walk(name, 0)
}

// ErrChanged is the error for an input that is no longer what was opened.
var ErrChanged = errors.New("it has changed since it was opened")

func (f *File) summary() (string, error) {
	const (
		samples, sampleBytes = 64, 4096
		mostEntries          = 1024
	)
	if f.file == nil || f.size == 0 && !f.folder {
		return "", errors.New("a pipe has no identity")
	}
	info, err := os.Stat(f.path)
	if err != nil {
		return "", err
	}
	if !os.SameFile(info, f.info) || !f.folder && (info.Size() != f.size || !info.ModTime().Equal(f.info.ModTime())) {
		return "", ErrChanged
	}
	digest := sha256.New()
	if f.folder {
		entries := 0
		err = fs.WalkDir(os.DirFS(f.path), ".", func(name string, entry fs.DirEntry, err error) error {
			if entries++; err != nil {
				return err
			} else if entries > mostEntries {
				return fs.SkipAll
			}
			info, err := entry.Info()
			if err == nil && info.IsDir() {
				fmt.Fprintln(digest, name, info.ModTime().UnixNano())
			} else if err == nil {
				fmt.Fprintln(digest, name, info.ModTime().UnixNano(), info.Size())
			}
			return err
		})
	} else {
		fmt.Fprintln(digest, f.size)
		buffer := make([]byte, sampleBytes)
		for i := int64(0); i < samples && err == nil; i++ {
			_, err = io.CopyBuffer(digest, io.NewSectionReader(f.file, max(0, f.size-sampleBytes)/(samples-1)*i, sampleBytes), buffer)
		}
	}
	// JSON stores U+FFFD for each byte that is not UTF-8, and the record must equal what it stores.
	name := string([]rune(filepath.Base(f.path)))
	return fmt.Sprintf("%s of %s, digest %.8x", name, info.ModTime().UTC().Format(time.RFC3339Nano), digest.Sum(nil)), err
}

// Selector returns the text between the brackets of NAME[…], or nothing.
func (f *File) Selector() string { return f.selector }
