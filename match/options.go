package match

import (
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/find"
	"github.com/realconv/realconv/internal/front"
)

// Options are the options of every call. Scores and Align use only Workers.
type Options struct {
	Limit   int // the most matches of one template; 0 means all
	Workers int // the most threads that a call may use; 0 means GOMAXPROCS

	// MaxRMS leaves out the windows whose RMS is greater, so that they neither match
	// nor hide a match. It tells one button from another that has the same frame, and
	// lets a flat template be found. 0 is no limit.
	MaxRMS float64
	// Gray compares the luma of two pictures, whatever their colour models. That is
	// quicker, but cannot tell colours of one brightness apart.
	Gray bool

	set simd.Choice // see front.Inject
	_   struct{}
}

const check = front.Checker("match")

// checked returns o, which may be nil, as package find takes it.
func (o *Options) checked() (*find.Options, error) {
	switch {
	case o == nil:
		return &find.Options{}, nil
	case o.Limit < 0:
		return nil, check.Fail(front.ErrOption, "Limit is %d, but must not be negative", o.Limit)
	case !(o.MaxRMS >= 0):
		return nil, check.Fail(front.ErrOption, "MaxRMS is %v, but must be 0 or more", o.MaxRMS)
	}
	return &find.Options{Limit: o.Limit, Workers: o.Workers, MaxRMS: o.MaxRMS, Gray: o.Gray, Set: o.set}, check.Workers(o.Workers)
}
