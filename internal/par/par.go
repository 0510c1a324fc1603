// Package par shares the items of a job among goroutines.
package par

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// A Job is a row of independent items. It is an interface, not a closure, so
// that running one on the calling goroutine allocates nothing.
type Job interface {
	// Run does items first to end−1, with the scratch of the given worker.
	Run(worker, first, end int)
}

// grain is the least work, in nanoseconds, that pays for waking a thread.
const grain = 350e3

// Workers returns how many workers suit a job that takes one of them about so
// many nanoseconds. limit is the user's option: 0 means GOMAXPROCS.
func Workers(limit int, time float64) int {
	if limit == 1 || time < 2*grain {
		return 1
	}
	if limit == 0 {
		limit = runtime.GOMAXPROCS(0)
	}
	return int(min(float64(limit), time/grain, maxWorkers))
}

const maxWorkers = 1 << 12

// Do runs n items on at most that many workers, of which the caller is worker
// 0, and returns when all are done.
func Do(workers, n int, job Job) {
	workers = min(workers, n)
	if workers <= 1 {
		job.Run(0, 0, n)
		return
	}
	// Chunks shrink as the work runs out: long runs of neighbours suit
	// prefetching, and short ones even out the finish.
	var next atomic.Int64
	work := func(worker int) {
		for first := int(next.Load()); first < n; first = int(next.Load()) {
			end := first + max(1, (n-first)/(2*workers))
			if next.CompareAndSwap(int64(first), int64(end)) {
				job.Run(worker, first, end)
			}
		}
	}
	var wg sync.WaitGroup
	wg.Add(workers - 1)
	for w := 1; w < workers; w++ {
		go func() {
			defer wg.Done()
			work(w)
		}()
	}
	work(0)
	wg.Wait()
}
