package realconv

import (
	"math/bits"
	"sync/atomic"

	"github.com/realconv/realconv/internal/engine/line"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/front"
)

// A power of two is transformed by plain radix 2, which needs no plan and no
// scratch, where it is too short to fill the vectors or too long for a Plan.
// Every other signal goes to the engine, as a matrix of one row.
const shortSignal = 16

func plainRadix2(n int) bool { return n&(n-1) == 0 && (n <= shortSignal || n > front.MaxSide) }

// transformSignal transforms x as a matrix of one row.
func transformSignal[T Float](x []T, d simd.Direction, opt PlanOptions) {
	signalPlan[T](len(x), opt).thin.Signal(d, x)
}

// Looking in the cache of plans takes as long as a short transform. So the plan
// that was used last is kept at hand for each transform and each octave of
// lengths, up to that which makes the looking negligible.
const handyOctaves = 12

type handyPlans[T Float] [2][handyOctaves + 1]atomic.Pointer[plan[T]]

var (
	handy32 handyPlans[float32]
	handy64 handyPlans[float64]
)

// signalPlan returns the Plan for one row of n. Its callers have no error to
// return, so past the limits of a Plan it panics, as make would.
func signalPlan[T Float](n int, opt PlanOptions) *plan[T] {
	var slot *atomic.Pointer[plan[T]]
	if octave := bits.Len(uint(n)); octave <= handyOctaves {
		handy, ok := any(&handy64).(*handyPlans[T])
		if !ok {
			handy = any(&handy32).(*handyPlans[T])
		}
		slot = &handy[opt.Transform][octave]
		if p := slot.Load(); p != nil && p.cols == n && p.set == simd.For[T](opt.set) {
			return p
		}
	}
	p, err := sharedPlan[T](1, n, opt)
	if err != nil {
		panic(err)
	}
	if slot != nil {
		slot.Store(p)
	}
	return p
}

// reverseBits puts the samples in the order that decimation in time starts from.
func reverseBits[T Float](x []T) {
	shift := bits.LeadingZeros(uint(len(x))) + 1
	for i := range x {
		if j := int(bits.Reverse(uint(i)) >> shift); i < j {
			x[i], x[j] = x[j], x[i]
		}
	}
}

// shortRoots holds exp(−2πik/shortSignal) for the first quadrant.
var shortRoots = func() (roots [shortSignal / 4][2]float64) {
	for k := range roots {
		roots[k][0], roots[k][1] = line.Root(int64(k), shortSignal)
	}
	return roots
}()

// twiddleRun is how many twiddles of a stage are worked out at a time. Each run
// then visits every block, so that none is computed twice and no table is kept.
const twiddleRun = 64

// twiddles fills w with exp(−2πik/2m), as re and im, for k from first up to
// but not including m/2, and returns as many as fit.
func twiddles[T Float](w *[twiddleRun][2]T, first, m int) [][2]T {
	run := w[:min(twiddleRun, m/2-first)]
	for i := range run {
		var root [2]float64
		if k := first + i; 2*m <= shortSignal {
			root = shortRoots[k*(shortSignal/(2*m))]
		} else {
			root[0], root[1] = line.Root(int64(k), int64(2*m))
		}
		run[i] = [2]T{T(root[0]), T(root[1])}
	}
	return run
}

func divideByLength[T Float](x []T) {
	scale := 1 / T(len(x))
	for i := range x {
		x[i] *= scale
	}
}
