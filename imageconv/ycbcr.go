package imageconv

import (
	"image"
	"sync"

	"github.com/realconv/realconv"
)

// chromaWeights holds the weights of Cb and Cr in red, green and blue. They are
// the fixed-point ones of color.YCbCr.RGBA, whose 16-bit results the readers
// reproduce exactly.
var chromaWeights = [3]struct{ cb, cr int32 }{{0, 91881}, {-22554, -46802}, {116130, 0}}

// A chromaTable holds what each level of Cb and of Cr adds to one channel. The
// Cb entries also carry the offset of a clampTable.
type chromaTable struct{ cb, cr [256]uint32 }

func (t *chromaTable) at(cb, cr byte) uint32 { return t.cb[cb] + t.cr[cr] }

// A clampTable holds the value of every 16-bit level, offset by 2^16, with room
// on both sides for the colours that YCbCr can express and RGB cannot.
type clampTable [3 << 16]float32

var (
	plainClamp  = sync.OnceValue(func() *clampTable { return newClampTable(func(l int) float64 { return float64(l) / 0xffff }) })
	linearClamp = sync.OnceValue(func() *clampTable { return newClampTable(func(l int) float64 { return decoding()[l] }) })
)

func newClampTable(value func(level int) float64) *clampTable {
	t := new(clampTable)
	for i := range 1 << 16 {
		t[1<<16+i], t[2<<16+i] = float32(value(i)), 1
	}
	return t
}

func (t *clampTable) at(luma byte, chroma uint32) float32 {
	return t[(uint32(luma)*0x10101+chroma)>>8]
}

// ycbcrReader is channelReader for a YCbCr image.
func ycbcrReader[T realconv.Float](m *image.YCbCr, channel int, linear bool) rowFunc[T] {
	table := new(chromaTable)
	for i := range int32(256) {
		table.cb[i] = uint32(chromaWeights[channel].cb*(i-128) + 1<<24)
		table.cr[i] = uint32(chromaWeights[channel].cr * (i - 128))
	}
	clamp := plainClamp
	if linear {
		clamp = linearClamp
	}
	values := clamp()
	unpack, share := unpack444[T], 1 // share is the pixels of a row to each chroma sample
	switch m.SubsampleRatio {
	case image.YCbCrSubsampleRatio422, image.YCbCrSubsampleRatio420:
		unpack, share = unpack422[T], 2
	case image.YCbCrSubsampleRatio411, image.YCbCrSubsampleRatio410:
		unpack, share = unpack411[T], 4
	}
	left := m.Rect.Min.X
	return func(row []T, y int) {
		y += m.Rect.Min.Y
		luma := m.Y[m.YOffset(left, y):][:len(row)]
		// Samples are shared by regular groups that start at a multiple of share,
		// but COffset rounds towards zero, so the group at zero is wider. Pixels
		// outside a run of regular groups go one at a time.
		for i := 0; i < len(row); {
			x, n, at := left+i, len(row)-i, m.COffset(left+i, y)
			if x < 0 {
				n = min(n, -x)
			}
			n -= n % 8
			if n == 0 || at != m.COffset(x+share-1, y) || at == m.COffset(x+share, y) {
				row[i] = T(values.at(luma[i], table.at(m.Cb[at], m.Cr[at])))
				i++
				continue
			}
			unpack(row[i:i+n], luma[i:], m.Cb[at:], m.Cr[at:], table, values)
			i += n
		}
	}
}

// unpack444, unpack422 and unpack411 read a multiple of 8 pixels, with 1, 2 and
// 4 of them to each chroma sample.
func unpack444[T realconv.Float](row []T, luma, cb, cr []byte, table *chromaTable, values *clampTable) {
	for i := 0; i+8 <= len(row); i += 8 {
		to, y, u, v := row[i:i+8:i+8], luma[i:i+8:i+8], cb[i:i+8:i+8], cr[i:i+8:i+8]
		to[0] = T(values.at(y[0], table.at(u[0], v[0])))
		to[1] = T(values.at(y[1], table.at(u[1], v[1])))
		to[2] = T(values.at(y[2], table.at(u[2], v[2])))
		to[3] = T(values.at(y[3], table.at(u[3], v[3])))
		to[4] = T(values.at(y[4], table.at(u[4], v[4])))
		to[5] = T(values.at(y[5], table.at(u[5], v[5])))
		to[6] = T(values.at(y[6], table.at(u[6], v[6])))
		to[7] = T(values.at(y[7], table.at(u[7], v[7])))
	}
}

func unpack422[T realconv.Float](row []T, luma, cb, cr []byte, table *chromaTable, values *clampTable) {
	for i := 0; i+8 <= len(row); i += 8 {
		c := i >> 1
		to, y, u, v := row[i:i+8:i+8], luma[i:i+8:i+8], cb[c:c+4:c+4], cr[c:c+4:c+4]
		chroma := table.at(u[0], v[0])
		to[0], to[1] = T(values.at(y[0], chroma)), T(values.at(y[1], chroma))
		chroma = table.at(u[1], v[1])
		to[2], to[3] = T(values.at(y[2], chroma)), T(values.at(y[3], chroma))
		chroma = table.at(u[2], v[2])
		to[4], to[5] = T(values.at(y[4], chroma)), T(values.at(y[5], chroma))
		chroma = table.at(u[3], v[3])
		to[6], to[7] = T(values.at(y[6], chroma)), T(values.at(y[7], chroma))
	}
}

func unpack411[T realconv.Float](row []T, luma, cb, cr []byte, table *chromaTable, values *clampTable) {
	for i := 0; i+8 <= len(row); i += 8 {
		c := i >> 2
		to, y, u, v := row[i:i+8:i+8], luma[i:i+8:i+8], cb[c:c+2:c+2], cr[c:c+2:c+2]
		chroma := table.at(u[0], v[0])
		to[0], to[1] = T(values.at(y[0], chroma)), T(values.at(y[1], chroma))
		to[2], to[3] = T(values.at(y[2], chroma)), T(values.at(y[3], chroma))
		chroma = table.at(u[1], v[1])
		to[4], to[5] = T(values.at(y[4], chroma)), T(values.at(y[5], chroma))
		to[6], to[7] = T(values.at(y[6], chroma)), T(values.at(y[7], chroma))
	}
}
