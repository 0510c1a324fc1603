package raster

import (
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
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
