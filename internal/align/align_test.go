package align

import (
	"math"
	"math/rand/v2"
	"runtime"
	"testing"

	"github.com/realconv/realconv/internal/front"
)

// The tests of package match cover the rest.

// Unrelated frames with gaps take every step that there is.
func TestBytesCoversTheWorstCase(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	noise := func(s size) front.Matrix[float32] {
		m := front.Matrix[float32]{Rows: s.rows, Cols: s.cols, Data: make([]float32, s.area())}
		for i := range m.Data {
			m.Data[i] = rng.Float32()
		}
		m.Data[40] = float32(math.NaN())
		return m
	}
	pairs := [][2]size{{{16, 16}, {16, 16}}, {{20, 900}, {30, 700}}, {{410, 330}, {410, 330}}, {{40, 40}, {400, 300}}}
	if testing.Short() {
		pairs = pairs[:1]
	}
	for _, sizes := range pairs {
		a, b := noise(sizes[0]), noise(sizes[1])
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := Frames(a, b, Options{Workers: 1})
		runtime.ReadMemStats(&after)
		got, most := float64(after.TotalAlloc-before.TotalAlloc), Bytes(a.Rows, a.Cols, b.Rows, b.Cols)
		if t.Logf("%v: %.0f of %.0f bytes", sizes, got, most); err != nil || got > most || got < most/2 && a.Rows > minSide {
			t.Errorf("%v: the estimate is off, or %v", sizes, err)
		}
	}
}

func TestMedianIsThatOfEachBlock(t *testing.T) {
	t.Parallel()
	rng, p := rand.New(rand.NewPCG(2, 0)), picture{size{7, 9}, make([]float32, 63)}
	for i := range p.data {
		p.data[i] = float32(rng.IntN(20))
	}
	for i, got := range new(aligner).median(p).data {
		below, above := 0, 0
		for j := range 9 {
			if v := p.row(min(max(i/9+j/3-1, 0), 6))[min(max(i%9+j%3-1, 0), 8)]; v < got {
				below++
			} else if v > got {
				above++
			}
		}
		if below > 4 || above > 4 {
			t.Fatalf("element %d is %v, with %d of its block below and %d above", i, got, below, above)
		}
	}
}
