package imageconv

import "syscall"

// adviseHugePages asks for huge pages under a large image that is about to be
// written whole. Faulting it in 4 KB at a time can cost more than filtering it.
func adviseHugePages(pix []byte) {
	if len(pix) >= 4<<20 {
		_ = syscall.Madvise(pix, syscall.MADV_HUGEPAGE) // a refusal costs only time
	}
}
