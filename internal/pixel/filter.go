// Package pixel is the working code of package imageconv, whose documentation
// says what it computes. It is apart so that the command can reach more of it
// than imageconv exports.
//
// The engine asks for a picture one tile at a time, so no plane of floats is
// ever as large as the picture:
//
//	source ──reader──▶ planes ──linear.Filter──▶ planes ──writer──▶ new image
//	                   0 to 1, premultiplied
//
// Readers and writers use generated codelets for 8-bit pixels in float32
// (vectors.go, ycbcr.go), and tables and loops for the rest (read.go, write.go).
package pixel

import (
	"image"
	"math"
	"sync"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/engine/linear"
	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/mem"
)

// Options are those of imageconv.
type Options struct {
	LinearLight bool
	Bias        float64
	Method      realconv.Method
	Transform   realconv.Transform
	Workers     int
}

// checkFilter has package realconv vouch for k, the border and the options.
func (o Options) checkFilter(k realconv.Matrix[float32], border realconv.Border) error {
	_, err := realconv.NewFilter(k, &realconv.Options{Mode: realconv.Same, Border: border, Method: o.Method, Transform: o.Transform, Workers: o.Workers})
	return err
}

// open checks an image, a border and the options, and returns the image's source.
func open(img image.Image, border realconv.Border, opt Options) (*source, error) {
	if math.IsNaN(opt.Bias) || math.IsInf(opt.Bias, 0) {
		return nil, refuse(realconv.ErrOption, "Bias is %g but must be finite", opt.Bias)
	}
	if err := Check("imageconv", "src", img); err != nil {
		return nil, err
	}
	if err := opt.checkFilter(realconv.Matrix[float32]{Rows: 1, Cols: 1, Data: []float32{1}}, border); err != nil {
		return nil, err
	}
	return newSource(img)
}

// Convolve is imageconv.Convolve.
func Convolve(img image.Image, k realconv.Matrix[float32], border realconv.Border, opt Options) (image.Image, error) {
	src, err := open(img, border, opt)
	if err != nil {
		return nil, err
	}
	if err := opt.checkFilter(k, border); err != nil {
		return nil, err
	}
	return (&job{src, denseKernel(k), border, opt}).run()
}

// ConvolveSeparable is Convolve by the kernel whose weight (i, j) is
// column[i]·row[j], which it leaves to the engine as two factors.
func ConvolveSeparable[T realconv.Float](img image.Image, column, row []T, border realconv.Border, opt Options) (image.Image, error) {
	src, err := open(img, border, opt)
	if err != nil {
		return nil, err
	}
	k, err := separableKernel(column, row)
	if err != nil {
		return nil, err
	}
	return (&job{src, k, border, opt}).run()
}

// A job is one convolution, its arguments checked.
type job struct {
	src    *source
	kernel kernel
	border realconv.Border
	opt    Options
}

// Under a kernel with no side above smallSide, a scan of every alpha would be
// a tenth of the work. One row in sampleStep costs next to nothing.
const smallSide, sampleStep = 64, 32

// run filters the picture. Where the codelets read it, they check alpha for
// free, so a picture whose sample is opaque is taken to be so throughout. In the
// rare case that this proves wrong, it is filtered again.
func (j *job) run() (image.Image, error) {
	step := everyRow
	if !j.src.deep && !j.opt.LinearLight && !j.needsFloat64() && max(j.kernel.rows, j.kernel.cols) <= smallSide {
		step = sampleStep
	}
	j.src.scanAlpha(step, j.opt.Workers)
	if j.needsFloat64() {
		return filter[float64](j)
	}
	return filter[float32](j)
}

// The most weights that Direct may sum in float32, for 8 and for 16 bits. Each
// may add 2^−25 of white to the round-off, which equal weights come close to.
const (
	longSum     = 1 << 10 // 0.008 of a level
	longDeepSum = 1 << 7  // a quarter of one
)

