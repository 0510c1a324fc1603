package zarr

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"syscall"
	"testing"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/formattest"
)

func gridOf(rows, cols int, value func(row, col int) float64) format.Grid {
	g := format.GridOf(rows, cols, cols, make([]float64, rows*cols))
	for i := range g.Float64 {
		g.Float64[i] = value(i/cols, i%cols)
	}
	return g
}

// putAll stores every chunk, and closes w.
func putAll(t *testing.T, w format.ChunkWriter, values formattest.Values) {
	t.Helper()
	for index := range w.Chunks() {
		at := w.Chunk(index)
		must(t, w.Put(index, gridOf(at.Rows, at.Cols, func(r, c int) float64 { return values(at.Plane, at.Row+r, at.Col+c) })))
	}
	must(t, w.Close())
}

// save writes values, and returns the folder.
func save(t *testing.T, out format.Output, values formattest.Values) string {
	t.Helper()
	out.Folder, out.Workers = t.TempDir(), max(1, out.Workers)
	w, err := create(out)
	must(t, err)
	putAll(t, w, values)
	return out.Folder
}

func names(t *testing.T, folder string) (names []string) {
	must(t, eachName(folder, func(name string) error { names = append(names, name); return nil }))
	slices.Sort(names)
	return names
}

func TestWhatIsWrittenReadsBack(t *testing.T) {
	t.Parallel()
	withHoles := func(p, r, c int) float64 {
		if (r+c)%5 == 0 {
			return math.NaN()
		}
		return pattern(p, r, c)
	}
	upright := &format.Place{X: 0.1, XPerCol: 1.0 / 3, Y: 7, YPerRow: -1e-3, EPSG: 4326}
	rotated := &format.Place{X: 1, XPerCol: 2, XPerRow: 0.5, Y: 3, YPerCol: 0.25, YPerRow: -2}
	for i, h := range []format.Header{
		{Encoding: format.Encoding{Type: format.Float32, NoData: "-9999"}, Place: upright, Unit: "m"},
		{Axes: format.Sized(2, 1, 1), Encoding: format.Encoding{Type: format.Uint8, NoData: "255"}, Place: rotated},
		{Axes: format.Sized(5, 1, 1).InOrder(format.PlanesLast), Encoding: format.Encoding{Type: format.Float64}, Place: upright},
		{Encoding: format.Encoding{Type: format.Int16, Scale: 0.5, Zero: 3, NoData: "-32768"}},
	} {
		h.Axes = h.Resized(h.Planes(), 11, 9)
		r := openFolder(t, save(t, format.Output{Header: h, ChunkRows: 6, ChunkCols: 5}, withHoles))
		formattest.Check(t, r, h.Planes(), h.Rows(), h.Cols(), withHoles)
		got := r.Header()
		if got.Type != h.Type || got.NoData.Fits(h.Type) != h.NoData.Fits(h.Type) || got.Unit != h.Unit || got.PlaneOrder() != h.PlaneOrder() ||
			(got.Place == nil) != (h.Place == nil) || h.Place != nil && *got.Place != *h.Place {
			t.Errorf("got %+v at %+v, want %+v at %+v", got, got.Place, h, h.Place)
		}
		if warns := h.Place == rotated || h.HasPlanesLast(); (losses(format.Output{Header: h}) != nil) != warns {
			t.Errorf("case %d: the losses are %q", i, losses(format.Output{Header: h}))
		}
	}
}

func TestAttributesAreKept(t *testing.T) {
	t.Parallel()
	h := openFolder(t, unpack(t, "xarray")).Header()
	h.Encoding, h.Place = format.Encoding{Type: format.Float32}, h.Place.From(2, 4)
	folder := save(t, format.Output{Header: h, History: "blurred"}, pattern)
	a, err := readObject(folder, attributesFile)
	must(t, err)
	if a.text("title") != `NaN "Infinity"` || a.text(unitsKey) != "m" || a.text(historyKey) != "blurred" || a[scaleKey] != nil ||
		get[system](a, systemKey).URL != epsgURL+"4326" {
		t.Errorf("the attributes are %s", a)
	}
	if x := coordinateIn(t, folder, "x"); !slices.Equal(x[:2], []float64{4.125, 4.375}) || len(x) != h.Cols() {
		t.Errorf("x is %v", x)
	}
}

