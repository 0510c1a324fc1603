// Package caller stands for a user's package. CI checks that its object is small, which
// shows that calling the library's generic functions does not compile the engine again.
package caller

import (
	"context"
	"errors"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/deconv"
	"github.com/realconv/realconv/match"
)

// Call uses each of the main ways into the engine.
func Call(x, k realconv.Matrix[float64]) error {
	f, err := realconv.NewFilter(k, nil)
	if err != nil {
		return err
	}
	p, err := realconv.NewPlan[float64](x.Rows, x.Cols, nil)
	if err != nil {
		return err
	}
	realconv.RVFFT(x.Row(0))
	_, convolved := realconv.Convolve(x, k, nil)
	_, aligned := match.Align(x, k, nil)
	_, deblurred := deconv.RichardsonLucy(context.Background(), x, k, nil)
	return errors.Join(f.Apply(x, x), p.ConvolveInPlace(x, k), convolved, aligned, deblurred)
}
