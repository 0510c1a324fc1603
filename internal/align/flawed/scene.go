// Package flawed makes pairs of frames with the flaws of real cameras and screens,
// whose true shift is known. The tests and the benchmarks of match.Align share it.
// Every pair follows from a seed.
package flawed

import (
	"image"
	"image/color"
	"math"
	"math/rand/v2"

	"github.com/realconv/realconv"
)

// A Frame is a picture that runs from about 0 to 1.
type Frame = realconv.Matrix[float32]

// A pose says where a frame lies in a scene. Pixel (r, c) is at top + r, left + c,
// once that is turned and scaled about the middle of the frame.
type pose struct {
	rows, cols int
	top, left  float64
	turn       float64 // in radians
	zoom       float64 // 0 for none, 0.01 for one per cent
}

func (p pose) place(r, c int) (y, x float64) {
	midY, midX := float64(p.rows-1)/2, float64(p.cols-1)/2
	y, x = float64(r)-midY, float64(c)-midX
	if p.turn != 0 || p.zoom != 0 {
		sin, cos := math.Sincos(p.turn)
		y, x = (1+p.zoom)*(cos*y+sin*x), (1+p.zoom)*(cos*x-sin*y)
	}
	return p.top + midY + y, p.left + midX + x
}

// A Scene is something to take frames of.
type Scene interface {
	// choose returns a view of the scene that covers so many rows and columns.
	choose(rng *rand.Rand, rows, cols float64) view
}

// A view takes a frame.
type view func(pose) Frame

// paint returns the frame with f at the place of each pixel.
func (p pose) paint(f func(y, x float64) float64) Frame {
	m := realconv.NewMatrix[float32](p.rows, p.cols)
	for r := range p.rows {
		for c := range p.cols {
			m.Data[r*p.cols+c] = float32(f(p.place(r, c)))
		}
	}
	return m
}

// A Photo is the luma of a photograph. Frames are interpolated from it by a cubic
// B-spline, which is smooth between the pixels.
type Photo struct{ luma Frame }

// NewPhoto returns the scene of a picture.
func NewPhoto(img image.Image) *Photo {
	b := img.Bounds()
	luma := realconv.NewMatrix[float32](b.Dy(), b.Dx())
	for i := range luma.Data {
		luma.Data[i] = float32(color.Gray16Model.Convert(img.At(b.Min.X+i%b.Dx(), b.Min.Y+i/b.Dx())).(color.Gray16).Y) / math.MaxUint16
	}
	return &Photo{luma}
}

// choose enlarges a photograph that is too small.
func (p *Photo) choose(rng *rand.Rand, rows, cols float64) view {
	height, width := float64(p.luma.Rows-1), float64(p.luma.Cols-1)
	scale := min(1, height/rows, width/cols)
	top, left := rng.Float64()*(height-scale*rows), rng.Float64()*(width-scale*cols)
	return func(at pose) Frame {
		return at.paint(func(y, x float64) float64 { return spline(p.luma, top+scale*y, left+scale*x) })
	}
}

// spline repeats the edge of m outside it.
func spline(m Frame, y, x float64) (sum float64) {
	weights := func(t float64) [4]float64 {
		u := 1 - t
		return [4]float64{u * u * u / 6, 2.0/3 - t*t + t*t*t/2, 2.0/3 - u*u + u*u*u/2, t * t * t / 6}
	}
	top, left := math.Floor(y), math.Floor(x)
	across := weights(x - left)
	for i, weight := range weights(y - top) {
		row := m.Data[min(max(int(top)+i-1, 0), m.Rows-1)*m.Cols:]
		for j, other := range across {
			sum += weight * other * float64(row[min(max(int(left)+j-1, 0), m.Cols-1)])
		}
	}
	return sum
}

// Stars is a star field on a dark sky. Each has its own density and seeing.
type Stars struct{}

