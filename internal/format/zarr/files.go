package zarr

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/realconv/realconv/internal/format"
)

// litterMark is in the name of every file or folder that is still being written.
// All such names start with a dot.
const litterMark = ".realconv-"

// litterName returns a new name in a folder. The prefix has litterMark in it.
func litterName(folder, prefix string) string {
	return filepath.Join(folder, fmt.Sprintf("%s%016x", prefix, rand.Uint64()))
}

// isAbsent reports whether err says that nothing has a name.
func isAbsent(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR)
}

// exists reports whether something in a folder has the name, or may have it.
func exists(folder, name string) bool {
	_, err := os.Lstat(filepath.Join(folder, name))
	return !isAbsent(err)
}

// isVacant reports whether a folder is absent, or holds nothing but litter.
func isVacant(folder string) bool {
	if info, err := os.Stat(folder); err != nil || !info.IsDir() {
		return errors.Is(err, fs.ErrNotExist)
	}
	return nil == eachName(folder, func(name string) error {
		if name[0] == '.' && strings.Contains(name, litterMark) {
			return nil
		}
		return fs.ErrExist
	})
}

// sizeOf returns the size of a file. It refuses a pipe, whose opening would never end.
func sizeOf(name string) (int64, error) {
	info, err := os.Stat(name)
	if err != nil {
		return 0, format.Cause(err)
	} else if !info.Mode().IsRegular() {
		return 0, errors.New("it is not a regular file")
	}
	return info.Size(), nil
}

// eachName calls f with each name in a folder, which may hold millions.
func eachName(folder string, f func(name string) error) error {
	dir, err := os.Open(folder)
	if err != nil {
		return err
	}
	defer dir.Close()
	for {
		names, err := dir.Readdirnames(1024)
		if err == io.EOF {
			return nil
		} else if err != nil {
			return err
		}
		for _, name := range names {
			if err := f(name); err != nil {
				return err
			}
		}
	}
}

// writeFile makes a new file, and syncs it.
func writeFile(name string, write func(*os.File) error) error {
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	if err = write(file); err == nil {
		err = syncFile(file)
	}
	return cmp.Or(err, file.Close())
}

func writeBytes(name string, data []byte) error {
	return writeFile(name, func(file *os.File) error {
		_, err := file.Write(data)
		return err
	})
}

// syncFile is a variable so that a test can make it fail.
var syncFile = format.Sync
