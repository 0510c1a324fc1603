// Sample draws testdata/sample.png, the picture that the README blurs: a city
// at dusk, with sharp edges and points of light. It uses only integer
// arithmetic, so the pixels are the same on every machine.
package main

//go:generate go run . ../../testdata/sample.png

import (
	"bytes"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"log"
	"math/rand/v2"
	"os"
)

const (
	width, height = 480, 320
	shore         = 226 // the first row of water
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: sample OUTPUT.png")
	}
	var file bytes.Buffer
	encoder := png.Encoder{CompressionLevel: png.BestCompression}
	if err := encoder.Encode(&file, paint()); err != nil {
		log.Fatal(err)
	}
	if err := os.WriteFile(os.Args[1], file.Bytes(), 0o666); err != nil {
		log.Fatal(err)
	}
}

func paint() *image.RGBA {
	c := canvas{image.NewRGBA(image.Rect(0, 0, width, height)), rand.NewPCG(19, 97)}
	c.sky()
	c.skyline(rgb(0x6b3a78), 30, 62, 0)
	c.skyline(rgb(0x35245c), 26, 92, 14)
	c.skyline(rgb(0x131334), 14, 70, 38)
	c.wheel(372, 150, 62)
	c.quay()
	c.water()
	c.lanterns()
	return c.RGBA
}

var (
	white = rgb(0xffffff)
	night = rgb(0x0a0c26)
	warm  = rgb(0xffd98a)
	lamps = []color.RGBA{rgb(0xff5a6e), rgb(0xffc83c), rgb(0x50f0c8), rgb(0x6eb4ff), rgb(0xff8cf0)}
)

func rgb(hex uint32) color.RGBA {
	return color.RGBA{uint8(hex >> 16), uint8(hex >> 8), uint8(hex), 255}
}

// mix returns the colour that lies part/whole of the way from a to b.
func mix(a, b color.RGBA, part, whole int) color.RGBA {
	between := func(a, b uint8) uint8 { return uint8((int(a)*(whole-part) + int(b)*part) / whole) }
	return color.RGBA{between(a.R, b.R), between(a.G, b.G), between(a.B, b.B), 255}
}

type canvas struct {
	*image.RGBA
	random *rand.PCG
}

// pick returns a random number from low up to, but not including, high.
func (c canvas) pick(low, high int) int { return low + int(c.random.Uint64()%uint64(high-low)) }

func (c canvas) blend(x, y int, ink color.RGBA, part, whole int) {
	c.SetRGBA(x, y, mix(c.RGBAAt(x, y), ink, part, whole))
}

func (c canvas) box(x, y, w, h int, ink color.RGBA) {
	draw.Draw(c.RGBA, image.Rect(x, y, x+w, y+h), image.NewUniform(ink), image.Point{}, draw.Src)
}

// shape paints the points within reach of (x, y) for which inside is true. That
// is given the offset in eighths of a pixel, which smooths the edges.
func (c canvas) shape(x, y, reach int, ink color.RGBA, inside func(dx, dy int) bool) {
	for dy := -reach; dy <= reach; dy++ {
		for dx := -reach; dx <= reach; dx++ {
			covered := 0
			for i := range 16 {
				if inside(8*dx+2*(i%4)-3, 8*dy+2*(i/4)-3) {
					covered++
				}
			}
			c.blend(x+dx, y+dy, ink, covered, 16)
		}
	}
}

func within(dx, dy, radius int) bool { return dx*dx+dy*dy <= radius*radius }

func (c canvas) disk(x, y, radius int, ink color.RGBA) {
	c.shape(x, y, radius, ink, func(dx, dy int) bool { return within(dx, dy, 8*radius) })
}

func (c canvas) bulb(x, y, radius int, ink color.RGBA) {
	c.disk(x, y, radius, ink)
	c.disk(x, y, radius/2, mix(ink, white, 3, 4))
}

