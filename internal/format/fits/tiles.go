package fits

import (
	"fmt"
	"math"
	"strings"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/blocks"
	"github.com/realconv/realconv/internal/format/deflate"
	"github.com/realconv/realconv/internal/sysmem"
)

// A refusal names a form of compression that is valid, and is not read.
type refusal string

func (r refusal) Error() string { return "FITS with " + string(r) + " is not read" }

// A method is how the numbers of a tile are stored.
type method int

const (
	raw method = iota
	rice
	gzipped
	// shuffled is gzipped after sorting the bytes by significance.
	shuffled
)

var methods = map[string]method{"NOCOMPRESS": raw, "RICE_1": rice, "RICE_ONE": rice, "GZIP_1": gzipped, "GZIP_2": shuffled}

const (
	widestNumber     = 8
	mostRiceBlock    = 1024
	leastRiceRunBits = 3
	maxTableBytes    = 1 << 30
)

// tiles is an image that is compressed into a binary table (FITS 4.0, section
// 10.1). Each row has one tile, in the order of the samples, and points to its
// bytes in the heap that follows the rows. Tiles at the far edges are smaller.
type tiles struct {
	source      source
	axes, sides []int // of the image and of a tile; at least two
	typ         format.Type
	cache       *blocks.Cache

	table      []byte
	rowBytes   int
	heap, size int64 // where the heap starts in the file, and its bytes

	method              method
	riceBlock, riceSize int
	// A tile that could not be quantised is in one of the last two.
	compressed, lossless, plain column

	quantised          bool
	whole              quantisation // what the header says of all the tiles
	scale, zero, blank column       // what a row says of its own
}

func openTiles(s source, u *unit, axes []int64, typ format.Type, workers int) (*tiles, error) {
	t := &tiles{source: s, typ: typ}
	count, samples := 1.0, 1.0
	for i := range max(2, len(axes)) {
		n, side := int64(1), int64(1)
		if i == 0 {
			side = axes[0]
		}
		if i < len(axes) {
			n, side = axes[i], min(axes[i], u.count(fmt.Sprint("ZTILE", i+1), side))
		}
		if side == 0 {
			return nil, fmt.Errorf("damaged: ZTILE%d is 0", i+1)
		}
		t.axes, t.sides = append(t.axes, int(n)), append(t.sides, int(side))
		count, samples = count*float64(blocks.Count(int(n), int(side))), samples*float64(side)
	}
	if count != float64(u.axes[1]) {
		return nil, fmt.Errorf("damaged: the header promises %.0f tiles, but the table has %d", count, u.axes[1])
	}
	if samples*widestNumber > blocks.MaxBytes {
		return nil, refusal(fmt.Sprintf("tiles of %.0f samples, over the limit of %d,", samples, blocks.MaxBytes/widestNumber))
	}
	for _, step := range []func(*unit) error{t.readMethod, t.readTable, t.checkTiles} {
		if err := step(u); u.err != nil {
			return nil, u.err
		} else if err != nil {
			return nil, err
		}
	}
	t.cache = blocks.NewCache(int(samples)*typ.Size(), blocks.Count(t.axes[0], t.sides[0]), int(count), workers)
	return t, nil
}

// planes returns the length of the runs of neighbouring planes that share their tiles.
func (t *tiles) planes() int {
	n := 1
	for i := 2; i < len(t.axes); i++ {
		if t.axes[i]%t.sides[i] != 0 && i < len(t.axes)-1 {
			return n * t.axes[i] // shorter runs would not line up with the next axis
		}
		if n *= t.sides[i]; t.sides[i] < t.axes[i] {
			break
		}
	}
	return n
}

func (t *tiles) readMethod(u *unit) error {
	var ok bool
	if t.method, ok = methods[u.text("ZCMPTYPE")]; !ok {
		return refusal(printable(u.text("ZCMPTYPE")) + " compression")
	}
	settings := map[string]int64{"BLOCKSIZE": 32, "BYTEPIX": 4}
	for i := 1; t.method == rice && u.has(fmt.Sprint("ZNAME", i)); i++ {
		if name := strings.ToUpper(u.text(fmt.Sprint("ZNAME", i))); settings[name] != 0 {
			settings[name] = u.count(fmt.Sprint("ZVAL", i), settings[name])
		}
	}
	block, size := settings["BLOCKSIZE"], settings["BYTEPIX"]
	if block < 1 || block > mostRiceBlock || size != 1 && size != 2 && size != 4 {
		return refusal(fmt.Sprintf("Rice codes for blocks of %d integers of %d bytes", block, size))
	}
	t.riceBlock, t.riceSize = int(block), int(size)

	columns := readColumns(u)
	t.compressed, t.lossless, t.plain = columns["COMPRESSED_DATA"], columns["GZIP_COMPRESSED_DATA"], columns["UNCOMPRESSED_DATA"]
	t.scale, t.zero, t.blank = columns["ZSCALE"], columns["ZZERO"], columns["ZBLANK"]
	t.quantised = (t.scale.present() || u.has("ZSCALE")) && u.text("ZQUANTIZ") != "NONE"
	switch isFloat := t.typ.Kind() == 'f'; {
	case columns["NULL_PIXEL_MASK"].present():
		return refusal("a mask of null pixels")
	case !isFloat && (t.quantised || t.blank.present()):
		return refusal("integers that are scaled or blanked tile by tile")
	case isFloat && !t.quantised && t.method == rice:
		// Rice codes only integers, so these floats are whole numbers.
		t.quantised, t.whole = true, quantisation{scale: 1, blank: u.real("ZBLANK", math.NaN())}
	case t.quantised:
		t.whole = quantisation{
			seed:  int((u.count("ZDITHER0", 1) + randomCount - 1) % randomCount),
			scale: u.real("ZSCALE", 1), zero: u.real("ZZERO", 0), blank: u.real("ZBLANK", u.real("BLANK", math.NaN())),
		}
		if t.whole.dither, ok = dithers[u.text("ZQUANTIZ")]; !ok {
			return refusal(printable(u.text("ZQUANTIZ")) + " quantisation")
		}
	}
	return nil
}

