// Package align is the working code of match.Align. The command calls it too,
// since it reports more than a match.Shift holds.
//
// Each frame loses its hot pixels (frame.go), and is halved again and again into
// a pyramid, in which level 0 is the frame itself. Then there are three steps.
//
//  1. Search some levels. Each frame becomes a view, in which every part of it has
//     about the same contrast (detail.go). One convolution correlates the views at
//     every whole shift (search.go), and a survey weighs the peaks (survey.go)
//     and where their evidence lies (support.go).
//  2. Choose between the peak at no shift, which the camera's own pattern may have
//     made, and the best other one (choose.go, still.go, secondlook.go, exact.go).
//  3. Refine the choice by Newton's method (settle.go, refine.go): first with weights that
//     leave out what does not match (robust.go), and then, if that changes little,
//     with every pixel. How far the parts of the overlap disagree goes into the
//     error (parts.go).
package align

import (
	"math"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/mem"
)

const check = front.Checker("match")

// A Result has the fields of a match.Shift, and says why it is doubtful.
type Result struct {
	Rows, Cols, Score, StdErr float64
	Doubt                     Doubt
}

// ReliableStdErr is the greatest StdErr of a reliable shift, in pixels.
const ReliableStdErr = 0.5

// A Doubt is the reason why a shift is not reliable.
type Doubt int

const (
	None      Doubt = iota // the shift is reliable
	Flat                   // a frame has no detail
	Unrelated              // no shift stands out
	Repeats                // several shifts fit, as on a lattice
	OnlyFixed              // nothing matches but what is fixed to the camera
	Partial                // the shift fits only a part of the scene
	Turned
	Scaled
	Striped // the shift is fixed along one axis at most
	Faint   // noise leaves the shift uncertain
)

// String completes the sentence "The shift is not reliable, because …".
func (d Doubt) String() string {
	return [...]string{
		None:      "nothing is in doubt",
		Flat:      "a frame is flat, or has only stripes or a smooth slope",
		Unrelated: "no shift stands out: the frames are unrelated, too noisy, too far apart, or much turned or scaled",
		Repeats:   "the scene repeats, like a lattice, and other shifts fit as well",
		OnlyFixed: "only what is fixed to the camera or the screen matches, and the scenes do not",
		Partial:   "it fits only a part of the scene: parts have moved differently, or the frames are much turned or scaled",
		Turned:    "one frame is turned against the other",
		Scaled:    "the frames differ in scale",
		Striped:   "the scene is striped, and nothing fixes the shift along the stripes",
		Faint:     "the scene is too faint beside its noise",
	}[d]
}

// Options are those of a call. Workers is not negative.
type Options struct {
	Workers int
	Set     simd.Choice
}

// Frames measures the shift of moving from reference.
func Frames[T front.Float](reference, moving front.Matrix[T], opt Options) (Result, error) {
	if a, ok := any(reference).(front.Matrix[float32]); ok {
		return frames32(a, any(moving).(front.Matrix[float32]), opt)
	}
	return frames64(any(reference).(front.Matrix[float64]), any(moving).(front.Matrix[float64]), opt)
}

//go:noinline
func frames32(a, b front.Matrix[float32], opt Options) (Result, error) { return measure(a, b, opt) }

//go:noinline
func frames64(a, b front.Matrix[float64], opt Options) (Result, error) { return measure(a, b, opt) }

func measure[T front.Float](reference, moving front.Matrix[T], opt Options) (Result, error) {
	if err := front.CheckMatrix(check, "reference", reference); err != nil {
		return Result{}, err
	}
	if err := front.CheckMatrix(check, "moving", moving); err != nil {
		return Result{}, err
	}
	a, b := matrixReader[T](front.Trim(reference)), matrixReader[T](front.Trim(moving))
	if err := checkSizes(a.size(), b.size()); err != nil {
		return Result{}, err
	}
	al := &aligner{workers: opt.Workers, set: opt.Set}
	return al.align(a, b), nil
}

