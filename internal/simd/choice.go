package simd

import (
	"slices"
	"sync"
	"sync/atomic"
)

// An implementation is an instruction set that this CPU can run.
type implementation struct {
	name    string
	fill32  func(*Set[float32])
	fill64  func(*Set[float64])
	float32 *Set[float32]
	float64 *Set[float64]
}

// implementations lists them, best first. Each assembly set falls back on the
// next for narrow data, and the last on Go with one lane.
var implementations = sync.OnceValue(func() []*implementation {
	scalar32, scalar64 := portableSet[float32](1, nil), portableSet[float64](1, nil)
	list := supported()
	narrower32, narrower64 := scalar32, scalar64
	for _, im := range slices.Backward(list) {
		im.float32 = &Set[float32]{Name: im.name, Narrower: narrower32}
		im.float64 = &Set[float64]{Name: im.name, Narrower: narrower64}
		im.fill32(im.float32)
		im.fill64(im.float64)
		narrower32, narrower64 = im.float32, im.float64
	}
	return append(list, &implementation{
		name:    "go",
		float32: portableSet(portableLanes, scalar32),
		float64: portableSet(portableLanes, scalar64),
	})
})

// chosen is the place in implementations of the one in use.
var chosen atomic.Int32

// Best returns the set in use: the best that the CPU has, unless Use says otherwise.
func Best[T Float]() *Set[T] {
	im := implementations()[chosen.Load()]
	if s, ok := any(im.float32).(*Set[T]); ok {
		return s
	}
	return any(im.float64).(*Set[T])
}

// Available returns the names of the instruction sets that the CPU has, best first.
func Available() []string {
	var names []string
	for _, im := range implementations() {
		names = append(names, im.name)
	}
	return names
}

// Use makes Best return the named set until restore is called. It is for tests
// and benchmarks, and panics if the set is not available.
func Use(name string) (restore func()) {
	i := slices.Index(Available(), name)
	if i < 0 {
		panic("simd: this CPU has no " + name)
	}
	old := chosen.Swap(int32(i))
	return func() { chosen.Store(old) }
}
