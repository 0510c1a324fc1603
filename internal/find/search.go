package find

import (
	"math"
	"slices"
	"sync"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/arith"
	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/mem"
	"github.com/realconv/realconv/internal/par"
)

// A group is some patterns that are searched for together, on the same tiles.
type group struct {
	patterns []*pattern
	channels int
	// rough says that float32 is enough for the correlations: the samples have 8
	// bits, no pattern has a mask, and the scores only say where to look.
	rough bool
	// reused says that the group will search many sources.
	reused bool

	mu    sync.Mutex
	banks []anyBank // the latest first
}

// keptBanks is how many sizes of tile a group keeps its kernels for.
const keptBanks = 3

// An anyBank is a bank of either precision.
type anyBank interface {
	tileSize() size
	run(s *search, sinks [][]sink)
}

// A bank has the kernels of a group for one size of tile.
type bank[T simd.Float] struct {
	transform[T]
	shapes []*shape[T]
}

// A shape is the patterns that have one size and one mask, and so share the spreads
// of their windows.
type shape[T simd.Float] struct {
	*footprint
	mask    func() *kernel[T] // of 1 at each kept element
	members []member[T]
}

// A member is a pattern of a shape.
type member[T simd.Float] struct {
	*pattern
	index  int        // in the group
	kernel *kernel[T] // of pattern.unit; nil for a flat pattern
}

// A search scores every window of a source against a group, a tile at a time.
type search struct {
	*call
	src *source

	step  size // from one tile to the next
	tiles size // how many there are

	workers     int // that take tiles
	tileWorkers int // that share one tile's transforms, where tiles are too few
}

// search gives every window of src to a sink. It calls newSink on this goroutine,
// for each worker and each pattern that fits in src. A nil sink leaves the pattern out.
func (g *group) search(this *call, src *source, newSink func(pattern int) sink) error {
	var largest size
	for _, p := range g.patterns {
		if p.fitsIn(src.size) {
			largest = size{max(largest.rows, p.rows), max(largest.cols, p.cols)}
		}
	}
	if largest.area() == 0 {
		return nil
	}
	s := &search{call: this, src: src}
	b, err := g.bankFor(s, largest)
	if err != nil {
		return err
	}
	sinks := make([][]sink, s.workers)
	for w := range sinks {
		sinks[w] = make([]sink, len(g.patterns))
		for i, p := range g.patterns {
			if p.fitsIn(src.size) {
				sinks[w][i] = newSink(i)
			}
		}
	}
	if slices.ContainsFunc(sinks[0], func(to sink) bool { return to != nil }) {
		b.run(s, sinks)
	}
	return s.err()
}

// bankFor chooses a size of tile, lays s out for it, and returns its bank.
func (g *group) bankFor(s *search, largest size) (anyBank, error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	costs := g.tileCosts(s, largest)
	tile, least := costs.cheapest()
	const nearlyAsGood = 1.2
	kept := slices.IndexFunc(g.banks, func(b anyBank) bool {
		return largest.fitsIn(b.tileSize()) && costs.of(b.tileSize()) <= nearlyAsGood*least
	})
	if kept >= 0 {
		tile = g.banks[kept].tileSize()
	}

	windows := s.src.windows(largest)
	s.step = tile.windows(largest)
	s.tiles = size{arith.CeilDiv(windows.rows, s.step.rows), arith.CeilDiv(windows.cols, s.step.cols)}
	once := plane.Time[float64](tile.rows, tile.cols)
	threads := par.Workers(s.options.Workers, once*float64(g.channels+len(g.patterns)-1)*float64(s.tiles.area()))
	s.workers = min(threads, s.tiles.area())
	s.tileWorkers = par.Workers(threads/s.workers, once)
	if kept >= 0 {
		return g.banks[kept], nil
	}

	// A worker has up to four grids for each channel, and eight others.
	grids := float64(s.workers*(4*g.channels+8) + len(g.patterns)*g.channels)
	if err := s.options.room(grids * float64(tile.area()) * float64(mem.Size[float64]())); err != nil {
		return nil, err
	}
	var b anyBank
	if g.rough {
		b = newBank[float32](g, s, tile)
	} else {
		b = newBank[float64](g, s, tile)
	}
	if err := s.err(); err != nil {
		return nil, err // the bank may be incomplete
	}
	g.banks = slices.Insert(g.banks[:min(len(g.banks), keptBanks-1)], 0, b)
	return b, nil
}

