// Package sysmem tells whether a large allocation can succeed. Go ends a
// program that runs out of memory with a stack trace, so the command asks first.
package sysmem

import (
	"fmt"
	"math/bits"
)

// small is the size in bytes below which Check does not ask the system.
const small = 16 << 20

// Available estimates how many more bytes the process can allocate.
func Available() int64 {
	space := int64(1) << 40
	if bits.UintSize == 32 {
		space = 1<<31 - 1
	}
	return max(0, min(space, systemRoom()))
}

// Check returns an error if the given number of bytes is more than Available.
// The size is a float64 so that callers can multiply sides without overflow.
// The error's text starts with "needs", to follow the name of what does.
func Check(bytes float64) error {
	if bytes < small {
		return nil
	}
	if room := float64(Available()); bytes > room {
		return fmt.Errorf("needs about %s of memory, and %s is available", format(bytes), format(room))
	}
	return nil
}

func format(bytes float64) string {
	if bytes < 1e9 {
		return fmt.Sprintf("%.0f MB", bytes/1e6)
	}
	return fmt.Sprintf("%.1f GB", bytes/1e9)
}
