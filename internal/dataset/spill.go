package dataset

import (
	"cmp"
	"container/list"
	"sync"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/blocks"
)

// A format decodes a block whole, and keeps a bounded number of them. Three orders of
// reading come back to a block only after it has left that cache, and would take time
// in proportion to the square of the size:
//
//   - plane after plane, where a block holds many planes;
//   - in bands, where a row of tall blocks is larger than the cache;
//   - in regions, where the strips under a region are larger than the cache.
//
// A spill serves these from a temporary file. It cuts the raster into cells, each a few
// whole blocks. The first read of a cell decodes it for all the planes that are wanted,
// and stores them one after another in a slot of the file:
//
//	a cell in the input   abcabcabcabc
//	its slot              aaaabbbbcccc
//
// There are enough slots for what the order comes back to, and a new cell takes the
// one that was used longest ago. If the file cannot be written, reads go straight to
// the format again, which is slow but right.
type spill struct {
	reader format.Reader
	header format.Header
	access format.Access
	dir    string
	cell   shape

	mu      sync.Mutex
	planned bool // the caller has given a Sweep, so none is guessed
	broken  bool
	history history

	first, end int // the planes that are wanted
	together   int // planes in a slot
	capacity   int // in slots; 0 if nothing is spilled
	slots      map[cellKey]*list.Element
	used       list.List // of slot, the oldest first
	file       *scratch
	buffer     format.Grid
}

type shape struct{ rows, cols int }

// A cellKey is the first plane, row and column of a cell.
type cellKey struct{ plane, row, col int }

type slot struct {
	key   cellKey
	index int64 // of its first value in the file
}

// heldBytes returns how much of a raster can be read plane after plane at no extra cost:
// what its reader caches, or for one that has no cache, what the processor does.
func heldBytes(h format.Header) float64 { return float64(cmp.Or(h.CacheBytes, cellBytes)) }

// cellBytes is about what a cell holds, unless a block is more.
const cellBytes = 4 << 20

// fewPlanes are decoded again for each plane, since that costs less than a spill does.
const fewPlanes = 4

func (s *spill) init(reader format.Reader, h format.Header, opt ReadOptions) {
	s.reader, s.header, s.access, s.dir, s.cell = reader, h, opt.Access, opt.ScratchDir, cellOf(h, workers(opt.Workers))
}

func (s *spill) close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.broken, s.capacity = true, 0
	return s.file.close()
}

// blockOf returns the sides of the least piece that is worth reading, and its stored bytes.
func blockOf(h format.Header) (shape, float64) {
	block := shape{min(max(1, h.BlockRows), h.Rows()), min(max(1, h.BlockCols), h.Cols())}
	return block, float64(max(1, h.BlockRows)) * float64(max(1, h.BlockCols)) * float64(max(1, h.BlockPlanes)) * float64(h.Type.Size())
}

// cellOf returns the sides of a cell: whole blocks, and one for each worker if the cache holds so many.
func cellOf(h format.Header, workers int) shape {
	block, blockBytes := blockOf(h)
	n := int(max(1, min(heldBytes(h), max(cellBytes, float64(workers)*blockBytes))/blockBytes))
	across := min(n, blocks.Count(h.Cols(), block.cols))
	down := min(n/across, blocks.Count(h.Rows(), block.rows))
	return shape{min(down*block.rows, h.Rows()), min(across*block.cols, h.Cols())}
}

// A Sweep is an order of reading: rectangles of about Rows×Cols, from left to right and
// then from the top down, in planes First to End−1 in turn.
type Sweep struct {
	First, End, Rows, Cols int
	ByPixel                bool // every plane of a rectangle is read before the next rectangle
}

// Plan says in what order r will be read, so that each block is decoded about once.
// Without it, r recognises bands from the top down and whole planes in turn.
func (r *Raster) Plan(order Sweep) {
	r.spill.mu.Lock()
	defer r.spill.mu.Unlock()
	r.spill.planned = true
	r.spill.plan(order)
}