func (Stars) choose(rng *rand.Rand, rows, cols float64) view {
	type star struct{ y, x, height float64 }
	stars := make([]star, int(rows*cols/between(rng, 150, 600))+1)
	for i := range stars {
		stars[i] = star{rows * rng.Float64(), cols * rng.Float64(), 0.8 * math.Exp(-3.5*math.Sqrt(rng.Float64()))}
	}
	sigma := between(rng, 1, 2)
	return func(at pose) Frame {
		const sky = 0.1
		m := pose{rows: at.rows, cols: at.cols}.paint(func(_, _ float64) float64 { return sky })
		back := pose{rows: at.rows, cols: at.cols, turn: -at.turn, zoom: 1/(1+at.zoom) - 1}
		for _, s := range stars {
			y, x := s.y-at.top, s.x-at.left
			r, c := int(math.Round(y)), int(math.Round(x))
			centreY, centreX := back.place(r, c)
			addSpot(m, centreY+y-float64(r), centreX+x-float64(c), sigma, s.height)
		}
		return m
	}
}

// addSpot adds a Gaussian.
func addSpot(m Frame, y, x, sigma, height float64) {
	eachNear(m, y, x, 5*sigma, func(v *float32, distance float64) {
		*v += float32(height * math.Exp(-distance*distance/(2*sigma*sigma)))
	})
}

// eachNear calls f for the pixels in a square round a place.
func eachNear(m Frame, y, x, radius float64, f func(v *float32, distance float64)) {
	for r := max(int(y-radius), 0); r <= min(int(y+radius+1), m.Rows-1); r++ {
		for c := max(int(x-radius), 0); c <= min(int(x+radius+1), m.Cols-1); c++ {
			dy, dx := float64(r)-y, float64(c)-x
			f(&m.Data[r*m.Cols+c], math.Sqrt(dy*dy+dx*dx))
		}
	}
}

// Page is lines of marks like words, on white.
type Page struct{}

func (Page) choose(rng *rand.Rand, rows, cols float64) view {
	page := writing(rng, int(rows)+2, int(cols)+2)
	return (&Photo{page}).choose(rng, rows, cols)
}

// writing draws lines of words, whose letters come from one small alphabet.
func writing(rng *rand.Rand, rows, cols int) Frame {
	const letterRows, letterCols, pitch = 7, 5, 13
	var alphabet [20]uint64
	for i := range alphabet {
		alphabet[i] = rng.Uint64() & (rng.Uint64() | rng.Uint64())
	}
	m := pose{rows: rows, cols: cols}.paint(func(_, _ float64) float64 { return 0.95 })
	for top := 3; top+letterRows < rows; top += pitch {
		for left := 2; left+letterCols < cols; left += letterCols + 1 {
			if rng.IntN(5) == 0 {
				continue
			}
			letter := alphabet[rng.IntN(len(alphabet))]
			for i := range letterRows * letterCols {
				if letter>>i&1 == 1 {
					m.Set(top+i/letterCols, left+i%letterCols, 0.1)
				}
			}
		}
	}
	return m
}

// lattice is a pattern that repeats along two directions, every 6 to 40 pixels.
type lattice struct{}

func (lattice) choose(rng *rand.Rand, _, _ float64) view {
	down, across, angle := between(rng, 6, 40), between(rng, 6, 40), 0.0
	if rng.IntN(2) == 0 {
		down, across = math.Round(down), math.Round(across)
	} else {
		angle = rng.Float64()
	}
	sin, cos := math.Sincos(angle)
	return func(at pose) Frame {
		return at.paint(func(y, x float64) float64 {
			u, v := math.Cos(2*math.Pi*(cos*y+sin*x)/down), math.Cos(2*math.Pi*(cos*x-sin*y)/across)
			return 0.2 + 0.6*math.Exp(2*(u+v-2))
		})
	}
}

func between(rng *rand.Rand, least, most float64) float64 { return least + (most-least)*rng.Float64() }

// eitherSign returns a number whose size is in a range.
func eitherSign(rng *rand.Rand, least, most float64) float64 {
	return math.Copysign(between(rng, least, most), rng.Float64()-0.5)
}
