package simd

import (
	"slices"
	"sync"
	"sync/atomic"

	"github.com/realconv/realconv/internal/engine/tuning"
)

// An implementation is an instruction set that this CPU can run. Its sets are
// made when first used.
type implementation struct {
	name    string
	float32 func() *Set[float32]
	float64 func() *Set[float64]
}

// scalar is Go with one lane, on which every other set falls back in the end.
var scalar = &implementation{"go", lazySet("go", portable[float32]{1}.complete, nil), lazySet("go", portable[float64]{1}.complete, nil)}

// widen returns the implementation that the two functions fill in, and that
// falls back on im for narrow data.
func (im *implementation) widen(name string, fill32 func(*Set[float32]), fill64 func(*Set[float64])) *implementation {
	return &implementation{name, lazySet(name, fill32, im.float32), lazySet(name, fill64, im.float64)}
}

// lazySet returns the function that makes a set once. narrower may be nil.
func lazySet[T Float](name string, fill func(*Set[T]), narrower func() *Set[T]) func() *Set[T] {
	return sync.OnceValue(func() *Set[T] {
		s := &Set[T]{Name: name, Tuning: tuning.For(name)}
		if narrower != nil {
			s.Narrower = narrower()
		}
		fill(s)
		return s
	})
}

// implementations lists them, best first.
var implementations = append(supported(),
	scalar.widen("go", portable[float32]{portableLanes}.complete, portable[float64]{portableLanes}.complete))

// A Choice names one of the instruction sets that the CPU has. The zero Choice is
// the default, which is the best of them.
//
// Each options struct of the module has an unexported Choice, which travels with the
// call. So tests of different sets can run in parallel.
type Choice uint8

// Choices returns a Choice for each instruction set that the CPU has, best first.
func Choices() []Choice {
	choices := make([]Choice, len(implementations))
	for i := range choices {
		choices[i] = Choice(i + 1)
	}
	return choices
}

// defaultIndex is the index in implementations of the default.
var defaultIndex atomic.Int32

// implementationOf is not a method, and String is not inlined, or every package that
// names a Choice would compile the methods of Set.
func implementationOf(c Choice) *implementation {
	if c == 0 {
		return implementations[defaultIndex.Load()]
	}
	return implementations[c-1]
}

// String returns the name of the instruction set.
//
//go:noinline
func (c Choice) String() string { return implementationOf(c).name }

// For returns the codelets of the chosen instruction set.
func For[T Float](c Choice) *Set[T] {
	im := implementationOf(c)
	if get, ok := any(im.float32).(func() *Set[T]); ok {
		return get()
	}
	return any(im.float64).(func() *Set[T])()
}

// Best returns the codelets of the default instruction set.
func Best[T Float]() *Set[T] { return For[T](0) }

// Available returns the names of the instruction sets that the CPU has, best first.
func Available() []string {
	var names []string
	for _, im := range implementations {
		names = append(names, im.name)
	}
	return names
}

// Use makes the named set the default until restore is called, and panics if the
// set is not available. It affects the whole process, so it is for benchmarks.
func Use(name string) (restore func()) {
	i := slices.Index(Available(), name)
	if i < 0 {
		panic("simd: this CPU has no " + name)
	}
	old := defaultIndex.Swap(int32(i))
	return func() { defaultIndex.Store(old) }
}
