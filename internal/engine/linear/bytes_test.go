package linear

import (
	"context"
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/front"
)

// The estimate must cover what a call allocates on the worst samples, and must
// not be so far above it that it would refuse jobs that fit.
func TestEstimateCoversEveryRoute(t *testing.T) {
	if testing.Short() {
		t.Skip("needs large matrices")
	}
	same := func(rows, cols front.Border, missing front.Missing, method front.Method) front.Options {
		return front.Options{Mode: front.Same, RowBorder: rows, ColBorder: cols, Missing: missing, Method: method}
	}
	by := func(method front.Method) front.Options { return front.Options{Mode: front.Same, Method: method} }
	for i, w := range []Workload{
		{Rows: 1500, Cols: 2000, KernelRows: 3, KernelCols: 3, Options: same(front.Constant, front.Constant, front.Interpolate, front.Auto)},
		{Rows: 1500, Cols: 2000, KernelRows: 63, KernelCols: 63, Options: same(front.Wrap, front.Wrap, front.Preserve, front.Auto)},
		{Rows: 1200, Cols: 2500, KernelRows: 101, KernelCols: 101, Separable: true, Options: same(front.Mirror, front.Mirror, front.Interpolate, front.Auto)},
		{Rows: 200, Cols: 300, KernelRows: 601, KernelCols: 601},
		{Rows: 5, Cols: 1, KernelRows: 601, KernelCols: 601, Options: by(front.Direct)},
		{Rows: 300, Cols: 3000, KernelRows: 200, KernelCols: 17, Separable: true, Options: same(front.Wrap, front.Wrap, front.Propagate, front.Separable)},
		{Rows: 1, Cols: 500, KernelRows: 1, KernelCols: 100001, Options: by(front.Spectral)},
		{Rows: 500, Cols: 1, KernelRows: 100001, KernelCols: 1, Options: by(front.Spectral)},
		{Rows: 300000, Cols: 3, KernelRows: 31, KernelCols: 1, Options: by(front.Auto)},
		{Rows: 900, Cols: 1800, KernelRows: 31, KernelCols: 31, Options: same(front.Nearest, front.Wrap, front.Propagate, front.Auto)},
	} {
		w.Options.Workers = 1 + i%2
		w.RegionRows, w.RegionCols, w.Planes = ceilDiv(w.Rows, 2), ceilDiv(w.Cols, 2), 2
		for w.Route = range ByPixels + 1 {
			if w.Route == ByStream && w.Options.RowBorder == front.Wrap || w.Route == ByApplyInPlace && w.Options.Mode != front.Same {
				continue
			}
			var most float64
			for _, uniform := range []bool{false, true} {
				most = max(most, allocatedFor(t, w, uniform))
			}
			if estimate := Estimate[float32](w); estimate < most || estimate > 4*most+4<<20 {
				t.Errorf("%+v: allocated %.1f MB, and estimated %.1f", w, most/1e6, estimate/1e6)
			}
		}
	}
}

func allocatedFor(t *testing.T, w Workload, uniform bool) float64 {
	matrix := func(rows, cols int) plane.View[float32] { return plane.Dense(rows, cols, make([]float32, rows*cols)) }
	x, y, k := matrix(w.Rows, w.Cols), matrix(w.Rows+w.Options.Mode.Growth(w.KernelRows), w.Cols+w.Options.Mode.Growth(w.KernelCols)), matrix(w.KernelRows, w.KernelCols)
	for i := range x.Data {
		switch x.Data[i] = float32(i % 5); {
		case i%x.Cols > x.Cols/2 && i/x.Cols%400 > 200 || i == 1:
			x.Data[i] = float32(math.NaN())
		case i%100003 == 0:
			x.Data[i] = 1e30
		}
	}
	fill(k.Data, 1)
	if !uniform {
		k.Data[0], k.Data[len(k.Data)-1] = 1e-35, 2
	}
	column, row := slices.Clone(k.Data[:k.Rows]), k.Row(0)
	px := &twoPlanes[float32]{x: x, out: [2]plane.View[float32]{y, y}}
	read := func(row, col int, part plane.View[float32]) error {
		plane.Copy(part, x.Sub(row, col, part.Rows, part.Cols))
		return nil
	}

	var before, after runtime.MemStats
	onceJobs[float32]().Get() // so that no earlier scratch is at hand
	runtime.GC()
	runtime.GC()
	runtime.ReadMemStats(&before)
	weights := Weights[float32]{Matrix: k, Operation: front.Correlation}
	if w.Separable {
		weights.Column, weights.Row = column, row
	}
	f, err := New("test", &weights, &w.Options)
	if err != nil {
		t.Fatal(err)
	}
	switch ctx := context.Background(); w.Route {
	case ByApply:
		err = f.Apply(y, x)
	case ByApplyInPlace:
		err = f.ApplyInPlace(x)
	case ByStream:
		err = Stream(ctx, f, x.Rows, x.Cols, func(row int, band plane.View[float32]) error { return read(row, 0, band) },
			func(int, plane.View[float32]) error { return nil })
	case ByRegion:
		err = ApplyRegion(ctx, f, y.Sub(0, 0, w.RegionRows, w.RegionCols), front.Index{}, x.Rows, x.Cols, read)
	case ByPixels:
		err = f.ApplyPixels(ctx, &PixelJob[float32]{Pixels: px, Rows: x.Rows, Cols: x.Cols, Planes: w.Planes, RegionRows: y.Rows, RegionCols: y.Cols, Once: true})
	}
	runtime.ReadMemStats(&after)
	if err != nil {
		t.Fatal(err)
	}
	return float64(after.TotalAlloc - before.TotalAlloc)
}