// needsFloat64 reports whether float32 round-off could reach a whole level. Long
// sums apart, it is about 1e-6 of white, or 0.0003 of an 8-bit level. Three things
// magnify it: 16-bit levels, 257 times; the sRGB curve near black, 13 times; and
// division by the least alpha, 510 times or more. Only one of them at a time is
// harmless, and the last only at 8 bits.
func (j *job) needsFloat64() bool {
	deep, longest := j.src.result.deep, int64(longSum)
	if deep {
		longest = longDeepSum
	}
	switch {
	case j.opt.Method == realconv.Direct && int64(j.kernel.rows)*int64(j.kernel.cols) > longest:
		return true
	case j.src.opaque:
		return deep && j.opt.LinearLight
	}
	return deep || j.opt.LinearLight
}

func filter[T realconv.Float](j *job) (image.Image, error) {
	k := j.kernel
	o := front.OptionsOf(&realconv.Options{Mode: realconv.Same, Border: j.border, Method: j.opt.Method, Transform: j.opt.Transform, Workers: j.opt.Workers})
	engine, err := linear.New("imageconv", weightsOf[T](k), &o)
	if err != nil {
		return nil, err
	}
	rows, cols := j.src.size()
	dst := j.src.result.newImage(j.src.bounds)
	for {
		t, planes := newTiles[T](j, dst)
		if err := engine.ApplyPixels(rows, cols, planes, t); err != nil {
			return nil, refuse(realconv.ErrTooLarge, "a %d×%d k on a picture %d wide and %d high needs more than %d bytes of scratch",
				k.rows, k.cols, cols, rows, mem.MaxBytes)
		}
		if !t.reader.sawAlpha.Load() {
			return dst, nil
		}
		j.src.opaque = false
	}
}

// tiles is a job's linear.Pixels.
type tiles[T realconv.Float] struct {
	reader *reader[T]
	writer *writer[T]

	// Where alpha is left as it is, the engine has only the colours. keptAlpha
	// then reads it into a spare plane, for the reader and for the writer.
	keptAlpha runFunc[T]
	spares    sync.Pool // of *sparePlane[T]
}

// newTiles also returns how many planes are to be filtered.
func newTiles[T realconv.Float](j *job, dst image.Image) (t *tiles[T], planes int) {
	f, alphaGain := form{linear: j.opt.LinearLight}, 1.0
	t, planes = &tiles[T]{reader: newReader[T](j.src, f)}, j.src.planes()
	switch {
	case j.src.opaque:
	case j.kernel.averages():
		alphaGain = 1 / j.kernel.sum
	default:
		t.keptAlpha, planes = channelReader[T](j.src, alpha, form{}), planes-1
	}
	t.writer = newWriter[T](dst, j.src, f, j.opt.Bias, alphaGain)
	return t, planes
}

func (t *tiles[T]) Read(planes []plane.View[T], row, col int) {
	if t.keptAlpha == nil {
		t.reader.read(planes, row, col)
		return
	}
	spare := t.borrow(planes)
	t.reader.read(spare.views[:], row, col)
	t.spares.Put(spare)
}

func (t *tiles[T]) Write(planes []plane.View[T], row, col int) {
	if t.keptAlpha == nil {
		t.writer.write(planes, row, col)
		return
	}
	spare := t.borrow(planes)
	for y := range planes[0].Rows {
		t.keptAlpha(spare.views[alpha].Row(y), row+y, col)
	}
	t.writer.write(spare.views[:], row, col)
	t.spares.Put(spare)
}

// A sparePlane adds a plane for alpha to three colours.
type sparePlane[T realconv.Float] struct {
	views [alpha + 1]plane.View[T]
	data  []T
}

func (t *tiles[T]) borrow(colours []plane.View[T]) *sparePlane[T] {
	s, _ := t.spares.Get().(*sparePlane[T])
	rows, cols := colours[0].Rows, colours[0].Cols
	if s == nil || len(s.data) < rows*cols {
		s = &sparePlane[T]{data: make([]T, rows*cols)}
	}
	copy(s.views[:], colours)
	s.views[alpha] = plane.Dense(rows, cols, s.data)
	return s
}
