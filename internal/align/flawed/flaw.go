package flawed

import (
	"bytes"
	"image"
	"image/jpeg"
	"math"
	"math/rand/v2"

	"github.com/realconv/realconv"
)

// A flaw spoils a frame. A flaw of the camera is drawn from camera, which gives
// both frames of a pair the same numbers. Any other is drawn from chance.
type flaw func(m Frame, camera, chance *rand.Rand)

func noise(sigma float64) flaw {
	return func(m Frame, _, chance *rand.Rand) { addNoise(m, chance, sigma) }
}

func addNoise(m Frame, rng *rand.Rand, sigma float64) {
	for i := range m.Data {
		m.Data[i] += float32(sigma * rng.NormFloat64())
	}
}

// fixedNoise is a pattern of so many times the frame's standard deviation.
func fixedNoise(strength float64) flaw {
	return func(m Frame, camera, _ *rand.Rand) {
		var sum, squares float64
		for _, v := range m.Data {
			sum, squares = sum+float64(v), squares+float64(v)*float64(v)
		}
		n := float64(len(m.Data))
		addNoise(m, camera, strength*math.Sqrt(squares/n-sum*sum/(n*n)))
	}
}

// hotPixels are of every brightness. Some are dead, and some come in pairs.
func hotPixels(m Frame, camera, _ *rand.Rand) {
	for range int(between(camera, 0.002, 0.01) * float64(len(m.Data))) {
		i, excess := camera.IntN(len(m.Data)-1), float32(math.Exp(between(camera, -3, 2)))
		switch camera.IntN(8) {
		case 0:
			m.Data[i] = 0
		case 1:
			m.Data[i], m.Data[i+1] = m.Data[i]+excess, m.Data[i+1]+excess/2
		default:
			m.Data[i] += excess
		}
	}
}

// stripes gives each column and each row its own offset. That of a row changes a little.
func stripes(m Frame, camera, chance *rand.Rand) {
	columns, strength := make([]float64, m.Cols), between(camera, 0.03, 0.2)
	for c := range columns {
		columns[c] = strength * camera.NormFloat64()
	}
	for r := range m.Rows {
		row := strength * (0.5*camera.NormFloat64() + 0.1*chance.NormFloat64())
		for c, column := range columns {
			m.Data[r*m.Cols+c] += float32(row + column)
		}
	}
}

// dust casts dark spots and rings.
func dust(m Frame, camera, _ *rand.Rand) {
	for range 6 + camera.IntN(12) {
		y, x := float64(m.Rows)*camera.Float64(), float64(m.Cols)*camera.Float64()
		radius, width, depth := float64(camera.IntN(2))*between(camera, 3, 8), between(camera, 1.5, 4), between(camera, 0.15, 0.6)
		eachNear(m, y, x, radius+4*width, func(v *float32, distance float64) {
			t := (distance - radius) / width
			*v *= float32(1 - depth*math.Exp(-t*t/2))
		})
	}
}

func vignetting(m Frame, camera, _ *rand.Rand) {
	strength := between(camera, 0.1, 0.5)
	for i := range m.Data {
		y, x := 2*float64(i/m.Cols)/float64(m.Rows)-1, 2*float64(i%m.Cols)/float64(m.Cols)-1
		fall := 1 + strength*(y*y+x*x)
		m.Data[i] /= float32(fall * fall)
	}
}

// header covers the top of the frame with writing, and sometimes the left too.
func header(m Frame, camera, _ *rand.Rand) {
	rows, cols := int(between(camera, 0.1, 0.3)*float64(m.Rows)), camera.IntN(2)*m.Cols/8
	bar := writing(camera, m.Rows, m.Cols)
	for i, v := range bar.Data {
		if i/m.Cols < rows || i%m.Cols < cols {
			m.Data[i] = 1 - v
		}
	}
}

// cosmicRays are bright dots and short tracks.
func cosmicRays(m Frame, _, chance *rand.Rand) {
	for range len(m.Data) / 500 {
		y, x := float64(m.Rows)*chance.Float64(), float64(m.Cols)*chance.Float64()
		sin, cos := math.Sincos(2 * math.Pi * chance.Float64())
		energy := float32(math.Exp(between(chance, -1, 3)))
		for step := range 1 + chance.IntN(2)*chance.IntN(8) {
			if r, c := int(y+sin*float64(step)), int(x+cos*float64(step)); r >= 0 && r < m.Rows && c >= 0 && c < m.Cols {
				m.Data[r*m.Cols+c] += energy
			}
		}
	}
}

