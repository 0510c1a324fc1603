package align

import (
	"math"
	"slices"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/arith"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/front"
)

// leastOverlap is the share of the smaller frame that the search requires of an
// overlap. It is under the tenth that Align promises, because a coarse level rounds.
const leastOverlap = 0.085

// A correlation has Σ a(r, c)·b(r + rows, c + cols) for every whole shift that
// leaves enough of two views overlapping.
type correlation struct {
	a, b        size
	first, last offset  // the least and the greatest shift along each axis
	leastArea   int     // of an overlap
	sums        picture // at shift − first

	energyA, energyB picture // summed-area tables of the squares
}

// shiftRange returns the shifts that a search covers, and the size of a transform
// in which they do not wrap round.
func shiftRange(a, b size) (c correlation, padded size) {
	c = correlation{a: a, b: b, leastArea: int(leastOverlap*float64(min(a.area(), b.area()))) + 1}
	least := size{min(a.rows, b.rows, arith.CeilDiv(c.leastArea, min(a.cols, b.cols))), min(a.cols, b.cols, arith.CeilDiv(c.leastArea, min(a.rows, b.rows)))}
	c.first, c.last = offset{least.rows - a.rows, least.cols - a.cols}, offset{b.rows - least.rows, b.cols - least.cols}
	const strip = 2 * simd.MaxLanes
	return c, size{realconv.NextFastLen(b.rows - c.first.rows), strip * realconv.NextFastLen(arith.CeilDiv(b.cols-c.first.cols, strip))}
}

func (al *aligner) correlate(a, b picture) *correlation {
	c, padded := shiftRange(a.size, b.size)
	opt := &realconv.PlanOptions{Workers: al.workers}
	front.Inject(opt, al.set)
	plan, err := realconv.NewPlan[float32](padded.rows, padded.cols, opt)
	must(err)

	// The convolution of b with a turned round has the shift d at d + a.size − 1.
	// Starting the turned a before the origin brings that to d − first.
	c.sums = al.pool.get(padded)
	turned := al.pool.get(padded)
	simd.Clear(c.sums.data)
	simd.Clear(turned.data)
	for r := range b.rows {
		simd.Copy(c.sums.row(r), b.row(r))
	}
	for r := range a.rows {
		from, to := a.row(r), turned.row((padded.rows-c.first.rows-r)%padded.rows)
		for i, v := range from[:1-c.first.cols] {
			to[-c.first.cols-i] = v
		}
		for i, v := range from[1-c.first.cols:] {
			to[padded.cols-1-i] = v
		}
	}
	must(plan.ConvolveInPlace(c.sums.matrix(), turned.matrix()))
	al.pool.put(turned)
	c.energyA, c.energyB = al.energyTable(a), al.energyTable(b)
	return &c
}

// energyTable returns, at (r, c), the sum of the squares above and left of that pixel.
func (al *aligner) energyTable(p picture) picture {
	table, columns := al.pool.get(size{p.rows + 1, p.cols + 1}), make([]float64, p.cols)
	clear(table.row(0))
	for r := range p.rows {
		table.row(r + 1)[0] = 0
		to, from := table.row(r + 1)[1:][:len(columns)], p.row(r)[:len(columns)]
		var sum float32
		for c, v := range from {
			sum += v * v
			columns[c] += float64(sum)
			to[c] = float32(columns[c])
		}
	}
	return table
}

// energyIn returns the sum over a rectangle from an energyTable. It is raised by
// a share of the whole, so that round-off cannot make an empty overlap fit well.
func energyIn(table picture, at offset, s size) float64 {
	const raised = 1e-4
	top, bottom := table.from(at, s.cols+1), table.from(at.plus(offset{s.rows, 0}), s.cols+1)
	return float64(bottom[s.cols]-bottom[0]) - float64(top[s.cols]-top[0]) + raised*float64(table.data[len(table.data)-1]) + 1e-3
}

// at returns the sum for a shift, or 0 if that is out of range.
func (c *correlation) at(shift offset) float64 {
	if shift.rows < c.first.rows || shift.rows > c.last.rows || shift.cols < c.first.cols || shift.cols > c.last.cols {
		return 0
	}
	return float64(c.sums.data[(shift.rows-c.first.rows)*c.sums.cols+shift.cols-c.first.cols])
}

