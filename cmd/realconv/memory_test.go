package main

import (
	"math"
	"runtime"
	"strings"
	"testing"
)

func TestJobBeyondMemoryIsRefused(t *testing.T) {
	// From a pipe, a header cannot be checked against the size of the file.
	header := array[float64]("134217728, 134217728")
	if status, _, stderr := call("-kernel box:3x3 - -", header); status != failure || !strings.Contains(stderr, "of memory") {
		t.Errorf("status %d and %q", status, stderr)
	}
}

// The engine tests its own estimate. This checks what the command adds on each route.
func TestEstimateCoversJob(t *testing.T) {
	if testing.Short() {
		t.Skip("the matrices must outweigh the buffers of the formats")
	}
	const rows, cols, formatBuffers = 900, 1000, 4 << 20
	values := make([]float64, rows*cols)
	values[0], values[1] = math.NaN(), 1e20
	inDir(t, map[string]string{"in.npy": array("900, 1000", values...)})
	for _, flags := range []string{"out.npy", "out.npy -border wrap -missing interpolate", "out.zarr", "out.jpg", "out.jpg -mode full"} {
		args := "-workers 1 -kernel disk:100 in.npy " + flags
		j := prepare(t, args)
		estimate := matrixBytes[float64](j.kernel.size()) + jobBytes[float64](j, j.kernel.size())

		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		status, _, stderr := call(args, "")
		runtime.ReadMemStats(&after)
		used := float64(after.TotalAlloc - before.TotalAlloc)
		if status != 0 || used > estimate+formatBuffers {
			t.Errorf("%s: status %d and %q; allocated %.0f MB, for an estimate of %.0f", args, status, stderr, used/1e6, estimate/1e6)
		}
		t.Logf("%s: allocated %.0f MB of an estimated %.0f", args, used/1e6, estimate/1e6)
	}
}
