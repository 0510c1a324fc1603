package sysmem

import (
	"fmt"
	"math"
	"os"
	"syscall"
)

// reserve is address space kept back for the runtime, which maps the heap in
// arenas of 64 MB and needs room for its own tables.
const reserve = 192 << 20

// systemRoom returns what is left under the tightest of three limits: memory
// plus swap, ulimit -v and ulimit -d.
func systemRoom() int64 {
	var mapped, resident, data, unused int64
	if statm, err := os.ReadFile("/proc/self/statm"); err == nil {
		// A field that cannot be read counts as nothing in use.
		_, _ = fmt.Sscan(string(statm), &mapped, &resident, &unused, &unused, &unused, &data)
	}
	page := int64(os.Getpagesize())

	room := int64(math.MaxInt64)
	var info syscall.Sysinfo_t
	if syscall.Sysinfo(&info) == nil {
		room = (int64(info.Totalram)+int64(info.Totalswap))*int64(info.Unit) - resident*page
	}
	for resource, pages := range map[int]int64{syscall.RLIMIT_AS: mapped, syscall.RLIMIT_DATA: data} {
		var limit syscall.Rlimit
		if syscall.Getrlimit(resource, &limit) == nil && limit.Cur < math.MaxInt64 {
			room = min(room, int64(limit.Cur)-pages*page-reserve)
		}
	}
	return room
}
