//go:build !linux

package sysmem

import "math"

// systemRoom knows no limit on this system.
func systemRoom() int64 { return math.MaxInt64 }
