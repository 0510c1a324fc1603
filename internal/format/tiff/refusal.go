package tiff

import (
	"strings"

	"github.com/realconv/realconv/internal/format/blocks"
)

// A refusal is a form of TIFF that is valid, and that this package does not read.
type refusal struct {
	form   string
	remedy string // a command, in which FILE stands for the file's name
}

const (
	byGDAL     = "gdal_translate -co COMPRESS=DEFLATE FILE converted.tif"
	toRealPart = "gdal_translate -ot Float64 -co COMPRESS=DEFLATE FILE converted.tif"
	toTiles    = "gdal_translate -co TILED=YES -co COMPRESS=DEFLATE FILE converted.tif"
	// byTifffile is for what GDAL cannot read either.
	byTifffile = `python3 -c 'import sys, tifffile; tifffile.imwrite("converted.tif", tifffile.imread(sys.argv[1]))' FILE`
)

func (r *refusal) Error() string { return "TIFF with " + r.form + " is not read" }

func (r *refusal) command(file string) string {
	return strings.Replace(r.remedy, "FILE", blocks.ShellWord(file), 1)
}
