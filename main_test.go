package realconv_test

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/mem"
	"github.com/realconv/realconv/internal/simd"
)

// No test here is parallel: the instruction set is chosen for the whole
// process, and the memory tests read the whole heap.
func TestMain(m *testing.M) {
	mem.Poison = true
	os.Exit(m.Run())
}

var transforms = []realconv.Transform{realconv.Hermitian, realconv.Hartley}

// An engine is an instruction set, which is in force, and a transform.
type engine struct {
	set       string
	transform realconv.Transform
}

func (e engine) String() string { return e.set + ", " + e.transform.String() }

func withSet(name string, f func()) {
	defer simd.Use(name)()
	f()
}

// eachSet calls f under every instruction set that the CPU has.
func eachSet(f func(set string)) {
	for _, set := range simd.Available() {
		withSet(set, func() { f(set) })
	}
}

// eachEngine calls f for both transforms under every instruction set. Tests
// put it inside their loop over cases, so that an oracle is computed once.
func eachEngine(f func(e engine)) {
	eachSet(func(set string) {
		for _, transform := range transforms {
			f(engine{set, transform})
		}
	})
}

func bothPrecisions(t *testing.T, single, double func(*testing.T)) {
	t.Run("float32", single)
	t.Run("float64", double)
}

// effort returns full, or short under -short.
func effort[V any](full, short V) V {
	if testing.Short() {
		return short
	}
	return full
}

// describe formats the name of a case, led by its precision.
func describe[T realconv.Float](format string, args ...any) string {
	return fmt.Sprintf("%T, ", T(0)) + fmt.Sprintf(format, args...)
}

func newPlan[T realconv.Float](t *testing.T, s shape, transform realconv.Transform, workers int) *realconv.Plan[T] {
	t.Helper()
	p, err := realconv.NewPlan[T](s.rows, s.cols, &realconv.PlanOptions{Transform: transform, Workers: workers})
	noError(t, "NewPlan "+s.String(), err)
	return p
}

func noError(t *testing.T, name string, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%s: %v", name, err)
	}
}

var sentinels = []error{realconv.ErrShape, realconv.ErrOverlap, realconv.ErrOption, realconv.ErrKernel, realconv.ErrTooLarge}

// wantError checks that err wraps want and no other sentinel, and that its
// message names the package and holds each of the words.
func wantError(t *testing.T, name string, err, want error, words ...string) {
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

func wantPanic(t *testing.T, name string, f func()) {
	t.Helper()
	defer func() {
		t.Helper()
		if recover() == nil {
			t.Errorf("%s did not panic", name)
		}
	}()
	f()
}

// errorOf drops the first result of a call.
func errorOf[V any](_ V, err error) error { return err }