// PlanBytes returns the memory that reading in the given order adds to ReaderBytes.
func (r *Raster) PlanBytes(order Sweep) float64 {
	if together, slots := r.spill.needs(order); slots > 0 {
		return float64(valueBytes(r.stored.ExactInFloat32())) * float64(r.spill.bufferValues(together)+scratchBufferValues)
	}
	return 0
}

// needs returns how many planes a slot has, and how many slots an order needs, or 0.
func (s *spill) needs(order Sweep) (together, slots int) {
	const mostSlots = 1 << 22 // beyond which their table would be too large
	h := s.header
	block, blockBytes := blockOf(h)
	count := func(n, side int) float64 { return float64(blocks.Count(n, side)) }
	across, down := count(h.Cols(), block.cols), count(h.Rows(), block.rows)
	cellsAcross, cellsDown := count(h.Cols(), s.cell.cols), count(h.Rows(), s.cell.rows)
	exceeds := func(blocks float64) bool { return blocks*blockBytes > heldBytes(h) }

	if together = min(h.BlockPlanes, order.End-order.First); together > fewPlanes && exceeds(across*down) {
		if order.ByPixel {
			return together, int(min(mostSlots, cellsAcross*(count(order.Rows, s.cell.rows)+1)*count(order.End-order.First, together)))
		}
		return together, int(min(mostSlots, 2*cellsAcross*cellsDown)) // two groups, for a window that slides over planes
	}
	tall := block.rows > order.Rows && exceeds(across)
	wide := block.cols > order.Cols && exceeds(min(down, count(order.Rows, block.rows)))
	// With its halo, a region about the size of a block touches nine. A cache that was made
	// for regions holds at least a row of three, but one that was made for bands may not.
	halo := s.access == format.ByRows && 2*block.rows > order.Rows && exceeds(across) && exceeds(min(3, across)*min(3, down))
	if h.CacheBytes > 0 && (tall || wide || halo) {
		return 1, int(min(mostSlots, cellsAcross*(count(order.Rows, s.cell.rows)+1)))
	}
	return 0, 0
}

func (s *spill) plan(order Sweep) {
	together, slots := s.needs(order)
	if s.broken || together == s.together && slots <= s.capacity && order.First == s.first && order.End == s.end {
		return
	}
	s.first, s.end, s.together, s.capacity = order.First, order.End, together, slots
	s.slots, s.buffer = map[cellKey]*list.Element{}, format.Grid{}
	s.used.Init()
}

// A history is what a spill remembers of past reads, in order to guess a Sweep.
type history struct {
	plane, nextRow int
	samples        float64 // read from that plane
	byPlanes       bool    // a whole plane was read, and then another
}

// guess plans for the order that the reads so far suggest.
func (s *spill) guess(dst format.Grid, plane, row int) {
	h, past := &s.header, &s.history
	if plane != past.plane {
		whole := past.samples >= float64(h.Rows())*float64(h.Cols())
		if *past = (history{plane: plane, byPlanes: past.byPlanes}); whole && !past.byPlanes {
			past.byPlanes = true
			s.plan(Sweep{End: h.Planes(), Rows: dst.Rows, Cols: dst.Cols})
		}
	} else if s.capacity == 0 && row > 0 && row == past.nextRow && dst.Cols == h.Cols() {
		s.plan(Sweep{End: 1, Rows: dst.Rows, Cols: dst.Cols})
	}
	past.nextRow = row + dst.Rows
	past.samples += float64(dst.Rows) * float64(dst.Cols)
}

