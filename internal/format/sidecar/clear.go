package sidecar

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/realconv/realconv/internal/format"
)

// overviewEndings are those of the files that hold reduced copies of the samples.
var overviewEndings = []string{".ovr", ".ovr.aux.xml", ".ovr.ovr", ".msk.ovr"}

// Clear removes the side files that described the former content of a file that
// has just been written. GDAL would otherwise serve their overviews, statistics
// and masks as those of the new one. It returns a warning for each that stays.
//
// inPlace says that the former content was the input. A TIFF has then taken in
// what its side files said. Any other format has not, and keeps those that say
// more than statistics.
func Clear(name string, inPlace bool) (warnings []string) {
	remove := func(endings ...string) {
		for _, ending := range endings {
			if side := Named(name, ending); side != "" {
				if err := os.Remove(side); err != nil {
					warnings = append(warnings, fmt.Sprintf("%s describes the old samples, and cannot be removed: %v", side, format.Cause(err)))
				}
			}
		}
	}
	keep := func(side string) {
		if side != "" {
			warnings = append(warnings, fmt.Sprintf("%s is left as it was, and GIS programs may apply it to the new samples", side))
		}
	}
	remove(overviewEndings...)
	isTIFF := slices.Contains([]string{".tif", ".tiff"}, strings.ToLower(filepath.Ext(name)))
	if inPlace && !isTIFF {
		if p, _ := ReadPAM(name); p != nil && p.onlyStatistics() {
			remove(".aux.xml")
		}
		keep(Named(name, ".aux.xml"))
		keep(Named(name, ".msk"))
	} else {
		remove(".aux.xml", ".msk", ".msk.aux.xml")
	}
	// These are named after the stem alone, so they may be another raster's.
	if isTIFF {
		keep(Imagine(name))
	}
	if isTIFF && !inPlace {
		keep(withStem(name, worldEndings...))
		keep(withStem(name, cameraEndings...))
	}
	if strings.EqualFold(filepath.Ext(name), ".asc") && !inPlace {
		keep(withStem(name, ".prj"))
	}
	return warnings
}
