package zarr

import (
	"cmp"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/formattest"
)

// install writes the pattern as a variable of a group.
func install(t *testing.T, out format.Output, group, member string) error {
	out.Group, out.Member, out.Folder, out.Workers = group, member, t.TempDir(), 1
	w, err := create(out)
	if err != nil {
		return err
	}
	putAll(t, w, pattern)
	return w.(format.Installer).Install(func() error {
		return cmp.Or(os.RemoveAll(filepath.Join(group, member)), os.Rename(out.Folder, filepath.Join(group, member)))
	})
}

// contents returns every file under a folder.
func contents(t *testing.T, folder string) map[string]string {
	files := map[string]string{}
	must(t, fs.WalkDir(os.DirFS(folder), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			var data []byte
			data, err = os.ReadFile(filepath.Join(folder, name))
			files[name] = string(data)
		}
		return err
	}))
	return files
}

// consolidated returns the entries of a group's consolidated metadata.
func consolidated(t *testing.T, folder string) object {
	group, err := readNode(folder)
	must(t, err)
	summary := get[object](group.metadata, "consolidated_metadata")
	if group.version == 2 {
		summary, err = readObject(folder, consolidatedFile)
		must(t, err)
	}
	return get[object](summary, "metadata")
}

// like returns an output that is like the variable of the sample that xarray wrote, less a margin.
func like(t *testing.T, group string, margin int) format.Output {
	h := openFolder(t, filepath.Join(group, "t")).Header()
	h.Axes, h.Place = h.Resized(h.Planes(), h.Rows()-2*margin, h.Cols()-2*margin), h.Place.From(float64(margin), float64(margin))
	return format.Output{Header: h, Row: float64(margin), Col: float64(margin)}
}

func TestReadsWhatXarrayWrites(t *testing.T) {
	t.Parallel()
	r := openFolder(t, unpack(t, "3/xarray")) // whose lat is no variable
	formattest.Check(t, r, 6, 20, 30, func(p, row, col int) float64 {
		if v := pattern(p, row, col); v != 100 {
			return v
		}
		return math.NaN()
	})
	h := r.Header()
	if formattest.Warns(t, r); h.Unit != "°C" || h.Place.EPSG != 4326 || h.Place.X != 3 || h.Place.YPerRow != -0.5 || h.Axes[0].Unit != "nanoseconds" {
		t.Errorf("got %+v at %+v", h, h.Place)
	}
	if got := h.Extra.Describe(); got != "coordinates (time, band, code, height)" {
		t.Errorf("another format loses %q", got)
	}
}

func TestOutputsHaveEveryCoordinate(t *testing.T) {
	t.Parallel()
	source := unpack(t, "3/xarray")
	elements := func(folder, name string) string {
		n, err := readNode(filepath.Join(folder, name))
		must(t, err)
		c, err := n.coordinate()
		must(t, err)
		box, err := c.box(make([]int, len(c.shape)), c.shape)
		must(t, err)
		return fmt.Sprint(c.dimensions, c.dtype, c.attributes.text(unitsKey), box)
	}
	out := like(t, source, 1)
	fresh, version3 := filepath.Join(t.TempDir(), "new.zarr"), build(t, map[string]string{version3File: `{"zarr_format": 3, "node_type": "group"}`})
	must(t, cmp.Or(install(t, out, fresh, "v"), install(t, out, version3, "v")))
	for _, folder := range []string{fresh, version3, save(t, out, pattern)} {
		r := openFolder(t, folder)
		formattest.Check(t, r, 6, 18, 28, pattern)
		if formattest.Warns(t, r); !r.Header().Place.Equal(out.Header.Place) {
			t.Errorf("the place is %+v", r.Header().Place)
		}
		for _, name := range []string{"time", "band", "code", "height"} {
			if got, want := elements(folder, name), elements(source, name); got != want {
				t.Errorf("%s is %s, want %s", name, got, want)
			}
		}
		lat, x := coordinateIn(t, folder, "lat"), coordinateIn(t, folder, "x")
		if len(lat) != 18*28 || lat[0] != 101 || lat[28] != 201 || len(x) != 28 || x[0] != 3.375 {
			t.Errorf("lat starts with %v, and x is %v", lat[:29], x)
		}
		if got := attributesIn(t, filepath.Join(folder, "crs")).text("GeoTransform"); got != "3.25 0.25 0 49.5 0 -0.5" {
			t.Errorf("the grid mapping has the transform %s", got)
		}
	}
	if a := attributesIn(t, filepath.Join(fresh, "v")); a.text(mappingKey) != "crs" || a.text(coordinatesKey) != "code crs height lat" {
		t.Errorf("the attributes are %s", jsonOf(a))
	}
	if entries := consolidated(t, fresh); len(entries) != 2*10 || get[object](entries, attributesFile).text("title") != "Ünï" {
		t.Errorf("the consolidated metadata have %q", slices.Sorted(maps.Keys(entries)))
	}
	if !exists(version3, "v/"+version3File) || !exists(version3, "time/"+version3File) {
		t.Errorf("the group of version 3 holds %q", slices.Sorted(maps.Keys(contents(t, version3))))
	}

	grown := like(t, source, -1)
	wantLosses(t, grown, "the coordinates in lat are not kept")
	if a := attributesIn(t, save(t, grown, pattern)); a.text(coordinatesKey) != "code crs height" {
		t.Errorf("the attributes are %s", jsonOf(a))
	}
}

