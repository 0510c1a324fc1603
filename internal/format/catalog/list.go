// Package catalog lists the formats of rasters, and tells which of them a file's
// content or name calls for.
package catalog

import (
	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/fits"
	"github.com/realconv/realconv/internal/format/grid"
	"github.com/realconv/realconv/internal/format/npy"
	"github.com/realconv/realconv/internal/format/table"
	"github.com/realconv/realconv/internal/format/tiff"
	"github.com/realconv/realconv/internal/format/zarr"
)

// Formats are tried in this order. Delimited text accepts the most, and comes last.
var Formats = []*format.Format{
	npy.Format,
	tiff.Format,
	fits.Format,
	grid.Format,
	zarr.Format,
	table.Format,
}
