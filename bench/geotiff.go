package main

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/raster"
)

const gdalTranslate = "gdal_translate"

func geoTIFFTable(r *report) error {
	version, err := exec.Command(gdalTranslate, "--version").Output()
	if err != nil {
		r.skip(gdalTranslate + " is missing")
		return nil
	}
	name, _, _ := strings.Cut(string(version), ",")
	r.peers[name] = true
	dir, err := os.MkdirTemp("", "realconv-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	command, err := buildCommand(dir)
	if err != nil {
		return err
	}

	r.addLine("Float32 terrain with noise, in tiles with Deflate, from file to file. realconv filters it with `-kernel gaussian:3`")
	r.addLine("and syncs its output to the disk. GDAL wrote the input, and only copies it with the same compression.")
	r.addRow("size", "threads", "realconv", "GDAL", "speed-up")
	in, out := filepath.Join(dir, "in.tif"), filepath.Join(dir, "out.tif")
	translate := func(from, to string, threads int) error {
		return runProgram(gdalTranslate, "-q", "-a_ullr", "0", "9", "9", "0",
			"-co", "TILED=YES", "-co", "COMPRESS=DEFLATE", "-co", fmt.Sprint("NUM_THREADS=", threads), from, to)
	}
	for _, s := range r.sizes {
		if err := raster.Save(out, []realconv.Matrix[float32]{terrain(s)}, nil); err != nil {
			return err
		}
		if err := translate(out, in, runtime.NumCPU()); err != nil {
			return err
		}
		for _, threads := range []int{1, 2} {
			fresh := func() { os.Remove(out) }
			times, err := alternate(r.budget,
				timeEachAfter(fresh, func() error {
					return runProgram(command, "-kernel", "gaussian:3", "-workers", fmt.Sprint(threads), in, out)
				}),
				timeEachAfter(fresh, func() error { return translate(in, out, threads) }))
			if err != nil {
				return err
			}
			r.addRow(s.String(), fmt.Sprint(threads), times[0].String(), times[1].String(), formatRatio(times[1].over(times[0])))
		}
	}
	return nil
}

// terrain returns hills, with noise that leaves the low bits no pattern.
func terrain(s size) realconv.Matrix[float32] {
	m := noise[float32](s, 1)
	across := make([]float64, s.cols)
	for c := range across {
		across[c] = 300 * math.Sin(float64(c)/170)
	}
	for r := range s.rows {
		down := math.Cos(float64(r) / 230)
		for c, row := 0, m.Row(r); c < len(row); c++ {
			row[c] += float32(1000 + down*across[c])
		}
	}
	return m
}

// alternate is interleave for calls that take seconds: it warms nothing, and
// may stop after one round.
func alternate(budget time.Duration, timers ...timer) ([]rounds, error) {
	results := make([]rounds, len(timers))
	for start := time.Now(); results[0] == nil || time.Since(start) < budget; {
		for i, t := range timers {
			took, err := t(1)
			if err != nil {
				return nil, err
			}
			results[i] = append(results[i], took.Seconds())
		}
	}
	return results, nil
}

func runProgram(name string, args ...string) error {
	if text, err := exec.Command(name, args...).CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w: %s", filepath.Base(name), err, text)
	}
	return nil
}
