package atomicfile

import (
	"errors"
	"os"
	"syscall"
	"unsafe"
)

const maxACLBytes = 64 << 10 // the kernel's limit on any attribute

func meansNoACL(err error) bool {
	return errors.Is(err, syscall.ENODATA) || errors.Is(err, errors.ErrUnsupported)
}

// readACL returns an empty list for a file that has none.
func readACL(path string, kind aclKind) (acl, error) {
	list := make(acl, maxACLBytes)
	n, err := syscall.Getxattr(path, string(kind), list)
	if err == nil {
		return list[:n], nil
	}
	if meansNoACL(err) {
		return nil, nil
	}
	return nil, err
}

// writeACL sets the list of f, or removes it. It goes by the descriptor, since
// another user of the directory could put a link in the name's place.
func writeACL(f *os.File, kind aclKind, list acl) error {
	name, err := syscall.BytePtrFromString(string(kind))
	if err != nil {
		return err
	}
	var errno syscall.Errno
	if len(list) > 0 {
		_, _, errno = syscall.Syscall6(syscall.SYS_FSETXATTR, f.Fd(), uintptr(unsafe.Pointer(name)), uintptr(unsafe.Pointer(&list[0])), uintptr(len(list)), 0, 0)
	} else if _, _, errno = syscall.Syscall(syscall.SYS_FREMOVEXATTR, f.Fd(), uintptr(unsafe.Pointer(name)), 0); meansNoACL(errno) {
		return nil
	}
	if errno != 0 {
		return errno
	}
	return nil
}
