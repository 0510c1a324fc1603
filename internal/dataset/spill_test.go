package dataset

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"sync/atomic"
	"testing"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/blocks"
)

// A counted is a Reader that has a real cache, and counts the blocks that it decodes.
// The sample at (plane, row, col) is valueAt of those.
type counted struct {
	header  format.Header
	cache   *blocks.Cache
	decoded atomic.Int64
	fail    atomic.Bool
}

func valueAt(plane, row, col int) float64 { return float64((plane*7919 + row*131 + col) % 65521) }

// newCounted returns a raster of float64 whose header claims a cache of so many blocks.
func newCounted(t *testing.T, size, block [3]int, cached int) (*Raster, *counted) {
	c := &counted{header: format.Header{Axes: format.Sized(size[0], size[1], size[2]), BlockPlanes: block[0], BlockRows: block[1], BlockCols: block[2]}}
	c.cache = blocks.NewCache(0, 1, cached, 1)
	c.header.CacheBytes = int64(cached * 8 * block[0] * block[1] * block[2])
	r := &Raster{Header: c.header, file: new(File), reader: c, stored: c.header}
	r.spill.init(c, c.header, ReadOptions{Workers: 1, ScratchDir: t.TempDir()})
	t.Cleanup(func() { r.release() })
	return r, c
}

func (c *counted) Header() format.Header { return c.header }

func (c *counted) blocks() int64 {
	h := &c.header
	return int64(blocks.Count(h.Planes(), h.BlockPlanes) * blocks.Count(h.Rows(), h.BlockRows) * blocks.Count(h.Cols(), h.BlockCols))
}

var errDamaged = errors.New("damaged")

func (c *counted) Read(dst format.Grid, plane, row, col int) error {
	h := &c.header
	if c.fail.Load() {
		return errDamaged
	}
	return blocks.Shape{Rows: h.BlockRows, Cols: h.BlockCols}.Each(dst, row, col, 1, func(p blocks.Piece) error {
		index := (plane/h.BlockPlanes<<10+p.Down)<<10 + p.Across
		return c.cache.Use(index, func([]byte) error { c.decoded.Add(1); return nil }, func([]byte) {
			for r := range p.Dst.Rows {
				for i := range p.Dst.Cols {
					p.Dst.Set(r, i, valueAt(plane, p.Down*h.BlockRows+p.Row+r, p.Across*h.BlockCols+p.Col+i))
				}
			}
		})
	})
}

func checkRead(t *testing.T, r *Raster, plane, row, col, rows, cols int) {
	t.Helper()
	dst := newGrid(min(rows, r.Rows()-row), min(cols, r.Cols()-col), plane%2 == 1)
	if err := r.Read(dst, plane, row, col); err != nil {
		t.Fatal(err)
	}
	checkValues(t, dst, plane, row, col)
}

func checkValues(t *testing.T, got format.Grid, plane, row, col int) {
	t.Helper()
	for r := range got.Rows {
		for c := range got.Cols {
			if want := valueAt(plane, row+r, col+c); got.At(r, c) != want {
				t.Fatalf("(%d, %d, %d) is %v, want %v", plane, row+r, col+c, got.At(r, c), want)
			}
		}
	}
}

func sweep(t *testing.T, r *Raster, order Sweep) {
	t.Helper()
	outer, inner := order.End-order.First, 1
	if order.ByPixel {
		outer, inner = inner, outer
	}
	for i := range outer {
		for row := 0; row < r.Rows(); row += order.Rows {
			for col := 0; col < r.Cols(); col += order.Cols {
				for j := range inner {
					checkRead(t, r, order.First+i+j, row, col, order.Rows, order.Cols)
				}
			}
		}
	}
}

