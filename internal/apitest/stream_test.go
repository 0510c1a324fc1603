package apitest

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/realconv/realconv"
	. "github.com/realconv/realconv/internal/testkit"
)

// The results of Stream, and the order and form of its bands, are checked by
// every test that calls checkJob.

type band = realconv.Matrix[float32]

func streamFilter(t *testing.T, q technique, workers int) *realconv.Filter[float32] {
	j := job{k: cornerKernel(Size(7, 7)), opt: realconv.Options{Mode: realconv.Same, Border: realconv.Mirror}}
	return newFilter[float32](t, j.using(q, workers))
}

func readZeros(_ int, b band) error {
	clear(b.Data)
	return nil
}

func discard(int, band) error { return nil }

// forbidden returns a callback that fails the test.
func forbidden(t *testing.T, name string) func(int, band) error {
	return func(int, band) error {
		t.Errorf("%s: a callback was called", name)
		return errors.New("unwanted call")
	}
}

// The input is far too large to finish, or to hold in memory, so these calls
// return only by stopping.
func TestStreamStops(t *testing.T) {
	allowThreads(t)
	failure := errors.New("the pipe broke")
	for _, q := range techniques {
		for _, stopIn := range []string{"read", "write"} {
			for _, want := range []error{failure, context.Canceled} {
				for _, stopAt := range Effort([]int{1, 3}, []int{2}) {
					name := fmt.Sprintf("%v, %q in %s %d", q, want, stopIn, stopAt)
					ctx, cancel := context.WithCancel(context.Background())
					calls, late := 0, 0
					callback := func(side string) func(int, band) error {
						return func(_ int, b band) error {
							clear(b.Data)
							if calls == stopAt {
								// A cancelled Stream may still finish the band in hand.
								if late++; want == failure || late > 1 {
									return fmt.Errorf("%s was called after the stop", side)
								}
							} else if side == stopIn {
								if calls++; calls == stopAt && want == failure {
									return failure
								} else if calls == stopAt {
									cancel()
								}
							}
							return nil
						}
					}
					err := streamFilter(t, q, 3).Stream(ctx, 1<<30, Effort(1500, 300), callback("read"), callback("write"))
					cancel()
					if !errors.Is(err, want) || late > 1 || want == failure && late > 0 {
						t.Errorf("%s: got %v, and %d more calls", name, err, late)
					}
				}
			}
		}
	}
}

func TestStreamWithAFinishedContext(t *testing.T) {
	t.Parallel()
	cancelled, cancel := context.WithCancel(context.Background())
	cancel()
	expired, cancel := context.WithDeadline(context.Background(), time.Unix(1, 0))
	defer cancel()
	for _, ctx := range []context.Context{cancelled, expired} {
		never := forbidden(t, ctx.Err().Error())
		if err := streamFilter(t, techniques[0], 0).Stream(ctx, 10, 10, never, never); !errors.Is(err, ctx.Err()) {
			t.Errorf("got %v, want %v", err, ctx.Err())
		}
	}
}

// Whatever was written before a failure is right, and the Filter still works.
func TestStreamKeepsRowsWrittenBeforeAFailure(t *testing.T) {
	t.Parallel()
	failure := errors.New("truncated input")
	s := Size(Effort(12000, 6000), Effort(64, 24))
	j := job{"failure", RandomGrid(s.Random(), s), cornerKernel(Size(7, 7)), false, realconv.Options{Mode: realconv.Same}}
	want, src := expect[float32](j), Dense[float32](j.x)
	for _, q := range techniques {
		name, f := q.String(), newFilter[float32](t, j.using(q, 0))
		var out []float32
		err := f.Stream(context.Background(), s.Rows, s.Cols, func(row int, b band) error {
			if row+b.Rows == s.Rows {
				return failure
			}
			copy(b.Data, src.Data[row*s.Cols:])
			return nil
		}, func(_ int, b band) error {
			out = append(out, b.Data...)
			return nil
		})
		if !errors.Is(err, failure) || len(out) >= s.Area() {
			t.Fatalf("%s: got %v after %d of %d rows", name, err, len(out)/s.Cols, s.Rows)
		}
		whole := stream(t, name, f, src, s)
		wantExpected(t, name, whole, want, q.method)
		if i := FirstDifference(out, whole.Data); i >= 0 {
			t.Errorf("%s: row %d, written before the failure, is wrong", name, i/s.Cols)
		}
	}
}

