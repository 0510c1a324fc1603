package align

import "github.com/realconv/realconv/internal/arith"

// A support says where the evidence for a shift lies.
type support struct {
	// compact says that nearly all of it is in a small box, as for one thing that
	// moves in front of the scene. boxes has that box in each frame.
	compact bool
	boxes   [2]box
	// marginal says that nearly all of it is along the edges, as for the bars of a window.
	marginal bool
	// smallOverlap says that the overlap is under half of the smaller frame.
	smallOverlap bool

	// A feature is a cell that stands out from the rest of the overlap. A bright
	// one is a star or the like, which dust is not.
	features, bright tally
}

// onlyBars reports whether the evidence is along the edges, while there are
// features elsewhere that do not agree.
func (s support) onlyBars() bool { return s.marginal && !s.features.atLeast(0.95) }

// A tally counts cells, and those of them in which the frames agree.
type tally struct{ all, agreeing float64 }

func (t *tally) add(agrees bool) {
	if t.all++; agrees {
		t.agreeing++
	}
}

// atLeast reports whether that share of the cells agree.
func (t tally) atLeast(share float64) bool { return t.agreeing >= share*t.all }

// A box is a rectangle of a frame.
type box struct {
	first offset
	size
}

func (b box) has(at offset) bool {
	return uint(at.rows-b.first.rows) < uint(b.rows) && uint(at.cols-b.first.cols) < uint(b.cols)
}

const (
	// A cell is a square of cellSide pixels.
	cellSide = 6
	// A feature has this many times the energy of a quiet cell.
	featureContrast = 5
	// The frames agree in a cell if their correlation there is above this.
	agreeingR = 0.6

	// Evidence is compact if compactShare of it lies in a box of compactSide of each
	// side of the frame.
	compactShare, compactSide = 0.75, 0.4
)

// A cell has sums over some pixels of an overlap.
type cell struct {
	even            float32 // of the product of the even views
	aa, ab, bb      float32 // of the products of the details
	highest, lowest float32 // of either detail
	pixels          float32
}

// A viewPair is the views of the reference and of the moving frame.
type viewPair struct{ a, b view }

// supportOf examines a whole shift. It counts no feature in the boxes to ignore.
func (v viewPair) supportOf(shift offset, ignore [2]box) (s support) {
	o := commonTo(v.a.even.size, v.b.even.size, shift)
	cells, count := v.cells(o)
	frame := size{min(v.a.even.rows, v.b.even.rows), min(v.a.even.cols, v.b.even.cols)}
	var densest box
	if densest, s.compact = densestBox(cells, count, frame); s.compact {
		s.boxes = [2]box{{o.inA.plus(densest.first), densest.size}, {o.inB.plus(densest.first), densest.size}}
	}

	s.marginal, s.smallOverlap = marginal(cells, count), 2*o.area() < frame.area()

	// standsOut returns the least mean square of a feature in one frame.
	standsOut := func(squares func(cell) float32, floor float32) float32 {
		energies := make([]float32, 0, len(cells))
		for _, c := range cells {
			if c.aa > 0 && c.bb > 0 { // else it is in a gap
				energies = append(energies, squares(c)/c.pixels)
			}
		}
		return featureContrast*quantile(energies, 0.25) + floor
	}
	leastA, leastB := standsOut(func(c cell) float32 { return c.aa }, v.a.floor), standsOut(func(c cell) float32 { return c.bb }, v.b.floor)
	for i, c := range cells {
		middle := o.inA.plus(offset{i/count.cols*cellSide + cellSide/2, i%count.cols*cellSide + cellSide/2})
		if c.aa <= leastA*c.pixels && c.bb <= leastB*c.pixels || c.aa == 0 || c.bb == 0 || ignore[0].has(middle) || ignore[1].has(middle) {
			continue
		}
		agrees := c.ab > agreeingR*sqrt(c.aa)*sqrt(c.bb)
		if s.features.add(agrees); c.highest > -2*c.lowest {
			s.bright.add(agrees)
		}
	}
	return s
}

func (v viewPair) cells(o common) (cells []cell, count size) {
	count = size{arith.CeilDiv(o.rows, cellSide), arith.CeilDiv(o.cols, cellSide)}
	cells = make([]cell, count.area())
	for r := range o.rows {
		inA, inB := o.inA.plus(offset{r, 0}), o.inB.plus(offset{r, 0})
		evenA, evenB := v.a.even.from(inA, o.cols), v.b.even.from(inB, o.cols)
		detailA, detailB := v.a.detail.from(inA, o.cols), v.b.detail.from(inB, o.cols)
		for i, x := range detailA {
			c, y := &cells[r/cellSide*count.cols+i/cellSide], detailB[i]
			c.even += evenA[i] * evenB[i]
			c.aa, c.ab, c.bb, c.pixels = c.aa+x*x, c.ab+x*y, c.bb+y*y, c.pixels+1
			if sum := x + y; sum > c.highest {
				c.highest = sum
			} else if sum < c.lowest {
				c.lowest = sum
			}
		}
	}
	return cells, count
}

// densestBox returns the box of the overlap that holds the most evidence, and
// whether that makes the evidence compact.
func densestBox(cells []cell, count, frame size) (densest box, compact bool) {
	// table is the summed-area table of the cells' evidence.
	pitch := count.cols + 1
	table := make([]float32, (count.rows+1)*pitch)
	for i, c := range cells {
		at := (i/count.cols+1)*pitch + i%count.cols + 1
		table[at] = c.even + table[at-1] + table[at-pitch] - table[at-pitch-1]
	}
	span := func(side, cells int) int { return min(int(compactSide*float64(side)/cellSide)+2, cells) }
	rows, cols := span(frame.rows, count.rows), span(frame.cols, count.cols)
	var most float32
	for r := range count.rows - rows + 1 {
		for c := range count.cols - cols + 1 {
			top, bottom := table[r*pitch+c:], table[(r+rows)*pitch+c:]
			if sum := bottom[cols] - bottom[0] - top[cols] + top[0]; sum > most {
				most, densest = sum, box{offset{r * cellSide, c * cellSide}, size{rows * cellSide, cols * cellSide}}
			}
		}
	}
	return densest, most >= compactShare*table[len(table)-1]
}

// marginal reports whether little evidence lies clear of where a window has its bars.
func marginal(cells []cell, count size) bool {
	const top, others, little = 0.33, 0.16, 0.12
	var inside, total float32
	for i, c := range cells {
		y, x := (float64(i/count.cols)+0.5)/float64(count.rows), (float64(i%count.cols)+0.5)/float64(count.cols)
		if total += c.even; y > top && y < 1-others && x > others && x < 1-others {
			inside += c.even
		}
	}
	return inside < little*total
}
