package tiff

import (
	"errors"
	"fmt"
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

// withRemedy returns a refusal in err with its command for the named file, and any other error as it is.
func withRemedy(err error, file string) error {
	if r := (*refusal)(nil); errors.As(err, &r) {
		return fmt.Errorf("%w; convert it with: %s", r, strings.Replace(r.remedy, "FILE", blocks.ShellWord(file), 1))
	}
	return err
}
