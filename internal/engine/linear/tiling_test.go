package linear

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/mem"
)

func init() { mem.Poison = true }

// TestAnyTiling forces tilings that the cost model may not favour today, and cuts
// their bands short, so that new rates cannot bring untested paths into use.
func TestAnyTiling(t *testing.T) {
	t.Parallel()
	seeds := 150
	if testing.Short() {
		seeds = 20
	}
	for _, set := range simd.Choices() {
		for seed := range seeds {
			anyTiling[float32](t, set, seed)
			anyTiling[float64](t, set, seed)
		}
	}
}

// configOf returns the config of a correlation with k.
func configOf[T Float](k kernel[T], o front.Options) config[T] {
	c := config[T]{kernel: k}
	c.setOptions(&o, front.Correlation)
	return c
}

// tilingsOf returns every tiling that the method of c offers in a scope.
func tilingsOf[T Float](c *config[T], sc scope) (s *search[T], tilings []tiling) {
	s = &search[T]{set: c.set, task: c.taskOf(sc).folded()}
	s.observe = func(c tiling) { tilings = append(tilings, c) }
	s.run()
	return s, tilings
}

// The last bits of a result would otherwise depend on the calls that came before.
func TestRememberedTilingIsThatOfASearch(t *testing.T) {
	for range 2 {
		for _, set := range simd.Choices() {
			rememberedTiling[float32](t, set)
			rememberedTiling[float64](t, set)
		}
	}
}

func rememberedTiling[T Float](t *testing.T, set simd.Choice) {
	for _, method := range []front.Method{front.Direct, front.Spectral} {
		c := configOf(denseKernel(gaussian[T](2)), front.Options{Mode: front.Same, Method: method, Set: set})
		sc := c.whole(300, 451)
		want, _ := tilingsOf(&c, sc)
		if got, err := newBlueprint(want.set, c.taskOf(sc), 1); err != nil || got.tiling != want.best {
			t.Errorf("%s %T, %s: got %+v and %v, want %+v", want.set.Name, T(0), method, got.tiling, err, want.best)
		}
	}
}

