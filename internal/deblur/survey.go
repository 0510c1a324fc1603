package deblur

import (
	"math"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/arith"
	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/mem"
)

// A survey describes the finite samples of x.
type survey struct {
	count int
	// unit is a power of two. Both methods work on x/unit, whose peak is near
	// 2^peakExponent, so that their squares neither overflow nor become denormal.
	unit float64
	mean float64 // of x/unit
}

const peakExponent = 16

// survey describes x, with samples below floor raised to it. It chooses a unit
// in which the background is of a safe size too.
func (g *grid[T]) survey(floor, background float64) (survey, error) {
	all := g.tally(floor, 1)
	if all.count == 0 {
		return survey{}, check.Fail(realconv.ErrShape, "all %v samples of x are NaN or infinite", g.size)
	}
	largest := 126 // the exponent of a number that is normal as a T, as is its inverse
	if mem.Size[T]() == 8 {
		largest = 1022
	}
	_, exponent := math.Frexp(max(all.most, -all.least, math.Abs(background)))
	unit := math.Ldexp(1, min(max(exponent-peakExponent, -largest), largest))
	sum := all.sum / unit
	if !arith.Finite(sum) {
		sum = g.tally(floor, 1/unit).sum
	}
	// Round-off must not move the mean of a constant.
	return survey{all.count, unit, min(max(sum/float64(all.count), all.least/unit), all.most/unit)}, nil
}

// A tally is the count, range and sum of some samples.
type tally struct {
	count            int
	least, most, sum float64
}

// lanes holds the tally of one stretch, lane by lane.
type lanes[T realconv.Float] struct{ number, sum, least, most [simd.MaxLanes]T }

// tally returns that of scale·max(x, floor), over the finite samples.
func (g *grid[T]) tally(floor, scale float64) tally {
	params := simd.TallyParams[T]{Scale: T(scale), Floor: T(floor)}
	parts := make([]lanes[T], len(g.sweeper.sums))
	g.run(func(s stretch, _ *sums[T]) {
		p := &parts[s.first/stretchLength]
		p.least, p.most = plane.Splat(infinity[T]()), plane.Splat(-infinity[T]())
		g.eachRun(s, func(codelets *simd.Deblur[T], _ int, x *T, vectors int) {
			codelets.Tally(&p.number[0], &p.sum[0], &p.least[0], &p.most[0], x, &params, vectors)
		}, skipPadding)
	})
	all := tally{least: math.Inf(1), most: math.Inf(-1)}
	for _, p := range parts {
		for i := range g.set.Lanes {
			all.count += int(p.number[i])
			all.sum += float64(p.sum[i])
			all.least, all.most = min(all.least, float64(p.least[i])), max(all.most, float64(p.most[i]))
		}
	}
	return all
}
