// Package format is what the formats of rasters have in common. Each format is a
// package below this one that exports a [Format], and package catalog lists them.
// None of them knows anything of the engine.
//
// A raster is planes × rows × cols samples. In a file they are stored in an
// [Encoding]; in memory they are physical values in a [Grid], NaN where missing.
package format

import (
	"fmt"
	"image"
	"io"

	"github.com/realconv/realconv/internal/sysmem"
)

// MaxSide is the most rows, columns or planes that a raster may have.
const MaxSide = 1 << 30

// ChunkSide is the rows and columns of an Output's chunks by default.
const ChunkSide = 2048

// PrefixBytes is how much of a file Detect sees, unless the file is shorter.
const PrefixBytes = 1024

// A Format is a kind of raster file. Its errors and warnings do not name the
// file: the caller does.
type Format struct {
	Name       string   // for messages, such as "TIFF"
	Extensions []string // that choose it for an output, in lower case: ".tif", ".fits.gz"
	Traits     Traits

	// Markers, for a format that is a folder, are the files of which it holds one.
	// Such a format has no Detect.
	Markers []string
	// IsRaster reports whether a folder that lacks the first marker is a raster all the
	// same. Only those two kinds of folder are ever replaced. It may be nil.
	IsRaster func(folder string) bool
	// Detect reports whether a file that starts with prefix is of this format.
	Detect func(prefix []byte) bool
	// Open reads no more than the header, where the format allows.
	Open func(in Input) (Reader, error)
	// Create starts a file. It fails at once if the format cannot hold out.Header.
	Create func(out Output) (Writer, error)
	// CreateFolder takes the place of Create in a format that is a folder.
	CreateFolder func(out Output) (ChunkWriter, error)
	// Join is CreateFolder for one of many processes that write out.Folder in
	// place. It makes the folder if need be, and refuses one
	// that is of another out.Job.
	Join func(out Output) (ChunkWriter, error)
	// Losses, if not nil, returns a warning for each thing in out that Create does not
	// keep, or that no longer holds.
	Losses func(out Output) []string
}

// Traits is a set of things that only some formats can do.
type Traits uint

const (
	// ReadsPipes means that Open accepts an Input whose Size is unknown.
	ReadsPipes Traits = 1 << iota
	// HoldsPlanes means that a file may have more than one plane.
	HoldsPlanes
	// HoldsPlanesLast means that Create honours Axes with the planes last.
	HoldsPlanesLast
	// HoldsNoData means that a file can say which value is missing.
	HoldsNoData
	// HoldsScale means that a file can keep an Encoding's Scale and Zero.
	HoldsScale
	// HoldsPlace means that a file can keep a Place.
	HoldsPlace
	// HoldsPictures means that Create honours a Look of Grey or Colour.
	HoldsPictures
	// WritesRegions means that Create returns a RegionWriter.
	WritesRegions
	// HoldsMask means that Create takes NaN for an integer type with no NoData, if the
	// header is Masked, and marks those gaps by a mask or by the alpha plane.
	HoldsMask
	// HoldsCalibrations means that a file can keep a Header's Calibrations.
	HoldsCalibrations
	// HoldsPerPlane means that a file can keep a Header's PerPlane.
	HoldsPerPlane
	// HoldsMembers means that CreateFolder and Join honour Output.Group.
	HoldsMembers
	// Selects means that Open honours Input.Select.
	Selects
	// KeepsOthers means that Create honours Output.Original.
	KeepsOthers
)

// Has reports whether t has all of the given traits.
func (t Traits) Has(traits Traits) bool { return t&traits == traits }

// An Input is a file to read, and what the user says about it.
type Input struct {
	Name string // of a folder, or for a message that offers a command
	File io.ReaderAt
	Size int64 // in bytes; negative for a pipe, if the format ReadsPipes

	Select  string     // the text between the brackets of NAME[…], or empty
	NoData  NoData     // if not empty, it replaces the file's own
	Order   PlaneOrder // for an array of three dimensions that does not say
	Workers int        // for decompression; at least 1
	Access  Access
}

// An Access is the order in which a raster will mostly be read. It decides what a
// Reader keeps of the blocks that it has decoded.
type Access int

const (
	ByRows    Access = iota // bands from the top down
	ByRegions               // rectangles from left to right, in memory that does not follow the width
)

// All returns the whole file, whose Size is known, or an error if there is no
// room for it.
func (in Input) All() ([]byte, error) {
	if held, ok := in.File.(interface{ Bytes() []byte }); ok {
		return held.Bytes(), nil
	}
	if err := sysmem.Check(float64(in.Size)); err != nil {
		return nil, fmt.Errorf("reading the file %w", err)
	}
	data := make([]byte, in.Size)
	if n, err := in.File.ReadAt(data, 0); n < len(data) {
		return nil, err
	}
	return data, nil
}

