package catalog

import (
	"fmt"
	"strings"

	"github.com/realconv/realconv/internal/format/blocks"
)

// A foreignFormat is one that is likely to be tried and cannot be read.
type foreignFormat struct {
	offset      int
	magic, name string // a ? in magic stands for any byte
	remedy      string // in which FILE stands for the file's name
}

// These work whatever the file's name ends in.
const (
	// A file of several variables needs -sds, which makes out_1.tif, out_2.tif and so on.
	byVariable = "convert it with: gdal_translate FILE out.tif -sds"
	byGDAL     = "convert it with: gdal_translate FILE out.tif"
	byMagick   = "convert it with: magick FILE out.png"
)

var gzipped = foreignFormat{0, "\x1f\x8b", "gzip-compressed data", "unpack it with: gunzip -c FILE > unpacked"}

var foreignFormats = []foreignFormat{
	{0, "PK\x03\x04", "a ZIP archive (such as .npz or .xlsx)", "unpack it with unzip FILE, or save the sheet as .csv"},
	{0, "\x28\xb5\x2f\xfd", "zstd-compressed data", "unpack it with: unzstd -c FILE > unpacked"},
	{0, "\xfd7zXZ\x00", "xz-compressed data", "unpack it with: unxz -c FILE > unpacked"},
	{4, "1AY&SY", "bzip2-compressed data", "unpack it with: bunzip2 -c FILE > unpacked"},
	{8, "WEBP", "a WebP picture", byMagick},
	{4, "ftyp", "an HEIC, AVIF or MP4 file", byMagick},
	{0, "%PDF-", "a PDF document", byMagick},
	{0, "\x76\x2f\x31\x01", "an OpenEXR picture", "convert it with: vips copy FILE out.tif"},
	{4, "jP  \r\n", "a JPEG 2000 picture", byGDAL},
	{0, "\x89HDF", "an HDF5 or netCDF-4 file", byVariable},
	{0, "\x0e\x03\x13\x01", "an HDF4 file", byVariable},
	{0, "CDF\x01", "a netCDF file", byVariable},
	{0, "CDF\x02", "a netCDF file", byVariable},
	{0, "CDF\x05", "a netCDF file", byVariable},
	{0, "GRIB???\x02", "a GRIB file", byGDAL},
	{0, "BM????\x00\x00\x00\x00", "a BMP picture", byGDAL},
	{0, "<VRTDataset", "a virtual raster of GDAL", byGDAL},
	{0, "DSAA\r\n", "a Surfer grid", byGDAL},
	{0, "DSAA\n", "a Surfer grid", byGDAL},
	{0, "EHFA_HEADER_TAG", "an ERDAS Imagine file", byGDAL},
	{0, "SQLite format 3\x00", "a GeoPackage or other SQLite file", byVariable},
	{0, "MATLAB 5.0 MAT", "a MATLAB file", "save the matrix with writematrix"},
	{0, "MATLAB 7.3 MAT", "a MATLAB file", "save the matrix with writematrix"},
	{0, "\xd0\xcf\x11\xe0", "an .xls workbook", "save the sheet as .csv"},
}

func (f foreignFormat) detect(prefix []byte) bool {
	if len(prefix) < f.offset+len(f.magic) {
		return false
	}
	for i, b := range []byte(f.magic) {
		if b != '?' && b != prefix[f.offset+i] {
			return false
		}
	}
	return true
}

func (f foreignFormat) refusal(file string) error {
	return fmt.Errorf("%s cannot be read; %s", f.name, remedyFor(f.remedy, file))
}

// LastResort returns what may be tried on a file whose format is not even known by name.
func LastResort(file string) string { return "if GDAL reads it, " + remedyFor(byGDAL, file) }

func remedyFor(remedy, file string) string {
	return strings.ReplaceAll(remedy, "FILE", blocks.ShellWord(file))
}
