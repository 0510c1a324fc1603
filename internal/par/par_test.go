package par

import (
	"math"
	"runtime"
	"sync/atomic"
	"testing"
)

// A tally counts the runs of each item, and the runs in progress on each worker.
type tally struct {
	t           *testing.T
	items, busy []atomic.Int32
}

func (j *tally) Run(worker, item int, more bool) {
	if j.busy[worker].Add(1) != 1 {
		j.t.Errorf("two runs share worker %d", worker)
	}
	runtime.Gosched()
	j.items[item].Add(1)
	if more && item == len(j.items)-1 {
		j.t.Errorf("more is promised after the last item, %d", item)
	}
	j.busy[worker].Add(-1)
}

// Callers size their scratch on there being no more workers than items.
func TestDoRunsEachItemOnce(t *testing.T) {
	for _, workers := range []int{1, 2, 3, 50} {
		for _, n := range []int{1, 2, 17, 1001} {
			j := &tally{t, make([]atomic.Int32, n), make([]atomic.Int32, min(workers, n))}
			Do(workers, n, j)
			for i := range j.items {
				if runs := j.items[i].Load(); runs != 1 {
					t.Fatalf("%d workers: item %d of %d ran %d times", workers, i, n, runs)
				}
			}
		}
	}
}

func TestWorkers(t *testing.T) {
	for _, c := range []struct {
		limit int
		time  float64
		want  int
	}{
		{0, grain, 1}, {8, 0, 1}, {1, 1e30, 1}, {8, 3 * grain, 3}, {8, 1e30, 8},
		{0, 1e30, runtime.GOMAXPROCS(0)}, {math.MaxInt, 1e30, maxWorkers},
	} {
		if got := Workers(c.limit, c.time); got != c.want {
			t.Errorf("Workers(%d, %g) = %d, want %d", c.limit, c.time, got, c.want)
		}
	}
}
