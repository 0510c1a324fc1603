package atomicfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io/fs"
	"os"
	"runtime"
	"syscall"
	"testing"
)

// The IDs of users and groups, which need not exist.
const (
	owner, writer, guest = 4001, 4002, 4003
	staff, writersOwn    = 5001, 5002
)

// listWithGuest returns an ACL in which the owner and guest may read and write.
func listWithGuest(owningGroup, others uint16) []byte {
	const version, nobody, readWrite = 2, 1<<32 - 1, 6
	list := binary.LittleEndian.AppendUint32(nil, version)
	list, _ = binary.Append(list, binary.LittleEndian, []struct {
		Tag, Perm uint16
		ID        uint32
	}{{0x01, readWrite, nobody}, {0x02, readWrite, guest}, {0x04, owningGroup, nobody}, {0x10, readWrite, nobody}, {0x20, others, nobody}})
	return list
}

func setList(t *testing.T, path, kind string, list []byte) {
	if err := syscall.Setxattr(path, "system.posix_acl_"+kind, list, 0); err != nil {
		t.Skip("no ACL can be set here:", err)
	}
}

// sharedFile makes "out" in a current directory that anyone may write to.
func sharedFile(t *testing.T, perm fs.FileMode) {
	t.Chdir(t.TempDir())
	must(t, os.Chmod(".", 0o777))
	must(t, os.WriteFile("out", []byte("old"), 0o600))
	must(t, os.Chmod("out", perm))
}

func giveAway(t *testing.T) {
	if err := os.Chown("out", owner, staff); err != nil {
		t.Skip("the test needs root:", err)
	}
}

// replaceAs replaces "out" with the rights of another user, in a thread of its own.
func replaceAs(t *testing.T, user, group int) {
	result := make(chan error)
	go func() {
		runtime.LockOSThread() // never unlocked, so no other goroutine gets these rights
		_, _ = syscall.Setfsgid(group), syscall.Setfsuid(user)
		f, err := Create("out")
		if err == nil {
			err = f.Commit()
		}
		_, _ = syscall.Setfsuid(os.Geteuid()), syscall.Setfsgid(os.Getegid())
		result <- err
	}()
	must(t, <-result)
	expect(t, "out", "", 1)
}

func wantAccess(t *testing.T, user, group int, perm fs.FileMode, list []byte) {
	t.Helper()
	info, err := os.Stat("out")
	must(t, err)
	stat, got := info.Sys().(*syscall.Stat_t), make([]byte, 256)
	n, _ := syscall.Getxattr("out", "system.posix_acl_access", got)
	if got = got[:max(n, 0)]; int(stat.Uid) != user || int(stat.Gid) != group || info.Mode() != perm || !bytes.Equal(got, list) {
		t.Errorf("got %d:%d %v with ACL %x, want %d:%d %v with %x", stat.Uid, stat.Gid, info.Mode(), got, user, group, perm, list)
	}
}

func TestOwnerAndGroupAreKept(t *testing.T) {
	sharedFile(t, 0o640)
	giveAway(t)
	must(t, begin(t, "out").Commit())
	wantAccess(t, owner, staff, 0o640, nil)
}

func TestMemberKeepsTheGroup(t *testing.T) {
	sharedFile(t, 0o660)
	giveAway(t)
	replaceAs(t, writer, staff)
	wantAccess(t, writer, staff, 0o660, nil)
}

func TestAnotherGroupGainsNothing(t *testing.T) {
	for before, after := range map[fs.FileMode]fs.FileMode{0o662: 0o622, 0o606: 0o600, 0o666: 0o666} {
		sharedFile(t, before)
		giveAway(t)
		replaceAs(t, writer, writersOwn)
		wantAccess(t, writer, writersOwn, after, nil)
	}
	sharedFile(t, 0o600)
	giveAway(t)
	setList(t, "out", "access", listWithGuest(6, 4))
	replaceAs(t, guest, writersOwn)
	wantAccess(t, guest, writersOwn, 0o664, listWithGuest(4, 4))
}

func TestACLIsKept(t *testing.T) {
	sharedFile(t, 0o600)
	setList(t, "out", "access", listWithGuest(0, 0))
	must(t, begin(t, "out").Commit())
	wantAccess(t, os.Geteuid(), os.Getegid(), 0o660, listWithGuest(0, 0))
}

func TestDirectoryLendsNoACLToAReplacement(t *testing.T) {
	sharedFile(t, 0o640)
	setList(t, ".", "default", listWithGuest(0, 0))
	must(t, begin(t, "out").Commit())
	wantAccess(t, os.Geteuid(), os.Getegid(), 0o640, nil)

	must(t, os.Remove("out")) // A new file takes it, as any other would.
	must(t, begin(t, "out").Commit())
	wantAccess(t, os.Geteuid(), os.Getegid(), 0o660, listWithGuest(0, 0))
}

func TestUnreadableDirectoryIsNoFailure(t *testing.T) {
	sharedFile(t, 0o666)
	giveAway(t)
	must(t, os.Chmod(".", 0o733))
	replaceAs(t, writer, staff)
}

func TestFolderKeepsItsAccess(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, errors.Join(os.Mkdir("out", 0o777), os.Mkdir("draft", 0o777)))
	access, inherited := listWithGuest(4, 0), listWithGuest(0, 0)
	setList(t, "out", "default", inherited)
	setList(t, "out", "access", access)
	giveAway(t)
	must(t, os.Chmod("out", fs.ModeSetgid|0o660))

	InheritFolder("draft", "out")
	info, err := os.Stat("draft")
	must(t, err)
	if user, group, _ := ownerOf(info); user != owner || group != staff || info.Mode() != fs.ModeDir|fs.ModeSetgid|0o660 {
		t.Errorf("the folder is %v, of %d:%d", info.Mode(), user, group)
	}
	for kind, want := range map[aclKind][]byte{accessACL: access, defaultACL: inherited} {
		if got, err := readACL("draft", kind); err != nil || !bytes.Equal(got, want) {
			t.Errorf("%s is %x (%v), want %x", kind, got, err, want)
		}
	}
}
