//go:build !linux

package atomicfile

import "os"

// The standard library reaches no ACL on these systems.

func readACL(string, aclKind) (acl, error)  { return nil, nil }
func writeACL(*os.File, aclKind, acl) error { return nil }
