package sidecar

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/realconv/realconv/internal/format"
)

// folderOf returns a new folder with the given files.
func folderOf(t *testing.T, files map[string]string) string {
	t.Helper()
	dir := t.TempDir()
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

const statistics = `<PAMDataset><PAMRasterBand band="1"><Histograms><HistItem/></Histograms>
<Metadata><MDI key="STATISTICS_MEAN">3</MDI></Metadata></PAMRasterBand></PAMDataset>`

func TestPAM(t *testing.T) {
	t.Parallel()
	read := func(text string) (*PAM, error) {
		return ReadPAM(filepath.Join(folderOf(t, map[string]string{"a.tif.aux.xml": text}), "a.tif"))
	}
	got, err := read(`<?xml version="1.0" encoding="ISO-8859-1"?><PAMDataset><SRS>GEOGCS["x"]</SRS>
		<GeoTransform> 1.0e+01, 2, 0, 30, 0, -4</GeoTransform><GCPList><GCP Pixel="1" Line="2" X="3" Y="4"/></GCPList>
		<Metadata domain="d"><MDI key="who">caf` + "\xe9\x1b" + `</MDI></Metadata><Metadata domain="xml:ESRI" format="xml"><a/></Metadata>
		<PAMRasterBand band="2"><NoDataValue le_hex_equiv="00">2.55E+02</NoDataValue><Scale>2</Scale><CategoryNames/></PAMRasterBand></PAMDataset>`)
	if err != nil {
		t.Fatal(err)
	}
	want := &PAM{
		Name: got.Name, Place: &format.Place{X: 10, XPerCol: 2, Y: 30, YPerRow: -4}, WKT: `GEOGCS["x"]`,
		ControlPoints: []ControlPoint{{Col: 1, Row: 2, X: 3, Y: 4}}, Items: []Item{{"d", "who", "café "}},
		Bands: []Band{{Index: 1, NoData: "2.55E+02", Scale: "2"}}, Unread: []string{"metadata xml:ESRI", "CategoryNames"},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
	for _, text := range []string{"", statistics[:40], "<Other/>", "<PAMDataset><GeoTransform>1,2</GeoTransform></PAMDataset>"} {
		if _, err := read(text); err == nil || !strings.Contains(err.Error(), "a.tif.aux.xml is ignored") {
			t.Errorf("%q gives %v", text, err)
		}
	}
}

func TestCamera(t *testing.T) {
	t.Parallel()
	var rpb, text string
	var want []float64
	for _, f := range cameraFields {
		var words []string
		for i := range f.count {
			v := float64(len(want)) + 0.5
			want, words = append(want, v), append(words, fmt.Sprint(v))
			if f.count == 1 {
				text += fmt.Sprintf("%s: %+09.2f pixels\r\n", f.text, v)
			} else {
				text += fmt.Sprintf("%s_%d: %E\r\n", f.text, i+1, v)
			}
		}
		if f.count == 1 {
			rpb += fmt.Sprintf("\t%s = %s;\n", f.rpb, words[0])
		} else {
			rpb += fmt.Sprintf("\t%s = (\n\t\t%s);\n", f.rpb, strings.Join(words, ",\n\t\t"))
		}
	}
	dir := folderOf(t, map[string]string{"a.RPB": "BEGIN_GROUP = IMAGE\n" + rpb, "b_RPC.TXT": text, "c.rpb": rpb[:len(rpb)/2]})
	for _, name := range []string{"a.tif", "b.tif"} {
		if got, _, err := Camera(filepath.Join(dir, name)); err != nil || len(got) != 92 || !slices.Equal(got, want) {
			t.Errorf("%s: got %v, error %v", name, got, err)
		}
	}
	if _, _, err := Camera(filepath.Join(dir, "c.tif")); err == nil {
		t.Error("half a model is accepted")
	}
}

func TestClear(t *testing.T) {
	t.Parallel()
	const placed = `<PAMDataset><SRS>GEOGCS["x"]</SRS></PAMDataset>`
	for _, c := range []struct {
		name, pam string
		inPlace   bool
		left      string
		warnings  int
	}{
		{"a.tif", placed, false, "a.tfw b.tif.ovr", 1},
		{"a.tif", placed, true, "a.tfw b.tif.ovr", 0},
		{"a.png", placed, false, "a.tfw b.tif.ovr", 0},
		{"a.png", placed, true, "a.png.aux.xml a.png.msk a.tfw b.tif.ovr", 2},
		{"a.png", statistics, true, "a.png.msk a.tfw b.tif.ovr", 1},
	} {
		dir := folderOf(t, map[string]string{c.name + ".aux.xml": c.pam, c.name + ".OVR": "", c.name + ".msk": "", c.name + ".msk.ovr": "", "a.tfw": "", "b.tif.ovr": ""})
		warnings := Clear(filepath.Join(dir, c.name), c.inPlace)
		entries, _ := os.ReadDir(dir)
		var left []string
		for _, e := range entries {
			left = append(left, e.Name())
		}
		if strings.Join(left, " ") != c.left || len(warnings) != c.warnings {
			t.Errorf("%+v leaves %q, with warnings %q", c, left, warnings)
		}
	}
}

func TestIgnored(t *testing.T) {
	t.Parallel()
	dir := folderOf(t, map[string]string{
		"a.png.aux.xml": statistics, "b.pgw": "", "c.asc.msk": "",
		"c.asc.aux.xml": `<PAMDataset><PAMRasterBand band="1"><NoDataValue>0</NoDataValue></PAMRasterBand></PAMDataset>`,
	})
	for name, want := range map[string]int{"a.png": 0, "b.png": 1, "b.npy": 0, "c.asc": 2} {
		if got := Ignored(filepath.Join(dir, name), nil); len(got) != want {
			t.Errorf("%s: the warnings are %q", name, got)
		}
	}
	if name := filepath.Join(dir, "c.asc"); len(Ignored(name, []string{name + ".aux.xml"})) != 1 {
		t.Error("a file that was read draws a warning")
	}
}