// passerBy is one thing of high contrast, at a different place in each frame.
func passerBy(m Frame, camera, chance *rand.Rand) {
	rows, cols := int(between(camera, 0.15, 0.35)*float64(m.Rows)), int(between(camera, 0.15, 0.35)*float64(m.Cols))
	thing := realconv.NewMatrix[float32](rows/3+1, cols/3+1)
	for i := range thing.Data {
		thing.Data[i] = camera.Float32()
	}
	top, left := chance.IntN(m.Rows-rows), chance.IntN(m.Cols-cols)
	for i := range rows * cols {
		m.Set(top+i/cols, left+i%cols, thing.At(i/cols/3, i%cols/3))
	}
}

// trail is the straight track of a satellite.
func trail(m Frame, _, chance *rand.Rand) {
	y, x := float64(m.Rows)*chance.Float64(), float64(m.Cols)*chance.Float64()
	sin, cos := math.Sincos(math.Pi * chance.Float64())
	height := between(chance, 0.5, 3)
	for i := range m.Data {
		if d := cos*(float64(i/m.Cols)-y) - sin*(float64(i%m.Cols)-x); math.Abs(d) < 6 {
			m.Data[i] += float32(height * math.Exp(-d*d/3))
		}
	}
}

// clouds hide parts of the scene behind a soft, bright veil.
func clouds(m Frame, _, chance *rand.Rand) {
	for range 4 {
		y, x := float64(m.Rows)*chance.Float64(), float64(m.Cols)*chance.Float64()
		radius := between(chance, 0.06, 0.16) * float64(m.Rows)
		eachNear(m, y, x, 3*radius, func(v *float32, distance float64) {
			t := distance / radius
			cover := float32(min(1, 1.3*math.Exp(-t*t)))
			*v += cover * (0.8 - *v)
		})
	}
}

// exposure changes the gain and the gamma, and clips the highlights.
func exposure(m Frame, _, chance *rand.Rand) {
	gain, gamma := math.Exp2(between(chance, -1.5, 0.7)), between(chance, 0.6, 1.4)
	for i, v := range m.Data {
		m.Data[i] = float32(math.Pow(min(max(gain*float64(v), 0), 1), gamma))
	}
}

// jpegBlocks compresses the frame hard. The blocks are fixed to the frame.
func jpegBlocks(m Frame, camera, _ *rand.Rand) {
	grey := image.NewGray(image.Rect(0, 0, m.Cols, m.Rows))
	for i, v := range m.Data {
		grey.Pix[i] = uint8(min(max(v, 0), 1)*math.MaxUint8 + 0.5)
	}
	var file bytes.Buffer
	if err := jpeg.Encode(&file, grey, &jpeg.Options{Quality: 15 + camera.IntN(35)}); err != nil {
		panic(err)
	}
	img, err := jpeg.Decode(&file)
	if err != nil {
		panic(err)
	}
	for i := range m.Data {
		m.Data[i] = float32(img.(*image.Gray).GrayAt(i%m.Cols, i/m.Cols).Y) / math.MaxUint8
	}
}

// gaps loses a block of the frame, and scattered pixels.
func gaps(m Frame, _, chance *rand.Rand) {
	nan := float32(math.NaN())
	eachNear(m, float64(chance.IntN(m.Rows)), float64(chance.IntN(m.Cols)), float64(m.Rows)/6, func(v *float32, _ float64) { *v = nan })
	for range len(m.Data) / 100 {
		m.Data[chance.IntN(len(m.Data))] = nan
	}
}

// fewPhotons counts half a photon a pixel, on average.
func fewPhotons(m Frame, _, chance *rand.Rand) {
	var total float64
	for _, v := range m.Data {
		total += float64(v)
	}
	for i, v := range m.Data {
		mean, count := 0.5*float64(v)*float64(len(m.Data))/total, 0
		for t := chance.ExpFloat64(); t < mean; t += chance.ExpFloat64() {
			count++
		}
		m.Data[i] = float32(count)
	}
}
