package zarr

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/realconv/realconv/internal/format"
)

// An output may be one variable of a group, which other jobs may be adding to at the
// same time. Nothing that is in the group is changed, but for the variable itself and
// the consolidated metadata. A coordinate that is not there is renamed into place whole.
// One that is there must agree with the output's.

type memberWriter struct{ *writer }

func (w memberWriter) Install(move func() error) error {
	err := w.start(w.folder)
	if err == nil {
		err = w.plan.prepareGroup(w.version)
	}
	if err == nil {
		err = move()
	}
	// After a failure too, the group may have new coordinates.
	return cmp.Or(err, consolidate(w.plan.out.Group))
}

// readGroup returns nil for a folder that is absent or vacant.
func readGroup(folder string) (*node, error) {
	if isVacant(folder) {
		return nil, nil
	}
	switch group, err := readNode(folder); {
	case isAbsent(err):
		return nil, fmt.Errorf("%s exists, and is not a Zarr group", folder)
	case err != nil:
		return nil, fmt.Errorf("%s: %w", folder, err)
	case !group.isGroup:
		return nil, fmt.Errorf("%s is a Zarr array, and only a group can hold a variable", folder)
	default:
		return group, nil
	}
}

// version returns that of the group. A new group and a bare array have version 2,
// which every reader knows.
func (p *plan) version() (int, error) {
	if !p.inGroup() {
		return 2, nil
	}
	group, err := readGroup(p.out.Group)
	if group == nil {
		return 2, err
	}
	return group.version, nil
}

// neighbours returns the other arrays of the group.
func (p *plan) neighbours() ([]*node, error) {
	group, err := readGroup(p.out.Group)
	if group == nil {
		return nil, err
	}
	members, err := group.members()
	return slices.DeleteFunc(members, func(n *node) bool { return n.isGroup || n.name() == p.out.Member }), err
}

// lengths returns the length of each dimension of the output and its coordinates.
func (p *plan) lengths() map[string]int {
	lengths := map[string]int{}
	for _, c := range p.coordinates {
		for d, name := range c.dimensions {
			lengths[name] = c.shape[d]
		}
	}
	for d, name := range p.dimensions {
		lengths[name] = p.axes[d].Len
	}
	return lengths
}

const anotherGroup = "name another group"

// checkGroup refuses an output that would harm the group, or clash with it.
func (p *plan) checkGroup() error {
	member, lengths := p.out.Member, p.lengths()
	if _, isDimension := lengths[member]; isDimension || p.coordinate(member) != nil {
		return fmt.Errorf("%s is the name of one of its own dimensions or coordinates; name another variable", member)
	} else if strings.HasPrefix(member, ".") || strings.HasPrefix(member, "__") || member == version3File {
		return fmt.Errorf("the name %s is reserved by Zarr; name another variable", member)
	}
	others, err := p.neighbours()
	if err != nil {
		return err
	}
	for _, other := range others {
		if slices.Contains(other.dimensions, member) || slices.Contains(references(other.attributes), member) {
			return fmt.Errorf("%s is a dimension or a coordinate of the group's %s; name another variable", member, other.name())
		}
		for d, name := range other.dimensions {
			if length, isShared := lengths[name]; isShared && int64(length) != other.shape[d] {
				return fmt.Errorf("its dimension %s has a length of %d, but of %d in the group's %s; %s", name, length, other.shape[d], other.name(), anotherGroup)
			}
			// A job puts its coordinates in the group before its variable, so this is no race.
			if p.coordinate(name) != nil && !exists(p.out.Group, name) {
				return fmt.Errorf("its coordinates in %s would become those of the group's %s, which has none; %s", name, other.name(), anotherGroup)
			}
		}
	}
	for _, c := range p.coordinates {
		if folder := filepath.Join(p.out.Group, c.name); exists(folder, "") {
			if err := c.checkAgainst(folder); err != nil {
				return err
			}
		}
	}
	return nil
}

// surprisesInGroup returns warnings of how other programs will read the output.
func (p *plan) surprisesInGroup() (warnings []string) {
	for _, name := range p.dimensions {
		if p.coordinate(name) == nil && exists(p.out.Group, name) {
			warnings = append(warnings, fmt.Sprintf("it has no coordinates in %s of its own, and takes the group's", name))
		}
	}
	if version, _ := p.version(); version == 3 && missingJSON(p.out.Header.Encoding) == nil {
		warnings = append(warnings, "Zarr 3 needs a fill value, so GDAL will take 0 for missing; xarray and realconv will not")
	}
	return warnings
}

// checkAgainst returns an error unless the array in a folder can stand for c.
func (c *coordinate) checkAgainst(folder string) error {
	if c.source != "" && sameFile(c.source, folder) {
		return nil
	}
	n, err := readNode(folder)
	var other *coordinate
	if err == nil {
		other, err = n.coordinate()
	}
	if err == nil {
		err = c.compare(other)
	}
	if err != nil {
		return fmt.Errorf("its coordinates in %s clash with the group's: %w; %s", c.name, err, anotherGroup)
	}
	return nil
}

