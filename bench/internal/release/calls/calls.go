// Package calls sets up the calls that are timed beside the release. It is compiled
// twice into one program, against the release and against the present code, so it
// may use only the released API. Its exported types are aliases, which both copies share.
package calls

import (
	"context"
	"fmt"
	"image"
	"math"
	"math/rand/v2"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/imageconv"
	"github.com/realconv/realconv/match"
)

// The values of Spec.Call.
const (
	KernelConvolve  = "Kernel.Convolve"
	ConvolveInPlace = "ConvolveInPlace"
	Cyclic          = "Cyclic"
	Convolve        = "Convolve"
	Forward         = "Forward"
	RVFFT           = "RVFFT"
	Apply           = "Apply"
	ApplyInPlace    = "Apply in place"
	Stream          = "Stream"
	Blur            = "Blur"
	Align           = "Align"
)

// The values of Spec.Method. Separable and Box are Auto, with a kernel of that kind.
const (
	Direct    = "Direct"
	Separable = "Separable"
	Box       = "Box"
)

// A Spec describes a call on one thread. A Filter is Same, Mirror.
type Spec = struct {
	Call       string
	Rows, Cols int
	Double     bool // float64, and not float32

	KernelRows, KernelCols int
	SignedKernel           bool // otherwise no weight is negative
	SignedInput            bool // otherwise no sample is
	Interpolate            bool
	Method                 string // if empty, Auto with a dense kernel

	Sigma float64 // of Blur
}

// Operands holds memory by name. Both sides use the same, since the place of a
// large matrix in the caches can change a time by more than the code does.
type Operands = map[string]any

// A Call is ready to run.
type Call = struct {
	Run    func() error
	Reset  func()           // restores the operands
	Spoils bool             // Reset must come before each Run that is timed
	Result func() []float64 // of the last Run
}

// Prepare sets up s, in memory that it finds in operands or adds to them.
func Prepare(s Spec, operands Operands) (Call, error) {
	switch {
	case s.Call == Blur:
		return prepareBlur(s, operands), nil
	case s.Call == Align:
		return prepareAlign(s), nil
	case s.Double:
		return prepare[float64](s, operands)
	}
	return prepare[float32](s, operands)
}

func operand[T realconv.Float](s Spec, operands Operands, name string) realconv.Matrix[T] {
	if operands[name] == nil {
		operands[name] = realconv.NewMatrix[T](s.Rows, s.Cols).Data
	}
	return realconv.Matrix[T]{Rows: s.Rows, Cols: s.Cols, Data: operands[name].([]T)}
}

// fill makes data uniform between low and high, the same every time.
func fill[T realconv.Float](data []T, low, high float64) {
	rng := rand.New(rand.NewPCG(1, uint64(len(data))))
	for i := range data {
		data[i] = T(low + (high-low)*rng.Float64())
	}
}

func widen[E realconv.Float | uint8](data []E) []float64 {
	wide := make([]float64, len(data))
	for i, v := range data {
		wide[i] = float64(v)
	}
	return wide
}

func prepare[T realconv.Float](s Spec, operands Operands) (Call, error) {
	src, y := operand[T](s, operands, "src"), operand[T](s, operands, "y")
	if s.SignedInput {
		fill(src.Data, -1, 1)
	} else {
		fill(src.Data, 0, 1)
	}
	c := Call{Reset: func() { copy(y.Data, src.Data) }, Result: func() []float64 { return widen(y.Data) }}
	switch s.Call {
	case RVFFT:
		c.Spoils, c.Run = true, func() error { realconv.RVFFT(y.Data); return nil }
		return c, nil
	case Cyclic:
		c.Run = func() (err error) { y, err = realconv.Cyclic(src, src); return err }
		c.Reset = func() {}
		return c, nil
	case Apply, ApplyInPlace, Stream, Convolve:
		return prepareFilter(s, c, y, src)
	}

	plan, err := realconv.NewPlan[T](s.Rows, s.Cols, &realconv.PlanOptions{Workers: 1})
	if err != nil {
		return c, err
	}
	switch s.Call {
	case KernelConvolve:
		// Under a shift, y neither overflows nor fades however often it is convolved.
		shift := realconv.NewMatrix[T](s.Rows, s.Cols)
		shift.Set(1%s.Rows, 1%s.Cols, 1)
		k, err := plan.Prepare(shift)
		c.Run = func() error { return k.Convolve(y) }
		return c, err
	case ConvolveInPlace:
		x := operand[T](s, operands, "x")
		c.Reset = func() { copy(y.Data, src.Data); copy(x.Data, src.Data) }
		c.Spoils, c.Run = true, func() error { return plan.ConvolveInPlace(y, x) }
	case Forward:
		c.Spoils, c.Run = true, func() error { return plan.Forward(y) }
	default:
		return c, fmt.Errorf("there is no call %q", s.Call)
	}
	return c, nil
}

