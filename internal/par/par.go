// Package par shares the items of a job among goroutines.
package par

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// A Job is a list of independent items. It is an interface, not a closure, so
// that running one on the calling goroutine allocates nothing.
type Job interface {
	// Run does one item with the scratch of the given worker. more says that
	// the worker expects to do item + 1 next, and so may prefetch it.
	Run(worker, item int, more bool)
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

// Do runs n items, fewer than 2^32, on at most that many workers, and returns
// when all are done. A lone worker is the calling goroutine; where there are
// more, the caller only waits.
//
// Each worker starts with an equal span of neighbouring items, which suits
// prefetching. One that runs out takes half of the longest span left.
func Do(workers, n int, job Job) {
	workers = min(workers, n)
	if workers <= 1 {
		for i := range n {
			job.Run(0, i, i+1 < n)
		}
		return
	}
	spans := make([]span, workers)
	for w := range spans {
		spans[w].Store(pack(uint64(n)*uint64(w)/uint64(len(spans)), uint64(n)*uint64(w+1)/uint64(len(spans))))
	}
	// If the caller worked too, the scheduler would hold the last
	// goroutine back for it, for some 50 µs, before another thread could take it.
	var wg sync.WaitGroup
	wg.Add(workers)
	for w := range workers {
		go func() {
			defer wg.Done()
			work(spans, w, job)
		}()
	}
	wg.Wait()
}

// A span is the items first to end−1 that a worker has yet to start. It fills
// a cache line, so that workers do not slow each other.
type span struct {
	atomic.Uint64
	_ [56]byte
}

func pack(first, end uint64) uint64       { return end<<32 | first }
func unpack(s uint64) (first, end uint64) { return s & (1<<32 - 1), s >> 32 }

func work(spans []span, worker int, job Job) {
	own := &spans[worker]
	for {
		s := own.Load()
		if first, end := unpack(s); first == end {
			if !steal(spans, own) {
				return
			}
		} else if own.CompareAndSwap(s, pack(first+1, end)) {
			job.Run(worker, int(first), first+1 < end)
		}
	}
}

// steal tries to move the far half of the longest span to own, which is empty.
// It reports whether any work was left.
func steal(spans []span, own *span) bool {
	var victim *span
	var first, end uint64
	for i := range spans {
		if a, b := unpack(spans[i].Load()); b-a > end-first {
			victim, first, end = &spans[i], a, b
		}
	}
	if victim == nil {
		return false
	}
	if middle := (first + end) / 2; victim.CompareAndSwap(pack(first, end), pack(first, middle)) {
		own.Store(pack(middle, end))
	}
	return true
}
