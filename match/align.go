package match

import (
	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/align"
	"github.com/realconv/realconv/internal/front"
)

// A Shift is how far one picture has moved from another.
type Shift struct {
	// Rows and Cols are how far the content has moved down and right:
	//
	//	moving(r, c) ≈ gain·reference(r − Rows, c − Cols) + a smooth background
	Rows, Cols float64
	// Score is Pearson's r on the part of the overlap that was used, once both
	// pictures are smoothed over a pixel or so and have lost their backgrounds.
	// Judge by Reliable, not by Score.
	Score float64
	// StdErr estimates the distance to the true shift, in pixels. It includes how
	// far parts of the frames disagree, as they do if one is turned or scaled. It is
	// +Inf where nothing fixes the shift: on flat, striped or unrelated pictures, and
	// where another shift fits about as well, as on a lattice.
	StdErr float64
}

// Reliable reports whether StdErr is at most half a pixel.
func (s Shift) Reliable() bool { return s.StdErr <= align.ReliableStdErr }

// Align measures the shift of moving from reference, to a small fraction of a
// pixel. It finds any shift that leaves a tenth of the smaller frame overlapping.
// The frames may differ in size, by a positive gain and by a smooth background.
// Samples that are not finite are left out.
//
// It follows the scene. What is fixed to the camera or the screen does not mislead
// it: hot pixels, row and column patterns, dust, vignetting, or a header that does
// not scroll. Nor do cosmic rays, or things that move in front of the scene.
//
// A side below 16 is ErrShape, and so are shapes that cannot overlap by a tenth.
// Flat or unrelated pictures are no error, but their Shift is not Reliable.
// To undo a shift s, convolve moving with kernels.Shift(−s.Rows, −s.Cols).
func Align[T realconv.Float](reference, moving realconv.Matrix[T], opt *Options) (Shift, error) {
	options, err := opt.checked()
	if err != nil {
		return Shift{}, err
	}
	r, err := align.Frames(front.Matrix[T](reference), front.Matrix[T](moving), align.Options{Workers: options.Workers, Set: options.Set})
	return Shift{r.Rows, r.Cols, r.Score, r.StdErr}, err
}
