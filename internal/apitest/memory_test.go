package apitest

import (
	"runtime"
	"testing"
	"unsafe"

	"github.com/realconv/realconv"
	. "github.com/realconv/realconv/internal/testkit"
)

const megabyte = 1_000_000

func skipUnderRace(t *testing.T) {
	if raceEnabled {
		t.Skip("the race detector changes what is allocated")
	}
}

// skipUnlessLarge skips a test of memory that needs large operands.
func skipUnlessLarge(t *testing.T) {
	skipUnderRace(t)
	if testing.Short() {
		t.Skip("needs large operands")
	}
}

// allocatedBy returns the bytes that f allocates, freed or not.
func allocatedBy(f func()) int64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return int64(after.TotalAlloc - before.TotalAlloc)
}

// liveBytes returns the size of the heap once every mem.Pool has lost its
// surplus, which takes two collections.
func liveBytes() int64 {
	runtime.GC()
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// wantAllocatedUnder runs f with no surplus scratch to borrow.
func wantAllocatedUnder(t *testing.T, name string, limit int64, f func()) int64 {
	t.Helper()
	liveBytes()
	n := allocatedBy(f)
	report := t.Logf
	if n >= limit {
		report = t.Errorf
	}
	report("%s allocates %d bytes, limit %d", name, n, limit)
	return n
}

func bytesOf[T realconv.Float](s Shape) int64 { return int64(s.Area()) * int64(unsafe.Sizeof(T(0))) }

// wantRefusedAtOnce checks that f returns ErrTooLarge, having allocated little
// more than the message.
func wantRefusedAtOnce(t *testing.T, name string, f func() error) {
	t.Helper()
	var err error
	n := allocatedBy(func() { err = f() })
	WantError(t, name, err, realconv.ErrTooLarge)
	if n > 32<<10 && !raceEnabled {
		t.Errorf("%s allocated %d bytes before it refused", name, n)
	}
}

func wantNoAllocations(t *testing.T, name string, f func() error) {
	t.Helper()
	var err error
	// AllocsPerRun makes the call that warms f.
	if n := testing.AllocsPerRun(3, func() { err = f() }); n != 0 {
		t.Errorf("%s: a warm call allocates %v times", name, n)
	}
	NoError(t, name, err)
}

// wantBounded checks that the heap stops growing while use(0), use(1), … each
// meet a new size. The first half of the calls must be enough to fill any cache.
func wantBounded(t *testing.T, name string, calls int, use func(i int)) {
	t.Helper()
	start := liveBytes()
	var kept [2]int64
	for half := range kept {
		for i := range calls / 2 {
			use(2*i + half)
		}
		kept[half] = liveBytes() - start
	}
	runtime.KeepAlive(use)
	report := t.Logf
	if kept[1] > 128*megabyte || kept[1]-kept[0] > max(kept[0]/4, 4*megabyte) {
		report = t.Errorf
	}
	report("%s: %d bytes are kept after %d sizes, and %d after %d", name, kept[0], calls/2, kept[1], calls)
}

func TestConvolveInPlaceMemory(t *testing.T) {
	skipUnlessLarge(t)
	BothPrecisions(t, testConvolveInPlaceMemory[float32], testConvolveInPlaceMemory[float64])
}

func testConvolveInPlaceMemory[T realconv.Float](t *testing.T) {
	s := Size(4096, 4096)
	y, x := realconv.NewMatrix[T](s.Rows, s.Cols), realconv.NewMatrix[T](s.Rows, s.Cols)
	for _, transform := range Transforms {
		name := Describe[T]("%v, NewPlan and ConvolveInPlace at %v", transform, s)
		wantAllocatedUnder(t, name, 2*bytesOf[T](s)/50, func() {
			NoError(t, name, NewPlan[T](t, s, Engine{Transform: transform}, 2).ConvolveInPlace(y, x))
		})
	}
}

// Scratch for lanes that a thin shape does not fill would be 8 or 16 times the
// input on its own, before any tables.
func TestThinShapeMemory(t *testing.T) {
	skipUnderRace(t)
	for _, s := range []Shape{Size(1, 65536), Size(65536, 1), Size(3, 65536), Size(65536, 3), Size(1, 59049)} {
		y, x := realconv.NewMatrix[float32](s.Rows, s.Cols), realconv.NewMatrix[float32](s.Rows, s.Cols)
		name := "NewPlan and ConvolveInPlace at " + s.String()
		wantAllocatedUnder(t, name, 12*bytesOf[float32](s), func() {
			NoError(t, name, NewPlan[float32](t, s, Engine{}, 1).ConvolveInPlace(y, x))
		})
	}
}

func TestWarmPlanAllocatesNothing(t *testing.T) {
	skipUnderRace(t)
	BothPrecisions(t, testWarmPlan[float32], testWarmPlan[float64])
}

func testWarmPlan[T realconv.Float](t *testing.T) {
	for i, s := range []Shape{Size(1, 1), Size(3, 5), Size(64, 64), Size(34, 47), Size(1, 2026), Size(1024, 3)} {
		y, x := Place[T](NewGrid(s), NthLayout(i)), Place[T](NewGrid(s), NthLayout(i+1))
		EachEngine(func(e Engine) {
			for _, call := range planCalls(t, NewPlan[T](t, s, e, 1), x.Matrix) {
				wantNoAllocations(t, Describe[T]("%v, %v, %s", e, s, call.name), func() error { return call.run(y.Matrix, x.Matrix) })
			}
		})
	}
}

// Starting a goroutine allocates, so this shows that none is started.
// AllocsPerRun would hide one, because it sets GOMAXPROCS to 1.
func TestSmallJobsStayOnTheCaller(t *testing.T) {
	skipUnderRace(t)
	allowThreads(t)
	s := Size(32, 32)
	y, x := Dense[float64](NewGrid(s)), Dense[float64](NewGrid(s))
	for _, call := range planCalls(t, NewPlan[float64](t, s, Engine{}, 0), x) {
		least := int64(megabyte)
		for range 10 {
			least = min(least, allocatedBy(func() { NoError(t, call.name, call.run(y, x)) }))
		}
		if least != 0 {
			t.Errorf("%s at %v with the default Workers allocates %d bytes", call.name, s, least)
		}
	}
}

func TestCachesAreBounded(t *testing.T) {
	skipUnlessLarge(t)
	signal := make([]float64, 40000)
	wantBounded(t, "the 1-D functions", 400, func(i int) {
		forward, inverse := SignalFuncs[float64](Transforms[i/2%2])
		forward(signal[:30000+i])
		inverse(signal[:30000+i])
	})
	wantBounded(t, "Cyclic", 300, func(i int) {
		x := realconv.Matrix[float64]{Rows: 1, Cols: 31000 + i, Data: signal}
		NoError(t, "Cyclic", ErrorOf(realconv.Cyclic(x, x)))
	})
}

func TestLongSignalsKeepTheirPlans(t *testing.T) {
	skipUnlessLarge(t)
	x := make([]float64, 1<<20)
	realconv.FHT(x)
	wantAllocatedUnder(t, "a second FHT of 2^20 samples", 32<<10, func() { realconv.FHT(x) })
}
