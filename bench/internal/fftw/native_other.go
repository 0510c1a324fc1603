//go:build !cgo || !(linux || darwin)

package fftw

import (
	"errors"
	"unsafe"
)

// Load always fails in this build, so nothing else in this file is reached.
func load() (string, error) {
	return "", errors.New("FFTW needs cgo and a C compiler, on Linux or macOS")
}

type plans struct{}

func (*plans) init(single bool, kind Kind, planes, rows, cols, bins int, y, x unsafe.Pointer) bool {
	return false
}

func (*plans) destroy()                {}
func (*plans) forward()                {}
func (*plans) roundTrip()              {}
func (*plans) convolve()               {}
func (*plans) convolveInPlace(float64) {}

func importWisdom(single bool, text string) bool { return false }
func exportWisdom(single bool) string            { return "" }
