package atomicfile

import (
	"encoding/binary"
	"io/fs"
	"os"
	"slices"
)

// ownerBits are the permissions that concern a file's owner alone.
const ownerBits fs.FileMode = 0o700

// inheritAccess gives temp, which only its owner can open so far, the owner, the
// group, the permissions and the ACL of the file at path. Where the system refuses
// one of them, access is narrowed, so that nobody gains any. Failures are not
// errors: some file systems have none of these to set.
func inheritAccess(temp *os.File, path string, old fs.FileInfo) {
	perm := old.Mode().Perm()
	list, err := readACL(path, accessACL)
	user, group, owned := ownerOf(old)
	if owned && !setGroup(temp, group) {
		perm, list = forAnotherGroup(perm), list.forAnotherGroup()
	}
	// An empty list removes what temp took from its directory's default ACL.
	if err != nil || writeACL(temp, accessACL, list) != nil {
		perm, list = perm&ownerBits, nil
	}
	if len(list) == 0 { // otherwise the list has set the permissions
		_ = temp.Chmod(perm)
	}
	if owned { // last, since only an owner may do the above
		_ = temp.Chown(user, unchanged)
	}
}

// InheritFolder gives the new, empty folder draft the owner, the group, the permissions
// and both ACLs of the folder old, as far as the system allows. Files that are then made
// in it get the group and the ACL that they would have got in the old one.
func InheritFolder(draft, old string) {
	info, err := os.Stat(old)
	if err != nil {
		return
	}
	folder, err := os.Open(draft)
	if err != nil {
		return
	}
	defer folder.Close()
	if list, err := readACL(old, defaultACL); err == nil {
		_ = writeACL(folder, defaultACL, list)
	}
	inheritAccess(folder, old, info)
	if now, err := folder.Stat(); err == nil {
		_ = folder.Chmod(now.Mode().Perm() | info.Mode()&(fs.ModeSetgid|fs.ModeSticky))
	}
}

// An aclKind is the name of the extended attribute that holds a list.
type aclKind string

const (
	accessACL  aclKind = "system.posix_acl_access"
	defaultACL aclKind = "system.posix_acl_default" // of a folder, for what is made in it
)

// unchanged is the user or group that Chown leaves as it is.
const unchanged = -1

// setGroup reports whether f now belongs to the group. It may do so already,
// where Chown is refused.
func setGroup(f *os.File, group int) bool {
	_ = f.Chown(unchanged, group)
	info, err := f.Stat()
	if err != nil {
		return false
	}
	_, now, _ := ownerOf(info)
	return now == group
}

// forAnotherGroup returns the permissions for a file that has changed its group.
// Users then move between "group" and "others" in both directions, so each class
// keeps only what both had: 0664 becomes 0644, and 0604 becomes 0600.
func forAnotherGroup(perm fs.FileMode) fs.FileMode {
	both := perm >> 3 & perm & 0o7
	return perm&ownerBits | both<<3 | both
}

// An acl is a POSIX access control list, as Linux stores it: a version, then
// entries of a 16-bit tag, 16 bits of permissions and a 32-bit ID, little-endian.
// In a file that has one, the group's permission bits show the mask, which is the
// most that any group or named user gets, and not what the owning group gets.
type acl []byte

const (
	aclHeaderBytes = 4
	aclEntryBytes  = 8
	aclPermOffset  = 2

	tagOwningGroup = 0x04
	tagNamedGroup  = 0x08
	tagMask        = 0x10
	tagOthers      = 0x20
)

// forAnotherGroup is the function of that name for a list. A member of the new
// group may also have been held back by a named group.
func (list acl) forAnotherGroup() acl {
	list = slices.Clone(list)
	common := byte(0o7)
	var moved []int
	for at := aclHeaderBytes; at+aclEntryBytes <= len(list); at += aclEntryBytes {
		switch binary.LittleEndian.Uint16(list[at:]) {
		case tagOwningGroup, tagOthers:
			moved = append(moved, at)
			fallthrough
		case tagNamedGroup, tagMask:
			common &= list[at+aclPermOffset]
		}
	}
	for _, at := range moved {
		list[at+aclPermOffset] = common
	}
	return list
}
