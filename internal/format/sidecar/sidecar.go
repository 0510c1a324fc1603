// Package sidecar reads the small files that GIS programs keep beside a raster,
// and removes those that a new raster of the same name has made stale.
package sidecar

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/realconv/realconv/internal/format"
)

// maxBytes is far more than a real sidecar holds.
const maxBytes = 32 << 10

var worldEndings = []string{".tfw", ".tifw", ".tiffw", ".wld"}

// Named returns the name of the ordinary file that is start followed by one of
// the endings, in lower or upper case. It is empty if there is none.
func Named(start string, endings ...string) string {
	for _, ending := range endings {
		for _, name := range []string{start + ending, start + strings.ToUpper(ending)} {
			if info, err := os.Stat(name); err == nil && info.Mode().IsRegular() {
				return name
			}
		}
	}
	return ""
}

// withStem is Named for endings that take the place of the raster's extension.
func withStem(raster string, endings ...string) string {
	if filepath.Ext(raster) == "" {
		return ""
	}
	return Named(strings.TrimSuffix(raster, filepath.Ext(raster)), endings...)
}

// beside reads the file that withStem finds. Its name is empty if there is none.
func beside(raster string, endings ...string) (name, text string, err error) {
	if name = withStem(raster, endings...); name == "" {
		return "", "", nil
	}
	data, err := readStart(name, maxBytes+1)
	if err == nil && len(data) > maxBytes {
		err = fmt.Errorf("it is over the limit of %d KB", maxBytes>>10)
	}
	if err != nil {
		return name, "", fmt.Errorf("%s is ignored: %w", name, format.Cause(err))
	}
	return name, string(data), nil
}

// readStart returns the first n bytes of a file, or all that it has.
func readStart(name string, n int64) ([]byte, error) {
	file, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, n))
}

// Imagine returns the name of the raster's .aux file, in which ERDAS Imagine and
// old versions of ArcGIS keep overviews and a place. It is empty if there is none.
func Imagine(raster string) string {
	const magic = "EHFA_HEADER_TAG"
	name := cmp.Or(Named(raster, ".aux"), withStem(raster, ".aux"))
	if start, _ := readStart(name, int64(len(magic))); string(start) != magic {
		return ""
	}
	return name
}

// Unread returns the name of a file beside a TIFF that may hold its place, in a
// form that is not read: Imagine's, or MapInfo's .tab. It is empty if there is none.
func Unread(tiff string) string { return cmp.Or(Imagine(tiff), withStem(tiff, ".tab")) }

// World returns the place in the world file of a TIFF, or nil if it has none, and
// the names of the files that gave it. A world file is six numbers, of which the
// last two are the centre of the first pixel.
func World(tiff string) (p *format.Place, names []string, err error) {
	name, text, err := beside(tiff, worldEndings...)
	if name == "" || err != nil {
		return nil, nil, err
	}
	p = new(format.Place)
	words := append(strings.Fields(text), make([]string, 6)...)
	for i, v := range []*float64{&p.XPerCol, &p.YPerCol, &p.XPerRow, &p.YPerRow, &p.X, &p.Y} {
		if *v, err = strconv.ParseFloat(strings.Replace(words[i], ",", ".", 1), 64); err != nil || math.IsNaN(*v-*v) {
			return nil, nil, fmt.Errorf("its world file %s is ignored, since it does not hold six numbers", name)
		}
	}
	p.X -= (p.XPerCol + p.XPerRow) / 2
	p.Y -= (p.YPerCol + p.YPerRow) / 2
	names = []string{name}
	if p.WKT, err = Projection(tiff); p.WKT != "" {
		names = append(names, withStem(tiff, ".prj"))
	}
	return p, names, err
}

// Projection returns the well-known text in a raster's .prj file, if it has one.
func Projection(raster string) (string, error) {
	name, text, err := beside(raster, ".prj")
	if name == "" || err != nil {
		return "", err
	}
	if text = strings.Join(strings.Fields(text), " "); !strings.HasSuffix(text, "]") {
		return "", fmt.Errorf("the coordinate system in %s is ignored, since it is not well-known text", name)
	}
	return text, nil
}
