package zstd

import "math/bits"

const (
	prime1 uint64 = 0x9e3779b185ebca87
	prime2 uint64 = 0xc2b2ae3d27d4eb4f
	prime3 uint64 = 0x165667b19e3779f9
	prime4 uint64 = 0x85ebca77c2b2ae63
	prime5 uint64 = 0x27d4eb2f165667c5
)

// xxhash64 returns the XXH64 hash with a seed of 0. Its low half is a frame's checksum.
func xxhash64(data []byte) uint64 {
	mix := func(lane, word uint64) uint64 { return bits.RotateLeft64(lane+word*prime2, 31) * prime1 }
	length, h := uint64(len(data)), prime5
	if len(data) >= 32 {
		a, b, c, d := prime1, prime2, uint64(0), prime1
		a, d = a+b, -d
		for ; len(data) >= 32; data = data[32:] {
			a, b = mix(a, le.Uint64(data)), mix(b, le.Uint64(data[8:]))
			c, d = mix(c, le.Uint64(data[16:])), mix(d, le.Uint64(data[24:]))
		}
		h = bits.RotateLeft64(a, 1) + bits.RotateLeft64(b, 7) + bits.RotateLeft64(c, 12) + bits.RotateLeft64(d, 18)
		for _, lane := range [...]uint64{a, b, c, d} {
			h = (h^mix(0, lane))*prime1 + prime4
		}
	}
	h += length
	for ; len(data) >= 8; data = data[8:] {
		h = bits.RotateLeft64(h^mix(0, le.Uint64(data)), 27)*prime1 + prime4
	}
	if len(data) >= 4 {
		h = bits.RotateLeft64(h^uint64(le.Uint32(data))*prime1, 23)*prime2 + prime3
		data = data[4:]
	}
	for _, b := range data {
		h = bits.RotateLeft64(h^uint64(b)*prime5, 11) * prime1
	}
	h = (h ^ h>>33) * prime2
	h = (h ^ h>>29) * prime3
	return h ^ h>>32
}
