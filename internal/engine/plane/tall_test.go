package plane

import (
	"slices"
	"testing"

	"github.com/realconv/realconv/internal/mem"
)

func TestTransposer(t *testing.T) {
	t.Parallel()
	const least = leastChunks * chunkRows
	var transposer Transposer[float32]
	for _, s := range []struct{ rows, cols, gap int }{
		{least, 4, 0}, {least + 1, 3, 0}, {least + 2*chunkRows - 1, 2, 0},
		{100, 1, 0}, {100, 1, 2}, {least, 2, 1}, {1000, 2, 0},
	} {
		x := View[float32]{s.rows, s.cols, make([]float32, s.rows*(s.cols+s.gap)), s.cols + s.gap}
		for i := range x.Data {
			x.Data[i] = float32(i)
		}
		before := clone(x)
		transposer.scratch = nil
		wide := transposer.Transpose(x)
		for r := range x.Rows {
			for c, want := range before.Row(r) {
				if got := wide.Row(c)[r]; got != want {
					t.Fatalf("%+v: element (%d, %d) of the transpose is %v, want %v", s, c, r, got, want)
				}
				wide.Row(c)[r], before.Row(r)[c] = -want, -want
			}
		}
		if transposer.Restore(x); !slices.Equal(x.Data, before.Data) {
			t.Errorf("%+v: Restore does not undo Transpose", s)
		}
		scratch := int64(len(transposer.scratch) * mem.Size[float32]())
		if s.gap == 0 && (scratch > TransposerBytes[float32](s.rows, s.cols) || s.rows >= least && len(transposer.scratch) > len(x.Data)/leastChunks) {
			t.Errorf("%+v: the scratch is %d bytes", s, scratch)
		}
	}
}
