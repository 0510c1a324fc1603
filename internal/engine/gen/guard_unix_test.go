//go:build linux || darwin

package main

import (
	"errors"
	"syscall"
	"testing"
)

// guarded returns at least n bytes, between two pages that fault when touched.
func guarded(t *testing.T, n int) []byte {
	page := syscall.Getpagesize()
	n = (n + page - 1) / page * page
	all, err := syscall.Mmap(-1, 0, n+2*page, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_ANON|syscall.MAP_PRIVATE)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { syscall.Munmap(all) })
	if err := errors.Join(syscall.Mprotect(all[:page], syscall.PROT_NONE), syscall.Mprotect(all[page+n:], syscall.PROT_NONE)); err != nil {
		t.Fatal(err)
	}
	return all[page : page+n]
}

const haveGuardPages = true
