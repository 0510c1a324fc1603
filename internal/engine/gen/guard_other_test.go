//go:build !linux && !darwin

package main

import "testing"

// guarded returns n bytes. On this system no page guards them.
func guarded(_ *testing.T, n int) []byte {
	const slack = 64 // so that a pointer to their end is still within the allocation
	return make([]byte, n+slack)[:n]
}

const haveGuardPages = false