// A peak is a local maximum of a correlation.
type peak struct {
	at    offset
	exact vector  // at, with the fraction that its neighbours suggest
	r     float64 // the correlation coefficient there
	merit float64
}

// surestR caps r in a merit. Above it, differences are those of interpolation.
const surestR = 0.97

// fisher is Fisher's z transformation.
func fisher(r float64) float64 { return math.Atanh(min(r, surestR)) }

// weigh sets p's r and merit from its sum. The merit is in proportion to how many
// standard deviations r is from none, so it weighs a close fit against a large
// overlap. The size of an overlap is its energy, to which flat parts and gaps add nothing.
func (c *correlation) weigh(p *peak, sum float64) {
	if o := commonTo(c.a, c.b, p.at); sum > 0 && o.area() >= c.leastArea {
		energy := math.Sqrt(energyIn(c.energyA, o.inA, o.size) * energyIn(c.energyB, o.inB, o.size))
		p.r = sum / energy
		p.merit = fisher(p.r) * math.Sqrt(energy)
	}
}

// peakAt lays a parabola through the sums along each axis.
func (c *correlation) peakAt(shift offset) peak {
	p, middle := peak{at: shift, exact: shift.vector()}, c.at(shift)
	top := middle
	for axis, step := range [2]offset{{1, 0}, {0, 1}} {
		before, after := c.at(shift.plus(step.negated())), c.at(shift.plus(step))
		if bend := 2*middle - before - after; bend > 0 {
			const grain = 256 // so that round-off leaves a whole shift whole
			fraction := math.Round(grain*min(max((after-before)/(2*bend), -0.5), 0.5)) / grain
			p.exact[axis] += fraction
			top += fraction * (after - before) / 4
		}
	}
	c.weigh(&p, top)
	return p
}

// highestNear returns the shift with the greatest sum within a pixel of one.
func (c *correlation) highestNear(centre offset) offset {
	best := centre
	for i := range 9 {
		if shift := centre.plus(offset{i/3 - 1, i%3 - 1}); c.at(shift) > c.at(best) {
			best = shift
		}
	}
	return best
}

// eachPeak calls f with every positive local maximum that lies inside the range.
func (c *correlation) eachPeak(f func(peak)) {
	cols := c.last.cols - c.first.cols + 1
	for r := 1; r < c.last.rows-c.first.rows; r++ {
		above, row, below := c.sums.row(r - 1)[:cols], c.sums.row(r)[:cols], c.sums.row(r + 1)[:cols]
		for i := 1; i < cols-1; i++ {
			// The first test has one branch, which is seldom taken.
			v := row[i]
			if ordered(v) > max(0, ordered(row[i-1]), ordered(row[i+1])-1, ordered(above[i]), ordered(below[i])-1) &&
				v > above[i-1] && v > above[i+1] && v >= below[i-1] && v >= below[i+1] {
				if shift := c.first.plus(offset{r, i}); commonTo(c.a, c.b, shift).area() >= c.leastArea {
					f(c.peakAt(shift))
				}
			}
		}
	}
}

// ordered returns an integer that is in the order of x where that is positive, and is
// negative where x is.
func ordered(x float32) int64 { return int64(int32(math.Float32bits(x))) }

// A podium keeps the few peaks of most merit, best first.
type podium [6]peak

func (p *podium) enter(entrant peak) {
	for i := range p {
		if entrant.merit > p[i].merit {
			p[i], entrant = entrant, p[i]
		}
	}
}

// samePeak is the distance in pixels within which two maxima are one bumpy peak.
const samePeak = 2

// distinct returns the best three that are peaks of their own.
func (p *podium) distinct() (best [3]peak) {
	last := p[len(p)-1]
	best = [3]peak{p[0], last, last}
	n := 1
	for _, other := range p[1:] {
		if n < len(best) && !slices.ContainsFunc(best[:n], func(b peak) bool { return b.at.distance(other.at) <= samePeak }) {
			best[n] = other
			n++
		}
	}
	return best
}