// A Reader is an open raster. If it is also an io.Closer, the caller closes it.
type Reader interface {
	Header() Header
	// Read fills dst with the rectangle of a plane whose first sample is at (row,
	// col). The caller has checked that it is inside the raster, and not empty.
	// Many goroutines may call Read at once.
	Read(dst Grid, plane, row, col int) error
}

// A PlanesReader is a Reader that reads neighbouring planes at once faster than it
// reads them in turn, as where they are interleaved and no cache keeps the bytes.
type PlanesReader interface {
	// ReadPlanes is Read for planes first to first+len(dst)−1, which are stored together.
	ReadPlanes(dst []Grid, first, row, col int) error
}

// A PictureReader is a Reader whose Look is not Measurements.
type PictureReader interface {
	Picture() (image.Image, error)
}

// An Output is a file to write.
type Output struct {
	// Header is that of the new file. Its Place is already moved. Its Extra may be
	// another format's, and is then ignored. A writer stores values with
	// Header.Encoding, which it may change where the format demands.
	Header Header
	// Row and Col say which sample of the raster that Extra came from lies where
	// the output's first sample does: negative if the output has grown, and a
	// fraction if it was resampled.
	Row, Col float64
	// Starts says the same along each axis that counts planes, or is nil if all start at 0.
	Starts []int
	// Frame, if not nil, is the Extra of another raster, on whose grid the output lies.
	// If it is of this format and has coordinates, they replace those in Header.Extra,
	// and are not moved.
	Frame   Extra
	Kernel  *Kernel // what made the values, or nil if they were only copied or moved
	History string  // a line on how the file was made, or empty
	// Original is the name of the input if the output replaces that very file, and is
	// otherwise empty. A format that KeepsOthers copies the Header's Others from it.
	Original string

	Extension string      // which of the format's Extensions was asked for
	Stream    io.Writer   // takes the bytes in order
	File      io.WriterAt // the same file, or nil for a pipe
	Workers   int         // for compression; at least 1

	// For a format that is a folder, these take the place of Stream and File.
	Folder               string            // exists, and is empty
	ChunkRows, ChunkCols int               // 0 for the default
	Job                  map[string]string // what the output is the result of, or nil
	// Checks is like Job, but holds what version 1 of the record of a job did not.
	// Join compares it only with a record that has it.
	Checks map[string]string
	// Group and Member, if not empty, say that the raster is to be the folder Member in
	// the folder Group, which may not exist yet. CreateFolder must then return an Installer.
	Group, Member string
}

// A Kernel says what a filter has done to the meaning of the values.
type Kernel struct {
	Sum      float64 // of its weights
	Averages bool    // no weight is negative and their sum is 1, so the range of the values holds
	Identity bool    // it changes nothing, so the resolution holds too
}

// A Writer takes the values of a raster in order. Its caller may abandon it at
// any point, so it leaves no goroutine running between calls.
type Writer interface {
	// Write takes the next whole rows of one plane, and does not keep or change
	// them. Planes come one after another. If the format HoldsPlanesLast and the
	// header asks for that, there is instead one plane of Cols()·Planes() columns,
	// with the planes of each pixel side by side.
	Write(rows Grid) error
	// Close completes the file after the last row. It does not close the Stream.
	Close() error
}

// An Installer is the ChunkWriter of a member of a group.
type Installer interface {
	// Install is called after Close. It readies the group, calls move, which renames
	// Output.Folder to the member's name, and brings the group's records up to date.
	Install(move func() error) error
}

// A RegionWriter is a Writer that can take rectangles in any order instead,
// each once, if its Output has a File.
type RegionWriter interface {
	Writer
	WriteAt(src Grid, plane, row, col int) error
}

// A Chunk is a rectangle of one plane that is stored as a file of its own.
type Chunk struct{ Plane, Row, Col, Rows, Cols int }

// A ChunkWriter writes a format that is a folder. It takes chunks in any order. They
// are numbered from 0, row by row, plane after plane.
type ChunkWriter interface {
	Chunks() int64
	Chunk(index int64) Chunk
	// Has reports whether a chunk is stored.
	Has(index int64) (bool, error)
	// Put stores a chunk whole, or not at all.
	Put(index int64, values Grid) error
	// Remove takes back a chunk, if it is stored.
	Remove(index int64) error
	// Sweep removes what a Put that was killed has left of chunks first to end−1.
	Sweep(first, end int64) error
	// Remaining counts the chunks that are not stored.
	Remaining() (int64, error)
	// Warnings returns what is doubtful about the chunks that were there already.
	Warnings() []string
	// Close makes the stored chunks durable.
	Close() error
}
