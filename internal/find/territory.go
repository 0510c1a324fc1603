package find

// A zone is the places that are too near a chosen one. They are those where a
// rectangle of size other would share more than so much area with the chosen one.
type zone struct {
	chosen, other size
	shared        int
}

// overlapping is the zone in which a match hides worse ones.
func overlapping(chosen, other size) zone { return zone{chosen, other, other.area() / 4} }

// neighbourhood is the zone in which one window, at any scale, could overlap both.
func (c *contest) neighbourhood(chosen, _ size) zone {
	var largest size
	for _, p := range c.patterns {
		largest = size{max(largest.rows, p.rows), max(largest.cols, p.cols)}
	}
	reach := size{chosen.rows + largest.rows - 1, chosen.cols + largest.cols - 1}
	return zone{reach, reach, 0}
}

// A territory is the zones of the places chosen so far. It is a bitmap, of which
// only the blocks that are in use exist.
type territory struct {
	blocks map[place]*block

	// The block that was asked for last, which may be nil. Places come in stretches.
	last   *block
	lastAt place
}

// A block has a bit for each place of a square.
type block [blockSide]uint64

const blockSide = 64

func (t *territory) block(at place, create bool) *block {
	if at != t.lastAt || t.last == nil {
		t.last, t.lastAt = t.blocks[at], at
	}
	if t.last == nil && create {
		if t.blocks == nil {
			t.blocks = map[place]*block{}
		}
		t.last = new(block)
		t.blocks[at] = t.last
	}
	return t.last
}

func (t *territory) has(at place) bool {
	b := t.block(place{at.row / blockSide, at.col / blockSide}, false)
	return b != nil && b[at.row%blockSide]>>uint(at.col%blockSide)&1 != 0
}

func (t *territory) add(at place, z zone) {
	top, left := int(at.row), int(at.col)
	for row := max(top-z.other.rows+1, 0); row < top+z.chosen.rows; row++ {
		height := min(row+z.other.rows, top+z.chosen.rows) - max(row, top)
		width := z.shared/height + 1 // the least that shares too much
		if width > min(z.chosen.cols, z.other.cols) {
			continue
		}
		for col, last := max(left+width-z.other.cols, 0), left+z.chosen.cols-width; col <= last; {
			n := min(last+1-col, blockSide-col%blockSide)
			t.block(placeAt(row/blockSide, col/blockSide), true)[row%blockSide] |= ^uint64(0) >> (blockSide - n) << (col % blockSide)
			col += n
		}
	}
}
