package catalog

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/realconv/realconv/internal/format"
)

// ErrUnknown is wrapped by OfContent's error for content of no format in the list.
var ErrUnknown = errors.New("the content is not of a known format")

// OfContent returns the format of the named file, which starts with prefix. The error
// for a well-known format that cannot be read offers a command that converts it.
func OfContent(name string, prefix []byte) (*format.Format, error) {
	for _, f := range foreignFormats {
		if f.detect(prefix) {
			return nil, f.refusal(name)
		}
	}
	for _, f := range Formats {
		if f.Detect != nil && f.Detect(prefix) {
			return f, nil
		}
	}
	if gzipped.detect(prefix) { // after the formats, one of which may be inside
		return nil, gzipped.refusal(name)
	}
	return nil, fmt.Errorf("%w: %s; %s", ErrUnknown, Names(), LastResort(name))
}

// OfFolder returns the format of the named folder.
func OfFolder(name string) (*format.Format, error) {
	for _, f := range Formats {
		for _, marker := range f.Markers {
			if _, err := os.Stat(filepath.Join(name, marker)); err == nil {
				return f, nil
			}
		}
	}
	return nil, errors.New("it is a folder, and not a Zarr array")
}