func (s *spill) read(dst format.Grid, plane, row, col int) error {
	s.mu.Lock()
	if !s.planned {
		s.guess(dst, plane, row)
	}
	if s.capacity == 0 || s.together > 1 && (plane < s.first || plane >= s.end) {
		s.mu.Unlock()
		return s.reader.Read(dst, plane, row, col)
	}
	defer s.mu.Unlock()
	first, planes := s.groupOf(plane)
	return blocks.Shape{Rows: s.cell.rows, Cols: s.cell.cols}.Each(dst, row, col, 1, func(p blocks.Piece) error {
		key := cellKey{first, p.Down * s.cell.rows, p.Across * s.cell.cols}
		size := shape{min(s.cell.rows, s.header.Rows()-key.row), min(s.cell.cols, s.header.Cols()-key.col)}
		index, err := s.find(key, size, planes)
		if err != nil {
			return err
		} else if s.broken {
			return s.reader.Read(p.Dst, plane, key.row+p.Row, key.col+p.Col)
		}
		return s.file.get(p.Dst, index+(int64(plane-first)*int64(size.rows)+int64(p.Row))*int64(size.cols)+int64(p.Col), size.cols)
	})
}

// groupOf returns the first of the planes that share a slot with the given one, and their number.
func (s *spill) groupOf(plane int) (first, planes int) {
	if s.together == 1 {
		return plane, 1
	}
	start := plane - plane%s.header.BlockPlanes
	first = max(start, s.first)
	return first, min(start+s.header.BlockPlanes, s.end) - first
}

// bufferValues returns how many values are decoded at a time: whole planes of a cell,
// or whole rows of a plane that is larger than the buffer.
func (s *spill) bufferValues(planes int) int {
	const mostValues, bandValues = 4 << 20, 1 << 20
	area := s.cell.rows * s.cell.cols
	if area > bandValues && planes == 1 || area > mostValues {
		return s.cell.cols * max(1, bandValues/s.cell.cols)
	}
	return area * max(1, min(planes, mostValues/area))
}

// find returns where a cell starts in the file, and decodes it if it is not there. If
// the file fails, it sets s.broken.
func (s *spill) find(key cellKey, size shape, planes int) (index int64, err error) {
	if e := s.slots[key]; e != nil || s.broken {
		if e != nil {
			s.used.MoveToBack(e)
			index = e.Value.(slot).index
		}
		return index, nil
	}
	single := s.header.ExactInFloat32()
	if s.file == nil {
		if s.file, err = newScratch(s.dir, single); err != nil {
			s.broken, s.capacity = true, 0
			return 0, nil
		}
	}
	if s.buffer.Rows == 0 {
		s.buffer = newGrid(1, s.bufferValues(s.together), single)
	}
	if s.used.Len() < s.capacity {
		next := int64(s.used.Len()) * int64(s.together) * int64(s.cell.rows) * int64(s.cell.cols)
		s.used.PushFront(slot{key: cellKey{plane: -1}, index: next})
	}
	oldest := s.used.Front()
	index = oldest.Value.(slot).index
	delete(s.slots, oldest.Value.(slot).key)
	oldest.Value = slot{key: cellKey{plane: -1}, index: index}

	if err := s.fill(index, key, size, planes); err != nil || s.broken {
		return 0, err
	}
	oldest.Value, s.slots[key] = slot{key, index}, oldest
	s.used.MoveToBack(oldest)
	return index, nil
}

// fill decodes a cell into the slot that starts at index. If the file fails, it sets s.broken.
func (s *spill) fill(index int64, key cellKey, size shape, planes int) error {
	area, height := size.rows*size.cols, min(size.rows, s.buffer.Cols/size.cols)
	for done := 0; done < planes; {
		grids := make([]format.Grid, max(1, min(planes-done, s.buffer.Cols/area)))
		for top := 0; top < size.rows; top += height {
			rows := min(height, size.rows-top)
			for p := range grids {
				grids[p] = reshaped(s.buffer, p*area, rows, size.cols)
			}
			if err := readPlanes(s.reader, grids, key.plane+done, key.row+top, key.col); err != nil {
				return err
			}
			if s.file.put(reshaped(s.buffer, 0, len(grids), rows*size.cols), index+int64(done)*int64(area)+int64(top*size.cols)) != nil {
				s.broken, s.capacity = true, 0
				_ = s.file.file.Truncate(0) // which leaves the disk to the output, if it can
				return nil
			}
		}
		done += len(grids)
	}
	return nil
}