// coordinateIn returns the values of a list of numbers in a folder.
func coordinateIn(t *testing.T, folder, name string) []float64 {
	t.Helper()
	n, err := readNode(filepath.Join(folder, name))
	must(t, err)
	c, err := n.coordinate()
	must(t, err)
	elements, err := c.box(make([]int, len(c.shape)), c.shape)
	must(t, err)
	e, _ := c.packing()
	return valuesOf(e, elements)
}

// A chunk of several segments is one zlib stream, and the same for all workers.
func TestChunkIsPlainZlib(t *testing.T) {
	t.Parallel()
	const rows, cols = 170, 400
	var first []byte
	for _, workers := range []int{1, 3} {
		out := format.Output{Header: format.Header{Axes: format.Sized(1, rows, cols)}, Workers: workers}
		chunk, err := os.ReadFile(filepath.Join(save(t, out, pattern), "0.0"))
		must(t, err)
		if first == nil {
			first = chunk
		} else if !bytes.Equal(chunk, first) {
			t.Error("the bytes depend on the workers")
		}
	}
	r, err := zlib.NewReader(bytes.NewReader(first))
	must(t, err)
	got, err := io.ReadAll(r)
	must(t, err)
	want, err := binary.Append(nil, binary.LittleEndian, gridOf(rows, cols, func(r, c int) float64 { return pattern(0, r, c) }).Float64)
	if must(t, err); !bytes.Equal(got, want) {
		t.Error("the samples differ")
	}
}

// shared returns an output of 2×2 chunks for join.
func shared(folder string) format.Output {
	return format.Output{
		Header: format.Header{Axes: format.Sized(1, 4, 6)}, Folder: folder,
		ChunkRows: 2, ChunkCols: 3, Workers: 1, Job: map[string]string{"-kernel": "a"},
	}
}

func put(w format.ChunkWriter, index int64) error {
	chunk := w.Chunk(index)
	return w.Put(index, gridOf(chunk.Rows, chunk.Cols, func(r, c int) float64 { return pattern(0, chunk.Row+r, chunk.Col+c) }))
}

func TestJoinAtTheSameMoment(t *testing.T) {
	t.Parallel()
	for round := range 6 {
		parent := t.TempDir()
		out := shared(filepath.Join(parent, "out.zarr"))
		if round%2 == 1 {
			must(t, os.Mkdir(out.Folder, 0o777))
		}
		var wg sync.WaitGroup
		for index := range int64(4) {
			wg.Add(1)
			go func() {
				defer wg.Done()
				w, err := join(out)
				if err == nil {
					err = put(w, index)
				}
				if err != nil {
					t.Error(err)
				}
			}()
		}
		wg.Wait()
		formattest.Check(t, openFolder(t, out.Folder), 1, 4, 6, pattern)
		if got := names(t, parent); len(got) != 1 {
			t.Errorf("the parent holds %q", got)
		}
	}
}

// This is not parallel, since it replaces syncFile.
func TestUnfinishedArray(t *testing.T) {
	out := shared(filepath.Join(t.TempDir(), "out.zarr"))
	w, err := join(out)
	must(t, err)
	must(t, put(w, 1))
	for _, litter := range []string{litterMark + "0.0-1", litterMark + "1.1-2"} {
		must(t, os.WriteFile(filepath.Join(out.Folder, litter), nil, 0o666))
	}
	must(t, w.Sweep(0, 2))

	// A full disk may show only at the sync.
	syncFile = func(*os.File) error { return syscall.ENOSPC }
	err = put(w, 2)
	syncFile = format.Sync
	wantError(t, err, "chunk 1.0", syscall.ENOSPC.Error())

	if got, want := names(t, out.Folder), []string{litterMark + "1.1-2", arrayFile, attributesFile, "0.1"}; !slices.Equal(got, want) {
		t.Errorf("the folder holds %q, want %q", got, want)
	}
	r := openFolder(t, out.Folder)
	formattest.Warns(t, r, "3 of its 4 chunks are absent")
	formattest.Check(t, r, 1, 4, 6, func(p, row, col int) float64 {
		if row < 2 && col >= 3 {
			return pattern(p, row, col)
		}
		return math.NaN()
	})
}

