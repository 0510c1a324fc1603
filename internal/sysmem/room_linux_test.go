package sysmem

import (
	"fmt"
	"os"
	"syscall"
	"testing"
)

func TestAddressSpaceLimitCounts(t *testing.T) {
	var pages uint64
	statm, err := os.ReadFile("/proc/self/statm")
	if err == nil {
		_, err = fmt.Sscan(string(statm), &pages)
	}
	var old, now syscall.Rlimit
	if err != nil || syscall.Getrlimit(syscall.RLIMIT_AS, &old) != nil {
		t.Skip("the limit or the memory in use cannot be read")
	}
	lower := syscall.Rlimit{Cur: pages*uint64(os.Getpagesize()) + 512<<20, Max: old.Max}
	defer syscall.Setrlimit(syscall.RLIMIT_AS, &old)
	if syscall.Setrlimit(syscall.RLIMIT_AS, &lower) != nil || syscall.Getrlimit(syscall.RLIMIT_AS, &now) != nil || now != lower {
		t.Skip("the limit cannot be set, as under an emulator")
	}
	if err := Check(64 << 20); err != nil {
		t.Errorf("64 MB with 512 MB left: %v", err)
	}
	if Check(600<<20) == nil {
		t.Error("600 MB was allowed with 512 MB left")
	}
}