// goroutine returns the caller's number, from the first line of its stack trace.
func goroutine() string {
	trace := make([]byte, 64)
	return strings.Fields(string(trace[:runtime.Stack(trace, false)]))[1]
}

func TestStreamCallsBackOnTheCaller(t *testing.T) {
	allowThreads(t)
	caller := goroutine()
	callback := func(row int, b band) error {
		if id := goroutine(); id != caller {
			return fmt.Errorf("row %d came on goroutine %s, want %s", row, id, caller)
		}
		return readZeros(row, b)
	}
	for _, q := range techniques[:2] {
		NoError(t, q.String(), streamFilter(t, q, 4).Stream(context.Background(), 700, 900, callback, callback))
	}
}

// Two streams of one Filter are in progress at once, with no goroutine between.
func TestFilterWorksInsideItsOwnCallback(t *testing.T) {
	t.Parallel()
	s := Size(40, 50)
	x := Dense[float32](RandomGrid(s.Random(), s))
	for _, q := range techniques {
		f := streamFilter(t, q, 0)
		want, got := stream(t, q.String(), f, x, s), Dense[float32](NewGrid(s))
		interfere := func() error { return f.Stream(context.Background(), s.Rows, s.Cols, readZeros, discard) }
		err := f.Stream(context.Background(), s.Rows, s.Cols, func(row int, b band) error {
			copy(b.Data, x.Data[row*s.Cols:])
			return interfere()
		}, func(row int, b band) error {
			err := interfere()
			copy(got.Data[row*s.Cols:], b.Data)
			return err
		})
		NoError(t, q.String(), err)
		WantIdentical(t, q.String(), got, want)
	}
}

func TestStreamErrors(t *testing.T) {
	type options = realconv.Options
	for _, c := range []struct {
		Shape
		opt  options
		want error
	}{
		{Size(9, 9), options{Mode: realconv.Full, Border: realconv.Wrap}, realconv.ErrOption},
		{Size(9, 9), options{Mode: realconv.Same, Border: realconv.Wrap}, realconv.ErrOption},
		{Size(0, 9), options{}, realconv.ErrShape},
		{Size(9, -1), options{}, realconv.ErrShape},
		{Size(3, 9), options{Mode: realconv.Valid}, realconv.ErrShape},
		{Size(1<<30+1, 9), options{Mode: realconv.Valid}, realconv.ErrTooLarge},
		{Size(9, 1<<30+1), options{Mode: realconv.Same}, realconv.ErrTooLarge},
		{Size(1<<30, 9), options{Mode: realconv.Full}, realconv.ErrTooLarge},
		{Size(math.MaxInt, math.MaxInt), options{}, realconv.ErrTooLarge},
	} {
		name := fmt.Sprintf("%v, %v, %v", c.Shape, c.opt.Mode, c.opt.Border)
		f, never := newFilter[float32](t, job{k: WorkedX, opt: c.opt}), forbidden(t, name)
		call := func() error { return f.Stream(context.Background(), c.Rows, c.Cols, never, never) }
		if c.want == realconv.ErrTooLarge {
			wantRefusedAtOnce(t, name, call)
		} else {
			WantError(t, name, call(), c.want)
		}
	}

	f, never := streamFilter(t, techniques[0], 0), forbidden(t, "a nil callback")
	if f.Stream(context.Background(), 9, 9, nil, never) == nil || f.Stream(context.Background(), 9, 9, never, nil) == nil {
		t.Error("a nil callback is no error")
	}
}

func TestStreamRefusesBandsThatCannotFit(t *testing.T) {
	t.Parallel()
	for _, q := range techniques {
		j := job{k: cornerKernel(Size(300, 1)), opt: realconv.Options{Mode: realconv.Same}}
		never := forbidden(t, q.String())
		f := newFilter[float32](t, j.using(q, 1))
		WantError(t, q.String(), f.Stream(context.Background(), 1<<30, 1<<30, never, never), realconv.ErrTooLarge, "300×1")
	}
}
