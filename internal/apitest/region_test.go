package apitest

import (
	"context"
	"errors"
	"fmt"
	"math"
	"testing"

	"github.com/realconv/realconv"
	. "github.com/realconv/realconv/internal/testkit"
)

// The results of ApplyRegion, and the form of its parts, are checked by every
// test that calls checkJob.

func TestRegionOfAHugeInputReadsItsHalo(t *testing.T) {
	const side, tile, reach = 1 << 30, 256, 4
	sample := func(r, c int) float64 { return float64(r%7 + 10*(c%11)) }
	k := cornerKernel(Size(2*reach+1, 2*reach+1))
	for i, border := range borders {
		for n, at := range []realconv.Index{{}, {Row: side / 3, Col: side / 5}, {Row: side - tile, Col: side - tile}} {
			j := job{k: k, correlate: true, opt: realconv.Options{Mode: realconv.Same, Border: border, Method: methods[(i+n)%3]}}
			name, dst, samples := fmt.Sprint(border, " at ", at), realconv.NewMatrix[float64](tile, tile), 0
			used := allocatedBy(func() {
				NoError(t, name, newFilter[float64](t, j).ApplyRegion(context.Background(), dst, at, side, side, func(at realconv.Index, part realconv.Matrix[float64]) error {
					if min(at.Row, at.Col) < 0 || at.Row > side-part.Rows || at.Col > side-part.Cols {
						return errors.New("outside the input")
					}
					for i := range part.Data {
						part.Data[i] = sample(at.Row+i/part.Cols, at.Col+i%part.Cols)
					}
					samples += len(part.Data)
					return nil
				}))
			})
			if halo := (tile + 2*reach) * (tile + 2*reach); samples > halo || used > 4*megabyte {
				t.Errorf("%s: read %d samples for a window of %d, and allocated %d bytes", name, samples, halo, used)
			}
			window := NewGrid(Size(tile+2*reach, tile+2*reach))
			for i := range window.V {
				r, c := continuedOnce(border, at.Row-reach+i/window.Cols), continuedOnce(border, at.Col-reach+i%window.Cols)
				if r >= 0 && c >= 0 {
					window.V[i] = sample(r, c)
				}
			}
			WantClose(t, name, dst, windowSums(window, k))
		}
	}
}

// continuedOnce is continued on a line of 2^30, with no overflow in 32 bits.
func continuedOnce(border realconv.Border, i int) int {
	const n, near = 1 << 30, 100
	if 0 <= i && i < n {
		return i
	}
	if i >= n {
		i -= n - near
	}
	if i = continued(border, i, near); i >= near/2 {
		i += n - near
	}
	return i
}

func TestRegionErrors(t *testing.T) {
	t.Parallel()
	f, ctx := streamFilter(t, techniques[0], 1), context.Background()
	dst := realconv.Matrix[float32]{Rows: 4, Cols: 5, Data: Counting[float32](20)}
	unchanged := Watch(t, dst.Data)
	unwanted := func(realconv.Index, band) error {
		t.Error("read was called")
		return nil
	}
	for _, at := range []realconv.Index{{Row: -1}, {Col: -1}, {Row: 7}, {Col: 16}, {Row: math.MaxInt}} {
		WantError(t, fmt.Sprint(at), f.ApplyRegion(ctx, dst, at, 10, 20, unwanted), realconv.ErrShape, "4×5", "10×20")
	}
	origin := realconv.Index{}
	WantError(t, "an empty dst", f.ApplyRegion(ctx, band{}, origin, 10, 20, unwanted), realconv.ErrShape, "dst")
	WantError(t, "an empty input", f.ApplyRegion(ctx, dst, origin, 0, 20, unwanted), realconv.ErrShape, "0×20")
	WantError(t, "too large an input", f.ApplyRegion(ctx, dst, origin, 1<<30+1, 20, unwanted), realconv.ErrTooLarge)
	WantError(t, "no read", f.ApplyRegion(ctx, dst, origin, 10, 20, nil), realconv.ErrOption, "nil")
	WantError(t, "no Filter", new(realconv.Filter[float32]).ApplyRegion(ctx, dst, origin, 10, 20, unwanted), realconv.ErrKernel)

	failure := errors.New("no such tile")
	if err := f.ApplyRegion(ctx, dst, origin, 10, 20, func(realconv.Index, band) error { return failure }); !errors.Is(err, failure) {
		t.Errorf("a failed read gave %v", err)
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	for _, read := range []func(realconv.Index, band) error{func(realconv.Index, band) error { cancel(); return nil }, unwanted} {
		if err := f.ApplyRegion(ctx, dst, origin, 10, 20, read); err != context.Canceled {
			t.Errorf("a cancelled context gave %v", err)
		}
	}
	unchanged("after the errors")
}
