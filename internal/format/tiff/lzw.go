package tiff

import (
	"errors"

	"github.com/realconv/realconv/internal/format/deflate"
)

const (
	lzwClear     = 256
	lzwEnd       = 257
	lzwFirstFree = 258
	lzwMinWidth  = 9
	lzwMaxWidth  = 12
)

// expandLZW undoes the LZW of TIFF 6.0, section 13. Codes come high bit first,
// and widen one code sooner than those of compress/lzw.
//
// Every string of the table is an earlier output followed by the next byte of
// output, so the table holds only where in dst it was first seen:
//
//	codes     A    B    258   260
//	dst       A    B    A B   A B A
//	table     258 = dst[0:2]   259 = dst[1:3]   260 = dst[2:5]
//
// Code 260 is used by the step that defines it. Its last byte is its own first.
func expandLZW(dst, src []byte) (int, error) {
	if len(src) >= 2 && src[0] == 0 && src[1]&1 != 0 {
		return 0, &refusal{"the LZW codes from before 1990", byGDAL}
	}
	type span struct{ start, end int }
	var (
		table      [1 << lzwMaxWidth]span
		free       = lzwFirstFree
		width      = uint(lzwMinWidth)
		previous   = -1 // where the output of the code before starts; -1 after a clear
		n          int
		window     uint32
		windowBits uint
	)
	for {
		for ; windowBits < width; windowBits += 8 {
			if len(src) == 0 {
				return n, nil // many writers leave out the end code
			}
			window, src = window<<8|uint32(src[0]), src[1:]
		}
		windowBits -= width
		code := int(window >> windowBits & (1<<width - 1))
		switch {
		case code == lzwEnd:
			return n, nil
		case code == lzwClear:
			free, width, previous = lzwFirstFree, lzwMinWidth, -1
			continue
		case n == len(dst) && len(src) <= 2:
			return n, nil // an end code of the wrong width
		case n == len(dst):
			return n, deflate.ErrOverlong
		}
		if previous >= 0 && free < len(table) {
			table[free] = span{previous, n + 1}
			free++
			if free == 1<<width-1 && width < lzwMaxWidth {
				width++
			}
		}
		previous = n
		if code < lzwClear {
			dst[n] = byte(code)
			n++
			continue
		}
		if code >= free {
			return n, errors.New("an LZW code is used before it is defined")
		}
		s := table[code]
		if s.end-s.start > len(dst)-n {
			return n, deflate.ErrOverlong
		}
		n += copy(dst[n:], dst[s.start:s.end-1])
		dst[n] = dst[s.end-1]
		n++
	}
}
