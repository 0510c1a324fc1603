//go:build ignore

// This program serves package release, which builds it with two copies of package
// calls. A request with a Spec prepares both sides, and one without times a side
// or counts its allocations.
package main

import (
	"encoding/json"
	"log"
	"math"
	"os"
	"runtime"
	"time"

	"released/present"
	"released/then"
)

func main() {
	var sides [2]present.Call
	requests, answers := json.NewDecoder(os.Stdin), json.NewEncoder(os.Stdout)
	for requests.More() {
		var request struct {
			Spec             *present.Spec
			Side, Calls      int
			CountAllocations bool
		}
		var answer struct {
			Difference  float64
			Nanoseconds time.Duration
			Allocations uint64
		}
		check(requests.Decode(&request))
		if request.Spec != nil {
			sides, answer.Difference = prepare(*request.Spec)
		} else if request.CountAllocations {
			answer.Allocations = countAllocations(sides[request.Side])
		} else {
			answer.Nanoseconds = measure(sides[request.Side], request.Calls)
		}
		check(answers.Encode(answer))
	}
}

func check(err error) {
	if err != nil {
		log.SetFlags(0)
		log.Fatal(err)
	}
}

// prepare also returns the norm of the results' difference, over that of the release's.
func prepare(s present.Spec) (sides [2]present.Call, difference float64) {
	defer runtime.GC()
	var results [2][]float64
	operands := present.Operands{}
	for i, prepare := range []func(present.Spec, present.Operands) (present.Call, error){present.Prepare, then.Prepare} {
		c, err := prepare(s, operands)
		check(err)
		c.Reset()
		check(c.Run())
		sides[i], results[i] = c, c.Result()
	}
	var norm float64
	for i, want := range results[1] {
		d := results[0][i] - want
		difference, norm = difference+d*d, norm+want*want
	}
	if math.IsNaN(difference) {
		return sides, math.MaxFloat64 // JSON has no NaN
	}
	return sides, math.Sqrt(difference / norm)
}

// countAllocations takes the least of two calls, since a collection may empty a pool.
func countAllocations(c present.Call) uint64 {
	least := uint64(math.MaxUint64)
	for range 2 {
		var before, after runtime.MemStats
		c.Reset()
		runtime.ReadMemStats(&before)
		check(c.Run())
		runtime.ReadMemStats(&after)
		if least = min(least, after.Mallocs-before.Mallocs); least == 0 {
			break
		}
	}
	return least
}

func measure(c present.Call, calls int) (total time.Duration) {
	turns, each := 1, calls
	if c.Spoils {
		turns, each = calls, 1
	}
	for range turns {
		if c.Spoils {
			c.Reset()
		}
		start := time.Now()
		for range each {
			check(c.Run())
		}
		total += time.Since(start)
	}
	return total
}
