package zarr

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/realconv/realconv/internal/format/blocks"
	"github.com/realconv/realconv/internal/format/codec"
)

const deepestGroup = 8

// findArray returns the array that a node is or stands for. A group stands for its
// only variable: coordinates and other arrays of under two dimensions do not count.
func findArray(n *node, depth int) (*node, error) {
	if !n.isGroup {
		return n, nil
	} else if depth > deepestGroup {
		return nil, fmt.Errorf("its groups are nested more than %d deep", deepestGroup)
	}
	members, err := n.members()
	if err != nil {
		return nil, err
	}
	coordinates := strings.Fields(n.attributes.text(coordinatesKey))
	for _, member := range members {
		coordinates = append(coordinates, references(member.attributes)...)
	}
	members = slices.DeleteFunc(members, func(member *node) bool {
		return !member.isGroup && (len(member.shape) < 2 || slices.Contains(coordinates, member.name()))
	})
	switch len(members) {
	case 0:
		return nil, errors.New("it is a Zarr group with no array of two or more dimensions")
	case 1:
		return findArray(members[0], depth+1)
	}
	const mostListed = 100
	var names []string
	for _, member := range members[:min(len(members), mostListed)] {
		names = append(names, member.name())
	}
	if len(members) > mostListed {
		names = append(names, "and more")
	}
	return nil, fmt.Errorf("it is a Zarr group of %d members (%s); name one, such as %s",
		len(members), strings.Join(names, ", "), blocks.ShellWord(members[0].folder))
}

// Python programs that write out.zarr with the default codecs. The first keeps the
// coordinates of a group's variable.
const (
	byXarray = `import sys, xarray; xarray.open_zarr(sys.argv[1])[[sys.argv[2]]].drop_encoding().to_zarr("out.zarr")`
	byZarr   = `import sys, zarr; a = zarr.open_array(sys.argv[1], mode="r"); ` +
		`zarr.create_array("out.zarr", data=a[...], fill_value=a.fill_value, attributes=dict(a.attrs)%s)`
)

// offerConversion adds a remedy to the error for an array that is valid but is not read.
func (n *node) offerConversion(err error) error {
	if !errors.As(err, new(codec.Unsupported)) {
		return err
	}
	folder := filepath.Clean(n.folder)
	command := fmt.Sprintf("'%s' %s %s", byXarray, blocks.ShellWord(filepath.Dir(folder)), blocks.ShellWord(filepath.Base(folder)))
	if n.dimensions == nil || n.parent() == nil {
		same := ", zarr_format=2"
		if n.version == 3 {
			same = ", dimension_names=a.metadata.dimension_names"
		}
		command = fmt.Sprintf("'"+byZarr+"' %s", same, blocks.ShellWord(folder))
	}
	return fmt.Errorf("%w; convert it with: python3 -c %s", err, command)
}
