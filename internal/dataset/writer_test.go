package dataset

import (
	"errors"
	"path/filepath"
	"testing"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/catalog"
)

func TestWriteTakesBandsOfAnyHeight(t *testing.T) {
	t.Parallel()
	const planes, rows, cols = 3, 11, 9
	all := newGrid(planes*rows, cols, false)
	for i := range all.Rows * cols {
		all.Set(i/cols, i%cols, valueAt(i/cols/rows, i/cols%rows, i%cols))
	}
	for _, name := range []string{"a.zarr", "a.npy"} {
		for _, order := range []format.PlaneOrder{format.PlanesFirst, format.PlanesLast} {
			for _, height := range []int{1, 7, all.Rows} {
				name := filepath.Join(t.TempDir(), name)
				kind, _ := catalog.KindOf(name)
				target, err := Create(name, kind)
				if err != nil {
					t.Fatal(err)
				}
				w, err := target.Start(Spec{Axes: format.Sized(planes, rows, cols), Order: order, ChunkRows: 6, ChunkCols: 5})
				for top := 0; top < all.Rows && err == nil; top += height {
					err = w.Write(all.Part(top, 0, min(height, all.Rows-top), cols))
				}
				if err != nil {
					t.Fatal(err)
				}
				closing := w.Close()
				_, committing := target.Commit()
				file, err := Open(name)
				if err := errors.Join(closing, committing, err); err != nil {
					t.Fatal(err)
				}
				r, err := file.Raster(ReadOptions{})
				if err != nil || r.PlaneOrder() != order {
					t.Fatalf("%s in order %d: %v", name, order, err)
				}
				for p := range planes {
					checkRead(t, r, p, 0, 0, rows, cols)
				}
				file.Close()
			}
		}
	}
}