func TestJobsDoNotMix(t *testing.T) {
	t.Parallel()
	folder := filepath.Join(t.TempDir(), "out.zarr")
	early, err := join(shared(folder))
	must(t, err)
	other := shared(folder)
	other.Job["-kernel"], other.ChunkCols = "b", 2
	_, err = join(other)
	wantError(t, err, "its -kernel is a, not b", "its chunk is [2 3], not [2 2]")

	must(t, os.RemoveAll(folder))
	_, err = join(other)
	must(t, err)
	wantError(t, put(early, 0), "another job")
	if got := names(t, folder); len(got) != 2 {
		t.Errorf("the folder holds %q", got)
	}

	_, err = join(shared(unpack(t, "default")))
	wantError(t, err, "records no job")
	_, err = join(shared(unpack(t, "two")))
	wantError(t, err, "not a Zarr array")
	integers := shared(filepath.Join(t.TempDir(), "out.zarr"))
	integers.Header.Type = format.Int16
	_, err = join(integers)
	wantError(t, err, "no no-data value")
}

func TestPreparedFolderIsUsed(t *testing.T) {
	t.Parallel()
	out := shared(t.TempDir())
	dir, err := os.Open(out.Folder) // which keeps a new folder from taking its number
	must(t, err)
	defer dir.Close()
	before, err := dir.Stat()
	must(t, err)

	// A process wins the claim and is killed, with one file moved up.
	killed, err := newWriter(out)
	must(t, err)
	must(t, killed.claim())
	claim := filepath.Join(out.Folder, claimFolder)
	must(t, os.Rename(filepath.Join(claim, names(t, claim)[0], attributesFile), filepath.Join(out.Folder, attributesFile)))
	_, err = join(out)
	must(t, err)

	// A slow process of another job wins a second claim.
	other := shared(out.Folder)
	other.Job["-kernel"] = "b"
	slow, err := newWriter(other)
	must(t, err)
	must(t, slow.claim())
	must(t, slow.finishClaim())
	_, err = join(out)
	must(t, err)

	after, err := os.Stat(out.Folder)
	if must(t, err); !os.SameFile(before, after) || !slices.Equal(names(t, out.Folder), []string{arrayFile, attributesFile}) {
		t.Errorf("the folder is another, or holds %q", names(t, out.Folder))
	}
}

// This is not parallel, since it replaces syncFile.
func TestPartOutlastsASecondRun(t *testing.T) {
	defer func() { syncFile = format.Sync }()
	for _, secondFinishes := range []bool{false, true} {
		out := shared(filepath.Join(t.TempDir(), "out.zarr"))
		first, err := join(out)
		must(t, err)
		syncFile = func(*os.File) error {
			syncFile = format.Sync
			second, err := join(out)
			must(t, err)
			must(t, second.Sweep(0, second.Chunks()))
			if secondFinishes {
				must(t, put(second, 0))
			}
			return nil
		}
		for index := range first.Chunks() {
			must(t, put(first, index))
		}
		formattest.Check(t, openFolder(t, out.Folder), 1, 4, 6, pattern)
		must(t, first.Remove(1))
		if n, err := first.Remaining(); n != 1 || err != nil {
			t.Errorf("after a chunk is taken back, %d remain, with error %v", n, err)
		}
	}
}

func TestChecksAreCompared(t *testing.T) {
	t.Parallel()
	out := shared(filepath.Join(t.TempDir(), "out.zarr"))
	out.Job["input"], out.Checks = "\xff.npy", map[string]string{"files": "a"}
	for range 2 {
		_, err := join(out)
		must(t, err)
	}
	out.Checks["files"] = "b"
	_, err := join(out)
	wantError(t, err, "its files is a, not b")
}