func TestLongCoordinatesGoBySlabs(t *testing.T) {
	t.Parallel()
	const n = slabBytes/8 + 3
	folder := t.TempDir()
	must(t, scale{-0.5, 1}.coordinate("x", n, object{}).write(filepath.Join(folder, "x"), 3))
	if x := coordinateIn(t, folder, "x"); len(x) != n || x[n-4] != n-4 || x[n-1] != n-1 || !exists(folder, "x/c.1") {
		t.Errorf("got %d coordinates, which end in %v", len(x), x[len(x)-4:])
	}
}

func TestAddingHarmsNothing(t *testing.T) {
	t.Parallel()
	group, other := unpack(t, "3/xarray"), unpack(t, "3/xarray")
	before, entries := contents(t, group), consolidated(t, group)
	must(t, install(t, like(t, group, 0), group, "a"))
	must(t, install(t, like(t, other, 0), group, "a")) // whose coordinates must be compared
	formattest.Check(t, openFolder(t, filepath.Join(group, "a")), 6, 20, 30, pattern)
	after := contents(t, group)
	if !strings.Contains(after[version3File], `"limit": NaN`) {
		t.Errorf("the group's attributes have changed: %s", after[version3File])
	}
	maps.DeleteFunc(after, func(name, _ string) bool { return strings.HasPrefix(name, "a/") })
	if after[version3File] = before[version3File]; !maps.Equal(before, after) {
		t.Errorf("the group holds %q", slices.Sorted(maps.Keys(after)))
	}
	own, err := readObject(filepath.Join(group, "a"), version3File)
	must(t, err)
	if entries["a"] = jsonOf(own); !sameJSON(jsonOf(entries), jsonOf(consolidated(t, group))) {
		t.Errorf("the consolidated metadata are %s", jsonOf(consolidated(t, group)))
	}
	wantError(t, readSome(group), "group of 2 members (a, t)")
}

func TestClashesAreRefused(t *testing.T) {
	t.Parallel()
	group := unpack(t, "3/xarray")
	before := contents(t, group)
	edited := func(name, old, new string) format.Output {
		other := unpack(t, "3/xarray")
		must(t, os.WriteFile(filepath.Join(other, name), []byte(strings.Replace(before[name], old, new, 1)), 0o666))
		return like(t, other, 0)
	}
	placed := func(x float64) format.Output {
		return format.Output{Header: format.Header{Axes: format.Sized(1, 20, 30), Place: &format.Place{X: x, XPerCol: 0.25, Y: 50, YPerRow: -0.5}}}
	}
	for _, test := range []struct {
		out            format.Output
		member, phrase string
	}{
		{like(t, group, 1), "v", "has a length of 18, but of 20"},
		{like(t, group, 0), "lat", "its own dimensions or coordinates"},
		{placed(3), "time", "a dimension or a coordinate of the group's"},
		{placed(3), version3File, "reserved"},
		{placed(3.001), "v", "coordinates in x clash with the group's: their values differ"},
		{edited("time/"+version3File, "2020", "2019"), "v", "time clash with the group's: the attribute units differs"},
		{edited("crs/"+version3File, "4326", "4258"), "v", "the coordinate systems differ"},
	} {
		wantError(t, install(t, test.out, group, test.member), test.phrase)
	}
	if !maps.Equal(before, contents(t, group)) {
		t.Error("the group has changed")
	}
	must(t, install(t, placed(3), group, "v"))

	unplaced := format.Output{Header: format.Header{Axes: format.Sized(1, 20, 30)}, Group: group}
	wantLosses(t, unplaced, "no coordinates in y", "no coordinates in x")
	bare := filepath.Join(t.TempDir(), "bare.zarr")
	must(t, install(t, unplaced, bare, "a"))
	wantError(t, install(t, placed(3), bare, "b"), "would become those of the group's a")
	wantError(t, install(t, unplaced, filepath.Join(bare, "a"), "b"), "only a group can hold")
	wantError(t, install(t, unplaced, build(t, map[string]string{"notes": ""}), "b"), "not a Zarr group")
}

func TestPartsOfTwoVariablesAtOnce(t *testing.T) {
	t.Parallel()
	const consolidated3 = `{"zarr_format": 3, "node_type": "group", "consolidated_metadata": {"kind": "inline", "metadata": {}}}`
	for group, suffix := range map[string]string{
		filepath.Join(t.TempDir(), "new.zarr"): "/" + arrayFile, build(t, map[string]string{version3File: consolidated3}): "",
	} {
		var wg sync.WaitGroup
		for i := range 8 {
			wg.Add(1)
			go func() {
				defer wg.Done()
				member := []string{"a", "b"}[i%2]
				out := shared(filepath.Join(group, member))
				out.Group, out.Member, out.Header.Place = group, member, &format.Place{XPerCol: 1, YPerRow: -1, EPSG: 4326}
				w, err := join(out)
				if err == nil {
					err = put(w, int64(i/2))
				}
				if err != nil {
					t.Error(err)
				}
			}()
		}
		wg.Wait()
		for _, member := range []string{"a", "b"} {
			formattest.Check(t, openFolder(t, filepath.Join(group, member)), 1, 4, 6, pattern)
		}
		for _, member := range []string{"a", "b", "x", "y", "spatial_ref"} {
			if consolidated(t, group)[member+suffix] == nil {
				t.Errorf("the consolidated metadata lack %s", member)
			}
		}
		for name := range contents(t, group) {
			if strings.Contains(name, litterMark) {
				t.Errorf("%s is left", name)
			}
		}
	}
}
