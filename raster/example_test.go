package raster_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/raster"
)

// Smooth a terrain model, and keep its coast and its place on the map.
func Example() {
	check := func(err error) {
		if err != nil {
			log.Fatal(err)
		}
	}
	dir, err := os.MkdirTemp("", "raster")
	check(err)
	defer os.RemoveAll(dir)
	in, out := filepath.Join(dir, "dem.asc"), filepath.Join(dir, "smooth.tif")
	check(os.WriteFile(in, []byte("ncols 4\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 30\nNODATA_value -9999\n8 4 4 -9999\n"), 0o666))

	f, err := raster.Open(in)
	check(err)
	defer f.Close()
	_, rows, cols := f.Size()
	dem := realconv.NewMatrix[float32](rows, cols)
	check(raster.Read(dem, f, 0, realconv.Index{}))

	filter, err := realconv.NewSeparableFilter([]float32{1}, []float32{0.25, 0.5, 0.25},
		&realconv.Options{Mode: realconv.Same, Border: realconv.Nearest, Missing: realconv.Preserve})
	check(err)
	check(filter.Apply(dem, dem))
	check(raster.Save(out, []realconv.Matrix[float32]{dem}, f))

	planes, err := raster.Load[float32](out)
	check(err)
	fmt.Printf("%.3g\n", planes[0].Row(0))
	// Output: [7 5 4 NaN]
}

// Filter every plane of a file that memory need not hold.
func ExampleCreate() {
	check := func(err error) {
		if err != nil {
			log.Fatal(err)
		}
	}
	dir, err := os.MkdirTemp("", "raster")
	check(err)
	defer os.RemoveAll(dir)
	inName, outName := filepath.Join(dir, "in.csv"), filepath.Join(dir, "out.csv")
	check(os.WriteFile(inName, []byte("8,4,4\n2,2,6\n"), 0o666))
	filter, err := realconv.NewSeparableFilter([]float32{1}, []float32{0.25, 0.5, 0.25},
		&realconv.Options{Mode: realconv.Same, Border: realconv.Nearest})
	check(err)

	in, err := raster.Open(inName)
	check(err)
	defer in.Close()
	planes, rows, cols := in.Size()
	out, err := raster.Create[float32](outName, planes, rows, cols, in)
	check(err)
	defer out.Close()
	for p := range planes {
		check(filter.Stream(context.Background(), rows, cols,
			func(row int, band realconv.Matrix[float32]) error {
				return raster.Read(band, in, p, realconv.Index{Row: row})
			},
			func(_ int, band realconv.Matrix[float32]) error { return out.Write(band) }))
	}
	check(out.Commit())

	text, err := os.ReadFile(outName)
	check(err)
	fmt.Printf("%s", text)
	// Output:
	// 7,5,4
	// 2,3,5
}