func (t *tiles) readTable(u *unit) error {
	size := float64(u.axes[0]) * float64(u.axes[1])
	start := u.count("THEAP", int64(min(size, maxOffset)))
	if size == 0 || float64(start) < size || start > u.size {
		return fmt.Errorf("damaged: the table has %.0f bytes of rows, and its heap starts at %d of %d", size, start, u.size)
	}
	if size > maxTableBytes {
		return refusal("a table of tiles over the limit of 1 GB")
	}
	if err := sysmem.Check(size); err != nil {
		return fmt.Errorf("the table of tiles %w", err)
	}
	t.table, t.rowBytes, t.heap, t.size = make([]byte, int(size)), int(u.axes[0]), u.data+start, u.size-start
	return blocks.ReadFull(t.source, t.table, u.data)
}

// checkTiles finds a file that cannot hold what it promises, before any memory
// or time is spent on it.
func (t *tiles) checkTiles(*unit) error {
	for i := range len(t.table) / t.rowBytes {
		tile := t.tile(i)
		ratio := 1 // the most samples for a byte
		switch tile.method {
		case rice:
			ratio = 8*t.riceBlock/leastRiceRunBits + 1
		case gzipped, shuffled:
			ratio = deflate.MaxRatio
		}
		if tile.offset+tile.size > uint64(t.size) {
			return fmt.Errorf("damaged: tile %d needs %d bytes at %d of a heap of %d", i, tile.size, tile.offset, t.size)
		}
		if tile.size < uint64(blocks.Count(tile.samples, ratio)) {
			return fmt.Errorf("damaged: tile %d should hold %d samples, but has %d bytes", i, tile.samples, tile.size)
		}
	}
	return nil
}

// A tile is a row of the table.
type tile struct {
	samples      int
	offset, size uint64 // in the heap
	method       method
	quantised    bool
	quantisation quantisation
}

// side returns the length along an axis of the tiles that are at place i on it.
func (t *tiles) side(axis, i int) int { return min(t.sides[axis], t.axes[axis]-i*t.sides[axis]) }

func (t *tiles) count(axis int) int { return blocks.Count(t.axes[axis], t.sides[axis]) }

func (t *tiles) shape() blocks.Shape { return blocks.Shape{Rows: t.sides[1], Cols: t.sides[0]} }

func (t *tiles) tile(index int) tile {
	row := t.table[index*t.rowBytes:][:t.rowBytes]
	q := t.whole
	q.seed += index % randomCount
	q.scale, q.zero, q.blank = t.scale.number(row, q.scale), t.zero.number(row, q.zero), t.blank.number(row, q.blank)
	found := tile{samples: 1, method: t.method, quantised: t.quantised, quantisation: q}
	for axis := range t.axes {
		found.samples *= t.side(axis, index%t.count(axis))
		index /= t.count(axis)
	}
	if found.offset, found.size = t.compressed.array(row); found.size > 0 {
		return found
	}
	found.method, found.quantised = gzipped, false
	if found.offset, found.size = t.lossless.array(row); found.size == 0 {
		found.method, found.quantised = raw, t.quantised && t.plain.element == 'J'
		found.offset, found.size = t.plain.array(row)
	}
	return found
}

func (t *tiles) read(dst format.Grid, e format.Encoding, plane, row, col int) error {
	// Which layer of tiles holds the plane, and which plane of those tiles it is.
	layer, layers, depth, depths := 0, 1, 0, 1
	for axis := 2; axis < len(t.axes); axis++ {
		at := plane % t.axes[axis]
		plane /= t.axes[axis]
		layer, layers = layer+at/t.sides[axis]*layers, layers*t.count(axis)
		depth, depths = depth+at%t.sides[axis]*depths, depths*t.side(axis, at/t.sides[axis])
	}
	return t.shape().Each(dst, row, col, t.cache.Workers(), func(p blocks.Piece) error {
		index := (layer*t.count(1)+p.Down)*t.count(0) + p.Across
		at := e.Dense(t.side(0, p.Across))
		start := (depth*t.side(1, p.Down)+p.Row)*at.Row + p.Col*at.Col
		err := t.cache.Use(index,
			func(dst []byte) error { return t.decode(dst, t.tile(index)) },
			func(block []byte) { e.Decode(p.Dst, block[start:], at) })
		if err != nil {
			return fmt.Errorf("tile %d: %w", index, err)
		}
		return nil
	})
}
