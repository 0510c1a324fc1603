package plane

import (
	"cmp"
	"slices"

	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/mem"
)

// The private layout
//
// Between a pass along the rows and one down the columns, a matrix is in a
// private layout, which suits the columns. Each band stays within its own
// memory, so no copy is needed. Take 4 rows of 12 on vectors of 2 lanes.
//
// The columns of a row's spectrum are dealt to strips. Each strip has a left
// vector of columns b, and a right one of their mirrors, lane by lane. Column 0
// has no mirror, and column N/2 takes that place:
//
//	          strip 0      strip 1       strip 2
//	left      0  1         2  3          4  5
//	right     6 11        10  9          8  7
//
// That is the order of a rowsInLanes. A joinedRows deals them in another, which
// joined.go draws. In both, lane 0 of strip 0 has columns 0 and N/2.
//
// A band's part of a strip is a block: row by row, the left vector and then the
// right. If the rows are contiguous so is each block, and a strip touches a page
// for each band, not for each row. Bands are often a power of two apart, and a
// strip would then fall into a few sets of the cache and evict itself, so each
// band's blocks are rolled round by a number of its own, if the matrix is over
// the first-level cache. Were this one, its rolls would be 0 and 1:
//
//	offset    0        4        8        12       16       20
//	band 0    row 0    row 1  | row 0    row 1  | row 0    row 1
//	          strip 0         | strip 1         | strip 2
//
//	offset    24       28       32       36       40       44
//	band 1    row 2    row 3  | row 2    row 3  | row 2    row 3
//	          strip 2         | strip 0         | strip 1
//
// So the left vector of strip s in row i, of band i / height, is at
//
//	band·bandStep + (i mod height)·rowStep + ((s + roll(band)) mod strips)·stripStep
//
// and the right one follows it. Here bandStep is 24, rowStep 4 and stripStep 8:
// row 3 of strip 1 is at 24 + 4 + 2·8 = 44, and holds columns 2, 3, 10 and 9.
//
// There are three exceptions:
//
//   - If there are gaps between the rows, each row keeps its own strips. Then rowStep
//     is the stride, and stripStep is two vectors.
//   - A last band with too few rows does the same, and is not rolled.
//   - A last strip with empty lanes does not fit in the matrix. It is kept in scratch,
//     and is called the side.

// A geometry holds the numbers in the formula above.
type geometry struct {
	lanes, height, strips        int
	bandStep, rowStep, stripStep int
	wholeBands                   int // any band after these is short
	stride                       int // the rowStep of a short band
	rolled                       bool
	cycled                       bool // whether the spectra of the columns are stored in cycles of bands
}

// A layout is a geometry with its memory.
type layout[T Float] struct {
	geometry
	data []T
}

// A private is a matrix in the private layout.
type private[T Float] struct {
	main layout[T] // in the matrix's own memory
	side layout[T] // the strip that main has no room for, if any
}

// plainLayout leaves each row where it is.
func (p *Plan[T]) plainLayout(x View[T]) layout[T] {
	lanes := p.Set.Lanes
	return layout[T]{geometry{
		lanes: lanes, height: p.height, strips: x.Cols >> p.Set.LogLanes() / 2, wholeBands: p.wholeBands(),
		bandStep: p.height * x.Stride, rowStep: x.Stride, stripStep: 2 * lanes, stride: x.Stride,
	}, x.Data}
}

// scratchLayout has each strip contiguous, and pitch elements long.
func (p *Plan[T]) scratchLayout(data []T, strips, pitch int) layout[T] {
	lanes := p.Set.Lanes
	return layout[T]{geometry{
		lanes: lanes, height: p.height, strips: strips, wholeBands: p.bands(p.Rows),
		bandStep: 2 * lanes * p.height, rowStep: 2 * lanes, stripStep: pitch,
	}, data}
}

// overlay sets m to the private layout that uses the memory of x.
func (p *Plan[T]) overlay(m *private[T], x View[T]) {
	lanes, l := p.Set.Lanes, &m.main
	*l = p.plainLayout(x)
	l.cycled = true
	if l.wholeBands > 0 {
		l.rolled = x.Rows*x.Cols > p.Set.Tuning.L1Bytes/mem.Size[T]() // a smaller matrix cannot crowd a cache
		if x.Stride == x.Cols {
			l.rowStep, l.stripStep = 2*lanes, 2*lanes*p.height
		}
	}
	if l.strips < p.strips && m.side.data == nil {
		pitch := 2 * lanes * p.Rows
		m.side = p.scratchLayout(mem.Scratch[T](pitch), 1, pitch)
		m.side.cycled = true
	}
}

// goldenRatio is 2^32/φ. Its multiples spread evenly round a circle, however
// many are taken, and so do the rolls, whatever the stride.
const goldenRatio = 0x9e3779b9

// roll returns how many strips a whole band is rolled round by.
func (g *geometry) roll(band int) int {
	if !g.rolled {
		return 0
	}
	return int(uint64(uint32(band)*goldenRatio) * uint64(g.strips) >> 32)
}

// A blockRun is neighbouring strips of one band, which are evenly spaced in memory.
type blockRun struct {
	first, count       int // of the strips
	start              int // the offset of the first block
	rowStep, stripStep int
}

// firstRun sets run to the strips of a band up to where its roll wraps round.
// There may be none.
func (g *geometry) firstRun(run *blockRun, band int) {
	run.first, run.count, run.start = 0, g.strips, band*g.bandStep
	if band >= g.wholeBands {
		run.rowStep, run.stripStep = g.stride, 2*g.lanes
		return
	}
	roll := g.roll(band)
	run.count, run.start = run.count-roll, run.start+roll*g.stripStep
	run.rowStep, run.stripStep = g.rowStep, g.stripStep
}

