// Package zarr reads and writes Zarr, versions 2 and 3, on a file system.
//
// An array is a folder, and so is a group of arrays. This array of version 2 has
// 3000×5000 samples and a place on the map:
//
//	.zarray        JSON: the shape, the chunks' shape, the type, the compressor
//	.zattrs        JSON: attributes, among them the coordinate system
//	0.0 0.1 0.2    a file for each chunk, all of 2048×2048 even at the edge;
//	1.0 1.1 1.2    one that is absent reads as the fill value
//	X/ Y/          arrays of the samples' coordinates, from which GDAL takes the place
//
// Version 3 has one zarr.json in place of the two JSON files, and may gather many
// chunks in one file, a shard. In a group, the coordinates lie beside the array.
//
// The code has three layers:
//
//	node, array    Zarr itself, for elements of any type: node.go, version2.go, version3.go,
//	               layout.go, array.go, shard.go
//	reader         what GDAL, xarray and the CF conventions mean by an array: read.go,
//	               packing.go, dimensions.go, place.go, coordinate.go, ome.go
//	writer         an output, and what it carries of its input: write.go, carry.go,
//	               group.go, consolidate.go, join.go
package zarr

import "github.com/realconv/realconv/internal/format"

// The files that say what a folder is.
const (
	arrayFile        = ".zarray"
	groupFile        = ".zgroup"
	attributesFile   = ".zattrs"
	consolidatedFile = ".zmetadata"
	version3File     = "zarr.json"
)

// Format is Zarr.
var Format = &format.Format{
	Name:       "Zarr",
	Extensions: []string{".zarr"},
	Traits: format.HoldsPlanes | format.HoldsPlanesLast | format.HoldsNoData | format.HoldsScale | format.HoldsPlace |
		format.HoldsCalibrations | format.HoldsMembers,
	Markers: []string{arrayFile, groupFile, version3File},
	IsRaster: func(folder string) bool {
		n, err := readNode(folder)
		return err == nil && !n.isGroup
	},
	Open:         open,
	CreateFolder: create,
	Join:         join,
	Losses:       losses,
}
