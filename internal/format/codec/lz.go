package codec

import (
	"encoding/binary"
	"errors"

	"github.com/realconv/realconv/internal/format/deflate"
)

var (
	errLZ4     = errors.New("damaged LZ4 data")
	errBloscLZ = errors.New("damaged BloscLZ data")
)

// expandLZ4 expands an LZ4 block: a series of sequences, each of which is
//
//	a token   the number of literals in its high half, and the length of the match, less 4, in its low
//	literals  bytes to copy
//	a match   how far back in dst to copy from, in 2 bytes; the last sequence has none
//
// A half of 15 is continued, just before the literals or just after the match.
func expandLZ4(dst, src []byte) (n int, err error) {
	const continued, leastMatch = 15, 4
	for len(src) > 0 {
		literals, match := int64(src[0]>>4), int64(src[0]&15)
		if src = src[1:]; literals == continued {
			literals, src = continueLength(literals, src)
		}
		if literals > int64(len(dst)-n) {
			return n, deflate.ErrOverlong
		} else if literals > int64(len(src)) {
			return n, errLZ4
		}
		n += copy(dst[n:], src[:literals])
		if src = src[literals:]; len(src) == 0 {
			break
		} else if len(src) < 2 {
			return n, errLZ4
		}
		distance := int(binary.LittleEndian.Uint16(src))
		if src = src[2:]; match == continued {
			match, src = continueLength(match, src)
		}
		if distance == 0 || distance > n {
			return n, errLZ4
		}
		if n, err = copyMatch(dst, n, distance, match+leastMatch); err != nil {
			return n, err
		}
	}
	return n, nil
}

// expandBloscLZ expands Blosc's own compression: a series of tokens, each of three
// high bits h and five low bits l.
//
//	h = 0   l+1 literals follow. The first token is such, whatever its h
//	h > 0   a match of h+2 bytes, continued if h is 7, from 256·l + the next byte + 1 back.
//	        Two more bytes, big-endian, add to the greatest such distance
func expandBloscLZ(dst, src []byte) (n int, err error) {
	const continued, leastMatch, far = 7, 2, 1 << 13
	for len(src) > 0 {
		match, low := int64(src[0]>>5), int(src[0]&31)
		if src = src[1:]; match == 0 || n == 0 {
			if low >= len(dst)-n {
				return n, deflate.ErrOverlong
			} else if low >= len(src) {
				return n, errBloscLZ
			}
			n, src = n+copy(dst[n:], src[:low+1]), src[low+1:]
			continue
		}
		if match == continued {
			match, src = continueLength(match, src)
		}
		if len(src) == 0 {
			return n, errBloscLZ
		}
		distance := low<<8 + int(src[0]) + 1
		if src = src[1:]; distance == far {
			if len(src) < 2 {
				return n, errBloscLZ
			}
			distance, src = far+int(binary.BigEndian.Uint16(src)), src[2:]
		}
		if distance > n {
			return n, errBloscLZ
		}
		if n, err = copyMatch(dst, n, distance, match+leastMatch); err != nil {
			return n, err
		}
	}
	return n, nil
}

// continueLength adds bytes to a length, up to the first that is not 255.
func continueLength(length int64, src []byte) (_ int64, rest []byte) {
	for more := true; more && len(src) > 0; src = src[1:] {
		length, more = length+int64(src[0]), src[0] == 255
	}
	return length, src
}

// copyMatch appends a match to dst[:n], and returns the new length.
func copyMatch(dst []byte, n, distance int, length int64) (int, error) {
	if length > int64(len(dst)-n) {
		return n, deflate.ErrOverlong
	}
	// A match may overlap itself, and then repeats: each copy doubles what there is to take.
	for from, end := n-distance, n+int(length); n < end; {
		n += copy(dst[n:end], dst[from:n])
	}
	return n, nil
}
