// Package testkit is what the tests of the API share: oracles that sum the
// definitions directly, awkward shapes and operands, and checks.
package testkit

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/mem"
)

// Main runs the tests of a package on poisoned scratch. A test that reads the
// heap's statistics or counts goroutines must not be parallel. Go then runs it alone.
func Main(m *testing.M) {
	mem.Poison = true
	os.Exit(m.Run())
}

var Transforms = []realconv.Transform{realconv.Hermitian, realconv.Hartley}

// An Engine is an instruction set and a transform. The zero Engine is the defaults.
type Engine struct {
	Set       simd.Choice
	Transform realconv.Transform
}

func (e Engine) String() string { return e.Set.String() + ", " + e.Transform.String() }

// Sets are the instruction sets that the CPU has, best first.
var Sets = simd.Choices()

// On returns a copy of opt, whose calls use the given instruction set. opt points to
// any options struct of the module, or is nil for the defaults.
func On[O any](set simd.Choice, opt *O) *O {
	injected := new(O)
	if opt != nil {
		*injected = *opt
	}
	front.Inject(injected, set)
	return injected
}

// EachEngine calls f for both transforms under every instruction set. Tests
// put it inside their loop over cases, so that an oracle is computed once.
func EachEngine(f func(e Engine)) {
	for _, set := range Sets {
		for _, transform := range Transforms {
			f(Engine{set, transform})
		}
	}
}

func BothPrecisions(t *testing.T, single, double func(*testing.T)) {
	t.Run("float32", single)
	t.Run("float64", double)
}

// Effort returns full, or short under -short.
func Effort[V any](full, short V) V {
	if testing.Short() {
		return short
	}
	return full
}

// Describe formats the name of a case, led by its precision.
func Describe[T realconv.Float](format string, args ...any) string {
	return fmt.Sprintf("%T, ", T(0)) + fmt.Sprintf(format, args...)
}

func NewPlan[T realconv.Float](t *testing.T, s Shape, e Engine, workers int) *realconv.Plan[T] {
	t.Helper()
	p, err := realconv.NewPlan[T](s.Rows, s.Cols, On(e.Set, &realconv.PlanOptions{Transform: e.Transform, Workers: workers}))
	NoError(t, "NewPlan "+s.String(), err)
	return p
}

func NoError(t *testing.T, name string, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%s: %v", name, err)
	}
}

var sentinels = []error{realconv.ErrShape, realconv.ErrOverlap, realconv.ErrOption, realconv.ErrKernel, realconv.ErrTooLarge}

// WantError checks that err wraps want and no other sentinel, and that its
// message names the package and holds each of the words.
func WantError(t *testing.T, name string, err, want error, words ...string) {
	t.Helper()
	for _, sentinel := range sentinels {
		if errors.Is(err, sentinel) != (sentinel == want) {
			t.Errorf("%s: got error %v, want one that wraps only %q", name, err, want)
			return
		}
	}
	if !strings.HasPrefix(err.Error(), "realconv: ") {
		t.Errorf("%s: %q does not start with the package's name", name, err)
	}
	for _, word := range words {
		if !strings.Contains(err.Error(), word) {
			t.Errorf("%s: %q does not mention %q", name, err, word)
		}
	}
}

func WantPanic(t *testing.T, name string, f func()) {
	t.Helper()
	defer func() {
		t.Helper()
		if recover() == nil {
			t.Errorf("%s did not panic", name)
		}
	}()
	f()
}

// ErrorOf drops the first result of a call.
func ErrorOf[V any](_ V, err error) error { return err }

// Concurrently runs f(0) … f(n-1) at once and waits for them.
func Concurrently(n int, f func(int)) {
	var wg sync.WaitGroup
	for i := range n {
		wg.Add(1)
		go func() {
			defer wg.Done()
			f(i)
		}()
	}
	wg.Wait()
}

// SignalFuncs returns the 1-D transform and its inverse.
func SignalFuncs[T realconv.Float](transform realconv.Transform) (forward, inverse func([]T)) {
	if transform == realconv.Hartley {
		return realconv.FHT[T], realconv.InverseFHT[T]
	}
	return realconv.RVFFT[T], realconv.InverseRVFFT[T]
}