// nextRun moves run on to the band's other strips, if there are any.
func (g *geometry) nextRun(run *blockRun, band int) {
	run.first += run.count
	run.count, run.start = g.strips-run.first, band*g.bandStep
}

// A rowIndex holds the offset of a strip in every row. The offsets count from
// strip·stripStep, so they stay the same from one strip to the next, except in the
// bands whose roll wraps round there, and in a short band.
type rowIndex struct {
	geometry geometry
	op       Operation
	offsets  []int // in the Order of the transform: the Index of a Bundle
	pairs    []int // of rows a and −a in the order of use; only in calls that store spectra
	wrapped  int   // how many bands have wrapped round: the first so many of Plan.byRoll
}

// bandsByRoll returns so many bands from the most rolled to the least, which is the
// order in which they wrap round, however many strips there are.
func bandsByRoll(n int) []int {
	bands := make([]int, n)
	for i := range bands {
		bands[i] = i
	}
	slices.SortFunc(bands, func(a, b int) int { return cmp.Compare(uint32(b)*goldenRatio, uint32(a)*goldenRatio) })
	return bands
}

// aim points the two bundles of w at a strip of l, with x as their Index. For a
// Correlation, the last row is the first sample.
func (c *call[T]) aim(w *worker[T], x *rowIndex, l *layout[T], strip int) {
	p := c.plan
	if x.offsets == nil {
		x.offsets = make([]int, p.Rows)
	}
	if x.pairs == nil && c.storesSpectra {
		x.pairs, x.geometry = make([]int, 2*len(p.order)), geometry{}
	}
	if x.geometry != l.geometry || x.op != c.op {
		x.geometry, x.op, x.wrapped = l.geometry, c.op, 0
		for band := range l.wholeBands {
			c.place(x, band, l.roll(band)*l.stripStep, l.rowStep)
		}
	}
	for ; l.rolled && x.wrapped < l.wholeBands; x.wrapped++ {
		band := p.byRoll[x.wrapped]
		if strip+l.roll(band) < l.strips {
			break
		}
		c.place(x, band, (l.roll(band)-l.strips)*l.stripStep, l.rowStep)
	}
	for ; x.wrapped > 0; x.wrapped-- {
		band := p.byRoll[x.wrapped-1]
		if strip+l.roll(band) >= l.strips {
			break
		}
		c.place(x, band, l.roll(band)*l.stripStep, l.rowStep)
	}
	if l.wholeBands*l.height < p.Rows {
		c.place(x, l.wholeBands, strip*(2*l.lanes-l.stripStep), l.stride)
	}
	w.left.Data, w.left.Index = l.data[strip*l.stripStep:], x.offsets
	w.right.Data, w.right.Index = w.left.Data[l.lanes:], x.offsets
}

// place sets the offsets of the rows in a band's memory, which start shift elements into it.
func (c *call[T]) place(x *rowIndex, band, shift, rowStep int) {
	p, first := c.plan, band*x.geometry.height
	rows, start := min(x.geometry.height, p.Rows-first), band*x.geometry.bandStep+shift
	offsets, log := x.offsets, p.Set.LogLanes()
	at, step, places := start, rowStep, p.down.Place[first:][:rows]
	if c.op == Correlation {
		at, step, places = start+(rows-1)*rowStep, -rowStep, p.down.Place[p.Rows-first-rows:][:rows]
	}
	for _, place := range places {
		offsets[place>>log] = at
		at += step
	}
	if pairs := x.pairs; pairs != nil {
		if x.geometry.cycled {
			first = p.guestOf(band) * p.height
		}
		for row, i := range p.pairPlace[first:][:rows] {
			pairs[i] = start + row*rowStep
		}
		// Rows 0 and M/2 are their own mirrors.
		pairs[1] = pairs[0]
		if i := p.pairPlace[p.Rows/2]; p.Rows%2 == 0 {
			pairs[i+1] = pairs[i]
		}
	}
}

// find returns the layout of m that has a strip, and its number there.
func (m *private[T]) find(strip int) (*layout[T], int) {
	if strip < m.main.strips {
		return &m.main, strip
	}
	return &m.side, 0
}

// block returns the memory of so many rows of a band's part of a strip, and the
// distance between them.
func (m *private[T]) block(band, strip, rows int) (data []T, rowStep int) {
	l, s := m.find(strip)
	rowStep, stripStep := l.stride, 2*l.lanes
	if band < l.wholeBands {
		rowStep, stripStep = l.rowStep, l.stripStep
		if s += l.roll(band); s >= l.strips {
			s -= l.strips
		}
	}
	return l.data[band*l.bandStep+s*stripStep:][:(rows-1)*rowStep+2*l.lanes], rowStep
}

// aimStrip is aim for a strip of m, wherever it is. It returns the index.
func (c *call[T]) aimStrip(w *worker[T], m *private[T], strip int) *rowIndex {
	x := &w.indexes.y
	l, strip := m.find(strip)
	switch {
	case l == &m.side:
		x = &w.indexes.side
	case l != &c.y.main && l.geometry != c.y.main.geometry:
		x = &w.indexes.x
	}
	c.aim(w, x, l, strip)
	return x
}

// laneOffsets are the offsets of the rows of a band from its first.
type laneOffsets struct {
	step, rows int
	at         [simd.MaxLanes]int
}

// of returns the offsets of rows a step apart. Lanes past that many rows repeat
// the last, so that they are harmless to read and to write.
func (o *laneOffsets) of(step, rows, lanes int) []int {
	if o.step != step || o.rows != rows {
		o.step, o.rows = step, rows
		for i := range o.at {
			o.at[i] = min(i, rows-1) * step
		}
	}
	return o.at[:lanes]
}
