package plane

import (
	"runtime"
	"testing"

	"github.com/realconv/realconv/internal/engine/simd"
)

func liveBytes() int64 {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// Caches trust Bytes: too little lets them grow, and too much makes them plan again.
func TestBytesIsNearWhatAPlanKeeps(t *testing.T) {
	for _, s := range [][2]int{{1, 1 << 16}, {1, 10007}, {1, 2 * 10007}, {2, 101 * 103}, {17, 4099}, {4099, 17}, {4000, 64}} {
		x := Dense(s[0], s[1], make([]float64, s[0]*s[1]))
		set := simd.For[float64](0)
		start := liveBytes()
		var p Transformer[float64]
		if IsThin(set, x.Rows, x.Cols) {
			p = NewThin(set, simd.Hermitian, x.Rows, x.Cols)
			p.Forward(x, 1)
		} else {
			banded := New(set, simd.Hermitian, x.Rows, x.Cols)
			banded.Prepare(x, 1).Convolve(x, x, Convolution, 1, nil)
			p = banded
		}
		kept := liveBytes() - start
		if got := p.Bytes(1); got < kept*4/5 || got > kept*3/2 {
			t.Errorf("%d×%d: Bytes is %d, but the plan keeps %d", x.Rows, x.Cols, got, kept)
		}
		runtime.KeepAlive(x)
	}
}

// Only as many workers as there are bands, or strips, meet the long lines.
func TestFurtherWorkersOfANarrowMatrixNeedLittle(t *testing.T) {
	const few, many, long = 8, 32, 1 << 15
	for _, s := range [][2]int{{1, long}, {16, long}, {long, 16}} {
		c := New(simd.For[float64](0), simd.Hermitian, s[0], s[1]).begin(many)
		for id := few; id < many; id++ {
			if b := c.worker(id).left; len(b.Buf)+len(b.Work) > long/16 {
				t.Fatalf("%d×%d: worker %d has buffers of %d and %d elements", s[0], s[1], id, len(b.Buf), len(b.Work))
			}
		}
	}
}
