package align

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/mem"
)

// A size is the sides of a rectangle.
type size struct{ rows, cols int }

func (s size) area() int      { return s.rows * s.cols }
func (s size) String() string { return fmt.Sprintf("%d×%d", s.rows, s.cols) }

// An offset is a whole shift, or a place in a frame.
type offset struct{ rows, cols int }

func (o offset) plus(p offset) offset { return offset{o.rows + p.rows, o.cols + p.cols} }
func (o offset) negated() offset      { return offset{-o.rows, -o.cols} }
func (o offset) vector() vector       { return vector{float64(o.rows), float64(o.cols)} }

// distance is the greater of the distances along the two axes.
func (o offset) distance(p offset) int {
	return max(o.rows-p.rows, p.rows-o.rows, o.cols-p.cols, p.cols-o.cols)
}

// A vector is a shift of any fraction: down, and then right.
type vector [2]float64

func (v vector) rounded() offset        { return offset{int(math.Round(v[0])), int(math.Round(v[1]))} }
func (v vector) plus(w vector) vector   { return vector{v[0] + w[0], v[1] + w[1]} }
func (v vector) minus(w vector) vector  { return vector{v[0] - w[0], v[1] - w[1]} }
func (v vector) times(f float64) vector { return vector{f * v[0], f * v[1]} }
func (v vector) length() float64        { return math.Hypot(v[0], v[1]) }

// A common is the rectangle that two pictures share at a whole shift.
type common struct {
	size
	inA, inB offset // its top left
}

func commonTo(a, b size, shift offset) common {
	inA := offset{max(-shift.rows, 0), max(-shift.cols, 0)}
	inB := inA.plus(shift)
	return common{size{max(0, min(a.rows-inA.rows, b.rows-inB.rows)), max(0, min(a.cols-inA.cols, b.cols-inB.cols))}, inA, inB}
}

// A picture is a dense matrix.
type picture struct {
	size
	data []float32
}

func (p picture) row(r int) []float32 { return p.data[r*p.cols:][:p.cols] }

// from returns n samples along a row.
func (p picture) from(at offset, n int) []float32 { return p.row(at.rows)[at.cols:][:n] }

func (p picture) matrix() realconv.Matrix[float32] {
	return realconv.Matrix[float32]{Rows: p.rows, Cols: p.cols, Data: p.data}
}

func (p picture) subtract(q picture) {
	for i, v := range q.data[:len(p.data)] {
		p.data[i] -= v
	}
}

// A pool keeps the pictures that one call has finished with, for its later steps.
type pool struct{ idle [][]float32 }

// get returns a picture of no particular values.
func (p *pool) get(s size) picture {
	i, _ := slices.BinarySearchFunc(p.idle, s.area(), func(data []float32, n int) int { return cmp.Compare(cap(data), n) })
	if i == len(p.idle) {
		return picture{s, mem.Scratch[float32](s.area())}
	}
	data := p.idle[i]
	p.idle = slices.Delete(p.idle, i, i+1)
	return picture{s, data[:s.area()]}
}

func (p *pool) put(pictures ...picture) {
	for _, x := range pictures {
		if x.data != nil {
			p.idle = append(p.idle, x.data)
		}
	}
	slices.SortFunc(p.idle, func(a, b []float32) int { return cmp.Compare(cap(a), cap(b)) })
}

// crop returns a copy of a rectangle of x.
func (p *pool) crop(x picture, at offset, s size) picture {
	part := p.get(s)
	for r := range s.rows {
		simd.Copy(part.row(r), x.from(at.plus(offset{r, 0}), s.cols))
	}
	return part
}

// A blur is one of the Gaussian filters.
type blur int

const (
	finestBlur blur = iota // evens out noise for the search
	fineBlur               // is the blur of refinement
	localBlur              // says what "near a pixel" means
	broadBlur              // fills wide gaps
	blurCount
)

const fineSigma = 1

// blurShapes has the sigma and the radius of each blur, in pixels.
var blurShapes = [blurCount]struct {
	sigma  float64
	radius int
}{{0.75, 2}, {fineSigma, 4}, {2.8, 8}, {6, 24}}

// blur sets dst to src, blurred.
func (al *aligner) blur(b blur, dst, src picture) {
	if al.blurs[b] == nil {
		k := gaussian(blurShapes[b].sigma, blurShapes[b].radius)
		opt := &realconv.Options{Mode: realconv.Same, Border: realconv.Reflect, Workers: al.workers}
		front.Inject(opt, al.set)
		filter, err := realconv.NewSeparableFilter(k, k, opt)
		must(err)
		al.blurs[b] = filter
	}
	must(al.blurs[b].Apply(dst.matrix(), src.matrix()))
}

// gaussian is cut off sooner than kernels.GaussianLine, which these blurs can afford.
func gaussian(sigma float64, radius int) []float32 {
	k := make([]float32, 2*radius+1)
	var sum float32
	for i := range k {
		x := float64(i-radius) / sigma
		k[i] = float32(math.Exp(-x * x / 2))
		sum += k[i]
	}
	for i := range k {
		k[i] /= sum
	}
	return k
}

// must is for calls whose operands this package has made, at sizes that it has checked.
func must(err error) {
	if err != nil {
		panic(err)
	}
}

// fewSamples is how many samples stand for a picture in a median.
const fewSamples = 256

// scattered yields at most so many indexes below n. They are spread evenly, with
// no period that a picture's width could share.
func scattered(n, most int) iter.Seq[int] {
	return func(yield func(int) bool) {
		count := min(n, most)
		step, jitter := float64(n)/float64(count), 0.0
		for i := range count {
			if !yield(min(int(float64(i)*step)+int(jitter*math.Floor(step)), n-1)) {
				return
			}
			if jitter += math.Phi - 1; jitter >= 1 {
				jitter--
			}
		}
	}
}

// quantile returns the element that has about that share of x below it. It reorders x.
func quantile(x []float32, share float64) float32 {
	if len(x) == 0 {
		return 0
	}
	k := int(share * float64(len(x)))
	for lo, hi := 0, len(x)-1; lo < hi; {
		pivot, i, j := x[k], lo, hi
		for i <= j {
			for x[i] < pivot {
				i++
			}
			for pivot < x[j] {
				j--
			}
			if i <= j {
				x[i], x[j] = x[j], x[i]
				i, j = i+1, j-1
			}
		}
		if j < k {
			lo = i
		}
		if k < i {
			hi = j
		}
	}
	return x[k]
}

// sample returns some of the elements of p, from where weights is empty or not 0.
func (p picture) sample(most int, weights picture) []float32 {
	some := make([]float32, 0, most)
	for i := range scattered(len(p.data), most) {
		if weights.data == nil || weights.data[i] != 0 {
			some = append(some, p.data[i])
		}
	}
	return some
}

// meanSize returns about the mean of |x|.
func (p picture) meanSize() float32 {
	const most = 4 * fewSamples
	var sum float32
	for i := range scattered(len(p.data), most) {
		sum += abs(p.data[i])
	}
	return sum / float32(min(len(p.data), most))
}

func abs(x float32) float32  { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }
func sqrt(x float32) float32 { return float32(math.Sqrt(float64(x))) }
