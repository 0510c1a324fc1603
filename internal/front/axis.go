package front

// An Operation is one of the two ways to lay a kernel on an input.
type Operation int

const (
	Convolution Operation = iota // with the kernel flipped
	Correlation
)

// An Axis is the geometry of a job along one axis, stated as a correlation. The
// kernel of a convolution is flipped first. With x continued by Border,
//
//	out[i] = Σ k[j]·x[i − Before + j],  for 0 ≤ j < Weights
//
// Before and After are its reach: how many places the first window covers before
// the input, and the last window after it. With 4 weights:
//
//	Full    . . . │ a b c d e │ . . .     Before 3, After 3, 8 outputs
//	Same      . . │ a b c d e │ .         Before 2, After 1, 5 outputs
//	Valid         │ a b c d e │           Before 0, After 0, 2 outputs
type Axis struct {
	Weights       int
	Before, After int
	Border        Border
}

// NewAxis returns the Axis of a kernel with so many weights, anchored at its centre.
func NewAxis(mode Mode, border Border, weights int) Axis {
	a := Axis{Weights: weights, Border: border}
	switch mode {
	case Full:
		a.Before, a.After = weights-1, weights-1
	case Same:
		a.Before, a.After = weights/2, (weights-1)/2
	}
	return a
}

// Anchored returns the Axis of mode Same in which the given weight, counted before
// any flip, lies on the input at an output's own place.
func (a Axis) Anchored(op Operation, anchor int) Axis {
	if op == Convolution {
		anchor = a.Weights - 1 - anchor
	}
	a.Before, a.After = anchor, a.Weights-1-anchor
	return a
}

// Growth returns how much longer the output is than the input. It is negative in mode Valid.
func (a Axis) Growth() int { return a.Before - (a.Weights - 1) + a.After }

// Growth is Axis.Growth for a kernel with so many weights.
func (m Mode) Growth(weights int) int { return NewAxis(m, Constant, weights).Growth() }

// Outside is the index of a sample that is the fill.
const Outside = -1

// Period returns the distance at which a line of n samples repeats, or 0 if it does not.
func (b Border) Period(n int) int64 {
	switch b {
	case Wrap:
		return int64(n)
	case Reflect:
		return 2 * int64(n)
	case Mirror:
		return max(1, 2*int64(n)-2)
	}
	return 0
}

// Fold returns the index of the sample that stands at place i of a line of n, or Outside.
func (b Border) Fold(i, n int) int {
	switch {
	case 0 <= i && i < n:
		return i
	case b == Constant:
		return Outside
	case b == Nearest:
		return min(max(i, 0), n-1)
	}
	period, j := b.Period(n), int64(i)
	if j < 0 {
		j += period
	}
	if j < 0 || j >= period { // the division is slow, and seldom needed
		j = (j%period + period) % period
	}
	switch {
	case j < int64(n):
		return int(j)
	case b == Reflect:
		return int(period - 1 - j)
	}
	return int(period - j)
}
