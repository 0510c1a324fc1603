package raster

import (
	"bytes"
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/catalog"
	"github.com/realconv/realconv/internal/testkit"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// planesOf returns strided planes of eighths, with a hole in each.
func planesOf[T realconv.Float](n, rows, cols int) (planes []realconv.Matrix[T]) {
	rng := testkit.Seeded(n)
	for range n {
		m := realconv.NewMatrix[T](rows, cols+3).View(0, 1, rows, cols)
		for i := range rows * cols {
			m.Set(i/cols, i%cols, T(rng.IntN(1000))/8)
		}
		m.Set(rows/2, cols/2, T(math.NaN()))
		planes = append(planes, m)
	}
	return planes
}

func wantEqual[T realconv.Float](t *testing.T, name string, got, want realconv.Matrix[T]) {
	t.Helper()
	if got.Rows != want.Rows || got.Cols != want.Cols {
		t.Errorf("%s: got %d×%d, want %d×%d", name, got.Rows, got.Cols, want.Rows, want.Cols)
		return
	}
	for i := range want.Rows * want.Cols {
		r, c := i/want.Cols, i%want.Cols
		if a, b := got.At(r, c), want.At(r, c); a != b && (a == a || b == b) {
			t.Errorf("%s: (%d, %d) is %v, want %v", name, r, c, a, b)
			return
		}
	}
}

func TestEveryFormatRoundTrips(t *testing.T) {
	for _, extension := range catalog.Extensions() {
		t.Run(extension, func(t *testing.T) {
			roundTrip[float32](t, extension)
			roundTrip[float64](t, strings.ToUpper(extension))
		})
	}
}

func roundTrip[T realconv.Float](t *testing.T, extension string) {
	const rows, cols = 23, 37
	name, n := filepath.Join(t.TempDir(), "a"+extension), 1
	if kind, _ := catalog.KindOf(name); kind.Has(format.HoldsPlanes) {
		n = 6
	}
	want := planesOf[T](n, rows, cols)
	must(t, Save(name, want[:1], nil))
	must(t, Save(name, want, nil))
	got, err := Load[T](name)
	if must(t, err); len(got) != n {
		t.Fatalf("got %d planes, want %d", len(got), n)
	}
	f, err := Open(name)
	must(t, err)
	defer f.Close()
	var wg sync.WaitGroup
	for i := range 12 {
		p, rng := i%n, testkit.Seeded(i)
		wantEqual(t, "Load", got[p], want[p])
		at := realconv.Index{Row: rng.IntN(rows), Col: rng.IntN(cols)}
		part := want[p].View(at.Row, at.Col, 1+rng.IntN(rows-at.Row), 1+rng.IntN(cols-at.Col))
		wg.Add(1)
		go func() {
			defer wg.Done()
			dst := realconv.NewMatrix[T](rows, cols).View(0, 0, part.Rows, part.Cols)
			if err := Read(dst, f, p, at); err != nil {
				t.Error(err)
			}
			wantEqual(t, "Read", dst, part)
		}()
	}
	wg.Wait()
}

func TestSaveIsLikeItsModel(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.WriteFile("dem.asc", []byte("ncols 2\nnrows 2\nxllcorner 10\nyllcorner 20\ncellsize 30\nNODATA_value -9999\n1 2\n-9999 4\n"), 0o666))
	want := format.Place{X: 10, XPerCol: 30, Y: 80, YPerRow: -30}
	planes, err := Load[float32]("dem.asc")
	must(t, err)
	model := "dem.asc"
	for _, name := range []string{"a.tif", "b.zarr", "c.asc", "d.npy"} {
		like, err := Open(model)
		must(t, err)
		must(t, like.Close())
		must(t, Save(name, planes, like))
		got, err := Load[float32](name)
		must(t, err)
		wantEqual(t, name, got[0], planes[0]) // in .npy, with NaN and not −9999
		if h := like.raster.Header; h.Place == nil || *h.Place != want || h.NoData.Float() != -9999 {
			t.Errorf("%s is at %+v, with no-data %q", model, h.Place, h.NoData)
		}
		model = name
	}
}

func TestAmbiguousPlanesAreFirst(t *testing.T) {
	name := filepath.Join(t.TempDir(), "cube.npy")
	must(t, Save(name, planesOf[float32](5, 6, 7), nil))
	f, err := Open(name)
	must(t, err)
	defer f.Close()
	if planes, rows, cols := f.Size(); planes != 5 || rows != 6 || cols != 7 || len(f.Warnings()) != 1 {
		t.Errorf("got %d×%d×%d and warnings %q", planes, rows, cols, f.Warnings())
	}
}

