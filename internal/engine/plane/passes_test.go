package plane

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/mem"
)

// BenchmarkPasses times each pass, in nanoseconds for each cache line of the
// matrix. Beside them is their floor: one bare read and write of the matrix.
func BenchmarkPasses(b *testing.B) {
	for _, n := range []int{256, 512, 1024, 2048, 4096} {
		b.Run(fmt.Sprintf("type=float64/size=%dx%d", n, n), func(b *testing.B) { benchPasses[float64](b, n) })
		b.Run(fmt.Sprintf("type=float32/size=%dx%d", n, n), func(b *testing.B) { benchPasses[float32](b, n) })
	}
}

func benchPasses[T Float](b *testing.B, n int) {
	p := New(simd.For[T](0), simd.Hermitian, n, n)
	lanes, ones := p.Set.Lanes, Splat[T](1)
	y, x := Dense(n, n, mem.Aligned[T](n*n)), Dense(n, n, mem.Aligned[T](n*n))
	for i := range y.Data {
		y.Data[i], x.Data[i] = T(rand.Float64()), 0
	}
	kernel := p.Prepare(Dense(1, 1, []T{1}), 1)
	c := p.begin(1)
	c.kernel, c.storesSpectra = kernel, true
	p.overlay(&c.y, y)
	p.overlay(&c.x, x)
	steps := []struct {
		unit string
		run  func()
	}{
		{"rows", func() { c.doBands(rowsToStrips, simd.Forward, y) }},
		{"product", func() { c.doStrips(kernelProduct, simd.Forward) }},
		{"back", func() { c.doBands(rowsToStrips, simd.Backward, y) }},
		{"sweep", func() { p.Set.Scale(&y.Data[0], lanes, &y.Data[0], lanes, &ones[0], n*n/lanes) }},
		{"copy", func() { c.doCycles(reorder, simd.Forward, y) }},
		{"product2", func() { c.doStrips(matrixProduct, simd.Forward) }}, // which makes y zero
		{"columns", func() { c.doStrips(stripColumns, simd.Forward) }},
		{"copyback", func() { c.doCycles(reorder, simd.Backward, y) }},
	}
	best := make([]time.Duration, len(steps))
	for b.Loop() {
		for i, s := range steps {
			start := time.Now()
			s.run()
			if took := time.Since(start); best[i] == 0 || took < best[i] {
				best[i] = took
			}
		}
	}
	for i, s := range steps {
		b.ReportMetric(float64(best[i])/float64(simd.Lines[T](n*n)), s.unit+"-ns/line")
	}
	b.ReportMetric(0, "ns/op")
}
