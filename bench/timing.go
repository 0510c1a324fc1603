package main

import (
	"math"
	"runtime"
	"slices"
	"time"
)

// A timer makes some calls of one contender, and returns their total time.
type timer func(calls int) (time.Duration, error)

// timeCalls times f back to back.
func timeCalls(f func() error) timer {
	return func(calls int) (time.Duration, error) {
		start := time.Now()
		for range calls {
			if err := f(); err != nil {
				return 0, err
			}
		}
		return time.Since(start), nil
	}
}

// timeEachAfter times an f that spoils its operands: refresh restores them,
// untimed, before every call.
func timeEachAfter(refresh func(), f func() error) timer {
	return func(calls int) (total time.Duration, err error) {
		for range calls {
			refresh()
			start := time.Now()
			if err := f(); err != nil {
				return 0, err
			}
			total += time.Since(start)
		}
		return total, nil
	}
}

func infallible(f func()) func() error {
	return func() error { f(); return nil }
}

// rounds holds the seconds per call of one contender, round by round.
type rounds []float64

func (r rounds) String() string { return formatSeconds(median(r)) }

// over returns the median ratio of r to other within a round. Drift in the
// machine's speed that is slower than a round cancels.
func (r rounds) over(other rounds) float64 {
	ratios := make([]float64, len(r))
	for i := range r {
		ratios[i] = r[i] / other[i]
	}
	return median(ratios)
}

// minRounds is the least number of rounds, however short the budget.
var minRounds = 5

const (
	maxTurn = 10 * time.Millisecond // unless one call takes longer
	// A call shorter than this may find its data in cache, so a turn starts
	// with an untimed call that undoes the other contenders' evictions.
	rewarmBelow = 30 * time.Millisecond
)

// interleave gives the timers short turns, in a rotating order, for about budget in all.
func interleave(budget time.Duration, timers ...timer) ([]rounds, error) {
	runtime.GC()
	turn := min(maxTurn, budget/time.Duration(minRounds*len(timers)))
	calls := make([]int, len(timers))
	rewarm := make([]bool, len(timers))
	for i, t := range timers {
		n, took, err := fillTurn(t, turn)
		if err != nil {
			return nil, err
		}
		calls[i], rewarm[i] = n, took/time.Duration(n) < rewarmBelow
	}
	results := make([]rounds, len(timers))
	for round, start := 0, time.Now(); round < minRounds || time.Since(start) < budget; round++ {
		for j := range timers {
			i := (round + j) % len(timers)
			if rewarm[i] {
				if _, err := timers[i](1); err != nil {
					return nil, err
				}
			}
			took, err := timers[i](calls[i])
			if err != nil {
				return nil, err
			}
			results[i] = append(results[i], took.Seconds()/float64(calls[i]))
		}
	}
	return results, nil
}

// fillTurn warms t, and finds a number of calls that takes at least half a turn.
func fillTurn(t timer, turn time.Duration) (calls int, took time.Duration, err error) {
	if _, err := t(1); err != nil {
		return 0, 0, err
	}
	for calls = 1; ; calls *= 2 {
		if took, err = t(calls); err != nil || took > turn/2 {
			return calls, took, err
		}
	}
}

func median(x []float64) float64 {
	s := slices.Sorted(slices.Values(x))
	return (s[(len(s)-1)/2] + s[len(s)/2]) / 2
}

func geometricMean(x []float64) float64 {
	var sum float64
	for _, v := range x {
		sum += math.Log(v)
	}
	return math.Exp(sum / float64(len(x)))
}
