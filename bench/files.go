package main

import (
	"bytes"
	"cmp"
	"compress/zlib"
	"context"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/kernels"
	"github.com/realconv/realconv/raster"
)

// A layout is a way of storing a raster that grows along one axis.
type layout struct {
	name     string
	n        int // the smaller of the two counts
	from, to string
	write    func(name string, n int) error
}

func layoutsOf(s size) []layout {
	half := size{(s.rows + 1) / 2, (s.cols + 1) / 2}
	layouts := []layout{
		{"interleaved bands", 16, "npy", "npy", func(name string, n int) error { return writeInterleaved(name, n, s) }},
		{"planes in each chunk", 10, "zarr", "npy", func(name string, n int) error { return writeZarr(name, n, s, half) }},
		{fmt.Sprintf("columns in chunks of %v", size{4 * s.rows, 4 * s.cols}), 14 * s.cols, "zarr", "tif", func(name string, n int) error {
			return writeZarr(name, 1, size{4 * s.rows, n}, size{4 * s.rows, 4 * s.cols})
		}},
	}
	if _, err := exec.LookPath(gdalTranslate); err == nil {
		layouts = append(layouts, layout{"interleaved bands in Deflate tiles", 16, "tif", "npy", func(name string, n int) error {
			planes := make([]realconv.Matrix[float32], n)
			plane := steps(s)
			for p := range planes {
				planes[p] = plane
			}
			defer os.Remove(name + ".separate.tif")
			return cmp.Or(raster.Save(name+".separate.tif", planes, nil),
				runProgram(gdalTranslate, "-q", "-co", "TILED=YES", "-co", "COMPRESS=DEFLATE", "-co", "ZLEVEL=1", "-co", "INTERLEAVE=PIXEL", name+".separate.tif", name))
		}})
	}
	return layouts
}

