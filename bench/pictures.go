package main

import (
	"encoding/binary"
	"fmt"
	"image"
	"math"
	"math/rand/v2"

	"github.com/realconv/realconv/bench/internal/python"
	"github.com/realconv/realconv/imageconv"
)

// A twin is one picture as Go holds it and as OpenCV does.
type twin struct {
	name     string
	picture  image.Image
	channels int
	bytes    []byte // with no alpha
}

func twins(s size) []twin {
	bounds := image.Rect(0, 0, s.cols, s.rows)
	gray, colour := image.NewGray(bounds), image.NewRGBA(bounds)
	random := rand.NewChaCha8([32]byte{})
	random.Read(gray.Pix)
	random.Read(colour.Pix)
	for i := 3; i < len(colour.Pix); i += 4 {
		colour.Pix[i] = 0xff
	}
	return []twin{{"grey", gray, 1, gray.Pix}, {"colour", colour, 3, withoutAlpha(colour.Pix)}}
}

func withoutAlpha(pix []byte) []byte {
	colours := make([]byte, 0, len(pix)/4*3)
	for i := 0; i < len(pix); i += 4 {
		colours = append(colours, pix[i:i+3]...)
	}
	return colours
}

func pictureTable(r *report, py *python.Process) error {
	r.addLine("8-bit noise: Gray beside one channel, opaque RGBA beside BGR. Both return a new picture.")
	r.addLine("OpenCV cuts its Gaussian at 3σ and works in fixed point; imageconv cuts at 4σ and works in float32.")
	r.addRow("picture", "imageconv", "OpenCV", "speed-up")
	for _, s := range r.sizes {
		pictures := twins(s)
		for _, sigma := range []float64{1, 3, 10} {
			for _, p := range pictures {
				label := fmt.Sprintf("%v %s, σ = %g", s, p.name, sigma)
				t, err := racePictures(r, py, p, sigma)
				if err != nil {
					return fmt.Errorf("%s: %w", label, err)
				}
				r.addSpeedup(label, t[0], t[1])
			}
		}
	}
	return nil
}

// racePictures times imageconv and then OpenCV, once their results agree.
func racePictures(r *report, py *python.Process, p twin, sigma float64) ([]rounds, error) {
	bounds := p.picture.Bounds()
	theirs, err := py.Prepare(python.Call{
		Arrays:    []python.Array{python.NewArray("src", p.bytes, bounds.Dy(), bounds.Dx(), p.channels)},
		Statement: fmt.Sprintf("cv2.GaussianBlur(src, (0, 0), %g)", sigma),
	})
	if err != nil {
		return nil, err
	}
	defer theirs.Release()
	// On float64, OpenCV takes no shortcuts, and so gives the exact levels.
	side := 2*int(4*sigma+0.5) + 1
	want, err := python.Fetch[float64](theirs, fmt.Sprintf("cv2.GaussianBlur(src.astype('float64'), (%d, %[1]d), %g)", side, sigma))
	if err != nil {
		return nil, err
	}
	opt := &imageconv.Options{Workers: 1}
	got, err := imageconv.Blur(p.picture, sigma, opt)
	if err != nil {
		return nil, err
	}
	if err := checkLevels(got, want, blurTolerance(sigma)); err != nil {
		return nil, err
	}
	return interleave(r.budget, timeCalls(func() error {
		_, err := imageconv.Blur(p.picture, sigma, opt)
		return err
	}), theirs.Time)
}

// blurTolerance is what imageconv promises of an 8-bit blur, which from a sigma of 6 is on a coarse grid.
func blurTolerance(sigma float64) float64 {
	if sigma >= 6 {
		return 0.6
	}
	return 0.501
}

// levelsOf returns the colours of a result of imageconv.
func levelsOf(img image.Image) (levels []float64) {
	var bytes []byte
	switch m := img.(type) {
	case *image.Gray16:
		for i := 0; i < len(m.Pix); i += 2 {
			levels = append(levels, float64(binary.BigEndian.Uint16(m.Pix[i:])))
		}
	case *image.Gray:
		bytes = m.Pix
	case *image.RGBA:
		bytes = withoutAlpha(m.Pix)
	case *image.NRGBA:
		bytes = withoutAlpha(m.Pix)
	}
	for _, b := range bytes {
		levels = append(levels, float64(b))
	}
	return levels
}

// checkLevels compares a result of imageconv with its unrounded colours.
func checkLevels(got image.Image, want []float64, tolerance float64) error {
	levels := levelsOf(got)
	if len(levels) != len(want) {
		return fmt.Errorf("a %T has %d levels, but OpenCV has %d", got, len(levels), len(want))
	}
	for i, level := range levels {
		if !(math.Abs(level-want[i]) <= tolerance) {
			return fmt.Errorf("level %d is %g, but should be %g rounded", i, level, want[i])
		}
	}
	return nil
}
