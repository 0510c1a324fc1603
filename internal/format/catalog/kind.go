package catalog

import (
	"path/filepath"
	"strings"

	"github.com/realconv/realconv/internal/format"
)

// A Kind is a format, and the extension that chose it.
type Kind struct {
	*format.Format
	Extension string
	// IsMember means that the name is that of a folder in a group: GROUP.zarr/VARIABLE.
	IsMember bool
}

// KindOf returns the kind that a file's name calls for, in any letter case. The name's
// own extension comes before that of the folder that it is in.
func KindOf(name string) (kind Kind, ok bool) {
	if kind, ok = byExtension(name); ok {
		return kind, true
	}
	kind, _ = byExtension(filepath.Dir(filepath.Clean(name)))
	if kind.IsMember = true; !kind.Has(format.HoldsMembers) || strings.HasPrefix(filepath.Base(name), ".") {
		return Kind{}, false
	}
	return kind, true
}

func byExtension(name string) (Kind, bool) {
	lower := strings.ToLower(filepath.ToSlash(name))
	for _, f := range Formats {
		for _, extension := range f.Extensions {
			if strings.HasSuffix(lower, extension) || f.Markers != nil && strings.HasSuffix(lower, extension+"/") {
				return Kind{Format: f, Extension: extension}, true
			}
		}
	}
	return Kind{}, false
}

// Extensions lists all that KindOf knows.
func Extensions() (extensions []string) {
	for _, f := range Formats {
		extensions = append(extensions, f.Extensions...)
	}
	return extensions
}

// Names lists the formats for a message.
func Names() string {
	var names []string
	for _, f := range Formats {
		names = append(names, f.Name)
	}
	return strings.Join(names, ", ")
}

// IsFolder reports whether k is a format whose rasters are folders.
func (k Kind) IsFolder() bool { return k.Format != nil && k.Markers != nil }

// Has reports whether k is a format with the given traits.
func (k Kind) Has(traits format.Traits) bool { return k.Format != nil && k.Traits.Has(traits) }