func layoutTable(r *report) error {
	dir, err := os.MkdirTemp("", "realconv-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	command, err := buildCommand(dir)
	if err != nil {
		return err
	}
	r.addLine("`realconv -kernel box:3` on float32, from file to file, on all threads. Each layout would take a hundred times as")
	r.addLine("long if its blocks were decoded again for each plane or band of rows. The goal is at most 13 times.")
	r.addRow("plane", "what grows", "from, to", "n", "time", "at 10 n", "ratio")
	for _, s := range r.sizes {
		for _, l := range layoutsOf(s) {
			out := filepath.Join(dir, "out."+l.to)
			var inputs []string
			var timers []timer
			for _, n := range []int{l.n, 10 * l.n} {
				in := filepath.Join(dir, fmt.Sprintf("in%d.%s", n, l.from))
				if err := l.write(in, n); err != nil {
					return err
				}
				args := []string{"-kernel", "box:3", in, out}
				if l.from == "npy" {
					args = append(args, "-planes", "last")
				}
				inputs = append(inputs, in)
				timers = append(timers, timeEachAfter(func() { os.Remove(out) }, func() error { return runProgram(command, args...) }))
			}
			times, err := alternate(r.budget, timers...)
			if err = cmp.Or(err, os.RemoveAll(inputs[0]), os.RemoveAll(inputs[1])); err != nil {
				return err
			}
			r.addRow(s.String(), l.name, l.from+", "+l.to, fmt.Sprint(l.n), times[0].String(), times[1].String(), formatRatio(times[1].over(times[0])))
		}
	}
	return nil
}

// steps returns terrain in whole metres, which is quick to compress.
func steps(s size) realconv.Matrix[float32] {
	m := realconv.NewMatrix[float32](s.rows, s.cols)
	for r := range s.rows {
		for c, row := 0, m.Row(r); c < len(row); c++ {
			row[c] = float32((r + c/16) % 1000)
		}
	}
	return m
}

// writeInterleaved writes a .npy of rows × cols × bands.
func writeInterleaved(name string, bands int, s size) error {
	const headerBytes = 128
	text := fmt.Sprintf("{'descr': '<f4', 'fortran_order': False, 'shape': (%d, %d, %d), }", s.rows, s.cols, bands)
	file := binary.LittleEndian.AppendUint16([]byte("\x93NUMPY\x01\x00"), headerBytes-10)
	file = append(file, text+strings.Repeat(" ", headerBytes-11-len(text))+"\n"...)
	file, err := binary.Append(file, binary.LittleEndian, steps(size{s.rows, s.cols * bands}).Data)
	return cmp.Or(err, os.WriteFile(name, file, 0o666))
}

// writeZarr writes an array whose chunks are all alike, and hold every plane.
func writeZarr(name string, planes int, s, chunk size) error {
	metadata, err := json.Marshal(struct {
		Version    int               `json:"zarr_format"`
		Shape      [3]int            `json:"shape"`
		Chunks     [3]int            `json:"chunks"`
		Type       string            `json:"dtype"`
		Order      string            `json:"order"`
		Fill       int               `json:"fill_value"`
		Compressor map[string]string `json:"compressor"`
	}{2, [3]int{planes, s.rows, s.cols}, [3]int{planes, chunk.rows, chunk.cols}, "<f4", "C", -1, map[string]string{"id": "zlib"}})
	var packed bytes.Buffer
	w, levelErr := zlib.NewWriterLevel(&packed, zlib.BestSpeed)
	if err := cmp.Or(err, levelErr); err != nil {
		return err
	}
	err = cmp.Or(
		binary.Write(w, binary.LittleEndian, steps(size{planes * chunk.rows, chunk.cols}).Data), w.Close(), os.Mkdir(name, 0o777),
		os.WriteFile(filepath.Join(name, ".zarray"), metadata, 0o666),
		os.WriteFile(filepath.Join(name, ".zattrs"), []byte(`{"_ARRAY_DIMENSIONS": ["time", "y", "x"]}`), 0o666))
	for down := 0; down*chunk.rows < s.rows; down++ {
		for across := 0; across*chunk.cols < s.cols; across++ {
			err = cmp.Or(err, os.WriteFile(filepath.Join(name, fmt.Sprintf("0.%d.%d", down, across)), packed.Bytes(), 0o666))
		}
	}
	return err
}

func createTable(r *report) error {
	r.addLine("A Gaussian of sigma 3 on float32, by Filter.Stream into a raster.Writer of a `.npy`, in a new process. The bytes are")
	r.addLine("all that it allocates, freed or not. The goal is under 100 MB.")
	r.addRow("size", "samples", "allocated")
	for _, s := range r.sizes {
		allocated, err := probe("create", s)
		if err != nil {
			return err
		}
		r.addRow(s.String(), formatBytes(4*float64(s.rows)*float64(s.cols)), formatBytes(allocated))
	}
	return nil
}

func createBytes(s size) (float64, error) {
	dir, err := os.MkdirTemp("", "realconv-bench-")
	if err != nil {
		return 0, err
	}
	defer os.RemoveAll(dir)
	const period = 7 // rows of the input, which is made as it is read
	source := noise[float32](size{period, s.cols}, 1)
	return allocatedBy(func() error {
		line, err := kernels.GaussianLine[float32](3, 0)
		if err != nil {
			return err
		}
		f, err := realconv.NewSeparableFilter(line, line, &realconv.Options{Mode: realconv.Same, Border: realconv.Mirror})
		if err != nil {
			return err
		}
		w, err := raster.Create[float32](filepath.Join(dir, "out.npy"), 1, s.rows, s.cols, nil)
		if err != nil {
			return err
		}
		defer w.Close()
		err = f.Stream(context.Background(), s.rows, s.cols,
			func(row int, band realconv.Matrix[float32]) error {
				for r := range band.Rows {
					copy(band.Row(r), source.Row((row+r)%period))
				}
				return nil
			},
			func(_ int, band realconv.Matrix[float32]) error { return w.Write(band) })
		if err != nil {
			return err
		}
		return w.Commit()
	})
}

// buildCommand builds the working tree's command in dir, and returns its path.
func buildCommand(dir string) (string, error) {
	command := filepath.Join(dir, "realconv.exe")
	return command, runProgram("go", "build", "-o", command, "github.com/realconv/realconv/cmd/realconv")
}
