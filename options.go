package realconv

import (
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/front"
)

// An Index is the place of an element in a matrix.
type Index struct{ Row, Col int }

// Options are the options of a linear convolution or correlation. The zero
// value is that of scipy.signal.convolve: Full, with zeros outside.
type Options struct {
	Mode Mode
	// Border continues each column above and below the input. It also continues
	// each row to the left and right, unless ColBorder is set.
	Border Border
	// ColBorder continues each row past its ends; nil means Border. A world map,
	// which wraps in longitude only, has Border Nearest and ColBorder Wrap.
	ColBorder *Border
	// Fill is the value of every place that is outside along an axis whose border is
	// Constant. Under Interpolate a finite Fill counts as a sample. A Fill of NaN
	// makes the outside missing, which renormalises the edges.
	Fill float64
	// Anchor is the weight that lies on the input at an output's own place. It
	// is for Same only. nil is the centre: along an axis of K weights, (K−1)/2
	// for convolution and K/2 for correlation.
	Anchor    *Index
	Missing   Missing
	Method    Method
	Transform Transform // for Spectral
	Workers   int       // the most threads that a call may use; 0 means GOMAXPROCS

	set simd.Choice // see front.Inject
	_   struct{}
}

// translate returns the options as the engine takes them. o may be nil.
func (o *Options) translate() front.Options {
	if o == nil {
		return front.Options{}
	}
	t := front.Options{
		Mode: front.Mode(o.Mode), RowBorder: front.Border(o.Border), ColBorder: front.Border(o.Border), Fill: o.Fill,
		Missing: front.Missing(o.Missing), Method: front.Method(o.Method), Transform: front.Transform(o.Transform),
		Workers: o.Workers, Set: o.set,
	}
	if o.ColBorder != nil {
		t.ColBorder = front.Border(*o.ColBorder)
	}
	if o.Anchor != nil {
		t.Anchor, t.Anchored = front.Index(*o.Anchor), true
	}
	return t
}

func init() { front.OptionsOf = func(o any) front.Options { return o.(*Options).translate() } }