func newBank[T simd.Float](g *group, s *search, tile size) *bank[T] {
	set := simd.For[T](s.options.Set)
	b := &bank[T]{transform: transform[T]{
		size: tile, set: set, plan: plane.New(set, simd.Hermitian, tile.rows, tile.cols),
		fused: !g.rough && g.channels == 1 && len(g.patterns) == 1,
	}}
	b.plan.Share(s.workers)
	var memory []T
	workers := s.tileWorkers
	prepare := func(f *footprint, channels [][]float64, memory *[]T) *kernel[T] {
		var work plane.View[T]
		if !b.fused {
			work = b.newWork(memory)
		}
		return b.prepare(f.spreadOut(channels), work, workers)
	}
	for i, p := range g.patterns {
		if !p.fitsIn(tile) || s.err() != nil {
			continue
		}
		at := slices.IndexFunc(b.shapes, func(other *shape[T]) bool { return other.equal(p.footprint) })
		if at < 0 {
			at = len(b.shapes)
			b.shapes = append(b.shapes, &shape[T]{footprint: p.footprint, mask: sync.OnceValue(func() *kernel[T] {
				return prepare(p.footprint, [][]float64{slices.Repeat([]float64{1}, len(p.kept))}, new([]T))
			})})
		}
		m := member[T]{pattern: p, index: i}
		if p.kind != flatPattern {
			m.kernel = prepare(p.footprint, p.unit, &memory)
		}
		b.shapes[at].members = append(b.shapes[at].members, m)
	}
	return b
}

func (b *bank[T]) tileSize() size { return b.size }

func (b *bank[T]) run(s *search, sinks [][]sink) {
	job := make(tileJob[T], s.workers)
	for i := range job {
		job[i] = newTile(s, b, sinks[i])
	}
	par.Do(s.workers, s.tiles.area(), job)
	for _, t := range job {
		t.release()
	}
}

// A tileJob has the tile of each worker.
type tileJob[T simd.Float] []*tile[T]

func (j tileJob[T]) Run(worker, item int, _ bool) {
	if s := j[worker].search; s.err() == nil {
		j[worker].score(placeAt(item/s.tiles.cols*s.step.rows, item%s.tiles.cols*s.step.cols))
	}
}

// The cost of a tile, in units of the time for one of its samples.
const (
	farCharge  = 0.12 // for each sample, and each doubling beyond the second-level cache
	rowCharge  = 24   // for the calls that each row takes
	setUpTiles = 1.5  // for preparing the kernels, and for fresh scratch
)

// tileCosts estimates the time of a search for each size of tile.
type tileCosts struct {
	src, template size
	unit          size    // a tile's sides are multiples of these
	nearSamples   float64 // up to which a tile stays in the second-level cache
	setUp         float64 // in tiles
}

// minTile is the least tile that fills the lanes of every instruction set, in float64.
var minTile = size{8, simd.MaxLanes}

func (g *group) tileCosts(s *search, largest size) tileCosts {
	near := 2 * simd.For[float64](s.options.Set).Tuning.L2TileBytes / mem.Size[float64]()
	c := tileCosts{s.src.size, largest, minTile, float64(near) / float64(g.channels), setUpTiles}
	if g.rough {
		c.unit.cols *= 2
	}
	if g.reused {
		c.setUp /= 2 // it still stands for the kernels' memory
	}
	return c
}

func (c tileCosts) of(tile size) float64 {
	windows, step, samples := c.src.windows(c.template), tile.windows(c.template), float64(tile.rows)*float64(tile.cols)
	tiles := float64(arith.CeilDiv(windows.rows, step.rows)) * float64(arith.CeilDiv(windows.cols, step.cols))
	return (tiles + c.setUp) * (samples*(1+farCharge*max(0, math.Log2(samples/c.nearSamples))) + rowCharge*float64(tile.rows))
}

func (c tileCosts) cheapest() (best size, least float64) {
	least = math.Inf(1)
	widths := tileSides(c.template.cols, c.src.cols, c.unit.cols)
	for _, rows := range tileSides(c.template.rows, c.src.rows, c.unit.rows) {
		for _, cols := range widths {
			if cost := c.of(size{rows, cols}); cost < least {
				best, least = size{rows, cols}, cost
			}
		}
	}
	return best, least
}

// tileSides lists fast lengths, multiples of unit, that hold a template's side.
// It ends with the first that holds the source's, or is plenty for the template.
func tileSides(template, src, unit int) (sides []int) {
	const plenty, always = 8, 512
	enough := min(int64(src), max(plenty*int64(template), always))
	for n := arith.CeilDiv(template, unit); ; n++ {
		n = realconv.NextFastLen(n)
		sides = append(sides, n*unit)
		if int64(n*unit) >= enough {
			return sides
		}
	}
}