func anyTiling[T Float](t *testing.T, set simd.Choice, seed int) {
	rng := rand.New(rand.NewPCG(uint64(seed), 0))
	c, k, x := drawProblem[T](rng, set)
	want, tolerance := definition(c, k, x)
	for _, m := range methods[T]() {
		c.method = m.Traits().name
		f := &filter[T]{config: c}
		// force gives f a plan with any tiling, unless the method cannot use the kernel.
		force := func(sc scope) bool {
			s, tilings := tilingsOf(&c, sc)
			if len(tilings) == 0 {
				return false
			}
			chosen := tilings[rng.IntN(len(tilings))]
			if !methods[T]()[chosen.method].Traits().overwrites && rng.IntN(2) == 0 {
				chosen.piece = size{1 + rng.IntN(chosen.piece.rows), max(chosen.piece.cols/(1+rng.IntN(3)), 1)}
			}
			chosen.bandRows = min(chosen.bandRows, chosen.orientation.of(chosen.piece).rows*(1+rng.IntN(3)))
			l := blueprintOf(s.set, s.task, chosen, 1)
			f.plans.Put(sc, l.prepare(&c), 0)
			return true
		}
		if !force(c.whole(x.Rows, x.Cols)) {
			if c.method == front.Direct || c.method == front.Spectral {
				t.Fatalf("seed %d: %s offers no tiling", seed, c.method)
			}
			continue
		}

		checkAt := func(call string, got plane.View[T], row, col int, err error) {
			name := fmt.Sprintf("%s %T, seed %d, %s, %s", set, T(0), seed, c.method, call)
			if err != nil {
				t.Fatalf("%s: %v", name, err)
			}
			for r := range got.Rows {
				for j, v := range got.Row(r) {
					g, w := float64(v), want.Row(row + r)[col+j]
					if !(math.Abs(g-w) <= tolerance.Row(row + r)[col+j]) && !(math.IsNaN(g) && math.IsNaN(w)) {
						t.Fatalf("%s: element (%d, %d) is %v, want %v", name, row+r, col+j, g, w)
					}
				}
			}
		}
		check := func(call string, got plane.View[T], err error) { checkAt(call, got, 0, 0, err) }
		dst := gapped[T](rng, want.Rows, want.Cols)
		check("Apply", dst, f.Apply(dst, x))
		if want.Rows == x.Rows && want.Cols == x.Cols {
			plane.Copy(dst, x)
			check("in place", dst, f.ApplyInPlace(dst))
		}
		if c.rows.Border != front.Wrap {
			dst = gapped[T](rng, want.Rows, want.Cols)
			check("Stream", dst, f.stream(context.Background(), x.Rows, x.Cols,
				func(row int, band plane.View[T]) error {
					plane.Copy(band, x.Sub(row, 0, band.Rows, band.Cols))
					return nil
				},
				func(row int, band plane.View[T]) error {
					plane.Copy(dst.Sub(row, 0, band.Rows, band.Cols), band)
					return nil
				}))
		}

		px := &twoPlanes[T]{x: x, out: [2]plane.View[T]{gapped[T](rng, want.Rows, want.Cols), gapped[T](rng, want.Rows, want.Cols)}}
		err := f.ApplyPixels(context.Background(), &PixelJob[T]{
			Pixels: px, Rows: x.Rows, Cols: x.Cols, Planes: len(px.out), Fill: [MaxPlanes]T{c.fill, c.fill}, RegionRows: want.Rows, RegionCols: want.Cols,
		})
		check("ApplyPixels", px.out[0], err)
		check("ApplyPixels, second plane", px.out[1], err)

		dst = gapped[T](rng, 1+rng.IntN(want.Rows), 1+rng.IntN(want.Cols))
		row, col := rng.IntN(want.Rows-dst.Rows+1), rng.IntN(want.Cols-dst.Cols+1)
		force(scope{in: size{x.Rows, x.Cols}, out: size{dst.Rows, dst.Cols}})
		checkAt("ApplyRegion", dst, row, col, f.applyRegion(context.Background(), dst, row, col, x.Rows, x.Cols, func(row, col int, part plane.View[T]) error {
			plane.Copy(part, x.Sub(row, col, part.Rows, part.Cols))
			return nil
		}))
	}
}

// twoPlanes are Pixels whose planes are both x.
type twoPlanes[T Float] struct {
	x   plane.View[T]
	out [2]plane.View[T]
}

func (p *twoPlanes[T]) Read(planes []plane.View[T], row, col int, _ *[]T) {
	for _, v := range planes {
		plane.Copy(v, p.x.Sub(row, col, v.Rows, v.Cols))
	}
}

func (p *twoPlanes[T]) Write(planes []plane.View[T], row, col int, _ *[]T) {
	for i, v := range planes {
		plane.Copy(p.out[i].Sub(row, col, v.Rows, v.Cols), v)
	}
}

// gapped returns a matrix of NaN, which may have gaps between its rows.
func gapped[T Float](rng *rand.Rand, rows, cols int) plane.View[T] {
	stride := cols + rng.IntN(2)*rng.IntN(20)
	return plane.View[T]{Rows: rows, Cols: cols, Data: mem.Scratch[T]((rows-1)*stride + cols), Stride: stride}
}