// minSide is the least side of a frame, at any level.
const minSide = 16

func checkSizes(a, b size) error {
	shared := float64(min(a.rows, b.rows)) * float64(min(a.cols, b.cols))
	rows, cols := int64(a.rows)+int64(b.rows), int64(a.cols)+int64(b.cols)
	switch {
	case min(a.rows, a.cols, b.rows, b.cols) < minSide:
		return check.Fail(front.ErrShape, "reference is %v and moving is %v, but a side must be at least %d", a, b, minSide)
	case 10*shared < float64(min(a.area(), b.area())):
		return check.Fail(front.ErrShape, "reference is %v and moving is %v, so no shift leaves a tenth of either overlapping", a, b)
	case max(rows, cols) > front.MaxSide/2 || !mem.Fits[float32](rows+rows/4, 2*cols):
		return check.Fail(front.ErrTooLarge, "reference is %v and moving is %v, and their transforms would take more than %d bytes", a, b, int64(mem.MaxBytes))
	}
	return nil
}

// Bytes returns the most memory that Frames allocates for two frames of these sizes.
func Bytes(rowsA, colsA, rowsB, colsB int) float64 {
	const (
		perPixel  = 34 // of each frame: its pyramid, its weights, its views and scratch
		perPadded = 13 // of the full transform: two matrices, and those of coarser levels
		fixed     = 2 << 20
	)
	pixels := float64(rowsA)*float64(colsA) + float64(rowsB)*float64(colsB)
	return perPixel*pixels + perPadded*(float64(rowsA)+float64(rowsB))*(float64(colsA)+float64(colsB)) + fixed
}

// An aligner is the state of one call.
type aligner struct {
	workers int
	set     simd.Choice
	pool    pool
	blurs   [blurCount]*realconv.Filter[float32]
	patches []*patch // the scratch of each worker in refinement

	cleans  bool       // whether spikes and stripes are taken off the frames
	pyramid [][2]frame // the reference and the moving frame, by level
}

// align takes spikes and stripes for the camera's. If that leaves nothing to go by,
// it tries again with them, for a scene that is made of single pixels or of a plaid.
func (al *aligner) align(a, b reader) Result {
	result, varies := doubtful(vector{}, Flat), al.start(a, b, true)
	if varies {
		result = al.choose()
	}
	if result.Doubt != Flat && result.Doubt != Unrelated {
		return result
	}
	// A sharp star still matches without its spike, and a cosmic ray does not.
	guess := vector{result.Rows, result.Cols}
	sharpStar := result.Doubt == Unrelated && al.fitsClosely(guess)
	if !al.start(a, b, false) {
		return result
	}
	if literal := al.chooseLiterally(!varies); literal.Doubt != Unrelated {
		return literal
	}
	if sharpStar {
		if f, ok := al.fitsExactly(guess); ok && f.moved() {
			return f.result()
		}
	}
	return result
}

// start loads the frames, and reports whether both vary.
func (al *aligner) start(a, b reader, cleans bool) bool {
	for _, pair := range al.pyramid {
		al.pool.put(pair[0].samples, pair[0].weights, pair[1].samples, pair[1].weights)
	}
	frameA, okA := al.load(a, cleans)
	frameB, okB := al.load(b, cleans)
	al.cleans, al.pyramid = cleans, [][2]frame{{frameA, frameB}}
	return okA && okB
}

func (al *aligner) frames(level int) (a, b frame) {
	for len(al.pyramid) <= level {
		last := al.pyramid[len(al.pyramid)-1]
		al.pyramid = append(al.pyramid, [2]frame{al.halved(last[0]), al.halved(last[1])})
	}
	return al.pyramid[level][0], al.pyramid[level][1]
}

// doubtful is the Result where nothing fixes the shift. guess is the likeliest one.
func doubtful(guess vector, why Doubt) Result {
	return Result{Rows: guess[0], Cols: guess[1], StdErr: math.Inf(1), Doubt: why}
}