func prepareFilter[T realconv.Float](s Spec, c Call, y, src realconv.Matrix[T]) (Call, error) {
	k := realconv.NewMatrix[T](s.KernelRows, s.KernelCols)
	if mean := 1 / float64(len(k.Data)); s.SignedKernel {
		fill(k.Data, -mean, 3*mean)
		k.Data[0] = T(-mean)
	} else {
		fill(k.Data, mean/2, 3*mean/2)
	}
	opt := realconv.Options{Mode: realconv.Same, Border: realconv.Mirror, Workers: 1}
	if s.Interpolate {
		opt.Missing = realconv.Interpolate
	}
	if s.Method == Direct {
		opt.Method = realconv.Direct
	}
	if s.Method == Separable || s.Method == Box {
		for i := range k.Data {
			k.Data[i] = T((1+i/k.Cols)*(1+i%k.Cols)) / T(len(k.Data))
		}
		if s.Method == Box {
			fill(k.Data, 1, 1)
		}
	}
	f, err := realconv.NewFilter(k, &opt)
	switch s.Call {
	case Convolve:
		c.Run = func() (err error) { y, err = realconv.Convolve(src, k, &opt); return err }
		c.Result = func() []float64 { return widen(y.Data) }
	case Apply:
		c.Run = func() error { return f.Apply(y, src) }
	case ApplyInPlace:
		c.Spoils, c.Run = true, func() error { return f.Apply(y, y) }
	case Stream:
		read := func(row int, band realconv.Matrix[T]) error { copy(band.Data, src.Data[row*s.Cols:]); return nil }
		write := func(row int, band realconv.Matrix[T]) error { copy(y.Data[row*s.Cols:], band.Data); return nil }
		c.Run = func() error { return f.Stream(context.Background(), s.Rows, s.Cols, read, write) }
	}
	return c, err
}

// prepareBlur blurs opaque noise.
func prepareBlur(s Spec, operands Operands) Call {
	if operands["picture"] == nil {
		noise, rng := image.NewNRGBA(image.Rect(0, 0, s.Cols, s.Rows)), rand.NewPCG(1, 0)
		for i := 0; i < len(noise.Pix); i += 4 {
			colour := rng.Uint64()
			copy(noise.Pix[i:], []byte{byte(colour), byte(colour >> 8), byte(colour >> 16), 255})
		}
		operands["picture"] = noise
	}
	src := operands["picture"].(image.Image)
	var blurred image.Image
	return Call{
		Run: func() (err error) {
			blurred, err = imageconv.Blur(src, s.Sigma, &imageconv.Options{Workers: 1})
			return err
		},
		Reset:  func() {},
		Result: func() []float64 { return widen(blurred.(*image.NRGBA).Pix) },
	}
}

// prepareAlign cuts two frames from a landscape with detail at every scale, and gives
// each its own noise. The result is the shift, in whole pixels.
func prepareAlign(s Spec) Call {
	const down, right, rough, grain = 7, 11, 0.1, 0.01
	scene := realconv.NewMatrix[float32](s.Rows+down, s.Cols+right)
	fill(scene.Data, -rough, rough)
	for i := scene.Cols; i < len(scene.Data); i++ {
		scene.Data[i] += 0.49 * (scene.Data[i-1] + scene.Data[i-scene.Cols])
	}
	frames := []realconv.Matrix[float32]{scene.View(down, 0, s.Rows, s.Cols).Clone(), scene.View(0, right, s.Rows, s.Cols).Clone()}
	rng := rand.New(rand.NewPCG(2, 0))
	for _, frame := range frames {
		for i := range frame.Data {
			frame.Data[i] += float32(grain * rng.NormFloat64())
		}
	}
	var shift match.Shift
	return Call{
		Run: func() (err error) {
			shift, err = match.Align(frames[0], frames[1], &match.Options{Workers: 1})
			return err
		},
		Reset:  func() {},
		Result: func() []float64 { return []float64{math.Round(shift.Rows), math.Round(shift.Cols)} },
	}
}