func (c canvas) sky() {
	stops := []color.RGBA{night, rgb(0x141c50), rgb(0x3c2c7c), rgb(0xa8467e), rgb(0xf58a5a), rgb(0xffc878)}
	for y := range shore {
		at := y * (len(stops) - 1)
		c.box(0, y, width, 1, mix(stops[at/shore], stops[at/shore+1], at%shore, shore))
	}
	for range 170 {
		c.blend(c.pick(0, width), c.pick(0, 120), white, c.pick(3, 11), 10)
	}
	for range 14 {
		c.disk(c.pick(0, width), c.pick(0, 100), 1, white)
	}
	c.shape(92, 84, 19, rgb(0xfff4d2), func(dx, dy int) bool { return within(dx, dy, 150) && !within(dx-62, dy+36, 134) })
}

// skyline draws a row of buildings, with the given percentage of windows lit.
func (c canvas) skyline(wall color.RGBA, lowest, tallest, lit int) {
	for x := c.pick(-12, 0); x < width; {
		w, h := 4*c.pick(4, 9)+2, c.pick(lowest, tallest)
		if x > 280 {
			h = h/3 + 8 // leave the wheel against the sky
		}
		c.box(x, shore-h, w, h, wall)
		if h > 66 {
			c.box(x+4, shore-h-5, w-8, 5, wall)
			c.box(x+w/2, shore-h-20, 1, 15, wall)
			c.disk(x+w/2, shore-h-20, 1, lamps[0])
		}
		for wy := shore - h + 4; wy < shore-6; wy += 6 {
			for wx := x + 2; wx < x+w-2; wx += 4 {
				if c.pick(0, 100) < lit {
					c.box(wx, wy, 2, 3, mix(warm, white, c.pick(0, 4), 5))
				}
			}
		}
		x += w + c.pick(0, 5)
	}
}

// wheel draws a Ferris wheel with its hub at (x, y).
func (c canvas) wheel(x, y, radius int) {
	// 1000·sin of the multiples of 15°, over a quarter turn.
	sines := []int{0, 259, 500, 707, 866, 966, 1000}
	steel := rgb(0x1a1238)
	c.shape(x, y, shore-y, steel, func(dx, dy int) bool {
		leg := 3*max(dx, -dx) - dy
		return dy > 0 && -34 < leg && leg < 34
	})
	for _, r := range []int{8 * radius, 5 * radius} {
		c.shape(x, y, radius+1, steel, func(dx, dy int) bool { return within(dx, dy, r+6) && !within(dx, dy, r-6) })
	}
	for i := range 24 {
		sin, cos := sines[i%6], sines[6-i%6]
		for range i / 6 {
			sin, cos = cos, -sin
		}
		c.shape(x, y, radius, steel, func(dx, dy int) bool {
			across := dx*sin - dy*cos
			return within(dx, dy, 8*radius) && dx*cos+dy*sin > 0 && -3000 < across && across < 3000
		})
		c.bulb(x+radius*cos/1000, y+radius*sin/1000, 3, lamps[i%4])
		c.disk(x+radius*cos/1600, y+radius*sin/1600, 1, white)
	}
	c.bulb(x, y, 5, warm)
}

func (c canvas) quay() {
	c.box(0, shore-4, width, 4, night)
	for x := 9; x < width; x += 22 {
		c.box(x, shore-11, 1, 7, night)
		c.bulb(x, shore-12, 2, warm)
	}
}

// water mirrors what is above the shore, a ripple to each row.
func (c canvas) water() {
	for y := shore; y < height; y++ {
		depth := y - shore
		shift, shade := c.pick(-1-depth/14, 2+depth/14), c.pick(28, 46)+depth/4
		for x := range width {
			above := c.RGBAAt(min(max(x+shift, 0), width-1), shore-1-depth*3/2)
			c.SetRGBA(x, y, mix(above, rgb(0x0a1a40), shade, 100))
		}
	}
}

// lanterns hangs a string of lights across the top.
func (c canvas) lanterns() {
	for x := range width {
		from := x%240 - 120
		sag := 16*44 - from*from/26 // in sixteenths of a pixel
		c.blend(x, sag/16, rgb(0x5a6090), 16-sag%16, 16)
		c.blend(x, sag/16+1, rgb(0x5a6090), sag%16, 16)
		if x%30 == 15 {
			c.bulb(x, sag/16+5, 4, lamps[x/30%len(lamps)])
		}
	}
}