func TestEachBlockIsDecodedAboutOnce(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]struct {
		size, block [3]int
		order       Sweep
		guessed     int64 // the most times that a block is decoded with no Plan, or 0 if that is not promised
	}{
		"interleaved bands":    {[3]int{40, 50, 70}, [3]int{40, 1, 70}, Sweep{End: 40, Rows: 7, Cols: 70}, 2},
		"chunks of planes":     {[3]int{50, 45, 50}, [3]int{20, 16, 16}, Sweep{End: 50, Rows: 9, Cols: 50}, 2},
		"some of those planes": {[3]int{40, 45, 50}, [3]int{20, 16, 16}, Sweep{First: 13, End: 31, Rows: 20, Cols: 20}, 0},
		"planes by pixel":      {[3]int{40, 50, 70}, [3]int{40, 1, 70}, Sweep{End: 40, Rows: 20, Cols: 70, ByPixel: true}, 0},
		"a long row of blocks": {[3]int{2, 70, 1000}, [3]int{1, 32, 64}, Sweep{End: 2, Rows: 3, Cols: 1000}, 2},
		"regions over strips":  {[3]int{1, 90, 1000}, [3]int{1, 2, 1000}, Sweep{End: 1, Rows: 40, Cols: 90}, 0},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r, c := newCounted(t, test.size, test.block, 2)
			r.Plan(test.order)
			if sweep(t, r, test.order); c.decoded.Load() != c.blocks() {
				t.Errorf("%d blocks were decoded %d times", c.blocks(), c.decoded.Load())
			}
			if left, _ := os.ReadDir(r.spill.dir); len(left) > 0 && !r.spill.file.named {
				t.Errorf("the temporary file has a name: %v", left)
			}
			random := rand.New(rand.NewPCG(1, 2))
			for range 30 { // any other order is slower, but right
				checkRead(t, r, random.IntN(r.Planes()), random.IntN(r.Rows()), random.IntN(r.Cols()), 1+random.IntN(60), 1+random.IntN(300))
			}
			if r, c = newCounted(t, test.size, test.block, 2); test.guessed > 0 {
				if sweep(t, r, test.order); c.decoded.Load() > test.guessed*c.blocks() {
					t.Errorf("with no plan, %d blocks were decoded %d times", c.blocks(), c.decoded.Load())
				}
			}

			r, _ = newCounted(t, test.size, test.block, 2)
			r.Plan(test.order)
			r.spill.buffer = newGrid(1, 3*r.spill.cell.cols, true) // as for cells that are larger than the buffer
			sweep(t, r, test.order)

			r, c = newCounted(t, test.size, test.block, 2)
			planes := make([]format.Grid, r.Planes())
			for p := range planes {
				planes[p] = newGrid(r.Rows(), r.Cols(), false)
			}
			if err := r.ReadAll(planes); err != nil || c.decoded.Load() != c.blocks() || r.spill.file != nil {
				t.Errorf("ReadAll: %v; %d blocks were decoded %d times", err, c.blocks(), c.decoded.Load())
			}
			for p, plane := range planes {
				checkValues(t, plane, p, 0, 0)
			}
		})
	}
}

func TestSpillSurvivesFailures(t *testing.T) {
	t.Parallel()
	order := Sweep{End: 12, Rows: 10, Cols: 40}
	r, c := newCounted(t, [3]int{12, 40, 40}, [3]int{12, 8, 8}, 2)
	r.Plan(order)
	c.fail.Store(true)
	if err := r.Read(newGrid(3, 3, false), 0, 0, 0); !errors.Is(err, errDamaged) {
		t.Errorf("a damaged block gave %v", err)
	}
	c.fail.Store(false)
	checkRead(t, r, 5, 0, 0, 10, 10)

	// A file that is open only for reading stands for a full disk.
	full, err := os.Open(os.DevNull)
	if err != nil {
		t.Skip(err)
	}
	r.spill.file.file.Close()
	r.spill.file.file = full
	checkRead(t, r, 0, 20, 0, 20, 40)
	if sweep(t, r, order); !r.spill.broken {
		t.Error("the spill did not notice")
	}
}

func TestScratchKeepsAnyRectangle(t *testing.T) {
	t.Parallel()
	for _, cols := range []int{5, 3000, scratchBufferValues + 7} {
		t.Run(fmt.Sprint(cols), func(t *testing.T) {
			s, err := newScratch(t.TempDir(), true)
			if err != nil {
				t.Fatal(err)
			}
			defer s.close()
			src := newGrid(3, cols+2, false).Part(0, 1, 3, cols)
			for i := range 3 * cols {
				src.Set(i/cols, i%cols, valueAt(0, i/cols, i%cols))
			}
			if err := s.put(src, 11); err != nil {
				t.Fatal(err)
			}
			for _, width := range []int{2, cols - 1} {
				dst := newGrid(2, width, true)
				if err := s.get(dst, int64(11+cols+1), cols); err != nil {
					t.Fatal(err)
				}
				checkValues(t, dst, 0, 1, 1)
			}
		})
	}
}
