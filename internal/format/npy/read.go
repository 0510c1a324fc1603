package npy

import (
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/realconv/realconv/internal/format"
)

// A reader reads rectangles of an array. Sample (plane, row, col) is at
//
//	start + plane·planeStep + row·rowStep + col·colStep
//
// A line is a row or a column, whichever has its samples closer together.
type reader struct {
	header format.Header
	file   io.ReaderAt

	start                       int64
	planeStep, rowStep, colStep int64
}

func open(in format.Input) (format.Reader, error) {
	d, length, err := readDictionary(io.NewSectionReader(in.File, 0, math.MaxInt64))
	if err != nil {
		return nil, err
	}
	steps, total, err := d.steps()
	if err != nil {
		return nil, err
	}
	r := &reader{file: in.File, start: int64(length)}
	h := &r.header
	h.Encoding = format.Encoding{Type: d.sample, Order: d.order, NoData: in.NoData}
	h.ReaderBytes = bufferBytes * int64(max(1, in.Workers))
	if have := in.Size - r.start; in.Size >= 0 && total > have {
		return nil, fmt.Errorf("truncated: the header promises %s values in %d bytes, but the file holds %d", d.sides("×"), total, have)
	} else if total < have {
		h.Warnings = append(h.Warnings, fmt.Sprintf("%d bytes after the first array are not read", have-total))
		h.Others = []string{"bytes after the first array"}
	}

	switch len(d.shape) {
	case 1:
		h.Axes = format.Vector(d.shape[0])
		r.colStep = steps[0]
	case 2:
		h.Axes = format.Stack(d.shape[0], d.shape[1])
		r.rowStep, r.colStep = steps[0], steps[1]
	default:
		if h.Axes, err = format.AxesOfCube([3]int(d.shape), in.Order); err != nil {
			return nil, err
		}
		r.planeStep, r.rowStep, r.colStep = steps[0], steps[1], steps[2]
		if h.HasPlanesLast() {
			r.rowStep, r.colStep, r.planeStep = steps[0], steps[1], steps[2]
		}
	}
	// The step along a side of 1 is never taken, so it may be what makes lines rows.
	if h.Cols() == 1 {
		r.colStep = int64(d.sample.Size())
	}
	if h.Rows() == 1 {
		r.rowStep = r.colStep * int64(h.Cols())
	}
	if r.planeStep == int64(d.sample.Size()) {
		h.BlockPlanes = h.Planes()
	}
	if r.linesAreColumns() {
		h.BlockRows, h.BlockCols = h.Rows(), 1
	} else {
		h.Sequential = h.Planes() == 1 || r.planeStep >= r.rowStep*int64(h.Rows())
	}
	return r, nil
}

// steps returns the bytes from one sample to the next along each axis, and in all.
func (d dictionary) steps() (steps []int64, total int64, err error) {
	const mostBytes = 1 << 62
	steps, total = make([]int64, len(d.shape)), int64(d.sample.Size())
	for i := range d.shape {
		axis := len(d.shape) - 1 - i
		if d.fortran {
			axis = i
		}
		if total > mostBytes/int64(d.shape[axis]) {
			return nil, 0, fmt.Errorf("the header promises %s values, more than a file can hold", d.sides("×"))
		}
		steps[axis], total = total, total*int64(d.shape[axis])
	}
	return steps, total, nil
}

func (r *reader) Header() format.Header { return r.header }

func (r *reader) linesAreColumns() bool { return r.colStep > r.rowStep }

func (r *reader) Read(dst format.Grid, plane, row, col int) error {
	return r.read([]format.Grid{dst}, plane, row, col)
}

// columnsAtOnce is how many lines that are columns fill whole cache lines of a Grid.
const columnsAtOnce = 16

// ReadPlanes implements format.PlanesReader.
func (r *reader) ReadPlanes(dst []format.Grid, first, row, col int) error {
	for planes := range slices.Chunk(dst, bufferBytes/columnsAtOnce/r.header.Type.Size()) {
		if err := r.read(planes, first, row, col); err != nil {
			return err
		}
		first += len(planes)
	}
	return nil
}

// read fills one plane, or several whose samples lie side by side. It takes the rectangle
// in pieces that fit a buffer: as many lines as do, or parts of lines that are too long.
func (r *reader) read(planes []format.Grid, plane, row, col int) error {
	dst, size := planes[0], r.header.Type.Size()
	buffer := buffers.Get().(*[bufferBytes]byte)
	defer buffers.Put(buffer)
	first := r.start + int64(plane)*r.planeStep + int64(row)*r.rowStep + int64(col)*r.colStep
	whole := piece{lines: dst.Rows, length: dst.Cols, lineStep: r.rowStep, sampleStep: r.colStep, size: len(planes) * size}
	room := int64(bufferBytes) // for one line
	if r.linesAreColumns() {
		whole = piece{lines: dst.Cols, length: dst.Rows, lineStep: r.colStep, sampleStep: r.rowStep, size: whole.size}
		room /= columnsAtOnce
	}
	most := whole
	most.length = int(min(int64(whole.length), max(1, room/whole.sampleStep)))
	most.lines = bufferBytes / most.pitch()
	if most.length < whole.length && !r.linesAreColumns() {
		most.lines = 1 // which keeps the reads in order
	}
	for line := 0; line < whole.lines; line += most.lines {
		for along := 0; along < whole.length; along += most.length {
			p := most
			p.lines, p.length = min(most.lines, whole.lines-line), min(most.length, whole.length-along)
			if err := p.read(buffer[:], most.pitch(), r.file, first+int64(line)*p.lineStep+int64(along)*p.sampleStep); err != nil {
				return err
			}
			sampleStep := int(min(p.sampleStep, bufferBytes)) // a longer one is never taken
			for i, dst := range planes {
				if r.linesAreColumns() {
					r.header.Decode(dst.Part(along, line, p.length, p.lines), buffer[i*size:], format.Steps{Row: sampleStep, Col: most.pitch()})
				} else {
					r.header.Decode(dst.Part(line, along, p.lines, p.length), buffer[i*size:], format.Steps{Row: most.pitch(), Col: sampleStep})
				}
			}
		}
	}
	return nil
}

// A piece is a part of each of some neighbouring lines.
type piece struct {
	lines, length        int
	lineStep, sampleStep int64 // in the file
	size                 int   // of a sample in all the planes that are read
}

// span returns the bytes from the start of a line's part to its end.
func (p piece) span() int { return int(int64(p.length-1)*p.sampleStep) + p.size }

// pitch returns the bytes from one line to the next in a buffer. It is as in
// the file if to read what lies between them costs less than another call.
func (p piece) pitch() int {
	const cheapGap = 2048
	if p.lineStep <= int64(min(p.span()+cheapGap, bufferBytes)) {
		return int(p.lineStep)
	}
	return p.span()
}

// read copies the piece that starts at offset to buffer, with lines pitch apart.
func (p piece) read(buffer []byte, pitch int, file io.ReaderAt, offset int64) error {
	calls, bytes := p.lines, p.span()
	if int64(pitch) == p.lineStep {
		calls, bytes = 1, (p.lines-1)*pitch+p.span()
	}
	for i := range calls {
		if n, err := file.ReadAt(buffer[i*pitch:][:bytes], offset+int64(i)*p.lineStep); n < bytes {
			return truncated(err, "data")
		}
	}
	return nil
}