func TestErrors(t *testing.T) {
	t.Chdir(t.TempDir())
	planes := planesOf[float64](2, 5, 6)
	must(t, Save("a.npy", planes, nil))
	f, err := Open("a.npy")
	must(t, err)
	defer f.Close()
	closed, err := Open("a.npy")
	must(t, err)
	must(t, errors.Join(closed.Close(), closed.Close()))
	dst := realconv.NewMatrix[float64](2, 2)
	unchanged := testkit.Watch(t, dst.Data)
	_, absent := Load[float32]("absent.tif")
	for phrase, test := range map[string]struct{ got, want error }{
		"absent.tif":         {absent, fs.ErrNotExist},
		"f is nil":           {Read(dst, nil, 0, realconv.Index{}), realconv.ErrOption},
		"a.npy":              {Read(dst, closed, 0, realconv.Index{}), fs.ErrClosed},
		"plane is 2":         {Read(dst, f, 2, realconv.Index{}), realconv.ErrShape},
		"at (4, 0)":          {Read(dst, f, 0, realconv.Index{Row: 4}), realconv.ErrShape},
		"at (0, -1)":         {Read(dst, f, 0, realconv.Index{Col: -1}), realconv.ErrShape},
		"not inside the 5×6": {Read(dst, f, 0, realconv.Index{Col: math.MaxInt}), realconv.ErrShape},
		"must end in":        {Save("a.png", planes, nil), realconv.ErrOption},
		"no planes":          {Save[float32]("a.npy", nil, nil), realconv.ErrShape},
		"holds only one":     {Save("a.csv", planes, nil), realconv.ErrShape},
		"plane 2 is 2×2":     {Save("a.npy", append(planes, dst), nil), realconv.ErrShape},
		"cannot write":       {Save("absent/a.zarr", planes, nil), fs.ErrNotExist},
	} {
		if !errors.Is(test.got, test.want) || !strings.Contains(test.got.Error(), phrase) {
			t.Errorf("got %v, want %v with %q", test.got, test.want, phrase)
		}
	}
	unchanged("dst")
	if entries, _ := os.ReadDir("."); len(entries) != 1 {
		t.Errorf("the folder holds %v", entries)
	}
}

func TestCreateEqualsSave(t *testing.T) {
	t.Parallel()
	const rows, cols = 23, 37
	dir := t.TempDir()
	last := filepath.Join(dir, "last.npy")
	text := "{'descr': '|u1', 'fortran_order': False, 'shape': (23, 37, 3), }\n"
	must(t, os.WriteFile(last, append([]byte("\x93NUMPY\x01\x00"+string(rune(len(text)))+"\x00"+text), make([]byte, rows*cols*3)...), 0o666))
	planesLast, err := Open(last)
	must(t, err)
	defer planesLast.Close()
	if got, want := planesLast.Axes(), []Axis{{Len: 3}, {Name: "row", Len: rows}, {Name: "col", Len: cols}}; !slices.Equal(got, want) {
		t.Errorf("the axes are %v, want %v", got, want)
	}
	for _, name := range []string{"a.npy", "a.tif", "a.fits", "a.fits.gz", "a.zarr", "a.asc", "a.csv"} {
		for _, like := range []*File{nil, planesLast} {
			n := 1
			if kind, _ := catalog.KindOf(name); kind.Has(format.HoldsPlanes) {
				n = 3
			}
			saved, created := filepath.Join(dir, "saved-"+name), filepath.Join(dir, name)
			all := planesOf[float32](1, n*rows, cols)[0]
			var planes []realconv.Matrix[float32]
			for p := range n {
				planes = append(planes, all.View(p*rows, 0, rows, cols))
			}
			must(t, Save(saved, planes, like))
			w, err := Create[float32](created, n, rows, cols, like)
			must(t, err)
			for top := 0; top < all.Rows; top += 10 { // so some bands run on into the next plane
				must(t, w.Write(all.View(top, 0, min(10, all.Rows-top), cols)))
			}
			must(t, errors.Join(w.Commit(), w.Close()))
			got, err := Load[float32](created)
			must(t, err)
			for p := range planes {
				wantEqual(t, name, got[p], planes[p])
			}
			a, _ := os.ReadFile(saved)
			if b, _ := os.ReadFile(created); !bytes.Equal(a, b) && !strings.HasSuffix(name, ".gz") {
				t.Errorf("%s differs from what Save wrote", name)
			}
		}
	}
}

func TestWriterErrors(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"a.tif", "a.zarr"} {
		dir := t.TempDir()
		name := filepath.Join(dir, name)
		want := func(what string, got, want error) {
			t.Helper()
			if !errors.Is(got, want) {
				t.Errorf("%s: got %v, want %v", what, got, want)
			}
		}
		create := func(planes, rows, cols int) error {
			_, err := Create[float64](name, planes, rows, cols, nil)
			return err
		}
		want("no planes", create(0, 1, 1), realconv.ErrShape)
		want("no rows", create(1, 0, 1), realconv.ErrShape)
		want("too many samples", create(1<<30, 1<<30, 1<<30), realconv.ErrTooLarge)

		band := planesOf[float64](1, 2, 3)[0]
		w, err := Create[float64](name, 1, 3, 3, nil)
		must(t, errors.Join(err, w.Write(band)))
		want("a narrow band", w.Write(band.View(0, 0, 1, 2)), realconv.ErrShape)
		want("too many rows", w.Write(band), realconv.ErrShape)
		want("too few rows", w.Commit(), realconv.ErrShape)
		must(t, errors.Join(w.Close(), w.Close()))
		want("a closed Writer", w.Write(band), fs.ErrClosed)
		want("a zero Writer", new(Writer[float64]).Commit(), fs.ErrClosed)
		if entries, _ := os.ReadDir(dir); len(entries) > 0 {
			t.Errorf("a discarded file left %v", entries)
		}
	}
}
