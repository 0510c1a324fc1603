//go:build !linux

package imageconv

// adviseHugePages has an effect on Linux only.
func adviseHugePages([]byte) {}
