package zarr

import (
	"errors"
	"fmt"
	"maps"
	"path/filepath"

	"github.com/realconv/realconv/internal/atomicfile"
)

// A group may keep a copy of the metadata of everything below it, which xarray and
// GDAL then read instead: in version 2 the file .zmetadata, and in version 3 a field
// of its zarr.json. A variable that the copy lacks cannot be seen.

// consolidate brings up to date each such copy in a group and in those above it.
func consolidate(folder string) error {
	group, err := readNode(folder)
	for depth := 0; err == nil && group != nil && depth <= deepestGroup; depth++ {
		if err = refresh(group.folder); err == nil {
			group = group.parent()
		}
	}
	if err != nil {
		return fmt.Errorf("the consolidated metadata of its group are out of date: %w", err)
	}
	return nil
}

// refresh rewrites a group's copy until it finds that the copy is right. Two jobs may
// each write one that lacks the other's variable, but whichever writes last looks
// again afterwards, and so no lock is needed.
func refresh(folder string) error {
	const mostTries = 100
	for range mostTries {
		group, err := readNode(folder)
		if err != nil {
			return err
		}
		const field = "consolidated_metadata"
		name, summary := version3File, get[object](group.metadata, field)
		if group.version == 2 {
			if name = consolidatedFile; exists(folder, name) {
				summary, err = readObject(folder, name)
			}
		}
		if err != nil || summary == nil {
			return err
		}
		entries := object{}
		if err := group.gather(entries, "", 0); err != nil {
			return err
		}
		if sameJSON(summary["metadata"], jsonOf(entries)) {
			return nil
		}
		if summary["metadata"] = jsonOf(entries); group.version == 3 {
			summary = with(group.metadata, field, jsonOf(summary))
		}
		if err := replaceObject(folder, name, summary); err != nil {
			return err
		}
	}
	return errors.New("the group keeps changing")
}

// gather adds the metadata of n and of all below it to entries. Its path in the group
// is empty, or ends in a slash.
func (n *node) gather(entries object, path string, depth int) error {
	if depth > deepestGroup {
		return fmt.Errorf("its groups are nested more than %d deep", deepestGroup)
	}
	switch {
	case n.version == 2:
		entries[path+n.file()] = jsonOf(n.metadata)
		if attributes, err := readObject(n.folder, attributesFile); err == nil {
			entries[path+attributesFile] = jsonOf(attributes)
		} else if !isAbsent(err) {
			return err
		}
	case path != "":
		metadata := maps.Clone(n.metadata)
		if n.isGroup { // the list is flat, and zarr-python marks a group whose members are in it
			metadata["consolidated_metadata"] = jsonOf(object{"kind": jsonOf("inline"), "must_understand": jsonOf(false), "metadata": jsonOf(object{})})
		}
		entries[path[:len(path)-1]] = jsonOf(metadata)
	}
	if !n.isGroup {
		return nil
	}
	members, err := n.members()
	for _, member := range members {
		if err == nil && member.version == n.version {
			err = member.gather(entries, path+member.name()+"/", depth+1)
		}
	}
	return err
}

// replaceObject writes a file of JSON all at once, with the permissions of the one that it replaces.
func replaceObject(folder, name string, o object) error {
	file, err := atomicfile.Create(filepath.Join(folder, name))
	if err != nil {
		return err
	}
	defer file.Discard()
	if _, err := file.Write(o.fileText()); err != nil {
		return err
	}
	return file.Commit()
}