func (c *coordinate) compare(other *coordinate) error {
	if !slices.Equal(c.dimensions, other.dimensions) || !slices.Equal(c.shape, other.shape) {
		return fmt.Errorf("they have shape %v along %v, not %v along %v", c.shape, c.dimensions, other.shape, other.dimensions)
	}
	ours, theirs := systemIn(c.attributes), systemIn(other.attributes)
	if ours != (system{}) && theirs != (system{}) {
		if ours != theirs && (ours.epsg() == 0 || ours.epsg() != theirs.epsg()) {
			return errors.New("the coordinate systems differ")
		}
		return nil
	}
	// The attributes of a grid mapping are all that it means. Its one element is a dummy.
	const mappingNameKey = "grid_mapping_name"
	isMapping := ours != theirs || c.attributes[mappingNameKey] != nil || other.attributes[mappingNameKey] != nil
	keys := []string{unitsKey, "calendar"}
	if isMapping {
		keys = slices.Concat(slices.Sorted(maps.Keys(c.attributes)), slices.Sorted(maps.Keys(other.attributes)))
	}
	for _, key := range keys {
		a, b := c.attributes[key], other.attributes[key]
		isDate := strings.Contains(string(a)+string(b), " since ")
		if (isMapping || isDate || a != nil && b != nil) && !sameJSON(a, b) {
			return fmt.Errorf("the attribute %s differs", key)
		}
	}
	if isMapping {
		return nil
	}
	return c.eachSlab(func(_ position, first, end []int) error {
		a, err := c.box(first, end)
		b, otherErr := other.box(first, end)
		if err = cmp.Or(err, otherErr); err == nil && !c.sameElements(a, other, b) {
			err = errors.New("their values differ")
		}
		return err
	})
}

// sameElements compares elements a of c with elements b of other. Integers and strings
// must be equal. Floats may differ by the round-off of the coarser type, or by that
// of making them from the place.
func (c *coordinate) sameElements(a []byte, other *coordinate, b []byte) bool {
	e, isNumber := c.packing()
	f, otherIsNumber := other.packing()
	if !isNumber || !otherIsNumber {
		same := c.dtype.kind == other.dtype.kind && c.dtype.order == other.dtype.order
		for ; same && len(a) > 0; a, b = a[c.dtype.size:], b[other.dtype.size:] {
			same = bytes.Equal(bytes.TrimRight(a[:c.dtype.size], "\x00"), bytes.TrimRight(b[:other.dtype.size], "\x00"))
		}
		return same
	}
	if e == f && e.Type.Kind() != 'f' {
		return bytes.Equal(a, b)
	}
	x, y := valuesOf(e, a), valuesOf(f, b)
	roundOff, largest := 0x1p-44, 0.0
	if e.Type != f.Type && (e.Type == format.Float32 || f.Type == format.Float32) {
		roundOff = 0x1p-23
	}
	for _, v := range x {
		if isFinite(v) {
			largest = max(largest, math.Abs(v))
		}
	}
	return slices.EqualFunc(x, y, func(v, w float64) bool { return v == w || v != v && w != w || math.Abs(v-w) <= roundOff*largest })
}

// prepareGroup makes the group if need be, and puts the coordinates in it.
func (p *plan) prepareGroup(version int) error {
	if err := p.checkGroup(); err != nil {
		return err
	}
	if err := p.makeGroup(); err != nil {
		return err
	}
	// The coordinates are one level down in the draft, where no reader takes them for members.
	draft := litterName(p.out.Group, draftPrefix(p.out.Member))
	if err := os.Mkdir(draft, 0o777); err != nil {
		return err
	}
	defer os.RemoveAll(draft)
	for _, c := range p.coordinates {
		from, to := filepath.Join(draft, c.name), filepath.Join(p.out.Group, c.name)
		var err error
		if !exists(to, "") {
			if err = c.write(from, version); err == nil {
				err = os.Rename(from, to)
			}
			if err == nil {
				continue
			}
		}
		if exists(to, "") { // another job may have put it there since the check
			err = c.checkAgainst(to)
		}
		if err != nil {
			return err
		}
	}
	return format.SyncFolder(p.out.Group)
}

// draftPrefix starts the names of the drafts that lie beside an array.
func draftPrefix(array string) string { return "." + array + litterMark }

// makeGroup does nothing to a group that is there. A new one has the attributes of the
// input's, and consolidated metadata, without which xarray warns.
func (p *plan) makeGroup() error {
	folder := p.out.Group
	if group, err := readGroup(folder); group != nil || err != nil {
		return err
	}
	if err := os.Mkdir(folder, 0o777); err != nil && !errors.Is(err, os.ErrExist) {
		return err
	}
	attributes := object{}
	if p.input != nil {
		maps.Copy(attributes, p.input.group)
		delete(attributes, coordinatesKey)
	}
	// The marker comes first, since a folder with other files and no marker is refused.
	if err := replaceObject(folder, groupFile, object{"zarr_format": jsonOf(2)}); err != nil {
		return err
	}
	return cmp.Or(
		replaceObject(folder, attributesFile, attributes),
		replaceObject(folder, consolidatedFile, object{"metadata": jsonOf(object{}), "zarr_consolidated_format": jsonOf(1)}),
		format.SyncFolder(filepath.Dir(folder)))
}