// drawProblem returns a job in small whole numbers, some of them missing or huge.
func drawProblem[T Float](rng *rand.Rand, set simd.Choice) (c config[T], k, x plane.View[T]) {
	upTo := func(n int) int { return int(math.Pow(float64(n+1), math.Sqrt(rng.Float64()))) }
	sides := [][4]int{{70, 70, 9, 9}, {3, 1500, 2, 40}, {1500, 3, 40, 2}, {8, 8, 30, 30}, {300, 20, 5, 5}, {30, 300, 30, 12}, {9, 700, 1, 700}, {200, 9, 200, 1}}[rng.IntN(8)]
	x = gapped[T](rng, upTo(sides[0]), upTo(sides[1]))
	holes := rng.IntN(2) * upTo(x.Rows*x.Cols)
	for r := range x.Rows {
		for c := range x.Cols {
			x.Row(r)[c] = T(rng.IntN(17) - 8)
			if holes > 0 && rng.IntN(holes+1) == 0 {
				x.Row(r)[c] = T([]float64{math.NaN(), math.Inf(1), math.Inf(-1)}[rng.IntN(3)])
			}
		}
	}
	if rng.IntN(3) == 0 {
		for range upTo(8) {
			x.Row(rng.IntN(x.Rows))[rng.IntN(x.Cols)] = T([]float64{-0x1p31, 0x1p31, 1e14}[rng.IntN(3)])
		}
	}
	rows, cols := upTo(sides[2]), upTo(sides[3])
	o := front.Options{
		RowBorder: front.Border(rng.IntN(5)), ColBorder: front.Border(rng.IntN(5)), Fill: []float64{0, 3, math.NaN()}[rng.IntN(3)],
		Missing: front.Missing(rng.IntN(2)), Transform: front.Transform(rng.IntN(2)), Workers: 1, Set: set,
	}
	if rng.IntN(3) == 0 {
		o.ColBorder = o.RowBorder
	}
	// The kernel is a box, has factors, or has none.
	structure, gain := rng.IntN(3), []T{1, 1, 0x1p30, 0x1p70}[rng.IntN(4)]
	column, row := make([]T, rows), make([]T, cols)
	for _, factor := range [][]T{column, row} {
		for i := range factor {
			factor[i] = T(2 + min(structure, rng.IntN(2)))
		}
	}
	k = plane.Dense(rows, cols, make([]T, rows*cols))
	for i := range column {
		column[i] *= gain
		for j := range row {
			k.Row(i)[j] = column[i] * (row[j] + T(structure/2*rng.IntN(2)))
		}
	}
	weights := denseKernel(k)
	if structure < 2 && rng.IntN(2) == 0 {
		weights = separableKernel(column, row)
	}
	switch mode := rng.IntN(4); {
	case mode == 0:
		o.Mode = front.Full
	case mode == 1 && rows <= x.Rows && cols <= x.Cols:
		o.Mode = front.Valid
	default:
		o.Mode, o.Anchored, o.Anchor = front.Same, true, front.Index{Row: rng.IntN(rows), Col: rng.IntN(cols)}
		o.Missing = front.Missing(rng.IntN(3))
	}
	return configOf(weights, o), k, x
}

// definition sums each output as config defines it, for positive weights. The
// tolerance is never above the 100ε that Interpolate promises.
func definition[T Float](c config[T], k, x plane.View[T]) (want, tolerance plane.View[float64]) {
	rows, cols := x.Rows+c.rows.Growth(), x.Cols+c.cols.Growth()
	want = plane.Dense(rows, cols, make([]float64, rows*cols))
	tolerance = plane.Dense(rows, cols, slices.Clone(want.Data))
	epsilon := limitsOf[T]().epsilon
	for i := range want.Data {
		var sum, present, all float64
		peak := 8.0
		for j, weight := range k.Data {
			r := c.rows.Border.Fold(i/cols-c.rows.Before+j/k.Cols, x.Rows)
			col := c.cols.Border.Fold(i%cols-c.cols.Before+j%k.Cols, x.Cols)
			v, w := float64(c.fill), float64(weight)
			if r >= 0 && col >= 0 {
				v = float64(x.Row(r)[col])
			}
			if all += w; math.Abs(v) <= math.MaxFloat64 {
				sum, present, peak = sum+w*v, present+w, max(peak, math.Abs(v))
			}
		}
		want.Data[i], tolerance.Data[i] = all*sum/present, 8*peak*epsilon*all*min(all/present, 12.5)
		if peak == 0x1p31 {
			tolerance.Data[i] *= 1e14 / peak // They may be of one class.
		}
		preserved := c.missing == front.Preserve && !(math.Abs(float64(x.Row(i / cols)[i%cols])) <= math.MaxFloat64)
		if present == 0 || present < all && c.missing == front.Propagate || preserved {
			want.Data[i] = math.NaN()
			tolerance.Data[i] = 0
		}
	}
	return want, tolerance
}
